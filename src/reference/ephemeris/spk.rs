//! NAIF's SPK files: a chain of summary records that point at segments.

use bytes::Bytes;

use super::segment::{MOST_TERMS, Records, Segment, Tag};
use super::words::{Words, count};
use super::{Contents, bodies, damaged};

const RECORD_WORDS: usize = 128;
const SUMMARY_WORDS: usize = 5;
const MOST_SUMMARIES: usize = 25;
const J2000_FRAME: i32 = 1;

pub fn is_daf(bytes: &[u8]) -> bool {
    bytes.starts_with(b"DAF/") || bytes.starts_with(b"NAIF/DAF")
}

pub fn read(bytes: &Bytes) -> Result<Contents, String> {
    if !bytes.starts_with(b"DAF/SPK") && !bytes.starts_with(b"NAIF/DAF") {
        return Err("it is a SPICE kernel of another kind than SPK; use a .bsp file".into());
    }
    // Old files do not state their byte order, but every SPK summary has 2 floats and 6 integers.
    let words =
        Words::detect(bytes, |words| Some(words.integer_at(8)? == 2 && words.integer_at(12)? == 6))
            .ok_or_else(|| damaged("its header is not that of an SPK file"))?;
    let broken_chain = || damaged("its list of segments is broken");
    let mut next = words
        .integer_at(76)
        .and_then(|record| usize::try_from(record).ok())
        .ok_or_else(broken_chain)?;
    let mut visited = std::collections::HashSet::new();
    let mut segments = Vec::new();
    while next != 0 {
        if !visited.insert(next) {
            return Err(broken_chain());
        }
        let first = (next - 1) * RECORD_WORDS;
        let summaries = count(words.word(first + 2)).filter(|count| *count <= MOST_SUMMARIES);
        for summary in 0..summaries.ok_or_else(broken_chain)? {
            let segment = read_segment(&words, first + 3 + summary * SUMMARY_WORDS);
            segments.push(segment.ok_or_else(|| {
                damaged(format_args!("segment {} is incomplete", segments.len() + 1))
            })?);
        }
        next = count(words.word(first)).ok_or_else(broken_chain)?;
    }
    if segments.is_empty() {
        return Err(damaged("it has no segments"));
    }
    Ok(Contents { form: format!("SPK, {}", words.order()), segments, constants: Vec::new() })
}

fn read_segment(words: &Words, summary: usize) -> Option<Segment> {
    let (start_seconds, end_seconds) = (words.word(summary), words.word(summary + 1));
    let integer = |place: usize| words.integer_at((summary + 2) * 8 + place * 4);
    let (target, center, frame, kind) = (integer(0)?, integer(1)?, integer(2)?, integer(3)?);
    let (first_word, end_word) =
        (usize::try_from(integer(4)?).ok()?.checked_sub(1)?, usize::try_from(integer(5)?).ok()?);
    let ordered = start_seconds <= end_seconds && (end_seconds - start_seconds).is_finite();
    if !ordered || first_word >= end_word || end_word > words.len() {
        return None;
    }
    let records = if !matches!(kind, 2 | 3) {
        Err(format!("an SPK segment of type {kind}, and only types 2 and 3 are read"))
    } else if frame != J2000_FRAME && center != bodies::SERIES_CENTER {
        Err(format!("a segment in SPICE frame {frame}, and only J2000 (1) is read"))
    } else {
        let records = read_records(words, first_word, end_word, if kind == 2 { 3 } else { 6 })?;
        let records_end = records.start_seconds + records.count as f64 * records.record_seconds;
        let covered =
            records.start_seconds <= start_seconds + 1e-3 && end_seconds <= records_end + 1e-3;
        Ok(covered.then_some(records)?)
    };
    Some(Segment { target, center, start_seconds, end_seconds, factor: 1.0, records })
}

fn read_records(
    words: &Words,
    first_word: usize,
    end_word: usize,
    components: usize,
) -> Option<Records> {
    let directory = end_word.checked_sub(4)?;
    let (record_words, record_count) =
        (count(words.word(directory + 2))?, count(words.word(directory + 3))?);
    let terms = record_words.checked_sub(2)? / components;
    let records = Records {
        words: words.clone(),
        first_word,
        record_words,
        count: record_count,
        tag: Tag::MiddleAndRadius,
        start_seconds: words.word(directory),
        record_seconds: words.word(directory + 1),
        offset_words: 2,
        pieces: 1,
        components,
        terms,
    };
    let fits = (1..=MOST_TERMS).contains(&terms)
        && record_words == 2 + terms * components
        && first_word.checked_add(record_words.checked_mul(record_count)?)? == directory;
    (fits && records.record_seconds > 0.0 && records.ends_are_sound()).then_some(records)
}
