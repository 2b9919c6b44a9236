//! Bounds what a satellite can do between two samples.

use super::Sample;
use crate::astro::EARTH_GM_KM3_S2;

/// No satellite flies closer to Earth's centre than this.
const MIN_RADIUS_KM: f64 = 6300.0;
/// Earth's flattening adds under a hundredth to gravity. The rest is to spare.
const GRAVITY_FACTOR: f64 = 1.05;
/// This covers an apogee engine, and the pull of the Moon.
const THRUST_KM_S2: f64 = 5e-4;

/// Limits that hold throughout an interval.
pub struct MotionBounds {
    pub seconds: f64,
    pub speed_km_s: f64,
    pub acceleration_km_s2: f64,
    pub radius_km: f64,
}

impl MotionBounds {
    /// Works out the limits in a frame that turns at `spin_rad_s`.
    pub fn between(earlier: &Sample, later: &Sample, spin_rad_s: f64) -> MotionBounds {
        let seconds = later.seconds - earlier.seconds;
        let (end_speed, half) = (earlier.speed_km_s.max(later.speed_km_s), seconds / 2.0);
        let gravity_at =
            |radius_km: f64| GRAVITY_FACTOR * EARTH_GM_KM3_S2 / (radius_km * radius_km);
        let max_speed = end_speed + gravity_at(MIN_RADIUS_KM) * half;
        let least_radius = earlier.radius_km.min(later.radius_km) - max_speed * half;
        let radius_km = earlier.radius_km.max(later.radius_km) + max_speed * half;
        let of_frame = spin_rad_s * (spin_rad_s * radius_km + 2.0 * max_speed);
        let modelled = gravity_at(least_radius.max(MIN_RADIUS_KM)) + of_frame + THRUST_KM_S2;
        // A launcher's engine shows in its change of speed.
        let acceleration_km_s2 =
            modelled.max(2.0 * (later.speed_km_s - earlier.speed_km_s).abs() / seconds);
        MotionBounds {
            seconds,
            speed_km_s: end_speed + acceleration_km_s2 * half,
            acceleration_km_s2,
            radius_km,
        }
    }
}

/// Returns whether a margin whose second derivative is at most `curvature` in size changes sign at
/// most once between two samples.
///
/// To touch zero from `f` and turn back takes at least `sqrt(2 |f| / curvature)` seconds each way.
/// And the slope is nowhere further than `curvature * seconds / 2` from its mean.
pub fn is_too_straight_to_turn(earlier: &Sample, later: &Sample, curvature: f64) -> bool {
    let bend = curvature * (later.seconds - earlier.seconds).powi(2) / 2.0;
    let (a, b) = (earlier.margin, later.margin);
    (a - b).abs() > bend || a * b > 0.0 && a.abs() + b.abs() + 2.0 * (a * b).sqrt() > bend
}
