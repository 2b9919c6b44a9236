//! Parses a pipeline's TOML into a tree that remembers where each value came from.

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Problems;
use crate::storage::{is_url, public_part};

/// The key that says which operation a step performs.
pub(super) const OP_KEY: &str = "op";

/// The key of a table that names new columns. The order of its entries is that of the columns.
const NEW_COLUMNS_KEY: &str = "columns";

/// Where a key or value was written, so that a message can point to it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum SourceSpan {
    /// A range of bytes in the pipeline's text.
    Text(Range<usize>),
    /// Some characters of a string's value.
    InString {
        /// The bytes in the pipeline's text of the string with its quotes.
        literal: Range<usize>,
        chars: Range<usize>,
    },
    /// A command-line argument, as it was typed.
    Argument(String),
    /// No particular position. A message then names only the pipeline.
    #[default]
    Unknown,
}

impl SourceSpan {
    /// Narrows the span of a string to the characters `chars` of its value.
    pub fn within(&self, chars: Range<usize>) -> SourceSpan {
        match self {
            SourceSpan::Text(literal) => SourceSpan::InString { literal: literal.clone(), chars },
            other => other.clone(),
        }
    }
}

/// A TOML value. Dates and times are kept as text.
#[derive(Clone, Debug)]
pub enum ConfigValue {
    Text(String),
    Integer(i64),
    Float(f64),
    Boolean(bool),
    List(Vec<ConfigNode>),
    Table(ConfigTable),
}

/// A value, and where it was written.
#[derive(Clone, Debug)]
pub struct ConfigNode {
    pub value: ConfigValue,
    pub span: SourceSpan,
}

/// One key of a table, with its value.
#[derive(Clone, Debug)]
pub struct ConfigEntry {
    pub key: String,
    pub key_span: SourceSpan,
    pub node: ConfigNode,
}

/// A TOML table, and where it was written.
#[derive(Clone, Debug, Default)]
pub struct ConfigTable {
    pub entries: Vec<ConfigEntry>,
    pub span: SourceSpan,
}

/// A pipeline's text, and the tree that was parsed from it.
#[derive(Clone, Debug)]
pub struct Document {
    /// The pipeline's name in messages, which is usually its path.
    pub name: String,
    pub text: String,
    pub root: ConfigTable,
}

impl Document {
    /// Parses as much of `text` as possible, and adds its syntax errors to `problems`.
    pub fn parse(name: String, text: String, problems: &Problems) -> Document {
        let (table, errors) = DeTable::parse_recoverable(&text);
        report_syntax_errors(&errors, &text, problems);
        let converter = TreeConverter { to_span: &SourceSpan::Text, problems };
        let root = converter.convert_table(table.get_ref(), SourceSpan::Unknown);
        Document { name, text, root }
    }

    /// Writes the tree as TOML that is the same for all documents with the same values.
    ///
    /// `omitted_keys` has the table and the name of each key to leave out. Tables at the top level
    /// that are then empty are left out too.
    pub fn to_canonical_toml(&self, omitted_keys: &[(&str, &str)]) -> String {
        let mut root = self.root.to_sorted_toml();
        for (table_name, omitted_key) in omitted_keys {
            if let Some(toml::Value::Table(table)) = root.get_mut(*table_name) {
                table.retain(|key, _| key != *omitted_key);
            }
        }
        root.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
        root.iter_mut().for_each(|(_, value)| hide_secrets(value));
        root.to_string()
    }
}

/// Takes the password and the query off every text in `value` that is a URL.
fn hide_secrets(value: &mut toml::Value) {
    match value {
        toml::Value::String(text) if is_url(Path::new(text)) => *text = public_part(text),
        toml::Value::Array(items) => items.iter_mut().for_each(hide_secrets),
        toml::Value::Table(table) => table.iter_mut().for_each(|(_, value)| hide_secrets(value)),
        _ => {}
    }
}

/// Adds the parser's errors to `problems`. One mistake often causes several in a row on the same
/// line, so only the first of those is kept.
fn report_syntax_errors(errors: &[toml::de::Error], text: &str, problems: &Problems) {
    let line_feeds: Vec<usize> = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
    let line_index = |error: &toml::de::Error| {
        let start = error.span()?.start;
        Some(line_feeds.partition_point(|line_feed| *line_feed < start))
    };
    for same_line in errors.chunk_by(|a, b| line_index(a) == line_index(b)) {
        let error = &same_line[0];
        problems.add(&error.span().map_or(SourceSpan::Unknown, SourceSpan::Text), error.message());
    }
}

/// Parses a value that was typed on the command line, at `span`. Anything that is not valid TOML is
/// taken as text, so that text needs no quotes.
pub(super) fn parse_argument_value(text: &str, span: &SourceSpan) -> ConfigValue {
    if let Ok(parsed) = DeValue::parse(text.trim()) {
        let problems = Problems::default();
        let converter = TreeConverter { to_span: &|_| span.clone(), problems: &problems };
        let node = converter.convert_value(&parsed);
        if problems.is_empty() {
            return node.value;
        }
    }
    ConfigValue::Text(text.to_owned())
}

/// Converts the `toml` crate's tree, which borrows the text, into ours.
struct TreeConverter<'a> {
    /// Turns a range of the parsed bytes into the span that messages point to.
    to_span: &'a dyn Fn(Range<usize>) -> SourceSpan,
    problems: &'a Problems,
}

