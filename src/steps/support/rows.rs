//! One batch on its way through the steps: its columns, its times, and what is wrong with it.

use std::collections::BTreeMap;
use std::rc::Rc;

use arrow_array::ArrayRef;
use arrow_buffer::{NullBuffer, ScalarBuffer};
use arrow_schema::FieldRef;

use super::{Input, Numbers, TimeInput};
use crate::columns::time::{DayOrderEvidence, TimeReader};
use crate::columns::{cell_text, to_floats, with_decimal_points};
use crate::config::Limits;
use crate::error::Result;
use crate::simd::all_within;
use crate::time::{Epochs, TimesRef};

/// An invalid value.
#[derive(Clone, Debug)]
pub struct Rejection {
    /// From 0.
    pub row: u64,
    pub column: String,
    pub value: String,
    pub reason: String,
}

/// Which rejections to put into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    First,
    All,
}

/// What a batch leaves behind besides its columns.
#[derive(Debug, Default)]
pub struct Findings {
    pub invalid_rows: u64,
    /// In the order of the rows.
    pub rejections: Vec<Rejection>,
    /// Rows to which each remark applies. A remark follows the words "N rows".
    pub remarks: BTreeMap<String, u64>,
}

pub struct RowTimes {
    pub epochs: Epochs,
    /// See [`crate::columns::time::ReadTimes`].
    pub dates: Vec<f64>,
    invalid: Vec<usize>,
}

pub struct Rows<'a> {
    pub count: usize,
    /// `None` for input columns that no step reads.
    pub columns: Vec<Option<ArrayRef>>,
    fields: &'a [FieldRef],
    readers: &'a [TimeReader],
    day_orders: &'a [DayOrderEvidence],
    times: Vec<Option<Rc<RowTimes>>>,
    keep: Keep,
    unchecked: Vec<(usize, Limits, ScalarBuffer<f64>)>,
    /// Empty until a row is invalid.
    invalid_in_step: Vec<bool>,
    invalid_in_any: Vec<bool>,
    findings: Findings,
    /// Of the current step.
    pub epochs_computed: usize,
}

impl<'a> Rows<'a> {
    pub fn new(
        count: usize,
        columns: Vec<Option<ArrayRef>>,
        fields: &'a [FieldRef],
        (readers, day_orders): (&'a [TimeReader], &'a [DayOrderEvidence]),
        keep: Keep,
    ) -> Self {
        Rows {
            count,
            columns,
            fields,
            readers,
            day_orders,
            times: vec![None; readers.len()],
            keep,
            unchecked: Vec::new(),
            invalid_in_step: Vec::new(),
            invalid_in_any: Vec::new(),
            findings: Findings::default(),
            epochs_computed: 0,
        }
    }

    pub fn column(&self, index: usize) -> ArrayRef {
        self.columns[index].clone().expect("a column that a step reads is decoded")
    }

    /// Ranges are checked when the step ends, once its kernel has brought the columns into the
    /// cache. So kernels must tolerate any number.
    pub fn numbers<const N: usize>(&mut self, inputs: [Input; N]) -> Result<[Numbers; N]> {
        let mut read = inputs.map(|_| Numbers::Constant(f64::NAN));
        for (numbers, input) in read.iter_mut().zip(inputs) {
            *numbers = self.number(input)?;
        }
        Ok(read)
    }

    pub fn number(&mut self, input: Input) -> Result<Numbers> {
        let (index, limits, array) = match input {
            Input::Constant(value) => return Ok(Numbers::Constant(value)),
            Input::Column { index, limits, decimal_comma: false } => {
                (index, limits, self.column(index))
            }
            Input::Column { index, limits, .. } => {
                (index, limits, with_decimal_points(&self.column(index))?)
            }
        };
        let values = to_floats(&array, &mut |row, why| self.reject(row, &[index], || why))?;
        self.unchecked.push((index, limits, values.clone()));
        Ok(Numbers::Column(values))
    }

    /// For a step that has proved every number it read to be in range.
    pub fn waive_range_checks(&mut self) {
        self.unchecked.clear();
    }

    fn check_ranges(&mut self) {
        for (index, limits, values) in std::mem::take(&mut self.unchecked) {
            if !all_within(&values, limits.low, limits.high) {
                for row in (0..self.count)
                    .filter(|&row| !values[row].is_nan() && !limits.contains(values[row]))
                {
                    self.reject(row, &[index], || {
                        format!("it is outside the allowed range {limits}")
                    });
                }
            }
        }
    }

    pub fn optional_number(&mut self, input: Option<Input>) -> Result<Option<Numbers>> {
        input.map(|input| self.number(input)).transpose()
    }

