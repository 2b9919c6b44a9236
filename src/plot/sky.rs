//! The figure of a station's sky, with the zenith in the middle and north at the top.

use super::PlotKind;
use super::columns::{ColumnChoices, PlotColumns, with_endings};
use super::figure::{Figure, PlotAxis, Point, PointGroup, group_named, numeric_values, title};
use super::sample::TableSample;
use super::tracks::{add_line, unbroken_runs};
use crate::error::{Error, Result};
use crate::formats::Source;

const PASS_ENDINGS: [&str; 3] = ["rise_azimuth", "set_azimuth", "max_elevation"];
const ARC_STEPS: u8 = 40;
/// These ranges give both axes one scale, so that the horizon is round.
const HALF_WIDTH_DEG: f64 = 193.0;
const HALF_HEIGHT_DEG: f64 = 100.0;

/// Draws the rows of a `passes` step as arcs, or else the tracks of azimuth and elevation.
pub fn figure(table_name: &str, source: &dyn Source, choices: &ColumnChoices) -> Result<Figure> {
    let schema = &source.info().schema;
    let pass_columns =
        with_endings(schema, PASS_ENDINGS).filter(|_| choices.x.is_none() && choices.y.is_empty());
    let (sample, groups, label) = match pass_columns {
        Some(columns) => {
            let (sample, groups) = pass_arcs(source, columns, choices.group_by(schema)?)?;
            (sample, groups, ", sketched from rise, culmination and set")
        }
        None => {
            let columns =
                PlotColumns::choose(PlotKind::Sky, source.info(), choices).map_err(|error| {
                    if with_endings(schema, ["rise", "culmination", "set"]).is_none() {
                        return error;
                    }
                    Error::pipeline(
                        "a table of passes needs the outputs `rise_azimuth`, `set_azimuth` and \
                     `max_elevation`; add them to `outputs` in the `passes` step",
                    )
                })?;
            let (sample, mut groups) = (TableSample::read(source, columns.indices())?, Vec::new());
            for (name, run) in unbroken_runs(PlotKind::Sky, schema, &columns, &sample)? {
                add_line(
                    group_named(&mut groups, &name),
                    run.into_iter().map(project).collect(),
                    |run| vec![run],
                );
            }
            (sample, groups, "")
        }
    };
    if groups.is_empty() {
        return Err(Error::data("it has no points to plot"));
    }
    Ok(Figure {
        heatmap: None,
        kind: PlotKind::Sky,
        title: title(PlotKind::Sky, table_name, &sample) + label,
        x_axis: PlotAxis::new("", -HALF_WIDTH_DEG..HALF_WIDTH_DEG),
        y_axis: PlotAxis::new("", -HALF_HEIGHT_DEG..HALF_HEIGHT_DEG),
        groups,
    })
}

/// Returns where an azimuth and an elevation are drawn.
pub fn project((azimuth_deg, elevation_deg): Point) -> Point {
    let (sin, cos) = azimuth_deg.to_radians().sin_cos();
    ((90.0 - elevation_deg) * sin, (90.0 - elevation_deg) * cos)
}

/// Returns a parabola for each pass, from a dot on the horizon through its culmination to the horizon.
fn pass_arcs(
    source: &dyn Source,
    columns: [usize; 3],
    group_by: Option<usize>,
) -> Result<(TableSample, Vec<PointGroup>)> {
    let schema = &source.info().schema;
    let top_column = with_endings(schema, ["culmination_azimuth"]).map(|[column]| column);
    let sample =
        TableSample::read(source, columns.into_iter().chain(group_by).chain(top_column).collect())?;
    let values = |column: usize| numeric_values(schema.field(column), sample.column(column));
    let [rises, sets, heights] = [values(columns[0])?, values(columns[1])?, values(columns[2])?];
    let (tops, mut groups) = (top_column.map(values).transpose()?, Vec::new());
    for row in 0..sample.row_count() {
        let halfway_deg =
            rises[row] + ((sets[row] - rises[row] + 180.0).rem_euclid(360.0) - 180.0) / 2.0;
        let top_deg = tops.as_ref().map_or(halfway_deg, |tops| tops[row]);
        let [rise, top, set] =
            [(rises[row], 0.0), (top_deg, heights[row].clamp(0.0, 90.0)), (sets[row], 0.0)]
                .map(project);
        if (rise.0 + top.0 + set.0).is_nan() {
            continue;
        }
        let point = |step: u8| {
            let t = f64::from(step) / f64::from(ARC_STEPS) * 2.0 - 1.0;
            let along = |rise: f64, top: f64, set: f64| {
                top + t * (set - rise) / 2.0 + t * t * ((rise + set) / 2.0 - top)
            };
            (along(rise.0, top.0, set.0), along(rise.1, top.1, set.1))
        };
        let group = group_named(&mut groups, &sample.group_name(group_by, row));
        group.points.push(rise);
        group.lines.push((0..=ARC_STEPS).map(point).collect());
    }
    Ok((sample, groups))
}
