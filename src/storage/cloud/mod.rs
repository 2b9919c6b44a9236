//! Implements [`Bucket`] with the `object_store` crate, whose requests run on threads of their own.

mod connection;
mod errors;

use std::ops::Range;
use std::sync::{Arc, Mutex, mpsc};

use bytes::{Bytes, BytesMut};
use futures_util::TryStreamExt;
use object_store::path::Path as Key;
use object_store::{
    Attribute, Attributes, GetOptions, GetResult, MultipartUpload, ObjectMeta, ObjectStore,
    ObjectStoreExt, PutPayload,
};
use tokio::runtime::{Handle, Runtime};

use super::{Bucket, ObjectStat, PartsUpload, Pending, StorageSettings};
use crate::error::{Error, ErrorKind, Result};
use crate::locked;
use errors::{changed, explain};

/// Azure allows no hyphen in the names of metadata, and some proxies drop an underscore.
const JOB_HASH: Attribute = Attribute::Metadata(std::borrow::Cow::Borrowed("skymilljob"));
const MAX_NETWORK_THREADS: usize = 8;

struct CloudBucket {
    store: Arc<dyn ObjectStore>,
    is_web: bool,
    network: Network,
}

struct CloudUpload {
    upload: Arc<tokio::sync::Mutex<Box<dyn MultipartUpload>>>,
    network: Network,
}

/// The threads that requests run on.
#[derive(Clone)]
struct Network(Handle);

/// Stops a request whose result is no longer wanted.
struct AbortOnDrop(tokio::task::AbortHandle);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Network {
    /// Returns the process's threads, and starts them on the first call. A forked child has none of
    /// its parent's, and starts its own.
    fn shared() -> Result<Network> {
        static RUNTIME: Mutex<Option<(u32, &Runtime)>> = Mutex::new(None);
        let mut shared = locked(&RUNTIME);
        if let Some((_, runtime)) = shared.filter(|(process, _)| *process == std::process::id()) {
            return Ok(Network(runtime.handle().clone()));
        }
        let threads =
            std::thread::available_parallelism().map_or(1, usize::from).min(MAX_NETWORK_THREADS);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(threads)
            .enable_all()
            .build();
        let runtime = runtime.map_err(|cause| {
            Error::new(ErrorKind::Io, format_args!("cannot start threads: {cause}"))
        })?;
        let (_, runtime) = shared.insert((std::process::id(), Box::leak(Box::new(runtime))));
        Ok(Network(runtime.handle().clone()))
    }

    /// Starts `request`. A channel carries the result, so the caller may be in a runtime of its own.
    fn start<T: Send + 'static>(
        &self,
        request: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Pending<T> {
        let (sender, receiver) = mpsc::channel();
        let task = AbortOnDrop(
            self.0.spawn(async move { drop(sender.send(request.await)) }).abort_handle(),
        );
        Box::new(move || {
            let _running = task;
            receiver.recv().unwrap_or_else(|_| {
                Err(Error::new(ErrorKind::Io, "a request to the store broke off"))
            })
        })
    }
}

/// Prepares the requests to the bucket at `url`. It makes none.
pub fn connect(url: &str, settings: &StorageSettings) -> Result<Arc<dyn Bucket>> {
    let network = Network::shared()?;
    let store = connection::open_store(url, settings)?;
    Ok(Arc::new(CloudBucket { store, is_web: url.starts_with("http"), network }))
}

/// Takes a key as it is written. The crate's other ways to make one would escape some characters.
fn parse_key(key: &str) -> Result<Key> {
    Key::parse(key).map_err(|_| {
        Error::pipeline(
            "a key cannot have `//`, a part that is `.` or `..`, or a control character",
        )
    })
}

fn to_stat(meta: &ObjectMeta) -> ObjectStat {
    ObjectStat {
        size: meta.size as usize,
        etag: meta.e_tag.clone(),
        modified_seconds: meta.last_modified.timestamp(),
        job_hash: None,
        has_ranges: true,
    }
}

fn to_attributes(job_hash: Option<String>) -> Attributes {
    job_hash.into_iter().map(|hash| (JOB_HASH, hash)).collect()
}

/// Describes an object by a HEAD request, or by a GET of its first byte.
///
/// A signed address allows only GET, and only an answer to GET says why it was refused.
async fn describe(
    store: &dyn ObjectStore,
    key: &Key,
    is_web: bool,
) -> object_store::Result<ObjectStat> {
    let head = || store.get_opts(key, GetOptions { head: true, ..GetOptions::default() });
    let first_byte =
        || store.get_opts(key, GetOptions { range: Some((0..1).into()), ..GetOptions::default() });
    let stat = |answer: GetResult, has_ranges| ObjectStat {
        job_hash: answer.attributes.get(&JOB_HASH).map(|hash| hash.to_string()),
        has_ranges,
        ..to_stat(&answer.meta)
    };
    match if is_web { first_byte().await } else { head().await } {
        Ok(answer) => Ok(stat(answer, true)),
        Err(error) if errors::is_final(&error) => Err(error),
        Err(_) if is_web => Ok(stat(head().await?, false)),
        Err(_) => Ok(stat(first_byte().await?, true)),
    }
}

