//! `skymill run` runs a pipeline, saves its report and tells the user how it went.

use std::fmt::Display;
use std::path::Path;

use super::EXIT_SUCCESS;
use super::arguments::RunArguments;
use super::console::{print_message, print_notes};
use super::progress::ProgressDisplay;
use super::supervise::{StopSignal, supervise};
use crate::engine::{self, Monitor, Report, RunOptions};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Location;
use crate::pipeline::Pipeline;
use crate::storage::{Storage, is_url, public_part};
use crate::wording::counted;

/// The keys by which a report is told from other JSON.
const REPORT_KEYS: [&str; 3] = ["rows_in", "outputs_written", "notices"];

/// A larger object is not fetched to see whether it is a report.
const MAX_REPORT_BYTES: usize = 16 << 20;

type Map = serde_json::Map<String, serde_json::Value>;

/// Runs the pipeline, and returns the exit code: 0, or that of the signal which stopped the run.
/// Any other failure is returned for the caller to print.
pub fn run_pipeline(arguments: &RunArguments) -> Result<u8> {
    let signal = StopSignal::listen();
    let without_secrets = |path: &Path| {
        if is_url(path) { public_part(&path.to_string_lossy()).into() } else { path.to_owned() }
    };
    let report_path = arguments.report.as_deref().map(without_secrets);
    let report_path = report_path.as_deref();
    retire_last_report(report_path);
    #[cfg(unix)]
    exit_on_lost_page(arguments.report.clone());
    let pipeline = match arguments.pipeline.load_pipeline() {
        Ok(pipeline) => pipeline,
        Err(error) => {
            save_failure_report(&error, report_path);
            return Err(error);
        }
    };

    // A report in a bucket can be retired only now that the pipeline has said how to reach it.
    let _ = save_report(
        &unfinished_report(),
        report_path.filter(|path| is_url(path)),
        pipeline.storage(),
    );

    let options = RunOptions {
        resume: arguments.resume,
        prune: arguments.prune,
        shard: arguments.shard,
        report: report_path.map(Path::to_owned),
    };
    let monitor = Monitor::default();
    let progress = if arguments.quiet { ProgressDisplay::Hidden } else { ProgressDisplay::start() };
    let work = || engine::run(&pipeline, &options, &monitor);
    let before_forced_exit = || {
        save_failure_report("the run was interrupted", report_path);
        print_message("error: the run was interrupted");
    };
    let (report, run_result) = supervise(&monitor, &signal, progress, work, before_forced_exit);
    let save_result = save_report(&report, report_path, pipeline.storage());

    // A reader such as `head` closes the pipe when it has enough, which is no failure.
    if run_result.as_ref().is_err_and(|error| error.kind() == ErrorKind::ClosedPipe) {
        return Ok(EXIT_SUCCESS);
    }
    if !arguments.quiet {
        print_notes(&report.notices);
    }
    if let Err(error) = &run_result
        && let Some(exit_code) = signal.exit_code()
    {
        print_message(format_args!("error: {error}"));
        return Ok(exit_code);
    }
    run_result?;
    save_result?;
    if !arguments.quiet {
        print_message(summary_line(&pipeline, &report));
    }
    Ok(EXIT_SUCCESS)
}

/// Makes a mapped file that is truncated end the run with a message and a report.
#[cfg(unix)]
fn exit_on_lost_page(report_path: Option<std::path::PathBuf>) {
    super::lost_pages::on_lost_page(move |message| {
        save_failure_report(message, report_path.as_deref());
        print_message(format_args!("error: {message}"));
        super::supervise::exit_now(super::EXIT_FAILURE)
    });
}

/// Replaces the report of an earlier run by one that says that this run has not finished, which
/// stays if the run is killed.
fn retire_last_report(path: Option<&Path>) {
    let Some(path) = path.filter(|path| holds_report(path)) else { return };
    let report = unfinished_report();
    if save_report(&report, Some(path), &Storage::default()).is_err() {
        // On a full disk, or in a folder that is not ours, the file may still be emptied.
        let _ = std::fs::File::create(path).map(drop).or_else(|_| std::fs::remove_file(path));
    }
}

fn unfinished_report() -> Report {
    Report { error: Some("the run has not finished".into()), ..Report::new(0) }
}

/// Returns whether `path` is a file that holds the report of a run.
fn holds_report(path: &Path) -> bool {
    json_object_in(path).is_some_and(|json| has_report_keys(&json))
}

fn has_report_keys(json: &Map) -> bool {
    REPORT_KEYS.iter().all(|key| json.contains_key(*key))
}

/// Returns the JSON object that is all of the regular file at `path`, if it is one.
fn json_object_in(path: &Path) -> Option<Map> {
    let file = path.is_file().then(|| std::fs::File::open(path))?.ok()?;
    serde_json::from_reader(std::io::BufReader::new(file)).ok()
}

/// Saves a report that holds only an error, for a run that left no report of its own.
fn save_failure_report(error: impl Display, path: Option<&Path>) {
    let report = Report { error: Some(error.to_string()), ..Report::new(0) };
    // The run's own error matters more to the user than a failure to record it.
    // Without the pipeline's [storage], a URL might lead elsewhere.
    let _ = save_report(&report, path.filter(|path| !is_url(path)), &Storage::default());
}

/// Writes the report as JSON to `path`, if `--report` gave one.
fn save_report(report: &Report, path: Option<&Path>, storage: &Storage) -> Result<()> {
    let Some(path) = path else {
        return Ok(());
    };
    // The mistake that stopped the run may be that `--report` names a table, which must survive.
    let failed_before_planning = report.error.is_some() && report.steps.is_empty();
    if failed_before_planning && holds_other_data(path, storage) {
        return Ok(());
    }
    let json = serde_json::to_string_pretty(report).map_err(Error::data_from)? + "\n";
    engine::write_whole(storage, path, json.as_bytes())
}

/// Returns whether `path` is a file with contents that cannot be an earlier report, because they
/// are not a JSON object.
fn holds_other_data(path: &Path, storage: &Storage) -> bool {
    if is_url(path) {
        let is_report = |bytes: bytes::Bytes| {
            serde_json::from_slice::<Map>(&bytes).is_ok_and(|json| has_report_keys(&json))
        };
        return match storage.find(path) {
            Ok(Some(object)) => {
                object.stat.size > MAX_REPORT_BYTES || !object.read_whole().is_ok_and(is_report)
            }
            found => found.is_err(),
        };
    }
    path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
        && json_object_in(path).is_none()
}

/// Returns the last line of a successful run, such as
/// "wrote 2160 rows to out.parquet in 0.02 s (2 threads, avx2)".
fn summary_line(pipeline: &Pipeline, report: &Report) -> String {
    let mut line = format!("wrote {}", counted(report.rows_out as usize, "row"));
    if report.rows_in > report.rows_out {
        line += &format!(" of {}", report.rows_in);
    }
    if report.rows_invalid > 0 {
        line += &format!(", {} of them invalid,", report.rows_invalid);
    }

    let output = &pipeline.settings.output;
    line += " to ";
    if output.is_folder {
        line += &format!("{} in ", counted(report.outputs_written as usize, "file"));
    }
    match output.location.as_ref().and_then(Location::path) {
        Some(path) => line += &path.display().to_string(),
        None => line += "standard output",
    }

    let threads = counted(report.threads, "thread");
    line += &format!(" in {:.2} s ({threads}, {})", report.seconds, report.simd);
    if report.outputs_skipped > 0 {
        let files = counted(report.outputs_skipped as usize, "file");
        line += &format!("; skipped {files} as up to date");
    }
    line
}
