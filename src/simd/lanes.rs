//! Moves rows between slices and vectors.

use std::iter::StepBy;
use std::ops::{Range, RangeInclusive};

use fearless_simd::prelude::*;

use super::vectorized;

/// Eight rows at once: one register with AVX-512, several independent ones otherwise.
pub type Lanes<S> = fearless_simd::f64x8<S>;
pub const LANES: usize = 8;

/// Rows per pass of a multi-stage kernel, so that its scratch columns stay in L1.
pub const BLOCK_ROWS: usize = 256;

/// An input that is one number for every row, or one number per row.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    /// The same for every row.
    Constant(f64),
    /// One per row; NaN where it is missing.
    Column(&'a [f64]),
}

impl Values<'_> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(self, simd: S, row: usize) -> Lanes<S> {
        match self {
            Values::Constant(value) => splat(simd, value),
            Values::Column(column) => {
                prefetch_ahead(column, row);
                load(simd, column, row)
            }
        }
    }

    #[inline]
    pub(crate) fn get(self, row: usize) -> f64 {
        match self {
            Values::Constant(value) => value,
            Values::Column(column) => column[row],
        }
    }

    #[inline]
    pub(crate) fn slice(self, rows: &Range<usize>) -> Self {
        match self {
            Values::Constant(_) => self,
            Values::Column(column) => Values::Column(&column[rows.clone()]),
        }
    }
}

/// The first row of each vector.
#[inline(always)]
pub fn groups(rows: usize) -> StepBy<Range<usize>> {
    (0..rows).step_by(LANES)
}

pub fn blocks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(BLOCK_ROWS).map(move |start| start..rows.min(start + BLOCK_ROWS))
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// Eight rows from `row`. Lanes past the end repeat the last row, so they hold no new case.
#[inline(always)]
pub fn load<S: Simd>(simd: S, column: &[f64], row: usize) -> Lanes<S> {
    #[cold]
    fn padded(rest: &[f64]) -> [f64; LANES] {
        std::array::from_fn(|lane| rest[lane.min(rest.len() - 1)])
    }
    match column.get(row..row + LANES) {
        Some(whole) => Lanes::from_slice(simd, whole),
        None => Lanes::load_array(simd, padded(&column[row..])),
    }
}

/// Writes the lanes that fit. An empty column stands for an output that nobody asked for.
#[inline(always)]
pub fn store<S: Simd>(values: Lanes<S>, column: &mut [f64], row: usize) {
    #[cold]
    fn partial(values: [f64; LANES], rest: &mut [f64]) {
        rest.copy_from_slice(&values[..rest.len()]);
    }
    if let Some(whole) = column.get_mut(row..row + LANES) {
        values.store_slice(whole);
    } else if row < column.len() {
        partial(values.to_array(), &mut column[row..]);
    }
}

/// For whole numbers from 0 to 2^52. Adding that leaves each in the low bits of its float.
#[inline(always)]
pub fn whole_numbers<S: Simd>(values: Lanes<S>) -> [usize; LANES] {
    const SHIFT: f64 = (1u64 << 52) as f64;
    let mut numbers = [0; LANES];
    for (number, shifted) in numbers.iter_mut().zip((values + SHIFT).to_array()) {
        *number = (shifted.to_bits() ^ SHIFT.to_bits()) as usize;
    }
    numbers
}

#[inline(always)]
pub fn transpose<S: Simd>(rows: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    #[inline(always)]
    fn shuffle<S: Simd>(v: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
        let (a, b) = v[0].interleave(v[4]);
        let (c, d) = v[1].interleave(v[5]);
        let (e, f) = v[2].interleave(v[6]);
        let (g, h) = v[3].interleave(v[7]);
        [a, b, c, d, e, f, g, h]
    }
    shuffle(shuffle(shuffle(rows)))
}

/// The least and the greatest value that is not NaN; an empty range if there is none.
pub fn extent(column: &[f64]) -> RangeInclusive<f64> {
    let (whole, rest) = column.as_chunks::<{ 4 * LANES }>();
    let lesser = |least: f64, value: &f64| if *value < least { *value } else { least };
    let greater = |most: f64, value: &f64| if *value > most { *value } else { most };
    vectorized!(|simd| {
        // Four independent chains, so that none waits for its last comparison.
        let mut least = [splat(simd, rest.iter().fold(f64::INFINITY, lesser)); 4];
        let mut most = [splat(simd, rest.iter().fold(f64::NEG_INFINITY, greater)); 4];
        for chunk in whole {
            for k in 0..4 {
                let values = load(simd, chunk, k * LANES);
                least[k] = values.simd_lt(least[k]).select(values, least[k]);
                most[k] = values.simd_gt(most[k]).select(values, most[k]);
            }
        }
        let least = least[0].min(least[1]).min(least[2].min(least[3])).to_array();
        let most = most[0].max(most[1]).max(most[2].max(most[3])).to_array();
        least.iter().fold(least[0], lesser)..=most.iter().fold(most[0], greater)
    })
}

/// Whether every value that is not NaN lies from `low` to `high`.
pub fn all_within(column: &[f64], low: f64, high: f64) -> bool {
    let (least, most) = extent(column).into_inner();
    !(least < low || most > high)
}

/// One bit per row, clear where it is NaN; `None` if no row is.
pub fn present_bits(column: &[f64]) -> Option<Vec<u8>> {
    vectorized!(|simd| {
        let mut missing = splat(simd, 0.0).is_nan();
        for row in groups(column.len()) {
            missing |= load(simd, column, row).is_nan();
        }
        if missing.all_false() {
            return None;
        }
        let mut bits = Vec::with_capacity(column.len().div_ceil(LANES));
        for row in groups(column.len()) {
            bits.push(!load(simd, column, row).is_nan().to_bitmask() as u8);
        }
        Some(bits)
    })
}

/// `N` columns of one block, for values passed between the stages of a kernel.
#[repr(align(64))]
pub struct Scratch<const N: usize>([[f64; SCRATCH_ROWS]; N]);

/// One cache line more than a block, so that the columns do not compete for the same cache sets.
const SCRATCH_ROWS: usize = BLOCK_ROWS + LANES;

impl<const N: usize> Scratch<N> {
    pub fn new() -> Self {
        Self([[0.0; SCRATCH_ROWS]; N])
    }

    /// Columns that are not `wanted` are empty.
    pub fn columns(&mut self, rows: usize, wanted: [bool; N]) -> [&mut [f64]; N] {
        let mut wanted = wanted.into_iter();
        self.0
            .each_mut()
            .map(|column| &mut column[..if wanted.next() == Some(true) { rows } else { 0 }])
    }

    pub fn all(&mut self, rows: usize) -> [&mut [f64]; N] {
        self.columns(rows, [true; N])
    }
}

/// The `rows` of each column, leaving empty columns empty.
pub fn slice_mut<'a, const N: usize>(
    columns: &'a mut [&mut [f64]; N],
    rows: &Range<usize>,
) -> [&'a mut [f64]; N] {
    columns.each_mut().map(|column| column.get_mut(rows.clone()).unwrap_or_default())
}

/// Asks for rows that a first pass over a column will soon reach. The processor's own guess
/// stops at every page.
#[inline(always)]
pub fn prefetch_ahead(column: &[f64], row: usize) {
    const ROWS_AHEAD: usize = 512;
    prefetch(column, row + ROWS_AHEAD);
}

/// Asks for the cache line at `row`, which may be past the end.
#[inline(always)]
pub fn prefetch(column: &[f64], row: usize) {
    let address = column.as_ptr().wrapping_add(row);
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 has it.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
