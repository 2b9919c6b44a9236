//! `skymill inspect`

use std::path::Path;

use super::aligned;
use crate::error::{Error, Result};
use crate::reference::ephemeris::{EphemerisFile, bodies, span_text};
use crate::reference::{embedded, eop_file, leap_file};
use crate::time::calendar::Date;

pub fn inspect(path: &Path) -> Result<String> {
    if path.is_dir() {
        return EphemerisFile::open(path).map(|file| describe_ephemeris(&file));
    }
    let bytes = crate::files::map(path)?;
    let name = path.display().to_string();
    if EphemerisFile::recognises(&bytes) {
        return EphemerisFile::from_bytes(&name, bytes).map(|file| describe_ephemeris(&file));
    }
    if let Ok(leaps) = leap_file::parse(&bytes) {
        let (day, seconds) = leaps.steps().last().copied().unwrap_or_default();
        let (since, expiry) = (Date::from_day(day), Date::from_day(leaps.expiry_day));
        return Ok(format!(
            "{name}: leap seconds\nTAI-UTC is {seconds} s since {since}\ngood until {expiry}\n"
        ));
    }
    let file = eop_file::parse(&bytes, &embedded::LEAP_SECONDS.0)
        .map_err(|why| Error::data(why).in_file(&name))?;
    Ok(format!("{name}: Earth orientation (EOP), {}\n{}\n", file.form, file.table.coverage()))
}

fn describe_ephemeris(file: &EphemerisFile) -> String {
    let contents = &file.contents;
    let mut segments = vec![["target", "center", "span", ""].map(String::from).to_vec()];
    segments.extend(contents.segments.iter().map(|segment| {
        let center = if segment.center == bodies::SERIES_CENTER {
            String::new()
        } else {
            bodies::describe(segment.center)
        };
        let caveat = segment
            .records
            .as_ref()
            .err()
            .map_or_else(String::new, |what| format!("not usable: it is {what}"));
        vec![
            bodies::describe(segment.target),
            center,
            span_text(segment.start_seconds, segment.end_seconds),
            caveat,
        ]
    }));
    let mut text = format!(
        "{}: ephemeris, {}\n{}\n\n{}",
        file.origin.source,
        contents.form,
        file.origin.span,
        aligned(&segments)
    );
    if !contents.constants.is_empty() {
        let constants: Vec<Vec<String>> = contents
            .constants
            .iter()
            .map(|(name, value)| vec![name.clone(), format!("{value:?}")])
            .collect();
        text += &format!("\n{} constants\n{}", constants.len(), aligned(&constants));
    }
    text
}
