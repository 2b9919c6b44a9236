//! Two-line element sets, with or without a line for the name.
//!
//! The columns are those of Space-Track's description of the format. Ranges here count from 0.

use std::ops::Range;

use super::{ElementSet, SetDetails, checked};
use crate::astro::sgp4::MeanElements;
use crate::formats::orbit::{parse_day_count, parse_finite};
use crate::formats::text::excerpt;
use crate::note::Note;
use crate::time::calendar::gregorian_day;
use crate::time::{DAY_NANOS, Reading};
use crate::wording::counted;

const NUMBER_COLUMNS: Range<usize> = 2..7;
const CHECKSUM_COLUMN: usize = 68;
/// The columns between the fields of each line. One that is not blank shows that the fields have moved.
const BLANK_COLUMNS: [&[usize]; 2] = [&[8, 17, 32, 43, 52, 61, 63], &[7, 16, 25, 33, 42, 51]];
/// In Alpha-5, these letters stand for the ten-thousands from 10 on.
const ALPHA_5_LETTERS: &str = "ABCDEFGHJKLMNPQRSTUVWXYZ";

/// A line without its outer spaces, and its number in the file.
#[derive(Clone, Copy)]
struct NumberedLine<'a> {
    text: &'a str,
    number: usize,
}

/// Returns whether `head`, the start of a file, has a pair of lines of an element set.
pub fn recognises(head: &str) -> bool {
    let lines: Vec<NumberedLine> = content_lines(head).take(12).collect();
    lines.windows(2).any(|pair| {
        let has_epoch =
            pair[0].text.split_whitespace().any(|word| word.len() >= 12 && word.contains('.'));
        pair[0].kind() == Some(1)
            && pair[1].kind() == Some(2)
            && has_epoch
            && pair[0].satellite() == pair[1].satellite()
    })
}

/// Reads every set in `text`, and notes the lines that belong to none.
pub fn read(text: &str, notes: &mut Vec<Note>) -> Vec<ElementSet> {
    let (mut sets, mut skipped) = (Vec::new(), Vec::new());
    let mut title: Option<NumberedLine> = None;
    let mut lines = content_lines(text).peekable();
    while let Some(line) = lines.next() {
        let mut set = match line.kind() {
            Some(1) => parse_set(line, lines.next_if(|next| next.kind() == Some(2))),
            Some(_) => ElementSet {
                satellite: line.satellite().unwrap_or_default(),
                ..ElementSet::unreadable(format!("line {}", line.number), "has no first line")
            },
            None => {
                skipped.extend(title.replace(line));
                continue;
            }
        };
        // Space-Track numbers the name's line 0.
        let name = title.take().map(|title| title.text.strip_prefix("0 ").unwrap_or(title.text));
        set.name = name.unwrap_or_default().trim().to_owned();
        sets.push(set);
    }
    skipped.extend(title);
    if let Some(first) = skipped.first() {
        let (lines, shown) = (counted(skipped.len(), "line"), excerpt(first.text));
        let text = format!(
            "skipped {lines} outside the element sets, from line {}: {shown}",
            first.number
        );
        notes.push(Note::about_skipped_lines(skipped.len(), text));
    }
    sets
}

/// Reads one set from its two lines.
pub fn parse_lines(first: &str, second: &str) -> ElementSet {
    let line = |text, number| NumberedLine { text: str::trim(text), number };
    match (line(first, 1), line(second, 2)) {
        (first, second) if (first.kind(), second.kind()) == (Some(1), Some(2)) => {
            parse_set(first, Some(second))
        }
        _ => ElementSet::unreadable(String::new(), "has lines that do not start with 1 and 2"),
    }
}

/// Parses a catalogue number in decimal or in Alpha-5, such as `00005` or `T0000`.
pub fn parse_catalogue_number(text: &str) -> Option<u64> {
    let digits =
        |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?;
    let text = text.trim();
    let letter =
        text.chars().next().and_then(|first| ALPHA_5_LETTERS.find(first.to_ascii_uppercase()));
    match letter {
        Some(index) if text.len() == 5 => Some((10 + index as u64) * 10_000 + digits(&text[1..])?),
        _ => digits(text),
    }
}

