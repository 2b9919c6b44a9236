//! Earth's conical shadow, as the overlap of the discs of the Sun and of Earth.
//!
//! The source is Montenbruck and Gill (2000), *Satellite Orbits: Models, Methods and Applications*,
//! Springer, section 3.4.2. For the ellipsoid, space is first stretched along Earth's axis until Earth
//! is a sphere, which keeps tangents and ratios of areas as they are.

use std::f64::consts::PI;

use super::geodesy::{AXIS_RATIO, EQUATORIAL_RADIUS_METRES};
use crate::simd::math::{at_least, atan2, atan2_deg, clamp, replace_where};
use crate::simd::vector3::Vector3;
use crate::simd::*;

/// The nominal solar radius of IAU 2015 Resolution B3.
pub const SUN_RADIUS_KM: f64 = 695_700.0;
pub const EARTH_RADIUS_KM: f64 = EQUATORIAL_RADIUS_METRES / 1e3;

/// The shape that casts the shadow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EarthShape {
    /// A sphere with the equatorial radius.
    Sphere,
    /// The ellipsoid, whose axis must be the vectors' z.
    Wgs84,
}

/// A satellite and the Sun, in the space in which Earth is a sphere.
pub struct Stretched<S: Simd> {
    pub position_km: Vector3<S>,
    pub to_sun_km: Vector3<S>,
    /// The factor by which the Sun has grown across Earth's nearest limb.
    pub sun_scale: Lanes<S>,
}

impl EarthShape {
    /// Stretches the geocentric positions of a satellite and of the Sun.
    #[inline(always)]
    pub fn stretch<S: Simd>(self, position_km: Vector3<S>, sun_km: Vector3<S>) -> Stretched<S> {
        const STRETCH: f64 = 1.0 / AXIS_RATIO;
        let to_sun_km = sun_km - position_km;
        if self == EarthShape::Sphere {
            return Stretched { position_km, to_sun_km, sun_scale: splat(sun_km.x.simd, 1.0) };
        }
        let position_km = Vector3 { z: position_km.z * STRETCH, ..position_km };
        let to_sun_km = Vector3 { z: to_sun_km.z * STRETCH, ..to_sun_km };
        let across = to_sun_km.cross(position_km.cross(to_sun_km));
        let polar_share = across.z * across.z / at_least(across.dot(across), f64::MIN_POSITIVE);
        Stretched {
            position_km,
            to_sun_km,
            sun_scale: polar_share.mul_add(STRETCH * STRETCH - 1.0, 1.0).sqrt(),
        }
    }
}

/// The columns that [`eclipse`] writes.
pub struct EclipseOutputs<'a> {
    /// The visible fraction of the Sun's disc. It is exactly 0 in the umbra, and 1 in full
    /// sunlight.
    pub sunlit_fraction: OutputColumn<'a>,
    /// The Sun's angle from the plane of the orbit, positive towards `r x v`.
    pub beta_deg: OutputColumn<'a>,
}

/// Computes how much of the Sun a satellite sees, and the beta angle of its orbit.
///
/// `satellite` and `sun_km` are geocentric, on the same inertial axes. `unit_km` is the length in
/// km of the satellite's unit. Its velocity may be empty unless the beta angle is wanted.
pub fn eclipse(
    satellite: &StateColumns<&[f64]>,
    unit_km: f64,
    sun_km: &[&[f64]; 3],
    shape: EarthShape,
    mut out: EclipseOutputs,
) {
    vectorized!(|simd| {
        for row in vector_starts(satellite.position[0].len()) {
            let position_km = Vector3::load(simd, &satellite.position, row) * unit_km;
            let sun_km = Vector3::load(simd, sun_km, row);
            if out.sunlit_fraction.is_wanted() {
                out.sunlit_fraction.store(sunlit_fraction(shape.stretch(position_km, sun_km)), row);
            }
            if out.beta_deg.is_wanted() {
                let velocity = Vector3::load(simd, &satellite.velocity, row);
                let normal = position_km.cross(velocity).unit();
                let beta_deg = atan2_deg(normal.dot(sun_km), normal.cross(sun_km).length());
                out.beta_deg.store(beta_deg, row);
            }
        }
    });
}

/// Returns the angular radius, in radians, of a sphere whose centre is `offset_km` away.
///
/// Seen from inside, the sphere fills half the sky.
#[inline(always)]
fn angular_radius<S: Simd>(radius_km: Lanes<S>, offset_km: Vector3<S>) -> Lanes<S> {
    let tangent_km = at_least(offset_km.dot(offset_km) - radius_km * radius_km, 0.0).sqrt();
    atan2(radius_km, tangent_km)
}

/// Returns the fraction of the Sun's disc that Earth leaves visible.
#[inline(always)]
fn sunlit_fraction<S: Simd>(
    Stretched { position_km, to_sun_km, sun_scale }: Stretched<S>,
) -> Lanes<S> {
    // From here on, lengths are angles on the satellite's sky, in radians.
    let sun_radius = angular_radius(sun_scale * SUN_RADIUS_KM, to_sun_km);
    let earth_radius = angular_radius(splat(sun_scale.simd, EARTH_RADIUS_KM), position_km);
    let separation = atan2(position_km.cross(to_sun_km).length(), -position_km.dot(to_sun_km));

    let is_in_sunlight = separation.simd_ge(sun_radius + earth_radius);
    let is_in_umbra = separation.simd_le(earth_radius - sun_radius);
    let is_dark = is_in_umbra | position_km.dot(position_km).simd_eq(0.0);
    // Few rows are in the penumbra.
    if (is_in_sunlight | is_dark).all_true() {
        return replace_where(is_dark, 0.0, splat(separation.simd, 1.0));
    }

    // The discs' common chord is `to_chord` from the Sun's centre.
    let to_chord = (separation - earth_radius)
        .mul_add(separation + earth_radius, sun_radius * sun_radius)
        / at_least(separation + separation, 1e-30);
    let half_chord = at_least(sun_radius.mul_sub(sun_radius, to_chord * to_chord), 0.0).sqrt();
    // The overlap is a sector of each disc, less the kite between the centres and the chord's ends.
    let hidden_area = sun_radius * sun_radius * atan2(half_chord, to_chord)
        + earth_radius * earth_radius * atan2(half_chord, separation - to_chord)
        - separation * half_chord;
    let fraction = clamp(-hidden_area / (sun_radius * sun_radius * PI) + 1.0, 0.0, 1.0);
    replace_where(is_dark, 0.0, replace_where(is_in_sunlight, 1.0, fraction))
}
