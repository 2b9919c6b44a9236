//! The files of a source of states. Each is loaded when a row first needs it, and dropped when
//! others need the room, so that a mission's files take no more memory than a few days' do.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::source::SourceReader;
use super::{SatelliteDirectory, SatelliteId};
use crate::astro::interpolation::StateSample;
use crate::error::{Error, ErrorKind, Result};
use crate::files::quick_hash;
use crate::formats::orbit::{OrbitMetadata, OrbitTable, StatedInterpolation, common_frame};
use crate::locked;
use crate::storage::Storage;
use crate::time::{Clock, Epoch, Reading, Readings, Scale};

/// The most states that are kept for later rows. They take 64 bytes each.
const MAX_CACHED_STATES: usize = 3 << 20;

/// What is known of a file before it is loaded.
pub struct StateFileEntry {
    pub path: PathBuf,
    pub hash: u128,
    /// Its first and last time, in nanoseconds of TAI since 1970-01-01.
    pub span: RangeInclusive<i128>,
    pub satellites: Vec<SatelliteId>,
}

/// One satellite's states in one segment of a file, in the order of their times.
pub struct Track {
    pub samples: Arc<[StateSample]>,
    /// The indices of the samples that are marked with a manoeuvre since the one before, ascending.
    pub maneuvers: Vec<usize>,
    /// The times that the file allows to be served.
    pub useable: RangeInclusive<i128>,
    pub interpolation: StatedInterpolation,
}

/// A loaded file, with lengths in km.
pub struct StateFile {
    /// Each satellite's tracks, in the order of the file's segments.
    pub tracks: FxHashMap<SatelliteId, Vec<Track>>,
    pub notes: Vec<String>,
    state_count: usize,
}

/// The files of one source.
pub struct StateFiles {
    /// The files in the order of their first times, and then of the source's list.
    pub entries: Vec<StateFileEntry>,
    pub directory: Arc<SatelliteDirectory>,
    /// The frame and the centre of the first file, which all must have.
    pub metadata: OrbitMetadata,
    pub clock: Arc<Clock>,
    reader: SourceReader,
    storage: Storage,
    /// The loaded files by their index, with the last used at the back.
    cache: Mutex<VecDeque<(usize, Arc<StateFile>)>>,
}

impl StateFiles {
    pub fn new(
        mut entries: Vec<StateFileEntry>,
        directory: Arc<SatelliteDirectory>,
        metadata: OrbitMetadata,
        clock: Arc<Clock>,
        (reader, storage): (SourceReader, Storage),
    ) -> StateFiles {
        entries.sort_by_key(|entry| *entry.span.start());
        StateFiles { entries, directory, metadata, clock, reader, storage, cache: Mutex::default() }
    }

    /// Converts nanoseconds of TAI since 1970-01-01 to an epoch, unless they are out of range.
    pub fn epoch_at(&self, tai_nanos: i128) -> Option<Epoch> {
        Some(self.clock.timekeeping.tai_to_epoch(Reading::from_unix_nanos(tai_nanos).ok()?))
    }

    /// Returns the file at `index` among the entries. It fails if that is damaged or has changed.
    pub fn load(&self, index: usize) -> Result<Arc<StateFile>> {
        let cached = locked(&self.cache)
            .iter()
            .find(|(own, _)| *own == index)
            .map(|(_, file)| Arc::clone(file));
        // The lock is not held meanwhile, because a reader may wait for other threads.
        let file = cached.map_or_else(|| self.read(&self.entries[index]).map(Arc::new), Ok)?;
        self.keep(index, &file);
        Ok(file)
    }

    /// Takes the states of a file that has been parsed already, so that it need not be again.
    pub fn adopt(&self, index: usize, table: OrbitTable) -> Result<()> {
        self.keep(index, &Arc::new(self.to_tracks(table)?));
        Ok(())
    }

    /// Makes `file` the last used, and drops the files that have waited longest if there are too many.
    fn keep(&self, index: usize, file: &Arc<StateFile>) {
        let mut cache = locked(&self.cache);
        cache.retain(|(own, _)| *own != index);
        let mut state_count: usize = cache.iter().map(|(_, file)| file.state_count).sum();
        while state_count > MAX_CACHED_STATES
            && let Some((_, oldest)) = cache.pop_front()
        {
            state_count -= oldest.state_count;
        }
        cache.push_back((index, Arc::clone(file)));
    }

