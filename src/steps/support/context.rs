//! What the steps of one plan share while they are built.

use std::collections::BTreeSet;

use std::sync::Arc;

use super::{LoadedFiles, OrbitInput, SideTables, SunSource, TimeInput};
use crate::astro::frame::EopOutside;
use crate::columns::ColumnCatalog;
use crate::columns::time::TimeReader;
use crate::config::Section;
use crate::reference::{DataKind, DataOrigin, ReferenceData};

/// The columns, times and reference data that the steps of a plan can use.
pub struct PlanContext<'a> {
    /// The input's columns, and those of the steps built so far.
    pub catalog: ColumnCatalog,
    pub data: &'a ReferenceData,
    /// False if the pipeline's own data could not be loaded, so that the embedded data stand in.
    pub data_is_loaded: bool,
    pub tables: &'a SideTables,
    /// The records of those of `tables` that the steps use.
    pub table_origins: Vec<Arc<DataOrigin>>,
    /// The orbits that the steps use.
    pub orbits: Vec<OrbitInput>,
    /// The last step so far that shares its Sun. The inner `None` is one that has a mistake.
    pub sun: Option<Option<SunSource>>,
    pub eop_outside: EopOutside,
    /// Whether rotations have the sub-daily terms of tides and libration.
    pub eop_tides: bool,
    /// The `[time]` table.
    pub time_keys: Section<'a>,
    /// One reader for `[time]`, and one for each step that has a time of its own.
    pub readers: Vec<TimeReader>,
    /// What [`PlanContext::shared_time`] returned, once it has been called.
    pub shared_time: Option<Option<TimeInput>>,
    /// The kinds of reference data that the steps' results depend on.
    pub used_data: BTreeSet<DataKind>,
    /// What the steps convert or assume, whatever the rows hold.
    pub notes: Vec<String>,
}

impl<'a> PlanContext<'a> {
    /// Starts a plan that has no steps yet.
    pub fn new(
        catalog: ColumnCatalog,
        data: &'a ReferenceData,
        tables: &'a SideTables,
        time_keys: Section<'a>,
    ) -> Self {
        PlanContext {
            catalog,
            data,
            data_is_loaded: true,
            tables,
            table_origins: Vec::new(),
            orbits: Vec::new(),
            sun: None,
            eop_outside: EopOutside::default(),
            eop_tides: false,
            time_keys,
            readers: Vec::new(),
            shared_time: None,
            used_data: BTreeSet::new(),
            notes: Vec::new(),
        }
    }

    /// Records that a step's results depend on the side table that has `origin`.
    pub(super) fn use_origin(&mut self, origin: &Arc<DataOrigin>) {
        if !self.table_origins.iter().any(|known| Arc::ptr_eq(known, origin)) {
            self.table_origins.push(Arc::clone(origin));
        }
    }

    /// Records that a step's results depend on `files`, and takes over what was noted in them.
    pub fn use_files(&mut self, files: &LoadedFiles) {
        self.use_origin(&files.origin);
        self.notes.extend(files.notes.iter().cloned());
    }

    /// Adds a reader for the time that `keys` describe. It returns `None` after a mistake, or
    /// without an input.
    pub(super) fn add_reader(&mut self, keys: &Section) -> Option<TimeInput> {
        let reader = TimeReader::new(keys, &mut self.catalog, &self.data.clock)?;
        let time = TimeInput { reader: self.readers.len(), scale: reader.scale };
        self.readers.push(reader);
        Some(time)
    }

    /// Returns the time that `[time]` describes. Its reader is made on the first call.
    pub fn shared_time(&mut self) -> Option<TimeInput> {
        if self.shared_time.is_none() {
            self.shared_time = Some(self.add_reader(&self.time_keys.clone()));
        }
        self.shared_time.flatten()
    }
}
