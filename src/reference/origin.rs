//! Where reference data came from, for reports and provenance.

use std::sync::OnceLock;

use bytes::Bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DataKind {
    LeapSeconds,
    Eop,
    Ephemeris,
}

impl DataKind {
    /// Its key in `[data]`.
    pub fn key(self) -> &'static str {
        match self {
            DataKind::LeapSeconds => "leap_seconds",
            DataKind::Eop => "eop",
            DataKind::Ephemeris => "ephemeris",
        }
    }
}

#[derive(Debug)]
pub struct Origin {
    pub kind: DataKind,
    /// A path, or a description of what is embedded.
    pub source: String,
    pub span: String,
    contents: Vec<Bytes>,
    hash: OnceLock<String>,
}

impl Origin {
    pub fn new(
        kind: DataKind,
        source: impl ToString,
        span: String,
        contents: Vec<Bytes>,
    ) -> Origin {
        Origin { kind, source: source.to_string(), span, contents, hash: OnceLock::new() }
    }

    /// Spares a short run the hashing of embedded data.
    pub(super) fn with_known_hash(self, hash: &str) -> Origin {
        Origin { hash: OnceLock::from(hash.to_owned()), ..self }
    }

    /// SHA-256 of the contents, in hexadecimal.
    pub fn hash(&self) -> &str {
        self.hash.get_or_init(|| crate::files::sha256(self.contents.iter().map(|part| &part[..])))
    }
}
