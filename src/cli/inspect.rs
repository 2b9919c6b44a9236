//! `skymill inspect` describes a table or a file of reference data.

use std::path::Path;

use arrow_array::ArrayRef;
use arrow_schema::Field;

use super::console::{format_schema, format_table};
use super::inspect_source::describe_source;
use crate::columns::cell_text;
use crate::error::{Error, Result};
use crate::formats::text::text_function;
use crate::formats::{self, Chunk, Format, InputOptions, Location, ReadRequest, Scan, Source};
use crate::reference::ephemeris::{EphemerisFile, Segment, bodies, format_tdb_span};
use crate::reference::{embedded, eop_file, leap_file};
use crate::storage::is_url;
use crate::table_metadata::PROVENANCE_KEY;
use crate::time::LeapSeconds;
use crate::time::calendar::Date;
use crate::wording::{counted, escape_controls};

/// A leap second file is recognised by parsing it, which is tried only on smaller files.
const MAX_LEAP_FILE_BYTES: usize = 1 << 20;
const MAX_PREVIEW_ROWS: usize = 5;
const MAX_PREVIEW_CELL_CHARS: usize = 40;

/// Works out what kind of file `path` is, and describes it.
///
/// A folder is JPL's text export of an ephemeris or else an orbit source, which a glob is too. A
/// file that is no kind of reference data is taken for a table.
pub fn describe_file(path: &Path) -> Result<String> {
    let options = InputOptions::default();
    if is_url(path) {
        let url = options.storage.resolve(Path::new(""), &path.to_string_lossy());
        if options.storage.find(&url)?.is_none() {
            return describe_source(path);
        }
        let source = formats::open(&Location::Path(url.clone()), &options, Scan::Whole)?;
        return describe_table(&escape_controls(&url.display().to_string()), &*source);
    }
    let is_jpl_file = |entry: std::fs::DirEntry| {
        ["header", "asc"]
            .iter()
            .any(|start| entry.file_name().to_string_lossy().to_lowercase().starts_with(start))
    };
    if path.read_dir().is_ok_and(|entries| entries.flatten().any(is_jpl_file)) {
        return Ok(describe_ephemeris(&EphemerisFile::open(path, &options.storage)?));
    }
    if path.is_dir() || !path.exists() && path.to_string_lossy().contains(['*', '?', '[']) {
        return describe_source(path);
    }
    let bytes = crate::files::map_path(path)?;
    let name = escape_controls(&path.display().to_string());
    if EphemerisFile::is_ephemeris(&bytes) {
        return Ok(describe_ephemeris(&EphemerisFile::from_bytes(&name, bytes)?));
    }
    if bytes.len() < MAX_LEAP_FILE_BYTES
        && let Ok(leap_seconds) = leap_file::parse(&bytes)
    {
        return Ok(describe_leap_seconds(&name, &leap_seconds));
    }
    if eop_file::is_eop_file(&bytes) {
        return describe_eop(&name, &bytes);
    }
    let location = Location::Path(path.to_owned());
    let source = formats::open(&location, &options, Scan::Whole)?;
    let table = describe_table(&name, &*source).map_err(|error| error.in_file(&name))?;
    // A file that is no orbit source is a table all the same.
    let may_be_source = Format::ORBIT_NAMES.contains(&source.info().format.name())
        || source.info().schema.column_with_name("MEAN_MOTION").is_some();
    let as_source = may_be_source.then(|| describe_source(path).ok()).flatten();
    Ok(table + &as_source.map(|text| format!("\n{text}")).unwrap_or_default())
}

/// Gives the latest value of TAI-UTC in a leap second file, and the file's expiry date.
fn describe_leap_seconds(name: &str, leap_seconds: &LeapSeconds) -> String {
    let (day, offset_seconds) = leap_seconds.steps().last().copied().unwrap_or_default();
    format!(
        "{name}: leap seconds\nTAI-UTC is {offset_seconds} s since {}\ngood until {}\n",
        Date::from_day(day),
        Date::from_day(leap_seconds.expiry_day)
    )
}

/// Parses a file of Earth orientation parameters, and gives its format and the dates it covers.
fn describe_eop(name: &str, bytes: &[u8]) -> Result<String> {
    let (leap_seconds, _) = &*embedded::LEAP_SECONDS;
    let file =
        eop_file::parse(bytes, leap_seconds).map_err(|reason| Error::data(reason).in_file(name))?;
    Ok(format!(
        "{name}: Earth orientation (EOP), {}\n{}\n",
        file.format_name,
        file.table.describe_coverage()
    ))
}

