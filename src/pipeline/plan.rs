//! A pipeline bound to one schema.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{FieldRef, SchemaRef};

use twox_hash::XxHash3_128;

use crate::columns::MissingValues;
use crate::columns::time::{TableEvidence, TimeReader};
use crate::error::Result;
use crate::note::Notes;
use crate::reference::{ALL_DAYS, DataKind, DataOrigin, DataUse};
use crate::steps::support::{Batch, OrbitInput, Selection, Step};
use crate::time::Epoch;

/// A step that has been checked against the columns before it.
pub(super) struct PlannedStep {
    pub op: &'static str,
    pub step: Box<dyn Step>,
    pub selection: Selection,
    /// The indices of its outputs in the plan's fields.
    pub columns: Range<usize>,
    /// The kinds of reference data that its results depend on.
    pub data_kinds: Vec<DataKind>,
    /// Whether it prepares a writer's columns. A row that it rejects cannot be written as nulls.
    pub is_output_step: bool,
}

impl PlannedStep {
    /// Adds to `used` what the step's results on `batch` depend on, once it has been applied.
    pub fn record_data_use(&self, batch: &mut Batch, has_invalid: bool, used: &mut DataUse) {
        used.add_orbit_seconds(batch.orbit_seconds.take());
        let days = batch.days_used.take();
        // A time that was refused has no day, and may be a leap second of some later table.
        let uses_all_leap_seconds = has_invalid || batch.uses_all_leap_seconds;
        let days = match self.step.reach_days() {
            None => Some(ALL_DAYS),
            // On another time scale, an instant may fall on the day before or after.
            Some(reach) => days.map(|days| {
                days.start().saturating_sub(reach + 1)..=days.end().saturating_add(reach + 1)
            }),
        };
        for kind in &self.data_kinds {
            days.iter().for_each(|days| used.add(*kind, days));
            if uses_all_leap_seconds && *kind == DataKind::LeapSeconds {
                used.add(*kind, &ALL_DAYS);
            }
        }
    }
}

/// A pipeline checked against one schema, ready for any number of batches from any threads.
///
/// [`Pipeline::plan`](crate::Pipeline::plan) makes one. Keep it between batches, because it holds
/// the polynomials that were fitted to slow series. [`Plan::apply`] has an example.
pub struct Plan {
    pub(crate) input: SchemaRef,
    pub(super) output: SchemaRef,
    /// The input's fields, followed by every step's.
    pub(crate) fields: Vec<FieldRef>,
    /// The indices of the input columns that steps read, ascending.
    pub(crate) read_columns: Vec<usize>,
    /// The output's columns, as indices into `fields`.
    pub(crate) output_columns: Vec<usize>,
    pub(super) steps: Vec<PlannedStep>,
    /// One reader for `[time]`, and one for each step that has a time of its own.
    pub(super) readers: Vec<TimeReader>,
    /// The values of input columns that steps read as null.
    pub(super) missing: MissingValues,
    /// What the steps convert or assume, whatever the rows hold.
    pub(crate) notes: Vec<String>,
    /// Whether an invalid row gets null outputs, instead of stopping the run.
    pub(crate) nulls_invalid: bool,
    /// The reference data that the steps use.
    pub(crate) origins: Vec<Arc<DataOrigin>>,
    /// The orbits that the steps use.
    pub(crate) orbits: Vec<OrbitInput>,
}

impl Plan {
    /// Returns the schema of the batches that [`Plan::apply`] returns.
    pub fn output_schema(&self) -> SchemaRef {
        Arc::clone(&self.output)
    }

    /// Fails if a file that reference data are mapped from has been written to.
    pub(crate) fn check_data_unchanged(&self) -> Result<()> {
        self.origins.iter().try_for_each(|origin| origin.check_unchanged())
    }

    /// Returns the hash of all of the steps' orbits that states within `seconds` depend on. They are
    /// counted from 1970-01-01, at 86,400 a day.
    pub(crate) fn orbit_fingerprint(&self, seconds: &RangeInclusive<i64>) -> u128 {
        let mut hash = XxHash3_128::new();
        let span =
            Epoch::from_civil_seconds(*seconds.start())..=Epoch::from_civil_seconds(*seconds.end());
        for orbit in &self.orbits {
            hash.write(format!("{:?}", orbit.source.frame_and_center()).as_bytes());
            for satellite in orbit.possible_satellites() {
                orbit.orbits.fingerprint(satellite, &span, &mut hash);
            }
        }
        hash.finish_128()
    }

    /// Returns whether a step may drop or repeat rows.
    pub(crate) fn changes_rows(&self) -> bool {
        self.steps.iter().any(|planned| planned.step.changes_rows())
    }

    /// Returns the `op` of each step, in order.
    pub(crate) fn ops(&self) -> impl Iterator<Item = &'static str> {
        self.steps.iter().filter(|step| !step.is_output_step).map(|step| step.op)
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Plan")
            .field("steps", &self.ops().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

/// Converts the batch's time to epochs and does nothing else, so that a benchmark can time that.
pub fn convert_time(plan: &Plan, batch: &RecordBatch) -> Result<impl Sized> {
    let reader = &plan.readers[0];
    let arrays: Vec<ArrayRef> =
        reader.columns.iter().map(|index| Arc::clone(batch.column(*index))).collect();
    reader
        .read(&arrays, TableEvidence::default(), &mut Notes::default(), &mut |_, _| ())
        .map(|read| read.epochs)
}
