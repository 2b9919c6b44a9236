//! The pieces that times are spelled with.

use crate::time::SECOND_NANOS;

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    rest: &'a str,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.trim() }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest.bytes().next()
    }

    /// Consumes one of the ASCII `choices`.
    pub fn eat(&mut self, choices: &[u8]) -> Option<u8> {
        let byte = self.peek().filter(|byte| choices.contains(byte))?;
        self.rest = &self.rest[1..];
        Some(byte)
    }

    /// Consumes `word` in any letter case.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.rest.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word));
        if found {
            self.rest = &self.rest[word.len()..];
        }
        found
    }

    pub fn skip(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
    }

    pub fn skip_spaces(&mut self) -> bool {
        let before = self.rest.len();
        self.rest = self.rest.trim_start();
        self.rest.len() < before
    }

    pub fn digits_ahead(&self) -> usize {
        self.rest.bytes().take_while(u8::is_ascii_digit).count()
    }

    /// A number of `least` to `most` digits, as long as it can be.
    pub fn number(&mut self, least: usize, most: usize) -> Option<i64> {
        let count = self.digits_ahead().min(most);
        (count >= least).then(|| {
            let (digits, rest) = self.rest.split_at(count);
            self.rest = rest;
            digits.bytes().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))
        })
    }

    /// Digits after the decimal mark, as nanoseconds. Those past the ninth are cut, so that a
    /// time never moves into the next second.
    pub fn fraction_nanos(&mut self) -> Option<i64> {
        let count = self.digits_ahead();
        let nanos = self.number(1, 9)? * (SECOND_NANOS / 10i64.pow(count.min(9) as u32));
        self.rest = &self.rest[count.saturating_sub(9)..];
        Some(nanos)
    }

    /// The place in `names` of a whole name or its abbreviation.
    pub fn name(&mut self, names: &[&str]) -> Option<i64> {
        let length = self.rest.bytes().take_while(u8::is_ascii_alphabetic).count();
        let word = &self.rest[..length];
        let starts =
            |name: &&str| name.get(..length).is_some_and(|head| head.eq_ignore_ascii_case(word));
        let place = names.iter().position(starts).filter(|_| length >= 3)?;
        self.rest = &self.rest[length..];
        Some(place as i64)
    }

    /// AM or PM; true for PM.
    pub fn half_day(&mut self) -> Option<bool> {
        let spellings = [("am", false), ("pm", true), ("a.m.", false), ("p.m.", true)];
        spellings.into_iter().find(|(word, _)| self.eat_word(word)).map(|(_, afternoon)| afternoon)
    }

    /// `Z`, `UTC`, `GMT`, or a signed offset that may follow either, in seconds.
    pub fn offset(&mut self) -> Result<Option<i32>, String> {
        if self.eat(b"Zz").is_some() {
            return Ok(Some(0));
        }
        let named = self.eat_word("utc") || self.eat_word("gmt");
        let sign = if self.eat(b"+").is_some() {
            1
        } else if self.eat(b"-").is_some() || self.eat_word("\u{2212}") {
            -1
        } else {
            return Ok(named.then_some(0));
        };
        let malformed = || "its offset is not like +05:30, +0530 or +05".to_owned();
        let digits = self.digits_ahead();
        let hours = self.number(if named { 1 } else { 2 }, 2).ok_or_else(malformed)?;
        let mut parts = [0, 0];
        for (place, part) in parts.iter_mut().enumerate() {
            if digits > 2 + 2 * place || (digits <= 2 && self.eat(b":").is_some()) {
                *part = self.number(2, 2).filter(|part| *part < 60).ok_or_else(malformed)?;
            }
        }
        if hours > 23 {
            return Err(format!(
                "its offset of {hours} hours is outside the allowed range 0 to 23"
            ));
        }
        Ok(Some(sign * (hours * 3600 + parts[0] * 60 + parts[1]) as i32))
    }

    pub fn finish(&self) -> Result<(), String> {
        match self.rest.trim() {
            "" => Ok(()),
            rest => Err(format!("the text {rest:?} is left over after the time")),
        }
    }
}

pub fn hour_of_day(hour: i64, afternoon: bool) -> Result<i64, String> {
    if !(1..=12).contains(&hour) {
        return Err(format!("hour {hour} is outside the allowed range 1 to 12 with AM or PM"));
    }
    Ok(hour % 12 + 12 * i64::from(afternoon))
}

pub fn check_weekday(stated: Option<i64>, day: i32) -> Result<(), String> {
    use crate::time::calendar::{Date, WEEKDAY_NAMES, weekday};
    match stated {
        Some(stated) if stated != i64::from(weekday(day)) => {
            Err(format!("{} is a {}", Date::from_day(day), WEEKDAY_NAMES[weekday(day) as usize]))
        }
        _ => Ok(()),
    }
}
