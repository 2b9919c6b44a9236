//! Adds the sub-daily terms of ocean tides and libration to a rotation.
//!
//! Each term is a sine of `m gamma + phi`, where `gamma` is GMST + pi, the order `m` is 1 or 2, and
//! `phi` changes over days or more. The terms of one order thus sum to `A sin(m gamma) + B cos(m
//! gamma)`, whose slow `A` and `B` are fitted day by day. The sums are tiny angles, so they turn the
//! quaternion `q` of the parent module into `(1 + i dyp/2 + j dxp/2 - k dERA/2) q`.

use std::f64::consts::TAU;
use std::sync::Arc;

use sofars::consts::DAS2R;
use sofars::fundargs::{fad03, faf03, fal03, falp03, faom03};

use super::Frame;
use super::orientation::{EARTH_EXTRA_TURNS_PER_DAY, SERIES_COUNT};
use super::tide_terms::{LIBRATION, OCEAN_TIDES, TideTerm};
use crate::simd::day_table::{DayPolynomials, DayReader, DayTable};
use crate::simd::vector3::Vector3;
use crate::simd::*;
use crate::time::{CENTURY_DAYS, Clock, UNIX_JD};

const SIDEREAL_TURNS_PER_DAY: f64 = 1.002_737_909_35;
/// The series of one order are `A` and `B` of xp, of yp and of UT1, and then `m gamma` in radians.
const ORDER_SERIES: usize = 7;

/// The sub-daily terms between two frames.
pub struct Tides {
    /// The diurnal terms, and the semi-diurnal ones.
    orders: [DayTable; 2],
    /// What a microarcsecond of polar motion adds to the quaternion, and a microsecond of UT1.
    pole_weight: f64,
    spin_weight: f64,
}

/// Evaluates [`Tides`] without taking a lock.
pub struct TideReader<'a> {
    tides: &'a Tides,
    orders: [DayReader<'a>; 2],
}

impl Tides {
    /// Returns `None` if the terms do not turn one frame against the other. If only one of them is
    /// fixed to Earth, it must be `to`.
    pub fn between(clock: &Clock, from: Frame, to: Frame) -> Option<Tides> {
        let pole_sign = i8::from(to == Frame::Itrf) - i8::from(from == Frame::Itrf);
        let spins = from.is_earth_fixed() != to.is_earth_fixed();
        let table = |order: i8| {
            let rules = Arc::clone(&clock.timekeeping);
            DayTable::by_day(move |day| {
                DayPolynomials::fit(|seconds| {
                    let (whole, part) = rules.tt_days(day, seconds);
                    let terms = OCEAN_TIDES.iter().chain(LIBRATION);
                    series(terms, order, (day, seconds), (whole + part) / CENTURY_DAYS)
                })
            })
        };
        let radians_per_microsecond = TAU * (1.0 + EARTH_EXTRA_TURNS_PER_DAY) / 86_400e6;
        (spins || pole_sign != 0).then(|| Tides {
            orders: [1, 2].map(table),
            pole_weight: f64::from(pole_sign) * DAS2R * 1e-6 / 2.0,
            spin_weight: if spins { -radians_per_microsecond / 2.0 } else { 0.0 },
        })
    }

    pub fn reader(&self) -> TideReader<'_> {
        TideReader { tides: self, orders: self.orders.each_ref().map(DayTable::reader) }
    }
}

