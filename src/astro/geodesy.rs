//! Geodetic coordinates on the WGS84 ellipsoid, and the view from a station on it.
//!
//! Cartesian positions are in ITRF. Each kernel is given `unit_metres`, the length of their unit in
//! metres. The ellipsoid is that of NIMA (2000), *Department of Defense World Geodetic System
//! 1984*, Technical Report 8350.2, third edition.

use std::ops::Range;

use crate::simd::math::{atan2_deg, hypot, sin_cos_deg};
use crate::simd::vector3::Vector3;
use crate::simd::*;

pub const EQUATORIAL_RADIUS_METRES: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
/// The polar radius divided by the equatorial one.
pub const AXIS_RATIO: f64 = 1.0 - FLATTENING;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);

/// Bowring's method is exact to rounding after this many iterations, except deep inside Earth.
const ITERATIONS: usize = 2;
/// Closer to Earth's centre than this, it converges slowly, and gets [`DEEP_ITERATIONS`] more.
const DEEP_RADIUS_METRES: f64 = 5.5e6;
const DEEP_ITERATIONS: usize = 200;

/// The geodetic coordinates on WGS84 of one site, or of a site for each row.
///
/// # Examples
///
/// ```
/// use skymill::kernels::{Atmosphere, Sites, Values, solar_positions};
///
/// // Greenwich, and the opposite meridian.
/// let sites = Sites {
///     latitude_deg: Values::Constant(51.48),
///     longitude_deg: Values::Column(&[0.0, 180.0]),
///     height_metres: Values::Constant(45.0),
/// };
/// let times = ["2024-06-21T12:00:00Z".parse()?; 2];
/// let [mut zenith, mut apparent_zenith, mut azimuth] = [[0.0; 2]; 3];
/// let out = [&mut zenith[..], &mut apparent_zenith[..], &mut azimuth[..]];
/// solar_positions(&times, sites, Atmosphere::default(), out)?;
/// assert!(zenith[0] < 90.0 && zenith[1] > 90.0);
/// # Ok::<(), skymill::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Sites<'a> {
    /// The geodetic latitude, positive to the north, from -90 to 90.
    pub latitude_deg: Values<'a>,
    /// The longitude, positive to the east, from -180 to 360.
    pub longitude_deg: Values<'a>,
    /// The height above the ellipsoid.
    pub height_metres: Values<'a>,
}

impl Sites<'_> {
    /// Returns the sites of `rows`.
    pub(crate) fn slice(&self, rows: &Range<usize>) -> Self {
        Self {
            latitude_deg: self.latitude_deg.slice(rows),
            longitude_deg: self.longitude_deg.slice(rows),
            height_metres: self.height_metres.slice(rows),
        }
    }
}

/// The positions of eight sites, and the unit vectors of their local axes, in ITRF.
struct Station<S: Simd> {
    position_metres: Vector3<S>,
    east: Vector3<S>,
    north: Vector3<S>,
    up: Vector3<S>,
}

impl<S: Simd> Station<S> {
    /// Converts the eight sites from `row` on.
    #[inline(always)]
    fn load(simd: S, sites: &Sites, row: usize) -> Self {
        let (sin_lat, cos_lat) = sin_cos_deg(sites.latitude_deg.load(simd, row));
        let (sin_lon, cos_lon) = sin_cos_deg(sites.longitude_deg.load(simd, row));
        let height = sites.height_metres.load(simd, row);
        let prime_vertical_radius =
            (sin_lat * sin_lat).mul_add(-ECCENTRICITY_SQUARED, 1.0).sqrt().recip()
                * EQUATORIAL_RADIUS_METRES;
        let up = Vector3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat);
        let z = prime_vertical_radius.mul_add(1.0 - ECCENTRICITY_SQUARED, height) * sin_lat;
        Station {
            position_metres: Vector3 { z, ..up * (prime_vertical_radius + height) },
            east: Vector3::new(-sin_lon, cos_lon, splat(simd, 0.0)),
            north: Vector3::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
            up,
        }
    }
}

/// One site's position in ITRF and its local axes, for work on one row at a time.
pub struct LocalAxes {
    position_km: [f64; 3],
    north_east_up: [[f64; 3]; 3],
}

