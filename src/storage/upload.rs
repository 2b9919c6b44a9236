//! Streams an output to an object, which appears whole or not at all.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::{Bucket, PartsUpload, Pending};
use crate::error::{Error, Result};
use crate::locked;

/// Stores take parts of 5 MiB or more, and some want all but the last to be of one size.
const PART_BYTES: usize = 8 << 20;
/// Stores take 10,000 parts at most, so after each so many the parts double.
const PARTS_OF_ONE_SIZE: usize = 2000;
/// The end of an output is sent last, so that the seal in its footer can still be filled in.
const HELD_BYTES: usize = 1 << 20;

/// An object that is being written. Clones write to the same one. It is aborted when the last is
/// dropped, unless it has been committed.
#[derive(Clone)]
pub struct Upload(Arc<Mutex<UploadState>>);

struct UploadState {
    bucket: Arc<dyn Bucket>,
    key: String,
    job_hash: Option<String>,
    max_bytes_in_flight: usize,
    /// The part that is being filled, and the full one before it, which is held back for a while.
    filling: Vec<u8>,
    full: Vec<u8>,
    /// A small object has none, and is sent in one request.
    parts: Option<Box<dyn PartsUpload>>,
    part_count: usize,
    in_flight: VecDeque<Pending<()>>,
    /// Why a write failed, which `io::Error` cannot carry whole.
    failure: Option<Error>,
}

impl Upload {
    pub(super) fn new(
        bucket: Arc<dyn Bucket>,
        key: String,
        job_hash: Option<String>,
        max_bytes_in_flight: usize,
    ) -> Upload {
        Upload(Arc::new(Mutex::new(UploadState {
            bucket,
            key,
            job_hash,
            max_bytes_in_flight,
            filling: Vec::new(),
            full: Vec::new(),
            parts: None,
            part_count: 0,
            in_flight: VecDeque::new(),
            failure: None,
        })))
    }

    /// Returns why a write failed, if one did.
    pub fn failure(&self) -> Option<Error> {
        locked(&self.0).failure.clone()
    }

    /// Overwrites the last `old` in the end of the output by `new`, which is as long.
    pub fn replace_in_tail(&self, old: &[u8], new: &[u8]) {
        let state = &mut *locked(&self.0);
        let (full_length, held) = (state.full.len(), state.full.len().min(HELD_BYTES));
        let mut tail = state.full.split_off(full_length - held);
        tail.append(&mut state.filling);
        if let Some(start) = memchr::memmem::rfind(&tail, old) {
            tail[start..start + old.len()].copy_from_slice(new);
        }
        state.full.extend(tail.drain(..held));
        state.filling = tail;
    }

    /// Sends the rest, makes the object appear, and returns its ETag.
    pub fn commit(&self) -> Result<Option<String>> {
        let state = &mut *locked(&self.0);
        let rest = [std::mem::take(&mut state.full), std::mem::take(&mut state.filling)];
        if state.parts.is_none() {
            return state.bucket.put(
                &state.key,
                state.job_hash.clone(),
                rest.map(Bytes::from).into(),
            );
        }
        rest.into_iter().filter(|part| !part.is_empty()).try_for_each(|part| state.send(part))?;
        while let Some(request) = state.in_flight.pop_front() {
            request()?;
        }
        let etag = state.parts.as_mut().map_or(Ok(None), |parts| parts.complete())?;
        state.parts = None;
        Ok(etag)
    }
}

impl UploadState {
    fn part_bytes(&self) -> usize {
        PART_BYTES << (self.part_count / PARTS_OF_ONE_SIZE)
    }

    /// Takes as many of `bytes` as fit the part that is being filled, and returns their number.
    fn append(&mut self, bytes: &[u8]) -> Result<usize> {
        let length = bytes.len().min(self.part_bytes() - self.filling.len());
        self.filling.extend_from_slice(&bytes[..length]);
        if self.filling.len() >= HELD_BYTES && !self.full.is_empty() {
            let part = std::mem::take(&mut self.full);
            self.send(part)?;
        }
        if self.filling.len() == self.part_bytes() {
            let next = Vec::with_capacity(self.part_bytes());
            self.full = std::mem::replace(&mut self.filling, next);
        }
        Ok(length)
    }

    /// Starts to send a part, once there is room for it.
    fn send(&mut self, part: Vec<u8>) -> Result<()> {
        while self.in_flight.len() * part.len() >= self.max_bytes_in_flight
            && let Some(request) = self.in_flight.pop_front()
        {
            request()?;
        }
        let parts = match &mut self.parts {
            Some(parts) => parts,
            none => none.insert(self.bucket.start_upload(&self.key, self.job_hash.clone())?),
        };
        self.in_flight.push_back(parts.send(vec![part.into()]));
        self.part_count += 1;
        Ok(())
    }
}

impl Drop for UploadState {
    fn drop(&mut self) {
        self.in_flight.clear();
        if let Some(parts) = &mut self.parts {
            parts.abort();
        }
    }
}

impl Write for Upload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let state = &mut *locked(&self.0);
        let written = state.failure.clone().map_or_else(|| state.append(bytes), Err);
        written.map_err(|error| io::Error::other(state.failure.insert(error).to_string()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
