//! Orbits from element sets: each row takes one set of its satellite, and SGP4 propagates it.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use twox_hash::XxHash3_128;

use super::grouping::SatelliteGroups;
use super::sole_sets::SoleSets;
use super::{OrbitOutputs, Orbits, SatelliteDirectory, SatelliteId, utc_text};
use crate::astro::sgp4::{Propagation, Sgp4Model};
use crate::error::Result;
use crate::formats::elements::ElementSet;
use crate::note::Notes;
use crate::simd::{OutputColumn, TileOutput};
use crate::time::calendar::Date;
use crate::time::{Epoch, EpochsRef, Reading};
use crate::wording::counted;

/// Which of a satellite's sets a row takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// The one with the nearest epoch. Halfway between two, that is the later.
    Nearest,
    /// The latest one whose epoch is not after the row's time.
    Before,
}

/// The keys of a step that apply to element sets.
#[derive(Clone, Copy, Debug)]
pub struct ElementOptions {
    pub selection: Selection,
    pub max_age_minutes: f64,
    pub checks_checksums: bool,
}

/// One set of a source.
pub struct CatalogueEntry {
    pub set: ElementSet,
    pub file_name: Arc<str>,
    model: OnceLock<Arc<Sgp4Model>>,
}

/// One satellite's sets.
#[derive(Default)]
pub struct History {
    /// The epoch of each of `entries` but the undated, ascending. Of sets with the same epoch, one is kept.
    pub epochs: Vec<Reading>,
    /// The sets in the order of their epochs. If no epoch could be read, it is the first set alone.
    pub entries: Vec<CatalogueEntry>,
    pub(super) decay_day: Option<i32>,
}

/// All the sets of a source.
pub struct Catalogue {
    /// One for each satellite of the source's directory.
    pub histories: Vec<History>,
    pub notes: Vec<String>,
}

impl Catalogue {
    /// Sorts `sets`, each with its file's name, by satellite and epoch, and adds their satellites
    /// to `directory`. Of sets with one epoch, the last without a fault is kept.
    pub fn new(sets: Vec<(Arc<str>, ElementSet)>, directory: &mut SatelliteDirectory) -> Catalogue {
        let mut histories: Vec<History> = Vec::new();
        let mut unplaced = Vec::new();
        for (file_name, set) in sets {
            let entry = CatalogueEntry { set, file_name, model: OnceLock::new() };
            let ElementSet { satellite, name, object_id, epoch, .. } = &entry.set;
            if let Some(fault) =
                entry.fault(true).filter(|_| satellite.is_empty() || epoch.is_none())
            {
                unplaced.push(fault);
                if satellite.is_empty() {
                    continue;
                }
            }
            // Line 1 of a TLE has the designator without its century.
            let short_id = object_id.get(2..).unwrap_or_default().replace('-', "");
            let index = directory.add(satellite, &[name, object_id, &short_id]).index();
            histories.resize_with(directory.ids().len(), History::default);
            histories[index].entries.push(entry);
        }
        histories.iter_mut().for_each(History::sort);
        let note = unplaced.first().map(|first| {
            format!(
                "passed over {} with no readable satellite or epoch: {first}",
                counted(unplaced.len(), "element set")
            )
        });
        Catalogue { histories, notes: note.into_iter().collect() }
    }
}

impl History {
    fn sort(&mut self) {
        self.decay_day = self.entries.iter().filter_map(|entry| entry.set.decay_day).max();
        if self.entries.iter().any(|entry| entry.set.epoch.is_some()) {
            self.entries.retain(|entry| entry.set.epoch.is_some());
        }
        let mut order: Vec<_> = (self.entries.iter().zip(0..))
            .map(|(entry, index)| (entry.set.epoch, entry.set.usable_elements(true).is_ok(), index))
            .collect();
        order.sort_unstable();
        let mut entries: Vec<Option<CatalogueEntry>> = self.entries.drain(..).map(Some).collect();
        let kept = order
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(|same| entries[same.last()?.2 as usize].take());
        self.entries = kept.collect();
        self.epochs = self.entries.iter().filter_map(|entry| entry.set.epoch).collect();
    }

    /// Returns the indices of the sets that the times within `span` take.
    fn sets_for(
        &self,
        span: &RangeInclusive<Epoch>,
        selection: Selection,
    ) -> RangeInclusive<usize> {
        let index_at = |epoch: &Epoch| self.select(*epoch, selection).map_or(0, |(index, _)| index);
        index_at(span.start())..=index_at(span.end())
    }

