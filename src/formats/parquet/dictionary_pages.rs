//! Compresses a dictionary of text or bytes and its pages of indices, and lays them out as a chunk.

use std::io::Write;

use bytes::Bytes;
use parquet::basic::{Compression as Codec, Encoding, PageType};
use parquet::data_type::ByteArray;
use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, PageEncodingStats};
use parquet::file::properties::DEFAULT_STATISTICS_TRUNCATE_LENGTH;
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescPtr;

use super::file_writer::ColumnChunk;
use super::pages::page_header;

/// The pages of one column chunk so far.
pub struct DictionaryPages {
    codec: Codec,
    bytes: Vec<u8>,
    /// Where the first page of indices starts in `bytes`.
    data_start: usize,
    uncompressed_bytes: usize,
    data_page_count: i32,
    row_count: usize,
}

impl DictionaryPages {
    /// Starts a chunk with the page of its dictionary's `values`.
    pub fn new<'a>(
        codec: Codec,
        values: impl ExactSizeIterator<Item = &'a Bytes>,
    ) -> Result<DictionaryPages> {
        let (value_count, mut plain) = (values.len(), Vec::new());
        for value in values {
            plain.extend(u32::try_from(value.len())?.to_le_bytes());
            plain.extend_from_slice(value);
        }
        let mut pages = DictionaryPages {
            codec,
            bytes: Vec::new(),
            data_start: 0,
            uncompressed_bytes: 0,
            data_page_count: 0,
            row_count: 0,
        };
        pages.push(PageType::DICTIONARY_PAGE, Encoding::PLAIN, value_count, &plain)?;
        pages.data_start = pages.bytes.len();
        Ok(pages)
    }

    /// Adds a page of `row_count` rows, whose `body` holds their levels and then their indices.
    pub fn write(&mut self, row_count: usize, body: &[u8]) -> Result<()> {
        self.data_page_count += 1;
        self.row_count += row_count;
        self.push(PageType::DATA_PAGE, Encoding::RLE_DICTIONARY, row_count, body)
    }

    fn push(
        &mut self,
        page_type: PageType,
        encoding: Encoding,
        value_count: usize,
        body: &[u8],
    ) -> Result<()> {
        i32::try_from(body.len())?;
        let stored = compress(self.codec, body)?;
        let header = page_header(page_type, encoding, value_count, [body.len(), stored.len()]);
        self.uncompressed_bytes += header.len() + body.len();
        self.bytes.extend(header);
        self.bytes.extend(stored);
        Ok(())
    }

    /// Returns the chunk. `used` has each value that rows hold, with the number of those rows.
    pub fn into_chunk(
        self,
        leaf: ColumnDescPtr,
        used: Vec<(&Bytes, usize)>,
        null_count: Option<u64>,
    ) -> Result<ColumnChunk> {
        let values = || used.iter().map(|(value, _)| *value);
        let is_short = |value: &Bytes| {
            DEFAULT_STATISTICS_TRUNCATE_LENGTH.is_none_or(|most| value.len() <= most)
        };
        let bounds =
            values().min().zip(values().max()).filter(|(min, max)| is_short(min) && is_short(max));
        let (min, max) =
            bounds.map(|(min, max)| (ByteArray::from(min.clone()), max.clone().into())).unzip();
        let pages = [
            (PageType::DICTIONARY_PAGE, Encoding::PLAIN, 1),
            (PageType::DATA_PAGE, Encoding::RLE_DICTIONARY, self.data_page_count),
        ];
        let pages = pages.map(|(page_type, encoding, count)| PageEncodingStats {
            page_type,
            encoding,
            count,
        });
        let unencoded_bytes: usize = used.iter().map(|(value, rows)| value.len() * rows).sum();
        let metadata = ColumnChunkMetaData::builder(leaf)
            .set_compression(self.codec)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_page_encoding_stats(pages.into())
            .set_num_values(self.row_count as i64)
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(self.data_start as i64)
            .set_total_compressed_size(self.bytes.len() as i64)
            .set_total_uncompressed_size(self.uncompressed_bytes as i64)
            .set_unencoded_byte_array_data_bytes(Some(unencoded_bytes as i64))
            .set_statistics(Statistics::byte_array(min, max, None, null_count, false))
            .build()?;
        Ok(ColumnChunk::new(metadata, vec![self.bytes.into()]))
    }
}

/// Returns the bits that an index into a dictionary of `value_count` values takes.
pub fn index_width(value_count: usize) -> usize {
    value_count.max(2).next_power_of_two().ilog2() as usize
}

/// Compresses a page with one of the codecs that outputs can have.
fn compress(codec: Codec, page: &[u8]) -> std::io::Result<Vec<u8>> {
    Ok(match codec {
        Codec::SNAPPY => snap::raw::Encoder::new().compress_vec(page)?,
        Codec::ZSTD(level) => zstd::bulk::compress(page, level.compression_level())?,
        Codec::LZ4_RAW => lz4_flex::block::compress(page),
        Codec::GZIP(level) => {
            let level = flate2::Compression::new(level.compression_level());
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), level);
            encoder.write_all(page)?;
            encoder.finish()?
        }
        Codec::BROTLI(level) => {
            let (buffer_bytes, window_bits) = (4096, 22);
            let mut encoder = brotli::CompressorWriter::new(
                Vec::new(),
                buffer_bytes,
                level.compression_level(),
                window_bits,
            );
            encoder.write_all(page)?;
            encoder.into_inner()
        }
        _ => page.to_vec(),
    })
}
