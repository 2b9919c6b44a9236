//! Decides which states of which files serve a satellite at a time.
//!
//! Where files overlap, the one that starts later serves, from its own states alone. Where one file
//! follows another without a gap, each lends the other the states that its polynomials lack.

use std::ops::Range;
use std::sync::Arc;

use super::SatelliteId;
use super::arc_cache::{ArcCache, FileArcs};
use super::arcs::{ArcEnd, InterpolationOptions, StateArc, intervals_of, median};
use super::state_files::StateFiles;
use crate::astro::interpolation::StateSample;
use crate::error::Result;

/// An answer that is the same for every time in `times`, in nanoseconds of TAI.
pub struct Coverage {
    pub times: Range<i128>,
    pub arc: Result<StateArc, Shortfall>,
}

/// Why no states serve a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    BeforeFirstState,
    AfterLastState,
    /// The time lies after the end of one arc, and before the next.
    Between(ArcEnd),
    /// Its arc has the first number of states, and needs the second.
    TooFewStates(usize, usize),
}

/// Which end of an arc, or which way in time.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Earlier,
    Later,
}

/// Finds what serves each time, and keeps the arcs of the files that it has looked at.
pub struct CoverageFinder<'a> {
    files: &'a StateFiles,
    options: InterpolationOptions,
    arcs: &'a ArcCache,
    /// What the readers noted about the files that were looked at.
    pub notes: Vec<String>,
}

impl FileArcs {
    /// Returns the arc that reaches furthest to `side`.
    fn outermost(&self, side: Side) -> Option<&StateArc> {
        match side {
            Side::Earlier => self.arcs.iter().rev().min_by_key(|arc| arc.served.start),
            Side::Later => self.arcs.iter().max_by_key(|arc| arc.served.end),
        }
    }
}

/// Narrows `times`, which holds `time`, so that it does not cross either end of `span`.
fn narrow(times: &mut Range<i128>, time: i128, span: &Range<i128>) {
    for edge in [span.start, span.end] {
        if edge <= time {
            times.start = times.start.max(edge);
        } else {
            times.end = times.end.min(edge);
        }
    }
}

impl<'a> CoverageFinder<'a> {
    pub fn new(files: &'a StateFiles, arcs: &'a ArcCache) -> Self {
        CoverageFinder { files, options: arcs.options, arcs, notes: Vec::new() }
    }

    /// Returns what serves `satellite` at `time`. It fails if a file that is needed cannot be read.
    pub fn find(&mut self, satellite: SatelliteId, time: i128) -> Result<Coverage> {
        let mut times = i128::MIN..i128::MAX;
        // This is the file that has ended last before `time`, with that end.
        let mut latest_ended: Option<(i128, usize)> = None;
        let (mut shortfall, mut has_later_file) = (None, false);
        for (index, entry) in self.files.entries.iter().enumerate().rev() {
            if !entry.satellites.contains(&satellite) {
                continue;
            }
            let span = *entry.span.start()..entry.span.end() + 1;
            narrow(&mut times, time, &span);
            has_later_file |= span.start > time;
            if span.start <= time {
                latest_ended = latest_ended.max(Some((span.end, index)));
            }
            if !span.contains(&time) {
                continue;
            }
            let file = self.arcs_of(index, satellite)?;
            file.arcs.iter().for_each(|arc| narrow(&mut times, time, &arc.served));
            if let Some(arc) = file.arcs.iter().rfind(|arc| arc.served.contains(&time)) {
                let arc = self.complete(arc, (index, satellite), time, &mut times)?;
                return Ok(Coverage { times, arc });
            }
            let before = file
                .arcs
                .iter()
                .filter(|arc| arc.served.end <= time)
                .max_by_key(|arc| arc.served.end);
            let after = file
                .arcs
                .iter()
                .filter(|arc| arc.served.start > time)
                .min_by_key(|arc| arc.served.start);
            let ends =
                before.map(|arc| arc.ends[1]).into_iter().chain(after.map(|arc| arc.ends[0]));
            let cause =
                ends.max_by_key(|end| *end != ArcEnd::Segment).unwrap_or(ArcEnd::UseableSpan);
            // An earlier file may fill a gap, but it knows nothing of this manoeuvre.
            if cause == ArcEnd::Maneuver {
                return Ok(Coverage { times, arc: Err(Shortfall::Between(cause)) });
            }
            shortfall = shortfall.or(Some(Shortfall::Between(cause))
                .filter(|_| cause != ArcEnd::Segment || before.is_some() && after.is_some()));
        }
        let arc = match (shortfall, latest_ended) {
            (Some(shortfall), _) => Err(shortfall),
            (None, None) => Err(Shortfall::BeforeFirstState),
            (None, Some(_)) if !has_later_file => Err(Shortfall::AfterLastState),
            (None, Some((_, index))) => self.bridge((index, satellite), time, &mut times)?,
        };
        Ok(Coverage { times, arc })
    }

