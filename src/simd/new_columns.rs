//! Makes new columns from a formula for eight rows.

use super::*;

/// Returns an array of `Vec<f64>` with `row_count` values each. `body` gives the array of vectors
/// for the eight rows from `row` on, and is compiled as that of [`vectorized`](super::vectorized) is.
///
/// With `if condition => value; body`, the body is skipped where it is known to give only that value.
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

/// Returns for how many rows a formula of `inputs` must be computed: one, if they are all constant.
pub fn distinct_rows(inputs: &[Values], row_count: usize) -> usize {
    if inputs.iter().all(|input| matches!(input, Values::Constant(_))) { 1 } else { row_count }
}

/// Takes a column that has the length that [`distinct_rows`] gave as the values of every row.
pub fn for_all_rows(column: &[f64]) -> Values<'_> {
    match column {
        [only] => Values::Constant(*only),
        _ => Values::Column(column),
    }
}
