//! Encodes a flat column of short texts that stay the same for many rows, such as a satellite's name.
//!
//! The `parquet` crate looks up every row in its dictionary, which takes longer than most steps do.

use arrow_array::{Array, StringArray};
use bytes::Bytes;
use parquet::basic::Compression as Codec;
use parquet::errors::Result;
use parquet::schema::types::ColumnDescPtr;
use rustc_hash::FxHashMap;

use super::dictionary_pages::{DictionaryPages, index_width};
use super::file_writer::ColumnChunk;
use super::thrift::push_varint;

/// Longer texts are left to the crate, which shortens them for the statistics.
const MAX_TEXT_BYTES: usize = 64;
/// This many runs are allowed, however short they are.
const FREE_RUNS: usize = 64;
/// Beyond those, a column is left to the crate if its runs have fewer rows than this on average.
const MIN_MEAN_RUN_ROWS: usize = 32;
/// The end of a run is sought in this many rows at a time, so that a short run wastes little.
const SEARCH_ROWS: usize = 64;
const PAGE_ROWS: usize = 32_768;

/// Consecutive rows that are equal.
#[derive(Clone, Copy)]
struct TextRun {
    /// The index of their text in the dictionary, or `None` if they are null.
    index: Option<usize>,
    row_count: usize,
}

/// The rows of one column chunk so far.
#[derive(Default)]
pub struct TextRuns {
    dictionary: Vec<Bytes>,
    indices: FxHashMap<Bytes, usize>,
    runs: Vec<TextRun>,
    row_count: usize,
}

impl TextRuns {
    /// Appends the rows of `array` for as long as runs suit them, and returns how many those are.
    pub fn append(&mut self, array: &StringArray) -> usize {
        let mut row = 0;
        while row < array.len() {
            let text = array.is_valid(row).then(|| array.value(row).as_bytes());
            let last = self.runs.last();
            if last.is_none_or(|run| run.index.map(|index| &self.dictionary[index][..]) != text) {
                let has_short_runs =
                    self.runs.len() > FREE_RUNS + self.row_count / MIN_MEAN_RUN_ROWS;
                if has_short_runs || text.is_some_and(|text| text.len() > MAX_TEXT_BYTES) {
                    break;
                }
                let index = text.map(|text| self.index_of(text));
                self.runs.push(TextRun { index, row_count: 0 });
            }
            let row_count = count_equal_rows(array, row);
            self.runs.last_mut().expect("the row has a run").row_count += row_count;
            self.row_count += row_count;
            row += row_count;
        }
        row
    }

    /// Returns the index of `text` in the dictionary, to which it is added if it is new.
    fn index_of(&mut self, text: &[u8]) -> usize {
        *self.indices.entry(Bytes::copy_from_slice(text)).or_insert_with_key(|text| {
            self.dictionary.push(text.clone());
            self.dictionary.len() - 1
        })
    }

    /// Returns whether any row is not null.
    pub fn has_text(&self) -> bool {
        !self.dictionary.is_empty()
    }

    /// Returns the rows as an array again.
    pub fn into_array(self) -> StringArray {
        let rows_of = |run: &TextRun| {
            let text = run.index.map(|index| {
                str::from_utf8(&self.dictionary[index]).expect("it came from a column of text")
            });
            std::iter::repeat_n(text, run.row_count)
        };
        self.runs.iter().flat_map(rows_of).collect::<Vec<_>>().into()
    }

    /// Encodes the rows as a chunk of `leaf`.
    pub fn into_chunk(self, leaf: ColumnDescPtr, codec: Codec) -> Result<ColumnChunk> {
        let mut pages = DictionaryPages::new(codec, self.dictionary.iter())?;
        let mut used: Vec<_> = self.dictionary.iter().map(|text| (text, 0)).collect();
        let (mut null_count, mut rows_done, mut page) = (0, 0, Vec::new());
        for TextRun { index, mut row_count } in self.runs {
            *index.map_or(&mut null_count, |index| &mut used[index].1) += row_count;
            while row_count > 0 {
                let fitting = row_count.min(PAGE_ROWS - rows_done % PAGE_ROWS);
                page.push(TextRun { index, row_count: fitting });
                (rows_done, row_count) = (rows_done + fitting, row_count - fitting);
                if rows_done.is_multiple_of(PAGE_ROWS) || rows_done == self.row_count {
                    let body = page_body(&page, index_width(used.len()), leaf.max_def_level() > 0);
                    pages.write(page.drain(..).map(|run| run.row_count).sum(), &body)?;
                }
            }
        }
        pages.into_chunk(leaf, used, Some(null_count as u64))
    }
}

/// Returns how many consecutive rows, from `first` on, equal that row, up to [`SEARCH_ROWS`].
fn count_equal_rows(array: &StringArray, first: usize) -> usize {
    let limit = array.len().min(first + SEARCH_ROWS);
    let end = array.nulls().map_or(limit, |nulls| {
        let differs = |row: &usize| nulls.is_valid(*row) != nulls.is_valid(first);
        (first..limit).find(differs).unwrap_or(limit)
    });
    if array.is_null(first) {
        return end - first;
    }
    let (offsets, bytes) = (&array.value_offsets()[first..=end], array.value_data());
    let length = offsets[1] - offsets[0];
    let same_length_rows =
        offsets.windows(2).take_while(|pair| pair[1] - pair[0] == length).count();
    // Texts of one length are equal for as long as each byte equals the one a text further on.
    let (texts, length) =
        (&bytes[offsets[0] as usize..offsets[same_length_rows] as usize], length as usize);
    // Most often all are equal, which one comparison of memory shows faster than a search.
    if texts[length..] == texts[..texts.len() - length] {
        return same_length_rows;
    }
    let unequal = texts.iter().zip(&texts[length..]).position(|(earlier, later)| earlier != later);
    unequal.map_or(same_length_rows, |position| position / length + 1)
}

/// Encodes the definition levels of `runs` if the column `is_optional`, and then their indices.
fn page_body(runs: &[TextRun], index_bits: usize, is_optional: bool) -> Vec<u8> {
    let (mut levels, mut indices) = (Vec::new(), vec![index_bits as u8]);
    for run in runs {
        push_varint(&mut levels, run.row_count << 1);
        levels.push(u8::from(run.index.is_some()));
        if let Some(index) = run.index {
            push_varint(&mut indices, run.row_count << 1);
            indices.extend(&index.to_le_bytes()[..index_bits.div_ceil(8)]);
        }
    }
    if !is_optional {
        return indices;
    }
    [&(levels.len() as u32).to_le_bytes()[..], &levels, &indices].concat()
}
