//! What every writer provides.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_schema::{Metadata, SchemaRef};
use bytes::Bytes;

use super::{CHUNK_ROWS, Format, StoredChunk, arrow, csv, ndjson, orbit, parquet};
use crate::error::Result;

pub type Writer = Box<dyn ByteSink>;

/// Where an output's bytes go.
pub trait ByteSink: Write + Send {
    /// Writes `pieces` one after another, by whatever means is fastest.
    fn write_pieces(&mut self, pieces: &[Bytes]) -> io::Result<()>;
}

/// Adds an encoded chunk to the output. These are called in the order of the rows.
pub type Append<'a> = Box<dyn FnOnce() -> Result<()> + Send + 'a>;

/// Returns the table's metadata. That may have to hash all the input, so a sink calls it as late
/// as its format allows, and not at all if the format has no room for metadata.
pub type LazyMetadata<'a> = &'a dyn Fn() -> Result<Metadata>;

/// Writes a table in one format.
pub trait Sink: Sync {
    /// Writes the copied columns that begin the next chunk, while its new ones are still computed.
    fn write_ahead(&self, _stored: &dyn StoredChunk) -> Result<()> {
        Ok(())
    }

    /// Does the costly part of writing a chunk, on any thread and in any order. `stored` has the
    /// chunk's copied columns, if the sink belongs to a copy.
    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        stored: Option<&dyn StoredChunk>,
    ) -> Result<Append<'_>>;

    /// Returns the number of rows that a chunk should have, where the input can be cut anywhere.
    fn preferred_chunk_rows(&self) -> usize {
        CHUNK_ROWS
    }

    /// Writes whatever ends the file, and flushes it.
    fn finish(self: Box<Self>, metadata: LazyMetadata) -> Result<()>;
}

/// A codec that an output can be compressed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    Snappy,
    Zstd,
    Gzip,
    Lz4,
    Brotli,
}

impl Compression {
    /// The names in the order of the variants, and then a second name for `None`.
    pub const NAMES: &[&str] = &["none", "snappy", "zstd", "gzip", "lz4", "brotli", "uncompressed"];

    /// Returns the codec that one of [`Compression::NAMES`] stands for.
    pub fn from_name(name: &str) -> Compression {
        let all = [Self::None, Self::Snappy, Self::Zstd, Self::Gzip, Self::Lz4, Self::Brotli];
        all.into_iter().find(|compression| compression.name() == name).unwrap_or(Self::None)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Returns the codecs that `format` can be written with.
    pub fn supported_by(format: Format) -> &'static [Compression] {
        match format {
            Format::Parquet => {
                &[Self::None, Self::Snappy, Self::Zstd, Self::Gzip, Self::Lz4, Self::Brotli]
            }
            Format::Oem => &[Self::None],
            Format::Arrow => &[Self::None, Self::Zstd, Self::Lz4],
            _ => &[Self::None, Self::Gzip, Self::Zstd],
        }
    }
}

/// How one output file is written.
#[derive(Clone, Debug)]
pub struct OutputOptions {
    pub format: Format,
    /// `None` is the format's default.
    pub compression: Option<Compression>,
    /// Whether Arrow is written as a stream, and not as a file.
    pub as_stream: bool,
    /// Whether Parquet's floats are encoded as byte-stream split.
    pub splits_floats: bool,
    /// Whether CSV is separated by tabs.
    pub with_tabs: bool,
    /// Whether CSV text that a spreadsheet would run gets a leading `'`.
    pub guards_formulas: bool,
}

/// Creates the sink that encodes every column of `schema` in the format of `options`.
pub fn create_sink(
    writer: Writer,
    schema: &SchemaRef,
    metadata: LazyMetadata,
    options: &OutputOptions,
) -> Result<Box<dyn Sink>> {
    match options.format {
        Format::Parquet => parquet::create(writer, schema, options),
        Format::Arrow => arrow::create(writer, schema, metadata()?, options),
        Format::Oem => orbit::create_oem(writer, schema),
        Format::Ndjson => ndjson::create(writer, options),
        _ => csv::create(writer, schema, options),
    }
}
