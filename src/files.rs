//! Opens files as bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use bytes::Bytes;

use crate::error::{Error, Result};

/// Maps a regular file into memory, and reads anything else, such as a pipe, to its end.
pub fn map(path: &Path) -> Result<Bytes> {
    let file = File::open(path).map_err(|cause| Error::io("open", path, cause))?;
    map_file(&file).map_err(|cause| Error::io("read", path, cause))
}

pub fn map_file(mut file: &File) -> std::io::Result<Bytes> {
    let metadata = file.metadata()?;
    if !metadata.is_file() || metadata.len() == 0 {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        return Ok(bytes.into());
    }
    // SAFETY: sound unless another process rewrites the file in place during the run, which the
    // manual rules out. Replacing it by rename, as skymill itself does, is safe.
    #[allow(unsafe_code)]
    let mapping = unsafe { memmap2::Mmap::map(file) }?;
    Ok(Bytes::from_owner(mapping))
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
