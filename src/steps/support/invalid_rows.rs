//! Keeps track of the rows of a batch that hold an invalid value.

use std::fmt::{self, Display};

use arrow_array::UInt32Array;
use arrow_buffer::NullBuffer;

use crate::error::Error;

/// An invalid value: where it is, and what is wrong with it.
#[derive(Clone, Debug)]
pub struct Rejection {
    /// The row's index, from 0.
    pub row: u64,
    pub column: String,
    pub value: String,
    pub reason: String,
}

/// Which invalid rows get a [`Rejection`]. Putting one into words is slow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RejectionDetail {
    /// Only the first does, for an error message.
    FirstRow,
    /// All do, for the table of rejects.
    EveryRow,
}

/// The invalid rows of one batch, in the current step and in all steps so far.
///
/// A step gives a row's index among the rows that it sees. They are counted and reported as rows
/// of the input, which differ once a step has changed the rows.
pub struct InvalidRows {
    input_row_count: usize,
    /// The index in the input batch of each current row, once a step has changed the rows.
    input_rows: Option<UInt32Array>,
    detail: RejectionDetail,
    /// Both masks stay empty until a row is invalid, so that a clean batch costs nothing.
    in_current_step: Vec<bool>,
    in_any_step: Vec<bool>,
    count: u64,
    rejections: Vec<Rejection>,
}

impl InvalidRows {
    pub fn new(row_count: usize, detail: RejectionDetail) -> InvalidRows {
        InvalidRows {
            input_row_count: row_count,
            input_rows: None,
            detail,
            in_current_step: Vec::new(),
            in_any_step: Vec::new(),
            count: 0,
            rejections: Vec::new(),
        }
    }

    /// Returns the index in the input batch of each current row, unless the rows are the input's.
    pub fn input_rows(&self) -> Option<&UInt32Array> {
        self.input_rows.as_ref()
    }

    /// Follows a change of the rows, between two steps. `rows` are indices of the current ones.
    pub fn take_rows(&mut self, rows: &UInt32Array) {
        self.input_rows = Some(match &self.input_rows {
            Some(earlier) => rows.unary(|row| earlier.value(row as usize)),
            None => rows.clone(),
        });
    }

    fn input_row(&self, row: usize) -> usize {
        self.input_rows.as_ref().map_or(row, |rows| rows.value(row) as usize)
    }

    /// Marks a row as invalid in the current step, and returns whether it was valid until now.
    pub fn mark(&mut self, row: usize) -> bool {
        let row_count = self.input_rows.as_ref().map_or(self.input_row_count, UInt32Array::len);
        let input_row = self.input_row(row);
        self.in_current_step.resize(row_count, false);
        self.in_any_step.resize(self.input_row_count, false);
        self.in_current_step[row] = true;
        let was_valid = !std::mem::replace(&mut self.in_any_step[input_row], true);
        self.count += u64::from(was_valid);
        was_valid
    }

    /// Yields the rows that are invalid in the current step.
    pub fn marked_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.in_current_step.len()).filter(|row| self.in_current_step[*row])
    }

    /// Returns whether a row is invalid in the current step.
    pub fn is_marked(&self, row: usize) -> bool {
        self.in_current_step.get(row) == Some(&true)
    }

    /// Marks a row as invalid, and calls `describe` if this is its first fault and will be shown.
    pub fn reject(&mut self, row: usize, describe: impl FnOnce() -> Rejection) {
        if !self.mark(row) {
            return;
        }
        let row = self.input_row(row) as u64;
        if self.detail == RejectionDetail::FirstRow {
            if self.rejections.first().is_some_and(|first| first.row < row) {
                return;
            }
            self.rejections.clear();
        }
        self.rejections.push(Rejection { row, ..describe() });
    }

    /// Returns which rows were valid in the step that now ends. `None` means that all were.
    pub fn end_step(&mut self) -> Option<NullBuffer> {
        let is_invalid = std::mem::take(&mut self.in_current_step);
        (!is_invalid.is_empty()).then(|| is_invalid.iter().map(|invalid| !invalid).collect())
    }

    /// Returns the number of rows that were invalid in any step.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Returns the rejections in the order of their rows.
    pub fn into_rejections(mut self) -> Vec<Rejection> {
        self.rejections.sort_by_key(|rejection| rejection.row);
        self.rejections
    }
}

impl Rejection {
    /// Returns the error with which this value stops a run.
    pub fn to_error(&self) -> Error {
        Error::data(format_args!("{self} (`on_invalid = \"null\"` in [run] keeps such rows)"))
            .at_row(self.row + 1)
            .in_column(&self.column)
    }
}

impl Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MAX_SHOWN_CHARS: usize = 120;
        let Rejection { row, column, value, reason } = self;
        write!(f, "row {}, column `{column}`, value `", row + 1)?;
        for letter in value.chars().take(MAX_SHOWN_CHARS) {
            if letter.is_control() {
                write!(f, "{}", letter.escape_default())?;
            } else {
                write!(f, "{letter}")?;
            }
        }
        let ellipsis = if value.chars().count() > MAX_SHOWN_CHARS { "..." } else { "" };
        write!(f, "{ellipsis}`: {reason}")
    }
}
