//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::config::{Override, Value};
use crate::error::Result;
use crate::pipeline::Pipeline;

/// Adds frame rotations, solar position, JPL ephemerides and time scales to tables.
#[derive(Parser)]
#[command(
    name = "skymill",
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
    /// Show what an ephemeris, EOP or leap second file covers
    Inspect {
        /// The file, or a folder with JPL's text export
        file: PathBuf,
    },
}

#[derive(Args)]
pub struct PipelineArguments {
    /// The pipeline's TOML file
    pipeline: PathBuf,
    /// Read this instead of the pipeline's input; `-` is standard input
    #[arg(long, value_name = "PATH")]
    input: Vec<String>,
    /// Write this instead of the pipeline's output; `-` is standard output
    #[arg(long, value_name = "PATH")]
    output: Option<String>,
    /// Worker threads [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<u32>,
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub pipeline: PipelineArguments,
    /// Write counts, timings and the reference data used to this JSON file
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Print nothing but errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl PipelineArguments {
    pub fn load(&self) -> Result<Pipeline> {
        let mut overrides = Vec::new();
        if !self.input.is_empty() {
            overrides.push(Override::texts("input.path", &self.input, "--input"));
        }
        overrides.extend(
            self.output
                .clone()
                .map(|path| Override::new("output.path", Value::Text(path), "--output")),
        );
        overrides.extend(
            self.threads.map(|count| {
                Override::new("run.threads", Value::Integer(count.into()), "--threads")
            }),
        );
        Pipeline::read(&self.pipeline, &overrides)
    }
}
