//! Reaches files wherever they are: on a disk, in an object store, or on a web server.
//!
//! A path that is a URL names an object. [`Bucket`] is all that the engine needs of a store, and
//! `cloud` implements it. Local files keep their mapped path, in [`crate::files`].

mod bucket;
#[cfg(feature = "cloud")]
mod cloud;
mod object;
mod upload;
mod url;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use bytes::Bytes;

pub use bucket::{Bucket, ObjectStat, PartsUpload, Pending};
pub use object::Object;
pub use upload::Upload;
use url::ObjectUrl;
pub use url::{is_url, public_part, without_secrets};

use crate::error::{Error, ErrorKind, Result};
use crate::{files, locked};

/// The bytes that a run may have asked for and not yet used, and those it may have not yet sent.
const READ_AHEAD_BYTES: usize = 128 << 20;
const WRITE_BEHIND_BYTES: usize = 64 << 20;

/// The keys of `[storage]`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "cloud"), allow(dead_code))]
pub struct StorageSettings {
    pub endpoint: Option<String>,
    pub region: Option<String>,
    pub credentials: Credentials,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Credentials {
    #[default]
    Environment,
    Anonymous,
    /// Only this may ask a metadata service.
    Instance,
}

/// One pipeline's way to its files. Clones share connections, and what has been learnt of objects.
#[derive(Clone, Default)]
pub struct Storage(Arc<Shared>);

#[derive(Default)]
struct Shared {
    settings: StorageSettings,
    buckets: Mutex<HashMap<String, Arc<dyn Bucket>>>,
    /// Each web address as the user wrote it, by the path that stands for it and has no secrets.
    written_urls: Mutex<HashMap<PathBuf, String>>,
    /// The objects that have been listed or opened. A run must go on seeing these versions.
    known: Mutex<HashMap<PathBuf, ObjectStat>>,
    jobs_at_once: AtomicUsize,
}

impl Storage {
    pub fn new(settings: StorageSettings) -> Storage {
        Storage(Arc::new(Shared { settings, ..Shared::default() }))
    }

    /// Returns the path that `text` names from `folder`. A URL loses its password and its query,
    /// which are kept here, so that no message can show them.
    pub fn resolve(&self, folder: &Path, text: &str) -> PathBuf {
        if !is_url(Path::new(text)) {
            let (folder, text) = files::without_leading_parents(folder, text);
            return folder.join(text);
        }
        let public = url::public_part(text);
        if !url::is_web(text) {
            return public.into();
        }
        // Addresses that differ only in their queries are different files, and are numbered.
        let mut written_urls = locked(&self.0.written_urls);
        let mut path = PathBuf::from(&public);
        for number in 2.. {
            if written_urls.entry(path.clone()).or_insert_with(|| text.to_owned()) == text {
                break;
            }
            path = format!("{public}#{number}").into();
        }
        path
    }

    /// Forgets the versions of objects that an earlier run saw.
    pub fn start_run(&self) {
        locked(&self.0.known).clear();
    }

    /// Divides the memory for transfers among this many jobs.
    pub fn share_among(&self, jobs: usize) {
        self.0.jobs_at_once.store(jobs, Ordering::Relaxed);
    }

    fn share_of(&self, bytes: usize) -> usize {
        bytes / self.0.jobs_at_once.load(Ordering::Relaxed).max(1)
    }

    /// Returns a file's contents, which on a disk are mapped.
    pub fn map(&self, path: &Path) -> Result<Bytes> {
        if is_url(path) { self.open(path)?.read_whole() } else { files::map_path(path) }
    }

    /// Returns a file's contents, which later changes to it cannot alter.
    pub fn read(&self, path: &Path) -> Result<Bytes> {
        if is_url(path) { self.map(path) } else { files::read_path(path) }
    }

    /// Returns the object at a URL in the version that was first seen, or `None` if there is none.
    pub fn find(&self, path: &Path) -> Result<Option<Object>> {
        let (bucket, key) = self.locate(path)?;
        let known = locked(&self.0.known).get(path).cloned();
        let stat = match known {
            Some(stat) => Some(stat),
            None => bucket.stat(&key).map_err(|error| error.in_file(path.display()))?,
        };
        Ok(stat.map(|stat| {
            locked(&self.0.known).insert(path.to_owned(), stat.clone());
            Object {
                bucket,
                key,
                stat,
                name: path.display().to_string(),
                read_ahead_bytes: self.share_of(READ_AHEAD_BYTES),
            }
        }))
    }

    /// Does what [`Storage::find`] does, and fails if there is no such object.
    pub fn open(&self, path: &Path) -> Result<Object> {
        self.find(path)?.ok_or_else(|| {
            Error::new(ErrorKind::Io, "there is no such object").in_file(path.display())
        })
    }

    /// Returns the path, relative to the URL `folder`, of every object at any depth below it.
    pub fn list(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let (bucket, prefix) = self.locate(folder)?;
        let objects = bucket.list(&prefix).map_err(|error| error.in_file(folder.display()))?;
        let mut known = locked(&self.0.known);
        let remember = |(key, stat): (String, ObjectStat)| {
            let relative_path = PathBuf::from(key.strip_prefix(&prefix)?.trim_start_matches('/'));
            // Consoles make a folder as an empty object of its name.
            let is_folder = stat.size == 0 && relative_path.extension().is_none();
            known.insert(folder.join(&relative_path), stat);
            (!is_folder).then_some(relative_path)
        };
        Ok(objects.into_iter().filter_map(remember).collect())
    }

    pub fn remove(&self, path: &Path) -> Result<()> {
        let (bucket, key) = self.locate(path)?;
        bucket.remove(&key).map_err(|error| error.in_file(path.display()))
    }

    /// Starts to write the object at a URL. It is stored with `job_hash`, which [`ObjectStat`] gives back.
    pub fn create(&self, path: &Path, job_hash: Option<String>) -> Result<Upload> {
        let (bucket, key) = self.locate(path)?;
        locked(&self.0.known).remove(path);
        Ok(Upload::new(bucket, key, job_hash, self.share_of(WRITE_BEHIND_BYTES)))
    }

    /// Returns the bucket of a URL, and the key within it.
    fn locate(&self, path: &Path) -> Result<(Arc<dyn Bucket>, String)> {
        let written = locked(&self.0.written_urls).get(path).cloned();
        let ObjectUrl { bucket, key } =
            ObjectUrl::split(&written.unwrap_or_else(|| path.to_string_lossy().into_owned()));
        let mut buckets = locked(&self.0.buckets);
        if !buckets.contains_key(&bucket) {
            let connected = connect(&bucket, &self.0.settings)
                .map_err(|error| error.in_file(path.display()))?;
            buckets.insert(bucket.clone(), connected);
        }
        Ok((Arc::clone(&buckets[&bucket]), key))
    }
}

impl std::fmt::Debug for Storage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Storage").finish_non_exhaustive()
    }
}

#[cfg(feature = "cloud")]
use cloud::connect;

#[cfg(not(feature = "cloud"))]
fn connect(_: &str, _: &StorageSettings) -> Result<Arc<dyn Bucket>> {
    Err(Error::pipeline(
        "this build has no object stores; install one that has with \
         `cargo install --locked --features cloud --path .`, or `pip install ./python`",
    ))
}
