//! The keys of `[input.grid]`.

use std::path::Path;

use arrow_schema::DataType;

use crate::config::{Node, Section};
use crate::formats::grid::{Axis, Grid, Sites};
use crate::time::text::{parse_common, parse_duration_nanos};
use crate::time::zone::{Ambiguous, Zone};
use crate::time::{DAY_NANOS, Reading};

/// `zone` is that of `[time]`.
pub fn read(keys: &Section, folder: &Path, zone: Option<Zone>) -> Option<Grid> {
    let sites = sites(keys, folder);
    let step_nanos =
        keys.text("step").and_then(|text| keys.accept("step", parse_duration_nanos(text)));
    let [start, stop] = ["start", "stop"].map(|key| {
        keys.accept(
            key,
            parse_common(keys.text(key)?, Default::default(), None)
                .map_err(|why| format!("`{key}` is not a time: {why}")),
        )
    });
    let (start, stop, step_nanos) = (start?, stop?, step_nanos?);
    let is_whole_days = step_nanos % i128::from(DAY_NANOS) == 0;
    // Days step along the local calendar, so they are left for [time] to read. Anything shorter
    // is elapsed time, and runs through clock changes.
    let zone = zone.filter(|_| !is_whole_days);
    let (time_type, zone) = match (keys.flag("dates")?, start.offset_seconds) {
        (true, _) if start.date_only && stop.date_only && is_whole_days => (DataType::Date32, None),
        (true, _) => {
            return keys.accept(
                "dates",
                Err("with `dates`, `start` and `stop` must be dates and `step` whole days".into()),
            );
        }
        (_, Some(0)) => (Grid::timestamps_in(Some("UTC")), None),
        (_, Some(seconds)) => (Grid::timestamps_in(Some(&Zone::fixed(seconds)?.name)), None),
        (_, None) => (Grid::timestamps_in(zone.as_ref().map(|zone| zone.name.as_str())), zone),
    };
    if start.offset_seconds.is_some() != stop.offset_seconds.is_some() {
        keys.problem("stop", "give both `start` and `stop` an offset, or neither");
    }
    let [start_nanos, stop_nanos] = [("start", start), ("stop", stop)].map(|(key, stamp)| {
        let reading = match &zone {
            _ if stamp.wall.second_60 => Err("a grid cannot start or stop in a leap second".into()),
            Some(zone) if stamp.date_only => Ok(zone.day_start(stamp.wall.reading.day)),
            Some(zone) => zone
                .local_offset_seconds(stamp.wall.reading, Ambiguous::Refuse)
                .map_err(|_| {
                    "a clock change skips or repeats this time; give it an offset".to_owned()
                })
                .and_then(|offset| Reading::from_wall_clock(stamp.wall, offset)),
            None => Reading::from_wall_clock(stamp.wall, stamp.offset_seconds.unwrap_or(0)),
        };
        keys.accept(key, reading).map(Reading::count)
    });
    let (start_nanos, span_nanos) = (start_nanos?, stop_nanos? - start_nanos?);
    if span_nanos <= 0 {
        keys.problem("stop", "`stop` must be after `start`");
    }
    if start_nanos % 1000 != 0 || step_nanos % 1000 != 0 {
        keys.problem("step", "`start` and `step` must be whole microseconds");
    }
    let times = (span_nanos.max(0) as u128).div_ceil(step_nanos as u128) as u64;
    Some(Grid {
        start_micros: (start_nanos / 1000) as i64,
        step_micros: (step_nanos / 1000) as i64,
        times,
        time_type,
        sites: sites?,
    })
}

fn sites(keys: &Section, folder: &Path) -> Option<Sites> {
    match (keys.has("sites"), keys.node("latitude"), keys.node("longitude")) {
        (true, None, None) => Some(Sites::File(super::settings::path(keys.node("sites")?, folder))),
        (false, Some(latitude), Some(longitude)) => {
            let (latitude, longitude) = (
                keys.accept("latitude", axis(latitude, -90.0, 90.0)),
                keys.accept("longitude", axis(longitude, -180.0, 360.0)),
            );
            Some(Sites::Mesh { latitude: latitude?, longitude: longitude? })
        }
        _ => keys.accept(
            "sites",
            Err("[input.grid] needs either `sites`, or both `latitude` and `longitude`".into()),
        ),
    }
}

fn axis(node: &Node, low: f64, high: f64) -> Result<Axis, String> {
    let part =
        |key: &str| node.table().filter(|table| table.entries.len() == 3)?.get(key)?.number();
    let [start, stop, step] = match (node.number(), ["start", "stop", "step"].map(part)) {
        (Some(only), _) => [only, only, 1.0],
        (_, [Some(start), Some(stop), Some(step)]) => [start, stop, step],
        _ => return Err("this must be a number, or { start = ..., stop = ..., step = ... }".into()),
    };
    if let Some(end) = [start, stop].into_iter().find(|end| !(low..=high).contains(end)) {
        return Err(format!("{end} is outside the allowed range {low} to {high} deg"));
    }
    // The slack keeps an end that rounding would put just out of reach.
    let steps = ((stop - start) / step + 1e-9).floor();
    if !(0.0..1e9).contains(&steps) || step.is_infinite() {
        return Err(format!("steps of {step} do not lead from {start} to {stop}"));
    }
    Ok(Axis { start, step, count: steps as u64 + 1 })
}
