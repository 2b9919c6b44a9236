//! Turns a pipeline's TOML and a table's schema into a plan, and takes batches through that plan.

mod compile;
mod driver;
mod grid;
mod input;
mod keys;
mod output;
mod plan;
mod settings;
mod tally;
mod weather_options;

use std::path::Path;

use arrow_schema::SchemaRef;

use compile::compile;

pub use driver::{BatchPosition, Driver, EnrichedBatch};
pub use input::InputSettings;
pub use keys::PIPELINE_KEYS;
pub use output::{OutputSettings, format_and_stem};
pub use plan::{Plan, convert_time};
use settings::{Settings, root_section};
pub use tally::Tally;

use crate::columns::ColumnHints;
use crate::config::{Document, Override, Problems, SourceSpan};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::text::{as_text, decode};
use crate::reference::ReferenceData;
use crate::simd::Isa;
use crate::steps::support::SideTables;
use crate::storage::Storage;

/// A parsed pipeline with its reference data loaded.
///
/// Every mistake that can be found without the input's columns has been found. [`Pipeline::run`]
/// goes from files to files, and [`Pipeline::plan`] prepares for batches in memory.
pub struct Pipeline {
    pub(crate) document: Document,
    pub(crate) settings: Settings,
    pub(crate) data: ReferenceData,
    pub(crate) tables: SideTables,
}

impl Pipeline {
    /// Reads a pipeline file. Paths in it are relative to its folder.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Pipeline`] if the file cannot be read, and otherwise as
    /// [`Pipeline::from_toml`] does.
    ///
    /// # Examples
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("moon.toml");
    /// std::fs::write(&path, "[[step]]\nop = 'moon'")?;
    /// assert!(skymill::Pipeline::from_path(path).is_ok());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn from_path(path: impl AsRef<Path>) -> Result<Pipeline> {
        Pipeline::read(path.as_ref(), &[])
    }

    /// Parses a pipeline. Paths in it are relative to the working directory.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Pipeline`] if the text has mistakes, all of which the message
    /// lists. Fails with [`ErrorKind::Io`] or [`ErrorKind::Data`] if a file that `[data]` or a step names
    /// cannot be read or is damaged.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::Pipeline;
    ///
    /// assert!(Pipeline::from_toml("[[step]]\nop = 'moon'").is_ok());
    /// let error = Pipeline::from_toml("[[step]]\nop = 'mon'").unwrap_err();
    /// assert!(error.to_string().contains("did you mean `moon`?"));
    /// ```
    pub fn from_toml(text: &str) -> Result<Pipeline> {
        Pipeline::parse("pipeline".into(), text.to_owned(), Path::new(""), &[])
    }

    /// Checks the pipeline against the columns of a table, and returns the plan for its batches.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Pipeline`] if a step names a column that is missing or has the wrong
    /// type, unit or frame, or would add a column that the table has already.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::arrow_schema::{DataType, Field, Schema, TimeUnit};
    ///
    /// let time = DataType::Timestamp(TimeUnit::Second, Some("UTC".into()));
    /// let schema = Schema::new(vec![Field::new("time", time, true)]);
    /// let pipeline = skymill::Pipeline::from_toml("[[step]]\nop = 'moon'\noutputs = 'phase'")?;
    /// let plan = pipeline.plan(schema.into())?;
    /// assert_eq!(plan.output_schema().field(1).name(), "moon_phase");
    /// # Ok::<(), skymill::Error>(())
    /// ```
    pub fn plan(&self, schema: SchemaRef) -> Result<Plan> {
        self.plan_with_hints(schema, ColumnHints::default())
    }

    /// Reads a pipeline file, and applies the command line's `overrides` to its keys.
    pub(crate) fn read(path: &Path, overrides: &[Override]) -> Result<Pipeline> {
        let bytes = std::fs::read(path).map_err(|cause| {
            Error::io("read the pipeline", path, cause).with_kind(ErrorKind::Pipeline)
        })?;
        let decoded = decode(bytes.into(), None, &mut Vec::new())
            .and_then(|text| as_text(&text).map(str::to_owned));
        let text = decoded.map_err(|_| {
            Error::pipeline("it is not UTF-8 or UTF-16 text; a pipeline is a TOML file")
                .in_file(path.display())
        })?;
        let folder = path.parent().unwrap_or(Path::new(""));
        Pipeline::parse(path.display().to_string(), text, folder, overrides)
    }

    /// Parses `text` and loads its reference data. Messages call it `name`, and its paths are
    /// relative to `folder`.
    pub(crate) fn parse(
        name: String,
        text: String,
        folder: &Path,
        overrides: &[Override],
    ) -> Result<Pipeline> {
        Isa::max_allowed().map_err(Error::pipeline)?;
        let problems = Problems::default();
        let mut document =
            Document::parse(name, text.trim_start_matches('\u{FEFF}').to_owned(), &problems);
        // After a slip in syntax, the rest would be read wrongly and blamed for nothing.
        problems.to_result(&document)?;
        for change in overrides {
            change.apply(&mut document.root, &problems);
        }
        let mut settings = Settings::read(&document, folder, &problems);
        let storage = settings.input_options.storage.clone();
        // With a mistake in [storage], a request might go to another place than the user meant.
        if root_section(&document, &problems).is_written("storage") {
            problems.to_result(&document)?;
        }
        let data = ReferenceData::load(&settings.data, &storage);
        let tables = SideTables::new(&document, folder, storage);
        if let (InputSettings::Grid(grid), Ok(data)) = (&mut settings.input, &data) {
            let input_keys = root_section(&document, &problems).subsection("input", "[input]");
            let grid_keys = input_keys.subsection("grid", "[input.grid]");
            grid.satellites = grid::read_satellites(&grid_keys, &tables, data).unwrap_or_default();
        }
        compile(&document, &settings, data.as_ref().ok(), &tables, None, &problems);
        if !problems.is_empty() {
            // Wrong column names and bad reference data are then reported in the same pass.
            if let Some(source) = settings.input.peek_first_file(&settings.input_options) {
                let input = (&source.info().schema, source.info().hints.clone());
                compile(&document, &settings, data.as_ref().ok(), &tables, Some(input), &problems);
            }
            for error in data.as_ref().err().into_iter().chain(&tables.first_failure()) {
                problems.add(&SourceSpan::Unknown, error);
            }
            problems.to_result(&document)?;
        }
        let data = data?;
        tables.first_failure().map_or(Ok(()), Err)?;
        Ok(Pipeline { document, settings, data, tables })
    }

    /// Does what [`Pipeline::plan`] does, with what a file's reader knows of the columns.
    pub(crate) fn plan_with_hints(&self, schema: SchemaRef, hints: ColumnHints) -> Result<Plan> {
        let problems = Problems::default();
        let input = Some((&schema, hints));
        let plan = compile(
            &self.document,
            &self.settings,
            Some(&self.data),
            &self.tables,
            input,
            &problems,
        );
        problems.to_result(&self.document)?;
        plan.ok_or_else(|| Error::pipeline("the pipeline does not fit the input's columns"))
    }
}

impl Pipeline {
    pub(crate) fn storage(&self) -> &Storage {
        &self.settings.input_options.storage
    }
}

impl std::fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pipeline").field("name", &self.document.name).finish_non_exhaustive()
    }
}
