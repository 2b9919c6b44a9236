//! The part of SPA that depends on the site: parallax, elevation, refraction and incidence.
//!
//! This covers sections 3.11 to 3.16 of Reda and Andreas, "Solar Position Algorithm for Solar
//! Radiation Applications", NREL/TP-560-34302, revised 2008. Where they go from angle to angle,
//! this code carries a vector, which gives the same direction with fewer sines and arctangents.

use std::ops::Range;

use super::geocentric::{COS_DECLINATION, GREENWICH_HOUR_ANGLE_DEG, SIN_DECLINATION, SIN_PARALLAX};
use crate::astro::geodesy::Sites;
use crate::simd::math::{atan2_deg, hypot, sin_cos_deg};
use crate::simd::vector3::Vector3;
use crate::simd::*;

/// The Sun's angular radius, which SPA takes to be constant.
pub const SUN_RADIUS_DEG: f64 = 0.26667;
/// The polar radius of SPA's Earth over its equatorial radius.
const AXIS_RATIO: f64 = 0.996_647_19;
const EQUATORIAL_RADIUS_METRES: f64 = 6_378_140.0;

/// The state of the air at a site, which sets how far refraction lifts the Sun.
///
/// The default is 1013.25 hPa, 12 °C, and 0.5667 degrees of refraction at the horizon.
///
/// # Examples
///
/// The worked example in Reda and Andreas, "Solar Position Algorithm for Solar Radiation
/// Applications" (NREL/TP-560-34302, revised 2008), is for the thin air of Golden, Colorado.
///
/// ```
/// use skymill::Instant;
/// use skymill::kernels::{Atmosphere, Sites, Values, solar_positions};
///
/// let time: Instant = "2003-10-17T19:30:30Z".parse()?;
/// let site = Sites {
///     latitude_deg: Values::Constant(39.742476),
///     longitude_deg: Values::Constant(-105.1786),
///     height_metres: Values::Constant(1830.14),
/// };
/// let atmosphere = Atmosphere {
///     pressure_hpa: Values::Constant(820.0),
///     temperature_celsius: Values::Constant(11.0),
///     ..Atmosphere::default()
/// };
/// let (mut zenith, mut apparent_zenith, mut azimuth) = ([0.0], [0.0], [0.0]);
/// solar_positions(&[time], site, atmosphere, [&mut zenith, &mut apparent_zenith, &mut azimuth])?;
///
/// let refraction_deg = zenith[0] - apparent_zenith[0];
/// assert!((refraction_deg - 0.01633).abs() < 1e-5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Atmosphere<'a> {
    /// The air pressure at the site, in hPa. A pressure of 0 turns refraction off.
    pub pressure_hpa: Values<'a>,
    /// The air temperature at the site, in degrees Celsius.
    pub temperature_celsius: Values<'a>,
    /// The refraction at sunrise and sunset, in degrees, which is 0.5667 by convention.
    ///
    /// The Sun has set once its upper limb is this far below the horizon, and no refraction is
    /// applied from then on.
    pub horizon_refraction_deg: Values<'a>,
}

impl Atmosphere<'_> {
    /// Returns the values for `rows`.
    pub(crate) fn slice(&self, rows: &Range<usize>) -> Self {
        Self {
            pressure_hpa: self.pressure_hpa.slice(rows),
            temperature_celsius: self.temperature_celsius.slice(rows),
            horizon_refraction_deg: self.horizon_refraction_deg.slice(rows),
        }
    }

    /// Returns the refraction to add to the Sun's true elevation, in degrees, for the eight rows
    /// from `row` on. It is 0 where the Sun has set.
    ///
    /// This is SPA's equation 42, for the true elevation e0 in degrees, the pressure P in hPa and
    /// the temperature T in degrees Celsius:
    ///
    /// ```text
    /// Δe = (P / 1010) (283 / (273 + T)) 1.02 / (60 tan(e0 + 10.3 / (e0 + 5.11)))
    /// ```
    #[inline(always)]
    pub(crate) fn refraction_deg<S: Simd>(&self, elevation_deg: Lanes<S>, row: usize) -> Lanes<S> {
        let simd = elevation_deg.simd;
        let sunset_elevation_deg = -self.horizon_refraction_deg.load(simd, row) - SUN_RADIUS_DEG;
        let has_set = elevation_deg.simd_lt(sunset_elevation_deg);
        let (sin, cos) = if has_set.all_true() {
            (elevation_deg, elevation_deg)
        } else {
            sin_cos_deg(elevation_deg + splat(simd, 10.3) / (elevation_deg + 5.11))
        };
        // After sunset the cotangent is made 0, so that a missing P or T still gives NaN.
        let (sin, cos) =
            (math::replace_where(has_set, 1.0, sin), math::replace_where(has_set, 0.0, cos));
        let scaled_pressure = self.pressure_hpa.load(simd, row) * (283.0 / 1010.0 * 1.02 / 60.0);
        let temperature_kelvin = self.temperature_celsius.load(simd, row) + 273.0;
        let refraction_deg = scaled_pressure * cos / (temperature_kelvin * sin);
        // The product with 0 makes the result NaN where the horizon's refraction is missing.
        sunset_elevation_deg.mul_add(0.0, refraction_deg)
    }
}

