//! The brightening of the sky around the Sun and at the horizon, in the two forms of the Perez model.

use super::positive_or_zero;
use crate::simd::math::{clamp, replace_where};
use crate::simd::*;

/// The weight of the zenith angle's cube, in radians, in the sky's clearness.
const KAPPA: f64 = 1.041;

/// The clearness at which each bin but the first starts.
const CLEARNESS_BINS: [f64; 7] = [1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2];

/// F11, F12, F13, F21, F22 and F23 for each bin, from table 6 of Perez, Ineichen, Seals, Michalsky and
/// Stewart, "Modeling daylight availability and irradiance components from direct and global
/// irradiance", Solar Energy 44, 1990. Two zeros fill each row to a vector.
const BIN_COEFFICIENTS: [[f64; LANES]; 8] = [
    [-0.008, 0.588, -0.062, -0.060, 0.072, -0.022, 0.0, 0.0],
    [0.130, 0.683, -0.151, -0.019, 0.066, -0.029, 0.0, 0.0],
    [0.330, 0.487, -0.221, 0.055, -0.064, -0.026, 0.0, 0.0],
    [0.568, 0.187, -0.295, 0.109, -0.152, -0.014, 0.0, 0.0],
    [0.873, -0.392, -0.362, 0.226, -0.462, 0.001, 0.0, 0.0],
    [1.132, -1.237, -0.412, 0.288, -0.823, 0.056, 0.0, 0.0],
    [1.060, -1.600, -0.359, 0.264, -1.127, 0.131, 0.0, 0.0],
    [0.678, -0.327, -0.250, 0.156, -1.377, 0.251, 0.0, 0.0],
];

/// The knots and the control points of the same six as quadratic B-splines, from Driesse, Jensen and
/// Perez, "A continuous form of the Perez diffuse sky model for forward and reverse transposition",
/// Solar Energy 267, 2024.
const KNOTS: [f64; 13] =
    [0.0, 0.0, 0.0, 0.061, 0.187, 0.333, 0.487, 0.643, 0.778, 0.839, 1.0, 1.0, 1.0];
const CONTROL_POINTS: [[f64; LANES]; 10] = [
    [-0.053, 0.529, -0.028, -0.071, 0.061, -0.019, 0.0, 0.0],
    [-0.008, 0.588, -0.062, -0.060, 0.072, -0.022, 0.0, 0.0],
    [0.131, 0.770, -0.167, -0.026, 0.106, -0.032, 0.0, 0.0],
    [0.328, 0.471, -0.216, 0.069, -0.105, -0.028, 0.0, 0.0],
    [0.557, 0.241, -0.300, 0.086, -0.085, -0.012, 0.0, 0.0],
    [0.861, -0.323, -0.355, 0.240, -0.467, -0.008, 0.0, 0.0],
    [1.212, -1.239, -0.444, 0.305, -0.797, 0.047, 0.0, 0.0],
    [1.099, -1.847, -0.365, 0.275, -1.132, 0.124, 0.0, 0.0],
    [0.544, 0.157, -0.213, 0.118, -1.455, 0.292, 0.0, 0.0],
    [0.544, 0.157, -0.213, 0.118, -1.455, 0.292, 0.0, 0.0],
];

/// Kasten and Young's air mass at the horizon, which the continuous form keeps through twilight.
const HORIZON_AIRMASS: f64 = 37.919_608_377_836_25;

/// What sets the state of the sky.
pub struct SkyInputs<'a> {
    pub row_count: usize,
    pub zenith_deg: Values<'a>,
    pub dni: Values<'a>,
    pub dhi: Values<'a>,
    pub dni_extra: Values<'a>,
    pub relative_airmass: Values<'a>,
}

