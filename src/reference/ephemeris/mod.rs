//! Reads JPL ephemerides from SPK files, JPL's binary files and JPL's ASCII files.
//!
//! Every format is read into [`Segment`]s, which point at Chebyshev coefficients. An [`Ephemeris`]
//! holds the loaded files, and finds the [`SegmentChain`] that links two bodies. The series
//! themselves are summed in `astro::ephemeris`.

pub mod bodies;
mod chain;
mod jpl_ascii;
mod jpl_binary;
mod jpl_layout;
mod loaded;
mod segment;
mod spk;
mod word_reader;

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

pub use chain::{ChainLink, SegmentChain};
pub use loaded::Ephemeris;
pub use segment::{ChebyshevRecords, Segment, format_tdb_span};

use super::{DataKind, DataOrigin};
use crate::error::{Error, Result};
use crate::file_stamp::FileStamp;
use crate::files;
use crate::storage::{Storage, is_url};

/// A file up to this size is read into memory. A larger one is mapped, as a run needs little of it.
const MAX_UNMAPPED_BYTES: u64 = 16 << 20;

/// One loaded ephemeris file, or one folder of JPL's ASCII files.
#[derive(Debug)]
pub struct EphemerisFile {
    pub origin: Arc<DataOrigin>,
    pub contents: EphemerisContents,
}

/// What the reader of any format finds in a file.
#[derive(Debug)]
pub struct EphemerisContents {
    /// The format as it is shown to the user, such as "SPK, little-endian".
    pub format_name: String,
    /// Where two segments of one body overlap, the later one in the list takes precedence.
    pub segments: Vec<Segment>,
    /// The name and value of each constant in a JPL header. An SPK file has none.
    pub constants: Vec<(String, f64)>,
}

impl EphemerisFile {
    /// Opens an SPK file, a JPL binary file, or a folder of JPL's ASCII files.
    pub fn open(path: &Path, storage: &Storage) -> Result<EphemerisFile> {
        if path.is_dir() || is_url(path) && storage.find(path)?.is_none() {
            let (contents, file_bytes) = jpl_ascii::read_folder(path, storage)?;
            let file = Self::new(path.display(), contents, file_bytes, None);
            // The text is hashed now, while it still is what was parsed.
            file.origin.hash();
            return Ok(file);
        }
        let source = path.display().to_string();
        if path.metadata().is_ok_and(|metadata| metadata.len() > MAX_UNMAPPED_BYTES) {
            let stamp = FileStamp::new(path);
            return Self::parse(&source, files::map_path(path)?, stamp);
        }
        Self::from_bytes(&source, storage.read(path)?)
    }

    /// Reads an SPK file or a JPL binary file. `source` is its name in messages and reports.
    pub fn from_bytes(source: &str, bytes: Bytes) -> Result<EphemerisFile> {
        Self::parse(source, bytes, None)
    }

    /// Does what [`EphemerisFile::from_bytes`] does. Mapped bytes come with their file's `stamp`.
    fn parse(source: &str, bytes: Bytes, stamp: Option<FileStamp>) -> Result<EphemerisFile> {
        let contents = if spk::is_daf(&bytes) {
            spk::read(&bytes)
        } else if jpl_ascii::is_ascii_file(&bytes) {
            Err("it is part of JPL's text export; \
                 name the folder that holds the header and its ascp files"
                .into())
        } else {
            jpl_binary::read(&bytes)
        };
        let contents = contents.map_err(|why| Error::data(why).in_file(source))?;
        Ok(Self::new(source, contents, vec![bytes], stamp))
    }

    /// Returns whether `bytes` begin like a file of one of the ephemeris formats.
    pub fn is_ephemeris(bytes: &Bytes) -> bool {
        spk::is_daf(bytes) || jpl_ascii::is_ascii_file(bytes) || jpl_binary::is_binary_file(bytes)
    }

    /// Adds to `contents` the record that they were read from `file_bytes`, at `source`.
    fn new(
        source: impl ToString,
        contents: EphemerisContents,
        file_bytes: Vec<Bytes>,
        stamp: Option<FileStamp>,
    ) -> EphemerisFile {
        let mut start_seconds = f64::INFINITY;
        let mut end_seconds = f64::NEG_INFINITY;
        for segment in &contents.segments {
            start_seconds = start_seconds.min(segment.start_seconds);
            end_seconds = end_seconds.max(segment.end_seconds);
        }
        let span = format_tdb_span(start_seconds, end_seconds);
        let origin =
            DataOrigin::new(DataKind::Ephemeris, source, span, file_bytes).with_stamp(stamp);
        EphemerisFile { origin: Arc::new(origin), contents }
    }
}

/// Returns the message for a damaged file: `symptom`, and then what to do about it.
fn damaged_file_message(symptom: impl Display) -> String {
    format!("{symptom}; the file is cut or damaged, so get it again")
}
