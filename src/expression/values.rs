//! The values of an expression in all the rows of a batch.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Decimal128Array, Float64Array, Int64Array, PrimitiveArray,
    StringArray, make_array,
};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::cast::exact_to_double;
use super::tree::Constant;
use super::types::SqlType;
use crate::columns::time::{raw_ticks, tick_nanos};
use crate::columns::{TextColumn, cast, float_array, pack_bits, to_floats, too_much_text, unpack};
use crate::error::{Error, Result};
use crate::time::DAY_NANOS;

/// One value for each row. Each [`SqlType`] has one of these forms.
#[derive(Clone)]
pub enum SqlValues<'a> {
    /// Booleans, and the values of the types that hold nothing but whether they are null.
    Booleans(Vec<Option<bool>>),
    /// Integers, decimals without their point, and times in nanoseconds since 1970-01-01.
    Exact(Vec<i128>),
    Floats(Vec<f64>),
    Texts(Vec<Option<Cow<'a, str>>>),
}

/// One row's value in a form of [`SqlValues`], each of which has its own way to be null.
pub trait SqlCell: Clone + PartialOrd {
    const NULL: Self;
    fn is_null(&self) -> bool;
}

impl<T: Clone + PartialOrd> SqlCell for Option<T> {
    const NULL: Self = None;

    fn is_null(&self) -> bool {
        self.is_none()
    }
}

impl SqlCell for i128 {
    /// No exact number has this many digits.
    const NULL: i128 = i128::MIN;

    fn is_null(&self) -> bool {
        *self == i128::NULL
    }
}

impl SqlCell for f64 {
    const NULL: f64 = f64::NAN;

    fn is_null(&self) -> bool {
        self.is_nan()
    }
}

/// Evaluates `body` with each name bound to the cells of its [`SqlValues`], which all have the same
/// form, whichever that is.
macro_rules! with_cells {
    ($($name:ident = $values:expr),+ => $body:expr) => {
        match ($($values,)+) {
            ($(SqlValues::Booleans($name),)+) => $body,
            ($(SqlValues::Exact($name),)+) => $body,
            ($(SqlValues::Floats($name),)+) => $body,
            ($(SqlValues::Texts($name),)+) => $body,
            #[allow(unreachable_patterns)]
            _ => unreachable!("operands are cast to one type"),
        }
    };
}
pub(super) use with_cells;

impl<'a> SqlValues<'a> {
    /// Returns `row_count` nulls in the form of `sql_type`.
    pub fn nulls(sql_type: &SqlType, row_count: usize) -> SqlValues<'a> {
        match sql_type {
            SqlType::Null | SqlType::Boolean | SqlType::Other(_) => {
                SqlValues::Booleans(vec![None; row_count])
            }
            SqlType::Float | SqlType::Double => SqlValues::Floats(vec![f64::NULL; row_count]),
            SqlType::Text => SqlValues::Texts(vec![None; row_count]),
            _ => SqlValues::Exact(vec![i128::NULL; row_count]),
        }
    }

    /// Repeats a constant of `sql_type` for `row_count` rows.
    pub fn repeat(constant: &'a Constant, sql_type: &SqlType, row_count: usize) -> SqlValues<'a> {
        match constant {
            Constant::Null => SqlValues::nulls(sql_type, row_count),
            Constant::Boolean(value) => SqlValues::Booleans(vec![Some(*value); row_count]),
            Constant::Exact(value) => SqlValues::Exact(vec![*value; row_count]),
            Constant::Float(value) => SqlValues::Floats(vec![*value; row_count]),
            Constant::Text(text) => {
                SqlValues::Texts(vec![Some(Cow::Borrowed(text.as_str())); row_count])
            }
        }
    }

    /// Returns the first row's value as a constant.
    pub fn into_constant(self) -> Constant {
        let constant = match self {
            SqlValues::Booleans(values) => values[0].map(Constant::Boolean),
            SqlValues::Exact(values) => (!values[0].is_null()).then(|| Constant::Exact(values[0])),
            SqlValues::Floats(values) => Some(Constant::Float(values[0])),
            SqlValues::Texts(values) => {
                values[0].as_deref().map(|text| Constant::Text(text.to_owned()))
            }
        };
        constant.unwrap_or(Constant::Null)
    }

    /// Returns for each row whether it is null.
    pub fn null_mask(&self) -> Vec<bool> {
        with_cells!(cells = self => cells.iter().map(SqlCell::is_null).collect())
    }

    pub fn into_booleans(self) -> Vec<Option<bool>> {
        let SqlValues::Booleans(values) = self else {
            unreachable!("a condition is cast to BOOLEAN")
        };
        values
    }

    pub fn into_floats(self) -> Vec<f64> {
        let SqlValues::Floats(values) = self else { unreachable!("the operand is cast to DOUBLE") };
        values
    }

    /// Makes the column that holds these values of `sql_type`.
    pub fn into_array(self, sql_type: &SqlType) -> Result<ArrayRef> {
        let data_type = sql_type.to_arrow();
        Ok(match self {
            SqlValues::Booleans(values) if *sql_type == SqlType::Boolean => {
                let flags = pack_bits(&values, |value| *value == Some(true));
                Arc::new(BooleanArray::new(flags, validity(&values)))
            }
            SqlValues::Booleans(values) => arrow_array::new_null_array(&data_type, values.len()),
            SqlValues::Floats(values) => {
                let doubles = float_array(values);
                match sql_type {
                    SqlType::Float => {
                        Arc::new(doubles.unary::<_, Float32Type>(|value| value as f32))
                    }
                    _ => Arc::new(doubles),
                }
            }
            SqlValues::Texts(values) => {
                if values.iter().flatten().map(|text| text.len()).sum::<usize>() > i32::MAX as usize
                {
                    return Err(too_much_text());
                }
                Arc::new(values.into_iter().collect::<StringArray>())
            }
            SqlValues::Exact(values) => exact_array(values, sql_type, data_type)?,
        })
    }
}

