//! Averages of the Sun's position over an interval, in which it may rise or set.
//!
//! The interval is cut into short panels. In each, the cosine of the zenith angle is taken to be
//! the parabola through its values at the start, middle and end, as in Simpson's rule. The
//! parabola's roots and integral are found exactly, so a sunrise within a panel costs no accuracy.

use super::geocentric::{DIRECTION_SERIES, GeocentricSun};
use super::position::SolarInputs;
use super::topocentric::MeridianSite;
use crate::astro::geodesy::Sites;
use crate::astro::solar_time::{SolarClock, Ut1AndTt};
use crate::simd::math::{at_least, clamp, replace_where, sin_cos_deg};
use crate::simd::*;
use crate::time::EpochsRef;

/// A panel of this length still times a sunrise to about a tenth of a second.
pub(super) const MAX_PANEL_SECONDS: f64 = 1200.0;

output_struct! {
    /// The outputs of [`interval_means`]. Neither includes refraction.
    pub struct IntervalMeans {
        /// The fraction of the interval in which the Sun's centre is above the given horizon.
        sunlit_fraction,
        /// The mean cosine of the zenith angle, with night counted as 0.
        mean_cos_zenith,
    }
}

/// Writes the wanted means over intervals that are `length_seconds` long and centred on `middles`.
///
/// The columns of `out` must hold zeros, because the panels are summed in them.
pub fn interval_means(
    clock: &SolarClock,
    middles: EpochsRef,
    length_seconds: f64,
    inputs: &SolarInputs,
    out: &mut IntervalMeans,
) {
    if !out.any_wanted() {
        return;
    }
    let panel_count = (length_seconds / MAX_PANEL_SECONDS).ceil().max(1.0);
    let seconds_from_middle =
        |panels_from_start: f64| (panels_from_start / panel_count - 0.5) * length_seconds;
    let mut time_reader = clock.reader();
    let mut sampler = SunSampler::new();
    let mut samples = Scratch::<3>::new();
    for block in blocks(middles.len()) {
        let inputs = inputs.slice(&block);
        let times = time_reader.ut1_and_tt(middles.slice(&block), &inputs.overrides);
        let mut sample = |panels_from_start: f64, cos_zenith: &mut [f64]| {
            let shift_seconds = seconds_from_middle(panels_from_start);
            sampler.write_direction(
                &times,
                shift_seconds,
                &inputs.sites,
                [&mut [], &mut [], cos_zenith],
            );
        };
        let [mut start, middle, mut end] = samples.all(block.len());
        let mut sums = out.slice(&block);
        sample(0.0, end);
        for panel in 0..panel_count as usize {
            // Each panel starts where the one before it ended.
            std::mem::swap(&mut start, &mut end);
            sample(panel as f64 + 0.5, middle);
            sample(panel as f64 + 1.0, end);
            add_panel(start, middle, end, inputs.horizon_deg, &mut sums);
        }
        for column in [sums.sunlit_fraction.as_mut_slice(), sums.mean_cos_zenith.as_mut_slice()] {
            for sum in column {
                *sum /= panel_count;
            }
        }
    }
}

/// Computes the Sun's direction for blocks of rows, and reuses its buffers.
pub(super) struct SunSampler {
    sun: GeocentricSun,
    scratch: Scratch<DIRECTION_SERIES>,
}

impl SunSampler {
    pub fn new() -> SunSampler {
        SunSampler { sun: GeocentricSun::new(), scratch: Scratch::new() }
    }

    /// Writes the unit vector to the unrefracted Sun at `shift_seconds` after each of `times`, on axes
    /// that point south, west and up. The first two columns may be empty.
    pub fn write_direction(
        &mut self,
        times: &Ut1AndTt,
        shift_seconds: f64,
        sites: &Sites,
        [south, west, up]: [&mut [f64]; 3],
    ) {
        let row_count = up.len();
        let mut geocentric = self.scratch.all(row_count);
        self.sun.evaluate(times, shift_seconds, &mut geocentric);
        let geocentric = geocentric.map(|column| &*column);
        vectorized!(|simd| {
            let first_site = MeridianSite::load(simd, sites, 0);
            for row in vector_starts(row_count) {
                let site = first_site.advance(sites, row);
                let sun = site.rotate_to_horizontal(site.equatorial_vector(&geocentric, row));
                let length = sun.length();
                store(sun.z / length, up, row);
                if !south.is_empty() {
                    store(sun.x / length, south, row);
                    store(sun.y / length, west, row);
                }
            }
        });
    }
}

