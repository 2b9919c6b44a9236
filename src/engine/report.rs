//! The report of a run.

use serde::Serialize;

use crate::pipeline::{Plan, Tally};
use crate::simd::Isa;

/// What a run did. `--report` writes this as JSON.
///
/// [`Pipeline::run`](crate::Pipeline::run) returns one, and has an example.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The number of rows read.
    pub rows_in: u64,
    /// The number of rows in the outputs that were completed.
    pub rows_out: u64,
    /// The number of rows with an invalid value.
    pub rows_invalid: u64,
    /// The number of lines of text that hold something but were not read as rows or as the header,
    /// such as titles, comments and units. The notes quote the first of each kind.
    pub lines_skipped: u64,
    /// The time that the run took, on the wall clock.
    pub seconds: f64,
    /// The number of worker threads.
    pub threads: usize,
    /// The instruction set used: `avx512`, `avx2`, `neon` or `baseline`.
    pub simd: String,
    /// One entry for each step, in the pipeline's order.
    pub steps: Vec<StepReport>,
    /// The reference data that the steps used.
    pub data: Vec<DataReport>,
    /// The notes: what was detected, skipped, assumed or estimated.
    pub notices: Vec<String>,
    /// The number of outputs that were completed.
    pub outputs_written: u64,
    /// The number of outputs that `--resume` found up to date. Their rows are in no other count.
    pub outputs_skipped: u64,
    /// The number of outputs that could not be made.
    pub outputs_failed: u64,
    /// The number of outputs that `--prune` removed, because their input is gone.
    pub outputs_pruned: u64,
    /// Why the run failed, if it did.
    pub error: Option<String>,
}

/// One step's share of a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StepReport {
    /// The kind of step.
    pub op: String,
    /// The time spent in the step, summed over threads.
    pub seconds: f64,
    /// The number of epochs that it computed. That is fewer than the rows where epochs repeat, and
    /// 0 for a step that reads no time.
    pub epochs_computed: u64,
}

/// One file of reference data.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DataReport {
    /// Its key in `[data]`, or `orbits` or `table` if a step names it.
    pub kind: String,
    /// Its path, or the name of the embedded data.
    pub source: String,
    /// The dates that it covers.
    pub span: String,
    /// The SHA-256 of its contents, in hexadecimal. For several files, it is that of their XXH3 hashes.
    pub hash: String,
}

impl Report {
    /// Starts the report of a run on `threads` threads.
    pub(crate) fn new(threads: usize) -> Report {
        Report { threads, simd: Isa::current().0.name().to_owned(), ..Report::default() }
    }

    /// Fills in the steps and the reference data of `plan`, and the rows that `tally` counted.
    pub(super) fn describe(&mut self, plan: &Plan, tally: &Tally) {
        let step_report = |(index, op): (usize, &str)| {
            let step = tally.steps.get(index).copied().unwrap_or_default();
            StepReport {
                op: op.to_owned(),
                seconds: step.time.as_secs_f64(),
                epochs_computed: step.epochs_computed,
            }
        };
        self.steps = plan.ops().enumerate().map(step_report).collect();
        self.data = DataReport::used_by(plan);
        self.rows_in = tally.rows;
        self.rows_invalid = tally.invalid_rows;
        self.lines_skipped = tally.notes.lines_skipped();
    }
}

impl DataReport {
    /// Describes each file of reference data that the plan's steps use.
    pub(super) fn used_by(plan: &Plan) -> Vec<DataReport> {
        let reports = plan.origins.iter().map(|origin| DataReport {
            kind: origin.kind.key().to_owned(),
            source: origin.source.clone(),
            span: origin.span.clone(),
            hash: origin.hash().to_owned(),
        });
        reports.collect()
    }
}