    /// Returns the arc for a time between a file's last state and the next file's first.
    fn bridge(
        &mut self,
        (index, satellite): (usize, SatelliteId),
        time: i128,
        times: &mut Range<i128>,
    ) -> Result<Result<StateArc, Shortfall>> {
        let file = self.arcs_of(index, satellite)?;
        let Some(last) = file.outermost(Side::Later) else {
            return Ok(Err(Shortfall::Between(ArcEnd::Gap)));
        };
        let joined = self.joined(last, (index, satellite), [false, true])?;
        narrow(times, time, &joined.served);
        Ok(match joined.ends[1] {
            _ if joined.served.contains(&time) => self.with_enough_states(joined),
            ArcEnd::Segment => Err(Shortfall::Between(ArcEnd::Gap)),
            cause => Err(Shortfall::Between(cause)),
        })
    }

    /// Returns `arc`, with the states of neighbouring files if `time` is so near an end that its
    /// window would have them.
    fn complete(
        &mut self,
        arc: &StateArc,
        place: (usize, SatelliteId),
        time: i128,
        times: &mut Range<i128>,
    ) -> Result<Result<StateArc, Shortfall>> {
        let samples = arc.samples();
        let time_of = |index: Option<usize>| Some(samples.get(index?)?.tai_nanos);
        let centred_from = time_of(Some((arc.points - 1) / 2)).unwrap_or(i128::MAX);
        let centred_until = time_of(samples.len().checked_sub(arc.points / 2)).unwrap_or(i128::MIN);
        narrow(times, time, &(centred_from..centred_until));
        let is_near = [time < centred_from, time >= centred_until];
        let arc =
            if is_near.contains(&true) { self.joined(arc, place, is_near)? } else { arc.clone() };
        Ok(self.with_enough_states(arc))
    }

    /// Returns the states at the ends of `arc` that `is_near` names, with those that other files lend.
    fn joined(
        &mut self,
        arc: &StateArc,
        (index, satellite): (usize, SatelliteId),
        is_near: [bool; 2],
    ) -> Result<StateArc> {
        let (own, mut ends) = (arc.samples(), arc.ends);
        let is_short = own.len() < 2 * arc.points;
        let mut samples = match is_near {
            _ if is_short => own.to_vec(),
            [true, _] => own[..2 * arc.points].to_vec(),
            _ => own[own.len() - 2 * arc.points..].to_vec(),
        };
        let own_count = samples.len();
        for side in [Side::Earlier, Side::Later] {
            let file = self.arcs_of(index, satellite)?;
            let is_outermost = file.outermost(side).is_some_and(|outer| outer.served == arc.served);
            if is_outermost && (is_near[side as usize] || own.len() < arc.points) {
                ends[side as usize] = self.borrow(&mut samples, arc, (index, satellite), side)?;
            }
        }
        let mut joined =
            if samples.len() > own_count { arc.with_samples(samples) } else { arc.clone() };
        joined.ends = ends;
        Ok(joined)
    }

