//! Sums of many sines at one moment, eight terms at a time.

use super::*;

/// Eight terms, with a vector for each of their `N` numbers.
pub type Terms<const N: usize> = [[f64; LANES]; N];

/// Tables list their largest terms first. They are reversed, so that the sum of the small ones is
/// not lost in rounding.
pub fn in_vectors<const N: usize>(terms: impl Iterator<Item = [f64; N]>) -> Vec<Terms<N>> {
    let eight = |terms: &[[f64; N]]| {
        std::array::from_fn(|k| {
            std::array::from_fn(|lane| terms.get(lane).map_or(0.0, |term| term[k]))
        })
    };
    terms.collect::<Vec<_>>().chunks(LANES).rev().map(eight).collect()
}

/// For terms that start with their multiples of the arguments.
#[inline(always)]
pub fn sin_cos_of_multiples<S: Simd>(
    simd: S,
    terms: &[[f64; LANES]],
    arguments_deg: &[f64],
) -> (Lanes<S>, Lanes<S>) {
    let mut angle = splat(simd, 0.0);
    for (multiples, argument) in terms.iter().zip(arguments_deg) {
        angle = Lanes::load_array(simd, *multiples).mul_add(*argument, angle);
    }
    math::sin_cos_deg(angle)
}

/// A polynomial in time whose coefficients are sums of `amplitude * sin(phase + rate * time)`.
pub struct PoissonSeries(Vec<Vec<Terms<3>>>);

impl PoissonSeries {
    /// For each power from 0, its terms as amplitude, phase and rate, with angles in degrees.
    pub fn new(powers: impl DoubleEndedIterator<Item = impl Iterator<Item = [f64; 3]>>) -> Self {
        Self(powers.rev().map(in_vectors).collect())
    }

    pub fn at(&self, time: f64) -> f64 {
        vectorized!(|simd| {
            let (time, mut sum) = (splat(simd, time), splat(simd, 0.0));
            for power in &self.0 {
                sum *= time;
                for [amplitude, phase_deg, rate_deg] in power {
                    let (sin, _) = math::sin_cos_deg(time.mul_add(*rate_deg, *phase_deg));
                    sum = sin.mul_add(*amplitude, sum);
                }
            }
            sum.to_array().iter().rev().sum()
        })
    }
}
