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

/// Adds orbits, frame rotations, solar position, irradiance, ephemerides and time scales to tables.
#[derive(Parser)]
#[command(
    name = "skymill",
    bin_name = "skymill",
    version,
    after_help = "To start, try `skymill init telemetry`.\n\n\
                  The exit code is 0 on success, 1 if the run failed, and 2 for a mistake in the command or the pipeline."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write an example pipeline with its input, or list the examples
    Init {
        /// An example, such as telemetry
        example: Option<String>,
        /// Where to write it [default: the working directory]
        folder: Option<PathBuf>,
    },
    /// Run a pipeline
    Run(RunArguments),
    /// Check a pipeline without running it, and show its mistakes or the columns that it would write
    Check(PipelineArguments),
    /// Show a table's columns, first rows and provenance, or what an orbit source or a reference file covers
    Inspect {
        /// A table, an orbit source, an ephemeris, an EOP or leap second file, or a folder with JPL's text export
        file: PathBuf,
    },
    /// List the steps, or show one step's keys, outputs and example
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
    /// Draw a table as an SVG or PNG picture
    Plot {
        /// What to draw
        kind: PlotKind,
        /// The table to draw, in any format that skymill reads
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
    /// Show which reference data are built in, and the dates that they cover
    Status,
    /// Download files from their publishers into a folder, for use in [data]
    Fetch(FetchArguments),
}

// The arguments of `skymill data fetch`.
#[derive(Args)]
pub struct FetchArguments {
    /// The files to get: eop (Earth orientation, from finals2000A), c04 (its final values), leap-seconds, or an ephemeris such as de440
    #[arg(value_name = "WHAT", default_values = ["leap-seconds", "eop"])]
    pub items: Vec<RemoteFile>,
    /// The folder to put them in
    #[arg(long, value_name = "FOLDER")]
    pub into: PathBuf,
    /// Get a single file from here, such as a mirror, instead of its publisher
    #[arg(long)]
    pub url: Option<String>,
    /// Give up when the server has been silent for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub timeout: u32,
}

// The arguments that `skymill run` and `skymill check` share.
#[derive(Args)]
pub struct PipelineArguments {
    /// The pipeline's TOML file
    pub pipeline: PathBuf,
    /// Read this instead of the pipeline's input: a file, folder or glob, or `-` for standard input. It may be repeated
    #[arg(long, value_name = "PATH")]
    pub input: Vec<String>,
    /// Write this instead of the pipeline's output: a file, a folder, or `-` for standard output
    #[arg(long, value_name = "PATH")]
    pub output: Option<String>,
    /// Replace a key of the pipeline, as in time.scale=gps, step.0.unit=km or step.solar.pressure=0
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
    /// Split the input files into N shares, and take only share I. Shares may be numbered 0 to N-1, or 1 to N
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
