//! Gives each row its quaternion: from four of its own columns, or interpolated in a source.

use std::sync::Arc;

use crate::astro::attitude::interpolate;
use crate::astro::interpolation::seconds_between;
use crate::config::{ConfigEntry, ConfigNode, ConfigTable, Key, KeyKind, Limits, Section};
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::orbits::{InterpolationOptions, median};
use crate::reference::DataOrigin;
use crate::simd::all_within;
use crate::steps::support::orbit_keys::duration_nanos;
use crate::steps::support::*;
use crate::time::{Reading, Scale};

/// A quaternion whose length is further than this from 1 is no attitude, however it was rounded.
const MAX_LENGTH_ERROR: f64 = 0.01;

pub const QUATERNION: Key =
    Key::required("quaternion", KeyKind::TextList, "Four columns, of the input or of `source`.");
const SOURCE_TABLE: StepDeclaration =
    StepDeclaration::of_side_table(&[SOURCE_PATH, SOURCE_TIME, QUATERNION]);

/// The four columns of a quaternion, in the order in which they are named.
type Components = [Vec<f64>; 4];

/// Where a step's quaternions come from.
pub enum QuaternionInput {
    Columns(Box<[ColumnInput; 4]>),
    /// With the source goes whether each of its intervals is a gap.
    Source(Arc<AttitudeTable>, TimeInput, Vec<bool>),
}

/// The quaternions of a source, in the order of time.
pub struct AttitudeTable {
    tai_nanos: Vec<i128>,
    quaternions: Vec<[f64; 4]>,
    files: LoadedFiles,
}

impl SideTable for AttitudeTable {
    fn dataset(&self) -> &Dataset {
        &self.files.dataset
    }

    fn origin(&self) -> &Arc<DataOrigin> {
        &self.files.origin
    }
}

impl QuaternionInput {
    /// Reads the keys `quaternion`, `source` and `max_gap`.
    pub fn new(builder: &mut Builder) -> Option<QuaternionInput> {
        let keys = builder.keys.clone();
        if keys.node("quaternion")?.items().len() != 4 {
            return keys
                .ok_or_report("quaternion", Err("`quaternion` must name four columns".into()));
        }
        if !keys.has("source") {
            if keys.has("max_gap") {
                keys.report("max_gap", "`max_gap` is for a `source` of quaternions");
            }
            return find_columns(builder).map(|columns| QuaternionInput::Columns(columns.into()));
        }
        let max_gap_nanos =
            if keys.has("max_gap") { Some(duration_nanos(&keys, "max_gap")?) } else { None };
        let (time, table) = (builder.time(), AttitudeTable::open(builder)?);
        let intervals: Vec<i128> =
            table.tai_nanos.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (options, typical) =
            (InterpolationOptions { points: None, max_gap_nanos }, median(&intervals));
        let gaps =
            (0..intervals.len()).map(|index| options.is_gap(&intervals, index, typical)).collect();
        Some(QuaternionInput::Source(table, time?, gaps))
    }

    /// Returns each row's quaternion, and rejects the rows that have no valid one.
    pub fn read(&self, batch: &mut Batch) -> Result<Components> {
        match self {
            QuaternionInput::Source(table, time, gaps) => table.interpolate(batch, *time, gaps),
            QuaternionInput::Columns(inputs) => {
                let components = read_columns(batch, inputs)?;
                let [a, b, c, d] = &components;
                let products = a.iter().zip(b).zip(c.iter().zip(d));
                let squares: Vec<f64> =
                    products.map(|((a, b), (c, d))| a * a + b * b + c * c + d * d).collect();
                if !all_within(
                    &squares,
                    (1.0 - MAX_LENGTH_ERROR).powi(2),
                    (1.0 + MAX_LENGTH_ERROR).powi(2),
                ) {
                    for (row, length) in squares.iter().map(|square| square.sqrt()).enumerate() {
                        if (length - 1.0).abs() > MAX_LENGTH_ERROR {
                            batch.reject(row, &inputs.map(|input| input.path.index), || format!("the quaternion has the length {length:.4}, and an attitude needs 1"));
                        }
                    }
                }
                Ok(components)
            }
        }
    }
}

