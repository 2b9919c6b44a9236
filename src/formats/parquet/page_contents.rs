//! Looks inside pages, for as much as bounds the size of their values.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use super::hybrid::{Run, for_each_run, unpacked};
use super::thrift::ThriftReader;

/// The encoded parts of a data page that are looked at.
pub struct PageParts<'a> {
    pub repetition_levels: &'a [u8],
    pub values: &'a [u8],
}

impl<'a> PageParts<'a> {
    /// Splits a data page of `leaf`, unless its levels are in the bit-packed form of old files.
    pub fn of(page: &'a Page, leaf: &ColumnDescriptor) -> Option<PageParts<'a>> {
        let mut reader = ThriftReader::new(page.buffer());
        let mut levels = |max_level: i16, encoding: &Encoding| {
            if max_level == 0 {
                return Some(&[][..]);
            }
            let length = u32::from_le_bytes(reader.bytes(4)?.try_into().ok()?);
            reader.bytes(length as usize).filter(|_| *encoding == Encoding::RLE)
        };
        let repetition_levels = match page {
            Page::DataPage { rep_level_encoding, def_level_encoding, .. } => {
                let repetitions = levels(leaf.max_rep_level(), rep_level_encoding)?;
                levels(leaf.max_def_level(), def_level_encoding)?;
                repetitions
            }
            Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
                let repetitions = reader.bytes(*rep_levels_byte_len as usize)?;
                reader.bytes(*def_levels_byte_len as usize)?;
                repetitions
            }
            Page::DictionaryPage { .. } => return None,
        };
        Some(PageParts { repetition_levels, values: reader.rest })
    }
}

/// Returns the length of the longest value in a dictionary of byte arrays.
pub fn longest_entry(mut dictionary: &[u8]) -> usize {
    let mut longest = 0;
    while let Some((length, rest)) = dictionary.split_first_chunk()
        && let Some((value, rest)) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)
    {
        (longest, dictionary) = (longest.max(value.len()), rest);
    }
    longest
}

/// Counts the values in each row of a repeated leaf, from page to page.
#[derive(Default)]
pub struct RowLengths {
    current: usize,
    pub longest: usize,
}

impl RowLengths {
    /// Counts a page's `count` repetition levels, which are in runs and packed groups of eight.
    pub fn add_page(&mut self, levels: &[u8], max_level: i16, count: usize) -> Option<()> {
        let width = max_level.ilog2() as usize + 1;
        for_each_run(levels, width, count, |run, length| match run {
            Run::Repeated(level) => self.add_run(level, length),
            Run::Packed(bytes) => {
                (0..length).for_each(|index| self.add_run(unpacked(bytes, width, index), 1))
            }
        })
    }

    /// Counts `length` equal levels. A level of zero begins a row.
    fn add_run(&mut self, level: u64, length: usize) {
        self.current = if level == 0 { 1 } else { self.current + length };
        self.longest = self.longest.max(self.current);
    }
}

/// Returns the longest prefix that a value takes from the one before it, in a page of the encoding
/// DELTA_BYTE_ARRAY. Such a page begins with the prefixes' lengths, as blocks of packed differences.
pub fn longest_prefix(values: &[u8]) -> Option<usize> {
    let mut reader = ThriftReader::new(values);
    let (block_values, miniblocks) = (reader.varint()? as usize, reader.varint()? as usize);
    let miniblock_values = block_values.checked_div(miniblocks).filter(|count| *count > 0)?;
    let mut left = u32::try_from(reader.varint()?).ok()?.saturating_sub(1) as usize;
    let mut length = reader.integer()? as i32;
    let mut longest = length;
    while left > 0 {
        let least_difference = reader.integer()? as i32;
        for width in reader.bytes(miniblocks)?.iter().map(|width| usize::from(*width).min(32)) {
            let count = miniblock_values.min(left);
            let packed = reader.bytes((count * width).div_ceil(8))?;
            for index in 0..count {
                length = length
                    .wrapping_add(least_difference)
                    .wrapping_add(unpacked(packed, width, index) as i32);
                longest = longest.max(length);
            }
            left -= count;
        }
    }
    longest.try_into().ok()
}
