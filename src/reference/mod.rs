//! Reference data: leap seconds, Earth orientation parameters (EOP) and ephemerides, either
//! embedded in the program or read from the user's files.

mod data;
pub mod embedded;
pub mod eop_file;
pub mod ephemeris;
mod fingerprint;
pub mod leap_file;
mod origin;

use std::borrow::Cow;

pub use data::{ReferenceData, ReferenceSource, ReferenceSources};
pub use fingerprint::{ALL_DAYS, DataUse, DaySpan, joined_spans};
pub use origin::{DataKind, DataOrigin, PATH_SEPARATOR};

/// Decodes a text file in which only the ASCII characters matter, so invalid bytes are tolerated.
///
/// The file is read as UTF-8 unless a byte-order mark says otherwise. If its lines end in a bare
/// carriage return, they are given line feeds instead.
fn ascii_text(bytes: &[u8]) -> Cow<'_, str> {
    let (text, _encoding, _had_errors) = encoding_rs::UTF_8.decode(bytes);
    if text.contains('\n') { text } else { text.replace('\r', "\n").into() }
}
