//! What has been counted over some rows.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::formats::text::counted;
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
    /// What readers detected or skipped, each with the first file and the number of files.
    pub notes: BTreeMap<String, (String, usize)>,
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
        for (note, (file, files)) in next.notes {
            self.notes.entry(note).or_insert((file, 0)).1 += files;
        }
    }

    pub fn note(&mut self, file: &str, notes: Vec<String>) {
        for note in notes {
            self.notes.entry(note).or_insert_with(|| (file.to_owned(), 0)).1 += 1;
        }
    }

    pub fn notices(&self) -> Vec<String> {
        let about_rows = self
            .findings
            .remarks
            .iter()
            .map(|(remark, rows)| format!("{} {remark}", counted(*rows as usize, "row")));
        let about_files = self.notes.iter().map(|(note, (file, files))| match files {
            1 => format!("{file}: {note}"),
            _ => format!("{file} and {} more: {note}", files - 1),
        });
        about_rows.chain(about_files).collect()
    }
}

fn add_counts(sums: &mut BTreeMap<String, u64>, counts: BTreeMap<String, u64>) {
    for (remark, rows) in counts {
        *sums.entry(remark).or_default() += rows;
    }
}
