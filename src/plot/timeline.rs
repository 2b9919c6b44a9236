//! The figure of a table of events: a bar from each one's start to its end.

use super::PlotKind;
use super::columns::{ColumnChoices, column_index, no_default_error, with_endings};
use super::figure::{Figure, PlotAxis, elapsed_times, group_named, padded_range, title};
use super::sample::TableSample;
use crate::error::{Error, Result};
use crate::formats::Source;

/// The most lanes. The last is shared by the groups that got none of their own.
const MAX_LANES: usize = 24;
const HALF_BAR_HEIGHT: f64 = 0.3;

/// Draws one lane for each group. `--x` names the events' starts, and `--y` their ends.
pub fn figure(table_name: &str, source: &dyn Source, choices: &ColumnChoices) -> Result<Figure> {
    let schema = &source.info().schema;
    let usual =
        with_endings(schema, ["rise", "set"]).or_else(|| with_endings(schema, ["start", "end"]));
    let choose = |name: Option<&String>, end: usize, flag: &str| match name {
        Some(name) => column_index(schema, name),
        None => usual.map(|columns| columns[end]).ok_or_else(|| no_default_error(flag)),
    };
    let columns = [choose(choices.x.as_ref(), 0, "--x")?, choose(choices.y.first(), 1, "--y")?];
    let group_by = choices.group_by(schema)?;
    let sample = TableSample::read(source, columns.into_iter().chain(group_by).collect())?;
    let times =
        elapsed_times(schema.field(columns[0]), &columns.map(|column| sample.column(column)))?;
    let (starts, ends) = times.values.split_at(sample.row_count());

    let (mut names, mut groups) = (Vec::new(), Vec::new());
    for row in (0..starts.len()).filter(|row| starts[*row] <= ends[*row]) {
        let name = sample.group_name(group_by, row);
        let name = if names.len() < MAX_LANES - 1 || names.contains(&name) {
            name
        } else {
            "others".into()
        };
        let lane = names.iter().position(|own| *own == name).unwrap_or(names.len());
        if lane == names.len() {
            names.push(name);
        }
        let bar = [
            (starts[row], lane as f64 - HALF_BAR_HEIGHT),
            (ends[row], lane as f64 + HALF_BAR_HEIGHT),
        ];
        group_named(&mut groups, "").bars.push(bar);
    }
    if groups.is_empty() {
        return Err(Error::data("it has no events to plot"));
    }
    let lanes = PlotAxis::new(
        group_by.map_or("", |column| schema.field(column).name()),
        -0.5..names.len() as f64 - 0.5,
    );
    Ok(Figure {
        kind: PlotKind::Timeline,
        title: title(PlotKind::Timeline, table_name, &sample),
        x_axis: PlotAxis::new(&times.label, padded_range(times.values.iter().copied())),
        y_axis: PlotAxis { names, ..lanes },
        groups,
        heatmap: None,
    })
}
