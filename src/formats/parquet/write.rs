//! Writes Parquet, one row group per chunk, with the columns encoded in parallel.

use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::{Compression as Codec, Encoding, LogicalType, Type as PhysicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{SchemaDescriptor, Type};
use rayon::prelude::*;

use super::footer::{self, FooterWriter};
use super::{RowGroup, Verbatim};
use crate::error::Result;
use crate::formats::sink::cannot_write;
use crate::formats::{Append, Compression, OutputOptions, Sink, Writer};
use crate::locked;

struct ParquetSink {
    file: Mutex<SerializedFileWriter<FooterWriter>>,
    /// For the columns that are encoded here, with their fields and numbers of leaves.
    encoders: ArrowRowGroupWriterFactory,
    encoded: Vec<(FieldRef, usize)>,
    /// Each output column's place in the input, if it is copied.
    copied_from: Vec<Option<usize>>,
}

pub(super) fn codec(compression: Compression) -> Codec {
    match compression {
        Compression::None => Codec::UNCOMPRESSED,
        Compression::Snappy => Codec::SNAPPY,
        Compression::Zstd => Codec::ZSTD(Default::default()),
        Compression::Gzip => Codec::GZIP(Default::default()),
        Compression::Lz4 => Codec::LZ4_RAW,
        Compression::Brotli => Codec::BROTLI(Default::default()),
    }
}

/// Parquet has no type for these, and other programs would see bare integers.
fn storable(field: &FieldRef) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        _ => return Arc::clone(field),
    };
    Arc::new(Field::clone(field).with_data_type(data_type))
}

fn properties(
    schema: &Schema,
    encoded: &SchemaDescriptor,
    options: &OutputOptions,
) -> WriterProperties {
    let metadata =
        schema.metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
    let mut builder = WriterProperties::builder()
        .set_compression(codec(options.compression.unwrap_or(Compression::Snappy)))
        // Copied columns bring no page index, and some readers want it for all columns or none.
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .set_write_batch_size(8192)
        // Gives up early on text that does not repeat, such as times.
        .set_dictionary_page_size_limit(256 << 10)
        .set_key_value_metadata(Some(metadata.collect()));
    for leaf in encoded.columns() {
        // Floats and times seldom repeat, so a dictionary only costs time.
        let is_float = matches!(leaf.physical_type(), PhysicalType::DOUBLE | PhysicalType::FLOAT);
        if is_float || matches!(leaf.logical_type_ref(), Some(LogicalType::Timestamp { .. })) {
            builder = builder.set_column_dictionary_enabled(leaf.path().clone(), false);
        }
        if is_float && options.splits_floats {
            builder = builder.set_column_encoding(leaf.path().clone(), Encoding::BYTE_STREAM_SPLIT);
        }
    }
    let mut properties = builder.build();
    add_encoded_arrow_schema_to_metadata(schema, &mut properties);
    properties
}

