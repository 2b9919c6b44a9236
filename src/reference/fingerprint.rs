//! Hashes the part of the reference data that results on some days depend on.
//!
//! Two sets of data with the same fingerprint for a span give the same bits within that span,
//! whatever else their files hold. Days are counted from 1970-01-01.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use twox_hash::XxHash3_128;

use super::ephemeris::{ChebyshevRecords, Ephemeris};
use super::{DataKind, ReferenceData};
use crate::time::eop::EopTable;
use crate::time::{J2000_DAY, LeapSeconds};

/// A light time, or a fitted page of 16 days, reaches no further from a row into the ephemeris.
const EPHEMERIS_MARGIN_DAYS: f64 = 32.0;

/// Consecutive days. The whole range of `i32` stands for all of the data.
pub type DaySpan = RangeInclusive<i32>;

pub const ALL_DAYS: DaySpan = i32::MIN..=i32::MAX;

/// For each kind of reference data, the days on which some rows' results depend on it.
#[derive(Debug, Default)]
pub struct DataUse {
    days: BTreeMap<DataKind, DaySpan>,
    /// The seconds since 1970-01-01 at which they depend on orbit sources, which come in shorter files.
    pub orbit_seconds: Option<RangeInclusive<i64>>,
}

impl DataUse {
    /// Widens the span of `kind` to hold `days`.
    pub fn add(&mut self, kind: DataKind, days: &DaySpan) {
        let span = self.days.entry(kind).or_insert(days.clone());
        *span = joined_spans(span, days);
    }

    /// Widens the span of the orbit sources to hold `seconds`.
    pub fn add_orbit_seconds(&mut self, seconds: Option<RangeInclusive<i64>>) {
        self.orbit_seconds = self
            .orbit_seconds
            .take()
            .into_iter()
            .chain(seconds)
            .reduce(|a, b| joined_spans(&a, &b));
    }

    pub fn merge(&mut self, other: &DataUse) {
        self.add_orbit_seconds(other.orbit_seconds.clone());
        other.iter().for_each(|(kind, days)| self.add(kind, &days));
    }

    pub fn iter(&self) -> impl Iterator<Item = (DataKind, DaySpan)> {
        self.days.iter().map(|(kind, days)| (*kind, days.clone()))
    }
}

/// A hash of numbers and bytes.
struct Fingerprint(XxHash3_128);

impl Fingerprint {
    fn add<T: Into<f64>>(&mut self, numbers: impl IntoIterator<Item = T>) {
        for number in numbers {
            self.0.write(&number.into().to_le_bytes());
        }
    }

    /// Adds every leap second up to the span's end, since elapsed time may be counted across any
    /// of them. The table's expiry matters only to the days after it.
    fn add_leap_seconds(&mut self, table: &LeapSeconds, days: &DaySpan) {
        let day_after = days.end().saturating_add(1);
        for (day, seconds) in table.steps().iter().filter(|(day, _)| *day <= day_after) {
            self.add([f64::from(*day), *seconds as f64]);
        }
        self.add([table.expiry_day.min(day_after)]);
    }

    /// Adds the rows that interpolation uses. Days beyond an end use the rows at that end, so they
    /// depend on where it is.
    fn add_eop(&mut self, table: &EopTable, days: &DaySpan) {
        let (first_day, rows) = table.rows_used_on(days);
        self.add([first_day]);
        self.add(rows.as_flattened().iter().copied());
    }

    /// Adds which bodies there are, and the records of every segment that reaches into the span.
    fn add_ephemeris(&mut self, ephemeris: &Ephemeris, days: &DaySpan) {
        let seconds = |day: i32, margin: f64| (f64::from(day) + margin - J2000_DAY) * 86_400.0;
        let start_seconds = seconds(*days.start(), -EPHEMERIS_MARGIN_DAYS);
        let end_seconds = seconds(*days.end(), EPHEMERIS_MARGIN_DAYS);
        let contents = || ephemeris.files.iter().map(|file| &file.contents);
        let segments = || contents().flat_map(|file| &file.segments);
        // A planet's name stands for its barycentre unless some segment has the planet itself.
        let bodies = segments().flat_map(|segment| [segment.target, segment.center]);
        self.add(bodies.collect::<BTreeSet<i32>>());
        self.add(contents().flat_map(|file| &file.constants).map(|(_, value)| *value));
        for segment in segments() {
            let first_seconds = segment.start_seconds.max(start_seconds);
            let last_seconds = segment.end_seconds.min(end_seconds);
            if first_seconds <= last_seconds {
                self.add([segment.target, segment.center]);
                self.add([first_seconds, last_seconds, segment.factor]);
                if let Ok(records) = &segment.records {
                    self.add_records(records, [first_seconds, last_seconds]);
                }
            }
        }
    }

    /// Adds the layout of `records`, and their coefficients from one TDB time to another.
    fn add_records(&mut self, records: &ChebyshevRecords, ends_seconds: [f64; 2]) {
        let ChebyshevRecords { subintervals, components, terms, .. } = *records;
        self.add([records.start_seconds, records.record_seconds]);
        self.add([subintervals, components, terms].map(|count| count as f64));
        let [first, last] = ends_seconds.map(|seconds| {
            let index = ((seconds - records.start_seconds) / records.record_seconds) as usize;
            index.min(records.record_count.saturating_sub(1))
        });
        for first_word in (first..=last).filter_map(|at| records.subinterval_first_word(at, 0)) {
            let words = first_word..first_word + subintervals * components * terms;
            self.0.write(records.words.bytes_of(words));
        }
    }
}

impl ReferenceData {
    /// Returns the hash of the data of one kind that results on `days` depend on.
    pub fn fingerprint(&self, kind: DataKind, days: &DaySpan) -> u128 {
        let mut hash = Fingerprint(XxHash3_128::new());
        let timekeeping = &self.clock.timekeeping;
        match kind {
            DataKind::LeapSeconds => hash.add_leap_seconds(&timekeeping.leap_seconds, days),
            DataKind::Eop => timekeeping.eop.iter().for_each(|table| hash.add_eop(table, days)),
            DataKind::Ephemeris if *days == ALL_DAYS => {
                for file in &self.ephemeris.files {
                    hash.0.write(file.origin.hash().as_bytes());
                }
            }
            DataKind::Ephemeris => hash.add_ephemeris(&self.ephemeris, days),
            DataKind::Orbits | DataKind::Table => {}
        }
        hash.0.finish_128()
    }
}

/// Returns the shortest span that holds both.
pub fn joined_spans<T: Copy + Ord>(
    a: &RangeInclusive<T>,
    b: &RangeInclusive<T>,
) -> RangeInclusive<T> {
    *a.start().min(b.start())..=*a.end().max(b.end())
}