/// Returns the lines that are neither blank nor comments. Joined files may each have a byte-order mark.
fn content_lines(text: &str) -> impl Iterator<Item = NumberedLine<'_>> {
    let numbered = text.lines().zip(1..);
    let lines = numbered.map(|(line, number)| NumberedLine {
        text: line.trim_start_matches('\u{FEFF}').trim(),
        number,
    });
    lines.filter(|line| {
        !(line.text.is_empty() || line.text.starts_with('#') || line.text.starts_with("```"))
    })
}

impl NumberedLine<'_> {
    /// Returns which line of a set this is, 1 or 2, even if it is damaged further on.
    fn kind(self) -> Option<u8> {
        /// No name is this long.
        const MIN_DATA_LENGTH: usize = 50;
        let is_data = self.text.len() >= MIN_DATA_LENGTH || self.satellite().is_some();
        match self.text.as_bytes() {
            [digit @ (b'1' | b'2'), b' ', ..] if is_data => Some(digit - b'0'),
            _ => None,
        }
    }

    fn satellite(self) -> Option<String> {
        Some(parse_catalogue_number(self.text.get(NUMBER_COLUMNS)?)?.to_string())
    }

    /// Returns the text in `columns` without its spaces, or nothing if the line is shorter.
    fn field(&self, columns: Range<usize>) -> &str {
        self.text.get(columns).unwrap_or_default().trim()
    }

    /// Parses the field `name`, or says that it is malformed.
    fn parse(
        self,
        name: &str,
        columns: Range<usize>,
        parse: fn(&str) -> Option<f64>,
    ) -> Result<f64, String> {
        let text = self.text.get(columns).unwrap_or_default();
        parse(text)
            .ok_or_else(|| format!("has `{}` as its {name} in line {}", text.trim(), self.number))
    }

    /// Fails unless the line has all its columns, with blanks between the fields.
    fn check_layout(self, blank_columns: &[usize]) -> Result<(), String> {
        let bytes = self.text.as_bytes();
        let has_columns = bytes.get(..CHECKSUM_COLUMN).is_some_and(<[u8]>::is_ascii);
        if has_columns && blank_columns.iter().all(|column| bytes[*column] == b' ') {
            return Ok(());
        }
        Err(format!("is cut, or has lost its fixed columns, in line {}", self.number))
    }

    /// Says how the checksum is wrong, if the line has one and it is.
    fn checksum_fault(self) -> Option<String> {
        let (summed, rest) = self.text.as_bytes().split_at_checked(CHECKSUM_COLUMN)?;
        let stated = char::from(*rest.first()?);
        // A minus sign counts as 1.
        let value = |byte: &u8| char::from(*byte).to_digit(10).unwrap_or((*byte == b'-').into());
        let checksum = summed.iter().map(value).sum::<u32>() % 10;
        (stated.to_digit(10) != Some(checksum)).then(|| {
            format!(
                "has the checksum {stated} in line {}, whose digits give {checksum}",
                self.number
            )
        })
    }
}

/// Reads a set from its first line, and its second if that follows.
fn parse_set(first: NumberedLine, second: Option<NumberedLine>) -> ElementSet {
    let details = SetDetails {
        classification: first.field(7..8).to_owned(),
        ephemeris_type: parse_finite(first.field(62..63)),
        set_number: parse_finite(first.field(64..68)),
        revolution_number: second.and_then(|line| parse_finite(line.field(63..68))),
        mean_motion_dot: parse_finite(first.field(33..43)),
        mean_motion_ddot: first.text.get(44..52).and_then(parse_with_exponent),
    };
    let epoch = parse_epoch(first).filter(|_| first.text.as_bytes().get(23) == Some(&b'.'));
    let elements = second
        .ok_or_else(|| "has no second line".to_owned())
        .and_then(|second| checked(parse_elements(first, second, epoch)?, details.ephemeris_type));
    ElementSet {
        location: format!("line {}", first.number),
        satellite: first.satellite().or_else(|| second?.satellite()).unwrap_or_default(),
        name: String::new(),
        object_id: parse_designator(first.field(9..17)),
        epoch,
        elements,
        checksum_fault: first.checksum_fault().or_else(|| second?.checksum_fault()),
        decay_day: None,
        details,
    }
}

