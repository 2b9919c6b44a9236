//! Text columns of any layout.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeStringArray, StringArray, StringViewArray};
use arrow_schema::DataType;

use super::{cast, plain, value_type};
use crate::error::Result;

pub enum TextColumn {
    Small(StringArray),
    Large(LargeStringArray),
    View(StringViewArray),
}

pub fn is_text(data_type: &DataType) -> bool {
    matches!(value_type(data_type), DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View)
}

impl TextColumn {
    /// Values of other types become their usual text.
    pub fn new(array: &ArrayRef) -> Result<TextColumn> {
        let array = plain(array)?;
        Ok(match array.data_type() {
            DataType::Utf8 => TextColumn::Small(array.as_string().clone()),
            DataType::Utf8View => TextColumn::View(array.as_string_view().clone()),
            _ => TextColumn::Large(cast(&array, &DataType::LargeUtf8)?.as_string().clone()),
        })
    }

    #[inline]
    pub fn get(&self, row: usize) -> Option<&str> {
        match self {
            TextColumn::Small(array) => array.is_valid(row).then(|| array.value(row)),
            TextColumn::Large(array) => array.is_valid(row).then(|| array.value(row)),
            TextColumn::View(array) => array.is_valid(row).then(|| array.value(row)),
        }
    }

    /// `None` also for text that is blank or says that the value is missing.
    #[inline]
    pub fn present(&self, row: usize) -> Option<&str> {
        let is_missing = |text: &str| text.trim().is_empty() || is_missing_mark(text.trim());
        self.get(row).filter(|text| {
            text.as_bytes().first().is_some_and(u8::is_ascii_digit) || !is_missing(text)
        })
    }
}

/// The usual ways to write that a value is missing.
pub fn is_missing_mark(text: &str) -> bool {
    const MARKS: [&str; 15] = [
        "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", "none", "nil", "\\n",
        "-", "--", "?",
    ];
    text.len() <= 4 && MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}
