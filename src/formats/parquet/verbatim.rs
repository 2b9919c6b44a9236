//! Copies encoded column chunks from one Parquet file to another, without decoding them.

use std::io::Write;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression as Codec;
use parquet::column::writer::ColumnCloseResult;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::writer::SerializedRowGroupWriter;
use parquet::schema::types::TypePtr;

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

pub struct RowGroup {
    file: Bytes,
    metadata: Arc<ParquetMetaData>,
    index: usize,
}

impl RowGroup {
    pub(super) fn new(file: Bytes, metadata: Arc<ParquetMetaData>, index: usize) -> RowGroup {
        RowGroup { file, metadata, index }
    }

    /// Copies every leaf of a top-level column.
    pub(super) fn copy<W: Write + Send>(
        &self,
        column: usize,
        to: &mut SerializedRowGroupWriter<W>,
    ) -> parquet::errors::Result<()> {
        let group = self.metadata.row_group(self.index);
        for leaf in (0..group.num_columns())
            .filter(|leaf| group.schema_descr().get_column_root_idx(*leaf) == column)
        {
            let metadata = group.column(leaf).clone();
            let close = ColumnCloseResult {
                bytes_written: metadata.compressed_size() as u64,
                rows_written: group.num_rows() as u64,
                metadata,
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            };
            to.append_column(&self.file, close)?;
        }
        Ok(())
    }
}
