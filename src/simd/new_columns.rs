//! Builds new columns by evaluating a formula on eight rows at a time.

use super::*;

/// Returns `N` columns, as `[Vec<f64>; N]`, with `row_count` values each.
///
/// Write `new_columns!(row_count, |simd, row| body)`. The body returns one vector per column, for
/// the eight rows that start at `row`. The rules of [`vectorized`](super::vectorized) apply to it.
///
/// The form `|simd, row| if condition => value; body` adds a shortcut: where `condition` is true,
/// the body is skipped and all eight rows of every column get `value`.
macro_rules! new_columns {
    ($row_count:expr, |$simd:ident, $row:ident| if $is_known:expr => $value:expr; $body:expr) => {
        new_columns!($row_count, |$simd, $row| if $is_known {
            [$crate::simd::splat($simd, $value); _]
        } else {
            $body
        })
    };
    ($row_count:expr, |$simd:ident, $row:ident| $body:expr) => {{
        let row_count: usize = $row_count;
        let mut columns =
            std::array::from_fn(|_| Vec::with_capacity(row_count.div_ceil($crate::simd::LANES)));
        $crate::simd::vectorized!(|$simd| {
            for $row in $crate::simd::vector_starts(row_count) {
                $crate::simd::push_each(&mut columns, $body);
            }
        });
        columns.map(|vectors| {
            let mut values = vectors.into_flattened();
            values.truncate(row_count);
            values
        })
    }};
}
pub(crate) use new_columns;

/// Appends each of `vectors` to its column.
#[inline(always)]
pub fn push_each<S: Simd, const N: usize>(
    columns: &mut [Vec<[f64; LANES]>; N],
    vectors: [Lanes<S>; N],
) {
    for (column, vector) in columns.iter_mut().zip(vectors) {
        column.push(vector.to_array());
    }
}

/// Returns the number of rows to compute: 1 if all `inputs` are constant, or else `row_count`.
pub fn rows_to_compute(inputs: &[Values], row_count: usize) -> usize {
    if inputs.iter().all(|input| matches!(input, Values::Constant(_))) { 1 } else { row_count }
}

/// Wraps a column of [`rows_to_compute`] values. A single value becomes a constant for all rows.
pub fn for_all_rows(column: &[f64]) -> Values<'_> {
    match column {
        [only] => Values::Constant(*only),
        _ => Values::Column(column),
    }
}
