//! Transposes irradiance from the horizontal onto a tilted plane.

use super::perez::{SkyInputs, binned_brightening, continuous_brightening};
use super::tracker::sines_and_cosines;
use super::{Components, nan_at_night, positive_or_zero, unless_missing, zero_at_night};
use crate::simd::math::{at_least, atan2_deg, cos_deg, replace_where, sin_cos_deg};
use crate::simd::*;

/// The ratio of the beam on the plane to that on the ground takes the Sun to be at least 1 degree high,
/// or 5 in the Perez model.
const MIN_COS_ZENITH: f64 = 0.01745;
const PEREZ_MIN_COS_ZENITH: f64 = 0.087_155_742_747_658_17;

/// How the diffuse light is spread over the sky.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SkyModel {
    /// Evenly, as in Liu and Jordan, Solar Energy 7, 1963.
    Isotropic,
    /// With a part around the Sun: Hay and Davies, "Calculation of the solar radiation incident on an
    /// inclined surface", 1980.
    HayDavies,
    /// With a bright horizon too: Reindl, Beckman and Duffie, "Evaluation of hourly tilted surface
    /// radiation models", Solar Energy 45, 1990.
    Reindl,
    /// With both, by the state of the sky. [`super::perez`] has the sources.
    Perez,
    PerezDriesse,
}

/// The light, the Sun and the plane. What the model does not use may have any value.
pub struct PlaneInputs<'a> {
    pub row_count: usize,
    pub horizontal: Components<Values<'a>>,
    pub zenith_deg: Values<'a>,
    pub azimuth_deg: Values<'a>,
    pub dni_extra: Values<'a>,
    pub relative_airmass: Values<'a>,
    pub surface_tilt_deg: Values<'a>,
    pub surface_azimuth_deg: Values<'a>,
    pub albedo: Values<'a>,
}

output_struct! {
    /// The irradiance on the plane. All is 0 at night if the plane is missing, as a tracker's is.
    pub struct PlaneIrradiance {
        global,
        direct,
        diffuse,
        sky_diffuse,
        ground_diffuse,
        /// The angle between the Sun and the plane's normal, which is NaN at night.
        incidence_deg,
    }
}

/// The sines and cosines of each row, which the models share.
struct Geometry<'a> {
    sin_tilt: Values<'a>,
    cos_tilt: Values<'a>,
    cos_zenith: &'a [f64],
    cos_incidence: &'a [f64],
}

/// Writes the wanted parts of the irradiance on the plane.
pub fn transpose_to_plane(model: SkyModel, inputs: &PlaneInputs, out: &mut PlaneIrradiance) {
    let tilt = sines_and_cosines(inputs.surface_tilt_deg, inputs.row_count);
    let [sin_tilt, cos_tilt] = tilt.each_ref().map(|column| for_all_rows(column));
    let [cos_zenith, cos_incidence] = new_columns!(inputs.row_count, |simd, row| if cos_tilt.load(simd, row).is_nan().all_true() => f64::NAN; {
        let (sin_zenith, cos_zenith) = sin_cos_deg(inputs.zenith_deg.load(simd, row));
        let turn_deg =
            inputs.azimuth_deg.load(simd, row) - inputs.surface_azimuth_deg.load(simd, row);
        let forward = sin_zenith * cos_deg(turn_deg);
        [
            cos_zenith,
            forward.mul_add(sin_tilt.load(simd, row), cos_zenith * cos_tilt.load(simd, row)),
        ]
    });
    let geometry =
        Geometry { sin_tilt, cos_tilt, cos_zenith: &cos_zenith, cos_incidence: &cos_incidence };
    let sky_diffuse = match model {
        SkyModel::Perez | SkyModel::PerezDriesse => perez_sky(model, inputs, &geometry),
        _ => simple_sky(model, inputs, &geometry),
    };
    vectorized!(|simd| {
        for row in vector_starts(inputs.row_count) {
            let (cos_incidence, zenith_deg) =
                (load(simd, &cos_incidence, row), inputs.zenith_deg.load(simd, row));
            let (ghi, dni) =
                (inputs.horizontal.ghi.load(simd, row), inputs.horizontal.dni.load(simd, row));
            let ground =
                ghi * inputs.albedo.load(simd, row) * cos_tilt.load(simd, row).mul_add(-0.5, 0.5);
            let mut parts =
                [at_least(dni * cos_incidence, 0.0), load(simd, &sky_diffuse, row), ground];
            for part in &mut parts {
                *part = part.simd_eq(*part).select(*part, zero_at_night(zenith_deg, *part));
            }
            let [direct, sky, ground] = parts;
            out.direct.store(direct, row);
            out.sky_diffuse.store(sky, row);
            out.ground_diffuse.store(ground, row);
            out.diffuse.store(sky + ground, row);
            out.global.store(direct + (sky + ground), row);
            if out.incidence_deg.is_wanted() {
                let sine = at_least((cos_incidence + 1.0) * (-cos_incidence + 1.0), 0.0).sqrt();
                out.incidence_deg
                    .store(nan_at_night(zenith_deg, atan2_deg(sine, cos_incidence)), row);
            }
        }
    });
}

