//! The exponential, the logarithm and powers, without branches or library calls. NaN in gives NaN out.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use fearless_simd::u64x8;

use super::math::{at_least, clamp, polynomial, replace_where};
use super::*;

/// A whole number that is added to this lies in the low bits of the sum.
const INTEGER_SHIFT: f64 = (1u64 << MANTISSA_BITS) as f64;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: f64 = 1023.0;

/// The first 32 bits of ln 2, whose product with any exponent is exact, and the rest of it.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0x1F_FFFF);
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// The Taylor series of `cosh(x)` and of `sinh(x) / x` in `x^2`, exact to rounding up to ln 2 / 2.
const COSH: [f64; 7] =
    [1.0 / 479_001_600.0, 1.0 / 3_628_800.0, 1.0 / 40_320.0, 1.0 / 720.0, 1.0 / 24.0, 0.5, 1.0];
const SINH: [f64; 6] =
    [1.0 / 39_916_800.0, 1.0 / 362_880.0, 1.0 / 5_040.0, 1.0 / 120.0, 1.0 / 6.0, 1.0];

/// The even and the odd terms of the Taylor series of `atanh(s) / s` in `s^2`, each in `s^4`. They
/// are exact to rounding for `s` up to 0.172.
const ATANH_EVEN: [f64; 5] = [1.0 / 17.0, 1.0 / 13.0, 1.0 / 9.0, 1.0 / 5.0, 1.0];
const ATANH_ODD: [f64; 5] = [1.0 / 19.0, 1.0 / 15.0, 1.0 / 11.0, 1.0 / 7.0, 1.0 / 3.0];

/// Returns e to the power `x`, within 1e-15 of its size. It is 0 below -700, and stops growing at 709.
#[inline(always)]
pub fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    shared_on_baseline(
        x.simd,
        #[inline(always)]
        move || {
            let limited = clamp(x, -700.0, 709.0);
            let exponent = (limited * LOG2_E).round_ties_even();
            let rest = exponent.mul_add(-LN_2_LOW, exponent.mul_add(-LN_2_HIGH, limited));
            // Two short polynomials take less time than one long one, because neither waits for the other.
            let square = rest * rest;
            let mantissa = polynomial(square, &SINH).mul_add(rest, polynomial(square, &COSH));
            let biased: u64x8<S> = (exponent + (INTEGER_SHIFT + EXPONENT_BIAS)).bitcast();
            let power_of_two: Lanes<S> = (biased << MANTISSA_BITS).bitcast();
            replace_where(x.simd_lt(-700.0), 0.0, mantissa * power_of_two)
        },
    )
}

/// Returns the natural logarithm of a finite `x`, within 1e-15 of its size.
///
/// It is NaN below zero. Zero is taken as the least normal number, whose logarithm is -708.
#[inline(always)]
pub fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    shared_on_baseline(
        x.simd,
        #[inline(always)]
        move || {
            let bits: u64x8<S> = at_least(x, f64::MIN_POSITIVE).bitcast();
            // The exponent is rounded so that the mantissa is within a factor of the root of 2 from 1.
            let biased = (bits + (2f64.to_bits() - SQRT_2.to_bits())) >> MANTISSA_BITS;
            let mantissa: Lanes<S> = (bits + 1f64.to_bits() - (biased << MANTISSA_BITS)).bitcast();
            let shifted: Lanes<S> = (biased | INTEGER_SHIFT.to_bits()).bitcast();
            let exponent = shifted - (INTEGER_SHIFT + EXPONENT_BIAS);
            // The logarithm of m is 2 atanh((m - 1) / (m + 1)).
            let ratio = (mantissa - 1.0) / (mantissa + 1.0);
            let square = ratio * ratio;
            let fourth = square * square;
            let series =
                polynomial(fourth, &ATANH_ODD).mul_add(square, polynomial(fourth, &ATANH_EVEN));
            let logarithm = (ratio + ratio).mul_add(series, exponent * LN_2);
            x.simd_ge(0.0).select(logarithm, splat(x.simd, f64::NAN))
        },
    )
}

/// Returns `base`, which must not be negative, to the power `exponent`.
#[inline(always)]
pub fn pow<S: Simd>(base: Lanes<S>, exponent: f64) -> Lanes<S> {
    exp(ln(base) * exponent)
}

/// Does what [`exp`] does in a function of its own, so that a model with many compiles quickly.
#[inline(never)]
pub fn exp_call<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.simd.vectorize(
        #[inline(always)]
        || exp(x),
    )
}

/// Does what [`ln`] does in a function of its own.
#[inline(never)]
pub fn ln_call<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.simd.vectorize(
        #[inline(always)]
        || ln(x),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exp_and_ln(token: IsaToken, x: [f64; LANES]) -> [[f64; LANES]; 2] {
        vectorized!(token, |simd| {
            let x = load(simd, &x, 0);
            [exp_call(x).to_array(), ln_call(x).to_array()]
        })
    }

    #[test]
    fn every_instruction_set_agrees_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for token in Isa::ALL.into_iter().filter_map(Isa::token) {
            for size in [1e-6, 1.0, 700.0].repeat(500) {
                let x = [(); LANES].map(|()| (random.f64() * 2.0 - 1.0) * size);
                let (powers, logarithms) =
                    (exp_and_ln(token, x)[0], exp_and_ln(token, x.map(f64::exp))[1]);
                for lane in 0..LANES {
                    assert!((powers[lane] / x[lane].exp() - 1.0).abs() < 1e-15);
                    assert!((logarithms[lane] / x[lane].exp().ln() - 1.0).abs() < 1e-15);
                }
            }
            let [powers, logarithms] =
                exp_and_ln(token, [f64::NAN, -1e9, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
            assert!(powers[0].is_nan() && logarithms[0].is_nan() && logarithms[1].is_nan());
            assert_eq!([powers[1], powers[2], logarithms[3]], [0.0, 1.0, 0.0]);
        }
    }
}