impl LocalAxes {
    pub fn of_row(sites: &Sites, row: usize) -> LocalAxes {
        let sites = sites.slice(&(row..row + 1));
        vectorized!(|simd| {
            let Station { position_metres, east, north, up } = Station::load(simd, &sites, 0);
            let first = |vector: Vector3<_>| [vector.x[0], vector.y[0], vector.z[0]];
            LocalAxes {
                position_km: first(position_metres * 1e-3),
                north_east_up: [north, east, up].map(first),
            }
        })
    }

    /// Returns how far a position in ITRF is to the north, to the east and above the site.
    #[inline]
    pub fn offset_km(&self, position_km: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = [0, 1, 2].map(|axis| position_km[axis] - self.position_km[axis]);
        self.north_east_up.map(|axis| axis[0] * x + axis[1] * y + axis[2] * z)
    }
}

/// The columns that [`cartesian`] writes: a position in ITRF, in units of `unit_metres`.
pub struct CartesianOutputs<'a> {
    pub x: OutputColumn<'a>,
    pub y: OutputColumn<'a>,
    pub z: OutputColumn<'a>,
}

/// Converts the geodetic coordinates of `row_count` sites to positions.
///
/// With `N = a / sqrt(1 - e^2 sin^2 lat)`, a site at height `h` is `(N + h) cos lat` from the axis
/// and `(N (1 - e^2) + h) sin lat` above the equator. SOFA's `gd2gce` does the same.
pub fn cartesian(sites: &Sites, row_count: usize, unit_metres: f64, mut out: CartesianOutputs) {
    vectorized!(|simd| {
        for row in vector_starts(row_count) {
            let position = Station::load(simd, sites, row).position_metres * (1.0 / unit_metres);
            out.x.store(position.x, row);
            out.y.store(position.y, row);
            out.z.store(position.z, row);
        }
    });
}

/// The columns that [`geodetic`] writes.
pub struct GeodeticOutputs<'a> {
    pub latitude_deg: OutputColumn<'a>,
    /// The longitude, positive to the east, from -180 to 180. It is 0 on the axis.
    pub longitude_deg: OutputColumn<'a>,
    /// The height above the ellipsoid.
    pub height_metres: OutputColumn<'a>,
}

/// Converts the x, y and z of positions, in units of `unit_metres`, to geodetic coordinates.
///
/// The latitude is iterated as in Bowring (1976), "Transformation from spatial to geographical
/// coordinates", *Survey Review* 23(181), 323. The height is `p cos lat + z sin lat - a^2 / N`, for
/// the distance `p` from the axis and the prime vertical radius `N`, which holds at the poles too.
pub fn geodetic(position: &[&[f64]; 3], unit_metres: f64, mut out: GeodeticOutputs) {
    vectorized!(|simd| {
        for row in vector_starts(position[0].len()) {
            let Vector3 { x, y, z } = Vector3::load(simd, position, row) * unit_metres;
            // The southern hemisphere mirrors the northern one.
            let point = MeridianVector { radial: hypot(x, y), axial: z.abs() };
            let MeridianVector { radial: cos_lat, axial: sin_lat } = surface_normal(point).unit();
            let latitude_deg = atan2_deg(sin_lat, cos_lat);
            let surface_metres = (sin_lat * sin_lat).mul_add(-ECCENTRICITY_SQUARED, 1.0).sqrt()
                * EQUATORIAL_RADIUS_METRES;
            let height_metres =
                point.radial.mul_add(cos_lat, point.axial.mul_sub(sin_lat, surface_metres));
            out.latitude_deg.store(z.simd_lt(0.0).select(-latitude_deg, latitude_deg), row);
            out.longitude_deg.store(atan2_deg(y, x), row);
            out.height_metres.store(height_metres, row);
        }
    });
}

/// A vector in the plane of a meridian. Neither of its components is negative.
#[derive(Clone, Copy)]
struct MeridianVector<S: Simd> {
    /// The component that points away from Earth's axis.
    radial: Lanes<S>,
    /// The component along the axis.
    axial: Lanes<S>,
}

