//! Orbit sources: the states of some satellites at any time, from element sets or from states.
//!
//! | Module | Job |
//! |---|---|
//! | `source` | Finds out what a source's files hold, and hashes them |
//! | `satellites` | Finds a satellite by its id, catalogue number or name |
//! | `grouping` | Orders a batch's rows by satellite |
//! | `elements` | Picks an element set for each row, and propagates it |
//! | `state_files` | Loads files of states as they are needed |
//! | `arcs`, `arc_cache` | Cuts one satellite's states in one file where they must not be bridged |
//! | `coverage` | Decides which states of which files serve a time |
//! | `interpolated` | Interpolates those states for each row |
//! | `summary` | Sums up a source for `skymill inspect` |

mod arc_cache;
mod arcs;
mod coverage;
mod elements;
mod grouping;
mod interpolated;
mod satellites;
mod sole_sets;
mod source;
mod state_files;
mod summary;

use std::ops::RangeInclusive;

use twox_hash::XxHash3_128;

pub use arcs::{InterpolationOptions, median};
pub use elements::{ElementOptions, Selection, utc_minutes_between};
pub use satellites::{SatelliteDirectory, SatelliteId};
pub use source::{OrbitSource, SourceKind, SourceReader};

use crate::error::Result;
use crate::note::Notes;
use crate::simd::{OutputColumn, StateColumns};
use crate::time::text::write_iso;
use crate::time::{Epoch, EpochsRef, Reading};

/// The columns that [`Orbits::states`] writes.
#[derive(Default)]
pub struct OrbitOutputs<'a> {
    /// The position in km and the velocity in km/s, in the source's frame.
    pub state: StateColumns<OutputColumn<'a>>,
    /// The seconds from the element set's epoch, or from the nearest state in the file.
    pub age_seconds: OutputColumn<'a>,
}

/// The states of a source's satellites, at any times.
pub trait Orbits: Send + Sync {
    /// Writes the state of each row's satellite at the row's epoch. It is NaN if either is missing,
    /// or the source does not have it. Fails if a file that is needed cannot be read.
    fn states(
        &self,
        satellites: &[Option<SatelliteId>],
        epochs: EpochsRef,
        out: OrbitOutputs,
        notes: &mut Notes,
    ) -> Result<()>;

    /// Returns the times within `span` at which a satellite's orbit may jump or be missing. If it has a
    /// state at each of these and at the span's ends, it has one throughout.
    fn breaks(&self, satellite: SatelliteId, span: &RangeInclusive<Epoch>) -> Result<Vec<Epoch>>;

    /// Tells the user why the source has no state of `satellite` at `epoch`.
    fn explain_gap(&self, satellite: SatelliteId, epoch: Epoch) -> String;

    /// Adds to `hash` all of the source that a satellite's states within `span` depend on.
    fn fingerprint(
        &self,
        satellite: SatelliteId,
        span: &RangeInclusive<Epoch>,
        hash: &mut XxHash3_128,
    );
}

/// Returns an epoch as ISO 8601 text on UTC, for a message.
pub fn utc_text(Epoch { day, nanos }: Epoch) -> String {
    let mut text = String::new();
    write_iso(&mut text, Reading { day, nanos: nanos - nanos % 1_000_000 }.wall_clock(0));
    text + "Z"
}
