//! Opens an input and tells its format by its content.

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::{
    CsvOptions, Format, OrbitOptions, Scan, Source, arrow, csv, detect, elements, ndjson, orbit,
    parquet, text, weather,
};
use crate::error::{Error, Result};
use crate::files::MappedFile;
use crate::note::Note;
use crate::storage::{Storage, is_url};

/// A file or an object, or standard input or output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Standard,
    Path(PathBuf),
}

impl Location {
    /// Returns the path, unless this is standard input or output.
    pub fn path(&self) -> Option<&Path> {
        if let Location::Path(path) = self { Some(path) } else { None }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Standard => f.write_str("standard input"),
            Location::Path(path) => path.display().fmt(f),
        }
    }
}

/// What the pipeline says about how to read its files. Whatever is `None` is detected.
#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    pub format: Option<Format>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub csv: CsvOptions,
    pub orbit: OrbitOptions,
    pub weather: weather::WeatherOptions,
    pub storage: Storage,
}

/// Opens a table. `scan` says how much of a text file its types are inferred from.
///
/// A pipe can be opened only once, so its types are always inferred from all of it.
pub fn open(location: &Location, options: &InputOptions, scan: Scan) -> Result<Box<dyn Source>> {
    open_mapped(location, options, scan).map(|(source, _)| source)
}

/// Opens a table as [`open`] does, and also returns the bytes of a regular file.
pub fn open_mapped(
    location: &Location,
    options: &InputOptions,
    scan: Scan,
) -> Result<(Box<dyn Source>, Option<MappedFile>)> {
    let mut mapped = None;
    let opened = match location {
        Location::Standard => open_pipe(Box::new(io::stdin()), options),
        Location::Path(path) if is_url(path) => open_object(path, options, scan),
        Location::Path(path) => {
            let file = std::fs::File::open(path).map_err(|cause| Error::io("open", path, cause))?;
            if path.is_file() {
                let whole =
                    MappedFile::new(&file).map_err(|cause| Error::io("read", path, cause))?;
                open_bytes(mapped.insert(whole).bytes.clone(), Some(path), options, scan)
            } else {
                open_pipe(Box::new(file), options)
            }
        }
    };
    let checked = opened
        .and_then(|source| options.orbit.check_apply_to(source.info().format).map(|()| source));
    Ok((checked.map_err(|error| error.in_file(location))?, mapped))
}

/// Opens the table in an object. Parquet is read by ranges, and anything else is fetched whole.
fn open_object(path: &Path, options: &InputOptions, scan: Scan) -> Result<Box<dyn Source>> {
    /// One request for all of a smaller object costs less than one for its footer and one for its columns.
    const MIN_RANGED_BYTES: usize = 1 << 20;
    let object = options.storage.open(path)?;
    let may_be_parquet =
        options.format.or(Format::from_path(path)).is_none_or(|format| format == Format::Parquet);
    if may_be_parquet
        && object.stat.has_ranges
        && object.stat.size >= MIN_RANGED_BYTES
        && let Some(source) = parquet::open_ranged(&object)?
    {
        return Ok(source);
    }
    open_bytes(object.read_whole()?, Some(path), options, scan)
}

/// Opens the table in a pipe.
///
/// An Arrow stream is read as it comes. Other formats need a second look, so they go to a
/// temporary file first.
fn open_pipe(mut pipe: Box<dyn Read + Send>, options: &InputOptions) -> Result<Box<dyn Source>> {
    let failed = |cause: io::Error| {
        Error::new(crate::ErrorKind::Io, format_args!("cannot read it: {cause}")).with_source(cause)
    };
    let mut head = Vec::new();
    pipe.by_ref().take(8).read_to_end(&mut head).map_err(failed)?;
    let is_stream =
        arrow::is_stream(&head) && options.format.is_none_or(|format| format == Format::Arrow);
    let mut whole = io::Cursor::new(head).chain(pipe);
    if is_stream {
        return arrow::open_pipe(Box::new(whole));
    }
    open_bytes(crate::files::spool(&mut whole).map_err(failed)?, None, options, Scan::Whole)
}

