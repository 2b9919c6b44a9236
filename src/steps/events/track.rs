//! Follows the satellites of some windows, for the search of events.

use std::ops::RangeInclusive;

use crate::astro::events::search::SearchSpan;
use crate::astro::events::{Moment, Sample};
use crate::astro::frame::Rotation;
use crate::astro::interpolation::seconds_between;
use crate::error::Result;
use crate::note::Notes;
use crate::orbits::{OrbitOutputs, Orbits, SatelliteId};
use crate::simd::{OutputColumn, StateColumns, Values};
use crate::time::{BatchEpochs, Clock, Epoch, Epochs, Reading};

/// One row's satellite, and the time in which its events are looked for.
pub struct Window {
    pub row: usize,
    pub satellite: SatelliteId,
    pub start: Epoch,
    pub seconds: f64,
    /// The latest time for which a state has been asked, in seconds from the start.
    pub reach_seconds: f64,
}

/// Gives the states of the windows' satellites, in the frame that a step works in.
pub struct Track<'a> {
    pub windows: &'a mut [Window],
    pub orbits: &'a dyn Orbits,
    pub rotation: Option<&'a Rotation>,
    pub clock: &'a Clock,
    pub notes: &'a mut Notes,
}

/// The states at some moments, in km and km/s. They are NaN where the source has none.
pub struct TrackStates {
    pub epochs: BatchEpochs,
    pub state: StateColumns<Vec<f64>>,
}

impl Window {
    /// Returns the epoch that is `seconds` after the start.
    pub fn epoch_at(&self, clock: &Clock, seconds: f64) -> Epoch {
        let tai_nanos = tai_nanos(clock, self.start) + (seconds * 1e9).round() as i128;
        Reading::from_unix_nanos(tai_nanos)
            .map_or(self.start, |tai| clock.timekeeping.tai_to_epoch(tai))
    }

    /// Returns the seconds from the start to `epoch`.
    pub fn seconds_until(&self, clock: &Clock, epoch: Epoch) -> f64 {
        seconds_between(tai_nanos(clock, self.start), tai_nanos(clock, epoch))
    }
}

fn tai_nanos(clock: &Clock, epoch: Epoch) -> i128 {
    clock.timekeeping.epoch_to_tai(epoch).unix_nanos()
}

impl Track<'_> {
    /// Returns the span of a window between two times, with the breaks that its orbit has there.
    pub fn span(&self, window: usize, seconds: [f64; 2]) -> Result<SearchSpan> {
        let own = &self.windows[window];
        let [start, end] = seconds.map(|seconds| own.epoch_at(self.clock, seconds));
        let breaks = self.orbits.breaks(own.satellite, &RangeInclusive::new(start, end))?;
        let breaks = breaks.into_iter().map(|epoch| own.seconds_until(self.clock, epoch)).collect();
        Ok(SearchSpan { window, seconds, breaks })
    }

    /// Returns the position at each of `moments`, and the velocity if that is wanted.
    pub fn states(&mut self, moments: &[Moment], wants_velocity: bool) -> Result<TrackStates> {
        for Moment { window, seconds } in moments {
            let reach = &mut self.windows[*window].reach_seconds;
            *reach = reach.max(*seconds);
        }
        let windows = || moments.iter().map(|moment| &self.windows[moment.window]);
        let starts: Epochs = windows().map(|window| Some(window.start)).collect();
        let satellites: Vec<_> = windows().map(|window| Some(window.satellite)).collect();
        let seconds: Vec<f64> = moments.iter().map(|moment| moment.seconds).collect();
        let column = |is_wanted: bool| vec![0.0; if is_wanted { moments.len() } else { 0 }];
        let mut state =
            StateColumns { position: [true; 3], velocity: [wants_velocity; 3] }.map(column);
        if moments.is_empty() {
            return Ok(TrackStates { epochs: BatchEpochs::without_dictionary(starts), state });
        }
        let epochs = self.clock.add_seconds(starts.as_ref(), Values::Column(&seconds));
        let outputs = OrbitOutputs {
            state: state.as_mut_slices().map(OutputColumn::new),
            ..OrbitOutputs::default()
        };
        self.orbits.states(&satellites, epochs.as_ref(), outputs, self.notes)?;
        let epochs = BatchEpochs::without_dictionary(epochs);
        if let Some(rotation) = self.rotation {
            state = rotation.states(&epochs, &state.as_slices());
        }
        Ok(TrackStates { epochs, state })
    }
}

impl TrackStates {
    #[inline]
    pub fn position_km(&self, index: usize) -> [f64; 3] {
        self.state.position.each_ref().map(|column| column[index])
    }

    /// Returns a sample of each state, with no margin yet.
    pub fn samples(&self, moments: &[Moment]) -> Vec<Sample> {
        let length = |[x, y, z]: &[Vec<f64>; 3], index: usize| {
            (x[index].powi(2) + y[index].powi(2) + z[index].powi(2)).sqrt()
        };
        let sample = |(index, moment): (usize, &Moment)| Sample {
            seconds: moment.seconds,
            radius_km: length(&self.state.position, index),
            speed_km_s: length(&self.state.velocity, index),
            ..Sample::default()
        };
        moments.iter().enumerate().map(sample).collect()
    }
}
