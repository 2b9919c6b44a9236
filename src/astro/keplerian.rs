//! The osculating Keplerian elements of a state.
//!
//! The relations are those of Vallado (2013), *Fundamentals of Astrodynamics and Applications*, 4th
//! edition, section 2.5. Every angle comes from both its sine and its cosine.

use std::f64::consts::{PI, TAU};

use crate::simd::math::{atan2, atan2_deg, hypot, replace_where, wrap};
use crate::simd::vector3::Vector3;
use crate::simd::*;

/// An eccentricity or a sine of the inclination below this is rounding, and has no direction.
const NEGLIGIBLE: f64 = 1e-12;

output_struct! {
    /// The columns that [`keplerian_elements`] writes.
    pub struct KeplerianOutputs {
        semi_major_axis,
        eccentricity,
        inclination_deg,
        ascending_node_deg,
        argument_of_perigee_deg,
        true_anomaly_deg,
        argument_of_latitude_deg,
        mean_anomaly_deg,
        period_seconds,
    }
}

/// Converts inertial states to elements. `gm` times `gm_scale` is in their unit of length cubed, per
/// second squared.
///
/// An equatorial orbit has its node on the x axis, and a circular one its perigee at the node. A
/// hyperbola has a negative axis, signed anomalies and no period.
pub fn keplerian_elements(
    state: &StateColumns<&[f64]>,
    gm: Values,
    gm_scale: f64,
    mut out: KeplerianOutputs,
) {
    vectorized!(|simd| {
        for row in vector_starts(state.position[0].len()) {
            let position = Vector3::load(simd, &state.position, row);
            let velocity = Vector3::load(simd, &state.velocity, row);
            let (gm, radius) = (gm.load(simd, row) * gm_scale, position.length());
            let momentum = position.cross(velocity);
            let momentum_size = momentum.length();
            let normal = momentum * momentum_size.recip();
            // These are the eccentricity times the cosine and the sine of the true anomaly.
            let over_gm_radius = (gm * radius).recip();
            let e_cos = momentum.dot(momentum).mul_sub(over_gm_radius, 1.0);
            let e_sin = position.dot(velocity) * momentum_size * over_gm_radius;
            let eccentricity = hypot(e_cos, e_sin);
            let axis = radius / (-velocity.dot(velocity)).mul_add(radius / gm, 2.0);
            out.semi_major_axis
                .store(replace_where(axis.abs().simd_eq(f64::INFINITY), f64::NAN, axis), row);
            out.eccentricity.store(eccentricity, row);
            out.period_seconds.store(
                (axis / gm).sqrt()
                    * replace_where(axis.simd_eq(f64::INFINITY), f64::NAN, axis)
                    * TAU,
                row,
            );

            let sin_inclination = hypot(normal.x, normal.y);
            let is_equatorial = sin_inclination.simd_lt(NEGLIGIBLE);
            let to_node = Vector3::new(
                replace_where(is_equatorial, 1.0, -normal.y),
                replace_where(is_equatorial, 0.0, normal.x),
                splat(simd, 0.0),
            );
            let latitude_deg =
                atan2_deg(position.dot(normal.cross(to_node)), position.dot(to_node));
            out.inclination_deg.store(atan2_deg(sin_inclination, normal.z), row);
            out.ascending_node_deg.store(wrap(atan2_deg(to_node.y, to_node.x), 360.0), row);
            out.argument_of_latitude_deg.store(wrap(latitude_deg, 360.0), row);

            let (is_circular, is_open) =
                (eccentricity.simd_lt(NEGLIGIBLE), eccentricity.simd_ge(1.0));
            let anomaly_deg = is_circular.select(latitude_deg, atan2_deg(e_sin, e_cos));
            out.argument_of_perigee_deg.store(wrap(latitude_deg - anomaly_deg, 360.0), row);
            out.true_anomaly_deg.store(is_open.select(anomaly_deg, wrap(anomaly_deg, 360.0)), row);
            if out.mean_anomaly_deg.is_wanted() {
                let mean_deg = is_circular
                    .select(latitude_deg, mean_anomaly(eccentricity, e_sin, e_cos) * (180.0 / PI));
                out.mean_anomaly_deg.store(is_open.select(mean_deg, wrap(mean_deg, 360.0)), row);
            }
        }
    });
}

/// Returns `E - e sin E` for an ellipse and `e sinh H - H` for a hyperbola, in radians.
#[inline(always)]
fn mean_anomaly<S: Simd>(e: Lanes<S>, e_sin: Lanes<S>, e_cos: Lanes<S>) -> Lanes<S> {
    let scaled_sine = (-e).mul_add(e, 1.0).abs().sqrt() * e_sin;
    let e_sine = scaled_sine / (e_cos + 1.0);
    let of_ellipse = atan2(scaled_sine, e.mul_add(e, e_cos)) - e_sine;
    let is_open = e.simd_ge(1.0);
    if is_open.all_false() {
        return of_ellipse;
    }
    let hyperbolic = Lanes::load_array(e.simd, (e_sine / e).to_array().map(f64::asinh));
    is_open.select(e_sine - hyperbolic, of_ellipse)
}
