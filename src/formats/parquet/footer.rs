//! Reads a file's footer, and mends what its writer got wrong.

use std::collections::BTreeMap;

use parquet::basic::CompressionCodec;
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData,
};

use super::pages::{ChunkPages, stated_start};
use super::thrift::{ThriftReader, code, push_count, push_field_header};
use crate::error::{Error, Result};
use crate::formats::decoder::{call_decoder, damaged};

pub const MAGIC: &[u8] = b"PAR1";
/// The magic number of a file whose footer is encrypted.
const ENCRYPTED_MAGIC: &[u8] = b"PARE";
/// A footer is followed by its length and the magic number.
pub const TAIL_BYTES: usize = 8;
/// The metadata of a column chunk take about 500 bytes of memory.
const MAX_COLUMN_CHUNKS: usize = 1_500_000;

const ENCRYPTED: &str = "is encrypted, and skymill has no keys for Parquet encryption";
const IN_LZO: &str = "is compressed with LZO, an old codec that skymill does not read";
const IN_NEW_CODEC: &str = "is compressed with a codec that is newer than skymill";
const ELSEWHERE: &str = "lies in other files, which this one only lists, as `_metadata` does";

/// A file's metadata, in which every chunk that can be read lies within the file.
pub struct Footer {
    pub metadata: ParquetMetaData,
    /// The leaves that cannot be read, each with what follows its name in a message.
    pub unreadable: BTreeMap<usize, &'static str>,
    /// Whether the writer's metadata were right, as far as they have been looked at.
    pub is_trusted: bool,
}

/// Returns whether `bytes` begin as a Parquet file does, encrypted or not.
pub fn is_file(bytes: &[u8]) -> bool {
    // Text can begin with the letters of the second number too.
    bytes.starts_with(MAGIC)
        || bytes.starts_with(ENCRYPTED_MAGIC) && bytes.ends_with(ENCRYPTED_MAGIC)
}

impl Footer {
    /// Reads the footer of `file`.
    pub fn read(file: &[u8]) -> Result<Footer> {
        let footer_start = file.len() - encoded_footer(file)?.len() - TAIL_BYTES;
        Footer::decode(file)?.with_true_extents(&file[..footer_start])
    }

    /// Decodes the footer that ends `tail`, without its empty row groups. Its chunks are as it states them.
    pub fn decode(tail: &[u8]) -> Result<Footer> {
        let encoded = encoded_footer(tail)?;
        let unreadable = unreadable_leaves(encoded)?;
        let decode = |bytes: &[u8]| call_decoder(|| ParquetMetaDataReader::decode_metadata(bytes));
        let (metadata, is_trusted) = match decode(encoded) {
            Ok(metadata) => (metadata, true),
            Err(error) => {
                let essentials =
                    with_essentials_only(encoded).and_then(|bytes| decode(&bytes).ok());
                (essentials.ok_or(error)?, false)
            }
        };
        let mut builder = metadata.into_builder();
        let mut groups = builder.take_row_groups();
        if groups.iter().any(|group| group.num_rows() < 0) {
            return Err(damaged("its footer has a negative number of rows"));
        }
        groups.retain(|group| group.num_rows() != 0);
        Ok(Footer { metadata: builder.set_row_groups(groups).build(), unreadable, is_trusted })
    }

    /// Measures each chunk that does not end where something else begins, and puts its offsets and
    /// size right. Old versions of parquet-mr, for one, left a header out of the size.
    fn with_true_extents(self, body: &[u8]) -> Result<Footer> {
        let Footer { metadata, unreadable, mut is_trusted } = self;
        let mut builder = metadata.into_builder();
        let mut groups = builder.take_row_groups();

        let starts = section_starts(&groups, body.len());
        let leaves = groups.iter_mut().flat_map(|group| group.columns_mut().iter_mut().enumerate());
        for (_, chunk) in leaves.filter(|(leaf, _)| !unreadable.contains_key(leaf)) {
            let start = stated_start(chunk);
            let next = starts.get(starts.partition_point(|other| *other <= start));
            let end = start.saturating_add(chunk.compressed_size());
            let is_usual = chunk.dictionary_page_offset().is_none_or(|offset| offset == start);
            if start > 0 && is_usual && next == Some(&end) && end <= body.len() as i64 {
                continue;
            }
            let measured = ChunkPages::find(body, chunk)?.describe(chunk)?;
            is_trusted &= is_usual && measured.compressed_size() == chunk.compressed_size();
            *chunk = measured;
        }
        Ok(Footer { metadata: builder.set_row_groups(groups).build(), unreadable, is_trusted })
    }
}

/// Returns where the chunks, indexes, filters and footer begin, in ascending order.
pub fn section_starts(groups: &[RowGroupMetaData], footer_start: usize) -> Vec<i64> {
    let starts_of = |chunk: &ColumnChunkMetaData| {
        let indexes = [chunk.column_index_offset(), chunk.offset_index_offset()];
        [Some(stated_start(chunk)), chunk.bloom_filter_offset()]
            .into_iter()
            .chain(indexes)
            .flatten()
    };
    let chunks = groups.iter().flat_map(RowGroupMetaData::columns);
    let mut starts: Vec<i64> = chunks.flat_map(starts_of).chain([footer_start as i64]).collect();
    starts.sort_unstable();
    starts
}