    /// Returns the index of the set for the first of `rows`, and how many in a row take that set.
    /// A row that takes none is given the first.
    #[inline]
    fn select_for_run(
        &self,
        rows: &[u32],
        epochs: EpochsRef,
        selection: Selection,
    ) -> (usize, usize) {
        if self.entries.len() == 1 {
            return (0, rows.len());
        }
        let index_for = |row: &u32| {
            let chosen = epochs.get(*row as usize).and_then(|epoch| self.select(epoch, selection));
            chosen.map_or(0, |(index, _)| index)
        };
        let index = index_for(&rows[0]);
        (index, 1 + rows[1..].iter().take_while(|row| index_for(row) == index).count())
    }

    /// Returns the index of the set that `selection` takes at `epoch`, and the minutes from that set.
    #[inline]
    fn select(&self, epoch: Epoch, selection: Selection) -> Option<(usize, f64)> {
        let aged =
            |index: usize| Some((index, utc_minutes_between(*self.epochs.get(index)?, epoch)));

        let next =
            self.epochs.partition_point(|own| (own.day, own.nanos) <= (epoch.day, epoch.nanos));
        match (
            next.checked_sub(1).and_then(aged),
            aged(next).filter(|_| selection == Selection::Nearest),
        ) {
            (Some(before), Some(after)) => Some(if before.1 < -after.1 { before } else { after }),
            (before, after) => before.or(after),
        }
    }
}

impl CatalogueEntry {
    /// Says what keeps the set from being used, and where it is.
    pub fn fault(&self, checks_checksums: bool) -> Option<String> {
        let fault = self.set.usable_elements(checks_checksums).err()?;
        let fix = if self.set.elements.is_ok() { "; `checksums = false` accepts it" } else { "" };
        Some(format!("the element set at {} of {} {fault}{fix}", self.set.location, self.file_name))
    }

    #[inline]
    pub(super) fn model(&self, checks_checksums: bool) -> Option<&Arc<Sgp4Model>> {
        let elements = self.set.usable_elements(checks_checksums).ok()?;
        Some(self.model.get_or_init(|| Arc::new(Sgp4Model::new(elements))))
    }
}

/// Returns the minutes from a set's epoch to `epoch` as UTC's clock shows them. By the convention of
/// element sets, a leap second in between is not counted.
#[inline]
pub fn utc_minutes_between(set_epoch: Reading, epoch: Epoch) -> f64 {
    to_minutes(f64::from(epoch.day - set_epoch.day), (epoch.nanos - set_epoch.nanos) as f64)
}

#[inline]
pub(super) fn to_minutes(days: f64, nanos: f64) -> f64 {
    days * 1440.0 + nanos * (1.0 / 60e9)
}

/// A catalogue, with the rules by which one step takes its sets.
pub struct ElementOrbits {
    catalogue: Arc<Catalogue>,
    options: ElementOptions,
    sole_sets: SoleSets,
}

impl ElementOptions {
    /// Returns the minutes from its epoch for which a set may be taken.
    pub(super) fn allowed_minutes(self) -> RangeInclusive<f64> {
        (if self.selection == Selection::Before { 0.0 } else { -self.max_age_minutes })
            ..=self.max_age_minutes
    }
}

impl ElementOrbits {
    pub fn new(catalogue: &Arc<Catalogue>, options: ElementOptions) -> ElementOrbits {
        let sole_sets = SoleSets::new(catalogue, options);
        ElementOrbits { catalogue: Arc::clone(catalogue), options, sole_sets }
    }

    /// Adds one satellite's `rows` to `propagation`, each with the set that it takes, and writes
    /// their ages. `minutes` is room to work in.
    #[inline]
    fn add_rows<'a>(
        &self,
        history: &'a History,
        (mut rows, epochs): (&[u32], EpochsRef),
        minutes: &mut Vec<f64>,
        propagation: &mut Propagation<'a, '_>,
        age_seconds: &mut OutputColumn,
    ) {
        let ElementOptions { selection, checks_checksums, .. } = self.options;
        let last_day = history.decay_day.map_or(f64::INFINITY, f64::from);
        let allowed_minutes = self.options.allowed_minutes();
        while !rows.is_empty() {
            let (index, count) = history.select_for_run(rows, epochs, selection);
            let (run, entry) = (&rows[..count], &history.entries[index]);
            rows = &rows[count..];
            let Some((model, set_epoch)) = entry.model(checks_checksums).zip(entry.set.epoch)
            else {
                propagation.add_missing(run);
                continue;
            };
            let (set_day, set_nanos) = (f64::from(set_epoch.day), set_epoch.nanos as f64);
            minutes.clear();
            minutes.extend(run.iter().map(|row| {
                let (day, nanos) = (epochs.days[*row as usize], epochs.nanos[*row as usize]);
                let age = to_minutes(day - set_day, nanos - set_nanos);
                let is_served = allowed_minutes.contains(&age) && day <= last_day;
                if is_served { age } else { f64::NAN }
            }));
            propagation.add(model, run, minutes);
            if age_seconds.is_wanted() {
                run.iter()
                    .zip(&*minutes)
                    .for_each(|(row, age)| age_seconds.set(*row as usize, age * 60.0));
            }
        }
    }
}

