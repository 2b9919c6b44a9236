//! An instant in the form that kernels take.

use super::calendar::SUPPORTED_DAYS;
use super::{DAY_SECONDS, SECOND_NANOS};

/// An instant, as the civil day that holds it and the SI time elapsed since that day began.
///
/// Unlike a [`Reading`](super::Reading), an epoch belongs to no time scale. The two have the same
/// fields, and are separate types so that a missed change of scale does not compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Epoch {
    /// The civil day, counted from 1970-01-01. Civil time is UTC, and UT1 before 1961.
    pub day: i32,
    /// SI nanoseconds since the day began. They pass 86,400 seconds only on a longer day.
    pub nanos: i64,
}

impl Epoch {
    /// Returns the epoch that lies `seconds` after 1970-01-01, at 86,400 seconds a day.
    pub fn from_civil_seconds(seconds: i64) -> Epoch {
        let day = seconds
            .div_euclid(DAY_SECONDS)
            .clamp((*SUPPORTED_DAYS.start()).into(), (*SUPPORTED_DAYS.end()).into());
        Epoch { day: day as i32, nanos: seconds.rem_euclid(DAY_SECONDS) * SECOND_NANOS }
    }
}
