//! IAU 2000A nutation, with the adjustments that suit it to IAU 2006 precession.
//!
//! The series is that of Mathews, Herring and Buffett (2002), "Modeling of nutation and precession:
//! New nutation series for nonrigid Earth and insights into the Earth's interior", *Journal of
//! Geophysical Research* 107(B4). The adjustments are those of Wallace and Capitaine (2006),
//! "Precession-nutation procedures consistent with IAU 2006 resolutions", *Astronomy and
//! Astrophysics* 459, 981, equations 5. The result is that of SOFA's `nut06a`.

use std::sync::LazyLock;

use sofars::consts::DAS2R;
use sofars::fundargs::*;

use crate::simd::harmonics::{ArgumentSeries, PAGE_NODES, Term, node_offsets_days};
use crate::simd::math;
use crate::time::CENTURY_DAYS;

/// The lunisolar terms and then the planetary ones, as little-endian 32-bit integers.
static TERMS_FILE: &[u8] = include_bytes!("../../../data/nutation.bin");
const LUNISOLAR_BYTES: usize = 678 * 11 * 4;

/// The file's amplitudes are in units of 1e-7 arcseconds.
const AMPLITUDE_UNIT_RAD: f64 = DAS2R / 1e7;

/// Each term has 5 multiples of the Delaunay arguments, and then 3 amplitudes in longitude and 3 in
/// obliquity: the one in phase, its rate per century, and the one out of phase.
static LUNISOLAR: LazyLock<ArgumentSeries<5, 2>> = LazyLock::new(|| {
    let terms = parse_terms::<11>(&TERMS_FILE[..LUNISOLAR_BYTES]).flat_map(|term| {
        let [multiples @ .., psi, psi_rate, psi_cos, epsilon, epsilon_rate, epsilon_sin] = term;
        [
            Term { multiples, power: 0, amplitudes: [[psi, psi_cos], [epsilon_sin, epsilon]] },
            Term { multiples, power: 1, amplitudes: [[psi_rate, 0.0], [0.0, epsilon_rate]] },
        ]
    });
    ArgumentSeries::new(terms, delaunay_arguments_deg)
});

/// Each term has 14 multiples of the planetary arguments, and then the amplitudes of the sine and
/// the cosine in longitude and in obliquity.
static PLANETARY: LazyLock<ArgumentSeries<14, 2>> = LazyLock::new(|| {
    let terms = parse_terms::<18>(&TERMS_FILE[LUNISOLAR_BYTES..]).map(|term| {
        let [multiples @ .., psi_sin, psi_cos, epsilon_sin, epsilon_cos] = term;
        Term { multiples, power: 0, amplitudes: [[psi_sin, psi_cos], [epsilon_sin, epsilon_cos]] }
    });
    ArgumentSeries::new(terms, planetary_arguments_deg).without_drift()
});

/// Reads terms of `N` integers each.
fn parse_terms<const N: usize>(bytes: &[u8]) -> impl Iterator<Item = [f64; N]> {
    let (integers, _) = bytes.as_chunks::<4>();
    let (terms, _) = integers.as_chunks::<N>();
    terms.iter().map(|term| term.map(|integer| i32::from_le_bytes(integer).into()))
}

/// The two components of nutation.
#[derive(Clone, Copy)]
pub struct NutationAngles {
    pub longitude_rad: f64,
    pub obliquity_rad: f64,
}

impl NutationAngles {
    pub const ZERO: NutationAngles = NutationAngles { longitude_rad: 0.0, obliquity_rad: 0.0 };
}

/// Returns the IAU 2006/2000A nutation at the nodes of a page, whose middle is `middle_days` of TT
/// since J2000.
pub fn nutation_at_nodes(middle_days: f64) -> [NutationAngles; PAGE_NODES] {
    let (lunisolar, planetary) = (LUNISOLAR.at_nodes(middle_days), PLANETARY.at_nodes(middle_days));
    let offsets_days = node_offsets_days::<PAGE_NODES>();
    std::array::from_fn(|node| {
        let sums = [0, 1].map(|sum| lunisolar[sum][node] + planetary[sum][node]);
        adjusted(sums, middle_days + offsets_days[node])
    })
}

