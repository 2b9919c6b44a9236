//! Opens a delimited file as a source. Its chunks can be decoded on different threads.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex};

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, Fields, Schema, SchemaRef};
use bytes::Bytes;
use rayon::prelude::*;

use super::CsvOptions;
use super::builder::CsvColumnBuilder;
use super::cells::NumberMarks;
use super::infer::{CellKinds, DecimalEvidence};
use super::layout::CsvLayout;
use super::odd_cells::note_odd_cells;
use super::table::{CsvTable, UnusualLines};
use super::verbatim::VerbatimColumnBuilder;
use crate::columns::{UNIT_KEY, is_missing_mark};
use crate::error::{Error, Result};
use crate::formats::text::{MAX_CHUNK_LINES, Scan, as_text, max_chunk_lines};
use crate::formats::{Chunk, Chunks, Format, ReadRequest, Source, SourceInfo};
use crate::locked;
use crate::note::Note;
use crate::time::text::parse_in_either_order;

/// The room that is first set aside for each cell of text.
const USUAL_CELL_BYTES: usize = 32;
/// Text that is copied to a CSV output fills no row group, so its chunks are kept within the cache.
const VERBATIM_CHUNK_LINES: usize = 2048;

/// A delimited file whose layout and types are known.
struct CsvSource {
    table: Arc<CsvTable>,
    info: SourceInfo,
    /// The unusual lines in all the chunks decoded so far.
    unusual: Arc<Mutex<UnusualLines>>,
}

/// Finds the table in `text`, a whole file in UTF-8, and infers its types from as many rows as
/// `scan` says. The source's notes are `notes`, followed by what was detected here.
pub fn open(
    text: Bytes,
    options: &CsvOptions,
    scan: Scan,
    mut notes: Vec<Note>,
) -> Result<Box<dyn Source>> {
    let layout = CsvLayout::detect(&text, options, &mut notes)?;
    let table = Arc::new(CsvTable::new(text, layout, options));

    let sample_span = table.sample_span()?;
    let (scanned_spans, columns) = scan_table(&table, sample_span.clone(), scan, options)?;
    let decimal = DecimalEvidence::new(&columns, table.layout.delimiter, options);
    let schema = infer_schema(&table, &columns, decimal);
    let first_grouped = columns.iter().position(|kinds| kinds.has_thousands_marks(decimal));
    let marks = NumberMarks {
        decimal_comma: decimal.is_comma,
        has_thousands_marks: options.has_thousands_marks.unwrap_or(first_grouped.is_some()),
    };
    if options.decimal_comma.is_none() {
        let grouped_name = first_grouped.map(|column| &*table.layout.names[column]);
        notes.extend(note_number_marks(decimal.is_comma, grouped_name));
    }
    notes.extend(note_odd_cells(&table, &scanned_spans, &schema, marks)?);

    let mut info = SourceInfo::from_inferred(Format::Csv, &schema, notes);
    info.hints.decimal_comma = marks.decimal_comma;
    info.has_thousands_marks = marks.has_thousands_marks;
    info.hints.time_columns = find_time_columns(&table, sample_span, &schema)?;
    Ok(Box::new(CsvSource { table, info, unusual: Arc::default() }))
}

/// Returns the spans that were scanned, and the kinds of cell that each column has in them.
///
/// A column of text accepts any cell, so nothing would show later that a sample took it for text
/// too soon. The whole table is scanned if that may be so.
fn scan_table(
    table: &Arc<CsvTable>,
    sample_span: Range<usize>,
    scan: Scan,
    options: &CsvOptions,
) -> Result<(Vec<Range<usize>>, Vec<CellKinds>)> {
    if scan == Scan::Sample {
        let columns = scan_span(table, sample_span.clone())?;
        let decimal = DecimalEvidence::new(&columns, table.layout.delimiter, options);
        if !columns.iter().any(|kinds| kinds.is_undecided(decimal)) {
            return Ok((vec![sample_span], columns));
        }
    }
    let spans: Vec<_> = table.chunk_spans(MAX_CHUNK_LINES).collect::<Result<_>>()?;
    let columns = scan_spans(table, spans.clone())?;
    Ok((spans, columns))
}

