//! Encodes a column of any type, with the `parquet` crate's writers.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowLeafColumn, compute_leaves};
use parquet::basic::{Compression as Codec, Encoding, LogicalType, Type as PhysicalType};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::SchemaDescriptor;

use super::dictionary::{self, ChunkDictionary};
use super::file_writer::ColumnChunk;
use super::leaf_run::{LeafRun, leaf_runs};
use super::nested::{convert_leaves, leaves};
use super::refusal;
use super::text_runs::TextRuns;
use super::write::write_error;
use super::write_schema::{EncodedColumn, to_storable};
use crate::columns::cast;
use crate::error::Result;
use crate::formats::OutputOptions;

/// How one top-level column is encoded in every row group.
pub struct GeneralEncoding {
    column: EncodedColumn,
    /// The column alone as the file has it.
    schema: SchemaDescriptor,
    runs: Vec<LeafRun>,
    properties: WriterPropertiesPtr,
    codec: Codec,
    /// The most values that one of its dictionaries has had.
    pub largest_dictionary: AtomicUsize,
}

impl GeneralEncoding {
    /// `schema` has the column alone.
    pub fn new(
        column: EncodedColumn,
        schema: SchemaDescriptor,
        codec: Codec,
        options: &OutputOptions,
    ) -> Result<GeneralEncoding, ParquetError> {
        let properties = Arc::new(writer_properties(&column.stated, &schema, codec, options));
        let runs = leaf_runs(&column, &properties)?;
        Ok(GeneralEncoding {
            column,
            schema,
            runs,
            properties,
            codec,
            largest_dictionary: 0.into(),
        })
    }
}

/// Returns the crate's settings for one column.
fn writer_properties(
    field: &Field,
    schema: &SchemaDescriptor,
    codec: Codec,
    options: &OutputOptions,
) -> WriterProperties {
    let mut builder = WriterProperties::builder()
        .set_compression(codec)
        // Copied columns bring no page index, and some readers want it for all columns or none.
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .set_write_batch_size(8192)
        // A small limit gives up early on text that does not repeat, such as times.
        .set_dictionary_page_size_limit(256 << 10);
    for (field, leaf) in leaves(field).into_iter().zip(schema.columns()) {
        let path = || leaf.path().clone();
        let is_float = matches!(leaf.physical_type(), PhysicalType::DOUBLE | PhysicalType::FLOAT);
        let is_time = matches!(leaf.logical_type_ref(), Some(LogicalType::Timestamp { .. }));
        let is_ids = dictionary::holds(field.data_type());
        // Floats and times seldom repeat, so a dictionary only costs time.
        if is_float || is_time || is_ids {
            builder = builder.set_column_dictionary_enabled(path(), false);
        }
        if is_ids {
            builder = builder.set_column_compression(path(), Codec::UNCOMPRESSED);
        }
        if is_float && options.splits_floats {
            builder = builder.set_column_encoding(path(), Encoding::BYTE_STREAM_SPLIT);
        }
    }
    builder.build()
}

/// Encodes one top-level column in one row group.
pub struct GeneralEncoder<'a> {
    encoding: &'a GeneralEncoding,
    /// The rows that are yet to be encoded.
    pub pending: Vec<ArrayRef>,
    /// The rows before those, for as long as the column is text in long runs.
    text_runs: Option<TextRuns>,
    /// The writer of each leaf of the run at hand. They are made when they are first needed.
    writers: Vec<ArrowColumnWriter>,
    /// The dictionary of each leaf that is stored with its own.
    dictionaries: Vec<Option<ChunkDictionary>>,
}

