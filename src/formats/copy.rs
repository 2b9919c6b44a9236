//! Copies an input's columns to the output as they are stored, without decoding them.
//!
//! The engine sees only these traits. Parquet is the one format that implements them.

use std::any::Any;

use std::sync::Arc;

use arrow_schema::SchemaRef;

use super::{Format, OutputOptions, Sink, Writer, parquet};
use crate::error::Result;

/// How a file stores its columns. Only the file's own format can look inside it.
pub type StoredLayout = Arc<dyn Any + Send + Sync>;

/// The columns of one chunk, as the input file stores them.
pub trait StoredChunk: Any + Send + Sync {}

/// A copy of stored columns from some files to one output, which has been found to be possible.
pub trait ColumnCopy {
    /// Returns the rows in the largest stored chunk. The output has the same chunks.
    fn max_chunk_rows(&self) -> usize;

    /// Creates the output's sink. Its batches hold only the columns of `schema` that are not copied.
    fn create_sink(
        &self,
        writer: Writer,
        schema: &SchemaRef,
        options: &OutputOptions,
    ) -> Result<Box<dyn Sink>>;
}

/// Plans the copy from files with these `layouts`, or returns `None` if they must be decoded.
///
/// `sources` has, for each column of the output, its index in the files, or `None` if it is new.
pub fn plan_copy(
    layouts: &[StoredLayout],
    sources: Vec<Option<usize>>,
    options: &OutputOptions,
) -> Option<Box<dyn ColumnCopy>> {
    match options.format {
        Format::Parquet => parquet::plan_copy(layouts, sources, options),
        _ => None,
    }
}
