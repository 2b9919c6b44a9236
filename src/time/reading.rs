//! One clock reading.

use super::calendar::{self, DAYS};
use super::{DAY_NANOS, SECOND_NANOS};

/// A day since 1970-01-01 and the nanoseconds since its midnight, on some scale.
/// `nanos` reaches a whole day only during a leap second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reading {
    pub day: i32,
    pub nanos: i64,
}

pub const OUTSIDE_YEARS: &str = "it is outside the years -9999 to 9999; check the unit and format";

impl Reading {
    pub const fn midnight(day: i32) -> Reading {
        Reading { day, nanos: 0 }
    }

    /// From nanoseconds since 1970-01-01, counting 86,400 seconds a day.
    #[inline]
    pub fn from_count(nanos: i128) -> Result<Reading, String> {
        // 64-bit division is several times quicker, and covers 1677 to 2262.
        if let Ok(nanos) = i64::try_from(nanos) {
            return Ok(Reading::midnight(0).shifted(nanos));
        }
        let day = i32::try_from(nanos.div_euclid(DAY_NANOS.into())).ok();
        let day = day.filter(|day| DAYS.contains(day)).ok_or(OUTSIDE_YEARS)?;
        Ok(Reading { day, nanos: nanos.rem_euclid(DAY_NANOS.into()) as i64 })
    }

    /// Nanoseconds since 1970-01-01. A leap second is held at the end of its day.
    #[inline]
    pub fn count(self) -> i128 {
        i128::from(self.day) * i128::from(DAY_NANOS) + i128::from(self.nanos.min(DAY_NANOS - 1))
    }

    /// `count` in seconds, cut to the millisecond so that it never rounds into the next day.
    pub fn seconds(self) -> f64 {
        f64::from(self.day) * 86_400.0 + (self.nanos.min(DAY_NANOS - 1) / 1_000_000) as f64 / 1e3
    }

    /// Moves along a scale that has no leap seconds.
    #[inline]
    pub const fn shifted(self, nanos: i64) -> Reading {
        let total = self.nanos + nanos;
        Reading {
            day: self.day + total.div_euclid(DAY_NANOS) as i32,
            nanos: total.rem_euclid(DAY_NANOS),
        }
    }

    /// The reading at Greenwich of a wall clock `offset_seconds` ahead of it.
    /// Second 60 is accepted only where it ends the day at Greenwich.
    #[inline]
    pub fn from_wall_clock(wall: WallClock, offset_seconds: i32) -> Result<Reading, String> {
        let at_greenwich = wall.reading.shifted(-i64::from(offset_seconds) * SECOND_NANOS);
        if !wall.second_60 {
            Ok(at_greenwich)
        } else if at_greenwich.nanos >= DAY_NANOS - SECOND_NANOS {
            Ok(Reading { nanos: at_greenwich.nanos + SECOND_NANOS, ..at_greenwich })
        } else {
            Err("second 60 exists only at 23:59 UTC on a day with a leap second".into())
        }
    }

    #[inline]
    pub fn wall_clock(self, offset_seconds: i32) -> WallClock {
        let second_60 = self.nanos >= DAY_NANOS;
        let shift_seconds = i64::from(offset_seconds) - i64::from(second_60);
        WallClock { reading: self.shifted(shift_seconds * SECOND_NANOS), second_60 }
    }
}

/// A local date and time. During second 60, `reading` repeats second 59.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WallClock {
    pub reading: Reading,
    pub second_60: bool,
}

impl WallClock {
    /// `24:00:00` is the next day's midnight. `nanos` are those since the minute began.
    #[inline]
    pub fn new(day: i32, hour: i64, minute: i64, nanos: i64) -> Result<WallClock, String> {
        if !(0..24).contains(&hour) && (hour, minute, nanos) != (24, 0, 0) {
            return Err(calendar::outside("hour", hour, 0..=23) + " (or exactly 24:00)");
        }
        if !(0..60).contains(&minute) {
            return Err(calendar::outside("minute", minute, 0..=59));
        }
        if !(0..61 * SECOND_NANOS).contains(&nanos) {
            return Err(calendar::outside("second", nanos.div_euclid(SECOND_NANOS), 0..=60));
        }
        let second_60 = nanos >= 60 * SECOND_NANOS;
        let seconds = hour * 3600 + minute * 60 - i64::from(second_60);
        Ok(WallClock {
            reading: Reading::midnight(day).shifted(seconds * SECOND_NANOS + nanos),
            second_60,
        })
    }

    /// Hour, minute, second and nanosecond.
    pub fn time_of_day(self) -> [i64; 4] {
        let seconds = self.reading.nanos / SECOND_NANOS;
        let second = seconds % 60 + i64::from(self.second_60);
        [seconds / 3600, seconds / 60 % 60, second, self.reading.nanos % SECOND_NANOS]
    }
}