/// Returns the bytes of the footer, without its tail.
fn encoded_footer(file: &[u8]) -> Result<&[u8]> {
    if file.ends_with(ENCRYPTED_MAGIC) {
        return Err(Error::data(format_args!(
            "its footer {ENCRYPTED}; write a copy without encryption, with a program that has them"
        )));
    }
    let (rest, length) = (file.strip_suffix(MAGIC).and_then(<[u8]>::split_last_chunk))
        .ok_or_else(|| damaged("it does not end as Parquet does"))?;
    let start = rest.len().checked_sub(u32::from_le_bytes(*length) as usize);
    Ok(&rest[start.ok_or_else(|| damaged("its footer does not match its size"))?..])
}

/// Calls `read` for each field of each column chunk, with the index of the chunk's leaf and the
/// field's id and code. It must read or skip the field.
fn for_each_chunk_field<'a>(
    footer: &'a [u8],
    mut read: impl FnMut(&mut ThriftReader<'a>, usize, i64, u8) -> Option<()>,
) -> Option<()> {
    let mut read_group = |reader: &mut ThriftReader<'a>| {
        reader.fields(|reader, id, value_code| match id {
            1 => (0..reader.list_header()?.0 as usize).try_for_each(|leaf| {
                reader.fields(|reader, id, value_code| read(reader, leaf, id, value_code))
            }),
            _ => reader.skip(value_code),
        })
    };
    ThriftReader::new(footer).fields(|reader, id, value_code| match id {
        4 => (0..reader.list_header()?.0).try_for_each(|_| read_group(reader)),
        _ => reader.skip(value_code),
    })
}

/// Finds the leaves that cannot be read, and fails if there are too many chunks. The `parquet`
/// crate would take an encrypted column for a plain one.
fn unreadable_leaves(footer: &[u8]) -> Result<BTreeMap<usize, &'static str>> {
    let (mut unreadable, mut chunk_count) = (BTreeMap::new(), 0);
    // The crate is left to say what is wrong with a footer that is malformed.
    for_each_chunk_field(footer, |reader, leaf, id, value_code| {
        let value = reader.raw(value_code)?;
        chunk_count += usize::from(id == 2);
        let reason = match id {
            1 if value.len() > 1 => Some(ELSEWHERE),
            3 => codec_problem(value),
            8 | 9 => Some(ENCRYPTED),
            _ => None,
        };
        unreadable.extend(reason.map(|reason| (leaf, reason)));
        Some(())
    });
    if chunk_count > MAX_COLUMN_CHUNKS {
        return Err(Error::data(format_args!(
            "its row groups times its columns make {chunk_count}, more than the limit of \
             {MAX_COLUMN_CHUNKS}; write it as several files, or with larger row groups"
        )));
    }
    Ok(unreadable)
}

/// Says what is wrong with the codec in a column's encoded metadata, if anything is.
fn codec_problem(column_metadata: &[u8]) -> Option<&'static str> {
    let mut codec = None;
    ThriftReader::new(column_metadata).fields(|reader, id, value_code| {
        if id < 4 {
            return reader.skip(value_code);
        }
        codec = reader.count().filter(|_| id == 4);
        None
    });
    match codec? {
        codec if codec == CompressionCodec::LZO as usize => Some(IN_LZO),
        codec if codec > CompressionCodec::LZ4_RAW as usize => Some(IN_NEW_CODEC),
        _ => None,
    }
}

/// Returns the footer with only those metadata of each chunk that are needed to read it. The crate
/// refuses a whole file over statistics and other hints that are not as the format has them today.
fn with_essentials_only(footer: &[u8]) -> Option<Vec<u8>> {
    let (mut mended, mut uncopied) = (Vec::new(), footer);
    for_each_chunk_field(footer, |reader, _, id, value_code| {
        if id != 3 {
            return reader.skip(value_code);
        }
        mended.extend(&uncopied[..uncopied.len() - reader.rest.len()]);
        push_essentials(reader, &mut mended)?;
        uncopied = reader.rest;
        Some(())
    })?;
    mended.extend(uncopied);
    Some(mended)
}

/// Copies the type, codec, counts and offsets in a column's metadata, with no list of encodings.
fn push_essentials(reader: &mut ThriftReader, mended: &mut Vec<u8>) -> Option<()> {
    let mut last_id = 0;
    reader.fields(|reader, id, value_code| {
        let value = reader.raw(value_code)?;
        if id > last_id && matches!(id, 1..=7 | 9 | 11) {
            push_field_header(mended, (id - last_id) as u8, value_code);
            last_id = id;
            match id {
                2 => mended.push(code::I32),
                // A leaf with an unknown codec is never read, so any other can stand in for it.
                4 if ThriftReader::new(value).count()? > CompressionCodec::LZ4_RAW as usize => {
                    push_count(mended, CompressionCodec::LZO as usize)
                }
                _ => mended.extend(value),
            }
        }
        Some(())
    })?;
    mended.push(code::STOP);
    Some(())
}