impl<S: Simd> MeridianVector<S> {
    /// Returns the vector scaled to length 1. The zero vector gives the direction of the pole.
    #[inline(always)]
    fn unit(self) -> Self {
        let axial =
            math::replace_where((self.axial + self.radial).simd_lt(1e-100), 1.0, self.axial);
        let scale = hypot(axial, self.radial).recip();
        MeridianVector { radial: self.radial * scale, axial: axial * scale }
    }
}

/// Returns the direction of the ellipsoid's normal through `point`, which is in metres. The result
/// is not of unit length.
#[inline(always)]
fn surface_normal<S: Simd>(point: MeridianVector<S>) -> MeridianVector<S> {
    // This first guess is exact for a point on the ellipsoid.
    let mut normal =
        MeridianVector { radial: point.radial * (1.0 - ECCENTRICITY_SQUARED), axial: point.axial };
    for _ in 0..ITERATIONS {
        normal = bowring_iteration(point, normal);
    }
    let radius_squared = point.radial.mul_add(point.radial, point.axial * point.axial);
    let is_deep = radius_squared.simd_lt(DEEP_RADIUS_METRES * DEEP_RADIUS_METRES);
    if is_deep.any_true() {
        for _ in 0..DEEP_ITERATIONS {
            // Only the deep rows change, so that no row's result depends on its neighbours.
            let next = bowring_iteration(point, normal);
            normal.radial = is_deep.select(next.radial, normal.radial);
            normal.axial = is_deep.select(next.axial, normal.axial);
        }
    }
    normal
}

/// Improves a guess at the normal through `point`.
///
/// The result leads to `point` from the meridian's centre of curvature at the guessed latitude.
#[inline(always)]
fn bowring_iteration<S: Simd>(
    point: MeridianVector<S>,
    normal: MeridianVector<S>,
) -> MeridianVector<S> {
    /// The distance from Earth's centre to the centre of curvature at the equator.
    const EVOLUTE_METRES: f64 = ECCENTRICITY_SQUARED * EQUATORIAL_RADIUS_METRES;
    // These are the cosine and sine of the parametric latitude.
    let MeridianVector { radial: cos, axial: sin } =
        MeridianVector { radial: normal.radial, axial: normal.axial * AXIS_RATIO }.unit();
    MeridianVector {
        radial: math::at_least((cos * cos * cos).mul_add(-EVOLUTE_METRES, point.radial), 0.0),
        axial: (sin * sin * sin).mul_add(EVOLUTE_METRES / AXIS_RATIO, point.axial),
    }
}

/// The columns that [`look`] writes.
pub struct LookOutputs<'a> {
    /// The azimuth, east from north, from 0 to 360.
    pub azimuth_deg: OutputColumn<'a>,
    /// The angle above the plane that is tangent to the ellipsoid.
    pub elevation_deg: OutputColumn<'a>,
    /// The distance from the station, in units of `unit_metres`.
    pub range: OutputColumn<'a>,
    /// The rate of the range, in the same unit per second. It is positive for a receding target.
    pub range_rate: OutputColumn<'a>,
}

/// Computes where a target is seen from `stations`, without refraction or light time.
///
/// `target` is in ITRF, in units of `unit_metres` and seconds. Its velocity may be empty unless the
/// range rate is wanted.
pub fn look(
    stations: &Sites,
    target: &StateColumns<&[f64]>,
    unit_metres: f64,
    mut out: LookOutputs,
) {
    vectorized!(|simd| {
        for row in vector_starts(target.position[0].len()) {
            let station = Station::load(simd, stations, row);
            let line_of_sight = Vector3::load(simd, &target.position, row)
                - station.position_metres * (1.0 / unit_metres);
            // With north as x and east as y, a direction's longitude is its azimuth.
            let local = Vector3::new(
                line_of_sight.dot(station.north),
                line_of_sight.dot(station.east),
                line_of_sight.dot(station.up),
            );
            let (azimuth_deg, elevation_deg) = local.angles_deg();
            let range = line_of_sight.length();
            out.azimuth_deg.store(math::wrap(azimuth_deg, 360.0), row);
            out.elevation_deg.store(elevation_deg, row);
            out.range.store(range, row);
            if out.range_rate.is_wanted() {
                let velocity = Vector3::load(simd, &target.velocity, row);
                out.range_rate.store(line_of_sight.dot(velocity) / range, row);
            }
        }
    });
}
