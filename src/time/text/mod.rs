//! Times and durations as text.

mod common;
mod pattern;
mod scanner;
mod write;

pub use common::{DayOrder, NUMBER_FORMATS, parse_common};
pub use pattern::Pattern;
pub use write::{write_iso, write_offset};

use super::{Reading, Scale, WallClock};

/// What a text says, before a zone is applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub wall: WallClock,
    pub offset_seconds: Option<i32>,
    /// A scale named after the time, as in `12:00:00 TAI`.
    pub scale: Option<Scale>,
    /// The text is a date with no time of day.
    pub date_only: bool,
}

impl Stamp {
    pub fn local(wall: WallClock) -> Stamp {
        Stamp { wall, offset_seconds: None, scale: None, date_only: false }
    }

    pub fn date(day: i32) -> Stamp {
        let wall = WallClock { reading: Reading::midnight(day), second_60: false };
        Stamp { date_only: true, ..Stamp::local(wall) }
    }
}

/// A whole text such as `-07:00`, `+0530` or `UTC+2`, in seconds.
pub fn parse_offset(text: &str) -> Option<i32> {
    let mut scanner = scanner::Scanner::new(text);
    scanner.offset().ok().flatten().filter(|_| scanner.rest().is_empty())
}

/// A fixed length of time such as `5min`, `1h30min` or `PT1H`, in nanoseconds.
pub fn parse_duration_nanos(text: &str) -> Result<i128, String> {
    let text = text.trim();
    // A capital M is months to pandas users, so it is not lowered into minutes.
    let lowered = if text.ends_with('M') { text.to_owned() } else { text.to_lowercase() };
    let span = lowered.parse::<jiff::Span>().ok();
    let length =
        span.and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok());
    let nanos = length.map(|length| length.as_nanos()).filter(|nanos| *nanos > 0);
    nanos.ok_or_else(|| {
        format!("`{text}` is not a fixed, positive length of time such as \"30s\", \"5min\", \"1h\" or \"1d\"")
    })
}

/// For telling whether a text is a time at all.
pub fn stamp_in_either_order(text: &str) -> Option<Stamp> {
    let in_order = |order| parse_common(text, Default::default(), Some(order)).ok();
    (text.len() >= 8)
        .then(|| in_order(DayOrder::DayFirst).or_else(|| in_order(DayOrder::MonthFirst)))
        .flatten()
}
