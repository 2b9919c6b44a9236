//! The constants by which the Sun and the Moon change an orbit in deep space.
//!
//! The auxiliary symbols `a`, `x` and `z` are numbered as in Hoots, Schumacher and Glover (2004),
//! appendix A.

use std::f64::consts::{PI, TAU};

use super::MeanElements;
use super::resonance::Resonance;
use super::secular::Secular;
use crate::simd::lane_record;

/// The Sun's and the Moon's mean elements count days from this Julian date, 1900 January 0.5.
const ORIGIN_JULIAN_DATE: f64 = 2_415_020.0;
const SIN_OBLIQUITY: f64 = 0.397_854_16;
const COS_OBLIQUITY: f64 = 0.917_448_67;
/// Within these 3 degrees of the equator, the node gets no secular rate from either body.
const MIN_NODAL_INCLINATION: f64 = 5.235_987_7e-2;

lane_record! {
    /// The periodic changes that one body causes. With `f` as its true anomaly, each is a sum of
    /// multiples of `f2 = sin^2 f / 2 - 1/4`, `f3 = -sin f cos f / 2` and `sin f`.
    pub struct Periodics {
        body_anomaly,
        body_mean_motion,
        body_eccentricity,
        eccentricity_f2,
        eccentricity_f3,
        inclination_f2,
        inclination_f3,
        anomaly_f2,
        anomaly_f3,
        anomaly_sin,
        /// These three are of the argument of perigee plus the node times `cos i`.
        perigee_f2,
        perigee_f3,
        perigee_sin,
        /// These two are of the node times `sin i`.
        node_f2,
        node_f3,
    }
}

/// What an element set in deep space needs besides its [`Secular`] constants.
pub struct DeepSpace {
    pub inclination: f64,
    pub inclination_rate: f64,
    /// Those of the Sun, and those of the Moon.
    pub periodics: [Periodics; 2],
    /// A bound on the periodic change of the eccentricity.
    pub eccentricity_amplitude: f64,
    pub resonance: Option<Resonance>,
}

impl DeepSpace {
    /// Works out the constants, and adds the two bodies' secular rates to `secular`.
    pub fn new(elements: &MeanElements, secular: &mut Secular) -> DeepSpace {
        let days = elements.epoch_julian_date() - ORIGIN_JULIAN_DATE;
        let inclination = elements.inclination_deg.to_radians();
        let is_inclined =
            (MIN_NODAL_INCLINATION..=PI - MIN_NODAL_INCLINATION).contains(&inclination);
        let gravity_perigee_rate = secular.perigee_rate;
        let mut inclination_rate = 0.0;
        let periodics = [ThirdBody::sun(days), ThirdBody::moon(days)].map(|body| {
            let (periodics, rates) = body.perturb(secular);
            let node_rate = if is_inclined { rates.node / secular.sin_inclination } else { 0.0 };
            secular.eccentricity_rate += rates.eccentricity;
            secular.anomaly_rate += rates.anomaly;
            secular.perigee_rate += rates.perigee - secular.cos_inclination * node_rate;
            secular.node_rate += node_rate;
            inclination_rate += rates.inclination;
            periodics
        });
        let amplitude = |body: &Periodics| body.eccentricity_f2.hypot(body.eccentricity_f3) / 4.0;
        DeepSpace {
            inclination,
            inclination_rate,
            periodics,
            eccentricity_amplitude: periodics.iter().map(amplitude).sum(),
            resonance: Resonance::new(secular, gravity_perigee_rate, elements.epoch_julian_date()),
        }
    }
}

/// The secular rates that one body causes. The last two are combined as in [`Periodics`].
struct SecularRates {
    eccentricity: f64,
    inclination: f64,
    anomaly: f64,
    perigee: f64,
    node: f64,
}

/// The orbit of the Sun or the Moon about Earth. Each pair is an angle's sine and cosine.
struct ThirdBody {
    /// The factor of its pull, in radians a minute squared.
    strength: f64,
    mean_motion: f64,
    eccentricity: f64,
    anomaly: f64,
    inclination: (f64, f64),
    node: (f64, f64),
    perigee: (f64, f64),
}

impl ThirdBody {
    fn sun(days: f64) -> ThirdBody {
        ThirdBody {
            strength: 2.986_479_7e-6,
            mean_motion: 1.194_59e-5,
            eccentricity: 0.016_75,
            anomaly: (6.256_583_7 + 0.017_201_977 * days) % TAU,
            inclination: (SIN_OBLIQUITY, COS_OBLIQUITY),
            node: (0.0, 1.0),
            perigee: (-0.980_884_58, 0.194_590_5),
        }
    }

    /// Refers the Moon's orbit, whose node moves along the ecliptic, to the equator.
    fn moon(days: f64) -> ThirdBody {
        let ecliptic_node = (4.523_602 - 9.242_202_9e-4 * days) % TAU;
        let perigee_longitude = 5.835_151_4 + 0.001_944_368 * days;
        let (sin_ecliptic_node, cos_ecliptic_node) = ecliptic_node.sin_cos();
        let cos_inclination = 0.913_751_64 - 0.035_680_96 * cos_ecliptic_node;
        let sin_inclination = (1.0 - cos_inclination * cos_inclination).sqrt();
        let sin_node = 0.089_683_511 * sin_ecliptic_node / sin_inclination;
        let cos_node = (1.0 - sin_node * sin_node).sqrt();
        let between_nodes = (SIN_OBLIQUITY * sin_ecliptic_node / sin_inclination)
            .atan2(cos_node * cos_ecliptic_node + COS_OBLIQUITY * sin_node * sin_ecliptic_node);
        ThirdBody {
            strength: 4.796_806_5e-7,
            mean_motion: 1.583_521_8e-4,
            eccentricity: 0.0549,
            anomaly: (4.719_967_2 + 0.229_971_5 * days - perigee_longitude) % TAU,
            inclination: (sin_inclination, cos_inclination),
            node: (sin_node, cos_node),
            perigee: (perigee_longitude + between_nodes - ecliptic_node).sin_cos(),
        }
    }

