//! The keys of `[output]`, and the format that a path implies.

use std::path::{Path, PathBuf};

use super::settings::path;
use crate::config::Section;
use crate::formats::{Compression, Format, Location, OutputOptions};

pub struct Output {
    pub location: Option<Location>,
    pub is_folder: bool,
    pub rejects: Option<PathBuf>,
    format: Option<Format>,
    compression: Option<Compression>,
    splits_floats: bool,
    guards_formulas: bool,
}

/// A file's name less its extensions, its format's extension in lower case, and its compression.
fn split_name(path: &Path) -> (PathBuf, String, Option<Compression>) {
    let extension =
        |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let compression = match extension(path).as_str() {
        "gz" => Some(Compression::Gzip),
        "zst" => Some(Compression::Zstd),
        _ => None,
    };
    let inner = if compression.is_some() { path.with_extension("") } else { path.to_owned() };
    (inner.with_extension(""), extension(&inner), compression)
}

impl Output {
    /// `input_is_one_file` settles whether a path with no extension is a folder.
    pub fn read(keys: &Section, folder: &Path, input_is_one_file: bool) -> Output {
        let text = keys.text("path").unwrap_or_default();
        let location = keys.node("path").map(|node| {
            if text == "-" { Location::Standard } else { Location::Path(path(node, folder)) }
        });
        let format = keys.choice("format").and_then(Format::from_name);
        let is_folder = matches!(&location, Some(Location::Path(path)) if {
            let is_bare = path.extension().is_none() && !path.exists() && (format.is_none() || !input_is_one_file);
            path.is_dir() || text.ends_with(std::path::is_separator) || is_bare
        });
        let output = Output {
            location,
            is_folder,
            rejects: keys.node("rejects").map(|node| path(node, folder)),
            format,
            compression: keys.choice("compression").map(Compression::from_name),
            splits_floats: keys.choice("encoding") == Some("split"),
            guards_formulas: keys.flag("formula_guard").unwrap_or(true),
        };
        if keys.has("path") && text.is_empty() {
            keys.problem("path", "the output's path is empty");
        }
        if let Some(location) = output
            .location
            .as_ref()
            .filter(|_| !is_folder && keys.has("format") == format.is_some())
        {
            keys.accept(
                if keys.has("compression") { "compression" } else { "path" },
                output.options(location),
            );
        }
        output.rejects.as_ref().map(|path| keys.accept("rejects", output.rejects_options(path)));
        output
    }

    pub fn options(&self, location: &Location) -> Result<OutputOptions, String> {
        let (_, extension, by_name) = match location {
            Location::Standard => (PathBuf::new(), "arrows".to_owned(), None),
            Location::Path(path) => split_name(path),
        };
        let format = self.format.or(Format::from_extension(&extension)).ok_or_else(|| {
            format!("the extension does not tell the format; end a folder's path with /, or set `format` to one of {}", Format::WRITTEN_NAMES.join(", "))
        })?;
        if by_name.is_some()
            && (format.is_binary()
                || self.compression.is_some_and(|stated| Some(stated) != by_name))
        {
            return Err(
                "the ending .gz or .zst is for CSV and NDJSON with that `compression`".into()
            );
        }
        let compression = self.compression.or(by_name);
        if compression.is_some_and(|compression| !Compression::of(format).contains(&compression)) {
            let names: Vec<&str> =
                Compression::of(format).iter().map(|compression| compression.name()).collect();
            return Err(format!(
                "the compression of {} must be one of {}",
                format.name(),
                names.join(", ")
            ));
        }
        let (as_stream, with_tabs) = (extension == "arrows", extension == "tsv");
        Ok(OutputOptions {
            format,
            compression,
            as_stream,
            with_tabs,
            splits_floats: self.splits_floats,
            guards_formulas: self.guards_formulas,
        })
    }

    pub fn rejects_options(&self, path: &Path) -> Result<OutputOptions, String> {
        let by_name = Output {
            location: None,
            rejects: None,
            format: None,
            compression: None,
            splits_floats: false,
            ..*self
        };
        by_name
            .options(&Location::Path(path.to_owned()))
            .map_err(|_| "`rejects` must end in .csv, .ndjson, .parquet or .arrow".into())
    }

    /// The name in an output folder for an input's.
    pub fn mirrored(&self, relative: &Path) -> PathBuf {
        let (stem, extension, compression) = split_name(relative);
        let own = Format::from_extension(&extension);
        let format = self.format.or(own).unwrap_or(Format::Parquet);
        let is_same = own == Some(format);
        let ending = match self
            .compression
            .or(compression.filter(|_| is_same))
            .filter(|_| !format.is_binary())
        {
            Some(Compression::Gzip) => ".gz",
            Some(Compression::Zstd) => ".zst",
            _ => "",
        };
        let mut name = stem.into_os_string();
        // In a name such as `log.001`, the number is not an extension.
        if extension.bytes().all(|byte| byte.is_ascii_digit()) && !extension.is_empty() {
            name.push(format!(".{extension}"));
        }
        name.push(format!(".{}{ending}", if is_same { &extension } else { format.name() }));
        name.into()
    }
}
