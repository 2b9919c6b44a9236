//! Columns of clock readings and of epochs.

use std::marker::PhantomData;
use std::ops::Range;

use super::{DAY_NANOS, Epoch, Reading};
use crate::simd::*;

/// What clocks on one time scale showed, row by row.
pub type Readings = TimeColumn<Reading>;
/// Borrowed rows of [`Readings`].
pub type ReadingsRef<'a> = TimeSlice<'a, Reading>;
/// Instants, row by row, in the form that kernels take.
pub type Epochs = TimeColumn<Epoch>;
/// Borrowed rows of [`Epochs`].
pub type EpochsRef<'a> = TimeSlice<'a, Epoch>;

/// A time that is a day since 1970-01-01 and nanoseconds into it: a [`Reading`] or an [`Epoch`].
pub trait DayAndNanos: Copy {
    fn from_parts(day: i32, nanos: i64) -> Self;
    fn to_parts(self) -> (i32, i64);
}

impl DayAndNanos for Reading {
    #[inline]
    fn from_parts(day: i32, nanos: i64) -> Self {
        Reading { day, nanos }
    }

    #[inline]
    fn to_parts(self) -> (i32, i64) {
        (self.day, self.nanos)
    }
}

impl DayAndNanos for Epoch {
    #[inline]
    fn from_parts(day: i32, nanos: i64) -> Self {
        Epoch { day, nanos }
    }

    #[inline]
    fn to_parts(self) -> (i32, i64) {
        (self.day, self.nanos)
    }
}

/// The first and last day of a column of times, counted from 1970-01-01.
#[derive(Clone, Copy, Debug)]
pub struct DayBounds {
    pub first: f64,
    pub last: f64,
}

impl DayBounds {
    /// Scans `days` for their bounds, ignoring NaN.
    pub fn of(days: &[f64]) -> DayBounds {
        let (first, last) = extent(days).into_inner();
        DayBounds { first, last }
    }
}

/// Limits that no row of a column of times goes beyond.
#[derive(Clone, Copy, Debug)]
pub struct TimeBounds {
    pub days: DayBounds,
    /// The latest time of day, in nanoseconds since midnight.
    pub max_nanos: f64,
}

/// A column of readings or of epochs.
///
/// Days and nanoseconds are whole numbers in `f64`, which holds them exactly and suits vectors.
/// Both are NaN in a missing row.
#[derive(Clone, Debug)]
pub struct TimeColumn<T> {
    pub days: Vec<f64>,
    pub nanos: Vec<f64>,
    kind: PhantomData<T>,
}

/// Borrowed rows of a [`TimeColumn`].
#[derive(Clone, Copy, Debug)]
pub struct TimeSlice<'a, T> {
    pub days: &'a [f64],
    pub nanos: &'a [f64],
    /// Bounds on `days`, if they are known. Range checks then need not scan the rows.
    pub(super) day_bounds: Option<DayBounds>,
    pub(super) kind: PhantomData<T>,
}

impl<T: DayAndNanos> TimeSlice<'_, T> {
    pub fn len(self) -> usize {
        self.days.len()
    }

    pub fn slice(self, rows: &Range<usize>) -> Self {
        Self { days: &self.days[rows.clone()], nanos: &self.nanos[rows.clone()], ..self }
    }

    /// Returns a row's time, or `None` if it is missing.
    #[inline]
    pub fn get(self, row: usize) -> Option<T> {
        let (day, nanos) = (self.days[row], self.nanos[row]);
        (!day.is_nan()).then(|| T::from_parts(day as i32, nanos as i64))
    }

    pub fn iter(self) -> impl Iterator<Item = Option<T>> {
        (0..self.len()).map(move |row| self.get(row))
    }

    pub fn to_owned(self) -> TimeColumn<T> {
        TimeColumn::new(self.days.to_vec(), self.nanos.to_vec())
    }

    /// Returns the indices of the rows whose day is outside `days`. Missing rows are skipped.
    pub fn rows_outside(self, days: &Range<i32>) -> impl Iterator<Item = usize> {
        let (first, last) = (f64::from(days.start), f64::from(days.end) - 1.0);
        let bounds = self.day_bounds();
        let rows_to_scan = if bounds.first < first || bounds.last > last { self.len() } else { 0 };
        (0..rows_to_scan).filter(move |&row| self.days[row] < first || self.days[row] > last)
    }

    /// Returns bounds on the rows' days, which may not be tight. It scans only if none are stored.
    pub fn day_bounds(self) -> DayBounds {
        self.day_bounds.unwrap_or_else(|| DayBounds::of(self.days))
    }
}

