//! Splits GHI into its direct and diffuse parts, or completes two components by the third.

use super::{Components, unless_missing, zero_at_night};
use crate::simd::exponential::exp_call;
use crate::simd::math::{at_least, clamp, cos_deg, polynomial, replace_where};
use crate::simd::*;

/// The solar constant that DISC was fitted with.
pub const DISC_SOLAR_CONSTANT: f64 = 1370.0;
/// The clearness index takes the Sun to be at least this high, so that it stays finite.
const MIN_COS_ZENITH: f64 = 0.065;
/// With the Sun lower than this, all of GHI counts as diffuse.
const MAX_BEAM_ZENITH_DEG: f64 = 87.0;
/// With the Sun this low, the difference of GHI and DHI says nothing of DNI.
const MAX_CLOSURE_ZENITH_DEG: f64 = 88.0;

/// What every model of decomposition takes.
#[derive(Clone, Copy)]
pub struct GlobalIrradiance<'a> {
    pub row_count: usize,
    pub ghi: Values<'a>,
    pub zenith_deg: Values<'a>,
    pub dni_extra: Values<'a>,
}

pub struct Decomposed {
    pub dni: Vec<f64>,
    pub dhi: Vec<f64>,
    /// GHI over that above the atmosphere, which is called kt.
    pub clearness_index: Vec<f64>,
}

/// A diffuse fraction that is a line, a quartic and a constant, in three ranges of the clearness index.
pub struct DiffuseFraction {
    quartic_from: f64,
    quartic_to: f64,
    quartic: [f64; 5],
    /// GHI below this is raised to it.
    min_ghi: f64,
}

impl DiffuseFraction {
    /// Erbs, Klein and Duffie, "Estimation of the diffuse radiation fraction for hourly, daily and
    /// monthly-average global radiation", Solar Energy 28, 1982.
    pub const ERBS: Self = Self {
        quartic_from: 0.22,
        quartic_to: 0.8,
        quartic: [12.336, -16.638, 4.388, -0.1604, 0.9511],
        min_ghi: f64::NEG_INFINITY,
    };
    /// Driesse, Jensen and Perez, "A continuous form of the Perez diffuse sky model for forward and
    /// reverse transposition", Solar Energy 267, 2024. Its pieces join smoothly.
    pub const ERBS_DRIESSE: Self = Self {
        quartic_from: 0.216,
        quartic_to: 0.792,
        quartic: [
            12.26911439571261,
            -16.470508424697307,
            4.246926715218317,
            -0.11390583806313881,
            0.946296633571001,
        ],
        min_ghi: 0.0,
    };

    pub fn decompose(&self, global: &GlobalIrradiance) -> Decomposed {
        let [dni, dhi, clearness_index] = new_columns!(global.row_count, |simd, row| {
            let (ghi, zenith_deg) = (
                at_least(global.ghi.load(simd, row), self.min_ghi),
                global.zenith_deg.load(simd, row),
            );
            let cos_zenith = cos_deg(zenith_deg);
            let kt = clearness_index(ghi, cos_zenith, global.dni_extra.load(simd, row), 1.0);
            let fraction = kt
                .simd_gt(self.quartic_from)
                .select(polynomial(kt, &self.quartic), kt.mul_add(-0.09, 1.0));
            let dhi = replace_where(kt.simd_gt(self.quartic_to), 0.165, fraction) * ghi;
            let has_no_beam = zenith_deg.simd_gt(MAX_BEAM_ZENITH_DEG) | ghi.simd_lt(0.0);
            let dni = replace_where(has_no_beam, 0.0, (ghi - dhi) / cos_zenith);
            [unless_missing(kt, dni), unless_missing(kt, has_no_beam.select(ghi, dhi)), kt]
        });
        Decomposed { dni, dhi, clearness_index }
    }
}

#[inline(always)]
fn clearness_index<S: Simd>(
    ghi: Lanes<S>,
    cos_zenith: Lanes<S>,
    dni_extra: Lanes<S>,
    max: f64,
) -> Lanes<S> {
    clamp(ghi / at_least(dni_extra * at_least(cos_zenith, MIN_COS_ZENITH), 1e-30), 0.0, max)
}

