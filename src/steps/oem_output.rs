//! The last step of a pipeline that writes an OEM. It gives the writer a time, a satellite and a
//! state in km, by the same rules as any step reads them. Pipelines cannot name it.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow_array::StringArray;
use arrow_schema::FieldRef;

use super::support::orbit_keys::SATELLITE_KIND;
use super::support::shared_keys::{FRAMES, LENGTH_UNITS, position, unit_metres, velocity};
use super::support::*;
use crate::astro::frame::Frame;
use crate::columns::{SATELLITE_KEY, TextColumn, text_array};
use crate::config::{ConfigEntry, ConfigNode, ConfigTable, ConfigValue, Key, KeyKind};
use crate::error::Result;
use crate::time::text::write_iso;

const STATE_NAMES: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
/// CCSDS asks for this where a name is not known.
const UNKNOWN_SATELLITE: &str = "UNKNOWN";

/// The keys of `[output.oem]`.
pub const OEM_KEYS: &[Key] = &[
    Key::optional(
        "position",
        KeyKind::Vector,
        "The position to write. Default: the last state in the table, with names that end in `x` to `vz`.",
    ),
    Key::optional("velocity", KeyKind::Vector, "The velocity that goes with `position`."),
    Key::optional(
        "frame",
        FRAMES,
        "The frame of those columns. Required unless their metadata state it.",
    ),
    Key::optional("unit", LENGTH_UNITS, "Their unit of length. Required unless they state it."),
    Key::optional(
        "satellite",
        SATELLITE_KIND,
        "The satellite's name. Default: that of the `orbit` step, or else the column `satellite`.",
    ),
];

/// The columns that the writer takes.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "oem",
    summary: "",
    prefix: "",
    keys: OEM_KEYS,
    outputs: &[
        Output::of(OutputType::Text, "epoch", "").by_default(),
        Output::of(OutputType::Text, "satellite", "").by_default(),
        position("x"),
        position("y"),
        position("z"),
        velocity("vx"),
        velocity("vy"),
        velocity("vz"),
    ],
    build,
};

struct OemStep {
    time: TimeInput,
    state: StateInput,
    units_per_km: f64,
    satellite: SatelliteName,
}

enum SatelliteName {
    Fixed(String),
    Column(usize),
}

/// Returns `keys` with the last whole state among `fields`, unless they name a state already.
pub fn with_default_state(keys: &ConfigTable, fields: &[FieldRef]) -> ConfigTable {
    let names_after = |field: &FieldRef| {
        let prefix = field.name().strip_suffix(['x', 'X'])?;
        let find = |ending: &str| {
            fields
                .iter()
                .find(|field| field.name().eq_ignore_ascii_case(&format!("{prefix}{ending}")))
        };
        STATE_NAMES
            .into_iter()
            .map(|ending| Some(find(ending)?.name().clone()))
            .collect::<Option<Vec<_>>>()
    };
    let mut keys = keys.clone();
    let is_open = keys.get("position").is_none() && keys.get("velocity").is_none();
    if let Some(names) = fields.iter().rev().find_map(names_after).filter(|_| is_open) {
        let node = |value| ConfigNode { value, span: keys.span.clone() };
        for (key, names) in ["position", "velocity"].into_iter().zip(names.chunks(3)) {
            let list = ConfigValue::List(
                names.iter().map(|name| node(ConfigValue::Text(name.clone()))).collect(),
            );
            keys.entries.push(ConfigEntry {
                key: key.to_owned(),
                key_span: keys.span.clone(),
                node: node(list),
            });
        }
    }
    keys
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let keys = builder.keys.clone();
    builder.context.catalog.input_column_count?;
    if !(keys.has("position") && keys.has("velocity")) {
        let why = "an OEM needs a position and a velocity; name their columns with `position` and `velocity` in [output.oem]";
        return keys.ok_or_report("position", Err(why.into()));
    }
    let (time, state) = (builder.time(), builder.state(FrameSource::Key("frame"), Center::Any));
    let satellite = satellite_name(builder);
    let (time, frame) = (time?, state.frame.map(Frame::name));
    let labels = OutputLabels {
        unit: Some("km"),
        frame,
        center: state.center,
        scale: Some(time.scale),
        ..OutputLabels::default()
    };
    builder.describe_outputs(None, &labels);
    let units_per_km = 1e3 / unit_metres(state.unit?);
    Some(Box::new(OemStep {
        time,
        state: state.input.filter(|_| frame.is_some())?,
        units_per_km,
        satellite: satellite?,
    }))
}

/// Reads the key `satellite`, or else finds the satellite that the table has for the state.
fn satellite_name(builder: &mut Builder) -> Option<SatelliteName> {
    let (keys, catalog) = (&builder.keys, &mut builder.context.catalog);
    let Some(node) = keys.node("satellite") else {
        let x_name = keys.vector("position")?[0].name.as_text()?;
        let is_x = |field: &&FieldRef| field.name() == x_name;
        let stated = catalog
            .fields
            .iter()
            .find(is_x)
            .and_then(|field| field.metadata().get(SATELLITE_KEY).cloned());
        let of_orbit_step = builder.context.orbits.last().and_then(OrbitInput::satellite_column);
        return Some(match stated {
            Some(name) => SatelliteName::Fixed(name),
            None => (of_orbit_step.or_else(|| catalog.find_for_reading("satellite")))
                .map_or(SatelliteName::Fixed(String::new()), SatelliteName::Column),
        });
    };
    match (node.column_name(), &node.value) {
        (Some(name), _) => {
            catalog.locate_for_reading(name, keys.problems).map(SatelliteName::Column)
        }
        (_, ConfigValue::Text(text)) => Some(SatelliteName::Fixed(text.clone())),
        (_, ConfigValue::Integer(number)) => Some(SatelliteName::Fixed(number.to_string())),
        _ => keys.ok_or_report("satellite", Err(format!("`satellite` must be {SATELLITE_KIND}"))),
    }
}

impl Step for OemStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        let readings =
            batch.time_reader(self.time).clock.to_readings(self.time.scale, times.epochs.rows());
        let state = self.state.read(batch)?;
        let state = state.columns().into_array();
        let is_incomplete = |row: &usize| {
            readings.get(*row).is_none() || state.iter().any(|column| column[*row].is_nan())
        };
        for row in (0..batch.row_count).filter(is_incomplete) {
            batch.reject_time(row, self.time, || "an OEM cannot hold a row with no time or no state; drop such rows with a `filter` step".into());
        }
        out.put_array("epoch", || {
            text_array(readings.as_ref().iter(), |text, time| write_iso(text, time.wall_clock(0)))
        });
        let known = |name: Option<&str>| {
            name.map(str::trim)
                .filter(|name| !name.is_empty())
                .unwrap_or(UNKNOWN_SATELLITE)
                .to_owned()
        };
        let names = match &self.satellite {
            SatelliteName::Fixed(name) => {
                StringArray::from_iter_values(repeat_n(known(Some(name)), batch.row_count))
            }
            SatelliteName::Column(index) => {
                let texts = TextColumn::new(&batch.column(*index))?;
                StringArray::from_iter_values((0..batch.row_count).map(|row| known(texts.get(row))))
            }
        };
        out.put_array("satellite", || Arc::new(names));
        for (name, values) in STATE_NAMES.into_iter().zip(state) {
            out.put(name, values.iter().map(|value| value / self.units_per_km).collect());
        }
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}
