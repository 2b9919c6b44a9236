//! Columns of readings or epochs.

use std::ops::Range;

use super::{Bounds, DAY_NANOS, Reading};
use crate::simd::*;

/// Days and nanoseconds as whole numbers in `f64`, which holds them exactly and suits vectors.
/// Both are NaN in a missing row.
#[derive(Clone, Debug, Default)]
pub struct Times {
    pub days: Vec<f64>,
    pub nanos: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct TimesRef<'a> {
    pub days: &'a [f64],
    pub nanos: &'a [f64],
    /// No day is outside these, if they are known. That spares each check of a range its scan.
    pub(super) day_bounds: Option<(f64, f64)>,
}

impl TimesRef<'_> {
    pub fn len(self) -> usize {
        self.days.len()
    }

    pub fn slice(self, rows: &Range<usize>) -> Self {
        Self { days: &self.days[rows.clone()], nanos: &self.nanos[rows.clone()], ..self }
    }

    #[inline]
    pub fn get(self, row: usize) -> Option<Reading> {
        let (day, nanos) = (self.days[row], self.nanos[row]);
        (!day.is_nan()).then_some(Reading { day: day as i32, nanos: nanos as i64 })
    }

    pub fn iter(self) -> impl Iterator<Item = Option<Reading>> {
        (0..self.len()).map(move |row| self.get(row))
    }

    pub fn to_owned(self) -> Times {
        Times { days: self.days.to_vec(), nanos: self.nanos.to_vec() }
    }

    /// The rows whose day is not among `days`.
    pub fn rows_outside(self, days: &Range<i32>) -> impl Iterator<Item = usize> {
        let (first, last) = (f64::from(days.start), f64::from(days.end) - 1.0);
        let (least, most) = self.day_bounds.unwrap_or_else(|| extent(self.days).into_inner());
        let suspects = if least < first || most > last { self.len() } else { 0 };
        (0..suspects).filter(move |&row| self.days[row] < first || self.days[row] > last)
    }
}

impl Times {
    pub fn zeroed(rows: usize) -> Times {
        Times { days: vec![0.0; rows], nanos: vec![0.0; rows] }
    }

    /// From seconds since 1970-01-01, at 86,400 a day.
    pub fn from_seconds(seconds: &[f64]) -> Times {
        let mut times = Times::zeroed(seconds.len());
        times.shift(Values::Column(seconds), 1.0);
        times
    }

    pub fn len(&self) -> usize {
        self.days.len()
    }

    pub fn as_ref(&self) -> TimesRef<'_> {
        TimesRef { days: &self.days, nanos: &self.nanos, day_bounds: None }
    }

    /// As `as_ref`, for times known to lie within `bounds`.
    pub fn within(&self, bounds: Bounds) -> TimesRef<'_> {
        TimesRef { day_bounds: Some(bounds.days), ..self.as_ref() }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Option<Reading> {
        self.as_ref().get(row)
    }

    #[inline]
    pub fn set(&mut self, row: usize, reading: Option<Reading>) {
        (self.days[row], self.nanos[row]) = parts(reading);
    }

    /// Moves readings by `sign` times `seconds`, to the nearest nanosecond.
    pub fn shift(&mut self, seconds: Values, sign: f64) {
        vectorized!(|simd| {
            for row in groups(self.len()) {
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

#[inline]
fn parts(reading: Option<Reading>) -> (f64, f64) {
    reading.map_or((f64::NAN, f64::NAN), |reading| (reading.day.into(), reading.nanos as f64))
}

impl FromIterator<Option<Reading>> for Times {
    fn from_iter<I: IntoIterator<Item = Option<Reading>>>(readings: I) -> Times {
        let (days, nanos) = readings.into_iter().map(parts).unzip();
        Times { days, nanos }
    }
}

/// Brings `nanos` into a day of 86,400 seconds.
#[inline(always)]
pub fn carry_days<S: Simd>(days: Lanes<S>, nanos: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const DAY: f64 = DAY_NANOS as f64;
    let carried = (nanos * (1.0 / DAY)).round_ties_even();
    let (days, nanos) = (days + carried, carried.mul_add(-DAY, nanos));
    let early = nanos.simd_lt(0.0);
    (early.select(days - 1.0, days), early.select(nanos + DAY, nanos))
}
