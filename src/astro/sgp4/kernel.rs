//! The work that SGP4 does for each row, eight rows at a time.
//!
//! The secular changes give the mean orbit at the row's time, and in deep space the Sun and the Moon
//! then move that orbit. Kepler's equation gives the satellite's place in it, and J2's short-period
//! terms the state. Where lanes need different branches, both are computed and one is selected.

use std::f64::consts::TAU;

use super::constants::{TileConstants, VectorConstants};
use super::secular::{MIN_ONE_PLUS_COSINE, Secular};
use super::{EARTH_RADIUS_KM, J2, J3, KE, Sgp4Failure, Sgp4Model};
use crate::simd::math::{at_least, atan2, clamp, polynomial, replace_where, sin_cos, sin_cos_each};
use crate::simd::vector3::Vector3;
use crate::simd::*;

const MIN_ECCENTRICITY: f64 = 1e-6;
/// Below this inclination, Lyddane's form of the periodic terms avoids dividing by its sine.
const LYDDANE_INCLINATION: f64 = 0.2;
const MAX_KEPLER_ITERATIONS: usize = 10;
const MAX_KEPLER_STEP: f64 = 0.95;
/// After a step this small, the error that is left is about its square.
const LAST_KEPLER_STEP: f64 = 1e-7;

/// The results for the rows of one block, and room to work in. It must not outlive the models that it
/// is used with.
pub struct BlockResults {
    constants: TileConstants,
    pub rows: BlockRows,
}

/// The values of each row of a block.
pub struct BlockRows {
    resonance: [[f64; BLOCK_ROWS]; 2],
    /// The x, y and z in km, and their rates in km/s. They are NaN where SGP4 fails.
    pub state: [[f64; BLOCK_ROWS]; 6],
    /// The distance from Earth's centre in Earth radii, also where SGP4 fails.
    pub radii: [f64; BLOCK_ROWS],
    /// The code of each row's [`Sgp4Failure`], or 0.
    pub failure_codes: [f64; BLOCK_ROWS],
}

impl BlockResults {
    pub fn new() -> Box<BlockResults> {
        let column = [0.0; BLOCK_ROWS];
        let rows = BlockRows {
            resonance: [column; 2],
            state: [column; 6],
            radii: column,
            failure_codes: column,
        };
        Box::new(BlockResults { constants: TileConstants::default(), rows })
    }
}

/// Propagates each of `models` by its `minutes`. They are at most a block, and all are near Earth
/// or all in deep space.
pub fn propagate_block(models: &[&Sgp4Model], minutes: &[f64], out: &mut BlockResults) {
    let is_deep_space = models.first().is_some_and(|model| model.deep_space.is_some());
    if is_deep_space {
        write_resonance(models, minutes, &mut out.rows.resonance);
    }
    for (first, models) in tile_starts(models.len()).zip(models.chunks(TILE_ROWS)) {
        out.constants.gather(models);
        let vectors = &out.constants.vectors()[..models.len().div_ceil(LANES)];
        propagate_tile(vectors, is_deep_space, (minutes, first), &mut out.rows);
    }
}

/// Propagates at most a tile of `vectors`, whose rows start at `first` in `minutes` and in `out`.
pub fn propagate_tile(
    vectors: &[&VectorConstants],
    is_deep_space: bool,
    (minutes, first): (&[f64], usize),
    out: &mut BlockRows,
) {
    vectorized!(|simd| {
        // Each stage takes a whole tile, so that the processor can overlap its vectors.
        let mut orbits = [None; TILE_VECTORS];
        for (vector, (orbit, constants)) in orbits.iter_mut().zip(vectors).enumerate() {
            let row = first + vector * LANES;
            let time = load(simd, minutes, row);
            *orbit = Some(if is_deep_space {
                let resonance =
                    [load(simd, &out.resonance[0], row), load(simd, &out.resonance[1], row)];
                deep_space_orbit(constants, resonance, time)
            } else {
                near_earth_orbit(&constants.secular.load(simd), time)
            });
        }
        let mut ellipses = [None; TILE_VECTORS];
        for (ellipse, orbit) in ellipses.iter_mut().zip(orbits.iter().flatten()) {
            *ellipse = Some(Ellipse::new(orbit));
        }
        solve_kepler(simd, &mut ellipses);
        for (vector, (orbit, ellipse)) in orbits.iter_mut().zip(&ellipses).enumerate() {
            if let (Some(orbit), Some(ellipse)) = (orbit, ellipse) {
                write_state(orbit, ellipse, out, first + vector * LANES);
            }
        }
    });
}

