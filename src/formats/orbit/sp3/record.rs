//! The lines of an SP3 file that follow its header.

use std::ops::Range;

use crate::formats::orbit::parse_finite;
use crate::formats::orbit::table::MISSING_VECTOR;
use crate::formats::orbit::times::{TimeSystem, has_leap_second};
use crate::time::calendar::Calendar;
use crate::time::{Reading, SECOND_NANOS, Scale, WallClock, scaled_nanos};

/// The columns of a `P` or `V` record that name the satellite. Its four numbers follow.
const SATELLITE_COLUMNS: Range<usize> = 1..4;
/// The width of each number in a `P` or `V` record.
const NUMBER_WIDTH: usize = 14;
/// The width of a `P` or `V` record up to the end of its clock.
pub const RECORD_WIDTH: usize = SATELLITE_COLUMNS.end + 4 * NUMBER_WIDTH;
/// A clock value this large is missing. The format writes 999999.999999.
const MIN_MISSING_CLOCK: f64 = 999_999.0;
/// Some centres also write this for each component of a missing vector.
const MISSING_COMPONENT: f64 = 999_999.999_999;

/// The time on an epoch line.
pub struct Sp3Epoch {
    pub time: Reading,
    /// Whether it has day 0, hour 24, minute 60 or a second 60 that is no leap second. Programs
    /// write these when they round one field and do not carry into the next.
    pub is_carried: bool,
}

impl Sp3Epoch {
    /// Parses a year, month, day, hour, minute and second.
    pub fn parse(fields: &str, system: TimeSystem) -> Option<Sp3Epoch> {
        let fields: Vec<&str> = fields.split_whitespace().collect();
        let [year, month, day, hour, minute, second] = fields[..] else { return None };
        let whole = |field: &str| {
            parse_finite(field).filter(|value| value.fract() == 0.0).map(|value| value as i64)
        };
        let (day_of_month, hour, minute) = (whole(day)?, whole(hour)?, whole(minute)?);
        let second = parse_finite(second).filter(|second| (0.0..61.0).contains(second))?;
        if day_of_month < 0 || !(0..=24).contains(&hour) || !(0..=60).contains(&minute) {
            return None;
        }
        let day = Calendar::Gregorian.day(whole(year)?, whole(month)?, day_of_month.max(1)).ok()?
            - i32::from(day_of_month == 0);
        let nanos = scaled_nanos(second, SECOND_NANOS)? as i64;
        let is_leap_second = second >= 60.0
            && (hour, minute) == (23, 59)
            && system == TimeSystem::Native(Scale::Utc)
            && has_leap_second(day);
        let wall = if is_leap_second {
            WallClock::new(day, hour, minute, nanos).ok()?
        } else {
            let minute_nanos = (hour * 60 + minute) * 60 * SECOND_NANOS;
            Reading::midnight(day).shifted(minute_nanos + nanos).wall_clock(0)
        };
        let overflows = day_of_month == 0 || hour == 24 || minute == 60 || second >= 60.0;
        let is_carried = overflows && !is_leap_second;
        Some(Sp3Epoch { time: system.reading(wall, 0).ok()?, is_carried })
    }
}

/// The state of a satellite's clock. What the file does not give is NaN.
pub struct Sp3Clock {
    pub correction_micros: f64,
    pub rate_micros_per_second: f64,
}

/// The flags at the end of a `P` record.
pub struct Sp3Flags {
    pub clock_event: bool,
    pub clock_predicted: bool,
    pub maneuver: bool,
    pub orbit_predicted: bool,
}

impl Sp3Flags {
    pub fn parse(line: &str) -> Sp3Flags {
        let has = |column: usize, letter: u8| line.as_bytes().get(column) == Some(&letter);
        Sp3Flags {
            clock_event: has(74, b'E'),
            clock_predicted: has(75, b'P'),
            maneuver: has(78, b'M'),
            orbit_predicted: has(79, b'P'),
        }
    }
}

/// The fields of a `P` or `V` record, in the file's units. Missing values are NaN.
pub struct Sp3Record {
    /// The letter of the satellite's system and two digits, such as `G05`.
    pub satellite: String,
    /// A position in km, or a velocity in dm/s.
    pub vector: [f64; 3],
    /// A clock correction in µs, or its rate in 10⁻⁴ µs/s.
    pub clock: f64,
}

impl Sp3Record {
    /// Parses a record. Returns `None` if its satellite or vector is cut or malformed.
    pub fn parse(line: &str) -> Option<Sp3Record> {
        let satellite = parse_satellite(line.get(SATELLITE_COLUMNS)?)?;
        let parse_number = |index: usize| {
            let start = SATELLITE_COLUMNS.end + NUMBER_WIDTH * index;
            parse_finite(line.get(start..start + NUMBER_WIDTH)?)
        };
        let vector = [parse_number(0)?, parse_number(1)?, parse_number(2)?];
        let clock = parse_number(3).filter(|clock| clock.abs() < MIN_MISSING_CLOCK);
        let is_missing = vector == [0.0; 3] || vector == [MISSING_COMPONENT; 3];
        Some(Sp3Record {
            satellite,
            vector: if is_missing { MISSING_VECTOR } else { vector },
            clock: clock.unwrap_or(f64::NAN),
        })
    }
}

/// Returns the satellite that three columns name, such as `G05`.
pub fn parse_satellite(id: &str) -> Option<String> {
    let (system, number) = id.split_at_checked(1).filter(|_| id.is_ascii())?;
    // Version a has only GPS satellites, and leaves out the G.
    Some(format!("{}{}", system.replace(' ', "G"), number.replace(' ', "0")))
}
