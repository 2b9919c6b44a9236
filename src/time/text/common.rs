//! Reads times in the common spellings that need no pattern. Nothing is guessed.

use super::Stamp;
use super::scanner::{Scanner, check_weekday, hour_of_day};
use crate::time::calendar::{self, Calendar, MONTH_NAMES, WEEKDAY_NAMES};
use crate::time::{SECOND_NANOS, Scale, WallClock};

/// How a date such as 03/04/2024 is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

impl DayOrder {
    /// The order that `text` can only have, if it is a date with the year last.
    pub fn shown_by(text: &str) -> Option<DayOrder> {
        let mut scanner = Scanner::new(text);
        leading_weekday(&mut scanner);
        match year_last_date(&mut scanner)? {
            (13..=31, 1..=12, ..) => Some(DayOrder::DayFirst),
            (1..=12, 13..=31, ..) => Some(DayOrder::MonthFirst),
            _ => None,
        }
    }

    /// Whether `text` is a date whose reading depends on the order.
    pub fn matters_to(text: &str) -> bool {
        let mut scanner = Scanner::new(text);
        leading_weekday(&mut scanner);
        year_last_date(&mut scanner).is_some()
    }
}

fn unknown_spelling() -> String {
    "it is not a complete time in a known spelling such as 2024-03-04T05:06:07Z; \
     give its strptime pattern as `format`"
        .into()
}

#[inline]
pub fn parse_common(
    text: &str,
    calendar: Calendar,
    order: Option<DayOrder>,
) -> Result<Stamp, String> {
    match rfc_3339(text.as_bytes(), calendar) {
        Some(stamp) => Ok(stamp),
        None => any_spelling(text, calendar, order),
    }
}

/// The usual case, at fixed positions. Whatever it declines, `any_spelling` reads or explains.
#[inline]
fn rfc_3339(text: &[u8], calendar: Calendar) -> Option<Stamp> {
    let (head, mut rest) = text.split_first_chunk::<19>()?;
    let pair = |bytes: &[u8], at: usize| {
        let (tens, units) = (bytes[at].wrapping_sub(b'0'), bytes[at + 1].wrapping_sub(b'0'));
        (tens < 10 && units < 10).then(|| i64::from(tens * 10 + units))
    };
    if [head[4], head[7], head[13], head[16]] != *b"--::" || !matches!(head[10], b'T' | b' ') {
        return None;
    }
    let mut nanos = pair(head, 17)? * SECOND_NANOS;
    if let [b'.', digits @ ..] = rest {
        const UNITS: [i64; 9] =
            [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];
        let mut count = 0;
        for (digit, unit) in
            digits.iter().zip(UNITS).take_while(|(digit, _)| digit.is_ascii_digit())
        {
            nanos += i64::from(digit - b'0') * unit;
            count += 1;
        }
        rest = digits.get(count..).filter(|_| count > 0)?;
    }
    let offset_seconds = match rest {
        [] => None,
        [b'Z'] => Some(0),
        [sign @ (b'+' | b'-'), _, _, b':', _, _] => {
            let (hours, minutes) = (pair(rest, 1)?, pair(rest, 4)?);
            let seconds =
                (hours < 24 && minutes < 60).then_some(hours * 3600 + minutes * 60)? as i32;
            Some(if *sign == b'+' { seconds } else { -seconds })
        }
        _ => return None,
    };
    let day =
        calendar.day(pair(head, 0)? * 100 + pair(head, 2)?, pair(head, 5)?, pair(head, 8)?).ok()?;
    let wall = WallClock::new(day, pair(head, 11)?, pair(head, 14)?, nanos).ok()?;
    Some(Stamp { offset_seconds, ..Stamp::local(wall) })
}

