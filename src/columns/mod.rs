//! Finds Arrow columns by name and reads them as numbers, text and times.

mod annotation;
mod build;
mod cast;
mod catalog;
mod cell;
mod exact;
mod missing;
mod nested;
mod numbers;
mod path;
mod schema;
mod take;
mod text;
pub mod time;

use arrow_array::ArrayRef;
use arrow_schema::DataType;

pub use annotation::{Annotation, LOGICAL_TYPE_KEY};
pub use build::{float_array, pack_bits, text_array, timestamp_array, too_much_text};
pub use cast::cast;
pub use catalog::{ColumnCatalog, ColumnHints, ColumnLookup, find_column};
pub use cell::{CellWriter, cell_text};
pub use missing::MissingValues;
pub use nested::{child_fields, contains_type, encoded_values, values_field};
pub use numbers::{is_numeric, to_floats, with_decimal_points};
pub use path::{ColumnPath, is_nested};
pub use schema::schema_difference;
pub use take::{take, take_bits};
pub use text::{TextColumn, is_missing_mark, is_text};

use crate::error::Result;

/// The key of the field metadata that gives a column's unit.
pub const UNIT_KEY: &str = "unit";
/// The key under which CF and pint give a column's unit.
pub const UNITS_KEY: &str = "units";
/// The key of the field metadata that gives a vector's reference frame.
pub const FRAME_KEY: &str = "frame";
/// The key of the field metadata that gives the body at a vector's origin.
pub const CENTER_KEY: &str = "center";
/// The key of the field metadata that names the one satellite that a column is about.
pub const SATELLITE_KEY: &str = "satellite";
/// The key of the field metadata that gives a column's time scale.
pub const SCALE_KEY: &str = "scale";
/// Another key under which an input may give a column's time scale.
pub const TIME_SCALE_KEY: &str = "time_scale";
/// The keys under which an input may give a column's time scale, of which the first found counts.
pub const SCALE_KEYS: [&str; 2] = [SCALE_KEY, TIME_SCALE_KEY];
/// The keys of the field metadata that change what a column's numbers mean to a step.
pub const LABEL_KEYS: [&str; 7] =
    [UNIT_KEY, UNITS_KEY, FRAME_KEY, CENTER_KEY, SCALE_KEY, TIME_SCALE_KEY, time::CALENDAR_KEY];
/// The keys of the field metadata that make a column one of Arrow's extension types.
pub const EXTENSION_KEYS: [&str; 2] = ["ARROW:extension:name", "ARROW:extension:metadata"];

/// A callback that is given the index of each invalid row, and the reason why it is invalid.
pub type RejectRow<'a> = &'a mut dyn FnMut(usize, String);

/// Returns the type of a column's values, looking through dictionary and run-end encoding.
pub fn value_type(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => value_type(values),
        DataType::RunEndEncoded(_, values) => value_type(values.data_type()),
        unencoded => unencoded,
    }
}

/// Returns the array with any dictionary or run-end encoding undone.
pub fn unpack(array: &ArrayRef) -> Result<ArrayRef> {
    cast(array, value_type(array.data_type()))
}
