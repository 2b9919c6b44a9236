//! One body's motion over one span. Times are TDB seconds since J2000.

use super::words::Words;
use crate::time::{J2000_DAY, J2000_JD, Reading, text};

/// Far above JPL's own 18; it bounds scratch memory.
pub const MOST_TERMS: usize = 128;

#[derive(Clone, Debug)]
pub struct Segment {
    pub target: i32,
    pub center: i32,
    pub start_seconds: f64,
    pub end_seconds: f64,
    /// The state is the series times this.
    pub factor: f64,
    /// Or what the segment is, if it cannot be evaluated.
    pub records: Result<Records, String>,
}

/// What the first two words of a record hold.
#[derive(Clone, Copy, Debug)]
pub enum Tag {
    JulianDates,
    MiddleAndRadius,
}

/// Equally long records, each split into `pieces` with `components` series of `terms` terms.
#[derive(Clone, Debug)]
pub struct Records {
    pub words: Words,
    pub first_word: usize,
    pub record_words: usize,
    pub count: usize,
    pub tag: Tag,
    pub start_seconds: f64,
    pub record_seconds: f64,
    /// Of the first coefficient within a record.
    pub offset_words: usize,
    pub pieces: usize,
    /// Six means that velocity has series of its own.
    pub components: usize,
    pub terms: usize,
}

impl Records {
    /// The first word of a piece, or `None` if its record is not for the time that it should be.
    #[inline(always)]
    pub fn piece_word(&self, record: usize, piece: usize) -> Option<usize> {
        let first = self.first_word + record * self.record_words;
        let (a, b) = (self.words.word(first), self.words.word(first + 1));
        let (start, length) = match self.tag {
            Tag::JulianDates => ((a - J2000_JD) * 86_400.0, (b - a) * 86_400.0),
            Tag::MiddleAndRadius => (a - b, 2.0 * b),
        };
        let expected = self.start_seconds + record as f64 * self.record_seconds;
        let sound = (start - expected).abs() + (length - self.record_seconds).abs() < 1e-3;
        sound.then_some(first + self.offset_words + piece * self.components * self.terms)
    }

    pub fn ends_are_sound(&self) -> bool {
        self.count > 0
            && self.piece_word(0, 0).is_some()
            && self.piece_word(self.count - 1, 0).is_some()
    }
}

fn time_text(seconds: f64) -> String {
    let unix_seconds = (seconds + J2000_DAY * 86_400.0).round();
    let Ok(reading) = Reading::from_count(unix_seconds.clamp(-1e18, 1e18) as i128 * 1_000_000_000)
    else {
        return format!("JD {:.1}", J2000_JD + seconds / 86_400.0);
    };
    let mut out = String::new();
    text::write_iso(&mut out, reading.wall_clock(0));
    out.trim_end_matches("T00:00:00").to_owned()
}

pub fn span_text(start_seconds: f64, end_seconds: f64) -> String {
    format!("{} to {} TDB", time_text(start_seconds), time_text(end_seconds))
}
