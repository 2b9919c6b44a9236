//! Decides which outputs a run makes, and from which inputs.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::atomic::follow_links;
use super::input_set::JobInputs;
use crate::dataset::{Dataset, InputFile, Shard, canonical_path};
use crate::error::{Error, Result};
use crate::formats::grid::GridSites;
use crate::formats::{Location, OutputOptions};
use crate::pipeline::{InputSettings, OutputSettings, Pipeline};
use crate::reference::ReferenceSource;

/// The making of one output.
pub struct Job<'a> {
    pub inputs: JobInputs<'a>,
    pub output: Location,
    pub options: OutputOptions,
}

impl<'a> Job<'a> {
    fn new(inputs: JobInputs<'a>, output: Location, settings: &OutputSettings) -> Result<Job<'a>> {
        let options =
            settings.options(&output).map_err(|why| Error::pipeline(why).in_file(&output))?;
        Ok(Job { inputs, output, options })
    }
}

/// Lists the jobs that write `inputs` to `location`: one for each file of `shard` if that is a
/// folder, and otherwise one for all.
pub fn list_jobs<'a>(
    settings: &OutputSettings,
    location: &Location,
    inputs: JobInputs<'a>,
    shard: Option<Shard>,
) -> Result<Vec<Job<'a>>> {
    let folder = location.path().filter(|_| settings.is_folder);
    if let (Some(folder), JobInputs::Files(files)) = (folder, inputs) {
        return job_for_each_file(settings, folder, files, shard);
    }
    if shard.is_some() {
        return Err(Error::pipeline(
            "--shard needs input files and a folder as the output, so that tasks write different \
             files",
        ));
    }
    let output = match folder {
        Some(folder) => Location::Path(folder.join(settings.path_for_input(Path::new("grid")))),
        None => location.clone(),
    };
    Ok(vec![Job::new(inputs, output, settings)?])
}

/// Lists a job for each file of `shard`. It fails if two files of any shard would share an output.
fn job_for_each_file<'a>(
    settings: &OutputSettings,
    folder: &Path,
    files: &'a [InputFile],
    shard: Option<Shard>,
) -> Result<Vec<Job<'a>>> {
    let mut inputs_by_output: HashMap<PathBuf, &InputFile> = HashMap::new();
    let mut jobs = Vec::new();
    for file in files {
        let path = folder.join(settings.path_for_input(&file.relative_path));
        if let Some(other) = inputs_by_output.insert(path.clone(), file) {
            return Err(Error::pipeline(format_args!(
                "{} and {} would both be written to {}; rename one",
                other.location,
                file.location,
                path.display()
            )));
        }
        if shard.is_none_or(|shard| shard.contains(&file.relative_path)) {
            let inputs = JobInputs::Files(std::slice::from_ref(file));
            jobs.push(Job::new(inputs, Location::Path(path), settings)?);
        }
    }
    Ok(jobs)
}

/// Fails if one of the `written` paths is something that the run reads, or is written twice.
pub fn check_written_paths<'a>(
    pipeline: &Pipeline,
    dataset: &Dataset,
    written: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let side_inputs: Vec<PathBuf> = side_inputs(pipeline).into_iter().map(canonical_path).collect();
    let (tables, mut seen) = (pipeline.tables.all(), HashSet::new());
    for path in written {
        let canonical = canonical_path(&follow_links(path));
        let mut datasets = tables.iter().map(|table| table.dataset()).chain([dataset]);
        if datasets.any(|dataset| dataset.would_read(&canonical))
            || side_inputs.contains(&canonical)
        {
            return Err(Error::pipeline(format_args!(
                "the output {} is an input, or would be read as one next time; write somewhere else",
                path.display()
            )));
        }
        if !path.starts_with("/dev") && !seen.insert(canonical) {
            return Err(Error::pipeline(format_args!(
                "{} would be written twice; give the output, the rejects and the report different \
                 paths",
                path.display()
            )));
        }
    }
    Ok(())
}

/// Returns the files that a run reads besides its dataset: the pipeline, the reference data and a
/// grid's sites.
fn side_inputs(pipeline: &Pipeline) -> Vec<&Path> {
    let data = &pipeline.settings.data;
    let mut paths = vec![Path::new(&pipeline.document.name)];
    for source in data.ephemeris.iter().chain(&data.eop).chain([&data.leap_seconds]) {
        if let ReferenceSource::File(path) = source {
            paths.push(path);
        }
    }
    if let InputSettings::Grid(grid) = &pipeline.settings.input
        && let GridSites::File(path) = &grid.sites
    {
        paths.push(path);
    }
    paths
}
