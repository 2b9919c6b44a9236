//! Converts columns between readings on any scale and epochs.
//!
//! A conversion reuses its column's buffers. It adjusts the numbers, and `relabel` gives them the
//! other type. No other module calls `relabel`.

use std::sync::Arc;

use super::calendar::Date;
use super::civil_day::CivilDay;
use super::column::{DayAndNanos, TimeColumn};
use super::scale::TT_MINUS_TAI_NANOS;
use super::tdb::tdb_minus_tt_seconds;
use super::*;
use crate::simd::day_table::{DayPolynomials, DayTable};
use crate::simd::*;

/// The time of day at which 23:59:59 begins. Every day has the readings before it.
const LAST_SECOND_START_NANOS: i64 = DAY_NANOS - SECOND_NANOS;

/// Converts columns of readings to epochs and back, for one set of leap seconds and Earth
/// orientation data.
///
/// An *offset* here is the seconds to add to an epoch's day and nanoseconds to get the reading on
/// some scale. Offsets are kept as one polynomial for each day, fitted on first use.
pub struct Clock {
    /// The rules for a single moment, to which the tables are fitted.
    pub timekeeping: Arc<Timekeeping>,
    offset_table: DayTable,
    tdb_table: DayTable,
}

impl Clock {
    pub fn new(timekeeping: Timekeeping) -> Clock {
        let shared = Arc::new(timekeeping);
        Clock {
            offset_table: new_offset_table(Arc::clone(&shared)),
            tdb_table: new_tdb_table(Arc::clone(&shared)),
            timekeeping: shared,
        }
    }

    /// Returns a table of three series, in seconds: the offset of TT, the offset of civil time,
    /// and Delta T.
    pub fn offset_table(&self) -> &DayTable {
        &self.offset_table
    }

    /// Returns a table of two series, in seconds: the offset of TDB, and TDB-TT.
    pub fn tdb_table(&self) -> &DayTable {
        &self.tdb_table
    }

    /// Returns Delta T, which is TT-UT1, at each epoch.
    pub fn delta_t_seconds(&self, epochs: EpochsRef) -> Vec<f64> {
        let mut delta_t = vec![0.0; epochs.len()];
        let reader = self.offset_table.reader();
        reader.evaluate(epochs.days, epochs.nanos, &mut [&mut [], &mut [], &mut delta_t]);
        delta_t
    }

    /// Converts readings on `scale` to epochs.
    ///
    /// A reading that never occurred, such as second 60 on a day with no leap second, is passed to
    /// `reject` with the reason, and its epoch is missing.
    pub fn to_epochs(
        &self,
        scale: Scale,
        mut readings: Readings,
        reject: &mut dyn FnMut(usize, String),
    ) -> Epochs {
        if !all_within(&readings.nanos, 0.0, (LAST_SECOND_START_NANOS - 1) as f64) {
            self.reject_nonexistent(scale, &mut readings, reject);
        }
        self.valid_readings_to_epochs(scale, readings)
    }

    /// Converts readings that came from timestamps to epochs, as [`Clock::to_epochs`] does, but
    /// skips the work that their `bounds` prove needless.
    ///
    /// It also returns the bounds, if they hold for the epochs too.
    pub fn timestamps_to_epochs(
        &self,
        scale: Scale,
        readings: Readings,
        bounds: TimeBounds,
        reject: &mut dyn FnMut(usize, String),
    ) -> (Epochs, Option<TimeBounds>) {
        if scale != Scale::Utc {
            // A timestamp has no second 60, and only UTC can lack any other second.
            (self.valid_readings_to_epochs(scale, readings), None)
        } else if self.utc_equals_epochs_within(bounds) {
            (readings.relabel(), Some(bounds))
        } else {
            (self.to_epochs(scale, readings, reject), None)
        }
    }

