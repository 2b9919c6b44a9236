//! Chooses the unit that an INT96 column is read in.

use arrow_schema::TimeUnit;
use bytes::Bytes;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{Int96, Int96Type};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::decode::page_reader;
use super::int96::ticks;
use super::pages::ChunkPages;
use super::sizes::MAX_PAGE_BYTES;
use crate::error::Result;
use crate::formats::decoder::call_decoder;

/// The key of the metadata that Spark adds to its files. Spark's timestamps are microseconds.
const SPARK_KEY: &str = "org.apache.spark.version";

/// Returns a unit that holds every value of the leaf at `index`: the `stated` one if it does, and
/// otherwise microseconds or else nanoseconds. If none does, that shows when the values are decoded.
pub fn choose(
    file: &Bytes,
    metadata: &ParquetMetaData,
    index: usize,
    stated: Option<TimeUnit>,
) -> TimeUnit {
    if is_from_spark(metadata) {
        return TimeUnit::Microsecond;
    }
    let mut units: Vec<TimeUnit> =
        stated.into_iter().chain([TimeUnit::Microsecond, TimeUnit::Nanosecond]).collect();
    for group in metadata.row_groups() {
        // A column that cannot be read is refused only if it is used.
        if keep_fitting(&mut units, file, group.column(index)).is_err() {
            break;
        }
    }
    units.first().copied().unwrap_or(TimeUnit::Microsecond)
}

pub fn is_from_spark(metadata: &ParquetMetaData) -> bool {
    let mut key_values = metadata.file_metadata().key_value_metadata().into_iter().flatten();
    let writer = metadata.file_metadata().created_by().unwrap_or_default();
    writer.starts_with("parquet-mr") && key_values.any(|entry| entry.key == SPARK_KEY)
}

/// Removes those of `units` that cannot hold some value of `chunk`.
fn keep_fitting(
    units: &mut Vec<TimeUnit>,
    file: &Bytes,
    chunk: &ColumnChunkMetaData,
) -> Result<()> {
    if ChunkPages::find(file, chunk)?.0.iter().any(|page| page.uncompressed_bytes > MAX_PAGE_BYTES)
    {
        return Ok(());
    }
    let mut reader =
        ColumnReaderImpl::<Int96Type>::new(chunk.column_descr_ptr(), page_reader(file, chunk)?);
    loop {
        let (mut definitions, mut repetitions, mut values) =
            (Vec::new(), Vec::new(), Vec::<Int96>::new());
        let (_, _, levels) = call_decoder(|| {
            reader.read_records(1024, Some(&mut definitions), Some(&mut repetitions), &mut values)
        })?;
        if levels == 0 {
            return Ok(());
        }
        let bytes = |value: &Int96| [0, 1, 2].map(|word| value.data()[word].to_le_bytes());
        units.retain(|unit| {
            values.iter().all(|value| ticks(bytes(value).as_flattened(), *unit).is_some())
        });
    }
}
