//! Takes the batches of one table through a plan. Files, Arrow batches and data frames all go
//! this way, so they get the same values, notes and errors.

use std::sync::Arc;
use std::time::Instant;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions, UInt32Array, new_empty_array};
use arrow_schema::{Schema, SchemaRef};

use super::plan::{Plan, PlannedStep};
use super::tally::{StepTally, Tally};
use crate::columns::take_bits;
use crate::columns::time::{DayOrderEvidence, SettledRows, TableEvidence, TimeReader};
use crate::error::{Error, Result};
use crate::reference::DataUse;
use crate::steps::support::{Batch, Outputs, Rejection, RejectionDetail};

/// A plan that is ready for the batches of one table, in any order and from any threads.
pub struct Driver<'a> {
    plan: &'a Plan,
    /// The columns to return, as indices into the plan's fields.
    returned_columns: Vec<usize>,
    returned_schema: SchemaRef,
    /// Whether day or month comes first in the table's dates, for each of the plan's time readers.
    day_orders: Vec<DayOrderEvidence>,
    /// The repeated local times that the order of rows has settled, by file and then by reader.
    /// It is empty unless the plan needs that.
    settled_rows: Vec<Vec<SettledRows>>,
    detail: RejectionDetail,
}

/// Where a batch lies in its table. Only [`Driver::settle_repeated_times`] makes that matter.
#[derive(Clone, Copy, Debug, Default)]
pub struct BatchPosition {
    /// The index of its file among those of the table.
    pub file: usize,
    /// The index of its first row in that file.
    pub first_row: u64,
}

/// What the steps make of one batch.
pub struct EnrichedBatch {
    /// The columns that the driver returns.
    pub columns: RecordBatch,
    /// The index in the input batch of each row, unless the rows are the input's.
    pub input_rows: Option<UInt32Array>,
}

