//! The `clear_sky` step, which gives the irradiance under a sky with no clouds.

use super::sun_keys::*;
use super::{DHI_DOC, DNI_DOC, GHI_DOC, albedo, check_model_keys, irradiance, quantity};
use crate::astro::irradiance::clear_sky::*;
use crate::astro::irradiance::sunlight::{AirmassModel, interpolate_monthly};
use crate::config::{ConfigValue, Key, KeyKind, Limits, OtherForm};
use crate::error::Result;
use crate::steps::support::*;

const TURBIDITY: Limits = Limits::new("1", 0.5, 20.0);
const AOD: KeyKind = quantity("1", 0.0, 10.0);

/// The keys and outputs of `op = "clear_sky"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "clear_sky",
    summary: "The irradiance under a sky with no clouds.",
    prefix: "clear_",
    keys: &[
        Key::with_default(
            "model",
            KeyKind::OneOf(&["ineichen", "simplified_solis", "bird", "haurwitz"]),
            "ineichen",
            "The clear-sky model. `haurwitz` gives `ghi` alone.",
        ),
        Key::optional(
            "linke_turbidity",
            KeyKind::QuantityOr(TURBIDITY, OtherForm::List("a list of twelve monthly values")),
            "The haziness of the air, which `ineichen` needs. Monthly values are interpolated by the day.",
        ),
        Key::optional(
            "height",
            quantity("m", -1000.0, 10_000.0),
            "The site's height, for `ineichen`. By default the last `solar` step's, or else 0.",
        ),
        Key::with_default(
            "aod700",
            quantity("1", 0.0, 1.0),
            "0.1",
            "The aerosol optical depth at 700 nm, for `simplified_solis`, which was fitted up to 0.45.",
        ),
        Key::with_default(
            "precipitable_water",
            quantity("cm", 0.0, 15.0),
            "1",
            "The water in the air, for `simplified_solis`. `bird` needs it to be given.",
        ),
        Key::optional("aod380", AOD, "The aerosol optical depth at 380 nm, needed by `bird`."),
        Key::optional("aod500", AOD, "The same at 500 nm."),
        Key::with_default(
            "ozone",
            quantity("cm", 0.0, 1.0),
            "0.3",
            "The ozone column, for `bird`.",
        ),
        Key::with_default(
            "asymmetry",
            quantity("1", 0.0, 1.0),
            "0.85",
            "The share that aerosols scatter forward, for `bird`.",
        ),
        albedo("0.2"),
        PRESSURE,
        ZENITH,
        APPARENT_ZENITH,
        AZIMUTH,
        DNI_EXTRA,
        AIRMASS,
        AIRMASS_ABSOLUTE,
    ],
    outputs: &[
        irradiance("ghi", GHI_DOC).by_default(),
        irradiance("dni", DNI_DOC).by_default(),
        irradiance("dhi", DHI_DOC).by_default(),
    ],
    build,
};

const INEICHEN_KEYS: [&str; 2] = ["linke_turbidity", "height"];
const SOLIS_KEYS: [&str; 2] = ["aod700", "precipitable_water"];
const BIRD_KEYS: [&str; 6] =
    ["aod380", "aod500", "precipitable_water", "ozone", "asymmetry", "albedo"];

struct ClearSkyStep {
    sun: SunInput,
    model: Model,
}

enum Model {
    Ineichen {
        turbidity: Turbidity,
        height_metres: Option<NumberInput>,
    },
    /// It has the inputs of [`SOLIS_KEYS`].
    Solis([NumberInput; 2]),
    /// It has the inputs of [`BIRD_KEYS`].
    Bird(Box<[NumberInput; 6]>),
    Haurwitz,
}

enum Turbidity {
    ByRow(NumberInput),
    Monthly([f64; 12], TimeInput),
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let name = builder.keys.choice("model");
    if name == Some("haurwitz") {
        if builder.keys.has("outputs")
            && (builder.selection.wants("dni") || builder.selection.wants("dhi"))
        {
            builder.keys.report(
                "outputs",
                "the model `haurwitz` gives only `ghi`; `decompose` can split it",
            );
        }
        builder.selection.retain(|output| output.name == "ghi");
    }
    builder.describe_outputs(None, &OutputLabels::default());
    let name = name?;
    let (own_keys, needed_count): (&[&str], _) = match name {
        "ineichen" => (&INEICHEN_KEYS, 1),
        "simplified_solis" => (&SOLIS_KEYS, 0),
        "bird" => (&BIRD_KEYS, 3),
        _ => (&[], 0),
    };
    let mut other_keys = [&INEICHEN_KEYS[..], &SOLIS_KEYS[..1], &BIRD_KEYS].concat();
    other_keys.retain(|key| !own_keys.contains(key));
    check_model_keys(builder, name, &own_keys[..needed_count], &other_keys);
    let sun = SunInput::new(
        builder,
        if name == "haurwitz" { &[] } else { &[Need::DniExtra, Need::Pressure] },
    );
    let model = match name {
        "ineichen" => {
            let (turbidity, height_metres) =
                (read_turbidity(builder), builder.optional_input("height"));
            Model::Ineichen { turbidity: turbidity?, height_metres: height_metres? }
        }
        "simplified_solis" => Model::Solis(builder.inputs(SOLIS_KEYS)?),
        "bird" => Model::Bird(builder.inputs(BIRD_KEYS)?.into()),
        _ => Model::Haurwitz,
    };
    Some(Box::new(ClearSkyStep { sun: sun?, model }))
}

