//! Writes Parquet, one row group per chunk.

use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, FieldRef, Metadata, Schema, SchemaRef, TimeUnit};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::{Compression as Codec, Encoding, LogicalType, Type as PhysicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::schema::types::{SchemaDescriptor, Type};

use super::encoders::Encoders;
use super::layout::{ColumnChunk, Layout};
use super::{RowGroup, Verbatim};
use crate::error::Result;
use crate::formats::sink::cannot_write;
use crate::formats::{Append, Compression, OutputOptions, Sink, Writer};
use crate::locked;

struct ParquetSink {
    layout: Mutex<Layout>,
    encoders: Encoders,
    /// All the columns as they are stored, and those that are not copied.
    fields: Vec<FieldRef>,
    encoded: Vec<FieldRef>,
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

/// Without the crate's prefix for an error that it only passes on.
fn failure(error: ParquetError) -> crate::Error {
    match error {
        ParquetError::External(cause) => cannot_write(cause),
        other => cannot_write(other),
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

fn properties(encoded: &SchemaDescriptor, options: &OutputOptions) -> WriterProperties {
    let mut builder = WriterProperties::builder()
        .set_compression(codec(options.compression.unwrap_or(Compression::Snappy)))
        // Copied columns bring no page index, and some readers want it for all columns or none.
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .set_write_batch_size(8192)
        // Gives up early on text that does not repeat, such as times.
        .set_dictionary_page_size_limit(256 << 10);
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
    builder.build()
}

/// The table's own metadata, and its Arrow schema.
fn key_values(schema: &Schema) -> Option<Vec<KeyValue>> {
    let own = schema.metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
    let mut holder =
        WriterProperties::builder().set_key_value_metadata(Some(own.collect())).build();
    add_encoded_arrow_schema_to_metadata(schema, &mut holder);
    holder.key_value_metadata().cloned()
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
        let descriptor = ArrowSchemaConverter::new().convert(&Schema::new(encoded.clone()))?;
        let mut new_types = descriptor.root_schema().get_fields().iter();
        let types = copied_from.iter().filter_map(|from| match from.zip(verbatim) {
            Some((column, verbatim)) => verbatim.columns.get(column),
            None => new_types.next(),
        });
        let root =
            Type::group_type_builder("schema").with_fields(types.cloned().collect()).build()?;
        let stored = Arc::new(SchemaDescriptor::new(Arc::new(root)));
        Ok(ParquetSink {
            encoders: Encoders::new(
                &encoded,
                &descriptor,
                Arc::new(properties(&descriptor, options)),
            )?,
            layout: Mutex::new(Layout::new(writer, stored)?),
            fields,
            encoded,
            copied_from,
        })
    };
    Ok(Box::new(build().map_err(failure)?))
}

impl Sink for ParquetSink {
    fn write_ahead(&self, row_group: &RowGroup) -> Result<()> {
        let leading =
            self.copied_from.iter().map_while(|from| *from).filter(|_| row_group.rows() > 0);
        let leaves = leading.flat_map(|column| row_group.leaves(column)).collect();
        locked(&self.layout).append(leaves).map_err(failure)
    }

    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        row_group: Option<RowGroup>,
    ) -> Result<Append<'_>> {
        let (mut encoder, mut rows) = (self.encoders.start().map_err(failure)?, 0);
        for batch in batches {
            let batch = batch?;
            rows += batch.num_rows();
            let columns = batch.columns().iter().zip(&self.encoded);
            let columns =
                columns.map(|(array, field)| crate::columns::cast(array, field.data_type()));
            encoder.write(&columns.collect::<Result<Vec<_>>>()?).map_err(failure)?;
        }
        let mut encoded = encoder.close().map_err(failure)?.into_iter();
        let leaves_of = |from: &Option<usize>| match from.zip(row_group.as_ref()) {
            Some((column, input)) => input.leaves(column),
            None => encoded.next().unwrap_or_default(),
        };
        let leaves = self.copied_from.iter().flat_map(leaves_of).collect();
        Ok(Box::new(
            move || {
                if rows == 0 { Ok(()) } else { self.append(leaves, rows).map_err(failure) }
            },
        ))
    }

    fn finish(self: Box<Self>, metadata: &Metadata) -> Result<()> {
        let schema = Schema::new_with_metadata(self.fields, metadata.clone());
        locked(&self.layout).finish(key_values(&schema)).map_err(failure)
    }
}

impl ParquetSink {
    fn append(&self, mut leaves: Vec<ColumnChunk>, rows: usize) -> Result<(), ParquetError> {
        let mut layout = locked(&self.layout);
        leaves.drain(..layout.leaves_written());
        layout.append(leaves)?;
        layout.end_row_group(rows)
    }
}