    /// Returns what a clock on `scale` shows at each epoch.
    pub fn to_readings(&self, scale: Scale, epochs: EpochsRef) -> Readings {
        if scale == Scale::Utc {
            return self.epochs_to_utc(epochs);
        }
        let mut readings = self.epochs_to_tt(epochs);
        match scale.offset_from_tai_nanos() {
            Some(from_tai_nanos) => {
                let from_tt_seconds = (from_tai_nanos - TT_MINUS_TAI_NANOS) as f64 / 1e9;
                readings.shift(Values::Constant(from_tt_seconds), 1.0);
            }
            None => {
                let tt_minus_scale = self.tt_minus_scale_seconds(scale, epochs);
                readings.shift(Values::Column(&tt_minus_scale), -1.0);
            }
        }
        readings
    }

    /// Returns the epochs that are `seconds` SI seconds later. Leap seconds count like any other.
    pub fn add_seconds(&self, epochs: EpochsRef, seconds: Values) -> Epochs {
        let mut tai = self.to_readings(Scale::Tai, epochs);
        tai.shift(seconds, 1.0);
        self.uniform_to_epochs(tai, 0)
    }

    /// Returns whether all UTC readings within `bounds` exist and equal their epochs in number.
    fn utc_equals_epochs_within(&self, bounds: TimeBounds) -> bool {
        let shortest_day_nanos = if self.timekeeping.leap_seconds.has_negative_leap_second() {
            LAST_SECOND_START_NANOS
        } else {
            DAY_NANOS
        };
        bounds.days.first >= FIRST_WHOLE_SECOND_DAY.into()
            && bounds.max_nanos < shortest_day_nanos as f64
    }

    /// Passes each reading that never occurred on `scale` to `reject`, and makes it missing.
    fn reject_nonexistent(
        &self,
        scale: Scale,
        readings: &mut Readings,
        reject: &mut dyn FnMut(usize, String),
    ) {
        for row in 0..readings.len() {
            if readings.nanos[row] >= LAST_SECOND_START_NANOS as f64
                && let Some(reading) = readings.get(row)
                && let Err(reason) = self.check_exists(scale, reading)
            {
                reject(row, reason);
                readings.set(row, None);
            }
        }
    }

    /// Fails with the reason if a reading on `scale` lies past the end of its day.
    fn check_exists(&self, scale: Scale, reading: Reading) -> Result<(), String> {
        if scale != Scale::Utc {
            if reading.nanos >= DAY_NANOS {
                return Err(format!("{scale} has no second 60; only UTC has leap seconds"));
            }
            return Ok(());
        }
        let length_nanos = self.timekeeping.day_length_nanos(reading.day);
        let end_nanos = self.timekeeping.civil_day(reading.day).reading_nanos(length_nanos);
        if reading.nanos < end_nanos {
            return Ok(());
        }
        let date = Date::from_day(reading.day);
        let end_seconds = (end_nanos as f64 / 1e3).round() / 1e6;
        Err(if end_seconds != 86_400.0 && reading.day >= FIRST_UTC_DAY {
            format!("the UTC day {date} was only {end_seconds} seconds long")
        } else if reading.day >= self.timekeeping.leap_seconds.expiry_day {
            format!(
                "the table has no leap second on {date}; give a newer one in `[data] leap_seconds`"
            )
        } else {
            format!("there was no leap second on {date}, so it has no second 60")
        })
    }

    /// Converts readings that are known to have occurred on `scale` to epochs.
    fn valid_readings_to_epochs(&self, scale: Scale, readings: Readings) -> Epochs {
        match scale.offset_from_tai_nanos() {
            Some(from_tai_nanos) => self.uniform_to_epochs(readings, from_tai_nanos),
            None if scale == Scale::Utc => self.utc_to_epochs(readings),
            None => self.ut1_or_tdb_to_epochs(scale, readings),
        }
    }

    fn utc_to_epochs(&self, mut utc: Readings) -> Epochs {
        self.correct_for_drift(&mut utc, CivilDay::elapsed_nanos);
        utc.relabel()
    }

