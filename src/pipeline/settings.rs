//! What a pipeline says apart from its time and its steps.

use std::path::{Path, PathBuf};

use super::PIPELINE_KEYS;
use crate::config::{Document, Node, Place, Problems, Section};
use crate::formats::{Compression, Format, InputOptions, Location, OutputOptions};
use crate::kernels::frame::EopOutside;
use crate::reference::{Choice, Choices};

pub struct Settings {
    pub inputs: Vec<Location>,
    pub input: InputOptions,
    pub output: Option<(Location, OutputOptions)>,
    pub data: Choices,
    pub eop_outside: EopOutside,
    pub threads: Option<usize>,
    pub batch_rows: usize,
    pub nulls_invalid: bool,
}

pub fn root<'a>(document: &'a Document, problems: &'a Problems) -> Section<'a> {
    Section::open("the pipeline", &document.root, PIPELINE_KEYS, problems)
}

/// Paths in the text are relative to its folder, and those on the command line are left alone.
fn path(node: &Node, folder: &Path) -> PathBuf {
    let text = node.text().unwrap_or_default();
    if matches!(node.place, Place::Argument(_)) { text.into() } else { folder.join(text) }
}

fn location(node: &Node, folder: &Path) -> Location {
    if node.text() == Some("-") { Location::Standard } else { Location::Path(path(node, folder)) }
}

impl Settings {
    pub fn read(document: &Document, folder: &Path, problems: &Problems) -> Settings {
        let root = root(document, problems);
        let (input, data, run) = (
            root.section("input", "[input]"),
            root.section("data", "[data]"),
            root.section("run", "[run]"),
        );
        let inputs: Vec<Location> = input
            .node("path")
            .map_or(&[][..], Node::items)
            .iter()
            .map(|node| location(node, folder))
            .collect();
        if inputs.len() > 1 {
            input.problem("path", "give one input");
        }
        Settings {
            inputs,
            input: InputOptions { format: input.choice("format").and_then(Format::from_name) },
            output: output(&root.section("output", "[output]"), folder),
            data: data_choices(&data, folder),
            eop_outside: match data.choice("eop_outside") {
                Some("hold") => EopOutside::Hold,
                Some("zero") => EopOutside::Zero,
                _ => EopOutside::Error,
            },
            threads: run.count("threads"),
            batch_rows: run.count("batch_rows").unwrap_or(1),
            nulls_invalid: run.choice("on_invalid") == Some("null"),
        }
    }
}

fn data_choices(keys: &Section, folder: &Path) -> Choices {
    let says = |node: &Node, word: &str| {
        node.text().is_some_and(|text| text.trim().eq_ignore_ascii_case(word))
    };
    let choice = |node: &Node| {
        if says(node, "embedded") { Choice::Embedded } else { Choice::File(path(node, folder)) }
    };
    Choices {
        leap_seconds: keys.node("leap_seconds").map(choice).unwrap_or_default(),
        eop: keys
            .node("eop")
            .map_or(Some(Choice::Embedded), |node| (!says(node, "none")).then(|| choice(node))),
        ephemeris: keys
            .node("ephemeris")
            .map_or(vec![Choice::Embedded], |node| node.items().iter().map(choice).collect()),
    }
}

fn output(keys: &Section, folder: &Path) -> Option<(Location, OutputOptions)> {
    let location = location(keys.node("path")?, folder);
    let extension = match &location {
        Location::Standard => "arrows".into(),
        Location::Path(path) => {
            path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
        }
    };
    let format = if keys.has("format") {
        Format::from_name(keys.choice("format")?)?
    } else {
        let unknown = || {
            format!(
                "the extension does not tell the format; set `format` to one of {}",
                Format::WRITTEN_NAMES.join(", ")
            )
        };
        keys.accept("path", Format::from_extension(&extension).ok_or_else(unknown))?
    };
    let compression = keys.choice("compression").map(Compression::from_name);
    if compression.is_some_and(|compression| !Compression::of(format).contains(&compression)) {
        let names: Vec<&str> =
            Compression::of(format).iter().map(|compression| compression.name()).collect();
        keys.problem(
            "compression",
            format_args!(
                "the compression of {} must be one of {}",
                format.name(),
                names.join(", ")
            ),
        );
    }
    Some((location, OutputOptions { format, compression, as_stream: extension == "arrows" }))
}
