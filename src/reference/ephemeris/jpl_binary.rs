//! JPL's binary files, which state neither their byte order nor their record length.

use bytes::Bytes;

use super::jpl_layout::Layout;
use super::words::{Words, count};
use super::{Contents, damaged};

const NAMES: usize = 252;
const SPAN: usize = 2652;
const CONSTANT_COUNT: usize = 2676;
const MASS_RATIO: usize = 2688;
const POINTERS: usize = 2696;
const DE_NUMBER: usize = 2840;
const LIBRATION_POINTER: usize = 2844;
const MORE_NAMES: usize = 2856;
const FIRST_NAMES: usize = 400;
const NAME_BYTES: usize = 6;
const INPOP_NUMBER: i32 = 100;

/// `None` if the header makes sense in neither byte order.
pub fn words(bytes: &Bytes) -> Option<Words> {
    Words::detect(bytes, |words| {
        let counts = [words.integer_at(CONSTANT_COUNT)?, words.integer_at(DE_NUMBER)?];
        Some(
            counts.iter().all(|count| (1..10_000).contains(count))
                && (80.0..83.0).contains(&words.float_at(MASS_RATIO)?),
        )
    })
}

pub fn read(bytes: &Bytes) -> Result<Contents, String> {
    let words = words(bytes).ok_or(
        "it is not an SPK file or a JPL binary ephemeris, or its header is cut or damaged",
    )?;
    let de_number = words.integer_at(DE_NUMBER).unwrap_or_default();
    if de_number == INPOP_NUMBER {
        return Err(
            "it is an INPOP file, whose units and time scale vary; use its SPK edition".into()
        );
    }
    let constant_count = words.integer_at(CONSTANT_COUNT).unwrap_or_default() as usize;
    let [start_jd, end_jd, record_days] =
        [0, 8, 16].map(|at| words.float_at(SPAN + at).unwrap_or(f64::NAN));
    let layout = find_layout(&words, constant_count, start_jd, record_days)
        .ok_or_else(|| damaged("its header does not match its first record"))?;
    let records = count((end_jd - start_jd) / record_days)
        .ok_or_else(|| damaged("its span is not whole records"))?;
    let present = words.len() / layout.record_words - 2;
    if present < records {
        return Err(damaged(format_args!(
            "its header promises {records} records and {present} are there"
        )));
    }
    let segments = layout
        .segments(&words, 2 * layout.record_words, records, start_jd)
        .ok_or_else(|| damaged("its last record has the wrong dates"))?;
    let constant = |place: usize| {
        let at = place
            .checked_sub(FIRST_NAMES)
            .map_or(NAMES + place * NAME_BYTES, |more| MORE_NAMES + more * NAME_BYTES);
        let name = String::from_utf8_lossy(bytes.get(at..at + NAME_BYTES)?).trim().to_owned();
        Some((name, words.word(layout.record_words + place)))
    };
    let constants = (0..constant_count.min(layout.record_words)).map_while(constant).collect();
    Ok(Contents {
        form: format!("JPL binary DE{de_number}, {}", words.order()),
        segments,
        constants,
    })
}

/// Old files hold junk where newer ones point to elements 14 and 15, so the layout taken is the
/// longest one that puts the first record where it is.
fn find_layout(
    words: &Words,
    constant_count: usize,
    start_jd: f64,
    record_days: f64,
) -> Option<Layout> {
    let late = MORE_NAMES + constant_count.saturating_sub(FIRST_NAMES) * NAME_BYTES;
    let places =
        (0..12).map(|element| POINTERS + element * 12).chain([LIBRATION_POINTER, late, late + 12]);
    let pointers: Vec<[i32; 3]> =
        places.map(|at| [0, 4, 8].map(|part| words.integer_at(at + part).unwrap_or(0))).collect();
    (12..=15).rev().find_map(|elements| {
        let layout = Layout::new(&pointers[..elements], record_days, words.float_at(MASS_RATIO)?)?;
        let whole = words.len() >= 3 * layout.record_words;
        layout
            .segments(words, 2 * layout.record_words, 1, start_jd)
            .filter(|_| whole)
            .map(|_| layout)
    })
}
