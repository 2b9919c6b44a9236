//! Reads the values that name columns: `"p"`, `{ column = "p", unit = "Pa" }`, and lists of them.

use super::ConfigNode;
use crate::suggest::nearest_or_all;

/// A column as a key names it.
#[derive(Clone, Copy)]
pub struct ColumnReference<'a> {
    /// The node that holds the column's name.
    pub name: &'a ConfigNode,
    /// The node that holds the spelling of its unit, if the key gives one.
    pub unit: Option<&'a ConfigNode>,
}

impl<'a> ColumnReference<'a> {
    /// Reads a name, or a table with `column` and perhaps `unit`. Any other value gives `None`.
    pub fn read(node: &'a ConfigNode) -> Option<Self> {
        let (name, unit) = split_unit(node)?;
        name.as_text().map(|_| ColumnReference { name, unit })
    }

    /// Reads the one column that holds a vector, or the three that hold its components.
    pub(super) fn read_vector(node: &'a ConfigNode) -> Option<Vec<Self>> {
        if let Some(whole) = ColumnReference::read(node) {
            return Some(vec![whole]);
        }
        let (list, shared_unit) = split_unit(node)?;
        let read_component = |item| match ColumnReference::read(item)? {
            ColumnReference { name, unit: None } => {
                Some(ColumnReference { name, unit: shared_unit })
            }
            with_unit => shared_unit.is_none().then_some(with_unit),
        };
        let components: Vec<Self> =
            list.items().iter().map(read_component).collect::<Option<_>>()?;
        (components.len() == 3).then_some(components)
    }
}

/// Returns the `column` and `unit` of a table, or any other value as it is.
fn split_unit(node: &ConfigNode) -> Option<(&ConfigNode, Option<&ConfigNode>)> {
    let Some(table) = node.as_table() else { return Some((node, None)) };
    let unit = table.get("unit");
    unit.is_none_or(|unit| unit.as_text().is_some()).then_some((table.get("column")?, unit))
}

/// Fails if a table in the value of the key `name` has other keys than `column` and `unit`.
pub(super) fn check_reference_keys(name: &str, node: &ConfigNode) -> Result<(), String> {
    const KEYS: [&str; 2] = ["column", "unit"];
    let tables = node.items().iter().filter_map(ConfigNode::as_table);
    for entry in tables.flat_map(|table| &table.entries) {
        if !KEYS.contains(&entry.key.as_str()) {
            let hint = nearest_or_all(&entry.key, KEYS);
            return Err(format!("unknown key `{}` in `{name}`; {hint}", entry.key));
        }
        check_reference_keys(name, &entry.node)?;
    }
    Ok(())
}
