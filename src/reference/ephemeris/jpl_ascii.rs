//! Reads JPL's ASCII ephemeris files, which messages call its text export.
//!
//! A folder holds one header, such as `header.440`, and data files such as `ascp01950.440`. Those
//! for years before 0 start with `ascm`. The header is divided into numbered groups. In a data
//! file, each record has a line with its number and size, and then its values, three to a line.
//!
//! The format is specified in JPL's `ascii_format.txt`,
//! <https://ssd.jpl.nasa.gov/ftp/eph/planets/ascii/ascii_format.txt>.

use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::jpl_layout::{JplPointer, JplRecordLayout};
use super::segment::Segment;
use super::word_reader::{WordReader, float_to_count};
use super::{EphemerisContents, damaged_file_message};
use crate::error::{Error, Result};
use crate::storage::{Storage, is_url};

use crate::reference::ascii_text;

/// This group has the first Julian date, the last Julian date, and the number of days in a record.
const TIME_SPAN_GROUP: &str = "1030";
/// This group has the number of constants, and then their names.
const CONSTANT_NAMES_GROUP: &str = "1040";
/// This group has the number of constants, and then their values.
const CONSTANT_VALUES_GROUP: &str = "1041";
/// This group has the pointers to the items in a record, in three rows with a column for each item.
const POINTERS_GROUP: &str = "1050";

const VALUES_PER_LINE: usize = 3;

/// The files of one ephemeris in a folder.
struct JplAsciiPaths {
    header: PathBuf,
    /// The data files, sorted by name.
    data: Vec<PathBuf>,
}

/// What a header file states.
struct JplAsciiHeader {
    layout: JplRecordLayout,
    /// The name and value of each constant.
    constants: Vec<(String, f64)>,
}

/// Returns whether `bytes` begin like a header file or a data file.
pub fn is_ascii_file(bytes: &[u8]) -> bool {
    let start = ascii_text(&bytes[..bytes.len().min(100)]);
    let is_header = start.starts_with("KSIZE=");
    // A data file starts with the record number 1, the record's size, and a 7-digit Julian date.
    let fields: Vec<&str> = start.split_whitespace().take(3).collect();
    let is_data = matches!(fields[..], ["1", _, julian_date] if julian_date.contains("D+07"));
    is_header || is_data
}

/// Reads the ephemeris in a folder. Also returns the bytes of every file that was read, with the
/// header's first, so that they can be hashed.
pub fn read_folder(folder: &Path, storage: &Storage) -> Result<(EphemerisContents, Vec<Bytes>)> {
    let paths = find_files(folder, storage)?;
    let header_bytes = storage.map(&paths.header)?;
    let header = parse_header(&ascii_text(&header_bytes)).ok_or_else(|| {
        Error::data(damaged_file_message("its groups 1030 to 1050 are incomplete"))
            .in_file(paths.header.display())
    })?;
    let mut file_bytes = vec![header_bytes];
    let mut segments = Vec::new();
    for path in &paths.data {
        let bytes = storage.map(path)?;
        let file_segments = parse_data_file(&ascii_text(&bytes), &header.layout)
            .map_err(|why| Error::data(why).in_file(path.display()))?;
        segments.extend(file_segments);
        file_bytes.push(bytes);
    }
    let format_name = format!("JPL text DE{}", de_number(&paths.header));
    Ok((EphemerisContents { format_name, segments, constants: header.constants }, file_bytes))
}

/// Finds a folder's data files and their header. Fails unless they are all of one ephemeris.
/// Of several headers for that ephemeris, the last by name is used.
fn find_files(folder: &Path, storage: &Storage) -> Result<JplAsciiPaths> {
    let mut paths = match is_url(folder) {
        true => storage.list(folder)?.iter().map(|name| folder.join(name)).collect(),
        false => list(folder).map_err(|cause| Error::io("list", folder, cause))?,
    };
    paths.sort();
    let folder_error = |why: &str| Error::data(why).in_file(folder.display());

    let is_data =
        |path: &&PathBuf| name_starts_with(path, "ascp") || name_starts_with(path, "ascm");
    let data: Vec<PathBuf> = paths.iter().filter(is_data).cloned().collect();
    let Some(first) = data.first() else {
        return Err(folder_error("the folder has no ascp or ascm file of JPL's text export"));
    };
    let number = de_number(first);
    if let Some(other) = data.iter().map(|path| de_number(path)).find(|other| *other != number) {
        return Err(folder_error(&format!(
            "the folder mixes DE{number} and DE{other}; give each a folder of its own"
        )));
    }

    let is_header = |path: &&PathBuf| name_starts_with(path, "header") && de_number(path) == number;
    let Some(header) = paths.iter().rfind(is_header) else {
        return Err(folder_error(&format!("the folder has no header.{number} for its ascp files")));
    };
    Ok(JplAsciiPaths { header: header.clone(), data })
}

