//! The steps from the Sun's position to the irradiance on a panel.

pub mod clear_sky;
pub mod decompose;
pub mod plane;
pub mod quality;
mod sun_keys;
pub mod tracker;

use super::support::{Builder, Output};
use crate::config::{Key, KeyKind, Limits};

/// Sensors read a little below zero at night, and clouds' edges lift GHI well over the solar constant.
const READING: KeyKind = KeyKind::Quantity(Limits::new("W/m2", -90.0, 3000.0));
const GHI_DOC: &str = "Global horizontal irradiance.";
const DNI_DOC: &str = "Direct normal irradiance.";
const DHI_DOC: &str = "Diffuse horizontal irradiance.";

const fn quantity(unit: &'static str, min: f64, max: f64) -> KeyKind {
    KeyKind::Quantity(Limits::new(unit, min, max))
}

const fn albedo(default: &'static str) -> Key {
    Key::with_default(
        "albedo",
        quantity("1", 0.0, 1.0),
        default,
        "The share of the light that the ground reflects.",
    )
}

const fn irradiance(name: &'static str, doc: &'static str) -> Output {
    Output::number(name, "W/m2", doc)
}

/// Reports each of the keys `needed` that the step lacks, and notes each of `others` that it has in vain.
fn check_model_keys(builder: &mut Builder, model: &str, needed: &[&str], others: &[&str]) {
    for key in needed.iter().filter(|key| !builder.keys.is_written(key)) {
        builder.keys.report("model", format_args!("the model `{model}` needs the key `{key}`"));
    }
    for key in others.iter().filter(|key| builder.keys.has(key)) {
        builder.context.notes.push(format!("the model `{model}` does not use `{key}`"));
    }
}
