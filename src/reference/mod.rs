//! Leap seconds, Earth orientation and ephemerides, embedded or from the user's files.

mod data;
pub mod embedded;
pub mod eop_file;
pub mod ephemeris;
pub mod leap_file;
mod origin;

pub use data::{Choice, Choices, ReferenceData};
pub use origin::{DataKind, Origin};

/// The text of a small table. Only its ASCII matters.
fn ascii_text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    // A byte-order mark overrides UTF-8.
    let text = encoding_rs::UTF_8.decode(bytes).0;
    if text.contains('\n') { text } else { text.replace('\r', "\n").into() }
}
