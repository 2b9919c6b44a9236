//! Reads a pipeline's TOML, and checks it against keys that are declared as data.
//!
//! A [`Document`] is the parsed text, in which every value knows its [`SourceSpan`]. An
//! [`Override`] from the command line may replace a value. A [`Section`] checks one table against
//! its [`Key`]s, and gives typed access to the values. Mistakes are collected in [`Problems`], so
//! that the user sees all of them at once.

mod columns;
mod document;
mod keys;
mod overrides;
mod problems;
mod section;
mod string_span;

pub use columns::ColumnReference;
pub use document::{ConfigEntry, ConfigNode, ConfigTable, ConfigValue, Document, SourceSpan};
pub use keys::{Key, KeyKind, Limits, Lookalike, OtherForm, Presence};
pub use overrides::Override;
pub use problems::Problems;
pub use section::{Quantity, Section};
