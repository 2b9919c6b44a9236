//! Picks the rows of a column by their indices.
//!
//! `arrow-select` is built without optimisation to keep the first build short, so the common
//! types have their loops here.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BooleanArray, GenericStringArray, OffsetSizeTrait, UInt32Array, make_array,
};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, Buffer, NullBuffer, OffsetBuffer};
use arrow_schema::DataType;

use super::too_much_text;
use crate::error::{Error, Result};

/// Returns the rows of `array` at `indices`, each of which is null or within the array. A null
/// index gives a null.
pub fn take(array: &ArrayRef, indices: &UInt32Array) -> Result<ArrayRef> {
    let data_type = array.data_type();
    // A dictionary's first buffer holds its keys, and its values stay as they are.
    let stored_type = if let DataType::Dictionary(keys, _) = data_type { keys } else { data_type };
    let values = match (data_type, stored_type.primitive_width()) {
        (DataType::Utf8, _) => return take_text::<i32>(array, indices),
        (DataType::LargeUtf8, _) => return take_text::<i64>(array, indices),
        (DataType::Utf8View | DataType::BinaryView, _) => take_values::<u128>(array, indices),
        (DataType::Boolean, _) => {
            let flags = take_bits(array.as_boolean().values(), indices);
            return Ok(Arc::new(BooleanArray::new(flags, take_nulls(array, indices))));
        }
        (_, Some(1)) => take_values::<u8>(array, indices),
        (_, Some(2)) => take_values::<u16>(array, indices),
        (_, Some(4)) => take_values::<u32>(array, indices),
        (_, Some(8)) => take_values::<u64>(array, indices),
        _ => return arrow_select::take::take(array, indices, None).map_err(Error::data_from),
    };
    let data = array.to_data();
    // Views keep the buffers that they point into.
    let buffers = std::iter::once(values).chain(data.buffers()[1..].iter().cloned()).collect();
    let builder = data.into_builder().offset(0).len(indices.len());
    let taken = builder.buffers(buffers).nulls(take_nulls(array, indices)).build();
    taken.map(make_array).map_err(Error::data_from)
}

/// Picks from an array's first buffer, whose elements are as wide as `T`.
fn take_values<T: ArrowNativeType>(array: &ArrayRef, indices: &UInt32Array) -> Buffer {
    let data = array.to_data();
    let values: &[T] = data.buffer(0);
    // The number beneath a null index may be anything.
    let value = |index: &u32| values.get(*index as usize).copied().unwrap_or_default();
    Buffer::from_vec(indices.values().iter().map(value).collect::<Vec<T>>())
}

/// Picks the bits at `indices`. An index beyond `bits` gives false.
pub fn take_bits(bits: &BooleanBuffer, indices: &UInt32Array) -> BooleanBuffer {
    BooleanBuffer::collect_bool(indices.len(), |row| {
        let index = indices.values()[row] as usize;
        index < bits.len() && bits.value(index)
    })
}

/// Returns which of the picked rows are null, because their index or their value is.
fn take_nulls(array: &ArrayRef, indices: &UInt32Array) -> Option<NullBuffer> {
    let of_values = array.nulls().map(|nulls| NullBuffer::new(take_bits(nulls.inner(), indices)));
    NullBuffer::union(indices.nulls(), of_values.as_ref()).filter(|nulls| nulls.null_count() > 0)
}

/// Picks the rows of a text array. It fails if their text passes the 2 GiB that Utf8 holds.
fn take_text<O: OffsetSizeTrait>(array: &ArrayRef, indices: &UInt32Array) -> Result<ArrayRef> {
    let texts = array.as_string::<O>();
    let picked = || {
        indices.iter().map(|index| match index.map(|index| index as usize) {
            Some(index) if texts.is_valid(index) => texts.value(index).as_bytes(),
            _ => &[],
        })
    };
    let byte_count = picked().map(<[u8]>::len).sum();
    if O::from_usize(byte_count).is_none() {
        return Err(too_much_text());
    }
    let mut bytes = Vec::with_capacity(byte_count);
    picked().for_each(|text| bytes.extend_from_slice(text));
    let offsets = OffsetBuffer::<O>::from_lengths(picked().map(<[u8]>::len));
    let taken = GenericStringArray::try_new(offsets, bytes.into(), take_nulls(array, indices));
    Ok(Arc::new(taken.map_err(Error::data_from)?))
}

#[cfg(test)]
mod tests {
    use arrow_array::types::Int16Type;
    use arrow_array::{
        Date32Array, DictionaryArray, Float64Array, Int8Array, LargeStringArray, StringArray,
        StringViewArray, TimestampSecondArray,
    };

    use super::*;

    #[test]
    fn it_agrees_with_arrow_on_slices_and_nulls() {
        let numbers = [Some(1), Some(2), None, Some(4)];
        let texts = [Some("a"), Some("more than twelve bytes"), None, Some("é")];
        let arrays: [ArrayRef; 9] = [
            Arc::new(LargeStringArray::from_iter(texts)),
            Arc::new(StringViewArray::from_iter(texts)),
            Arc::new(DictionaryArray::<Int16Type>::from_iter(texts)),
            Arc::new(Date32Array::from_iter(numbers)),
            Arc::new(Int8Array::from_iter(numbers.map(|n| n.map(|n| n as i8)))),
            Arc::new(Float64Array::from_iter(numbers.map(|n| n.map(f64::from)))),
            Arc::new(TimestampSecondArray::from(vec![1, 2, 3, 4]).with_timezone("UTC")),
            Arc::new(BooleanArray::from_iter(numbers.map(|n| n.map(|n| n > 2)))),
            Arc::new(StringArray::from_iter(numbers.map(|n| n.map(|n| n.to_string())))),
        ];
        let indices = UInt32Array::from(vec![Some(2), None, Some(1), Some(0), Some(2)]);
        for array in arrays.map(|array| array.slice(1, 3)) {
            let expected = arrow_select::take::take(&array, &indices, None).unwrap();
            assert_eq!(&take(&array, &indices).unwrap(), &expected);
        }
    }
}