impl<T: DayAndNanos> TimeColumn<T> {
    /// Joins days since 1970-01-01 with the nanoseconds into each.
    pub fn new(days: Vec<f64>, nanos: Vec<f64>) -> Self {
        TimeColumn { days, nanos, kind: PhantomData }
    }

    /// Returns a column in which every row is 1970-01-01T00:00.
    pub fn zeroed(rows: usize) -> Self {
        Self::new(vec![0.0; rows], vec![0.0; rows])
    }

    pub fn len(&self) -> usize {
        self.days.len()
    }

    pub fn as_ref(&self) -> TimeSlice<'_, T> {
        TimeSlice { days: &self.days, nanos: &self.nanos, day_bounds: None, kind: PhantomData }
    }

    /// Borrows the column together with the `bounds` that it is known to lie within.
    pub fn within(&self, bounds: TimeBounds) -> TimeSlice<'_, T> {
        TimeSlice { day_bounds: Some(bounds.days), ..self.as_ref() }
    }

    /// Returns a row's time, or `None` if it is missing.
    #[inline]
    pub fn get(&self, row: usize) -> Option<T> {
        self.as_ref().get(row)
    }

    /// Sets a row's time. `None` makes it missing.
    #[inline]
    pub fn set(&mut self, row: usize, time: Option<T>) {
        (self.days[row], self.nanos[row]) = float_parts(time);
    }

    /// Reinterprets readings as epochs, or the reverse, without changing the numbers. Only the
    /// time scale conversions in [`Clock`](super::Clock) may do this.
    pub(super) fn relabel<U: DayAndNanos>(self) -> TimeColumn<U> {
        TimeColumn::new(self.days, self.nanos)
    }
}

impl Readings {
    /// Returns the readings that lie `seconds` after 1970-01-01T00:00, at 86,400 seconds a day.
    pub fn from_seconds(seconds: &[f64]) -> Readings {
        let mut readings = Readings::zeroed(seconds.len());
        readings.shift(Values::Column(seconds), 1.0);
        readings
    }

    /// Moves the readings by `sign` times `seconds`, to the nearest nanosecond. Every day is taken
    /// to have 86,400 seconds.
    pub fn shift(&mut self, seconds: Values, sign: f64) {
        vectorized!(|simd| {
            for row in vector_starts(self.len()) {
                let seconds = seconds.load(simd, row) * sign;
                let whole_days = (seconds * (1.0 / 86_400.0)).round_ties_even();
                let shift = (whole_days.mul_add(-86_400.0, seconds) * 1e9).round_ties_even();
                let days = load(simd, &self.days, row) + whole_days;
                let (days, nanos) = carry_days(days, load(simd, &self.nanos, row) + shift);
                store(days, &mut self.days, row);
                store(nanos, &mut self.nanos, row);
            }
        });
    }
}

/// Returns a time's day and nanoseconds as floats, both NaN if it is missing.
#[inline]
fn float_parts(time: Option<impl DayAndNanos>) -> (f64, f64) {
    let parts = time.map(DayAndNanos::to_parts);
    parts.map_or((f64::NAN, f64::NAN), |(day, nanos)| (day.into(), nanos as f64))
}

impl<T: DayAndNanos> FromIterator<Option<T>> for TimeColumn<T> {
    fn from_iter<I: IntoIterator<Item = Option<T>>>(times: I) -> Self {
        let (days, nanos) = times.into_iter().map(float_parts).unzip();
        Self::new(days, nanos)
    }
}

/// Moves whole days of 86,400 seconds from `nanos` into `days`, so that `nanos` lie within a day.
#[inline(always)]
pub fn carry_days<S: Simd>(days: Lanes<S>, nanos: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const DAY: f64 = DAY_NANOS as f64;
    let carried = (nanos * (1.0 / DAY)).round_ties_even();
    let (days, nanos) = (days + carried, carried.mul_add(-DAY, nanos));
    let is_negative = nanos.simd_lt(0.0);
    (is_negative.select(days - 1.0, days), is_negative.select(nanos + DAY, nanos))
}
