//! Encodes a flat column of booleans as plain data pages, which hold Arrow's bits as they are.

use arrow_array::{Array, BooleanArray};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder, NullBuffer};
use parquet::basic::Compression as Codec;
use parquet::errors::Result;
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::schema::types::ColumnDescPtr;

use super::file_writer::ColumnChunk;
use super::plain_pages::{PageBuffers, PageValues, PlainPages};

/// A page holds 8 KiB of flags.
const PAGE_ROWS: usize = 65_536;

/// Encodes one column chunk. Flags are so small that all of them wait until it is closed.
pub struct FlagEncoder {
    flags: BooleanBufferBuilder,
    validity: BooleanBufferBuilder,
    pages: PlainPages,
}

impl FlagEncoder {
    pub fn new(leaf: ColumnDescPtr, codec: Codec) -> FlagEncoder {
        FlagEncoder {
            flags: BooleanBufferBuilder::new(0),
            validity: BooleanBufferBuilder::new(0),
            pages: PlainPages::new(leaf, codec),
        }
    }

    /// Appends rows.
    pub fn write(&mut self, array: &BooleanArray) {
        self.flags.append_buffer(array.values());
        match array.nulls() {
            Some(nulls) => self.validity.append_buffer(nulls.inner()),
            None => self.validity.append_n(array.len(), true),
        }
    }

    /// Writes the pages, and returns the chunk with its metadata.
    pub fn close(mut self, buffers: &mut PageBuffers) -> Result<ColumnChunk> {
        let (flags, validity) = (self.flags.finish(), self.validity.finish());
        let (mut value_count, mut true_count) = (0, 0);
        for start in (0..flags.len()).step_by(PAGE_ROWS) {
            let row_count = PAGE_ROWS.min(flags.len() - start);
            let nulls = NullBuffer::new(validity.slice(start, row_count));
            let nulls = (nulls.null_count() > 0).then_some(&nulls);
            let present = without_nulls(flags.slice(start, row_count), nulls);
            value_count += present.len();
            true_count += present.count_set_bits();
            self.pages.write(row_count, nulls, PageValues::Flags(&present.sliced()), buffers)?;
        }
        let (min, max) =
            (value_count > 0).then_some((true_count == value_count, true_count > 0)).unzip();
        let statistics = ValueStatistics::new(min, max, None, Some(self.pages.null_count()), false);
        self.pages.close(Statistics::Boolean(statistics))
    }
}

/// Returns the flags of the rows that are not null.
fn without_nulls(flags: BooleanBuffer, nulls: Option<&NullBuffer>) -> BooleanBuffer {
    let Some(nulls) = nulls else { return flags };
    let mut present = BooleanBufferBuilder::new(flags.len());
    nulls.valid_indices().for_each(|row| present.append(flags.value(row)));
    present.finish()
}
