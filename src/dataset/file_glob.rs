//! Lists the files that a folder or a glob stands for.

use std::path::{Path, PathBuf};

use glob::Pattern;

use super::table_formats::refuse_listed_tables;
use super::{InputPath, canonical_path};
use crate::error::{Error, Result};
use crate::note::Note;
use crate::storage::{Storage, is_url};
use crate::wording::counted;

/// The extensions of files that are often stored beside data and are never tables.
const NON_TABLE_EXTENSIONS: [&str; 14] = [
    "md", "rst", "html", "pdf", "png", "jpg", "svg", "toml", "yaml", "yml", "log", "py", "md5",
    "sha256",
];

/// A root folder, and a pattern for the paths below it.
///
/// Everything in a matching folder matches too, so a plain folder is a glob with an empty pattern.
#[derive(Debug)]
pub struct FileGlob {
    /// The path up to the first wildcard, as the user spelled it.
    pub root: PathBuf,
    pub canonical_root: PathBuf,
    pattern: Vec<GlobComponent>,
}

/// The part of a glob between two path separators.
#[derive(Debug)]
enum GlobComponent {
    /// This is `**`, which matches any number of folders.
    AnyDepth,
    /// This matches the name of one file or folder.
    Name(Pattern),
}

impl GlobComponent {
    fn new(name: &str) -> Option<GlobComponent> {
        Some(if name == "**" {
            GlobComponent::AnyDepth
        } else {
            GlobComponent::Name(Pattern::new(name).ok()?)
        })
    }
}

/// How well a path matches a glob, from worst to best.
#[derive(PartialEq, PartialOrd, Eq, Ord)]
enum GlobMatch {
    /// Neither the path nor anything below it matches.
    Mismatch,
    /// The path does not match, but something below it might.
    Partial,
    /// The path matches, and so does everything below it.
    Full,
}

impl FileGlob {
    /// Reads an input path as a folder or a glob. Returns `None` if it names a single file.
    ///
    /// A file or folder that exists is taken literally, even with wildcard characters in its name.
    /// So is a path that is not a valid glob.
    pub fn new(input: &InputPath) -> Result<Option<FileGlob>> {
        if is_url(Path::new(&input.text)) {
            FileGlob::of_url(input)
        } else {
            Ok(FileGlob::of_path(input))
        }
    }

    /// Does that for a URL, which is a folder unless an object has its name.
    fn of_url(InputPath { text, storage, .. }: &InputPath) -> Result<Option<FileGlob>> {
        const NAMES_UP_TO_BUCKET: usize = 3;
        let names: Vec<&str> = text.trim_end_matches('/').split('/').collect();
        if !text.ends_with('/')
            && names.len() > NAMES_UP_TO_BUCKET
            && storage.find(Path::new(text))?.is_some()
        {
            return Ok(None);
        }
        // Brackets are common in names, so a folder that has them is taken literally if it exists.
        let exists = |index: usize| {
            storage.list(Path::new(&names[..=index].join("/"))).is_ok_and(|files| !files.is_empty())
        };
        let is_pattern = |index: &usize| {
            names[*index].contains(['*', '?']) || names[*index].contains('[') && !exists(*index)
        };
        let literal_count = (0..names.len()).find(is_pattern).unwrap_or(names.len());
        let (root, pattern) =
            names.split_at(literal_count.max(NAMES_UP_TO_BUCKET).min(names.len()));
        let pattern: Option<Vec<_>> = pattern.iter().map(|name| GlobComponent::new(name)).collect();
        let root = PathBuf::from(root.join("/"));
        Ok(pattern.map(|pattern| FileGlob { canonical_root: root.clone(), root, pattern }))
    }

    fn of_path(input: &InputPath) -> Option<FileGlob> {
        let path = input.folder.join(&input.text);
        if path.is_dir() {
            return Some(FileGlob::with_root(path, Vec::new()));
        }
        if path.exists() {
            return None;
        }
        let mut root = input.folder.clone();
        let mut pattern = Vec::new();
        for name in component_names(Path::new(&input.text)) {
            let has_wildcard = name.contains(['*', '?', '[']);
            if pattern.is_empty() && (!has_wildcard || root.join(&name).exists()) {
                root.push(name);
            } else {
                pattern.push(GlobComponent::new(&name)?);
            }
        }
        if pattern.is_empty() { None } else { Some(FileGlob::with_root(root, pattern)) }
    }

