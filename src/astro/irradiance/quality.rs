//! The checks of measured irradiance that the Baseline Surface Radiation Network recommends.
//!
//! The source is Long and Shi, "An automated quality assessment and control algorithm for surface
//! radiation measurements", The Open Atmospheric Science Journal 2, 2008. Every limit is exclusive. A
//! result is 1 for a pass, 0 for a failure, and NaN if an input is missing.

use super::unless_missing;
use crate::simd::exponential::pow;
use crate::simd::math::{at_least, cos_deg, replace_where};
use crate::simd::*;

/// A reading must be above `min`, and below `scale dni_extra cos(zenith)^power + offset`.
pub struct ReadingLimits {
    min: f64,
    scale: f64,
    power: f64,
    offset: f64,
}

impl ReadingLimits {
    pub const GHI_POSSIBLE: Self = Self { min: -4.0, scale: 1.5, power: 1.2, offset: 100.0 };
    pub const DNI_POSSIBLE: Self = Self { min: -4.0, scale: 1.0, power: 0.0, offset: 0.0 };
    pub const DHI_POSSIBLE: Self = Self { min: -4.0, scale: 0.95, power: 1.2, offset: 50.0 };
    pub const GHI_USUAL: Self = Self { min: -2.0, scale: 1.2, power: 1.2, offset: 50.0 };
    pub const DNI_USUAL: Self = Self { min: -2.0, scale: 0.95, power: 0.2, offset: 10.0 };
    pub const DHI_USUAL: Self = Self { min: -2.0, scale: 0.75, power: 1.2, offset: 30.0 };
}

/// The ratio of two readings must be within these while the Sun is high, and while it is low.
pub struct RatioLimits {
    high_sun: [f64; 2],
    low_sun: [f64; 2],
}

impl RatioLimits {
    /// For GHI over the sum of its parts.
    pub const CLOSURE: Self = Self { high_sun: [0.92, 1.08], low_sun: [0.85, 1.15] };
    /// For DHI over GHI.
    pub const DIFFUSE: Self = Self { high_sun: [0.0, 1.05], low_sun: [0.0, 1.1] };
}

/// The Sun of each row, which the checks share.
pub struct Checks<'a> {
    zenith_deg: Values<'a>,
    cos_zenith: Vec<f64>,
    /// The last power of the cosine that a check needed, with its exponent.
    cosine_power: (f64, Vec<f64>),
}

#[inline(always)]
fn is_between<S: Simd>(x: Lanes<S>, low: Lanes<S>, high: Lanes<S>) -> Lanes<S> {
    replace_where(x.simd_gt(low) & x.simd_lt(high), 1.0, splat(x.simd, 0.0))
}

impl<'a> Checks<'a> {
    pub fn new(zenith_deg: Values<'a>, row_count: usize) -> Checks<'a> {
        let [cos_zenith] =
            new_columns!(row_count, |simd, row| [cos_deg(zenith_deg.load(simd, row))]);
        Checks { zenith_deg, cos_zenith, cosine_power: (f64::NAN, Vec::new()) }
    }

    /// Checks one component against its limits.
    pub fn reading(
        &mut self,
        limits: &ReadingLimits,
        readings: Values,
        dni_extra: Values,
    ) -> Vec<f64> {
        let row_count = self.cos_zenith.len();
        if limits.power != 0.0 && limits.power != self.cosine_power.0 {
            let [powers] = new_columns!(row_count, |simd, row| {
                [pow(at_least(load(simd, &self.cos_zenith, row), 0.0), limits.power)]
            });
            self.cosine_power = (limits.power, powers);
        }
        let powers = if limits.power == 0.0 {
            Values::Constant(1.0)
        } else {
            Values::Column(&self.cosine_power.1)
        };
        let [passes] = new_columns!(row_count, |simd, row| {
            let max =
                dni_extra.load(simd, row) * limits.scale * powers.load(simd, row) + limits.offset;
            let reading = readings.load(simd, row);
            [unless_missing(reading + max, is_between(reading, splat(simd, limits.min), max))]
        });
        passes
    }

    /// Returns the GHI that DNI and DHI add up to.
    pub fn component_sum(&self, dni: Values, dhi: Values) -> Vec<f64> {
        let [sums] = new_columns!(self.cos_zenith.len(), |simd, row| {
            [dni.load(simd, row) * load(simd, &self.cos_zenith, row) + dhi.load(simd, row)]
        });
        sums
    }

    /// Checks `part` over `whole`. The result is `untestable` if the Sun is 3 degrees below the
    /// horizon, or `whole` is under 50 W/m2.
    pub fn ratio(
        &self,
        limits: &RatioLimits,
        [part, whole]: [Values; 2],
        untestable: f64,
    ) -> Vec<f64> {
        let [passes] = new_columns!(self.cos_zenith.len(), |simd, row| {
            let (part, whole, zenith_deg) =
                (part.load(simd, row), whole.load(simd, row), self.zenith_deg.load(simd, row));
            let is_high = zenith_deg.simd_lt(75.0);
            let low = replace_where(is_high, limits.high_sun[0], splat(simd, limits.low_sun[0]));
            let high = replace_where(is_high, limits.high_sun[1], splat(simd, limits.low_sun[1]));
            let is_untestable = zenith_deg.simd_ge(93.0) | whole.simd_lt(50.0);
            let passes =
                replace_where(is_untestable, untestable, is_between(part / whole, low, high));
            [unless_missing(part + whole + zenith_deg, passes)]
        });
        passes
    }
}
