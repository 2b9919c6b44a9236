//! Checks one table of a pipeline against its declared keys, and reads its values.

use std::fmt::Display;

use super::columns::check_reference_keys;
use super::{
    ColumnReference, ConfigNode, ConfigTable, ConfigValue, Key, KeyKind, Limits, Presence,
    Problems, SourceSpan,
};
use crate::suggest::{did_you_mean, nearest, nearest_or_all};

/// One table of a pipeline, with typed getters for its declared keys.
///
/// A getter returns the key's default if the key is absent. It returns `None` if there is no
/// default, or if the value is invalid; any mistake has then been reported already. Reading a key
/// that was not declared is a bug, and may panic.
#[derive(Clone)]
pub struct Section<'a> {
    pub table: &'a ConfigTable,
    keys: Vec<&'static Key>,
    /// The mistakes of the whole pipeline.
    pub problems: &'a Problems,
}

/// The value of a key that takes either a number or the name of a column.
#[derive(Clone, Copy)]
pub enum Quantity<'a> {
    Constant(f64),
    Column(ColumnReference<'a>),
}

impl<'a> Section<'a> {
    /// Checks `table` against `keys`, and adds invalid values, unknown keys and missing keys to
    /// `problems`. `title` is the table's name in those messages.
    pub fn check(
        title: &str,
        table: &'a ConfigTable,
        keys: impl IntoIterator<Item = &'static Key>,
        problems: &'a Problems,
    ) -> Section<'a> {
        let section = Section { table, keys: keys.into_iter().collect(), problems };
        let mistyped_keys = section.check_entries(title);
        section.check_required_keys(title, &mistyped_keys);
        section
    }

    /// Reports invalid values and unknown keys. Returns the declared keys that the unknown ones
    /// seem to be typos of.
    fn check_entries(&self, title: &str) -> Vec<&'static str> {
        let declared_names = || self.keys.iter().map(|key| key.name);
        let mut mistyped_keys = Vec::new();
        for entry in &self.table.entries {
            let Some(key) = self.keys.iter().find(|key| key.name == entry.key) else {
                mistyped_keys.extend(nearest(&entry.key, declared_names()));
                let hint = nearest_or_all(&entry.key, declared_names());
                let message = format!("unknown key `{}` in {title}; {hint}", entry.key);
                self.problems.add(&entry.key_span, message);
                continue;
            };
            if let Err(why) = check_value(key, &entry.node) {
                self.problems.add(&entry.node.span, why);
            }
        }
        mistyped_keys
    }

    /// Reports the required keys that are missing, except those already reported as mistyped.
    fn check_required_keys(&self, title: &str, mistyped_keys: &[&str]) {
        for Key { name, kind, presence, .. } in &self.keys {
            if *presence == Presence::Required && !self.has(name) && !mistyped_keys.contains(name) {
                self.problems.add(&self.table.span, format_args!("{title} needs `{name}`: {kind}"));
            }
        }
    }

    /// Returns the declaration of a key, and panics if there is none.
    fn declaration(&self, name: &str) -> &'static Key {
        self.keys.iter().find(|key| key.name == name).expect("a key is declared before it is read")
    }

    /// Returns a key's declared default, but only if the user left the key out.
    fn default_if_absent(&self, name: &str) -> Option<&'static str> {
        match self.declaration(name).presence {
            Presence::Default(default) if !self.has(name) => Some(default),
            _ => None,
        }
    }

    /// Returns whether the user gave the key, whether or not its value is valid.
    pub fn has(&self, name: &str) -> bool {
        self.table.get(name).is_some()
    }

    /// Returns whether the user gave the key or a misspelling of it, which has been reported.
    pub fn is_written(&self, name: &str) -> bool {
        let is_misspelling = |key: &str| !self.is_declared(key) && nearest(key, [name]).is_some();
        self.has(name) || self.table.entries.iter().any(|entry| is_misspelling(&entry.key))
    }

    /// Returns whether every key that is written is known, and has a valid value.
    pub fn is_sound(&self) -> bool {
        self.table
            .entries
            .iter()
            .all(|entry| self.is_declared(&entry.key) && self.node(&entry.key).is_some())
    }

    /// Returns whether the table may have the key.
    pub fn is_declared(&self, name: &str) -> bool {
        self.keys.iter().any(|key| key.name == name)
    }

    /// Returns the value that the user gave for a key, if it is valid. Defaults do not apply.
    pub fn node(&self, name: &str) -> Option<&'a ConfigNode> {
        self.table.get(name).filter(|node| check_value(self.declaration(name), node).is_ok())
    }

    /// Returns the span of a key's value, or that of the table if the key is absent.
    pub fn span(&self, name: &str) -> &'a SourceSpan {
        self.table.get(name).map_or(&self.table.span, |node| &node.span)
    }

    /// Reports a mistake at a key's value, or at the table if the key is absent.
    pub fn report(&self, name: &str, message: impl Display) {
        self.problems.add(self.span(name), message);
    }

    /// Returns the value in `result`, or reports its error as a mistake at the key `name`.
    pub fn ok_or_report<T>(&self, name: &str, result: Result<T, String>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(why) => {
                self.report(name, why);
                None
            }
        }
    }

    /// Returns the value of a key that holds text.
    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.node(name).and_then(ConfigNode::as_text).or(self.default_if_absent(name))
    }

    /// Returns the texts of a key that holds one text or a list. An invalid value gives none.
    pub fn text_list(&self, name: &str) -> Vec<&'a str> {
        match self.node(name) {
            Some(node) => node.items().iter().filter_map(ConfigNode::as_text).collect(),
            None => self.default_if_absent(name).into_iter().collect(),
        }
    }

    /// Returns which of a key's declared choices was made, spelled as in the declaration.
    pub fn choice(&self, name: &str) -> Option<&'static str> {
        let KeyKind::OneOf(choices) = self.declaration(name).kind else { return None };
        find_choice(choices, self.text(name)?)
    }

    /// Returns the value of a key that holds a whole number.
    pub fn count(&self, name: &str) -> Option<usize> {
        match self.node(name).and_then(ConfigNode::as_number) {
            Some(count) => Some(count as usize),
            None => self.default_if_absent(name)?.parse().ok(),
        }
    }

    /// Returns the value of a key that holds `true` or `false`.
    pub fn boolean(&self, name: &str) -> Option<bool> {
        match self.node(name) {
            Some(ConfigNode { value: ConfigValue::Boolean(boolean), .. }) => Some(*boolean),
            _ => self.default_if_absent(name)?.parse().ok(),
        }
    }

    /// Returns the value of a key that holds a number or a column's name, and its declared limits.
    pub fn quantity(&self, name: &str) -> Option<(Quantity<'a>, Limits)> {
        let (KeyKind::Quantity(limits) | KeyKind::QuantityOr(limits, _)) =
            self.declaration(name).kind
        else {
            return None;
        };
        let quantity = match self.node(name) {
            Some(node) => match node.as_number() {
                Some(value) => Quantity::Constant(value),
                None => Quantity::Column(ColumnReference::read(node)?),
            },
            None => Quantity::Constant(self.default_if_absent(name)?.parse().ok()?),
        };
        Some((quantity, limits))
    }

    /// Returns the one column or the three columns that a vector's key names.
    pub fn vector(&self, name: &str) -> Option<Vec<ColumnReference<'a>>> {
        ColumnReference::read_vector(self.node(name)?)
    }

    /// Checks and returns the nested table at the key `name`, which messages call `title`.
    ///
    /// If that table is absent, the section has only its defaults, and no key is required.
    pub fn subsection(&self, name: &str, title: &str) -> Section<'a> {
        static EMPTY_TABLE: ConfigTable =
            ConfigTable { entries: Vec::new(), span: SourceSpan::Unknown };
        let keys = if let KeyKind::Table(keys) = self.declaration(name).kind { keys } else { &[] };
        let problems = self.problems;
        match self.node(name).and_then(ConfigNode::as_table) {
            Some(table) => Section::check(title, table, keys, problems),
            None => Section { table: &EMPTY_TABLE, keys: keys.iter().collect(), problems },
        }
    }
}

