//! The columns that a step may name: the input's, then those of earlier steps.

use std::collections::{BTreeSet, HashMap};

use arrow_schema::{FieldRef, Schema};

use super::{ColumnPath, is_nested};
use crate::config::{ConfigNode, Problems};
use crate::suggest::nearest_or_all;

/// What a file's reader knows about its columns beyond their types. Columns are given by index.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColumnHints {
    /// Whether the types were inferred from text, so that a text column may hold numbers.
    pub inferred_types: bool,
    /// The columns that may be the time if the pipeline names none.
    pub time_columns: Vec<usize>,
    /// Whether the file's format states that each row is the interval that ends at its time.
    pub times_end_intervals: bool,
    /// A timestamp column, and the text column to read instead of it because it is more exact.
    pub exact_time: Option<(usize, usize)>,
    /// The columns of a text file in which no value was seen, and which may be of any type.
    pub empty_columns: Vec<usize>,
    /// Whether numbers in text columns have a decimal comma.
    pub decimal_comma: bool,
    /// The columns whose values come from the names of folders, as Hive partitions.
    pub partition_columns: Vec<usize>,
    /// Whether the output's path has the partitions too, so that they are not written by default.
    pub output_keeps_partitions: bool,
}

impl ColumnHints {
    /// Returns whether the column at `index` has no stated type, so that its text may be numbers.
    pub fn may_hold_numbers(&self, index: usize) -> bool {
        self.inferred_types || self.partition_columns.contains(&index)
    }

    /// Returns whether numbers in the text column at `index` have a decimal comma.
    pub fn has_decimal_comma(&self, index: usize) -> bool {
        self.decimal_comma && !self.partition_columns.contains(&index)
    }

    /// Returns whether the column at `index` is written when the pipeline lists no columns.
    pub fn is_written_by_default(&self, index: usize) -> bool {
        !(self.output_keeps_partitions && self.partition_columns.contains(&index))
    }
}

/// The columns that exist so far while a pipeline is planned, and which of them are read.
pub struct ColumnCatalog {
    /// The input's fields, followed by the outputs of the steps planned so far.
    /// [`ColumnCatalog::add`] extends it.
    pub fields: Vec<FieldRef>,
    /// The indices of `fields` under their normalized names, so that a look-up takes constant time.
    indices_by_name: HashMap<String, Vec<usize>>,
    /// The number of the input's fields, or `None` if the pipeline is checked without an input.
    pub input_column_count: Option<usize>,
    pub hints: ColumnHints,
    /// The indices of the columns whose values some step reads.
    pub columns_read: BTreeSet<usize>,
    /// The output names of steps that could not be planned. A missing column whose name ends in
    /// one of them is not reported, because the step's own mistake has been.
    pub unplanned_outputs: BTreeSet<&'static str>,
}

/// The result of looking for a column by name.
pub enum ColumnLookup {
    /// The column at this index is the only match.
    Found(usize),
    Missing,
    /// The columns at these indices match equally well.
    Several(Vec<usize>),
}

/// Finds the column with exactly this name or, failing that, ignoring case and outer spaces.
pub fn find_column(fields: &[FieldRef], name: &str) -> ColumnLookup {
    let mut matches = indices_where(fields, |field| field.name() == name);
    if matches.is_empty() {
        let normalized = normalize_name(name);
        matches = indices_where(fields, |field| normalize_name(field.name()) == normalized);
    }
    ColumnLookup::from_matches(matches)
}

impl ColumnLookup {
    fn from_matches(matches: Vec<usize>) -> ColumnLookup {
        match matches[..] {
            [] => ColumnLookup::Missing,
            [only] => ColumnLookup::Found(only),
            _ => ColumnLookup::Several(matches),
        }
    }
}

/// Returns a name in lower case and without outer spaces.
fn normalize_name(name: &str) -> String {
    name.trim().to_lowercase()
}

/// Returns the indices of the fields that satisfy `predicate`.
pub fn indices_where(fields: &[FieldRef], predicate: impl Fn(&FieldRef) -> bool) -> Vec<usize> {
    (0..fields.len()).filter(|index| predicate(&fields[*index])).collect()
}

impl ColumnCatalog {
    /// Starts with the input's columns. `schema` is `None` if there is no input to check against.
    pub fn new(schema: Option<&Schema>, hints: ColumnHints) -> ColumnCatalog {
        let mut catalog = ColumnCatalog {
            fields: Vec::new(),
            indices_by_name: HashMap::new(),
            input_column_count: schema.map(|schema| schema.fields().len()),
            hints,
            columns_read: BTreeSet::new(),
            unplanned_outputs: BTreeSet::new(),
        };
        for field in schema.iter().flat_map(|schema| schema.fields()) {
            catalog.add(FieldRef::clone(field));
        }
        catalog
    }

