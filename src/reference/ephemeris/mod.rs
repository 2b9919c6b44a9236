//! JPL ephemerides in SPK, binary and text form, all read as segments of Chebyshev records.

pub mod bodies;
mod jpl_binary;
mod jpl_layout;
mod jpl_text;
mod route;
mod segment;
mod spk;
mod words;

use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

pub use route::{Ephemeris, Link, Route};
pub use segment::{Records, Segment, span_text};

use super::{DataKind, Origin};
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct EphemerisFile {
    pub origin: Arc<Origin>,
    pub contents: Contents,
}

#[derive(Debug)]
pub struct Contents {
    /// Such as "SPK, little-endian".
    pub form: String,
    /// A later segment wins over an earlier one.
    pub segments: Vec<Segment>,
    pub constants: Vec<(String, f64)>,
}

impl EphemerisFile {
    /// A file, or a folder with JPL's text export.
    pub fn open(path: &Path) -> Result<EphemerisFile> {
        if path.is_dir() {
            let (contents, texts) = jpl_text::read_folder(path)?;
            return Ok(Self::new(path.display(), contents, texts));
        }
        Self::from_bytes(&path.display().to_string(), crate::files::map(path)?)
    }

    pub fn from_bytes(source: &str, bytes: Bytes) -> Result<EphemerisFile> {
        let contents = if spk::is_daf(&bytes) {
            spk::read(&bytes)
        } else if jpl_text::is_text_export(&bytes) {
            Err("it is part of JPL's text export; name the folder that holds the header and its ascp files".into())
        } else {
            jpl_binary::read(&bytes)
        };
        let contents = contents.map_err(|why| Error::data(why).in_file(source))?;
        Ok(Self::new(source, contents, vec![bytes]))
    }

    /// Whether `bytes` begin as an ephemeris does.
    pub fn recognises(bytes: &Bytes) -> bool {
        spk::is_daf(bytes) || jpl_text::is_text_export(bytes) || jpl_binary::words(bytes).is_some()
    }

    fn new(source: impl ToString, contents: Contents, bytes: Vec<Bytes>) -> EphemerisFile {
        let start = contents
            .segments
            .iter()
            .map(|segment| segment.start_seconds)
            .fold(f64::INFINITY, f64::min);
        let end = contents
            .segments
            .iter()
            .map(|segment| segment.end_seconds)
            .fold(f64::NEG_INFINITY, f64::max);
        let origin = Origin::new(DataKind::Ephemeris, source, span_text(start, end), bytes);
        EphemerisFile { origin: Arc::new(origin), contents }
    }
}

fn damaged(what: impl std::fmt::Display) -> String {
    format!("{what}; the file is cut or damaged, so get it again")
}
