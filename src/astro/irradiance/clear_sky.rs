//! The irradiance under a sky with no clouds. Every model gives 0 at night.

use super::sunlight::SEA_LEVEL_PRESSURE_HPA;
use super::{Components, is_all_night, unless_missing, zero_at_night};
use crate::simd::exponential::{exp, exp_call, ln_call};
use crate::simd::math::{at_least, cos_deg, polynomial};
use crate::simd::*;

/// The Sun as a clear-sky model takes it.
pub struct ClearSun<'a> {
    pub row_count: usize,
    pub apparent_zenith_deg: Values<'a>,
    pub dni_extra: Values<'a>,
}

/// Ineichen and Perez, "A new airmass independent formulation for the Linke turbidity coefficient",
/// Solar Energy 73, 2002, without the enhancement at low Sun.
pub fn ineichen(
    sun: &ClearSun,
    absolute_airmass: Values,
    linke_turbidity: Values,
    height_metres: Values,
) -> Components<Vec<f64>> {
    let site_rows = rows_to_compute(&[linke_turbidity, height_metres], sun.row_count);
    let site_terms = new_columns!(site_rows, |simd, row| {
        let (turbidity, height) = (linke_turbidity.load(simd, row), height_metres.load(simd, row));
        // These are the paper's 1 / fh1 and fh2, for the scale heights of air and of aerosols.
        let (thinning, aerosols) = (exp_call(height / 8000.0), exp_call(height / -1250.0));
        let load = aerosols.mul_add(turbidity - 1.0, splat(simd, 1.0) / thinning);
        let least_diffuse = exp_call(-turbidity).mul_add(-0.2, 0.1) / thinning.mul_add(0.882, 0.1);
        [
            height.mul_add(5.09e-5, 0.868),
            -height.mul_add(3.92e-5, 0.0387) * load,
            thinning.mul_add(0.163, 0.664),
            (turbidity - 1.0) * -0.09,
            at_least(-least_diffuse + 1.0, 0.0),
        ]
    });
    let [global_scale, global_decay, beam_scale, beam_decay, max_beam_share] =
        site_terms.each_ref().map(|column| for_all_rows(column));
    Components::from(
        new_columns!(sun.row_count, |simd, row| if is_all_night(sun.apparent_zenith_deg.load(simd, row)) => 0.0; {
            let (zenith_deg, airmass) =
                (sun.apparent_zenith_deg.load(simd, row), absolute_airmass.load(simd, row));
            let dni_extra = unless_missing(zenith_deg, sun.dni_extra.load(simd, row));
            let cos_zenith = cos_deg(zenith_deg);
            // This is GHI over the cosine of the zenith angle.
            let global =
                dni_extra * global_scale.load(simd, row) * exp(global_decay.load(simd, row) * airmass);
            let beam =
                dni_extra * beam_scale.load(simd, row) * exp(beam_decay.load(simd, row) * airmass);
            let max_beam = global * max_beam_share.load(simd, row);
            let dni = zero_at_night(zenith_deg, beam.simd_lt(max_beam).select(beam, max_beam));

            let ghi = zero_at_night(zenith_deg, global * cos_zenith);
            [ghi, dni, ghi - dni * cos_zenith]
        }),
    )
}

/// Returns GHI by Haurwitz, "Insolation in relation to cloudiness and cloud density", Journal of
/// Meteorology 2, 1945, times `weight`.
pub fn haurwitz(apparent_zenith_deg: Values, weight: Values, row_count: usize) -> Vec<f64> {
    let [ghi] = new_columns!(row_count, |simd, row| {
        let cos_zenith = at_least(cos_deg(apparent_zenith_deg.load(simd, row)), 1e-30);
        [weight.load(simd, row) * cos_zenith * 1098.0 * exp_call(splat(simd, -0.059) / cos_zenith)]
    });
    ghi
}

/// The air of [`simplified_solis`].
pub struct SolisAir<'a> {
    /// The aerosol optical depth at 700 nm.
    pub aod700: Values<'a>,
    pub precipitable_water_cm: Values<'a>,
    pub pressure_hpa: Values<'a>,
}