impl Orbits for ElementOrbits {
    fn states(
        &self,
        satellites: &[Option<SatelliteId>],
        epochs: EpochsRef,
        mut out: OrbitOutputs,
        _: &mut Notes,
    ) -> Result<()> {
        out.age_seconds.as_mut_slice().fill(f64::NAN);
        let (mut propagation, mut minutes) = (Propagation::new(out.state), Vec::new());
        let other_rows =
            self.sole_sets.serve((satellites, epochs), &mut propagation, &mut out.age_seconds);
        for (satellite, rows) in SatelliteGroups::new(satellites, other_rows).iter() {
            match satellite.map(|satellite| &self.catalogue.histories[satellite.index()]) {
                Some(history) => self.add_rows(
                    history,
                    (rows, epochs),
                    &mut minutes,
                    &mut propagation,
                    &mut out.age_seconds,
                ),
                None => propagation.add_missing(rows),
            }
        }
        propagation.finish();
        Ok(())
    }

    fn breaks(&self, satellite: SatelliteId, span: &RangeInclusive<Epoch>) -> Result<Vec<Epoch>> {
        /// Samples this far to each side of a change of sets are clear of its rounding.
        const MARGIN_NANOS: i128 = 2000;
        let history = &self.catalogue.histories[satellite.index()];
        let sets =
            history.epochs.get(history.sets_for(span, self.options.selection)).unwrap_or_default();
        let changes = sets.windows(2).map(|pair| match self.options.selection {
            Selection::Nearest => (pair[0].unix_nanos() + pair[1].unix_nanos()) / 2,
            Selection::Before => pair[1].unix_nanos(),
        });
        let sides = changes.flat_map(|nanos| [nanos - MARGIN_NANOS, nanos + MARGIN_NANOS]);
        Ok(sides
            .flat_map(Reading::from_unix_nanos)
            .map(|Reading { day, nanos }| Epoch { day, nanos })
            .collect())
    }

    fn explain_gap(&self, satellite: SatelliteId, epoch: Epoch) -> String {
        let ElementOptions { selection, max_age_minutes, checks_checksums } = self.options;
        let history = &self.catalogue.histories[satellite.index()];
        let (index, minutes) = history.select(epoch, selection).unwrap_or((0, f64::NAN));
        let entry = &history.entries[index];
        let set_epoch =
            entry.set.epoch.map(|Reading { day, nanos }| utc_text(Epoch { day, nanos }));
        let (id, set_epoch) = (&entry.set.satellite, set_epoch.unwrap_or_default());

        if let Some(day) = history.decay_day.filter(|day| epoch.day > *day) {
            format!("satellite {id} decayed on {}, by its DECAY_DATE", Date::from_day(day))
        } else if minutes.is_nan() && !history.epochs.is_empty() {
            format!(
                "it is before the first element set of satellite {id}, of {set_epoch}, and `select` is \"before\""
            )
        } else if let Some(fault) = entry.fault(checks_checksums) {
            fault
        } else if minutes.abs() > max_age_minutes {
            let days = minutes.abs() / 1440.0;
            format!(
                "it is {days:.1} days from the element set of satellite {id}, of {set_epoch}; give a closer set, or raise `max_age`"
            )
        } else {
            let why =
                entry.model(checks_checksums).map_or("", |model| model.explain_failure(minutes));
            format!("by the element set of satellite {id}, of {set_epoch}, {why}")
        }
    }

    fn fingerprint(
        &self,
        satellite: SatelliteId,
        span: &RangeInclusive<Epoch>,
        hash: &mut XxHash3_128,
    ) {
        let history = &self.catalogue.histories[satellite.index()];

        for CatalogueEntry { set, .. } in
            &history.entries[history.sets_for(span, self.options.selection)]
        {
            let elements = set.usable_elements(self.options.checks_checksums).ok();
            let decay_day = history.decay_day.filter(|day| span.end().day > *day);
            hash.write(
                format!(
                    "{} {} {:?} {elements:?} {decay_day:?}",
                    set.satellite, set.name, set.epoch
                )
                .as_bytes(),
            );
        }
    }
}
