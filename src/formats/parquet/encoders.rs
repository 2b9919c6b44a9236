//! Encodes the columns of one row group.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, FieldRef};
use parquet::basic::Compression as Codec;
use parquet::errors::ParquetError;
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor};
use rayon::prelude::*;

use super::file_writer::ColumnChunk;
use super::flags::FlagEncoder;
use super::general::{GeneralEncoder, GeneralEncoding};
use super::logical::root_node;
use super::plain::PlainEncoder;
use super::plain_pages::{PageBuffers, PlainPages};
use super::write::{codec, write_error};
use super::write_schema::EncodedColumn;
use crate::error::Result;
use crate::formats::{Compression, OutputOptions};

/// Each of the crate's writers takes up to a megabyte for its dictionary and its codec. With more
/// leaves than this, a row group's rows are gathered first, and then encoded a column at a time.
pub(super) const MAX_LIVE_WRITERS: usize = 64;

/// How each column that is not copied is encoded.
pub struct Encoders {
    columns: Vec<ColumnEncoding>,
    codec: Codec,
    is_wide: bool,
}

/// Which encoder a top-level column takes.
enum ColumnEncoding {
    /// Our own, for a flat column of doubles or timestamps.
    Plain(ColumnDescPtr),
    /// Our own, for a flat column of booleans.
    Flags(ColumnDescPtr),
    General(Box<GeneralEncoding>),
}

impl Encoders {
    /// Chooses an encoder for each of `columns`, whose batches have the types of `fields`.
    pub fn new(
        fields: &[FieldRef],
        columns: Vec<EncodedColumn>,
        options: &OutputOptions,
    ) -> Result<Encoders, ParquetError> {
        let codec = codec(options.compression.unwrap_or(Compression::Snappy));
        let (mut encodings, mut writer_count) = (Vec::new(), 0);
        for (field, column) in fields.iter().zip(columns) {
            let schema = SchemaDescriptor::new(root_node(vec![Arc::clone(&column.parquet_type)])?);
            let is_plain = PlainPages::supports(codec)
                && match field.data_type() {
                    DataType::Float64 => !options.splits_floats,
                    DataType::Timestamp(..) | DataType::Boolean => {
                        field.data_type() == column.plain.data_type()
                    }
                    _ => false,
                };
            encodings.push(if is_plain && field.data_type() == &DataType::Boolean {
                ColumnEncoding::Flags(schema.column(0))
            } else if is_plain {
                ColumnEncoding::Plain(schema.column(0))
            } else {
                writer_count += schema.num_columns();
                ColumnEncoding::General(
                    GeneralEncoding::new(column, schema, codec, options)?.into(),
                )
            });
        }
        Ok(Encoders { columns: encodings, codec, is_wide: writer_count > MAX_LIVE_WRITERS })
    }

    /// Returns fresh encoders for one row group.
    pub fn start_row_group(&self) -> RowGroupEncoder<'_> {
        let (mut plain, mut flags, mut general) = (Vec::new(), Vec::new(), Vec::new());
        for (index, column) in self.columns.iter().enumerate() {
            match column {
                ColumnEncoding::Plain(leaf) => {
                    plain.push((index, PlainEncoder::new(Arc::clone(leaf), self.codec)))
                }
                ColumnEncoding::Flags(leaf) => {
                    flags.push((index, FlagEncoder::new(Arc::clone(leaf), self.codec)))
                }
                ColumnEncoding::General(encoding) => {
                    general.push((index, GeneralEncoder::new(encoding)))
                }
            }
        }
        RowGroupEncoder {
            plain,
            flags,
            general,
            buffers: PageBuffers::new(),
            is_wide: self.is_wide,
        }
    }

    /// Returns the most values that a dictionary of the column at `index` has had.
    pub fn largest_dictionary(&self, index: usize) -> usize {
        match &self.columns[index] {
            ColumnEncoding::Plain(_) | ColumnEncoding::Flags(_) => 0,
            ColumnEncoding::General(encoding) => {
                encoding.largest_dictionary.load(Ordering::Relaxed)
            }
        }
    }
}

/// The encoders of one row group, each with the index of its column.
pub struct RowGroupEncoder<'a> {
    plain: Vec<(usize, PlainEncoder)>,
    flags: Vec<(usize, FlagEncoder)>,
    general: Vec<(usize, GeneralEncoder<'a>)>,
    buffers: PageBuffers,
    is_wide: bool,
}

impl RowGroupEncoder<'_> {
    /// Encodes more rows. Only the general columns cost enough to be worth handing to other threads.
    pub fn write(&mut self, columns: &[ArrayRef]) -> Result<()> {
        for (index, encoder) in &mut self.flags {
            encoder.write(columns[*index].as_boolean());
        }
        for (index, encoder) in &mut self.general {
            encoder.pending.push(Arc::clone(&columns[*index]));
        }
        let mut write_plain = || {
            let mut encoders = self.plain.iter_mut();
            encoders
                .try_for_each(|(index, encoder)| encoder.write(&columns[*index], &mut self.buffers))
        };
        if self.is_wide || self.general.is_empty() {
            return write_plain().map_err(write_error);
        }
        let write_general =
            || self.general.par_iter_mut().try_for_each(|(_, encoder)| encoder.write_pending());
        let (plain, general) = rayon::join(write_plain, write_general);
        plain.map_err(write_error).and(general)
    }

    /// Ends the row group, and returns the encoded leaves of each column.
    pub fn close(mut self) -> Result<Vec<Vec<ColumnChunk>>> {
        let close = |(index, encoder): (usize, GeneralEncoder)| Ok((index, encoder.close()?));
        let mut columns: Vec<_> = self.general.into_par_iter().map(close).collect::<Result<_>>()?;
        for (index, encoder) in self.plain {
            columns.push((index, vec![encoder.close(&mut self.buffers).map_err(write_error)?]));
        }
        for (index, encoder) in self.flags {
            columns.push((index, vec![encoder.close(&mut self.buffers).map_err(write_error)?]));
        }
        columns.sort_by_key(|(index, _)| *index);
        Ok(columns.into_iter().map(|(_, leaves)| leaves).collect())
    }
}