/// Returns the sky's light on the plane by Liu and Jordan, Hay and Davies, or Reindl.
fn simple_sky(model: SkyModel, inputs: &PlaneInputs, geometry: &Geometry) -> Vec<f64> {
    let Components { ghi, dni, dhi } = inputs.horizontal;
    let [sky] = new_columns!(inputs.row_count, |simd, row| {
        let (dni, dhi, cos_zenith) =
            (dni.load(simd, row), dhi.load(simd, row), load(simd, geometry.cos_zenith, row));
        let sky_view = geometry.cos_tilt.load(simd, row).mul_add(0.5, 0.5);
        let anisotropy = dni / inputs.dni_extra.load(simd, row);
        let beam_ratio = at_least(load(simd, geometry.cos_incidence, row), 0.0)
            / at_least(cos_zenith, MIN_COS_ZENITH);
        let (even, circumsolar) =
            (dhi * (-anisotropy + 1.0) * sky_view, dhi * anisotropy * beam_ratio);
        [match model {
            SkyModel::HayDavies => at_least(even, 0.0) + at_least(circumsolar, 0.0),
            SkyModel::Reindl => {
                let ghi = ghi.load(simd, row);
                let beam_share =
                    replace_where(ghi.simd_le(0.0), 0.0, at_least(dni * cos_zenith, 0.0) / ghi);
                // This is the square of the sine of half the tilt.
                let ground_view = -sky_view + 1.0;
                even.mul_add((beam_share * ground_view).sqrt() * ground_view + 1.0, circumsolar)
            }
            _ => dhi * sky_view,
        }]
    });
    sky
}

/// Returns the sky's light on the plane by either form of the Perez model. The binned one has none at night.
fn perez_sky(model: SkyModel, inputs: &PlaneInputs, geometry: &Geometry) -> Vec<f64> {
    let PlaneInputs {
        row_count,
        zenith_deg,
        dni_extra,
        relative_airmass,
        horizontal: Components { dni, dhi, .. },
        ..
    } = *inputs;
    let sky = SkyInputs { row_count, zenith_deg, dni, dhi, dni_extra, relative_airmass };
    let [circumsolar, horizon] = if model == SkyModel::Perez {
        binned_brightening(&sky)
    } else {
        continuous_brightening(&sky)
    };
    let [sky] = new_columns!(row_count, |simd, row| if load(simd, geometry.cos_incidence, row).is_nan().all_true() => f64::NAN; {
        let (circumsolar, cos_incidence) =
            (load(simd, &circumsolar, row), load(simd, geometry.cos_incidence, row));
        let even = (-circumsolar + 1.0) * geometry.cos_tilt.load(simd, row).mul_add(0.5, 0.5);
        let beam_ratio = at_least(cos_incidence, 0.0)
            / at_least(load(simd, geometry.cos_zenith, row), PEREZ_MIN_COS_ZENITH);
        let share = load(simd, &horizon, row)
            .mul_add(geometry.sin_tilt.load(simd, row), circumsolar.mul_add(beam_ratio, even));
        // Readings near zero can leave the sky's state undefined, and then there is no light to share.
        let dhi = dhi.load(simd, row);
        let airmass = zero_at_night(zenith_deg.load(simd, row), relative_airmass.load(simd, row));
        let inputs =
            dhi + dni.load(simd, row) + dni_extra.load(simd, row) + cos_incidence + airmass;
        [unless_missing(inputs, positive_or_zero(dhi * share))]
    });
    sky
}
