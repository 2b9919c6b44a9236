//! Finds the first time at which an element set has its satellite below the surface.
//!
//! SGP4 squares its polynomial of drag, so long after a decay it gives believable states again,
//! with no error. A bound on the perigee clears most times at once. Beyond it, the radius is sampled
//! on a fixed grid outward from the epoch, so the answer does not depend on the order of the rows.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use super::kernel::{BlockResults, propagate_block};
use super::lunisolar::DeepSpace;
use super::secular::Secular;
use super::{MAX_MINUTES, Sgp4Model};
use crate::locked;
use crate::simd::BLOCK_ROWS;

/// The periodic terms of J2 and J3 lower the perigee by less than these 32 km, in Earth radii.
const PERIODIC_MARGIN: f64 = 0.005;
/// A resonance changes the semi-major axis by less than this fraction.
const RESONANCE_MARGIN: f64 = 0.01;
const SAMPLES_PER_ORBIT: f64 = 32.0;
/// Each round samples around the lowest point so far, an eighth as far apart as the last.
const ZOOM_ROUNDS: usize = 3;
const ZOOM_SAMPLES: usize = 15;

/// The search for one set's decay. Its pairs are for the times after the epoch, and before it.
pub struct DecaySearch {
    /// The satellite is certainly above the surface for this many minutes.
    safe_minutes: [f64; 2],
    sample_minutes: f64,
    progress: [Mutex<SearchProgress>; 2],
}

/// How far a search has come. Minutes are counted away from the epoch.
#[derive(Default)]
struct SearchProgress {
    samples_done: usize,
    decay_minutes: Option<f64>,
}

impl DecaySearch {
    pub fn new(secular: &Secular, deep_space: Option<&DeepSpace>) -> DecaySearch {
        // Without drag, the orbit does not shrink. Vallado's own test cases follow such a set for
        // years after the Moon has first pushed its perigee under the surface.
        let safe_minutes = |direction| match secular.c1 {
            0.0 => MAX_MINUTES,
            _ => safe_minutes(secular, deep_space, direction),
        };
        DecaySearch {
            safe_minutes: [1.0, -1.0].map(safe_minutes),
            sample_minutes: TAU / secular.mean_motion / SAMPLES_PER_ORBIT,
            progress: Default::default(),
        }
    }

    /// Returns the minutes from the epoch in which the satellite is certainly above the surface.
    #[inline]
    pub fn safe_minutes(&self) -> RangeInclusive<f64> {
        -self.safe_minutes[1]..=self.safe_minutes[0]
    }

    /// Returns whether `model`, which this search belongs to, has been below the surface between
    /// its epoch and `minutes` later.
    #[inline]
    pub fn has_decayed_by(&self, model: &Sgp4Model, minutes: f64) -> bool {
        let side = usize::from(minutes < 0.0);
        minutes.abs() > self.safe_minutes[side] && self.search(model, side, minutes)
    }

    /// Carries the search on until it has passed `minutes` or found the decay.
    #[cold]
    fn search(&self, model: &Sgp4Model, side: usize, minutes: f64) -> bool {
        let sample_time =
            |index: usize| self.safe_minutes[side] + index as f64 * self.sample_minutes;
        let mut progress = locked(&self.progress[side]);
        while progress.decay_minutes.is_none()
            && sample_time(progress.samples_done) <= minutes.abs()
        {
            let mut sampler =
                RadiusSampler { model, direction: minutes.signum(), results: BlockResults::new() };
            let first = progress.samples_done;
            let times: Vec<f64> = (first..first + BLOCK_ROWS).map(sample_time).collect();
            progress.decay_minutes = sampler.first_time_below_surface(&times);
            // The last two samples are taken again, to have both neighbours of each.
            progress.samples_done += BLOCK_ROWS - 2;
        }
        progress.decay_minutes.is_some_and(|decay| decay < minutes.abs())
    }
}

/// Returns the minutes in `direction` from the epoch, 1 or -1, for which the perigee is certainly
/// above the surface. Only the terms that lower it are counted, so the bound falls steadily.
fn safe_minutes(set: &Secular, deep_space: Option<&DeepSpace>, direction: f64) -> f64 {
    let amplitude = deep_space.map_or(0.0, |deep_space| deep_space.eccentricity_amplitude);
    let axis = set.semi_major_axis() * (1.0 - deep_space.map_or(0.0, |_| RESONANCE_MARGIN));
    let is_safe = |minutes: f64| {
        let time = minutes * direction;
        let terms = [set.c1, set.d2, set.d3, set.d4].into_iter().zip(1..);
        let shrinkage: f64 =
            terms.map(|(factor, power)| (factor * time.powi(power)).max(0.0)).sum();
        let eccentricity = set.eccentricity
            + (set.eccentricity_rate * time).max(0.0)
            + 2.0 * set.bstar_c5.abs()
            + amplitude;
        axis * (1.0 - shrinkage).max(0.0).powi(2) * (1.0 - eccentricity) > 1.0 + PERIODIC_MARGIN
    };
    let mut candidates = std::iter::successors(Some(MAX_MINUTES), |minutes| Some(minutes * 0.7));
    candidates
        .find(|minutes| *minutes < 1.0 || is_safe(*minutes))
        .filter(|minutes| *minutes >= 1.0)
        .unwrap_or(0.0)
}

/// Computes one model's radius at times that are counted away from its epoch.
struct RadiusSampler<'a> {
    model: &'a Sgp4Model,
    direction: f64,
    results: Box<BlockResults>,
}

impl RadiusSampler<'_> {
    fn radii(&mut self, times: &[f64]) -> Vec<f64> {
        let minutes: Vec<f64> =
            times.iter().map(|time| time.min(MAX_MINUTES) * self.direction).collect();
        propagate_block(&vec![self.model; times.len()], &minutes, &mut self.results);
        self.results.rows.radii[..times.len()].to_vec()
    }

    /// Returns a time within the first dip below the surface among the evenly spaced `times`.
    fn first_time_below_surface(&mut self, times: &[f64]) -> Option<f64> {
        let radii = self.radii(times);
        (0..times.len() - 1).find_map(|index| {
            // SGP4 gives no radius once the eccentricity has reached 1.
            if radii[index] < 1.0 || radii[index].is_nan() {
                return Some(times[index]);
            }
            let is_lowest = index > 0 && radii[index] <= radii[index - 1].min(radii[index + 1]);
            is_lowest.then(|| self.dip_near(times[index], times[1] - times[0])).flatten()
        })
    }

    /// Returns the time of the least radius within `reach` of `time`, if that is below the surface.
    fn dip_near(&mut self, mut time: f64, mut reach: f64) -> Option<f64> {
        let mut least_radius = f64::INFINITY;
        for _ in 0..ZOOM_ROUNDS {
            reach /= 8.0;
            let times: [f64; ZOOM_SAMPLES] = std::array::from_fn(|index| {
                time + (index as f64 - (ZOOM_SAMPLES / 2) as f64) * reach
            });
            let samples = self.radii(&times).into_iter().zip(times);
            (least_radius, time) = samples.min_by(|a, b| a.0.total_cmp(&b.0))?;
        }
        (least_radius < 1.0).then_some(time)
    }
}
