//! Reads the keys that give a number: a constant, or a column in any unit of its kind.

use super::stated_unit::StatedUnit;
use super::{Builder, ColumnInput, NumberInput, SiteInputs};
use crate::columns::{ColumnPath, is_nested, is_numeric, is_text};
use crate::config::{ColumnReference, ConfigNode, Limits, Quantity};
use crate::units::{Dimension, Unit, symbols_of};

/// A column of numbers that a key names, before the unit to read it in is settled.
pub(super) struct NumberColumn {
    pub path: ColumnPath,
    pub name: String,
    pub unit: StatedUnit,
}

impl Builder<'_, '_> {
    /// Reads a key that holds a number or names a numeric column. The column's values are converted
    /// to the unit of the key's limits.
    pub fn input(&mut self, key: &str) -> Option<NumberInput> {
        let (reference, limits) = match self.keys.quantity(key)? {
            (Quantity::Constant(value), limits) => {
                self.note_unlikely_constant(key, value, limits);
                return Some(NumberInput::Constant(value));
            }
            (Quantity::Column(reference), limits) => (reference, limits),
        };
        let mut column = self.locate_numbers(reference, limits)?;
        self.check_coordinate(key, &mut column);
        Some(NumberInput::Column(self.column_input(&column, limits)))
    }

    /// Prepares to read the column that `node` names, in the unit of `limits`.
    pub fn column(&mut self, node: &ConfigNode, limits: Limits) -> Option<ColumnInput> {
        let Some(reference) = ColumnReference::read(node) else {
            self.keys.problems.add(&node.span, "a column's name is needed here");
            return None;
        };
        let column = self.locate_numbers(reference, limits)?;
        Some(self.column_input(&column, limits))
    }

    /// Finds a column whose numbers are of the kind of `limits`.
    fn locate_numbers(
        &mut self,
        reference: ColumnReference,
        limits: Limits,
    ) -> Option<NumberColumn> {
        let dimension = Unit::parse(limits.unit).map(|unit| unit.dimension);
        let own_unit = self.own_unit(reference, dimension);
        let path = self.context.catalog.locate_path(reference.name, self.keys.problems)?;
        self.number_column(reference, path, own_unit?, dimension)
    }

    /// Reads a key as [`Builder::input`] does, and returns `Some(None)` if it is absent.
    pub fn optional_input(&mut self, key: &str) -> Option<Option<NumberInput>> {
        if self.keys.has(key) { self.input(key).map(Some) } else { Some(None) }
    }

    /// Reads several keys as [`Builder::input`] does, and reports the mistakes of all.
    pub fn inputs<const N: usize>(&mut self, keys: [&str; N]) -> Option<[NumberInput; N]> {
        all_found(keys.map(|key| self.input(key)))
    }

    /// Reads the keys `latitude`, `longitude` and `height`.
    pub fn site(&mut self) -> Option<SiteInputs> {
        let [latitude, longitude, height] = self.inputs(["latitude", "longitude", "height"])?;
        Some(SiteInputs { latitude, longitude, height })
    }

    /// Reads the unit that is written beside a column's name, and returns `Some(None)` if none is.
    /// `dimension` is `None` for a key whose numbers have no unit that can be converted.
    pub(super) fn own_unit(
        &self,
        reference: ColumnReference,
        dimension: Option<Dimension>,
    ) -> Option<Option<Unit>> {
        let Some(node) = reference.unit else { return Some(None) };
        let text = node.as_text()?;
        let why = match (Unit::parse(text), dimension) {
            (Some(unit), Some(dimension)) if unit.dimension == dimension => {
                return Some(Some(unit));
            }
            (_, Some(dimension)) => {
                format!("`{text}` is not a unit of {dimension}; use {}", symbols_of(dimension))
            }
            (_, None) => "this number cannot be converted, so leave out `unit`".to_owned(),
        };
        self.keys.problems.add(&node.span, why);
        None
    }

    /// Checks that `path`, which `reference` led to, holds numbers, and finds their unit.
    pub(super) fn number_column(
        &self,
        reference: ColumnReference,
        path: ColumnPath,
        own_unit: Option<Unit>,
        dimension: Option<Dimension>,
    ) -> Option<NumberColumn> {
        let catalog = &self.context.catalog;
        let (name, data_type) = (path.name(&catalog.fields), path.data_type(&catalog.fields));
        let report = |why: String| self.keys.problems.add(&reference.name.span, why);
        let may_be_numbers = is_text(data_type) && catalog.hints.may_hold_numbers(path.index);
        if !(is_numeric(data_type) || may_be_numbers) {
            let mut why = format!("column `{name}` is {data_type}, and a numeric column is needed");
            if is_nested(data_type) {
                why += &format!("; a member of it is written as in \"{name}.x\"");
            }
            report(why);
        }
        let unit = dimension.map_or(Ok(StatedUnit::Absent), |dimension| {
            StatedUnit::find(&name, &path.lineage(&catalog.fields), own_unit, dimension)
        });
        Some(NumberColumn { path, name, unit: unit.map_err(report).ok()? })
    }

    /// Prepares to read `column` in the unit of `limits`, and notes what is converted or assumed.
    pub(super) fn column_input(&mut self, column: &NumberColumn, limits: Limits) -> ColumnInput {
        let wanted = Unit::parse(limits.unit);
        self.context.notes.extend(wanted.and_then(|wanted| column.unit.note(&column.name, wanted)));
        let stated = column.unit.known().map(|statement| statement.unit);
        ColumnInput {
            path: column.path,
            // Values are no evidence against a stated unit.
            limits: if stated.is_some() { limits.with_lookalikes(&[]) } else { limits },
            decimal_comma: self.context.catalog.hints.has_decimal_comma(column.path.index),
            conversion: stated.zip(wanted).filter(|(from, to)| !from.is_equivalent(*to)),
        }
    }

    /// Reports a latitude that is in `degrees_east`, or a longitude in `degrees_north`.
    ///
    /// For any other angle, it is not known whether `degrees_west` means a change of sign.
    fn check_coordinate(&self, key: &str, column: &mut NumberColumn) {
        let Some(statement) = column.unit.known() else { return };
        let Some(coordinate) = statement.unit.coordinate().filter(|name| *name != key) else {
            return;
        };
        if matches!(key, "latitude" | "longitude") {
            let stated = statement.describe(&column.name);
            self.keys.report(key, format_args!("{stated}, so it is a {coordinate}, not a {key}"));
        } else if statement.unit.size < 0.0 {
            column.unit = StatedUnit::Unknown(statement.unit.to_string());
        }
    }

    /// Notes a constant that is allowed, but more likely to be meant in another unit.
    fn note_unlikely_constant(&mut self, key: &str, value: f64, limits: Limits) {
        if let Some(lookalike) = limits.lookalike_of(value) {
            self.context.notes.push(format!(
                "`{key}` is read as {value} {}, though the number suggests {}",
                limits.unit, lookalike.unit
            ));
        }
    }
}

/// Returns the items if none is missing.
pub(super) fn all_found<T, const N: usize>(items: [Option<T>; N]) -> Option<[T; N]> {
    items.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
}