/// Maxwell, "A quasi-physical model for converting hourly global horizontal to direct normal
/// insolation", SERI/TR-215-3087, 1987. DHI is what its DNI leaves of GHI.
pub fn disc(global: &GlobalIrradiance, absolute_airmass: Values) -> Decomposed {
    let [dni, dhi, clearness_index] = new_columns!(global.row_count, |simd, row| {
        let (ghi, zenith_deg) = (global.ghi.load(simd, row), global.zenith_deg.load(simd, row));
        let (cos_zenith, dni_extra) = (cos_deg(zenith_deg), global.dni_extra.load(simd, row));
        let kt = clearness_index(ghi, cos_zenith, dni_extra, 1.0);
        // The model was fitted up to an air mass of 12.
        let airmass = clamp(absolute_airmass.load(simd, row), 0.0, 12.0);
        let is_cloudy = kt.simd_le(0.6);
        let a = is_cloudy.select(
            polynomial(kt, &[-2.222, 2.286, -1.56, 0.512]),
            polynomial(kt, &[11.56, -27.49, 21.77, -5.743]),
        );
        let b = is_cloudy
            .select(polynomial(kt, &[0.962, 0.37]), polynomial(kt, &[31.9, 66.05, -118.5, 41.4]));
        let c = is_cloudy.select(
            polynomial(kt, &[-2.048, 0.932, -0.28]),
            polynomial(kt, &[73.81, -222.0, 184.2, -47.01]),
        );
        let clear_transmittance = polynomial(airmass, &[1.4e-5, -0.000653, 0.0121, -0.122, 0.866]);
        let dni =
            at_least(clear_transmittance - b.mul_add(exp_call(c * airmass), a), 0.0) * dni_extra;
        let has_no_beam = zenith_deg.simd_gt(MAX_BEAM_ZENITH_DEG) | ghi.simd_lt(0.0);
        let dni = unless_missing(kt, replace_where(has_no_beam, 0.0, dni));
        [dni, ghi - dni * cos_zenith, kt]
    });
    Decomposed { dni, dhi, clearness_index }
}

/// Completes two components by `GHI = DNI cos(zenith) + DHI`, and returns all three.
///
/// A DNI that is found so is 0 at night, and NaN if it is negative or the Sun is too low to tell.
pub fn close(
    given: Components<Option<Values>>,
    zenith_deg: Values,
    row_count: usize,
) -> Components<Vec<f64>> {
    let [ghi, dni, dhi] =
        [given.ghi, given.dni, given.dhi].map(|values| values.unwrap_or(Values::Constant(0.0)));
    Components::from(new_columns!(row_count, |simd, row| {
        let (ghi, dni, dhi) = (ghi.load(simd, row), dni.load(simd, row), dhi.load(simd, row));
        let zenith_deg = zenith_deg.load(simd, row);
        let cos_zenith = cos_deg(zenith_deg);
        if given.ghi.is_none() {
            [dni.mul_add(cos_zenith, dhi), dni, dhi]
        } else if given.dhi.is_none() {
            [ghi, dni, ghi - dni * cos_zenith]
        } else {
            let dni = (ghi - dhi) / at_least(cos_zenith, 1e-30);
            let is_known =
                dni.simd_eq(0.0) | (dni.simd_gt(0.0) & zenith_deg.simd_lt(MAX_CLOSURE_ZENITH_DEG));
            [
                ghi,
                unless_missing(
                    ghi + dhi,
                    zero_at_night(zenith_deg, replace_where(!is_known, f64::NAN, dni)),
                ),
                dhi,
            ]
        }
    }))
}

/// Returns the clearness index of a measured GHI, which clouds' edges can take over 1.
pub fn measured_clearness(global: &GlobalIrradiance) -> Vec<f64> {
    let [kt] = new_columns!(global.row_count, |simd, row| {
        let cos_zenith = cos_deg(global.zenith_deg.load(simd, row));
        [clearness_index(
            global.ghi.load(simd, row),
            cos_zenith,
            global.dni_extra.load(simd, row),
            2.0,
        )]
    });
    kt
}
