//! Builds timestamp and text columns.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{ArrayRef, TimestampMicrosecondArray};

use crate::time::Reading;

/// Cuts to the microsecond, so that a leap second is held at 23:59:59.999999 and order is kept.
pub fn timestamps(readings: impl Iterator<Item = Option<Reading>>) -> TimestampMicrosecondArray {
    const DAY_MICROS: i64 = 86_400_000_000;
    let micros = |reading: Reading| {
        i64::from(reading.day) * DAY_MICROS + (reading.nanos / 1000).min(DAY_MICROS - 1)
    };
    readings.map(|reading| reading.map(micros)).collect()
}

/// A text column with what `write` appends for each value.
pub fn texts<T>(
    values: impl Iterator<Item = Option<T>>,
    mut write: impl FnMut(&mut String, T),
) -> ArrayRef {
    let (mut column, mut text) = (StringBuilder::new(), String::new());
    for value in values {
        text.clear();
        let written = value.map(|value| write(&mut text, value));
        column.append_option(written.map(|()| &text));
    }
    Arc::new(column.finish())
}