impl GeneralEncoder<'_> {
    pub fn new(encoding: &GeneralEncoding) -> GeneralEncoder<'_> {
        let dictionary_of = |leaf: &Field| {
            dictionary::holds(leaf.data_type())
                .then(|| ChunkDictionary::new(leaf.dict_is_ordered() == Some(true)))
        };
        let dictionaries = leaves(&encoding.column.stated).into_iter().map(dictionary_of).collect();
        let text_runs =
            (encoding.column.plain.data_type() == &DataType::Utf8).then(TextRuns::default);
        GeneralEncoder {
            encoding,
            pending: Vec::new(),
            text_runs,
            writers: Vec::new(),
            dictionaries,
        }
    }

    /// Encodes the pending rows of a column whose leaves are one run.
    pub fn write_pending(&mut self) -> Result<()> {
        if self.extend_text_runs() {
            return Ok(());
        }
        let batches = self.take_pending_leaves()?;
        self.write_run(&self.encoding.runs[0], &batches).map_err(write_error)
    }

    /// Moves the pending rows into the runs of text, and returns whether all have gone there. If
    /// not, the runs are given up, and their rows are pending again.
    fn extend_text_runs(&mut self) -> bool {
        let Some(mut text_runs) = self.text_runs.take() else { return false };
        let mut arrays = std::mem::take(&mut self.pending).into_iter();
        while let Some(array) = arrays.next() {
            let taken = array.as_string_opt().map_or(0, |texts| text_runs.append(texts));
            if taken < array.len() {
                self.pending =
                    vec![Arc::new(text_runs.into_array()), array.slice(taken, array.len() - taken)];
                self.pending.extend(arrays);
                return false;
            }
        }
        self.text_runs = Some(text_runs);
        true
    }

    /// Returns the leaves of each pending batch.
    fn take_pending_leaves(&mut self) -> Result<Vec<Vec<ArrowLeafColumn>>> {
        let field = &self.encoding.column.plain;
        let pending = std::mem::take(&mut self.pending);
        let leaves_of = |array| {
            let array = self.with_plain_type(array).map_err(|why| refusal(field.name(), why))?;
            compute_leaves(field, &array).map_err(write_error)
        };
        pending.into_iter().map(leaves_of).collect()
    }

    /// Encodes the leaves of `run` in each of `batches`.
    fn write_run(
        &mut self,
        run: &LeafRun,
        batches: &[Vec<ArrowLeafColumn>],
    ) -> Result<(), ParquetError> {
        if self.writers.is_empty() {
            self.writers = run.factory.create_column_writers(0)?;
        }
        for leaves in batches {
            let mut pairs = self.writers.iter_mut().zip(&leaves[run.leaves.clone()]);
            pairs.try_for_each(|(writer, leaf)| writer.write(leaf))?;
        }
        Ok(())
    }

    /// Converts rows to the type that the crate's writers take.
    fn with_plain_type(&mut self, array: ArrayRef) -> Result<ArrayRef> {
        let to = self.encoding.column.plain.data_type();
        if array.data_type() == to {
            return Ok(array);
        }
        let mut dictionaries = self.dictionaries.iter_mut();
        convert_leaves(&array, to, &mut |leaf, to| match (dictionaries.next(), leaf.data_type()) {
            (Some(Some(dictionary)), DataType::RunEndEncoded(_, values)) => {
                dictionary.ids_of(&cast(leaf, values.data_type())?)
            }
            (Some(Some(dictionary)), _) => dictionary.ids_of(leaf),
            _ => to_storable(leaf, to),
        })
    }

    /// Returns the encoded leaves.
    pub fn close(mut self) -> Result<Vec<ColumnChunk>> {
        let encoding = self.encoding;
        self.extend_text_runs();
        match self.text_runs.take() {
            Some(text_runs) if text_runs.has_text() => {
                let chunk = text_runs.into_chunk(encoding.schema.column(0), encoding.codec);
                return Ok(vec![chunk.map_err(write_error)?]);
            }
            Some(nulls) => self.pending.push(Arc::new(nulls.into_array())),
            None => {}
        }
        let batches = self.take_pending_leaves()?;
        let mut chunks = Vec::new();
        for run in &encoding.runs {
            self.write_run(run, &batches).map_err(write_error)?;
            let writers = std::mem::take(&mut self.writers);
            chunks.extend(close_writers(writers, run, &encoding.properties).map_err(write_error)?);
        }
        let leaves = chunks.into_iter().zip(self.dictionaries).zip(encoding.schema.columns());
        let finished = leaves.map(|((chunk, dictionary), leaf)| match dictionary {
            Some(dictionary) => {
                encoding.largest_dictionary.fetch_max(dictionary.value_count(), Ordering::Relaxed);
                dictionary.into_chunk(&chunk, Arc::clone(leaf), encoding.codec).map_err(write_error)
            }
            None => Ok(chunk),
        });
        finished.collect()
    }
}

/// Returns the writers' pages. The crate gives them up only to a row group, so they go through one
/// in memory.
fn close_writers(
    writers: Vec<ArrowColumnWriter>,
    run: &LeafRun,
    properties: &WriterPropertiesPtr,
) -> Result<Vec<ColumnChunk>, ParquetError> {
    let leaves: Vec<_> =
        writers.into_iter().map(ArrowColumnWriter::close).collect::<Result<_, _>>()?;
    let size: i64 = leaves.iter().map(|leaf| leaf.close().metadata.compressed_size()).sum();
    let mut bytes = TrackedWrite::new(Vec::with_capacity(size as usize));
    let (schema, properties) = (Arc::clone(&run.schema), Arc::clone(properties));
    let mut group = SerializedRowGroupWriter::new(schema, properties, &mut bytes, 0, None);
    leaves.into_iter().try_for_each(|leaf| leaf.append_to_row_group(&mut group))?;
    let (group, bytes) = (group.close()?, bytes.into_inner()?.into());
    Ok(group.columns().iter().map(|leaf| ColumnChunk::within(&bytes, leaf.clone())).collect())
}
