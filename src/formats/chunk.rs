//! Chunks: the runs of consecutive rows that threads take one at a time.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;

use super::StoredChunk;
use crate::error::Result;

/// The usual number of rows in a chunk, and so in a Parquet row group that is encoded anew.
pub const CHUNK_ROWS: usize = 128 * 1024;
/// A chunk of very wide rows ends early, once it has this many bytes.
pub(super) const CHUNK_BYTES: usize = 32 << 20;

pub type Batches = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;
pub type Chunks = Box<dyn Iterator<Item = Result<Chunk>> + Send>;

/// Consecutive rows. Chunks are handed out one at a time, so the costly work belongs in `batches`.
pub struct Chunk {
    pub batches: Batches,
    /// The same rows as the file stores them, if [`stored_chunks`](super::Source::stored_chunks)
    /// made this chunk.
    pub stored: Option<Arc<dyn StoredChunk>>,
    /// The bytes of the file that hold the rows, if they are known and hold no other chunk's.
    pub byte_range: Option<Range<usize>>,
}

impl Chunk {
    pub fn new(batches: impl Iterator<Item = Result<RecordBatch>> + Send + 'static) -> Chunk {
        Chunk { batches: Box::new(batches), stored: None, byte_range: None }
    }

    /// Makes a chunk whose `decode` is run by the thread that takes it.
    pub fn lazy(decode: impl FnOnce() -> Result<Batches> + Send + 'static) -> Chunk {
        Chunk::new(std::iter::once_with(decode).flat_map(or_single_error))
    }

    /// Regroups `chunks` into ones of about `chunk_rows`. One thread at a time then decodes them.
    pub fn regroup(chunks: Chunks, batch_rows: usize, chunk_rows: usize) -> Chunks {
        chunks_of(chunks.flat_map(Chunk::batches_or_error), batch_rows, chunk_rows)
    }

    /// Returns a chunk's batches, or its error as the only item. It suits `flat_map`.
    pub fn batches_or_error(chunk: Result<Chunk>) -> Batches {
        or_single_error(chunk.map(|chunk| chunk.batches))
    }
}

/// Returns the items, or the error that prevented them as the only item.
pub fn or_single_error<'a, T: Send + 'a>(
    items: Result<impl Iterator<Item = Result<T>> + Send + 'a>,
) -> Box<dyn Iterator<Item = Result<T>> + Send + 'a> {
    match items {
        Ok(items) => Box::new(items),
        Err(error) => Box::new(std::iter::once(Err(error))),
    }
}

/// Cuts a batch into slices of at most `max_rows` rows, without copying.
pub fn slices(batch: RecordBatch, max_rows: usize) -> impl Iterator<Item = RecordBatch> {
    let total = batch.num_rows();
    (0..total).step_by(max_rows).map(move |start| batch.slice(start, max_rows.min(total - start)))
}

/// Yields what `next` returns, up to its end or its first failure.
pub(super) fn batches_from(
    mut next: impl FnMut() -> Result<Option<RecordBatch>> + Send + 'static,
) -> Batches {
    let mut has_ended = false;
    Box::new(std::iter::from_fn(move || {
        let batch = if has_ended { None } else { next().transpose() };
        has_ended = !matches!(batch, Some(Ok(_)));
        batch
    }))
}

/// Regroups decoded batches of any size into chunks of about `chunk_rows` rows, whose batches have
/// at most `batch_rows`.
pub(super) fn chunks_of(
    batches: impl Iterator<Item = Result<RecordBatch>> + Send + 'static,
    batch_rows: usize,
    chunk_rows: usize,
) -> Chunks {
    let slices_with_row_bytes = move |batch: RecordBatch| {
        let row_bytes = used_bytes(&batch) / batch.num_rows().max(1);
        slices(batch, batch_rows).map(move |slice| Ok((slice, row_bytes)))
    };
    let mut slices =
        batches.flat_map(move |batch| or_single_error(batch.map(slices_with_row_bytes)));
    Box::new(std::iter::from_fn(move || {
        let (mut gathered, mut rows, mut bytes) = (Vec::new(), 0, 0);
        while rows < chunk_rows && bytes < CHUNK_BYTES {
            match slices.next() {
                Some(Ok((slice, row_bytes))) => {
                    rows += slice.num_rows();
                    bytes += slice.num_rows() * row_bytes;
                    gathered.push(Ok(slice));
                }
                Some(Err(error)) => return Some(Err(error)),
                None => break,
            }
        }
        (rows > 0).then(|| Ok(Chunk::new(gathered.into_iter())))
    }))
}

/// Returns the bytes that a batch's own rows take, leaving out the rest of any shared buffer.
pub(super) fn used_bytes(batch: &RecordBatch) -> usize {
    let columns = batch.columns().iter();
    columns.map(|column| column.to_data().get_slice_memory_size().unwrap_or_default()).sum()
}
