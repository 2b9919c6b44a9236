//! What skymill's own command, bindings and benchmarks call. It may change in any release.

use std::path::Path;

pub use crate::api::tables::{NewColumns, new_columns, output_sources, read_columns};
#[cfg(feature = "cli")]
pub use crate::cli::main as command;
pub use crate::engine::Monitor;
pub use crate::error::catch_bugs;
pub use crate::pipeline::convert_time;

use crate::config::Override;
use crate::engine::{Report, RunOptions};
use crate::error::{Error, Result};
use crate::note::Note;
use crate::pipeline::Pipeline;
use crate::time::WallClock;
use crate::time::calendar::Calendar;
use crate::time::text::{DayOrder, parse_common, write_iso};
use crate::wording::counted;

/// Parses a pipeline, and applies `assignments` to it as `--set` does. Messages call it `name`, and
/// its paths are relative to `folder`.
pub fn parse(name: &str, text: &str, folder: &Path, assignments: &[String]) -> Result<Pipeline> {
    Pipeline::parse(name.to_owned(), text.to_owned(), folder, &Override::parse_all(assignments)?)
}

/// Returns the text that a pipeline was parsed from.
pub fn text(pipeline: &Pipeline) -> &str {
    &pipeline.document.text
}

/// Returns the SHA-256 hashes of all the pipeline's reference data, and of the tables that its steps name.
pub fn data_hashes(pipeline: &Pipeline) -> Vec<String> {
    let (data, tables) = (&pipeline.data, pipeline.tables.all());
    let ephemerides = data.ephemeris.files.iter().map(|file| &file.origin);
    [&data.leap_seconds_origin]
        .into_iter()
        .chain(&data.eop_origin)
        .chain(ephemerides)
        .chain(tables.iter().map(|table| table.origin()))
        .map(|origin| origin.hash().to_owned())
        .collect()
}

/// Returns a note's sentence without the words "N rows" that begin it if it is about rows, so that
/// the notes on a table's parts can be summed.
pub fn uncounted_text(note: &Note) -> String {
    let sentence = note.to_string();
    let count = note.rows().map_or_else(String::new, |rows| counted(rows as usize, "row") + " ");
    sentence.strip_prefix(&count).unwrap_or(&sentence).to_owned()
}

/// Returns the date that each time is written with, in ISO 8601, and its offset from UTC in seconds
/// if it has one. The entry is `None` for a text that is not a time on UTC.
pub fn written_dates(texts: &[String]) -> Vec<Option<(String, Option<i32>)>> {
    let order = texts.iter().find_map(|text| DayOrder::implied_by(text.trim()));
    let written_date = |text: &String| {
        let stamp = parse_common(text.trim(), Calendar::Gregorian, order).ok()?;
        if stamp.scale.is_some_and(|scale| scale != crate::Scale::Utc) {
            return None;
        }
        let mut iso = String::new();
        write_iso(&mut iso, WallClock { is_second_60: false, ..stamp.wall });
        Some((iso.split_once('T')?.0.to_owned(), stamp.offset_seconds))
    };
    texts.iter().map(written_date).collect()
}

/// Runs a pipeline as `skymill run` does. `shard` is written `I/N`.
pub fn run(
    pipeline: &Pipeline,
    resume: bool,
    shard: Option<&str>,
    monitor: &Monitor,
) -> Result<Report> {
    let shard = shard
        .map(str::parse)
        .transpose()
        .map_err(|why| Error::pipeline(why).in_context("shard"))?;
    let (report, outcome) = crate::engine::run(
        pipeline,
        &RunOptions { resume, shard, ..RunOptions::default() },
        monitor,
    );
    outcome.map(|()| report)
}
