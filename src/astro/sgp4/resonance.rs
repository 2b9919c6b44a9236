//! The resonance of 24-hour orbits, and of eccentric 12-hour orbits, with Earth's gravity field.
//!
//! The mean motion and the resonant longitude are integrated from the epoch in steps of 12 hours.
//! Each step is kept once it is made, so a row costs one look-up, and its result does not depend on
//! which times were asked for before.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::secular::Secular;
use crate::simd::math::scalar_polynomial;
use crate::time::{CENTURY_DAYS, J2000_JD};

const STEP_MINUTES: f64 = 720.0;
const EARTH_RADIANS_PER_MINUTE: f64 = 4.375_269_088_011_3e-3;
/// Page `k` holds the steps from `2^k - 1` on, so that this many pages reach past a century.
const PAGE_COUNT: usize = 17;

/// One term of the rate of the mean motion: `amplitude sin(j perigee + k longitude - phase)`.
struct TesseralTerm {
    amplitude: f64,
    perigee_multiple: f64,
    longitude_multiple: f64,
    phase: f64,
}

/// The integrator's values after a whole number of steps. Rates are per minute.
#[derive(Clone, Copy)]
struct IntegratorState {
    longitude: f64,
    mean_motion: f64,
    mean_motion_rate: f64,
    mean_motion_acceleration: f64,
}

/// The resonance of one element set.
pub struct Resonance {
    terms: Vec<TesseralTerm>,
    mean_motion: f64,
    /// The resonant longitude at the epoch, and its rate less the mean motion.
    longitude: f64,
    longitude_drift: f64,
    /// Drag adds this times `t^2` to the resonant longitude through the node, and not the anomaly.
    longitude_drag: f64,
    /// The argument of perigee at the epoch, and the rate that Earth's gravity alone gives it.
    perigee: (f64, f64),
    /// The steps after the epoch, and those before it.
    pages: [[OnceLock<Box<[IntegratorState]>>; PAGE_COUNT]; 2],
}

impl Resonance {
    /// Returns the resonance that the orbit is in, if any. `secular` has all its rates by now.
    pub fn new(
        secular: &Secular,
        gravity_perigee_rate: f64,
        epoch_julian_date: f64,
    ) -> Option<Resonance> {
        let Secular { mean_motion: n, anomaly, perigee, node, .. } = *secular;
        let node_longitude = node - sidereal_angle(epoch_julian_date);
        let node_longitude_rate = secular.node_rate - EARTH_RADIANS_PER_MINUTE;
        let (terms, node_multiple, perigee_multiple) = if 0.003_490_658_5 < n && n < 0.005_235_987_7
        {
            (daily_terms(secular), 1.0, 1.0)
        } else if (8.26e-3..=9.24e-3).contains(&n) && secular.eccentricity >= 0.5 {
            (half_daily_terms(secular), 2.0, 0.0)
        } else {
            return None;
        };
        Some(Resonance {
            terms,
            mean_motion: n,
            longitude: (anomaly + node_multiple * node_longitude + perigee_multiple * perigee)
                % TAU,
            longitude_drift: secular.anomaly_rate - n
                + node_multiple * node_longitude_rate
                + perigee_multiple * secular.perigee_rate,
            longitude_drag: node_multiple * secular.node_drag,
            perigee: (perigee, gravity_perigee_rate),
            pages: Default::default(),
        })
    }

    /// Writes what the resonance has added to the mean motion and to the mean anomaly by each of
    /// `minutes`, which are at most a century from the epoch.
    pub fn write_changes(&self, minutes: &[f64], of_motion: &mut [f64], of_anomaly: &mut [f64]) {
        let steps_to = |minutes: &f64| (minutes * (1.0 / STEP_MINUTES)) as i32;
        let mut changes = of_motion.iter_mut().zip(of_anomaly);
        for run in minutes.chunk_by(|a, b| steps_to(a) == steps_to(b)) {
            let steps = steps_to(&run[0]);
            let (state, start) = (
                *self.state_after(steps.unsigned_abs(), steps < 0),
                f64::from(steps) * STEP_MINUTES,
            );
            for (minutes, (of_motion, of_anomaly)) in run.iter().zip(&mut changes) {
                let (longitude, mean_motion) = self.advance(&state, minutes - start);
                let rate = self.mean_motion + self.longitude_drift + self.longitude_drag * minutes;
                (*of_motion, *of_anomaly) =
                    (mean_motion - self.mean_motion, longitude - (self.longitude + rate * minutes));
            }
        }
    }

    /// Returns the state after `step_count` steps from the epoch.
    #[inline]
    fn state_after(&self, step_count: u32, is_backward: bool) -> &IntegratorState {
        let page = (step_count + 1).ilog2();
        let first_step = (1 << page) - 1;
        let states = self.pages[usize::from(is_backward)][page as usize]
            .get_or_init(|| self.integrate_page(first_step, is_backward));
        &states[(step_count - first_step) as usize]
    }

