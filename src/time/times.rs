//! Columns of readings or epochs.

use std::ops::Range;

use fearless_simd::u64x8;

use super::{DAY_NANOS, Reading};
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

/// What no row of some times goes beyond.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub days: (f64, f64),
    pub most_nanos: f64,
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

    /// From ticks since 1970-01-01. Exact while the day is within 100,000 years.
    pub fn from_ticks(ticks: &[i64], tick_nanos: i64) -> (Times, Bounds) {
        const EXPONENT_52: u64 = 0x433 << 52;
        const EXPONENT_84: u64 = 0x453 << 52;
        let day_ticks = (DAY_NANOS / tick_nanos) as f64;
        let (mut all_days, mut all_nanos) = (Growing::new(ticks.len()), Growing::new(ticks.len()));
        let bits: &[f64] = bytemuck::cast_slice(ticks);
        let [first_days, last_days, most_nanos] = vectorized!(|simd| {
            let (mut first, mut last) = (splat(simd, f64::MAX), splat(simd, f64::MIN));
            let mut most_nanos = splat(simd, 0.0);
            let (day_ticks, tick_nanos) = (splat(simd, day_ticks), splat(simd, tick_nanos as f64));
            let tick_days = day_ticks.recip();
            for row in groups(bits.len()) {
                prefetch(bits, row + 1024);
                // Each half of the integer becomes an exact float, in any instruction set.
                let ticks: u64x8<_> = load(simd, bits, row).to_bits();
                let low = Lanes::from_bits((ticks & 0xFFFF_FFFF) | EXPONENT_52) - 2f64.powi(52);
                let high = Lanes::from_bits((ticks >> 32) ^ (EXPONENT_84 | 1 << 31))
                    - (2f64.powi(84) + 2f64.powi(63));
                let days = ((high + low) * tick_days).round_ties_even();
                let rest = days.mul_add(-day_ticks, high) + low;
                let early = rest.simd_lt(0.0);
                let days = early.select(days - 1.0, days);
                let nanos = early.select(rest + day_ticks, rest) * tick_nanos;
                all_days.push(days);
                all_nanos.push(nanos);
                (first, last, most_nanos) =
                    (first.min(days), last.max(days), most_nanos.max(nanos));
            }
            [first.to_array(), last.to_array(), most_nanos.to_array()]
        });
        let greatest = |lanes: [f64; LANES]| lanes.into_iter().fold(f64::MIN, f64::max);
        let days = (first_days.into_iter().fold(f64::MAX, f64::min), greatest(last_days));
        let times = Times { days: all_days.finish(), nanos: all_nanos.finish() };
        (times, Bounds { days, most_nanos: greatest(most_nanos) })
    }

    pub fn len(&self) -> usize {
        self.days.len()
    }

    pub fn as_ref(&self) -> TimesRef<'_> {
        TimesRef { days: &self.days, nanos: &self.nanos, day_bounds: None }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_split_as_integers_do() {
        let mut random = fastrand::Rng::with_seed(2);
        for (tick_nanos, limit) in [(1, i64::MAX), (1_000, 1 << 57), (1_000_000_000, 1 << 37)] {
            let day_ticks = DAY_NANOS / tick_nanos;
            let mut ticks: Vec<i64> = (0..999).map(|_| random.i64(-limit..limit)).collect();
            ticks.extend([-1, 0, 1].map(|near| limit / day_ticks * day_ticks + near));
            let (times, bounds) = Times::from_ticks(&ticks, tick_nanos);
            let days = ticks.iter().map(|tick| tick.div_euclid(day_ticks));
            let (first, last) = (days.clone().min().unwrap(), days.max().unwrap());
            assert_eq!(bounds.days, (first as f64, last as f64));
            assert_eq!(bounds.most_nanos, (DAY_NANOS - tick_nanos) as f64);
            for (row, tick) in ticks.iter().enumerate() {
                assert_eq!(times.days[row], tick.div_euclid(day_ticks) as f64);
                assert_eq!(times.nanos[row], (tick.rem_euclid(day_ticks) * tick_nanos) as f64);
            }
        }
    }
}
