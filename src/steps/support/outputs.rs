//! The columns that a step makes.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, make_array};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_schema::DataType;

use super::{OutputType, Selection};
use crate::error::{Error, Result};
use crate::simd::{Growing, present_bits};
use crate::time::Epochs;

pub struct Outputs<'a> {
    pub selection: &'a Selection,
    arrays: Vec<Option<ArrayRef>>,
}

impl<'a> Outputs<'a> {
    pub fn new(selection: &'a Selection) -> Self {
        Outputs { selection, arrays: vec![None; selection.declared.len()] }
    }

    /// Zeroed columns for `N` outputs declared in a row from `first`; empty for those not wanted.
    pub fn buffers<const N: usize>(&self, first: &str, rows: usize) -> [Vec<f64>; N] {
        self.lengths(first, rows).map(|rows| vec![0.0; rows])
    }

    /// As `buffers`, for a kernel that writes every row once and in order.
    pub fn growing<const N: usize>(&self, first: &str, rows: usize) -> [Growing; N] {
        self.lengths(first, rows).map(Growing::new)
    }

    fn lengths<const N: usize>(&self, first: &str, rows: usize) -> [usize; N] {
        let first = self.selection.place(first);
        std::array::from_fn(|offset| {
            if self.selection.chosen.contains(&(first + offset)) { rows } else { 0 }
        })
    }

    /// Takes back what `buffers` gave. NaN becomes null.
    pub fn put(&mut self, first: &str, columns: impl IntoIterator<Item = Vec<f64>>) {
        for (place, column) in (self.selection.place(first)..).zip(columns) {
            if self.selection.chosen.contains(&place) {
                let rows = column.len();
                let nulls = present_bits(&column).map(|bits| {
                    NullBuffer::new(BooleanBuffer::new(Buffer::from_vec(bits), 0, rows))
                });
                self.arrays[place] = Some(match self.selection.declared[place].kind {
                    OutputType::Flag => Arc::new(BooleanArray::new(
                        BooleanBuffer::collect_bool(rows, |row| column[row] == 1.0),
                        nulls,
                    )),
                    _ => Arc::new(Float64Array::new(column.into(), nulls)),
                });
            }
        }
    }

    /// As `put`, for numbers of which none is NaN.
    pub fn put_without_nan(&mut self, first: &str, columns: impl IntoIterator<Item = Vec<f64>>) {
        for (place, column) in (self.selection.place(first)..).zip(columns) {
            self.arrays[place] = Some(Arc::new(Float64Array::from(column)));
        }
    }

    /// As `put`, for columns with a value per computed epoch.
    pub fn put_per_epoch(
        &mut self,
        first: &str,
        epochs: &Epochs,
        columns: impl IntoIterator<Item = Vec<f64>>,
    ) {
        self.put(first, columns.into_iter().map(|column| epochs.spread(column)));
    }

    /// Runs a kernel on the `buffers` from `first`, and keeps what it writes.
    pub fn fill<const N: usize>(
        &mut self,
        first: &str,
        rows: usize,
        kernel: impl FnOnce(&mut [&mut [f64]; N]),
    ) {
        let mut columns = self.buffers::<N>(first, rows);
        kernel(&mut as_slices_mut(&mut columns));
        self.put(first, columns);
    }

    /// Calls `make` only if the output is wanted.
    pub fn put_array(&mut self, name: &str, make: impl FnOnce() -> ArrayRef) {
        if self.selection.wants(name) {
            self.arrays[self.selection.place(name)] = Some(make());
        }
    }

    /// The chosen columns as `types`, null where `valid` is false.
    pub fn finish<'t>(
        mut self,
        types: impl Iterator<Item = &'t DataType>,
        valid: Option<&NullBuffer>,
    ) -> Result<Vec<ArrayRef>> {
        let finish = |(place, data_type): (&usize, &DataType)| {
            let array =
                self.arrays[*place].take().expect("a step fills every output that is asked for");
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
                .map_err(Error::data)
        };
        self.selection.chosen.iter().zip(types).map(finish).collect()
    }
}

pub fn as_slices_mut<const N: usize>(columns: &mut [Vec<f64>; N]) -> [&mut [f64]; N] {
    columns.each_mut().map(Vec::as_mut_slice)
}

pub fn as_slices<const N: usize>(columns: &[Vec<f64>; N]) -> [&[f64]; N] {
    columns.each_ref().map(Vec::as_slice)
}
