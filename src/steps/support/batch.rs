//! One batch on its way through the steps, as a step sees it.

use std::ops::RangeInclusive;
use std::rc::Rc;

use arrow_array::{ArrayRef, UInt32Array};
use arrow_buffer::{NullBuffer, ScalarBuffer};
use arrow_schema::FieldRef;

use super::batch_times::{RowTimes, TimeCache};
use super::range_check::RangeCheck;
use super::{
    ColumnInput, InvalidRows, NumberInput, Numbers, Rejection, RejectionDetail, SharedSun,
    TimeInput,
};
use crate::columns::time::{TableEvidence, TimeReader};
use crate::columns::{ColumnPath, MissingValues, cell_text, take, to_floats, with_decimal_points};
use crate::error::Result;
use crate::note::Notes;
use crate::reference::{DaySpan, joined_spans};
use crate::simd::extent;
use crate::time::{DayBounds, EpochsRef, Scale};

/// Gives a step the columns of one batch as numbers and times, and takes its complaints.
pub struct Batch<'a> {
    pub row_count: usize,
    /// One for each of `fields` so far. An input column that nothing reads may be `None`.
    pub columns: Vec<Option<ArrayRef>>,
    /// The plan's fields: the input's, then every step's.
    fields: &'a [FieldRef],
    input_column_count: usize,
    missing: &'a MissingValues,
    times: TimeCache<'a>,
    range_checks: Vec<RangeCheck>,
    /// The Sun of the last step that has shared one.
    pub sun: Option<Rc<SharedSun>>,
    pub invalid: InvalidRows,
    pub notes: Notes,
    /// The number of epochs that the current step computed, for the report.
    pub epochs_computed: usize,
    /// The days of the times that the current step has read or made, if there are any.
    pub days_used: Option<DaySpan>,
    /// The seconds since 1970-01-01 at which the current step has used an orbit, if it has.
    pub orbit_seconds: Option<RangeInclusive<i64>>,
    /// Whether a time was counted across leap seconds from a start that may be on any day.
    pub uses_all_leap_seconds: bool,
}

