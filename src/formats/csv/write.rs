//! Writes CSV that reads back exactly, and in which a spreadsheet finds no formulas to run.
//!
//! Quoting follows RFC 4180, but lines end in a line feed alone. A null is an empty field, and the
//! empty string is `""`. Lists, structs and maps are written as JSON.

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow_schema::{Field, SchemaRef};

use super::thousands::GroupedNumber;
use crate::columns::{is_missing_mark, value_type};
use crate::error::Result;
use crate::formats::text::{RowFunction, RowWriter, TextSink, text_function, write_float};
use crate::formats::{OutputOptions, Sink, Writer};

/// Formats rows as delimited text.
struct CsvRowWriter {
    delimiter: char,
    /// Whether text that a spreadsheet would run as a formula gets an apostrophe in front.
    guards_formulas: bool,
    /// For each column, whether it holds cells as a CSV input spells them.
    is_verbatim: Vec<bool>,
}

/// Writes the cells of one column of a batch. The first two kinds are most cells, and need no call.
enum ColumnWriter<'a> {
    /// Cells that need neither quotes nor a guard, and where each starts in `text`.
    Unchanged {
        text: &'a str,
        offsets: &'a [i32],
    },
    Floats(&'a Float64Array),
    Other(RowFunction<'a>),
}

impl ColumnWriter<'_> {
    #[inline(always)]
    fn write(&self, row: usize, out: &mut String) -> Result<()> {
        const SHORT_CELL_BYTES: usize = 32;
        match self {
            ColumnWriter::Unchanged { text, offsets } => {
                let (start, end) = (offsets[row] as usize, offsets[row + 1] as usize);
                // A copy of a fixed length is a few instructions, so it pays to copy too much.
                match text.get(start..start + SHORT_CELL_BYTES) {
                    Some(with_more) if end - start <= SHORT_CELL_BYTES => {
                        let length = out.len() + end - start;
                        out.push_str(with_more);
                        out.truncate(length);
                    }
                    _ => out.push_str(&text[start..end]),
                }
            }
            ColumnWriter::Floats(floats) if floats.is_null(row) => {}
            ColumnWriter::Floats(floats) => write_float(out, floats.value(row)),
            ColumnWriter::Other(write_cell) => write_cell(row, out)?,
        }
        Ok(())
    }
}

/// Writes the header for `schema` to `writer`, and returns a sink for the rows.
pub fn create(
    writer: Writer,
    schema: &SchemaRef,
    options: &OutputOptions,
) -> Result<Box<dyn Sink>> {
    create_verbatim_sink(writer, schema, options, vec![false; schema.fields().len()])
}

/// Does what [`create`] does, for batches in which each column that `is_verbatim` marks holds cells
/// as a CSV input spells them.
pub fn create_verbatim_sink(
    writer: Writer,
    schema: &SchemaRef,
    options: &OutputOptions,
    is_verbatim: Vec<bool>,
) -> Result<Box<dyn Sink>> {
    let row_writer = CsvRowWriter {
        delimiter: if options.with_tabs { '\t' } else { ',' },
        guards_formulas: options.guards_formulas,
        is_verbatim,
    };
    TextSink::create(writer, options.compression, row_writer.header_line(schema), row_writer)
}

impl CsvRowWriter {
    /// Returns the line of column names, with its line end.
    fn header_line(&self, schema: &SchemaRef) -> String {
        let mut line = String::new();
        for (index, field) in schema.fields().iter().enumerate() {
            if index > 0 {
                line.push(self.delimiter);
            }
            let start = line.len();
            line.push_str(field.name());
            self.escape_cell(&mut line, start);
        }
        line + "\n"
    }

    /// Guards and quotes the cell that has just been written at `out[start..]`, if it needs that.
    fn escape_cell(&self, out: &mut String, start: usize) {
        if self.guards_formulas && looks_like_formula(&out[start..]) {
            out.insert(start, '\'');
        }
        if needs_quotes(&out[start..]) {
            quote_cell(out, start);
        }
    }

