//! Polynomials of degree 5 that stand in for slowly changing series during one day.
//!
//! A costly series, such as nutation, is approximated in two stages:
//!
//! 1. The *page fit* sums the series in full at up to 24 Chebyshev nodes in a page of 16 days, as
//!    the module `harmonics` describes.
//! 2. The *day fit* samples the page fit at 6 Chebyshev nodes in each day, adds whatever is given
//!    day by day, such as Earth orientation parameters, and keeps the polynomial through them.
//!
//! # Error bound
//!
//! The polynomial through the `n` Chebyshev nodes of an interval of half-width `h` differs from a
//! function `f` by at most `2 (h/2)^n max|f^(n)| / n!`. This is the remainder of Lagrange
//! interpolation, whose product over the nodes is `2 (h/2)^n T_n(x)`, with `|T_n| <= 1`. For a term
//! with amplitude `A` and period `P`, the derivative is at most `A (2 pi / P)^n`, so
//!
//! ```text
//! error <= 2 A (pi h / P)^n / n!
//!
//! page fit:  n = 24, h = 8 days     error <= 3.2e-24 A (25.13 days / P)^24
//! day fit:   n = 6,  h = 0.5 days   error <= 2.8e-3  A (1.571 days / P)^6
//! ```
//!
//! The fastest series behind the frames is the IAU 2000A nutation in longitude. The terms that
//! matter most to the day fit, and then those that matter most to the page fit, are:
//!
//! | Period, days | Amplitude, mas | Amplitude, rad | Page fit, rad | Day fit, rad |
//! |---|---|---|---|---|
//! | 13.661 | 227.6 | 1.1e-6 | 8e-24 | 7.1e-15 |
//! | 9.133 | 30.15 | 1.5e-7 | 2e-20 | 1.1e-14 |
//! | 7.096 | 3.857 | 1.9e-8 | 9e-19 | 6.1e-15 |
//! | 5.643 | 0.769 | 3.7e-9 | 4e-17 | 4.8e-15 |
//! | 3.556 | 0.0027 | 1.3e-11 | 1.0e-14 | 2.7e-16 |
//! | 3.495, the shortest | 0.0015 | 7.3e-12 | 8.6e-15 | 1.7e-16 |
//! | Sum over all 1,365 terms | | | 3.3e-14 | 5.8e-14 |
//!
//! The day fit passes on the page fit's error at its nodes, magnified by at most 2.1, the Lebesgue
//! constant of six nodes. Both together therefore stay below `5.8e-14 + 2.1 * 3.3e-14 = 1.3e-13`
//! rad, which is 0.03 microarcseconds, or 0.005 mm at geostationary radius. The celestial pole
//! moves by only 0.4 of the nutation in longitude, the sine of the obliquity.
//!
//! The other series are easier:
//!
//! - TDB-TT has a page fit of 12 nodes. The same sums over its periodic terms give 6e-12 s for the
//!   page fit, and 7e-16 s for the day fit.
//! - Earth's rotation angle is linear in UT1, and Earth orientation parameters are interpolated by
//!   one cubic in each day. The day fit reproduces both to rounding.
//!
//! A leap second lies just past the end of the fitted interval, at `x = 1 + 2 / 86400`. There
//! `T_6` is 1.0008, so the bound holds to a part in a thousand.

use super::chebyshev::{ChebyshevFit, node_positions};
use super::*;

/// The number of coefficients in a polynomial of degree 5, and of the nodes that determine it.
pub(super) const COEFFICIENTS: usize = 6;
pub(super) const CUBIC_COEFFICIENTS: usize = 4;
const HALF_DAY_SECONDS: f64 = 43_200.0;
const HALF_DAY_NANOS: f64 = 43_200e9;

/// One day's polynomials for up to eight series. Their argument is [`day_argument`].
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct DayPolynomials {
    /// Each row holds the eight series' coefficients of one power. The highest power is first.
    pub(super) coefficients: [[f64; LANES]; COEFFICIENTS],
}

impl DayPolynomials {
    /// Fits the `N` values of `series`, which is a function of the seconds since the day began.
    pub fn fit<const N: usize>(series: impl FnMut(f64) -> [f64; N]) -> Self {
        Self::through(&Self::node_seconds().map(series))
    }

