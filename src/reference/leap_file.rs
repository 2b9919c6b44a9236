//! Reads Leap_Second.dat, leap-seconds.list and tai-utc.dat, told apart by their lines.

use bytes::Bytes;

use super::{DataKind, Origin, ascii_text, embedded};
use crate::time::calendar::{Calendar, DAYS, Date};
use crate::time::{FIRST_WHOLE_SECOND_DAY, LeapSeconds, UNIX_JD, UNIX_MJD, text};

/// 1970-01-01 in days since 1900-01-01, from which leap-seconds.list counts.
const UNIX_NTP_DAY: f64 = 25_567.0;

/// A table is not trusted past a leap second that it lacks, whatever expiry it states. One that
/// states none is good for as long as the embedded table confirms it.
pub fn parse(bytes: &[u8]) -> Result<LeapSeconds, String> {
    let known = &embedded::LEAP_SECONDS.0;
    let (steps, stated_expiry) = read(bytes)?;
    let last_day = steps.last().map_or(0, |step| step.0);
    let first_missing = known.steps().iter().map(|step| step.0).find(|day| *day > last_day);
    let expiry_day = stated_expiry.unwrap_or(known.expiry_day.max(last_day + 1));
    LeapSeconds::new(steps, expiry_day.min(first_missing.unwrap_or(i32::MAX)))
}

/// For the embedded table itself.
pub(super) fn parse_alone(bytes: &[u8]) -> Result<LeapSeconds, String> {
    let (steps, expiry_day) = read(bytes)?;
    LeapSeconds::new(steps, expiry_day.ok_or("it states no expiry")?)
}

pub fn origin(source: impl ToString, table: &LeapSeconds, contents: Bytes) -> Origin {
    let span = format!("1961-01-01 to {}", Date::from_day(table.expiry_day));
    Origin::new(DataKind::LeapSeconds, source, span, vec![contents])
}

fn whole_day(day: f64) -> Option<i32> {
    (day.fract() == 0.0 && DAYS.contains(&(day as i32))).then_some(day as i32)
}

type Steps = Vec<(i32, i64)>;

fn read(bytes: &[u8]) -> Result<(Steps, Option<i32>), String> {
    let (mut steps, mut expiry_day) = (Vec::new(), None);
    for (line, number) in ascii_text(bytes).lines().map(str::trim).zip(1..) {
        if let Some(seconds) = line.strip_prefix("#@") {
            let day = seconds
                .trim()
                .parse()
                .ok()
                .and_then(|s: f64| whole_day((s / 86_400.0).floor() - UNIX_NTP_DAY));
            expiry_day = Some(day.ok_or(format!("line {number} is not an expiry date"))?);
        } else if let Some((_, date)) = line.split_once("File expires on") {
            let stamp = text::parse_common(date.trim_start_matches(':'), Calendar::Gregorian, None);
            expiry_day =
                Some(stamp.map_err(|why| format!("line {number}: {why}"))?.wall.reading.day);
        } else if line.starts_with(|first: char| first.is_ascii_digit()) {
            let (day, seconds) =
                entry(line).ok_or(format!("line {number} is not a leap second entry"))?;
            // The drifting years are built in: they are history and cannot change.
            if day >= FIRST_WHOLE_SECOND_DAY {
                if seconds.fract() != 0.0 || seconds.abs() > 1e4 {
                    return Err(format!(
                        "line {number}: TAI-UTC of {seconds} is not whole seconds"
                    ));
                }
                steps.push((day, seconds as i64));
            }
        }
    }
    if steps.is_empty() {
        return Err("it is not a Leap_Second.dat, leap-seconds.list or tai-utc.dat file".into());
    }
    Ok((steps, expiry_day))
}

fn entry(line: &str) -> Option<(i32, f64)> {
    let number_after =
        |mark| line.split_once(mark)?.1.split_whitespace().next()?.parse::<f64>().ok();
    if line.contains("TAI-UTC=") {
        return Some((whole_day(number_after("=JD")? - UNIX_JD)?, number_after("TAI-UTC=")?));
    }
    let fields = line.split('#').next()?.split_whitespace().map(|field| field.parse().ok());
    match fields.collect::<Option<Vec<f64>>>()?[..] {
        [ntp_seconds, seconds] => {
            Some((whole_day(ntp_seconds / 86_400.0 - UNIX_NTP_DAY)?, seconds))
        }
        [mjd, day, month, year, seconds] => {
            let dated = Calendar::Gregorian.day(year as i64, month as i64, day as i64).ok()?;
            whole_day(mjd - f64::from(UNIX_MJD))
                .filter(|day| *day == dated)
                .map(|day| (day, seconds))
        }
        _ => None,
    }
}