    /// Appends a column.
    pub fn add(&mut self, field: FieldRef) {
        let indices = self.indices_by_name.entry(normalize_name(field.name())).or_default();
        indices.push(self.fields.len());
        self.fields.push(field);
    }

    /// Returns whether a column has this name. Spark and DuckDB ignore case, so this does too.
    pub fn is_taken(&self, name: &str) -> bool {
        let has_name = |index: &usize| self.fields[*index].name().eq_ignore_ascii_case(name);
        self.similar_columns(name).iter().any(has_name)
    }

    /// Does what [`find_column`] does, in constant time.
    pub fn find(&self, name: &str) -> ColumnLookup {
        let similar = self.similar_columns(name);
        let exact: Vec<usize> =
            similar.iter().copied().filter(|index| self.fields[*index].name() == name).collect();
        ColumnLookup::from_matches(if exact.is_empty() { similar.to_vec() } else { exact })
    }

    /// Returns the indices of the columns that have this name, ignoring case and outer spaces.
    fn similar_columns(&self, name: &str) -> &[usize] {
        self.indices_by_name.get(&normalize_name(name)).map_or(&[], Vec::as_slice)
    }

    /// Returns the index of the column that `node` names, or adds to `problems` why there is none.
    ///
    /// Without an input, it returns `None` and reports nothing.
    pub fn locate(&self, node: &ConfigNode, problems: &Problems) -> Option<usize> {
        let name = node.as_text()?;
        // Names cannot be checked without an input.
        self.input_column_count?;
        let message = match self.find(name) {
            ColumnLookup::Found(index) => return Some(index),
            ColumnLookup::Missing if self.may_be_unplanned_output(name) => return None,
            // A suggestion takes a look at every column, and this one would not be shown.
            ColumnLookup::Missing if problems.is_full() => format!("there is no column `{name}`"),
            ColumnLookup::Missing => self.describe_missing(name),
            ColumnLookup::Several(indices) => self.describe_ambiguous(name, &indices),
        };
        problems.add(&node.span, message);
        None
    }

    /// Finds a column as [`ColumnCatalog::locate`] does, and records that its values will be read.
    pub fn locate_for_reading(&mut self, node: &ConfigNode, problems: &Problems) -> Option<usize> {
        let index = self.locate(node, problems)?;
        self.columns_read.insert(index);
        Some(index)
    }

    /// Returns the index of the one column called `name`, if there is one, and records that it is read.
    pub fn find_for_reading(&mut self, name: &str) -> Option<usize> {
        let ColumnLookup::Found(index) = self.find(name) else { return None };
        self.columns_read.insert(index);
        Some(index)
    }

    /// Finds a column as [`ColumnCatalog::locate_for_reading`] does, or else a member such as `r.x`.
    pub fn locate_path(&mut self, node: &ConfigNode, problems: &Problems) -> Option<ColumnPath> {
        let Some((index, members)) = self.split_member(node.as_text()?) else {
            return self.locate_for_reading(node, problems).map(ColumnPath::whole);
        };
        self.columns_read.insert(index);
        let path = ColumnPath::whole(index).descend(&self.fields, members);
        path.map_err(|why| problems.add(&node.span, why)).ok()
    }

    /// Splits a name that no column has into a struct or list column and what follows its dot.
    fn split_member<'n>(&self, name: &'n str) -> Option<(usize, &'n str)> {
        if !matches!(self.find(name), ColumnLookup::Missing) {
            return None;
        }
        name.rmatch_indices('.').find_map(|(dot, _)| match self.find(&name[..dot]) {
            ColumnLookup::Found(index) if is_nested(self.fields[index].data_type()) => {
                Some((index, &name[dot + 1..]))
            }
            _ => None,
        })
    }

    /// Returns whether the column at `index` is the input's, and not a step's.
    pub fn is_input(&self, index: usize) -> bool {
        self.input_column_count.is_some_and(|count| index < count)
    }

    /// Returns whether a step that could not be planned might have made the column `name`.
    fn may_be_unplanned_output(&self, name: &str) -> bool {
        self.unplanned_outputs.iter().any(|output| name.ends_with(output))
    }

    /// Returns the message for a name that matches no column.
    fn describe_missing(&self, name: &str) -> String {
        if name.parse::<f64>().is_ok() {
            return format!(
                "there is no column `{name}`; for a constant, write the number without quotes"
            );
        }
        let hint = nearest_or_all(name, self.fields.iter().map(|field| field.name().as_str()));
        format!("there is no column `{name}`; {hint}")
    }

    /// Returns the message for a name that matches all the columns at `indices`.
    fn describe_ambiguous(&self, name: &str, indices: &[usize]) -> String {
        let names: Vec<String> =
            indices.iter().map(|index| format!("`{}`", self.fields[*index].name())).collect();
        format!("`{name}` matches the columns {}; give one exact, unique name", names.join(" and "))
    }
}
