//! The `look` step, which gives the azimuth, elevation and range of a target from a station.

use super::support::shared_keys::{HEIGHT, ITRF_POSITION, LATITUDE, LONGITUDE, UNIT, unit_metres};
use super::support::*;
use crate::astro::frame::Frame;
use crate::astro::geodesy::{LookOutputs, look};
use crate::config::{Key, KeyKind};
use crate::error::Result;

/// The keys and outputs of `op = "look"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "look",
    summary: "Where a position in ITRF is seen from a station, without refraction or light time.",
    prefix: "look_",
    keys: &[
        ITRF_POSITION,
        Key::optional("velocity", KeyKind::Vector, "The velocity in ITRF."),
        UNIT,
        LATITUDE,
        LONGITUDE,
        HEIGHT,
    ],
    outputs: &[
        Output::number("azimuth", "deg", "East from north, 0 to 360; arbitrary straight overhead.")
            .by_default(),
        Output::number("elevation", "deg", "Above the plane tangent to the ellipsoid.")
            .by_default(),
        Output::number("range", "<unit>", "Distance from the station.").by_default(),
        Output::number(
            "range_rate",
            "<unit>/<per>",
            "The rate of the range, which is positive when receding.",
        )
        .needing(&["velocity"]),
    ],
    build,
};

struct LookStep {
    target: StateInput,
    station: SiteInputs,
    /// The length of the unit of the target's position, in metres.
    unit_metres: f64,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let StateKeys { input: target, unit, .. } =
        builder.state(FrameSource::Fixed(Frame::Itrf), Center::Earth);
    builder.describe_outputs(None, &OutputLabels { unit, ..OutputLabels::default() });
    let station = builder.site();
    Some(Box::new(LookStep { target: target?, station: station?, unit_metres: unit_metres(unit?) }))
}

impl Step for LookStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let target = self.target.read(batch)?;
        let target = target.columns();
        let station = self.station.read(batch)?;
        out.fill(batch.row_count, |columns| {
            let outputs = LookOutputs {
                azimuth_deg: columns.take("azimuth"),
                elevation_deg: columns.take("elevation"),
                range: columns.take("range"),
                range_rate: columns.take("range_rate"),
            };
            look(&station.sites(), &target, self.unit_metres, outputs);
        });
        Ok(())
    }
}
