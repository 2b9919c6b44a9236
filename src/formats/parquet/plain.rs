//! Encodes a flat column of doubles or timestamps as plain data pages.
//!
//! Nearly every new column is one. The `parquet` crate's general encoder spends as long on levels,
//! copies and scalar statistics as Snappy or Zstandard takes, or longer.

use arrow_array::{Array, ArrayRef};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer, ScalarBuffer};
use parquet::basic::{Compression as Codec, Type as PhysicalType};
use parquet::errors::Result;
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::schema::types::ColumnDescPtr;

use super::file_writer::ColumnChunk;
use super::plain_pages::{PageBuffers, PageValues, PlainPages};
use crate::simd::{extent, validity_bitmap};

/// A page is small enough to be compressed while it is in the cache.
const PAGE_ROWS: usize = 8192;

/// Encodes one column chunk.
pub struct PlainEncoder {
    holds_doubles: bool,
    /// The rows that do not fill a page yet. Keeping them makes the bytes independent of the batches.
    pending: Vec<i64>,
    pending_validity: BooleanBufferBuilder,
    pages: PlainPages,
    statistics: ChunkStatistics,
}

/// What the chunk's statistics state of the values so far.
#[derive(Default)]
struct ChunkStatistics {
    nans: usize,
    /// The least and the greatest value that is not NaN.
    extent: Option<(f64, f64)>,
    /// The earliest and the latest timestamp.
    tick_extent: Option<(i64, i64)>,
}

impl PlainEncoder {
    pub fn new(leaf: ColumnDescPtr, codec: Codec) -> PlainEncoder {
        PlainEncoder {
            holds_doubles: leaf.physical_type() == PhysicalType::DOUBLE,
            pending: Vec::new(),
            pending_validity: BooleanBufferBuilder::new(0),
            pages: PlainPages::new(leaf, codec),
            statistics: ChunkStatistics::default(),
        }
    }

    /// Appends rows, and writes each page that they fill.
    pub fn write(&mut self, array: &ArrayRef, buffers: &mut PageBuffers) -> Result<()> {
        // A double is handled as the integer with its bits.
        let data = array.to_data();
        let words = ScalarBuffer::<i64>::new(data.buffers()[0].clone(), data.offset(), data.len());
        let mut start = 0;
        while start < array.len() {
            let part = &words[start..(start + PAGE_ROWS - self.pending.len()).min(array.len())];
            let nulls = array.nulls().map(|nulls| nulls.slice(start, part.len()));
            start += part.len();
            if part.len() == PAGE_ROWS {
                self.write_page(part, nulls.as_ref(), buffers)?;
                continue;
            }
            self.pending.extend_from_slice(part);
            match nulls {
                Some(nulls) => self.pending_validity.append_buffer(nulls.inner()),
                None => self.pending_validity.append_n(part.len(), true),
            }
            if self.pending.len() == PAGE_ROWS {
                self.write_pending(buffers)?;
            }
        }
        Ok(())
    }

    /// Writes the pending rows as a page.
    fn write_pending(&mut self, buffers: &mut PageBuffers) -> Result<()> {
        let (mut values, nulls) =
            (std::mem::take(&mut self.pending), self.pending_validity.finish().into());
        self.write_page(&values, Some(&nulls), buffers)?;
        // After a filter, every page is gathered here, so the buffer is used again.
        values.clear();
        self.pending = values;
        Ok(())
    }

    /// Adds one page to the chunk. Null rows have no value in it.
    fn write_page(
        &mut self,
        rows: &[i64],
        nulls: Option<&NullBuffer>,
        buffers: &mut PageBuffers,
    ) -> Result<()> {
        let nulls = nulls.filter(|nulls| nulls.null_count() > 0);
        let present: Option<Vec<i64>> =
            nulls.map(|nulls| nulls.valid_indices().map(|row| rows[row]).collect());
        let words = present.as_deref().unwrap_or(rows);
        let values = if self.holds_doubles {
            self.statistics.add_doubles(bytemuck::cast_slice(words));
            PageValues::Doubles(words)
        } else {
            self.statistics.add_ticks(words);
            PageValues::Timestamps(words)
        };
        self.pages.write(rows.len(), nulls, values, buffers)
    }

    /// Writes the last page, and returns the chunk with its metadata.
    pub fn close(mut self, buffers: &mut PageBuffers) -> Result<ColumnChunk> {
        if !self.pending.is_empty() {
            self.write_pending(buffers)?;
        }
        let null_count = Some(self.pages.null_count());
        let statistics = if self.holds_doubles {
            let (min, max) = self.statistics.extent.unzip();
            let statistics = ValueStatistics::new(min, max, None, null_count, false);
            Statistics::Double(statistics.with_nan_count(Some(self.statistics.nans as u64)))
        } else {
            let (min, max) = self.statistics.tick_extent.unzip();
            let statistics = ValueStatistics::new(min, max, None, null_count, false);
            Statistics::Int64(statistics.with_backwards_compatible_min_max(true))
        };
        self.pages.close(statistics)
    }
}

impl ChunkStatistics {
    /// Widens the bounds to hold a page's timestamps.
    fn add_ticks(&mut self, ticks: &[i64]) {
        if let Some(first) = ticks.first() {
            let bounds = self.tick_extent.unwrap_or((*first, *first));
            self.tick_extent = Some(
                ticks.iter().fold(bounds, |(min, max), tick| (min.min(*tick), max.max(*tick))),
            );
        }
    }

    /// Widens the bounds to hold a page's doubles, and counts its NaNs.
    fn add_doubles(&mut self, values: &[f64]) {
        if validity_bitmap(values).is_some() {
            self.nans += values.iter().filter(|value| value.is_nan()).count();
        }
        let (min, max) = extent(values).into_inner();
        if min <= max {
            let (low, high) = self.extent.unwrap_or((min, max));
            self.extent = Some((low.min(min), high.max(max)));
        }
    }
}
