//! The figure of a year: a column's mean for each day of the year and time of day, from every row.

use std::collections::BTreeMap;

use arrow_schema::{DataType, Field};

use super::PlotKind;
use super::columns::{ColumnChoices, PlotColumns};
use super::figure::{Figure, Heatmap, PlotAxis, label_with_unit, numeric_values, time_scale_name};
use crate::columns::cell_text;
use crate::error::{Error, Result};
use crate::formats::{ReadRequest, Source};
use crate::time::calendar::Date;
use crate::time::text::parse_common;
use crate::wording::counted;

const SLOT_MINUTES: i64 = 15;
const SLOTS_PER_DAY: i64 = 24 * 60 / SLOT_MINUTES;

/// The sum and the count of the values in each slot, by the day of the year and the slot of the day.
#[derive(Default)]
struct YearSums {
    sums: BTreeMap<(i32, i64), (f64, usize)>,
    /// The first time's offset from UTC. All are shown on that clock, so that summer time makes no step.
    offset_seconds: Option<Option<i32>>,
}

/// Draws the column `--y` by the times in `--x`.
pub fn figure(table_name: &str, source: &dyn Source, choices: &ColumnChoices) -> Result<Figure> {
    let schema = &source.info().schema;
    let PlotColumns { x, ys, .. } = PlotColumns::choose(PlotKind::Heatmap, source.info(), choices)?;
    let y = match ys[..] {
        [y] if y != x => y,
        _ => {
            return Err(Error::pipeline(
                "a heatmap shows one column besides the time; give --y once",
            ));
        }
    };
    let mut year = YearSums::default();
    for chunk in source.chunks(&ReadRequest::new(vec![x.min(y), x.max(y)]))? {
        for batch in chunk?.batches {
            let batch = batch?;
            let (times, values) =
                (batch.column(usize::from(x > y)), batch.column(usize::from(y > x)));
            for (row, value) in numeric_values(schema.field(y), values)?.into_iter().enumerate() {
                year.add(&cell_text(times, row), value);
            }
        }
    }
    let cells = year.cells();
    let (Some((first, _)), Some((last, _))) = (cells.first(), cells.last()) else {
        return Err(Error::data("it has no row with both a time and a number to plot"));
    };
    let (low, high) = cells
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), (_, mean)| (low.min(*mean), high.max(*mean)));
    let range = low..high.max(low + low.abs().max(1.0) * 1e-6);
    Ok(Figure {
        kind: PlotKind::Heatmap,
        title: format!(
            "Heatmap of {table_name} ({})",
            counted(year.sums.values().map(|(_, count)| count).sum::<usize>(), "row")
        ),
        x_axis: PlotAxis::new("day of the year", first[0].0..last[1].0),
        y_axis: PlotAxis::new(
            &format!("hour of the day {}", year.clock_name(schema.field(x))),
            0.0..24.0,
        ),
        groups: Vec::new(),
        heatmap: Some(Heatmap {
            scale: PlotAxis::new(&label_with_unit(schema.field(y)), range),
            cells,
        }),
    })
}

/// Numbers the days as in a year of 365, so that a date has one column in every year. 29 February
/// shares that of the 28th. A typical year mixes leap years with others, and would have gaps.
fn day_of_common_year(date: Date) -> i32 {
    let day = if date.month == 2 { date.day.min(28) } else { date.day };
    Date { year: 2001, day, ..date }.day_of_year()
}

impl YearSums {
    /// Adds a row, unless it lacks a time or a number of a size that can be drawn.
    fn add(&mut self, time: &str, value: f64) {
        let Some(time) =
            parse_common(time, Default::default(), None).ok().filter(|_| value.abs() < 1e100)
        else {
            return;
        };
        let shown_offset = self.offset_seconds.get_or_insert(time.offset_seconds).unwrap_or(0);
        let shift_seconds = shown_offset - time.offset_seconds.unwrap_or(shown_offset);
        let slot = (time.wall.reading.nanos / 1_000_000_000 + i64::from(shift_seconds))
            .div_euclid(60 * SLOT_MINUTES);
        let date = Date::from_day(time.wall.reading.day + slot.div_euclid(SLOTS_PER_DAY) as i32);
        let (sum, count) = self
            .sums
            .entry((day_of_common_year(date), slot.rem_euclid(SLOTS_PER_DAY)))
            .or_default();
        (*sum, *count) = (*sum + value, *count + 1);
    }

    /// Returns a cell for each slot that has a value. It is as tall as the rows are apart, as for hourly data.
    fn cells(&self) -> Vec<([(f64, f64); 2], f64)> {
        let mut slots: Vec<i64> = self.sums.keys().map(|(_, slot)| *slot).collect();
        slots.sort_unstable();
        slots.dedup();
        let height = slots.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(SLOTS_PER_DAY);
        let hours = |slot: i64| (slot.min(SLOTS_PER_DAY) * SLOT_MINUTES) as f64 / 60.0;
        let cell = |((day, slot), (sum, count)): (&(i32, i64), &(f64, usize))| {
            let (day, bottom) = (f64::from(*day), slot / height * height);
            ([(day, hours(bottom)), (day + 1.0, hours(bottom + height))], sum / *count as f64)
        };
        self.sums.iter().map(cell).collect()
    }

    /// Returns the clock of the times in brackets, or nothing if it is unknown.
    fn clock_name(&self, field: &Field) -> String {
        match (self.offset_seconds.flatten(), field.data_type()) {
            (Some(0), _) => "(UTC)".to_owned(),
            (Some(seconds), _) => format!("(UTC{:+})", f64::from(seconds) / 3600.0),
            (None, DataType::Timestamp(..)) if !time_scale_name(field).is_empty() => {
                format!("({})", time_scale_name(field))
            }
            (None, _) => String::new(),
        }
    }
}
