//! Encodes a flat column of doubles or timestamps as plain data pages, with Snappy, Zstandard or no compression.
//!
//! Nearly every new column is one. The `parquet` crate's general encoder spends as long on levels,
//! copies and scalar statistics as these codecs take, or longer.

use arrow_array::{Array, ArrayRef};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer, ScalarBuffer};
use bytes::Bytes;
use parquet::basic::{Compression as Codec, Encoding, PageType, Type as PhysicalType};
use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, PageEncodingStats};
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::schema::types::ColumnDescPtr;

use super::file_writer::ColumnChunk;
use super::pages::page_header;
use super::snappy::{are_rising_slowly, compress_rising, is_noise, start_literal};
use super::thrift::push_varint;
use crate::simd::{extent, validity_bitmap};

/// A page is small enough to be compressed while it is in the cache.
const PAGE_ROWS: usize = 8192;
/// Pages are gathered into pieces that are worth a system call.
const PIECE_BYTES: usize = 1 << 20;

/// The unused bytes before a page, and before its compressed form. Large buffers all start on a
/// 4 KiB boundary, and Zen 3 copies some 17 times as slowly if the target lies less than 32 bytes
/// further past one than the source, as it would after a page's few bytes of levels.
const PAGE_OFFSET: usize = 1024;
const COMPRESSED_OFFSET: usize = 2560;
/// A codec may ask for this much room beyond twice the size of a short page.
const CODEC_SPARE_BYTES: usize = 128;

/// The scratch space for making a page, which the columns of a row group share.
pub struct PageBuffers {
    snappy: snap::raw::Encoder,
    /// It is made on first use.
    zstd: Option<zstd::bulk::Compressor<'static>>,
    page: Vec<u8>,
    compressed: Vec<u8>,
}

impl PageBuffers {
    pub fn new() -> PageBuffers {
        PageBuffers {
            snappy: snap::raw::Encoder::new(),
            zstd: None,
            page: Vec::new(),
            compressed: Vec::new(),
        }
    }
}

/// Encodes one column chunk.
pub struct PlainEncoder {
    leaf: ColumnDescPtr,
    codec: Codec,
    /// The rows that do not fill a page yet. Keeping them makes the bytes independent of the batches.
    pending: Vec<i64>,
    pending_validity: BooleanBufferBuilder,
    /// The finished pages are in the full `pieces`, and in the `piece` that is being filled.
    pieces: Vec<Bytes>,
    piece: Vec<u8>,
    totals: ChunkTotals,
}

/// What the chunk's metadata state of the pages so far.
#[derive(Default)]
struct ChunkTotals {
    rows: usize,
    nulls: usize,
    nans: usize,
    pages: usize,
    stored_bytes: usize,
    uncompressed_bytes: usize,
    /// The least and the greatest value that is not NaN.
    extent: Option<(f64, f64)>,
    /// The earliest and the latest timestamp.
    tick_extent: Option<(i64, i64)>,
}

impl PlainEncoder {
    /// Returns whether it can write with `codec`. Values are written as they lie in memory, so the
    /// machine must be little-endian too.
    pub fn supports(codec: Codec) -> bool {
        cfg!(target_endian = "little")
            && matches!(codec, Codec::SNAPPY | Codec::ZSTD(_) | Codec::UNCOMPRESSED)
    }

