//! Tells the format of a text by its content, and names the formats that are not read.

use super::{CsvOptions, Format, elements, orbit, trade, weather};
use crate::error::{Error, Result};

/// How much of the start of a text its format is told from.
const HEAD_BYTES: usize = 32 << 10;

/// The magic numbers of formats that are not read, each with what it is and what to do.
const UNREAD_FORMATS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"),
    (
        b"\x89HDF",
        "HDF5 or NetCDF; in Python, open it with xarray and give the Dataset to `Pipeline.apply`",
    ),
    (b"\x1F\x9D", "a .Z file, compressed with `compress`; unpack it with gzip -d"),
    (b"\xFD7zXZ", "compressed with xz; unpack it, or use gzip or zstd"),
    (b"BZh9", "compressed with bzip2; unpack it, or use gzip or zstd"),
];

/// Fails if `bytes` begin with the magic number of a format that is not read.
pub fn refuse_unread_binary(bytes: &[u8]) -> Result<()> {
    let general = UNREAD_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic));
    if let Some(what) = general.map(|(_, what)| *what).or_else(|| trade::describe_binary(bytes)) {
        return Err(Error::data(format_args!("it is {what}")));
    }
    Ok(())
}

/// Returns the start of a text, from which its format is told.
pub fn head(text: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(&text[..text.len().min(HEAD_BYTES)])
}

/// Tells a text format from the start of the text, or says why it is none that is read.
///
/// A pipeline whose `csv` keys lay out the columns may read the lines of a trade format as CSV.
pub fn text_format(text: &[u8], csv: &CsvOptions) -> Result<Format> {
    let describes_csv = csv.skip_rows.is_some() || csv.names.is_some() || csv.delimiter.is_some();
    let head = &*head(text);
    let first = head
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with(['#', '/', '`']))
        .unwrap_or_default();
    let after_bracket = first.strip_prefix('[').map(str::trim_start);
    let is_control = |letter: &char| letter.is_control() && !letter.is_whitespace();
    let refuse = |what: &str| Err(Error::data(format_args!("it is {what}")));
    let format = weather::detect_format(head).or_else(|| orbit::detect_format(head, describes_csv));
    let format = format.or_else(|| elements::detect_format(head, false).filter(|_| !describes_csv));
    if format.is_none()
        && !describes_csv
        && let Some(what) = trade::describe_text(head)
    {
        return refuse(&what);
    }
    match format {
        Some(format) => Ok(format),
        None if first.starts_with('{')
            || after_bracket
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['{', '[', ']'])) =>
        {
            Ok(Format::Ndjson)
        }
        None if first.starts_with('<') && first.contains('>') => {
            refuse("XML or HTML, of which only OEM, OMM and Sentinel orbit files are read")
        }
        None if head.chars().filter(is_control).count() * 20 > head.len()
            || first.starts_with('\0') =>
        {
            refuse("not text, Parquet or Arrow, or its start is damaged")
        }
        None => Ok(Format::Csv),
    }
}