    /// Returns two directions in the body's orbit, its perigee and a quarter turn later. Their
    /// components are along the satellite's node, a quarter turn later, and its orbit's normal.
    fn axes_in_orbit_of(&self, satellite: &Secular) -> [[f64; 3]; 2] {
        let (sin_own, cos_own) = satellite.node.sin_cos();
        let sin_h = sin_own * self.node.1 - cos_own * self.node.0;
        let cos_h = cos_own * self.node.1 + sin_own * self.node.0;
        let ((sin_g, cos_g), (sin_body, cos_body)) = (self.perigee, self.inclination);
        let (sin_i, cos_i) = (satellite.sin_inclination, satellite.cos_inclination);
        [(sin_g, cos_g), (cos_g, -sin_g)].map(|(sin, cos)| {
            let (in_equator, polar) = (sin * cos_body * cos_h - cos * sin_h, sin * sin_body);
            [
                cos * cos_h + sin * cos_body * sin_h,
                cos_i * in_equator + sin_i * polar,
                cos_i * polar - sin_i * in_equator,
            ]
        })
    }

    /// Returns what the body does to the orbit of `satellite`.
    fn perturb(&self, satellite: &Secular) -> (Periodics, SecularRates) {
        let [[a1, a2, a5], [a3, a4, a6]] = self.axes_in_orbit_of(satellite);
        let (sin_w, cos_w) = satellite.perigee.sin_cos();
        let (x1, x2) = (a1 * cos_w + a2 * sin_w, a3 * cos_w + a4 * sin_w);
        let (x3, x4) = (a2 * cos_w - a1 * sin_w, a4 * cos_w - a3 * sin_w);
        let (x5, x6, x7, x8) = (a5 * sin_w, a6 * sin_w, a5 * cos_w, a6 * cos_w);
        let e2 = satellite.eccentricity.powi(2);
        let beta = (1.0 - e2).sqrt();

        let z31 = 12.0 * x1 * x1 - 3.0 * x3 * x3;
        let z32 = 24.0 * x1 * x2 - 6.0 * x3 * x4;
        let z33 = 12.0 * x2 * x2 - 3.0 * x4 * x4;
        let z1 = 6.0 * (a1 * a1 + a2 * a2) + (1.0 + e2) * z31;
        let z2 = 12.0 * (a1 * a3 + a2 * a4) + (1.0 + e2) * z32;
        let z3 = 6.0 * (a3 * a3 + a4 * a4) + (1.0 + e2) * z33;
        let z11 = -6.0 * (a1 * a5 + e2 * (4.0 * x1 * x7 + x3 * x5));
        let z12 = -6.0 * (a1 * a6 + a3 * a5 + e2 * (4.0 * (x2 * x7 + x1 * x8) + x3 * x6 + x4 * x5));
        let z13 = -6.0 * (a3 * a6 + e2 * (4.0 * x2 * x8 + x4 * x6));
        let z21 = 6.0 * (a2 * a5 + e2 * (4.0 * x1 * x5 - x3 * x7));
        let z22 = 6.0 * (a4 * a5 + a2 * a6 + e2 * (4.0 * (x2 * x5 + x1 * x6) - x4 * x7 - x3 * x8));
        let z23 = 6.0 * (a4 * a6 + e2 * (4.0 * x2 * x6 - x4 * x8));

        let of_anomaly = self.strength / satellite.mean_motion;
        let (of_plane, of_perigee) = (-0.5 * of_anomaly / beta, of_anomaly * beta);
        let of_eccentricity = -15.0 * satellite.eccentricity * of_perigee;
        let periodics = Periodics {
            body_anomaly: self.anomaly,
            body_mean_motion: self.mean_motion,
            body_eccentricity: self.eccentricity,
            eccentricity_f2: 2.0 * of_eccentricity * (x2 * x3 + x1 * x4),
            eccentricity_f3: 2.0 * of_eccentricity * (x2 * x4 - x1 * x3),
            inclination_f2: 2.0 * of_plane * z12,
            inclination_f3: 2.0 * of_plane * (z13 - z11),
            anomaly_f2: -2.0 * of_anomaly * z2,
            anomaly_f3: -2.0 * of_anomaly * (z3 - z1),
            anomaly_sin: of_anomaly * (42.0 + 18.0 * e2) * self.eccentricity,
            perigee_f2: 2.0 * of_perigee * z32,
            perigee_f3: 2.0 * of_perigee * (z33 - z31),
            perigee_sin: -18.0 * of_perigee * self.eccentricity,
            node_f2: -2.0 * of_plane * z22,
            node_f3: -2.0 * of_plane * (z23 - z21),
        };
        let rates = SecularRates {
            eccentricity: self.mean_motion * of_eccentricity * (x1 * x3 + x2 * x4),
            inclination: self.mean_motion * of_plane * (z11 + z13),
            anomaly: -self.mean_motion * of_anomaly * (z1 + z3 - 14.0 - 6.0 * e2),
            perigee: self.mean_motion * of_perigee * (z31 + z33 - 6.0),
            node: -self.mean_motion * of_plane * (z21 + z23),
        };
        (periodics, rates)
    }
}
