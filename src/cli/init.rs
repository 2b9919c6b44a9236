//! `skymill init` writes an example pipeline with its input, so that no checkout is needed.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::console::{format_table, print_output};
use super::examples::{EXAMPLES, Example};
use crate::engine::write_whole;
use crate::error::{Error, Result};
use crate::storage::{Storage, is_url};
use crate::suggest::nearest_or_all;

/// Returns the text of `skymill init` with no argument: each example's name and subject.
pub fn list_examples() -> String {
    let rows: Vec<_> =
        EXAMPLES.iter().map(|example| vec![example.name.into(), example.summary.into()]).collect();
    let hint = "`skymill init EXAMPLE [FOLDER]` writes one of these pipelines with its input.";
    format!("{}\n{hint}\n", format_table(&rows))
}

/// Writes an example into `folder`, and prints the commands to try next.
///
/// It writes nothing if any of its files is there already with other contents.
pub fn write_example(name: &str, folder: Option<&Path>) -> Result<()> {
    let example = find_example(name)?;
    let folder = folder.unwrap_or(Path::new(""));
    if is_url(folder) {
        return Err(Error::pipeline("an example is written to a folder on a disk, not to a URL"));
    }
    let pipeline_path = folder.join(format!("{}.toml", example.name));
    let pipeline = example.standalone_pipeline();
    let mut files: Vec<(PathBuf, &[u8])> = vec![(pipeline_path.clone(), pipeline.as_bytes())];
    files.extend(example.inputs().map(|(name, bytes)| (folder.join(name), bytes)));

    let are_present: Vec<bool> =
        files.iter().map(|(path, bytes)| is_present(path, bytes)).collect::<Result<_>>()?;
    for ((path, bytes), is_present) in files.iter().zip(are_present) {
        if !is_present {
            write_whole(&Storage::default(), path, bytes)?;
        }
        print_output(&format!(
            "{} {}\n",
            if is_present { "kept" } else { "wrote" },
            path.display()
        ));
    }

    let output = shell_word(&folder.join(example.output_path()));
    let look = match example.plot_arguments.split_once(' ') {
        Some((kind, flags)) => format!("plot {kind} {output} {flags}"),
        None => format!("plot {} {output}", example.plot_arguments),
    };
    print_output(&format!(
        "\nNext:\n  skymill run {}\n  skymill {look}\n",
        shell_word(&pipeline_path)
    ));
    Ok(())
}

/// Finds an example by its name, which may also be given as the name of its file.
fn find_example(name: &str) -> Result<&'static Example> {
    let name = name.strip_suffix(".toml").unwrap_or(name);
    EXAMPLES.iter().find(|example| example.name == name).ok_or_else(|| {
        let suggestion = nearest_or_all(name, EXAMPLES.iter().map(|example| example.name));
        Error::pipeline(format_args!("there is no example `{name}`; {suggestion}"))
    })
}

/// Returns whether the file at `path` holds `bytes` already, and fails if it holds anything else.
fn is_present(path: &Path, bytes: &[u8]) -> Result<bool> {
    match path.symlink_metadata() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(Error::io("write", path, cause)),
        Ok(_) if path.is_file() && std::fs::read(path).is_ok_and(|old| old == bytes) => Ok(true),
        Ok(_) => Err(Error::io(
            "write",
            path,
            "a different file is there already; move it away, or name another folder",
        )),
    }
}

/// Returns a path as one word of a command, in quotes if a shell would otherwise act on it.
fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let text = if text.starts_with('-') { format!("./{text}") } else { text };
    let is_plain = |letter: char| {
        letter.is_alphanumeric() || "_-./:".contains(letter) || std::path::is_separator(letter)
    };
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