    /// Returns the states of the page that starts at `first_step`.
    #[cold]
    fn integrate_page(&self, first_step: u32, is_backward: bool) -> Box<[IntegratorState]> {
        if first_step == 0 {
            return [self.with_rates(0.0, self.longitude, self.mean_motion)].into();
        }
        let step_minutes = if is_backward { -STEP_MINUTES } else { STEP_MINUTES };
        let mut state = *self.state_after(first_step - 1, is_backward);
        let take_step = |step: u32| {
            let (longitude, mean_motion) = self.advance(&state, step_minutes);
            state = self.with_rates(f64::from(step) * step_minutes, longitude, mean_motion);
            state
        };
        (first_step..=2 * first_step).map(take_step).collect()
    }

    /// Returns the longitude and the mean motion `minutes` after `state`, by their Taylor series.
    #[inline]
    fn advance(&self, state: &IntegratorState, minutes: f64) -> (f64, f64) {
        let half_square = 0.5 * minutes * minutes;
        let longitude_rate = state.mean_motion + self.longitude_drift;
        (
            state.longitude + longitude_rate * minutes + state.mean_motion_rate * half_square,
            state.mean_motion
                + state.mean_motion_rate * minutes
                + state.mean_motion_acceleration * half_square,
        )
    }

    /// Completes the state that has this longitude and mean motion at `minutes`.
    fn with_rates(&self, minutes: f64, longitude: f64, mean_motion: f64) -> IntegratorState {
        let perigee = self.perigee.0 + self.perigee.1 * minutes;
        let (mut mean_motion_rate, mut slope) = (0.0, 0.0);
        for term in &self.terms {
            let angle = term.perigee_multiple * perigee + term.longitude_multiple * longitude;
            let (sin, cos) = (angle - term.phase).sin_cos();
            mean_motion_rate += term.amplitude * sin;
            slope += term.amplitude * term.longitude_multiple * cos;
        }
        let mean_motion_acceleration = slope * (mean_motion + self.longitude_drift);
        IntegratorState { longitude, mean_motion, mean_motion_rate, mean_motion_acceleration }
    }
}

/// Returns Greenwich mean sidereal time by the formula of 1982, with UTC taken for UT1.
fn sidereal_angle(julian_date: f64) -> f64 {
    let centuries = (julian_date - J2000_JD) / CENTURY_DAYS;
    let coefficients = [-6.2e-6, 0.093_104, 876_600.0 * 3600.0 + 8_640_184.812_866, 67_310.548_41];
    (scalar_polynomial(centuries, &coefficients) / 240.0).to_radians().rem_euclid(TAU)
}

/// Returns `3 n^2 / a^degree`, the factor of the terms of one degree of the gravity field.
fn factor_of_degree(secular: &Secular, degree: i32) -> f64 {
    3.0 * secular.mean_motion.powi(2) / secular.semi_major_axis().powi(degree)
}

/// Returns the terms of a 24-hour orbit, from the harmonics (3, 1), (2, 2) and (3, 3).
fn daily_terms(secular: &Secular) -> Vec<TesseralTerm> {
    let (sin, cos, e2) =
        (secular.sin_inclination, secular.cos_inclination, secular.eccentricity.powi(2));
    let f311 = 0.9375 * sin * sin * (1.0 + 3.0 * cos) - 0.75 * (1.0 + cos);
    let (f220, f330) = (0.75 * (1.0 + cos).powi(2), 1.875 * (1.0 + cos).powi(3));
    let g310 = 1.0 + 2.0 * e2;
    let (g200, g300) = (1.0 + e2 * (0.8125 * e2 - 2.5), 1.0 + e2 * (6.609_37 * e2 - 6.0));
    let term = |degree, order: f64, strength: f64, longitude: f64| TesseralTerm {
        amplitude: order * factor_of_degree(secular, degree) * strength,
        perigee_multiple: 0.0,
        longitude_multiple: order,
        phase: order * longitude,
    };
    vec![
        term(3, 1.0, 2.146_074_8e-6 * f311 * g310, 0.131_309_08),
        term(2, 2.0, 1.789_167_9e-6 * f220 * g200, 2.884_319_8),
        term(3, 3.0, 2.212_301_5e-7 * f330 * g300, 0.374_480_87),
    ]
}