    pub fn new(leaf: ColumnDescPtr, codec: Codec) -> PlainEncoder {
        PlainEncoder {
            leaf,
            codec,
            pending: Vec::new(),
            pending_validity: BooleanBufferBuilder::new(0),
            pieces: Vec::new(),
            piece: Vec::new(),
            totals: ChunkTotals::default(),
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

    /// Encodes and compresses one page, and adds it to the chunk. Null rows have no value in it.
    fn write_page(
        &mut self,
        rows: &[i64],
        nulls: Option<&NullBuffer>,
        buffers: &mut PageBuffers,
    ) -> Result<()> {
        let PageBuffers { snappy, zstd, page, compressed } = buffers;
        let nulls = nulls.filter(|nulls| nulls.null_count() > 0);
        let present: Option<Vec<i64>> =
            nulls.map(|nulls| nulls.valid_indices().map(|row| rows[row]).collect());
        let values = present.as_deref().unwrap_or(rows);
        self.totals.count_page(rows.len(), values.len());
        match self.leaf.physical_type() {
            PhysicalType::DOUBLE => self.totals.add_doubles(bytemuck::cast_slice(values)),
            _ => self.totals.add_ticks(values),
        }

        page.resize(PAGE_OFFSET, 0);
        if self.leaf.max_def_level() > 0 {
            push_levels(page, rows.len(), nulls);
        }
        let value_bytes: &[u8] = bytemuck::cast_slice(values);
        let page_bytes = page.len() - PAGE_OFFSET + value_bytes.len();
        let needed_bytes = COMPRESSED_OFFSET + 2 * page_bytes + CODEC_SPARE_BYTES;
        compressed.resize(needed_bytes.max(compressed.len()), 0);
        let compressed = &mut compressed[COMPRESSED_OFFSET..];
        let stored: [&[u8]; 2] = if self.codec == Codec::UNCOMPRESSED {
            [&page[PAGE_OFFSET..], value_bytes]
        } else if let Codec::ZSTD(level) = self.codec {
            let zstd = match zstd {
                Some(zstd) => zstd,
                None => zstd.insert(zstd::bulk::Compressor::new(level.compression_level())?),
            };
            page.extend_from_slice(value_bytes);
            let length = zstd.compress_to_buffer(&page[PAGE_OFFSET..], compressed)?;
            [&compressed[..length], &[]]
        } else if self.leaf.physical_type() == PhysicalType::INT64 && are_rising_slowly(values) {
            let length = compress_rising(&page[PAGE_OFFSET..], values, compressed);
            [&compressed[..length], &[]]
        } else if is_noise(values) {
            let length = start_literal(&page[PAGE_OFFSET..], page_bytes, compressed);
            [&compressed[..length], value_bytes]
        } else {
            page.extend_from_slice(value_bytes);
            let length = snappy.compress(&page[PAGE_OFFSET..], compressed)?;
            [&compressed[..length], &[]]
        };
        self.push_page(rows.len(), page_bytes, stored);
        Ok(())
    }

    /// Adds a page of `row_count` rows and `page_bytes`, which is `stored` in two parts, to the chunk.
    fn push_page(&mut self, row_count: usize, page_bytes: usize, stored: [&[u8]; 2]) {
        let body_bytes = stored[0].len() + stored[1].len();
        let header =
            page_header(PageType::DATA_PAGE, Encoding::PLAIN, row_count, [page_bytes, body_bytes]);
        let stored_bytes = header.len() + body_bytes;
        if self.piece.len() + stored_bytes > self.piece.capacity() {
            // A short column, or one that compresses well, takes little room.
            let next = Vec::with_capacity(
                (4 * self.totals.stored_bytes).min(PIECE_BYTES).max(stored_bytes),
            );
            self.pieces.push(std::mem::replace(&mut self.piece, next).into());
        }
        self.piece.extend_from_slice(&header);
        stored.iter().for_each(|part| self.piece.extend_from_slice(part));
        self.totals.stored_bytes += stored_bytes;
        self.totals.uncompressed_bytes += header.len() + page_bytes;
    }

    /// Writes the last page, and returns the chunk with its metadata.
    pub fn close(mut self, buffers: &mut PageBuffers) -> Result<ColumnChunk> {
        if !self.pending.is_empty() {
            self.write_pending(buffers)?;
        }
        self.pieces.push(self.piece.into());
        let (page_type, encoding, count) =
            (PageType::DATA_PAGE, Encoding::PLAIN, self.totals.pages.try_into()?);
        let statistics = self.totals.statistics(self.leaf.physical_type());
        let metadata = ColumnChunkMetaData::builder(self.leaf)
            .set_compression(self.codec)
            .set_encodings(vec![encoding, Encoding::RLE])
            .set_page_encoding_stats(vec![PageEncodingStats { page_type, encoding, count }])
            .set_num_values(self.totals.rows as i64)
            .set_total_compressed_size(self.totals.stored_bytes as i64)
            .set_total_uncompressed_size(self.totals.uncompressed_bytes as i64)
            .set_statistics(statistics)
            .build()?;
        Ok(ColumnChunk::new(metadata, self.pieces))
    }
}

impl ChunkTotals {
    /// Counts a page of `rows` rows, of which `value_count` are not null.
    fn count_page(&mut self, rows: usize, value_count: usize) {
        self.pages += 1;
        self.rows += rows;
        self.nulls += rows - value_count;
    }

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

    /// Returns the chunk's statistics, whose bounds leave out NaN.
    fn statistics(&self, physical_type: PhysicalType) -> Statistics {
        if physical_type == PhysicalType::INT64 {
            let (min, max) = self.tick_extent.unzip();
            let statistics = ValueStatistics::new(min, max, None, Some(self.nulls as u64), false);
            return Statistics::Int64(statistics.with_backwards_compatible_min_max(true));
        }
        let (min, max) = self.extent.unzip();
        let statistics = ValueStatistics::new(min, max, None, Some(self.nulls as u64), false);
        Statistics::Double(statistics.with_nan_count(Some(self.nans as u64)))
    }
}

/// Appends a page's definition levels, after their length: one run of ones if no row is null, and
/// otherwise a bit for each row.
fn push_levels(page: &mut Vec<u8>, rows: usize, nulls: Option<&NullBuffer>) {
    let mut levels = Vec::new();
    match nulls {
        None => {
            push_varint(&mut levels, rows << 1);
            levels.push(1);
        }
        Some(nulls) => {
            let bytes = rows.div_ceil(8);
            push_varint(&mut levels, bytes << 1 | 1);
            let words = nulls.inner().bit_chunks();
            levels.extend(words.iter_padded().flat_map(u64::to_le_bytes).take(bytes));
        }
    }
    page.extend((levels.len() as u32).to_le_bytes());
    page.extend(levels);
}
