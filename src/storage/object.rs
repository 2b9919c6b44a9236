//! Reads one version of an object by ranges, several at a time.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use bytes::{Bytes, BytesMut};

use super::{Bucket, ObjectStat, Pending};
use crate::error::{Error, ErrorKind, Result};
use crate::files;

/// A longer range is cut into requests of this size, because a store is slow on each and fast on many.
const REQUEST_BYTES: usize = 16 << 20;

#[derive(Clone)]
pub struct Object {
    pub(super) bucket: Arc<dyn Bucket>,
    pub(super) key: String,
    pub stat: ObjectStat,
    /// What messages call it.
    pub(super) name: String,
    /// The bytes that its reader may have asked for and not yet used.
    pub read_ahead_bytes: usize,
}

impl Object {
    /// Returns a hash that changes with its contents, if the store allows that without reading them.
    pub fn identity(&self) -> Option<u128> {
        let etag = self.stat.etag.as_ref()?.trim_matches('"');
        // A web server's ETag may be no more than a time, which other files share.
        let name = if self.key.is_empty() { self.name.as_str() } else { "" };
        Some(files::quick_hash(format!("{} {etag} {name}", self.stat.size).as_bytes()))
    }

    /// Starts to read `ranges`, and gives their bytes joined end to end.
    pub fn read_ranges(&self, ranges: &[Range<usize>]) -> Pending<Bytes> {
        let mut room = BytesMut::zeroed(ranges.iter().map(Range::len).sum());
        let step = if self.stat.has_ranges { REQUEST_BYTES } else { usize::MAX };
        let parts = ranges.iter().flat_map(|range| {
            range
                .clone()
                .step_by(step)
                .map(|start| start..range.end.min(start.saturating_add(step)))
        });
        let start = |part: Range<usize>| {
            self.bucket.read(&self.key, &self.stat, part.clone(), room.split_to(part.len()))
        };
        let (requests, name): (Vec<_>, _) = (parts.map(start).collect(), self.name.clone());
        Box::new(move || {
            let mut joined = BytesMut::new();
            for request in requests {
                // The parts are neighbours in memory, so nothing is copied.
                joined.unsplit(request().map_err(|error| error.in_file(&name))?);
            }
            Ok(joined.freeze())
        })
    }

    pub fn read(&self, range: Range<usize>) -> Result<Bytes> {
        self.read_ranges(&[range])()
    }

    /// Returns all its bytes. A large one goes through an unnamed temporary file, so that memory stays bounded.
    pub fn read_whole(&self) -> Result<Bytes> {
        let size = self.stat.size;
        if size <= REQUEST_BYTES || !self.stat.has_ranges {
            return self.read(0..size);
        }
        let failed = |cause: std::io::Error| {
            let why = format!(
                "cannot keep it in a temporary file: {cause}; set TMPDIR to a folder with room"
            );
            Error::new(ErrorKind::Io, why).in_file(&self.name)
        };
        let (mut file, mut requests) = (tempfile::tempfile().map_err(failed)?, VecDeque::new());
        let mut parts =
            (0..size).step_by(REQUEST_BYTES).map(|start| start..size.min(start + REQUEST_BYTES));
        loop {
            let room = (self.read_ahead_bytes / REQUEST_BYTES).max(1) - requests.len();
            requests.extend(parts.by_ref().take(room).map(|part| self.read_ranges(&[part])));
            let Some(request) = requests.pop_front() else { break };
            file.write_all(&request()?).map_err(failed)?;
        }
        files::map_file(&file).map_err(failed)
    }
}
