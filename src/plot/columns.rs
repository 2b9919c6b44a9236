//! Chooses the columns to plot, from the user's flags or by their usual names.

use arrow_schema::{DataType, Schema};

use super::PlotKind;
use crate::columns::{ColumnLookup, find_column, is_numeric};
use crate::error::{Error, Result};
use crate::formats::SourceInfo;
use crate::suggest::nearest_or_all;

// Each list has the usual names of a column, in order of preference.
const LONGITUDE_NAMES: &[&str] = &["longitude", "lon"];
const LATITUDE_NAMES: &[&str] = &["latitude", "lat"];
const AZIMUTH_NAMES: &[&str] = &["sun_azimuth", "spa_azimuth", "azimuth"];
const ELEVATION_OR_ZENITH_NAMES: &[&str] = &[
    "sun_apparent_elevation",
    "sun_elevation",
    "sun_apparent_zenith",
    "sun_zenith",
    "spa_zenith",
    "elevation",
    "zenith",
];

// These are the flags of `skymill plot` that name columns. clap prints their doc comments.
#[derive(Debug, clap::Args)]
pub struct ColumnChoices {
    /// The horizontal column [default: longitude, an azimuth, the time, or an event's start]
    #[arg(long, value_name = "COLUMN")]
    pub(super) x: Option<String>,
    /// A vertical column; may be repeated [default: latitude, an elevation, an irradiance, the last number, or an event's end]
    #[arg(long, value_name = "COLUMN")]
    pub(super) y: Vec<String>,
    /// Colour the points by this column [default: satellite, if there is one]
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
}

/// The columns of a plot, as indices into the table's schema.
pub struct PlotColumns {
    pub x: usize,
    /// The columns on the vertical axis, of which there is at least one.
    pub ys: Vec<usize>,
    /// The column whose values divide the points into colours.
    pub group_by: Option<usize>,
    /// The time by which the points of a track are joined, if the table has one.
    pub time: Option<usize>,
    /// The column that tells the tracks apart, whatever they are coloured by.
    pub satellite: Option<usize>,
}

impl ColumnChoices {
    /// Returns the column that `--by` names, or else `satellite` if there is one.
    pub fn group_by(&self, schema: &Schema) -> Result<Option<usize>> {
        match &self.by {
            Some(name) => column_index(schema, name).map(Some),
            None => Ok(first_present(schema, &["satellite"])),
        }
    }
}

impl PlotColumns {
    /// Finds the columns that the user named, and takes the defaults of `kind` for the others.
    pub fn choose(
        kind: PlotKind,
        table: &SourceInfo,
        choices: &ColumnChoices,
    ) -> Result<PlotColumns> {
        let schema = &table.schema;
        let x = match &choices.x {
            Some(name) => column_index(schema, name)?,
            None => default_x(kind, table).ok_or_else(|| match kind {
                PlotKind::Series | PlotKind::Heatmap => Error::pipeline(
                    "no column holds times; add one with a `time` step, or choose a column with --x",
                ),
                _ => no_default_error("--x"),
            })?,
        };
        let ys = if choices.y.is_empty() {
            vec![default_y(kind, schema).ok_or_else(|| no_default_error("--y"))?]
        } else {
            choices.y.iter().map(|name| column_index(schema, name)).collect::<Result<_>>()?
        };
        let time =
            time_column(table).filter(|_| matches!(kind, PlotKind::GroundTrack | PlotKind::Sky));
        Ok(PlotColumns {
            x,
            ys,
            group_by: choices.group_by(schema)?,
            time,
            satellite: time.and(first_present(schema, &["satellite"])),
        })
    }

    /// Returns the indices of all the columns.
    pub fn indices(&self) -> Vec<usize> {
        self.ys
            .iter()
            .copied()
            .chain([self.x])
            .chain(self.group_by)
            .chain(self.time)
            .chain(self.satellite)
            .collect()
    }
}

/// Returns the column for the horizontal axis when `--x` is not given.
fn default_x(kind: PlotKind, table: &SourceInfo) -> Option<usize> {
    match kind {
        PlotKind::GroundTrack => first_present(&table.schema, LONGITUDE_NAMES),
        PlotKind::SunPath => first_present(&table.schema, AZIMUTH_NAMES),
        PlotKind::Sky => first_present(&table.schema, &["look_azimuth", "azimuth"]),
        PlotKind::Series | PlotKind::Timeline | PlotKind::Heatmap => time_column(table),
    }
}

/// Returns the column for the vertical axis when `--y` is not given.
fn default_y(kind: PlotKind, schema: &Schema) -> Option<usize> {
    match kind {
        PlotKind::GroundTrack => first_present(schema, LATITUDE_NAMES),
        PlotKind::SunPath => first_present(schema, ELEVATION_OR_ZENITH_NAMES),
        PlotKind::Sky => first_present(schema, &["look_elevation", "elevation"]),
        PlotKind::Heatmap => first_present(schema, &["poa_global", "ghi", "clear_ghi"])
            .or_else(|| default_y(PlotKind::Series, schema)),
        PlotKind::Series | PlotKind::Timeline => {
            schema.fields().iter().rposition(|field| is_numeric(field.data_type()))
        }
    }
}

/// Returns the column in which the reader found the time, or else the first of timestamps or
/// dates, or else the one named `time`.
fn time_column(table: &SourceInfo) -> Option<usize> {
    if let Some(index) = table.hints.time_columns.first() {
        return Some(*index);
    }
    let mut types = table.schema.fields().iter().map(|field| field.data_type());
    types
        .position(|data_type| matches!(data_type, DataType::Timestamp(..) | DataType::Date32))
        .or_else(|| first_present(&table.schema, &["time"]))
}

/// Returns the index of the column with the first of `names` that the table has.
fn first_present(schema: &Schema, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| column_index(schema, name).ok())
}

/// Returns the columns that have one prefix before each of `endings`. Of several, it takes the last.
pub fn with_endings<const N: usize>(schema: &Schema, endings: [&str; N]) -> Option<[usize; N]> {
    schema.fields().iter().rev().find_map(|field| {
        let prefix =
            field.name().strip_suffix(endings[0]).filter(|prefix| !prefix.ends_with("umbra_"))?;
        let indices =
            endings.iter().map(|ending| schema.index_of(&format!("{prefix}{ending}")).ok());
        indices.collect::<Option<Vec<_>>>()?.try_into().ok()
    })
}

/// Returns the index of the one column called `name`, or an error that suggests other names.
pub fn column_index(schema: &Schema, name: &str) -> Result<usize> {
    if let ColumnLookup::Found(index) = find_column(schema.fields(), name) {
        return Ok(index);
    }
    let suggestion =
        nearest_or_all(name, schema.fields().iter().map(|field| field.name().as_str()));
    Err(Error::pipeline(format_args!("there is no single column `{name}`; {suggestion}"))
        .in_column(name))
}

/// Reports that an axis has no default column, so that the user has to pass `flag`.
pub fn no_default_error(flag: &str) -> Error {
    Error::pipeline(format_args!(
        "no column has the usual name for this plot; choose one with {flag}"
    ))
}
