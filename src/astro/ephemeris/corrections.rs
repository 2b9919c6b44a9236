//! Light time, the Sun's deflection of light, and aberration.
//!
//! The source is Urban and Seidelmann, editors (2013), *Explanatory Supplement to the Astronomical
//! Almanac*, third edition, chapter 7.

use super::series::{StateSlices, TdbSeconds, evaluate};
use super::{Correction, LIGHT_KM_PER_SECOND};
use crate::error::Result;
use crate::reference::ephemeris::{Ephemeris, SegmentChain, bodies};
use crate::simd::vector3::Vector3;
use crate::simd::*;

/// The Sun's Schwarzschild radius, `2 GM / c^2`.
const SUN_SCHWARZSCHILD_KM: f64 = 2.953_250_077;

/// Each iteration shrinks the error by a factor of v/c, so three leave less than a millimetre.
const LIGHT_TIME_ITERATIONS: usize = 3;

/// Asks for the x, y and z of a state, without its velocity.
const POSITION_ONLY: [bool; 6] = [true, true, true, false, false, false];

/// The routes from the solar system barycentre to the bodies that a corrected state depends on.
/// A route is the chain of ephemeris segments that add up to a body's state.
pub struct BarycentricRoutes {
    target: SegmentChain,
    observer: SegmentChain,
    /// The route to the Sun, if its deflection of light is included.
    sun: Option<SegmentChain>,
    with_aberration: bool,
}

impl BarycentricRoutes {
    /// Finds the routes for `target` as seen from `observer`, both given as NAIF ids.
    ///
    /// Fails with a message for the user if the ephemeris lacks one of them.
    pub fn new(
        ephemeris: &Ephemeris,
        target: i32,
        observer: i32,
        correction: Correction,
    ) -> Result<BarycentricRoutes, String> {
        let from_barycentre = |body| ephemeris.chain(body, bodies::SSB);
        let is_apparent = correction == Correction::Apparent;
        // The formula for the deflection does not hold if the light starts or ends in the Sun.
        let has_end_in_sun =
            target == bodies::SUN || observer == bodies::SUN || observer == bodies::SSB;
        let sun =
            if is_apparent && !has_end_in_sun { Some(from_barycentre(bodies::SUN)?) } else { None };
        Ok(BarycentricRoutes {
            target: from_barycentre(target)?,
            observer: from_barycentre(observer)?,
            sun,
            with_aberration: is_apparent,
        })
    }

    /// Returns the route to blame for a missing state at `seconds` of TDB since J2000.
    ///
    /// If no other route has a gap then, it is the target's. That one cannot be checked at
    /// `seconds`, because it is evaluated at the earlier time when the light left.
    pub fn route_with_gap(&self, seconds: f64) -> &SegmentChain {
        let has_gap = |route: &SegmentChain| route.links(route.interval_at(seconds)).is_none();
        if has_gap(&self.observer) {
            return &self.observer;
        }
        match &self.sun {
            Some(sun) if has_gap(sun) => sun,
            _ => &self.target,
        }
    }

    /// Returns every route that a state depends on.
    pub fn all(&self) -> impl Iterator<Item = &SegmentChain> {
        [&self.target, &self.observer].into_iter().chain(&self.sun)
    }

    /// Writes the target's state as the observer sees it, in km and km/s, for one block of rows.
    ///
    /// The velocity is the rate of change of the position corrected for light time. Deflection and
    /// aberration turn only the position.
    pub fn observe(&self, time: TdbSeconds, out: &mut StateSlices) -> Result<()> {
        let row_count = time.whole.len();
        let mut observer_scratch = Scratch::<6>::new();
        let mut observer = observer_scratch.all(row_count);
        evaluate(&self.observer, time, &mut observer)?;
        let observer = read_only(observer);

        let mut target_scratch = Scratch::<6>::new();
        let mut time_scratch = Scratch::<1>::new();
        let [part] = time_scratch.all(row_count);
        let emission = self.emission_time(time, &observer.position, &mut target_scratch, part)?;
        let mut target = target_scratch.all(row_count);
        evaluate(&self.target, emission, &mut target)?;

        let mut sun_scratch = Scratch::<6>::new();
        let mut sun = sun_scratch.columns(row_count, POSITION_ONLY);
        if let Some(route) = &self.sun {
            evaluate(route, time, &mut sun)?;
        }
        self.write_relative_states(&observer, &read_only(target), &read_only(sun).position, out);
        Ok(())
    }

