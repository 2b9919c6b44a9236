//! The six time scales.

use std::fmt;

use super::SECOND_NANOS;

/// The clock that a date and time were read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scale {
    /// Civil time, with leap seconds. Before 1961 it is taken as UT1.
    Utc,
    /// International Atomic Time.
    Tai,
    /// Terrestrial Time: TAI + 32.184 s.
    Tt,
    /// GPS time: TAI - 19 s.
    Gps,
    /// Earth's rotation, from Earth orientation data or a model of Delta T.
    Ut1,
    /// Barycentric Dynamical Time at the geocentre.
    Tdb,
}

pub(super) const TT_LESS_TAI_NANOS: i64 = 32_184_000_000;

impl Scale {
    pub(crate) const ALL: [Scale; 6] =
        [Scale::Utc, Scale::Tai, Scale::Tt, Scale::Gps, Scale::Ut1, Scale::Tdb];
    pub(crate) const NAMES: &[&str] = &["utc", "tai", "tt", "gps", "ut1", "tdb"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub(crate) fn from_name(name: &str) -> Option<Scale> {
        Self::ALL.into_iter().find(|scale| name.trim().eq_ignore_ascii_case(scale.name()))
    }

    /// This scale less TAI, where that is constant.
    pub(super) fn fixed_offset_nanos(self) -> Option<i64> {
        match self {
            Scale::Tai => Some(0),
            Scale::Tt => Some(TT_LESS_TAI_NANOS),
            Scale::Gps => Some(-19 * SECOND_NANOS),
            Scale::Utc | Scale::Ut1 | Scale::Tdb => None,
        }
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name().to_uppercase())
    }
}
