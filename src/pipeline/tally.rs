//! What has been counted over some rows.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::steps::support::{Findings, Rejection};

#[derive(Clone, Copy, Debug, Default)]
pub struct StepTally {
    /// Summed over threads.
    pub time: Duration,
    pub epochs_computed: u64,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub rows: u64,
    pub findings: Findings,
    pub steps: Vec<StepTally>,
    /// Said once each, as they are.
    pub notes: Vec<String>,
}

impl Tally {
    /// Adds the rows that come next.
    pub fn append(&mut self, next: Tally) {
        let renumbered =
            |rejection: Rejection| Rejection { row: rejection.row + self.rows, ..rejection };
        self.findings.rejections.extend(next.findings.rejections.into_iter().map(renumbered));
        self.rows += next.rows;
        self.findings.invalid_rows += next.findings.invalid_rows;
        add_counts(&mut self.findings.remarks, next.findings.remarks);
        self.steps.resize(self.steps.len().max(next.steps.len()), StepTally::default());
        for (sum, step) in self.steps.iter_mut().zip(next.steps) {
            sum.time += step.time;
            sum.epochs_computed += step.epochs_computed;
        }
        for note in next.notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
    }

    pub fn notices(&self) -> Vec<String> {
        let counted = self.findings.remarks.iter().map(|(remark, rows)| {
            format!("{rows} row{} {remark}", if *rows == 1 { "" } else { "s" })
        });
        self.notes.iter().cloned().chain(counted).collect()
    }
}

fn add_counts(sums: &mut BTreeMap<String, u64>, counts: BTreeMap<String, u64>) {
    for (remark, rows) in counts {
        *sums.entry(remark).or_default() += rows;
    }
}
