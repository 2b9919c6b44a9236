//! Reads and writes the headers of pages, and finds the pages of a column chunk.

use std::ops::Range;

use parquet::basic::{Encoding, PageType};
use parquet::file::metadata::ColumnChunkMetaData;

use super::thrift::{ThriftReader, code, push_count, push_field_header};
use crate::error::{Error, Result};
use crate::formats::decoder::damaged;

/// What a page's header states.
#[derive(Clone, Default)]
pub struct PageHeader {
    page_type: usize,
    header_bytes: usize,
    /// The bytes of the file that follow the header and hold the page.
    pub body: Range<usize>,
    checksum: Option<u32>,
    pub uncompressed_bytes: usize,
    /// The values of a data page, with nulls and empty lists, or the entries of a dictionary.
    pub values: usize,
    pub encoding: usize,
    /// The encoding of the definition levels, in a data page of version 1.
    level_encoding: usize,
}

impl PageHeader {
    /// Reads the header at byte `start` of `file`, if it and its page are whole.
    fn read(file: &[u8], start: usize) -> Option<PageHeader> {
        let (mut reader, mut page) = (ThriftReader::new(file.get(start..)?), PageHeader::default());
        let mut stored_bytes = None;
        reader.fields(|reader, id, value_code| {
            match (id, value_code) {
                (1, code::I32) => page.page_type = reader.count()?,
                (2, code::I32) => page.uncompressed_bytes = reader.count()?,
                (3, code::I32) => stored_bytes = Some(reader.count()?),
                (4, code::I32) => page.checksum = Some(reader.integer()? as u32),
                (5 | 7, code::STRUCT) => page.read_contents(reader, 2)?,
                (8, code::STRUCT) => page.read_contents(reader, 4)?,
                _ => reader.skip(value_code)?,
            }
            Some(())
        })?;
        let body_start = file.len() - reader.rest.len();
        page.header_bytes = body_start - start;
        page.body = body_start..body_start + stored_bytes?;
        (page.body.end <= file.len()).then_some(page)
    }

    /// Reads the part of a header that belongs to one type of page.
    fn read_contents(&mut self, reader: &mut ThriftReader, encoding_id: i64) -> Option<()> {
        reader.fields(|reader, id, value_code| {
            match id {
                1 => self.values = reader.count()?,
                _ if id == encoding_id => self.encoding = reader.count()?,
                3 if value_code == code::I32 => self.level_encoding = reader.count()?,
                _ => reader.skip(value_code)?,
            }
            Some(())
        })
    }

    pub fn is_dictionary(&self) -> bool {
        self.page_type == PageType::DICTIONARY_PAGE as usize
    }

    pub fn is_data(&self) -> bool {
        [PageType::DATA_PAGE as usize, PageType::DATA_PAGE_V2 as usize].contains(&self.page_type)
    }

    pub fn is_version_1_data(&self) -> bool {
        self.page_type == PageType::DATA_PAGE as usize
    }

    /// Returns whether a data page's levels are not in the bit-packed form of old files.
    pub fn has_run_length_levels(&self) -> bool {
        !self.is_version_1_data() || self.level_encoding == Encoding::RLE as usize
    }

    pub fn is_encoded_as(&self, encoding: Encoding) -> bool {
        self.encoding == encoding as usize
    }

    fn start(&self) -> usize {
        self.body.start - self.header_bytes
    }
}

/// The pages of one column chunk, in order. The last is a data page.
pub struct ChunkPages(pub Vec<PageHeader>);

impl ChunkPages {
    /// Follows the headers from the chunk's start until they hold all its values. It does not go by
    /// the chunk's stated size, which some writers got wrong.
    pub fn find(file: &[u8], chunk: &ColumnChunkMetaData) -> Result<ChunkPages> {
        let (mut start, mut values_left) = (stated_start(chunk) as usize, chunk.num_values());
        let mut pages = Vec::new();
        while values_left > 0
            && let Some(page) = PageHeader::read(file, start)
        {
            start = page.body.end;
            values_left -= if page.is_data() { page.values as i64 } else { 0 };
            pages.push(page);
        }
        if values_left != 0 || pages.is_empty() {
            let name = column_name(chunk);
            let cause =
                format!("the pages of `{name}` do not hold the values that its footer lists");
            return Err(damaged(cause).in_column(name));
        }
        Ok(ChunkPages(pages))
    }

