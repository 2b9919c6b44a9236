//! What the engine needs of an object store.

use std::ops::Range;

use bytes::{Bytes, BytesMut};

use crate::error::Result;

/// A request that is under way. Calling it waits for the result, and dropping it gives the request up.
pub type Pending<T> = Box<dyn FnOnce() -> Result<T> + Send>;

/// What a store says of one version of an object.
#[derive(Clone, Debug)]
pub struct ObjectStat {
    pub size: usize,
    /// It changes with the object's contents. Some web servers give none.
    pub etag: Option<String>,
    /// When it was last changed, in seconds since 1970. It stands in for a missing ETag.
    #[cfg_attr(not(feature = "cloud"), allow(dead_code))]
    pub modified_seconds: i64,
    /// The hash that skymill stored with it. A listing does not give this.
    pub job_hash: Option<String>,
    /// Whether parts of it can be read, which a web server need not allow.
    pub has_ranges: bool,
}

/// One bucket of a store. Faults that may pass are retried, and errors do not name the object.
pub trait Bucket: Send + Sync {
    /// Describes an object, or returns `None` if there is none.
    fn stat(&self, key: &str) -> Result<Option<ObjectStat>>;

    /// Returns the key and the description of each object below the folder `prefix`.
    fn list(&self, prefix: &str) -> Result<Vec<(String, ObjectStat)>>;

    /// Starts to fill `buffer` with the bytes in `range`. That fails if the object is no longer as in `stat`.
    fn read(
        &self,
        key: &str,
        stat: &ObjectStat,
        range: Range<usize>,
        buffer: BytesMut,
    ) -> Pending<BytesMut>;

    /// Writes a whole object in one request, and returns its ETag.
    fn put(
        &self,
        key: &str,
        job_hash: Option<String>,
        pieces: Vec<Bytes>,
    ) -> Result<Option<String>>;

    fn start_upload(&self, key: &str, job_hash: Option<String>) -> Result<Box<dyn PartsUpload>>;

    fn remove(&self, key: &str) -> Result<()>;
}

/// An object that is written in parts, and that nobody sees until it is completed.
pub trait PartsUpload: Send {
    /// Starts to send the next part.
    fn send(&mut self, pieces: Vec<Bytes>) -> Pending<()>;

    /// Joins the parts, which must all have arrived, and returns the object's ETag.
    fn complete(&mut self) -> Result<Option<String>>;

    /// Removes the parts.
    fn abort(&mut self);
}
