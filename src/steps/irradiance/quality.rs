//! The `quality` step, which checks measured irradiance as BSRN recommends.

use super::sun_keys::*;
use super::{DHI_DOC, DNI_DOC, GHI_DOC, quantity};
use crate::astro::irradiance::quality::{Checks, RatioLimits, ReadingLimits};
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::simd::Values;
use crate::steps::support::*;

/// A reading that is far out fails its checks, and is not invalid.
const ANY_READING: KeyKind = quantity("W/m2", -1e300, 1e300);

const fn check(name: &'static str, needs: &'static [&'static str], doc: &'static str) -> Output {
    Output::of(OutputType::Flag, name, doc).needing(needs)
}

/// The keys and outputs of `op = "quality"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "quality",
    summary: "Checks measured irradiance by BSRN's tests. Each output is true if the row passes.",
    prefix: "qc_",
    keys: &[
        Key::optional("ghi", ANY_READING, GHI_DOC),
        Key::optional("dni", ANY_READING, DNI_DOC),
        Key::optional("dhi", ANY_READING, DHI_DOC),
        Key::with_default(
            "outside_domain",
            KeyKind::Boolean,
            "false",
            "The result of `closure` and `diffuse_ratio` where they cannot be tested: under 50 W/m2, or past a zenith of 93 deg.",
        ),
        ZENITH,
        APPARENT_ZENITH,
        AZIMUTH,
        DNI_EXTRA,
        AIRMASS,
        AIRMASS_ABSOLUTE,
    ],
    outputs: &[
        check("ghi_possible", &["ghi"], "Within the physically possible limits.").by_default(),
        check("dni_possible", &["dni"], "The same for DNI.").by_default(),
        check("dhi_possible", &["dhi"], "The same for DHI.").by_default(),
        check(
            "closure",
            &["ghi", "dni", "dhi"],
            "GHI is within 8% of the sum of its parts, or 15% past a zenith of 75 deg.",
        )
        .by_default(),
        check(
            "diffuse_ratio",
            &["ghi", "dhi"],
            "DHI is under 1.05 times GHI, or 1.1 past a zenith of 75 deg.",
        )
        .by_default(),
        check("ghi_usual", &["ghi"], "Within the limits of the extremely rare."),
        check("dni_usual", &["dni"], "The same for DNI."),
        check("dhi_usual", &["dhi"], "The same for DHI."),
    ],
    build,
};

struct QualityStep {
    sun: SunInput,
    /// GHI, DNI and DHI. One that is not given is NaN.
    readings: [NumberInput; 3],
    passes_outside_domain: bool,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let names = ["ghi", "dni", "dhi"];
    if !names.iter().any(|name| builder.keys.is_written(name)) {
        builder
            .keys
            .report("op", "the `quality` step needs at least one of `ghi`, `dni` and `dhi`");
    }
    let [ghi, dni, dhi] = names.map(|name| builder.optional_input(name));
    Some(Box::new(QualityStep {
        sun: SunInput::new(builder, &[Need::DniExtra])?,
        readings: [ghi?, dni?, dhi?].map(|input| input.unwrap_or(NumberInput::Constant(f64::NAN))),
        passes_outside_domain: builder.keys.boolean("outside_domain")?,
    }))
}

impl Step for QualityStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let readings = batch.numbers(&self.readings)?;
        let [ghi, dni, dhi] = readings.each_ref().map(Numbers::values);
        let (zenith_deg, dni_extra) = (self.sun.zenith_deg(batch)?, self.sun.dni_extra(batch)?);
        let mut checks = Checks::new(zenith_deg.values(), batch.row_count);
        for (name, limits, readings) in [
            ("ghi_possible", ReadingLimits::GHI_POSSIBLE, ghi),
            ("ghi_usual", ReadingLimits::GHI_USUAL, ghi),
            ("dhi_possible", ReadingLimits::DHI_POSSIBLE, dhi),
            ("dhi_usual", ReadingLimits::DHI_USUAL, dhi),
            ("dni_possible", ReadingLimits::DNI_POSSIBLE, dni),
            ("dni_usual", ReadingLimits::DNI_USUAL, dni),
        ] {
            if out.wants(name) {
                out.put(name, checks.reading(&limits, readings, dni_extra.values()));
            }
        }
        let untestable = f64::from(self.passes_outside_domain);
        if out.wants("closure") {
            let sum = checks.component_sum(dni, dhi);
            out.put(
                "closure",
                checks.ratio(&RatioLimits::CLOSURE, [ghi, Values::Column(&sum)], untestable),
            );
        }
        if out.wants("diffuse_ratio") {
            out.put("diffuse_ratio", checks.ratio(&RatioLimits::DIFFUSE, [dhi, ghi], untestable));
        }
        Ok(())
    }
}
