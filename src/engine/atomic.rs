//! Writes outputs so that they appear whole or not at all.
//!
//! Each is written under a temporary name of its own and renamed, so two runs cannot mix their
//! bytes.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::NamedTempFile;

use super::{file_writer, temporary_files};
use crate::dataset::parent_folder;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{ByteSink, Location, Writer};
use crate::storage::{Storage, Upload, is_url};

/// The longest chain of symbolic links that is followed, as on Linux.
const MAX_LINKS: usize = 40;

/// An output that is being written.
///
/// Dropping it without `commit` leaves the old file, if there was one, and nothing else.
pub struct PendingOutput {
    /// A pipe or a device cannot be replaced, and has none.
    rename: Option<PendingRename>,
    pipe_closed: Arc<AtomicBool>,
    /// An object is uploaded instead.
    upload: Option<(Upload, PathBuf)>,
}

/// A temporary file, and the path that it gets once it is whole.
struct PendingRename {
    temporary: NamedTempFile,
    path: PathBuf,
}

impl PendingOutput {
    /// Starts the output at `location`, and returns it with the writer for its bytes. An object is
    /// stored with `job_hash`.
    pub fn create(
        storage: &Storage,
        location: &Location,
        job_hash: Option<String>,
    ) -> Result<(PendingOutput, Writer)> {
        let (rename, file) = match location {
            Location::Path(path) if is_url(path) => {
                let upload = storage.create(path, job_hash)?;
                let pending = PendingOutput {
                    rename: None,
                    pipe_closed: Arc::default(),
                    upload: Some((upload.clone(), path.clone())),
                };
                return Ok((pending, Box::new(upload)));
            }
            Location::Standard => (
                None,
                standard_output()
                    .map_err(|cause| Error::io("write", Path::new("standard output"), cause))?,
            ),
            Location::Path(path) => open(path).map_err(|cause| Error::io("write", path, cause))?,
        };
        let pipe_closed = Arc::default();
        let writer = file_writer::new(file, rename.is_some(), Arc::clone(&pipe_closed));
        Ok((PendingOutput { rename, pipe_closed, upload: None }, writer))
    }

    /// Returns where the bytes are until `commit`.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.rename.as_ref().map(|rename| rename.temporary.path())
    }

    /// Returns the file that holds the bytes until `commit`.
    pub fn temporary_file(&self) -> Option<&File> {
        self.rename.as_ref().map(|rename| rename.temporary.as_file())
    }

    /// Returns the upload, if the output is an object.
    pub fn upload(&self) -> Option<&Upload> {
        self.upload.as_ref().map(|(upload, _)| upload)
    }

    /// Replaces a failed write's `error` by one of the kind `ClosedPipe`, if the reader has left, or
    /// by the store's own.
    pub fn explain(&self, error: Error) -> Error {
        if self.pipe_closed.load(Ordering::Relaxed) {
            Error::new(ErrorKind::ClosedPipe, "the reader of the output has closed it")
        } else if let Some((upload, path)) = &self.upload
            && let Some(failure) = upload.failure()
        {
            failure.in_file(path.display())
        } else {
            error
        }
    }

    /// Syncs the file, and gives it its name. For an object, it ends the upload and returns the ETag.
    pub fn commit(self) -> Result<Option<String>> {
        if let Some((upload, path)) = &self.upload {
            return upload.commit().map_err(|error| error.in_file(path.display()));
        }
        let Some(PendingRename { temporary, path }) = &self.rename else { return Ok(None) };
        let renamed =
            temporary.as_file().sync_all().and_then(|()| fs::rename(temporary.path(), path));
        renamed.map_err(|cause| Error::io("write", path, cause))?;
        // This makes the rename durable, on the file systems that allow it.
        let _ = File::open(parent_folder(path)).and_then(|folder| folder.sync_all());
        Ok(None)
    }
}

impl Drop for PendingOutput {
    fn drop(&mut self) {
        if let Some(path) = self.temporary_path() {
            temporary_files::forget(path);
        }
    }
}

impl ByteSink for Upload {
    fn write_pieces(&mut self, pieces: &[bytes::Bytes]) -> io::Result<()> {
        pieces.iter().try_for_each(|piece| self.write_all(piece))
    }
}

/// Replaces the file at `path` by one that holds `bytes`.
pub fn write_whole(storage: &Storage, path: &Path, bytes: &[u8]) -> Result<()> {
    let (pending, mut writer) =
        PendingOutput::create(storage, &Location::Path(path.to_owned()), None)?;
    writer
        .write_all(bytes)
        .and_then(|()| writer.flush())
        .map_err(|cause| Error::io("write", path, cause))?;
    pending.commit().map(drop)
}

/// Removes the temporary files that killed runs left in the folders that `paths` are written to.
pub fn remove_stale_beside(paths: Vec<&Path>) {
    let folder = |path| parent_folder(&follow_links(path)).to_owned();
    for folder in
        paths.into_iter().filter(|path| !is_url(path)).map(folder).collect::<BTreeSet<_>>()
    {
        temporary_files::remove_stale(&folder);
    }
}

/// Returns the path that a write to `path` reaches through any symbolic links. Nothing need be there.
pub fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) if !is_device_or_descriptor(&path) => {
                path = parent_folder(&path).join(target);
            }
            _ => break,
        }
    }
    path
}

/// Returns whether `path` is one like /dev/stdout. That may lead to a file, which its opener is
/// still to use.
fn is_device_or_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd")
        || path.starts_with("/proc/self/fd")
        || parent_folder(path) == Path::new("/dev")
}

/// Opens a temporary file that will replace `path`, or `path` itself if it cannot be replaced.
fn open(path: &Path) -> io::Result<(Option<PendingRename>, File)> {
    let existing = fs::metadata(path).ok();
    // A link stays a link, and what it points to is replaced.
    let target = follow_links(path);
    // A link that is left is part of a loop, which opening it reports.
    if target.is_symlink()
        || is_device_or_descriptor(&target)
        || existing.as_ref().is_some_and(|metadata| !metadata.is_file())
    {
        return Ok((None, File::options().append(true).open(path)?));
    }
    fs::create_dir_all(parent_folder(&target))?;
    let temporary = temporary_files::create_locked(parent_folder(&target))?;
    if let Some(metadata) = existing {
        copy_access(&metadata, temporary.as_file());
    }
    let file = temporary.as_file().try_clone()?;
    Ok((Some(PendingRename { temporary, path: target }), file))
}

/// Gives `file` the group, permissions and owner of the `old` one, each as far as that is allowed.
fn copy_access(old: &fs::Metadata, file: &File) {
    #[cfg(unix)]
    use std::os::unix::fs::{MetadataExt, fchown};
    #[cfg(unix)]
    let _ = fchown(file, None, Some(old.gid()));
    let _ = file.set_permissions(old.permissions());
    #[cfg(unix)]
    let _ = fchown(file, Some(old.uid()), None);
}

/// Returns standard output as a plain file, because Rust's own handle searches every write for line ends.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}
