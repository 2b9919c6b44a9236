//! JPL's text export: a folder with `header.NNN` and its `ascp` and `ascm` files.

use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::jpl_layout::Layout;
use super::segment::Segment;
use super::words::{Words, count};
use super::{Contents, damaged};
use crate::error::{Error, Result};
use crate::reference::ascii_text;

pub fn is_text_export(bytes: &[u8]) -> bool {
    let head = ascii_text(&bytes[..bytes.len().min(100)]);
    let fields: Vec<&str> = head.split_whitespace().take(3).collect();
    head.starts_with("KSIZE=") || matches!(fields[..], ["1", _, date] if date.contains("D+07"))
}

pub fn read_folder(folder: &Path) -> Result<(Contents, Vec<Bytes>)> {
    let (header_path, data_paths) = find_files(folder)?;
    let in_file = |path: &Path, why: String| Error::data(why).in_file(path.display());
    let mut texts = vec![crate::files::map(&header_path)?];
    let (layout, constants) = read_header(&ascii_text(&texts[0]))
        .ok_or_else(|| in_file(&header_path, damaged("its groups 1030 to 1050 are incomplete")))?;
    let mut segments = Vec::new();
    for path in &data_paths {
        let text = crate::files::map(path)?;
        segments
            .extend(read_records(&ascii_text(&text), &layout).map_err(|why| in_file(path, why))?);
        texts.push(text);
    }
    Ok((
        Contents { form: format!("JPL text DE{}", de_number(&header_path)), segments, constants },
        texts,
    ))
}

/// The 430 of both `ascp1950.430` and `header.430_572`.
fn de_number(path: &Path) -> &str {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    extension.split('_').next().unwrap_or_default()
}

fn find_files(folder: &Path) -> Result<(PathBuf, Vec<PathBuf>)> {
    let entries =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|cause| Error::io("list", folder, cause))?;
    paths.sort();
    let starts = |path: &Path, start: &str| {
        path.file_name()
            .is_some_and(|name| name.to_string_lossy().to_lowercase().starts_with(start))
    };
    let data: Vec<PathBuf> =
        paths.iter().filter(|path| starts(path, "ascp") || starts(path, "ascm")).cloned().collect();
    let refuse = |why: String| Error::data(why).in_file(folder.display());
    let first = data
        .first()
        .ok_or_else(|| refuse("the folder has no ascp or ascm file of JPL's text export".into()))?;
    let number = de_number(first);
    if let Some(other) = data.iter().map(|path| de_number(path)).find(|other| *other != number) {
        return Err(refuse(format!(
            "the folder mixes DE{number} and DE{other}; give each a folder of its own"
        )));
    }
    let header = paths.iter().rfind(|path| starts(path, "header") && de_number(path) == number);
    let header = header
        .ok_or_else(|| refuse(format!("the folder has no header.{number} for its ascp files")))?;
    Ok((header.clone(), data))
}

/// Fortran writes exponents with a D.
fn number(field: &str) -> Option<f64> {
    field.replace(['D', 'd'], "e").parse().ok().filter(|value: &f64| value.is_finite())
}

fn read_header(text: &str) -> Option<(Layout, Vec<(String, f64)>)> {
    let group = |name: &str| {
        let mut groups =
            text.split("GROUP").map(|group| group.split_whitespace().collect::<Vec<_>>());
        groups.find(|fields| fields.first() == Some(&name)).map(|fields| fields[1..].to_vec())
    };
    let (names, values) = (group("1040")?, group("1041")?);
    let constant_count = count(number(names.first()?)?)?;
    let constant =
        |place: usize| Some(((*names.get(place)?).to_owned(), number(values.get(place)?)?));
    let constants: Vec<(String, f64)> =
        (1..=constant_count).map(constant).collect::<Option<_>>()?;
    let mass_ratio = constants.iter().find(|(name, _)| name == "EMRAT")?.1;
    let table: Vec<i32> =
        group("1050")?.iter().map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let columns = Some(table.len() / 3).filter(|columns| columns * 3 == table.len())?;
    let pointers: Vec<[i32; 3]> =
        (0..columns).map(|column| [0, 1, 2].map(|row| table[row * columns + column])).collect();
    Some((Layout::new(&pointers, number(group("1030")?.get(2)?)?, mass_ratio)?, constants))
}

fn read_records(text: &str, layout: &Layout) -> Result<Vec<Segment>, String> {
    let mut fields = text.split_ascii_whitespace();
    let mut bytes = Vec::new();
    let mut records = 0;
    while fields.next().is_some() {
        records += 1;
        if fields.next().and_then(|field| field.parse().ok()) != Some(layout.record_words) {
            return Err(damaged(format_args!(
                "record {records} does not have the header's {} values",
                layout.record_words
            )));
        }
        // Records are padded with zeros to whole lines of three.
        for place in 0..layout.record_words.next_multiple_of(3) {
            let whole = |field: &&str| {
                field.rfind(['D', 'd', 'E', 'e']).is_some_and(|at| field.len() - at >= 4)
            };
            let value = fields.next().filter(whole).and_then(number);
            let value = value.ok_or_else(|| {
                damaged(format_args!("record {records} lacks value {}", place + 1))
            })?;
            if place < layout.record_words {
                bytes.extend(value.to_le_bytes());
            }
        }
    }
    let words = Words { bytes: bytes.into(), big_endian: false };
    layout
        .segments(&words, 0, records, words.word(0))
        .ok_or_else(|| damaged("its records do not follow one another"))
}
