//! The record layout shared by JPL's binary and text files.

use super::bodies::*;
use super::segment::{MOST_TERMS, Records, Segment, Tag};
use super::words::Words;
use crate::time::J2000_JD;

/// Target, centre and components of JPL's elements 1 to 15.
#[rustfmt::skip]
const ELEMENTS: [(i32, i32, usize); 15] = [
    (1, SSB, 3), (2, SSB, 3), (3, SSB, 3), (4, SSB, 3), (5, SSB, 3), (6, SSB, 3), (7, SSB, 3),
    (8, SSB, 3), (9, SSB, 3), (MOON, EARTH, 3), (SUN, SSB, 3),
    (NUTATION, SERIES_CENTER, 2), (LIBRATION, SERIES_CENTER, 3), (MANTLE_RATE, SERIES_CENTER, 3),
    (TT_TDB, SERIES_CENTER, 1),
];

struct Element {
    index: usize,
    offset_words: usize,
    terms: usize,
    pieces: usize,
}

pub struct Layout {
    elements: Vec<Element>,
    pub record_words: usize,
    pub record_days: f64,
    earth_moon_mass_ratio: f64,
}

impl Layout {
    /// `pointers` has each element's first word (from 1), terms and pieces. The elements must
    /// fill the record without gap or overlap, which junk does not.
    pub fn new(
        pointers: &[[i32; 3]],
        record_days: f64,
        earth_moon_mass_ratio: f64,
    ) -> Option<Layout> {
        let mut elements = Vec::new();
        for (index, &[first, terms, pieces]) in pointers.iter().enumerate().take(ELEMENTS.len()) {
            if terms != 0 && pieces != 0 {
                let bounded = |value: i32, most| {
                    usize::try_from(value).ok().filter(|value| (1..=most).contains(value))
                };
                let offset_words = bounded(first, usize::MAX)? - 1;
                elements.push(Element {
                    index,
                    offset_words,
                    terms: bounded(terms, MOST_TERMS)?,
                    pieces: bounded(pieces, 256)?,
                });
            }
        }
        elements.sort_by_key(|element| element.offset_words);
        let record_words = elements.iter().try_fold(2, |end, element| {
            (element.offset_words == end)
                .then(|| end + element.terms * element.pieces * ELEMENTS[element.index].2)
        })?;
        let plausible = !elements.is_empty()
            && (1e-3..1e5).contains(&record_days)
            && (80.0..83.0).contains(&earth_moon_mass_ratio);
        plausible.then_some(Layout { elements, record_words, record_days, earth_moon_mass_ratio })
    }

    /// `None` unless the first and last of `count` records are dated as they should be.
    pub fn segments(
        &self,
        words: &Words,
        first_word: usize,
        count: usize,
        start_jd: f64,
    ) -> Option<Vec<Segment>> {
        let (start_seconds, record_seconds) =
            ((start_jd - J2000_JD) * 86_400.0, self.record_days * 86_400.0);
        let end_seconds = start_seconds + count as f64 * record_seconds;
        let mut segments = Vec::new();
        for &Element { index, offset_words, terms, pieces } in &self.elements {
            let (target, center, components) = ELEMENTS[index];
            let records = Records {
                words: words.clone(),
                first_word,
                record_words: self.record_words,
                count,
                tag: Tag::JulianDates,
                start_seconds,
                record_seconds,
                offset_words,
                pieces,
                components,
                terms,
            };
            let records = Ok(Some(records).filter(Records::ends_are_sound)?);
            let segment =
                Segment { target, center, start_seconds, end_seconds, factor: 1.0, records };
            if target == MOON {
                let factor = -1.0 / (1.0 + self.earth_moon_mass_ratio);
                segments.push(Segment {
                    target: EARTH,
                    center: EARTH_MOON_BARYCENTER,
                    factor,
                    ..segment.clone()
                });
            }
            segments.push(segment);
        }
        Some(segments)
    }
}