/// Returns F1 and F2, the brightening around the Sun and at the horizon, by the bins of 1990.
pub fn binned_brightening(sky: &SkyInputs) -> [Vec<f64>; 2] {
    new_columns!(sky.row_count, |simd, row| if sky.relative_airmass.load(simd, row).is_nan().all_true() => f64::NAN; {
        let (dhi, zenith_rad) =
            (sky.dhi.load(simd, row), sky.zenith_deg.load(simd, row) * 1f64.to_radians());
        let weight = zenith_rad * zenith_rad * zenith_rad * KAPPA;
        let clearness = ((dhi + sky.dni.load(simd, row)) / dhi + weight) / (weight + 1.0);
        let brightness = dhi * sky.relative_airmass.load(simd, row) / sky.dni_extra.load(simd, row);
        let bins = count_reached(clearness, &CLEARNESS_BINS);
        let [circumsolar, horizon] =
            brightening(rows_of(simd, &BIN_COEFFICIENTS, &bins), brightness, zenith_rad);
        [positive_or_zero(circumsolar), horizon]
    })
}

/// Returns F1 and F2 by the continuous form of 2024. Its splines are continued past their ends.
pub fn continuous_brightening(sky: &SkyInputs) -> [Vec<f64>; 2] {
    let knot_windows: [[f64; LANES]; 8] =
        std::array::from_fn(|piece| std::array::from_fn(|index| KNOTS[piece + 1 + index % 4]));
    new_columns!(sky.row_count, |simd, row| {
        let (dni, dhi, zenith_deg) =
            (sky.dni.load(simd, row), sky.dhi.load(simd, row), sky.zenith_deg.load(simd, row));
        let zenith_rad = zenith_deg * 1f64.to_radians();
        let airmass = replace_where(
            zenith_deg.simd_ge(90.0),
            HORIZON_AIRMASS,
            sky.relative_airmass.load(simd, row),
        );
        let brightness = dhi * airmass / sky.dni_extra.load(simd, row);
        let zeta = dni / (dhi * (zenith_rad * zenith_rad * zenith_rad).mul_add(KAPPA, 1.0) + dni);
        let zeta = replace_where(dhi.simd_eq(0.0), 0.0, zeta);

        // On each piece, three of the spline's basis functions are not zero.
        let pieces = count_reached(zeta, &KNOTS[3..10]);
        let [before, start, end, after, ..] = rows_of(simd, &knot_windows, &pieces);
        let first = (end - zeta) * (end - zeta) / ((end - before) * (end - start));
        let last = (zeta - start) * (zeta - start) / ((after - start) * (end - start));
        let mut sums = [splat(simd, 0.0); 2];
        for (offset, basis) in [first, -first - last + 1.0, last].into_iter().enumerate() {
            let terms = brightening(
                rows_of(simd, &CONTROL_POINTS[offset..], &pieces),
                brightness,
                zenith_rad,
            );
            sums = [basis.mul_add(terms[0], sums[0]), basis.mul_add(terms[1], sums[1])];
        }
        [clamp(sums[0], 0.0, 0.9), sums[1]]
    })
}

/// Returns how many of `thresholds` each lane of `x` is at or above.
#[inline(always)]
fn count_reached<S: Simd>(x: Lanes<S>, thresholds: &[f64]) -> [usize; LANES] {
    let mut count = splat(x.simd, 0.0);
    for (index, threshold) in thresholds.iter().enumerate() {
        count = replace_where(x.simd_ge(*threshold), index as f64 + 1.0, count);
    }
    to_indices(count)
}

/// Returns each column of `table` as a vector, in which each lane has the row that `rows` gives it.
#[inline(always)]
fn rows_of<S: Simd>(simd: S, table: &[[f64; LANES]], rows: &[usize; LANES]) -> [Lanes<S>; LANES] {
    let mut vectors = [splat(simd, 0.0); LANES];
    for (vector, row) in vectors.iter_mut().zip(rows) {
        *vector = Lanes::load_array(simd, table[*row]);
    }
    transpose(vectors)
}

/// Returns F1 and F2 from their six coefficients.
#[inline(always)]
fn brightening<S: Simd>(
    f: [Lanes<S>; LANES],
    brightness: Lanes<S>,
    zenith_rad: Lanes<S>,
) -> [Lanes<S>; 2] {
    [
        f[2].mul_add(zenith_rad, f[1].mul_add(brightness, f[0])),
        f[5].mul_add(zenith_rad, f[4].mul_add(brightness, f[3])),
    ]
}
