//! Finds the outputs in a folder whose input is gone, and removes them on request.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::RunOptions;
use super::provenance::{pipeline_text, recorded_pipeline, side_file_path};
use crate::dataset::{Dataset, canonical_path, parent_folder};
use crate::error::{Error, Result};
use crate::note::{Note, Notes};
use crate::pipeline::{Pipeline, format_and_stem};
use crate::storage::{Storage, is_url};

/// Notes each file in the output `folder` that no input leads to. With `--prune`, it removes those
/// that this pipeline wrote, and returns their number.
///
/// `other_outputs` are the paths that the run writes besides its jobs' outputs.
pub fn handle_orphans(
    pipeline: &Pipeline,
    dataset: &Dataset,
    folder: &Path,
    other_outputs: &[&Path],
    options: &RunOptions,
    notes: &mut Notes,
) -> Result<u64> {
    let other_outputs: Vec<PathBuf> =
        other_outputs.iter().map(|path| canonical_path(path)).collect();
    let own_text = pipeline_text(pipeline);
    let (storage, mut removed) = (pipeline.storage(), 0);
    let orphans = match is_url(folder) || pipeline.settings.input.has_urls() {
        // A role may be allowed to write a folder and not to list it, which matters only to --prune.
        true => objects_without_input(storage, dataset, folder)
            .or_else(|error| if options.prune { Err(error) } else { Ok(Vec::new()) })?,
        false => files_without_input(dataset, folder),
    };
    for relative_path in orphans {
        let path = folder.join(&relative_path);
        let Some(format) = format_and_stem(&path).0 else { continue };
        if options.shard.is_some_and(|shard| !shard.contains(&relative_path))
            || other_outputs.contains(&canonical_path(&path))
        {
            continue;
        }
        let text = match recorded_pipeline(storage, &path, format) {
            None => continue,
            Some(recorded) if recorded != own_text => {
                "it has no input here, but another pipeline wrote it, so --prune leaves it"
            }
            Some(_) if options.prune => {
                remove_output(storage, &path, folder)?;
                removed += 1;
                "its input is gone, so it was removed"
            }
            Some(_) => "its input is gone; --prune removes such outputs",
        };
        notes.add_about_file(&path.display().to_string(), [Note::new(text)]);
    }
    Ok(removed)
}

/// Returns the paths, relative to the output `folder`, of the files there that have no input.
///
/// An input counts whatever its extension, and also if this run's glob or list leaves it out.
fn files_without_input(dataset: &Dataset, folder: &Path) -> Vec<PathBuf> {
    let mut orphans = Vec::new();
    let mut subfolders = vec![PathBuf::new()];
    while let Some(subfolder) = subfolders.pop() {
        let mut input_stems = HashSet::new();
        for name in
            entries(&dataset.root.join(&subfolder)).map(|entry| PathBuf::from(entry.file_name()))
        {
            input_stems.extend(output_stems(name));
        }
        for entry in entries(&folder.join(&subfolder)) {
            let name = PathBuf::from(entry.file_name());
            // A symbolic link is neither, so nothing outside the folder is reached.
            match entry.file_type() {
                Ok(kind) if kind.is_dir() => subfolders.push(subfolder.join(name)),
                Ok(kind) if kind.is_file() && !input_stems.contains(&format_and_stem(&name).1) => {
                    orphans.push(subfolder.join(name));
                }
                _ => {}
            }
        }
    }
    // A folder of inputs that could not be listed must not pass for an empty one.
    orphans.retain(|orphan| match dataset.root.join(orphan).parent().map(Path::read_dir) {
        Some(Err(cause)) => cause.kind() == std::io::ErrorKind::NotFound,
        _ => true,
    });
    orphans.sort();
    orphans
}

/// Returns what the stem of an input's output may be. That keeps an extension such as `.001`.
fn output_stems(input: PathBuf) -> [PathBuf; 3] {
    [format_and_stem(&input).1, input.with_extension(""), input]
}

/// Does what [`files_without_input`] does, where the inputs or the outputs are objects.
fn objects_without_input(
    storage: &Storage,
    dataset: &Dataset,
    folder: &Path,
) -> Result<Vec<PathBuf>> {
    let list = |root: &Path| match is_url(root) {
        true => storage.list(root),
        false => files_below(root, Path::new("")).map_err(|cause| Error::io("list", root, cause)),
    };
    // Inputs from several buckets, or from a bucket and a disk, share no folder.
    if dataset.root.iter().count() < 2 {
        return Ok(Vec::new());
    }
    let input_stems: HashSet<PathBuf> =
        list(&dataset.root)?.into_iter().flat_map(output_stems).collect();
    let mut orphans = list(folder)?;
    // An input may lie behind a link that was not followed, and an output's link leads out of the folder.
    orphans.retain(|path| {
        !folder.join(path).is_symlink()
            && !path.ancestors().skip(1).any(|above| dataset.root.join(above).is_symlink())
    });
    let is_hidden = |path: &Path| path.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
    orphans.retain(|path| !is_hidden(path) && !input_stems.contains(&format_and_stem(path).1));
    orphans.sort();
    Ok(orphans)
}

/// Returns the path, relative to `root`, of all but folders at any depth in its `subfolder`.
fn files_below(root: &Path, subfolder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in root.join(subfolder).read_dir()? {
        let entry = entry?;
        let path = subfolder.join(entry.file_name());
        files.extend(if entry.file_type()?.is_dir() {
            files_below(root, &path)?
        } else {
            vec![path]
        });
    }
    Ok(files)
}

/// Returns the entries of a folder that are not hidden. One that cannot be listed has none.
fn entries(folder: &Path) -> impl Iterator<Item = std::fs::DirEntry> + use<> {
    let all = folder.read_dir().into_iter().flatten().flatten();
    all.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
}

/// Removes an output and its side file, and then the folders below `root` that are left empty.
fn remove_output(storage: &Storage, path: &Path, root: &Path) -> Result<()> {
    if is_url(path) {
        return storage.remove(path).and_then(|()| storage.remove(&side_file_path(path)));
    }
    std::fs::remove_file(path).map_err(|cause| Error::io("remove", path, cause))?;
    let _ = std::fs::remove_file(side_file_path(path));
    for folder in parent_folder(path).ancestors().take_while(|folder| *folder != root) {
        if std::fs::remove_dir(folder).is_err() {
            break;
        }
    }
    Ok(())
}