/// Opens the table in `bytes`, which may be compressed. `path` is the file's, if it has one.
pub fn open_bytes(
    bytes: Bytes,
    path: Option<&Path>,
    options: &InputOptions,
    scan: Scan,
) -> Result<Box<dyn Source>> {
    let bytes = text::decompress(bytes)?;
    if bytes.is_empty() {
        return Err(Error::data(
            "it is empty, without even the names of columns; get or write it again",
        ));
    }
    let by_magic = format_by_magic(&bytes);
    if let Some((stated, found)) = options.format.zip(by_magic)
        && stated != found
    {
        let (stated, found) = (stated.name(), found.name());
        return Err(Error::data(format_args!("it is {found}, but `format` says {stated}")));
    }
    match options.format.or(by_magic).or_else(|| damaged_binary_format(&bytes, path)) {
        Some(Format::Parquet) => parquet::open(bytes),
        Some(Format::Arrow) => arrow::open(bytes),
        _ => open_text(bytes, options, scan),
    }
}

/// Returns the binary format whose magic number begins `bytes`.
fn format_by_magic(bytes: &[u8]) -> Option<Format> {
    if parquet::is_file(bytes) {
        Some(Format::Parquet)
    } else {
        (arrow::is_file(bytes) || arrow::is_stream(bytes)).then_some(Format::Arrow)
    }
}

/// Returns the binary format that a file without a whole magic number was meant to have, so that
/// it does not pass for a CSV file of one column.
fn damaged_binary_format(bytes: &[u8], path: Option<&Path>) -> Option<Format> {
    let by_extension = path
        .and_then(Path::extension)
        .and_then(|extension| Format::from_extension(&extension.to_string_lossy().to_lowercase()))
        .filter(|format| format.is_binary());
    let is_cut_magic =
        bytes.len() > 2 && [&b"PAR1"[..], b"ARROW1"].iter().any(|magic| magic.starts_with(bytes));
    by_extension.or(is_cut_magic.then_some(Format::Parquet))
}

/// Decodes `bytes` as text, and opens them in the stated or the detected format.
fn open_text(bytes: Bytes, options: &InputOptions, scan: Scan) -> Result<Box<dyn Source>> {
    detect::refuse_unread_binary(&bytes)?;
    let mut notes = Vec::new();
    let text = text::decode(bytes, options.encoding, &mut notes)?;
    let format = options.format.map_or_else(|| detect::text_format(&text, &options.csv), Ok)?;
    if options.format.is_none()
        && !elements::FORMATS.contains(&format)
        && elements::detect_format(&detect::head(&text), true) == Some(Format::Omm)
        && !options.csv.is_strict
    {
        notes.push(Note::new(
            "it is read as a plain table; `format = \"omm\"` in [input] reads it as element sets",
        ));
    }
    match format {
        _ if elements::FORMATS.contains(&format) => {
            elements::open(format, text::as_text(&text)?, notes)
        }
        Format::Ndjson => ndjson::open(text, scan, notes),
        _ if orbit::FORMATS.contains(&format) => {
            orbit::open(format, text::as_text(&text)?, &options.orbit, notes)
        }
        _ if weather::FORMATS.contains(&format) => {
            weather::open(format, text, options, scan, notes)
        }
        _ => csv::open(text, &options.csv, scan, notes),
    }
}

/// Unpacks and decodes a file of an orbit source, and returns its format, its text and any notes.
pub fn open_orbit_text(bytes: Bytes, stated: Option<Format>) -> Result<(Format, Bytes, Vec<Note>)> {
    let (bytes, mut notes) = (text::decompress(bytes)?, Vec::new());
    let not_orbits = |what: &str| {
        Error::data(format_args!(
            "it is {what}, not element sets or an orbit file; a table of states is written source = {{ path = ..., position = [...] }}"
        ))
    };
    if let Some(format) = format_by_magic(&bytes) {
        return Err(not_orbits(format.name()));
    }
    detect::refuse_unread_binary(&bytes)?;
    let text = text::decode(bytes, None, &mut notes)?;
    let known = stated.or_else(|| elements::detect_format(&detect::head(&text), true));
    match known.map_or_else(|| detect::text_format(&text, &CsvOptions::default()), Ok)? {
        _ if text.trim_ascii().is_empty() => Err(Error::data("it is empty; get it again")),
        format if Format::ORBIT_NAMES.contains(&format.name()) => Ok((format, text, notes)),
        _ => Err(not_orbits(&format!(
            "text that starts {}",
            text::excerpt(detect::head(&text).trim().lines().next().unwrap_or_default())
        ))),
    }
}