/// The mean orbit at each row's time.
#[derive(Clone, Copy)]
struct MeanOrbit<S: Simd> {
    root_semi_major_axis: Lanes<S>,
    eccentricity: Lanes<S>,
    sin_inclination: Lanes<S>,
    cos_inclination: Lanes<S>,
    node: Lanes<S>,
    perigee: Lanes<S>,
    anomaly: Lanes<S>,
    longitude_j3: Lanes<S>,
    failure_code: Lanes<S>,
}

impl<S: Simd> MeanOrbit<S> {
    /// Applies the changes that are polynomials in `time`.
    #[inline(always)]
    fn after_secular_changes(set: &Secular<Lanes<S>>, time: Lanes<S>) -> Self {
        let shrinkage = set.d4.mul_add(time, set.d3).mul_add(time, set.d2).mul_add(time, set.c1);
        let lead = set.l5.mul_add(time, set.l4).mul_add(time, set.l3).mul_add(time, set.l2);
        MeanOrbit {
            root_semi_major_axis: set.root_semi_major_axis * shrinkage.mul_sub(time, 1.0).abs(),
            eccentricity: set.eccentricity_rate.mul_add(time, set.eccentricity),
            sin_inclination: set.sin_inclination,
            cos_inclination: set.cos_inclination,
            node: set.node_drag.mul_add(time, set.node_rate).mul_add(time, set.node),
            perigee: set.perigee_rate.mul_add(time, set.perigee),
            anomaly: (lead * time).mul_add(time, set.anomaly_rate.mul_add(time, set.anomaly)),
            longitude_j3: set.longitude_j3,
            failure_code: splat(time.simd, 0.0),
        }
    }

    /// Records `failure` in the lanes of `mask`, unless they have failed already.
    #[inline(always)]
    fn fail_where(&mut self, mask: fearless_simd::mask64x8<S>, failure: Sgp4Failure) {
        let is_first = mask & self.failure_code.simd_eq(0.0);
        self.failure_code = replace_where(is_first, failure.code(), self.failure_code);
    }

    /// Checks the eccentricity once drag has changed it, and keeps it from zero.
    #[inline(always)]
    fn check_mean_eccentricity(&mut self) {
        let is_outside = self.eccentricity.simd_ge(1.0) | self.eccentricity.simd_lt(-0.001);
        self.fail_where(is_outside, Sgp4Failure::MeanEccentricity);
        self.eccentricity = at_least(self.eccentricity, MIN_ECCENTRICITY);
    }
}

/// Returns the mean orbit of sets near Earth, with the terms of drag that vary around the orbit.
#[inline(always)]
fn near_earth_orbit<S: Simd>(set: &Secular<Lanes<S>>, time: Lanes<S>) -> MeanOrbit<S> {
    let mut orbit = MeanOrbit::after_secular_changes(set, time);
    let anomaly_without_drag = set.anomaly_rate.mul_add(time, set.anomaly);
    let sin_cos_anomaly = sin_cos(anomaly_without_drag);
    let base = set.eta.mul_add(sin_cos_anomaly.1, 1.0);
    let density_change = (base * base).mul_sub(base, set.density_at_epoch);
    let shift = set.perigee_drag.mul_add(time, set.anomaly_drag * density_change);
    orbit.anomaly += shift;
    orbit.perigee -= shift;
    orbit.eccentricity -= set.bstar_c5 * (turned_by(sin_cos_anomaly, shift).0 - set.sin_anomaly);
    orbit.check_mean_eccentricity();
    orbit
}

/// Writes what resonance has added to each row's mean motion and mean anomaly.
fn write_resonance(
    models: &[&Sgp4Model],
    minutes: &[f64],
    [of_motion, of_anomaly]: &mut [[f64; BLOCK_ROWS]; 2],
) {
    of_motion.fill(0.0);
    of_anomaly.fill(0.0);
    let mut start = 0;
    for run in models.chunk_by(|a, b| std::ptr::eq(*a, *b)) {
        if let Some(resonance) = run[0].deep_space.as_ref().and_then(|set| set.resonance.as_ref()) {
            resonance.write_changes(
                &minutes[start..start + run.len()],
                &mut of_motion[start..],
                &mut of_anomaly[start..],
            );
        }
        start += run.len();
    }
}

