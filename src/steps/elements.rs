//! The `elements` step, which gives the osculating Keplerian elements of a state.

use super::support::shared_keys::{INPUT_FRAME, UNIT, unit_metres};
use super::support::*;
use crate::astro::keplerian::{KeplerianOutputs, keplerian_elements};
use crate::config::{Key, KeyKind, Limits, Lookalike};
use crate::error::Result;

const GM_LIMITS: Limits = Limits::new("km3/s2", 1e-15, 1e12).with_lookalikes(&[Lookalike {
    unit: "m3/s2",
    min: 1e12,
    max: 1e21,
}]);

/// The keys and outputs of `op = "elements"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "elements",
    summary: "The osculating Keplerian elements of a state. One in an Earth-fixed frame is first rotated to GCRF.",
    prefix: "",
    keys: &[
        Key::required("position", KeyKind::Vector, "The position from the central body."),
        Key::required("velocity", KeyKind::Vector, "The velocity in the same frame."),
        INPUT_FRAME,
        UNIT,
        Key::with_default(
            "mu",
            KeyKind::Quantity(GM_LIMITS),
            "398600.4418",
            "The central body's GM, whatever `unit` is.",
        ),
    ],
    outputs: &[
        Output::number(
            "semi_major_axis",
            "<unit>",
            "Negative for a hyperbola, and null for a parabola.",
        )
        .by_default(),
        Output::number("eccentricity", "1", "Below 1e-12, the orbit counts as circular.")
            .by_default(),
        Output::number(
            "inclination",
            "deg",
            "The angle of the orbit's plane from the equator, 0 to 180.",
        )
        .by_default(),
        Output::number(
            "raan",
            "deg",
            "The ascending node, 0 to 360. It is 0 for an equatorial orbit.",
        )
        .by_default(),
        Output::number(
            "argument_of_perigee",
            "deg",
            "From the node, 0 to 360. It is 0 for a circular orbit.",
        )
        .by_default(),
        Output::number(
            "true_anomaly",
            "deg",
            "From the perigee, 0 to 360, or -180 to 180 for a hyperbola.",
        )
        .by_default(),
        Output::number("argument_of_latitude", "deg", "From the node, 0 to 360."),
        Output::number(
            "mean_anomaly",
            "deg",
            "0 to 360. For a hyperbola it is e sinh H - H, of any size.",
        ),
        Output::number("period", "s", "Null unless the orbit is closed."),
    ],
    build,
};

struct ElementsStep {
    state: StateInput,
    axes: InertialAxes,
    gm_km3_s2: NumberInput,
    units_per_km: f64,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let center = if builder.keys.has("mu") { Center::Any } else { Center::Earth };
    let StateKeys { input, frame, unit, .. } = builder.state(FrameSource::Key("frame"), center);
    builder.describe_outputs(None, &OutputLabels { unit, ..OutputLabels::default() });
    let gm_km3_s2 = builder.input("mu");
    let axes = InertialAxes::new(builder, frame?)?;
    Some(Box::new(ElementsStep {
        state: input?,
        axes,
        gm_km3_s2: gm_km3_s2?,
        units_per_km: 1e3 / unit_metres(unit?),
    }))
}

impl Step for ElementsStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let (state, gm_km3_s2) = (self.state.read(batch)?, batch.number(self.gm_km3_s2)?);
        let [state] = self.axes.rotate(batch, [state])?;
        out.fill(batch.row_count, |columns| {
            let outputs = KeplerianOutputs {
                semi_major_axis: columns.take("semi_major_axis"),
                eccentricity: columns.take("eccentricity"),
                inclination_deg: columns.take("inclination"),
                ascending_node_deg: columns.take("raan"),
                argument_of_perigee_deg: columns.take("argument_of_perigee"),
                true_anomaly_deg: columns.take("true_anomaly"),
                argument_of_latitude_deg: columns.take("argument_of_latitude"),
                mean_anomaly_deg: columns.take("mean_anomaly"),
                period_seconds: columns.take("period"),
            };
            keplerian_elements(
                &state.columns(),
                gm_km3_s2.values(),
                self.units_per_km.powi(3),
                outputs,
            );
        });
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}
