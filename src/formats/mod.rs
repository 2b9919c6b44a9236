//! Reads and writes table formats. A reader is a [`Source`], and a writer is a [`Sink`].

mod arrow;
mod chunk;
mod copy;
mod csv;
mod decoder;
mod detect;
pub mod elements;
pub mod grid;
mod memory;
mod ndjson;
mod open;
pub mod orbit;
mod parquet;
mod sink;
mod source;
pub mod text;
mod trade;
mod weather;

pub use chunk::{Batches, CHUNK_ROWS, Chunk, Chunks, or_single_error, slices};
pub use copy::{ColumnCopy, StoredChunk, StoredLayout, plan_copy};
pub use csv::{CsvOptions, Delimiter, create_verbatim_sink, repeated_verbatim_cell};
pub use memory::read_columns;
pub use open::{InputOptions, Location, open, open_bytes, open_mapped, open_orbit_text};
pub use orbit::OrbitOptions;
pub use sink::{
    Append, ByteSink, Compression, LazyMetadata, OutputOptions, Sink, Writer, create_sink,
};
pub use source::{ReadRequest, Source, SourceInfo};
pub use text::Scan;
pub use weather::{SITE_COLUMNS, WeatherOptions};

/// A format that tables are read from. Those in [`Format::WRITTEN_NAMES`] are also written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Parquet,
    Arrow,
    Csv,
    Ndjson,
    Sp3,
    Oem,
    Eof,
    Stk,
    Cpf,
    Horizons,
    Tle,
    Omm,
    Nsrdb,
    Tmy3,
    Epw,
    Sam,
    Pvgis,
    OpenMeteo,
}

impl Format {
    const ALL: &[Format] = &[
        Self::Parquet,
        Self::Arrow,
        Self::Csv,
        Self::Ndjson,
        Self::Sp3,
        Self::Oem,
        Self::Eof,
        Self::Stk,
        Self::Cpf,
        Self::Horizons,
        Self::Tle,
        Self::Omm,
        Self::Nsrdb,
        Self::Tmy3,
        Self::Epw,
        Self::Sam,
        Self::Pvgis,
        Self::OpenMeteo,
    ];
    /// The names that pipelines use, in the order of the variants.
    pub const NAMES: &[&str] = &[
        "parquet",
        "arrow",
        "csv",
        "ndjson",
        "sp3",
        "oem",
        "eof",
        "stk",
        "cpf",
        "horizons",
        "tle",
        "omm",
        "nsrdb",
        "tmy3",
        "epw",
        "sam",
        "pvgis",
        "open_meteo",
    ];
    pub const WRITTEN_NAMES: &[&str] = &["parquet", "arrow", "csv", "ndjson", "oem"];
    /// The formats of the files of an orbit source.
    pub const ORBIT_NAMES: &[&str] = &["sp3", "oem", "eof", "stk", "cpf", "horizons", "tle", "omm"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn from_name(name: &str) -> Option<Format> {
        Self::ALL.iter().copied().find(|format| format.name() == name)
    }

    /// Returns the written format that has `extension`, which is in lower case.
    pub fn from_extension(extension: &str) -> Option<Format> {
        match extension {
            "parquet" | "parq" | "pq" => Some(Format::Parquet),
            "arrow" | "arrows" | "feather" | "ipc" => Some(Format::Arrow),
            "csv" | "tsv" => Some(Format::Csv),
            "ndjson" | "jsonl" => Some(Format::Ndjson),
            _ => None,
        }
    }

    /// Returns the written format that the last extension of `path` stands for.
    pub fn from_path(path: &std::path::Path) -> Option<Format> {
        Format::from_extension(&path.extension()?.to_string_lossy().to_lowercase())
    }

    /// Returns whether it is Parquet or Arrow, the formats that have room for metadata.
    pub fn is_binary(self) -> bool {
        matches!(self, Format::Parquet | Format::Arrow)
    }
}