    fn with_root(root: PathBuf, pattern: Vec<GlobComponent>) -> FileGlob {
        // An empty root means the current folder.
        let canonical_root = canonical_path(&Path::new(".").join(&root));
        FileGlob { root, canonical_root, pattern }
    }

    /// Returns the matching files, sorted and relative to the root.
    ///
    /// Hidden and marker files are left out silently, and files that cannot be tables with a note.
    pub fn list_files(&self, storage: &Storage, notes: &mut Vec<Note>) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        if is_url(&self.root) {
            files = storage.list(&self.root)?;
            refuse_listed_tables(storage, &self.root, &files)?;
            files.retain(|file| self.matches(file));
        } else if self.canonical_root.is_dir() {
            let mut ancestors = vec![self.canonical_root.clone()];
            self.walk(Path::new(""), &mut ancestors, &mut files)?;
        }
        let (skipped, mut tables): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|file| has_non_table_extension(file));
        if let Some(example) = skipped.iter().min() {
            notes.push(Note::new(format!(
                "skipped {} that cannot be tables, such as {}",
                counted(skipped.len(), "file"),
                self.root.join(example).display()
            )));
        }
        tables.sort();
        Ok(tables)
    }

    /// Returns whether a file at a canonical path would be listed, if it existed.
    pub fn would_match(&self, canonical: &Path) -> bool {
        let Ok(relative_path) = canonical.strip_prefix(&self.canonical_root) else { return false };
        self.matches(relative_path) && !has_non_table_extension(relative_path)
    }

    /// Returns whether a path below the root matches, and is neither hidden nor a marker.
    fn matches(&self, relative_path: &Path) -> bool {
        let names = component_names(relative_path);
        !names.iter().any(|name| is_hidden_or_marker(name))
            && match_path(&self.pattern, &names) == GlobMatch::Full
    }

    /// Adds the matching files at any depth in `folder` to `files`. Both are relative to the root.
    ///
    /// `ancestors` has the canonical path of each folder from the root down to this one.
    fn walk(
        &self,
        folder: &Path,
        ancestors: &mut Vec<PathBuf>,
        files: &mut Vec<PathBuf>,
    ) -> Result<()> {
        let list_error = |cause| Error::io("list", &self.root.join(folder), cause);
        for entry in self.canonical_root.join(folder).read_dir().map_err(list_error)? {
            let entry = entry.map_err(list_error)?;
            let name = entry.file_name();
            let relative_path = folder.join(&name);
            let glob_match = match_path(&self.pattern, &component_names(&relative_path));
            if glob_match == GlobMatch::Mismatch || is_hidden_or_marker(&name.to_string_lossy()) {
                continue;
            }
            let path = entry.path();
            if path.is_dir() {
                let canonical = canonical_path(&path);
                // Following a link back up the tree would never end.
                if !ancestors.contains(&canonical) {
                    ancestors.push(canonical);
                    self.walk(&relative_path, ancestors, files)?;
                    ancestors.pop();
                }
            } else if glob_match == GlobMatch::Full {
                files.push(relative_path);
            }
        }
        Ok(())
    }
}

/// Matches a path, given as the names of its components, against a pattern.
fn match_path(pattern: &[GlobComponent], names: &[String]) -> GlobMatch {
    match (pattern, names) {
        ([] | [GlobComponent::AnyDepth], _) => GlobMatch::Full,
        (_, []) => GlobMatch::Partial,
        ([GlobComponent::AnyDepth, later_pattern @ ..], [_, later_names @ ..]) => {
            // Either `**` ends here, or it takes this name too.
            match_path(later_pattern, names).max(match_path(pattern, later_names))
        }
        ([GlobComponent::Name(name_pattern), later_pattern @ ..], [name, later_names @ ..]) => {
            if name_pattern.matches(name) {
                match_path(later_pattern, later_names)
            } else {
                GlobMatch::Mismatch
            }
        }
    }
}

/// Returns whether a name is hidden, or is that of a marker or checksum that Spark or Hadoop
/// writes, such as `_SUCCESS`. A name like `_key=value` is a partition, and so is neither.
fn is_hidden_or_marker(name: &str) -> bool {
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || name.ends_with(".crc")
        || name.ends_with("_$folder$")
}

fn has_non_table_extension(path: &Path) -> bool {
    let Some(extension) = path.extension() else { return false };
    NON_TABLE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Splits a path into the names of its folders and its file.
fn component_names(path: &Path) -> Vec<String> {
    path.iter().map(|name| name.to_string_lossy().into_owned()).collect()
}
