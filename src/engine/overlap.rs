//! Keeps the writer busy from the start of a copy of stored columns to its end.

use std::ops::Range;
use std::sync::Arc;

use super::content_hash::IncrementalHash;
use super::open_input::OpenInput;
use crate::error::Result;
use crate::formats::{Append, Chunk, StoredChunk};

/// One thread's unit of work in a transfer.
pub enum ChunkTask {
    /// Decode, enrich and encode a chunk.
    Enrich(Chunk),
    /// Write the copied columns of the chunk that comes next.
    WriteAhead(Arc<dyn StoredChunk>),
}

/// Returns a task for each chunk, with the file `F` that it is from.
///
/// Threads can hardly share the writing, so it should start early. If `may_write_ahead`, a task
/// that writes the first chunk's copied columns comes before the one that computes its new ones.
pub fn chunk_tasks<F: Clone + Send>(
    chunks: impl Iterator<Item = Result<(F, Chunk)>> + Send,
    may_write_ahead: bool,
) -> impl Iterator<Item = Result<(F, ChunkTask)>> + Send {
    chunks.enumerate().flat_map(move |(index, next)| {
        let write_ahead = match &next {
            Ok((file, Chunk { stored: Some(stored), .. })) if may_write_ahead && index == 0 => {
                Some(Ok((file.clone(), ChunkTask::WriteAhead(Arc::clone(stored)))))
            }
            _ => None,
        };
        write_ahead.into_iter().chain([next.map(|(file, chunk)| (file, ChunkTask::Enrich(chunk)))])
    })
}

/// The mapped bytes of an input file that hold one chunk.
pub struct ChunkBytes {
    hash: Arc<IncrementalHash>,
    range: Range<usize>,
}

impl ChunkBytes {
    /// Hashes the chunk's bytes, now that they are about to be read anyway. It returns `None` if
    /// they are not known, or its file is not hashed.
    pub fn hash(input: &OpenInput, chunk: &Chunk) -> Option<ChunkBytes> {
        let hash = input.incremental_hash.clone()?;
        let range = chunk.byte_range.clone()?;
        hash.hash_range(&range);
        Some(ChunkBytes { hash, range })
    }

    /// Extends `append` so that another thread unmaps the bytes once they have been written.
    pub fn release_after(self, append: Append) -> Append {
        Box::new(move || {
            append()?;
            rayon::spawn(move || self.hash.file.release(self.range));
            Ok(())
        })
    }
}