#[inline(never)]
fn any_spelling(text: &str, calendar: Calendar, order: Option<DayOrder>) -> Result<Stamp, String> {
    if text.trim().parse::<f64>().is_ok() {
        return Err(format!(
            "a bare number is not a time; set `format` to {NUMBER_FORMATS}, or a pattern such as \"%Y%m%d\""
        ));
    }
    let mut scanner = Scanner::new(text);
    let weekday = leading_weekday(&mut scanner);
    if let Some(stamp) = c_library_form(scanner, calendar)? {
        check_weekday(weekday, stamp.wall.reading.day)?;
        return Ok(stamp);
    }
    let day = match year_last_date(&mut scanner) {
        Some((first, second, year, separator)) => {
            let day_first = match order.or_else(|| DayOrder::shown_by(text)) {
                Some(order) => order == DayOrder::DayFirst,
                None if first == second || first.max(second) > 12 => false,
                None => return Err(needs_day_order(separator, scanner)),
            };
            let (month, day) = if day_first { (second, first) } else { (first, second) };
            calendar.day(year, month, day)?
        }
        None => date(&mut scanner, calendar).ok_or_else(unknown_spelling)??,
    };
    check_weekday(weekday, day)?;
    if scanner.rest().is_empty() {
        return Ok(Stamp::date(day));
    }
    let marked = scanner.eat(b"Tt_:/-,").is_some();
    if !(scanner.skip_spaces() || marked) {
        scanner.finish()?;
    }
    let (hour, minute, nanos) = time_of_day(&mut scanner)?;
    let stamp = suffix(&mut scanner, WallClock::new(day, hour, minute, nanos)?)?;
    if scanner
        .rest()
        .strip_prefix('/')
        .is_some_and(|end| rfc_3339(end.as_bytes(), calendar).is_some())
    {
        return Err("it is an interval, not a time; pick one end with a `format` such as \"%FT%T%.f/%*\" or \"%*/%FT%T%.f\"".into());
    }
    scanner.finish()?;
    Ok(stamp)
}

pub const NUMBER_FORMATS: &str =
    "\"unix\", \"gps\", \"j2000\" or \"elapsed\" (with `unit`), \"jd\" or \"mjd\"";

fn needs_day_order(separator: u8, rest: Scanner) -> String {
    let rest = rest.rest();
    let twelve_hour = rest.to_ascii_lowercase().ends_with('m');
    let mut time = String::from(if rest.starts_with('T') { "T" } else { " " });
    time += match (rest.matches(':').count(), twelve_hour) {
        (1, false) => "%H:%M",
        (1, true) => "%I:%M %p",
        (_, false) if rest.contains('.') => "%H:%M:%S.%f",
        (_, false) => "%H:%M:%S",
        (_, true) => "%I:%M:%S %p",
    };
    let (time, s) = (if rest.is_empty() { "" } else { &time }, char::from(separator));
    format!(
        "nothing in the column says whether the day or the month comes first; \
         set `format` to \"%d{s}%m{s}%Y{time}\" or \"%m{s}%d{s}%Y{time}\""
    )
}

fn leading_weekday(scanner: &mut Scanner) -> Option<i64> {
    let weekday = scanner.name(&WEEKDAY_NAMES)?;
    scanner.eat(b",");
    scanner.skip_spaces();
    Some(weekday)
}

/// Both leading numbers, the year and the separator of a date such as 03/04/2024.
fn year_last_date(scanner: &mut Scanner) -> Option<(i64, i64, i64, u8)> {
    let mut ahead = *scanner;
    let first = ahead.number(1, 2)?;
    let separator = ahead.eat(b"/.-")?;
    let second = ahead.number(1, 2)?;
    ahead.eat(&[separator])?;
    let year = whole_year(&mut ahead)?;
    *scanner = ahead;
    Some((first, second, year, separator))
}

/// Exactly four digits: a shorter year would need a guess at the century.
fn whole_year(scanner: &mut Scanner) -> Option<i64> {
    scanner.number(4, 4).filter(|_| scanner.digits_ahead() == 0)
}

/// A year that may be followed by BC or BCE.
fn year_with_era(scanner: &mut Scanner) -> Option<i64> {
    let mut ahead = *scanner;
    if let Some(year) = ahead.number(1, 4).filter(|year| *year > 0) {
        ahead.skip_spaces();
        if ahead.eat_word("bce") || ahead.eat_word("bc") {
            *scanner = ahead;
            return Some(1 - year);
        }
    }
    whole_year(scanner)
}

fn skip_date_separator(scanner: &mut Scanner) {
    scanner.eat(b"-/.,");
    scanner.skip_spaces();
}

fn day_of_month(scanner: &mut Scanner) -> Option<i64> {
    let day = scanner.number(1, 2)?;
    let _ = ["st", "nd", "rd", "th"].iter().any(|ending| scanner.eat_word(ending));
    Some(day)
}