/// Reads the fields that SGP4 needs. An error is worded to follow "the element set".
fn parse_elements(
    first: NumberedLine,
    second: NumberedLine,
    epoch: Option<Reading>,
) -> Result<MeanElements, String> {
    first.check_layout(BLANK_COLUMNS[0])?;
    second.check_layout(BLANK_COLUMNS[1])?;
    if first.satellite().is_none() || first.satellite() != second.satellite() {
        return Err(format!(
            "does not have one catalogue number in lines {} and {}",
            first.number, second.number
        ));
    }
    Ok(MeanElements {
        epoch: epoch.ok_or_else(|| format!("has `{}` as its epoch", first.field(18..32)))?,
        bstar: first.parse("drag term", 53..61, parse_with_exponent)?,
        inclination_deg: second.parse("inclination", 8..16, parse_finite)?,
        ascending_node_deg: second.parse("ascending node", 17..25, parse_finite)?,
        eccentricity: second.parse("eccentricity", 26..33, parse_fraction)?,
        argument_of_perigee_deg: second.parse("argument of perigee", 34..42, parse_finite)?,
        mean_anomaly_deg: second.parse("mean anomaly", 43..51, parse_finite)?,
        revolutions_per_day: second.parse("mean motion", 52..63, parse_finite)?,
    })
}

/// Returns the year that two digits stand for. The first satellite was launched in 1957.
fn full_year(digits: &str) -> Option<i32> {
    let year = i32::from(digits.trim().parse::<u8>().ok()?);
    Some(year + if year < 57 { 2000 } else { 1900 })
}

/// Parses the year and the day of the year. Day 0 and day 366 may lie in a neighbouring year.
fn parse_epoch(first: NumberedLine) -> Option<Reading> {
    let day_zero = gregorian_day(full_year(first.field(18..20))?, 1, 1) - 1;
    let days = first.field(20..32);
    parse_finite(days).filter(|days| (0.0..367.0).contains(days))?;
    parse_day_count(days, i128::from(day_zero) * i128::from(DAY_NANOS)).ok()
}

/// Gives a designator such as `98067A` the form that OMM has, `1998-067A`.
fn parse_designator(text: &str) -> String {
    let year = text.get(..2).filter(|_| text.len() >= 5).and_then(full_year);
    year.map_or_else(|| text.to_owned(), |year| format!("{year}-{}", &text[2..]))
}

/// Parses digits that follow an implied decimal point. Blanks before them are zeros.
fn parse_fraction(text: &str) -> Option<f64> {
    let digits = text.trim_start();
    let is_plain = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_plain.then(|| format!("{digits}e-{}", text.len()).parse().ok())?
}

/// Parses a field such as `-11606-4`, which is -0.11606e-4. A blank one is zero.
fn parse_with_exponent(text: &str) -> Option<f64> {
    if text.trim().is_empty() {
        return Some(0.0);
    }
    // A two-digit exponent takes the column of the mantissa's sign.
    let (sign, unsigned) = match text.as_bytes() {
        [b'-', ..] => (-1.0, &text[1..]),
        [b'+' | b' ', ..] => (1.0, &text[1..]),
        _ => (1.0, text),
    };
    let (mantissa, exponent) = unsigned.split_at_checked(5)?;
    let exponent: i8 = exponent.trim().parse().ok()?;
    Some(sign * parse_fraction(mantissa)? * 10f64.powi(exponent.into()))
}
