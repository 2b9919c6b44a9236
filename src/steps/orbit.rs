//! The `orbit` step, which gives a satellite's state at each row's time from an orbit source.

use super::support::orbit_keys::{
    CHECKSUMS, MAX_AGE, MAX_GAP, ORBIT_SOURCE, POINTS, SATELLITE, SELECT, SatelliteChoice,
};
use super::support::shared_keys::{
    FRAMES, LENGTH_UNITS, position, read_frame, unit_metres, velocity,
};
use super::support::*;
use crate::astro::frame::Frame;
use crate::config::Key;
use crate::error::Result;
use crate::orbits::{OrbitOutputs, SatelliteId};
use crate::simd::{OutputColumn, StateColumns, validity_bitmap};
use crate::time::EpochsRef;

const STATE_NAMES: StateColumns<&str> =
    StateColumns { position: ["x", "y", "z"], velocity: ["vx", "vy", "vz"] };

/// The keys and outputs of `op = "orbit"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "orbit",
    summary: "A satellite's state, from element sets by SGP4 or from orbit files by interpolation.",
    prefix: "orbit_",
    keys: &[
        ORBIT_SOURCE,
        SATELLITE,
        Key::with_default("frame", FRAMES, "gcrf", "The frame of the new columns."),
        Key::with_default(
            "unit",
            LENGTH_UNITS,
            "km",
            "The unit of position; velocity is that per second.",
        ),
        SELECT,
        MAX_AGE,
        CHECKSUMS,
        POINTS,
        MAX_GAP,
    ],
    outputs: &[
        position("x"),
        position("y"),
        position("z"),
        velocity("vx"),
        velocity("vy"),
        velocity("vz"),
        Output::number(
            "age",
            "s",
            "The row's time minus the element set's epoch, or minus the nearest state's time.",
        ),
    ],
    build,
};

struct OrbitStep {
    time: TimeInput,
    orbit: OrbitInput,
    /// The rotation to the step's frame, unless the source has that.
    change: Option<FrameChange>,
    units_per_km: f64,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let (frame, unit) = (read_frame(&builder.keys, "frame"), builder.keys.choice("unit"));
    let (time, orbit) = (builder.time(), builder.orbit());
    let center = orbit.as_ref().map(|orbit| orbit.source.frame_and_center().1.to_owned());
    let satellite = orbit.as_ref().and_then(|orbit| match orbit.satellite {
        SatelliteChoice::Fixed(satellite) => {
            Some(orbit.source.directory.id_of(satellite).to_owned())
        }
        SatelliteChoice::Column(_) => None,
    });
    let labels = OutputLabels {
        unit,
        frame: frame.map(Frame::name),
        center,
        satellite,
        ..OutputLabels::default()
    };
    builder.describe_outputs(None, &labels);
    let (time, orbit, frame) = (time?, orbit?, frame?);
    let change =
        (frame != orbit.frame).then(|| FrameChange::new(builder, time, orbit.frame, frame));
    Some(Box::new(OrbitStep { time, orbit, change, units_per_km: 1e3 / unit_metres(unit?) }))
}

impl Step for OrbitStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        let (epochs, satellites) = (times.epochs.rows(), self.orbit.satellites(batch)?);
        batch.use_orbits_at(epochs, 0.0..=0.0);
        let column = |is_wanted: bool| vec![0.0; if is_wanted { batch.row_count } else { 0 }];
        let wants_velocity = out.wants_any(&STATE_NAMES.velocity);
        let mut state =
            StateColumns { position: [true; 3], velocity: [wants_velocity; 3] }.map(column);
        let mut ages = column(out.wants("age"));
        let outputs = OrbitOutputs {
            state: state.as_mut_slices().map(OutputColumn::new),
            age_seconds: OutputColumn::new(&mut ages),
        };
        self.orbit.orbits.states(&satellites, epochs, outputs, &mut batch.notes)?;
        self.reject_gaps(batch, &satellites, epochs, &state.position[0]);

        if let Some(change) = &self.change {
            state = change.rotate(batch, &times.epochs, &state.as_slices());
        }
        for (name, mut values) in STATE_NAMES.into_array().into_iter().zip(state.into_array()) {
            if self.units_per_km != 1.0 {
                values.iter_mut().for_each(|value| *value *= self.units_per_km);
            }
            out.put(name, values);
        }
        out.put("age", ages);
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}

impl OrbitStep {
    /// Rejects the rows that have a time and a satellite, but whose `x` the source left as NaN.
    fn reject_gaps(
        &self,
        batch: &mut Batch,
        satellites: &[Option<SatelliteId>],
        epochs: EpochsRef,
        x: &[f64],
    ) {
        if validity_bitmap(x).is_none() {
            return;
        }
        for row in (0..x.len()).filter(|row| x[*row].is_nan()) {
            if let Some((satellite, epoch)) = satellites[row].zip(epochs.get(row)) {
                batch.reject_time(row, self.time, || {
                    self.orbit.orbits.explain_gap(satellite, epoch)
                });
            }
        }
    }
}
