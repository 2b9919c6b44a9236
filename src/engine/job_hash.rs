//! Lets `--resume` skip an output whose inputs are objects, without reading any of them.
//!
//! The job hash covers all that the output could depend on, with each object known by its ETag. If it
//! differs, the inputs are opened, and the output's seal decides as it does on a disk.

use super::input_set::JobInputs;
use super::jobs::Job;
use super::provenance::{pipeline_text, stored_job_hash};
use super::text_survey::may_be_text;
use crate::dataset::{Dataset, InputFile, Partitions};
use crate::files::quick_hash;
use crate::pipeline::Pipeline;
use crate::storage::{Storage, is_url};

/// Makes the job hashes of one run.
pub struct JobHasher {
    storage: Storage,
    /// The hash of what all jobs share. There is none if the inputs are not objects.
    shared: Option<u128>,
}

impl JobHasher {
    pub fn new(pipeline: &Pipeline, dataset: &Dataset) -> JobHasher {
        let mut hasher = JobHasher { storage: pipeline.storage().clone(), shared: None };
        if dataset.files.iter().any(|file| file.location.path().is_some_and(is_url)) {
            hasher.shared = hasher.hash_shared(pipeline, dataset);
        }
        hasher
    }

    fn hash_shared(&self, pipeline: &Pipeline, dataset: &Dataset) -> Option<u128> {
        let (data, tables) = (&pipeline.data, pipeline.tables.all());
        let origins = [&data.leap_seconds_origin].into_iter().chain(&data.eop_origin);
        let origins = origins
            .chain(data.ephemeris.files.iter().map(|file| &file.origin))
            .chain(tables.iter().map(|table| table.origin()));
        let data_hashes: Vec<&str> = origins.map(|origin| origin.hash()).collect();
        // Any text file can widen the types of the others, and any path those of the partitions.
        let text_files = self.describe(dataset.files.iter().filter(|file| may_be_text(file)))?;
        let partitions =
            Partitions::infer(dataset.files.iter().map(|file| file.relative_path.as_path()));
        let types: Vec<String> = partitions
            .fields
            .iter()
            .map(|field| format!("{} {}", field.name(), field.data_type()))
            .collect();
        let (version, text) = (env!("CARGO_PKG_VERSION"), pipeline_text(pipeline));
        Some(quick_hash(
            format!("{version} {text} {data_hashes:?} {text_files:?} {types:?}").as_bytes(),
        ))
    }

    /// Returns the path and the identity of each file, unless one is no object or has no ETag.
    fn describe<'a>(&self, files: impl Iterator<Item = &'a InputFile>) -> Option<Vec<String>> {
        let describe = |file: &InputFile| {
            let object =
                self.storage.find(file.location.path().filter(|path| is_url(path))?).ok()??;
            Some(format!("{} {}", file.relative_path.display(), object.identity()?))
        };
        files.map(describe).collect()
    }

    /// Returns the hash of a job, if all its inputs are objects.
    pub fn hash(&self, job: &Job) -> Option<String> {
        let (JobInputs::Files(files), Some(shared)) = (job.inputs, self.shared) else {
            return None;
        };
        let description = format!("{shared} {:?}", self.describe(files.iter())?);
        Some(format!("{:032x}", quick_hash(description.as_bytes())))
    }

    /// Returns whether the job's output is whole, and was made with the same hash.
    pub fn is_up_to_date(&self, job: &Job) -> bool {
        let Some((hash, path)) = self.hash(job).zip(job.output.path()) else { return false };
        stored_job_hash(&self.storage, path, job.options.format) == Some(hash)
    }
}
