//! Reads the keys of `[input.grid]`.

use arrow_schema::DataType;

use super::settings::{PathBase, read_path};
use crate::config::{ConfigNode, ConfigValue, Section};
use crate::dataset::Dataset;
use crate::formats::grid::{Grid, GridAxis, GridSites};
use crate::reference::ReferenceData;
use crate::steps::support::{SideTables, open_orbit_source};
use crate::storage::is_url;
use crate::time::text::{ParsedTime, parse_common, parse_duration_nanos};
use crate::time::zone::{Disambiguation, Zone};
use crate::time::{DAY_NANOS, Reading};

/// Reads the grid's times and sites. `zone` is that of `[time]`.
pub fn read_grid(keys: &Section, base: &PathBase, zone: Option<Zone>) -> Option<Grid> {
    let sites = read_sites(keys, base);
    let step_nanos =
        keys.text("step").and_then(|text| keys.ok_or_report("step", parse_duration_nanos(text)));
    let (start, stop) = (read_time(keys, "start"), read_time(keys, "stop"));
    let (start, stop, step_nanos) = (start?, stop?, step_nanos?);

    // Whole days step along the local calendar, so their zone is left for [time] to apply. A
    // shorter step is elapsed time, and runs through clock changes.
    let is_whole_days = step_nanos % i128::from(DAY_NANOS) == 0;
    let zone = zone.filter(|_| !is_whole_days && start.offset_seconds.is_none());
    let time_type = if !keys.boolean("dates")? {
        timestamp_type(start, zone.as_ref())?
    } else if start.date_only && stop.date_only && is_whole_days {
        DataType::Date32
    } else {
        keys.report(
            "dates",
            "with `dates`, `start` and `stop` must be dates and `step` whole days",
        );
        return None;
    };
    if start.offset_seconds.is_some() != stop.offset_seconds.is_some() {
        keys.report("stop", "give both `start` and `stop` an offset, or neither");
    }

    let start_nanos = keys.ok_or_report("start", nanos_since_1970(start, zone.as_ref()));
    let stop_nanos = keys.ok_or_report("stop", nanos_since_1970(stop, zone.as_ref()));
    let (start_nanos, span_nanos) = (start_nanos?, stop_nanos? - start_nanos?);
    if span_nanos <= 0 {
        keys.report("stop", "`stop` must be after `start`");
    }
    if start_nanos % 1000 != 0 || step_nanos % 1000 != 0 {
        keys.report("step", "`start` and `step` must be whole microseconds");
    }
    Some(Grid {
        start_micros: (start_nanos / 1000) as i64,
        step_micros: (step_nanos / 1000) as i64,
        time_count: (span_nanos.max(0) as u128).div_ceil(step_nanos as u128) as u64,
        time_type,
        sites: sites?,
        satellites: Vec::new(),
    })
}

/// Reads the ids that `satellites` lists, or those of the orbit source that it names.
///
/// A list is a source if its first item leads to a file.
pub fn read_satellites(
    keys: &Section,
    tables: &SideTables,
    data: &ReferenceData,
) -> Option<Vec<String>> {
    let node = keys.node("satellites")?;
    let leads_to_file = |item: &ConfigNode| {
        let files =
            Dataset::discover(&tables.paths(item)).map(|dataset| dataset.files).unwrap_or_default();
        item.as_text().is_some()
            && files
                .iter()
                .any(|file| file.location.path().is_some_and(|path| is_url(path) || path.is_file()))
    };
    match &node.value {
        ConfigValue::List(items) if items.first().is_some_and(|first| !leads_to_file(first)) => {
            let id = |item: &ConfigNode| match &item.value {
                ConfigValue::Integer(number) => Some(number.to_string()),
                _ => item.as_text().map(str::to_owned),
            };
            let ids: Option<Vec<String>> = items.iter().map(id).collect();
            keys.ok_or_report(
                "satellites",
                ids.ok_or("a satellite's id is a text or a whole number".into()),
            )
        }
        _ => Some(open_orbit_source(keys, "satellites", tables, data)?.directory.ids().to_vec()),
    }
}

/// Parses the time that `key` holds.
fn read_time(keys: &Section, key: &str) -> Option<ParsedTime> {
    let parsed = parse_common(keys.text(key)?, Default::default(), None);
    keys.ok_or_report(key, parsed.map_err(|why| format!("`{key}` is not a time: {why}")))
}

/// Returns the type of the `time` column, which has the offset of `start` or else `zone`.
fn timestamp_type(start: ParsedTime, zone: Option<&Zone>) -> Option<DataType> {
    Some(match start.offset_seconds {
        Some(0) => Grid::timestamps_in(Some("UTC")),
        Some(seconds) => Grid::timestamps_in(Some(&Zone::fixed(seconds)?.name)),
        None => Grid::timestamps_in(zone.map(|zone| zone.name.as_str())),
    })
}

/// Returns an end of the grid as a timestamp holds it. The time is local to `zone` if there is
/// one, and otherwise goes by its own offset.
fn nanos_since_1970(time: ParsedTime, zone: Option<&Zone>) -> Result<i128, String> {
    if time.wall.is_second_60 {
        return Err("a grid cannot start or stop in a leap second".into());
    }
    let offset_seconds = match zone {
        Some(zone) if time.date_only => {
            return Ok(zone.day_start(time.wall.reading.day).unix_nanos());
        }
        Some(zone) => zone
            .local_offset_seconds(time.wall.reading, Disambiguation::Refuse)
            .map_err(|_| "a clock change skips or repeats this time; give it an offset")?,
        None => time.offset_seconds.unwrap_or(0),
    };
    Reading::from_wall_clock(time.wall, offset_seconds).map(Reading::unix_nanos)
}

/// Reads either the path of a table of sites, or the two axes of a mesh.
fn read_sites(keys: &Section, base: &PathBase) -> Option<GridSites> {
    match (keys.has("sites"), keys.node("latitude"), keys.node("longitude")) {
        (true, None, None) => Some(GridSites::File(read_path(keys.node("sites")?, base))),
        (false, Some(latitude), Some(longitude)) => {
            let latitude = keys.ok_or_report("latitude", read_axis(latitude, -90.0, 90.0));
            let longitude = keys.ok_or_report("longitude", read_axis(longitude, -180.0, 360.0));
            Some(GridSites::Mesh { latitude: latitude?, longitude: longitude? })
        }
        (false, None, None) => Some(GridSites::None),
        _ => {
            let why = "[input.grid] takes either `sites`, or both `latitude` and `longitude`";
            keys.ok_or_report("sites", Err(why.into()))
        }
    }
}

/// Reads one axis of a mesh, whose ends must lie from `low` to `high` degrees.
fn read_axis(node: &ConfigNode, low: f64, high: f64) -> Result<GridAxis, String> {
    let part =
        |key: &str| node.as_table().filter(|table| table.entries.len() == 3)?.get(key)?.as_number();
    let [start, stop, step] = match (node.as_number(), ["start", "stop", "step"].map(part)) {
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
    Ok(GridAxis { start, step, count: steps as u64 + 1 })
}
