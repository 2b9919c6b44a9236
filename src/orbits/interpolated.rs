//! Orbits from files of states: each row's state is interpolated between those around its time.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use twox_hash::XxHash3_128;

use super::arc_cache::ArcCache;
use super::arcs::{ArcEnd, InterpolationOptions, StateArc};
use super::coverage::{Coverage, CoverageFinder, Shortfall};
use super::state_files::StateFiles;
use super::{OrbitOutputs, Orbits, SatelliteId, utc_text};
use crate::astro::interpolation::{Interpolator, seconds_between};
use crate::error::Result;
use crate::note::Notes;
use crate::simd::*;
use crate::time::{Epoch, EpochsRef, Scale};

/// Files of states, with the rules by which one step interpolates them.
pub struct InterpolatedOrbits {
    /// What notes call the source.
    name: String,
    files: Arc<StateFiles>,
    arcs: ArcCache,
}

/// Where one satellite's rows have got to.
struct Cursor {
    /// The times for which `arc` is the answer.
    times: Range<i128>,
    arc: Option<(StateArc, Interpolator)>,
    /// The index of the last state that is not after the latest row.
    interval: usize,
}

impl Cursor {
    fn new(Coverage { times, arc }: Coverage) -> Box<Cursor> {
        let with_interpolator = |arc: StateArc| {
            let interpolator =
                Interpolator::new(arc.polynomial, arc.points.min(arc.samples().len()));
            (arc, interpolator)
        };
        Box::new(Cursor { times, arc: arc.ok().map(with_interpolator), interval: 0 })
    }

    /// Returns the state and the age at `time`, which is within `times` and not before the last.
    #[inline(always)]
    fn state_at<S: Simd>(&mut self, simd: S, time: i128) -> Option<([f64; 6], f64)> {
        let (arc, interpolator) = self.arc.as_mut()?;
        let samples = arc.samples();
        let has_passed =
            |interval: usize| samples.get(interval + 1).is_some_and(|next| next.tai_nanos <= time);
        if has_passed(self.interval) {
            self.interval = if has_passed(self.interval + 1) {
                arc.interval_at(time)
            } else {
                self.interval + 1
            };
        }
        interpolator.move_to(simd, samples, arc.window_end(self.interval));
        let before = samples[self.interval].tai_nanos;
        let after = samples.get(self.interval + 1).map_or(before, |next| next.tai_nanos);
        let nearest = if time - before <= after - time { before } else { after };
        Some((interpolator.state_at(simd, time), seconds_between(nearest, time)))
    }
}

impl InterpolatedOrbits {
    pub fn new(
        name: &str,
        files: &Arc<StateFiles>,
        options: InterpolationOptions,
    ) -> InterpolatedOrbits {
        InterpolatedOrbits {
            name: name.to_owned(),
            files: Arc::clone(files),
            arcs: ArcCache::new(options),
        }
    }

    fn finder(&self) -> CoverageFinder<'_> {
        CoverageFinder::new(&self.files, &self.arcs)
    }

    fn tai_nanos(&self, epoch: Epoch) -> i128 {
        self.files.clock.timekeeping.epoch_to_tai(epoch).unix_nanos()
    }

    /// Yields what serves a satellite throughout `span`, in order, with times cut to that span.
    fn coverages(
        &self,
        satellite: SatelliteId,
        span: &RangeInclusive<Epoch>,
    ) -> impl Iterator<Item = Result<Coverage>> {
        let (mut start, end) = (self.tai_nanos(*span.start()), self.tai_nanos(*span.end()) + 1);
        let mut finder = self.finder();
        std::iter::from_fn(move || {
            let time = Some(std::mem::replace(&mut start, end)).filter(|time| *time < end)?;
            Some(finder.find(satellite, time).map(|coverage| {
                start = coverage.times.end.min(end);
                Coverage { times: time..start, ..coverage }
            }))
        })
    }
}

/// Returns what a user should know of how `arc` is interpolated.
fn caveat(arc: &StateArc) -> Option<String> {
    let (count, points) = (arc.samples().len(), arc.points);
    if count < points {
        return Some(format!(
            "a segment has fewer states than the {points} that are usually interpolated, so its states between them are less accurate"
        ));
    }
    arc.has_unknown_method.then(|| {
        format!(
            "its stated interpolation cannot be used, so a polynomial through {points} states is"
        )
    })
}

