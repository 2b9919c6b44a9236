//! Keys declared once, for parsing, the reference page and the editor schema.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub presence: Presence,
    pub doc: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Required,
    Optional,
    /// A number, a flag or a text, without quotes.
    Default(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Text,
    /// One text or a list.
    Texts,
    /// One of these, in any letter case.
    Choice(&'static [&'static str]),
    /// The names of the x, y and z columns.
    Vector,
    /// A number, or the name of a column.
    Quantity(Limits),
    Count {
        least: i64,
        most: i64,
    },
    Flag,
    Table(&'static [Key]),
    /// Checked by whoever reads it: how to describe it, and its JSON types.
    Other(&'static str, &'static [&'static str]),
}

/// The unit and allowed range of a number, ends included.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub unit: &'static str,
    pub low: f64,
    pub high: f64,
}

impl Limits {
    pub const fn new(unit: &'static str, low: f64, high: f64) -> Limits {
        Limits { unit, low, high }
    }

    pub const fn within(unit: &'static str, limit: f64) -> Limits {
        Limits::new(unit, -limit, limit)
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end =
            |value: f64| if value.abs() < 1e9 { format!("{value}") } else { format!("{value:e}") };
        write!(f, "{} to {} {}", end(self.low), end(self.high), self.unit)
    }
}

impl Key {
    pub const fn required(name: &'static str, kind: Kind, doc: &'static str) -> Key {
        Key { name, kind, presence: Presence::Required, doc }
    }

    pub const fn optional(name: &'static str, kind: Kind, doc: &'static str) -> Key {
        Key { name, kind, presence: Presence::Optional, doc }
    }

    pub const fn default(
        name: &'static str,
        kind: Kind,
        default: &'static str,
        doc: &'static str,
    ) -> Key {
        Key { name, kind, presence: Presence::Default(default), doc }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Kind::Text => f.write_str("text in quotes"),
            Kind::Texts => f.write_str("text in quotes, or a list of texts"),
            Kind::Choice(choices) => write!(f, "one of {}", choices.join(", ")),
            Kind::Vector => f.write_str("a list of three column names"),
            Kind::Quantity(limits) => write!(f, "a column name or a number, {limits}"),
            Kind::Count { least, most } => write!(f, "a whole number from {least} to {most}"),
            Kind::Flag => f.write_str("true or false"),
            Kind::Table(_) => f.write_str("a table"),
            Kind::Other(description, _) => f.write_str(description),
        }
    }
}
