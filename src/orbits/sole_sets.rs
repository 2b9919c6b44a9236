//! The quick path for satellites that are near Earth and have one element set, as most in a catalogue do.

use std::sync::{Arc, OnceLock};

use super::SatelliteId;
use super::elements::{Catalogue, ElementOptions, to_minutes};
use crate::astro::sgp4::{Propagation, Sgp4Model, VectorConstants};
use crate::simd::{LANES, OutputColumn, TILE_ROWS, TILE_VECTORS, TileOutput};
use crate::time::EpochsRef;

/// What the rows need of those satellites. Each entry is made on first use.
pub struct SoleSets {
    catalogue: Arc<Catalogue>,
    options: ElementOptions,
    singles: Vec<OnceLock<Option<SoleSet>>>,
    /// One for each eight neighbours in the catalogue.
    vectors: Vec<OnceLock<Option<Box<SetVector>>>>,
}

/// When a set may be used. `T` is a number for one set, and an array for eight.
struct SetTimes<T> {
    epoch_day: T,
    epoch_nanos: T,
    /// The first and the last minute from the epoch that need no further check.
    first_minute: T,
    last_minute: T,
}

struct SoleSet {
    model: Arc<Sgp4Model>,
    times: SetTimes<f64>,
}

/// Eight sets in the kernel's form. Rows in the catalogue's order, as a grid's are, then gather nothing.
struct SetVector {
    times: SetTimes<[f64; LANES]>,
    constants: VectorConstants,
}

impl SoleSets {
    pub fn new(catalogue: &Arc<Catalogue>, options: ElementOptions) -> SoleSets {
        let count = catalogue.histories.len();
        SoleSets {
            catalogue: Arc::clone(catalogue),
            options,
            singles: (0..count).map(|_| OnceLock::new()).collect(),
            vectors: (0..count / LANES).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Gives `propagation` the rows that a sole set serves, writes their ages, and returns the others.
    pub fn serve<'a>(
        &'a self,
        (satellites, epochs): (&[Option<SatelliteId>], EpochsRef),
        propagation: &mut Propagation<'a, '_>,
        age_seconds: &mut OutputColumn,
    ) -> Vec<u32> {
        let (mut other_rows, mut row) = (Vec::new(), 0);
        let (mut vectors, mut minutes) = (Vec::new(), [0.0; TILE_ROWS]);
        while row < satellites.len() {
            while vectors.len() < TILE_VECTORS
                && let Some((constants, own)) =
                    self.vector_at(satellites, epochs, row + vectors.len() * LANES)
            {
                minutes.as_chunks_mut().0[vectors.len()] = own;
                vectors.push(constants);
            }
            if !vectors.is_empty() {
                propagation.write_safe_vectors(&vectors, row, &minutes);
                let row_count = vectors.len() * LANES;
                if age_seconds.is_wanted() {
                    (0..row_count)
                        .for_each(|index| age_seconds.set(row + index, minutes[index] * 60.0));
                }
                row += row_count;
                vectors.clear();
                continue;
            }
            if let Some(SoleSet { model, times }) =
                satellites[row].and_then(|satellite| self.single(satellite.index()))
                && let age = to_minutes(
                    epochs.days[row] - times.epoch_day,
                    epochs.nanos[row] - times.epoch_nanos,
                )
                && (times.first_minute..=times.last_minute).contains(&age)
            {
                propagation.add_safe_row(model, row as u32, age);
                age_seconds.set(row, age * 60.0);
            } else {
                other_rows.push(row as u32);
            }
            row += 1;
        }
        other_rows
    }

    /// Returns the constants and the minutes of the eight rows from `row` on, if a [`SetVector`] serves all.
    #[inline(always)]
    fn vector_at(
        &self,
        satellites: &[Option<SatelliteId>],
        epochs: EpochsRef,
        row: usize,
    ) -> Option<(&VectorConstants, [f64; LANES])> {
        let satellites: &[_; LANES] = satellites[row..].first_chunk()?;
        let first = satellites[0]?.index();
        let is_next = |lane: usize| satellites[lane].map(SatelliteId::index) == Some(first + lane);
        if first % LANES != 0 || !(1..LANES).all(is_next) {
            return None;
        }
        let SetVector { times, constants } =
            self.vectors[first / LANES].get_or_init(|| self.prepare_vector(first)).as_deref()?;
        let (days, nanos): (&[f64; LANES], &[f64; LANES]) =
            (epochs.days[row..].first_chunk()?, epochs.nanos[row..].first_chunk()?);
        let minutes: [f64; LANES] = std::array::from_fn(|lane| {
            to_minutes(days[lane] - times.epoch_day[lane], nanos[lane] - times.epoch_nanos[lane])
        });
        let is_safe = |lane: usize| {
            (times.first_minute[lane] <= minutes[lane]) & (minutes[lane] <= times.last_minute[lane])
        };
        (0..LANES).fold(true, |all, lane| all & is_safe(lane)).then_some((constants, minutes))
    }

    #[inline]
    fn single(&self, index: usize) -> Option<&SoleSet> {
        self.singles[index].get_or_init(|| self.prepare_single(index)).as_ref()
    }

    #[cold]
    fn prepare_single(&self, index: usize) -> Option<SoleSet> {
        let history =
            Some(&self.catalogue.histories[index]).filter(|history| history.decay_day.is_none())?;
        let ([entry], [epoch]) = (&history.entries[..], &history.epochs[..]) else { return None };
        let model = Arc::clone(entry.model(self.options.checks_checksums)?);
        let (safe, allowed) = (model.safe_minutes_near_earth()?, self.options.allowed_minutes());
        let times = SetTimes {
            epoch_day: epoch.day.into(),
            epoch_nanos: epoch.nanos as f64,
            first_minute: safe.start().max(*allowed.start()),
            last_minute: safe.end().min(*allowed.end()),
        };
        Some(SoleSet { model, times })
    }

    #[cold]
    fn prepare_vector(&self, first: usize) -> Option<Box<SetVector>> {
        let sets: Vec<&SoleSet> =
            (first..first + LANES).map(|index| self.single(index)).collect::<Option<_>>()?;
        let sets: [&SoleSet; LANES] = sets.try_into().ok()?;
        let times = SetTimes {
            epoch_day: sets.map(|set| set.times.epoch_day),
            epoch_nanos: sets.map(|set| set.times.epoch_nanos),
            first_minute: sets.map(|set| set.times.first_minute),
            last_minute: sets.map(|set| set.times.last_minute),
        };
        Some(Box::new(SetVector {
            times,
            constants: VectorConstants::new(sets.map(|set| &*set.model)),
        }))
    }
}
