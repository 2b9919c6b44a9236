//! Reads what a pipeline says apart from its time and its steps.

use std::path::{Path, PathBuf};

use super::{InputSettings, OutputSettings, PIPELINE_KEYS};
use crate::astro::frame::EopOutside;
use crate::config::{ConfigNode, Document, Problems, Section};
use crate::formats::InputOptions;
use crate::reference::{ReferenceSource, ReferenceSources};
use crate::storage::{Credentials, Storage, StorageSettings};

/// The `[input]`, `[data]`, `[run]` and `[output]` tables of a pipeline.
pub struct Settings {
    pub input: InputSettings,
    pub input_options: InputOptions,
    pub output: OutputSettings,
    pub data: ReferenceSources,
    pub eop_outside: EopOutside,
    pub eop_tides: bool,
    /// `None` means one thread for each core.
    pub threads: Option<usize>,
    pub batch_rows: usize,
    /// Whether an invalid row gets null outputs, instead of stopping the run.
    pub nulls_invalid: bool,
}

/// Returns the pipeline's top-level table, with its keys checked.
pub fn root_section<'a>(document: &'a Document, problems: &'a Problems) -> Section<'a> {
    Section::check("the pipeline", &document.root, PIPELINE_KEYS, problems)
}

/// Returns the path that `node` holds, joined to the folder that it is relative to.
pub fn read_path(node: &ConfigNode, base: &PathBase) -> PathBuf {
    base.storage.resolve(node.base_folder(base.folder), node.as_text().unwrap_or_default())
}

/// What a pipeline's paths are read against.
pub struct PathBase<'a> {
    /// The folder that holds the pipeline.
    pub folder: &'a Path,
    pub storage: Storage,
}

/// Reads the keys of `[storage]`.
fn read_storage(keys: &Section) -> Storage {
    let endpoint = keys.text("endpoint");
    if endpoint.is_some_and(|url| {
        !url.starts_with("https://") && !url.starts_with("http://") || url.contains([' ', '?', '@'])
    }) {
        keys.report(
            "endpoint",
            "`endpoint` must be an address such as https://storage.example:9000, with no password",
        );
    }
    Storage::new(StorageSettings {
        endpoint: endpoint.map(str::to_owned),
        region: keys.text("region").map(str::to_owned),
        credentials: match keys.choice("credentials") {
            Some("anonymous") => Credentials::Anonymous,
            Some("instance") => Credentials::Instance,
            _ => Credentials::Environment,
        },
    })
}

impl Settings {
    /// Reads the settings, and adds their mistakes to `problems`. `folder` holds the pipeline.
    pub fn read(document: &Document, folder: &Path, problems: &Problems) -> Settings {
        let root = root_section(document, problems);
        let base =
            &PathBase { folder, storage: read_storage(&root.subsection("storage", "[storage]")) };
        let data = root.subsection("data", "[data]");
        let run = root.subsection("run", "[run]");
        let output = root.subsection("output", "[output]");
        let (input, input_options) = InputSettings::read(&root, base);
        let nulls_invalid = run.choice("on_invalid") == Some("null");
        if output.has("rejects") && !nulls_invalid {
            output.report(
                "rejects",
                "`rejects` needs `on_invalid = \"null\"` in [run]; otherwise the first invalid \
                 row stops the run",
            );
        }
        Settings {
            output: OutputSettings::read(&output, base, input.is_one_file()),
            input,
            input_options,
            data: data_choices(&data, base),
            eop_outside: match data.choice("eop_outside") {
                Some("hold") => EopOutside::Hold,
                Some("zero") => EopOutside::Zero,
                _ => EopOutside::Error,
            },
            eop_tides: data.boolean("eop_tides") == Some(true),
            threads: run.count("threads"),
            batch_rows: run.count("batch_rows").unwrap_or(1),
            nulls_invalid,
        }
    }
}

/// Reads which reference data `[data]` asks for.
fn data_choices(keys: &Section, base: &PathBase) -> ReferenceSources {
    let is_keyword = |node: &ConfigNode, word: &str| {
        node.as_text().is_some_and(|text| text.trim().eq_ignore_ascii_case(word))
    };
    let choice = |node: &ConfigNode| {
        if is_keyword(node, "embedded") {
            ReferenceSource::Embedded
        } else {
            ReferenceSource::File(read_path(node, base))
        }
    };
    ReferenceSources {
        leap_seconds: keys.node("leap_seconds").map(choice).unwrap_or_default(),
        eop: keys.node("eop").map_or(Some(ReferenceSource::Embedded), |node| {
            (!is_keyword(node, "none")).then(|| choice(node))
        }),
        ephemeris: keys.node("ephemeris").map_or(vec![ReferenceSource::Embedded], |node| {
            node.items().iter().map(choice).collect()
        }),
    }
}