    /// Chooses how to write `array`, whose cells are as a CSV input spelled them if `is_verbatim`.
    fn column_writer<'a>(
        &'a self,
        field: &'a Field,
        array: &'a ArrayRef,
        is_verbatim: bool,
    ) -> Result<ColumnWriter<'a>> {
        Ok(match array.as_primitive_opt::<Float64Type>() {
            Some(floats) => ColumnWriter::Floats(floats),
            None if is_verbatim => self.verbatim_writer(array.as_string()),
            None => ColumnWriter::Other(self.cell_function(field, array)?),
        })
    }

    /// Returns a writer of `cells` as their input spelled them, apart from a formula's guard and the
    /// quotes that another delimiter calls for.
    fn verbatim_writer<'a>(&'a self, cells: &'a StringArray) -> ColumnWriter<'a> {
        // One look at all the text spares most columns a look at each cell. A fold is vectorised.
        let is_numbers = are_plain_numbers(cells);
        let may_need_quotes = !is_numbers
            && cells.value_data().iter().fold(false, |found, byte| found | is_special(*byte));
        let is_unchanged =
            is_numbers || (!may_need_quotes && !cells.iter().flatten().any(starts_like_formula));
        if is_unchanged && let Ok(text) = simdutf8::basic::from_utf8(cells.value_data()) {
            return ColumnWriter::Unchanged { text, offsets: cells.value_offsets() };
        }
        ColumnWriter::Other(Box::new(move |row, out| {
            let cell = cells.value(row);
            let start = out.len();
            out.push_str(cell);
            let quote_bytes = usize::from(cell.starts_with('"'));
            let content = &cell[quote_bytes..cell.len() - quote_bytes];
            if self.guards_formulas && starts_like_formula(content) && !is_signed_value(content) {
                out.insert(start + quote_bytes, '\'');
            }
            if may_need_quotes && quote_bytes == 0 && cell.bytes().any(is_special) {
                quote_cell(out, start);
            }
            Ok(())
        }))
    }

    /// Returns a function that appends one escaped cell of `array`, or nothing for a null.
    fn cell_function<'a>(
        &'a self,
        field: &'a Field,
        array: &'a ArrayRef,
    ) -> Result<RowFunction<'a>> {
        let write_value = text_function(field, array)?;
        // Numbers, times and durations need no quotes, and a guard would spoil a negative one.
        let value_type = value_type(array.data_type());
        let needs_escape = !value_type.is_numeric() && !value_type.is_temporal();
        let nulls = array.logical_nulls();
        Ok(Box::new(move |row, out| {
            if nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) {
                let start = out.len();
                write_value(row, out)?;
                if needs_escape {
                    self.escape_cell(out, start);
                }
            }
            Ok(())
        }))
    }
}

impl RowWriter for CsvRowWriter {
    fn write_rows(&self, batch: &RecordBatch, out: &mut String) -> Result<()> {
        let mut writers = Vec::new();
        for (column, (field, array)) in
            batch.schema_ref().fields().iter().zip(batch.columns()).enumerate()
        {
            writers.push(self.column_writer(field, array, self.is_verbatim[column])?);
        }
        let is_one_typed_column = self.is_verbatim == [false];
        for row in 0..batch.num_rows() {
            let start = out.len();
            for (column, writer) in writers.iter().enumerate() {
                if column > 0 {
                    out.push(self.delimiter);
                }
                writer.write(row, out)?;
            }
            // Many readers skip a blank line, and a null would be lost.
            if is_one_typed_column && out.len() == start {
                out.push_str("\"\"");
            }
            out.push('\n');
        }
        Ok(())
    }
}

/// Returns whether every cell is only digits and points, after any minus sign.
fn are_plain_numbers(cells: &StringArray) -> bool {
    let (bytes, offsets) = (cells.value_data(), cells.value_offsets());
    // A count that fits in a byte is vectorised.
    let count_others = |block: &[u8]| {
        block.iter().map(|byte| u8::from(!byte.is_ascii_digit() & (*byte != b'.'))).sum::<u8>()
    };
    let other_count: usize = bytes.chunks(224).map(|block| usize::from(count_others(block))).sum();
    let is_negative = |ends: &&[i32]| ends[0] < ends[1] && bytes[ends[0] as usize] == b'-';
    other_count == offsets.windows(2).filter(is_negative).count()
}

/// Puts quotes around the cell that has just been written at `out[start..]`.
fn quote_cell(out: &mut String, start: usize) {
    let quoted = format!("\"{}\"", out[start..].replace('"', "\"\""));
    out.replace_range(start.., &quoted);
}

/// Returns whether a spreadsheet would run `cell` as a formula. A signed number is not one.
fn looks_like_formula(cell: &str) -> bool {
    starts_like_formula(cell) && !cell.parse::<f64>().is_ok_and(f64::is_finite)
}

#[inline]
fn starts_like_formula(cell: &str) -> bool {
    let first = cell.bytes().find(|byte| *byte != b' ');
    matches!(first, Some(b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r'))
}

/// Returns whether `cell` is a sign and a number, an offset such as `-07:00`, a telephone number
/// such as `+47 123 45`, or a mark such as `--`. None of them computes anything.
#[inline]
fn is_signed_value(cell: &str) -> bool {
    let cell = cell.trim_matches(' ');
    let is_numeral = |byte| matches!(byte, b'0'..=b'9' | b'.' | b',' | b':' | b' ' | b'\'');
    cell.strip_prefix(['+', '-']).is_some_and(|rest| rest.bytes().all(is_numeral))
        || cell.parse::<f64>().is_ok()
        || is_missing_mark(cell)
        || GroupedNumber::parse(cell, false).is_some()
}

/// Returns whether `byte` would end a cell that has no quotes. A spreadsheet may split at any of the
/// three delimiters, and find a formula behind it.
#[inline]
fn is_special(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n')
}

/// Returns whether `cell` would be split, trimmed, or taken for a null or a comment without quotes.
fn needs_quotes(cell: &str) -> bool {
    cell.is_empty()
        || cell.bytes().any(is_special)
        || cell.trim().len() < cell.len()
        || cell.starts_with('#')
}
