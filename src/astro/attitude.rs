//! A spacecraft's attitude: directions in its body, its angles from the orbit's axes, and where an
//! instrument points.
//!
//! A quaternion `q` is Hamilton's, and turns a vector `b` of the body into `q b q*` in the frame.
//! See Markley and Crassidis (2014), *Fundamentals of Spacecraft Attitude Determination and
//! Control*, sections 2.7 and 2.9.

use super::geodesy::{AXIS_RATIO, EQUATORIAL_RADIUS_METRES};
use crate::simd::math::{atan2, atan2_deg, hypot, replace_where, sin_cos_each};
use crate::simd::vector3::Vector3;
use crate::simd::*;

/// Below this cosine of the pitch, roll and yaw turn about one axis, and yaw takes all of it.
const GIMBAL_LOCK_COSINE: f64 = 1e-8;

/// The columns of w, x, y and z of each row's quaternion, of any length near 1.
pub type Quaternions<'a> = [&'a [f64]; 4];
/// The columns of x, y and z of a vector for each row.
pub type Vectors = [Vec<f64>; 3];

/// Eight unit quaternions.
#[derive(Clone, Copy)]
struct Quaternion<S: Simd> {
    scalar: Lanes<S>,
    vector: Vector3<S>,
}

impl<S: Simd> Quaternion<S> {
    /// Loads the eight rows from `row` on, and scales them to length 1.
    #[inline(always)]
    fn load(simd: S, columns: &Quaternions, row: usize) -> Self {
        let raw = Quaternion {
            scalar: load(simd, columns[0], row),
            vector: Vector3::load(simd, &columns[1..], row),
        };
        raw.scaled(raw.dot(raw).sqrt().recip())
    }

    #[inline(always)]
    fn dot(self, other: Self) -> Lanes<S> {
        self.scalar.mul_add(other.scalar, self.vector.dot(other.vector))
    }

    #[inline(always)]
    fn scaled(self, factor: Lanes<S>) -> Self {
        Quaternion { scalar: self.scalar * factor, vector: self.vector * factor }
    }

    #[inline(always)]
    fn plus(self, other: Self, factor: Lanes<S>) -> Self {
        Quaternion {
            scalar: other.scalar.mul_add(factor, self.scalar),
            vector: self.vector + other.vector * factor,
        }
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        Quaternion { scalar: -self.scalar, ..self }
    }

    #[inline(always)]
    fn rotate(self, v: Vector3<S>) -> Vector3<S> {
        let twice = (self.vector + self.vector).cross(v);
        (v + twice * self.scalar).plus_cross(self.vector, twice)
    }
}

/// Which way [`rotate_vectors`] turns them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Towards {
    Frame,
    Body,
    /// To the body, and scaled to length 1.
    BodyDirection,
}

/// Returns each row's vector on the other axes.
pub fn rotate_vectors(attitudes: &Quaternions, vectors: [Values; 3], towards: Towards) -> Vectors {
    let mut out = [(); 3].map(|()| vec![0.0; attitudes[0].len()]);
    let mut columns = out.each_mut().map(Vec::as_mut_slice);
    vectorized!(|simd| {
        for row in vector_starts(attitudes[0].len()) {
            let attitude = Quaternion::load(simd, attitudes, row);
            let vector = Vector3::new(
                vectors[0].load(simd, row),
                vectors[1].load(simd, row),
                vectors[2].load(simd, row),
            );
            let rotation = if towards == Towards::Frame { attitude } else { attitude.inverse() };
            let vector = if towards == Towards::BodyDirection { vector.unit() } else { vector };
            rotation.rotate(vector).store(&mut columns, row);
        }
    });
    out
}

/// Returns the angle in degrees between each of `directions` and one other.
pub fn angles_from_deg(directions: &Vectors, [x, y, z]: [f64; 3]) -> Vec<f64> {
    let (columns, mut angles) =
        (directions.each_ref().map(Vec::as_slice), vec![0.0; directions[0].len()]);
    vectorized!(|simd| {
        let other = Vector3::new(splat(simd, x), splat(simd, y), splat(simd, z));
        for row in vector_starts(angles.len()) {
            let direction = Vector3::load(simd, &columns, row);
            store(
                atan2_deg(direction.cross(other).length(), direction.dot(other)),
                &mut angles,
                row,
            );
        }
    });
    angles
}

