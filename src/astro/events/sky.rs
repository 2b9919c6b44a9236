//! The sky above a station's horizon, without refraction or light time. States are in ITRF.

use super::Sample;
use super::motion::{MotionBounds, is_too_straight_to_turn};
use crate::astro::geodesy::LocalAxes;
use crate::astro::horizon::HorizonProfile;

const EARTH_RADIANS_PER_SECOND: f64 = 7.3e-5;
/// A bound divides by the range, and takes it as at least this.
const MIN_RANGE_KM: f64 = 0.1;

/// What a satellite must be above.
#[derive(Clone, Copy)]
pub enum Horizon<'a> {
    /// One elevation all around, given by its sine.
    Level(f64),
    Profile(&'a HorizonProfile),
}

/// A station, and its horizon.
pub struct Sky<'a> {
    pub axes: LocalAxes,
    pub horizon: Horizon<'a>,
}

impl Sky<'_> {
    /// Returns the sine of the elevation of a position in km, and its range.
    #[inline]
    pub fn sine_and_range(&self, position_km: [f64; 3]) -> (f64, f64) {
        let [north, east, up] = self.axes.offset_km(position_km);
        let range_km = (north * north + east * east + up * up).sqrt();
        (up / range_km, range_km)
    }

    /// Returns the azimuth and the elevation of a position in km, in degrees.
    pub fn direction_deg(&self, position_km: [f64; 3]) -> (f64, f64) {
        let [north, east, up] = self.axes.offset_km(position_km);
        (east.atan2(north).to_degrees().rem_euclid(360.0), up.atan2(north.hypot(east)).to_degrees())
    }

    /// Fills in the margin of `sample`, and what its bound needs.
    ///
    /// Over a level horizon at `h`, the margin is `up - range sin h` in km, which is smooth even
    /// overhead. Over a profile, it is the degrees above the skyline.
    #[inline]
    pub fn complete(&self, sample: &mut Sample, position_km: [f64; 3]) {
        let (sine, range_km) = self.sine_and_range(position_km);
        sample.range_km = range_km;
        sample.margin = match self.horizon {
            Horizon::Level(horizon_sine) => (sine - horizon_sine) * range_km,
            Horizon::Profile(profile) => {
                (sample.azimuth_deg, sample.elevation_deg) = self.direction_deg(position_km);
                sample.elevation_deg - profile.elevation_deg(sample.azimuth_deg)
            }
        };
    }

    /// Returns whether the margin certainly changes sign at most once between two samples.
    #[inline]
    pub fn crosses_at_most_once(&self, earlier: &Sample, later: &Sample) -> bool {
        let motion = MotionBounds::between(earlier, later, EARTH_RADIANS_PER_SECOND);
        let path_km = motion.speed_km_s * motion.seconds;
        let least_range_km =
            ((earlier.range_km + later.range_km - path_km) / 2.0).max(MIN_RANGE_KM);
        match self.horizon {
            Horizon::Level(sine) => {
                // The range's second derivative is at most the acceleration plus `speed^2 / range`.
                let of_range =
                    motion.acceleration_km_s2 + motion.speed_km_s.powi(2) / least_range_km;
                is_too_straight_to_turn(
                    earlier,
                    later,
                    motion.acceleration_km_s2 + sine.abs() * of_range,
                )
            }
            // A skyline may be as steep as a wall, so only the lack of a crossing can be proved.
            Horizon::Profile(profile) => {
                let reach_deg = (path_km / 2.0 / least_range_km).to_degrees();
                earlier.is_inside() == later.is_inside()
                    && [earlier, later].iter().all(|end| is_clear_of(profile, end, reach_deg))
            }
        }
    }
}

/// Returns whether all directions within `reach_deg` of the sample's are on its side of the skyline.
fn is_clear_of(profile: &HorizonProfile, sample: &Sample, reach_deg: f64) -> bool {
    let steepest_deg = (sample.elevation_deg.abs() + reach_deg).min(90.0);
    let (low, high) =
        profile.extent_deg(sample.azimuth_deg, reach_deg / steepest_deg.to_radians().cos());
    sample.elevation_deg - reach_deg > high || sample.elevation_deg + reach_deg < low
}
