//! SGP4 and SDP4, which propagate the mean elements of two-line element sets.
//!
//! The theory is that of Hoots and Roehrich (1980), *Spacetrack Report No. 3*, as Hoots, Schumacher
//! and Glover (2004) set it out in "History of analytical orbit modeling in the U.S. space
//! surveillance system", *Journal of Guidance, Control, and Dynamics* 27(2), appendix B. It has the
//! corrections of Vallado, Crawford, Hujsak and Kelso (2006), "Revisiting Spacetrack Report #3",
//! AIAA 2006-6753, in their "improved" mode, and the constants of WGS72.
//!
//! Within this module, lengths are in Earth radii, times in minutes from the epoch, and angles in
//! radians. States are in TEME.
//!
//! | Module | Job |
//! |---|---|
//! | `secular`, `lunisolar`, `resonance` | The constants of one set: of gravity and drag, of the Sun and the Moon, and of the 12-hour and 24-hour resonances |
//! | `constants` | Those constants for a tile of rows, lane by lane |
//! | `kernel` | The states of eight rows at a time, each with its own set and time |
//! | `propagation` | Collects rows into blocks for the kernel, and writes their states |
//! | `decay` | The first time at which a set has the satellite below the surface |

mod constants;
mod decay;
mod kernel;
mod lunisolar;
mod propagation;
mod resonance;
mod secular;

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

pub use constants::VectorConstants;
use decay::DecaySearch;
use kernel::{BlockResults, propagate_block};
use lunisolar::DeepSpace;
pub use propagation::Propagation;
use secular::Secular;

use crate::time::{DAY_NANOS, Reading, UNIX_JD};

const EARTH_RADIUS_KM: f64 = 6378.135;
/// The square root of Earth's GM, 398,600.8 km³/s², in Earth radii and minutes.
const KE: f64 = 0.074_366_916_133_173_42;
const J2: f64 = 0.001_082_616;
const J3: f64 = -0.000_002_538_81;
const J4: f64 = -0.000_001_655_97;
/// An orbit with at least this period is in deep space, and feels the Sun and the Moon.
const DEEP_SPACE_PERIOD_MINUTES: f64 = 225.0;
/// No set is propagated further than this century, which bounds the integration of resonances.
const MAX_MINUTES: f64 = 36_525.0 * 1440.0;

/// The mean elements of one element set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanElements {
    /// The epoch, on UTC.
    pub epoch: Reading,
    pub revolutions_per_day: f64,
    pub eccentricity: f64,
    pub inclination_deg: f64,
    pub ascending_node_deg: f64,
    pub argument_of_perigee_deg: f64,
    pub mean_anomaly_deg: f64,
    /// The drag term B*, per Earth radius.
    pub bstar: f64,
}

impl MeanElements {
    fn epoch_julian_date(&self) -> f64 {
        UNIX_JD + f64::from(self.epoch.day) + self.epoch.nanos as f64 / DAY_NANOS as f64
    }
}

/// Why SGP4 gives no state, with Vallado's numbers.
#[derive(Clone, Copy)]
enum Sgp4Failure {
    MeanEccentricity = 1,
    MeanMotion = 2,
    PerturbedEccentricity = 3,
    SemiLatusRectum = 4,
    BelowSurface = 6,
}

const FAILURES: [(Sgp4Failure, &str); 5] = [
    (Sgp4Failure::MeanEccentricity, "drag takes the mean eccentricity out of range (SGP4 error 1)"),
    (Sgp4Failure::MeanMotion, "the mean motion is not positive (SGP4 error 2)"),
    (Sgp4Failure::PerturbedEccentricity, "the eccentricity is out of range (SGP4 error 3)"),
    (Sgp4Failure::SemiLatusRectum, "the semi-latus rectum is negative (SGP4 error 4)"),
    (Sgp4Failure::BelowSurface, "the satellite has decayed to below the surface (SGP4 error 6)"),
];

impl Sgp4Failure {
    /// Returns its number as a lane holds it.
    fn code(self) -> f64 {
        f64::from(self as u8)
    }
}

/// One element set, prepared for propagation.
pub struct Sgp4Model {
    secular: Secular,
    deep_space: Option<Box<DeepSpace>>,
    decay: DecaySearch,
}

impl Sgp4Model {
    /// Prepares `elements`, whose mean motion must be positive and eccentricity from 0 to below 1.
    pub fn new(elements: &MeanElements) -> Sgp4Model {
        let mut secular = Secular::new(elements);
        let is_deep_space = TAU / secular.mean_motion >= DEEP_SPACE_PERIOD_MINUTES;
        let deep_space = is_deep_space.then(|| Box::new(DeepSpace::new(elements, &mut secular)));
        let decay = DecaySearch::new(&secular, deep_space.as_deref());
        Sgp4Model { secular, deep_space, decay }
    }

    /// Returns the minutes from the epoch that certainly hold no decay, if the set is near Earth.
    pub fn safe_minutes_near_earth(&self) -> Option<RangeInclusive<f64>> {
        self.deep_space.is_none().then(|| self.decay.safe_minutes())
    }

    /// Says why a [`Propagation`] gives no state at `minutes` from the epoch.
    pub fn explain_failure(&self, minutes: f64) -> &'static str {
        if minutes.abs() > MAX_MINUTES {
            return "the time is over a century from the epoch";
        }
        if self.has_decayed_by(minutes) {
            return "the satellite has decayed between the epoch and this time";
        }
        let mut results = BlockResults::new();
        propagate_block(&[self], &[minutes], &mut results);
        let failure =
            FAILURES.iter().find(|(failure, _)| failure.code() == results.rows.failure_codes[0]);
        failure.map_or("SGP4 gives no number", |(_, reason)| reason)
    }

    #[inline]
    fn has_decayed_by(&self, minutes: f64) -> bool {
        self.decay.has_decayed_by(self, minutes)
    }
}
