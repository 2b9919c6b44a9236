//! A whole run, from the pipeline's input to its outputs.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use arrow_schema::SchemaRef;
use rayon::prelude::*;

use super::input_set::JobInputs;
use super::job_hash::JobHasher;
use super::jobs::{Job, check_written_paths, list_jobs};
use super::orphans::handle_orphans;
use super::rejects::RejectLog;
use super::run_context::{JobOutcome, RunContext};
use super::{Monitor, Report, atomic};
use crate::dataset::{Dataset, Shard};
use crate::error::{Error, ErrorKind, Result, catch_bugs};
use crate::formats::Location;
use crate::locked;
use crate::note::{Note, Notes};
use crate::pipeline::{InputSettings, Pipeline, Tally};
use crate::storage::is_url;

const MAX_FAILURES_SHOWN: usize = 20;
/// A job on a small object mostly waits for the store, so more of them run at once than there are cores.
const MIN_THREADS_FOR_OBJECTS: usize = 16;

/// What the command line says about a run, beyond the pipeline's keys.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    /// Whether outputs that are up to date are skipped.
    pub resume: bool,
    /// Whether outputs whose input is gone are removed.
    pub prune: bool,
    /// The share of the input files to take.
    pub shard: Option<Shard>,
    /// Where the caller will write the report, which must not be an input either.
    pub report: Option<PathBuf>,
}

impl Pipeline {
    /// Reads `[input]` and writes `[output]`, on threads of its own.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Pipeline`] if there is no input or output, or the steps do not fit
    /// the input's columns; with [`ErrorKind::Data`] for an invalid value or a damaged file; and
    /// with [`ErrorKind::Io`] if a file cannot be read or written. An output that fails is left as
    /// it was, and the other outputs in a folder are still made.
    ///
    /// # Examples
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// std::fs::write(folder.path().join("in.csv"), "time\n2024-06-21T12:00:00Z\n")?;
    /// let path = folder.path().join("moon.toml");
    /// std::fs::write(&path, "input.path = 'in.csv'\noutput.path = 'out.csv'\n[[step]]\nop = 'moon'")?;
    ///
    /// let report = skymill::Pipeline::from_path(path)?.run()?;
    /// assert_eq!((report.rows_out, report.steps[0].op.as_str()), (1, "moon"));
    /// assert!(report.data.iter().any(|data| data.kind == "ephemeris"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run(&self) -> Result<Report> {
        let (report, outcome) = run(self, &RunOptions::default(), &Monitor::default());
        outcome.map(|()| report)
    }
}

/// Starts the threads that the pipeline asks for, or one for each core.
pub fn thread_pool(pipeline: &Pipeline) -> Result<rayon::ThreadPool> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let output = &pipeline.settings.output;
    let has_urls = pipeline.settings.input.has_urls()
        || output.location.as_ref().and_then(Location::path).is_some_and(is_url);
    let min_threads = if has_urls && !pipeline.settings.input.is_one_file() {
        MIN_THREADS_FOR_OBJECTS
    } else {
        1
    };
    let threads = pipeline.settings.threads.unwrap_or_else(|| cores().max(min_threads));
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| {
        Error::new(ErrorKind::Io, format_args!("cannot start {threads} threads: {cause}"))
            .with_source(cause)
    })
}

/// Lists the pipeline's input files. A grid has none.
fn find_files(pipeline: &Pipeline) -> Result<Dataset> {
    pipeline.storage().start_run();
    match &pipeline.settings.input {
        InputSettings::Paths(paths) => Dataset::discover(paths),
        _ => Ok(Dataset::default()),
    }
}

/// Returns all that the pipeline reads, or `None` if it names no input.
fn all_inputs<'a>(pipeline: &'a Pipeline, dataset: &'a Dataset) -> Option<JobInputs<'a>> {
    match &pipeline.settings.input {
        InputSettings::Absent => None,
        InputSettings::Paths(_) => Some(JobInputs::Files(&dataset.files)),
        InputSettings::Grid(grid) => Some(JobInputs::Grid(grid)),
    }
}

