//! Gives the contents of files and streams as bytes, memory-mapped where possible, and hashes them.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use memmap2::Mmap;
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::file_stamp::FileStamp;

const SPOOL_BUFFER_BYTES: usize = 1 << 18;

/// Opens a file and returns its contents. A regular file is mapped into memory, and anything else,
/// such as a pipe, is read to its end.
pub fn map_path(path: &Path) -> Result<Bytes> {
    let file = File::open(path).map_err(|cause| Error::io("open", path, cause))?;
    map_file(&file).map_err(|cause| Error::io("read", path, cause))
}

/// Reads a whole file into memory, so that later changes to it cannot matter. It fails if the file
/// changes meanwhile.
pub fn read_path(path: &Path) -> Result<Bytes> {
    let stamp = FileStamp::new(path);
    let mut file = File::open(path).map_err(|cause| Error::io("open", path, cause))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(|cause| Error::io("read", path, cause))?;
    stamp.iter().try_for_each(FileStamp::check_not_rewritten)?;
    Ok(bytes.into())
}

/// Returns the contents of an open file, which is mapped if it is a regular one and read if not.
pub fn map_file(file: &File) -> io::Result<Bytes> {
    MappedFile::new(file).map(|mapped| mapped.bytes)
}

/// A file's contents, for a reader that releases each part when it is done with it.
pub struct MappedFile {
    pub bytes: Bytes,
    /// The mapping behind `bytes`. It is `None` if the file was read instead.
    mapping: Option<Arc<Mmap>>,
}

/// Lets a [`Bytes`] own a mapping that a [`MappedFile`] also refers to.
struct SharedMmap(Arc<Mmap>);

impl AsRef<[u8]> for SharedMmap {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl MappedFile {
    /// Maps a regular file that is not empty, and reads any other file to its end.
    pub fn new(mut file: &File) -> io::Result<MappedFile> {
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            return Ok(MappedFile { bytes: bytes.into(), mapping: None });
        }
        // SAFETY: This is sound unless another process overwrites the file during the run. The
        // manual rules that out, and a `FileStamp` then fails the job. A rename over it is safe.
        #[allow(unsafe_code)]
        let mapping = Arc::new(unsafe { Mmap::map(file) }?);
        let bytes = Bytes::from_owner(SharedMmap(Arc::clone(&mapping)));
        Ok(MappedFile { bytes, mapping: Some(mapping) })
    }

    /// Maps the pages in `byte_range` with one call, where each few would otherwise take a fault.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn populate(&self, byte_range: &Range<usize>) {
        #[cfg(target_os = "linux")]
        if let Some(mapping) =
            self.mapping.as_ref().filter(|mapping| byte_range.end <= mapping.len())
        {
            // If this fails, the pages are mapped as they are read.
            let _ = mapping.advise_range(
                memmap2::Advice::PopulateRead,
                byte_range.start,
                byte_range.len(),
            );
        }
    }

    /// Unmaps the pages in `byte_range` now, so that the end of the run need not wait for that.
    ///
    /// They can still be read afterwards. This does nothing on systems other than Unix.
    pub fn release(&self, byte_range: Range<usize>) {
        let Some(mapping) = &self.mapping else { return };
        if byte_range.end <= mapping.len() {
            // SAFETY: The mapping is shared and read-only, so a page that is read again comes back
            // from the file as it was.
            #[cfg(unix)]
            #[allow(unsafe_code)]
            let _ = unsafe {
                mapping.unchecked_advise_range(
                    memmap2::UncheckedAdvice::DontNeed,
                    byte_range.start,
                    byte_range.len(),
                )
            };
        }
    }
}

/// Copies a stream to an unnamed temporary file and maps that, so that memory stays bounded.
pub fn spool(stream: &mut dyn Read) -> io::Result<Bytes> {
    let mut file = tempfile::tempfile()?;
    io::copy(&mut BufReader::with_capacity(SPOOL_BUFFER_BYTES, stream), &mut file)?;
    map_file(&file)
}

/// Returns the SHA-256 of `parts` joined end to end, in lower-case hexadecimal.
pub fn sha256<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update(part);
    }
    format!("{:x}", hasher.finalize())
}

/// Returns the XXH3-128 of `bytes`, which is many times as quick as their SHA-256.
pub fn quick_hash(bytes: &[u8]) -> u128 {
    twox_hash::XxHash3_128::oneshot(bytes)
}

/// Takes each `../` off the front of `relative`, and a name off the end of `folder` for it, so that
/// messages show a plain path. It stops at a symbolic link, whose parent is elsewhere.
pub fn without_leading_parents<'a, 'b>(
    mut folder: &'a Path,
    mut relative: &'b str,
) -> (&'a Path, &'b str) {
    while let Some(rest) = relative.strip_prefix("../")
        && let Some((parent, _)) = folder.parent().zip(folder.file_name())
        && !["", "-"].contains(&rest)
        && !rest.starts_with('/')
        && folder.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
    {
        (folder, relative) = (parent, rest);
    }
    (folder, relative)
}
