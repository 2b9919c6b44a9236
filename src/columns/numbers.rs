//! Reads numeric and text columns as floats.

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array};
use arrow_buffer::{BooleanBuffer, ScalarBuffer};
use arrow_schema::DataType;

use super::{RejectRow, TextColumn, cast, is_text, text_array, unpack, value_type};
use crate::error::Result;
use crate::simd::validity_bitmap;

/// The reason given for text that does not parse as a number.
pub const NOT_A_NUMBER: &str = "it is not a plain number; \
                                if it marks a gap, list it in `[input] missing`, \
                                and if it has another decimal mark, set `[input] decimal`";

/// Returns whether a column holds numbers, however they are encoded, or is of the null type.
pub fn is_numeric(data_type: &DataType) -> bool {
    value_type(data_type).is_numeric() || *value_type(data_type) == DataType::Null
}

/// Prepares text with decimal commas for parsing. Other types are returned unchanged.
///
/// Commas and points are swapped, so that 1,5 parses and 1.500 is rejected instead of misread.
pub fn with_decimal_points(array: &ArrayRef) -> Result<ArrayRef> {
    if !is_text(array.data_type()) {
        return Ok(array.clone());
    }
    let column = TextColumn::new(array)?;
    let swap_marks = |character| match character {
        ',' => '.',
        '.' => ',',
        other => other,
    };
    let values = (0..array.len()).map(|row| column.non_missing(row));
    Ok(text_array(values, |out, text| out.extend(text.chars().map(swap_marks))))
}

/// Reads a numeric or text column as floats, with NaN for each missing value.
///
/// Text that is not a number is passed to `reject`, and becomes NaN too.
pub fn to_floats(array: &ArrayRef, reject: RejectRow) -> Result<ScalarBuffer<f64>> {
    if is_text(array.data_type()) {
        return parse_floats(array, reject);
    }
    let floats = cast(&unpack(array)?, &DataType::Float64)?;
    Ok(nulls_to_nan(floats.as_primitive::<Float64Type>()))
}

/// Parses a text column as floats. A Unicode minus sign is accepted for a hyphen.
fn parse_floats(array: &ArrayRef, reject: RejectRow) -> Result<ScalarBuffer<f64>> {
    let column = TextColumn::new(array)?;
    let parse_row = |row| {
        let Some(text) = column.non_missing(row) else { return f64::NAN };
        text.trim().replace('\u{2212}', "-").parse().unwrap_or_else(|_| {
            reject(row, NOT_A_NUMBER.into());
            f64::NAN
        })
    };
    Ok((0..array.len()).map(parse_row).collect())
}

/// Returns an array's values with NaN for each null. They are copied only if a null hides a number.
fn nulls_to_nan(floats: &Float64Array) -> ScalarBuffer<f64> {
    let Some(nulls) = floats.nulls().filter(|nulls| nulls.null_count() > 0) else {
        return floats.values().clone();
    };
    // A step's own outputs have NaN under their nulls already.
    let bits = |bitmap: Vec<u8>| BooleanBuffer::new(bitmap.into(), 0, floats.len());
    if validity_bitmap(floats.values()).map(bits).as_ref() == Some(nulls.inner()) {
        return floats.values().clone();
    }
    let mut values = floats.values().to_vec();
    for row in (!nulls.inner()).set_indices() {
        values[row] = f64::NAN;
    }
    values.into()
}
