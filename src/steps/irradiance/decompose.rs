//! The `decompose` step, which splits GHI into DNI and DHI, or completes two of the three.

use super::sun_keys::*;
use super::{DHI_DOC, DNI_DOC, GHI_DOC, READING, check_model_keys, irradiance};
use crate::astro::irradiance::Components;
use crate::astro::irradiance::decomposition::*;
use crate::astro::irradiance::sunlight::AirmassModel;
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::simd::Values;
use crate::steps::support::*;

/// The keys and outputs of `op = "decompose"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "decompose",
    summary: "Estimates DNI and DHI from GHI, or the third of them from any two.",
    prefix: "<model>_",
    keys: &[
        Key::with_default(
            "model",
            KeyKind::OneOf(&["erbs", "erbs_driesse", "disc", "closure"]),
            "erbs",
            "`closure` takes two of the three components, and the others take `ghi`.",
        ),
        Key::optional("ghi", READING, GHI_DOC),
        Key::optional("dni", READING, DNI_DOC),
        Key::optional("dhi", READING, DHI_DOC),
        PRESSURE,
        ZENITH,
        APPARENT_ZENITH,
        AZIMUTH,
        DNI_EXTRA,
        AIRMASS,
        AIRMASS_ABSOLUTE,
    ],
    outputs: &[
        irradiance("dni", DNI_DOC).by_default(),
        irradiance("dhi", DHI_DOC).by_default(),
        Output::number("kt", "1", "The clearness index: GHI over that above the atmosphere.")
            .by_default(),
        irradiance("ghi", "Global horizontal irradiance. It is a default if `closure` finds it."),
    ],
    build,
};

struct DecomposeStep {
    sun: SunInput,
    model: Model,
    given: Components<Option<NumberInput>>,
}

#[derive(Clone, Copy)]
enum Model {
    Correlation(&'static DiffuseFraction),
    Disc,
    Closure,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let (keys, names) = (builder.keys.clone(), ["ghi", "dni", "dhi"]);
    let name = keys.choice("model");
    if name == Some("closure") && !keys.is_written("ghi") && !keys.is_written("outputs") {
        builder.selection.add_first("ghi");
    }
    builder.describe_outputs(name, &OutputLabels::default());
    let (model, needs): (_, &[Need]) = match name? {
        "erbs" => (Model::Correlation(&DiffuseFraction::ERBS), &[Need::DniExtra]),
        "erbs_driesse" => (Model::Correlation(&DiffuseFraction::ERBS_DRIESSE), &[Need::DniExtra]),
        "disc" => (Model::Disc, &[Need::DniExtra, Need::Pressure]),
        _ if builder.selection.wants("kt") => (Model::Closure, &[Need::DniExtra]),
        _ => (Model::Closure, &[]),
    };
    if !matches!(model, Model::Closure) {
        check_model_keys(builder, name?, &names[..1], &names[1..]);
    } else if names.iter().filter(|name| keys.is_written(name)).count() != 2 {
        keys.report("model", "`closure` needs exactly two of `ghi`, `dni` and `dhi`");
    }
    let [ghi, dni, dhi] = names.map(|name| builder.optional_input(name));
    Some(Box::new(DecomposeStep {
        sun: SunInput::new(builder, needs)?,
        model,
        given: [ghi?, dni?, dhi?].into(),
    }))
}

impl Step for DecomposeStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let (zenith_deg, row_count) = (self.sun.zenith_deg(batch)?, batch.row_count);
        let dni_extra = match self.model {
            Model::Disc => self.sun.dni_extra_for(DISC_SOLAR_CONSTANT, batch)?,
            _ => self.sun.dni_extra(batch)?,
        };
        let dni_extra = self.sun.interval_mean(dni_extra, batch);
        let given_ghi = batch.optional_number(self.given.ghi)?;
        let mut ghi = given_ghi.clone().unwrap_or(Numbers::Constant(f64::NAN));
        let global = GlobalIrradiance {
            row_count,
            ghi: ghi.values(),
            zenith_deg: zenith_deg.values(),
            dni_extra: dni_extra.values(),
        };
        let Decomposed { dni, dhi, clearness_index } = match self.model {
            Model::Correlation(fraction) => fraction.decompose(&global),
            Model::Disc => {
                let relative = self.sun.airmass(AirmassModel::KASTEN, &zenith_deg, batch)?;
                disc(&global, self.sun.absolute_airmass(&relative, batch)?.values())
            }
            Model::Closure => {
                let given = [
                    given_ghi,
                    batch.optional_number(self.given.dni)?,
                    batch.optional_number(self.given.dhi)?,
                ];
                let given = given.each_ref().map(|numbers| numbers.as_ref().map(Numbers::values));
                let closed = close(given.into(), global.zenith_deg, row_count);
                let clearness_index = measured_clearness(&GlobalIrradiance {
                    ghi: Values::Column(&closed.ghi),
                    ..global
                });
                ghi = closed.ghi.into();
                Decomposed { dni: closed.dni, dhi: closed.dhi, clearness_index }
            }
        };
        out.put_numbers("ghi", &ghi, row_count);
        out.put("dni", dni);
        out.put("dhi", dhi);
        out.put("kt", clearness_index);
        Ok(())
    }
}