/// Returns the mean orbit in deep space, with the resonance and the terms of the Sun and the Moon.
#[inline(always)]
fn deep_space_orbit<S: Simd>(
    constants: &VectorConstants,
    resonance: [Lanes<S>; 2],
    time: Lanes<S>,
) -> MeanOrbit<S> {
    let set = constants.secular.load(time.simd);
    let mut orbit = MeanOrbit::after_secular_changes(&set, time);
    add_resonance(&mut orbit, set.mean_motion, resonance);
    orbit.check_mean_eccentricity();
    add_periodics(&mut orbit, constants, time);
    let is_outside = orbit.eccentricity.simd_lt(0.0) | orbit.eccentricity.simd_gt(1.0);
    orbit.fail_where(is_outside, Sgp4Failure::PerturbedEccentricity);
    let (sin, cos) = (orbit.sin_inclination, orbit.cos_inclination);
    orbit.longitude_j3 = sin * cos.mul_add(5.0, 3.0) * (-0.25 * (J3 / J2))
        / at_least(cos + 1.0, MIN_ONE_PLUS_COSINE);
    orbit
}

/// Changes the mean anomaly and the semi-major axis of the resonant orbits.
#[inline(always)]
fn add_resonance<S: Simd>(
    orbit: &mut MeanOrbit<S>,
    mean_motion: Lanes<S>,
    [motion_changes, anomaly_changes]: [Lanes<S>; 2],
) {
    orbit.anomaly += anomaly_changes;
    let excess = motion_changes / mean_motion;
    orbit.fail_where(excess.simd_le(-1.0), Sgp4Failure::MeanMotion);
    // The root of the axis goes as `n^(-1/3)`. The excess stays under a few hundredths, so two
    // of Newton's steps from the series are exact.
    let mut scale = polynomial(excess, &[-14.0 / 81.0, 2.0 / 9.0, -1.0 / 3.0, 1.0]);
    for _ in 0..2 {
        let residual = (scale * scale * scale).mul_sub(excess + 1.0, 1.0);
        scale = (scale * residual).mul_add(-1.0 / 3.0, scale);
    }
    orbit.root_semi_major_axis *= scale;
}

/// Adds the periodic terms of both bodies.
#[inline(always)]
fn add_periodics<S: Simd>(orbit: &mut MeanOrbit<S>, constants: &VectorConstants, time: Lanes<S>) {
    let simd = time.simd;
    let (sun, moon) = (constants.bodies[0].load(simd), constants.bodies[1].load(simd));
    let mean = [
        sun.body_mean_motion.mul_add(time, sun.body_anomaly),
        moon.body_mean_motion.mul_add(time, moon.body_anomaly),
    ];
    let [(sin_of_sun, _), (sin_of_moon, _)] = sin_cos_each(mean);
    let true_anomalies = sin_cos_each([
        (sun.body_eccentricity * 2.0).mul_add(sin_of_sun, mean[0]),
        (moon.body_eccentricity * 2.0).mul_add(sin_of_moon, mean[1]),
    ]);
    let [mut of_inclination, mut of_perigee, mut of_node] = [splat(simd, 0.0); 3];
    for (body, (sin, cos)) in constants.bodies.iter().zip(true_anomalies) {
        let body = body.load(simd);
        let (f2, f3) = ((sin * sin).mul_add(0.5, -0.25), sin * cos * -0.5);
        orbit.eccentricity += body.eccentricity_f2.mul_add(f2, body.eccentricity_f3 * f3);
        orbit.anomaly +=
            body.anomaly_f2.mul_add(f2, body.anomaly_f3.mul_add(f3, body.anomaly_sin * sin));
        of_inclination += body.inclination_f2.mul_add(f2, body.inclination_f3 * f3);
        of_perigee +=
            body.perigee_f2.mul_add(f2, body.perigee_f3.mul_add(f3, body.perigee_sin * sin));
        of_node += body.node_f2.mul_add(f2, body.node_f3 * f3);
    }
    // A negative inclination needs no care: it is the same plane, with the other node.
    let inclination = Lanes::load_array(simd, constants.inclination_rate)
        .mul_add(time, constants.inclination)
        + of_inclination;
    let (sin, cos) = sin_cos(inclination);
    (orbit.sin_inclination, orbit.cos_inclination) = (sin, cos);
    let mut node_change = of_node / sin;
    let is_low = inclination.simd_lt(LYDDANE_INCLINATION);
    if is_low.any_true() {
        // Lyddane adds the changes to the orbit's pole, and to `M + perigee + node cos i`. The
        // latter depends on the node's whole turns, which are dropped towards zero.
        let node = (orbit.node * (1.0 / TAU)).trunc().mul_add(-TAU, orbit.node);
        node_change = is_low.select(atan2(of_node, of_inclination.mul_add(cos, sin)), node_change);
        of_perigee = is_low.select(of_perigee - of_inclination * sin * node, of_perigee);
    }
    orbit.node += node_change;
    orbit.perigee += of_perigee - cos * node_change;
}