/// Returns the terms of a 12-hour orbit: two from each of five harmonics.
fn half_daily_terms(secular: &Secular) -> Vec<TesseralTerm> {
    // Each has its degree, its multiple of the longitude, its size, its phase, and the multiple of
    // the argument of perigee in each of its two terms.
    const HARMONICS: [(i32, f64, f64, f64, [f64; 2]); 5] = [
        (2, 1.0, 1.789_167_9e-6, 5.768_639_6, [2.0, 0.0]),
        (3, 1.0, 3.739_379_2e-7, 0.952_408_98, [1.0, -1.0]),
        (4, 2.0, 7.363_695_3e-9, 1.801_499_8, [2.0, 0.0]),
        (5, 1.0, 1.142_863_9e-7, 1.050_833, [1.0, -1.0]),
        (5, 2.0, 2.176_580_3e-9, 4.410_889_8, [1.0, -1.0]),
    ];
    let of_inclination = inclination_functions(secular.sin_inclination, secular.cos_inclination);
    let of_eccentricity = eccentricity_functions(secular.eccentricity);
    let term = |index: usize| {
        let (degree, longitude_multiple, size, phase, perigee_multiples) = HARMONICS[index / 2];
        let strength = size * of_inclination[index] * of_eccentricity[index];
        TesseralTerm {
            amplitude: longitude_multiple * factor_of_degree(secular, degree) * strength,
            perigee_multiple: perigee_multiples[index % 2],
            longitude_multiple,
            phase,
        }
    };
    (0..of_inclination.len()).map(term).collect()
}

/// Returns Kaula's F220, F221, F321, F322, F441, F442, F522, F523, F542 and F543, with the theory's
/// own roundings.
fn inclination_functions(sin: f64, cos: f64) -> [f64; 10] {
    let quadratic = |[c0, c1, c2]: [f64; 3]| c0 + cos * (c1 + cos * c2);
    let (sin2, cos2) = (sin * sin, cos * cos);
    let f220 = 0.75 * (1.0 + cos).powi(2);
    [
        f220,
        1.5 * sin2,
        1.875 * sin * quadratic([1.0, -2.0, -3.0]),
        -1.875 * sin * quadratic([1.0, 2.0, -3.0]),
        35.0 * sin2 * f220,
        39.375 * sin2 * sin2,
        9.843_75
            * sin
            * (sin2 * quadratic([1.0, -2.0, -5.0]) + 0.333_333_33 * quadratic([-2.0, 4.0, 6.0])),
        sin * (4.921_875_12 * sin2 * quadratic([-2.0, -4.0, 10.0])
            + 6.562_500_12 * quadratic([1.0, 2.0, -3.0])),
        29.531_25 * sin * (2.0 - 8.0 * cos + cos2 * quadratic([-12.0, 8.0, 10.0])),
        29.531_25 * sin * (-2.0 - 8.0 * cos + cos2 * quadratic([12.0, 8.0, -10.0])),
    ]
}

/// Returns the theory's fits of G201, G211, G310, G322, G410, G422, G520, G532, G521 and G533.
fn eccentricity_functions(e: f64) -> [f64; 10] {
    let fit = |coefficients: [f64; 4]| scalar_polynomial(e, coefficients.iter().rev());
    let [g211, g310, g322, g410, g422] = if e <= 0.65 {
        [
            [3.616, -13.247, 16.29, 0.0],
            [-19.302, 117.39, -228.419, 156.591],
            [-18.9068, 109.7927, -214.6334, 146.5816],
            [-41.122, 242.694, -471.094, 313.953],
            [-146.407, 841.88, -1629.014, 1083.435],
        ]
    } else {
        [
            [-72.099, 331.819, -508.738, 266.724],
            [-346.844, 1582.851, -2415.925, 1246.113],
            [-342.585, 1554.908, -2366.899, 1215.972],
            [-1052.797, 4758.686, -7193.992, 3651.957],
            [-3581.69, 16178.11, -24462.77, 12422.52],
        ]
    };
    let g520 = match e {
        ..=0.65 => [-532.114, 3017.977, -5740.032, 3708.276],
        ..=0.715 => [1464.74, -4664.75, 3763.64, 0.0],
        _ => [-5149.66, 29936.92, -54087.36, 31324.56],
    };
    let [g532, g521, g533] = if e < 0.7 {
        [
            [-853.666, 4690.25, -8624.77, 5341.4],
            [-822.71072, 4568.6173, -8491.4146, 5337.524],
            [-919.2277, 4988.61, -9064.77, 5542.21],
        ]
    } else {
        [
            [-40023.88, 170470.89, -242699.48, 115605.82],
            [-51752.104, 218913.95, -309468.16, 146349.42],
            [-37995.78, 161616.52, -229838.2, 109377.94],
        ]
    };
    let g201 = [-0.306 + 0.64 * 0.44, -0.44, 0.0, 0.0];
    [g201, g211, g310, g322, g410, g422, g520, g532, g521, g533].map(fit)
}
