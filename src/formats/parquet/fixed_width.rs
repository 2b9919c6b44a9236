//! Decodes flat columns of 4-byte and 8-byte values, straight from the file where that is possible.
//!
//! Measured numbers hardly compress, so Snappy mostly stores them as literals. The `parquet` crate
//! clears and fills a whole page, and then clears and fills each batch. This reader copies once.

use std::collections::VecDeque;
use std::ops::Range;

use arrow_array::{ArrayRef, make_array};
use arrow_buffer::{BooleanBufferBuilder, MutableBuffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::DataType;
use bytes::{Buf, Bytes};
use parquet::basic::{Compression as Codec, Encoding, Type as PhysicalType};
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::ColumnChunkMetaData;

use super::decode::page_reader;
use super::hybrid::{decode_indices, decode_validity};
use super::pages::{ChunkPages, PageHeader};
use super::snappy::literals;
use crate::error::{Error, Result};
use crate::formats::decoder::{call_decoder, damaged};

/// A page's levels and dictionary indices are unpacked at once, so a larger one is left to the crate.
const MAX_PAGE_ROWS: usize = 1 << 20;

/// Reads one column from consecutive row groups.
pub struct FixedWidthReader {
    file: Bytes,
    data_type: DataType,
    value_bytes: usize,
    /// The chunks that have not been started, with their pages.
    chunks: VecDeque<(ColumnChunkMetaData, ChunkPages)>,
    chunk: Option<OpenChunk>,
    page: OpenPage,
}

/// The chunk whose pages are being read.
struct OpenChunk {
    is_nullable: bool,
    is_snappy: bool,
    headers: std::vec::IntoIter<PageHeader>,
    /// Decompresses the pages that cannot be read in place.
    reader: Box<dyn PageReader>,
    dictionary: Bytes,
}

/// What is left of the data page that is being read.
#[derive(Default)]
struct OpenPage {
    rows: Range<usize>,
    /// Which of the page's rows have a value, unless all do.
    nulls: Option<NullBuffer>,
    values: PageValues,
}

enum PageValues {
    /// The values' bytes, in pieces that may end within a value.
    Plain(VecDeque<Bytes>),
    Dictionary {
        entries: Bytes,
        indices: Vec<u32>,
        next: usize,
    },
}

impl Default for PageValues {
    fn default() -> Self {
        PageValues::Plain(VecDeque::new())
    }
}

impl FixedWidthReader {
    /// Returns whether `chunk` can be read as `data_type` with no change to its values' bytes.
    pub fn can_read(chunk: &ColumnChunkMetaData, pages: &ChunkPages, data_type: &DataType) -> bool {
        use DataType::*;
        let is_stored_as_it_is = matches!(
            (chunk.column_type(), data_type),
            (PhysicalType::DOUBLE, Float64)
                | (PhysicalType::FLOAT, Float32)
                | (PhysicalType::INT64, Int64 | Timestamp(..))
                | (PhysicalType::INT32, Int32 | Date32)
        );
        let encodings = [Encoding::PLAIN, Encoding::PLAIN_DICTIONARY, Encoding::RLE_DICTIONARY];
        let is_known = |page: &PageHeader| {
            (page.is_dictionary() || page.is_data() && page.has_run_length_levels())
                && page.values <= MAX_PAGE_ROWS
                && encodings.iter().any(|encoding| page.is_encoded_as(*encoding))
        };
        let leaf = chunk.column_descr();
        cfg!(target_endian = "little")
            && is_stored_as_it_is
            && leaf.max_rep_level() == 0
            && pages.0.iter().all(is_known)
    }

    /// Starts at the first of `chunks`, all of which it [can read](Self::can_read).
    pub fn new(
        file: &Bytes,
        chunks: VecDeque<(ColumnChunkMetaData, ChunkPages)>,
        data_type: &DataType,
    ) -> FixedWidthReader {
        FixedWidthReader {
            file: file.clone(),
            data_type: data_type.clone(),
            value_bytes: data_type.primitive_width().unwrap_or_default(),
            chunks,
            chunk: None,
            page: OpenPage::default(),
        }
    }

    /// Reads the next `row_count` rows, and fails if the pages hold fewer.
    pub fn read(&mut self, row_count: usize) -> Result<ArrayRef> {
        let mut values = MutableBuffer::with_capacity(row_count * self.value_bytes);
        let mut validity = BooleanBufferBuilder::new(row_count);
        while validity.len() < row_count {
            if self.page.rows.is_empty() {
                self.page = self.next_page()?;
            }
            let count = self.page.rows.len().min(row_count - validity.len());
            let appended = match self.value_bytes {
                4 => self.page.append_rows::<4>(count, &mut values, &mut validity),
                _ => self.page.append_rows::<8>(count, &mut values, &mut validity),
            };
            appended.ok_or_else(|| damaged("a page lacks some of its values"))?;
        }
        let nulls = Some(NullBuffer::new(validity.finish())).filter(|nulls| nulls.null_count() > 0);
        let builder = ArrayData::builder(self.data_type.clone()).len(row_count).nulls(nulls);
        builder.add_buffer(values.into()).build().map(make_array).map_err(Error::data_from)
    }

    /// Opens the next data page, in this chunk or a later one.
    fn next_page(&mut self) -> Result<OpenPage> {
        loop {
            if let Some(chunk) = &mut self.chunk
                && let Some(page) = chunk.next_page(&self.file)?
            {
                return Ok(page);
            }
            let next = self.chunks.pop_front();
            let (chunk, pages) = next.ok_or_else(|| damaged("a column has too few rows"))?;
            self.chunk = Some(OpenChunk {
                is_nullable: chunk.column_descr().max_def_level() > 0,
                is_snappy: chunk.compression() == Codec::SNAPPY,
                headers: pages.0.into_iter(),
                reader: page_reader(&self.file, &chunk)?,
                dictionary: Bytes::new(),
            });
        }
    }
}

impl OpenChunk {
    /// Opens the next data page, and keeps any dictionary that comes before it.
    fn next_page(&mut self, file: &Bytes) -> Result<Option<OpenPage>> {
        while let Some(header) = self.headers.next() {
            if let Some(page) = self.page_of_literals(file, &header) {
                call_decoder(|| self.reader.skip_next_page())?;
                return Ok(Some(page));
            }
            let page = match call_decoder(|| self.reader.get_next_page())? {
                Some(Page::DictionaryPage { buf, .. }) => {
                    self.dictionary = buf;
                    continue;
                }
                Some(Page::DataPage { mut buf, .. }) => {
                    self.take_levels(&mut buf).and_then(|levels| self.open(&header, &levels, buf))
                }
                Some(Page::DataPageV2 {
                    buf, def_levels_byte_len, rep_levels_byte_len, ..
                }) => {
                    let start = rep_levels_byte_len as usize;
                    let end = start + def_levels_byte_len as usize;
                    buf.get(start..end)
                        .and_then(|levels| self.open(&header, levels, buf.slice(end..)))
                }
                None => None,
            };
            return page
                .map(Some)
                .ok_or_else(|| damaged("a page's levels or indices are malformed"));
        }
        Ok(None)
    }

    /// Opens a plain page in place, if Snappy has stored all of it as literals.
    fn page_of_literals(&self, file: &Bytes, header: &PageHeader) -> Option<OpenPage> {
        if !(self.is_snappy && header.is_version_1_data() && header.is_encoded_as(Encoding::PLAIN))
        {
            return None;
        }
        let mut pieces = literals(file.slice(header.body.clone()), header.uncompressed_bytes)?;
        let levels = self.take_levels(pieces.front_mut()?)?;
        let nulls = self.nulls(&levels, header.values)?;
        Some(OpenPage { rows: 0..header.values, nulls, values: PageValues::Plain(pieces) })
    }

    /// Takes the definition levels, and their length, off the front of a version 1 page.
    fn take_levels(&self, page: &mut Bytes) -> Option<Bytes> {
        let length = if self.is_nullable { page.try_get_u32_le().ok()? as usize } else { 0 };
        (length <= page.len()).then(|| page.split_to(length))
    }

    /// Decodes a page's levels. The outer `None` means that they are malformed.
    fn nulls(&self, levels: &[u8], row_count: usize) -> Option<Option<NullBuffer>> {
        if !self.is_nullable {
            return Some(None);
        }
        let nulls = NullBuffer::new(decode_validity(levels, row_count)?);
        Some((nulls.null_count() > 0).then_some(nulls))
    }

    /// Opens a decompressed page from its `levels` and its encoded `values`.
    fn open(&self, header: &PageHeader, levels: &[u8], values: Bytes) -> Option<OpenPage> {
        let nulls = self.nulls(levels, header.values)?;
        let values = if header.is_encoded_as(Encoding::PLAIN) {
            PageValues::Plain([values].into())
        } else {
            let count = header.values - nulls.as_ref().map_or(0, NullBuffer::null_count);
            let indices = decode_indices(&values, count)?;
            PageValues::Dictionary { entries: self.dictionary.clone(), indices, next: 0 }
        };
        Some(OpenPage { rows: 0..header.values, nulls, values })
    }
}

impl OpenPage {
    /// Appends the next `count` rows, whose values have `WIDTH` bytes. A null row gets zeros.
    fn append_rows<const WIDTH: usize>(
        &mut self,
        count: usize,
        values: &mut MutableBuffer,
        validity: &mut BooleanBufferBuilder,
    ) -> Option<()> {
        let nulls = self.nulls.as_ref().map(|nulls| nulls.slice(self.rows.start, count));
        self.rows.start += count;
        let Some(nulls) = nulls else {
            validity.append_n(count, true);
            return self.values.append::<WIDTH>(count, values);
        };
        validity.append_buffer(nulls.inner());
        let present_count = count - nulls.null_count();
        let mut present = MutableBuffer::with_capacity(present_count * WIDTH);
        self.values.append::<WIDTH>(present_count, &mut present)?;
        let rows = zeroed_cells::<WIDTH>(values, count);
        for (row, value) in nulls.valid_indices().zip(present.as_chunks().0) {
            rows[row] = *value;
        }
        Some(())
    }
}

impl PageValues {
    /// Appends the next `count` values, or returns `None` if the page lacks one.
    fn append<const WIDTH: usize>(&mut self, count: usize, out: &mut MutableBuffer) -> Option<()> {
        match self {
            PageValues::Plain(pieces) => {
                let mut bytes_left = count * WIDTH;
                while bytes_left > 0 {
                    let piece = pieces.front_mut()?;
                    let length = bytes_left.min(piece.len());
                    out.extend_from_slice(&piece[..length]);
                    piece.advance(length);
                    bytes_left -= length;
                    if piece.is_empty() {
                        pieces.pop_front();
                    }
                }
            }
            PageValues::Dictionary { entries, indices, next } => {
                let (entries, indices) =
                    (entries.as_chunks().0, indices.get(*next..*next + count)?);
                for (cell, index) in zeroed_cells::<WIDTH>(out, count).iter_mut().zip(indices) {
                    *cell = *entries.get(*index as usize)?;
                }
                *next += count;
            }
        }
        Some(())
    }
}

/// Appends `count` cells of zeros to `buffer`, and returns them.
fn zeroed_cells<const WIDTH: usize>(
    buffer: &mut MutableBuffer,
    count: usize,
) -> &mut [[u8; WIDTH]] {
    let start = buffer.len();
    buffer.extend_zeros(count * WIDTH);
    buffer[start..].as_chunks_mut().0
}
