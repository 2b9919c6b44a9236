//! Infers each column's type, and builds arrays of it.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::{BooleanBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_schema::DataType;

use super::cells::{Cell, Marks, Point, plain_decimal};
use super::records::{Delimiter, Field};
use crate::formats::text::fits_float;

/// What has been seen in a column.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seen(u16);

const MARK: u16 = 1;
const FLAG: u16 = 1 << 1;
const INTEGER: u16 = 1 << 2;
const HUGE_INTEGER: u16 = 1 << 3;
const EXPONENT: u16 = 1 << 4;
const DOT: u16 = 1 << 5;
const COMMA: u16 = 1 << 6;
const DOUBTFUL_COMMA: u16 = 1 << 7;
const TEXT: u16 = 1 << 8;
const DECIMAL: u16 = EXPONENT | DOT | COMMA | DOUBTFUL_COMMA;

/// How the cells of one column are read.
#[derive(Clone, Debug)]
pub struct Rules {
    pub marks: Marks,
    pub is_exact: bool,
}

impl Rules {
    #[inline]
    fn cell(&self, text: &str) -> Cell {
        let has_too_many_digits = || {
            text.trim_matches(['0', '.', ',', '-', '+'])
                .bytes()
                .take_while(|byte| !b"eE".contains(byte))
                .filter(u8::is_ascii_digit)
                .count()
                > 17
        };
        match Cell::of(text) {
            _ if self.marks.hold(text) => Cell::Empty,
            Cell::Decimal(..) if self.is_exact && has_too_many_digits() => Cell::Text,
            cell => cell,
        }
    }
}

impl Seen {
    pub fn add(&mut self, field: &Field, rules: &Rules) {
        if self.has(TEXT) {
            return;
        }
        self.0 |= match rules.cell(&field.text) {
            Cell::Empty => 0,
            Cell::Mark => MARK,
            Cell::Flag(_) => FLAG,
            Cell::Integer(value) if !fits_float(value) => INTEGER | HUGE_INTEGER,
            Cell::Integer(_) => INTEGER,
            Cell::Decimal(_, Point::None) => EXPONENT,
            Cell::Decimal(_, Point::Dot) => DOT,
            Cell::Decimal(_, Point::Comma) => COMMA,
            Cell::Decimal(_, Point::DoubtfulComma) => DOUBTFUL_COMMA,
            Cell::Text => TEXT,
        };
    }

    pub fn join(self, other: Seen) -> Seen {
        Seen(self.0 | other.0)
    }

    fn has(self, bits: u16) -> bool {
        self.0 & bits != 0
    }

    /// `Null` if every cell was empty.
    pub fn data_type(self, decimal_comma: bool) -> DataType {
        let foreign_point = if decimal_comma { DOT } else { COMMA | DOUBTFUL_COMMA };
        match self.0 & !MARK {
            0 if self.0 == 0 => DataType::Null,
            FLAG => DataType::Boolean,
            0 => DataType::Utf8,
            _ if self.has(TEXT | FLAG | foreign_point)
                || (self.has(DECIMAL) && self.has(HUGE_INTEGER)) =>
            {
                DataType::Utf8
            }
            _ if self.has(DECIMAL) => DataType::Float64,
            _ => DataType::Int64,
        }
    }
}

/// A comma that may separate thousands counts only beside semicolons, which are used for its sake.
pub fn has_decimal_comma(columns: &[Seen], delimiter: Delimiter) -> bool {
    let count = |bits| columns.iter().filter(|seen| seen.has(bits) && !seen.has(TEXT)).count();
    if delimiter == Delimiter::Byte(b';') {
        count(COMMA) >= count(DOT).max(1) || (count(DOUBTFUL_COMMA) > 0 && count(DOT) == 0)
    } else {
        count(COMMA) > 0 && count(DOT) == 0
    }
}

pub enum Builder {
    Flags(BooleanBuilder),
    Integers(Int64Builder),
    Floats { values: Float64Builder, decimal_comma: bool },
    Texts(StringBuilder),
}

impl Builder {
    pub fn new(data_type: &DataType, decimal_comma: bool, rows: usize) -> Builder {
        match data_type {
            DataType::Boolean => Builder::Flags(BooleanBuilder::with_capacity(rows)),
            DataType::Int64 => Builder::Integers(Int64Builder::with_capacity(rows)),
            DataType::Float64 => {
                Builder::Floats { values: Float64Builder::with_capacity(rows), decimal_comma }
            }
            _ => Builder::Texts(StringBuilder::with_capacity(rows, rows * 16)),
        }
    }

    /// False if the field does not fit the column's type.
    #[inline]
    pub fn push(&mut self, field: &Field, rules: &Rules) -> bool {
        if let Builder::Texts(texts) = self {
            let is_missing = field.is_empty() || rules.marks.hold(&field.text);
            texts.append_option(
                (!is_missing || (field.quoted && field.is_empty())).then_some(&field.text),
            );
            return true;
        }
        if let Builder::Floats { values, decimal_comma: false } = self
            && !rules.is_exact
            && let Some(value) =
                plain_decimal(&field.text).filter(|_| !rules.marks.hold(&field.text))
        {
            values.append_value(value);
            return true;
        }
        match (self, rules.cell(&field.text)) {
            (Builder::Floats { values, decimal_comma }, Cell::Decimal(value, point)) => {
                values.append_value(value);
                return point == Point::None || (point != Point::Dot) == *decimal_comma;
            }
            (Builder::Floats { values, .. }, Cell::Integer(value)) if fits_float(value) => {
                values.append_value(value as f64)
            }
            (Builder::Integers(values), Cell::Integer(value)) => values.append_value(value),
            (Builder::Flags(values), Cell::Flag(value)) => values.append_value(value),
            (Builder::Floats { values, .. }, Cell::Empty | Cell::Mark) => values.append_null(),
            (Builder::Integers(values), Cell::Empty | Cell::Mark) => values.append_null(),
            (Builder::Flags(values), Cell::Empty | Cell::Mark) => values.append_null(),
            _ => return false,
        }
        true
    }

    pub fn finish(self) -> ArrayRef {
        match self {
            Builder::Flags(mut values) => Arc::new(values.finish()),
            Builder::Integers(mut values) => Arc::new(values.finish()),
            Builder::Floats { mut values, .. } => Arc::new(values.finish()),
            Builder::Texts(mut values) => Arc::new(values.finish()),
        }
    }
}