    fn read(&self, entry: &StateFileEntry) -> Result<StateFile> {
        let bytes = self.storage.read(&entry.path)?;
        let table = if quick_hash(&bytes) == entry.hash {
            self.reader.read_states(&entry.path, bytes)
        } else {
            Err(Error::new(
                ErrorKind::Io,
                "it has changed since the pipeline was loaded; run again",
            ))
        };
        table
            .and_then(|table| self.to_tracks(table))
            .map_err(|error| error.in_file(entry.path.display()))
    }

    /// Sorts a file's states into tracks. It fails unless they have the source's frame and centre.
    fn to_tracks(&self, table: OrbitTable) -> Result<StateFile> {
        let (own, first) = (&table.metadata, &self.metadata);
        if common_frame(&own.frame, &first.frame).is_none() || own.center != first.center {
            return Err(Error::data(format_args!(
                "its states are in {} about {}, but the source's first file has {} about {}; give \
                 each kind to a step of its own",
                own.frame, own.center, first.frame, first.center
            )));
        }
        let times = tai_nanos(&self.clock, own.scale, table.states.iter().map(|state| state.time))?;
        let units_per_km = if own.length_unit == "m" { 1e3 } else { 1.0 };
        let mut tracks: FxHashMap<SatelliteId, Vec<Track>> = FxHashMap::default();
        for segment in &table.segments {
            let limit = |time: Option<Reading>, default| {
                time.map_or(Ok(default), |time| {
                    tai_nanos(&self.clock, own.scale, [time].into_iter()).map(|times| times[0])
                })
            };
            let useable =
                limit(segment.useable_start, i128::MIN)?..=limit(segment.useable_stop, i128::MAX)?;
            let satellite_of = |index: usize| self.directory.find(&table.states[index].satellite);
            let mut order: Vec<_> = segment
                .states
                .clone()
                .filter_map(|index| Some((satellite_of(index)?, times[index], index)))
                .collect();
            order.sort_unstable();
            for same_satellite in order.chunk_by(|a, b| a.0 == b.0) {
                let (mut samples, mut maneuvers) = (Vec::new(), Vec::new());
                for &(_, tai_nanos, index) in same_satellite {
                    let state = &table.states[index];
                    let ([x, y, z], [vx, vy, vz]) = (state.position, state.velocity);
                    let sample = StateSample {
                        tai_nanos,
                        state: [x, y, z, vx, vy, vz].map(|value| value / units_per_km),
                    };
                    maneuvers.extend(state.has_maneuver.then_some(samples.len()));
                    if (x + y + z).is_finite()
                        && !samples.last().is_some_and(|last| is_repeat(last, &sample))
                    {
                        samples.push(sample);
                    }
                }
                let (useable, interpolation) = (useable.clone(), segment.interpolation.clone());
                let track = Track { samples: samples.into(), maneuvers, useable, interpolation };
                tracks.entry(same_satellite[0].0).or_default().push(track);
            }
        }
        let notes = table.notes.iter().map(ToString::to_string).collect();
        Ok(StateFile { tracks, notes, state_count: table.states.len() })
    }
}

/// Returns whether two samples are the same state written twice.
fn is_repeat(first: &StateSample, second: &StateSample) -> bool {
    first.tai_nanos == second.tai_nanos
        && first.state.map(f64::to_bits) == second.state.map(f64::to_bits)
}

/// Converts readings on `scale` to nanoseconds of TAI since 1970-01-01. It fails for one that never occurred.
pub fn tai_nanos(
    clock: &Clock,
    scale: Scale,
    times: impl Iterator<Item = Reading>,
) -> Result<Vec<i128>> {
    let mut fault = String::new();
    let epochs =
        clock.to_epochs(scale, times.map(Some).collect::<Readings>(), &mut |_, why| fault = why);
    let tai = clock.to_readings(Scale::Tai, epochs.as_ref());
    let nanos: Option<Vec<i128>> =
        tai.as_ref().iter().map(|time| time.map(Reading::unix_nanos)).collect();
    nanos.ok_or_else(|| Error::data(format_args!("one of its times never occurred: {fault}")))
}
