//! Lets idle threads help with the batches of a large chunk.
//!
//! A row group that is copied must stay one chunk, and it often has a million rows. Few of those fit
//! in memory at once, and the last one would keep a single thread busy while the others wait.

use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::RecordBatch;
use rayon::prelude::*;

use crate::error::Result;

/// A chunk stops taking batches for others at this many rows, which bounds their memory.
const SHARED_ROWS: usize = 65_536;

/// Knows how many threads have a chunk of their own.
#[derive(Default)]
pub struct BatchSharing {
    chunks_under_way: AtomicUsize,
}

/// Counts as a chunk under way until it is dropped.
pub struct SharedChunk<'a>(&'a BatchSharing);

impl BatchSharing {
    pub fn start_chunk(&self) -> SharedChunk<'_> {
        self.chunks_under_way.fetch_add(1, Ordering::Relaxed);
        SharedChunk(self)
    }
}

impl SharedChunk<'_> {
    /// Yields, in order, what `work` makes of each batch and the number of rows before it. Batches
    /// are taken one at a time, or several if the chunk `is_large` and a thread is idle.
    pub fn map<R: Send>(
        &self,
        mut batches: impl Iterator<Item = Result<RecordBatch>>,
        is_large: bool,
        work: impl Fn(Result<RecordBatch>, u64) -> R + Sync,
    ) -> impl Iterator<Item = R> {
        let mut rows_taken = 0;
        let groups = std::iter::from_fn(move || {
            let busy_threads = self.0.chunks_under_way.load(Ordering::Relaxed);
            let has_help = is_large && busy_threads < rayon::current_num_threads();
            let (mut group, end_row) = (Vec::new(), rows_taken + SHARED_ROWS);
            for batch in batches.by_ref() {
                let (rows_before, is_error) = (rows_taken as u64, batch.is_err());
                rows_taken += batch.as_ref().map_or(0, RecordBatch::num_rows);
                group.push((batch, rows_before));
                if is_error || !has_help || rows_taken >= end_row {
                    break;
                }
            }
            let work_on = |(batch, rows_before)| work(batch, rows_before);
            (!group.is_empty()).then(|| group.into_par_iter().map(work_on).collect::<Vec<R>>())
        });
        groups.flatten()
    }
}

impl Drop for SharedChunk<'_> {
    fn drop(&mut self) {
        self.0.chunks_under_way.fetch_sub(1, Ordering::Relaxed);
    }
}
