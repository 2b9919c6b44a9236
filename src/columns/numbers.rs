//! Numeric columns as floats, or exactly.

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Decimal128Array, Float64Array, Int64Array};
use arrow_buffer::ScalarBuffer;
use arrow_schema::DataType;

use super::{Reject, TextColumn, cast, is_text, plain, value_type};
use crate::error::Result;
use crate::time::{OUTSIDE_YEARS, scaled_nanos};

const NOT_A_NUMBER: &str = "it is not a plain number; if it marks a gap, list it in `[input] missing`, and if it has another decimal mark, set `[input] decimal`";

pub fn is_numeric(data_type: &DataType) -> bool {
    value_type(data_type).is_numeric() || *value_type(data_type) == DataType::Null
}

/// Swaps commas and points in text, so that 1,5 is a number and 1.500 is not.
pub fn with_decimal_points(array: &ArrayRef) -> Result<ArrayRef> {
    if !is_text(array.data_type()) {
        return Ok(array.clone());
    }
    let column = TextColumn::new(array)?;
    let swapped = |letter| match letter {
        ',' => '.',
        '.' => ',',
        other => other,
    };
    Ok(super::texts((0..array.len()).map(|row| column.present(row)), |out, text| {
        out.extend(text.chars().map(swapped))
    }))
}

/// Nulls become NaN. Text is parsed.
pub fn to_floats(array: &ArrayRef, reject: Reject) -> Result<ScalarBuffer<f64>> {
    if is_text(array.data_type()) {
        let texts = TextColumn::new(array)?;
        let parse =
            |row| match texts.present(row).map(|text| text.trim().replace('\u{2212}', "-").parse())
            {
                Some(Ok(number)) => number,
                Some(Err(_)) => {
                    reject(row, NOT_A_NUMBER.into());
                    f64::NAN
                }
                None => f64::NAN,
            };
        return Ok((0..array.len()).map(parse).collect());
    }
    let floats = cast(&plain(array)?, &DataType::Float64)?;
    let floats = floats.as_primitive::<Float64Type>();
    Ok(match floats.nulls().filter(|nulls| nulls.null_count() > 0) {
        None => floats.values().clone(),
        Some(nulls) => {
            let mut values = floats.values().to_vec();
            (!nulls.inner()).set_indices().for_each(|row| values[row] = f64::NAN);
            values.into()
        }
    })
}

/// A column of counts, in which integers and decimals lose no digit.
pub enum Exact {
    Integers(Int64Array),
    Floats(Float64Array),
    /// With the number of decimal places.
    Decimals(Decimal128Array, i8),
    Texts(TextColumn),
}

impl Exact {
    pub fn new(array: &ArrayRef) -> Result<Exact> {
        let array = plain(array)?;
        Ok(match *array.data_type() {
            DataType::Float16 | DataType::Float32 | DataType::Float64 => {
                Exact::Floats(cast(&array, &DataType::Float64)?.as_primitive().clone())
            }
            DataType::Decimal128(_, places) => {
                Exact::Decimals(array.as_primitive().clone(), places)
            }
            DataType::UInt64 => Exact::Decimals(
                cast(&array, &DataType::Decimal128(20, 0))?.as_primitive().clone(),
                0,
            ),
            ref other if other.is_integer() || *other == DataType::Null => {
                Exact::Integers(cast(&array, &DataType::Int64)?.as_primitive().clone())
            }
            _ => Exact::Texts(TextColumn::new(&array)?),
        })
    }

    /// The row's value times `unit`, to the nearest whole number; `None` if it is missing.
    #[inline]
    pub fn scaled(&self, row: usize, unit: i64) -> Result<Option<i128>, String> {
        let scaled = match self {
            Exact::Integers(array) if array.is_valid(row) => {
                Some(i128::from(array.value(row)) * i128::from(unit))
            }
            Exact::Floats(array) if array.is_valid(row) && !array.value(row).is_nan() => {
                scaled_nanos(array.value(row), unit)
            }
            Exact::Decimals(array, places) if array.is_valid(row) => {
                scaled_decimal(array.value(row), (*places).into(), unit)
            }
            Exact::Texts(texts) => match texts.present(row) {
                Some(text) => scaled_text(text.trim(), unit)?,
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        // The bound leaves room to add several columns.
        scaled
            .filter(|scaled| scaled.unsigned_abs() < 1 << 100)
            .map(Some)
            .ok_or_else(|| OUTSIDE_YEARS.into())
    }
}

fn scaled_decimal(digits: i128, places: i32, unit: i64) -> Option<i128> {
    const USEFUL_PLACES: i32 = 18;
    let power = |exponent: i32| 10i128.checked_pow(exponent.max(0) as u32);
    let digits = digits.checked_mul(power(-places)?)? / power(places - USEFUL_PLACES)?;
    let divisor = power(places.min(USEFUL_PLACES))?;
    let rest = (digits.rem_euclid(divisor) * i128::from(unit) + divisor / 2) / divisor;
    digits.div_euclid(divisor).checked_mul(unit.into())?.checked_add(rest)
}

fn scaled_text(text: &str, unit: i64) -> Result<Option<i128>, String> {
    let float: f64 = text.parse().map_err(|_| NOT_A_NUMBER)?;
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    Ok(match format!("{whole}{fraction}").parse() {
        Ok(digits) => scaled_decimal(digits, fraction.len() as i32, unit),
        Err(_) => scaled_nanos(float, unit),
    })
}
