//! The series for `s + XY/2`, where the angle `s` locates the celestial intermediate origin.
//!
//! The coefficients are those of Petit and Luzum, editors (2010), *IERS Conventions (2010)*, IERS
//! Technical Note 36, table 5.2d, for IAU 2006/2000A. The result is that of SOFA's `s06`.

use std::sync::LazyLock;

use sofars::consts::DAS2R;
use sofars::fundargs::*;

use crate::simd::harmonics::{ArgumentSeries, PAGE_NODES, Term, node_offsets_days};
use crate::simd::math::scalar_polynomial;
use crate::time::CENTURY_DAYS;

/// The polynomial part, in Julian centuries of TT since J2000, highest power first.
const POLYNOMIAL_MICROARCSEC: [f64; 6] = [15.62, 27.98, -72_574.11, -122.68, 3808.65, 94.0];

/// Each term has the power of time, the multiples of [`ARGUMENTS`], and the amplitudes of its sine
/// and its cosine in microarcseconds.
const TERMS: [(i32, [i8; 8], f64, f64); 66] = [
    (0, [0, 0, 0, 0, 1, 0, 0, 0], -2640.73, 0.39),
    (0, [0, 0, 0, 0, 2, 0, 0, 0], -63.53, 0.02),
    (0, [0, 0, 2, -2, 3, 0, 0, 0], -11.75, -0.01),
    (0, [0, 0, 2, -2, 1, 0, 0, 0], -11.21, -0.01),
    (0, [0, 0, 2, -2, 2, 0, 0, 0], 4.57, 0.0),
    (0, [0, 0, 2, 0, 3, 0, 0, 0], -2.02, 0.0),
    (0, [0, 0, 2, 0, 1, 0, 0, 0], -1.98, 0.0),
    (0, [0, 0, 0, 0, 3, 0, 0, 0], 1.72, 0.0),
    (0, [0, 1, 0, 0, 1, 0, 0, 0], 1.41, 0.01),
    (0, [0, 1, 0, 0, -1, 0, 0, 0], 1.26, 0.01),
    (0, [1, 0, 0, 0, -1, 0, 0, 0], 0.63, 0.0),
    (0, [1, 0, 0, 0, 1, 0, 0, 0], 0.63, 0.0),
    (0, [0, 1, 2, -2, 3, 0, 0, 0], -0.46, 0.0),
    (0, [0, 1, 2, -2, 1, 0, 0, 0], -0.45, 0.0),
    (0, [0, 0, 4, -4, 4, 0, 0, 0], -0.36, 0.0),
    (0, [0, 0, 1, -1, 1, -8, 12, 0], 0.24, 0.12),
    (0, [0, 0, 2, 0, 0, 0, 0, 0], -0.32, 0.0),
    (0, [0, 0, 2, 0, 2, 0, 0, 0], -0.28, 0.0),
    (0, [1, 0, 2, 0, 3, 0, 0, 0], -0.27, 0.0),
    (0, [1, 0, 2, 0, 1, 0, 0, 0], -0.26, 0.0),
    (0, [0, 0, 2, -2, 0, 0, 0, 0], 0.21, 0.0),
    (0, [0, 1, -2, 2, -3, 0, 0, 0], -0.19, 0.0),
    (0, [0, 1, -2, 2, -1, 0, 0, 0], -0.18, 0.0),
    (0, [0, 0, 0, 0, 0, 8, -13, -1], 0.1, -0.05),
    (0, [0, 0, 0, 2, 0, 0, 0, 0], -0.15, 0.0),
    (0, [2, 0, -2, 0, -1, 0, 0, 0], 0.14, 0.0),
    (0, [0, 1, 2, -2, 2, 0, 0, 0], 0.14, 0.0),
    (0, [1, 0, 0, -2, 1, 0, 0, 0], -0.14, 0.0),
    (0, [1, 0, 0, -2, -1, 0, 0, 0], -0.14, 0.0),
    (0, [0, 0, 4, -2, 4, 0, 0, 0], -0.13, 0.0),
    (0, [0, 0, 2, -2, 4, 0, 0, 0], 0.11, 0.0),
    (0, [1, 0, -2, 0, -3, 0, 0, 0], -0.11, 0.0),
    (0, [1, 0, -2, 0, -1, 0, 0, 0], -0.11, 0.0),
    (1, [0, 0, 0, 0, 2, 0, 0, 0], -0.07, 3.57),
    (1, [0, 0, 0, 0, 1, 0, 0, 0], 1.73, -0.03),
    (1, [0, 0, 2, -2, 3, 0, 0, 0], 0.0, 0.48),
    (2, [0, 0, 0, 0, 1, 0, 0, 0], 743.52, -0.17),
    (2, [0, 0, 2, -2, 2, 0, 0, 0], 56.91, 0.06),
    (2, [0, 0, 2, 0, 2, 0, 0, 0], 9.84, -0.01),
    (2, [0, 0, 0, 0, 2, 0, 0, 0], -8.85, 0.01),
    (2, [0, 1, 0, 0, 0, 0, 0, 0], -6.38, -0.05),
    (2, [1, 0, 0, 0, 0, 0, 0, 0], -3.07, 0.0),
    (2, [0, 1, 2, -2, 2, 0, 0, 0], 2.23, 0.0),
    (2, [0, 0, 2, 0, 1, 0, 0, 0], 1.67, 0.0),
    (2, [1, 0, 2, 0, 2, 0, 0, 0], 1.3, 0.0),
    (2, [0, 1, -2, 2, -2, 0, 0, 0], 0.93, 0.0),
    (2, [1, 0, 0, -2, 0, 0, 0, 0], 0.68, 0.0),
    (2, [0, 0, 2, -2, 1, 0, 0, 0], -0.55, 0.0),
    (2, [1, 0, -2, 0, -2, 0, 0, 0], 0.53, 0.0),
    (2, [0, 0, 0, 2, 0, 0, 0, 0], -0.27, 0.0),
    (2, [1, 0, 0, 0, 1, 0, 0, 0], -0.27, 0.0),
    (2, [1, 0, -2, -2, -2, 0, 0, 0], -0.26, 0.0),
    (2, [1, 0, 0, 0, -1, 0, 0, 0], -0.25, 0.0),
    (2, [1, 0, 2, 0, 1, 0, 0, 0], 0.22, 0.0),
    (2, [2, 0, 0, -2, 0, 0, 0, 0], -0.21, 0.0),
    (2, [2, 0, -2, 0, -1, 0, 0, 0], 0.2, 0.0),
    (2, [0, 0, 2, 2, 2, 0, 0, 0], 0.17, 0.0),
    (2, [2, 0, 2, 0, 2, 0, 0, 0], 0.13, 0.0),
    (2, [2, 0, 0, 0, 0, 0, 0, 0], -0.13, 0.0),
    (2, [1, 0, 2, -2, 2, 0, 0, 0], -0.12, 0.0),
    (2, [0, 0, 2, 0, 0, 0, 0, 0], -0.11, 0.0),
    (3, [0, 0, 0, 0, 1, 0, 0, 0], 0.3, -23.42),
    (3, [0, 0, 2, -2, 2, 0, 0, 0], -0.03, -1.46),
    (3, [0, 0, 2, 0, 2, 0, 0, 0], -0.01, -0.25),
    (3, [0, 0, 0, 0, 2, 0, 0, 0], 0.0, 0.23),
    (4, [0, 0, 0, 0, 1, 0, 0, 0], -0.26, -0.01),
];

