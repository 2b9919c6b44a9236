//! Copies encoded column chunks from one Parquet file to another, without decoding them.

use std::any::Any;
use std::mem::discriminant;

use std::sync::Arc;

use arrow_schema::{DataType, SchemaRef};
use bytes::Bytes;
use parquet::basic::{
    Compression as Codec, ConvertedType, Encoding, Repetition, Type as PhysicalType,
};
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::schema::types::{Type, TypePtr};

use super::file_writer::ColumnChunk;
use super::logical::child_nodes;
use super::pages::{ChunkPages, column_name};
use super::read::ParquetFile;
use super::read_schema::has_unknown_type;
use super::statistics::{has_true_bounds, without_bounds};
use super::thrift::{ThriftReader, code};
use super::write::{codec, create_with_copies};
use crate::error::Result;
use crate::formats::decoder::damaged;
use crate::formats::{ColumnCopy, OutputOptions, Sink, StoredChunk, StoredLayout, Writer};

/// What decides whether a file's columns can be copied into an output.
pub struct ParquetLayout {
    /// Each top-level column, or `None` for one that has to be decoded.
    columns: Vec<Option<StoredColumn>>,
    max_row_group_rows: usize,
}

/// A top-level column whose chunks can be copied.
struct StoredColumn {
    parquet_type: TypePtr,
    /// Its Arrow type can say more, such as the unit of a duration.
    data_type: DataType,
    codecs: Vec<Codec>,
}

impl ParquetLayout {
    pub fn new(file: &ParquetFile) -> ParquetLayout {
        let groups = file.metadata.row_groups();
        let column = |(index, parquet_type): (usize, &TypePtr)| {
            let leaves = file.leaf_range(index);
            let chunks = || groups.iter().flat_map(|group| &group.columns()[leaves.clone()]);
            let is_readable = file.unreadable.range(leaves.clone()).next().is_none();
            (is_readable && is_standard(parquet_type) && chunks().all(is_widely_read)).then(|| {
                let mut codecs: Vec<Codec> =
                    chunks().map(ColumnChunkMetaData::compression).collect();
                codecs.dedup();
                let data_type = file.schema.table.field(index).data_type().clone();
                StoredColumn { parquet_type: Arc::clone(parquet_type), data_type, codecs }
            })
        };
        ParquetLayout {
            columns: file
                .metadata
                .file_metadata()
                .schema()
                .get_fields()
                .iter()
                .enumerate()
                .map(column)
                .collect(),
            max_row_group_rows: groups
                .iter()
                .map(|group| group.num_rows() as usize)
                .max()
                .unwrap_or(0),
        }
    }
}

/// Returns whether all of a type is known, and each map in it has required keys and values.
fn is_standard(node: &Type) -> bool {
    let is_key = |key: &TypePtr| key.get_basic_info().repetition() == Repetition::REQUIRED;
    let is_entry = |entry: &TypePtr| matches!(child_nodes(entry), [key, _] if is_key(key));
    let is_map = node.get_basic_info().converted_type() == ConvertedType::MAP;
    !has_unknown_type(node)
        && child_nodes(node).iter().all(|child| (!is_map || is_entry(child)) && is_standard(child))
}

/// Returns whether the common readers all read a chunk's codec and encodings. The old codec LZ4
/// has several framings, which some readers tell apart by the writer's name.
fn is_widely_read(chunk: &ColumnChunkMetaData) -> bool {
    let is_float = matches!(chunk.column_type(), PhysicalType::FLOAT | PhysicalType::DOUBLE);
    let is_rare = |encoding| {
        encoding == Encoding::ALP || encoding == Encoding::BYTE_STREAM_SPLIT && !is_float
    };
    chunk.compression() != Codec::LZ4 && !chunk.encodings().any(is_rare)
}

/// A column of the output that is copied.
#[derive(Clone)]
pub struct CopiedColumn {
    /// Its index among the input's top-level columns.
    pub input_index: usize,
    pub parquet_type: TypePtr,
}

struct ParquetCopy {
    /// One entry for each column of the output, which is `None` if that is encoded anew.
    columns: Vec<Option<CopiedColumn>>,
    max_row_group_rows: usize,
}

