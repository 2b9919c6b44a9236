//! Takes a few thousand rows from all over a table, without decoding all of it.
//!
//! Evenly spaced chunks are decoded, and rows are picked from them pseudo-randomly, because every
//! n-th row could be of the same satellite, or at night. The same table gives the same sample.

use arrow_array::{ArrayRef, RecordBatch, UInt32Array};
use arrow_schema::SchemaRef;
use arrow_select::concat::concat_batches;
use arrow_select::take::take_record_batch;

use crate::error::{Error, Result};
use crate::formats::{Chunk, ReadRequest, Source};

const MAX_SAMPLE_CHUNKS: usize = 32;
const MAX_SAMPLE_ROWS: usize = 9000;

/// Some columns of a table, with at most [`MAX_SAMPLE_ROWS`] of its rows in their own order.
pub struct TableSample {
    rows: RecordBatch,
    /// The index in the table of each column of `rows`, ascending.
    table_columns: Vec<usize>,
    /// Whether any of the table's rows were left out.
    pub is_partial: bool,
}

impl TableSample {
    /// Samples the columns of `source` at the indices `table_columns`.
    pub fn read(source: &dyn Source, mut table_columns: Vec<usize>) -> Result<TableSample> {
        table_columns.sort_unstable();
        table_columns.dedup();
        let schema = source.info().schema.project(&table_columns).map_err(Error::data_from)?;
        let spaced = SpacedChunks::pick(source, table_columns.clone())?;
        let mut sampler = RowSampler::new(schema.into());
        for batch in spaced.chunks.into_iter().flat_map(|chunk| chunk.batches) {
            sampler.add(&batch?)?;
        }
        let is_partial = spaced.stride > 1 || sampler.max_hash < u64::MAX;
        Ok(TableSample { rows: sampler.kept_rows, table_columns, is_partial })
    }

    /// Returns the sampled values of the column that has this index in the table.
    pub fn column(&self, table_column: usize) -> &ArrayRef {
        self.rows.column(self.table_columns.partition_point(|index| *index < table_column))
    }

    /// Returns the text of a row in the column `group_by`, or nothing if there is no such column.
    pub fn group_name(&self, group_by: Option<usize>, row: usize) -> String {
        group_by
            .map_or_else(String::new, |column| crate::columns::cell_text(self.column(column), row))
    }

    pub fn row_count(&self) -> usize {
        self.rows.num_rows()
    }
}

/// Every `stride`-th chunk of a table, from the first on, not yet decoded.
struct SpacedChunks {
    chunks: Vec<Chunk>,
    stride: usize,
}

impl SpacedChunks {
    /// Picks at most [`MAX_SAMPLE_CHUNKS`] chunks. The table's number of chunks is not known
    /// beforehand, so the stride doubles whenever too many have been picked.
    fn pick(source: &dyn Source, columns: Vec<usize>) -> Result<SpacedChunks> {
        let request = ReadRequest::preview(columns);
        let mut chunks = Vec::new();
        let mut stride = 1;
        for (index, chunk) in source.stored_chunks(&request)?.enumerate() {
            let chunk = chunk?;
            if index % stride == 0 {
                chunks.push(chunk);
            }
            if chunks.len() > MAX_SAMPLE_CHUNKS {
                stride *= 2;
                chunks = chunks.into_iter().step_by(2).collect();
            }
        }
        Ok(SpacedChunks { chunks, stride })
    }
}

/// Keeps the rows whose number hashes to at most a threshold, which falls as the rows pile up.
/// Early and late rows thus have the same chance.
struct RowSampler {
    kept_rows: RecordBatch,
    /// The hash of each of `kept_rows`.
    kept_hashes: Vec<u64>,
    max_hash: u64,
    rows_seen: u64,
}

impl RowSampler {
    fn new(schema: SchemaRef) -> RowSampler {
        RowSampler {
            kept_rows: RecordBatch::new_empty(schema),
            kept_hashes: Vec::new(),
            max_hash: u64::MAX,
            rows_seen: 0,
        }
    }

    /// Samples the next batch, and then thins out the kept rows to at most [`MAX_SAMPLE_ROWS`].
    fn add(&mut self, batch: &RecordBatch) -> Result<()> {
        let first_row = self.rows_seen;
        self.rows_seen += batch.num_rows() as u64;
        let hashes: Vec<u64> = (first_row..self.rows_seen).map(hash_row_number).collect();
        let new_rows = self.rows_within_threshold(batch, &hashes)?;
        self.kept_rows = concat_batches(&self.kept_rows.schema(), [&self.kept_rows, &new_rows])
            .map_err(Error::data_from)?;
        self.kept_hashes.extend(hashes.into_iter().filter(|hash| *hash <= self.max_hash));

        while self.kept_hashes.len() > MAX_SAMPLE_ROWS {
            self.max_hash -= self.max_hash / 4;
            self.kept_rows = self.rows_within_threshold(&self.kept_rows, &self.kept_hashes)?;
            self.kept_hashes.retain(|hash| *hash <= self.max_hash);
        }
        Ok(())
    }

    /// Returns the rows of `batch` whose entry in `hashes` is at most the threshold.
    fn rows_within_threshold(&self, batch: &RecordBatch, hashes: &[u64]) -> Result<RecordBatch> {
        let rows = (0..hashes.len() as u32).filter(|row| hashes[*row as usize] <= self.max_hash);
        take_record_batch(batch, &UInt32Array::from_iter_values(rows)).map_err(Error::data_from)
    }
}

/// Scatters consecutive row numbers over all 64-bit values.
fn hash_row_number(row: u64) -> u64 {
    (row ^ (row >> 7))
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        .rotate_left(29)
        .wrapping_mul(0xBF58_476D_1CE4_E5B9)
}