impl<'a> Batch<'a> {
    /// Starts a batch from the input's columns. `evidence` has one entry for each of `readers`.
    pub fn new(
        row_count: usize,
        columns: Vec<Option<ArrayRef>>,
        fields: &'a [FieldRef],
        missing: &'a MissingValues,
        readers: &'a [TimeReader],
        evidence: &'a [TableEvidence<'a>],
        detail: RejectionDetail,
    ) -> Self {
        Batch {
            row_count,
            input_column_count: columns.len(),
            columns,
            fields,
            missing,
            times: TimeCache::new(readers, evidence),
            range_checks: Vec::new(),
            sun: None,
            invalid: InvalidRows::new(row_count, detail),
            notes: Notes::default(),
            epochs_computed: 0,
            days_used: None,
            orbit_seconds: None,
            uses_all_leap_seconds: false,
        }
    }

    /// Returns the column at `index` among the plan's fields. In a column of the input, the values
    /// that `[input] missing` lists are null.
    pub fn column(&self, index: usize) -> ArrayRef {
        self.without_missing(index, self.stored_column(index))
    }

    /// Returns a column, or a member of one, as [`Batch::column`] does. A list that does not have
    /// three elements is rejected.
    pub fn member(&mut self, path: ColumnPath) -> Result<ArrayRef> {
        let column = self.stored_column(path.index);
        let array =
            path.extract(column, &mut |row, why| self.reject(row, &[path.index], || why))?;
        Ok(self.without_missing(path.index, array))
    }

    /// Returns the name by which a pipeline refers to `path`.
    pub fn name_of(&self, path: ColumnPath) -> String {
        path.name(self.fields)
    }

    fn stored_column(&self, index: usize) -> ArrayRef {
        self.columns[index].clone().expect("a column that a step reads is decoded")
    }

    /// Applies `[input] missing` to values from the column at `index`, unless a step made it.
    fn without_missing(&self, index: usize, array: ArrayRef) -> ArrayRef {
        if index < self.input_column_count { self.missing.mask(array) } else { array }
    }

    /// Reads a constant or a column as floats in the step's unit, with NaN for null. Text that is
    /// no number is rejected.
    ///
    /// The column's range is checked when the step ends, once its kernel has brought the values
    /// into the cache. A kernel must therefore tolerate any number.
    pub fn number(&mut self, input: NumberInput) -> Result<Numbers> {
        Ok(match input {
            NumberInput::Constant(value) => Numbers::Constant(value),
            NumberInput::Column(column) => Numbers::Column(self.number_column(column)?),
        })
    }

    /// Reads a column as [`Batch::number`] does.
    pub fn number_column(&mut self, input: ColumnInput) -> Result<ScalarBuffer<f64>> {
        let written = self.member(input.path)?;
        let array =
            if input.decimal_comma { with_decimal_points(&written)? } else { written.clone() };
        let mut values = to_floats(&array, &mut |row, reason| {
            self.invalid.reject(row, || {
                let (column, value) = (input.path.name(self.fields), cell_text(&written, row));
                Rejection { row: row as u64, column, value, reason }
            });
        })?;
        if let Some((from, to)) = input.conversion {
            values = values.iter().map(|value| from.convert(*value, to)).collect();
        }
        self.range_checks.push(RangeCheck { input, written, values: values.clone() });
        Ok(values)
    }

    /// Reads several inputs as [`Batch::number`] does.
    pub fn numbers<const N: usize>(&mut self, inputs: &[NumberInput; N]) -> Result<[Numbers; N]> {
        let mut numbers = [const { Numbers::Constant(f64::NAN) }; N];
        for (numbers, input) in numbers.iter_mut().zip(inputs) {
            *numbers = self.number(*input)?;
        }
        Ok(numbers)
    }

    /// Reads an input whose key may have been left out, as [`Batch::number`] does.
    pub fn optional_number(&mut self, input: Option<NumberInput>) -> Result<Option<Numbers>> {
        input.map(|input| self.number(input)).transpose()
    }

    /// Skips the range checks, for a step that has proved every number it read to be in range.
    pub fn waive_range_checks(&mut self) {
        self.range_checks.clear();
    }

    /// Skips the range checks of the components of a vector that has proved to be short enough.
    pub(super) fn waive_range_checks_of(&mut self, vector: &[ColumnInput; 3]) {
        self.range_checks
            .retain(|check| !vector.iter().any(|input| input.is_read_as(&check.input)));
    }

    /// Returns each row's epoch, and marks the rows with an invalid time as invalid in this step.
    ///
    /// A time is converted once, for all the steps that use it.
    pub fn times(&mut self, time: TimeInput) -> Result<Rc<RowTimes>> {
        let times = match self.times.get(time) {
            Some(times) => times,
            None => self.convert_times(time)?,
        };
        for row in &times.invalid_rows {
            self.invalid.mark(*row);
        }
        self.epochs_computed = times.epochs.computed().len();
        self.use_data_of_time(self.time_reader(time), times.epochs.rows());
        Ok(times)
    }

    /// Records the reference data that `reader` needed to give `epochs`.
    fn use_data_of_time(&mut self, reader: &TimeReader, epochs: EpochsRef) {
        // The known bounds of timestamps include whatever lies under their nulls.
        let has_nulls = |index: &usize| {
            self.columns[*index].as_ref().is_some_and(|column| column.logical_null_count() > 0)
        };
        let needs_scan = reader.columns.iter().any(has_nulls);
        let bounds = if needs_scan { DayBounds::of(epochs.days) } else { epochs.day_bounds() };
        self.use_data_at(bounds);
        // Earlier leap seconds always count, so an origin matters only if it is later, or on UT1.
        if let Some(day) = reader.origin_day().map(f64::from)
            && bounds.first <= bounds.last
            && (day > bounds.first || reader.scale == Scale::Ut1)
        {
            self.use_data_at(DayBounds { first: day, last: day });
        }
        self.uses_all_leap_seconds |= reader.counts_leap_seconds_by_row();
    }

    /// Records that the current step uses reference data on these days. [`Batch::times`] does this
    /// for the rows' own times.
    pub fn use_data_at(&mut self, DayBounds { first, last }: DayBounds) {
        if first <= last {
            let days = first as i32..=last as i32;
            self.days_used = Some(joined_spans(self.days_used.as_ref().unwrap_or(&days), &days));
        }
    }

    /// Records that the current step uses its orbit at `epochs`, and within `reach_seconds` of them.
    pub fn use_orbits_at(&mut self, epochs: EpochsRef, reach_seconds: RangeInclusive<f64>) {
        let DayBounds { first: first_day, last: last_day } = DayBounds::of(epochs.days);
        let to_seconds = |day: f64, nanos: f64| day * 86_400.0 + nanos * 1e-9;
        let (first, last) = if first_day == last_day {
            let (first, last) = extent(epochs.nanos).into_inner();
            (to_seconds(first_day, first), to_seconds(first_day, last))
        } else {
            let times = epochs.days.iter().zip(epochs.nanos);
            extent(&times.map(|(day, nanos)| to_seconds(*day, *nanos)).collect::<Vec<_>>())
                .into_inner()
        };
        if first <= last {
            // A time in a leap second has the number of one that is a second later.
            let span = (first + reach_seconds.start() - 1.0).floor() as i64
                ..=(last + reach_seconds.end()).ceil() as i64;
            self.orbit_seconds =
                Some(joined_spans(self.orbit_seconds.as_ref().unwrap_or(&span), &span));
        }
    }

    /// Converts a time's columns on their first use, and rejects the rows that hold no valid time.
    fn convert_times(&mut self, time: TimeInput) -> Result<Rc<RowTimes>> {
        let indices = &self.time_reader(time).columns;
        let arrays: Vec<ArrayRef> = indices.iter().map(|index| self.column(*index)).collect();
        let Batch { times, invalid, notes, fields, columns, .. } = self;
        times.convert(time, &arrays, notes, |row, reason| {
            invalid.reject(row, || describe(row, indices, fields, columns, reason));
        })
    }

    /// Returns the reader that says how `time` is stored, and on which scale.
    pub fn time_reader(&self, time: TimeInput) -> &'a TimeReader {
        self.times.reader(time)
    }

    /// Marks a row as invalid because of its values in the columns at `indices`.
    ///
    /// `reason` is called only if the rejection will be shown.
    pub fn reject(&mut self, row: usize, indices: &[usize], reason: impl FnOnce() -> String) {
        self.invalid.reject(row, || describe(row, indices, self.fields, &self.columns, reason()));
    }

    /// Marks a row as invalid because of its time.
    pub fn reject_time(&mut self, row: usize, time: TimeInput, reason: impl FnOnce() -> String) {
        self.reject(row, &self.time_reader(time).columns, reason);
    }

    /// Replaces the rows by those at the indices `rows`, in every column. It is called between steps.
    pub fn take_rows(&mut self, rows: &UInt32Array) -> Result<()> {
        for column in self.columns.iter_mut().flatten() {
            *column = take(column, rows)?;
        }
        self.sun = self.sun.as_ref().map(|sun| Rc::new(sun.take(rows.values())));
        self.row_count = rows.len();
        self.invalid.take_rows(rows);
        self.times.reset_for_rows(self.invalid.input_rows().cloned());
        Ok(())
    }

    /// Checks the ranges of what the current step read, and returns which rows keep its outputs.
    /// `None` means that all do.
    pub fn end_step(&mut self) -> Option<NullBuffer> {
        self.check_ranges();
        self.invalid.end_step()
    }

    /// Rejects the rows with a number out of range now, for a step that must not work on them.
    pub fn check_ranges(&mut self) {
        for check in std::mem::take(&mut self.range_checks) {
            check.run(self.fields, &mut self.invalid, &mut self.notes);
        }
    }
}

/// Describes a rejected row by the names and values of the columns at `indices`.
fn describe(
    row: usize,
    indices: &[usize],
    fields: &[FieldRef],
    columns: &[Option<ArrayRef>],
    reason: String,
) -> Rejection {
    let names: Vec<&str> = indices.iter().map(|index| fields[*index].name().as_str()).collect();
    let arrays = indices.iter().filter_map(|index| columns[*index].as_ref());
    let values: Vec<String> = arrays.map(|array| cell_text(array, row)).collect();
    Rejection { row: row as u64, column: names.join(", "), value: values.join(", "), reason }
}
