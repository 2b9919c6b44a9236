//! Hashes a file's bytes, as the XXH3-128 of the hashes of its 4 MiB blocks.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use twox_hash::XxHash3_128;

use crate::files::MappedFile;

const BLOCK_BYTES: usize = 4 << 20;

/// Returns the hash of `bytes`, with the blocks hashed in parallel.
pub fn content_hash(bytes: &[u8]) -> u128 {
    combine(bytes.par_chunks(BLOCK_BYTES).map(block_hash).collect())
}

fn block_hash(block: &[u8]) -> [u8; 16] {
    XxHash3_128::oneshot(block).to_le_bytes()
}

/// Returns a file's hash from those of its blocks.
fn combine(block_hashes: Vec<[u8; 16]>) -> u128 {
    XxHash3_128::oneshot(block_hashes.as_flattened())
}

/// The hash of a file that is taken as the run goes through it, so that it is read only once.
pub struct IncrementalHash {
    pub file: MappedFile,
    block_hashes: Vec<OnceLock<[u8; 16]>>,
}

impl IncrementalHash {
    pub fn new(file: MappedFile) -> IncrementalHash {
        let block_hashes = vec![OnceLock::new(); file.bytes.len().div_ceil(BLOCK_BYTES)];
        IncrementalHash { file, block_hashes }
    }

    /// Hashes the blocks that `bytes` lie in.
    pub fn hash_range(&self, bytes: &Range<usize>) {
        let end = bytes.end.div_ceil(BLOCK_BYTES).min(self.block_hashes.len());
        for index in bytes.start / BLOCK_BYTES..end {
            self.hash_block(index);
        }
    }

    /// Hashes the blocks that are left, and returns what [`content_hash`] would.
    pub fn finish(&self) -> u128 {
        let indices = (0..self.block_hashes.len()).into_par_iter();
        combine(indices.map(|index| self.hash_block(index)).collect())
    }

    /// Returns the hash of one block, which is computed on the first call.
    fn hash_block(&self, index: usize) -> [u8; 16] {
        let block = index * BLOCK_BYTES..self.file.bytes.len().min((index + 1) * BLOCK_BYTES);
        *self.block_hashes[index].get_or_init(|| {
            self.file.populate(&block);
            block_hash(&self.file.bytes[block])
        })
    }
}
