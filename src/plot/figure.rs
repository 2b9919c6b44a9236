//! Turns the rows of a table into a figure: its points, axes and title.

use std::ops::Range;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, Schema};

use super::PlotKind;
use super::columns::{ColumnChoices, PlotColumns};
use super::sample::TableSample;
use crate::columns::{SCALE_KEY, UNIT_KEY, cell_text, is_numeric, to_floats};
use crate::error::{Error, Result};
use crate::formats::Source;
use crate::time::calendar::Date;
use crate::time::{Reading, text};
use crate::wording::counted;

/// The number of colours in a figure. The last is shared by all groups that got none of their own.
const MAX_GROUPS: usize = 10;
/// Points with a coordinate of this size or more are left out, so that an axis's span stays finite.
const MAX_COORDINATE: f64 = 1e100;
/// A time axis is in hours if its last date is at most this many days after its first.
const MAX_DAYS_SHOWN_AS_HOURS: i32 = 4;
const SECONDS_PER_DAY: f64 = 86_400.0;

/// Everything that a plot shows, independent of the image's format.
pub struct Figure {
    pub kind: PlotKind,
    pub title: String,
    pub x_axis: PlotAxis,
    pub y_axis: PlotAxis,
    pub groups: Vec<PointGroup>,
    pub heatmap: Option<Heatmap>,
}

/// Rectangles whose colours show values.
pub struct Heatmap {
    /// Two opposite corners of each, and its value.
    pub cells: Vec<([Point; 2], f64)>,
    /// The values' label, and their range from the first colour to the last.
    pub scale: PlotAxis,
}

/// An axis's label, and the range of values that it shows.
pub struct PlotAxis {
    pub label: String,
    pub range: Range<f64>,
    /// The labels at 0, 1, 2 and so on, for an axis that shows names and not numbers.
    pub names: Vec<String>,
}

/// Points that share a colour and an entry in the legend.
#[derive(Default)]
pub struct PointGroup {
    /// The text in the legend. A group whose name is empty has no entry there.
    pub name: String,
    /// The x and y of each point, in the units of the axes.
    pub points: Vec<Point>,
    pub lines: Vec<Vec<Point>>,
    /// Two opposite corners of each bar.
    pub bars: Vec<[Point; 2]>,
}

pub type Point = (f64, f64);

/// A column as coordinates along an axis, with NaN for a missing value.
pub struct AxisValues {
    pub label: String,
    pub values: Vec<f64>,
}

impl Figure {
    /// Reads a sample of the rows in `source`, and makes its figure. `table_name` is for the title.
    pub fn from_table(
        kind: PlotKind,
        table_name: &str,
        source: &dyn Source,
        choices: &ColumnChoices,
    ) -> Result<Figure> {
        let schema = &source.info().schema;
        let columns = PlotColumns::choose(kind, source.info(), choices)?;
        let sample = TableSample::read(source, columns.indices())?;

        let x_field = schema.field(columns.x);
        let x = if kind == PlotKind::Series && !is_numeric(x_field.data_type()) {
            elapsed_times(x_field, &[sample.column(columns.x)])?
        } else {
            let values = numeric_values(x_field, sample.column(columns.x))?;
            AxisValues { label: label_with_unit(x_field), values }
        };
        let groups = match kind {
            PlotKind::GroundTrack => super::tracks::ground_tracks(schema, &columns, &sample)?,
            _ => group_points(kind, schema, &columns, &sample, &x.values)?,
        };
        if groups.is_empty() {
            return Err(Error::data("it has no points to plot"));
        }

        let (x_axis, y_axis) = match kind {
            PlotKind::GroundTrack => (
                PlotAxis::new("longitude (deg east)", -180.0..180.0),
                PlotAxis::new("latitude (deg north)", -90.0..90.0),
            ),
            PlotKind::SunPath => (
                PlotAxis::new("azimuth (deg east from north)", 0.0..360.0),
                PlotAxis::new("elevation (deg)", 0.0..90.0),
            ),
            _ => {
                let y_labels: Vec<String> =
                    columns.ys.iter().map(|index| label_with_unit(schema.field(*index))).collect();
                let points = || groups.iter().flat_map(|group| &group.points);
                (
                    PlotAxis::new(&x.label, padded_range(points().map(|(x, _)| *x))),
                    PlotAxis::new(&y_labels.join(", "), padded_range(points().map(|(_, y)| *y))),
                )
            }
        };
        Ok(Figure {
            kind,
            title: title(kind, table_name, &sample),
            x_axis,
            y_axis,
            groups,
            heatmap: None,
        })
    }
}

impl PlotAxis {
    pub fn new(label: &str, range: Range<f64>) -> PlotAxis {
        PlotAxis { label: label.to_owned(), range, names: Vec::new() }
    }
}

/// Returns a title such as "Sun path of day.csv (a sample of 8000 rows)".
pub fn title(kind: PlotKind, table_name: &str, sample: &TableSample) -> String {
    let subject = match kind {
        PlotKind::GroundTrack => "Ground track",
        PlotKind::SunPath => "Sun path",
        PlotKind::Series => "Series",
        PlotKind::Timeline => "Timeline",
        PlotKind::Sky => "Sky",
        PlotKind::Heatmap => "Heatmap",
    };
    let qualifier = if sample.is_partial { "a sample of " } else { "" };
    format!("{subject} of {table_name} ({qualifier}{})", counted(sample.row_count(), "row"))
}

