//! TT-UT1 by the polynomials of Espenak and Meeus, Five Millennium Canon of Solar Eclipses
//! (NASA/TP-2006-214141).

use crate::simd::math::scalar_polynomial;

struct Piece {
    first_year: f64,
    origin_year: f64,
    unit_years: f64,
    /// Lowest power first.
    seconds: &'static [f64],
}

const fn piece(
    first_year: f64,
    origin_year: f64,
    unit_years: f64,
    seconds: &'static [f64],
) -> Piece {
    Piece { first_year, origin_year, unit_years, seconds }
}

#[rustfmt::skip]
const PIECES: [Piece; 15] = [
    piece(f64::NEG_INFINITY, 1820.0, 100.0, &[-20.0, 0.0, 32.0]),
    piece(-500.0, 0.0, 100.0,
        &[10583.6, -1014.41, 33.78311, -5.952053, -0.1798452, 0.022174192, 0.0090316521]),
    piece(500.0, 1000.0, 100.0,
        &[1574.2, -556.01, 71.23472, 0.319781, -0.8503463, -0.005050998, 0.0083572073]),
    piece(1600.0, 1600.0, 1.0, &[120.0, -0.9808, -0.01532, 1.0 / 7129.0]),
    piece(1700.0, 1700.0, 1.0, &[8.83, 0.1603, -0.0059285, 0.00013336, -1.0 / 1174000.0]),
    piece(1800.0, 1800.0, 1.0,
        &[13.72, -0.332447, 0.0068612, 0.0041116, -0.00037436, 1.21272e-5, -1.699e-7, 8.75e-10]),
    piece(1860.0, 1860.0, 1.0, &[7.62, 0.5737, -0.251754, 0.01680668, -0.0004473624, 1.0 / 233174.0]),
    piece(1900.0, 1900.0, 1.0, &[-2.79, 1.494119, -0.0598939, 0.0061966, -0.000197]),
    piece(1920.0, 1920.0, 1.0, &[21.2, 0.84493, -0.0761, 0.0020936]),
    piece(1941.0, 1950.0, 1.0, &[29.07, 0.407, -1.0 / 233.0, 1.0 / 2547.0]),
    piece(1961.0, 1975.0, 1.0, &[45.45, 1.067, -1.0 / 260.0, -1.0 / 718.0]),
    piece(1986.0, 2000.0, 1.0, &[63.86, 0.3345, -0.060374, 0.0017275, 0.000651814, 2.373599e-5]),
    piece(2005.0, 2000.0, 1.0, &[62.92, 0.32217, 0.005589]),
    piece(2050.0, 1820.0, 100.0, &[-20.0 - 0.5628 * 330.0, 56.28, 32.0]),
    piece(2150.0, 1820.0, 100.0, &[-20.0, 0.0, 32.0]),
];

impl Piece {
    fn at(&self, year: f64) -> f64 {
        let x = (year - self.origin_year) / self.unit_years;
        scalar_polynomial(x, self.seconds.iter().rev())
    }
}

pub const YEAR_DAYS: f64 = 365.2425;

/// Seconds at the start of a day. The published pieces miss each other by up to 0.3 s, so each
/// is bent over its last year to meet the next.
pub fn model_seconds(day: i32) -> f64 {
    let year = 1970.0 + f64::from(day) / YEAR_DAYS;
    let index = PIECES.partition_point(|piece| piece.first_year <= year) - 1;
    let bend = PIECES.get(index + 1).map_or(0.0, |next| {
        let gap = next.at(next.first_year) - PIECES[index].at(next.first_year);
        gap * (1.0 - (next.first_year - year)).max(0.0)
    });
    PIECES[index].at(year) + bend
}

/// The model, moved to pass through `seconds` on `anchor_day`. The move fades over `fade_days`.
pub fn joined_seconds(day: i32, anchor_day: i32, seconds: f64, fade_days: f64) -> f64 {
    let weight = (1.0 - f64::from((day - anchor_day).abs()) / fade_days).max(0.0);
    model_seconds(day) + (seconds - model_seconds(anchor_day)) * weight
}