/// The sites of eight rows, each located in the plane of its own meridian.
#[derive(Clone, Copy)]
pub struct MeridianSite<S: Simd> {
    pub sin_latitude: Lanes<S>,
    pub cos_latitude: Lanes<S>,
    pub longitude_deg: Lanes<S>,
    /// The distance from Earth's axis, in equatorial radii. It is `x` in SPA's section 3.12.
    from_axis: Lanes<S>,
    /// The distance north of the equator's plane, in equatorial radii. It is SPA's `y`.
    from_equator: Lanes<S>,
}

impl<S: Simd> MeridianSite<S> {
    /// Loads the eight sites from `row` on, and locates them on SPA's ellipsoid.
    #[inline(always)]
    pub fn load(simd: S, sites: &Sites, row: usize) -> Self {
        let (sin, cos) = sin_cos_deg(sites.latitude_deg.load(simd, row));
        let height = sites.height_metres.load(simd, row) * (1.0 / EQUATORIAL_RADIUS_METRES);
        // The radius of curvature in the prime vertical is 1 / sqrt(1 - e² sin² latitude). Five
        // terms of its series are enough, because e² is under 0.0067.
        let e2_sin2 = sin * sin * (1.0 - AXIS_RATIO * AXIS_RATIO);
        let normal_radius =
            math::polynomial(e2_sin2, &[35.0 / 128.0, 5.0 / 16.0, 3.0 / 8.0, 0.5, 1.0]);
        MeridianSite {
            sin_latitude: sin,
            cos_latitude: cos,
            longitude_deg: sites.longitude_deg.load(simd, row),
            from_axis: (normal_radius + height) * cos,
            from_equator: normal_radius.mul_add(AXIS_RATIO * AXIS_RATIO, height) * sin,
        }
    }

    /// Returns the sites from `row` on. `self` is those of any other rows, which serve again if only the longitude varies.
    #[inline(always)]
    pub fn advance(self, sites: &Sites, row: usize) -> Self {
        match (sites.latitude_deg, sites.height_metres) {
            (Values::Constant(_), Values::Constant(_)) => MeridianSite {
                longitude_deg: sites.longitude_deg.load(self.longitude_deg.simd, row),
                ..self
            },
            _ => MeridianSite::load(self.longitude_deg.simd, sites, row),
        }
    }

    /// Returns the vector from the site to a body, in units of the body's geocentric distance.
    ///
    /// Its x axis points to where the meridian meets the equator, y to the west, and z to the north
    /// pole. `geocentric` holds the body's hour angle, declination and parallax, indexed by the
    /// constants of [`super::geocentric`]. Subtracting the site applies the parallax of SPA's
    /// section 3.12.
    #[inline(always)]
    pub fn equatorial_vector(&self, geocentric: &[&[f64]], row: usize) -> Vector3<S> {
        let simd = self.longitude_deg.simd;
        let (sin_hour_angle, cos_hour_angle) =
            sin_cos_deg(load(simd, geocentric[GREENWICH_HOUR_ANGLE_DEG], row) + self.longitude_deg);
        let sin_parallax = load(simd, geocentric[SIN_PARALLAX], row);
        let cos_declination = load(simd, geocentric[COS_DECLINATION], row);
        Vector3::new(
            cos_declination.mul_sub(cos_hour_angle, self.from_axis * sin_parallax),
            cos_declination * sin_hour_angle,
            load(simd, geocentric[SIN_DECLINATION], row) - self.from_equator * sin_parallax,
        )
    }

    /// Rotates a result of [`MeridianSite::equatorial_vector`] onto axes that point south (x),
    /// west (y) and up (z).
    #[inline(always)]
    pub fn rotate_to_horizontal(&self, equatorial: Vector3<S>) -> Vector3<S> {
        Vector3::new(
            self.sin_latitude.mul_sub(equatorial.x, self.cos_latitude * equatorial.z),
            equatorial.y,
            self.cos_latitude.mul_add(equatorial.x, self.sin_latitude * equatorial.z),
        )
    }
}

/// Returns the angle above the horizon, in degrees, of a vector whose z axis points up.
#[inline(always)]
pub fn elevation_deg<S: Simd>(horizontal: Vector3<S>) -> Lanes<S> {
    atan2_deg(horizontal.z, hypot(horizontal.x, horizontal.y))
}

/// Returns the angle between the Sun and the normal of a tilted surface, in degrees.
///
/// `tilt_deg` is measured from horizontal, and `relative_azimuth_deg` is the Sun's azimuth less the
/// surface's. This is SPA's equation 47, for the zenith angle θ, the tilt ω and the azimuths Γ
/// and γ:
///
/// ```text
/// I = acos(cos θ cos ω + sin ω sin θ cos(Γ - γ))
/// ```
///
/// It is computed as an arctangent, which stays precise near 0 and 180 degrees.
#[inline(always)]
pub fn incidence_deg<S: Simd>(
    elevation_deg: Lanes<S>,
    tilt_deg: Lanes<S>,
    relative_azimuth_deg: Lanes<S>,
) -> Lanes<S> {
    let (sin_elevation, cos_elevation) = sin_cos_deg(elevation_deg);
    let (sin_tilt, cos_tilt) = sin_cos_deg(tilt_deg);
    let (sin_azimuth, cos_azimuth) = sin_cos_deg(relative_azimuth_deg);
    // These are components of the unit vector to the Sun. Forward is the way the surface faces.
    let forward = cos_elevation * cos_azimuth;
    let across_slope = cos_elevation * sin_azimuth;
    let along_slope = forward.mul_sub(cos_tilt, sin_elevation * sin_tilt);
    let along_normal = forward.mul_add(sin_tilt, sin_elevation * cos_tilt);
    atan2_deg(hypot(along_slope, across_slope), along_normal)
}
