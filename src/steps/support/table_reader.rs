//! Reads times and numbers from a table that a step names, by the same rules as from its input.

use std::path::Path;
use std::sync::Arc;

use arrow_array::ArrayRef;
use bytes::Bytes;

use super::{Batch, Builder, PlanContext, RejectionDetail, SideTables, StepDeclaration};
use crate::columns::time::{DayOrderEvidence, SettledRows, TableEvidence, TimeReader};
use crate::columns::{ColumnCatalog, MissingValues};
use crate::config::{ConfigTable, Document, Problems, Section};
use crate::dataset::{Dataset, InputPath};
use crate::error::{Error, Result};
use crate::files::sha256;
use crate::formats::{self, InputOptions, Scan};
use crate::note::Note;
use crate::reference::{DataKind, DataOrigin, ReferenceData};

/// The keys that say how to read a side table. It owns all that it needs, so it can read files later.
pub struct TableReader {
    /// Declares the keys, as if they were a step's.
    declaration: &'static StepDeclaration,
    keys: ConfigTable,
    document: Arc<Document>,
    data: ReferenceData,
}

/// The files of a table that has been read whole.
pub struct LoadedFiles {
    pub dataset: Dataset,
    pub origin: Arc<DataOrigin>,
    /// What was noted in them, each with its file's name.
    pub notes: Vec<String>,
}

impl TableReader {
    pub fn new(
        declaration: &'static StepDeclaration,
        keys: ConfigTable,
        tables: &SideTables,
        data: &ReferenceData,
    ) -> TableReader {
        TableReader {
            declaration,
            keys,
            document: Arc::clone(&tables.document),
            data: data.clone(),
        }
    }

    /// Does what [`TableReader::read`] does for each file in `paths`, and hashes them all.
    pub fn read_all<P, T>(
        &self,
        paths: &[InputPath],
        plan: fn(&mut Builder) -> Option<P>,
        read: fn(P, &mut Batch) -> Result<T>,
    ) -> Result<(Vec<T>, LoadedFiles)> {
        let dataset = Dataset::discover(paths)?;
        let (mut results, mut hashes) = (Vec::new(), Vec::new());
        let mut notes: Vec<String> = dataset.notes.iter().map(Note::to_string).collect();
        for file in &dataset.files {
            let path = file
                .location
                .path()
                .ok_or_else(|| Error::pipeline("a step's table cannot be standard input"))?;
            let bytes = dataset.storage.read(path)?;
            hashes.push(sha256([&bytes[..]]));
            let (result, own_notes) = self
                .read(path, bytes, plan, read)
                .map_err(|error| error.in_file(path.display()))?;
            notes.extend(own_notes.iter().map(|note| format!("{}: {note}", path.display())));
            results.push(result);
        }
        let hash = if let [only] = &hashes[..] {
            only.clone()
        } else {
            sha256(hashes.iter().map(String::as_bytes))
        };
        let origin = DataOrigin::new(
            DataKind::Table,
            InputPath::describe_all(paths),
            String::new(),
            Vec::new(),
        );
        Ok((
            results,
            LoadedFiles { dataset, origin: Arc::new(origin.with_known_hash(&hash)), notes },
        ))
    }

    /// Reads the file at `path`, which has `bytes`, and returns what `read` makes of it with the notes.
    ///
    /// `plan` finds the columns, as a step's `build` does, and `read` gets all the rows as one batch.
    /// Any invalid value is an error.
    pub fn read<P, T>(
        &self,
        path: &Path,
        bytes: Bytes,
        plan: impl FnOnce(&mut Builder) -> Option<P>,
        read: impl FnOnce(P, &mut Batch) -> Result<T>,
    ) -> Result<(T, Vec<Note>)> {
        let (problems, no_keys) = (Problems::default(), ConfigTable::default());
        let keys = Section::check("the source", &self.keys, self.declaration.keys, &problems);
        let mut options = InputOptions::default();
        options.csv.exact_columns = self.keys.time_column_names();
        let source = formats::open_bytes(bytes, Some(path), &options, Scan::Whole)?;
        let info = source.info();
        let catalog = ColumnCatalog::new(Some(&info.schema), info.hints.clone());
        let tables = SideTables::new(&self.document, Path::new(""), options.storage.clone());
        let time_keys =
            Section::check("[time]", &no_keys, crate::columns::time::TIME_KEYS, &problems);
        let mut context = PlanContext::new(catalog, &self.data, &tables, time_keys);
        let planned = plan(&mut Builder::new(self.declaration, keys, &mut context));
        problems.to_result(&self.document)?;
        let planned = planned.ok_or_else(|| Error::pipeline("the keys do not fit its columns"))?;

        let PlanContext { catalog, readers, notes, .. } = context;
        let rows = formats::read_columns(&*source, catalog.columns_read.iter().copied().collect())?;
        let mut columns = vec![None; catalog.fields.len()];
        for (index, array) in catalog.columns_read.iter().zip(rows.columns()) {
            columns[*index] = Some(Arc::clone(array));
        }
        let settled: Vec<_> =
            readers.iter().map(|reader| settle(reader, &columns)).collect::<Result<_>>()?;
        let evidence: Vec<TableEvidence> = (settled.iter())
            .map(|(day_order, rows)| TableEvidence {
                day_order: *day_order,
                settled_rows: Some(rows),
                ..Default::default()
            })
            .collect();
        let missing = MissingValues::default();
        let mut batch = Batch::new(
            rows.num_rows(),
            columns,
            &catalog.fields,
            &missing,
            &readers,
            &evidence,
            RejectionDetail::FirstRow,
        );
        let result = read(planned, &mut batch)?;
        batch.end_step();
        batch.notes.add_about_plan(&notes);
        let notes =
            [info.notes.clone(), source.notes_after_reading(), batch.notes.to_vec()].concat();
        // The pipeline's own `[time]` does not apply to this table.
        let reworded = |note: &Note| {
            Note::new(note.to_string().replace("in [time]", "in the source's own `time`"))
        };
        let notes = notes.iter().map(reworded).collect();
        match batch.invalid.into_rejections().first() {
            Some(first) => Err(Error::data(first).at_row(first.row + 1).in_column(&first.column)),
            None => Ok((result, notes)),
        }
    }
}

/// Settles from whole `columns` the order of day and month, and the repeated local times.
fn settle(
    reader: &TimeReader,
    columns: &[Option<ArrayRef>],
) -> Result<(DayOrderEvidence, SettledRows)> {
    let arrays: Vec<ArrayRef> =
        reader.columns.iter().filter_map(|index| columns[*index].clone()).collect();
    let mut day_order = DayOrderEvidence::Irrelevant;
    if reader.infers_day_order()
        && let settled @ DayOrderEvidence::Settled(_) =
            reader.search_for_day_order(&arrays[0], &mut false)?
    {
        day_order = settled;
    }
    if !reader.settles_by_order() {
        return Ok((day_order, SettledRows::default()));
    }
    Ok((day_order, reader.settle_by_order([Ok(arrays)].into_iter(), day_order)?))
}
