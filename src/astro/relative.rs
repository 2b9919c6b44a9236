//! One satellite's state on the radial, along-track and cross-track (RTN) axes of another.
//!
//! See Vallado (2013), *Fundamentals of Astrodynamics and Applications*, 4th edition, section 3.3.3,
//! where they are called RSW.

use crate::simd::vector3::Vector3;
use crate::simd::*;

output_struct! {
    /// The columns that [`relative`] writes, in the states' unit of length, and that per second.
    pub struct RelativeOutputs {
        radial,
        along,
        cross,
        distance,
        radial_rate,
        along_rate,
        cross_rate,
        distance_rate,
    }
}

/// Resolves `other` less `first` along `r`, `(r x v) x r` and `r x v` of `first`.
///
/// Both are on the same inertial axes. The other's velocity may be empty unless a rate is wanted.
/// The rates are those of the components, so they allow for the axes' turning at `|r x v| / r^2`.
pub fn relative(
    first: &StateColumns<&[f64]>,
    other: &StateColumns<&[f64]>,
    mut out: RelativeOutputs,
) {
    vectorized!(|simd| {
        for row in vector_starts(first.position[0].len()) {
            let position = Vector3::load(simd, &first.position, row);
            let velocity = Vector3::load(simd, &first.velocity, row);
            let momentum = position.cross(velocity);
            let (outward, normal) = (position.unit(), momentum.unit());
            let forward = normal.cross(outward);
            let offset = Vector3::load(simd, &other.position, row) - position;
            let (radial, along, distance) =
                (offset.dot(outward), offset.dot(forward), offset.length());
            out.radial.store(radial, row);
            out.along.store(along, row);
            out.cross.store(offset.dot(normal), row);
            out.distance.store(distance, row);
            if !other.velocity[0].is_empty() {
                let drift = Vector3::load(simd, &other.velocity, row) - velocity;
                let turn_rate = momentum.dot(normal) / position.dot(position);
                out.radial_rate.store(turn_rate.mul_add(along, drift.dot(outward)), row);
                out.along_rate.store((-turn_rate).mul_add(radial, drift.dot(forward)), row);
                out.cross_rate.store(drift.dot(normal), row);
                out.distance_rate.store(
                    distance.simd_eq(0.0).select(drift.length(), offset.dot(drift) / distance),
                    row,
                );
            }
        }
    });
}
