//! The `frame` step, which rotates positions and velocities between Earth-centred frames.

use super::support::shared_keys::{self, FRAMES, INPUT_FRAME, UNIT, position, velocity};
use super::support::*;
use crate::astro::frame::{Frame, RotationOutputs};
use crate::config::{Key, KeyKind, Section};
use crate::error::Result;
use crate::simd::{ColumnBuffer, StateColumns};

/// Declares one element of the rotation matrix.
const fn element(name: &'static str) -> Output {
    Output::number(name, "1", "The rotation matrix, row by row: r' = R r.").in_group("matrix")
}

/// Declares one element of the matrix's rate.
const fn rate(name: &'static str) -> Output {
    Output::number(name, "1/s", "Its rate from Earth's rotation: v' = R v + dR r.")
        .in_group("matrix_rate")
}

#[rustfmt::skip]
const OUTPUTS: &[Output] = &[
    position("x").needing(&["position"]),
    position("y").needing(&["position"]),
    position("z").needing(&["position"]),
    velocity("vx").needing(&["velocity"]),
    velocity("vy").needing(&["velocity"]),
    velocity("vz").needing(&["velocity"]),
    element("r11"), element("r12"), element("r13"),
    element("r21"), element("r22"), element("r23"),
    element("r31"), element("r32"), element("r33"),
    rate("dr11"), rate("dr12"), rate("dr13"),
    rate("dr21"), rate("dr22"), rate("dr23"),
    rate("dr31"), rate("dr32"), rate("dr33"),
];

/// The name of the output that each of the kernel's columns becomes.
const OUTPUT_NAMES: RotationOutputs<&str> = RotationOutputs {
    state: StateColumns { position: ["x", "y", "z"], velocity: ["vx", "vy", "vz"] },
    matrix: ["r11", "r12", "r13", "r21", "r22", "r23", "r31", "r32", "r33"],
    matrix_rate: ["dr11", "dr12", "dr13", "dr21", "dr22", "dr23", "dr31", "dr32", "dr33"],
};

/// If the squares of all rotated components sum to less than this, none is NaN, and every input was
/// far inside its allowed range.
const MAX_SUM_OF_SQUARES: f64 = 1e40;

/// The keys and outputs of `op = "frame"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "frame",
    summary: "Rotates position and velocity between Earth-centred frames \
              (IERS 2010, IAU 2006/2000A).",
    prefix: "<to>_",
    keys: &[
        Key { name: "from", ..INPUT_FRAME },
        Key::required("to", FRAMES, "The frame of the new columns."),
        Key::optional(
            "position",
            KeyKind::Vector,
            "The position to rotate. All outputs but the matrices need it.",
        ),
        Key::optional("velocity", KeyKind::Vector, "The velocity to rotate. It needs `position`."),
        UNIT,
    ],
    outputs: OUTPUTS,
    build,
};

struct FrameStep {
    time: TimeInput,
    state: StateInput,
    change: FrameChange,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let keys = builder.keys.clone();
    let to = shared_keys::read_frame(&keys, "to");
    check_position_is_given(&keys);
    let time = builder.time();
    let StateKeys { input: state, frame: from, unit, center } =
        builder.state(FrameSource::Key("from"), Center::Any);

    // The prefix follows the spelling in the pipeline, so `to = "ecef"` gives `ecef_x`.
    let subject = to.and(keys.text("to")).map(|name| name.trim().to_lowercase());
    let labels =
        OutputLabels { unit, frame: to.map(Frame::name), center, ..OutputLabels::default() };
    builder.describe_outputs(subject.as_deref(), &labels);

    let change = FrameChange::new(builder, time?, from?, to?);
    Some(Box::new(FrameStep { time: time?, state: state?, change }))
}

/// Reports `position` if it is missing and the other keys need it.
fn check_position_is_given(keys: &Section) {
    if !keys.is_written("position") && (keys.has("velocity") || !keys.has("outputs")) {
        keys.report(
            "velocity",
            "the `frame` step needs `position`, \
             unless `outputs` has only `matrix` or `matrix_rate`",
        );
    }
}

impl Step for FrameStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        let input = self.state.read(batch)?;
        let input = input.columns();
        self.change.check_coverage(batch, times.epochs.rows());

        // This step is limited by memory traffic, so its buffers are not zeroed first.
        let buffer = |name| out.buffer(name, batch.row_count);
        let mut rotated = RotationOutputs {
            state: OUTPUT_NAMES.state.map(buffer),
            matrix: OUTPUT_NAMES.matrix.map(buffer),
            matrix_rate: OUTPUT_NAMES.matrix_rate.map(buffer),
        };
        let sum_of_squares = self.change.rotation.apply(&times.epochs, &input, &mut rotated);
        let state = rotated.state.map(ColumnBuffer::finish).into_array();

        // A rotation keeps lengths. So if every input column was rotated and the results are
        // modest, no input was missing or too large, and two scans of the columns can be skipped.
        let rotated_every_input =
            input.into_array().map(<[f64]>::len) == state.each_ref().map(Vec::len);
        let is_all_valid = rotated_every_input && sum_of_squares < MAX_SUM_OF_SQUARES;
        if is_all_valid {
            batch.waive_range_checks();
        }
        for (name, values) in OUTPUT_NAMES.state.into_array().into_iter().zip(state) {
            if is_all_valid {
                out.put_without_nan(name, values);
            } else {
                out.put(name, values);
            }
        }
        for (name, buffer) in OUTPUT_NAMES.matrix.into_iter().zip(rotated.matrix) {
            out.put(name, buffer.finish());
        }
        for (name, buffer) in OUTPUT_NAMES.matrix_rate.into_iter().zip(rotated.matrix_rate) {
            out.put(name, buffer.finish());
        }
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}