impl<'a> Driver<'a> {
    /// Prepares to return `returned_columns`, which are indices into the plan's fields.
    ///
    /// `scan_column` yields a whole input column, batch by batch. It settles whether day or month
    /// comes first before any row is read, so that the answer does not depend on the batches.
    pub fn new<I: Iterator<Item = Result<ArrayRef>>>(
        plan: &'a Plan,
        returned_columns: Vec<usize>,
        detail: RejectionDetail,
        scan_column: impl Fn(usize) -> Result<I>,
    ) -> Result<Driver<'a>> {
        let day_order = |reader: &TimeReader| {
            // A column that a step makes cannot be scanned ahead. Steps write the year first.
            let is_input_column = reader.columns[0] < plan.input.fields().len();
            if reader.infers_day_order() && is_input_column {
                let arrays = scan_column(reader.columns[0])?;
                find_day_order(reader, arrays.map(|array| Ok(plan.missing.mask(array?))))
            } else {
                Ok(DayOrderEvidence::Irrelevant)
            }
        };
        let day_orders = plan.readers.iter().map(day_order).collect::<Result<_>>()?;
        let fields: Vec<_> =
            returned_columns.iter().map(|index| Arc::clone(&plan.fields[*index])).collect();
        let returned_schema = Arc::new(Schema::new(fields));
        Ok(Driver {
            plan,
            returned_columns,
            returned_schema,
            day_orders,
            settled_rows: Vec::new(),
            detail,
        })
    }

    /// Settles the local times that a clock change repeats, if the plan leaves that to the order of
    /// the rows. Like the order of day and month, it is done before any row is read.
    ///
    /// `scan` is given a file's index and some input columns, and yields them batch by batch.
    pub fn settle_repeated_times<I: Iterator<Item = Result<Vec<ArrayRef>>>>(
        &mut self,
        file_count: usize,
        scan: impl Fn(usize, Vec<usize>) -> I,
    ) -> Result<()> {
        if !self.plan.readers.iter().any(TimeReader::settles_by_order) {
            return Ok(());
        }
        for file in 0..file_count {
            let settle = |(reader, day_order): (&TimeReader, &DayOrderEvidence)| {
                if !reader.settles_by_order() {
                    return Ok(SettledRows::default());
                }
                let masked = |arrays: Result<Vec<ArrayRef>>| {
                    Ok(arrays?.into_iter().map(|array| self.plan.missing.mask(array)).collect())
                };
                reader.settle_by_order(scan(file, reader.columns.clone()).map(masked), *day_order)
            };
            let settled = self.plan.readers.iter().zip(&self.day_orders).map(settle);
            self.settled_rows.push(settled.collect::<Result<_>>()?);
        }
        Ok(())
    }

    /// Returns whether any row from `position` to the end of its file depends on where it lies.
    pub fn needs_position(&self, position: BatchPosition) -> bool {
        let mut settled = self.settled_rows.get(position.file).into_iter().flatten();
        settled.any(|rows| position.first_row < rows.end_row())
    }

    /// Returns what the scans have shown about the batch at `position`, for each time reader.
    fn evidence_at(&self, position: BatchPosition) -> Vec<TableEvidence<'_>> {
        let evidence = |(reader, day_order): (usize, &DayOrderEvidence)| TableEvidence {
            day_order: *day_order,
            settled_rows: self.settled_rows.get(position.file).map(|settled| &settled[reader]),
            first_row: position.first_row,
            input_rows: None,
        };
        self.day_orders.iter().enumerate().map(evidence).collect()
    }

    /// Returns the schema of the enriched batches. It has none of the table's own metadata.
    pub fn schema(&self) -> &SchemaRef {
        &self.returned_schema
    }

    /// Runs every step on one batch, and appends its counts, notes and invalid rows to `tally`.
    ///
    /// `columns` has an entry for each input column, which may be `None` unless a step reads it or
    /// it is returned. An invalid row gets null outputs; [`Driver::check`] says if that is allowed.
    pub fn enrich(
        &self,
        position: BatchPosition,
        row_count: usize,
        columns: Vec<Option<ArrayRef>>,
        tally: &mut Tally,
    ) -> Result<EnrichedBatch> {
        let Plan { fields, missing, readers, steps, .. } = self.plan;
        let evidence = self.evidence_at(position);
        let mut batch =
            Batch::new(row_count, columns, fields, missing, readers, &evidence, self.detail);
        batch.notes.add_about_plan(&self.plan.notes);
        self.plan.check_data_unchanged()?;
        let run = |step| self.run_step(step, &mut batch, &mut tally.data_use);
        let steps: Result<_> = steps.iter().map(run).collect();
        self.plan.check_data_unchanged()?;
        let Batch { row_count: rows_out, columns, invalid, notes, .. } = batch;
        let input_rows = invalid.input_rows().cloned();
        tally.append(Tally {
            rows: row_count as u64,
            rows_out: rows_out as u64,
            invalid_rows: invalid.count(),
            rejections: invalid.into_rejections(),
            steps: steps?,
            notes,
            data_use: DataUse::default(),
        });
        let returned = self.returned_columns.iter().filter_map(|index| columns[*index].clone());
        let options =
            RecordBatchOptions::new().with_row_count(Some(rows_out)).with_match_field_names(false);
        RecordBatch::try_new_with_options(Arc::clone(self.schema()), returned.collect(), &options)
            .map(|columns| EnrichedBatch { columns, input_rows })
            .map_err(Error::data_from)
    }

    /// Fails with the first of `rejections`, unless the pipeline keeps invalid rows.
    pub fn check(&self, rejections: &[Rejection]) -> Result<()> {
        match rejections.first() {
            Some(first) if !self.plan.nulls_invalid => Err(first.to_error()),
            _ => Ok(()),
        }
    }

    /// Runs one step, appends its outputs to the batch's columns, and records what it `used`.
    fn run_step(
        &self,
        planned: &PlannedStep,
        batch: &mut Batch,
        used: &mut DataUse,
    ) -> Result<StepTally> {
        let start = Instant::now();
        let fields = &self.plan.fields[planned.columns.clone()];
        let types = fields.iter().map(|field| field.data_type());
        let columns: Vec<ArrayRef> = if batch.row_count == 0 {
            types.map(new_empty_array).collect()
        } else {
            let mut outputs = Outputs::new(&planned.selection);
            planned.step.apply(batch, &mut outputs)?;
            let mut valid_rows = batch.end_step();
            if valid_rows.is_some() && planned.is_output_step && self.plan.nulls_invalid {
                return Err(Error::data(
                    "a row has a null that the output's format cannot hold; drop such rows with a `filter` step",
                ));
            }
            planned.record_data_use(batch, valid_rows.is_some(), used);
            if let Some(rows) = outputs.rows() {
                batch.take_rows(rows)?;
                valid_rows = valid_rows.map(|valid| take_bits(valid.inner(), rows).into());
            }
            outputs.finish(types, valid_rows.as_ref())?
        };
        batch.columns.extend(columns.into_iter().map(Some));
        let epochs_computed = std::mem::take(&mut batch.epochs_computed) as u64;
        Ok(StepTally { time: start.elapsed(), epochs_computed })
    }
}

/// Reads a column of dates until one shows whether day or month comes first.
fn find_day_order(
    reader: &TimeReader,
    arrays: impl Iterator<Item = Result<ArrayRef>>,
) -> Result<DayOrderEvidence> {
    let mut has_seen_a_date = false;
    for array in arrays {
        match reader.search_for_day_order(&array?, &mut has_seen_a_date)? {
            DayOrderEvidence::Undecided => {}
            settled => return Ok(settled),
        }
    }
    Ok(DayOrderEvidence::Irrelevant)
}