/// Plans the copy, if all the files are Parquet with the same types, and have the compression that
/// `options` ask for. `sources` has each output column's index in the files, or `None` if it is new.
pub fn plan_copy(
    layouts: &[StoredLayout],
    sources: Vec<Option<usize>>,
    options: &OutputOptions,
) -> Option<Box<dyn ColumnCopy>> {
    let layouts: Vec<&ParquetLayout> =
        layouts.iter().map(|layout| layout.downcast_ref()).collect::<Option<_>>()?;
    let is_wanted = |stored: &Codec| {
        options
            .compression
            .is_none_or(|wanted| discriminant(&codec(wanted)) == discriminant(stored))
    };
    let copied = |input_index: usize| {
        let first = layouts.first()?.columns.get(input_index)?.as_ref()?;
        let fits = |column: &StoredColumn| {
            (&column.parquet_type, &column.data_type) == (&first.parquet_type, &first.data_type)
                && column.codecs.iter().all(is_wanted)
        };
        let mut columns = layouts.iter().map(|layout| layout.columns.get(input_index)?.as_ref());
        let parquet_type = Arc::clone(&first.parquet_type);
        columns
            .all(|column| column.is_some_and(fits))
            .then_some(CopiedColumn { input_index, parquet_type })
    };
    // Files with other columns have the same ones at other indices.
    if !layouts.windows(2).all(|pair| pair[0].columns.len() == pair[1].columns.len()) {
        return None;
    }
    let columns = sources
        .into_iter()
        .map(|source| source.map_or(Some(None), |index| copied(index).map(Some)));
    Some(Box::new(ParquetCopy {
        columns: columns.collect::<Option<_>>()?,
        max_row_group_rows: layouts.iter().map(|layout| layout.max_row_group_rows).max()?,
    }))
}

impl ColumnCopy for ParquetCopy {
    fn max_chunk_rows(&self) -> usize {
        self.max_row_group_rows
    }

    fn create_sink(
        &self,
        writer: Writer,
        schema: &SchemaRef,
        options: &OutputOptions,
    ) -> Result<Box<dyn Sink>> {
        create_with_copies(writer, schema, options, self.columns.clone())
    }
}

/// One row group of an input file.
pub struct RowGroup {
    pub file: Arc<ParquetFile>,
    pub index: usize,
}

impl RowGroup {
    /// Returns the row group that a chunk of a Parquet source stands for.
    pub fn from_stored(stored: &dyn StoredChunk) -> &RowGroup {
        (stored as &dyn Any).downcast_ref().expect("only Parquet is copied to Parquet")
    }

    pub fn metadata(&self) -> &RowGroupMetaData {
        self.file.metadata.row_group(self.index)
    }

    /// Returns the encoded chunk of each leaf of the top-level column at `column_index`.
    pub fn leaves(&self, column_index: usize) -> Result<Vec<ColumnChunk>> {
        self.file.leaf_range(column_index).map(|leaf| self.leaf(leaf)).collect()
    }

    /// Returns the chunk of one leaf, with only such metadata as its pages and its writer bear out.
    fn leaf(&self, leaf: usize) -> Result<ColumnChunk> {
        let (bytes, stated) = (&self.file.bytes, self.metadata().column(leaf));
        let mut chunk = ChunkPages::verified(bytes, stated)?.describe(stated)?;
        let (values, rows) = (chunk.num_values(), self.metadata().num_rows());
        if values < rows || values > rows && chunk.column_descr().max_rep_level() == 0 {
            let name = column_name(stated);
            return Err(
                damaged(format!("`{name}` has {values} values for {rows} rows")).in_column(name)
            );
        }
        if let Some(statistics) = stated.statistics()
            && !has_true_bounds(statistics, self.file.metadata.file_metadata(), leaf)
        {
            chunk = chunk
                .into_builder()
                .set_statistics(without_bounds(statistics))
                .build()
                .map_err(damaged)?;
        }
        Ok(ColumnChunk {
            bloom_filter: bloom_filter(bytes, stated),
            ..ColumnChunk::within(bytes, chunk)
        })
    }
}

/// Returns a chunk's Bloom filter with its header, if it has one that is whole. Older writers give
/// its length only in that header.
fn bloom_filter(file: &Bytes, chunk: &ColumnChunkMetaData) -> Option<Bytes> {
    let start = usize::try_from(chunk.bloom_filter_offset()?).ok()?;
    let (mut reader, mut length, mut field_count) = (ThriftReader::new(file.get(start..)?), 0, 0);
    reader.fields(|reader, id, value_code| {
        field_count += 1;
        match (id, value_code) {
            (1, code::I32) => reader.count().map(|bytes| length = bytes),
            (_, code::STRUCT) => reader.skip(value_code),
            _ => None,
        }
    })?;
    reader.bytes(length).filter(|_| field_count == 4)?;
    Some(file.slice(start..file.len() - reader.rest.len()))
}

impl StoredChunk for RowGroup {}
