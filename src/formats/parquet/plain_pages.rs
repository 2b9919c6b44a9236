//! Compresses plain data pages with Snappy, Zstandard or nothing, and gathers them into a column chunk.

use arrow_buffer::NullBuffer;
use bytes::Bytes;
use parquet::basic::{Compression as Codec, Encoding, PageType};
use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, PageEncodingStats};
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescPtr;

use super::file_writer::ColumnChunk;
use super::pages::page_header;
use super::snappy::{are_rising_slowly, compress_rising, is_noise, start_literal};
use super::thrift::push_varint;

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

/// The values of a page's rows that are not null.
#[derive(Clone, Copy)]
pub enum PageValues<'a> {
    /// Each double is given as the integer with its bits.
    Doubles(&'a [i64]),
    Timestamps(&'a [i64]),
    /// Eight flags are in each byte, from the lowest bit up.
    Flags(&'a [u8]),
}

/// The finished pages of one column chunk.
pub struct PlainPages {
    leaf: ColumnDescPtr,
    codec: Codec,
    /// The pages are in the full `pieces`, and in the `piece` that is being filled.
    pieces: Vec<Bytes>,
    piece: Vec<u8>,
    page_count: usize,
    row_count: usize,
    null_count: usize,
    stored_bytes: usize,
    uncompressed_bytes: usize,
}

impl PlainPages {
    /// Returns whether it can write with `codec`. Values are written as they lie in memory, so the
    /// machine must be little-endian too.
    pub fn supports(codec: Codec) -> bool {
        cfg!(target_endian = "little")
            && matches!(codec, Codec::SNAPPY | Codec::ZSTD(_) | Codec::UNCOMPRESSED)
    }

    pub fn new(leaf: ColumnDescPtr, codec: Codec) -> PlainPages {
        PlainPages {
            leaf,
            codec,
            pieces: Vec::new(),
            piece: Vec::new(),
            page_count: 0,
            row_count: 0,
            null_count: 0,
            stored_bytes: 0,
            uncompressed_bytes: 0,
        }
    }

    pub fn null_count(&self) -> u64 {
        self.null_count as u64
    }

    /// Compresses a page of `row_count` rows, and adds it. `nulls` is `None` if no row is null.
    pub fn write(
        &mut self,
        row_count: usize,
        nulls: Option<&NullBuffer>,
        values: PageValues,
        buffers: &mut PageBuffers,
    ) -> Result<()> {
        self.page_count += 1;
        self.row_count += row_count;
        self.null_count += nulls.map_or(0, NullBuffer::null_count);

        let PageBuffers { snappy, zstd, page, compressed } = buffers;
        page.resize(PAGE_OFFSET, 0);
        if self.leaf.max_def_level() > 0 {
            push_levels(page, row_count, nulls);
        }
        let value_bytes: &[u8] = match values {
            PageValues::Doubles(words) | PageValues::Timestamps(words) => {
                bytemuck::cast_slice(words)
            }
            PageValues::Flags(bits) => bits,
        };
        let page_bytes = page.len() - PAGE_OFFSET + value_bytes.len();
        let needed_bytes = COMPRESSED_OFFSET + 2 * page_bytes + CODEC_SPARE_BYTES;
        compressed.resize(needed_bytes.max(compressed.len()), 0);
        let compressed = &mut compressed[COMPRESSED_OFFSET..];
        let stored: [&[u8]; 2] = match (self.codec, values) {
            (Codec::UNCOMPRESSED, _) => [&page[PAGE_OFFSET..], value_bytes],
            (Codec::ZSTD(level), _) => {
                let zstd = match zstd {
                    Some(zstd) => zstd,
                    None => zstd.insert(zstd::bulk::Compressor::new(level.compression_level())?),
                };
                page.extend_from_slice(value_bytes);
                let length = zstd.compress_to_buffer(&page[PAGE_OFFSET..], compressed)?;
                [&compressed[..length], &[]]
            }
            (_, PageValues::Timestamps(ticks)) if are_rising_slowly(ticks) => {
                let length = compress_rising(&page[PAGE_OFFSET..], ticks, compressed);
                [&compressed[..length], &[]]
            }
            (_, PageValues::Doubles(words) | PageValues::Timestamps(words)) if is_noise(words) => {
                let length = start_literal(&page[PAGE_OFFSET..], page_bytes, compressed);
                [&compressed[..length], value_bytes]
            }
            _ => {
                page.extend_from_slice(value_bytes);
                let length = snappy.compress(&page[PAGE_OFFSET..], compressed)?;
                [&compressed[..length], &[]]
            }
        };
        self.push_page(row_count, page_bytes, stored);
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
            let next =
                Vec::with_capacity((4 * self.stored_bytes).min(PIECE_BYTES).max(stored_bytes));
            self.pieces.push(std::mem::replace(&mut self.piece, next).into());
        }
        self.piece.extend_from_slice(&header);
        stored.iter().for_each(|part| self.piece.extend_from_slice(part));
        self.stored_bytes += stored_bytes;
        self.uncompressed_bytes += header.len() + page_bytes;
    }

    /// Returns the chunk with its metadata.
    pub fn close(mut self, statistics: Statistics) -> Result<ColumnChunk> {
        self.pieces.push(self.piece.into());
        let (page_type, encoding, count) =
            (PageType::DATA_PAGE, Encoding::PLAIN, self.page_count.try_into()?);
        let metadata = ColumnChunkMetaData::builder(self.leaf)
            .set_compression(self.codec)
            .set_encodings(vec![encoding, Encoding::RLE])
            .set_page_encoding_stats(vec![PageEncodingStats { page_type, encoding, count }])
            .set_num_values(self.row_count as i64)
            .set_total_compressed_size(self.stored_bytes as i64)
            .set_total_uncompressed_size(self.uncompressed_bytes as i64)
            .set_statistics(statistics)
            .build()?;
        Ok(ColumnChunk::new(metadata, self.pieces))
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
