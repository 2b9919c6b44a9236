//! Earth orientation parameters and their interpolation.

use super::LeapSeconds;
use super::calendar::Date;
use super::leap_seconds::FIRST_UTC_DAY;

/// Earth's orientation at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Eop {
    pub pole_x_arcsec: f64,
    pub pole_y_arcsec: f64,
    pub ut1_less_utc_seconds: f64,
    pub dx_arcsec: f64,
    pub dy_arcsec: f64,
}

impl Eop {
    pub fn from_array([x, y, ut1, dx, dy]: [f64; 5]) -> Eop {
        Eop {
            pole_x_arcsec: x,
            pole_y_arcsec: y,
            ut1_less_utc_seconds: ut1,
            dx_arcsec: dx,
            dy_arcsec: dy,
        }
    }
}

/// One row a day, at 0h UTC.
#[derive(Debug)]
pub struct EopTable {
    pub first_day: i32,
    /// Later than `last_day` if nothing is predicted.
    pub first_predicted_day: i32,
    /// As in [`Eop`], but with UT1-TAI, in which a leap second leaves no mark.
    rows: Vec<[f64; 5]>,
}

const UT1: usize = 2;
const STENCIL: usize = 4;

impl EopTable {
    /// `rows` are in the order of [`Eop`]'s fields; `leaps` defines the UTC that they refer to.
    pub fn new(
        first_day: i32,
        first_predicted_day: i32,
        mut rows: Vec<[f64; 5]>,
        leaps: &LeapSeconds,
    ) -> Result<Self, String> {
        if rows.len() < STENCIL {
            return Err(format!(
                "it has {} days of data; interpolation needs {STENCIL}",
                rows.len()
            ));
        }
        if first_day < FIRST_UTC_DAY {
            return Err("it starts before UTC did, in 1961".into());
        }
        for (day, row) in (first_day..).zip(&mut rows) {
            row[UT1] -= leaps.civil_day(day).offset_nanos as f64 / 1e9;
        }
        if let Some(index) =
            rows.windows(2).position(|pair| (pair[1][UT1] - pair[0][UT1]).abs() > 0.05)
        {
            let date = Date::from_day(first_day + index as i32 + 1);
            return Err(format!(
                "UT1-UTC and the leap second table disagree about a step on {date}; \
                 either the file is damaged or `leap_seconds` needs a file of the same age"
            ));
        }
        Ok(Self { first_day, first_predicted_day, rows })
    }

    /// The table ends at 0h UTC of this day.
    pub fn last_day(&self) -> i32 {
        self.first_day + self.rows.len() as i32 - 1
    }

    pub fn span(&self) -> String {
        format!("{} to {}", Date::from_day(self.first_day), Date::from_day(self.last_day()))
    }

    /// The span, and where predictions start.
    pub fn coverage(&self) -> String {
        if self.first_predicted_day > self.last_day() {
            return format!("{}, all observed", self.span());
        }
        let [observed, predicted] =
            [-1, 0].map(|days| Date::from_day(self.first_predicted_day + days));
        format!("{}, observed to {observed} and predicted from {predicted}", self.span())
    }

    /// Four-point Lagrange interpolation. `tai_less_utc_seconds` is that of the moment.
    pub fn at(&self, day: i32, fraction: f64, tai_less_utc_seconds: f64) -> Eop {
        let index = day - self.first_day;
        let first = (index - 1).clamp(0, (self.rows.len() - STENCIL) as i32);
        let x = f64::from(index - first) + fraction;
        let weights = [
            -(x - 1.0) * (x - 2.0) * (x - 3.0) / 6.0,
            x * (x - 2.0) * (x - 3.0) / 2.0,
            -x * (x - 1.0) * (x - 3.0) / 2.0,
            x * (x - 1.0) * (x - 2.0) / 6.0,
        ];
        let mut sum = [0.0; 5];
        for (weight, row) in weights.iter().zip(&self.rows[first as usize..]) {
            let mut row = *row;
            row[UT1] += tai_less_utc_seconds;
            sum = std::array::from_fn(|k| sum[k] + weight * row[k]);
        }
        Eop::from_array(sum)
    }
}
