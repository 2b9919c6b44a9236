//! Finds Arrow columns by name and reads them as numbers, text and times.

mod build;
mod catalog;
mod cell;
mod numbers;
mod text;
pub mod time;

pub use build::{texts, timestamps};
pub use catalog::{Catalog, Hints, Lookup, difference, find_column};
pub use cell::{CellWriter, cell_text};
pub use numbers::{Exact, is_numeric, to_floats, with_decimal_points};
pub use text::{TextColumn, is_missing_mark, is_text};

/// Keys of field metadata.
pub const UNIT: &str = "unit";
pub const FRAME: &str = "frame";
pub const CENTER: &str = "center";
pub const SCALE: &str = "scale";

use arrow_schema::DataType;

/// Takes a row that cannot be used, and why.
pub type Reject<'a> = &'a mut dyn FnMut(usize, String);

/// The type of a column's values, however they are encoded.
pub fn value_type(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => value_type(values),
        DataType::RunEndEncoded(_, values) => value_type(values.data_type()),
        plain => plain,
    }
}

/// Undoes dictionary and run-end encoding.
pub fn plain(array: &arrow_array::ArrayRef) -> crate::error::Result<arrow_array::ArrayRef> {
    cast(array, value_type(array.data_type()))
}

/// Fails where Arrow's default would write a null.
pub fn cast(
    array: &arrow_array::ArrayRef,
    to: &DataType,
) -> crate::error::Result<arrow_array::ArrayRef> {
    if array.data_type() == to {
        return Ok(array.clone());
    }
    let options = arrow_cast::CastOptions { safe: false, ..Default::default() };
    arrow_cast::cast_with_options(array, to, &options).map_err(crate::Error::data)
}
