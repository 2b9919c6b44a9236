//! Records where reference data came from, for reports and provenance.

use std::sync::OnceLock;

use bytes::Bytes;

use crate::error::Result;
use crate::file_stamp::FileStamp;
use crate::files::sha256;

/// What stands between the paths of data that come from a list of them.
pub const PATH_SEPARATOR: &str = " + ";

/// A kind of reference data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DataKind {
    LeapSeconds,
    /// Earth orientation parameters.
    Eop,
    Ephemeris,
    /// An orbit source that a step names.
    Orbits,
    /// Any other table that a step names.
    Table,
}

impl DataKind {
    /// The kinds that `[data]` selects, each of which has a fingerprint for any span of days.
    pub const ALL: [DataKind; 3] = [DataKind::LeapSeconds, DataKind::Eop, DataKind::Ephemeris];

    /// Returns its name in reports, which is its key in `[data]` if it has one.
    pub fn key(self) -> &'static str {
        match self {
            DataKind::LeapSeconds => "leap_seconds",
            DataKind::Eop => "eop",
            DataKind::Ephemeris => "ephemeris",
            DataKind::Orbits => "orbits",
            DataKind::Table => "table",
        }
    }
}

/// Identifies one set of reference data by its source, the dates that it covers, and its hash.
#[derive(Debug)]
pub struct DataOrigin {
    pub kind: DataKind,
    /// The path of the file or folder, or a description of the embedded data.
    pub source: String,
    /// The dates that the data cover, as they are shown to the user.
    pub span: String,
    /// The bytes of each file that was read. They are kept so that hashing can wait until needed.
    file_contents: Vec<Bytes>,
    hash: OnceLock<String>,
    /// The stamp of a file that stays mapped, and so must not change.
    stamp: Option<FileStamp>,
}

impl DataOrigin {
    /// Describes data that were parsed from `file_contents`, which has the bytes of each file.
    pub fn new(
        kind: DataKind,
        source: impl ToString,
        span: String,
        file_contents: Vec<Bytes>,
    ) -> DataOrigin {
        let source = source.to_string();
        DataOrigin { kind, source, span, file_contents, hash: OnceLock::new(), stamp: None }
    }

    /// Records that the data are mapped from the file that has `stamp`.
    pub(super) fn with_stamp(self, stamp: Option<FileStamp>) -> DataOrigin {
        DataOrigin { stamp, ..self }
    }

    /// Fails if the data are mapped from a file that has been written to since.
    pub fn check_unchanged(&self) -> Result<()> {
        self.stamp.iter().try_for_each(FileStamp::check_not_rewritten)
    }

    /// Sets a hash that was computed beforehand, so that a short run need not hash embedded data.
    pub fn with_known_hash(self, hash: &str) -> DataOrigin {
        DataOrigin { hash: OnceLock::from(hash.to_owned()), ..self }
    }

    /// Returns the SHA-256 of the files' bytes, in hexadecimal. It is computed on the first call.
    pub fn hash(&self) -> &str {
        self.hash.get_or_init(|| sha256(self.file_contents.iter().map(|bytes| &bytes[..])))
    }
}
