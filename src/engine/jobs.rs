//! Decides which outputs a run makes, and from which inputs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::feed::Inputs;
use crate::dataset::{Dataset, InputFile, Shard, resolve};
use crate::error::{Error, Result};
use crate::formats::grid::Sites;
use crate::formats::{Location, OutputOptions};
use crate::pipeline::{Input, Output, Pipeline};
use crate::reference::Choice;

pub struct Job<'a> {
    pub inputs: Inputs<'a>,
    pub output: Location,
    pub options: OutputOptions,
}

pub fn list<'a>(
    output: &Output,
    location: &Location,
    inputs: Inputs<'a>,
    shard: Option<Shard>,
) -> Result<Vec<Job<'a>>> {
    let job = |inputs, location: Location| {
        let options =
            output.options(&location).map_err(|why| Error::pipeline(why).in_file(&location))?;
        Ok(Job { inputs, output: location, options })
    };
    let (folder, files) = match (location, inputs) {
        (Location::Path(folder), Inputs::Files(files)) if output.is_folder => (folder, files),
        _ if shard.is_some() => {
            return Err(Error::pipeline(
                "--shard needs input files and a folder as the output, so that tasks write different files",
            ));
        }
        (Location::Path(folder), _) if output.is_folder => {
            return Ok(vec![job(
                inputs,
                Location::Path(folder.join(output.mirrored(Path::new("grid")))),
            )?]);
        }
        _ => return Ok(vec![job(inputs, location.clone())?]),
    };
    let mut makers: HashMap<PathBuf, &InputFile> = HashMap::new();
    let mut jobs = Vec::new();
    for file in files {
        let path = folder.join(output.mirrored(&file.relative));
        if let Some(other) = makers.insert(path.clone(), file) {
            return Err(Error::pipeline(format_args!(
                "{} and {} would both be written to {}; rename one",
                other.location,
                file.location,
                path.display()
            )));
        }
        if shard.is_none_or(|shard| shard.holds(&file.relative)) {
            jobs.push(job(Inputs::Files(std::slice::from_ref(file)), Location::Path(path))?);
        }
    }
    Ok(jobs)
}

/// Refuses to write over anything that the run reads or writes besides.
pub fn check_written_paths<'a>(
    pipeline: &Pipeline,
    dataset: &Dataset,
    written: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let settings = &pipeline.settings;
    let data = settings
        .data
        .ephemeris
        .iter()
        .chain(&settings.data.eop)
        .chain([&settings.data.leap_seconds]);
    let mut others: Vec<PathBuf> = data
        .filter_map(
            |choice| if let Choice::File(path) = choice { Some(resolve(path)) } else { None },
        )
        .collect();
    others.push(resolve(Path::new(&pipeline.document.name)));
    if let Input::Grid(grid) = &settings.input
        && let Sites::File(path) = &grid.sites
    {
        others.push(resolve(path));
    }
    let mut seen = std::collections::HashSet::new();
    for path in written {
        let resolved = resolve(path);
        if dataset.would_read(&resolved) || others.contains(&resolved) {
            return Err(Error::pipeline(format_args!(
                "the output {} is an input, or would be read as one next time; write somewhere else",
                path.display()
            )));
        }
        if !path.starts_with("/dev") && !seen.insert(resolved) {
            return Err(Error::pipeline(format_args!(
                "{} would be written twice; give the output, the rejects and the report different paths",
                path.display()
            )));
        }
    }
    Ok(())
}
