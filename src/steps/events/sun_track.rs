//! The apparent Sun on the true equator of date, cheaply at many scattered times.

use rustc_hash::FxHashMap;

use crate::astro::ephemeris::Observation;
use crate::astro::frame::Rotation;
use crate::error::Result;
use crate::time::{DAY_NANOS, Epoch, Epochs, EpochsRef};

/// A cubic through this many times of a day follows the Sun's direction to 1e-10 rad.
const NODES: usize = 4;
const NODE_SPACING_NANOS: i64 = DAY_NANOS / (NODES as i64 - 1);

/// The Sun's position, from a cubic for each day that has been asked for.
pub struct SunTrack<'a> {
    sun: &'a Observation,
    to_true_equator: &'a Rotation,
    /// The forward differences of x, y and z in km, from the day's start.
    days: FxHashMap<i32, [[f64; NODES]; 3]>,
}

impl<'a> SunTrack<'a> {
    pub fn new(sun: &'a Observation, to_true_equator: &'a Rotation) -> SunTrack<'a> {
        SunTrack { sun, to_true_equator, days: FxHashMap::default() }
    }

    /// Returns x, y and z at each of `epochs`. They are NaN on a day that the ephemeris lacks.
    pub fn positions_km(&mut self, epochs: EpochsRef) -> Result<[Vec<f64>; 3]> {
        let (mut columns, mut start) = ([(); 3].map(|()| Vec::with_capacity(epochs.len())), 0);
        for run in epochs.days.chunk_by(|a, b| a == b) {
            let nanos = &epochs.nanos[start..start + run.len()];
            for (column, [d0, d1, d2, d3]) in
                columns.iter_mut().zip(self.differences(run[0] as i32)?)
            {
                column.extend(nanos.iter().map(|nanos| {
                    let x = nanos * (1.0 / NODE_SPACING_NANOS as f64);
                    d0 + x * (d1 + (x - 1.0) * 0.5 * (d2 + (x - 2.0) * (1.0 / 3.0) * d3))
                }));
            }
            start += run.len();
        }
        Ok(columns)
    }

    fn differences(&mut self, day: i32) -> Result<[[f64; NODES]; 3]> {
        if let Some(known) = self.days.get(&day) {
            return Ok(*known);
        }
        let nodes: Epochs = node_epochs(day).map(Some).collect();
        let positions =
            self.to_true_equator.positions(nodes.as_ref(), &self.sun.positions(nodes.as_ref())?);
        let differences = positions.map(|p| {
            [p[0], p[1] - p[0], p[2] - 2.0 * p[1] + p[0], p[3] - 3.0 * (p[2] - p[1]) - p[0]]
        });
        self.days.insert(day, differences);
        Ok(differences)
    }
}

fn node_epochs(day: i32) -> impl Iterator<Item = Epoch> {
    (0..NODES as i64).map(move |node| Epoch { day, nanos: node * NODE_SPACING_NANOS })
}

/// Says why `sun` has no track on the day of `epoch`, if it has none.
pub fn explain_gap(sun: &Observation, epoch: Epoch) -> Option<String> {
    let nodes: Epochs = node_epochs(epoch.day).map(Some).collect();
    let [x, ..] = sun.positions(nodes.as_ref()).ok()?;
    Some(sun.explain_gap(nodes.get(x.iter().position(|x| x.is_nan())?)?))
}
