//! Recognises the folders of Delta Lake, Iceberg and Hudi tables, and of Zarr.
//!
//! A table's folder keeps the files of deleted and rewritten rows, and only the table's log says which
//! files are live. Reading them all would bring old rows back.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::storage::{Storage, is_url};

/// What a folder is, if its files must not be read as one table.
#[derive(Clone, Copy)]
enum TableFormat {
    /// It has a log. The fields are the format's name, and what reads it.
    Logged(&'static str, &'static str),
    Zarr,
}

const DELTA: TableFormat = TableFormat::Logged("a Delta Lake", "`polars.scan_delta` or Spark");
const HUDI: TableFormat = TableFormat::Logged("an Apache Hudi", "Spark");
const ICEBERG: TableFormat =
    TableFormat::Logged("an Apache Iceberg", "`polars.scan_iceberg` or Spark");
const ZARR_MARKERS: [&str; 3] = ["zarr.json", ".zgroup", ".zarray"];

/// Fails if one of `files`, which are canonical paths, lies in the folder of such a table.
pub fn refuse_table_folders<'a>(files: impl Iterator<Item = &'a Path>) -> Result<()> {
    let mut seen = HashSet::new();
    for file in files.filter(|file| !is_url(file)) {
        for folder in file.ancestors().skip(1).take_while(|folder| seen.insert(*folder)) {
            table_format(folder).map_or(Ok(()), |format| Err(refusal(format, folder)))?;
        }
    }
    Ok(())
}

/// Fails if the `listing` of the objects below `root` has the log of such a table, or a folder above does.
pub fn refuse_listed_tables(storage: &Storage, root: &Path, listing: &[PathBuf]) -> Result<()> {
    for (inner, folder) in
        root.ancestors().zip(root.ancestors().skip(1)).filter(|(_, folder)| is_url(folder))
    {
        // A role that may not list above its own folder is no reason to stop.
        let files_in = |name: &str| storage.list(&folder.join(name)).unwrap_or_default();
        let has_versions =
            || files_in("metadata").iter().any(|file| is_iceberg_version(&file.to_string_lossy()));
        let logged = [("_delta_log", DELTA), (".hoodie", HUDI)]
            .into_iter()
            .find(|(log, _)| !files_in(log).is_empty());
        let format = logged
            .map(|(_, format)| format)
            .or_else(|| (inner.ends_with("data") && has_versions()).then_some(ICEBERG));
        format.map_or(Ok(()), |format| Err(refusal(format, folder)))?;
    }
    let format_of = |file: &PathBuf| match file.parent()?.file_name()?.to_str()? {
        "_delta_log" => Some(DELTA),
        ".hoodie" => Some(HUDI),
        "metadata" => is_iceberg_version(&file.file_name()?.to_string_lossy()).then_some(ICEBERG),
        _ => None,
    };
    let is_zarr = listing.iter().any(|file| ZARR_MARKERS.iter().any(|name| file.ends_with(name)));
    is_zarr
        .then_some(TableFormat::Zarr)
        .or_else(|| listing.iter().find_map(format_of))
        .map_or(Ok(()), |format| Err(refusal(format, root)))
}

fn refusal(format: TableFormat, folder: &Path) -> Error {
    let TableFormat::Logged(name, reader) = format else {
        let why =
            "it is Zarr; in Python, open it with xarray and give the Dataset to `Pipeline.apply`";
        return Error::data(why).in_file(folder.display());
    };
    let why = format!(
        "it is {name} table, whose folder also holds the files of removed rows; read it with \
         {reader} and pass the frame to skymill's Python package, or name its live files one by one"
    );
    Error::data(why).in_file(folder.display())
}

/// Returns the table format whose log is in `folder`.
fn table_format(folder: &Path) -> Option<TableFormat> {
    if ZARR_MARKERS.iter().any(|name| folder.join(name).is_file()) {
        Some(TableFormat::Zarr)
    } else if folder.join("_delta_log").is_dir() {
        Some(DELTA)
    } else if folder.join(".hoodie").is_dir() {
        Some(HUDI)
    } else {
        let mut entries = folder.join("metadata").read_dir().into_iter().flatten().flatten();
        entries
            .any(|entry| is_iceberg_version(&entry.file_name().to_string_lossy()))
            .then_some(ICEBERG)
    }
}

/// Returns whether a file is named as Iceberg names a table's versions, such as `v3.metadata.json`
/// or `00003-UUID.gz.metadata.json`.
fn is_iceberg_version(name: &str) -> bool {
    name.trim_end_matches(".gz").ends_with(".metadata.json")
        && name.trim_start_matches('v').starts_with(|letter: char| letter.is_ascii_digit())
}
