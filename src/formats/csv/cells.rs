//! Tells what the text of one field holds.

use super::long_decimal::parse_long_decimal;
use super::thousands::GroupedNumber;
use crate::columns::is_missing_mark;
use crate::time::text::parse_in_either_order;

/// What one field holds, judged without regard to the rest of its column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CsvCell {
    Empty,
    /// A usual mark of a missing value, such as `NA`. It is null among numbers, and text among
    /// texts.
    MissingMark,
    Boolean(bool),
    Integer(i64),
    Float(f64, DecimalMark),
    Text,
}

/// What separates a float's whole part from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// The float has no fraction, as in `1e5` or `inf`.
    Absent,
    Dot,
    Comma,
}

/// How a file writes its numbers.
#[derive(Clone, Copy, Debug)]
pub struct NumberMarks {
    pub decimal_comma: bool,
    /// Whether a number may have thousands marks.
    pub has_thousands_marks: bool,
}

impl NumberMarks {
    /// Returns whether a float of this file can have `mark` before its fraction.
    #[inline]
    pub fn allows(self, mark: DecimalMark) -> bool {
        match mark {
            DecimalMark::Absent => true,
            DecimalMark::Dot => !self.decimal_comma,
            DecimalMark::Comma => self.decimal_comma,
        }
    }

    /// Parses `text` if it is a number with thousands marks, and the file has such numbers.
    #[inline]
    pub fn parse_grouped(self, text: &str) -> Option<GroupedNumber<'_>> {
        self.has_thousands_marks.then(|| GroupedNumber::parse(text, self.decimal_comma)).flatten()
    }
}

/// Parses an ordinary float in one pass, as a fast path for columns of floats.
///
/// Where it returns a value, [`CsvCell::parse`] gives the same. It leaves to that function ids
/// such as `007`, zeros, and numbers that may be integers too large for a float.
#[inline]
pub fn parse_ordinary_float(text: &str) -> Option<f64> {
    let value = parse_long_decimal(text.as_bytes()).or_else(|| fast_float2::parse(text).ok())?;
    let unsigned = &text.as_bytes()[usize::from(text.starts_with(['-', '+']))..];
    // Neither test alone can be predicted, so they are joined without a branch.
    let may_be_id =
        matches!(unsigned, [first, second, ..] if (*first == b'0') & second.is_ascii_digit());
    (!may_be_id && value.abs() < (1u64 << 53) as f64 && value != 0.0).then_some(value)
}

impl CsvCell {
    /// Classifies and parses a field's text, which has no quotes or spaces around it.
    #[inline]
    pub fn parse(text: &str) -> CsvCell {
        let unsigned = match text.as_bytes() {
            [] => return CsvCell::Empty,
            [b'-' | b'+', rest @ ..] => rest,
            all => all,
        };
        let whole_digits = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
        // Leading zeros make an id such as 007, unless decimals follow.
        let is_zero_padded = whole_digits > 1 && unsigned[0] == b'0';
        match unsigned.get(whole_digits) {
            None if whole_digits > 0 && !is_zero_padded => {
                text.parse().map_or(CsvCell::Text, CsvCell::Integer)
            }
            Some(b'.') => CsvCell::float_or_text(text, DecimalMark::Dot),
            Some(b',') => CsvCell::parse_with_comma(text),
            _ if is_zero_padded => CsvCell::Text,
            _ => CsvCell::parse_uncommon(text),
        }
    }

    /// Parses text whose first digits are followed by a comma.
    #[inline(never)]
    fn parse_with_comma(text: &str) -> CsvCell {
        CsvCell::float_or_text(&text.replacen(',', ".", 1), DecimalMark::Comma)
    }

    /// Parses text that is neither a plain integer nor a number with a decimal mark.
    #[inline(never)]
    fn parse_uncommon(text: &str) -> CsvCell {
        const UNICODE_MINUS: char = '\u{2212}';
        if let Some(rest) = text.strip_prefix(UNICODE_MINUS) {
            return CsvCell::parse(&format!("-{rest}"));
        }
        match text {
            _ if is_missing_mark(text) => CsvCell::MissingMark,
            "true" | "True" | "TRUE" => CsvCell::Boolean(true),
            "false" | "False" | "FALSE" => CsvCell::Boolean(false),
            _ => CsvCell::float_or_text(text, DecimalMark::Absent),
        }
    }

