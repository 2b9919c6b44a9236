//! Opens files as bytes.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use memmap2::Mmap;

use crate::error::{Error, Result};

/// Maps a regular file into memory, and reads anything else, such as a pipe, to its end.
pub fn map(path: &Path) -> Result<Bytes> {
    let file = File::open(path).map_err(|cause| Error::io("open", path, cause))?;
    map_file(&file).map_err(|cause| Error::io("read", path, cause))
}

pub fn map_file(file: &File) -> std::io::Result<Bytes> {
    Mapped::new(file).map(|mapped| mapped.bytes)
}

/// A file's bytes, for a reader that says when it is done with them.
pub struct Mapped {
    pub bytes: Bytes,
    /// `None` if they were read, not mapped.
    mapping: Option<Arc<Mmap>>,
}

impl Mapped {
    pub fn new(mut file: &File) -> std::io::Result<Mapped> {
        struct Shared(Arc<Mmap>);
        impl AsRef<[u8]> for Shared {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            return Ok(Mapped { bytes: bytes.into(), mapping: None });
        }
        // SAFETY: sound unless another process rewrites the file in place during the run, which the
        // manual rules out. Replacing it by rename, as skymill itself does, is safe.
        #[allow(unsafe_code)]
        let mapping = Arc::new(unsafe { Mmap::map(file) }?);
        Ok(Mapped {
            bytes: Bytes::from_owner(Shared(Arc::clone(&mapping))),
            mapping: Some(mapping),
        })
    }

    /// Unmaps pages now, so that the end of the run need not wait for that. They can still be read.
    pub fn release(&self, bytes: Range<usize>) {
        let Some(mapping) = self.mapping.as_ref().filter(|mapping| bytes.end <= mapping.len())
        else {
            return;
        };
        // SAFETY: the mapping is shared and read-only, so a page comes back from the file as it was.
        #[cfg(unix)]
        #[allow(unsafe_code)]
        let _ = unsafe {
            mapping.unchecked_advise_range(
                memmap2::UncheckedAdvice::DontNeed,
                bytes.start,
                bytes.len(),
            )
        };
        #[cfg(not(unix))]
        let _ = mapping;
    }
}

pub fn sha256<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    use sha2::Digest;
    let hasher =
        parts.into_iter().fold(sha2::Sha256::new(), |hasher, part| hasher.chain_update(part));
    format!("{:x}", hasher.finalize())
}

/// Copies a stream to a nameless temporary file and maps that, so that memory stays bounded.
pub fn spool(stream: &mut dyn Read) -> std::io::Result<Bytes> {
    let mut file = tempfile::tempfile()?;
    std::io::copy(&mut std::io::BufReader::with_capacity(1 << 18, stream), &mut file)?;
    map_file(&file)
}