/// Returns the kinds of cell that each column has in all of `spans`, which are scanned in parallel.
fn scan_spans(table: &CsvTable, spans: Vec<Range<usize>>) -> Result<Vec<CellKinds>> {
    // Every result is kept, so that the error reported is always the first in the file.
    let results: Vec<_> = spans.into_par_iter().map(|span| scan_span(table, span)).collect();
    let mut columns = vec![CellKinds::default(); table.width()];
    for result in results {
        for (kinds, kinds_in_span) in columns.iter_mut().zip(result?) {
            kinds.merge(kinds_in_span);
        }
    }
    Ok(columns)
}

/// Returns the kinds of cell that each column has in the rows of `span`.
fn scan_span(table: &CsvTable, span: Range<usize>) -> Result<Vec<CellKinds>> {
    let mut columns = vec![CellKinds::default(); table.width()];
    table.inspect_rows(span, |fields| {
        for ((kinds, field), parser) in columns.iter_mut().zip(fields).zip(&table.parsers) {
            kinds.observe(&field.text, parser);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(columns)
}

/// Returns the note on the marks that were detected in numbers, unless they are the usual ones.
/// `grouped_column` is the first column with thousands marks.
fn note_number_marks(decimal_comma: bool, grouped_column: Option<&str>) -> Option<Note> {
    let mark = if decimal_comma { "comma" } else { "point" };
    let fix = "set `decimal` in [input]";
    match grouped_column {
        Some(name) => Some(Note::new(format!(
            "the decimal mark is a {mark}, and numbers such as those of `{name}` have thousands \
             marks; if that is wrong, {fix}"
        ))),
        None => decimal_comma
            .then(|| Note::new(format!("the decimal mark is a comma; if it is not, {fix}"))),
    }
}

/// Returns a nullable field for each column, of the narrowest type that holds its cells, and with
/// the unit that the file gives it.
fn infer_schema(table: &CsvTable, columns: &[CellKinds], decimal: DecimalEvidence) -> Schema {
    let to_field = |(column, kinds): (usize, &CellKinds)| {
        let field = Field::new(&table.layout.names[column], kinds.data_type(decimal), true);
        match table.layout.units.get(column) {
            Some(Some(unit)) => field.with_metadata([(UNIT_KEY, unit.as_str())]),
            _ => field,
        }
    };
    Schema::new(columns.iter().enumerate().map(to_field).collect::<Fields>())
}

/// Returns the indices of the text columns whose first value in `span` is a date with a time of
/// day.
fn find_time_columns(table: &CsvTable, span: Range<usize>, schema: &Schema) -> Result<Vec<usize>> {
    let is_text = |column: &usize| *schema.field(*column).data_type() == DataType::Utf8;
    let mut undecided: Vec<usize> = (0..table.width()).filter(is_text).collect();
    let mut time_columns = Vec::new();
    table.inspect_rows(span, |fields| {
        undecided.retain(|&column| {
            let text = &fields[column].text;
            if parse_in_either_order(text).is_some_and(|stamp| !stamp.date_only) {
                time_columns.push(column);
            }
            // A missing value decides nothing, so the next row is tried.
            text.is_empty() || is_missing_mark(text)
        });
        Ok(if undecided.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    time_columns.sort_unstable();
    Ok(time_columns)
}

impl Source for CsvSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn adopt_types(&mut self, schema: &Schema) {
        self.info.adopt_types(schema);
    }

    fn chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        let fields = self.info.schema.fields();
        let typed_fields = request.columns.iter().map(|column| Field::clone(&fields[*column]));
        let verbatim_fields = (request.verbatim_columns.iter())
            .map(|column| Field::new(fields[*column].name(), DataType::Utf8, true));
        let decoder = Arc::new(CsvChunkDecoder {
            table: Arc::clone(&self.table),
            request: request.clone(),
            fields: fields.clone(),
            batch_schema: Arc::new(Schema::new(
                typed_fields.chain(verbatim_fields).collect::<Fields>(),
            )),
            marks: NumberMarks {
                decimal_comma: self.info.hints.decimal_comma,
                has_thousands_marks: self.info.has_thousands_marks,
            },
            total_unusual: Arc::clone(&self.unusual),
        });
        let mut max_lines = max_chunk_lines(fields);
        if !request.verbatim_columns.is_empty() {
            max_lines = max_lines.min(VERBATIM_CHUNK_LINES);
        }
        Ok(Box::new(self.table.chunk_spans(max_lines).map(move |span| {
            let span = span?;
            let decoder = Arc::clone(&decoder);
            Ok(Chunk::lazy(move || Ok(Box::new(decoder.decode(span)?.into_iter().map(Ok)))))
        })))
    }

    fn notes_after_reading(&self) -> Vec<Note> {
        locked(&self.unusual).to_notes()
    }
}

/// Decodes the chunks of one request.
struct CsvChunkDecoder {
    table: Arc<CsvTable>,
    request: ReadRequest,
    /// The fields of all the table's columns.
    fields: Fields,
    /// The schema of the requested columns.
    batch_schema: SchemaRef,
    marks: NumberMarks,
    /// The source's count of unusual lines, to which each chunk adds its own.
    total_unusual: Arc<Mutex<UnusualLines>>,
}

impl CsvChunkDecoder {
    /// Decodes the rows in a span of the file's bytes into batches of the requested size.
    fn decode(&self, span: Range<usize>) -> Result<Vec<RecordBatch>> {
        let text = as_text(&self.table.text[span.clone()])?;
        let mut unusual = UnusualLines::default();
        let mut batches = Vec::new();
        let mut unread = span.clone();
        while !unread.is_empty() {
            let unread_text = &text[unread.start - span.start..];
            batches.push(self.decode_batch(&mut unread, unread_text, &mut unusual)?);
        }
        // The rows of a preview are read again later, and must not be counted twice.
        if !self.request.is_preview {
            locked(&self.total_unusual).merge(unusual);
        }
        Ok(batches)
    }

    /// Returns a builder for each typed column and each verbatim one, with room for a batch out of
    /// `unread_bytes` of text.
    fn new_builders(
        &self,
        unread_bytes: usize,
    ) -> (Vec<CsvColumnBuilder>, Vec<VerbatimColumnBuilder>) {
        // A row takes at least one byte for each column.
        let column_bytes = unread_bytes / self.table.width() + 1;
        let rows = self.request.batch_rows.min(column_bytes);
        let text_bytes = (rows * USUAL_CELL_BYTES).min(column_bytes);
        let data_type = |column: &usize| self.fields[*column].data_type();
        let typed = (self.request.columns.iter())
            .map(|column| CsvColumnBuilder::new(data_type(column), rows, text_bytes));
        let verbatim = (self.request.verbatim_columns.iter()).map(|column| {
            VerbatimColumnBuilder::new(
                data_type(column),
                self.marks,
                self.table.layout.delimiter,
                rows,
                text_bytes,
            )
        });
        (typed.collect(), verbatim.collect())
    }

    /// Decodes one batch from the start of the span `unread`, whose text is `unread_text`, and
    /// moves the span's start past it.
    fn decode_batch(
        &self,
        unread: &mut Range<usize>,
        unread_text: &str,
        unusual: &mut UnusualLines,
    ) -> Result<RecordBatch> {
        let table = &*self.table;
        let request = &self.request;
        let (mut typed, mut verbatim) = self.new_builders(unread_text.len());
        let mut row_count = 0;
        unread.start = table.read_rows(unread.clone(), unread_text, unusual, |fields| {
            for (builder, &column) in typed.iter_mut().zip(&request.columns) {
                if !builder.try_append(&fields[column], &table.parsers[column], self.marks) {
                    return Err(Error::type_conflict(&table.layout.names[column]));
                }
            }
            for (builder, &column) in verbatim.iter_mut().zip(&request.verbatim_columns) {
                if !builder.try_append(&fields[column], &table.parsers[column]) {
                    return Err(Error::type_conflict(&table.layout.names[column]));
                }
            }
            row_count += 1;
            let has_room = row_count < request.batch_rows;
            Ok(if has_room { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        let arrays = (typed.into_iter().map(CsvColumnBuilder::finish))
            .chain(verbatim.into_iter().map(VerbatimColumnBuilder::finish))
            .collect();
        // The row count is given because a request may be for no columns.
        let options = RecordBatchOptions::new().with_row_count(Some(row_count));
        RecordBatch::try_new_with_options(Arc::clone(&self.batch_schema), arrays, &options)
            .map_err(Error::data_from)
    }
}
