//! A step's keys and outputs, declared once for parsing, the reference page and the editor schema.

use super::{Batch, Builder, Outputs};
use crate::columns::time::TIME_KEYS;
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::time::Scale;

/// A step that has been checked against a schema, and can be applied to its batches.
pub trait Step: Send + Sync {
    /// Computes the outputs that were asked for. Those of rejected rows are made null afterwards.
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()>;

    /// Returns whether it may drop or repeat rows, by calling [`Outputs::set_rows`]. Such a step
    /// keeps no state between batches, so any division of the table gives the same rows.
    fn changes_rows(&self) -> bool {
        false
    }

    /// Returns how many days before or after a row's time the step may use reference data.
    ///
    /// With `None`, which is always safe, `--resume` takes its results to depend on all of them.
    fn reach_days(&self) -> Option<i32> {
        None
    }
}

/// Everything that the parser, the reference page and the editor schema know of a step.
pub struct StepDeclaration {
    /// The name that pipelines call it by.
    pub op: &'static str,
    pub summary: &'static str,
    /// The default prefix, with `<key>` standing for a key's value.
    pub prefix: &'static str,
    pub keys: &'static [Key],
    pub outputs: &'static [Output],
    /// Builds the step. It reads every key before it gives up, so that all mistakes are found, and
    /// returns `None` after a mistake or without an input.
    pub build: fn(&mut Builder) -> Option<Box<dyn Step>>,
}

impl StepDeclaration {
    /// Declares the `keys` that say how to read a table that a step names. It adds no columns.
    pub const fn of_side_table(keys: &'static [Key]) -> StepDeclaration {
        StepDeclaration { op: "", summary: "", prefix: "", keys, outputs: &[], build: |_| None }
    }
}

/// The keys that every step has.
pub const COMMON_KEYS: &[Key] = &[
    Key::required("op", KeyKind::Text, "The kind of step."),
    Key::optional(
        "outputs",
        KeyKind::TextList,
        "The columns to add, in order. Only these are computed.",
    ),
    Key::optional("prefix", KeyKind::Text, "The text that is put before each new column's name."),
    TIME_KEY,
];

const TIME_KEY: Key = Key::optional(
    "time",
    KeyKind::Table(TIME_KEYS),
    "The step's own time, with the keys of `[time]`. Without `column`, it amends `[time]`.",
);

/// The type of a column that a step adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputType {
    Number,
    /// A boolean, which a kernel computes as 1, 0 or NaN.
    Flag,
    Text,
    Timestamp,
}

/// A column that a step can add.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The name in `outputs`, and the end of the column's name.
    pub name: &'static str,
    pub kind: OutputType,
    /// `<unit>` and `<per>` stand for the step's units of length and time.
    pub unit: &'static str,
    pub doc: &'static str,
    /// Whether it is added when the step has no `outputs` key.
    pub is_default: bool,
    /// A name in `outputs` that picks this column together with the rest of its group.
    pub group: Option<&'static str>,
    /// Keys without which it cannot be computed. A default output is then left out.
    pub needs: &'static [&'static str],
    /// The time scale that it is always on, whatever the step's other outputs are on.
    pub scale: Option<Scale>,
}

impl Output {
    /// Declares a Float64 output.
    pub const fn number(name: &'static str, unit: &'static str, doc: &'static str) -> Output {
        Output {
            name,
            kind: OutputType::Number,
            unit,
            doc,
            is_default: false,
            group: None,
            needs: &[],
            scale: None,
        }
    }

    /// Declares an output that has no unit.
    pub const fn of(kind: OutputType, name: &'static str, doc: &'static str) -> Output {
        Output { kind, ..Output::number(name, "", doc) }
    }

    /// Makes it one of the outputs that are added unless `outputs` says otherwise.
    pub const fn by_default(self) -> Output {
        Output { is_default: true, ..self }
    }

    /// Lets the name `group` in `outputs` pick it too.
    pub const fn in_group(self, group: &'static str) -> Output {
        Output { group: Some(group), ..self }
    }

    /// Fixes the time scale in its metadata.
    pub const fn on_scale(self, scale: Scale) -> Output {
        Output { scale: Some(scale), ..self }
    }

    /// Makes it available only if the step has all the keys `needs`.
    pub const fn needing(self, needs: &'static [&'static str]) -> Output {
        Output { needs, ..self }
    }
}
