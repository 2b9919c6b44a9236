//! The `plane` step, which gives the irradiance on a tilted panel: the plane of array.

use super::sun_keys::*;
use super::{DHI_DOC, DNI_DOC, GHI_DOC, READING, albedo, irradiance, quantity};
use crate::astro::irradiance::plane::*;
use crate::astro::irradiance::sunlight::AirmassModel;
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::steps::support::*;

/// The keys and outputs of `op = "plane"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "plane",
    summary: "The irradiance on a tilted panel.",
    prefix: "poa_",
    keys: &[
        Key::with_default(
            "model",
            KeyKind::OneOf(&["isotropic", "haydavies", "reindl", "perez", "perez_driesse"]),
            "perez",
            "How the diffuse light is spread over the sky.",
        ),
        Key::required("ghi", READING, GHI_DOC),
        Key::required("dni", READING, DNI_DOC),
        Key::required("dhi", READING, DHI_DOC),
        Key::required(
            "surface_tilt",
            quantity("deg", 0.0, 180.0),
            "The panel's angle from horizontal.",
        ),
        Key::required(
            "surface_azimuth",
            quantity("deg", -360.0, 360.0),
            "The way it faces, east from north.",
        ),
        albedo("0.25"),
        ZENITH,
        APPARENT_ZENITH,
        AZIMUTH,
        DNI_EXTRA,
        AIRMASS,
        AIRMASS_ABSOLUTE,
    ],
    outputs: &[
        irradiance("global", "All the light on the panel: `direct` plus `diffuse`.").by_default(),
        irradiance("direct", "From the Sun's disc.").by_default(),
        irradiance("diffuse", "The sum of `sky_diffuse` and `ground_diffuse`.").by_default(),
        irradiance("sky_diffuse", "From the sky."),
        irradiance("ground_diffuse", "Reflected by the ground."),
        Output::number(
            "aoi",
            "deg",
            "The angle between the Sun and the panel's normal. It is null at night.",
        ),
    ],
    build,
};

const INPUT_KEYS: [&str; 6] = ["ghi", "dni", "dhi", "surface_tilt", "surface_azimuth", "albedo"];

struct PlaneStep {
    sun: SunInput,
    model: SkyModel,
    /// The inputs of [`INPUT_KEYS`].
    inputs: [NumberInput; 6],
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let inputs = builder.inputs(INPUT_KEYS);
    let model = match builder.keys.choice("model")? {
        "isotropic" => SkyModel::Isotropic,
        "haydavies" => SkyModel::HayDavies,
        "reindl" => SkyModel::Reindl,
        "perez" => SkyModel::Perez,
        _ => SkyModel::PerezDriesse,
    };
    let needs: &[Need] = if model == SkyModel::Isotropic {
        &[Need::Azimuth]
    } else {
        &[Need::Azimuth, Need::DniExtra]
    };
    Some(Box::new(PlaneStep { sun: SunInput::new(builder, needs)?, model, inputs: inputs? }))
}

impl Step for PlaneStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let numbers = batch.numbers(&self.inputs)?;
        let [ghi, dni, dhi, surface_tilt_deg, surface_azimuth_deg, albedo] =
            numbers.each_ref().map(Numbers::values);
        let (zenith_deg, azimuth_deg) =
            (self.sun.apparent_zenith_deg(batch)?, self.sun.azimuth_deg(batch)?);
        // An interval's weight is left out here, because it would blow twilight's diffuse light up.
        let dni_extra = self.sun.dni_extra(batch)?;
        let airmass = match self.model {
            SkyModel::Perez | SkyModel::PerezDriesse => {
                self.sun.airmass(AirmassModel::KASTEN_YOUNG, &zenith_deg, batch)?
            }
            _ => Numbers::Constant(f64::NAN),
        };
        let inputs = PlaneInputs {
            row_count: batch.row_count,
            horizontal: [ghi, dni, dhi].into(),
            zenith_deg: zenith_deg.values(),
            azimuth_deg: azimuth_deg.values(),
            dni_extra: dni_extra.values(),
            relative_airmass: airmass.values(),
            surface_tilt_deg,
            surface_azimuth_deg,
            albedo,
        };
        out.fill(batch.row_count, |columns| {
            let mut outputs = PlaneIrradiance {
                global: columns.take("global"),
                direct: columns.take("direct"),
                diffuse: columns.take("diffuse"),
                sky_diffuse: columns.take("sky_diffuse"),
                ground_diffuse: columns.take("ground_diffuse"),
                incidence_deg: columns.take("aoi"),
            };
            transpose_to_plane(self.model, &inputs, &mut outputs);
        });
        Ok(())
    }
}
