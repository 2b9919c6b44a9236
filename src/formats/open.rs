//! Opens an input and tells its format by its content.

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::source::guarded;
use super::{CsvOptions, Format, Scan, Source, arrow, csv, ndjson, orbit, parquet, text, weather};
use crate::error::{Error, Result};
use crate::files::Mapped;

/// A file, or standard input or output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Standard,
    Path(PathBuf),
}

impl Location {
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

#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    pub format: Option<Format>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub csv: CsvOptions,
}

/// A pipe can be opened only once, so its types are always inferred from all of it.
pub fn open(location: &Location, options: &InputOptions, scan: Scan) -> Result<Box<dyn Source>> {
    open_mapped(location, options, scan).map(|(source, _)| source)
}

/// Also gives the mapping of a regular file.
pub fn open_mapped(
    location: &Location,
    options: &InputOptions,
    scan: Scan,
) -> Result<(Box<dyn Source>, Option<Mapped>)> {
    let mut mapped = None;
    let opened = match location {
        Location::Standard => open_pipe(Box::new(io::stdin()), options),
        Location::Path(path) => {
            let file = std::fs::File::open(path).map_err(|cause| Error::io("open", path, cause))?;
            if path.is_file() {
                let whole = Mapped::new(&file).map_err(|cause| Error::io("read", path, cause))?;
                open_bytes(mapped.insert(whole).bytes.clone(), Some(path), options, scan)
            } else {
                open_pipe(Box::new(file), options)
            }
        }
    };
    Ok((opened.map_err(|error| error.in_file(location))?, mapped))
}

/// An Arrow stream is read as it comes. Other formats need a second look, so they go to a
/// temporary file first.
fn open_pipe(mut pipe: Box<dyn Read + Send>, options: &InputOptions) -> Result<Box<dyn Source>> {
    let failed = |cause: io::Error| {
        Error::new(crate::ErrorKind::Io, format_args!("cannot read it: {cause}"))
    };
    let mut head = Vec::new();
    pipe.by_ref().take(8).read_to_end(&mut head).map_err(failed)?;
    let is_stream =
        arrow::is_stream(&head) && options.format.is_none_or(|format| format == Format::Arrow);
    let mut whole = io::Cursor::new(head).chain(pipe);
    if is_stream {
        return guarded(|| arrow::open_pipe(Box::new(whole)));
    }
    open_bytes(crate::files::spool(&mut whole).map_err(failed)?, None, options, Scan::Whole)
}

fn open_bytes(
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
    let by_content = if bytes.starts_with(b"PAR1") {
        Some(Format::Parquet)
    } else {
        (arrow::is_file(&bytes) || arrow::is_stream(&bytes)).then_some(Format::Arrow)
    };
    if let Some((stated, found)) =
        options.format.zip(by_content).filter(|(stated, found)| stated != found)
    {
        return Err(Error::data(format_args!(
            "it is {}, but `format` says {}",
            found.name(),
            stated.name()
        )));
    }
    // A damaged Parquet file must not pass for a CSV file of one column.
    let extension =
        path.and_then(Path::extension).map(|extension| extension.to_string_lossy().to_lowercase());
    let by_name = extension
        .and_then(|extension| Format::from_extension(&extension))
        .filter(|format| format.is_binary());
    let is_stub =
        [&b"PAR1"[..], b"ARROW1"].iter().any(|magic| magic.starts_with(&bytes) && bytes.len() > 2);
    match options.format.or(by_content).or(by_name).or(is_stub.then_some(Format::Parquet)) {
        Some(Format::Parquet) => guarded(|| parquet::open(bytes)),
        Some(Format::Arrow) => guarded(|| arrow::open(bytes)),
        _ => open_text(bytes, options, scan),
    }
}

fn open_text(bytes: Bytes, options: &InputOptions, scan: Scan) -> Result<Box<dyn Source>> {
    const OTHER_FORMATS: [(&[u8], &str); 6] = [
        (b"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save it as CSV"),
        (b"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"),
        (b"\x89HDF", "HDF5 or NetCDF; convert it to Parquet"),
        (b"\x1F\x9D", "compressed with `compress`; unpack it with gzip -d"),
        (b"\xFD7zXZ", "compressed with xz; unpack it, or use gzip or zstd"),
        (b"BZh9", "compressed with bzip2; unpack it, or use gzip or zstd"),
    ];
    if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Error::data(format_args!("it is {what}")));
    }
    let mut notes = Vec::new();
    let text = text::decode(bytes, options.encoding, &mut notes)?;
    let format = options
        .format
        .map_or_else(|| detect(&String::from_utf8_lossy(&text[..text.len().min(32 << 10)])), Ok)?;
    match format {
        Format::Ndjson => ndjson::open(text, scan, notes),
        Format::Sp3 => orbit::sp3::open(text::as_text(&text)?, notes),
        Format::Oem => orbit::oem::open(text::as_text(&text)?, notes),
        Format::Eof => orbit::eof::open(text::as_text(&text)?, notes),
        Format::Nsrdb | Format::Tmy3 | Format::Epw => {
            weather::open(format, text, &options.csv, notes)
        }
        _ => csv::open(text, &options.csv, scan, notes),
    }
}

fn detect(head: &str) -> Result<Format> {
    let first = head
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with(['#', '/', '`']))
        .unwrap_or_default();
    let after_bracket = first.strip_prefix('[').map(str::trim_start);
    let is_control = |letter: &char| letter.is_control() && !letter.is_whitespace();
    let refuse = |what: &str| Err(Error::data(format_args!("it is {what}")));
    match weather::recognise(head) {
        Some(format) => Ok(format),
        None if orbit::sp3::recognises(head) => Ok(Format::Sp3),
        None if orbit::oem::recognises(head) => Ok(Format::Oem),
        None if orbit::eof::recognises(head) => Ok(Format::Eof),
        None if first.starts_with('{')
            || after_bracket
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['{', '[', ']'])) =>
        {
            Ok(Format::Ndjson)
        }
        None if head.contains("$$SOE") || head.contains("/ Horizons") => refuse(
            "output of JPL Horizons, which is not read; ask Horizons for an SPK file and use the `ephemeris` step",
        ),
        None if first.starts_with('<') && first.contains('>') => refuse(
            "XML or HTML, of which only Sentinel orbit files are read; an OEM must be in key-value notation",
        ),
        None if head.chars().filter(is_control).count() * 20 > head.len()
            || first.starts_with('\0') =>
        {
            refuse("not text, Parquet or Arrow, or its start is damaged")
        }
        None => Ok(Format::Csv),
    }
}
