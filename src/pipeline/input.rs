//! Reads the keys of `[input]`.

use std::path::Path;

use encoding_rs::Encoding;

use super::grid::read_grid;
use super::settings::PathBase;

use crate::astro::frame::Frame;
use crate::config::{ConfigNode, ConfigTable, ConfigValue, Section, SourceSpan};
use crate::dataset::{Dataset, InputPath};
use crate::formats::grid::Grid;
use crate::formats::{
    self, CsvOptions, Delimiter, Format, InputOptions, OrbitOptions, Scan, Source,
};
use crate::storage::is_url;
use crate::time::zone::Zone;

/// Where a pipeline's rows come from.
pub enum InputSettings {
    /// The pipeline names no input, so it serves tables in memory.
    Absent,
    Paths(Vec<InputPath>),
    Grid(Grid),
}

impl InputSettings {
    /// Reads `[input]` from the pipeline's top-level table.
    pub fn read(root: &Section, base: &PathBase) -> (InputSettings, InputOptions) {
        let keys = root.subsection("input", "[input]");
        let input = match (keys.node("path"), keys.has("grid")) {
            // A path from the command line replaces the grid instead.
            (Some(ConfigNode { span: SourceSpan::Text(_), .. }), true) => {
                keys.report("path", "give `path` or [input.grid], not both");
                InputSettings::Absent
            }
            (Some(node), _) => InputSettings::Paths(read_paths(&keys, node, base)),
            (None, true) => {
                let grid_keys = keys.subsection("grid", "[input.grid]");
                read_grid(&grid_keys, base, time_zone(root.table))
                    .map_or(InputSettings::Absent, InputSettings::Grid)
            }
            (None, false) => InputSettings::Absent,
        };
        (input, InputOptions { storage: base.storage.clone(), ..read_options(&keys, root.table) })
    }

    /// Returns whether the input is a single table, and not a folder, a glob or a list.
    pub fn is_one_file(&self) -> bool {
        let InputSettings::Paths(paths) = self else { return true };
        let is_file = |InputPath { folder, text, .. }: &InputPath| match Path::new(text) {
            // No store is asked before the run, so a URL goes by its looks.
            url if is_url(url) => url.extension().is_some() && !text.contains(['*', '?', '[']),
            path => text == "-" || folder.join(path).is_file(),
        };
        matches!(&paths[..], [only] if is_file(only))
    }

    /// Returns whether any of the input is in an object store or on a web server.
    pub fn has_urls(&self) -> bool {
        matches!(self, InputSettings::Paths(paths) if paths.iter().any(|path| is_url(Path::new(&path.text))))
    }

    /// Opens the first file for a look at its columns. A pipe is left alone, because a look would
    /// use it up.
    pub fn peek_first_file(&self, options: &InputOptions) -> Option<Box<dyn Source>> {
        match self {
            InputSettings::Absent => None,
            InputSettings::Grid(grid) => grid.open(options).ok(),
            InputSettings::Paths(_) if self.has_urls() => None,
            InputSettings::Paths(paths) => {
                let first = Dataset::discover(paths).ok()?.files.into_iter().next()?.location;
                first.path().filter(|path| path.is_file())?;
                formats::open(&first, options, Scan::Sample).ok()
            }
        }
    }
}

/// Returns the `zone` of `[time]`. A mistake in it is reported where `[time]` is read.
fn time_zone(root: &ConfigTable) -> Option<Zone> {
    Zone::parse(root.get("time")?.as_table()?.get("zone")?.as_text()?).ok()
}

/// Reads `path`, which is one text or a list.
fn read_paths(keys: &Section, node: &ConfigNode, base: &PathBase) -> Vec<InputPath> {
    let paths = InputPath::from_node(node, base.folder, &base.storage);
    if paths.len() > 1 && paths.iter().any(|path| path.text == "-") {
        keys.report("path", "standard input cannot be one of several inputs");
    }
    if paths.iter().any(|path| path.text.is_empty()) {
        keys.report("path", "the input's path is empty");
    }
    paths
}

/// Reads the keys that say how the files are to be parsed.
fn read_options(keys: &Section, root: &ConfigTable) -> InputOptions {
    let is_strict = keys.boolean("strict").unwrap_or_default();
    let encoding = (keys.text("encoding"))
        .and_then(|name| keys.ok_or_report("encoding", find_encoding(name)))
        .or(is_strict.then_some(encoding_rs::UTF_8));
    let csv = CsvOptions {
        delimiter: keys
            .text("delimiter")
            .and_then(|name| keys.ok_or_report("delimiter", Delimiter::from_name(name))),
        decimal_comma: keys.choice("decimal").map(|mark| mark == ","),
        skip_rows: keys.count("skip_rows"),
        names: keys
            .node("names")
            .map(|_| keys.text_list("names").into_iter().map(str::to_owned).collect()),
        missing: read_missing_marks(keys),
        exact_columns: time_column_names(root),
        is_strict,
        ..CsvOptions::default()
    };
    let orbit = OrbitOptions {
        frame: keys.text("frame").and_then(|name| keys.ok_or_report("frame", find_frame(name))),
        extra_columns: keys.boolean("extra_columns").unwrap_or_default(),
    };
    InputOptions {
        format: keys.choice("format").and_then(Format::from_name),
        encoding,
        csv,
        orbit,
        weather: super::weather_options::weather_options(root),
        ..InputOptions::default()
    }
}

/// Finds the frame that `input.frame` names.
fn find_frame(name: &str) -> Result<Frame, String> {
    Frame::from_name(name).ok_or_else(|| {
        let names: Vec<&str> = Frame::NAMES.iter().map(|(name, _)| *name).collect();
        format!("`{name}` is not a frame; the frames are {}", names.join(", "))
    })
}

/// Finds a text encoding by its name on the web or in Python, such as `latin_1` or `utf-8-sig`.
fn find_encoding(name: &str) -> Result<&'static Encoding, String> {
    let spellings = [
        name.to_owned(),
        name.replace('_', "-"),
        name.replace(['-', '_'], ""),
        name.to_lowercase().replace("-sig", ""),
    ];
    let found =
        spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    found.ok_or_else(|| {
        format!(
            "`{name}` is not a known encoding, such as utf-8, utf-16le, windows-1252 or shift_jis"
        )
    })
}

/// Reads `missing`, whose texts and numbers all become text.
fn read_missing_marks(keys: &Section) -> Vec<String> {
    let mark = |node: &ConfigNode| {
        let text = match &node.value {
            ConfigValue::Text(text) => Some(text.clone()),
            ConfigValue::Integer(number) => Some(number.to_string()),
            ConfigValue::Float(number) => Some(number.to_string()),
            _ => None,
        };
        let why = "`missing` must be a text or a number, or a list of them";
        keys.ok_or_report("missing", text.ok_or(why.into()))
    };
    keys.node("missing").map_or(&[][..], ConfigNode::items).iter().filter_map(mark).collect()
}

/// Returns the columns that `[time]` and the steps' own time tables name.
fn time_column_names(root: &ConfigTable) -> Vec<String> {
    let steps =
        root.get("step").map_or(&[][..], ConfigNode::items).iter().filter_map(ConfigNode::as_table);
    [root].into_iter().chain(steps).flat_map(ConfigTable::time_column_names).collect()
}