/// Converts the sums of IAU 2000A in longitude and in obliquity, at `tt_days` since J2000, to angles
/// that suit IAU 2006.
fn adjusted(sums: [f64; 2], tt_days: f64) -> NutationAngles {
    let [longitude_rad, obliquity_rad] = sums.map(|sum| sum * AMPLITUDE_UNIT_RAD);
    // IAU 2006 has a different obliquity at J2000, and lets Earth's J2 change with time.
    let obliquity_factor = 0.4697e-6;
    let j2_factor = -2.7774e-6 * tt_days / CENTURY_DAYS;
    NutationAngles {
        longitude_rad: longitude_rad + longitude_rad * (obliquity_factor + j2_factor),
        obliquity_rad: obliquity_rad + obliquity_rad * j2_factor,
    }
}

/// Returns the Delaunay arguments l, l', F, D and Omega, at `t` Julian centuries since J2000.
///
/// The model's own l' and D differ from those of the IERS Conventions in the last digits, so their
/// polynomials are written out, in arcseconds and from the constant up.
fn delaunay_arguments_deg(t: f64) -> [f64; 5] {
    let degrees =
        |arcsec: [f64; 5]| math::scalar_polynomial(t, arcsec.iter().rev()) % 1_296_000.0 / 3600.0;
    [
        fal03(t).to_degrees(),
        degrees([1_287_104.793_05, 129_596_581.048_1, -0.5532, 0.000_136, -0.000_011_49]),
        faf03(t).to_degrees(),
        degrees([1_072_260.703_69, 1_602_961_601.209, -6.3706, 0.006_593, -0.000_031_69]),
        faom03(t).to_degrees(),
    ]
}

/// Returns the arguments of the planetary terms, at `t` Julian centuries since J2000.
///
/// They are the model's linear l, l' (which no term uses), F, D and Omega, then the mean longitudes
/// of Mercury to Neptune, and then the general precession in longitude.
fn planetary_arguments_deg(t: f64) -> [f64; 14] {
    let linear = |start_rad: f64, rate_rad: f64| (start_rad + rate_rad * t) % std::f64::consts::TAU;
    [
        linear(2.355_555_98, 8_328.691_426_955_4),
        0.0,
        linear(1.627_905_234, 8_433.466_158_131),
        linear(5.198_466_741, 7_771.377_146_812_1),
        linear(2.182_439_2, -33.757_045),
        fame03(t),
        fave03(t),
        fae03(t),
        fama03(t),
        faju03(t),
        fasa03(t),
        faur03(t),
        linear(5.321_159, 3.812_777_4),
        fapa03(t),
    ]
    .map(f64::to_degrees)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::J2000_JD;

    fn error_rad(ours: NutationAngles, days: f64) -> f64 {
        let (longitude_rad, obliquity_rad) = sofars::pnp::nut06a(J2000_JD, days);
        (ours.longitude_rad - longitude_rad).hypot(ours.obliquity_rad - obliquity_rad)
    }

    /// The smallest amplitude is 5e-13 rad, so any wrong number in the table shows.
    #[test]
    fn agrees_with_sofars_from_year_minus_2000_to_6000() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let days = (random.f64() * 80.0 - 40.0) * CENTURY_DAYS;
            let (lunisolar, planetary) = (LUNISOLAR.at_middle(days), PLANETARY.at_middle(days));
            let ours = adjusted([0, 1].map(|sum| lunisolar[sum] + planetary[sum]), days);
            let error = error_rad(ours, days);
            assert!(error < 1e-18, "{error:e} rad at {days} days");
        }
    }

    #[test]
    fn the_nodes_follow_from_the_middle() {
        let mut random = fastrand::Rng::with_seed(3);
        for (centuries, tolerance_rad) in [(2.0, 3e-16), (80.0, 5e-15)] {
            for _ in 0..20 {
                let days = (random.f64() - 0.5) * centuries * CENTURY_DAYS;
                let offsets_days = node_offsets_days::<PAGE_NODES>();
                for (ours, offset) in nutation_at_nodes(days).into_iter().zip(offsets_days) {
                    let error = error_rad(ours, days + offset);
                    assert!(error < tolerance_rad, "{error:e} rad at {days} + {offset} days");
                }
            }
        }
    }
}
