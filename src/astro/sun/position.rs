//! Solar angles under the names and meanings that pvlib gives them.
//!
//! The model is that of Reda and Andreas, "Solar Position Algorithm for Solar Radiation
//! Applications", NREL/TP-560-34302, revised 2008.

use std::ops::Range;

use super::geocentric::*;
use super::topocentric::{Atmosphere, MeridianSite, elevation_deg, incidence_deg};
use crate::astro::geodesy::Sites;
use crate::astro::solar_time::{SolarClock, TimeOverrides};
use crate::simd::math::{atan2_deg, sin_cos_deg, wrap, wrap_centred};
use crate::simd::vector3::Vector3;
use crate::simd::*;
use crate::time::BatchEpochs;

/// Everything but the time that the solar angles depend on.
#[derive(Clone, Copy)]
pub struct SolarInputs<'a> {
    pub sites: Sites<'a>,
    pub atmosphere: Atmosphere<'a>,
    /// If these vary by row, rows with the same epoch must not share one computation.
    pub overrides: TimeOverrides<'a>,
    /// The surface's angle from horizontal, for the incidence.
    pub surface_tilt_deg: Values<'a>,
    /// The direction that the surface faces, east from north.
    pub surface_azimuth_deg: Values<'a>,
    /// The elevation above which the Sun's centre counts as up.
    pub horizon_deg: Values<'a>,
}

impl SolarInputs<'_> {
    /// Returns the inputs for `rows`.
    pub fn slice(&self, rows: &Range<usize>) -> Self {
        SolarInputs {
            sites: self.sites.slice(rows),
            atmosphere: self.atmosphere.slice(rows),
            overrides: self.overrides.slice(rows),
            surface_tilt_deg: self.surface_tilt_deg.slice(rows),
            surface_azimuth_deg: self.surface_azimuth_deg.slice(rows),
            horizon_deg: self.horizon_deg.slice(rows),
        }
    }
}

output_struct! {
    /// The outputs of [`solar_angles`]. Those that are not wanted are not computed.
    pub struct SolarAngles {
        /// The topocentric zenith angle without refraction.
        zenith_deg,
        /// The topocentric zenith angle with refraction.
        apparent_zenith_deg,
        /// The topocentric azimuth, east from north, from 0 to 360.
        azimuth_deg,
        /// The topocentric elevation without refraction.
        elevation_deg,
        /// The topocentric elevation with refraction.
        apparent_elevation_deg,
        /// The angle between the refracted Sun and the surface's normal.
        incidence_deg,
        /// This is 1 where the unrefracted centre is above the given horizon, and otherwise 0.
        above_horizon,
        /// Apparent solar time less mean solar time.
        equation_of_time_minutes,
        /// The apparent geocentric right ascension, from 0 to 360.
        right_ascension_deg,
        /// The apparent geocentric declination.
        declination_deg,
        /// The distance from Earth's centre.
        distance_au,
        /// The geocentric hour angle from the site's meridian, from -180 to 180.
        hour_angle_deg,
        /// The latitude at which the Sun is overhead, which is its declination.
        subsolar_latitude_deg,
        /// The east longitude at which the Sun is overhead, from -180 to 180.
        subsolar_longitude_deg,
        /// This and the next two are the unit vector to the Sun on Earth-fixed axes.
        subsolar_x,
        subsolar_y,
        subsolar_z,
    }
}

impl SolarAngles<'_> {
    /// Returns whether any output needs the Sun's direction from the site.
    fn needs_topocentric(&self) -> bool {
        self.zenith_deg.is_wanted()
            || self.elevation_deg.is_wanted()
            || self.above_horizon.is_wanted()
            || self.needs_azimuth()
            || self.needs_refraction()
    }

    #[inline(always)]
    fn needs_azimuth(&self) -> bool {
        self.azimuth_deg.is_wanted() || self.incidence_deg.is_wanted()
    }

    #[inline(always)]
    fn needs_refraction(&self) -> bool {
        self.apparent_zenith_deg.is_wanted()
            || self.apparent_elevation_deg.is_wanted()
            || self.incidence_deg.is_wanted()
    }

    /// Returns, for each geocentric series, whether it has to be evaluated.
    fn needed_series(&self) -> [bool; GEOCENTRIC_SERIES] {
        let mut needed = [false; GEOCENTRIC_SERIES];
        needed[..DIRECTION_SERIES].fill(true);
        needed[EQUATION_OF_TIME_MINUTES] = self.equation_of_time_minutes.is_wanted();
        needed[RIGHT_ASCENSION_DEG] = self.right_ascension_deg.is_wanted();
        needed[DECLINATION_DEG] =
            self.declination_deg.is_wanted() || self.subsolar_latitude_deg.is_wanted();
        needed[DISTANCE_AU] = self.distance_au.is_wanted();
        needed
    }
}

/// Writes the wanted solar angles for each row's epoch and site. A missing input gives NaN.
///
/// What depends on time alone is computed once for each distinct epoch.
pub fn solar_angles(
    clock: &SolarClock,
    epochs: &BatchEpochs,
    inputs: &SolarInputs,
    out: &mut SolarAngles,
) {
    if !out.any_wanted() {
        return;
    }
    let mut time_reader = clock.reader();
    let mut sun = GeocentricSun::new();
    let mut epochs_done = 0;
    epochs.for_each_block(
        out.needed_series(),
        |epochs, geocentric| {
            let overrides = inputs.overrides.slice(&(epochs_done..epochs_done + epochs.len()));
            epochs_done += epochs.len();
            sun.evaluate(&time_reader.ut1_and_tt(epochs, &overrides), 0.0, geocentric);
        },
        |rows, geocentric| {
            let inputs = inputs.slice(&rows);
            let mut out = out.slice(&rows);
            if out.needs_topocentric() {
                write_topocentric_angles(geocentric, &inputs, &mut out);
            }
            write_geocentric_angles(geocentric, &inputs.sites, &mut out);
        },
    );
}

