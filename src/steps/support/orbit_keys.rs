//! The keys that choose an orbit: its source, its satellite, and how states are got from it.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{AnyDictionaryArray, ArrayRef};
use arrow_schema::DataType;

use super::orbit_source::{SOURCE, open_orbit_source};
use super::{Batch, Builder};
use crate::astro::frame::Frame;
use crate::astro::interpolation::MAX_NODES;
use crate::columns::{TextColumn, cast, is_nested, value_type};
use crate::config::{ConfigValue, Key, KeyKind, Section};
use crate::error::Result;
use crate::formats::orbit::EITHER_J2000;
use crate::orbits::{
    ElementOptions, InterpolationOptions, OrbitSource, Orbits, SatelliteDirectory, SatelliteId,
    Selection, SourceKind,
};
use crate::time::text::parse_duration_nanos;

/// The values of a key that names one satellite, or one for each row.
pub const SATELLITE_KIND: KeyKind = KeyKind::Custom(
    "an id, a catalogue number, a name, or { column = \"...\" }",
    &["string", "integer", "object"],
);

pub const ORBIT_SOURCE: Key =
    Key::required("source", SOURCE, "Element sets (TLE, OMM), orbit files, or a table of states.");
pub const SATELLITE: Key = Key::optional(
    "satellite",
    SATELLITE_KIND,
    "Which satellite each row is for. Default: the source's only one, or else the column `satellite`.",
);
pub const SELECT: Key = Key::with_default(
    "select",
    KeyKind::OneOf(&["nearest", "before"]),
    "nearest",
    "For element sets: the one with the nearest epoch, or the latest that is not after the row.",
);
pub const MAX_AGE: Key = Key::with_default(
    "max_age",
    KeyKind::Text,
    "30d",
    "For element sets: a row further from its set's epoch is invalid.",
);
pub const CHECKSUMS: Key = Key::with_default(
    "checksums",
    KeyKind::Boolean,
    "true",
    "For element sets: whether one with a wrong checksum is invalid.",
);
pub const POINTS: Key = Key::optional(
    "points",
    KeyKind::Count { min: 2, max: MAX_NODES as i64 },
    "For states: how many each polynomial passes through. Default: as the file states, or else 8, or 10 if they are over 2 minutes apart.",
);
pub const MAX_GAP: Key = Key::optional(
    "max_gap",
    KeyKind::Text,
    "For states: the longest interval that is bridged, such as `\"30min\"`. Default: 1.5 times the spacing around it.",
);

/// Which satellite each row is about.
#[derive(Clone, Copy)]
pub enum SatelliteChoice {
    Fixed(SatelliteId),
    /// The column with this index names it.
    Column(usize),
}

/// The orbit that a step's keys choose.
#[derive(Clone)]
pub struct OrbitInput {
    pub orbits: Arc<dyn Orbits>,
    pub source: Arc<OrbitSource>,
    /// The frame of the states that `orbits` gives.
    pub frame: Frame,
    pub satellite: SatelliteChoice,
}

impl Builder<'_, '_> {
    /// Reads the keys `source` and `satellite`, and those for element sets and for states.
    pub fn orbit(&mut self) -> Option<OrbitInput> {
        let keys = self.keys.clone();
        let (options, interpolation) = (element_options(&keys), interpolation_options(&keys));
        let source = open_orbit_source(&keys, "source", self.context.tables, self.context.data)?;
        self.context.use_origin(&source.origin);
        self.context.notes.extend(source.notes.iter().cloned());
        check_keys_apply(&keys, &source.kind);
        let (frame, satellite) = (self.frame_of(&source), self.satellite(&source.directory));
        let orbits = source.orbits(options?, interpolation?);
        let input = OrbitInput { orbits, source, frame: frame?, satellite: satellite? };
        self.context.orbits.push(input.clone());
        Some(input)
    }

    /// Returns the frame of a source's states, or reports that its label names none.
    fn frame_of(&mut self, source: &OrbitSource) -> Option<Frame> {
        const FIX: &str = "source = { path = ..., frame = \"...\" }";
        let (label, _) = source.frame_and_center();
        if label == EITHER_J2000 {
            let name = &source.origin.source;
            self.context.notes.push(format!(
                "{name}: its frame J2000 is taken as eme2000; if it is gcrf, write {FIX}"
            ));
            return Some(Frame::Eme2000);
        }
        let why = || {
            format!("its states are in the frame `{label}`, which is not known; name it with {FIX}")
        };
        self.keys.ok_or_report("source", Frame::from_name(label).ok_or_else(why))
    }

    /// Reads the key `satellite`, and checks a constant one against the source's `directory`.
    fn satellite(&mut self, directory: &SatelliteDirectory) -> Option<SatelliteChoice> {
        let (keys, catalog) = (&self.keys, &mut self.context.catalog);
        let Some(node) = keys.node("satellite") else {
            if let [only] = directory.all().take(2).collect::<Vec<_>>()[..] {
                return Some(SatelliteChoice::Fixed(only));
            }
            catalog.input_column_count.filter(|_| !keys.is_written("satellite"))?;
            let why = || {
                let satellites = directory.list(directory.all());
                format!(
                    "the source has several satellites, {satellites}; choose with `satellite`: {SATELLITE_KIND}"
                )
            };
            return keys
                .ok_or_report("satellite", catalog.find_for_reading("satellite").ok_or_else(why))
                .map(SatelliteChoice::Column);
        };
        if let Some(name) = node.column_name() {
            let index = catalog.locate_for_reading(name, keys.problems)?;
            let is_plain = !is_nested(catalog.fields[index].data_type());
            let why = || "the satellite's column must hold text or whole numbers".to_owned();
            return keys.ok_or_report(
                "satellite",
                is_plain.then_some(SatelliteChoice::Column(index)).ok_or_else(why),
            );
        }
        let found = match &node.value {
            ConfigValue::Text(text) => find_satellite(directory, text),
            ConfigValue::Integer(number) => find_satellite(directory, &number.to_string()),
            _ => Err(format!("`satellite` must be {SATELLITE_KIND}")),
        };
        keys.ok_or_report("satellite", found).map(SatelliteChoice::Fixed)
    }
}

