//! The rotation of a single-axis tracker.
//!
//! The source is Anderson and Mikofski, "Slope-aware backtracking for single-axis trackers",
//! NREL/TP-5K00-76626, 2020. A positive rotation is right-handed about the axis, so towards the west
//! for an axis that points south.

use super::{is_all_night, nan_at_night};
use crate::simd::math::{at_least, atan2_deg, hypot, replace_where, sin_cos_deg, wrap};
use crate::simd::*;

/// A field of trackers.
pub struct Tracker<'a> {
    /// The axis slopes down by this angle, towards its azimuth.
    pub axis_tilt_deg: Values<'a>,
    pub axis_azimuth_deg: Values<'a>,
    /// The least rotation. Without it, that is the opposite of the greatest.
    pub min_angle_deg: Option<Values<'a>>,
    pub max_angle_deg: Values<'a>,
    /// The rows' width over their spacing, if they turn back so as not to shade each other.
    pub ground_coverage_ratio: Option<Values<'a>>,
    /// The ground's slope across the axis.
    pub cross_axis_tilt_deg: Values<'a>,
}

/// The angles of a tracker, which are NaN at night.
pub struct TrackerAngles {
    pub rotation_deg: Vec<f64>,
    pub incidence_deg: Vec<f64>,
    pub surface_tilt_deg: Vec<f64>,
    pub surface_azimuth_deg: Vec<f64>,
}

/// Returns the sine and the cosine of each angle, or of the only one.
pub(super) fn sines_and_cosines(angles_deg: Values, row_count: usize) -> [Vec<f64>; 2] {
    new_columns!(rows_to_compute(&[angles_deg], row_count), |simd, row| if angles_deg.load(simd, row).is_nan().all_true() => f64::NAN; {
        let (sin, cos) = sin_cos_deg(angles_deg.load(simd, row));
        [sin, cos]
    })
}

impl Tracker<'_> {
    /// Follows the Sun at an apparent zenith angle and an azimuth.
    pub fn follow(
        &self,
        zenith_deg: Values,
        azimuth_deg: Values,
        row_count: usize,
    ) -> TrackerAngles {
        let axis_tilt = sines_and_cosines(self.axis_tilt_deg, row_count);
        let [sin_tilt, cos_tilt] = axis_tilt.each_ref().map(|column| for_all_rows(column));
        // The unit vector to the Sun: across the axis, along it, and along the unturned panel's normal.
        let [across, along, normal] = new_columns!(row_count, |simd, row| if is_all_night(zenith_deg.load(simd, row)) => f64::NAN; {
            let zenith_deg = zenith_deg.load(simd, row);
            let (sin_zenith, cos_zenith) = sin_cos_deg(nan_at_night(zenith_deg, zenith_deg));
            let (sin_azimuth, cos_azimuth) =
                sin_cos_deg(azimuth_deg.load(simd, row) - self.axis_azimuth_deg.load(simd, row));
            let (sin_tilt, cos_tilt, forward) =
                (sin_tilt.load(simd, row), cos_tilt.load(simd, row), sin_zenith * cos_azimuth);
            [
                sin_zenith * sin_azimuth,
                forward.mul_sub(cos_tilt, cos_zenith * sin_tilt),
                forward.mul_add(sin_tilt, cos_zenith * cos_tilt),
            ]
        });
        let rotation_deg = self.rotations_deg(&across, &normal);
        let is_level = matches!(self.axis_tilt_deg, Values::Constant(0.0));
        let [incidence_deg, surface_tilt_deg, surface_azimuth_deg] = new_columns!(row_count, |simd, row| if is_all_night(zenith_deg.load(simd, row)) => f64::NAN; {
            let (sin, cos) = sin_cos_deg(load(simd, &rotation_deg, row));
            let (across, normal) = (load(simd, &across, row), load(simd, &normal, row));
            let in_panel = hypot(across.mul_sub(cos, normal * sin), load(simd, &along, row));
            let incidence_deg = atan2_deg(in_panel, across.mul_add(sin, normal * cos));
            let (tilt_deg, from_axis_deg) = if is_level {
                (
                    load(simd, &rotation_deg, row).abs(),
                    sin.mul_add(0.0, splat(simd, 90.0).copysign(sin)),
                )
            } else {
                let forward = cos * sin_tilt.load(simd, row);
                (
                    atan2_deg(hypot(sin, forward), cos * cos_tilt.load(simd, row)),
                    atan2_deg(sin, forward),
                )
            };
            // A flat panel faces no way, and gets pvlib's value.
            let from_axis_deg = replace_where(tilt_deg.simd_eq(0.0), -90.0, from_axis_deg);
            [incidence_deg, tilt_deg, wrap(self.axis_azimuth_deg.load(simd, row) + from_axis_deg, 360.0)]
        });
        TrackerAngles { rotation_deg, incidence_deg, surface_tilt_deg, surface_azimuth_deg }
    }

    /// Returns the rotation for the Sun's components `across` the axis and along the unturned `normal`.
    fn rotations_deg(&self, across: &[f64], normal: &[f64]) -> Vec<f64> {
        let slope = sines_and_cosines(self.cross_axis_tilt_deg, across.len());
        let [sin_slope, cos_slope] = slope.each_ref().map(|column| for_all_rows(column));
        let [rotation_deg] = new_columns!(across.len(), |simd, row| if load(simd, across, row).is_nan().all_true() => f64::NAN; {
            let (mut across, mut normal) = (load(simd, across, row), load(simd, normal, row));
            if let Some(coverage) = self.ground_coverage_ratio {
                // The paper turns back by an arccosine. Turning the vector by it saves an arctangent.
                let (sin_slope, cos_slope) = (sin_slope.load(simd, row), cos_slope.load(simd, row));
                let spacing = normal.mul_add(cos_slope, across * sin_slope).abs();
                let width = hypot(across, normal) * coverage.load(simd, row) * cos_slope;
                let overlap = at_least((width - spacing) * (width + spacing), 0.0).sqrt();
                let sin_back = replace_where(across.simd_eq(0.0), 0.0, overlap.copysign(across));
                let cos_back = replace_where(sin_back.simd_eq(0.0), 1.0, spacing);
                (across, normal) = (
                    across.mul_sub(cos_back, normal * sin_back),
                    normal.mul_add(cos_back, across * sin_back),
                );
            }
            let (ideal_deg, max_deg) =
                (atan2_deg(across, normal), self.max_angle_deg.load(simd, row));
            let min_deg = match self.min_angle_deg {
                Some(min_deg) => min_deg.load(simd, row),
                None => -max_deg,
            };
            let limited_deg = ideal_deg.simd_lt(min_deg).select(min_deg, ideal_deg);
            [super::unless_missing(
                min_deg + max_deg,
                limited_deg.simd_gt(max_deg).select(max_deg, limited_deg),
            )]
        });
        rotation_deg
    }
}