    fn epochs_to_utc(&self, epochs: EpochsRef) -> Readings {
        let mut epochs = epochs.to_owned();
        self.correct_for_drift(&mut epochs, CivilDay::reading_nanos);
        epochs.relabel()
    }

    /// Converts each row's nanoseconds between civil and SI seconds, which differed before 1972.
    fn correct_for_drift<T: DayAndNanos>(
        &self,
        times: &mut TimeColumn<T>,
        convert_nanos: fn(CivilDay, i64) -> i64,
    ) {
        if all_within(&times.days, FIRST_WHOLE_SECOND_DAY.into(), f64::INFINITY) {
            return;
        }
        let mut cached: Option<(i32, CivilDay)> = None;
        for row in 0..times.len() {
            let Some((day, nanos)) = times.get(row).map(T::to_parts) else { continue };
            let civil_day = match cached {
                Some((cached_day, civil_day)) if cached_day == day => civil_day,
                _ => self.timekeeping.civil_day(day),
            };
            cached = Some((day, civil_day));
            times.nanos[row] = convert_nanos(civil_day, nanos) as f64;
        }
    }

    fn epochs_to_tt(&self, epochs: EpochsRef) -> Readings {
        let mut offset_seconds = vec![0.0; epochs.len()];
        self.offset_table.reader().evaluate(epochs.days, epochs.nanos, &mut [&mut offset_seconds]);
        let mut tt: Readings = epochs.to_owned().relabel();
        tt.shift(Values::Column(&offset_seconds), 1.0);
        tt
    }

    /// Converts readings on UT1 or TDB to epochs by fixed-point iteration, because the scale's
    /// difference from TT is a function of the epoch that is sought.
    fn ut1_or_tdb_to_epochs(&self, scale: Scale, readings: Readings) -> Epochs {
        let iterations = if scale == Scale::Ut1 { 3 } else { 2 };
        // The first guess takes the readings for civil time.
        let mut epochs: Epochs = readings.clone().relabel();
        for _ in 0..iterations {
            let mut tt = readings.clone();
            tt.shift(Values::Column(&self.tt_minus_scale_seconds(scale, epochs.as_ref())), 1.0);
            epochs = self.uniform_to_epochs(tt, TT_MINUS_TAI_NANOS);
        }
        epochs
    }

    /// Returns TT minus `scale`, which must be UT1 or TDB, at each epoch.
    fn tt_minus_scale_seconds(&self, scale: Scale, epochs: EpochsRef) -> Vec<f64> {
        if scale == Scale::Ut1 {
            return self.delta_t_seconds(epochs);
        }
        let mut tdb_minus_tt = vec![0.0; epochs.len()];
        let reader = self.tdb_table.reader();
        reader.evaluate(epochs.days, epochs.nanos, &mut [&mut [], &mut tdb_minus_tt]);
        tdb_minus_tt.iter().map(|seconds| -seconds).collect()
    }

    /// Converts readings on a scale that is always `from_tai_nanos` ahead of TAI to epochs.
    ///
    /// A vector of rows that lies between the same two leap seconds needs only one subtraction.
    fn uniform_to_epochs(&self, mut readings: Readings, from_tai_nanos: i64) -> Epochs {
        let all_days = readings.days.as_mut_slice();
        let all_nanos = readings.nanos.as_mut_slice();
        vectorized!(|simd| {
            let mut span = ConstantOffsetSpan::EMPTY;
            for row in vector_starts(all_days.len()) {
                let days = load(simd, all_days, row);
                if span.excludes_any(days) {
                    span = self.constant_offset_span(all_days[row], from_tai_nanos);
                    if span.excludes_any(days) {
                        self.lanes_to_epochs(
                            &mut all_days[row..],
                            &mut all_nanos[row..],
                            from_tai_nanos,
                        );
                        continue;
                    }
                }
                // The offset is about a minute, so few rows change their day.
                let nanos = load(simd, all_nanos, row) - span.offset_nanos;
                if (nanos.simd_lt(0.0) | nanos.simd_ge(DAY_NANOS as f64)).any_true() {
                    let (days, nanos) = carry_days(days, nanos);
                    store(days, all_days, row);
                    store(nanos, all_nanos, row);
                } else {
                    store(nanos, all_nanos, row);
                }
            }
        });
        readings.relabel()
    }

