//! Keeps the arcs that one step has cut from its source's files.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::SatelliteId;
use super::arcs::{InterpolationOptions, StateArc};
use super::state_files::{StateFiles, Track};
use crate::error::Result;
use crate::locked;

/// Arcs keep their states in memory, so the cache is emptied once it has this many.
const MAX_CACHED_STATES: usize = 1 << 20;

/// A polynomial through states that are further apart than this is off by kilometres.
const MAX_TURN_DEG: f64 = 45.0;

/// One satellite's arcs in one file, and what the reader noted about that file.
pub struct FileArcs {
    pub arcs: Vec<StateArc>,
    pub notes: Vec<String>,
}

/// The arcs that have been cut lately, with the options that they are cut by.
pub struct ArcCache {
    pub options: InterpolationOptions,
    cached: Mutex<CachedArcs>,
}

#[derive(Default)]
struct CachedArcs {
    by_file_and_satellite: FxHashMap<(usize, SatelliteId), Arc<FileArcs>>,
    state_count: usize,
}

impl ArcCache {
    pub fn new(options: InterpolationOptions) -> ArcCache {
        ArcCache { options, cached: Mutex::default() }
    }

    /// Returns a satellite's arcs in the file at `index` among `files`.
    pub fn get(
        &self,
        files: &StateFiles,
        index: usize,
        satellite: SatelliteId,
    ) -> Result<Arc<FileArcs>> {
        if let Some(arcs) = locked(&self.cached).by_file_and_satellite.get(&(index, satellite)) {
            return Ok(Arc::clone(arcs));
        }
        let file = files.load(index)?;
        let tracks = file.tracks.get(&satellite).map_or(&[][..], Vec::as_slice);
        let arcs = tracks.iter().flat_map(|track| self.options.cut(track)).collect();
        let mut notes = file.notes.clone();
        if tracks.iter().any(is_sparse) {
            notes.push(format!("states are over {MAX_TURN_DEG} deg apart along the orbit, so what is interpolated between them may be far off"));
        }
        let arcs = Arc::new(FileArcs { arcs, notes });
        let mut cached = locked(&self.cached);
        if cached.state_count > MAX_CACHED_STATES {
            *cached = CachedArcs::default();
        }
        cached.state_count += tracks.iter().map(|track| track.samples.len()).sum::<usize>();
        cached.by_file_and_satellite.insert((index, satellite), Arc::clone(&arcs));
        Ok(arcs)
    }
}

/// Returns whether most of a track's first steps turn by more than [`MAX_TURN_DEG`] about the centre.
fn is_sparse(track: &Track) -> bool {
    let samples = &track.samples[..track.samples.len().min(33)];
    let dot = |a: &[f64; 6], b: &[f64; 6]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let wide_steps = samples.windows(2).filter(|pair| {
        let (a, b) = (&pair[0].state, &pair[1].state);
        dot(a, b) < (dot(a, a) * dot(b, b)).sqrt() * MAX_TURN_DEG.to_radians().cos()
    });
    wide_steps.count() * 2 >= samples.len().max(1)
}
