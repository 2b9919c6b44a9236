//! Reads a key that names an orbit source, and opens that source.

use std::sync::Arc;

use super::shared_keys::{INPUT_FRAME, UNIT, read_frame};
use super::table_reader::TableReader;
use super::{
    Batch, Builder, Center, FrameSource, SideTable, SideTables, StateInput, StepDeclaration,
    TimeInput,
};
use crate::columns::TextColumn;
use crate::columns::time::TIME_KEYS;
use crate::config::{ConfigNode, Key, KeyKind, Section};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::formats::Format;
use crate::formats::orbit::{OrbitMetadata, OrbitState, OrbitTable};
use crate::orbits::{OrbitSource, SourceReader};
use crate::reference::{DataOrigin, ReferenceData};
use crate::time::Scale;

/// The values of a key that names an orbit source.
pub const SOURCE: KeyKind = KeyKind::Custom(
    "a file, folder or glob, a list of them, or { path, time, position, velocity, frame, unit, satellite }",
    &["string", "array", "object"],
);

/// The key of a source's table that names its files.
pub const SOURCE_PATH: Key =
    Key::required("path", KeyKind::TextList, "A file, a folder, a glob or a list.");
/// The key of a source's table that says how to read its times.
pub const SOURCE_TIME: Key =
    Key::optional("time", KeyKind::Table(TIME_KEYS), "The keys of `[time]`.");

/// The keys of a source that is written as a table. With `position`, its files are any tables.
const SOURCE_TABLE: StepDeclaration = StepDeclaration::of_side_table(&[
    SOURCE_PATH,
    Key::optional(
        "format",
        KeyKind::OneOf(Format::ORBIT_NAMES),
        "The files' format. Default: found from their contents.",
    ),
    SOURCE_TIME,
    Key::optional("position", KeyKind::Vector, "The position."),
    Key::optional("velocity", KeyKind::Vector, "The velocity. Default: derived."),
    INPUT_FRAME,
    UNIT,
    Key::optional("satellite", KeyKind::Text, "The column that names each state's satellite."),
]);

impl SideTable for OrbitSource {
    fn dataset(&self) -> &Dataset {
        &self.dataset
    }

    fn origin(&self) -> &Arc<DataOrigin> {
        &self.origin
    }
}

/// Opens the source that `key` names. It returns `None` after a mistake or a failure.
pub fn open_orbit_source(
    keys: &Section,
    key: &str,
    tables: &SideTables,
    data: &ReferenceData,
) -> Option<Arc<OrbitSource>> {
    let node = keys.node(key)?;
    let (paths, reader) = match node.as_table() {
        Some(table) => {
            let keys = Section::check("the source", table, SOURCE_TABLE.keys, keys.problems);
            (keys.node("path")?, reader_of_table(&keys, tables, data)?)
        }
        None if !node.items().is_empty() && node.items().iter().all(is_path) => {
            (node, SourceReader::Files(None, None))
        }
        None => return keys.ok_or_report(key, Err(format!("`{key}` must be {SOURCE}"))),
    };
    tables.get_or_load(&[node], || OrbitSource::open(&tables.paths(paths), reader, &data.clock))
}

fn is_path(node: &ConfigNode) -> bool {
    node.as_text().is_some_and(|text| !text.is_empty())
}

/// Returns how to read the files of a source that is written as a table.
fn reader_of_table(
    keys: &Section,
    tables: &SideTables,
    data: &ReferenceData,
) -> Option<SourceReader> {
    if !keys.is_sound() {
        return None;
    }
    if !keys.has("position") {
        if let Some(key) =
            ["time", "velocity", "unit", "satellite"].into_iter().find(|key| keys.has(key))
        {
            return keys.ok_or_report(
                key,
                Err(format!("`{key}` is for a table of states, which also needs `position`")),
            );
        }
        let frame = if keys.has("frame") { Some(read_frame(keys, "frame")?) } else { None };
        return Some(SourceReader::Files(keys.choice("format").and_then(Format::from_name), frame));
    }
    if keys.has("format") {
        return keys.ok_or_report(
            "format",
            Err("`format` is for orbit files, which need no `position`".into()),
        );
    }
    let reader = TableReader::new(&SOURCE_TABLE, keys.table.clone(), tables, data);
    Some(SourceReader::Table(Box::new(move |path, bytes| {
        let (table, notes) =
            reader.read(path, bytes, StateColumnsOfTable::find, StateColumnsOfTable::read)?;
        Ok(OrbitTable { notes, ..table })
    })))
}

/// Where a table has its states.
struct StateColumnsOfTable {
    time: TimeInput,
    state: StateInput,
    satellite_column: Option<usize>,
    metadata: OrbitMetadata,
}

impl StateColumnsOfTable {
    fn find(builder: &mut Builder) -> Option<StateColumnsOfTable> {
        let time = builder.time();
        let state = builder.state(FrameSource::Key("frame"), Center::Any);
        let catalog = &mut builder.context.catalog;
        let satellite_column = match builder.keys.node("satellite") {
            Some(name) => Some(catalog.locate_for_reading(name, builder.keys.problems)?),
            // The states of several satellites must not pass for those of one.
            None => catalog.find_for_reading("satellite"),
        };
        let metadata = OrbitMetadata {
            scale: Scale::Tai,
            frame: state.frame?.name().to_owned(),
            center: state.center.unwrap_or_else(|| "earth".into()).to_lowercase(),
            length_unit: state.unit?,
        };
        Some(StateColumnsOfTable { time: time?, state: state.input?, satellite_column, metadata })
    }

    /// Returns the states of the rows that have a time and a satellite.
    fn read(self, batch: &mut Batch) -> Result<OrbitTable> {
        let times = batch.times(self.time)?;
        let tai = batch.time_reader(self.time).clock.to_readings(Scale::Tai, times.epochs.rows());
        let numbers = self.state.read(batch)?;
        let columns = numbers.columns();
        let satellites =
            self.satellite_column.map(|index| TextColumn::new(&batch.column(index))).transpose()?;
        let state = |row: usize| {
            let vector = |columns: [&[f64]; 3]| {
                columns.map(|column| column.get(row).copied().unwrap_or(f64::NAN))
            };
            let satellite = satellites.as_ref().map_or(Some(""), |column| column.get(row))?;
            let state = OrbitState::new(tai.get(row)?, satellite.trim(), vector(columns.position));
            Some(OrbitState { velocity: vector(columns.velocity), ..state })
        };
        Ok(OrbitTable::new(
            self.metadata,
            (0..batch.row_count).filter_map(state).collect(),
            Vec::new(),
        ))
    }
}