/// An orbit's ellipse with J3's long-period terms, and the satellite's place on it.
#[derive(Clone, Copy)]
struct Ellipse<S: Simd> {
    /// The eccentricity vector, from the node.
    ax: Lanes<S>,
    ay: Lanes<S>,
    /// The sine and cosine of the node.
    node: (Lanes<S>, Lanes<S>),
    /// The eccentric argument of latitude `F` less the mean one `U`, as far as it has been solved for.
    lead: Lanes<S>,
    /// The sine and cosine of `F`.
    eccentric_argument: (Lanes<S>, Lanes<S>),
}

impl<S: Simd> Ellipse<S> {
    #[inline(always)]
    fn new(orbit: &MeanOrbit<S>) -> Self {
        let MeanOrbit { root_semi_major_axis: root_a, eccentricity: e, .. } = *orbit;
        let [(sin_perigee, cos_perigee), node, mean_argument] =
            sin_cos_each([orbit.perigee, orbit.node, orbit.anomaly + orbit.perigee]);
        let over_p = (root_a * root_a * (-e).mul_add(e, 1.0)).recip();
        let ax = e * cos_perigee;
        Ellipse {
            ax,
            ay: e.mul_add(sin_perigee, over_p * orbit.sin_inclination * (-0.5 * (J3 / J2))),
            node,
            lead: splat(e.simd, 0.0),
            eccentric_argument: turned_by(mean_argument, over_p * orbit.longitude_j3 * ax),
        }
    }

    /// Takes one of Newton's steps towards `F` in the lanes of `is_moving`, and clears those that
    /// have converged.
    #[inline(always)]
    fn refine(&mut self, is_moving: &mut fearless_simd::mask64x8<S>) {
        let Ellipse { ax, ay, eccentric_argument: (sin, cos), .. } = *self;
        let residual = ax.mul_sub(sin, ay.mul_add(cos, self.lead));
        let step = residual / (-ax).mul_add(cos, (-ay).mul_add(sin, 1.0));
        let step =
            is_moving.select(clamp(step, -MAX_KEPLER_STEP, MAX_KEPLER_STEP), splat(ax.simd, 0.0));
        self.lead += step;
        self.eccentric_argument = turned_by((sin, cos), step);
        *is_moving = step.abs().simd_ge(LAST_KEPLER_STEP);
    }
}

