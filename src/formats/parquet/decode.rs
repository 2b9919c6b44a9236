//! Decodes row groups into batches with the table's types.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, FieldRef, SchemaRef};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Encoding;
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::fixed_width::FixedWidthReader;
use super::nested::convert_leaves;
use super::pages::{ChunkPages, column_name};
use super::read::ParquetFile;
use super::sizes::MAX_PAGE_BYTES;
use super::{int96, interval, refusal};
use crate::columns::cast;
use crate::error::{Error, Result};
use crate::formats::Batches;
use crate::formats::chunk::batches_from;
use crate::formats::decoder::{call_decoder, damaged};

/// Decodes the top-level `columns` of some row groups. It fails if the pages hold another number
/// of rows than the footer says.
pub fn decode(
    file: &ParquetFile,
    groups: Range<usize>,
    columns: &[usize],
    batch_rows: usize,
) -> Result<Batches> {
    let groups = GroupRange { file, groups };
    let own_readers = columns.iter().map(|column| groups.check_column(*column));
    let mut own_readers: Vec<Option<FixedWidthReader>> = own_readers.collect::<Result<_>>()?;
    let others = columns.iter().zip(&own_readers).filter(|(_, reader)| reader.is_none());
    let others: Vec<usize> = others.map(|(column, _)| *column).collect();
    let (schema, mut rows_left) = (&file.schema, groups.num_rows());
    let mut reader = call_decoder(|| {
        let mask = ProjectionMask::leaves(&schema.decoding, file.leaves_of(&others));
        let levels = parquet_to_arrow_field_levels(&schema.decoding, mask, Some(&schema.decoded))?;
        ParquetRecordBatchReader::try_new_with_row_groups(
            &levels,
            &groups,
            batch_rows.min(rows_left),
            None,
        )
    })?;
    let table: SchemaRef = schema.table.project(columns).map_err(Error::data_from)?.into();
    Ok(batches_from(move || {
        let batch =
            call_decoder(|| Ok::<_, Error>(reader.next().transpose()))?.map_err(decoding_error)?;
        let batch = match batch {
            Some(batch) if batch.num_rows() <= rows_left => batch,
            None if rows_left == 0 => return Ok(None),
            _ => return Err(damaged("its pages and its footer disagree on the number of rows")),
        };
        rows_left -= batch.num_rows();
        let mut others = batch.columns().iter();
        let column = |own: &mut Option<FixedWidthReader>| match own {
            Some(own) => own.read(batch.num_rows()),
            None => others.next().cloned().ok_or_else(|| damaged("a column is missing")),
        };
        let columns: Vec<ArrayRef> = own_readers.iter_mut().map(column).collect::<Result<_>>()?;
        with_table_types(&columns, batch.num_rows(), &table).map(Some)
    }))
}

/// Returns a chunk's pages, and fails unless they are whole and in encodings that are known.
fn check_pages(file: &[u8], chunk: &ColumnChunkMetaData) -> Result<ChunkPages> {
    let pages = ChunkPages::verified(file, chunk)?;
    if pages.0.iter().map(|page| page.uncompressed_bytes as i64).max()
        > Some(chunk.uncompressed_size().max(MAX_PAGE_BYTES as i64))
    {
        return Err(damaged(format!(
            "a page of `{}` is larger than its chunk",
            column_name(chunk)
        )));
    }
    if pages.0.iter().any(|page| page.encoding > Encoding::ALP as usize) {
        return Err(refusal(column_name(chunk), "has an encoding that is newer than skymill"));
    }
    Ok(pages)
}

/// Reports the decoder's failure. Other readers open a file whose text is not UTF-8.
fn decoding_error(cause: arrow_schema::ArrowError) -> Error {
    if cause.to_string().to_lowercase().contains("utf-8") {
        let why = "one of its text columns has bytes that are not UTF-8; leave that out with \
                   `columns`, or copy it to Parquet with no `compression`";
        return Error::data(why).with_source(cause);
    }
    damaged(cause)
}