/// Returns which of `values` are not null, or `None` if none is null.
fn validity(values: &[impl SqlCell]) -> Option<NullBuffer> {
    let is_valid = pack_bits(values, |value| !value.is_null());
    Some(NullBuffer::new(is_valid)).filter(|nulls| nulls.null_count() > 0)
}

/// Makes a column of `data_type` from exact values of `sql_type`, all of which are within its range.
fn exact_array(mut values: Vec<i128>, sql_type: &SqlType, data_type: DataType) -> Result<ArrayRef> {
    fn narrowed<T: ArrowPrimitiveType>(values: &[i128], narrow: fn(i128) -> T::Native) -> ArrayRef {
        Arc::new(PrimitiveArray::<T>::new(
            values.iter().map(|value| narrow(*value)).collect(),
            None,
        ))
    }
    let nulls = validity(&values);
    let unit_nanos = match sql_type {
        SqlType::Date => DAY_NANOS,
        SqlType::Timestamp { unit, .. } => tick_nanos(*unit),
        _ => 1,
    };
    if unit_nanos > 1 {
        for value in &mut values {
            *value = value.div_euclid(unit_nanos.into());
        }
    }
    // An integer's low bytes are the same whether it is signed or not.
    let array = match (sql_type, data_type.primitive_width()) {
        (SqlType::Decimal { scale, .. }, _) => Arc::new(Float64Array::from_iter_values(
            values.iter().map(|value| exact_to_double(*value, *scale)),
        )),
        (_, Some(1)) => narrowed::<Int8Type>(&values, |value| value as i8),
        (_, Some(2)) => narrowed::<Int16Type>(&values, |value| value as i16),
        (_, Some(4)) => narrowed::<Int32Type>(&values, |value| value as i32),
        (_, Some(8)) => narrowed::<Int64Type>(&values, |value| value as i64),
        _ => Arc::new(Decimal128Array::from(values)),
    };
    let builder = array.to_data().into_builder().data_type(data_type).nulls(nulls);
    builder.build().map(make_array).map_err(Error::data_from)
}

/// A column that an expression reads.
pub enum InputColumn {
    /// Text is kept in this form, so that values can borrow from it.
    Text(TextColumn, usize),
    Other(ArrayRef),
}

impl InputColumn {
    pub fn new(array: &ArrayRef) -> Result<InputColumn> {
        Ok(match SqlType::from_arrow(array.data_type()) {
            SqlType::Text => InputColumn::Text(TextColumn::new(array)?, array.len()),
            _ => InputColumn::Other(Arc::clone(array)),
        })
    }

    /// Returns the column's values in the form of `sql_type`, the type that it was planned with.
    pub fn values(&self, sql_type: &SqlType) -> Result<SqlValues<'_>> {
        let array = match self {
            InputColumn::Text(texts, row_count) => {
                return Ok(SqlValues::Texts(
                    (0..*row_count).map(|row| texts.get(row).map(Cow::Borrowed)).collect(),
                ));
            }
            InputColumn::Other(array) => array,
        };
        Ok(match sql_type {
            SqlType::Null => SqlValues::nulls(sql_type, array.len()),
            SqlType::Other(_) => {
                let nulls = array.logical_nulls();
                let is_valid = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
                SqlValues::Booleans(
                    (0..array.len()).map(|row| is_valid(row).then_some(true)).collect(),
                )
            }
            SqlType::Boolean => SqlValues::Booleans(unpack(array)?.as_boolean().iter().collect()),
            SqlType::Float | SqlType::Double => {
                SqlValues::Floats(to_floats(array, &mut |_, _| ())?.to_vec())
            }
            _ => SqlValues::Exact(exact_values(&unpack(array)?)?),
        })
    }
}

/// Reads a column of integers, decimals, dates or timestamps.
fn exact_values(array: &ArrayRef) -> Result<Vec<i128>> {
    use DataType::*;
    let times = |factor: i64, values: &[i64]| {
        values.iter().map(|value| i128::from(*value) * i128::from(factor)).collect()
    };
    let mut values: Vec<i128> = match array.data_type() {
        Timestamp(unit, _) => times(tick_nanos(*unit), &raw_ticks(array)),
        Date64 => times(1_000_000, &raw_ticks(array)),
        Date32 => {
            let days = array.as_primitive::<Date32Type>().values().iter();
            days.map(|day| i128::from(*day) * i128::from(DAY_NANOS)).collect()
        }
        UInt64 => array
            .as_primitive::<UInt64Type>()
            .values()
            .iter()
            .map(|value| (*value).into())
            .collect(),
        Decimal32(precision, scale)
        | Decimal64(precision, scale)
        | Decimal128(precision, scale) => cast(array, &Decimal128(*precision, *scale))?
            .as_primitive::<Decimal128Type>()
            .values()
            .to_vec(),
        _ => {
            let integers: Int64Array = cast(array, &Int64)?.as_primitive().clone();
            times(1, integers.values())
        }
    };
    if let Some(nulls) = array.nulls() {
        for row in (!nulls.inner()).set_indices() {
            values[row] = i128::NULL;
        }
    }
    Ok(values)
}
