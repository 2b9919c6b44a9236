//! The `geodetic` step, which converts a position in ITRF to latitude, longitude and height.

use super::support::shared_keys::{ITRF_POSITION, UNIT, unit_metres};
use super::support::*;
use crate::astro::frame::Frame;
use crate::astro::geodesy::{GeodeticOutputs, geodetic};
use crate::error::Result;

/// The keys and outputs of `op = "geodetic"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "geodetic",
    summary: "Latitude, longitude and height on WGS84 of a position in ITRF.",
    prefix: "",
    keys: &[ITRF_POSITION, UNIT],
    outputs: &[
        Output::number("latitude", "deg", "Geodetic latitude.").by_default(),
        Output::number(
            "longitude",
            "deg",
            "Longitude, from -180 to 180 and positive to the east. It is 0 on Earth's axis.",
        )
        .by_default(),
        Output::number(
            "height",
            "m",
            "The height above the ellipsoid, in metres whatever `unit` is.",
        )
        .by_default(),
    ],
    build,
};

struct GeodeticStep {
    position: StateInput,
    /// The length of the position's unit, in metres.
    unit_metres: f64,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(
        None,
        &OutputLabels { frame: Some(Frame::Itrf.name()), ..OutputLabels::default() },
    );
    let StateKeys { input: position, unit, .. } =
        builder.state(FrameSource::Fixed(Frame::Itrf), Center::Earth);
    Some(Box::new(GeodeticStep { position: position?, unit_metres: unit_metres(unit?) }))
}

impl Step for GeodeticStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let position = self.position.read(batch)?;
        out.fill(batch.row_count, |columns| {
            let outputs = GeodeticOutputs {
                latitude_deg: columns.take("latitude"),
                longitude_deg: columns.take("longitude"),
                height_metres: columns.take("height"),
            };
            geodetic(&position.columns().position, self.unit_metres, outputs);
        });
        Ok(())
    }
}
