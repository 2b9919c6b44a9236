//! The constants by which Earth's gravity and drag change an element set with time.
//!
//! The symbols are those of Spacetrack Report No. 3, section 6: `theta` is the cosine of the
//! inclination, `beta` the square root of `1 - e^2`, and `s`, `xi` and `eta` describe the air.

use std::f64::consts::TAU;

use super::{DEEP_SPACE_PERIOD_MINUTES, EARTH_RADIUS_KM, J2, J3, J4, KE, MeanElements};
use crate::simd::{lane_record, prefetch, vector_starts};

/// Below this height of perigee, only the leading terms of drag are kept.
const SIMPLE_DRAG_PERIGEE_KM: f64 = 220.0;
/// The terms that divide by the eccentricity are dropped up to this one.
const MIN_DIVIDING_ECCENTRICITY: f64 = 1e-4;
/// This stands in for `1 + cos i` in an orbit that is exactly retrograde.
pub const MIN_ONE_PLUS_COSINE: f64 = 1.5e-12;

lane_record! {
    /// The elements at the epoch, and the coefficients of their changes.
    pub struct Secular {
        /// Brouwer's mean motion. An element set gives Kozai's.
        mean_motion,
        root_semi_major_axis,
        eccentricity,
        sin_inclination,
        cos_inclination,
        anomaly,
        anomaly_rate,
        perigee,
        perigee_rate,
        node,
        node_rate,
        /// Drag moves the node by this times `t^2`.
        node_drag,
        /// Drag scales the root of the semi-major axis by `1 - c1 t - d2 t^2 - d3 t^3 - d4 t^4`.
        c1,
        d2,
        d3,
        d4,
        /// Drag adds `l2 t^2 + l3 t^3 + l4 t^4 + l5 t^5` to the mean anomaly.
        l2,
        l3,
        l4,
        l5,
        /// The eccentricity changes at this rate, and falls by `bstar_c5 (sin M - sin M0)`.
        eccentricity_rate,
        bstar_c5,
        sin_anomaly,
        /// Drag takes `perigee_drag t + anomaly_drag ((1 + eta cos M)^3 - density_at_epoch)` from
        /// the argument of perigee, and adds it to the mean anomaly.
        perigee_drag,
        anomaly_drag,
        eta,
        density_at_epoch,
        /// The factor of J3's long-period term in the mean longitude.
        longitude_j3,
    }
}

impl Secular {
    /// Asks the processor for these constants, which a large catalogue pushes out of its caches.
    #[inline]
    pub fn prefetch(&self) {
        for offset in vector_starts(size_of::<Secular>() / size_of::<f64>()) {
            prefetch(std::slice::from_ref(&self.mean_motion), offset);
        }
    }

    /// Works out the constants, but for the rates that the Sun and the Moon add in deep space.
    pub fn new(elements: &MeanElements) -> Secular {
        let (sin_inclination, theta) = elements.inclination_deg.to_radians().sin_cos();
        let mean_motion = brouwer_mean_motion(elements, theta);
        let anomaly = elements.mean_anomaly_deg.to_radians();
        let mut secular = Secular {
            mean_motion,
            root_semi_major_axis: (KE / mean_motion).cbrt(),
            eccentricity: elements.eccentricity,
            sin_inclination,
            cos_inclination: theta,
            anomaly,
            sin_anomaly: anomaly.sin(),
            perigee: elements.argument_of_perigee_deg.to_radians(),
            node: elements.ascending_node_deg.to_radians(),
            longitude_j3: -0.25 * (J3 / J2) * sin_inclination * (3.0 + 5.0 * theta)
                / (1.0 + theta).max(MIN_ONE_PLUS_COSINE),
            ..Secular::default()
        };
        secular.set_gravity_rates();
        secular.set_drag(elements.bstar);
        secular
    }

    pub fn semi_major_axis(&self) -> f64 {
        self.root_semi_major_axis.powi(2)
    }

    fn beta_squared(&self) -> f64 {
        1.0 - self.eccentricity.powi(2)
    }

    /// Returns `3/2 J2 n / p^2`, the factor of the rates to first order.
    fn first_order_rate(&self) -> f64 {
        1.5 * J2 * self.mean_motion / (self.semi_major_axis() * self.beta_squared()).powi(2)
    }

    /// Sets the rates that J2, its square and J4 give the three angles.
    fn set_gravity_rates(&mut self) {
        let (theta, theta2) = (self.cos_inclination, self.cos_inclination.powi(2));
        let quartic = |[c0, c2, c4]: [f64; 3]| c0 + theta2 * (c2 + theta2 * c4);
        let p_squared = (self.semi_major_axis() * self.beta_squared()).powi(2);
        let first = self.first_order_rate();
        let second = first * J2 / (32.0 * p_squared);
        let of_j4 = -15.0 / 32.0 * J4 * self.mean_motion / p_squared.powi(2);
        self.anomaly_rate = self.mean_motion
            + self.beta_squared().sqrt()
                * (first * quartic([-0.5, 1.5, 0.0]) + second * quartic([13.0, -78.0, 137.0]));
        self.perigee_rate = first * quartic([-0.5, 2.5, 0.0])
            + second * quartic([7.0, -114.0, 395.0])
            + of_j4 * quartic([3.0, -36.0, 49.0]);
        self.node_rate = theta
            * (second * quartic([32.0, -152.0, 0.0]) + of_j4 * quartic([6.0, -14.0, 0.0]) - first);
    }

