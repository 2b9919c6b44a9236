//! Reads the keys of `[output]`, and finds the format that a path implies.

use std::path::{Path, PathBuf};

use super::settings::{PathBase, read_path};
use crate::config::Section;
use crate::formats::{Compression, Format, Location, OutputOptions};

/// Where a pipeline's rows go, and how they are written.
pub struct OutputSettings {
    /// `None` if the pipeline names no output.
    pub location: Option<Location>,
    /// Whether `location` is a folder, which gets one output for each input.
    pub is_folder: bool,
    /// The table that lists the invalid rows.
    pub rejects: Option<PathBuf>,
    /// The format and the compression are `None` where the file's name is to decide.
    format: Option<Format>,
    compression: Option<Compression>,
    splits_floats: bool,
    guards_formulas: bool,
}

/// A path such as `a/b.CSV.gz`, taken apart.
struct FileName {
    /// The path without its extensions: `a/b`.
    stem: PathBuf,
    /// The extension that names the format, in lower case: `csv`.
    extension: String,
    compression: Option<Compression>,
}

impl FileName {
    fn parse(path: &Path) -> FileName {
        let extension_of =
            |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let compression = match extension_of(path).as_str() {
            "gz" => Some(Compression::Gzip),
            "zst" => Some(Compression::Zstd),
            _ => None,
        };
        let inner = if compression.is_some() { path.with_extension("") } else { path.to_owned() };
        FileName { stem: inner.with_extension(""), extension: extension_of(&inner), compression }
    }
}

/// Returns the written format that a path's extensions stand for, and the path without them.
pub fn format_and_stem(path: &Path) -> (Option<Format>, PathBuf) {
    let FileName { stem, extension, .. } = FileName::parse(path);
    (written_format(&extension), stem)
}

/// Returns the format that an output with `extension` gets. An input's `.oem` does not carry over.
fn written_format(extension: &str) -> Option<Format> {
    Format::from_extension(extension).or((extension == "oem").then_some(Format::Oem))
}

impl OutputSettings {
    /// Reads `[output]`.
    ///
    /// A new path with no extension is a folder, unless `format` is set and `input_is_one_file`.
    pub fn read(keys: &Section, base: &PathBase, input_is_one_file: bool) -> OutputSettings {
        let text = keys.text("path").unwrap_or_default();
        let location = keys.node("path").map(|node| match text {
            "-" => Location::Standard,
            _ => Location::Path(read_path(node, base)),
        });
        let format = keys.choice("format").and_then(Format::from_name);
        let is_folder = location.as_ref().and_then(Location::path).is_some_and(|path| {
            let is_new_and_bare = path.extension().is_none() && !path.exists();
            path.is_dir()
                || text.ends_with(std::path::is_separator)
                || (is_new_and_bare && (format.is_none() || !input_is_one_file))
        });
        let output = OutputSettings {
            location,
            is_folder,
            rejects: keys.node("rejects").map(|node| read_path(node, base)),
            format,
            compression: keys.choice("compression").map(Compression::from_name),
            splits_floats: keys.choice("encoding") == Some("split"),
            guards_formulas: keys.boolean("formula_guard").unwrap_or(true),
        };
        if keys.has("path") && text.is_empty() {
            keys.report("path", "the output's path is empty");
        }
        if keys.has("oem") && !output.writes_oem() {
            keys.report("oem", "[output.oem] is only for `format = \"oem\"`");
        }
        output.check_file_names(keys);
        output
    }

    /// Reports a name of the output or of the rejects that does not suit the format.
    fn check_file_names(&self, keys: &Section) {
        let format_is_mistaken = keys.has("format") && self.format.is_none();
        if let Some(location) = &self.location
            && !self.is_folder
            && !format_is_mistaken
        {
            let blamed_key = if keys.has("compression") { "compression" } else { "path" };
            keys.ok_or_report(blamed_key, self.options(location));
        }
        if let Some(path) = &self.rejects {
            keys.ok_or_report("rejects", self.rejects_options(path));
        }
    }

    /// Returns whether the outputs are OEMs.
    pub fn writes_oem(&self) -> bool {
        let file = self.location.as_ref().filter(|_| !self.is_folder);
        self.format.or_else(|| Some(self.options(file?).ok()?.format)) == Some(Format::Oem)
    }

    /// Returns how to write the file at `location`, from the keys and the file's extensions.
    pub fn options(&self, location: &Location) -> Result<OutputOptions, String> {
        // Standard output is an Arrow stream unless `format` says otherwise.
        let name = FileName::parse(location.path().unwrap_or(Path::new("output.arrows")));
        let format = self.format.or(written_format(&name.extension)).ok_or_else(|| {
            format!(
                "the extension does not tell the format; end a folder's path with /, or set \
                 `format` to one of {}",
                Format::WRITTEN_NAMES.join(", ")
            )
        })?;
        Ok(OutputOptions {
            format,
            compression: self.compression_for(format, name.compression)?,
            as_stream: name.extension == "arrows",
            with_tabs: name.extension == "tsv",
            splits_floats: self.splits_floats,
            guards_formulas: self.guards_formulas,
        })
    }

    /// Returns the compression that the key or the file's ending asks for, if `format` allows it.
    fn compression_for(
        &self,
        format: Format,
        by_ending: Option<Compression>,
    ) -> Result<Option<Compression>, String> {
        let compression = self.compression.or(by_ending);
        if by_ending.is_some() && (format.is_binary() || compression != by_ending) {
            return Err(
                "the ending .gz or .zst is for CSV and NDJSON with that `compression`".into()
            );
        }
        let allowed = Compression::supported_by(format);
        if compression.is_some_and(|compression| !allowed.contains(&compression)) {
            let names: Vec<&str> = allowed.iter().map(|compression| compression.name()).collect();
            let names = names.join(", ");
            return Err(format!("the compression of {} must be one of {names}", format.name()));
        }
        Ok(compression)
    }

    /// Returns how to write the table of rejects, which goes by its extensions alone.
    pub fn rejects_options(&self, path: &Path) -> Result<OutputOptions, String> {
        let by_name = OutputSettings {
            location: None,
            rejects: None,
            format: None,
            compression: None,
            splits_floats: false,
            ..*self
        };
        by_name
            .options(&Location::Path(path.to_owned()))
            .ok()
            .filter(|options| options.format != Format::Oem)
            .ok_or_else(|| "`rejects` must end in .csv, .ndjson, .parquet or .arrow".into())
    }

    /// Returns the path within an output folder for the input at `relative` within its own.
    pub fn path_for_input(&self, relative: &Path) -> PathBuf {
        let FileName { stem, extension, compression } = FileName::parse(relative);
        let input_format = Format::from_extension(&extension);
        let format = self.format.or(input_format).unwrap_or(Format::Parquet);
        let keeps_format = input_format == Some(format);
        let ending = match self.compression.or(compression.filter(|_| keeps_format)) {
            _ if format.is_binary() => "",
            Some(Compression::Gzip) => ".gz",
            Some(Compression::Zstd) => ".zst",
            _ => "",
        };
        let mut name = stem.into_os_string();
        // In a name such as `log.001`, the number is not an extension.
        if !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_digit()) {
            name.push(format!(".{extension}"));
        }
        name.push(format!(".{}{ending}", if keeps_format { &extension } else { format.name() }));
        name.into()
    }
}