    /// Fits `N` series to their values at the [`Self::node_seconds`].
    pub fn through<const N: usize>(values: &[[f64; N]; COEFFICIENTS]) -> Self {
        let fit = ChebyshevFit::new(0.0, 86_400.0, values);
        let mut coefficients = [[0.0; LANES]; COEFFICIENTS];
        for k in 0..N {
            let chebyshev = std::array::from_fn(|degree| fit.coefficients()[degree][k]);
            for (power, value) in coefficients.iter_mut().zip(chebyshev_to_powers(chebyshev)) {
                power[k] = value;
            }
        }
        Self { coefficients }
    }

    /// Returns the seconds of the day at which [`Self::fit`] samples a series, in the same order.
    pub fn node_seconds() -> [f64; COEFFICIENTS] {
        node_positions().map(|x| HALF_DAY_SECONDS + HALF_DAY_SECONDS * x)
    }

    /// Cuts series `first_series` and all later ones down to cubics, which are quicker to evaluate.
    ///
    /// This suits series whose higher powers hold only rounding noise.
    pub fn cubic_from(mut self, first_series: usize) -> DayPolynomials {
        for power in &mut self.coefficients[..COEFFICIENTS - CUBIC_COEFFICIENTS] {
            power[first_series..].fill(0.0);
        }
        self
    }

    /// Stores the derivative of series `from`, per second, as series `to`.
    pub fn with_rate(mut self, from: usize, to: usize) -> DayPolynomials {
        self.coefficients[0][to] = 0.0;
        for index in 1..COEFFICIENTS {
            let exponent = (COEFFICIENTS - index) as f64;
            self.coefficients[index][to] =
                self.coefficients[index - 1][from] * exponent / HALF_DAY_SECONDS;
        }
        self
    }

    /// Returns the value of one series at `nanos` since the day began.
    pub fn at(&self, series: usize, nanos: f64) -> f64 {
        let x = nanos / HALF_DAY_NANOS - 1.0;
        self.coefficients.iter().fold(0.0, |sum, power| sum * x + power[series])
    }

    /// Evaluates one series at the arguments `x`, by Horner's rule.
    #[inline(always)]
    pub(super) fn evaluate<S: Simd>(&self, series: usize, x: Lanes<S>) -> Lanes<S> {
        let mut sum = splat(x.simd, self.coefficients[0][series]);
        for power in &self.coefficients[1..] {
            sum = sum.mul_add(x, power[series]);
        }
        sum
    }

    /// Evaluates one series for a tile of arguments, from its lowest `coefficient_count` powers.
    #[inline(always)]
    pub(super) fn evaluate_tile<S: Simd>(
        &self,
        series: usize,
        coefficient_count: usize,
        x: &[Lanes<S>; TILE_VECTORS],
        out: &mut Tile,
    ) {
        let highest = COEFFICIENTS - coefficient_count;
        let mut sums = [splat(x[0].simd, self.coefficients[highest][series]); TILE_VECTORS];
        // The vectors are the inner loop, so that no multiply-add waits for the one before it.
        for power in &self.coefficients[highest + 1..] {
            for (sum, x) in sums.iter_mut().zip(x) {
                *sum = sum.mul_add(*x, power[series]);
            }
        }
        for (values, sum) in out.iter_mut().zip(sums) {
            *values = sum.to_array();
        }
    }
}

/// Converts the coefficients of `T_0` to `T_5` into those of `x^5` down to `x^0`.
fn chebyshev_to_powers([c0, c1, c2, c3, c4, c5]: [f64; COEFFICIENTS]) -> [f64; COEFFICIENTS] {
    [
        16.0 * c5,
        8.0 * c4,
        4.0 * c3 - 20.0 * c5,
        2.0 * c2 - 8.0 * c4,
        c1 + (5.0 * c5 - 3.0 * c3),
        c0 + (c4 - c2),
    ]
}

/// Converts nanoseconds since the day began to the polynomials' argument, which runs from -1 to 1.
#[inline(always)]
pub(super) fn day_argument<S: Simd>(nanos: Lanes<S>) -> Lanes<S> {
    nanos.mul_add(1.0 / HALF_DAY_NANOS, -1.0)
}
