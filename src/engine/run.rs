//! A whole run, from the pipeline's input to its output.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::Report;
use super::atomic::PendingOutput;
use super::transfer::Transfer;
use crate::error::{Error, Result};
use crate::formats::{self, Location, Source};
use crate::pipeline::{Pipeline, Plan, Tally};

/// Lets another thread watch a run.
#[derive(Debug, Default)]
pub struct Monitor {
    pub rows_done: AtomicU64,
    /// 0 while unknown.
    pub rows_total: AtomicU64,
}

impl Monitor {
    pub(super) fn advance(&self, rows: u64) {
        self.rows_done.fetch_add(rows, Ordering::Relaxed);
    }
}

impl Pipeline {
    /// Reads `[input]` and writes `[output]`, on threads of its own.
    pub fn run(&self) -> Result<Report> {
        let (report, outcome) = run(self, &Monitor::default());
        outcome.map(|()| report)
    }
}

/// The plan for the pipeline's input, if it names one.
pub fn check(pipeline: &Pipeline) -> Result<Option<Plan>> {
    pipeline
        .settings
        .inputs
        .first()
        .map(|input| open(pipeline, input).map(|(_, plan)| plan))
        .transpose()
}

fn open(pipeline: &Pipeline, input: &Location) -> Result<(Box<dyn Source>, Plan)> {
    let source = formats::open(input, &pipeline.settings.input)?;
    let plan =
        pipeline.plan_with_hints(source.about().schema.clone(), source.about().hints.clone())?;
    Ok((source, plan))
}

/// The report holds what was done, also if the run failed.
pub fn run(pipeline: &Pipeline, monitor: &Monitor) -> (Report, Result<()>) {
    let start = Instant::now();
    let threads = pipeline
        .settings
        .threads
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let mut report = Report::new(threads);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let outcome = pool
        .map_err(|cause| {
            Error::new(
                crate::ErrorKind::Io,
                format_args!("cannot start {threads} threads: {cause}"),
            )
        })
        .and_then(|pool| pool.install(|| run_on_pool(pipeline, monitor, &mut report)));
    report.seconds = start.elapsed().as_secs_f64();
    (report, outcome)
}

fn run_on_pool(pipeline: &Pipeline, monitor: &Monitor, report: &mut Report) -> Result<()> {
    let settings = &pipeline.settings;
    let lacks = |table: &str| {
        Error::pipeline(format_args!(
            "there is no {table}; set `path` in [{table}], or pass --{table}"
        ))
        .in_file(&pipeline.document.name)
    };
    let input = settings.inputs.first().ok_or_else(|| lacks("input"))?;
    let (output, options) = settings.output.as_ref().ok_or_else(|| lacks("output"))?;
    if let (Location::Path(input), Location::Path(output)) = (input, output)
        && input
            .canonicalize()
            .is_ok_and(|input| output.canonicalize().is_ok_and(|output| input == output))
    {
        return Err(Error::pipeline(format_args!(
            "the output {} is the input; write to another path",
            output.display()
        )));
    }
    let (source, plan) = open(pipeline, input)?;
    monitor.rows_total.store(source.about().rows.unwrap_or_default(), Ordering::Relaxed);
    let mut tally = Tally { notes: source.about().notes.clone(), ..Tally::default() };
    let (pending, writer) = PendingOutput::create(output)?;
    let transfer = Transfer { plan: &plan, batch_rows: settings.batch_rows, options, monitor };
    let outcome = transfer.run(input, &*source, writer, &mut tally).and_then(|()| pending.commit());
    report.describe(&plan, &tally);
    outcome.inspect(|()| report.rows_out = tally.rows)
}