    /// The time is converted once, for all the steps that use it.
    pub fn times(&mut self, time: TimeInput) -> Result<Rc<RowTimes>> {
        let times = match self.times[time.reader].clone() {
            Some(times) => times,
            None => Rc::new(self.read_times(time)?),
        };
        for row in &times.invalid {
            self.mark(*row);
        }
        self.epochs_computed = times.epochs.computed().len();
        self.times[time.reader] = Some(Rc::clone(&times));
        Ok(times)
    }

    fn read_times(&mut self, time: TimeInput) -> Result<RowTimes> {
        let reader = self.reader(time);
        let arrays: Vec<ArrayRef> =
            reader.columns.iter().map(|index| self.column(*index)).collect();
        let mut invalid = Vec::new();
        let read = reader.read(&arrays, self.day_orders[time.reader], &mut |row, why| {
            invalid.push(row);
            self.reject_time(row, time, || why);
        })?;
        self.remark(read.assumed_utc, || "had a time with no zone, taken as UTC; set `zone` or `scale` in [time] to say which it is".into());
        let epochs = Epochs::new(read.epochs, read.bounds);
        super::coverage::note_limits_of_scale(self, reader, epochs.rows());
        Ok(RowTimes { epochs, dates: read.dates, invalid })
    }

    pub fn reader(&self, time: TimeInput) -> &'a TimeReader {
        &self.readers[time.reader]
    }

    /// Whether the row was valid until now.
    fn mark(&mut self, row: usize) -> bool {
        self.invalid_in_step.resize(self.count, false);
        self.invalid_in_any.resize(self.count, false);
        self.invalid_in_step[row] = true;
        let is_new = !std::mem::replace(&mut self.invalid_in_any[row], true);
        self.findings.invalid_rows += u64::from(is_new);
        is_new
    }

    /// Blames `columns` of a row. The first reason found for a row is the one kept.
    pub fn reject(&mut self, row: usize, columns: &[usize], reason: impl FnOnce() -> String) {
        let is_new = self.mark(row);
        let rejections = &mut self.findings.rejections;
        if !is_new
            || (self.keep == Keep::First
                && rejections.first().is_some_and(|first| first.row < row as u64))
        {
            return;
        }
        if self.keep == Keep::First {
            rejections.clear();
        }
        let joined = |part: &dyn Fn(usize) -> String| {
            columns.iter().map(|index| part(*index)).collect::<Vec<_>>().join(", ")
        };
        let column = joined(&|index| self.fields[index].name().clone());
        let value = joined(&|index| cell_text(&self.column(index), row));
        self.findings.rejections.push(Rejection {
            row: row as u64,
            column,
            value,
            reason: reason(),
        });
    }

    pub fn reject_time(&mut self, row: usize, time: TimeInput, reason: impl FnOnce() -> String) {
        self.reject(row, &self.reader(time).columns, reason);
    }

    /// Says something once, with the number of rows. Steps that say the same are not added up.
    pub fn remark(&mut self, rows: usize, remark: impl FnOnce() -> String) {
        if rows > 0 {
            let count = self.findings.remarks.entry(remark()).or_default();
            *count = (*count).max(rows as u64);
        }
    }

    pub fn remark_outside(
        &mut self,
        epochs: TimesRef,
        days: &std::ops::Range<i32>,
        remark: impl FnOnce() -> String,
    ) {
        self.remark(epochs.rows_outside(days).count(), remark);
    }

    /// The rows that the step now ending may keep; `None` if all.
    pub fn end_step(&mut self) -> Option<NullBuffer> {
        self.check_ranges();
        let invalid = std::mem::take(&mut self.invalid_in_step);
        (!invalid.is_empty()).then(|| invalid.iter().map(|invalid| !invalid).collect())
    }

    pub fn finish(mut self) -> (Vec<Option<ArrayRef>>, Findings) {
        self.findings.rejections.sort_by_key(|rejection| rejection.row);
        (self.columns, self.findings)
    }
}

impl std::fmt::Display for Rejection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const LONGEST_SHOWN: usize = 120;
        let Rejection { row, column, value, reason } = self;
        let shown: String = value
            .chars()
            .take(LONGEST_SHOWN)
            .flat_map(|letter| {
                if letter.is_control() { letter.escape_default().collect() } else { vec![letter] }
            })
            .collect();
        let cut = if value.chars().count() > LONGEST_SHOWN { "..." } else { "" };
        write!(f, "row {}, column `{column}`, value `{shown}{cut}`: {reason}", row + 1)
    }
}

impl Rejection {
    pub fn into_error(self) -> crate::Error {
        crate::Error::data(format_args!(
            "{self} (`on_invalid = \"null\"` in [run] keeps such rows)"
        ))
    }
}