/// Adds the means over one panel to `sums`, given the cosine of the zenith angle at the panel's
/// `start`, `middle` and `end`.
fn add_panel(
    start: &[f64],
    middle: &[f64],
    end: &[f64],
    horizon_deg: Values,
    sums: &mut IntervalMeans,
) {
    let row_count = start.len();
    let sunlit_sums = sums.sunlit_fraction.as_mut_slice();
    let cosine_sums = sums.mean_cos_zenith.as_mut_slice();
    vectorized!(|simd| {
        for row in vector_starts(row_count) {
            let start = load(simd, start, row);
            let middle = load(simd, middle, row);
            let end = load(simd, end, row);
            if !sunlit_sums.is_empty() {
                let (sin_horizon, _) = sin_cos_deg(horizon_deg.load(simd, row));
                let sunlit =
                    Parabola::through(start - sin_horizon, middle - sin_horizon, end - sin_horizon)
                        .positive_part();
                store(load(simd, sunlit_sums, row) + sunlit.length(), sunlit_sums, row);
            }
            if !cosine_sums.is_empty() {
                let cosine = Parabola::through(start, middle, end);
                let area = at_least(cosine.positive_part().integral(cosine), 0.0);
                store(load(simd, cosine_sums, row) + area, cosine_sums, row);
            }
        }
    });
}

/// The parabola `a x² + b x + c` on a panel from -1 to 1.
#[derive(Clone, Copy)]
pub(super) struct Parabola<S: Simd> {
    a: Lanes<S>,
    b: Lanes<S>,
    c: Lanes<S>,
}

/// The part of a panel in which a parabola is above zero.
pub(super) struct PositivePart<S: Simd> {
    /// The roots, moved into the panel.
    roots: [Lanes<S>; 2],
    /// A parabola that opens upward is positive outside its roots, and any other between them.
    is_outside: fearless_simd::mask64x8<S>,
}

impl<S: Simd> Parabola<S> {
    /// Returns the parabola that has these values at the `start`, `middle` and `end` of a panel.
    #[inline(always)]
    pub fn through(start: Lanes<S>, middle: Lanes<S>, end: Lanes<S>) -> Self {
        // A straight line is bent very slightly, so that it needs no case of its own.
        let a = (start + end).mul_sub(0.5, middle);
        Parabola {
            a: replace_where(a.abs().simd_lt(1e-30), 1e-30, a),
            b: (end - start) * 0.5,
            c: middle,
        }
    }

    #[inline(always)]
    pub fn positive_part(self) -> PositivePart<S> {
        let Parabola { a, b, c } = self;
        // The roots are q / a and c / q, a form that never subtracts nearly equal numbers.
        let discriminant = b.mul_sub(b, a * c * 4.0);
        let q = (b + at_least(discriminant, 0.0).sqrt().copysign(b)) * -0.5;
        let has_no_roots = discriminant.simd_le(0.0);
        let x1 = replace_where(has_no_roots, 0.0, clamp(q / a, -1.0, 1.0));
        let x2 = replace_where(has_no_roots, 0.0, clamp(c / q, -1.0, 1.0));
        PositivePart { roots: [x1, x2], is_outside: a.simd_gt(0.0) }
    }
}

impl<S: Simd> PositivePart<S> {
    /// Returns its fraction of the panel.
    #[inline(always)]
    pub fn length(&self) -> Lanes<S> {
        let inner_length = (self.roots[0] - self.roots[1]).abs() * 0.5;
        self.is_outside.select(-inner_length + 1.0, inner_length)
    }

    /// Returns the integral of any parabola over it, for a panel of length 1.
    #[inline(always)]
    pub fn integral(&self, Parabola { a, b, c }: Parabola<S>) -> Lanes<S> {
        let [x1, x2] = self.roots;
        let inner_mean =
            (a * (1.0 / 3.0)).mul_add(x1.mul_add(x1 + x2, x2 * x2), (b * 0.5).mul_add(x1 + x2, c));
        let inner_area = (x1 - x2).abs() * inner_mean * 0.5;
        let area = self.is_outside.select(a.mul_add(1.0 / 3.0, c) - inner_area, inner_area);
        replace_where(self.length().simd_eq(0.0), 0.0, area)
    }
}
