//! The `ephemeris_series` step, which gives the series of a JPL ephemeris that are not positions.

use super::support::*;
use crate::astro::ephemeris::{Correction, Observation};
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::reference::ephemeris::bodies;
use crate::simd::StateColumns;

const NUTATION_OUTPUTS: &[Output] = &[
    Output::number("longitude", "rad", "`nutation`: IAU 1980 nutation in longitude.").by_default(),
    Output::number("obliquity", "rad", "`nutation`: IAU 1980 nutation in obliquity.").by_default(),
    Output::number("longitude_rate", "rad/d", "`nutation`: the rates."),
    Output::number("obliquity_rate", "rad/d", "`nutation`: the rates."),
];

const LIBRATION_OUTPUTS: &[Output] = &[
    Output::number("phi", "rad", "`libration`: Euler angles of the Moon's mantle.").by_default(),
    Output::number("theta", "rad", "`libration`: Euler angles of the Moon's mantle.").by_default(),
    Output::number("psi", "rad", "`libration`: Euler angles of the Moon's mantle.").by_default(),
    Output::number("phi_rate", "rad/d", "`libration`: the rates."),
    Output::number("theta_rate", "rad/d", "`libration`: the rates."),
    Output::number("psi_rate", "rad/d", "`libration`: the rates."),
];

const MANTLE_RATE_OUTPUTS: &[Output] = &[
    Output::number("x", "rad/d", "`mantle_rate`: angular velocity of the Moon's mantle.")
        .by_default(),
    Output::number("y", "rad/d", "`mantle_rate`: angular velocity of the Moon's mantle.")
        .by_default(),
    Output::number("z", "rad/d", "`mantle_rate`: angular velocity of the Moon's mantle.")
        .by_default(),
    Output::number("x_rate", "rad/d2", "`mantle_rate`: the rates."),
    Output::number("y_rate", "rad/d2", "`mantle_rate`: the rates."),
    Output::number("z_rate", "rad/d2", "`mantle_rate`: the rates."),
];

const TT_TDB_OUTPUTS: &[Output] = &[
    Output::number("seconds", "s", "`tt_tdb`: TT-TDB at the geocentre.").by_default(),
    Output::number("seconds_rate", "s/d", "`tt_tdb`: the rate."),
];

/// One choice of the key `series`.
struct NamedSeries {
    name: &'static str,
    /// The id under which the ephemeris holds the series, as if it were a body.
    body_id: i32,
    /// The outputs that a pipeline may ask of it.
    outputs: &'static [Output],
    /// The output that each component becomes, in the file's order.
    value_names: &'static [&'static str],
    /// The output that each component's rate becomes.
    rate_names: &'static [&'static str],
}

const SERIES: &[NamedSeries] = &[
    NamedSeries {
        name: "nutation",
        body_id: bodies::NUTATION,
        outputs: NUTATION_OUTPUTS,
        value_names: &["longitude", "obliquity"],
        rate_names: &["longitude_rate", "obliquity_rate"],
    },
    NamedSeries {
        name: "libration",
        body_id: bodies::LIBRATION,
        outputs: LIBRATION_OUTPUTS,
        value_names: &["phi", "theta", "psi"],
        rate_names: &["phi_rate", "theta_rate", "psi_rate"],
    },
    NamedSeries {
        name: "mantle_rate",
        body_id: bodies::MANTLE_RATE,
        outputs: MANTLE_RATE_OUTPUTS,
        value_names: &["x", "y", "z"],
        rate_names: &["x_rate", "y_rate", "z_rate"],
    },
    NamedSeries {
        name: "tt_tdb",
        body_id: bodies::TT_TDB,
        outputs: TT_TDB_OUTPUTS,
        value_names: &["seconds"],
        rate_names: &["seconds_rate"],
    },
];

/// The outputs of all [`SERIES`] in one list, which the reference page shows.
const ALL_OUTPUTS: [Output; 18] = {
    let mut all = [NUTATION_OUTPUTS[0]; _];
    let mut unfilled = all.as_mut_slice();
    let mut remaining = SERIES;
    // A constant cannot use iterators.
    while let [series, later @ ..] = remaining {
        let (slots, rest) = unfilled.split_at_mut(series.outputs.len());
        slots.copy_from_slice(series.outputs);
        unfilled = rest;
        remaining = later;
    }
    assert!(unfilled.is_empty(), "the length is the number of outputs");
    all
};

/// The keys and outputs of `op = "ephemeris_series"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "ephemeris_series",
    summary: "The series in a JPL ephemeris that are not positions, in the file's units.",
    prefix: "<series>_",
    keys: &[Key::required(
        "series",
        KeyKind::OneOf(&["nutation", "libration", "mantle_rate", "tt_tdb"]),
        "The series to read. The embedded DE440 has the first two.",
    )],
    outputs: &ALL_OUTPUTS,
    build,
};

struct EphemerisSeriesStep {
    time: TimeInput,
    series: &'static NamedSeries,
    observation: Observation,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let time = builder.time();
    let name = builder.keys.choice("series")?;
    let series = SERIES.iter().find(|series| series.name == name)?;
    // Only this series' own outputs can be asked for.
    builder.selection = Selection::from_keys(&builder.keys, series.outputs);
    builder.describe_outputs(Some(name), &OutputLabels::default());
    let ids = (series.body_id, bodies::SERIES_CENTER);
    let observation = builder.observation("series", ids, Correction::None)?;
    Some(Box::new(EphemerisSeriesStep { time: time?, series, observation }))
}

impl Step for EphemerisSeriesStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        let epochs = &times.epochs;

        // The ephemeris gives the components as a position, and their rates as its velocity.
        let column = |component: usize| {
            let exists = component < self.series.value_names.len();
            vec![0.0; if exists { epochs.computed().len() } else { 0 }]
        };
        let mut state = StateColumns {
            position: std::array::from_fn(column),
            velocity: std::array::from_fn(column),
        };
        self.observation.states(epochs.computed(), state.as_mut_slices())?;
        let explain = |epoch| self.observation.explain_gap(epoch);
        check_ephemeris_rows(batch, self.time, epochs, &state.position[0], explain);

        for (name, values) in self.series.value_names.iter().zip(state.position) {
            out.put(name, epochs.expand_to_rows(values));
        }
        for (name, mut rates) in self.series.rate_names.iter().zip(state.velocity) {
            // The ephemeris gives rates per second, and the outputs are per day.
            for rate in &mut rates {
                *rate *= 86_400.0;
            }
            out.put(name, epochs.expand_to_rows(rates));
        }
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}
