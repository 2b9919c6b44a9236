//! Outputs that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::formats::{Location, Writer};

/// With the leading dot, no reader's glob matches a file that is being written.
const TEMPORARY_PREFIX: &str = ".skymill-";
const TEMPORARY_SUFFIX: &str = ".tmp";
const BUFFER_BYTES: usize = 1 << 18;

/// Dropping it without `commit` leaves the old file, if there was one, and nothing else.
pub struct PendingOutput {
    /// `None` for a pipe or a device, which cannot be replaced.
    rename: Option<(NamedTempFile, PathBuf)>,
}

impl PendingOutput {
    pub fn create(location: &Location) -> Result<(PendingOutput, Writer)> {
        let (rename, file) = match location {
            Location::Standard => (
                None,
                standard_output()
                    .map_err(|cause| Error::io("write", Path::new("standard output"), cause))?,
            ),
            Location::Path(path) => open(path).map_err(|cause| Error::io("write", path, cause))?,
        };
        Ok((PendingOutput { rename }, Box::new(BufWriter::with_capacity(BUFFER_BYTES, file))))
    }

    pub fn commit(self) -> Result<()> {
        let Some((temporary, path)) = self.rename else { return Ok(()) };
        let renamed = temporary
            .as_file()
            .sync_all()
            .and_then(|()| temporary.persist(&path).map_err(|failure| failure.error));
        renamed.map_err(|cause| Error::io("write", &path, cause))?;
        // Makes the rename durable, on the file systems that allow it.
        let _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let (pending, mut writer) = PendingOutput::create(&Location::Path(path.to_owned()))?;
    writer
        .write_all(bytes)
        .and_then(|()| writer.flush())
        .map_err(|cause| Error::io("write", path, cause))?;
    pending.commit()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

type Opened = (Option<(NamedTempFile, PathBuf)>, File);

fn open(path: &Path) -> io::Result<Opened> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Ok((None, File::options().write(true).open(path)?));
    }
    // A link stays a link, and what it points to is replaced.
    let path = if path.is_symlink() {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    } else {
        path.to_owned()
    };
    let folder = folder_of(&path);
    fs::create_dir_all(folder)?;
    let create = |name: &Path| File::options().write(true).create_new(true).open(name);
    let temporary = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .suffix(TEMPORARY_SUFFIX)
        .rand_bytes(10)
        .make_in(folder, create)?;
    if let Some(metadata) = existing {
        // Not every file system has permissions.
        let _ = temporary.as_file().set_permissions(metadata.permissions());
    }
    let file = temporary.as_file().try_clone()?;
    Ok((Some((temporary, path)), file))
}

/// As a plain file, because Rust's own handle searches every write for line ends.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}