fn find_columns(builder: &mut Builder) -> Option<[ColumnInput; 4]> {
    let names = builder.keys.node("quaternion")?.items();
    let columns: Vec<_> =
        names.iter().map(|name| builder.column(name, Limits::symmetric("", 1e30))).collect();
    columns.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn read_columns(batch: &mut Batch, inputs: &[ColumnInput; 4]) -> Result<Components> {
    let mut components = Components::default();
    for (component, input) in components.iter_mut().zip(inputs) {
        *component = batch.number_column(*input)?.to_vec();
    }
    Ok(components)
}

/// Returns the keys that say how to read the source, from the step's `source` and `quaternion`.
fn source_keys(source: &ConfigNode, quaternion: &ConfigNode) -> ConfigTable {
    let entry = |key: &str, node: &ConfigNode| ConfigEntry {
        key: key.to_owned(),
        key_span: node.span.clone(),
        node: node.clone(),
    };
    let of_path =
        || ConfigTable { entries: vec![entry("path", source)], span: source.span.clone() };
    let mut table = source.as_table().cloned().unwrap_or_else(of_path);
    table.entries.push(entry("quaternion", quaternion));
    table
}

impl AttitudeTable {
    /// Loads the files that the key `source` names. Of rows with one time, the last is kept.
    fn open(builder: &mut Builder) -> Option<Arc<AttitudeTable>> {
        let nodes = [builder.keys.node("source")?, builder.keys.node("quaternion")?];
        let (table, tables) = (source_keys(nodes[0], nodes[1]), builder.context.tables);
        let keys = Section::check("the source", &table, SOURCE_TABLE.keys, builder.keys.problems);
        let paths = tables.paths(keys.node("path").filter(|_| keys.is_sound())?);
        let reader = TableReader::new(&SOURCE_TABLE, table.clone(), tables, builder.context.data);
        let loaded = tables.get_or_load(&nodes, || {
            let (rows, files) = reader.read_all(
                &paths,
                |builder| builder.time().zip(find_columns(builder)),
                read_rows,
            )?;
            let mut rows: Vec<_> = rows.into_iter().flatten().rev().collect();
            rows.sort_by_key(|(tai_nanos, _)| *tai_nanos);
            rows.dedup_by_key(|(tai_nanos, _)| *tai_nanos);
            if rows.is_empty() {
                return Err(Error::data("it has no quaternion").in_file(&files.origin.source));
            }
            let (tai_nanos, quaternions) = rows.into_iter().unzip();
            Ok(AttitudeTable { tai_nanos, quaternions, files })
        })?;
        builder.context.use_files(&loaded.files);
        Some(loaded)
    }

    /// Returns the quaternion at each row's time, and rejects the rows for which there is none.
    fn interpolate(&self, batch: &mut Batch, time: TimeInput, gaps: &[bool]) -> Result<Components> {
        let times = batch.times(time)?;
        let tai = batch.time_reader(time).clock.to_readings(Scale::Tai, times.epochs.rows());
        let mut fractions = vec![f64::NAN; batch.row_count];
        let mut ends = [(); 2].map(|()| [(); 4].map(|()| fractions.clone()));
        let mut index = 0;
        for (row, nanos) in
            (0..batch.row_count).filter_map(|row| Some((row, tai.get(row)?.unix_nanos())))
        {
            if !self
                .tai_nanos
                .get(index..index + 2)
                .is_some_and(|pair| (pair[0]..pair[1]).contains(&nanos))
            {
                index = self.tai_nanos.partition_point(|own| *own <= nanos).saturating_sub(1);
            }
            match self.neighbours(index, nanos, gaps) {
                Ok((quaternions, fraction)) => {
                    fractions[row] = fraction;
                    for (columns, quaternion) in ends.iter_mut().zip(quaternions) {
                        columns
                            .iter_mut()
                            .zip(quaternion)
                            .for_each(|(column, value)| column[row] = value);
                    }
                }
                Err(why) => batch
                    .reject_time(row, time, || format!("{why} in {}", self.files.origin.source)),
            }
        }
        let [earlier, later] = ends.each_ref().map(|columns| columns.each_ref().map(Vec::as_slice));
        Ok(interpolate(&earlier, &later, &fractions))
    }

    /// Returns the quaternions around a time in the interval at `index`, and how far it is between them.
    fn neighbours(
        &self,
        index: usize,
        nanos: i128,
        gaps: &[bool],
    ) -> std::result::Result<([[f64; 4]; 2], f64), &'static str> {
        let start = self.tai_nanos[index];
        let (next, fraction) = match gaps.get(index) {
            _ if nanos == start => (index, 0.0),
            _ if nanos < start => return Err("it is before the first quaternion"),
            None => return Err("it is after the last quaternion"),
            Some(true) => return Err("a longer `max_gap` is needed to bridge the gap around it"),
            Some(false) => (
                index + 1,
                seconds_between(start, nanos) / seconds_between(start, self.tai_nanos[index + 1]),
            ),
        };
        let quaternions = [self.quaternions[index], self.quaternions[next]];
        let is_unit = |parts: &[f64; 4]| {
            (parts.iter().map(|part| part * part).sum::<f64>().sqrt() - 1.0).abs()
                <= MAX_LENGTH_ERROR
        };
        let why = "it needs a quaternion that is far from unit length";
        quaternions.iter().all(is_unit).then_some((quaternions, fraction)).ok_or(why)
    }
}

/// Returns the time and the quaternion of each row of a source that has both.
fn read_rows(
    (time, inputs): (TimeInput, [ColumnInput; 4]),
    batch: &mut Batch,
) -> Result<Vec<(i128, [f64; 4])>> {
    let (times, components) = (batch.times(time)?, read_columns(batch, &inputs)?);
    let tai = batch.time_reader(time).clock.to_readings(Scale::Tai, times.epochs.rows());
    let row = |row: usize| {
        let quaternion = components.each_ref().map(|column| column[row]);
        tai.get(row)
            .map(Reading::unix_nanos)
            .zip(Some(quaternion).filter(|parts| !parts.iter().any(|part| part.is_nan())))
    };
    Ok((0..batch.row_count).filter_map(row).collect())
}
