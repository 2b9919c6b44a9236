//! Encodes the columns of one row group.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, FieldRef, Schema};
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::basic::Encoding;
use parquet::errors::Result;
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, SchemaDescPtr, SchemaDescriptor, Type};
use rayon::prelude::*;

use super::doubles::{DoubleEncoder, Workspace};
use super::layout::ColumnChunk;

/// How each column that is not copied is encoded.
pub struct Encoders {
    columns: Vec<Column>,
    /// For the general columns alone.
    general: ArrowRowGroupWriterFactory,
    properties: WriterPropertiesPtr,
}

enum Column {
    Doubles(ColumnDescPtr),
    /// With a schema of that column alone.
    General(FieldRef, SchemaDescPtr),
}

impl Encoders {
    /// `schema` is `fields` in Parquet's terms.
    pub fn new(
        fields: &[FieldRef],
        schema: &SchemaDescriptor,
        properties: WriterPropertiesPtr,
    ) -> Result<Encoders> {
        let (mut columns, mut general_fields, mut general_types) =
            (Vec::new(), Vec::new(), Vec::new());
        let root =
            |types| Type::group_type_builder("schema").with_fields(types).build().map(Arc::new);
        for (field, stored) in fields.iter().zip(schema.root_schema().get_fields()) {
            let alone = Arc::new(SchemaDescriptor::new(root(vec![Arc::clone(stored)])?));
            let is_plain = |leaf: &&ColumnDescPtr| {
                *field.data_type() == DataType::Float64
                    && DoubleEncoder::supports(properties.compression(leaf.path()))
                    && properties.encoding(leaf.path()).is_none_or(|asked| asked == Encoding::PLAIN)
            };
            if let Some(leaf) = alone.columns().first().filter(is_plain) {
                columns.push(Column::Doubles(Arc::clone(leaf)));
            } else {
                general_fields.push(Arc::clone(field));
                general_types.push(Arc::clone(stored));
                columns.push(Column::General(Arc::clone(field), alone));
            }
        }
        // The crate's encoders belong to a file, which is never written.
        let unused_file = SerializedFileWriter::new(
            std::io::sink(),
            root(general_types)?,
            Arc::clone(&properties),
        )?;
        let general = ArrowRowGroupWriterFactory::try_new(
            &unused_file,
            Arc::new(Schema::new(general_fields)),
        )?;
        Ok(Encoders { columns, general, properties })
    }

    pub fn start(&self) -> Result<RowGroupEncoder<'_>> {
        let mut writers = self.general.create_column_writers(0)?.into_iter();
        let (mut doubles, mut general) = (Vec::new(), Vec::new());
        for (place, column) in self.columns.iter().enumerate() {
            match column {
                Column::Doubles(leaf) => {
                    let codec = self.properties.compression(leaf.path());
                    doubles.push((place, DoubleEncoder::new(Arc::clone(leaf), codec)));
                }
                Column::General(field, schema) => {
                    let leaves = writers.by_ref().take(schema.num_columns()).collect();
                    general.push((place, GeneralEncoder { field, schema, leaves }));
                }
            }
        }
        Ok(RowGroupEncoder {
            doubles,
            general,
            workspace: Workspace::new(),
            properties: &self.properties,
        })
    }
}

/// Each encoder comes with the place of its column.
pub struct RowGroupEncoder<'a> {
    doubles: Vec<(usize, DoubleEncoder)>,
    general: Vec<(usize, GeneralEncoder<'a>)>,
    workspace: Workspace,
    properties: &'a WriterPropertiesPtr,
}

impl RowGroupEncoder<'_> {
    /// Only the general columns cost enough to be worth handing to other threads.
    pub fn write(&mut self, columns: &[ArrayRef]) -> Result<()> {
        for (place, encoder) in &mut self.doubles {
            encoder.write(columns[*place].as_primitive(), &mut self.workspace)?;
        }
        self.general.par_iter_mut().try_for_each(|(place, encoder)| encoder.write(&columns[*place]))
    }

    /// The leaves of each column.
    pub fn close(mut self) -> Result<Vec<Vec<ColumnChunk>>> {
        let close = |(place, encoder): (usize, GeneralEncoder)| {
            Ok((place, encoder.close(self.properties)?))
        };
        let mut columns: Vec<_> = self.general.into_par_iter().map(close).collect::<Result<_>>()?;
        for (place, encoder) in self.doubles {
            columns.push((place, vec![encoder.close(&mut self.workspace)?]));
        }
        columns.sort_by_key(|(place, _)| *place);
        Ok(columns.into_iter().map(|(_, leaves)| leaves).collect())
    }
}

struct GeneralEncoder<'a> {
    field: &'a FieldRef,
    schema: &'a SchemaDescPtr,
    leaves: Vec<ArrowColumnWriter>,
}

impl GeneralEncoder<'_> {
    fn write(&mut self, array: &ArrayRef) -> Result<()> {
        let leaves = compute_leaves(self.field, array)?;
        self.leaves.iter_mut().zip(&leaves).try_for_each(|(writer, leaf)| writer.write(leaf))
    }

    /// The crate gives up its pages only to a row group, so they go through one in memory.
    fn close(self, properties: &WriterPropertiesPtr) -> Result<Vec<ColumnChunk>> {
        let leaves: Vec<_> =
            self.leaves.into_iter().map(ArrowColumnWriter::close).collect::<Result<_>>()?;
        let size: i64 = leaves.iter().map(|leaf| leaf.close().metadata.compressed_size()).sum();
        let mut bytes = TrackedWrite::new(Vec::with_capacity(size as usize));
        let mut group = SerializedRowGroupWriter::new(
            Arc::clone(self.schema),
            Arc::clone(properties),
            &mut bytes,
            0,
            None,
        );
        leaves.into_iter().try_for_each(|leaf| leaf.append_to_row_group(&mut group))?;
        let (group, bytes) = (group.close()?, bytes.into_inner()?.into());
        Ok(group.columns().iter().map(|leaf| ColumnChunk::within(&bytes, leaf)).collect())
    }
}
