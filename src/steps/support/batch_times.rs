//! Converts each time input of a batch to epochs once, however many steps use it.

use std::rc::Rc;

use arrow_array::{ArrayRef, UInt32Array};

use super::TimeInput;
use super::coverage::note_limits_of_scale;
use crate::columns::time::{TableEvidence, TimeReader};
use crate::error::Result;
use crate::note::Notes;
use crate::time::BatchEpochs;

/// The time of each row in a batch.
pub struct RowTimes {
    pub epochs: BatchEpochs,
    /// The date of each row that gave no time of day, in days since 1970-01-01, and NaN in the
    /// other rows. It is empty if every row gave a time of day.
    pub dates: Vec<f64>,
    /// The rows that hold something other than a valid time or a null.
    pub(super) invalid_rows: Vec<usize>,
}

/// The times of one batch that have been converted so far.
pub struct TimeCache<'a> {
    readers: &'a [TimeReader],
    /// For each reader, what scans of the whole table found, such as the order of day and month.
    evidence: &'a [TableEvidence<'a>],
    /// For each reader, the converted times, or `None` until a step asks for them.
    converted: Vec<Option<Rc<RowTimes>>>,
    /// For each reader, whether its notes have been recorded. `reset_for_rows` does not reset this.
    is_noted: Vec<bool>,
    /// The index in the input batch of each row, once a step has changed the rows.
    input_rows: Option<UInt32Array>,
}

impl<'a> TimeCache<'a> {
    pub fn new(readers: &'a [TimeReader], evidence: &'a [TableEvidence<'a>]) -> Self {
        TimeCache {
            readers,
            evidence,
            converted: vec![None; readers.len()],
            is_noted: vec![false; readers.len()],
            input_rows: None,
        }
    }

    /// Drops the converted times after a step has changed the rows. `input_rows` has the index in
    /// the input batch of each new row.
    pub fn reset_for_rows(&mut self, input_rows: Option<UInt32Array>) {
        self.converted.fill(None);
        self.input_rows = input_rows;
    }

    /// Returns the reader that says how `time` is stored.
    pub fn reader(&self, time: TimeInput) -> &'a TimeReader {
        &self.readers[time.reader]
    }

    /// Returns the rows' times, if an earlier step has had them converted.
    pub fn get(&self, time: TimeInput) -> Option<Rc<RowTimes>> {
        self.converted[time.reader].clone()
    }

    /// Converts `arrays`, the columns that hold `time`, and keeps the result for later steps.
    ///
    /// What had to be assumed goes to `notes`, and each invalid row to `reject` with the reason.
    pub fn convert(
        &mut self,
        time: TimeInput,
        arrays: &[ArrayRef],
        notes: &mut Notes,
        mut reject: impl FnMut(usize, String),
    ) -> Result<Rc<RowTimes>> {
        let reader = self.reader(time);
        let input_rows = self.input_rows.as_ref().map(|rows| &rows.values()[..]);
        let evidence = TableEvidence { input_rows, ..self.evidence[time.reader] };
        // Only the first conversion records notes, or they would count the same rows twice.
        let is_noted = std::mem::replace(&mut self.is_noted[time.reader], true);
        let notes = if is_noted { &mut Notes::default() } else { notes };
        let mut invalid_rows = Vec::new();
        let read = reader.read(arrays, evidence, notes, &mut |row, reason| {
            invalid_rows.push(row);
            reject(row, reason);
        })?;
        let epochs = BatchEpochs::new(read.epochs, read.bounds);
        note_limits_of_scale(notes, reader, epochs.rows());
        let times = Rc::new(RowTimes { epochs, dates: read.dates, invalid_rows });
        self.converted[time.reader] = Some(Rc::clone(&times));
        Ok(times)
    }
}
