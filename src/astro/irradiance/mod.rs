//! Models of solar irradiance, each from its paper, with pvlib's limits where the paper has none.
//!
//! Irradiances are in W/m2, and angles in degrees. GHI is the global irradiance on a horizontal
//! plane, DHI its diffuse part, and DNI the direct irradiance on a plane that faces the Sun. A
//! missing input gives NaN.

pub mod clear_sky;
pub mod decomposition;
mod perez;
pub mod plane;
pub mod quality;
pub mod sunlight;
pub mod tracker;

use crate::simd::math::replace_where;
use crate::simd::*;

/// The three parts of the irradiance at a site.
#[derive(Clone, Copy)]
pub struct Components<T> {
    pub ghi: T,
    pub dni: T,
    pub dhi: T,
}

impl<T> From<[T; 3]> for Components<T> {
    /// Takes GHI, DNI and DHI, in that order.
    fn from([ghi, dni, dhi]: [T; 3]) -> Self {
        Components { ghi, dni, dhi }
    }
}

/// Returns whether the Sun is below the horizon in all eight rows. Half of a table is night, which
/// the kernels then skip.
#[inline(always)]
fn is_all_night<S: Simd>(zenith_deg: Lanes<S>) -> bool {
    zenith_deg.simd_gt(90.0).all_true()
}

/// Returns `irradiance` by day, and 0 where the Sun is below the horizon.
#[inline(always)]
fn zero_at_night<S: Simd>(zenith_deg: Lanes<S>, irradiance: Lanes<S>) -> Lanes<S> {
    replace_where(zenith_deg.simd_gt(90.0), 0.0, irradiance)
}

/// Returns `value` by day, and NaN where the Sun is below the horizon.
#[inline(always)]
fn nan_at_night<S: Simd>(zenith_deg: Lanes<S>, value: Lanes<S>) -> Lanes<S> {
    replace_where(zenith_deg.simd_gt(90.0), f64::NAN, value)
}

/// Returns `value`, or NaN where `inputs`, which is the sum of some inputs, is NaN.
#[inline(always)]
fn unless_missing<S: Simd>(inputs: Lanes<S>, value: Lanes<S>) -> Lanes<S> {
    inputs.simd_eq(inputs).select(value, inputs)
}

/// Returns `x` where it is positive, and 0 where it is negative or NaN.
#[inline(always)]
fn positive_or_zero<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.simd_gt(0.0).select(x, splat(x.simd, 0.0))
}
