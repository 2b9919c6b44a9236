//! The columns that kernels write their results to.

use std::ops::Range;

use super::{BLOCK_ROWS, Lanes, Simd, Tile, TileOutput, store};

/// One output of a kernel: a value for each row, or nothing if nobody asked for it.
///
/// A kernel takes a struct with a named field of this type for each of its outputs. The default
/// is an output that is not wanted, and writing to that does nothing.
#[derive(Debug, Default)]
pub struct OutputColumn<'a>(&'a mut [f64]);

impl<'a> OutputColumn<'a> {
    /// Asks for the output to be written to `values`, which has one element for each row.
    pub fn new(values: &'a mut [f64]) -> Self {
        OutputColumn(values)
    }

    /// Writes the eight rows from `row` on, or as many of them as there are.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, values: Lanes<S>, row: usize) {
        store(values, self.0, row);
    }

    /// Writes one row.
    #[inline]
    pub fn set(&mut self, row: usize, value: f64) {
        if let Some(cell) = self.0.get_mut(row) {
            *cell = value;
        }
    }

    /// Returns the part of the output that holds `rows`.
    #[inline]
    pub fn slice(&mut self, rows: &Range<usize>) -> OutputColumn<'_> {
        OutputColumn(self.0.get_mut(rows.clone()).unwrap_or_default())
    }

    /// Returns the values for a loop that works on plain slices. They are empty if not wanted.
    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        self.0
    }
}

impl TileOutput for OutputColumn<'_> {
    #[inline(always)]
    fn is_wanted(&self) -> bool {
        self.0.is_wanted()
    }

    #[inline(always)]
    fn put(&mut self, tile: &Tile, row: usize) {
        self.0.put(tile, row);
    }
}

/// Declares a struct whose fields are all public `OutputColumn`s, with the methods `slice` and
/// `any_wanted`. By default no output is wanted.
macro_rules! output_struct {
    (
        $(#[$struct_doc:meta])*
        pub struct $name:ident { $($(#[$field_doc:meta])* $field:ident,)+ }
    ) => {
        $(#[$struct_doc])*
        #[derive(Default)]
        pub struct $name<'a> {
            $($(#[$field_doc])* pub $field: $crate::simd::OutputColumn<'a>,)+
        }

        #[allow(dead_code, reason = "a kernel of one pass needs neither")]
        impl $name<'_> {
            /// Returns the part of each output that holds `rows`.
            pub fn slice(&mut self, rows: &std::ops::Range<usize>) -> $name<'_> {
                $name { $($field: self.$field.slice(rows),)+ }
            }

            /// Returns whether any of the outputs was asked for.
            pub fn any_wanted(&self) -> bool {
                $(self.$field.is_wanted())||+
            }
        }
    };
}
pub(crate) use output_struct;

/// Copies the first values of each of `blocks` to the `rows` of its column, if that is wanted.
pub fn scatter(blocks: &[[f64; BLOCK_ROWS]], rows: &[u32], columns: &mut [OutputColumn]) {
    let Some(first) = rows.first().copied() else { return };
    let are_consecutive =
        rows.iter().zip(first..).fold(true, |all, (row, next)| all & (*row == next));
    for (values, column) in blocks.iter().zip(columns).filter(|(_, column)| column.is_wanted()) {
        let column = column.as_mut_slice();
        if are_consecutive {
            column[first as usize..][..rows.len()].copy_from_slice(&values[..rows.len()]);
        } else {
            rows.iter().zip(values).for_each(|(row, value)| column[*row as usize] = *value);
        }
    }
}