impl Bucket for CloudBucket {
    fn stat(&self, key: &str) -> Result<Option<ObjectStat>> {
        let (store, key, is_web) = (Arc::clone(&self.store), parse_key(key)?, self.is_web);
        self.network.start(async move {
            match describe(&*store, &key, is_web).await {
                Err(object_store::Error::NotFound { .. }) => Ok(None),
                answer => answer.map(Some).map_err(explain),
            }
        })()
    }

    fn list(&self, prefix: &str) -> Result<Vec<(String, ObjectStat)>> {
        if self.is_web {
            return Err(Error::new(
                ErrorKind::Io,
                "the server has no such file; a web address must name one file",
            ));
        }
        let objects = self
            .store
            .list(Some(&parse_key(prefix)?))
            .map_ok(|meta| (meta.location.to_string(), to_stat(&meta)));
        self.network.start(async move { objects.try_collect().await.map_err(explain) })()
    }

    fn read(
        &self,
        key: &str,
        stat: &ObjectStat,
        range: Range<usize>,
        mut buffer: BytesMut,
    ) -> Pending<BytesMut> {
        let (store, key, stat) = (Arc::clone(&self.store), parse_key(key), stat.clone());
        let options = GetOptions {
            // A weak ETag never matches, and is compared with the answer's instead.
            if_match: stat.etag.clone().filter(|etag| !etag.starts_with("W/")),
            range: (range.len() < stat.size).then(|| (range.start as u64..range.end as u64).into()),
            ..GetOptions::default()
        };
        self.network.start(async move {
            let answer = store.get_opts(&key?, options).await.map_err(errors::explain_read)?;
            let mut etags = answer.meta.e_tag.iter().zip(&stat.etag);
            if answer.meta.size != stat.size as u64
                || stat.etag.is_none()
                    && answer.meta.last_modified.timestamp() != stat.modified_seconds
                || etags.any(|(now, before)| now.trim_matches('"') != before.trim_matches('"'))
            {
                return Err(changed());
            }
            let (mut pieces, mut filled) = (answer.into_stream(), 0);
            while let Some(piece) = pieces.try_next().await.map_err(errors::explain_read)? {
                buffer
                    .get_mut(filled..filled + piece.len())
                    .ok_or_else(changed)?
                    .copy_from_slice(&piece);
                filled += piece.len();
            }
            if filled == buffer.len() { Ok(buffer) } else { Err(changed()) }
        })
    }

    fn put(
        &self,
        key: &str,
        job_hash: Option<String>,
        pieces: Vec<Bytes>,
    ) -> Result<Option<String>> {
        let (store, key) = self.for_writing(key)?;
        self.network.start(async move {
            let stored = store
                .put_opts(&key, PutPayload::from_iter(pieces), to_attributes(job_hash).into())
                .await;
            Ok(stored.map_err(explain)?.e_tag)
        })()
    }

    fn start_upload(&self, key: &str, job_hash: Option<String>) -> Result<Box<dyn PartsUpload>> {
        let (store, key) = self.for_writing(key)?;
        let started = async move {
            store.put_multipart_opts(&key, to_attributes(job_hash).into()).await.map_err(explain)
        };
        Ok(Box::new(CloudUpload {
            upload: Arc::new(self.network.start(started)()?.into()),
            network: self.network.clone(),
        }))
    }

    fn remove(&self, key: &str) -> Result<()> {
        let (store, key) = self.for_writing(key)?;
        self.network.start(async move {
            match store.delete(&key).await {
                Err(object_store::Error::NotFound { .. }) => Ok(()),
                outcome => outcome.map_err(explain),
            }
        })()
    }
}

impl CloudBucket {
    fn for_writing(&self, key: &str) -> Result<(Arc<dyn ObjectStore>, Key)> {
        if self.is_web {
            return Err(Error::pipeline(
                "a web address can only be read; write to s3://, gs://, az:// or a disk",
            ));
        }
        Ok((Arc::clone(&self.store), parse_key(key)?))
    }
}

impl PartsUpload for CloudUpload {
    fn send(&mut self, pieces: Vec<Bytes>) -> Pending<()> {
        // A part gets its number here, and not when its request starts.
        let upload =
            self.upload.try_lock().map(|mut upload| upload.put_part(PutPayload::from_iter(pieces)));
        let request = upload.expect("no part follows the end of an upload");
        self.network.start(async move { request.await.map_err(explain) })
    }

    fn complete(&mut self) -> Result<Option<String>> {
        let upload = Arc::clone(&self.upload);
        self.network
            .start(async move { Ok(upload.lock().await.complete().await.map_err(explain)?.e_tag) })(
        )
    }

    fn abort(&mut self) {
        let upload = Arc::clone(&self.upload);
        // The run has failed already, and its own error matters more than this one.
        let _ =
            self.network.start(async move { upload.lock().await.abort().await.map_err(explain) })();
    }
}
