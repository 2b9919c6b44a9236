//! Moves rows between slices and vectors.

use std::iter::StepBy;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::shared_on_baseline;

/// A vector of one value from each of eight rows. It is one register with AVX-512, and several
/// independent ones otherwise.
pub type Lanes<S> = fearless_simd::f64x8<S>;

/// The number of rows in a vector.
pub const LANES: usize = 8;

/// An input that is either one number for all rows or one number for each row.
///
/// A function that is given a column fails unless that has one value for each time.
///
/// # Examples
///
/// ```
/// use skymill::kernels::{Atmosphere, Sites, Values, solar_positions};
///
/// // Two sites on one meridian, at noon near an equinox.
/// let sites = Sites {
///     latitude_deg: Values::Column(&[60.0, f64::NAN]),
///     longitude_deg: Values::Constant(0.0),
///     height_metres: Values::Constant(0.0),
/// };
/// let times = ["2024-03-20T12:00:00Z".parse()?; 2];
/// let [mut zenith, mut apparent_zenith, mut azimuth] = [[0.0; 2]; 3];
/// let out = [&mut zenith[..], &mut apparent_zenith[..], &mut azimuth[..]];
/// solar_positions(&times, sites, Atmosphere::default(), out)?;
/// assert!((zenith[0] - 60.0).abs() < 0.5);
/// assert!(zenith[1].is_nan());
/// # Ok::<(), skymill::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    /// Every row has this value.
    Constant(f64),
    /// Each row has its own value. NaN stands for a missing one.
    Column(&'a [f64]),
}

impl Values<'_> {
    /// Returns the eight rows from `row` on, padded as [`load`] pads them.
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

    /// Returns the value of one row.
    #[inline]
    pub(crate) fn get(self, row: usize) -> f64 {
        match self {
            Values::Constant(value) => value,
            Values::Column(column) => column[row],
        }
    }

    /// Returns the part of the input that holds `rows`.
    #[inline]
    pub(crate) fn slice(self, rows: &Range<usize>) -> Self {
        match self {
            Values::Constant(_) => self,
            Values::Column(column) => Values::Column(&column[rows.clone()]),
        }
    }
}

/// Returns the index of the first row of each vector.
#[inline(always)]
pub fn vector_starts(row_count: usize) -> StepBy<Range<usize>> {
    (0..row_count).step_by(LANES)
}

/// Returns a vector with `value` in every lane.
#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// Returns the eight rows from `row` on, which must be within the column.
///
/// Lanes past the end repeat the last row, so that they cannot send a kernel down a path that no
/// real row takes.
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

/// Writes the eight rows from `row` on, or as many of them as the column has.
///
/// An empty column stands for an output that nobody asked for, and nothing is written to it.
#[inline(always)]
pub fn store<S: Simd>(values: Lanes<S>, column: &mut [f64], row: usize) {
    #[cold]
    fn store_partial(values: [f64; LANES], rest: &mut [f64]) {
        rest.copy_from_slice(&values[..rest.len()]);
    }
    if let Some(whole) = column.get_mut(row..row + LANES) {
        values.store_slice(whole);
    } else if row < column.len() {
        store_partial(values.to_array(), &mut column[row..]);
    }
}

/// Converts whole numbers from 0 to below 2^52 into integers.
///
/// Adding 2^52 leaves such a number in the low bits of the float, so no conversion instruction is
/// needed.
#[inline(always)]
pub fn to_indices<S: Simd>(values: Lanes<S>) -> [usize; LANES] {
    const SHIFT: f64 = (1u64 << 52) as f64;
    let mut indices = [0; LANES];
    for (index, shifted) in indices.iter_mut().zip((values + SHIFT).to_array()) {
        *index = (shifted.to_bits() ^ SHIFT.to_bits()) as usize;
    }
    indices
}

/// Transposes an 8 by 8 matrix: lane `j` of vector `i` becomes lane `i` of vector `j`.
#[inline(always)]
pub fn transpose<S: Simd>(rows: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    shared_on_baseline(
        rows[0].simd,
        #[inline(always)]
        move || {
            /// Interleaves the two halves of the 64 values. Three such perfect shuffles are a transpose.
            #[inline(always)]
            fn shuffle<S: Simd>(v: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
                let (a, b) = v[0].interleave(v[4]);
                let (c, d) = v[1].interleave(v[5]);
                let (e, f) = v[2].interleave(v[6]);
                let (g, h) = v[3].interleave(v[7]);
                [a, b, c, d, e, f, g, h]
            }
            shuffle(shuffle(shuffle(rows)))
        },
    )
}

/// Prefetches rows that a first pass over a column will soon reach.
///
/// The processor's own prefetcher stops at the end of every memory page.
#[inline(always)]
pub fn prefetch_ahead(column: &[f64], row: usize) {
    const ROWS_AHEAD: usize = 512;
    prefetch(column, row + ROWS_AHEAD);
}

/// Asks the processor to bring `row` into its cache. The row may be past the end of the column.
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
