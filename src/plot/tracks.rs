//! Joins each satellite's points into lines, which are broken at gaps and at the date line.

use std::collections::BTreeMap;

use arrow_schema::Schema;

use super::PlotKind;
use super::columns::PlotColumns;
use super::figure::{Point, PointGroup, group_named, numeric_values, parse_time, visible_point};
use super::sample::TableSample;
use crate::columns::cell_text;
use crate::error::Result;

/// Points that are further apart than this say too little of the way between them.
const MAX_STEP_DEG: f64 = 30.0;
/// An interval is a gap if it is this many times the median. A random sample is far less even.
const GAP_RATIO: f64 = 2.5;
const SAMPLED_GAP_RATIO: f64 = 15.0;

/// Returns the groups of a map. Rows with no time are joined in their own order.
pub fn ground_tracks(
    schema: &Schema,
    columns: &PlotColumns,
    sample: &TableSample,
) -> Result<Vec<PointGroup>> {
    let mut groups = Vec::new();
    for (name, run) in unbroken_runs(PlotKind::GroundTrack, schema, columns, sample)? {
        add_line(group_named(&mut groups, &name), run, split_at_date_line);
    }
    Ok(groups)
}

/// Adds `run` to `group`: as a dot if it is one point, and otherwise as the lines that `split` makes.
pub fn add_line(group: &mut PointGroup, run: Vec<Point>, split: fn(Vec<Point>) -> Vec<Vec<Point>>) {
    if run.len() == 1 { group.points.extend(run) } else { group.lines.extend(split(run)) }
}

/// Returns the runs of longitudes and latitudes, or of azimuths and elevations, each with the name of
/// its group. A missing point ends a run, as does one below the horizon.
pub fn unbroken_runs(
    kind: PlotKind,
    schema: &Schema,
    columns: &PlotColumns,
    sample: &TableSample,
) -> Result<Vec<(String, Vec<Point>)>> {
    let values = |column: usize| numeric_values(schema.field(column), sample.column(column));
    let seconds_of = |row| match columns.time {
        Some(column) => parse_time(&cell_text(sample.column(column), row))
            .map_or(f64::NAN, |time| time.unix_seconds()),
        None => f64::NAN,
    };
    let mut rows_by_name: BTreeMap<[String; 2], Vec<(f64, usize)>> = BTreeMap::new();
    for row in 0..sample.row_count() {
        rows_by_name
            .entry(
                [columns.group_by, columns.satellite].map(|column| sample.group_name(column, row)),
            )
            .or_default()
            .push((seconds_of(row), row));
    }
    let mut tracks = Vec::from_iter(rows_by_name);
    tracks.sort_by_key(|(_, rows)| rows[0].1);
    let (xs, mut runs) = (values(columns.x)?, Vec::new());
    for y_column in &columns.ys {
        let (ys, y_name) = (values(*y_column)?, schema.field(*y_column).name());
        for ([name, _], rows) in &mut tracks {
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            let max_seconds = median_interval(rows)
                * if sample.is_partial { SAMPLED_GAP_RATIO } else { GAP_RATIO };
            let point = |(_, row): &(f64, usize)| visible_point(kind, xs[*row], ys[*row], y_name);
            let is_joined = |a: &(f64, usize), b: &(f64, usize)| {
                // Rows with one time are of different places, such as the sites of a grid.
                let is_apart = b.0 == a.0 || b.0 - a.0 > max_seconds;
                !is_apart
                    && point(a)
                        .zip(point(b))
                        .is_some_and(|(a, b)| separation_deg(a, b) <= MAX_STEP_DEG)
            };
            let name = if columns.ys.len() > 1 {
                format!("{y_name}, {name}").trim_end_matches(", ").to_owned()
            } else {
                name.clone()
            };
            let own_runs = rows
                .chunk_by(is_joined)
                .map(|run| run.iter().filter_map(point).collect::<Vec<_>>());
            runs.extend(own_runs.filter(|run| !run.is_empty()).map(|run| (name.clone(), run)));
        }
    }
    Ok(runs)
}

fn median_interval(rows: &[(f64, usize)]) -> f64 {
    let mut intervals: Vec<f64> = rows.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    intervals.sort_by(f64::total_cmp);
    intervals.get(intervals.len().saturating_sub(1) / 2).copied().unwrap_or(f64::NAN)
}

/// Returns the angle between two points of a sphere, each a longitude and a latitude.
fn separation_deg(a: Point, b: Point) -> f64 {
    let ((sin_a, cos_a), (sin_b, cos_b)) = (a.1.to_radians().sin_cos(), b.1.to_radians().sin_cos());
    (sin_a * sin_b + cos_a * cos_b * (a.0 - b.0).to_radians().cos()).min(1.0).acos().to_degrees()
}

/// Cuts a line where it crosses longitude 180, and takes both parts to the map's edges.
fn split_at_date_line(run: Vec<Point>) -> Vec<Vec<Point>> {
    let (mut lines, mut line) = (Vec::new(), vec![run[0]]);
    for pair in run.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        if (to.0 - from.0).abs() > 180.0 {
            let edge = 180f64.copysign(from.0);
            let share = ((edge - from.0) / (to.0 + 2.0 * edge - from.0)).min(1.0);
            let latitude = from.1 + (to.1 - from.1) * share;
            line.push((edge, latitude));
            lines.push(std::mem::replace(&mut line, vec![(-edge, latitude)]));
        }
        line.push(to);
    }
    lines.push(line);
    lines
}
