//! Cuts a satellite's states into arcs, within which they may be interpolated.

use std::ops::Range;
use std::sync::Arc;

use super::state_files::Track;
use crate::astro::interpolation::{MAX_NODES, Polynomial, StateSample};
use crate::formats::orbit::StatedInterpolation;
use crate::time::SECOND_NANOS;

/// The default numbers of points. More of them follow a coarse orbit better, and fewer magnify the
/// rounding of a dense one less.
const DENSE_POINTS: usize = 8;
const COARSE_POINTS: usize = 10;
const MAX_DENSE_SPACING_NANOS: i128 = 120 * SECOND_NANOS as i128;
/// The usual spacing on either side of an interval is the median of this many intervals.
const NEIGHBOUR_INTERVALS: usize = 5;
const MIN_NEIGHBOUR_INTERVALS: usize = 2;
/// Files step this many times as finely through a burn, which a polynomial cannot follow from outside.
const BURN_SPACING_RATIO: i128 = 8;

/// The keys of a step that apply to states. Without them, the file and its spacing decide.
#[derive(Clone, Copy, Debug, Default)]
pub struct InterpolationOptions {
    pub points: Option<usize>,
    pub max_gap_nanos: Option<i128>,
}

/// What ends an arc.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcEnd {
    Segment,
    UseableSpan,
    Gap,
    Maneuver,
    /// The next arc starts at the same time: the state jumps, or the spacing changes abruptly.
    Seam,
}

/// States that one polynomial after another may be laid through.
#[derive(Clone)]
pub struct StateArc {
    track: Arc<[StateSample]>,
    indices: Range<usize>,
    /// The times that it serves, in nanoseconds of TAI.
    pub served: Range<i128>,
    pub polynomial: Polynomial,
    /// The number of states that each polynomial should pass through.
    pub points: usize,
    /// What is before its first state, and after its last.
    pub ends: [ArcEnd; 2],
    /// Whether the file names a method that is not known here.
    pub has_unknown_method: bool,
}

impl StateArc {
    pub fn samples(&self) -> &[StateSample] {
        &self.track[self.indices.clone()]
    }

    /// Returns an arc that interpolates `samples` in the same way, and serves all their span.
    pub fn with_samples(&self, samples: Vec<StateSample>) -> StateArc {
        let polynomial = if has_velocities(&samples) {
            self.polynomial
        } else {
            Polynomial::LagrangeOfPositions
        };
        let (indices, served) = (0..samples.len(), span_of(&samples));
        StateArc { track: samples.into(), indices, served, polynomial, ..*self }
    }

    /// Returns the index after the last state of the window for the interval that starts at
    /// `interval`. The window has that interval in its middle, as far as the arc's ends allow.
    #[inline]
    pub fn window_end(&self, interval: usize) -> usize {
        (interval + 1 + self.points / 2).max(self.points).min(self.indices.len())
    }

    /// Returns the index of the last state that is not after `tai_nanos`.
    pub fn interval_at(&self, tai_nanos: i128) -> usize {
        self.samples().partition_point(|sample| sample.tai_nanos <= tai_nanos).saturating_sub(1)
    }
}

impl InterpolationOptions {
    /// Returns whether the interval at `index` among `intervals` is a gap. By default, that is one
    /// half as long again as the `typical` one, and as the usual ones on both of its sides.
    pub fn is_gap(&self, intervals: &[i128], index: usize, typical: i128) -> bool {
        let exceeds = |usual: i128| 2 * intervals[index] > 3 * usual;
        match self.max_gap_nanos {
            Some(max_gap) => intervals[index] > max_gap,
            None => {
                // Near an end, a side is too short to show what is usual, and a long interval there may be a gap too.
                let is_longer =
                    |side: &[i128]| side.len() < MIN_NEIGHBOUR_INTERVALS || exceeds(median(side));
                exceeds(typical)
                    && neighbours(intervals, index..index + 1).into_iter().all(is_longer)
            }
        }
    }

    /// Cuts a track at its gaps, manoeuvres and seams.
    pub fn cut(&self, track: &Track) -> Vec<StateArc> {
        let intervals = intervals_of(&track.samples);
        let typical = median(&intervals);
        let (mut arcs, mut first, mut start) = (Vec::new(), 0, ArcEnd::Segment);
        let mut close =
            |indices: Range<usize>, ends| arcs.extend(self.arc(track, indices, ends, typical));
        for (index, interval) in intervals.iter().enumerate() {
            let end = match interval {
                _ if track.maneuvers.binary_search(&(index + 1)).is_ok() => ArcEnd::Maneuver,
                0 => ArcEnd::Seam,
                _ if self.is_gap(&intervals, index, typical) => ArcEnd::Gap,
                _ => {
                    if index > first && changes_spacing(&intervals, index) {
                        close(first..index + 1, [start, ArcEnd::Seam]);
                        (first, start) = (index, ArcEnd::Seam);
                    }
                    continue;
                }
            };
            close(first..index + 1, [start, end]);
            (first, start) = (index + 1, end);
        }
        close(first..track.samples.len(), [start, ArcEnd::Segment]);
        // A mark on the first state tells of a manoeuvre since the file before.
        if let Some(arc) = arcs.first_mut().filter(|_| track.maneuvers.first() == Some(&0)) {
            arc.ends[0] = ArcEnd::Maneuver;
        }
        arcs
    }