impl TreeConverter<'_> {
    fn convert_table(&self, table: &DeTable, span: SourceSpan) -> ConfigTable {
        let entries = table.iter().map(|(key, value)| ConfigEntry {
            key: key.get_ref().to_string(),
            key_span: (self.to_span)(key.span()),
            node: self.convert_value(value),
        });
        ConfigTable { entries: entries.collect(), span }
    }

    /// Converts a value and all that it contains. A number too large is reported, and becomes 0.
    fn convert_value(&self, value: &Spanned<DeValue>) -> ConfigNode {
        let span = (self.to_span)(value.span());
        let report_invalid_number = || {
            self.problems.add(&span, "this is not a number that fits in 64 bits");
            ConfigValue::Integer(0)
        };
        let value = match value.get_ref() {
            DeValue::String(text) => ConfigValue::Text(text.to_string()),
            DeValue::Integer(digits) => i64::from_str_radix(digits.as_str(), digits.radix())
                .map_or_else(|_| report_invalid_number(), ConfigValue::Integer),
            DeValue::Float(digits) => {
                digits.as_str().parse().map_or_else(|_| report_invalid_number(), ConfigValue::Float)
            }
            DeValue::Boolean(boolean) => ConfigValue::Boolean(*boolean),
            DeValue::Datetime(time) => ConfigValue::Text(time.to_string()),
            DeValue::Array(items) => {
                ConfigValue::List(items.iter().map(|item| self.convert_value(item)).collect())
            }
            DeValue::Table(table) => ConfigValue::Table(self.convert_table(table, span.clone())),
        };
        ConfigNode { value, span }
    }
}

impl ConfigNode {
    /// Returns the value if it is text.
    pub fn as_text(&self) -> Option<&str> {
        if let ConfigValue::Text(text) = &self.value { Some(text) } else { None }
    }

    /// Returns the value as a float if it is an integer or a float.
    pub fn as_number(&self) -> Option<f64> {
        match self.value {
            ConfigValue::Integer(number) => Some(number as f64),
            ConfigValue::Float(number) => Some(number),
            _ => None,
        }
    }

    /// Returns the value if it is a table.
    pub fn as_table(&self) -> Option<&ConfigTable> {
        if let ConfigValue::Table(table) = &self.value { Some(table) } else { None }
    }

    /// Returns the items of a list. Any other value is treated as a list of one.
    pub fn items(&self) -> &[ConfigNode] {
        if let ConfigValue::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    /// Returns the name in `{ column = "name" }`, or `None` if the value has any other form.
    pub fn column_name(&self) -> Option<&ConfigNode> {
        let table = self.as_table().filter(|table| table.entries.len() == 1)?;
        table.get("column").filter(|name| name.as_text().is_some())
    }

    /// Returns the folder that a path in this value is relative to: the pipeline's own `folder`, or
    /// the working directory if the value came from the command line.
    pub fn base_folder<'a>(&self, folder: &'a Path) -> &'a Path {
        if matches!(self.span, SourceSpan::Argument(_)) { Path::new("") } else { folder }
    }

    /// Writes the value as TOML that is the same for all equal values.
    pub fn to_canonical_text(&self) -> String {
        self.to_sorted_toml().to_string()
    }

    /// Converts the value to the `toml` crate's type, with the keys of its tables sorted.
    fn to_sorted_toml(&self) -> toml::Value {
        match &self.value {
            ConfigValue::Text(text) => text.as_str().into(),
            ConfigValue::Integer(number) => (*number).into(),
            ConfigValue::Float(number) => (*number).into(),
            ConfigValue::Boolean(boolean) => (*boolean).into(),
            ConfigValue::List(items) => {
                toml::Value::Array(items.iter().map(ConfigNode::to_sorted_toml).collect())
            }
            ConfigValue::Table(table) => table.to_sorted_toml().into(),
        }
    }
}

impl ConfigTable {
    /// Returns the value of `key`, if the table has it.
    pub fn get(&self, key: &str) -> Option<&ConfigNode> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    /// Returns the columns that the table's key `time` names.
    pub fn time_column_names(&self) -> Vec<String> {
        let names = self.get("time").and_then(|time| time.as_table()?.get("column"));
        names
            .into_iter()
            .flat_map(ConfigNode::items)
            .filter_map(ConfigNode::as_text)
            .map(str::to_owned)
            .collect()
    }

    /// Converts the table to the `toml` crate's type, with `op` first and the other keys by name.
    fn to_sorted_toml(&self) -> toml::Table {
        let mut entries: Vec<&ConfigEntry> = self.entries.iter().collect();
        entries.sort_by_key(|entry| (entry.key != OP_KEY, &entry.key));
        let value = |entry: &ConfigEntry| match entry.node.as_table() {
            Some(columns) if entry.key == NEW_COLUMNS_KEY => columns.to_ordered_toml().into(),
            _ => entry.node.to_sorted_toml(),
        };
        entries.into_iter().map(|entry| (entry.key.clone(), value(entry))).collect()
    }

    /// Converts a table of new columns, and keeps their order. TOML is written with plain values
    /// before tables, so each expression gets its longer form, which is a table.
    fn to_ordered_toml(&self) -> toml::Table {
        let as_table = |node: &ConfigNode| match node.to_sorted_toml() {
            table @ toml::Value::Table(_) => table,
            text => toml::Table::from_iter([("expression".to_owned(), text)]).into(),
        };
        self.entries.iter().map(|entry| (entry.key.clone(), as_table(&entry.node))).collect()
    }
}
