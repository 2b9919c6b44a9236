//! Builds columns of numbers, flags, timestamps and text.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{ArrayRef, Float64Array, TimestampMicrosecondArray};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};

use crate::error::Error;
use crate::simd::validity_bitmap;
use crate::time::Reading;

/// Builds a timestamp column with no zone from clock readings, truncated to the microsecond.
///
/// A timestamp cannot hold a leap second, so one becomes 23:59:59.999999, which keeps the order.
pub fn timestamp_array(
    readings: impl Iterator<Item = Option<Reading>>,
) -> TimestampMicrosecondArray {
    const DAY_MICROS: i64 = 86_400_000_000;
    let to_micros = |reading: Reading| {
        i64::from(reading.day) * DAY_MICROS + (reading.nanos / 1000).min(DAY_MICROS - 1)
    };
    readings.map(|reading| reading.map(to_micros)).collect()
}

/// Builds a text column from what `write` appends for each value. `None` becomes a null.
pub fn text_array<T>(
    values: impl Iterator<Item = Option<T>>,
    mut write: impl FnMut(&mut String, T),
) -> ArrayRef {
    let mut builder = StringBuilder::new();
    let mut text = String::new();
    for value in values {
        match value {
            Some(value) => {
                text.clear();
                write(&mut text, value);
                builder.append_value(&text);
            }
            None => builder.append_null(),
        }
    }
    Arc::new(builder.finish())
}

/// Makes a column of `values` in which NaN is null.
pub fn float_array(values: impl Into<arrow_buffer::ScalarBuffer<f64>>) -> Float64Array {
    let values = values.into();
    let to_nulls =
        |bits| NullBuffer::new(BooleanBuffer::new(Buffer::from_vec(bits), 0, values.len()));
    let nulls = validity_bitmap(&values).map(to_nulls);
    Float64Array::new(values, nulls)
}

/// Returns a bit for each of `values`, which is set where `is_set` holds.
pub fn pack_bits<T>(values: &[T], is_set: impl Fn(&T) -> bool) -> BooleanBuffer {
    // The product moves the low bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags: Vec<u8> = values.iter().map(|value| u8::from(is_set(value))).collect();
    flags.resize(values.len().next_multiple_of(8), 0);
    let pack = |eight: &[u8; 8]| (u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56) as u8;
    let bits: Vec<u8> = flags.as_chunks().0.iter().map(pack).collect();
    BooleanBuffer::new(Buffer::from_vec(bits), 0, values.len())
}

/// Returns the error for text that passes what one column of a batch can hold.
pub fn too_much_text() -> Error {
    Error::data("a batch has over 2 GiB of text; lower `batch_rows` in [run]")
}
