//! Elementary functions without branches or library calls. NaN in gives NaN out.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

use super::*;

/// Evaluates a polynomial by Horner's rule. `coefficients` run from the highest power down.
#[inline(always)]
pub fn polynomial<S: Simd>(x: Lanes<S>, coefficients: &[f64]) -> Lanes<S> {
    let mut sum = splat(x.simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// Does what [`polynomial`] does for one number, without fused multiply-adds.
pub fn scalar_polynomial<'a>(x: f64, coefficients: impl IntoIterator<Item = &'a f64>) -> f64 {
    coefficients.into_iter().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// Returns `value` in the lanes where `mask` is set, and `x` in the others.
#[inline(always)]
pub fn replace_where<S: Simd>(
    mask: fearless_simd::mask64x8<S>,
    value: f64,
    x: Lanes<S>,
) -> Lanes<S> {
    mask.select(splat(x.simd, value), x)
}

/// Returns the larger of `x` and `low`. Unlike `max`, it keeps NaN.
#[inline(always)]
pub fn at_least<S: Simd>(x: Lanes<S>, low: f64) -> Lanes<S> {
    replace_where(x.simd_lt(low), low, x)
}

/// Limits `x` to the range from `low` to `high`, and keeps NaN.
#[inline(always)]
pub fn clamp<S: Simd>(x: Lanes<S>, low: f64, high: f64) -> Lanes<S> {
    replace_where(x.simd_gt(high), high, at_least(x, low))
}

/// The Taylor series of `(sin(x) / x - 1) / x^2` in `x^2`, exact to rounding up to 45 degrees.
const SINE: [f64; 7] = [
    -1.0 / 1_307_674_368_000.0,
    1.0 / 6_227_020_800.0,
    -1.0 / 39_916_800.0,
    1.0 / 362_880.0,
    -1.0 / 5_040.0,
    1.0 / 120.0,
    -1.0 / 6.0,
];

/// The Taylor series of `cos(x)` in `x^2`, exact to rounding up to 45 degrees.
const COSINE: [f64; 9] = [
    1.0 / 20_922_789_888_000.0,
    -1.0 / 87_178_291_200.0,
    1.0 / 479_001_600.0,
    -1.0 / 3_628_800.0,
    1.0 / 40_320.0,
    -1.0 / 720.0,
    1.0 / 24.0,
    -0.5,
    1.0,
];

/// Returns the sine and the cosine of an angle in degrees.
///
/// Whole quarter turns can be taken off an angle in degrees without rounding, which is not so in
/// radians.
#[inline(always)]
pub fn sin_cos_deg<S: Simd>(angle_deg: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    shared_on_baseline(
        angle_deg.simd,
        #[inline(always)]
        move || {
            let quarters = (angle_deg * (1.0 / 90.0)).round_ties_even();
            let rest_rad = quarters.mul_add(-90.0, angle_deg) * (PI / 180.0);
            let square = rest_rad * rest_rad;
            let sin = (polynomial(square, &SINE) * square).mul_add(rest_rad, rest_rad);
            let cos = polynomial(square, &COSINE);
            // The quadrant runs from -2 to 2, and its sine and cosine are each -1, 0 or 1. The angle-sum
            // formulas then put the quarter turns back without a branch.
            let quadrant = (quarters * 0.25).round_ties_even().mul_add(-4.0, quarters);
            let quadrant_cos = -quadrant.abs() + 1.0;
            let quadrant_sin = quadrant.mul_add(quadrant_cos, quadrant);
            (
                sin.mul_add(quadrant_cos, cos * quadrant_sin),
                cos.mul_sub(quadrant_cos, sin * quadrant_sin),
            )
        },
    )
}

/// A Chebyshev fit of `sin(pi x) / x` in `x^2`, for `x` up to a half. Its error is 4e-18.
const HALF_TURN_SINE: [f64; 9] = [
    7.697826768224191e-07,
    -2.1903497074626018e-05,
    0.0004662998161898394,
    -0.007370430505916944,
    0.0821458865731029,
    -0.5992645293189447,
    2.5501640398773007,
    -5.167712780049969,
    PI,
];

/// Returns the cosine of an angle in degrees, in half the time that [`sin_cos_deg`] takes.
#[inline(always)]
pub fn cos_deg<S: Simd>(angle_deg: Lanes<S>) -> Lanes<S> {
    let half_turns = (-wrap_centred(angle_deg, 360.0).abs() + 90.0) * (1.0 / 180.0);
    polynomial(half_turns * half_turns, &HALF_TURN_SINE) * half_turns
}

/// The same kind of fit of `cos(pi x)`, with the same range and error.
const HALF_TURN_COSINE: [f64; 9] = [
    4.149564353942586e-06,
    -0.00010456655338748738,
    0.0019295562724817132,
    -0.025806888737002202,
    0.23533063012953284,
    -1.335262768843447,
    4.058712126416497,
    -4.934802200544676,
    1.0,
];

/// Returns the sine and the cosine of half of each angle, for `N` vectors of angles in turns.
///
/// Whole turns are dropped first, so the two may both have the wrong sign. In a quaternion that is
/// the same rotation.
#[inline(always)]
pub fn half_angle_sin_cos<S: Simd, const N: usize>(
    turns: [Lanes<S>; N],
) -> [(Lanes<S>, Lanes<S>); N] {
    shared_on_baseline(
        turns[0].simd,
        #[inline(always)]
        move || {
            let simd = turns[0].simd;
            let mut rests = turns;
            let mut squares = turns;
            for (rest, square) in rests.iter_mut().zip(&mut squares) {
                *rest -= rest.round_ties_even();
                *square = *rest * *rest;
            }
            let mut sums = [(splat(simd, HALF_TURN_SINE[0]), splat(simd, HALF_TURN_COSINE[0])); N];
            // The vectors are the inner loop, so that no multiply-add waits for the one before it.
            for term in 1..HALF_TURN_SINE.len() {
                for ((sin, cos), square) in sums.iter_mut().zip(&squares) {
                    *sin = sin.mul_add(*square, HALF_TURN_SINE[term]);
                    *cos = cos.mul_add(*square, HALF_TURN_COSINE[term]);
                }
            }
            for ((sin, _), rest) in sums.iter_mut().zip(&rests) {
                *sin *= *rest;
            }
            sums
        },
    )
}

/// Returns the sine and the cosine of an angle in radians.
///
/// The error is about 1e-15, plus the rounding of the angle itself.
#[inline(always)]
pub fn sin_cos<S: Simd>(angle_rad: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    sin_cos_each([angle_rad])[0]
}

/// Does what [`sin_cos`] does for several vectors, which takes less time than one after another.
#[inline(always)]
pub fn sin_cos_each<S: Simd, const N: usize>(
    mut angles_rad: [Lanes<S>; N],
) -> [(Lanes<S>, Lanes<S>); N] {
    for angle in &mut angles_rad {
        *angle *= 0.5 / PI;
    }
    let mut results = half_angle_sin_cos(angles_rad);
    for (sin, cos) in &mut results {
        (*sin, *cos) = ((*sin + *sin) * *cos, (*cos - *sin) * (*cos + *sin));
    }
    results
}

/// A Chebyshev fit of `(atan(t) / t - 1) / t^2` in `t^2`, for `t` up to tan(pi/8). Its error is
/// 3e-17.
const ARCTANGENT: [f64; 11] = [
    -0.019162068915902577,
    0.03921955253255129,
    -0.05085030492810941,
    0.058580687568615106,
    -0.06664502215671447,
    0.07692182535116648,
    -0.09090904549884611,
    0.11111111014561013,
    -0.14285714284657894,
    0.1999999999999548,
    -0.3333333333333333,
];

/// Returns the angle of the point (x, y) in radians, from -pi to pi. It is 0 at the origin.
#[inline(always)]
pub fn atan2<S: Simd>(y: Lanes<S>, x: Lanes<S>) -> Lanes<S> {
    // Symmetry brings the angle into the first 45 degrees, and is undone at the end.
    let steep = y.abs().simd_gt(x.abs());
    let (small, large) = (steep.select(x.abs(), y.abs()), steep.select(y.abs(), x.abs()));
    // Above 22.5 degrees, the angle is measured from the diagonal instead.
    let near_diagonal = small.simd_gt(large * (SQRT_2 - 1.0));
    let numerator = near_diagonal.select(small - large, small);
    let denominator = near_diagonal.select(small + large, large);
    let t = numerator / at_least(denominator, f64::MIN_POSITIVE);
    let square = t * t;
    let angle = (polynomial(square, &ARCTANGENT) * square).mul_add(t, t);
    let angle = near_diagonal.select(angle + FRAC_PI_4, angle);
    let angle = steep.select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}

/// Returns the angle of the point (x, y) in degrees, from -180 to 180. It is 0 at the origin.
#[inline(always)]
pub fn atan2_deg<S: Simd>(y: Lanes<S>, x: Lanes<S>) -> Lanes<S> {
    atan2(y, x) * (180.0 / PI)
}

/// Returns `sqrt(x^2 + y^2)`. Unlike `f64::hypot`, it does not guard against overflow.
#[inline(always)]
pub fn hypot<S: Simd>(x: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
    x.mul_add(x, y * y).sqrt()
}

/// Reduces `x` by whole periods to the range from 0 up to, but not including, `period`.
#[inline(always)]
pub fn wrap<S: Simd>(x: Lanes<S>, period: f64) -> Lanes<S> {
    shared_on_baseline(
        x.simd,
        #[inline(always)]
        move || {
            let centred = wrap_centred(x, period);
            let positive = centred.simd_lt(0.0).select(centred + period, centred.abs());
            // A tiny negative value rounds to `period` itself when that is added.
            replace_where(positive.simd_ge(period), 0.0, positive)
        },
    )
}

/// Reduces `x` by whole periods to within half a `period` of zero.
#[inline(always)]
pub fn wrap_centred<S: Simd>(x: Lanes<S>, period: f64) -> Lanes<S> {
    (x * (1.0 / period)).round_ties_even().mul_add(-period, x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_agrees_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for token in Isa::ALL.into_iter().filter_map(Isa::token) {
            for _ in 0..2000 {
                let [a, b]: [[f64; LANES]; 2] =
                    [(); 2].map(|()| [(); LANES].map(|()| random.f64() * 720.0 - 360.0));
                let [sin, cos, cos_alone, angle, half_sin, half_cos] = vectorized!(token, |simd| {
                    let (a, b) = (load(simd, &a, 0), load(simd, &b, 0));
                    let (sin, cos) = sin_cos_deg(a);
                    let [half] = half_angle_sin_cos([a * (1.0 / 256.0)]);
                    [sin, cos, cos_deg(a), atan2(a, b), half.0, half.1]
                        .map(|lanes| lanes.to_array())
                });
                for lane in 0..LANES {
                    assert!((sin[lane] - a[lane].to_radians().sin()).abs() < 1e-15);
                    assert!((cos[lane] - a[lane].to_radians().cos()).abs() < 1e-15);
                    assert!((cos_alone[lane] - a[lane].to_radians().cos()).abs() < 2e-15);
                    let (sin, cos) = (a[lane] / 256.0 * PI).sin_cos();
                    let sign = cos.signum();
                    assert!(
                        (half_sin[lane] - sign * sin).hypot(half_cos[lane] - sign * cos) < 1e-15
                    );
                    assert!((angle[lane] - a[lane].atan2(b[lane])).abs() < 1e-15);
                }
            }
        }
    }

    #[test]
    fn nan_is_never_swallowed() {
        for token in Isa::ALL.into_iter().filter_map(Isa::token) {
            let results = vectorized!(token, |simd| {
                let (nan, zero) = (splat(simd, f64::NAN), splat(simd, 0.0));
                let (sin, cos) = sin_cos_deg(nan);
                [
                    sin,
                    cos,
                    atan2(nan, zero),
                    atan2(zero, nan),
                    wrap(nan, 360.0),
                    clamp(nan, 0.0, 1.0),
                ]
                .map(|lanes| lanes[0])
            });
            assert!(results.iter().all(|value| value.is_nan()), "{results:?}");
        }
    }
}
