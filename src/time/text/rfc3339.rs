//! The fast path for times in RFC 3339, whose fields are at fixed positions.

use super::ParsedTime;
use crate::time::calendar::Calendar;
use crate::time::{SECOND_NANOS, WallClock};

/// Parses `YYYY-MM-DDThh:mm:ss`, with an optional fraction and an optional `Z`, `+hh:mm`, `+hhmm`
/// or `+hh`. A space may stand for the `T`.
///
/// It returns `None` for anything else, valid or not. The general parser then reads the text or
/// explains what is wrong with it.
#[inline]
pub fn parse_rfc3339(text: &[u8], calendar: Calendar) -> Option<ParsedTime> {
    let (head, tail) = text.split_first_chunk::<19>()?;
    if [head[4], head[7], head[13], head[16]] != *b"--::" || !matches!(head[10], b'T' | b' ') {
        return None;
    }
    let second = two_digits(head, 17)?;
    let (fraction_nanos, suffix) = split_fraction(tail)?;
    let offset_seconds = match suffix {
        [] => None,
        [b'Z'] => Some(0),
        [b'+' | b'-', _, _, b':', _, _] | [b'+' | b'-', _, _, _, _] => {
            Some(numeric_offset_seconds(suffix)?)
        }
        // DuckDB and PostgreSQL leave out the minutes.
        [sign @ (b'+' | b'-'), tens, units] => {
            Some(numeric_offset_seconds(&[*sign, *tens, *units, b'0', b'0'])?)
        }
        _ => return None,
    };
    let year = two_digits(head, 0)? * 100 + two_digits(head, 2)?;
    let day = calendar.day(year, two_digits(head, 5)?, two_digits(head, 8)?).ok()?;
    let (hour, minute) = (two_digits(head, 11)?, two_digits(head, 14)?);
    let wall = WallClock::new(day, hour, minute, second * SECOND_NANOS + fraction_nanos).ok()?;
    Some(ParsedTime { offset_seconds, ..ParsedTime::local(wall) })
}

/// Returns the number in the two bytes from `start`, or `None` if either is not a digit.
#[inline(always)]
fn two_digits(bytes: &[u8], start: usize) -> Option<i64> {
    let tens = bytes[start].wrapping_sub(b'0');
    let units = bytes[start + 1].wrapping_sub(b'0');
    if tens < 10 && units < 10 { Some(i64::from(tens * 10 + units)) } else { None }
}

/// Reads a point and up to nine digits, and returns their nanoseconds and the bytes that follow.
/// Without a point the fraction is zero. A point without a digit gives `None`.
#[inline(always)]
fn split_fraction(bytes: &[u8]) -> Option<(i64, &[u8])> {
    const DIGIT_NANOS: [i64; 9] =
        [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];
    let [b'.', digits @ ..] = bytes else { return Some((0, bytes)) };
    let mut nanos = 0;
    let mut digit_count = 0;
    for (digit, digit_nanos) in digits.iter().zip(DIGIT_NANOS) {
        if !digit.is_ascii_digit() {
            break;
        }
        nanos += i64::from(digit - b'0') * digit_nanos;
        digit_count += 1;
    }
    if digit_count == 0 {
        return None;
    }
    Some((nanos, digits.get(digit_count..)?))
}

/// Converts a sign and `hh:mm` or `hhmm` to seconds, if the numbers are valid.
#[inline(always)]
fn numeric_offset_seconds(offset: &[u8]) -> Option<i32> {
    let (hours, minutes) = (two_digits(offset, 1)?, two_digits(offset, offset.len() - 2)?);
    if hours >= 24 || minutes >= 60 {
        return None;
    }
    let seconds = (hours * 3600 + minutes * 60) as i32;
    Some(if offset[0] == b'+' { seconds } else { -seconds })
}