/// Returns roll, pitch and yaw in degrees, from the nadir and the inertial velocity in the body.
///
/// The orbit's axes have z to the nadir, and y against `r x v`. They become the body's by a yaw about
/// z, then a pitch about the new y, and then a roll about the new x.
pub fn roll_pitch_yaw_deg(nadir: &Vectors, velocity: &Vectors) -> Vectors {
    let (nadir, velocity) =
        (nadir.each_ref().map(Vec::as_slice), velocity.each_ref().map(Vec::as_slice));
    let mut out = [(); 3].map(|()| vec![0.0; nadir[0].len()]);
    let mut columns = out.each_mut().map(Vec::as_mut_slice);
    vectorized!(|simd| {
        for row in vector_starts(nadir[0].len()) {
            let down = Vector3::load(simd, &nadir, row);
            let right = down.cross(Vector3::load(simd, &velocity, row)).unit();
            let forward = right.cross(down);
            let cos_pitch = hypot(forward.x, right.x);
            let is_locked = cos_pitch.simd_lt(GIMBAL_LOCK_COSINE);
            let yaw = atan2_deg(
                is_locked.select(-forward.y, right.x),
                is_locked.select(right.y, forward.x),
            );
            // Adding `yaw * 0` makes the roll NaN if the velocity is missing.
            let roll = yaw.mul_add(0.0, replace_where(is_locked, 0.0, atan2_deg(down.y, down.z)));
            Vector3::new(roll, atan2_deg(-down.x, cos_pitch), yaw).store(&mut columns, row);
        }
    });
    out
}

/// Returns the geodetic latitude and the longitude, in degrees, at which each ray first meets WGS84.
/// They are NaN if it misses. `origins` and `directions` are in ITRF.
pub fn ground_points_deg(
    origins: &[&[f64]; 3],
    unit_metres: f64,
    directions: &[&[f64]; 3],
) -> [Vec<f64>; 2] {
    let [mut latitudes, mut longitudes] = [(); 2].map(|()| vec![0.0; origins[0].len()]);
    vectorized!(|simd| {
        for row in vector_starts(latitudes.len()) {
            // With z stretched and the radius as the unit, Earth is the unit sphere.
            let origin =
                Vector3::load(simd, origins, row) * (unit_metres / EQUATORIAL_RADIUS_METRES);
            let direction = Vector3::load(simd, directions, row);
            let origin = Vector3 { z: origin.z * (1.0 / AXIS_RATIO), ..origin };
            let direction = Vector3 { z: direction.z * (1.0 / AXIS_RATIO), ..direction }.unit();
            let aside = origin.cross(direction);
            let distance = -origin.dot(direction) - (-aside.dot(aside) + 1.0).sqrt();
            let point =
                origin + direction * replace_where(distance.simd_lt(0.0), f64::NAN, distance);
            let (longitude, latitude) =
                Vector3 { z: point.z * (1.0 / AXIS_RATIO), ..point }.angles_deg();
            store(latitude, &mut latitudes, row);
            store(longitude, &mut longitudes, row);
        }
    });
    [latitudes, longitudes]
}

/// Returns the attitude at each of `fractions` of the short, steady turn from `earlier` to `later`.
/// It is Shoemake's (1985) spherical linear interpolation, of a length near 1.
pub fn interpolate(earlier: &Quaternions, later: &Quaternions, fractions: &[f64]) -> [Vec<f64>; 4] {
    /// Below this angle, the arc and its chord are the same to rounding.
    const MIN_ANGLE_RAD: f64 = 1e-9;
    let mut out = [(); 4].map(|()| vec![0.0; fractions.len()]);
    let mut columns = out.each_mut().map(Vec::as_mut_slice);
    vectorized!(|simd| {
        for row in vector_starts(fractions.len()) {
            let (start, end) =
                (Quaternion::load(simd, earlier, row), Quaternion::load(simd, later, row));
            // A quaternion and its negative are one attitude.
            let end = end.scaled(splat(simd, 1.0).copysign(start.dot(end)));
            let cos = start.dot(end);
            let across = end.plus(start, -cos);
            let angle = math::at_least(atan2(across.dot(across).sqrt(), cos), MIN_ANGLE_RAD);
            let turned = angle * load(simd, fractions, row);
            let [(of_start, _), (of_end, _)] = sin_cos_each([angle - turned, turned]);
            let over_angle = angle.recip();
            let between = start.scaled(of_start * over_angle).plus(end, of_end * over_angle);
            store(between.scalar, columns[0], row);
            between.vector.store(&mut columns[1..], row);
        }
    });
    out
}