    /// Returns when the light that reaches `observer_km` at `arrival` left the target.
    ///
    /// The result shares its whole seconds with `arrival`, and the rest is written to `part`.
    fn emission_time<'a>(
        &self,
        arrival: TdbSeconds<'a>,
        observer_km: &[&[f64]; 3],
        scratch: &mut Scratch<6>,
        part: &'a mut [f64],
    ) -> Result<TdbSeconds<'a>> {
        let row_count = part.len();
        part.copy_from_slice(arrival.part);
        for _ in 0..LIGHT_TIME_ITERATIONS {
            let mut target = scratch.columns(row_count, POSITION_ONLY);
            evaluate(&self.target, TdbSeconds { whole: arrival.whole, part }, &mut target)?;
            let target_km = read_only(target).position;
            vectorized!(|simd| {
                for row in vector_starts(row_count) {
                    let path_km = Vector3::load(simd, &target_km, row)
                        - Vector3::load(simd, observer_km, row);
                    let arrived = load(simd, arrival.part, row);
                    store(path_km.length().mul_add(-1.0 / LIGHT_KM_PER_SECOND, arrived), part, row);
                }
            });
        }
        Ok(TdbSeconds { whole: arrival.whole, part })
    }

    /// Writes the state of `target`, taken when the light left it, relative to `observer`, taken
    /// when the light arrives. All inputs are barycentric, in km and km/s.
    fn write_relative_states(
        &self,
        observer: &StateColumns<&[f64]>,
        target: &StateColumns<&[f64]>,
        sun_km: &[&[f64]; 3],
        out: &mut StateSlices,
    ) {
        let (position_out, velocity_out) = out.split_at_mut(3);
        vectorized!(|simd| {
            for row in vector_starts(observer.position[0].len()) {
                let observer_km = Vector3::load(simd, &observer.position, row);
                let target_km = Vector3::load(simd, &target.position, row);
                let mut position_km = target_km - observer_km;
                let distance_km = position_km.length();
                let mut direction = position_km * math::at_least(distance_km, 1e-30).recip();

                // While the light time grows, the target's motion is seen slowed down.
                let observer_velocity = Vector3::load(simd, &observer.velocity, row);
                let target_velocity = Vector3::load(simd, &target.velocity, row);
                let light_time_rate = direction.dot(target_velocity - observer_velocity)
                    / (direction.dot(target_velocity) + LIGHT_KM_PER_SECOND);
                let velocity = target_velocity * (-light_time_rate + 1.0) - observer_velocity;
                velocity.store(velocity_out, row);

                if self.sun.is_some() {
                    let sun_km = Vector3::load(simd, sun_km, row);
                    direction = deflected(direction, observer_km - sun_km, target_km - sun_km);
                }
                if self.with_aberration {
                    position_km = aberrated(direction, observer_velocity) * distance_km;
                }
                position_km.store(position_out, row);
            }
        });
    }
}

/// Converts the six columns that [`evaluate`] wrote to read-only positions and velocities.
fn read_only(columns: StateSlices<'_>) -> StateColumns<&[f64]> {
    StateColumns::from_array(columns.map(|column| &*column))
}

/// Bends the unit vector from the observer to the target by the Sun's gravity, as SOFA's `ld` does.
///
/// `observer_km` and `target_km` are heliocentric.
#[inline(always)]
fn deflected<S: Simd>(
    direction: Vector3<S>,
    observer_km: Vector3<S>,
    target_km: Vector3<S>,
) -> Vector3<S> {
    let to_observer = observer_km.unit();
    let to_target = target_km.unit();
    // The lower limit matters only for a target that is hidden behind the middle of the Sun.
    let one_plus_cos = math::at_least(to_target.dot(to_observer) + 1.0, 1e-9);
    let strength = (observer_km.length() * one_plus_cos).recip() * SUN_SCHWARZSCHILD_KM;
    direction + direction.cross(to_observer.cross(to_target)) * strength
}

/// Returns the unit vector `direction` as an observer with the given barycentric velocity sees it.
///
/// This is the aberration of special relativity: equation 7.40 of the *Explanatory Supplement*.
#[inline(always)]
fn aberrated<S: Simd>(direction: Vector3<S>, velocity_km_per_second: Vector3<S>) -> Vector3<S> {
    let beta = velocity_km_per_second * (1.0 / LIGHT_KM_PER_SECOND);
    let inverse_gamma = (-beta.dot(beta) + 1.0).sqrt();
    let radial_beta = direction.dot(beta);
    (direction * inverse_gamma + beta * (radial_beta / (inverse_gamma + 1.0) + 1.0))
        * (radial_beta + 1.0).recip()
}
