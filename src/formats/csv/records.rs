//! Splits text into records and fields.

use std::borrow::Cow;

use crate::formats::text::{LONGEST_LINE_BYTES, MOST_COLUMNS, starts_comment, too_long};
use crate::simd::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// The same, but not between a date and its time of day.
    SpacesAroundTimes,
    /// Two or more spaces, so that names may hold one.
    WideSpaces,
}

impl Delimiter {
    pub fn from_name(name: &str) -> Result<Delimiter, String> {
        match (name.to_lowercase().as_str(), name.as_bytes()) {
            (" " | "space" | "spaces" | "whitespace", _) => Ok(Delimiter::Spaces),
            ("tab" | "\\t", _) => Ok(Delimiter::Byte(b'\t')),
            (_, [byte]) if !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(byte) => Ok(Delimiter::Byte(*byte)),
            _ => Err("`delimiter` must be one character such as \",\" or \";\", or \"tab\" or \"whitespace\"".into()),
        }
    }

    pub fn describe(self) -> String {
        match self {
            Delimiter::Byte(b'\t') => "tabs".into(),
            Delimiter::Byte(byte) => format!("`{}`", char::from(byte)),
            _ => "spaces".into(),
        }
    }
}

/// Without its quotes or the spaces around it.
#[derive(Clone, Debug)]
pub struct Field<'a> {
    pub text: Cow<'a, str>,
    pub quoted: bool,
}

impl Field<'_> {
    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }
}

/// The number of fields up to the last that is not empty.
pub fn filled_width(fields: &[Field]) -> usize {
    fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

/// A row with no values is told from an empty line by quotes on its first field alone.
pub fn is_row_of_nulls(fields: &[Field]) -> bool {
    fields.iter().enumerate().all(|(place, field)| field.is_empty() && field.quoted == (place == 0))
}

pub fn is_comment(line: &str) -> bool {
    starts_comment(line.trim_start().as_bytes())
}

pub struct Records<'a> {
    text: &'a str,
    /// The start of the next record.
    pub at: usize,
    delimiter: Delimiter,
}

#[inline(always)]
fn bare(text: &str) -> Field<'_> {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    let text = if is_plain(text.as_bytes().first()) && is_plain(text.as_bytes().last()) {
        text
    } else {
        text.trim()
    };
    Field { text: Cow::Borrowed(text), quoted: false }
}

