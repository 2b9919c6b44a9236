//! Decodes Parquet's hybrid of runs and packed bits, which holds levels and dictionary indices.

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};

use super::thrift::ThriftReader;

/// Some consecutive numbers.
pub enum Run<'a> {
    /// All have this value.
    Repeated(u64),
    /// They are packed into these bytes, from the lowest bit on.
    Packed(&'a [u8]),
}

/// Calls `visit` with each run of the first `count` numbers of `width` bits, and the run's length.
/// Returns `None` if there are fewer.
pub fn for_each_run(
    bytes: &[u8],
    width: usize,
    mut count: usize,
    mut visit: impl FnMut(Run, usize),
) -> Option<()> {
    let mut reader = ThriftReader::new(bytes);
    while count > 0 {
        let header = usize::try_from(reader.varint()?).ok()?;
        let is_packed = header & 1 == 1;
        // Packed numbers come in groups of eight.
        let length = (header >> 1).saturating_mul(if is_packed { 8 } else { 1 }).min(count);
        let run = if is_packed {
            Run::Packed(reader.bytes((length * width).div_ceil(8))?)
        } else {
            Run::Repeated(unpacked(reader.bytes(width.div_ceil(8))?, width, 0))
        };
        visit(run, length);
        count -= length;
    }
    Some(())
}

/// Returns the number at `index` among packed numbers of `width` bits, which is at most 32.
#[inline]
pub fn unpacked(bytes: &[u8], width: usize, index: usize) -> u64 {
    let first_bit = index * width;
    let rest = bytes.get(first_bit / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => rest.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)),
    };
    word >> (first_bit % 8) & ((1 << width) - 1)
}

/// Decodes the `count` definition levels of a flat column, which say whether each row has a value.
pub fn decode_validity(levels: &[u8], count: usize) -> Option<BooleanBuffer> {
    let mut validity = BooleanBufferBuilder::new(count);
    for_each_run(levels, 1, count, |run, length| match run {
        Run::Repeated(level) => validity.append_n(length, level == 1),
        Run::Packed(bits) => validity.append_packed_range(0..length, bits),
    })?;
    Some(validity.finish())
}

/// Decodes `count` dictionary indices, which follow one byte that gives their width.
pub fn decode_indices(values: &[u8], count: usize) -> Option<Vec<u32>> {
    let (width, runs) = values.split_first().unwrap_or((&0, &[]));
    let width = Some(usize::from(*width)).filter(|width| *width <= 32)?;
    let mut indices = Vec::with_capacity(count);
    for_each_run(runs, width, count, |run, length| match run {
        Run::Repeated(index) => indices.resize(indices.len() + length, index as u32),
        Run::Packed(bytes) => {
            indices.extend((0..length).map(|index| unpacked(bytes, width, index) as u32))
        }
    })?;
    Some(indices)
}
