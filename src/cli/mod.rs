//! The `skymill` command.

mod arguments;
mod check;
mod inspect;
mod progress;
mod run;

use std::ffi::OsString;
use std::io::Write;

use arguments::{Arguments, Command};
use clap::Parser;

use crate::error::{Error, ErrorKind, Result, panic_message};

/// Runs the command with these arguments, the program's name first, and gives its exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(message) => {
            let _ = message.print();
            return message.exit_code() as u8;
        }
    };
    // A decoder that panics on a damaged file is reported as that, and anything else below.
    if std::env::var_os("SKYMILL_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let outcome = std::panic::catch_unwind(|| dispatch(&command)).unwrap_or_else(|panic| {
        let message = panic_message(&*panic);
        Err(Error::data(format_args!(
            "skymill has a bug ({message}); please report it, run with SKYMILL_BACKTRACE=1"
        )))
    });
    let Err(error) = outcome else { return 0 };
    say(format_args!("error: {error}"));
    if error.kind() == ErrorKind::Pipeline { 2 } else { 1 }
}

fn dispatch(command: &Command) -> Result<()> {
    match command {
        Command::Run(arguments) => run::run(arguments),
        Command::Check(arguments) => check::check(arguments),
        Command::Inspect { file } => inspect::inspect(file).map(|text| print(&text)),
    }
}

/// A line on standard error. Unlike `eprintln`, it survives a closed pipe.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr().lock(), "{line}");
}

fn print(text: &str) {
    let _ = std::io::stdout().lock().write_all(text.as_bytes());
}

/// Rows of cells as aligned columns.
fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<String> = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{:width$}", cell.replace(char::is_control, " ")))
            .collect();
        format!("  {}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}
