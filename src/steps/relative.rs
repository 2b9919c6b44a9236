//! The `relative` step, which resolves the difference of two states on the first one's own axes.

use super::support::shared_keys::{INPUT_FRAME, UNIT};
use super::support::*;
use crate::astro::relative::{RelativeOutputs, relative};
use crate::config::{Key, KeyKind};
use crate::error::Result;

/// Declares the rate of one of the default outputs.
const fn rate(name: &'static str) -> Output {
    Output::number(name, "<unit>/<per>", "The rate of that output, on the turning axes.")
        .needing(&["other_velocity"])
}

/// The keys and outputs of `op = "relative"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "relative",
    summary: "The offset of one state from another, on the first one's radial, along-track and cross-track axes.",
    prefix: "relative_",
    keys: &[
        Key::required("position", KeyKind::Vector, "The first position."),
        Key::required("velocity", KeyKind::Vector, "The first velocity."),
        Key::required("other_position", KeyKind::Vector, "The other position, in the same frame."),
        Key::optional("other_velocity", KeyKind::Vector, "The other velocity."),
        INPUT_FRAME,
        UNIT,
    ],
    outputs: &[
        Output::number("radial", "<unit>", "Along r, away from the centre.").by_default(),
        Output::number(
            "along",
            "<unit>",
            "In the orbit's plane, at right angles to r, and forward.",
        )
        .by_default(),
        Output::number("cross", "<unit>", "Along r x v.").by_default(),
        Output::number("distance", "<unit>", "The length of the difference.").by_default(),
        rate("radial_rate"),
        rate("along_rate"),
        rate("cross_rate"),
        rate("distance_rate"),
    ],
    build,
};

struct RelativeStep {
    first: StateInput,
    other: StateInput,
    axes: InertialAxes,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let first = builder.state(FrameSource::Key("frame"), Center::Any);
    let other = builder.state_like(["other_position", "other_velocity"], &first);
    builder.describe_outputs(None, &OutputLabels { unit: first.unit, ..OutputLabels::default() });
    let axes = InertialAxes::new(builder, first.frame?)?;
    Some(Box::new(RelativeStep { first: first.input?, other: other?, axes }))
}

impl Step for RelativeStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let (first, other) = (self.first.read(batch)?, self.other.read(batch)?);
        let [first, other] = self.axes.rotate(batch, [first, other])?;
        out.fill(batch.row_count, |columns| {
            let outputs = RelativeOutputs {
                radial: columns.take("radial"),
                along: columns.take("along"),
                cross: columns.take("cross"),
                distance: columns.take("distance"),
                radial_rate: columns.take("radial_rate"),
                along_rate: columns.take("along_rate"),
                cross_rate: columns.take("cross_rate"),
                distance_rate: columns.take("distance_rate"),
            };
            relative(&first.columns(), &other.columns(), outputs);
        });
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}