/// `None` if no spelling fits, an error if one does and the date does not exist.
fn date(scanner: &mut Scanner, calendar: Calendar) -> Option<Result<i32, String>> {
    if let Some(month) = scanner.name(&MONTH_NAMES) {
        skip_date_separator(scanner);
        let day = day_of_month(scanner).filter(|_| scanner.digits_ahead() == 0)?;
        skip_date_separator(scanner);
        return Some(calendar.day(year_with_era(scanner)?, month + 1, day));
    }
    let sign = scanner.eat(b"+-");
    let year = match (sign, scanner.digits_ahead()) {
        (None, 1 | 2) => {
            let day = day_of_month(scanner)?;
            skip_date_separator(scanner);
            let month = scanner.name(&MONTH_NAMES)?;
            skip_date_separator(scanner);
            return Some(calendar.day(year_with_era(scanner)?, month + 1, day));
        }
        (None, 7) => {
            return Some(calendar.ordinal_day(scanner.number(4, 4)?, scanner.number(3, 3)?));
        }
        (None, 8) => {
            return Some(calendar.day(
                scanner.number(4, 4)?,
                scanner.number(2, 2)?,
                scanner.number(2, 2)?,
            ));
        }
        (Some(b'-'), 4..=6) => -scanner.number(4, 6)?,
        (Some(_), 4..=6) | (None, 4) => scanner.number(4, 6)?,
        _ => return None,
    };
    let separator = scanner.eat(b"-/.: ");
    if scanner.eat(b"W").is_some() {
        let week = scanner.number(2, 2)?;
        scanner.eat(b"-");
        return Some(calendar::week_date_day(year, week, scanner.number(1, 1)?));
    }
    let separator = separator?;
    if scanner.digits_ahead() == 3 {
        return Some(calendar.ordinal_day(year, scanner.number(3, 3)?));
    }
    let month =
        scanner.name(&MONTH_NAMES).map(|month| month + 1).or_else(|| scanner.number(1, 2))?;
    scanner.eat(&[separator])?;
    let day = scanner.number(1, 2).filter(|_| scanner.digits_ahead() == 0)?;
    Some(calendar.day(year, month, day))
}

/// Hour, minute and the nanoseconds since it began.
fn time_of_day(scanner: &mut Scanner) -> Result<(i64, i64, i64), String> {
    let incomplete =
        || "its time of day is incomplete; it needs at least hours and minutes".to_owned();
    let packed = matches!(scanner.digits_ahead(), 4 | 6);
    let hour = scanner.number(1, 2).ok_or_else(incomplete)?;
    let next_field = |scanner: &mut Scanner| {
        if packed { scanner.digits_ahead() > 0 } else { scanner.eat(b":").is_some() }
    };
    if !next_field(scanner) {
        return Err(incomplete());
    }
    let minute = scanner.number(2, 2).ok_or_else(incomplete)?;
    let mut nanos = 0;
    if next_field(scanner) {
        nanos = scanner.number(2, 2).ok_or_else(incomplete)? * SECOND_NANOS;
        if scanner.eat(b".,").is_some() {
            nanos += scanner.fraction_nanos().ok_or("it has no digits after the decimal mark")?;
        }
    }
    scanner.skip_spaces();
    let hour = scanner.half_day().map_or(Ok(hour), |afternoon| hour_of_day(hour, afternoon))?;
    Ok((hour, minute, nanos))
}

/// An offset or a scale's name.
fn suffix(scanner: &mut Scanner, wall: WallClock) -> Result<Stamp, String> {
    scanner.skip_spaces();
    let named = Scale::ALL.into_iter().find_map(|scale| {
        let mut ahead = *scanner;
        let whole = ahead.eat_word(scale.name()) && !matches!(ahead.peek(), Some(b'+' | b'-'));
        whole.then_some((scale, ahead))
    });
    if let Some((scale, ahead)) = named {
        *scanner = ahead;
        return Ok(Stamp { scale: Some(scale), offset_seconds: Some(0), ..Stamp::local(wall) });
    }
    let offset_seconds = scanner.offset()?;
    // RFC 9557 names the zone after the offset, which has already fixed the instant.
    let zone_name = scanner.rest().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if offset_seconds.is_some()
        && zone_name.is_some_and(|name| jiff::tz::TimeZone::get(name).is_ok())
    {
        *scanner = Scanner::new("");
    }
    Ok(Stamp { offset_seconds, ..Stamp::local(wall) })
}

/// `Mar  4 05:06:07 2024`, with the year last.
fn c_library_form(mut scanner: Scanner, calendar: Calendar) -> Result<Option<Stamp>, String> {
    let Some(month) = scanner.name(&MONTH_NAMES) else { return Ok(None) };
    scanner.skip_spaces();
    let Some(day) = scanner.number(1, 2) else { return Ok(None) };
    if !scanner.skip_spaces() || scanner.digits_ahead() != 2 {
        return Ok(None);
    }
    let Ok((hour, minute, nanos)) = time_of_day(&mut scanner) else { return Ok(None) };
    let offset_seconds = scanner.offset()?;
    scanner.skip_spaces();
    let year = whole_year(&mut scanner).ok_or_else(unknown_spelling)?;
    scanner.finish()?;
    let wall = WallClock::new(calendar.day(year, month + 1, day)?, hour, minute, nanos)?;
    Ok(Some(Stamp { offset_seconds, ..Stamp::local(wall) }))
}
