//! Binds a step's SQL expression to the plan's columns, and evaluates it on batches.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, NullArray};
use arrow_schema::{DataType, Field, Metadata};

use super::{Batch, Builder};

use crate::columns::{ColumnCatalog, ColumnPath, LABEL_KEYS, SCALE_KEY, SCALE_KEYS, value_type};
use crate::config::{ConfigNode, ConfigValue, Problems};
use crate::error::{Error, Result};
use crate::expression::{ColumnResolver, Expression, Mistake, ResolvedColumn};

/// An expression, and the columns that it reads.
pub struct ExpressionInput {
    expression: Expression,
    /// The columns, in the order of the expression's slots.
    paths: Vec<ColumnPath>,
    /// The slots of the columns in which no value was seen, and which therefore have no type.
    empty_slots: Vec<usize>,
    /// What the columns state about their values that also holds for the result.
    metadata: Metadata,
}

type Parser = fn(&str, &mut dyn ColumnResolver) -> Result<Expression, Vec<Mistake>>;

impl Builder<'_, '_> {
    /// Checks the expression in `node`, and shows each mistake at its position in the text.
    pub fn expression(&mut self, node: &ConfigNode) -> Option<ExpressionInput> {
        self.bind_expression(node, Expression::new)
    }

    /// Does what [`Builder::expression`] does, for one that must be true or false.
    pub fn condition(&mut self, node: &ConfigNode) -> Option<ExpressionInput> {
        self.bind_expression(node, Expression::condition)
    }

    fn bind_expression(&mut self, node: &ConfigNode, parse: Parser) -> Option<ExpressionInput> {
        let (text, problems) = (node.as_text()?, self.keys.problems);
        let mut resolver = CatalogResolver {
            catalog: &mut self.context.catalog,
            node,
            problems,
            paths: Vec::new(),
            is_complete: true,
        };
        let parsed = parse(text, &mut resolver);
        let CatalogResolver { paths, is_complete, .. } = resolver;
        let report = |mistakes: Vec<Mistake>| {
            for Mistake { chars, message } in mistakes {
                problems.add(&node.span.within(chars), message);
            }
        };
        let expression = parsed.map_err(report).ok().filter(|_| is_complete)?;
        let metadata = inherited_metadata(&expression, &paths, &self.context.catalog);
        let metadata = metadata.map_err(|why| problems.add(&node.span, why)).ok()?;
        if expression.has_time_assumed_utc() {
            self.context.notes.push(format!(
                "a time with no offset in {} is taken as UTC, although its column is \
                 shown in another zone; end it with Z or an offset to say which it is",
                self.title()
            ));
        }
        let empty_columns = &self.context.catalog.hints.empty_columns;
        let empty_slots =
            (0..paths.len()).filter(|slot| empty_columns.contains(&paths[*slot].index)).collect();
        Some(ExpressionInput { expression, paths, empty_slots, metadata })
    }
}

/// Returns the labels that an expression's result takes from its columns. A copy of a column has
/// them all, and a time has the scale. Times on different scales cannot be mixed.
fn inherited_metadata(
    expression: &Expression,
    paths: &[ColumnPath],
    catalog: &ColumnCatalog,
) -> Result<Metadata, String> {
    let fields = &catalog.fields;
    let is_time = |data_type: &DataType| matches!(value_type(data_type), DataType::Timestamp(..));
    let times: Vec<&ColumnPath> =
        paths.iter().filter(|path| is_time(path.data_type(fields))).collect();
    let stated_scale =
        |path: &ColumnPath| SCALE_KEYS.into_iter().find_map(|key| path.metadata(fields, key));
    let scale_of = |path: &&ColumnPath| {
        let is_zoned =
            matches!(value_type(path.data_type(fields)), DataType::Timestamp(_, Some(_)));
        stated_scale(path).map(str::to_uppercase).or(is_zoned.then(|| "UTC".into()))
    };
    let scales: BTreeSet<String> = times.iter().filter_map(scale_of).collect();
    if scales.len() > 1 {
        return Err(format!(
            "this expression mixes times on {}; convert them to one scale with a `time` step first",
            Vec::from_iter(scales).join(" and ")
        ));
    }
    let label = |path: &ColumnPath, key: &'static str| Some((key, path.metadata(fields, key)?));
    Ok(if expression.is_column() {
        LABEL_KEYS.into_iter().filter_map(|key| label(&paths[0], key)).collect()
    } else if is_time(&expression.data_type()) {
        times
            .into_iter()
            .find_map(stated_scale)
            .map(|scale| (SCALE_KEY, scale))
            .into_iter()
            .collect()
    } else {
        Metadata::default()
    })
}

/// Looks up the names in one expression, and records that their columns are read.
struct CatalogResolver<'a> {
    catalog: &'a mut ColumnCatalog,
    /// The text that holds the expression.
    node: &'a ConfigNode,
    problems: &'a Problems,
    paths: Vec<ColumnPath>,
    /// Whether every name has been found.
    is_complete: bool,
}

impl ColumnResolver for CatalogResolver<'_> {
    fn resolve(&mut self, names: &[String], chars: &Range<usize>) -> Option<ResolvedColumn> {
        let name = ConfigNode {
            value: ConfigValue::Text(names.join(".")),
            span: self.node.span.within(chars.clone()),
        };
        let found = self.catalog.locate_path(&name, self.problems);
        self.is_complete &= found.is_some();
        let path = found?;
        let slot = self.paths.iter().position(|known| *known == path).unwrap_or_else(|| {
            self.paths.push(path);
            self.paths.len() - 1
        });
        let ColumnCatalog { fields, hints, .. } = &*self.catalog;
        let is_empty = hints.empty_columns.contains(&path.index);
        Some(ResolvedColumn {
            slot,
            data_type: if is_empty { DataType::Null } else { path.data_type(fields).clone() },
            is_untyped: self.catalog.is_input(path.index) && hints.may_hold_numbers(path.index),
        })
    }
}

impl ExpressionInput {
    /// Returns the field of a column that holds the results.
    pub fn field(&self, name: String) -> Field {
        Field::new(name, self.expression.data_type(), true).with_metadata(self.metadata.clone())
    }

    /// Computes the value in each row. A row in which an operation fails is rejected, and null.
    pub fn evaluate(&self, batch: &mut Batch) -> Result<ArrayRef> {
        let mut columns: Vec<ArrayRef> =
            self.paths.iter().map(|path| batch.member(*path)).collect::<Result<_>>()?;
        for slot in self.empty_slots.iter().copied() {
            if columns[slot].logical_null_count() < batch.row_count {
                let name = batch.name_of(self.paths[slot]);
                let why = format!(
                    "column `{name}` was empty in the rows that its type was inferred from, and \
                     has values later; save the input as a file, which is read through first"
                );
                return Err(Error::data(why).needing_whole_scan(true));
            }
            columns[slot] = Arc::new(NullArray::new(batch.row_count));
        }
        let evaluated = self.expression.evaluate(&columns, batch.row_count)?;
        let indices: Vec<usize> = self.paths.iter().map(|path| path.index).collect();
        for failure in evaluated.failures {
            batch.reject(failure.row, &indices, || failure.reason);
        }
        Ok(evaluated.values)
    }
}