/// Writes the outputs that need the Sun's direction from the site, for one block of rows.
///
/// The work is cut into several short loops, whose rows the processor can overlap. In one long
/// loop, each operation would wait for the one before.
fn write_topocentric_angles(
    geocentric: &GeocentricColumns,
    inputs: &SolarInputs,
    out: &mut SolarAngles,
) {
    let row_count = geocentric[GREENWICH_HOUR_ANGLE_DEG].len();
    let mut scratch = Scratch::<3>::new();
    let mut horizontal = scratch.all(row_count);
    vectorized!(|simd| {
        let first_site = MeridianSite::load(simd, &inputs.sites, 0);
        for row in vector_starts(row_count) {
            let site = first_site.advance(&inputs.sites, row);
            let sun = site.equatorial_vector(geocentric, row);
            site.rotate_to_horizontal(sun).store(&mut horizontal, row);
        }
        // To save cache, the elevation overwrites `up`, and the azimuth overwrites `south`.
        let [south, west, up] = &mut horizontal;
        for row in vector_starts(row_count) {
            let elevation = elevation_deg(Vector3::load(simd, &[south, west, up], row));
            store(elevation, up, row);
            out.elevation_deg.store(elevation, row);
            out.zenith_deg.store(-elevation + 90.0, row);
        }
        let elevations = up;
        if out.needs_azimuth() {
            for row in vector_starts(row_count) {
                let azimuth = atan2_deg(load(simd, west, row), load(simd, south, row)) + 180.0;
                let azimuth = math::replace_where(azimuth.simd_ge(360.0), 0.0, azimuth);
                store(azimuth, south, row);
                out.azimuth_deg.store(azimuth, row);
            }
        }
        let azimuths = south;
        if out.above_horizon.is_wanted() {
            for row in vector_starts(row_count) {
                let margin = load(simd, elevations, row) - inputs.horizon_deg.load(simd, row);
                // The product with 0 keeps NaN where an input is missing.
                out.above_horizon
                    .store(math::replace_where(margin.simd_gt(0.0), 1.0, margin * 0.0), row);
            }
        }
        // From here on, `elevations` include refraction.
        if out.needs_refraction() {
            for row in vector_starts(row_count) {
                let elevation = load(simd, elevations, row);
                let apparent = elevation + inputs.atmosphere.refraction_deg(elevation, row);
                store(apparent, elevations, row);
                out.apparent_elevation_deg.store(apparent, row);
                out.apparent_zenith_deg.store(-apparent + 90.0, row);
            }
        }
        if out.incidence_deg.is_wanted() {
            for row in vector_starts(row_count) {
                let relative_azimuth =
                    load(simd, azimuths, row) - inputs.surface_azimuth_deg.load(simd, row);
                let tilt = inputs.surface_tilt_deg.load(simd, row);
                let incidence = incidence_deg(load(simd, elevations, row), tilt, relative_azimuth);
                out.incidence_deg.store(incidence, row);
            }
        }
    });
}

/// Writes the outputs that are seen from Earth's centre, for one block of rows.
fn write_geocentric_angles(geocentric: &GeocentricColumns, sites: &Sites, out: &mut SolarAngles) {
    let copy_series = |series: usize, output: &mut OutputColumn| {
        if output.is_wanted() {
            output.as_mut_slice().copy_from_slice(geocentric[series]);
        }
    };
    copy_series(EQUATION_OF_TIME_MINUTES, &mut out.equation_of_time_minutes);
    copy_series(DECLINATION_DEG, &mut out.declination_deg);
    copy_series(DISTANCE_AU, &mut out.distance_au);
    copy_series(DECLINATION_DEG, &mut out.subsolar_latitude_deg);
    copy_series(SIN_DECLINATION, &mut out.subsolar_z);

    let greenwich_hour_angles = geocentric[GREENWICH_HOUR_ANGLE_DEG];
    let row_count = greenwich_hour_angles.len();
    vectorized!(|simd| {
        if out.right_ascension_deg.is_wanted() {
            for row in vector_starts(row_count) {
                let right_ascension = load(simd, geocentric[RIGHT_ASCENSION_DEG], row);
                out.right_ascension_deg.store(wrap(right_ascension, 360.0), row);
            }
        }
        if out.hour_angle_deg.is_wanted() {
            for row in vector_starts(row_count) {
                let hour_angle =
                    load(simd, greenwich_hour_angles, row) + sites.longitude_deg.load(simd, row);
                out.hour_angle_deg.store(wrap_centred(hour_angle, 360.0), row);
            }
        }
        if out.subsolar_longitude_deg.is_wanted() {
            for row in vector_starts(row_count) {
                let longitude = -load(simd, greenwich_hour_angles, row);
                out.subsolar_longitude_deg.store(wrap_centred(longitude, 360.0), row);
            }
        }
        if out.subsolar_x.is_wanted() || out.subsolar_y.is_wanted() {
            for row in vector_starts(row_count) {
                let (sin_longitude, cos_longitude) =
                    sin_cos_deg(-load(simd, greenwich_hour_angles, row));
                let cos_declination = load(simd, geocentric[COS_DECLINATION], row);
                out.subsolar_x.store(cos_declination * cos_longitude, row);
                out.subsolar_y.store(cos_declination * sin_longitude, row);
            }
        }
    });
}
