//! Earth's penumbra and umbra, with the geometry of [`crate::astro::eclipse`].
//!
//! A ray from the satellite to a limb of the Sun passes Earth's centre at the distance `d`. The margin
//! is `(R^2 - d^2) / 2R`, which near the shadow's edge is the km inside it, and is smooth elsewhere.

use super::Sample;
use super::motion::{MotionBounds, is_too_straight_to_turn};
use crate::astro::eclipse::{EARTH_RADIUS_KM, EarthShape, SUN_RADIUS_KM, Stretched};
use crate::simd::math::{at_least, replace_where};
use crate::simd::vector3::Vector3;
use crate::simd::*;

/// The stretch of the ellipsoid and the Sun's own motion add under a hundredth to the bound.
const CURVATURE_FACTOR: f64 = 1.02;

/// The part of the shadow that is looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShadowDepth {
    /// Some of the Sun is hidden.
    Penumbra,
    /// All of it is.
    Umbra,
}

/// Returns the margin of each position. Both it and the Sun's are geocentric, with Earth's axis as z.
pub fn margins_km(
    position_km: &[&[f64]; 3],
    sun_km: &[&[f64]; 3],
    shape: EarthShape,
    depth: ShadowDepth,
) -> Vec<f64> {
    let mut margins = vec![0.0; position_km[0].len()];
    let limb_side = if depth == ShadowDepth::Umbra { 1.0 } else { -1.0 };
    vectorized!(|simd| {
        for row in vector_starts(margins.len()) {
            let Stretched { position_km: position, to_sun_km, sun_scale } = shape
                .stretch(Vector3::load(simd, position_km, row), Vector3::load(simd, sun_km, row));
            let over_distance = to_sun_km.length().recip();
            let sin_limb = sun_scale * over_distance * (SUN_RADIUS_KM * limb_side);
            let cos_limb = (-sin_limb).mul_add(sin_limb, 1.0).sqrt();
            // Earth's centre is `ahead` along the ray to the Sun's centre, and `aside` from it.
            let ahead = -position.dot(to_sun_km) * over_distance;
            let aside = position.cross(to_sun_km).length() * over_distance;
            let passing = aside.mul_add(cos_limb, ahead * sin_limb);
            let is_behind = ahead.mul_sub(cos_limb, aside * sin_limb).simd_lt(0.0);
            let passing = at_least(replace_where(is_behind, 0.0, passing), 0.0);
            let squared = is_behind.select(position.dot(position), passing * passing);
            store(
                (-squared + EARTH_RADIUS_KM * EARTH_RADIUS_KM) * (0.5 / EARTH_RADIUS_KM),
                &mut margins,
                row,
            );
        }
    });
    margins
}

/// Returns whether the margin certainly changes sign at most once between two samples.
///
/// The second derivative of `d^2 / 2` is at most `speed^2 + d * acceleration`, and `d` is at most the
/// satellite's radius.
#[inline]
pub fn crosses_at_most_once(earlier: &Sample, later: &Sample) -> bool {
    let motion = MotionBounds::between(earlier, later, 0.0);
    let curvature = motion.speed_km_s.powi(2) + motion.radius_km * motion.acceleration_km_s2;
    is_too_straight_to_turn(earlier, later, CURVATURE_FACTOR * curvature / EARTH_RADIUS_KM)
}
