//! The `tracker` step, which turns a panel about one axis to follow the Sun.

use super::quantity;
use super::sun_keys::*;
use crate::astro::irradiance::tracker::Tracker;
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::steps::support::*;

/// The keys and outputs of `op = "tracker"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "tracker",
    summary: "The angles of a single-axis tracker, which are null at night.",
    prefix: "tracker_",
    keys: &[
        Key::with_default(
            "axis_tilt",
            quantity("deg", -90.0, 90.0),
            "0",
            "How steeply the axis slopes down towards `axis_azimuth`.",
        ),
        Key::with_default(
            "axis_azimuth",
            quantity("deg", -360.0, 360.0),
            "0",
            "The way that the axis points, east from north.",
        ),
        Key::with_default(
            "max_angle",
            quantity("deg", 0.0, 180.0),
            "90",
            "The greatest rotation from flat.",
        ),
        Key::optional(
            "min_angle",
            quantity("deg", -180.0, 0.0),
            "The least rotation, if it is not the opposite of `max_angle`.",
        ),
        Key::with_default(
            "backtrack",
            KeyKind::Boolean,
            "true",
            "Whether the rows turn back so as not to shade each other.",
        ),
        Key::with_default(
            "gcr",
            quantity("1", 0.001, 1.0),
            "0.2857142857142857",
            "The ground coverage ratio: the rows' width over their spacing.",
        ),
        Key::with_default(
            "cross_axis_tilt",
            quantity("deg", -89.0, 89.0),
            "0",
            "The ground's slope across the axis, with the sign of `theta`.",
        ),
        ZENITH,
        APPARENT_ZENITH,
        AZIMUTH,
        DNI_EXTRA,
        AIRMASS,
        AIRMASS_ABSOLUTE,
    ],
    outputs: &[
        Output::number(
            "theta",
            "deg",
            "The rotation, which is positive to the west if the axis points south.",
        )
        .by_default(),
        Output::number(
            "aoi",
            "deg",
            "The angle of incidence, between the Sun and the panel's normal.",
        )
        .by_default(),
        Output::number("surface_tilt", "deg", "The panel's angle from horizontal.").by_default(),
        Output::number("surface_azimuth", "deg", "The way it faces, east from north.").by_default(),
    ],
    build,
};

const FIELD_KEYS: [&str; 5] = ["axis_tilt", "axis_azimuth", "max_angle", "gcr", "cross_axis_tilt"];

struct TrackerStep {
    sun: SunInput,
    /// The inputs of [`FIELD_KEYS`].
    field: [NumberInput; 5],
    min_angle_deg: Option<NumberInput>,
    backtracks: bool,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let (field, min_angle_deg) = (builder.inputs(FIELD_KEYS), builder.optional_input("min_angle"));
    Some(Box::new(TrackerStep {
        sun: SunInput::new(builder, &[Need::Azimuth])?,
        field: field?,
        min_angle_deg: min_angle_deg?,
        backtracks: builder.keys.boolean("backtrack")?,
    }))
}

impl Step for TrackerStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let (field, min_angle_deg) =
            (batch.numbers(&self.field)?, batch.optional_number(self.min_angle_deg)?);
        let [axis_tilt_deg, axis_azimuth_deg, max_angle_deg, coverage, cross_axis_tilt_deg] =
            field.each_ref().map(Numbers::values);
        let tracker = Tracker {
            axis_tilt_deg,
            axis_azimuth_deg,
            min_angle_deg: min_angle_deg.as_ref().map(Numbers::values),
            max_angle_deg,
            ground_coverage_ratio: self.backtracks.then_some(coverage),
            cross_axis_tilt_deg,
        };
        let (zenith_deg, azimuth_deg) =
            (self.sun.apparent_zenith_deg(batch)?, self.sun.azimuth_deg(batch)?);
        let angles = tracker.follow(zenith_deg.values(), azimuth_deg.values(), batch.row_count);
        out.put("theta", angles.rotation_deg);
        out.put("aoi", angles.incidence_deg);
        out.put("surface_tilt", angles.surface_tilt_deg);
        out.put("surface_azimuth", angles.surface_azimuth_deg);
        Ok(())
    }
}
