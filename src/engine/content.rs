//! The hash of a file's bytes: XXH3-128 of the hashes of its 4 MiB blocks.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use twox_hash::XxHash3_128;

use crate::files::Mapped;

const BLOCK_BYTES: usize = 4 << 20;

pub fn content_hash(bytes: &[u8]) -> u128 {
    joined(bytes.par_chunks(BLOCK_BYTES).map(block_hash).collect())
}

fn block_hash(block: &[u8]) -> [u8; 16] {
    XxHash3_128::oneshot(block).to_le_bytes()
}

fn joined(blocks: Vec<[u8; 16]>) -> u128 {
    XxHash3_128::oneshot(blocks.as_flattened())
}

/// A file that is hashed as the run goes through it, and so need not be read twice.
pub struct Content {
    pub file: Mapped,
    blocks: Vec<OnceLock<[u8; 16]>>,
}

impl Content {
    pub fn new(file: Mapped) -> Content {
        Content { blocks: vec![OnceLock::new(); file.bytes.len().div_ceil(BLOCK_BYTES)], file }
    }

    /// Hashes the blocks that `bytes` lie in.
    pub fn visit(&self, bytes: &Range<usize>) {
        for number in
            bytes.start / BLOCK_BYTES..bytes.end.div_ceil(BLOCK_BYTES).min(self.blocks.len())
        {
            self.block(number);
        }
    }

    /// As [`content_hash`], whatever was visited.
    pub fn hash(&self) -> u128 {
        joined((0..self.blocks.len()).into_par_iter().map(|number| self.block(number)).collect())
    }

    fn block(&self, number: usize) -> [u8; 16] {
        let rest = &self.file.bytes[number * BLOCK_BYTES..];
        *self.blocks[number].get_or_init(|| block_hash(&rest[..rest.len().min(BLOCK_BYTES)]))
    }
}