/// Ineichen, "A broadband simplified version of the Solis clear sky model", Solar Energy 82, 2008.
///
/// Each component is `I0' exp(-depth / sin(elevation)^power)`, with a depth and a power of its own.
pub fn simplified_solis(sun: &ClearSun, air: &SolisAir) -> Components<Vec<f64>> {
    let air_rows =
        rows_to_compute(&[air.aod700, air.precipitable_water_cm, air.pressure_hpa], sun.row_count);
    let terms = new_columns!(air_rows, |simd, row| solis_terms(simd, air, row));
    let [
        enhancement,
        global_depth,
        global_power,
        beam_depth,
        beam_power,
        diffuse_depth,
        diffuse_power,
    ] = terms.each_ref().map(|column| for_all_rows(column));
    let laws =
        [(global_depth, global_power), (beam_depth, beam_power), (diffuse_depth, diffuse_power)];
    Components::from(
        new_columns!(sun.row_count, |simd, row| if is_all_night(sun.apparent_zenith_deg.load(simd, row)) => 0.0; {
            let zenith_deg = sun.apparent_zenith_deg.load(simd, row);
            let sin_elevation = at_least(cos_deg(zenith_deg), 1e-30);
            let ln_sine = ln_call(sin_elevation);
            let mut parts = [sun.dni_extra.load(simd, row) * enhancement.load(simd, row); 3];
            parts[0] *= sin_elevation;
            for (part, (depth, power)) in parts.iter_mut().zip(laws) {
                let slant_depth = depth.load(simd, row) * exp_call(-power.load(simd, row) * ln_sine);
                *part = zero_at_night(zenith_deg, *part * exp_call(-slant_depth));
            }
            parts
        }),
    )
}

/// Returns the paper's I0' / I0, and then its depth and its power for GHI, for DNI and for DHI.
#[inline(always)]
fn solis_terms<S: Simd>(simd: S, air: &SolisAir, row: usize) -> [Lanes<S>; 7] {
    let aod = air.aod700.load(simd, row);
    // The model was fitted to 0.2 cm and more.
    let water = at_least(air.precipitable_water_cm.load(simd, row), 0.2);
    let ln_water = ln_call(water);
    let ln_pressure = ln_call(air.pressure_hpa.load(simd, row) / SEA_LEVEL_PRESSURE_HPA);

    let aerosol_gain =
        (exp_call(ln_water * 0.56) * 0.12).mul_add(aod, exp_call(ln_water * 0.032) * 0.97);
    let enhancement = aerosol_gain * aod + exp_call(ln_water * 0.0051) * 1.08 + ln_pressure * 0.071;
    let global_depth = polynomial(ln_water, &[0.0061, 0.047, 1.24]) * aod
        + polynomial(ln_water, &[0.009, 0.043, 0.27])
        + water.mul_add(0.0079, 0.1) * ln_pressure;
    let global_power = polynomial(aod, &[-0.3079, 0.2846, 0.3798]) - ln_water * 0.0147;
    let beam_depth = polynomial(ln_water, &[0.0071, 0.056, 1.82]) * aod
        + polynomial(ln_water, &[0.0096, 0.045, 0.33])
        + water.mul_add(0.0089, 0.13) * ln_pressure;
    let beam_power = polynomial(aod, &[0.00925, 0.0148, -0.0172]) * ln_water
        + polynomial(aod, &[-0.7565, 0.5057, 0.4557]);
    let ln_haze = ln_call(aod + 1.0);
    let clean_depth = polynomial(aod, &[86.0, -3.11, -0.23, 0.092, 0.0042]) * water
        + polynomial(aod, &[-13800.0, 79.4, 74.8, -8.86, 3.12])
        - exp_call(ln_haze * -17.2) * ln_pressure * 0.83;
    let hazy_depth = polynomial(aod, &[-0.21, 0.27, -0.134, 0.0554, 0.0057]) * water
        + polynomial(aod, &[11.6, -20.7, 15.5, -5.71, 2.94])
        - exp_call(ln_haze * -15.0) * ln_pressure * 0.71;
    let diffuse_depth = aod.simd_lt(0.05).select(clean_depth, hazy_depth);
    let diffuse_power =
        polynomial(aod, &[-0.337, 0.63, 0.116]) + ln_pressure / aod.mul_add(152.0, 18.0);
    [enhancement, global_depth, global_power, beam_depth, beam_power, diffuse_depth, diffuse_power]
}

