//! One JSON object a line.

mod lines;
mod read;
mod shape;
mod values;

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, StructArray};

pub use read::open;

use super::text::{JsonWriter, RowWriter, TextSink};
use super::{OutputOptions, Sink, Writer};
use crate::error::Result;

struct JsonRows;

pub fn create(writer: Writer, options: &OutputOptions) -> Result<Box<dyn Sink>> {
    TextSink::create(writer, options.compression, String::new(), JsonRows)
}

impl RowWriter for JsonRows {
    fn write_rows(&self, batch: &RecordBatch, out: &mut String) -> Result<()> {
        let objects = JsonWriter::new(&(Arc::new(StructArray::from(batch.clone())) as ArrayRef))?;
        let write = objects.rows()?;
        (0..batch.num_rows()).try_for_each(|row| write(row, out).map(|()| out.push('\n')))
    }
}
