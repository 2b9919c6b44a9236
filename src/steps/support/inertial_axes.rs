//! Takes states off Earth's turning axes, for the steps that need an inertial velocity.

use super::inputs::StateNumbers;
use super::{Batch, Builder, FrameChange, TimeInput};
use crate::astro::frame::Frame;
use crate::error::Result;

/// The rotation to GCRF if the states are fixed to Earth. A celestial frame is kept, and needs no time.
pub struct InertialAxes(Option<(TimeInput, FrameChange)>);

impl InertialAxes {
    pub fn new(builder: &mut Builder, frame: Frame) -> Option<InertialAxes> {
        if !frame.is_earth_fixed() {
            return Some(InertialAxes(None));
        }
        let time = builder.time()?;
        Some(InertialAxes(Some((time, FrameChange::new(builder, time, frame, Frame::Gcrf)))))
    }

    /// Returns `states` on inertial axes.
    pub fn rotate<const N: usize>(
        &self,
        batch: &mut Batch,
        states: [StateNumbers; N],
    ) -> Result<[StateNumbers; N]> {
        let Some((time, change)) = &self.0 else { return Ok(states) };
        let epochs = &batch.times(*time)?.epochs;
        change.check_coverage(batch, epochs.rows());
        Ok(states.map(|state| change.rotation.states(epochs, &state.columns()).into()))
    }
}
