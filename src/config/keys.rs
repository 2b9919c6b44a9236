//! Declarations of the keys that a pipeline may have.
//!
//! One declaration feeds the parser, its messages, the reference page and the JSON Schema.

use std::fmt;

/// The declaration of one key of a table.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub kind: KeyKind,
    pub presence: Presence,
    /// The key's description in the reference page and the JSON Schema.
    pub doc: &'static str,
}

impl Key {
    /// Declares a key that must be given.
    pub const fn required(name: &'static str, kind: KeyKind, doc: &'static str) -> Key {
        Key { name, kind, presence: Presence::Required, doc }
    }

    /// Declares a key that may be left out, and then has no value.
    pub const fn optional(name: &'static str, kind: KeyKind, doc: &'static str) -> Key {
        Key { name, kind, presence: Presence::Optional, doc }
    }

    /// Declares a key that has the value `default` if it is left out. Text is given without quotes.
    pub const fn with_default(
        name: &'static str,
        kind: KeyKind,
        default: &'static str,
        doc: &'static str,
    ) -> Key {
        Key { name, kind, presence: Presence::Default(default), doc }
    }
}

/// What happens if a key is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    /// Leaving it out is a mistake.
    Required,
    /// It has no value.
    Optional,
    /// It has this value, which is a number, a boolean, or text without quotes.
    Default(&'static str),
}

/// The kind of value that a key accepts. It displays as the words that follow "`key` must be".
#[derive(Clone, Copy, Debug)]
pub enum KeyKind {
    Text,
    /// One text, or a list of one or more.
    TextList,
    /// One of these texts, in any letter case.
    OneOf(&'static [&'static str]),
    /// The names of the x, y and z columns, or of one list or struct column, perhaps with a unit.
    Vector,
    /// A number within the limits, or the name of a column of such numbers, perhaps with its unit.
    Quantity(Limits),
    /// A [`KeyKind::Quantity`], or else a table or a list, which its reader checks.
    QuantityOr(Limits, OtherForm),
    /// A whole number within a range.
    Count {
        /// The smallest value allowed.
        min: i64,
        /// The largest value allowed.
        max: i64,
    },
    Boolean,
    /// A nested table with these keys.
    Table(&'static [Key]),
    /// A value that is checked by the code that reads it. The first field describes it to the
    /// user, and the second lists its types for the JSON Schema.
    Custom(&'static str, &'static [&'static str]),
}

/// What a key may be in place of a number or a column, with its description for the user.
#[derive(Clone, Copy, Debug)]
pub enum OtherForm {
    Table(&'static str),
    List(&'static str),
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            KeyKind::Text => f.write_str("text in quotes"),
            KeyKind::TextList => f.write_str("text in quotes, or a list of texts"),
            // A comma as a choice would be lost among those of the list.
            KeyKind::OneOf([first, ","]) => write!(f, "`{first}` or `,`"),
            KeyKind::OneOf(choices) => write!(f, "one of {}", choices.join(", ")),
            KeyKind::Vector => {
                f.write_str("a list of three column names, or one list or struct column")
            }
            KeyKind::Quantity(limits) => write!(f, "a column name or a number, {limits}"),
            KeyKind::QuantityOr(limits, other) => {
                let (OtherForm::Table(other) | OtherForm::List(other)) = other;
                write!(f, "{}, or {other}", KeyKind::Quantity(*limits))
            }
            KeyKind::Count { min, max } => {
                write!(f, "a whole number from {min} to {max}")
            }
            KeyKind::Boolean => f.write_str("true or false"),
            KeyKind::Table(_) => f.write_str("a table"),
            KeyKind::Custom(description, _) => f.write_str(description),
        }
    }
}

/// The unit of a number and its allowed range, ends included. It displays as "-90 to 90 deg".
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub unit: &'static str,
    pub min: f64,
    pub max: f64,
    /// The values that suggest another unit, if none is stated.
    pub lookalikes: &'static [Lookalike],
}

/// A range of values that is unlikely in a key's own unit, and usual in another.
#[derive(Clone, Copy, Debug)]
pub struct Lookalike {
    /// The other unit, or several in words.
    pub unit: &'static str,
    pub min: f64,
    pub max: f64,
}

impl Lookalike {
    /// Returns whether `value` is in the range, ends included.
    pub fn contains(&self, value: f64) -> bool {
        (self.min..=self.max).contains(&value)
    }
}

impl Limits {
    pub const fn new(unit: &'static str, min: f64, max: f64) -> Limits {
        Limits { unit, min, max, lookalikes: &[] }
    }

    /// Returns the same limits with these values that suggest another unit.
    pub const fn with_lookalikes(self, lookalikes: &'static [Lookalike]) -> Limits {
        Limits { lookalikes, ..self }
    }

    /// Returns the other unit that `value` suggests, if any.
    pub fn lookalike_of(&self, value: f64) -> Option<&'static Lookalike> {
        self.lookalikes.iter().find(|lookalike| lookalike.contains(value))
    }

    /// Says that `value` is out of range, and which other unit it suggests.
    pub fn describe_excess(&self, value: f64) -> String {
        let hint = self.lookalike_of(value).map(|other| format!(", and suggests {}", other.unit));
        format!("outside the allowed range {self}{}", hint.unwrap_or_default())
    }

    /// Returns the limits from `-max_magnitude` to `max_magnitude`.
    pub const fn symmetric(unit: &'static str, max_magnitude: f64) -> Limits {
        Limits::new(unit, -max_magnitude, max_magnitude)
    }

    /// Returns whether `value` is in the allowed range. NaN never is.
    pub fn contains(&self, value: f64) -> bool {
        (self.min..=self.max).contains(&value)
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", format_limit(self.min), format_limit(self.max))?;
        // A pure number has the unit 1.
        if self.unit == "1" { Ok(()) } else { write!(f, " {}", self.unit) }
    }
}

/// Formats one end of a range, with an exponent if it is large.
fn format_limit(value: f64) -> String {
    if value.abs() < 1e9 { format!("{value}") } else { format!("{value:e}") }
}