    /// Returns a float that was written with `mark` if `text` parses as one, and otherwise text.
    #[inline]
    fn float_or_text(text: &str, mark: DecimalMark) -> CsvCell {
        text.parse().map_or(CsvCell::Text, |value| CsvCell::Float(value, mark))
    }
}

/// Returns whether `text` is a number, a time or a numeric id. Rows have such values, and headers
/// and titles seldom do.
pub fn is_value(text: &str) -> bool {
    let is_numeral = |byte: u8| byte.is_ascii_digit() || b"+-.,:/ TZ".contains(&byte);
    matches!(CsvCell::parse(text), CsvCell::Integer(_) | CsvCell::Float(..))
        || (text.starts_with(|first: char| first.is_ascii_digit()) && text.bytes().all(is_numeral))
        || [false, true].iter().any(|comma| GroupedNumber::parse(text, *comma).is_some())
        || is_time(text)
}

/// Returns whether `text` is ordinary text: not empty, a value, a boolean or a mark such as `NA`.
pub fn is_words(text: &str) -> bool {
    CsvCell::parse(text) == CsvCell::Text && !is_value(text)
}

/// Returns whether `text` is a date, with or without a time of day.
pub fn is_time(text: &str) -> bool {
    parse_in_either_order(text).is_some()
}

/// The user's own marks of a missing value.
#[derive(Clone, Debug, Default)]
pub struct MissingMarks {
    texts: Vec<String>,
    /// The values of those marks that are numbers.
    numbers: Vec<f64>,
}

impl MissingMarks {
    pub fn new(marks: &[String]) -> MissingMarks {
        MissingMarks {
            texts: marks.iter().map(|mark| mark.trim().to_owned()).collect(),
            numbers: marks.iter().filter_map(|mark| mark.trim().parse().ok()).collect(),
        }
    }

    /// Returns whether `text` is one of the marks, letter for letter.
    pub fn contains_text(&self, text: &str) -> bool {
        self.texts.iter().any(|mark| mark == text)
    }

    /// Returns whether `text` is one of the marks. A number matches however it is written, so the
    /// mark `-999` matches `-999.0`.
    #[inline]
    pub fn contains(&self, text: &str) -> bool {
        if self.texts.is_empty() {
            return false;
        }
        self.contains_text(text)
            || match CsvCell::parse(text) {
                CsvCell::Integer(value) => self.numbers.contains(&(value as f64)),
                CsvCell::Float(value, _) => self.numbers.contains(&value),
                _ => false,
            }
    }
}

/// How the user wants the cells of one column to be read.
#[derive(Clone, Debug)]
pub struct CellParser {
    pub missing_marks: MissingMarks,
    /// Whether a number with more digits than a float holds stays text, as a Julian date must.
    pub keeps_all_digits: bool,
    /// Whether fields come with the spaces around them.
    pub is_strict: bool,
}

impl CellParser {
    /// Parses a field's text. One of the user's marks of a missing value is [`CsvCell::Empty`].
    #[inline]
    pub fn parse(&self, text: &str) -> CsvCell {
        match CsvCell::parse(text) {
            // A strict reader leaves the spaces around a number.
            CsvCell::Text if self.is_strict && text.trim().len() < text.len() => {
                self.parse_trimmed(text)
            }
            _ if self.missing_marks.contains(text) => CsvCell::Empty,
            CsvCell::Float(..) if self.keeps_all_digits && has_excess_digits(text) => CsvCell::Text,
            cell => cell,
        }
    }

    #[cold]
    fn parse_trimmed(&self, text: &str) -> CsvCell {
        self.parse(text.trim())
    }
}

/// Returns whether a number has more than 17 significant digits, the most that an `f64` needs.
#[inline]
fn has_excess_digits(number: &str) -> bool {
    let trimmed = number.trim_matches(['0', '.', ',', '-', '+']);
    let mantissa = trimmed.bytes().take_while(|byte| !b"eE".contains(byte));
    mantissa.filter(u8::is_ascii_digit).count() > 17
}
