//! The `eclipse` step, which tells how much of the Sun a satellite sees past Earth.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};

use super::support::shared_keys::{INPUT_FRAME, UNIT, earth_key, read_earth_shape, unit_metres};
use super::support::*;
use crate::astro::eclipse::{EarthShape, EclipseOutputs, eclipse};
use crate::astro::ephemeris::{Correction, FittedPositions};
use crate::astro::frame::Frame;
use crate::columns::pack_bits;
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::reference::ephemeris::bodies::{EARTH, SUN};
use crate::simd::{OutputColumn, StateColumns};
use crate::time::BatchEpochs;

/// The keys and outputs of `op = "eclipse"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "eclipse",
    summary: "How much of the Sun a satellite sees past Earth, whose atmosphere is left out.",
    prefix: "eclipse_",
    keys: &[
        Key::required("position", KeyKind::Vector, "The geocentric position."),
        Key::optional("velocity", KeyKind::Vector, "The velocity in the same frame."),
        INPUT_FRAME,
        UNIT,
        earth_key("sphere"),
    ],
    outputs: &[
        Output::number("sunlit", "1", "The visible fraction of the Sun's disc, 0 to 1.")
            .by_default(),
        Output::of(OutputType::Text, "state", "`sun`, `penumbra` or `umbra`.").by_default(),
        Output::number(
            "beta",
            "deg",
            "The Sun's angle from the orbit's plane, positive toward r x v.",
        )
        .needing(&["velocity"]),
    ],
    build,
};

struct EclipseStep {
    time: TimeInput,
    satellite: StateInput,
    /// The length of the unit of the satellite's position, in km.
    unit_km: f64,
    shape: EarthShape,
    /// The rotations of the state and of the Sun to the axes that `shape` needs, unless they are on them.
    state_change: Option<FrameChange>,
    sun_change: Option<FrameChange>,
    sun: FittedPositions,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let time = builder.time();
    let StateKeys { input: satellite, frame, unit, .. } =
        builder.state(FrameSource::Key("frame"), Center::Earth);
    let sun = builder.observation("op", (SUN, EARTH), Correction::Apparent)?;
    let time = time?;
    let shape = read_earth_shape(&builder.keys)?;
    let axes = if shape == EarthShape::Sphere { Frame::Gcrf } else { Frame::Tod };
    let [state_change, sun_change] = [frame?, Frame::Gcrf]
        .map(|from| (from != axes).then(|| FrameChange::new(builder, time, from, axes)));
    let unit_km = unit_metres(unit?) / 1e3;
    Some(Box::new(EclipseStep {
        time,
        satellite: satellite?,
        unit_km,
        shape,
        state_change,
        sun_change,
        sun: FittedPositions::of_sun(Arc::new(sun)),
    }))
}

impl Step for EclipseStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        let input = self.satellite.read(batch)?;
        let input = input.columns();
        let rotated =
            self.state_change.as_ref().map(|change| change.rotate(batch, &times.epochs, &input));
        let satellite = rotated.as_ref().map_or(input, StateColumns::as_slices);
        let sun_km = self.sun_positions_km(batch, &times.epochs)?;

        // The output `state` is made from the fraction, even if that is not wanted itself.
        let needs_fractions = out.wants("sunlit") || out.wants("state");
        let mut fractions = vec![0.0; if needs_fractions { batch.row_count } else { 0 }];
        out.fill(batch.row_count, |columns| {
            let outputs = EclipseOutputs {
                sunlit_fraction: OutputColumn::new(&mut fractions),
                beta_deg: columns.take("beta"),
            };
            eclipse(
                &satellite,
                self.unit_km,
                &sun_km.each_ref().map(Vec::as_slice),
                self.shape,
                outputs,
            );
        });
        out.put_array("state", || shadow_names(&fractions));
        out.put("sunlit", fractions);
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}

impl EclipseStep {
    /// Returns the Sun's apparent geocentric x, y and z for each row. Rows at times outside the
    /// ephemeris are rejected.
    fn sun_positions_km(&self, batch: &mut Batch, epochs: &BatchEpochs) -> Result<[Vec<f64>; 3]> {
        let mut sun_km = self.sun.positions(epochs.computed())?;
        let explain = |epoch| self.sun.explain_gap(epoch);
        check_ephemeris_rows(batch, self.time, epochs, &sun_km[0], explain);
        if let Some(change) = &self.sun_change {
            sun_km = change.rotation.positions(epochs.computed(), &sun_km);
        }
        Ok(sun_km.map(|column| epochs.expand_to_rows(column)))
    }
}

/// Returns `sun`, `penumbra` or `umbra` for each visible fraction of the Sun, and null for NaN.
fn shadow_names(sunlit_fractions: &[f64]) -> ArrayRef {
    // Each arm copies a constant, which takes a fraction of the time of a builder's general copy.
    let mut text = String::with_capacity("umbra".len() * sunlit_fractions.len());
    let mut offsets = Vec::with_capacity(sunlit_fractions.len() + 1);
    offsets.push(0);
    for fraction in sunlit_fractions {
        match fraction {
            _ if fraction.is_nan() => {}
            1.0 => text.push_str("sun"),
            0.0 => text.push_str("umbra"),
            _ => text.push_str("penumbra"),
        }
        offsets.push(text.len() as i32);
    }
    let nulls = NullBuffer::new(pack_bits(sunlit_fractions, |fraction| !fraction.is_nan()));
    let nulls = (nulls.null_count() > 0).then_some(nulls);
    Arc::new(StringArray::new(OffsetBuffer::new(offsets.into()), text.into_bytes().into(), nulls))
}