/// Gives a table's format and size, the reader's notes, the columns, the first rows, and the
/// provenance if skymill wrote the table.
fn describe_table(name: &str, source: &dyn Source) -> Result<String> {
    let info = source.info();
    let mut text = format!("{name}: {}, ", info.format.name());
    if let Some(row_count) = info.rows {
        text += &format!("{}, ", counted(row_count as usize, "row"));
    }
    text += &format!("{}\n", counted(info.schema.fields().len(), "column"));
    for note in &info.notes {
        text += &format!("note: {note}\n");
    }
    text += &format!("\n{}\n{}", format_schema(&info.schema), preview_rows(source)?);
    if let Some(json) = info.schema.metadata.get(PROVENANCE_KEY)
        && let Ok(provenance) = serde_json::from_str(json)
    {
        text += &describe_provenance(&provenance);
    }
    Ok(text)
}

/// Reads a table's first rows, and formats them under the columns' names.
fn preview_rows(source: &dyn Source) -> Result<String> {
    let fields = source.info().schema.fields();
    let request = ReadRequest::preview((0..fields.len()).collect());
    let mut batches = source.chunks(&request)?.flat_map(Chunk::batches_or_error);
    let mut rows: Vec<Vec<String>> = Vec::new();
    while rows.len() < MAX_PREVIEW_ROWS
        && let Some(batch) = batches.next().transpose()?
    {
        let rows_wanted = MAX_PREVIEW_ROWS - rows.len();
        for row in 0..batch.num_rows().min(rows_wanted) {
            let columns = fields.iter().zip(batch.columns());
            let cells = columns.map(|(field, column)| preview_cell(field, column, row));
            rows.push(
                cells.map(|cell| cell.chars().take(MAX_PREVIEW_CELL_CHARS).collect()).collect(),
            );
        }
    }
    let header = fields.iter().map(|field| field.name().clone()).collect();
    rows.insert(0, header);
    Ok(format_table(&rows))
}

/// Returns a cell as CSV would have it. A plain number is shown as messages quote it, and so is a
/// value that has no text.
fn preview_cell(field: &Field, column: &ArrayRef, row: usize) -> String {
    let (cell, mut text) = (column.slice(row, 1), String::new());
    let written = text_function(field, &cell).and_then(|write_cell| write_cell(0, &mut text));
    if written.is_err() || field.data_type().is_numeric() { cell_text(column, row) } else { text }
}

/// Gives the version, input hash, reference data and pipeline that an output records.
///
/// Another release may have written the record, so whatever is missing is shown as "unknown".
fn describe_provenance(provenance: &serde_json::Value) -> String {
    let text_of = |object: &serde_json::Value, key: &str| {
        object[key].as_str().unwrap_or("unknown").to_owned()
    };
    let mut data_rows = Vec::new();
    for file in provenance["data"].as_array().into_iter().flatten() {
        data_rows.push(["kind", "source", "span", "hash"].map(|key| text_of(file, key)).to_vec());
    }
    let pipeline_lines: Vec<Vec<String>> =
        text_of(provenance, "pipeline").lines().map(|line| vec![line.to_owned()]).collect();
    format!(
        "\nprovenance: skymill {}, input hash {}\n{}\n{}",
        escape_controls(&text_of(provenance, "version")),
        escape_controls(&text_of(provenance, "input_hash")),
        format_table(&data_rows),
        format_table(&pipeline_lines)
    )
}

/// Gives an ephemeris file's format and span, its segments, and any constants that it holds.
fn describe_ephemeris(file: &EphemerisFile) -> String {
    let contents = &file.contents;
    let header = ["target", "center", "span", ""].map(String::from).to_vec();
    let mut segment_rows = vec![header];
    segment_rows.extend(contents.segments.iter().map(segment_cells));
    let mut text = format!(
        "{}: ephemeris, {}\n{}\n\n{}",
        escape_controls(&file.origin.source),
        escape_controls(&contents.format_name),
        file.origin.span,
        format_table(&segment_rows)
    );
    if !contents.constants.is_empty() {
        let constant_rows: Vec<Vec<String>> = contents
            .constants
            .iter()
            .map(|(name, value)| vec![name.clone(), format!("{value:?}")])
            .collect();
        text += &format!("\n{} constants\n{}", constant_rows.len(), format_table(&constant_rows));
    }
    text
}

/// Returns a segment's target, centre and span, and the reason if skymill cannot evaluate it.
fn segment_cells(segment: &Segment) -> Vec<String> {
    // A series such as the nutations is not a body's position, so it has no centre to show.
    let center = if segment.center == bodies::SERIES_CENTER {
        String::new()
    } else {
        bodies::describe(segment.center)
    };
    let caveat = match &segment.records {
        Ok(_) => String::new(),
        Err(reason) => format!("not usable: it is {reason}"),
    };
    let span = format_tdb_span(segment.start_seconds, segment.end_seconds);
    vec![bodies::describe(segment.target), center, span, caveat]
}