/// The air and the ground of [`bird`].
pub struct BirdAir<'a> {
    pub relative_airmass: Values<'a>,
    pub absolute_airmass: Values<'a>,
    /// The aerosol optical depths at 380 and at 500 nm.
    pub aod380: Values<'a>,
    pub aod500: Values<'a>,
    pub precipitable_water_cm: Values<'a>,
    pub ozone_cm: Values<'a>,
    /// The share of the light that aerosols scatter forward.
    pub asymmetry: Values<'a>,
    pub albedo: Values<'a>,
}

/// Bird and Hulstrom, "A simplified clear sky model for direct and diffuse insolation on horizontal
/// surfaces", SERI/TR-642-761, 1981, with the coefficients of NREL's spreadsheet.
pub fn bird(sun: &ClearSun, air: &BirdAir) -> Components<Vec<f64>> {
    Components::from(
        new_columns!(sun.row_count, |simd, row| if is_all_night(sun.apparent_zenith_deg.load(simd, row)) => 0.0; {
            let zenith_deg = sun.apparent_zenith_deg.load(simd, row);
            let (airmass, absolute) =
                (air.relative_airmass.load(simd, row), air.absolute_airmass.load(simd, row));
            let (ln_airmass, ln_absolute) = (ln_call(airmass), ln_call(absolute));

            // Each of these is a transmittance.
            let rayleigh = exp_call(
                exp_call(ln_absolute * 0.84)
                    * (absolute + 1.0 - exp_call(ln_absolute * 1.01))
                    * -0.0903,
            );
            let gases = exp_call(exp_call(ln_absolute * 0.26) * -0.0127)
                * ozone_transmittance(air.ozone_cm.load(simd, row) * airmass)
                * water_transmittance(air.precipitable_water_cm.load(simd, row) * airmass);
            let aod = air.aod380.load(simd, row).mul_add(0.27583, air.aod500.load(simd, row) * 0.35);
            let ln_aod = ln_call(aod);
            let aerosols = exp_call(
                -exp_call(ln_aod * 0.873 + ln_airmass * 0.9108)
                    * (aod + 1.0 - exp_call(ln_aod * 0.7088)),
            );
            let unabsorbed =
                (exp_call(ln_airmass * 1.06) - airmass + 1.0) * (aerosols - 1.0) * 0.1 + 1.0;

            let (scattered, forward) = (-aerosols / unabsorbed + 1.0, air.asymmetry.load(simd, row));
            let sky_albedo = (-forward + 1.0).mul_add(scattered, 0.0685);
            let sunlight = unless_missing(zenith_deg, sun.dni_extra.load(simd, row)) * gases;
            let cos_zenith = cos_deg(zenith_deg);
            let dni = zero_at_night(zenith_deg, sunlight * aerosols * rayleigh * 0.9662);
            let skylight =
                sunlight * unabsorbed * forward.mul_add(scattered, rayleigh.mul_add(-0.5, 0.5)) * 0.79
                    / (exp_call(ln_airmass * 1.02) - airmass + 1.0);
            let ghi = (dni + skylight) * cos_zenith / (-air.albedo.load(simd, row) * sky_albedo + 1.0);
            let ghi = zero_at_night(zenith_deg, ghi);
            [ghi, dni, ghi - dni * cos_zenith]
        }),
    )
}

#[inline(always)]
fn ozone_transmittance<S: Simd>(path_cm: Lanes<S>) -> Lanes<S> {
    let ultraviolet = exp_call(ln_call(path_cm.mul_add(139.48, 1.0)) * -0.3034) * 0.1611;
    let visible = splat(path_cm.simd, 0.002715) / polynomial(path_cm, &[0.0003, 0.044, 1.0]);
    -path_cm * (ultraviolet + visible) + 1.0
}

#[inline(always)]
fn water_transmittance<S: Simd>(path_cm: Lanes<S>) -> Lanes<S> {
    let saturation = exp_call(ln_call(path_cm.mul_add(79.034, 1.0)) * 0.6828) + path_cm * 6.385;
    path_cm * -2.4959 / saturation + 1.0
}