/// Converts those columns of a decoded batch whose types are not yet those of `table`.
fn with_table_types(
    columns: &[ArrayRef],
    row_count: usize,
    table: &SchemaRef,
) -> Result<RecordBatch> {
    let convert = |(array, field): (&ArrayRef, &FieldRef)| {
        if array.data_type() == field.data_type() {
            return Ok(Arc::clone(array));
        }
        convert_leaves(array, field.data_type(), &mut from_decoded)
            .map_err(|why| refusal(field.name(), why))
    };
    let columns = columns.iter().zip(table.fields()).map(convert).collect::<Result<_>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(row_count));
    RecordBatch::try_new_with_options(Arc::clone(table), columns, &options).map_err(damaged)
}

/// Converts a leaf from the type that the crate decodes it to.
fn from_decoded(leaf: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    match (leaf.data_type(), to) {
        (DataType::FixedSizeBinary(_), DataType::Timestamp(unit, _)) => {
            int96::decode(leaf, to, *unit)
        }
        (_, DataType::Interval(unit)) => interval::decode(leaf, *unit),
        // A cast of the whole would not keep the dictionary's order.
        (DataType::Dictionary(..), DataType::Dictionary(_, values)) => {
            let dictionary = leaf.as_any_dictionary();
            Ok(dictionary.with_values(cast(dictionary.values(), values)?))
        }
        _ => cast(leaf, to)
            .map_err(|cause| Error::data(format_args!("cannot be read as {to} ({cause})"))),
    }
}

/// Returns a reader of a chunk's pages, which decompresses them.
pub fn page_reader(file: &Bytes, chunk: &ColumnChunkMetaData) -> Result<Box<dyn PageReader>> {
    // The number of rows matters only with a page index.
    Ok(Box::new(call_decoder(|| {
        SerializedPageReader::new(Arc::new(file.clone()), chunk, 0, None)
    })?))
}

/// Consecutive row groups, as the crate's decoder takes them.
struct GroupRange<'a> {
    file: &'a ParquetFile,
    groups: Range<usize>,
}

impl GroupRange<'_> {
    /// Checks the pages of a top-level column, and returns our own reader if that can read them.
    fn check_column(&self, column: usize) -> Result<Option<FixedWidthReader>> {
        let data_type = self.file.schema.decoded[column].data_type();
        let mut own_chunks = Some(VecDeque::new());
        for group in self.row_groups() {
            for chunk in &group.columns()[self.file.leaf_range(column)] {
                let pages = check_pages(&self.file.bytes, chunk)?;
                match &mut own_chunks {
                    Some(chunks)
                        if chunk.num_values() == group.num_rows()
                            && FixedWidthReader::can_read(chunk, &pages, data_type) =>
                    {
                        chunks.push_back((chunk.clone(), pages))
                    }
                    _ => own_chunks = None,
                }
            }
        }
        Ok(own_chunks.map(|chunks| FixedWidthReader::new(&self.file.bytes, chunks, data_type)))
    }
}

impl RowGroups for GroupRange<'_> {
    fn num_rows(&self) -> usize {
        self.row_groups().map(|group| group.num_rows() as usize).sum()
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        let (file, metadata) = (self.file.bytes.clone(), Arc::clone(&self.file.metadata));
        Ok(Box::new(LeafChunks { file, metadata, groups: self.groups.clone(), leaf }))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.file.metadata.row_groups()[self.groups.clone()].iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.file.metadata
    }
}

/// The chunks of one leaf in consecutive row groups.
struct LeafChunks {
    file: Bytes,
    metadata: Arc<ParquetMetaData>,
    groups: Range<usize>,
    leaf: usize,
}

impl Iterator for LeafChunks {
    type Item = Result<Box<dyn PageReader>, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        let chunk = self.metadata.row_group(self.groups.next()?).column(self.leaf);
        Some(page_reader(&self.file, chunk).map_err(|error| ParquetError::External(error.into())))
    }
}

impl PageIterator for LeafChunks {}
