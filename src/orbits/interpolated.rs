//! Orbits from files of states: each row's state is interpolated between those around its time.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use twox_hash::XxHash3_128;

use super::arc_cache::ArcCache;
use super::arcs::{ArcEnd, InterpolationOptions, StateArc};
use super::coverage::{Coverage, CoverageFinder, Shortfall};
use super::grouping::SatelliteGroups;
use super::state_files::StateFiles;
use super::{OrbitOutputs, Orbits, SatelliteId, utc_text};
use crate::astro::interpolation::{Interpolator, seconds_between};
use crate::error::Result;
use crate::note::Notes;
use crate::simd::*;
use crate::time::{Epoch, EpochsRef, Reading, Readings, Scale};

/// Files of states, with the rules by which one step interpolates them.
pub struct InterpolatedOrbits {
    /// What notes call the source.
    name: String,
    files: Arc<StateFiles>,
    arcs: ArcCache,
}

/// Interpolates `rows`, whose `times` are ascending and all served by `arc`.
fn interpolate(
    arc: &StateArc,
    (mut times, mut rows): (&[i128], &[u32]),
    block: &mut [[f64; BLOCK_ROWS]; 6],
    (state, age_seconds): (&mut [OutputColumn; 6], &mut OutputColumn),
) {
    let samples = arc.samples();
    let mut interpolator = Interpolator::new(arc.polynomial, arc.points.min(samples.len()));
    let time_of = |index: usize| samples.get(index).map_or(i128::MAX, |sample| sample.tai_nanos);
    let mut interval = 0;
    vectorized!(|simd| {
        while let Some(first) = times.first() {
            if time_of(interval + 1) <= *first {
                interval = if *first < time_of(interval + 2) {
                    interval + 1
                } else {
                    arc.interval_at(*first)
                };
            }
            let (before, after) = (time_of(interval), time_of(interval + 1));
            let count = times.iter().take(BLOCK_ROWS).take_while(|time| **time < after).count();
            interpolator.move_to(simd, samples, arc.window_end(interval));
            interpolator.evaluate(simd, &times[..count], block);
            scatter(block, &rows[..count], state);
            if age_seconds.is_wanted() {
                for (time, row) in times[..count].iter().zip(rows) {
                    let is_nearer_after = time.abs_diff(after) < time.abs_diff(before);
                    let nearest = if is_nearer_after { after } else { before };
                    age_seconds.set(*row as usize, seconds_between(nearest, *time));
                }
            }
            (times, rows) = (&times[count..], &rows[count..]);
        }
    });
}

/// Returns the times of `rows` in nanoseconds, ascending, and the rows in that order. Rows with no
/// time come last.
fn in_order_of_time(rows: &[u32], tai: &Readings) -> (Vec<i128>, Vec<u32>) {
    let nanos = |row: &u32| tai.get(*row as usize).map_or(i128::MAX, Reading::unix_nanos);
    let (mut times, mut rows): (Vec<i128>, _) = (rows.iter().map(nanos).collect(), rows.to_vec());
    if !times.is_sorted() {
        let mut pairs: Vec<(i128, u32)> = times.into_iter().zip(rows).collect();
        pairs.sort_unstable();
        (times, rows) = pairs.into_iter().unzip();
    }
    times.truncate(times.partition_point(|time| *time < i128::MAX));
    (times, rows)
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
        let (mut state, mut block) = (state.into_array(), [[0.0; BLOCK_ROWS]; 6]);
        let tai = self.files.clock.to_readings(Scale::Tai, epochs);
        let (mut finder, mut caveats, mut missing_rows) = (self.finder(), Vec::new(), Vec::new());
        let all_rows = (0..satellites.len() as u32).collect();
        for (satellite, rows) in SatelliteGroups::new(satellites, all_rows).iter() {
            // In the order of time, each window moves only forward.
            let (times, rows) = in_order_of_time(rows, &tai);
            let mut start = 0;
            while let Some((satellite, time)) = satellite.zip(times.get(start)) {
                let coverage = finder.find(satellite, *time)?;
                let end = times.partition_point(|time| *time < coverage.times.end);
                let run = (&times[start..end], &rows[start..end]);
                match &coverage.arc {
                    Ok(arc) => {
                        caveats.extend(caveat(arc));
                        interpolate(arc, run, &mut block, (&mut state, &mut age_seconds));
                    }
                    Err(_) => missing_rows.extend_from_slice(run.1),
                }
                start = end;
            }
            missing_rows.extend_from_slice(&rows[start..]);
        }
        for column in state.iter_mut().chain([&mut age_seconds]) {
            missing_rows.iter().for_each(|row| column.set(*row as usize, f64::NAN));
        }
        let named: Vec<String> = finder
            .notes
            .iter()
            .chain(&caveats)
            .map(|note| format!("{}: {note}", self.name))
            .collect();
        notes.add_about_plan(&named);
        Ok(())
    }

    fn breaks(&self, satellite: SatelliteId, span: &RangeInclusive<Epoch>) -> Result<Vec<Epoch>> {
        let mut breaks = Vec::new();
        for coverage in self.coverages(satellite, span) {
            let Range { start, end } = coverage?.times;
            breaks.extend(
                [start, start + (end - start) / 2, end - 1]
                    .into_iter()
                    .filter_map(|time| self.files.epoch_at(time)),
            );
        }
        Ok(breaks)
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