/// Makes a point of each row and y column, and groups the points by that column and by the row's
/// value in the `group_by` column. `x_values` has one value for each row of `sample`.
fn group_points(
    kind: PlotKind,
    schema: &Schema,
    columns: &PlotColumns,
    sample: &TableSample,
    x_values: &[f64],
) -> Result<Vec<PointGroup>> {
    let mut groups = Vec::new();
    for &y_column in &columns.ys {
        let y_field = schema.field(y_column);
        for (row, y) in numeric_values(y_field, sample.column(y_column))?.into_iter().enumerate() {
            let Some(point) = visible_point(kind, x_values[row], y, y_field.name()) else {
                continue;
            };
            let mut name_parts = Vec::new();
            if columns.ys.len() > 1 {
                name_parts.push(y_field.name().clone());
            }
            if let Some(group_column) = columns.group_by {
                name_parts.push(cell_text(sample.column(group_column), row));
            }
            group_named(&mut groups, &name_parts.join(", ")).points.push(point);
        }
    }
    Ok(groups)
}

/// Converts a row's values to the coordinates of its point, or returns `None` if it is not shown.
///
/// A ground track wraps the longitude to within 180 deg. A Sun path leaves out the night, and
/// turns `y` from a zenith angle into an elevation if its column's name has "zenith" in it.
pub fn visible_point(kind: PlotKind, x: f64, y: f64, y_name: &str) -> Option<(f64, f64)> {
    let (x, y) = match kind {
        PlotKind::GroundTrack => (x - 360.0 * (x / 360.0).round_ties_even(), y),
        PlotKind::SunPath if y_name.contains("zenith") => (x, 90.0 - y),
        _ => (x, y),
    };
    // NaN fails these comparisons, so missing values are left out too.
    let is_drawable = x.abs() < MAX_COORDINATE && y.abs() < MAX_COORDINATE;
    let is_set = matches!(kind, PlotKind::SunPath | PlotKind::Sky) && y < 0.0;
    if is_drawable && !is_set { Some((x, y)) } else { None }
}

/// Returns the group called `name`, or "others" if a new group would get no colour.
pub fn group_named<'a>(groups: &'a mut Vec<PointGroup>, name: &str) -> &'a mut PointGroup {
    let has_no_colour =
        groups.len() >= MAX_GROUPS - 1 && groups.iter().all(|group| group.name != name);
    let name = if has_no_colour { "others" } else { name };
    let index = groups.iter().position(|group| group.name == name).unwrap_or(groups.len());
    if index == groups.len() {
        groups.push(PointGroup { name: name.to_owned(), ..PointGroup::default() });
    }
    &mut groups[index]
}

/// Returns a column's name, with its unit in brackets unless it has none or is dimensionless.
pub fn label_with_unit(field: &Field) -> String {
    match field.metadata().get(UNIT_KEY) {
        Some(unit) if unit != "1" => format!("{} ({unit})", field.name()),
        _ => field.name().clone(),
    }
}

/// Converts a column of numbers or booleans to floats, with NaN for a missing value.
pub fn numeric_values(field: &Field, array: &ArrayRef) -> Result<Vec<f64>> {
    let (name, data_type) = (field.name(), field.data_type());
    if !is_numeric(data_type) && *data_type != DataType::Boolean {
        let message = format!("column `{name}` is {data_type}, and a numeric column is needed");
        return Err(Error::pipeline(message).in_column(name));
    }
    let mut ignore_invalid_row = |_, _| ();
    Ok(to_floats(array, &mut ignore_invalid_row)?.to_vec())
}

/// Converts columns of times, one after another, to the hours or days since the midnight before the earliest one.
pub fn elapsed_times(field: &Field, arrays: &[&ArrayRef]) -> Result<AxisValues> {
    let name = field.name();
    let readings: Vec<Option<Reading>> = arrays
        .iter()
        .flat_map(|array| (0..array.len()).map(|row| parse_time(&cell_text(array, row))))
        .collect();
    let days = || readings.iter().flatten().map(|reading| reading.day);
    let (Some(first_day), Some(last_day)) = (days().min(), days().max()) else {
        let message = format!("column `{name}` has no numbers or times to plot");
        return Err(Error::data(message).in_column(name));
    };
    let (unit, unit_seconds) = if last_day - first_day > MAX_DAYS_SHOWN_AS_HOURS {
        ("days", SECONDS_PER_DAY)
    } else {
        ("hours", 3600.0)
    };
    let origin_seconds = f64::from(first_day) * SECONDS_PER_DAY;
    let elapsed = |reading: &Option<Reading>| match reading {
        Some(reading) => (reading.unix_seconds() - origin_seconds) / unit_seconds,
        None => f64::NAN,
    };
    let origin = format!("{} {}", Date::from_day(first_day), time_scale_name(field));
    Ok(AxisValues {
        label: format!("{name} ({unit} since {})", origin.trim()),
        values: readings.iter().map(elapsed).collect(),
    })
}

/// Parses a time in one of the common text formats, and takes off its UTC offset if it has one.
pub fn parse_time(cell: &str) -> Option<Reading> {
    let parsed = text::parse_common(cell, Default::default(), None).ok()?;
    Reading::from_wall_clock(parsed.wall, parsed.offset_seconds.unwrap_or(0)).ok()
}

/// Returns the time scale of a column in capitals, or an empty string if it is unknown.
pub fn time_scale_name(field: &Field) -> String {
    match (field.metadata().get(SCALE_KEY), field.data_type()) {
        (Some(scale), _) => scale.to_uppercase(),
        (None, DataType::Timestamp(_, Some(_zone))) => "UTC".to_owned(),
        (None, _) => String::new(),
    }
}

/// Returns the range of `values` with a margin at each end, so that it is never empty.
pub fn padded_range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    let min_margin = if high > low { high.abs() * 1e-9 } else { high.abs().max(1.0) * 0.1 };
    let margin = ((high - low) * 0.02).max(min_margin);
    low - margin..high + margin
}