fn list(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    folder.read_dir()?.map(|entry| Ok(entry?.path())).collect()
}

/// Returns whether a file's name starts with `prefix` once it is in lower case.
fn name_starts_with(path: &Path, prefix: &str) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().starts_with(prefix))
}

/// Returns the ephemeris's number in a file's name: "430" for `ascp1950.430` or `header.430_572`.
fn de_number(path: &Path) -> &str {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    extension.split('_').next().unwrap_or_default()
}

/// Parses a header file. Returns `None` if a needed group is missing or invalid.
fn parse_header(text: &str) -> Option<JplAsciiHeader> {
    let constants = parse_constants(text)?;
    let (_, earth_moon_mass_ratio) = constants.iter().find(|(name, _)| name == "EMRAT")?;
    let [_start_jd, _end_jd, record_days] = *group_fields(text, TIME_SPAN_GROUP)?.first_chunk()?;
    let record_days = parse_fortran_float(record_days)?;
    let layout = JplRecordLayout::new(&parse_pointers(text)?, record_days, *earth_moon_mass_ratio)?;
    Some(JplAsciiHeader { layout, constants })
}

/// Returns the fields between `GROUP <group_number>` and the next group of a header.
fn group_fields<'a>(header: &'a str, group_number: &str) -> Option<Vec<&'a str>> {
    for group in header.split("GROUP") {
        let mut fields = group.split_whitespace();
        if fields.next() == Some(group_number) {
            return Some(fields.collect());
        }
    }
    None
}

/// Returns the name and value of each constant in a header.
fn parse_constants(header: &str) -> Option<Vec<(String, f64)>> {
    let names = group_fields(header, CONSTANT_NAMES_GROUP)?;
    let values = group_fields(header, CONSTANT_VALUES_GROUP)?;
    let constant_count = float_to_count(parse_fortran_float(names.first()?)?)?;
    let mut constants = Vec::new();
    for index in 1..=constant_count {
        let name = *names.get(index)?;
        constants.push((name.to_owned(), parse_fortran_float(values.get(index)?)?));
    }
    Some(constants)
}

/// Returns a header's pointer to each item of a record.
fn parse_pointers(header: &str) -> Option<Vec<JplPointer>> {
    let fields = group_fields(header, POINTERS_GROUP)?;
    let table: Vec<i32> = fields.iter().map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let item_count = table.len() / 3;
    if item_count * 3 != table.len() {
        return None;
    }
    let pointer_in_column = |column: usize| JplPointer {
        first_word_number: table[column],
        terms: table[item_count + column],
        subintervals: table[2 * item_count + column],
    };
    Some((0..item_count).map(pointer_in_column).collect())
}

/// Converts a data file's records to binary, and returns the segments that point into them.
/// Fails with a message for the user.
fn parse_data_file(text: &str, layout: &JplRecordLayout) -> Result<Vec<Segment>, String> {
    let record_words = layout.record_words;
    let mut fields = text.split_ascii_whitespace();
    let mut bytes = Vec::new();
    let mut record_count = 0;
    while let Some(_record_number) = fields.next() {
        record_count += 1;
        let stated_words = fields.next().and_then(|field| field.parse().ok());
        if stated_words != Some(record_words) {
            return Err(damaged_file_message(format_args!(
                "record {record_count} does not have the header's {record_words} values"
            )));
        }
        // A record's last line is padded with zeros, which are checked and then dropped.
        for value_number in 1..=record_words.next_multiple_of(VALUES_PER_LINE) {
            let field = fields.next().filter(|field| has_complete_exponent(field));
            let Some(value) = field.and_then(parse_fortran_float) else {
                return Err(damaged_file_message(format_args!(
                    "record {record_count} lacks value {value_number}"
                )));
            };
            if value_number <= record_words {
                bytes.extend(value.to_le_bytes());
            }
        }
    }
    let words = WordReader::little_endian(bytes.into());
    let start_jd = words.word(0);
    layout
        .segments(&words, 0, record_count, start_jd)
        .ok_or_else(|| damaged_file_message("its records do not follow one another"))
}

/// Returns whether a number ends in a full exponent, such as `D+07`. One that was cut off would
/// still parse, but to the wrong value.
fn has_complete_exponent(field: &str) -> bool {
    field.rfind(['D', 'd', 'E', 'e']).is_some_and(|start| field.len() - start >= "D+07".len())
}

/// Parses a finite number whose exponent may be marked with a D, as Fortran writes it.
fn parse_fortran_float(field: &str) -> Option<f64> {
    field.replace(['D', 'd'], "e").parse().ok().filter(|value: &f64| value.is_finite())
}
