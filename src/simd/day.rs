//! Polynomials in the time of one day.

use super::chebyshev::Fit;
use super::*;

pub(super) const TERMS: usize = 6;
pub(super) const CUBIC_TERMS: usize = 4;
const HALF_DAY_NANOS: f64 = 43_200e9;

/// Up to eight polynomials in the time of day, highest power first.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Day(pub(super) [[f64; LANES]; TERMS]);

impl Day {
    /// Fits `series`, a function of the seconds since the day began.
    pub fn fit<const N: usize>(series: impl FnMut(f64) -> [f64; N]) -> Self {
        let fit = Fit::new(0.0, 86_400.0, TERMS, series);
        let mut powers = [[0.0; LANES]; TERMS];
        for k in 0..N {
            let [c0, c1, c2, c3, c4, c5] = std::array::from_fn(|term| fit.terms()[term][k]);
            let expanded = [
                16.0 * c5,
                8.0 * c4,
                4.0 * c3 - 20.0 * c5,
                2.0 * c2 - 8.0 * c4,
                c1 + (5.0 * c5 - 3.0 * c3),
                c0 + (c4 - c2),
            ];
            for (power, value) in powers.iter_mut().zip(expanded) {
                power[k] = value;
            }
        }
        Self(powers)
    }

    /// The seconds at which `fit` samples, in its order.
    pub fn node_seconds() -> Vec<f64> {
        let mut nodes = Vec::new();
        Day::fit(|seconds| {
            nodes.push(seconds);
            [0.0]
        });
        nodes
    }

    #[inline(always)]
    pub(super) fn series<S: Simd>(&self, k: usize, x: Lanes<S>) -> Lanes<S> {
        let mut sum = splat(x.simd, self.0[0][k]);
        for power in &self.0[1..] {
            sum = sum.mul_add(x, power[k]);
        }
        sum
    }

    /// For series from `first` on whose higher powers hold only rounding noise.
    pub fn cubic_from(mut self, first: usize) -> Day {
        self.0[..TERMS - CUBIC_TERMS].iter_mut().for_each(|power| power[first..].fill(0.0));
        self
    }

    #[inline(always)]
    pub(super) fn series_tile<S: Simd>(
        &self,
        k: usize,
        terms: usize,
        x: &[Lanes<S>; TILE_VECTORS],
        out: &mut Tile,
    ) {
        // Term by term, so that the vectors' chains are side by side.
        let mut sums = [splat(x[0].simd, self.0[TERMS - terms][k]); TILE_VECTORS];
        for power in &self.0[TERMS - terms + 1..] {
            for (sum, x) in sums.iter_mut().zip(x) {
                *sum = sum.mul_add(*x, power[k]);
            }
        }
        for (values, sum) in out.iter_mut().zip(sums) {
            *values = sum.to_array();
        }
    }

    /// Makes series `to` the rate per second of series `from`.
    pub fn with_rate(mut self, from: usize, to: usize) -> Day {
        self.0[0][to] = 0.0;
        for term in 1..TERMS {
            self.0[term][to] = self.0[term - 1][from] * (TERMS - term) as f64 / 43_200.0;
        }
        self
    }
}

/// The time of day, from -1 to 1.
#[inline(always)]
pub(super) fn day_argument<S: Simd>(nanos: Lanes<S>) -> Lanes<S> {
    nanos.mul_add(1.0 / HALF_DAY_NANOS, -1.0)
}
