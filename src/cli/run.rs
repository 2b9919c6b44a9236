//! `skymill run`

use super::arguments::RunArguments;
use super::progress::with_progress;
use super::say;
use crate::engine::{self, Monitor, Report};
use crate::error::{Error, Result};
use crate::formats::Location;
use crate::pipeline::Pipeline;

pub fn run(arguments: &RunArguments) -> Result<()> {
    let pipeline = arguments.pipeline.load()?;
    let monitor = Monitor::default();
    let work = || engine::run(&pipeline, &monitor);
    let (report, outcome) = if arguments.quiet { work() } else { with_progress(&monitor, work) };
    outcome?;
    if let Some(path) = &arguments.report {
        engine::write_whole(
            path,
            (serde_json::to_string_pretty(&report).map_err(Error::data)? + "\n").as_bytes(),
        )?;
    }
    if !arguments.quiet {
        summarise(&pipeline, &report);
    }
    Ok(())
}

fn summarise(pipeline: &Pipeline, report: &Report) {
    let Report { rows_out, rows_invalid, seconds, threads, simd, .. } = report;
    report.notices.iter().for_each(|notice| say(format_args!("note: {notice}")));
    let output = match &pipeline.settings.output {
        Some((Location::Path(path), _)) => path.display().to_string(),
        _ => "standard output".into(),
    };
    let invalid = if *rows_invalid > 0 {
        format!(", {rows_invalid} of them invalid,")
    } else {
        String::new()
    };
    let plural = |count: u64| if count == 1 { "" } else { "s" };
    say(format_args!(
        "wrote {rows_out} row{}{invalid} to {output} in {seconds:.2} s ({threads} thread{}, {simd})",
        plural(*rows_out),
        plural(*threads as u64)
    ));
}
