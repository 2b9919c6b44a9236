//! Table formats: batches in, batches out.

mod arrow;
mod open;
mod parquet;
mod sink;
mod source;

pub use open::{InputOptions, Location, open};
pub use sink::{Append, Compression, OutputOptions, Sink, Writer, create_sink};
pub use source::{About, Batches, CHUNK_ROWS, Chunk, Chunks, Request, Source};

pub use self::parquet::{RowGroup, Verbatim};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Parquet,
    Arrow,
}

impl Format {
    const ALL: [Format; 2] = [Format::Parquet, Format::Arrow];
    pub const NAMES: &[&str] = &["parquet", "arrow"];
    pub const WRITTEN_NAMES: &[&str] = &["parquet", "arrow"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn from_name(name: &str) -> Option<Format> {
        Self::ALL.into_iter().find(|format| format.name() == name)
    }

    pub fn from_extension(extension: &str) -> Option<Format> {
        match extension.to_lowercase().as_str() {
            "parquet" | "parq" | "pq" => Some(Format::Parquet),
            "arrow" | "arrows" | "feather" | "ipc" => Some(Format::Arrow),
            _ => None,
        }
    }
}