/// Returns the series of one `order` at `seconds` into a UTC day, which is `centuries` of TT since
/// J2000. UTC stands in for UT1 in GMST, which changes the sum by under 0.1 microarcseconds.
fn series<'a>(
    terms: impl Iterator<Item = &'a TideTerm>,
    order: i8,
    (day, seconds): (i32, f64),
    centuries: f64,
) -> [f64; ORDER_SERIES] {
    let arguments = [fal03, falp03, faf03, fad03, faom03].map(|argument| argument(centuries));
    let mut sums = [0.0; ORDER_SERIES];
    for (multiples, amplitudes) in terms.filter(|(multiples, _)| multiples[0] == order) {
        let products = multiples[1..].iter().zip(arguments).map(|(n, angle)| f64::from(*n) * angle);
        let (sin, cos) = products.sum::<f64>().sin_cos();
        for ([a, b], [of_sin, of_cos]) in
            sums.as_chunks_mut().0.iter_mut().zip(amplitudes.as_chunks().0)
        {
            *a += of_sin * cos - of_cos * sin;
            *b += of_sin * sin + of_cos * cos;
        }
    }
    let at_midnight = sofars::erst::gmst82(UNIX_JD + f64::from(day), 0.0);
    let gamma = at_midnight + TAU * (0.5 + SIDEREAL_TURNS_PER_DAY * seconds / 86_400.0);
    sums[ORDER_SERIES - 1] = f64::from(order) * gamma;
    sums
}

impl TideReader<'_> {
    /// Turns the quaternions of a tile of rows, which are the first four of `rotations`.
    #[inline(never)]
    pub fn add_to(&self, [days, nanos]: [&Tile; 2], rotations: &mut [Tile; SERIES_COUNT]) {
        let mut orders = [[[0.0; TILE_ROWS]; ORDER_SERIES]; 2];
        for (reader, series) in self.orders.iter().zip(&mut orders) {
            let mut columns = series.each_mut().map(|column| &mut column[..]);
            reader.evaluate(days.as_flattened(), nanos.as_flattened(), &mut columns);
        }
        let Tides { pole_weight, spin_weight, .. } = *self.tides;
        vectorized!(|simd| {
            for (vector, row) in vector_starts(TILE_ROWS).enumerate() {
                let mut sums = [splat(simd, 0.0); 3];
                for series in &orders {
                    let (sin, cos) = math::sin_cos(load(simd, &series[ORDER_SERIES - 1], row));
                    for (sum, [a, b]) in sums.iter_mut().zip(series.as_chunks().0) {
                        *sum += load(simd, a, row).mul_add(sin, load(simd, b, row) * cos);
                    }
                }
                let [xp, yp, ut1] = sums;
                let turn = Vector3::new(yp * pole_weight, xp * pole_weight, ut1 * spin_weight);
                let w = Lanes::load_array(simd, rotations[0][vector]);
                let v = Vector3::from_tiles(simd, &rotations[1..], vector);
                rotations[0][vector] = (w - turn.dot(v)).to_array();
                (v + (turn * w).plus_cross(turn, v)).to_tiles(&mut rotations[1..], vector);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the sums in xp, yp and UT1 at a modified Julian date.
    fn sums(terms: &[TideTerm], mjd: f64) -> [f64; 3] {
        let time = (mjd.floor() as i32 - 40_587, mjd.fract() * 86_400.0);
        let orders =
            [1, 2].map(|order| series(terms.iter(), order, time, (mjd - 51_544.5) / CENTURY_DAYS));
        [0, 2, 4].map(|a| orders.iter().map(|s| s[a] * s[6].sin() + s[a + 1] * s[6].cos()).sum())
    }

    /// The values are those in the headers of the IERS routines ORTHO_EOP, PMSDNUT2 and UTLIBR. The
    /// first works from orthoweights, which the tables only approximate.
    #[test]
    fn the_iers_test_cases_are_met() {
        for (terms, mjd, quantity, expected, tolerance) in [
            (OCEAN_TIDES, 47_100.0, 0, -162.838_637_3, 0.5),
            (OCEAN_TIDES, 47_100.0, 1, 117.790_752_6, 0.5),
            (OCEAN_TIDES, 47_100.0, 2, -23.390_923_7, 0.04),
            (LIBRATION, 54_335.0, 0, 24.831_442_383, 1e-5),
            (LIBRATION, 54_335.0, 1, -14.092_406_920, 1e-5),
            (LIBRATION, 44_239.1, 2, 2.441_143_834, 1e-6),
            (LIBRATION, 55_227.4, 2, -2.655_705_844, 1e-6),
        ] {
            let error = sums(terms, mjd)[quantity] - expected;
            assert!(error.abs() < tolerance, "{expected} is missed by {error}");
        }
    }
}
