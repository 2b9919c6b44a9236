//! What every model starts from: the air mass, and the irradiance above the atmosphere.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::{is_all_night, nan_at_night};
use crate::simd::exponential::pow;
use crate::simd::math::{at_least, cos_deg};
use crate::simd::*;
use crate::time::calendar::{Date, gregorian_day};

pub const SEA_LEVEL_PRESSURE_HPA: f64 = 1013.25;

/// The constants of an air mass of the form `1 / (cos z + scale (pole - z)^power)`.
#[derive(Clone, Copy, PartialEq)]
pub struct AirmassModel {
    scale: f64,
    pole_deg: f64,
    power: f64,
}

impl AirmassModel {
    /// Kasten and Young, "Revised optical air mass tables and approximation formula", Applied Optics
    /// 28, 1989. It takes the apparent zenith.
    pub const KASTEN_YOUNG: Self = Self { scale: 0.50572, pole_deg: 96.07995, power: -1.6364 };
    /// Kasten, "A new table and approximation formula for the relative optical air mass", 1966.
    pub const KASTEN: Self = Self { scale: 0.15, pole_deg: 93.885, power: -1.253 };

    /// Returns the length of the Sun's path through the air, over that at the zenith. It is NaN at night.
    pub fn relative(self, zenith_deg: Values, row_count: usize) -> Vec<f64> {
        let [airmass] = new_columns!(row_count, |simd, row| if is_all_night(zenith_deg.load(simd, row)) => f64::NAN; {
            let zenith_deg = zenith_deg.load(simd, row);
            let curvature = pow(-zenith_deg + self.pole_deg, self.power);
            let inverse = curvature.mul_add(self.scale, cos_deg(zenith_deg));
            [nan_at_night(zenith_deg, splat(simd, 1.0) / inverse)]
        });
        airmass
    }
}

/// Returns `scale` times the product of two inputs.
pub fn scaled_product(scale: f64, factors: [Values; 2], row_count: usize) -> Vec<f64> {
    let [product] = new_columns!(row_count, |simd, row| {
        [factors[0].load(simd, row) * factors[1].load(simd, row) * scale]
    });
    product
}

/// Returns the air mass at the site's pressure, over that at the zenith at sea level.
pub fn absolute_airmass(relative: Values, pressure_hpa: Values, row_count: usize) -> Vec<f64> {
    scaled_product(1.0 / SEA_LEVEL_PRESSURE_HPA, [relative, pressure_hpa], row_count)
}

/// Returns the part of `dni` that falls on a horizontal plane, which is 0 at night.
pub fn on_horizontal(dni: Values, zenith_deg: Values, row_count: usize) -> Vec<f64> {
    let [horizontal] = new_columns!(row_count, |simd, row| {
        [dni.load(simd, row) * at_least(cos_deg(zenith_deg.load(simd, row)), 0.0)]
    });
    horizontal
}

/// Returns `value_on` each of `days`, which are counted from 1970-01-01. Neighbours share the work.
fn for_each_date(days: &[f64], value_on: impl Fn(Date) -> f64) -> Vec<f64> {
    let mut last = (f64::NAN, f64::NAN);
    let value = |day: &f64| {
        if *day != last.0 {
            last =
                (*day, if day.is_nan() { f64::NAN } else { value_on(Date::from_day(*day as i32)) });
        }
        last.1
    };
    days.iter().map(value).collect()
}

/// Returns the DNI above the atmosphere on each of `days`.
///
/// The series is from Spencer, "Fourier series representation of the position of the Sun", Search 2, 1971.
pub fn spencer_dni_extra(solar_constant: Values, days: &[f64]) -> Vec<f64> {
    static FACTORS: LazyLock<[f64; 366]> = LazyLock::new(|| {
        std::array::from_fn(|days_into_year| {
            let angle = TAU / 365.0 * days_into_year as f64;
            let yearly = 0.034221 * angle.cos() + 0.00128 * angle.sin();
            1.00011 + yearly + 0.000719 * (2.0 * angle).cos() + 0.000077 * (2.0 * angle).sin()
        })
    });
    let factor_on = |date: Date| FACTORS[date.day_of_year() as usize - 1];
    match solar_constant {
        Values::Constant(constant) => for_each_date(days, |date| constant * factor_on(date)),
        constants => scaled_product(
            1.0,
            [constants, Values::Column(&for_each_date(days, factor_on))],
            days.len(),
        ),
    }
}

/// Returns the DNI above the atmosphere at each of the Sun's distances.
pub fn dni_extra_at(solar_constant: Values, distances_au: &[f64]) -> Vec<f64> {
    let factors: Vec<f64> =
        distances_au.iter().map(|distance| 1.0 / (distance * distance)).collect();
    scaled_product(1.0, [solar_constant, Values::Column(&factors)], factors.len())
}

/// Returns a value for each of `days`, on straight lines between the middles of the months.
pub fn interpolate_monthly(monthly: &[f64; 12], days: &[f64]) -> Vec<f64> {
    for_each_date(days, |date| {
        // Months are counted from this year's January, and days from 1 as pvlib counts them.
        let start = |month: i32| {
            gregorian_day(date.year + month.div_euclid(12), month.rem_euclid(12) + 1, 1)
        };
        let middle = |month: i32| f64::from(start(month) + start(month + 1)) / 2.0;
        let day = f64::from(start(date.month - 1) + date.day);
        let before = date.month - if day < middle(date.month - 1) { 2 } else { 1 };
        let [first, second] =
            [before, before + 1].map(|month| monthly[month.rem_euclid(12) as usize]);
        first + (second - first) * (day - middle(before)) / (middle(before + 1) - middle(before))
    })
}
