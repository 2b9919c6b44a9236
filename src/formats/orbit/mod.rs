//! Orbit files, each read whole as a table with one row for each state vector.
//!
//! Each format's reader fills an `OrbitTable`, and `to_arrow` gives them all the same first columns.

mod cpf;
mod eof;
mod frames;
mod horizons;
mod oem;
mod outline;
mod sp3;
mod stk;
mod table;
mod times;
mod to_arrow;
mod write_oem;
pub(super) mod xml;

use std::fmt::Display;

pub use frames::{EITHER_J2000, common_frame};
pub use outline::read_outline;
pub use table::{OrbitMetadata, OrbitOutline, OrbitState, OrbitTable, StatedInterpolation};
pub(super) use times::{TimeSystem, parse_day_count};
pub use write_oem::create as create_oem;

use super::{Format, Source};
use crate::astro::frame::Frame;
use crate::error::{Error, Result};
use crate::note::Note;

/// The formats of orbit files.
pub const FORMATS: [Format; 6] =
    [Format::Sp3, Format::Oem, Format::Eof, Format::Stk, Format::Cpf, Format::Horizons];

/// The keys of `[input]` for orbit files.
#[derive(Clone, Debug, Default)]
pub struct OrbitOptions {
    /// The frame of the states, in place of the one that the file names.
    pub frame: Option<Frame>,
    /// Whether flags and segment numbers become columns.
    pub extra_columns: bool,
}

impl OrbitOptions {
    /// Fails if a key is set that would have no effect on a file in `format`.
    pub fn check_apply_to(&self, format: Format) -> Result<()> {
        if FORMATS.contains(&format) || (self.frame.is_none() && !self.extra_columns) {
            return Ok(());
        }
        Err(Error::data(format_args!(
            "it is {}, but `frame` and `extra_columns` in [input] are only for orbit files",
            format.name()
        )))
    }
}

/// Returns the orbit format of the file that starts with `head`, if it has one.
///
/// STK and CPF files can also be read as columns of text, so they are left to the CSV reader if the
/// pipeline `describes_csv`.
pub fn detect_format(head: &str, describes_csv: bool) -> Option<Format> {
    FORMATS.into_iter().find(|format| match format {
        Format::Sp3 => sp3::recognises(head),
        Format::Oem => oem::recognises(head),
        Format::Eof => eof::recognises(head),
        Format::Stk => !describes_csv && stk::recognises(head),
        Format::Cpf => !describes_csv && cpf::recognises(head),
        _ => horizons::recognises(head),
    })
}

/// Reads `text`, a whole file in one of [`FORMATS`]. The source's notes start with `notes`.
pub fn open(
    format: Format,
    text: &str,
    options: &OrbitOptions,
    notes: Vec<Note>,
) -> Result<Box<dyn Source>> {
    let table = read(format, text, options.frame, notes)?;
    to_arrow::into_source(table, format, options.extra_columns)
}

/// Reads the states of `text`, in `frame` if the user has chosen one. Their notes start with `notes`.
pub fn read(
    format: Format,
    text: &str,
    frame: Option<Frame>,
    notes: Vec<Note>,
) -> Result<OrbitTable> {
    let read = match format {
        Format::Sp3 => sp3::read,
        Format::Oem => oem::read,
        Format::Eof => eof::read,
        Format::Stk => stk::read,
        Format::Cpf => cpf::read,
        _ => horizons::read,
    };
    let mut table = read(text, frame)?;
    table.notes.splice(0..0, notes);
    Ok(table)
}

/// Parses a number that may have spaces around it, and Fortran's `D` before its exponent. NaN and
/// the infinities are refused.
pub(super) fn parse_finite(text: &str) -> Option<f64> {
    let text = text.trim();
    let value = text.parse().or_else(|_| text.replace(['D', 'd'], "e").parse());
    value.ok().filter(|value: &f64| value.is_finite())
}

/// Returns the error "line N PROBLEM". The first line is 1.
fn error_at_line(line_number: usize, problem: impl Display) -> Error {
    Error::data(format_args!("line {line_number} {problem}"))
}