pub fn create(
    writer: Writer,
    schema: &SchemaRef,
    options: &OutputOptions,
    copied: Option<(&Verbatim, Vec<Option<usize>>)>,
) -> Result<Box<dyn Sink>> {
    let (verbatim, copied_from) = copied.unzip();
    let copied_from = copied_from.unwrap_or_else(|| vec![None; schema.fields().len()]);
    let fields: Vec<FieldRef> = schema
        .fields()
        .iter()
        .zip(&copied_from)
        .map(|(field, from)| if from.is_some() { Arc::clone(field) } else { storable(field) })
        .collect();
    let encoded: Vec<FieldRef> = fields
        .iter()
        .zip(&copied_from)
        .filter(|(_, from)| from.is_none())
        .map(|(field, _)| Arc::clone(field))
        .collect();
    if let Some(union) =
        encoded.iter().find(|field| matches!(field.data_type(), DataType::Union(..)))
    {
        return Err(cannot_write(format_args!(
            "Parquet cannot hold the union column `{}`; write Arrow, or leave it out with `columns`",
            union.name()
        )));
    }
    let build = || -> Result<ParquetSink, ParquetError> {
        let encoded_schema = Arc::new(Schema::new(encoded.clone()));
        let descriptor = ArrowSchemaConverter::new().convert(&encoded_schema)?;
        let properties = Arc::new(properties(
            &Schema::new_with_metadata(fields, schema.metadata.clone()),
            &descriptor,
            options,
        ));
        // The encoders belong to a file of their own columns, which is never written.
        let unused_file = SerializedFileWriter::new(
            std::io::sink(),
            descriptor.root_schema_ptr(),
            Arc::clone(&properties),
        )?;
        let mut new_types = descriptor.root_schema().get_fields().iter();
        let types = copied_from.iter().filter_map(|from| match from.zip(verbatim) {
            Some((column, verbatim)) => verbatim.columns.get(column),
            None => new_types.next(),
        });
        let root =
            Type::group_type_builder("schema").with_fields(types.cloned().collect()).build()?;
        let leaves = |root| {
            (0..descriptor.num_columns())
                .filter(|leaf| descriptor.get_column_root_idx(*leaf) == root)
                .count()
        };
        Ok(ParquetSink {
            file: Mutex::new(SerializedFileWriter::new(
                FooterWriter::new(writer),
                Arc::new(root),
                properties,
            )?),
            encoders: ArrowRowGroupWriterFactory::try_new(&unused_file, encoded_schema)?,
            encoded: encoded
                .into_iter()
                .enumerate()
                .map(|(root, field)| (field, leaves(root)))
                .collect(),
            copied_from,
        })
    };
    Ok(Box::new(build().map_err(cannot_write)?))
}

impl Sink for ParquetSink {
    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        row_group: Option<RowGroup>,
    ) -> Result<Append<'_>> {
        let mut writers = self.encoders.create_column_writers(0).map_err(cannot_write)?.into_iter();
        let mut columns: Vec<Vec<ArrowColumnWriter>> = self
            .encoded
            .iter()
            .map(|(_, leaves)| writers.by_ref().take(*leaves).collect())
            .collect();
        let mut rows = 0;
        for batch in batches {
            let batch = batch?;
            rows += batch.num_rows();
            let encode_column = |((writers, (field, _)), array): (
                (&mut Vec<ArrowColumnWriter>, &(FieldRef, usize)),
                _,
            )| {
                let array = crate::columns::cast(array, field.data_type())?;
                let leaves = compute_leaves(field, &array).map_err(cannot_write)?;
                writers
                    .iter_mut()
                    .zip(&leaves)
                    .try_for_each(|(writer, leaf)| writer.write(leaf))
                    .map_err(cannot_write)
            };
            columns
                .par_iter_mut()
                .zip(&self.encoded)
                .zip(batch.columns())
                .try_for_each(encode_column)?;
        }
        let close = |writers: Vec<ArrowColumnWriter>| {
            writers.into_iter().map(ArrowColumnWriter::close).collect()
        };
        let columns: Vec<Vec<ArrowColumnChunk>> =
            columns.into_par_iter().map(close).collect::<Result<_, _>>().map_err(cannot_write)?;
        Ok(Box::new(move || {
            if rows == 0 { Ok(()) } else { self.append(columns, row_group).map_err(cannot_write) }
        }))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        footer::finish(&mut locked(&self.file)).map_err(cannot_write)
    }
}

impl ParquetSink {
    fn append(
        &self,
        encoded: Vec<Vec<ArrowColumnChunk>>,
        input: Option<RowGroup>,
    ) -> Result<(), ParquetError> {
        let mut file = locked(&self.file);
        let mut group = file.next_row_group()?;
        let mut encoded = encoded.into_iter();
        for from in &self.copied_from {
            match from.zip(input.as_ref()) {
                Some((column, input)) => input.copy(column, &mut group)?,
                None => encoded
                    .next()
                    .into_iter()
                    .flatten()
                    .try_for_each(|leaf| leaf.append_to_row_group(&mut group))?,
            }
        }
        group.close().map(drop)
    }
}