    /// Returns the span between the leap seconds around `day`, for a scale that is
    /// `from_tai_nanos` ahead of TAI. It is empty if the day is NaN or before 1972.
    #[inline(always)]
    fn constant_offset_span(&self, day: f64, from_tai_nanos: i64) -> ConstantOffsetSpan {
        match self.timekeeping.leap_seconds.interval_around(day as i32) {
            Some(interval) if !day.is_nan() => ConstantOffsetSpan {
                first_day: f64::from(interval.days.start) + 1.0,
                last_day: f64::from(interval.days.end) - 2.0,
                offset_nanos: (interval.tai_minus_utc_nanos + from_tai_nanos) as f64,
            },
            _ => ConstantOffsetSpan::EMPTY,
        }
    }

    /// Overwrites the first [`LANES`] readings with their epochs, one row at a time. This is the
    /// slow path of [`Clock::uniform_to_epochs`], which is right on any day.
    #[cold]
    fn lanes_to_epochs(&self, days: &mut [f64], nanos: &mut [f64], from_tai_nanos: i64) {
        for (day, nanos) in days.iter_mut().zip(nanos).take(LANES) {
            if day.is_nan() {
                continue;
            }
            let reading = Reading { day: *day as i32, nanos: *nanos as i64 };
            let epoch = self.timekeeping.tai_to_epoch(reading.shifted(-from_tai_nanos));
            *day = epoch.day.into();
            *nanos = epoch.nanos as f64;
        }
    }
}

/// Days on which a scale is a constant time ahead of UTC. They stay a day clear of each leap
/// second, so that subtracting the offset never crosses one.
#[derive(Clone, Copy)]
struct ConstantOffsetSpan {
    first_day: f64,
    last_day: f64,
    offset_nanos: f64,
}

impl ConstantOffsetSpan {
    const EMPTY: Self =
        Self { first_day: f64::INFINITY, last_day: f64::NEG_INFINITY, offset_nanos: 0.0 };

    /// Returns whether any of `days` is outside the span. NaN is not outside.
    #[inline(always)]
    fn excludes_any<S: Simd>(self, days: Lanes<S>) -> bool {
        (days.simd_lt(self.first_day) | days.simd_gt(self.last_day)).any_true()
    }
}

/// Makes the table of the offset of TT, the offset of civil time, and Delta T.
fn new_offset_table(timekeeping: Arc<Timekeeping>) -> DayTable {
    DayTable::by_day(move |day| {
        let civil_day = timekeeping.civil_day(day);
        DayPolynomials::fit(|seconds| {
            let tt_offset = civil_day.tt_minus_civil_seconds();
            let civil_offset = -seconds * civil_day.lag_rate();
            [tt_offset, civil_offset, timekeeping.delta_t_seconds(day, seconds)]
        })
    })
}

/// Makes the table of the offset of TDB, and TDB-TT.
fn new_tdb_table(timekeeping: Arc<Timekeeping>) -> DayTable {
    DayTable::new(move |first_day| {
        let fitted = SlowSeries::new(&timekeeping, first_day, |whole_days, part_days| {
            tdb_minus_tt_seconds(whole_days + part_days).map(|seconds| [seconds])
        });
        let timekeeping = Arc::clone(&timekeeping);
        move |day| {
            let tt_offset = timekeeping.civil_day(day).tt_minus_civil_seconds();
            DayPolynomials::fit(|seconds| {
                let [tdb_minus_tt] = fitted.at(timekeeping.tt_days(day, seconds));
                [tt_offset + tdb_minus_tt, tdb_minus_tt]
            })
        }
    })
}
