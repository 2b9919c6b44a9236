//! Dates as days since 1970-01-01. Years are astronomical: 0 is 1 BCE.

use std::fmt;
use std::ops::RangeInclusive;

pub const YEARS: RangeInclusive<i32> = -9999..=9999;
pub const DAYS: RangeInclusive<i32> = gregorian_day(-9999, 1, 1)..=gregorian_day(9999, 12, 31);

pub const MONTH_NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAY_NAMES: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// How dates before 1582-10-15 are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calendar {
    #[default]
    Gregorian,
    JulianBeforeReform,
}

/// Counting years from March puts the leap day last.
#[inline]
const fn march_year_and_day(year: i32, month: i32, day: i32) -> (i32, i32) {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    (year, (153 * month + 2) / 5 + day - 1)
}

#[inline]
pub const fn gregorian_day(year: i32, month: i32, day: i32) -> i32 {
    let (year, day) = march_year_and_day(year, month, day);
    365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + day - 719_468
}

const fn julian_calendar_day(year: i32, month: i32, day: i32) -> i32 {
    let (year, day) = march_year_and_day(year, month, day);
    365 * year + year.div_euclid(4) + day - 719_470
}

impl Calendar {
    /// The day of a date, or why there is no such date.
    #[inline]
    pub fn day(self, year: i64, month: i64, day: i64) -> Result<i32, String> {
        let within = |name: &str, value: i64, range: RangeInclusive<i32>| {
            let fitting = i32::try_from(value).ok().filter(|value| range.contains(value));
            fitting.ok_or_else(|| outside(name, value, range))
        };
        let (year, month) = (within("year", year, YEARS)?, within("month", month, 1..=12)?);
        let julian = self == Calendar::JulianBeforeReform && (year, month, day) < (1582, 10, 15);
        let month_days = match month {
            2 => 28 + i32::from(year % 4 == 0 && (julian || year % 100 != 0 || year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        let day = within("day", day, 1..=month_days)?;
        if !julian {
            Ok(gregorian_day(year, month, day))
        } else if (year, month, day) > (1582, 10, 4) {
            Err("1582-10-04 was followed by 1582-10-15, so this date does not exist".into())
        } else {
            Ok(julian_calendar_day(year, month, day))
        }
    }

    pub fn ordinal_day(self, year: i64, day_of_year: i64) -> Result<i32, String> {
        let first = self.day(year, 1, 1)?;
        let year_days = self.day(year, 12, 31)? - first + 1;
        if !(1..=i64::from(year_days)).contains(&day_of_year) {
            return Err(outside("day of year", day_of_year, 1..=year_days));
        }
        Ok(first + day_of_year as i32 - 1)
    }
}

#[cold]
pub fn outside(name: &str, value: i64, range: RangeInclusive<i32>) -> String {
    format!("{name} {value} is outside the allowed range {} to {}", range.start(), range.end())
}

/// An ISO 8601 week date; `weekday` 1 is Monday.
pub fn week_date_day(year: i64, week: i64, weekday: i64) -> Result<i32, String> {
    let monday_of = |day: i32| day - (self::weekday(day) + 6) % 7;
    let first = monday_of(Calendar::Gregorian.day(year, 1, 4)?);
    let weeks = (monday_of(Calendar::Gregorian.day(year, 12, 28)?) - first) / 7 + 1;
    if !(1..=i64::from(weeks)).contains(&week) {
        return Err(outside("week", week, 1..=weeks));
    }
    if !(1..=7).contains(&weekday) {
        return Err(outside("weekday", weekday, 1..=7));
    }
    Ok(first + (week as i32 - 1) * 7 + weekday as i32 - 1)
}

/// 0 is Sunday.
pub fn weekday(day: i32) -> i32 {
    (day + 4).rem_euclid(7)
}

/// A date in the proleptic Gregorian calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: i32,
    pub month: i32,
    pub day: i32,
}

impl Date {
    pub fn from_day(day: i32) -> Date {
        // The mean year gives the right year or the one before.
        let estimate = ((i64::from(day) + 719_467) * 400).div_euclid(146_097) as i32;
        let year = estimate + i32::from(day >= gregorian_day(estimate + 1, 3, 1));
        let year = year - i32::from(day < gregorian_day(year, 3, 1));
        let since_march = day - gregorian_day(year, 3, 1);
        let month = (5 * since_march + 2) / 153;
        let day = since_march - (153 * month + 2) / 5 + 1;
        if month < 10 {
            Date { year, month: month + 3, day }
        } else {
            Date { year: year + 1, month: month - 9, day }
        }
    }

    pub fn day_of_year(self) -> i32 {
        gregorian_day(self.year, self.month, self.day) - gregorian_day(self.year, 1, 1) + 1
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.year < 0 { "-" } else { "" };
        write!(f, "{sign}{:04}-{:02}-{:02}", self.year.abs(), self.month, self.day)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_agree_with_jiff() {
        let origin = jiff::civil::date(1970, 1, 1);
        for day in DAYS.step_by(37) {
            let expected = origin + jiff::Span::new().days(day);
            let date = Date::from_day(day);
            let fields = (expected.year().into(), expected.month().into(), expected.day().into());
            assert_eq!((date.year, date.month, date.day), fields);
            assert_eq!(gregorian_day(date.year, date.month, date.day), day);
            assert_eq!(weekday(day), i32::from(expected.weekday().to_sunday_zero_offset()));
        }
    }
}
