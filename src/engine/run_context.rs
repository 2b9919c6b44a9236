//! Makes one output of a run, or finds that it is up to date.

use std::cell::LazyCell;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use super::input_set::{InputSet, JobInputs};
use super::jobs::Job;
use super::memory_budget::MemoryBudget;
use super::open_input::{OpenInput, OpenSettings};
use super::text_survey::TextSurvey;

use super::content_hash::content_hash;
use super::job_hash::JobHasher;
use super::provenance::{ProvenanceRecord, etag_hash, holds_its_seal};
use super::rejects::RejectLog;
use super::seal::{Seal, SealedData, WrittenHash};
use super::transfer::{Destination, Transfer};
use super::{Monitor, PendingOutput, RunOptions};

use crate::columns::ColumnHints;
use crate::columns::time::scales_lost_in_text;
use crate::dataset::{Dataset, Partitions};
use crate::error::{Error, ErrorKind, Result, catch_bugs};
use crate::formats::{Format, Scan};
use crate::locked;
use crate::note::{Note, Notes};
use crate::pipeline::{Pipeline, Plan, Tally};

/// The files of one dataset may have a few different schemas, each with its own plan.
const MAX_CACHED_PLANS: usize = 8;

/// What the jobs of a run share.
pub struct RunContext<'a> {
    pub pipeline: &'a Pipeline,
    pub monitor: &'a Monitor,
    pub resume: bool,
    pub rejects: Option<RejectLog>,
    /// The number of jobs that run at the same time, and share the memory.
    pub jobs_at_once: usize,
    /// Whether each of several files gets an output of its own, and so may fail alone.
    has_several_outputs: bool,
    /// The partitions in the paths of the whole dataset.
    partitions: Partitions,
    text_survey: TextSurvey,
    job_hasher: JobHasher,
    /// The plans made so far, each with the hints that it was made for.
    plans: Mutex<Vec<(ColumnHints, Arc<Plan>)>>,
}

/// How a job ended, if it did not fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JobOutcome {
    Written,
    UpToDate,
}