/// Checks the pipeline against its input and its output's paths, and computes nothing. It returns
/// the schema of the first output and what opening the input noted, or `None` if there is no input.
pub fn check(pipeline: &Pipeline) -> Result<Option<(SchemaRef, Vec<Note>)>> {
    let output = &pipeline.settings.output;
    let dataset = find_files(pipeline)?;
    let Some(inputs) = all_inputs(pipeline, &dataset) else { return Ok(None) };
    let mut inputs_by_output = vec![inputs];
    if let Some(location) = &output.location {
        let jobs = list_jobs(output, location, inputs, None)?;
        let outputs = jobs.iter().filter_map(|job| job.output.path());
        check_written_paths(pipeline, &dataset, outputs.chain(output.rejects.as_deref()))?;
        inputs_by_output = jobs.iter().map(|job| job.inputs).collect();
    }
    thread_pool(pipeline)?.install(|| {
        let monitor = Monitor::default();
        let context = RunContext::new(pipeline, &dataset, &RunOptions::default(), &monitor);
        context.check_some_file_fits(&dataset, &[])?;
        let mut notes = Notes::default();
        notes.add_about_run(dataset.notes.clone());
        let (mut schema, mut failures) = (None, Vec::new());
        for inputs in &inputs_by_output {
            match context.check_inputs(*inputs, &mut notes) {
                Ok(plan) => {
                    notes.add_about_plan(&plan.notes);
                    schema = schema.or(Some(plan.output_schema()));
                }
                Err(error) => failures.push(error),
            }
        }
        combine_failures(failures, inputs_by_output.len(), "would fail")?;
        Ok(schema.map(|schema| (schema, notes.to_vec())))
    })
}

/// Runs the pipeline, and returns a report of what was done, also if the run failed.
pub fn run(pipeline: &Pipeline, options: &RunOptions, monitor: &Monitor) -> (Report, Result<()>) {
    let start = Instant::now();
    let mut report = Report::new(0);
    let mut tally = Tally::default();
    let outcome = thread_pool(pipeline).and_then(|pool| {
        report.threads = pool.current_num_threads();
        catch_bugs(|| {
            pool.install(|| make_outputs(pipeline, options, monitor, &mut report, &mut tally))
        })
    });
    report.notices = tally.notes.to_vec().iter().map(Note::to_string).collect();
    report.seconds = start.elapsed().as_secs_f64();
    report.error = outcome.as_ref().err().map(Error::to_string);
    (report, outcome)
}

/// Makes every output and the table of rejects, on the current thread pool.
fn make_outputs(
    pipeline: &Pipeline,
    options: &RunOptions,
    monitor: &Monitor,
    report: &mut Report,
    tally: &mut Tally,
) -> Result<()> {
    let output = &pipeline.settings.output;
    let dataset = find_files(pipeline)?;
    let mut jobs = jobs_of_run(pipeline, &dataset, options.shard)?;
    if options.prune && mirrored_folder(pipeline, &dataset).is_none() {
        return Err(Error::pipeline(
            "--prune needs a folder, glob or list as the input, and a folder as the output",
        ));
    }
    let rejects_path = output.rejects.as_deref().map(|path| path_for_shard(path, options.shard));
    let mut written_paths: Vec<&Path> = jobs.iter().filter_map(|job| job.output.path()).collect();
    written_paths.extend(rejects_path.as_deref().into_iter().chain(options.report.as_deref()));
    check_written_paths(pipeline, &dataset, written_paths.iter().copied())?;
    tally.notes.add_about_run(dataset.notes.clone());

    let written_paths: Vec<PathBuf> = written_paths.into_iter().map(Path::to_owned).collect();
    let job_count = jobs.len();
    // The table of rejects is written anew, and so needs every input to be read.
    if options.resume && rejects_path.is_none() && pipeline.settings.input.has_urls() {
        let hasher = JobHasher::new(pipeline, &dataset);
        jobs = jobs.into_par_iter().filter(|job| !hasher.is_up_to_date(job)).collect();
        report.outputs_skipped = (job_count - jobs.len()) as u64;
    }
    let no_files = Dataset::default();
    let files_to_open = if jobs.is_empty() && job_count > 0 { &no_files } else { &dataset };
    let mut context = RunContext::new(pipeline, files_to_open, options, monitor);
    context.rejects = rejects_path.as_ref().map(|_| RejectLog::new()).transpose()?;
    context.check_some_file_fits(files_to_open, &jobs)?;
    context.share_memory(&jobs);
    atomic::remove_stale_beside(written_paths.iter().map(PathBuf::as_path).collect());

    let failures = count_results(run_jobs(&context, &jobs), report, tally);
    if let Some(plan) = context.first_plan() {
        report.describe(&plan, tally);
    }
    monitor.check_cancelled()?;
    if let Some(folder) = mirrored_folder(pipeline, &dataset) {
        let others: Vec<&Path> =
            rejects_path.iter().chain(&options.report).map(PathBuf::as_path).collect();
        report.outputs_pruned =
            handle_orphans(pipeline, &dataset, folder, &others, options, &mut tally.notes)?;
    }
    let all_failed = !jobs.is_empty() && failures.len() == jobs.len();
    if let Some((log, path)) = context.rejects.as_ref().zip(rejects_path).filter(|_| !all_failed) {
        let rejects_options = output.rejects_options(&path).map_err(Error::pipeline)?;
        log.write(pipeline.storage(), &path, &rejects_options)
            .map_err(|error| error.naming_output(Some(&path)))?;
    }
    combine_failures(failures, job_count, "failed; --resume redoes only those")
}