impl Orbits for InterpolatedOrbits {
    fn states(
        &self,
        satellites: &[Option<SatelliteId>],
        epochs: EpochsRef,
        out: OrbitOutputs,
        notes: &mut Notes,
    ) -> Result<()> {
        let OrbitOutputs { state, mut age_seconds } = out;
        let mut state = state.into_array();
        for column in state.iter_mut().chain([&mut age_seconds]) {
            column.as_mut_slice().fill(f64::NAN);
        }
        let tai = self.files.clock.to_readings(Scale::Tai, epochs);
        let mut rows = Vec::with_capacity(satellites.len());
        rows.extend(
            satellites.iter().enumerate().filter_map(|(row, satellite)| {
                Some(((*satellite)?, tai.get(row)?.unix_nanos(), row))
            }),
        );
        // In the order of time, each file is needed once and each window moves only forward.
        if !rows.is_sorted_by_key(|(_, time, _)| *time) {
            rows.sort_unstable();
        }
        let (mut finder, mut caveats) = (self.finder(), Vec::new());
        let mut cursors: Vec<Option<Box<Cursor>>> =
            self.files.directory.all().map(|_| None).collect();
        let outcome: Result<()> = vectorized!(|simd| {
            for (satellite, time, row) in rows {
                let cursor = match &mut cursors[satellite.index()] {
                    Some(cursor) if cursor.times.contains(&time) => cursor,
                    stale => {
                        let coverage = finder.find(satellite, time)?;
                        caveats.extend(coverage.arc.as_ref().ok().and_then(caveat));
                        stale.insert(Cursor::new(coverage))
                    }
                };
                if let Some((values, age)) = cursor.state_at(simd, time) {
                    for (column, value) in state.iter_mut().zip(values) {
                        column.set(row, value);
                    }
                    age_seconds.set(row, age);
                }
            }
            Ok(())
        });
        let named: Vec<String> = finder
            .notes
            .iter()
            .chain(&caveats)
            .map(|note| format!("{}: {note}", self.name))
            .collect();
        notes.add_about_plan(&named);
        outcome
    }

    fn explain_gap(&self, satellite: SatelliteId, epoch: Epoch) -> String {
        let whose = match self.files.directory.id_of(satellite) {
            "" => self.name.clone(),
            id => format!("{id} in {}", self.name),
        };
        let (times, shortfall) = match self.finder().find(satellite, self.tai_nanos(epoch)) {
            Ok(Coverage { times, arc: Err(shortfall) }) => (times, shortfall),
            Ok(_) => return format!("the states of {whose} are too large to interpolate"),
            Err(error) => return error.to_string(),
        };
        let at = |tai_nanos| {
            self.files
                .epoch_at(tai_nanos)
                .map_or_else(String::new, |epoch| format!(", at {}", utc_text(epoch)))
        };
        match shortfall {
            Shortfall::BeforeFirstState => format!(
                "it is before the first state of {whose}{}, and states are never extrapolated",
                at(times.end)
            ),
            Shortfall::AfterLastState => format!(
                "it is after the last state of {whose}{}, and states are never extrapolated",
                at(times.start - 1)
            ),
            Shortfall::Between(ArcEnd::Gap) => format!(
                "it is in a gap in the states of {whose}; a longer `max_gap` would bridge it"
            ),
            Shortfall::Between(ArcEnd::Maneuver) => {
                format!("a manoeuvre is flagged between the states of {whose} around it")
            }
            Shortfall::Between(ArcEnd::UseableSpan) => {
                format!("it is outside the useable span of {whose}")
            }
            Shortfall::Between(_) => format!("it is between two segments of {whose}"),
            Shortfall::TooFewStates(count, points) => {
                format!(
                    "the run of states of {whose} around it has only {count} of the {points} that are needed; fewer `points` would serve it less accurately"
                )
            }
        }
    }

    fn fingerprint(
        &self,
        satellite: SatelliteId,
        span: &RangeInclusive<Epoch>,
        hash: &mut XxHash3_128,
    ) {
        // Only the states that are used count, so that a file for other days changes nothing.
        for coverage in self.coverages(satellite, span) {
            match coverage {
                Ok(Coverage { times, arc: Ok(arc) }) => {
                    let [first, last] = [times.start, times.end - 1]
                        .map(|time| arc.window_end(arc.interval_at(time)));
                    let id = self.files.directory.id_of(satellite);
                    hash.write(
                        format!("{id} {times:?} {:?} {}", arc.polynomial, arc.points).as_bytes(),
                    );
                    for sample in &arc.samples()[first.saturating_sub(arc.points)..last] {
                        hash.write(&sample.tai_nanos.to_le_bytes());
                        hash.write(sample.state.map(f64::to_le_bytes).as_flattened());
                    }
                }
                Ok(_) => {}
                Err(_) => hash.write(b"unreadable"),
            }
        }
    }
}