/// Checks a value against its key's declaration. Fails with a message for the user.
fn check_value(key: &Key, node: &ConfigNode) -> Result<(), String> {
    let Key { name, kind, .. } = *key;
    if let KeyKind::QuantityOr(limits, other) = kind {
        let has_other_form = match other {
            super::OtherForm::Table(_) => {
                node.as_table().is_some_and(|table| table.get("column").is_none())
            }
            super::OtherForm::List(_) => matches!(node.value, ConfigValue::List(_)),
        };
        return if has_other_form {
            Ok(())
        } else {
            check_value(&Key { kind: KeyKind::Quantity(limits), ..*key }, node)
        };
    }
    let names_columns = matches!(kind, KeyKind::Vector | KeyKind::Quantity(_));
    if names_columns {
        check_reference_keys(name, node)?;
    }
    if !has_kind(node, kind) {
        let is_reference = names_columns && node.as_table().is_some();
        let form =
            if is_reference { "; a table is { column = \"...\", unit = \"...\" }" } else { "" };
        return Err(format!("`{name}` must be {kind}{form}"));
    }
    if let KeyKind::OneOf(choices) = kind
        && let Some(given) = node.as_text()
        && find_choice(choices, given).is_none()
    {
        let hint = did_you_mean(given, choices.iter().copied());
        return Err(format!("`{name}` cannot be `{given}`: it must be {kind}{hint}"));
    }
    if let KeyKind::Quantity(limits) = kind
        && let Some(value) = node.as_number()
        && !limits.contains(value)
    {
        return Err(format!("`{name}` is {value}, {}", limits.describe_excess(value)));
    }
    Ok(())
}

/// Returns whether a value has the type and shape that `kind` asks for, and a count its range.
/// Choices and the limits of quantities are not checked here, as they have messages of their own.
fn has_kind(node: &ConfigNode, kind: KeyKind) -> bool {
    let items = node.items();
    let is_all_text = || items.iter().all(|item| item.as_text().is_some());
    match kind {
        KeyKind::Text | KeyKind::OneOf(_) => node.as_text().is_some(),
        KeyKind::TextList => !items.is_empty() && is_all_text(),
        KeyKind::Vector => ColumnReference::read_vector(node).is_some(),
        KeyKind::Quantity(_) => node.as_number().is_some() || ColumnReference::read(node).is_some(),
        KeyKind::Count { min, max } => {
            matches!(node.value, ConfigValue::Integer(count) if (min..=max).contains(&count))
        }
        KeyKind::Boolean => matches!(node.value, ConfigValue::Boolean(_)),
        KeyKind::Table(_) => node.as_table().is_some(),
        KeyKind::Custom(..) | KeyKind::QuantityOr(..) => true,
    }
}

/// Returns the choice that equals `given`, ignoring letter case and surrounding spaces.
fn find_choice(choices: &[&'static str], given: &str) -> Option<&'static str> {
    choices.iter().copied().find(|choice| choice.eq_ignore_ascii_case(given.trim()))
}