/// Solves Kepler's equation `F = U + ax sin F - ay cos F` for a tile of rows.
///
/// The steps are limited in size and in number as Vallado's are.
#[inline(always)]
fn solve_kepler<S: Simd>(simd: S, ellipses: &mut [Option<Ellipse<S>>]) {
    let mut is_moving = [splat(simd, 0.0).simd_eq(0.0); TILE_VECTORS];
    for _ in 0..MAX_KEPLER_ITERATIONS {
        let mut has_moved = false;
        for (ellipse, is_moving) in ellipses.iter_mut().zip(&mut is_moving) {
            if let Some(ellipse) = ellipse
                && is_moving.any_true()
            {
                ellipse.refine(is_moving);
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
}

/// Returns the sine and cosine of an angle plus `change`, which is nearly always small.
#[inline(always)]
fn turned_by<S: Simd>((sin, cos): (Lanes<S>, Lanes<S>), change: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    shared_on_baseline(
        change.simd,
        #[inline(always)]
        move || {
            /// The short series are exact to rounding up to this angle.
            const MAX_SMALL_ANGLE: f64 = 0.01;
            let square = change * change;
            let mut sin_change =
                (square * change).mul_add(square.mul_add(1.0 / 120.0, -1.0 / 6.0), change);
            let mut cos_change = polynomial(square, &[-1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0]);
            let is_large = change.abs().simd_gt(MAX_SMALL_ANGLE);
            if is_large.any_true() {
                let exact = sin_cos(change);
                sin_change = is_large.select(exact.0, sin_change);
                cos_change = is_large.select(exact.1, cos_change);
            }
            (sin.mul_add(cos_change, cos * sin_change), cos.mul_sub(cos_change, sin * sin_change))
        },
    )
}

/// Adds the short-period terms of J2, and writes the eight rows from `row` on.
#[inline(always)]
fn write_state<S: Simd>(
    orbit: &mut MeanOrbit<S>,
    ellipse: &Ellipse<S>,
    out: &mut BlockRows,
    row: usize,
) {
    let MeanOrbit {
        root_semi_major_axis: root_a,
        sin_inclination: sin_i,
        cos_inclination: cos_i,
        ..
    } = *orbit;
    let Ellipse { ax, ay, node, eccentric_argument: (sin_f, cos_f), .. } = *ellipse;
    let a = root_a * root_a;
    let beta_squared = (-ax).mul_add(ax, (-ay).mul_add(ay, 1.0));
    orbit.fail_where(beta_squared.simd_lt(0.0), Sgp4Failure::SemiLatusRectum);
    let beta = beta_squared.sqrt();
    let e_sin = ax.mul_sub(sin_f, ay * cos_f);
    let r_over_a = (-ax).mul_add(cos_f, (-ay).mul_add(sin_f, 1.0));
    let (a_over_r, over_root_a) = (r_over_a.recip(), root_a.recip());
    let bend = e_sin / (beta + 1.0);
    // `u` is the true argument of latitude.
    let sin_u = a_over_r * (-ax).mul_add(bend, sin_f - ay);
    let cos_u = a_over_r * ay.mul_add(bend, cos_f - ax);
    let (sin_2u, cos_2u) = ((sin_u + sin_u) * cos_u, (sin_u * sin_u).mul_add(-2.0, 1.0));

    let over_p = (a * beta_squared).recip();
    let (j2_over_p, cos_squared) = (over_p * (0.5 * J2), cos_i * cos_i);
    let j2_over_p2 = j2_over_p * over_p;
    let (zonal, sectoral) = (cos_squared.mul_add(4.5, -1.5), (-cos_squared + 1.0) * j2_over_p);
    let radius =
        (a * r_over_a).mul_add((-j2_over_p2).mul_add(beta * zonal, 1.0), sectoral * cos_2u * 0.5);
    orbit.fail_where(radius.simd_lt(1.0), Sgp4Failure::BelowSurface);
    let (over_a, speed_scale) =
        (over_root_a * over_root_a, over_root_a * (KE * EARTH_RADIUS_KM / 60.0));
    let radial_speed = speed_scale * e_sin.mul_sub(a_over_r, over_a * sectoral * sin_2u);
    let transverse_speed =
        speed_scale * beta.mul_add(a_over_r, over_a * sectoral.mul_add(cos_2u, j2_over_p * zonal));

    let tilt = j2_over_p2 * cos_i * 1.5;
    let (sin_u, cos_u) =
        turned_by((sin_u, cos_u), j2_over_p2 * cos_squared.mul_add(-1.75, 0.25) * sin_2u);
    let (sin_node, cos_node) = turned_by(node, tilt * sin_2u);
    let (sin_i, cos_i) = turned_by((sin_i, cos_i), tilt * sin_i * cos_2u);
    let to_node = Vector3::new(cos_node, sin_node, splat(a.simd, 0.0));
    let to_apex = Vector3::new(-sin_node * cos_i, cos_node * cos_i, sin_i);
    let (outward, forward) = (to_apex * sin_u + to_node * cos_u, to_apex * cos_u - to_node * sin_u);
    // A direction of NaN makes all six components NaN.
    let outward =
        outward * replace_where(orbit.failure_code.simd_gt(0.0), f64::NAN, splat(a.simd, 1.0));
    let Vector3 { x, y, z } = outward * (radius * EARTH_RADIUS_KM);
    let velocity = outward * radial_speed + forward * transverse_speed;
    for (column, values) in out.state.iter_mut().zip([x, y, z, velocity.x, velocity.y, velocity.z])
    {
        store(values, column, row);
    }
    store(radius, &mut out.radii, row);
    store(orbit.failure_code, &mut out.failure_codes, row);
}