/// These give l, l', F, D and Omega, the mean longitudes of Venus and Earth, and the general
/// precession, in radians.
const ARGUMENTS: [fn(f64) -> f64; 8] = [fal03, falp03, faf03, fad03, faom03, fave03, fae03, fapa03];

static SERIES: LazyLock<ArgumentSeries<8, 1>> = LazyLock::new(|| {
    let terms = TERMS.into_iter().map(|(power, multiples, sine, cosine)| Term {
        multiples: multiples.map(f64::from),
        power,
        amplitudes: [[sine, cosine]],
    });
    ArgumentSeries::new(terms, |centuries| ARGUMENTS.map(|angle| angle(centuries).to_degrees()))
});

/// Returns `s + XY/2` in radians at the nodes of a page, whose middle is `middle_days` of TT since
/// J2000.
pub fn locator_series_at_nodes(middle_days: f64) -> [f64; PAGE_NODES] {
    let ([periodic], offsets_days) =
        (SERIES.at_nodes(middle_days), node_offsets_days::<PAGE_NODES>());
    std::array::from_fn(|node| {
        let centuries = (middle_days + offsets_days[node]) / CENTURY_DAYS;
        (scalar_polynomial(centuries, &POLYNOMIAL_MICROARCSEC) + periodic[node]) * (1e-6 * DAS2R)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::J2000_JD;

    /// The smallest amplitude is 5e-14 rad, so any wrong number in the table shows.
    #[test]
    fn agrees_with_sofars_from_year_minus_2000_to_6000() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..100 {
            let days = (random.f64() * 80.0 - 40.0) * CENTURY_DAYS;
            let offsets_days = node_offsets_days::<PAGE_NODES>();
            for (ours, offset) in locator_series_at_nodes(days).into_iter().zip(offsets_days) {
                let error = (ours - sofars::pnp::s06(J2000_JD, days + offset, 0.0, 0.0)).abs();
                assert!(error < 2e-15, "{error:e} rad at {days} + {offset} days");
            }
        }
    }
}
