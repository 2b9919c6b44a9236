//! Collects the columns that a step computes.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, UInt32Array, make_array};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::{Numbers, OutputType, Selection};
use crate::columns::{float_array, pack_bits};
use crate::error::{Error, Result};
use crate::simd::{ColumnBuffer, OutputColumn};
use crate::time::BatchEpochs;

/// Collects the columns that a step computes for one batch, each under its declared name.
pub struct Outputs<'a> {
    selection: &'a Selection,
    /// One entry for each declared output.
    arrays: Vec<Option<ArrayRef>>,
    /// The index in the batch of each output row, unless the rows stay as they are.
    rows: Option<UInt32Array>,
}

impl<'a> Outputs<'a> {
    pub fn new(selection: &'a Selection) -> Self {
        Outputs { selection, arrays: vec![None; selection.declared.len()], rows: None }
    }

    /// Drops or repeats rows. `rows` has, for each output row, the index of its input row in the
    /// batch. The step's own outputs must then have one value for each output row.
    pub fn set_rows(&mut self, rows: UInt32Array) {
        self.rows = Some(rows);
    }

    /// Returns what [`Outputs::set_rows`] was given, if it was called.
    pub fn rows(&self) -> Option<&UInt32Array> {
        self.rows.as_ref()
    }

    /// Returns whether the pipeline asked for any of the outputs `names`.
    pub fn wants_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.wants(name))
    }

    /// Returns whether the pipeline asked for the output `name`.
    pub fn wants(&self, name: &str) -> bool {
        self.selection.wants(name)
    }

    /// Runs `kernel` and keeps the columns that it gets from [`NumberColumns::take`]. Each has
    /// `row_count` values, and NaN becomes null. `row_count` must be at least 1.
    pub fn fill<T>(&mut self, row_count: usize, kernel: impl FnOnce(&mut NumberColumns) -> T) -> T {
        self.fill_then(row_count, kernel, |values| values)
    }

    /// Does what [`Outputs::fill`] does, for a kernel that gives one value for each epoch of
    /// [`BatchEpochs::computed`]. Each value is then copied to the rows that have its epoch.
    pub fn fill_per_epoch<T>(
        &mut self,
        epochs: &BatchEpochs,
        kernel: impl FnOnce(&mut NumberColumns) -> T,
    ) -> T {
        self.fill_then(epochs.computed().len(), kernel, |values| epochs.expand_to_rows(values))
    }

    /// Runs `kernel` on columns of `length` values, and keeps what `to_rows` makes of each.
    fn fill_then<T>(
        &mut self,
        length: usize,
        kernel: impl FnOnce(&mut NumberColumns) -> T,
        to_rows: impl Fn(Vec<f64>) -> Vec<f64>,
    ) -> T {
        let selection = self.selection;
        let mut buffers = vec![Vec::new(); selection.declared.len()];
        let untaken = buffers.iter_mut().map(Some).collect();
        let result = kernel(&mut NumberColumns { selection, length, untaken });
        for (output, values) in selection.declared.iter().zip(buffers) {
            if !values.is_empty() {
                self.put(output.name, to_rows(values));
            }
        }
        result
    }

    /// Keeps `values` as [`Outputs::put`] does, and shares their memory.
    pub fn put_numbers(&mut self, name: &str, values: &Numbers, row_count: usize) {
        self.put_array(name, || match values {
            Numbers::Constant(value) => Arc::new(float_array(vec![*value; row_count])),
            Numbers::Column(column) => Arc::new(float_array(column.clone())),
        });
    }

    /// Returns a buffer for the output `name`, for a kernel that writes every row once and in
    /// order. Hand its values back with [`Outputs::put`].
    pub fn buffer(&self, name: &str, row_count: usize) -> ColumnBuffer {
        ColumnBuffer::new(if self.wants(name) { row_count } else { 0 })
    }

    /// Keeps `values` as the output `name`, if that is wanted. NaN becomes null. An output that is
    /// declared as a flag becomes Boolean, and is true where the value is 1.
    pub fn put(&mut self, name: &str, values: Vec<f64>) {
        let kind = self.selection.declared[self.selection.index_of(name)].kind;
        self.put_array(name, || {
            let numbers = float_array(values);
            if kind != OutputType::Flag {
                return Arc::new(numbers);
            }
            let flags = pack_bits(numbers.values(), |value| *value == 1.0);
            Arc::new(BooleanArray::new(flags, numbers.nulls().cloned()))
        });
    }

    /// Does what [`Outputs::put`] does without the search for NaN, for values known to have none.
    pub fn put_without_nan(&mut self, name: &str, values: Vec<f64>) {
        self.put_array(name, || Arc::new(Float64Array::from(values)));
    }

    /// Keeps the array that `make` returns as the output `name`. `make` is called only if the
    /// output is wanted.
    pub fn put_array(&mut self, name: &str, make: impl FnOnce() -> ArrayRef) {
        if self.selection.wants(name) {
            self.arrays[self.selection.index_of(name)] = Some(make());
        }
    }

    /// Returns the chosen columns with the data types `types`, and null where `valid` is false.
    pub fn finish<'t>(
        mut self,
        types: impl Iterator<Item = &'t DataType>,
        valid: Option<&NullBuffer>,
    ) -> Result<Vec<ArrayRef>> {
        let finish = |(index, data_type): (&usize, &DataType)| {
            let array =
                self.arrays[*index].take().expect("a step fills every output that is asked for");
            if valid.is_none() && array.data_type() == data_type {
                return Ok(array);
            }
            let nulls = NullBuffer::union(array.nulls(), valid);
            array
                .to_data()
                .into_builder()
                .data_type(data_type.clone())
                .nulls(nulls)
                .build()
                .map(make_array)
                .map_err(Error::data_from)
        };
        self.selection.chosen.iter().zip(types).map(finish).collect()
    }
}

/// Hands a step's numeric outputs to its kernel, each by its name.
pub struct NumberColumns<'a> {
    selection: &'a Selection,
    length: usize,
    /// One buffer for each declared output. It is allocated when it is taken.
    untaken: Vec<Option<&'a mut Vec<f64>>>,
}

impl<'a> NumberColumns<'a> {
    /// Returns the column to write the output `name` to. Each output can be taken once.
    pub fn take(&mut self, name: &str) -> OutputColumn<'a> {
        if !self.selection.wants(name) {
            return OutputColumn::default();
        }
        let buffer = self.untaken[self.selection.index_of(name)].take();
        let buffer = buffer.expect("a step takes each of its outputs once");
        *buffer = vec![0.0; self.length];
        OutputColumn::new(buffer)
    }
}
