//! The `skymill` command: parses its arguments, runs a subcommand and chooses the exit code.

mod arguments;
mod check;
mod console;
mod data;
mod examples;
mod init;
mod inspect;
mod inspect_source;
#[cfg(unix)]
mod lost_pages;
mod progress;
mod run;
mod supervise;

use std::ffi::OsString;
use std::path::Path;

use arguments::{Arguments, Command, DataCommand};
use clap::{CommandFactory, Parser};
use console::{print_message, print_output};

use crate::error::{Error, ErrorKind, Result, catch_bugs};
use crate::manual;
use crate::plot::{ColumnChoices, PlotKind};

const EXIT_SUCCESS: u8 = 0;
const EXIT_FAILURE: u8 = 1;
/// The exit code for a mistake in the pipeline. clap uses the same for one in the arguments.
const EXIT_BAD_USAGE: u8 = 2;

/// Runs the command and returns its exit code. The first of `arguments` is the program's name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        // clap returns the text of `--help` and `--version` this way too.
        Err(message) => {
            let _ = message.print();
            return message.exit_code() as u8;
        }
    };
    // Panics are caught and reported as errors, so Rust's own message would only repeat them.
    if std::env::var_os("SKYMILL_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    match catch_bugs(|| run_subcommand(&command)) {
        Ok(exit_code) => exit_code,
        Err(error) => {
            print_message(format_args!("error: {error}"));
            if error.kind() == ErrorKind::Pipeline { EXIT_BAD_USAGE } else { EXIT_FAILURE }
        }
    }
}

/// Runs a subcommand, and returns the exit code unless there is an error still to be printed.
fn run_subcommand(command: &Command) -> Result<u8> {
    match command {
        Command::Init { example: Some(name), folder } => {
            init::write_example(name, folder.as_deref())?
        }
        Command::Init { example: None, .. } => print_output(&init::list_examples()),
        Command::Run(arguments) => return run::run_pipeline(arguments),
        Command::Check(arguments) => check::check_pipeline(arguments)?,
        Command::Inspect { file } => print_output(&inspect::describe_file(file)?),
        Command::Ops { name: Some(name), .. } => {
            let step = crate::steps::find(name).map_err(Error::pipeline)?;
            print_output(&manual::step_help(step));
        }
        Command::Ops { markdown: true, .. } => print_output(&manual::reference_page()),
        Command::Ops { .. } => {
            let hint = "`skymill ops NAME` shows a step's keys, outputs and units.";
            print_output(&format!("{}\n{hint}\n", manual::step_list()));
        }
        Command::Data(DataCommand::Status) => print_output(&data::describe_embedded_data()),
        Command::Data(DataCommand::Fetch(arguments)) => data::fetch_files(arguments)?,
        Command::Plot { kind, file, output, choices } => {
            plot_table(*kind, file, choices, output.as_deref())?;
        }
        Command::Schema => print_output(&manual::json_schema()),
        Command::Completions { shell } => print_output(&completion_script(*shell)),
    }
    Ok(EXIT_SUCCESS)
}

/// Plots a table to `output`, or else to an SVG file of the table's name in the working directory.
fn plot_table(
    kind: PlotKind,
    table: &Path,
    choices: &ColumnChoices,
    output: Option<&Path>,
) -> Result<()> {
    let default_output = Path::new(table.file_name().unwrap_or_default()).with_extension("svg");
    let output = output.unwrap_or(&default_output);
    crate::plot::write_plot(kind, table, choices, output)?;
    print_message(format_args!("wrote {}", output.display()));
    Ok(())
}

/// Returns the script that makes `shell` complete skymill's subcommands and flags.
fn completion_script(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "skymill", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