    /// Finds the pages, and fails unless they lie within the chunk and match their checksums.
    pub fn verified(file: &[u8], chunk: &ColumnChunkMetaData) -> Result<ChunkPages> {
        let (pages, name) = (ChunkPages::find(file, chunk)?, column_name(chunk));
        if pages.byte_range().len() as i64 > chunk.compressed_size() {
            let cause = format!("the pages of `{name}` run past the end that its footer states");
            return Err(damaged(cause).in_column(name));
        }
        let is_changed = |page: &PageHeader| {
            page.checksum.is_some_and(|stated| stated != crc32(&file[page.body.clone()]))
        };
        if pages.0.iter().any(is_changed) {
            let why = format!(
                "a page of the column `{name}` does not match its checksum, so its bytes have \
                 changed since they were written; get or write the file again"
            );
            return Err(Error::data(why).in_column(name));
        }
        Ok(pages)
    }

    pub fn byte_range(&self) -> Range<usize> {
        self.0[0].start()..self.0[self.0.len() - 1].body.end
    }

    /// Returns `chunk` with the offsets and sizes that its pages really have.
    pub fn describe(&self, chunk: &ColumnChunkMetaData) -> Result<ColumnChunkMetaData> {
        let start_of = |is_wanted: fn(&PageHeader) -> bool| {
            self.0.iter().find(|page| is_wanted(page)).map(|page| page.start() as i64)
        };
        let sizes = self.0.iter().map(|page| page.header_bytes + page.uncompressed_bytes);
        let range = self.byte_range();
        let dictionary = start_of(PageHeader::is_dictionary).map(|_| range.start as i64);
        let data = dictionary.and(start_of(PageHeader::is_data)).unwrap_or(range.start as i64);
        let builder = chunk.clone().into_builder();
        let builder = builder
            .set_dictionary_page_offset(dictionary)
            .set_data_page_offset(data)
            .set_total_compressed_size(range.len() as i64)
            .set_total_uncompressed_size(sizes.sum::<usize>() as i64);
        builder.build().map_err(damaged)
    }
}

/// Returns where a chunk begins. Some writers record a dictionary that is not there.
pub fn stated_start(chunk: &ColumnChunkMetaData) -> i64 {
    let data = chunk.data_page_offset();
    chunk.dictionary_page_offset().filter(|start| (1..data).contains(start)).unwrap_or(data)
}

/// Returns the name of the top-level column that a chunk belongs to.
pub fn column_name(chunk: &ColumnChunkMetaData) -> &str {
    chunk.column_path().parts().first().map_or("", String::as_str)
}

fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

/// Returns the header of a dictionary page or of a version 1 data page.
pub fn page_header(
    page_type: PageType,
    encoding: Encoding,
    values: usize,
    [uncompressed_bytes, stored_bytes]: [usize; 2],
) -> Vec<u8> {
    let push_fields = |header: &mut Vec<u8>, fields: &[usize]| {
        for field in fields {
            push_field_header(header, 1, code::I32);
            push_count(header, *field);
        }
    };
    let mut header = Vec::new();
    push_fields(&mut header, &[page_type as usize, uncompressed_bytes, stored_bytes]);
    let is_data = page_type == PageType::DATA_PAGE;
    push_field_header(&mut header, if is_data { 2 } else { 4 }, code::STRUCT);
    push_fields(&mut header, &[values, encoding as usize]);
    if is_data {
        push_fields(&mut header, &[Encoding::RLE as usize; 2]);
    }
    header.extend([code::STOP; 2]);
    header
}