/// The usual case in one pass, 64 bytes at a time: a short line with no quotes.
#[inline]
fn split_plain_line<'a>(
    text: &'a str,
    delimiter: u8,
    fields: &mut Vec<Field<'a>>,
) -> Option<&'a str> {
    let blocks = text.as_bytes().as_chunks::<64>().0;
    vectorized!(|simd| {
        let mut from = 0;
        for (place, block) in blocks.iter().take(MOST_COLUMNS / 64).enumerate() {
            let bytes = fearless_simd::u8x64::from_slice(simd, block);
            let mut found = (bytes.simd_eq(delimiter) | bytes.simd_eq(b'\n') | bytes.simd_eq(b'"'))
                .to_bitmask();
            while found != 0 {
                let end = place * 64 + found.trailing_zeros() as usize;
                fields.push(bare(&text[from..end]));
                match text.as_bytes()[end] {
                    b'\n' => return Some(&text[..end]),
                    b'"' => return None,
                    _ => (from, found) = (end + 1, found & (found - 1)),
                }
            }
        }
        None
    })
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: Delimiter) -> Records<'a> {
        Records { text, at: 0, delimiter }
    }

    /// Fills `fields` and gives the record's first line, or `None` at the end. An error completes
    /// "line N", and leaves the reader at the next line.
    #[inline]
    pub fn next(&mut self, fields: &mut Vec<Field<'a>>) -> Result<Option<&'a str>, String> {
        fields.clear();
        let rest = &self.text[self.at..];
        if rest.is_empty() {
            return Ok(None);
        }
        if let Delimiter::Byte(delimiter) = self.delimiter {
            if let Some(line) = split_plain_line(rest, delimiter, fields) {
                self.at += line.len() + 1;
                return Ok(Some(line));
            }
            fields.clear();
        }
        let line = &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())];
        let start = self.at;
        self.at = self.text.len().min(start + line.len() + 1);
        if line.len() > LONGEST_LINE_BYTES {
            return Err(too_long());
        }
        // A quote in a comment opens nothing.
        let has_quotes = memchr::memchr(b'"', line.as_bytes()).is_some()
            && !(is_comment(line) && line.matches('"').count() % 2 == 1);
        match self.delimiter {
            Delimiter::Byte(delimiter) if !has_quotes => {
                let mut from = 0;
                for end in memchr::memchr_iter(delimiter, line.as_bytes()).take(MOST_COLUMNS) {
                    fields.push(bare(&line[from..end]));
                    from = end + 1;
                }
                fields.push(bare(&line[from..]));
            }
            _ => {
                self.at = start
                    + self.split_slowly(
                        if has_quotes { rest } else { &rest[..self.at - start] },
                        has_quotes,
                        fields,
                    )?
            }
        }
        if fields.len() > MOST_COLUMNS {
            return Err(format!("has more than the limit of {MOST_COLUMNS} columns"));
        }
        Ok(Some(line))
    }

    /// Gives the record's length.
    fn split_slowly(
        &self,
        text: &'a str,
        has_quotes: bool,
        fields: &mut Vec<Field<'a>>,
    ) -> Result<usize, String> {
        let bytes = text.as_bytes();
        let by_byte = if let Delimiter::Byte(byte) = self.delimiter { Some(byte) } else { None };
        let is_padding = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\r') && Some(*byte) != by_byte;
        let past_padding =
            |at: usize| at + bytes[at..].iter().take_while(|byte| is_padding(byte)).count();
        let mut at = past_padding(0);
        while fields.len() <= MOST_COLUMNS {
            if has_quotes && bytes.get(at) == Some(&b'"') {
                let (field, length) = quoted(&text[at + 1..])?;
                fields.push(field);
                at += 1 + length;
                if by_byte.is_some()
                    && bytes
                        .get(past_padding(at))
                        .is_some_and(|next| Some(*next) != by_byte && *next != b'\n')
                {
                    return Err(
                        "has text after a closing quote; a quote inside quotes is written twice"
                            .into(),
                    );
                }
            } else {
                let end = (at..bytes.len())
                    .find(|end| self.ends_field(bytes, at, *end))
                    .unwrap_or(bytes.len());
                fields.push(bare(&text[at..end]));
                at = end;
            }
            at = past_padding(at);
            match bytes.get(at) {
                None => break,
                Some(b'\n') => return Ok(at + 1),
                Some(_) => at = past_padding(at + usize::from(by_byte.is_some())),
            }
        }
        Ok(at)
    }

    fn ends_field(&self, bytes: &[u8], start: usize, at: usize) -> bool {
        match (self.delimiter, &bytes[at..]) {
            (_, [b'\n', ..]) => true,
            (Delimiter::Byte(delimiter), [byte, ..]) => *byte == delimiter,
            (
                Delimiter::SpacesAroundTimes,
                [b' ', b'0'..=b'9', b':', ..] | [b' ', b'0'..=b'9', _, b':', ..],
            ) => {
                bytes[start..at].iter().filter(|byte| b"-/.".contains(byte)).count() < 2
                    || bytes[start..at].contains(&b':')
            }
            (Delimiter::WideSpaces, rest) => matches!(rest, [b'\t', ..] | [b' ', b' ' | b'\t', ..]),
            (_, rest) => matches!(rest, [b' ' | b'\t', ..]),
        }
    }
}

/// From just after an opening quote: the field, and its length with the closing quote.
fn quoted(text: &str) -> Result<(Field<'_>, usize), String> {
    let bytes = &text.as_bytes()[..text.len().min(LONGEST_LINE_BYTES)];
    let (mut at, mut doubled) = (0, false);
    loop {
        at += memchr::memchr(b'"', &bytes[at..]).ok_or(
            "opens a quote that is never closed; the file is cut, or the quote should be doubled",
        )?;
        if bytes.get(at + 1) != Some(&b'"') {
            let inner = &text[..at];
            return Ok((
                Field {
                    text: if doubled { inner.replace("\"\"", "\"").into() } else { inner.into() },
                    quoted: true,
                },
                at + 1,
            ));
        }
        (at, doubled) = (at + 2, true);
    }
}
