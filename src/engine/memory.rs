//! Enriches a table that is in memory, for the DataFrame libraries. They keep their own columns,
//! so only the new ones are handed back.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use rayon::prelude::*;

use super::run::thread_pool;
use crate::error::Result;
use crate::formats::slices;
use crate::pipeline::{Pipeline, Plan, Tally, assemble};
use crate::steps::support::Keep;

/// Fewer rows than this are not worth starting threads for.
const PIECE_ROWS: usize = 1 << 16;

/// The new columns of a table.
pub struct NewColumns {
    /// Their fields.
    pub schema: SchemaRef,
    /// Their rows, in order.
    pub batches: Vec<RecordBatch>,
    /// What was assumed or estimated.
    pub notices: Vec<String>,
}

/// For each column of the output, its place in the input, or `None` if it is the next new one.
pub fn layout(plan: &Plan) -> Vec<Option<usize>> {
    plan.written
        .iter()
        .map(|place| (*place < plan.input.fields().len()).then_some(*place))
        .collect()
}

/// `batches` have the schema that `plan` was made for.
pub fn new_columns(
    pipeline: &Pipeline,
    plan: &Plan,
    batches: &[RecordBatch],
) -> Result<NewColumns> {
    let places: Vec<usize> =
        plan.written.iter().copied().filter(|place| *place >= plan.input.fields().len()).collect();
    let schema = plan.schema_of(&places);
    let day_orders = plan.settle_day_orders(|column| {
        Ok(batches.iter().map(move |batch| Ok(Arc::clone(batch.column(column)))))
    })?;
    let enrich = |piece: &RecordBatch| {
        let (columns, tally) = plan.enrich(
            piece.num_rows(),
            piece.columns().iter().cloned().map(Some).collect(),
            &day_orders,
            Keep::First,
        )?;
        Ok((assemble(&schema, &places, &columns, piece.num_rows())?, tally))
    };
    let pieces: Vec<RecordBatch> =
        batches.iter().flat_map(|batch| slices(batch.clone(), PIECE_ROWS)).collect();
    // A pool of its own each time, because one that lived on would not survive a fork.
    let enriched: Vec<Result<_>> =
        if pieces.iter().map(RecordBatch::num_rows).sum::<usize>() <= 2 * PIECE_ROWS {
            pieces.iter().map(enrich).collect()
        } else {
            thread_pool(pipeline)?.install(|| pieces.par_iter().map(enrich).collect())
        };
    let (mut batches, mut tally) = (Vec::new(), Tally::default());
    for piece in enriched {
        let (batch, counted) = piece?;
        tally.append(counted);
        if let Some(rejection) = tally.findings.rejections.pop().filter(|_| !plan.nulls_invalid) {
            return Err(rejection.into_error());
        }
        batches.push(batch);
    }
    let invalid_rows = tally.findings.invalid_rows;
    tally.findings.remarks.extend(
        (invalid_rows > 0)
            .then(|| ("had an invalid value, and null outputs for it".to_owned(), invalid_rows)),
    );
    Ok(NewColumns { schema, batches, notices: tally.notices() })
}
