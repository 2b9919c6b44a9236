//! Copies encoded column chunks from one Parquet file to another, without decoding them.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression as Codec;
use parquet::file::metadata::ParquetMetaData;
use parquet::schema::types::TypePtr;

use super::layout::ColumnChunk;
use crate::formats::Compression;

/// What decides whether the columns of some files can be copied into one output.
#[derive(Clone, Debug)]
pub struct Verbatim {
    pub(super) columns: Vec<TypePtr>,
    codecs: Vec<Codec>,
    /// The output has the same row groups, and the new columns of one are held in memory.
    pub largest_group_rows: usize,
}

impl Verbatim {
    pub(super) fn of(metadata: &ParquetMetaData, arrow_columns: usize) -> Option<Verbatim> {
        let columns = metadata.file_metadata().schema().get_fields().to_vec();
        let chunks = || metadata.row_groups().iter().flat_map(|group| group.columns());
        // Some writers record a dictionary that is not there.
        let is_usual = columns.len() == arrow_columns
            && chunks().all(|chunk| {
                chunk.file_path().is_none()
                    && chunk
                        .dictionary_page_offset()
                        .is_none_or(|at| at > 0 && at < chunk.data_page_offset())
            });
        let mut codecs: Vec<Codec> = chunks().map(|chunk| chunk.compression()).collect();
        codecs.dedup();
        let largest_group_rows = metadata
            .row_groups()
            .iter()
            .map(|group| group.num_rows() as usize)
            .max()
            .unwrap_or_default();
        is_usual.then_some(Verbatim { columns, codecs, largest_group_rows })
    }

    /// `None` if the files' Parquet types differ.
    pub fn join(mut self, other: &Verbatim) -> Option<Verbatim> {
        self.codecs.extend(&other.codecs);
        self.codecs.dedup();
        self.largest_group_rows = self.largest_group_rows.max(other.largest_group_rows);
        (self.columns == other.columns).then_some(self)
    }

    pub fn is_compressed_with(&self, compression: Compression) -> bool {
        let wanted = std::mem::discriminant(&super::write::codec(compression));
        self.codecs.iter().all(|codec| std::mem::discriminant(codec) == wanted)
    }
}

#[derive(Clone)]
pub struct RowGroup {
    file: Bytes,
    metadata: Arc<ParquetMetaData>,
    index: usize,
}

impl RowGroup {
    pub(super) fn new(file: Bytes, metadata: Arc<ParquetMetaData>, index: usize) -> RowGroup {
        RowGroup { file, metadata, index }
    }

    pub(super) fn rows(&self) -> usize {
        self.metadata.row_group(self.index).num_rows() as usize
    }

    /// Where its columns lie in the file.
    pub fn span(&self) -> Range<usize> {
        let chunks =
            self.metadata.row_group(self.index).columns().iter().map(|chunk| chunk.byte_range());
        let start = chunks.clone().map(|(start, _)| start).min().unwrap_or_default();
        start as usize
            ..chunks.map(|(start, length)| start + length).max().unwrap_or_default() as usize
    }

    /// The leaves of a top-level column.
    pub(super) fn leaves(&self, column: usize) -> Vec<ColumnChunk> {
        let group = self.metadata.row_group(self.index);
        (0..group.num_columns())
            .filter(|leaf| group.schema_descr().get_column_root_idx(*leaf) == column)
            .map(|leaf| ColumnChunk::within(&self.file, group.column(leaf)))
            .collect()
    }
}
