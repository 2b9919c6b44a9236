//! Instants and the elapsed time between them.

use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use super::scale::TT_LESS_TAI_NANOS;
use super::{DAY_NANOS, GPS_FIRST_DAY, Reading, SECOND_NANOS};

/// A moment in the years -9999 to 9999, to the nanosecond, independent of any time scale.
///
/// ```
/// use skymill::{Duration, Instant};
///
/// let before = Instant::from_rfc3339("2016-12-31T23:59:59Z")?;
/// assert_eq!((before + Duration::from_seconds(1)).to_rfc3339(), "2016-12-31T23:59:60Z");
/// # Ok::<(), skymill::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant {
    pub(crate) tai: Reading,
}

impl Instant {
    /// 2000-01-01T12:00:00 TT.
    pub const J2000: Instant =
        Instant { tai: Reading { day: 10_957, nanos: DAY_NANOS / 2 - TT_LESS_TAI_NANOS } };
    /// 1970-01-01T00:00:00 UTC.
    pub const UNIX_EPOCH: Instant = Instant { tai: Reading { day: 0, nanos: 8_000_082_000 } };
    /// 1980-01-06T00:00:00 GPS.
    pub const GPS_EPOCH: Instant =
        Instant { tai: Reading { day: GPS_FIRST_DAY, nanos: 19 * SECOND_NANOS } };

    /// `None` outside the years -9999 to 9999. The operators panic there instead.
    pub fn checked_add(self, duration: Duration) -> Option<Instant> {
        let count = self.tai.count().checked_add(duration.nanos)?;
        Reading::from_count(count).ok().map(|tai| Instant { tai })
    }
}

/// Elapsed SI time, signed, to the nanosecond. It is serialized as whole nanoseconds.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Duration {
    nanos: i128,
}

impl Duration {
    /// No time.
    pub const ZERO: Duration = Duration { nanos: 0 };

    /// From whole nanoseconds.
    pub const fn from_nanos(nanos: i128) -> Duration {
        Duration { nanos }
    }

    /// From whole seconds.
    pub const fn from_seconds(seconds: i64) -> Duration {
        Duration { nanos: seconds as i128 * SECOND_NANOS as i128 }
    }

    /// Rounds to the nanosecond; `None` for NaN or more than 1e18 seconds.
    pub fn from_seconds_f64(seconds: f64) -> Option<Duration> {
        scaled_nanos(seconds, SECOND_NANOS).map(Duration::from_nanos)
    }

    /// The exact length.
    pub const fn as_nanos(self) -> i128 {
        self.nanos
    }

    /// The length, rounded to the nearest `f64`.
    pub fn as_seconds_f64(self) -> f64 {
        self.nanos as f64 / 1e9
    }
}

/// `count` units as nanoseconds. The whole part stays exact.
#[inline]
pub fn scaled_nanos(count: f64, unit_nanos: i64) -> Option<i128> {
    (count.abs() <= 1e18).then(|| {
        let whole = count as i64;
        let rest = (count - whole as f64) * unit_nanos as f64;
        i128::from(whole) * i128::from(unit_nanos)
            + i128::from((rest + 0.5f64.copysign(rest)) as i64)
    })
}

impl Add<Duration> for Instant {
    type Output = Instant;
    fn add(self, duration: Duration) -> Instant {
        self.checked_add(duration).expect("the sum is outside the years -9999 to 9999")
    }
}

impl Sub<Duration> for Instant {
    type Output = Instant;
    fn sub(self, duration: Duration) -> Instant {
        self.add(-duration)
    }
}

impl AddAssign<Duration> for Instant {
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

impl SubAssign<Duration> for Instant {
    fn sub_assign(&mut self, duration: Duration) {
        *self = *self - duration;
    }
}

impl Sub for Instant {
    type Output = Duration;
    fn sub(self, earlier: Instant) -> Duration {
        Duration { nanos: self.tai.count() - earlier.tai.count() }
    }
}

impl Add for Duration {
    type Output = Duration;
    fn add(self, other: Duration) -> Duration {
        Duration { nanos: self.nanos + other.nanos }
    }
}

impl Sub for Duration {
    type Output = Duration;
    fn sub(self, other: Duration) -> Duration {
        Duration { nanos: self.nanos - other.nanos }
    }
}

impl Neg for Duration {
    type Output = Duration;
    fn neg(self) -> Duration {
        Duration { nanos: -self.nanos }
    }
}
