//! TAI-UTC since 1961.

use std::ops::Range;

use super::calendar::{Date, gregorian_day};
use super::{SECOND_NANOS, UNIX_MJD};

pub const FIRST_UTC_DAY: i32 = gregorian_day(1961, 1, 1);
pub const FIRST_WHOLE_SECOND_DAY: i32 = gregorian_day(1972, 1, 1);

/// USNO's published steps: first MJD, TAI-UTC in ns at the reference MJD, that MJD, ns per day.
const DRIFTING: [(i32, i64, i32, i64); 13] = [
    (37300, 1_422_818_000, 37300, 1_296_000),
    (37512, 1_372_818_000, 37300, 1_296_000),
    (37665, 1_845_858_000, 37665, 1_123_200),
    (38334, 1_945_858_000, 37665, 1_123_200),
    (38395, 3_240_130_000, 38761, 1_296_000),
    (38486, 3_340_130_000, 38761, 1_296_000),
    (38639, 3_440_130_000, 38761, 1_296_000),
    (38761, 3_540_130_000, 38761, 1_296_000),
    (38820, 3_640_130_000, 38761, 1_296_000),
    (38942, 3_740_130_000, 38761, 1_296_000),
    (39004, 3_840_130_000, 38761, 1_296_000),
    (39126, 4_313_170_000, 39126, 2_592_000),
    (39887, 4_213_170_000, 39126, 2_592_000),
];

/// How a civil day lies against TAI.
#[derive(Clone, Copy, Debug)]
pub struct CivilDay {
    /// TAI less civil time as the day begins.
    pub offset_nanos: i64,
    /// What that gains over 86,400 civil seconds. Zero since 1972.
    pub drift_nanos: i64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LeapSeconds {
    /// First day and TAI-UTC in seconds, from 1972.
    steps: Vec<(i32, i64)>,
    /// The first day on which the table may be wrong.
    pub expiry_day: i32,
}

impl LeapSeconds {
    pub fn new(steps: Vec<(i32, i64)>, expiry_day: i32) -> Result<Self, String> {
        if steps.first() != Some(&(FIRST_WHOLE_SECOND_DAY, 10)) {
            return Err("the table does not start with TAI-UTC = 10 s on 1972-01-01".into());
        }
        let broken =
            |pair: &&[(i32, i64)]| pair[1].0 <= pair[0].0 || pair[1].1.abs_diff(pair[0].1) != 1;
        if let Some(pair) = steps.windows(2).find(broken) {
            let date = Date::from_day(pair[1].0);
            return Err(format!(
                "the entry for {date} is not one second from, and after, the one before"
            ));
        }
        Ok(Self { steps, expiry_day })
    }

    pub fn steps(&self) -> &[(i32, i64)] {
        &self.steps
    }

    /// Whether any leap second is negative. None has been so far.
    pub fn omits_a_second(&self) -> bool {
        self.steps.windows(2).any(|pair| pair[1].1 < pair[0].1)
    }

    /// For a day from 1961 on.
    pub fn civil_day(&self, day: i32) -> CivilDay {
        if let Some((_, offset_nanos)) = self.steady_days(day) {
            return CivilDay { offset_nanos, drift_nanos: 0 };
        }
        let mjd = day + UNIX_MJD;
        let index = DRIFTING.partition_point(|step| step.0 <= mjd).saturating_sub(1);
        let (_, base_nanos, base_mjd, drift_nanos) = DRIFTING[index];
        CivilDay { offset_nanos: base_nanos + i64::from(mjd - base_mjd) * drift_nanos, drift_nanos }
    }

    /// The days around `day` that begin with the same TAI-UTC, and that in ns. `None` before 1972.
    pub fn steady_days(&self, day: i32) -> Option<(Range<i32>, i64)> {
        let next = self.steps.partition_point(|step| step.0 <= day);
        let (first, seconds) = self.steps[next.checked_sub(1)?];
        let end = self.steps.get(next).map_or(i32::MAX, |step| step.0);
        Some((first..end, seconds * SECOND_NANOS))
    }
}
