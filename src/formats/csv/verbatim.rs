//! Builds a column of cells as the file spells them, for an output that is CSV too.
//!
//! Each value is a cell's text, in quotes if it had them. Only a decimal comma is changed, because
//! the output has decimal points.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use arrow_buffer::{OffsetBuffer, ScalarBuffer};
use arrow_schema::DataType;

use super::Delimiter;
use super::cells::{CellParser, CsvCell, NumberMarks};
use super::records::CsvField;

/// A builder for the spellings of one column's cells.
pub struct VerbatimColumnBuilder {
    text: String,
    /// Where each cell starts in `text`, and where the last ends.
    offsets: Vec<i32>,
    /// The marks of the column's numbers, unless it is a column of text.
    marks: Option<NumberMarks>,
    is_comma_delimited: bool,
}

impl VerbatimColumnBuilder {
    /// Makes a builder for a column of `data_type`, with room for `rows` cells of `text_bytes`.
    pub fn new(
        data_type: &DataType,
        marks: NumberMarks,
        delimiter: Delimiter,
        rows: usize,
        text_bytes: usize,
    ) -> VerbatimColumnBuilder {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        let marks = data_type.is_numeric().then_some(marks);
        VerbatimColumnBuilder {
            text: String::with_capacity(text_bytes),
            offsets,
            marks,
            is_comma_delimited: matches!(delimiter, Delimiter::Byte(b',')),
        }
    }

    /// Appends one field. Returns false if it casts doubt on whether the column has numbers with
    /// decimal commas, after which the builder must be discarded.
    #[inline]
    pub fn try_append(&mut self, field: &CsvField, parser: &CellParser) -> bool {
        match self.marks {
            Some(marks) if marks.decimal_comma || self.has_comma(field) => {
                if !self.try_append_number(field, parser, marks) {
                    return false;
                }
            }
            _ => self.append_unchanged(field),
        }
        // A batch has far less than 2 GiB of text.
        self.offsets.push(self.text.len() as i32);
        true
    }

    #[inline]
    fn has_comma(&self, field: &CsvField) -> bool {
        (field.is_quoted || !self.is_comma_delimited) && field.text.bytes().any(|byte| byte == b',')
    }

    /// Appends a cell of a column of numbers, with a point for any decimal comma. Returns false if
    /// it is neither a number with these `marks` nor missing.
    fn try_append_number(
        &mut self,
        field: &CsvField,
        parser: &CellParser,
        marks: NumberMarks,
    ) -> bool {
        let text = &*field.text;
        let grouped = marks.parse_grouped(text.trim());
        let is_valid = grouped.is_some()
            || match parser.parse(text) {
                CsvCell::Float(_, mark) => marks.allows(mark),
                CsvCell::Empty | CsvCell::MissingMark | CsvCell::Integer(_) => true,
                CsvCell::Boolean(_) | CsvCell::Text => false,
            };
        match (marks.decimal_comma, grouped, text.split_once(',')) {
            (true, Some(number), _) => self.text.push_str(&number.to_plain()),
            (true, None, Some((whole, fraction)))
                if CsvCell::parse(text.trim()) != CsvCell::Text =>
            {
                self.text.extend([whole, ".", fraction]);
            }
            _ => self.append_unchanged(field),
        }
        is_valid
    }

    #[inline]
    fn append_unchanged(&mut self, field: &CsvField) {
        push_cell(&mut self.text, &field.text, field.is_quoted);
    }

    pub fn finish(self) -> ArrayRef {
        let offsets = OffsetBuffer::new(ScalarBuffer::from(self.offsets));
        Arc::new(StringArray::new(offsets, self.text.into_bytes().into(), None))
    }
}

/// Returns a verbatim column in which each of `row_count` cells is `text`.
pub fn repeated_verbatim_cell(text: &str, row_count: usize) -> ArrayRef {
    let mut cell = String::new();
    push_cell(&mut cell, text, false);
    Arc::new(StringArray::from_iter_values(repeat_n(cell, row_count)))
}

/// Appends a cell that holds `text`. It gets quotes if it `is_quoted` or would seem to be.
#[inline(always)]
fn push_cell(out: &mut String, text: &str, is_quoted: bool) {
    if is_quoted || text.starts_with('"') {
        push_quoted_cell(out, text)
    } else {
        out.push_str(text)
    }
}

fn push_quoted_cell(out: &mut String, text: &str) {
    if text.contains('"') {
        out.extend(["\"", &text.replace('"', "\"\""), "\""]);
    } else {
        out.extend(["\"", text, "\""]);
    }
}