    /// Sets the coefficients of drag, in air whose density is `((q0 - s) / (r - s))^4`.
    fn set_drag(&mut self, bstar: f64) {
        let (a, e, n) = (self.semi_major_axis(), self.eccentricity, self.mean_motion);
        let perigee_km = (a * (1.0 - e) - 1.0) * EARTH_RADIUS_KM;
        // The density has its pole at a height of 78 km, which is lowered under a low perigee.
        let s_height_km = (perigee_km - 78.0).clamp(20.0, 78.0);
        let s = 1.0 + s_height_km / EARTH_RADIUS_KM;
        let xi = 1.0 / (a - s);
        let eta = a * e * xi;
        let (eta2, e_eta) = (eta * eta, e * eta);
        let psi2 = (1.0 - eta2).abs();
        let density = ((120.0 - s_height_km) / EARTH_RADIUS_KM * xi).powi(4);
        let drag = bstar * density / psi2.powf(3.5);
        let zonal = 3.0 * self.cos_inclination.powi(2) - 1.0;
        let oblateness = J2 * xi / psi2;

        self.c1 = drag
            * n
            * (a * (1.0 + 1.5 * eta2 + e_eta * (4.0 + eta2))
                + 0.375 * oblateness * zonal * (8.0 + 3.0 * eta2 * (8.0 + eta2)));
        self.l2 = 1.5 * self.c1 * n;
        self.node_drag =
            -3.5 * self.beta_squared() * self.first_order_rate() * self.cos_inclination * self.c1;
        let of_oblateness = 0.75
            * self.sin_inclination.powi(2)
            * (2.0 * eta2 - e_eta * (1.0 + eta2))
            * (2.0 * self.perigee).cos()
            - 3.0 * zonal * (1.0 - 2.0 * e_eta + eta2 * (1.5 - 0.5 * e_eta));
        let eccentricity_drag = 2.0 * drag * a * self.beta_squared();
        self.eccentricity_rate = -eccentricity_drag
            * n
            * (eta * (2.0 + 0.5 * eta2) + e * (0.5 + 2.0 * eta2) - oblateness / a * of_oblateness);
        if perigee_km < SIMPLE_DRAG_PERIGEE_KM || TAU / n >= DEEP_SPACE_PERIOD_MINUTES {
            return;
        }

        self.bstar_c5 = eccentricity_drag * (1.0 + 2.75 * (eta2 + e_eta) + e_eta * eta2);
        self.eta = eta;
        self.density_at_epoch = (1.0 + eta * self.anomaly.cos()).powi(3);
        if e > MIN_DIVIDING_ECCENTRICITY {
            let c3 = -2.0 * density * xi * (J3 / J2) * n * self.sin_inclination / e;
            self.perigee_drag = bstar * c3 * self.perigee.cos();
            self.anomaly_drag = -2.0 / 3.0 * density * bstar / e_eta;
        }
        self.set_higher_powers_of_drag(s, xi);
    }

    /// Sets the coefficients of the higher powers of time, from `c1`.
    fn set_higher_powers_of_drag(&mut self, s: f64, xi: f64) {
        let (a, n, c1) = (self.semi_major_axis(), self.mean_motion, self.c1);
        let d2 = 4.0 * a * xi * c1.powi(2);
        let d3 = d2 * xi * c1 * (17.0 * a + s) / 3.0;
        let d4 = d2 * a * (xi * c1).powi(2) * (221.0 * a + 31.0 * s) / 6.0;
        (self.d2, self.d3, self.d4) = (d2, d3, d4);
        self.l3 = n * (d2 + 2.0 * c1.powi(2));
        self.l4 = n * (3.0 * d3 + 12.0 * c1 * d2 + 10.0 * c1.powi(3)) / 4.0;
        self.l5 = n
            * (3.0 * d4 + 12.0 * c1 * d3 + 6.0 * d2 * d2 + 30.0 * c1 * c1 * d2 + 15.0 * c1.powi(4))
            / 5.0;
    }
}

/// Converts Kozai's mean motion to Brouwer's, in radians a minute.
fn brouwer_mean_motion(elements: &MeanElements, theta: f64) -> f64 {
    let kozai = elements.revolutions_per_day / (1440.0 / TAU);
    let beta_squared = 1.0 - elements.eccentricity.powi(2);
    let delta = |a: f64| 0.75 * J2 * (3.0 * theta * theta - 1.0) / (beta_squared.powf(1.5) * a * a);
    let a1 = (KE / kozai).cbrt().powi(2);
    let delta1 = delta(a1);
    let a0 = a1 * (1.0 - delta1 * (1.0 / 3.0 + delta1 * (1.0 + 134.0 / 81.0 * delta1)));
    kozai / (1.0 + delta(a0))
}
