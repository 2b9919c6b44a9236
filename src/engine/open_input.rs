//! One input file, or the grid, from the first look at it to the reading of its rows.

use std::path::Path;
use std::sync::Arc;

use arrow_schema::SchemaRef;
use twox_hash::XxHash3_128;

use super::content_hash::{IncrementalHash, content_hash};
use crate::dataset::InputFile;
use crate::error::{Error, Result};
use crate::file_stamp::FileStamp;
use crate::formats::grid::{Grid, GridSites};
use crate::formats::{
    self, Format, InputOptions, Location, Scan, Source, SourceInfo, StoredLayout,
};
use crate::join::TextTypes;
use crate::storage::is_url;

/// With more files than this, each is closed after the first look, and opened again in its turn.
const MAX_OPEN_FILES: usize = 2048;
const MAX_OPEN_OBJECTS: usize = 16;

/// What to find out about inputs as they are opened.
#[derive(Clone, Copy)]
pub struct OpenSettings {
    /// How much of a text file its types are inferred from.
    pub scan: Scan,
    /// Whether the files' bytes are hashed, for the provenance.
    pub with_hashes: bool,
}

/// One input file, or the grid, after the first look at it.
#[derive(Clone)]
pub struct OpenInput {
    /// What messages call it.
    pub name: String,
    /// The grid has no file.
    pub file: Option<InputFile>,
    /// What its reader said of it, with the types of the dataset if it is text.
    pub info: SourceInfo,
    /// The schema that its reader gave it, before any type was widened.
    own_schema: SchemaRef,
    hash: Option<u128>,
    /// A file whose columns may be copied has this instead of `hash`, and is hashed as it is read.
    pub incremental_hash: Option<Arc<IncrementalHash>>,
    pub stored_layout: Option<StoredLayout>,
    /// The reader, unless it was closed to save memory.
    source: Option<Arc<dyn Source>>,
    /// The state of its file before the first look, unless that is a pipe.
    stamp: Option<Arc<FileStamp>>,
}

impl OpenInput {
    fn new(name: String, file: Option<&InputFile>, source: Box<dyn Source>) -> OpenInput {
        OpenInput {
            name,
            file: file.cloned(),
            info: source.info().clone(),
            own_schema: Arc::clone(&source.info().schema),
            hash: None,
            incremental_hash: None,
            stored_layout: source.stored_layout(),
            source: Some(source.into()),
            stamp: None,
        }
    }

    /// Opens a grid. Its hash is that of its file of sites and of its satellites, because the
    /// pipeline holds the rest.
    pub fn open_grid(grid: &Grid, options: &InputOptions) -> Result<OpenInput> {
        let (stamp, hash) = match &grid.sites {
            GridSites::File(path) => {
                (FileStamp::new(path), content_hash(&options.storage.map(path)?))
            }
            GridSites::Mesh { .. } | GridSites::None => (None, content_hash(&[])),
        };
        let hash = if grid.satellites.is_empty() {
            hash
        } else {
            content_hash(format!("{hash} {:?}", grid.satellites).as_bytes())
        };
        let input = OpenInput::new("the grid".into(), None, grid.open(options)?);
        // The sites were opened twice, and are now in memory.
        stamp.iter().try_for_each(FileStamp::check_unchanged)?;
        Ok(OpenInput { hash: Some(hash), ..input })
    }

    /// Opens one of `file_count` files.
    pub fn open_file(
        file: &InputFile,
        file_count: usize,
        options: &InputOptions,
        settings: OpenSettings,
    ) -> Result<OpenInput> {
        let stamp = file.location.path().and_then(FileStamp::new);
        let opened = formats::open_mapped(&file.location, options, settings.scan);
        if opened.is_err() {
            stamp.iter().try_for_each(FileStamp::check_not_rewritten)?;
        }
        let (source, mapped) = opened?;
        let mut input = OpenInput::new(file.location.to_string(), Some(file), source);
        input.stamp = stamp.map(Arc::new);
        let url = file.location.path().filter(|path| is_url(path));
        if let Some(url) = url.filter(|_| settings.with_hashes) {
            input.hash = options.storage.open(url)?.identity();
        }
        let is_pipe = mapped.is_none() && url.is_none();
        // An object may be held in memory, where a file is only mapped.
        let max_open = if url.is_some() { MAX_OPEN_OBJECTS } else { MAX_OPEN_FILES };
        let is_cheap_to_keep = file_count <= max_open && input.info.format.is_binary();
        if !(file_count == 1 || is_pipe || is_cheap_to_keep) {
            input.source = None;
        }
        match mapped.filter(|_| settings.with_hashes) {
            Some(mapped) if input.source.is_some() && input.stored_layout.is_some() => {
                input.incremental_hash = Some(Arc::new(IncrementalHash::new(mapped)));
            }
            Some(mapped) => input.hash = Some(content_hash(&mapped.bytes)),
            None => {}
        }
        Ok(input)
    }

    /// Gives a text file's columns the types of its dataset.
    pub fn adopt_types(&mut self, types: &TextTypes) {
        types.apply(&mut self.info);
    }

    /// Returns its reader, and opens the file again if it was closed.
    pub fn source(&self, options: &InputOptions) -> Result<Arc<dyn Source>> {
        if let Some(source) = &self.source {
            return Ok(Arc::clone(source));
        }
        let location = self.file.as_ref().map_or(&Location::Standard, |file| &file.location);
        // Its types are known by now, so a sample will do. That might not show its decimal mark.
        let mut options = options.clone();
        options.csv.decimal_comma = Some(self.info.hints.decimal_comma);
        options.csv.has_thousands_marks = Some(self.info.has_thousands_marks);
        let mut source = formats::open(location, &options, Scan::Sample)?;
        self.stamp.iter().try_for_each(|stamp| stamp.check_unchanged())?;
        if let Some(inferred) = &self.info.inferred {
            source.adopt_types(inferred);
        } else if source.info().schema != self.own_schema {
            return Err(Error::data("it changed during the run").in_file(location));
        }
        Ok(source.into())
    }

    /// Fails if its file has been written to since the first look.
    pub fn check_not_rewritten(&self) -> Result<()> {
        self.stamp.iter().try_for_each(|stamp| stamp.check_not_rewritten())
    }

    /// Returns a hash of all that its rows are read from, if that was asked for and it is not a pipe.
    /// That is its bytes, and its types if other files have widened them.
    pub fn hash(&self) -> Option<u128> {
        let of_bytes = self.hash_of_bytes()?;
        if self.info.schema.fields() == self.own_schema.fields() {
            return Some(of_bytes);
        }
        let types = self.info.schema.fields().iter().map(|field| field.data_type().to_string());
        let description = format!("{of_bytes:032x} {}", types.collect::<Vec<_>>().join(", "));
        Some(XxHash3_128::oneshot(description.as_bytes()))
    }

    fn hash_of_bytes(&self) -> Option<u128> {
        self.hash.or_else(|| self.incremental_hash.as_deref().map(IncrementalHash::finish))
    }

    /// Returns its path below the folder that all the inputs share, which holds its partitions.
    pub fn relative_path(&self) -> Option<&Path> {
        Some(&self.file.as_ref()?.relative_path)
    }

    /// Returns whether it is JSON in a regular file, which can be read again.
    pub fn is_json_file(&self) -> bool {
        let path = self.file.as_ref().and_then(|file| file.location.path());
        self.info.format == Format::Ndjson
            && path.is_some_and(|path| is_url(path) || path.is_file())
    }
}
