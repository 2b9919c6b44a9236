//! Declares the classic sort order for every column's statistics.
//!
//! The `parquet` crate always declares newer orders for floats and INT96. Readers that predate
//! them, pyarrow among them, then ignore those statistics and skip no row group. Ours also hold
//! under the classic order, which is the one that copied columns were written with.

use std::io::{self, Write};

use parquet::errors::Result;
use parquet::file::writer::SerializedFileWriter;

use crate::formats::Writer;

/// In Thrift's compact form an order is this header and two stop bytes.
const CLASSIC_ORDER: u8 = 0x1C;
/// After the orders come a stop byte, the footer's length and the magic number.
const TAIL_BYTES: usize = 9;

pub struct FooterWriter {
    file: Writer,
    /// Set once the row groups are written.
    footer: Option<Vec<u8>>,
}

impl FooterWriter {
    pub fn new(file: Writer) -> FooterWriter {
        FooterWriter { file, footer: None }
    }
}

impl Write for FooterWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.footer {
            Some(footer) => footer.write(bytes),
            None => self.file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

pub fn finish(parquet: &mut SerializedFileWriter<FooterWriter>) -> Result<()> {
    parquet.inner_mut().footer = Some(Vec::new());
    let leaves = parquet.finish()?.file_metadata().schema_descr().num_columns();
    parquet.flush()?;
    let writer = parquet.inner_mut();
    let mut footer = writer.footer.take().unwrap_or_default();
    let end = footer.len().saturating_sub(TAIL_BYTES);
    let orders = footer[end.saturating_sub(3 * leaves)..end].as_chunks_mut::<3>().0;
    if orders.iter().all(|order| matches!(order, [CLASSIC_ORDER | 0x2C | 0x3C, 0, 0])) {
        orders.fill([CLASSIC_ORDER, 0, 0]);
    }
    writer.write_all(&footer)?;
    Ok(writer.flush()?)
}