    /// Makes the arc of the states at `indices`, unless none of its times is useable.
    fn arc(
        &self,
        track: &Track,
        indices: Range<usize>,
        mut ends: [ArcEnd; 2],
        spacing: i128,
    ) -> Option<StateArc> {
        let samples =
            Some(&track.samples[indices.clone()]).filter(|samples| !samples.is_empty())?;
        let mut served = span_of(samples);
        if *track.useable.start() > served.start {
            (served.start, ends[0]) = (*track.useable.start(), ArcEnd::UseableSpan);
        }
        if *track.useable.end() < served.end - 1 {
            (served.end, ends[1]) = (track.useable.end() + 1, ArcEnd::UseableSpan);
        }
        let (polynomial, points, has_unknown_method) =
            self.method(&track.interpolation, has_velocities(samples), spacing);
        let track = Arc::clone(&track.samples);
        (!served.is_empty()).then_some(StateArc {
            track,
            indices,
            served,
            polynomial,
            points,
            ends,
            has_unknown_method,
        })
    }

    /// Returns the polynomial, its number of points, and whether the stated method is not known.
    fn method(
        &self,
        stated: &StatedInterpolation,
        has_velocities: bool,
        spacing: i128,
    ) -> (Polynomial, usize, bool) {
        let method = stated.method.as_deref().unwrap_or("lagrange");
        let is_hermite = method.starts_with("hermit") && has_velocities;
        let (nodes, is_known) = match method {
            "linear" => (Some(2), true),
            "lagrange" => (stated.degree.map(|degree| usize::from(degree) + 1), true),
            _ if is_hermite => (stated.degree.map(|degree| usize::from(degree) + 1), true),
            _ => (None, false),
        };
        let usual_nodes =
            if spacing <= MAX_DENSE_SPACING_NANOS { DENSE_POINTS } else { COARSE_POINTS };
        let (polynomial, nodes_per_point) = match (is_hermite, has_velocities) {
            (true, _) => (Polynomial::Hermite, 2),
            (_, true) => (Polynomial::Lagrange, 1),
            _ => (Polynomial::LagrangeOfPositions, 1),
        };
        let points = self.points.unwrap_or(nodes.unwrap_or(usual_nodes).div_ceil(nodes_per_point));
        let is_known = is_known && points * nodes_per_point <= MAX_NODES;
        (polynomial, points.clamp(2, MAX_NODES / nodes_per_point), !is_known)
    }
}

/// Returns the nanoseconds from each sample to the next.
pub fn intervals_of(samples: &[StateSample]) -> Vec<i128> {
    samples.windows(2).map(|pair| pair[1].tai_nanos - pair[0].tai_nanos).collect()
}

/// Returns the middle value, or the lower of the two in the middle. It is 0 if there is none.
pub fn median(values: &[i128]) -> i128 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable();
    sorted.get(values.len().saturating_sub(1) / 2).copied().unwrap_or(0)
}

/// Returns the few intervals before those at `middle`, and the few after them.
fn neighbours(intervals: &[i128], middle: Range<usize>) -> [&[i128]; 2] {
    let end = intervals.len().min(middle.end + NEIGHBOUR_INTERVALS);
    [
        &intervals[middle.start.saturating_sub(NEIGHBOUR_INTERVALS)..middle.start],
        &intervals[middle.end..end],
    ]
}

/// Returns whether a burn's fine steps start or end at the state between two intervals, of which
/// `index` is the later.
fn changes_spacing(intervals: &[i128], index: usize) -> bool {
    let is_fine = |side: Option<&[i128]>, coarse: i128| {
        side.is_some_and(|side| side.iter().all(|interval| interval * BURN_SPACING_RATIO <= coarse))
    };
    let before = index.checked_sub(COARSE_POINTS).map(|start| &intervals[start..index]);
    is_fine(before, intervals[index])
        || is_fine(intervals.get(index..index + COARSE_POINTS), intervals[index - 1])
}

fn span_of(samples: &[StateSample]) -> Range<i128> {
    samples[0].tai_nanos..samples[samples.len() - 1].tai_nanos + 1
}

fn has_velocities(samples: &[StateSample]) -> bool {
    samples.iter().all(|sample| sample.state[3..].iter().all(|rate| rate.is_finite()))
}