    /// Adds up to a window of states from the files on one `side` of `arc`, and returns what ends them.
    fn borrow(
        &mut self,
        samples: &mut Vec<StateSample>,
        arc: &StateArc,
        (mut index, satellite): (usize, SatelliteId),
        side: Side,
    ) -> Result<ArcEnd> {
        let (wanted_count, mut end) = (samples.len() + arc.points, arc.ends[side as usize]);
        let other_side = if side == Side::Later { Side::Earlier } else { Side::Later };
        while end == ArcEnd::Segment && samples.len() < wanted_count {
            let Some(next) = self.neighbour(index, satellite, side, samples) else { break };
            let file = self.arcs_of(next, satellite)?;
            let Some(lender) = file.outermost(other_side) else { break };
            if lender.ends[other_side as usize] != ArcEnd::Segment {
                return Ok(lender.ends[other_side as usize]);
            }
            let (theirs, count) =
                (lender.samples(), lender.samples().len().min(wanted_count - samples.len()));
            let (earlier, later) = match side {
                Side::Earlier => (&theirs[theirs.len() - count..], &samples[..]),
                Side::Later => (&samples[..], &theirs[..count]),
            };
            let (joined, junction) = ([earlier, later].concat(), earlier.len() - 1);
            let intervals = intervals_of(&joined);
            if intervals[junction] <= 0
                || self.options.is_gap(&intervals, junction, median(&intervals))
            {
                break;
            }
            let is_whole_file = file.arcs.len() == 1;
            (*samples, index) = (joined, next);
            end = if is_whole_file { lender.ends[side as usize] } else { ArcEnd::Gap };
        }
        Ok(end)
    }

    /// Returns the file with `satellite` that is next to the one at `index`, unless it overlaps
    /// `samples` or is much too far from them.
    fn neighbour(
        &self,
        index: usize,
        satellite: SatelliteId,
        side: Side,
        samples: &[StateSample],
    ) -> Option<usize> {
        let entries = &self.files.entries;
        let has_satellite = |other: &usize| entries[*other].satellites.contains(&satellite);
        let (first, last) = (samples.first()?.tai_nanos, samples.last()?.tai_nanos);
        let (other, distance) = match side {
            Side::Earlier => {
                let other = (0..index)
                    .filter(has_satellite)
                    .max_by_key(|other| entries[*other].span.end())?;
                (other, first - entries[other].span.end())
            }
            Side::Later => {
                let later = (0..entries.len())
                    .filter(has_satellite)
                    .filter(|other| *other != index && *entries[*other].span.end() > last);
                let other = later.rev().min_by_key(|other| entries[*other].span.start())?;
                (other, entries[other].span.start() - last)
            }
        };
        // A file whose states stop short of its stated span is told from its states, once it is loaded.
        let max_distance = self.options.max_gap_nanos.unwrap_or(if samples.len() > 1 {
            2 * (last - first)
        } else {
            i128::MAX
        });
        (0..=max_distance).contains(&distance).then_some(other)
    }

    /// Returns `arc` if it has a window's worth of states. A whole segment that is shorter is taken
    /// as its maker meant it, with all its states, unless the step asks for more.
    fn with_enough_states(&self, arc: StateArc) -> Result<StateArc, Shortfall> {
        let count = arc.samples().len();
        let is_whole =
            arc.ends.iter().all(|end| matches!(end, ArcEnd::Segment | ArcEnd::UseableSpan));
        let has_velocity = count > 1 || arc.samples()[0].state[3].is_finite();
        if count >= arc.points || is_whole && has_velocity && self.options.points.is_none() {
            return Ok(arc);
        }
        Err(Shortfall::TooFewStates(count, arc.points))
    }

    /// Returns a satellite's arcs in the file at `index`.
    fn arcs_of(&mut self, index: usize, satellite: SatelliteId) -> Result<Arc<FileArcs>> {
        let arcs = self.arcs.get(self.files, index, satellite)?;
        for note in &arcs.notes {
            if !self.notes.contains(note) {
                self.notes.push(note.clone());
            }
        }
        Ok(arcs)
    }
}
