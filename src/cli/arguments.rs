//! The subcommands and flags of the `skymill` command.
//!
//! clap prints the doc comments on these types, variants and fields as `--help`, so they are
//! written for users. Remarks for programmers go in plain comments.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::config::{ConfigValue, Override};
use crate::dataset::Shard;
use crate::error::Result;
use crate::fetch::RemoteFile;
use crate::pipeline::Pipeline;
use crate::plot::{ColumnChoices, PlotKind};

/// Adds frame rotations, solar position, JPL ephemerides, time scales and almanac events to tables.
#[derive(Parser)]
#[command(
    name = "skymill",
    bin_name = "skymill",
    version,
    after_help = "Exit codes: 0 done, 1 the run failed, 2 bad usage or pipeline."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a pipeline
    Run(RunArguments),
    /// Report every mistake in a pipeline, then its output's columns; computes nothing
    Check(PipelineArguments),
    /// Show a table's columns, first rows and provenance, or what an orbit source or a reference file covers
    Inspect {
        /// A table, an orbit source, an ephemeris, an EOP or leap second file, or a folder with JPL's text export
        file: PathBuf,
    },
    /// List the steps, or show one's keys, outputs and units
    Ops {
        /// A step, such as solar
        name: Option<String>,
        /// Print the whole reference page
        #[arg(long, conflicts_with = "name")]
        markdown: bool,
    },
    /// Show the embedded reference data, or download newer files
    #[command(subcommand)]
    Data(DataCommand),
    /// Draw a quick look at a table
    Plot {
        /// What to draw
        kind: PlotKind,
        /// The table
        file: PathBuf,
        /// An .svg or .png file [default: the table's name with .svg, in the working directory]
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        choices: ColumnChoices,
    },
    /// Print a JSON Schema of pipeline files, for editors
    Schema,
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

// The subcommands of `skymill data`.
#[derive(Subcommand)]
pub enum DataCommand {
    /// What is embedded, and when it runs out
    Status,
    /// Download files from their publishers into a folder, for use in [data]
    Fetch(FetchArguments),
}

// The arguments of `skymill data fetch`.
#[derive(Args)]
pub struct FetchArguments {
    /// eop (finals2000A), c04, leap-seconds, or an ephemeris such as de440
    #[arg(value_name = "WHAT", default_values = ["leap-seconds", "eop"])]
    pub items: Vec<RemoteFile>,
    /// Where to put them
    #[arg(long, value_name = "FOLDER")]
    pub into: PathBuf,
    /// Get a single file from here, such as a mirror, instead of its publisher
    #[arg(long)]
    pub url: Option<String>,
    /// How long the server may be silent
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub timeout: u32,
}

// The arguments that `skymill run` and `skymill check` share.
#[derive(Args)]
pub struct PipelineArguments {
    /// The pipeline's TOML file
    pub pipeline: PathBuf,
    /// Read this instead of the pipeline's input: a file, folder or glob, or `-`; may be repeated
    #[arg(long, value_name = "PATH")]
    pub input: Vec<String>,
    /// Write this instead of the pipeline's output: a file, a folder, or `-`
    #[arg(long, value_name = "PATH")]
    pub output: Option<String>,
    /// Replace any key, as in time.scale=gps, step.0.unit=km or step.solar.pressure=0
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Worker threads [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<u32>,
}

// The arguments of `skymill run`.
#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub pipeline: PipelineArguments,
    /// Write counts, timings and the reference data used to this JSON file, also on failure
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Take only this share of the input files; number the tasks 0 to N-1 or 1 to N
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Skip outputs whose input, pipeline and reference data are unchanged
    #[arg(long)]
    pub resume: bool,
    /// Remove the outputs in the output folder whose input is gone
    #[arg(long)]
    pub prune: bool,
    /// Print nothing but errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl PipelineArguments {
    /// Reads and checks the pipeline's file, with the keys that the flags replace.
    pub fn load_pipeline(&self) -> Result<Pipeline> {
        let mut overrides = Override::parse_all(&self.set)?;
        if !self.input.is_empty() {
            overrides.push(Override::from_texts("input.path", &self.input, "--input"));
        }
        if let Some(path) = &self.output {
            overrides.push(Override::new(
                "output.path",
                ConfigValue::Text(path.clone()),
                "--output",
            ));
        }
        if let Some(count) = self.threads {
            overrides.push(Override::new(
                "run.threads",
                ConfigValue::Integer(count.into()),
                "--threads",
            ));
        }
        Pipeline::read(&self.pipeline, &overrides)
    }
}