/// Returns the output folder, if it has one output for each file of a folder, glob or list.
fn mirrored_folder<'a>(pipeline: &'a Pipeline, dataset: &Dataset) -> Option<&'a Path> {
    let output = &pipeline.settings.output;
    output
        .location
        .as_ref()
        .and_then(Location::path)
        .filter(|_| output.is_folder && dataset.is_multi_file)
}

/// Lists the jobs of `shard`, or says which of the input and the output the pipeline lacks.
fn jobs_of_run<'a>(
    pipeline: &'a Pipeline,
    dataset: &'a Dataset,
    shard: Option<Shard>,
) -> Result<Vec<Job<'a>>> {
    let missing = |table: &str| {
        let why = format!("there is no {table}; set `path` in [{table}], or pass --{table}");
        Error::pipeline(why).in_file(&pipeline.document.name)
    };
    let output = &pipeline.settings.output;
    let inputs = all_inputs(pipeline, dataset).ok_or_else(|| missing("input"))?;
    let location = output.location.as_ref().ok_or_else(|| missing("output"))?;
    list_jobs(output, location, inputs, shard)
}

/// How one job ended, and what it counted until then.
struct JobResult {
    job_index: usize,
    outcome: Result<JobOutcome>,
    tally: Tally,
}

/// Runs the jobs, one at a time on each thread, and returns their results in order. A failure does
/// not stop the other jobs.
fn run_jobs(context: &RunContext, jobs: &[Job]) -> Vec<JobResult> {
    context.monitor.outputs_total.store(jobs.len() as u64, Ordering::Relaxed);
    let next_index = AtomicUsize::new(0);
    let results = Mutex::new(Vec::new());
    let take_jobs = || {
        while let job_index = next_index.fetch_add(1, Ordering::Relaxed)
            && let Some(job) = jobs.get(job_index)
        {
            let mut tally = Tally::default();
            let outcome = catch_bugs(|| context.run_job(job_index, job, &mut tally));
            context.monitor.outputs_done.fetch_add(1, Ordering::Relaxed);
            locked(&results).push(JobResult { job_index, outcome, tally });
        }
    };
    rayon::scope(|scope| {
        for _ in 0..context.jobs_at_once {
            scope.spawn(|_| take_jobs());
        }
    });
    let mut results = std::mem::take(&mut *locked(&results));
    results.sort_by_key(|result| result.job_index);
    results
}

/// Counts the jobs' outputs in `report`, sums their tallies into `total`, and returns their errors.
fn count_results(results: Vec<JobResult>, report: &mut Report, total: &mut Tally) -> Vec<Error> {
    let mut failures = Vec::new();
    for JobResult { outcome, tally, .. } in results {
        match outcome {
            Ok(JobOutcome::Written) => {
                report.outputs_written += 1;
                report.rows_out += tally.rows_out;
            }
            Ok(JobOutcome::UpToDate) => report.outputs_skipped += 1,
            Err(error) => failures.push(error),
        }
        total.append(tally);
    }
    report.outputs_failed = failures.len() as u64;
    failures
}

/// Fails with one error that lists the `failures` among `job_count` jobs, if there are any.
/// `verdict` follows the words "N of M outputs".
fn combine_failures(mut failures: Vec<Error>, job_count: usize, verdict: &str) -> Result<()> {
    if job_count <= 1 || failures.is_empty() {
        return failures.pop().map_or(Ok(()), Err);
    }
    let shown: Vec<String> =
        failures.iter().take(MAX_FAILURES_SHOWN).map(Error::to_string).collect();
    let more = if failures.len() > shown.len() { "\nand more" } else { "" };
    let message =
        format!("{} of {job_count} outputs {verdict}\n{}{more}", failures.len(), shown.join("\n"));
    let first = failures.swap_remove(0);
    Err(Error::new(first.kind(), message).with_source(first))
}

/// Gives each shard a path of its own: `rejects.csv` becomes `rejects-2-of-8.csv`.
fn path_for_shard(path: &Path, shard: Option<Shard>) -> PathBuf {
    let Some(shard) = shard else { return path.to_owned() };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let (stem, extensions) = name.split_once('.').unwrap_or((&name, ""));
    path.with_file_name(format!("{stem}-{}-of-{}.{extensions}", shard.number, shard.count))
}
