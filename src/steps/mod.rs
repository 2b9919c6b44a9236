//! The steps. Each module has one `op`: its keys, its outputs, and its call to a kernel.

mod attitude;
mod cartesian;
mod compute;
mod eclipse;
mod elements;
mod ephemeris;
mod ephemeris_series;
mod events;
mod filter;
mod frame;
mod geodetic;
mod irradiance;
mod look;
mod moon;
pub mod oem_output;
mod orbit;
mod relative;
mod rise_set;
mod seasons;
mod solar;
mod spa;
pub mod support;
mod time;

use support::StepDeclaration;

/// Every step, in the order of the reference page.
pub const STEPS: &[&StepDeclaration] = &[
    &orbit::STEP,
    &frame::STEP,
    &geodetic::STEP,
    &cartesian::STEP,
    &look::STEP,
    &eclipse::STEP,
    &events::passes::STEP,
    &events::shadows::STEP,
    &relative::STEP,
    &elements::STEP,
    &attitude::STEP,
    &solar::STEP,
    &irradiance::clear_sky::STEP,
    &irradiance::decompose::STEP,
    &irradiance::tracker::STEP,
    &irradiance::plane::STEP,
    &irradiance::quality::STEP,
    &spa::STEP,
    &ephemeris::STEP,
    &ephemeris_series::STEP,
    &time::STEP,
    &rise_set::STEP,
    &moon::STEP,
    &seasons::STEP,
    &compute::STEP,
    &filter::STEP,
];

/// Returns the step named `op`, or a message with the nearest name.
pub fn find(op: &str) -> Result<&'static StepDeclaration, String> {
    STEPS.iter().copied().find(|step| step.op.eq_ignore_ascii_case(op.trim())).ok_or_else(|| {
        format!(
            "unknown op `{op}`; {}",
            crate::suggest::nearest_or_all(op, STEPS.iter().map(|step| step.op))
        )
    })
}