fn read_turbidity(builder: &mut Builder) -> Option<Turbidity> {
    let ConfigValue::List(items) = &builder.keys.node("linke_turbidity")?.value else {
        return builder.input("linke_turbidity").map(Turbidity::ByRow);
    };
    let values: Option<Vec<f64>> = items
        .iter()
        .map(|item| item.as_number().filter(|value| TURBIDITY.contains(*value)))
        .collect();
    let why = || {
        format!(
            "monthly values must be twelve numbers from {} to {}, January's first",
            TURBIDITY.min, TURBIDITY.max
        )
    };
    let monthly = builder.keys.ok_or_report(
        "linke_turbidity",
        values.and_then(|values| values.try_into().ok()).ok_or_else(why),
    )?;
    let time = match builder.context.sun.clone().filter(|_| !builder.keys.has("time")) {
        Some(source) => source?.time,
        None => builder.time()?,
    };
    Some(Turbidity::Monthly(monthly, time))
}

impl Step for ClearSkyStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let zenith_deg = self.sun.apparent_zenith_deg(batch)?;
        let mut components = self.at_zenith(&self.sun, &zenith_deg, batch)?;
        // Near the horizon the models are far from linear, so two of Gauss's nodes replace the mean Sun.
        if let Some((rows, nodes_deg)) = self.sun.sunrise_nodes(batch) {
            let sun = self.sun.without_shared_airmass();
            let [low, high] = nodes_deg.map(|zenith_deg| self.at_zenith(&sun, &zenith_deg, batch));
            for (column, (low, high)) in components.iter_mut().zip(low?.iter().zip(&high?)) {
                rows.iter().for_each(|row| column[*row] = (low[*row] + high[*row]) / 2.0);
            }
        }
        ["ghi", "dni", "dhi"]
            .into_iter()
            .zip(components)
            .for_each(|(name, values)| out.put(name, values));
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}

impl ClearSkyStep {
    /// Returns GHI, and then DNI and DHI if the model has them.
    fn at_zenith(
        &self,
        input: &SunInput,
        zenith_deg: &Numbers,
        batch: &mut Batch,
    ) -> Result<Vec<Vec<f64>>> {
        let (dni_extra, row_count) =
            (input.interval_mean(input.dni_extra(batch)?, batch), batch.row_count);
        let sun = ClearSun {
            row_count,
            apparent_zenith_deg: zenith_deg.values(),
            dni_extra: dni_extra.values(),
        };
        let airmasses = |batch: &mut Batch| -> Result<[Numbers; 2]> {
            let relative = input.airmass(AirmassModel::KASTEN_YOUNG, zenith_deg, batch)?;
            Ok([input.absolute_airmass(&relative, batch)?, relative])
        };
        let components = match &self.model {
            Model::Ineichen { turbidity, height_metres } => {
                let turbidity = match turbidity {
                    Turbidity::ByRow(input) => batch.number(*input)?,
                    Turbidity::Monthly(monthly, time) => {
                        interpolate_monthly(monthly, batch.times(*time)?.epochs.rows().days).into()
                    }
                };
                let height_metres =
                    own_or_shared(batch, *height_metres, |sun| &sun.height_metres, 0.0)?;
                let [absolute, _] = airmasses(batch)?;
                ineichen(&sun, absolute.values(), turbidity.values(), height_metres.values())
            }
            Model::Solis(inputs) => {
                let ([aod700, water_cm], pressure_hpa) =
                    (batch.numbers(inputs)?, input.pressure_hpa(batch)?);
                let air = SolisAir {
                    aod700: aod700.values(),
                    precipitable_water_cm: water_cm.values(),
                    pressure_hpa: pressure_hpa.values(),
                };
                simplified_solis(&sun, &air)
            }
            Model::Bird(inputs) => {
                let (numbers, airmasses) = (batch.numbers(inputs)?, airmasses(batch)?);
                let [aod380, aod500, precipitable_water_cm, ozone_cm, asymmetry, albedo] =
                    numbers.each_ref().map(Numbers::values);
                let [absolute_airmass, relative_airmass] =
                    airmasses.each_ref().map(Numbers::values);
                bird(
                    &sun,
                    &BirdAir {
                        relative_airmass,
                        absolute_airmass,
                        aod380,
                        aod500,
                        precipitable_water_cm,
                        ozone_cm,
                        asymmetry,
                        albedo,
                    },
                )
            }
            Model::Haurwitz => {
                let weight = input.interval_mean(Numbers::Constant(1.0), batch);
                return Ok(vec![haurwitz(zenith_deg.values(), weight.values(), row_count)]);
            }
        };
        Ok(vec![components.ghi, components.dni, components.dhi])
    }
}
