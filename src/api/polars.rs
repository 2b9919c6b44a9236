//! Polars tables, shared with the engine through the Arrow C interface, without copying.

use std::sync::Arc;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema};
use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{Field, Schema};
use polars::prelude::{
    AllowedOptimizations, Column, CompatLevel, DataFrame, LazyFrame, PolarsError, Series,
};
use polars_arrow::ffi;

use crate::engine::memory::{layout, new_columns};
use crate::error::{Error, Result};
use crate::pipeline::{Pipeline, Plan};

impl Pipeline {
    /// Enriches a Polars `DataFrame`. Needs the `polars` feature.
    pub fn apply_dataframe(&self, frame: &DataFrame) -> Result<DataFrame> {
        let batches = to_batches(frame)?;
        self.enrich_frame(&self.plan(batches[0].schema())?, frame, &batches)
    }

    /// Adds the steps to a `LazyFrame`, which stays lazy. Mistakes in the pipeline are found now,
    /// and invalid values when it is collected. Needs the `polars` feature.
    pub fn apply_lazy(self: &Arc<Self>, mut frame: LazyFrame) -> Result<LazyFrame> {
        let empty = DataFrame::empty_with_schema(&*frame.collect_schema().map_err(Error::data)?);
        let (pipeline, batches) = (Arc::clone(self), to_batches(&empty)?);
        let plan = self.plan(batches[0].schema())?;
        let schema = self.enrich_frame(&plan, &empty, &batches)?.schema().clone();
        let enrich = move |part: DataFrame| {
            let enriched =
                to_batches(&part).and_then(|batches| pipeline.enrich_frame(&plan, &part, &batches));
            enriched.map_err(|error| PolarsError::ComputeError(error.to_string().into()))
        };
        let schema = Arc::new(move |_: &polars::prelude::Schema| Ok(schema.clone()));
        Ok(frame.map(enrich, AllowedOptimizations::STREAMING, Some(schema), Some("skymill")))
    }

    fn enrich_frame(
        &self,
        plan: &Plan,
        frame: &DataFrame,
        batches: &[RecordBatch],
    ) -> Result<DataFrame> {
        let new = new_columns(self, plan, batches)?;
        let series = |(place, field): (usize, &Arc<Field>)| {
            let mut whole = to_series(field, &arrow_array::new_empty_array(field.data_type()))?;
            for batch in &new.batches {
                whole.append(&to_series(field, batch.column(place))?).map_err(Error::data)?;
            }
            Ok(Column::from(whole))
        };
        let mut added = new.schema.fields().iter().enumerate().map(series);
        let columns = layout(plan).into_iter().filter_map(|place| {
            place.map(|place| Ok(frame.columns()[place].clone())).or_else(|| added.next())
        });
        DataFrame::new(frame.height(), columns.collect::<Result<_>>()?).map_err(Error::data)
    }
}

/// At least one, which may be empty.
fn to_batches(frame: &DataFrame) -> Result<Vec<RecordBatch>> {
    let mut frame = frame.clone();
    frame.align_chunks();
    let chunks =
        frame.columns().first().map_or(1, |column| column.as_materialized_series().n_chunks());
    let batch = |chunk: usize| {
        let (fields, arrays): (Vec<_>, Vec<ArrayRef>) = frame
            .columns()
            .iter()
            .map(|column| to_array(column.as_materialized_series(), chunk))
            .collect::<Result<_>>()?;
        let options = RecordBatchOptions::new()
            .with_row_count(Some(arrays.first().map_or(frame.height(), |array| array.len())));
        RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)
            .map_err(Error::data)
    };
    (0..chunks).map(batch).collect()
}

#[allow(unsafe_code)]
fn to_array(series: &Series, chunk: usize) -> Result<(Field, ArrayRef)> {
    let array = series.to_arrow(chunk, CompatLevel::newest());
    let schema = ffi::export_field_to_c(&polars_arrow::datatypes::Field::new(
        series.name().clone(),
        array.dtype().clone(),
        true,
    ));
    // SAFETY: both libraries define these as the C structs of the Arrow interface, and Polars has
    // just filled them from one array.
    let data = unsafe {
        let schema = std::mem::transmute::<ffi::ArrowSchema, FFI_ArrowSchema>(schema);
        arrow_array::ffi::from_ffi(
            std::mem::transmute::<ffi::ArrowArray, FFI_ArrowArray>(ffi::export_array_to_c(array)),
            &schema,
        )
    };
    let array = arrow_array::make_array(data.map_err(Error::data)?);
    Ok((Field::new(series.name().as_str(), array.data_type().clone(), true), array))
}

#[allow(unsafe_code)]
fn to_series(field: &Field, array: &ArrayRef) -> Result<Series> {
    let (array, schema) = arrow_array::ffi::to_ffi(&array.to_data()).map_err(Error::data)?;
    // SAFETY: as in `to_array`, the other way round.
    let imported = unsafe {
        let own = ffi::import_field_from_c(
            &std::mem::transmute::<FFI_ArrowSchema, ffi::ArrowSchema>(schema),
        )
        .map_err(Error::data)?;
        ffi::import_array_from_c(
            std::mem::transmute::<FFI_ArrowArray, ffi::ArrowArray>(array),
            own.dtype,
        )
    };
    Series::from_arrow(field.name().into(), imported.map_err(Error::data)?).map_err(Error::data)
}
