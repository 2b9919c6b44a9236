//! A pipeline bound to one schema.

use std::sync::Arc;
use std::time::Instant;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{FieldRef, SchemaRef};

use super::Tally;
use super::tally::StepTally;
use crate::columns::time::{DayOrderEvidence, TimeReader};
use crate::error::{Error, Result};
use crate::reference::Origin;
use crate::steps::support::{Keep, Outputs, Rows, Selection, Step};

pub(super) struct PlannedStep {
    pub op: &'static str,
    pub step: Box<dyn Step>,
    pub selection: Selection,
    /// Of its outputs, among the plan's fields.
    pub first_column: usize,
}

/// A pipeline checked against one schema, ready for any number of batches from any threads.
///
/// Keep it between batches: it holds the fitted series.
pub struct Plan {
    pub(crate) input: SchemaRef,
    pub(super) output: SchemaRef,
    /// The input's, then every step's.
    pub(crate) fields: Vec<FieldRef>,
    /// The input columns that steps read, ascending.
    pub(crate) read: Vec<usize>,
    /// The output's columns, as places in `fields`.
    pub(crate) written: Vec<usize>,
    pub(super) steps: Vec<PlannedStep>,
    pub(super) readers: Vec<TimeReader>,
    pub(crate) nulls_invalid: bool,
    pub(crate) origins: Vec<Arc<Origin>>,
}

impl Plan {
    /// The schema of what [`Plan::apply`] returns.
    pub fn output_schema(&self) -> SchemaRef {
        Arc::clone(&self.output)
    }

    /// Enriches a batch on the calling thread. The input's columns are shared, not copied.
    pub fn apply(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        self.check_columns(&batch.schema())?;
        let day_orders = self
            .settle_day_orders(|column| Ok([Ok(Arc::clone(batch.column(column)))].into_iter()))?;
        let columns = batch.columns().iter().cloned().map(Some).collect();
        let (columns, mut tally) =
            self.enrich(batch.num_rows(), columns, &day_orders, Keep::First)?;
        match tally.findings.rejections.pop() {
            Some(rejection) if !self.nulls_invalid => Err(rejection.into_error()),
            _ => assemble(&self.output, &self.written, &columns, batch.num_rows()),
        }
    }

    /// The fields at `places`, with no metadata of the table's.
    pub(crate) fn schema_of(&self, places: &[usize]) -> SchemaRef {
        let fields: Vec<_> = places.iter().map(|place| Arc::clone(&self.fields[*place])).collect();
        Arc::new(arrow_schema::Schema::new(fields))
    }

    fn check_columns(&self, schema: &SchemaRef) -> Result<()> {
        match crate::columns::difference(&self.input, schema) {
            Some(difference) => Err(Error::data(format_args!(
                "the batch does not have the columns that were planned for: {difference}"
            ))),
            None => Ok(()),
        }
    }

    pub(crate) fn ops(&self) -> impl Iterator<Item = &'static str> {
        self.steps.iter().map(|step| step.op)
    }

    /// Settles whether day or month comes first in each time column, before any row is read, so
    /// that the answer does not depend on how rows are batched. `values` yields a whole column.
    pub(crate) fn settle_day_orders<I: Iterator<Item = Result<ArrayRef>>>(
        &self,
        values: impl Fn(usize) -> Result<I>,
    ) -> Result<Vec<DayOrderEvidence>> {
        let settle = |reader: &TimeReader| {
            let mut seen_any = false;
            if reader.infers_day_order() {
                for array in values(reader.columns[0])? {
                    match reader.weigh_day_order(&array?, &mut seen_any)? {
                        DayOrderEvidence::Open => {}
                        closed => return Ok(closed),
                    }
                }
            }
            Ok(DayOrderEvidence::Irrelevant)
        };
        self.readers.iter().map(settle).collect()
    }

    /// From the input's columns, of which only those in `read` need be there, to all `fields`.
    pub(crate) fn enrich(
        &self,
        count: usize,
        columns: Vec<Option<ArrayRef>>,
        day_orders: &[DayOrderEvidence],
        keep: Keep,
    ) -> Result<(Vec<Option<ArrayRef>>, Tally)> {
        let mut rows = Rows::new(count, columns, &self.fields, (&self.readers, day_orders), keep);
        let mut steps = Vec::with_capacity(self.steps.len());
        for planned in &self.steps {
            let start = Instant::now();
            let types = self.fields[planned.first_column..].iter().map(|field| field.data_type());
            let columns: Vec<ArrayRef> = if count == 0 {
                types
                    .take(planned.selection.chosen.len())
                    .map(arrow_array::new_empty_array)
                    .collect()
            } else {
                let mut outputs = Outputs::new(&planned.selection);
                planned.step.apply(&mut rows, &mut outputs)?;
                outputs.finish(types, rows.end_step().as_ref())?
            };
            rows.columns.extend(columns.into_iter().map(Some));
            steps.push(StepTally {
                time: start.elapsed(),
                epochs_computed: std::mem::take(&mut rows.epochs_computed) as u64,
            });
        }
        let (columns, findings) = rows.finish();
        Ok((columns, Tally { rows: count as u64, findings, steps, notes: Default::default() }))
    }
}

/// A batch of the columns at `places`.
pub fn assemble(
    schema: &SchemaRef,
    places: &[usize],
    columns: &[Option<ArrayRef>],
    rows: usize,
) -> Result<RecordBatch> {
    let columns = places.iter().filter_map(|place| columns[*place].clone()).collect();
    let options =
        RecordBatchOptions::new().with_row_count(Some(rows)).with_match_field_names(false);
    RecordBatch::try_new_with_options(Arc::clone(schema), columns, &options).map_err(Error::data)
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Plan")
            .field("steps", &self.ops().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

/// Only converts the time column, so that benchmarks can measure that alone.
pub fn convert_time(plan: &Plan, batch: &RecordBatch) -> Result<impl Sized> {
    let reader = &plan.readers[0];
    let arrays: Vec<ArrayRef> =
        reader.columns.iter().map(|index| Arc::clone(batch.column(*index))).collect();
    reader.read(&arrays, DayOrderEvidence::Irrelevant, &mut |_, _| ()).map(|read| read.epochs)
}