impl<'a> RunContext<'a> {
    /// Prepares a run over `dataset`, which for text files means a look through all of them.
    pub fn new(
        pipeline: &'a Pipeline,
        dataset: &Dataset,
        options: &RunOptions,
        monitor: &'a Monitor,
    ) -> RunContext<'a> {
        RunContext {
            pipeline,
            monitor,
            resume: options.resume,
            rejects: None,
            jobs_at_once: 1,
            has_several_outputs: pipeline.settings.output.is_folder && dataset.files.len() > 1,
            partitions: Partitions::infer(
                dataset.files.iter().map(|file| file.relative_path.as_path()),
            ),
            text_survey: TextSurvey::new(pipeline, dataset, options.shard, monitor),
            job_hasher: JobHasher::new(pipeline, dataset),
            plans: Mutex::default(),
        }
    }

    /// Fails if the pipeline fits none of the dataset's files. The mistake is then the pipeline's, and
    /// is reported once instead of for each file. Those of `jobs` are tried first.
    pub fn check_some_file_fits(&self, dataset: &Dataset, jobs: &[Job]) -> Result<()> {
        if !self.has_several_outputs {
            return Ok(());
        }
        let mut first_mistake = None;
        for inputs in
            jobs.iter().map(|job| job.inputs).chain(dataset.files.chunks(1).map(JobInputs::Files))
        {
            let settings = OpenSettings { scan: Scan::Sample, with_hashes: false };
            // A file that does not open fails in its own job.
            let Ok(input_set) = self.open_inputs(inputs, settings) else {
                continue;
            };
            match self.plan(&input_set) {
                Ok(_) => return Ok(()),
                Err(mistake) => first_mistake = first_mistake.or(Some(mistake)),
            }
        }
        first_mistake.map_or(Ok(()), Err)
    }

    /// Plans the output of `inputs` and computes nothing. What opening them noted goes to `notes`.
    pub fn check_inputs(&self, inputs: JobInputs, notes: &mut Notes) -> Result<Arc<Plan>> {
        let input_set =
            self.open_inputs(inputs, OpenSettings { scan: Scan::Whole, with_hashes: false })?;
        let plan = self.plan_for_job(&input_set)?;
        input_set.output_metadata(&plan)?;
        input_set.add_opening_notes(&plan, notes);
        Ok(plan)
    }

    /// Decides how many of `jobs` run at once: one on each thread, as memory allows.
    pub fn share_memory(&mut self, jobs: &[Job]) {
        let Some((plan, job)) = self.first_plan().zip(jobs.first()) else { return };
        let batch_rows = self.pipeline.settings.batch_rows;
        let max_jobs = MemoryBudget::max_jobs(&plan, job.options.format, batch_rows);
        self.jobs_at_once = rayon::current_num_threads().min(max_jobs).min(jobs.len());
        self.pipeline.storage().share_among(self.jobs_at_once);
    }

    /// Returns the first plan that was made, if any was.
    pub fn first_plan(&self) -> Option<Arc<Plan>> {
        locked(&self.plans).first().map(|(_, plan)| Arc::clone(plan))
    }

    /// Returns the plan for the inputs' columns. Jobs share it, and so share its fitted series.
    fn plan(&self, input_set: &InputSet) -> Result<Arc<Plan>> {
        let InputSet { schema, hints, .. } = input_set;
        let mut plans = locked(&self.plans);
        let cached = plans
            .iter()
            .find(|(known, plan)| known == hints && plan.input.fields() == schema.fields());
        if let Some((_, plan)) = cached {
            return Ok(Arc::clone(plan));
        }
        let plan = Arc::new(self.pipeline.plan_with_hints(Arc::clone(schema), hints.clone())?);
        plans.truncate(MAX_CACHED_PLANS - 1);
        plans.push((hints.clone(), Arc::clone(&plan)));
        Ok(plan)
    }

    /// Runs the job at `job_index` among the run's, and adds its counts and notes to `tally`.
    ///
    /// The types of a text file are guessed from its start. If that proves wrong, nothing has been
    /// lost: the job starts again with all of the file seen. A pipe cannot be unwritten, so for
    /// such an output the file is seen whole at once.
    pub fn run_job(&self, job_index: usize, job: &Job, tally: &mut Tally) -> Result<JobOutcome> {
        let can_restart = job
            .output
            .path()
            .is_some_and(|path| !path.starts_with("/dev/fd") && (path.is_file() || !path.exists()));
        if can_restart {
            match self.attempt(job_index, job, Scan::Sample, tally) {
                Err(error) if error.needs_whole_scan() => self.forget_attempt(job_index, tally),
                outcome => return outcome,
            }
        }
        self.attempt(job_index, job, Scan::Whole, tally)
    }

    /// Takes back the progress, counts and rejects of an attempt that is to be made again.
    fn forget_attempt(&self, job_index: usize, tally: &mut Tally) {
        self.monitor.rows_done.fetch_sub(std::mem::take(tally).rows, Ordering::Relaxed);
        if let Some(log) = &self.rejects {
            log.forget(job_index);
        }
    }

    /// Makes the job's output, with the types of text inferred as `scan` says.
    fn attempt(
        &self,
        job_index: usize,
        job: &Job,
        scan: Scan,
        tally: &mut Tally,
    ) -> Result<JobOutcome> {
        self.monitor.check_cancelled()?;
        let with_hashes = job.output.path().is_some()
            && (job.options.format.is_binary() || self.writes_side_files());
        let input_set = self.open_inputs(job.inputs, OpenSettings { scan, with_hashes })?;
        let plan = self.plan_for_job(&input_set)?;
        if !self.has_several_outputs {
            self.monitor.rows_total.store(input_set.row_count().unwrap_or(0), Ordering::Relaxed);
        }
        let list_rejects =
            self.rejects.as_ref().map(|log| move |file: &str, rows| log.add(job_index, file, rows));
        let transfer = Transfer {
            plan: &plan,
            input_set: &input_set,
            budget: MemoryBudget::new(
                &plan,
                job.options.format,
                self.pipeline.settings.batch_rows,
                self.jobs_at_once,
            ),
            monitor: self.monitor,
            rejects: list_rejects.as_ref().map(|list| list as _),
        };
        // It is made on first use, so that the input can be hashed as its rows go through.
        let lazy_record = LazyCell::new(|| {
            ProvenanceRecord::new(self.pipeline, &plan, &input_set, self.job_hasher.hash(job))
        });
        let record = || lazy_record.as_ref().map_err(Error::clone);

        if let Some(path) = job.output.path().filter(|_| self.resume)
            && record()?.matches_output(
                path,
                job.options.format,
                SealedData { reference: &self.pipeline.data, plan: &plan },
            )
        {
            // The table of rejects is written anew, so it needs this file's too.
            if self.rejects.is_some() {
                transfer.check()?;
            }
            check_files_unchanged(&transfer)?;
            return Ok(JobOutcome::UpToDate);
        }
        input_set.add_opening_notes(&plan, &mut tally.notes);
        self.write_output(job, &transfer, record, tally)?;
        Ok(JobOutcome::Written)
    }

    /// Returns whether a text output gets a side file with its provenance, which `--resume` and a
    /// later `--prune` need.
    fn writes_side_files(&self) -> bool {
        self.resume || self.pipeline.settings.output.is_folder
    }

    /// Opens the inputs of one output, unless the survey of text files has done so.
    fn open_inputs(&self, inputs: JobInputs, settings: OpenSettings) -> Result<InputSet<'a>> {
        let surveyed = match inputs {
            JobInputs::Files([file]) => self.text_survey.get(&file.relative_path),
            _ => None,
        };
        let opened = match surveyed {
            Some(input) => vec![input.clone()],
            None => inputs.open(&self.pipeline.settings.input_options, settings)?,
        };
        Ok(InputSet::new(opened, &self.partitions, self.pipeline))
    }

    /// Returns the plan for a job, once its files are known to agree on the columns that it uses.
    ///
    /// If other files get outputs too, the pipeline fits one of them, so a failure is this file's fault.
    fn plan_for_job(&self, input_set: &InputSet) -> Result<Arc<Plan>> {
        let plan = self.plan(input_set).map_err(|mut error| {
            if self.has_several_outputs {
                error = error.with_kind(ErrorKind::Data).in_file(&input_set.inputs[0].name);
            }
            // A JSON key may first come late in the file.
            error.needing_whole_scan(input_set.inputs.iter().all(OpenInput::is_json_file))
        })?;
        input_set.check_used_columns(&plan)?;
        Ok(plan)
    }

    /// Writes the output and its provenance, and puts it under its name once it is whole.
    fn write_output<'r>(
        &self,
        job: &Job,
        transfer: &Transfer,
        record: impl Fn() -> Result<&'r ProvenanceRecord>,
        tally: &mut Tally,
    ) -> Result<()> {
        let carried = transfer.input_set.output_metadata(transfer.plan)?;
        if job.options.format.is_binary() {
            let note = |key| {
                Note::new(format_args!(
                    "the files differ in the table metadata `{key}`, so the output has none"
                ))
            };
            tally.notes.add_about_run(carried.dropped_keys.iter().map(note));
        }
        if matches!(job.options.format, Format::Csv | Format::Ndjson) {
            let notes = scales_lost_in_text(&transfer.plan.output_schema());
            let name = job.output.path().map(|path| path.display().to_string());
            tally.notes.add_about_file(name.as_deref().unwrap_or("standard output"), notes);
        }
        let (pending, writer) =
            PendingOutput::create(self.pipeline.storage(), &job.output, self.job_hasher.hash(job))?;
        let is_atomic = pending.temporary_path().is_some() || pending.upload().is_some();
        let is_sealed = is_atomic
            && job.output.path().is_some_and(|path| holds_its_seal(path, job.options.format));
        let metadata = || Ok(record()?.add_to(carried.metadata.clone(), is_sealed));
        let written_hash = WrittenHash::default();
        let writer = if is_sealed && pending.upload().is_none() {
            written_hash.watch(writer)
        } else {
            writer
        };
        let destination =
            Destination { writer, metadata: &metadata, options: &job.options, is_atomic };
        let written = catch_bugs(|| transfer.write(destination, tally));
        // A file that changed is the cause of whatever else went wrong.
        check_files_unchanged(transfer)?;
        written.map_err(|error| pending.explain(error).naming_output(job.output.path()))?;

        let (data, used) =
            (SealedData { reference: &self.pipeline.data, plan: transfer.plan }, &tally.data_use);
        if let Some((path, file)) = job.output.path().zip(pending.temporary_file())
            && is_sealed
        {
            record()?
                .store_seal(file, job.options.format, &Seal::new(data, used, written_hash.finish()))
                .map_err(|cause| Error::io("write", path, cause))?;
        } else if let Some((path, temporary_path)) = job.output.path().zip(pending.temporary_path())
            && self.writes_side_files()
        {
            record()?.write_side_file(
                path,
                content_hash(&crate::files::map_path(temporary_path)?),
                (data, used),
            )?;
        } else if let Some(upload) = pending.upload().filter(|_| is_sealed) {
            record()?.seal_upload(upload, data, used);
        }
        // The provenance has read those files again.
        check_files_unchanged(transfer)?;
        self.monitor.check_cancelled()?;
        // An object is known by its ETag, so its side file can only follow it.
        let etag = pending
            .commit()?
            .filter(|_| !is_sealed && (job.options.format.is_binary() || self.writes_side_files()));
        match job.output.path().zip(etag) {
            Some((path, etag)) => record()?.write_side_file(path, etag_hash(&etag), (data, used)),
            None => Ok(()),
        }
    }
}

/// Fails if an input or a mapped file of reference data has been written to since it was opened.
fn check_files_unchanged(transfer: &Transfer) -> Result<()> {
    transfer.input_set.inputs.iter().try_for_each(OpenInput::check_not_rewritten)?;
    transfer.plan.check_data_unchanged()
}
