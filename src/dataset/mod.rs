//! Finds the input files that a pipeline's paths, folders and globs stand for.

mod file_glob;
mod partitions;
mod shard;
mod table_formats;

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use file_glob::FileGlob;
pub use partitions::{Partitions, partition_value};
pub use shard::Shard;

use crate::config::ConfigNode;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Location;
use crate::note::Note;
use crate::storage::{Storage, is_url};

/// One entry of `[input] path`: a file, a folder, a glob, or `-` for standard input.
#[derive(Clone, Debug)]
pub struct InputPath {
    /// The folder that `text` is relative to. It is never read as a glob.
    pub folder: PathBuf,
    /// The path as the user wrote it.
    pub text: String,
    pub storage: Storage,
}

impl InputPath {
    pub fn new(folder: &Path, text: &str, storage: &Storage) -> InputPath {
        let (folder, text) = match is_url(Path::new(text)) {
            true => (PathBuf::new(), storage.resolve(folder, text).display().to_string()),
            false => {
                let (folder, text) = crate::files::without_leading_parents(folder, text);
                (folder.to_owned(), text.to_owned())
            }
        };
        InputPath { folder, text, storage: storage.clone() }
    }

    /// Reads a text or a list of texts from a pipeline that is in `folder`.
    pub fn from_node(node: &ConfigNode, folder: &Path, storage: &Storage) -> Vec<InputPath> {
        let path = |node: &ConfigNode| {
            InputPath::new(node.base_folder(folder), node.as_text().unwrap_or_default(), storage)
        };
        node.items().iter().map(path).collect()
    }

    /// Returns what reports and messages call the data in `paths`.
    pub fn describe_all(paths: &[InputPath]) -> String {
        let names: Vec<String> =
            paths.iter().map(|path| path.folder.join(&path.text).display().to_string()).collect();
        names.join(crate::reference::PATH_SEPARATOR)
    }
}

/// One file to read.
#[derive(Clone, Debug)]
pub struct InputFile {
    pub location: Location,
    /// The file's path relative to the folder that all the inputs share.
    pub relative_path: PathBuf,
}

/// All the input files of a run.
#[derive(Debug, Default)]
pub struct Dataset {
    /// The files in the order of the entries, and sorted by path within a folder or glob.
    pub files: Vec<InputFile>,
    /// Whether the input is a list, a folder or a glob, however many files it has today.
    pub is_multi_file: bool,
    /// Notes about files that were skipped or named twice.
    pub notes: Vec<Note>,
    /// The canonical path of the deepest folder that holds all the inputs.
    pub root: PathBuf,
    pub storage: Storage,
    /// The entries that are folders or globs.
    globs: Vec<FileGlob>,
    /// The canonical path of each of `files`.
    canonical_paths: HashSet<PathBuf>,
}

/// A file that an entry stands for, before duplicates are dropped.
struct DiscoveredFile {
    /// The path by which the file is opened and named in messages.
    path: PathBuf,
    /// The canonical path of the folder that was searched, or of a single file's own folder.
    canonical_root: PathBuf,
    path_below_root: PathBuf,
}

impl Dataset {
    /// Lists the files that `entries` stand for, each once.
    ///
    /// Fails if a folder cannot be listed, or if a folder or glob has no files or lies in a Delta
    /// Lake, Iceberg or Hudi table. It does not check that a file named by itself exists.
    pub fn discover(entries: &[InputPath]) -> Result<Dataset> {
        let mut dataset = Dataset { is_multi_file: entries.len() > 1, ..Dataset::default() };
        if matches!(entries, [only] if only.text == "-") {
            dataset.files =
                vec![InputFile { location: Location::Standard, relative_path: "stdin".into() }];
            return Ok(dataset);
        }
        dataset.storage = entries.first().map(|entry| entry.storage.clone()).unwrap_or_default();
        let mut discovered = Vec::new();
        for entry in entries {
            discovered.extend(dataset.expand_entry(entry)?);
        }
        dataset.root = common_root(&discovered);
        for file in discovered {
            dataset.add_file(file);
        }
        Ok(dataset)
    }

    /// Returns whether a file is an input, or would be one in the next run if it existed.
    /// The path must come from [`canonical_path`].
    pub fn would_read(&self, canonical: &Path) -> bool {
        self.canonical_paths.contains(canonical)
            || self.globs.iter().any(|glob| glob.would_match(canonical))
    }

    /// Returns the files that one entry stands for, and records it if it is a folder or a glob.
    fn expand_entry(&mut self, entry: &InputPath) -> Result<Vec<DiscoveredFile>> {
        let path = entry.folder.join(&entry.text);
        let Some(glob) = FileGlob::new(entry)? else {
            let canonical_root = canonical_path(parent_folder(&path));
            let path_below_root = path.file_name().unwrap_or_default().into();
            return Ok(vec![DiscoveredFile { path, canonical_root, path_below_root }]);
        };
        let mut files = Vec::new();
        for path_below_root in glob.list_files(&entry.storage, &mut self.notes)? {
            files.push(DiscoveredFile {
                path: glob.root.join(&path_below_root),
                canonical_root: glob.canonical_root.clone(),
                path_below_root,
            });
        }
        if files.is_empty() {
            let message = format!(
                "no input file matches {}; names that start with . or _ are left out",
                path.display()
            );
            return Err(Error::new(ErrorKind::Io, message));
        }
        let canonical: Vec<PathBuf> =
            files.iter().map(|file| file.canonical_root.join(&file.path_below_root)).collect();
        table_formats::refuse_table_folders(canonical.iter().map(PathBuf::as_path))?;
        self.is_multi_file = true;
        self.globs.push(glob);
        Ok(files)
    }

    /// Adds a file with its path relative to the root, or a note if it was added before.
    fn add_file(&mut self, file: DiscoveredFile) {
        let DiscoveredFile { path, canonical_root, path_below_root } = file;
        let is_new = self.canonical_paths.insert(canonical_path(&path));
        if is_new {
            let root = canonical_root.strip_prefix(&self.root).unwrap_or(&canonical_root);
            let relative_path = root.join(path_below_root);
            self.files.push(InputFile { location: Location::Path(path), relative_path });
        } else {
            let text = format!("{} is among the inputs twice, and is read once", path.display());
            self.notes.push(Note::new(text));
        }
    }
}

/// Returns the deepest folder that contains the roots of all `files`.
fn common_root(files: &[DiscoveredFile]) -> PathBuf {
    let mut common = files.first().map(|file| file.canonical_root.clone()).unwrap_or_default();
    for file in files {
        while !file.canonical_root.starts_with(&common) {
            if !common.pop() {
                break;
            }
        }
    }
    common
}

/// Returns the folder that contains `path`, which is `.` for a bare file name.
pub fn parent_folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Returns the absolute form of `path`, with symbolic links and `..` resolved.
///
/// Unlike [`Path::canonicalize`], it accepts a path that does not exist yet.
pub fn canonical_path(path: &Path) -> PathBuf {
    if is_url(path) {
        return path.to_owned();
    }
    if let Ok(canonical) = path.canonicalize() {
        return canonical;
    }
    match path.components().next_back() {
        Some(Component::Normal(name)) => canonical_path(parent_folder(path)).join(name),
        Some(Component::ParentDir) => {
            parent_folder(&canonical_path(parent_folder(path))).to_owned()
        }
        _ => path.to_owned(),
    }
}