fn find_satellite(directory: &SatelliteDirectory, text: &str) -> Result<SatelliteId, String> {
    let hint = || {
        format!("{}; a column is written {{ column = \"...\" }}", directory.explain_missing(text))
    };
    directory.find(text).ok_or_else(hint)
}

/// Reads a key that holds a length of time, in nanoseconds.
pub fn duration_nanos(keys: &Section, key: &str) -> Option<i128> {
    keys.ok_or_report(key, parse_duration_nanos(keys.text(key)?))
}

fn element_options(keys: &Section) -> Option<ElementOptions> {
    let max_age_nanos = duration_nanos(keys, "max_age");
    Some(ElementOptions {
        selection: if keys.choice("select")? == "before" {
            Selection::Before
        } else {
            Selection::Nearest
        },
        max_age_minutes: max_age_nanos? as f64 / 60e9,
        checks_checksums: keys.boolean("checksums")?,
    })
}

fn interpolation_options(keys: &Section) -> Option<InterpolationOptions> {
    let max_gap_nanos =
        if keys.has("max_gap") { Some(duration_nanos(keys, "max_gap")?) } else { None };
    Some(InterpolationOptions { points: keys.count("points"), max_gap_nanos })
}

/// Reports the keys that are for the other kind of source, and would have no effect.
fn check_keys_apply(keys: &Section, kind: &SourceKind) {
    let (other_keys, other, own): (&[&str], _, _) = match kind {
        SourceKind::Elements(_) => (&["points", "max_gap"], "states", "element sets"),
        SourceKind::States(_) => (&["select", "max_age", "checksums"], "element sets", "states"),
    };
    for key in other_keys.iter().filter(|key| keys.has(key)) {
        keys.report(key, format_args!("`{key}` is for {other}, and the source has {own}"));
    }
}

impl OrbitInput {
    /// Returns the index of the column that names each row's satellite, if one does.
    pub fn satellite_column(&self) -> Option<usize> {
        if let SatelliteChoice::Column(index) = self.satellite { Some(index) } else { None }
    }

    /// Returns every satellite that a row may be about.
    pub fn possible_satellites(&self) -> Vec<SatelliteId> {
        match self.satellite {
            SatelliteChoice::Fixed(satellite) => vec![satellite],
            SatelliteChoice::Column(_) => self.source.directory.all().collect(),
        }
    }

    /// Returns each row's satellite. A row that names none that the source has is rejected, and a
    /// null gives `None`.
    pub fn satellites(&self, batch: &mut Batch) -> Result<Vec<Option<SatelliteId>>> {
        let index = match self.satellite {
            SatelliteChoice::Fixed(satellite) => return Ok(vec![Some(satellite); batch.row_count]),
            SatelliteChoice::Column(index) => index,
        };
        let (column, directory) = (batch.column(index), &self.source.directory);
        let satellites = find_satellites(&column, directory)?;
        if satellites.contains(&None) {
            let texts = TextColumn::new(&column)?;
            for row in (0..column.len()).filter(|row| satellites[*row].is_none()) {
                if let Some(text) = texts.non_missing(row) {
                    batch.reject(row, &[index], || directory.explain_missing(text));
                }
            }
        }
        Ok(satellites)
    }
}

/// Returns the satellite that each value of `column` names, if any.
fn find_satellites(
    column: &ArrayRef,
    directory: &SatelliteDirectory,
) -> Result<Vec<Option<SatelliteId>>> {
    let mut satellites = vec![None; column.len()];
    let has_few_values = |dictionary: &&dyn AnyDictionaryArray| {
        (1..=column.len()).contains(&dictionary.values().len())
    };
    if let Some(dictionary) = column.as_any_dictionary_opt().filter(has_few_values) {
        let of_values = find_satellites(dictionary.values(), directory)?;
        satellites = dictionary.normalized_keys().into_iter().map(|key| of_values[key]).collect();
    } else if value_type(column.data_type()).is_signed_integer() {
        let numbers = cast(column, &DataType::Int64)?;
        for (satellite, number) in
            satellites.iter_mut().zip(numbers.as_primitive::<Int64Type>().values())
        {
            *satellite = directory.find_number(*number);
        }
    } else {
        let texts = TextColumn::new(column)?;
        for (row, satellite) in satellites.iter_mut().enumerate() {
            *satellite = texts.non_missing(row).and_then(|text| directory.find(text));
        }
    }
    if let Some(nulls) = column.logical_nulls() {
        (!nulls.inner()).set_indices().for_each(|row| satellites[row] = None);
    }
    Ok(satellites)
}
