//! Computes an expression, one operation at a time over all the rows of a batch.

use std::cmp::Ordering;

use super::arithmetic::{self, Fail};
use super::cast::cast_values;
use super::tree::{Comparison, Node, Operation};
use super::values::{InputColumn, SqlCell, SqlValues, with_cells};
use crate::error::Result;

/// A row in which an operation failed, as in an overflow or a cast that does not fit.
pub struct RowFailure {
    pub row: usize,
    pub reason: String,
}

/// For each row, whether its value is needed. `None` stands for all rows.
///
/// Every row is computed, but a failure counts only where the value is needed. So in
/// `CASE WHEN n <> 0 THEN m // n END`, a zero does no harm.
type NeededRows<'m> = Option<&'m [bool]>;

/// Evaluates expressions on one batch, and collects the rows in which they fail.
pub struct Evaluator<'a> {
    inputs: &'a [InputColumn],
    row_count: usize,
    failures: Vec<RowFailure>,
    /// Whether each row has failed. Only its first failure is kept.
    has_failed: Vec<bool>,
}

impl<'a> Evaluator<'a> {
    pub fn new(inputs: &'a [InputColumn], row_count: usize) -> Evaluator<'a> {
        Evaluator { inputs, row_count, failures: Vec::new(), has_failed: vec![false; row_count] }
    }

    pub fn into_failures(self) -> Vec<RowFailure> {
        self.failures
    }

    /// Returns the value of `node` in each row.
    pub fn evaluate(&mut self, node: &'a Node, needed: NeededRows) -> Result<SqlValues<'a>> {
        match &node.operation {
            Operation::Column(slot) => self.inputs[*slot].values(&node.sql_type),
            Operation::Constant(constant) => {
                Ok(SqlValues::repeat(constant, &node.sql_type, self.row_count))
            }
            Operation::And => self.and_or(node, false, needed).map(SqlValues::Booleans),
            Operation::Or => self.and_or(node, true, needed).map(SqlValues::Booleans),
            Operation::In => self.is_in(node, needed).map(SqlValues::Booleans),
            Operation::Case { has_subject } => self.case(node, *has_subject, needed),
            Operation::Coalesce => self.coalesce(node, needed),
            Operation::Extreme(order) => self.extreme(node, *order, needed),
            _ => {
                let mut operands = Vec::new();
                for operand in &node.operands {
                    operands.push(self.evaluate(operand, needed)?);
                }
                let fail = &mut |row: usize, reason: &str| {
                    if needed.is_none_or(|needed| needed[row])
                        && !std::mem::replace(&mut self.has_failed[row], true)
                    {
                        self.failures.push(RowFailure {
                            row,
                            reason: format!("in `{}`, {reason}", node.excerpt),
                        });
                    }
                };
                Ok(apply(node, operands, fail))
            }
        }
    }

    /// Returns the needed rows as a mask that can be narrowed.
    fn mask(&self, needed: NeededRows) -> Vec<bool> {
        needed.map_or_else(|| vec![true; self.row_count], <[bool]>::to_vec)
    }

    /// Evaluates `AND`, whose `deciding` value is false, or `OR`, whose is true.
    fn and_or(
        &mut self,
        node: &'a Node,
        deciding: bool,
        needed: NeededRows,
    ) -> Result<Vec<Option<bool>>> {
        let mut left = self.evaluate(&node.operands[0], needed)?.into_booleans();
        let mut undecided = self.mask(needed);
        for (is_undecided, value) in undecided.iter_mut().zip(&left) {
            *is_undecided &= *value != Some(deciding);
        }
        let right = self.evaluate(&node.operands[1], Some(&undecided))?.into_booleans();
        combine(&mut left, &right, deciding);
        Ok(left)
    }

    /// Evaluates `IN`, which is the `OR` of a comparison with each item.
    fn is_in(&mut self, node: &'a Node, needed: NeededRows) -> Result<Vec<Option<bool>>> {
        let subject = self.evaluate(&node.operands[0], needed)?;
        let mut result = vec![Some(false); self.row_count];
        for item in &node.operands[1..] {
            combine(
                &mut result,
                &compare(&subject, &self.evaluate(item, needed)?, Comparison::EQUAL),
                true,
            );
        }
        Ok(result)
    }

    /// Evaluates `CASE`. Each row takes the result of the first condition that is true in it.
    fn case(
        &mut self,
        node: &'a Node,
        has_subject: bool,
        needed: NeededRows,
    ) -> Result<SqlValues<'a>> {
        let (subject, rest) = node.operands.split_at(usize::from(has_subject));
        let subject = subject.first().map(|subject| self.evaluate(subject, needed)).transpose()?;
        let mut result = SqlValues::nulls(&node.sql_type, self.row_count);
        let mut undecided = self.mask(needed);
        for branch in rest.chunks(2) {
            // The last branch is the `ELSE`, which has no condition.
            let mut chosen = undecided.clone();
            if let [condition, _] = branch {
                let values = self.evaluate(condition, Some(&undecided))?;
                let holds = match &subject {
                    Some(subject) => compare(subject, &values, Comparison::EQUAL),
                    None => values.into_booleans(),
                };
                for ((is_chosen, is_undecided), holds) in
                    chosen.iter_mut().zip(&mut undecided).zip(holds)
                {
                    *is_chosen &= holds == Some(true);
                    *is_undecided &= !*is_chosen;
                }
            }
            let values = self.evaluate(&branch[branch.len() - 1], Some(&chosen))?;
            overwrite(&mut result, values, &chosen);
        }
        Ok(result)
    }

    /// Evaluates `coalesce`. Each operand is needed only where those before it are null.
    fn coalesce(&mut self, node: &'a Node, needed: NeededRows) -> Result<SqlValues<'a>> {
        let mut result = self.evaluate(&node.operands[0], needed)?;
        let mut undecided = self.mask(needed);
        for operand in &node.operands[1..] {
            for (is_undecided, is_null) in undecided.iter_mut().zip(result.null_mask()) {
                *is_undecided &= is_null;
            }
            let values = self.evaluate(operand, Some(&undecided))?;
            overwrite(&mut result, values, &undecided);
        }
        Ok(result)
    }

    /// Evaluates `least` or `greatest`, which pass over nulls.
    fn extreme(
        &mut self,
        node: &'a Node,
        order: Ordering,
        needed: NeededRows,
    ) -> Result<SqlValues<'a>> {
        let beats =
            Comparison { if_less: order.is_lt(), if_equal: false, if_greater: order.is_gt() };
        let mut result = self.evaluate(&node.operands[0], needed)?;
        for operand in &node.operands[1..] {
            let values = self.evaluate(operand, needed)?;
            let mut is_better = result.null_mask();
            for (is_better, beats) in is_better.iter_mut().zip(compare(&values, &result, beats)) {
                *is_better |= beats == Some(true);
            }
            overwrite(&mut result, values, &is_better);
        }
        Ok(result)
    }
}

/// Applies an operation that needs all its operands in every row.
fn apply<'a>(node: &Node, operands: Vec<SqlValues<'a>>, fail: Fail) -> SqlValues<'a> {
    let mut operands = operands.into_iter();
    let mut next = || operands.next().expect("an operation has all its operands");
    let (mut first, first_type) = (next(), &node.operands[0].sql_type);
    match &node.operation {
        Operation::Cast { is_try: true } => {
            cast_values(first, first_type, &node.sql_type, &mut |_, _| ())
        }
        Operation::Cast { is_try: false } => cast_values(first, first_type, &node.sql_type, fail),
        Operation::Arithmetic(operator) => {
            arithmetic::binary(*operator, first, next(), &node.sql_type, fail)
        }
        Operation::Math(function) => {
            let mut values = first.into_floats();
            function(&mut values);
            SqlValues::Floats(values)
        }
        Operation::MathOfTwo(function) => {
            // `pow` gives 1 for some pairs with a NaN, which here is a null.
            let apply = |(a, b): (f64, f64)| {
                if a.is_null() || b.is_null() { f64::NULL } else { function(a, b) }
            };
            SqlValues::Floats(
                first.into_floats().into_iter().zip(next().into_floats()).map(apply).collect(),
            )
        }
        Operation::Compare(comparison) => {
            SqlValues::Booleans(compare(&first, &next(), *comparison))
        }
        Operation::IsDistinct => {
            let second = next();
            let nulls_differ =
                first.null_mask().into_iter().zip(second.null_mask()).map(|(a, b)| a != b);
            let values_differ = compare(&first, &second, Comparison::from_operator("<>"));
            SqlValues::Booleans(
                values_differ
                    .into_iter()
                    .zip(nulls_differ)
                    .map(|(values, nulls)| values.or(Some(nulls)))
                    .collect(),
            )
        }
        Operation::Between => {
            let mut result = compare(&first, &next(), Comparison::from_operator(">="));
            combine(&mut result, &compare(&first, &next(), Comparison::from_operator("<=")), false);
            SqlValues::Booleans(result)
        }
        Operation::IsNull => SqlValues::Booleans(first.null_mask().into_iter().map(Some).collect()),
        Operation::Not => SqlValues::Booleans(
            first.into_booleans().into_iter().map(|value| value.map(|value| !value)).collect(),
        ),
        Operation::NullIf => {
            let comparable =
                cast_values(first.clone(), first_type, &node.operands[1].sql_type, fail);
            let equal = compare(&comparable, &next(), Comparison::EQUAL);
            let is_equal: Vec<bool> = equal.iter().map(|equal| *equal == Some(true)).collect();
            overwrite(&mut first, SqlValues::nulls(first_type, is_equal.len()), &is_equal);
            first
        }
        other => arithmetic::unary(other, first, first_type, &node.sql_type, fail),
    }
}

/// Compares two operands of one type. The result is null where either is.
fn compare<'a>(
    left: &SqlValues<'a>,
    right: &SqlValues<'a>,
    comparison: Comparison,
) -> Vec<Option<bool>> {
    fn compare_cells<T: SqlCell>(
        left: &[T],
        right: &[T],
        comparison: Comparison,
    ) -> Vec<Option<bool>> {
        let Comparison { if_less, if_equal, if_greater } = comparison;
        let holds = |(a, b): (&T, &T)| {
            let holds = (if_less & (a < b)) | (if_equal & (a == b)) | (if_greater & (a > b));
            (!a.is_null() & !b.is_null()).then_some(holds)
        };
        left.iter().zip(right).map(holds).collect()
    }
    with_cells!(left = left, right = right => compare_cells(left, right, comparison))
}

/// Replaces `left` by its `AND` with `right` if `deciding` is false, and by their `OR` if it is true.
fn combine(left: &mut [Option<bool>], right: &[Option<bool>], deciding: bool) {
    for (left, right) in left.iter_mut().zip(right) {
        let takes_right = (*right == Some(deciding)) | (*left == Some(!deciding));
        *left = std::hint::select_unpredictable(takes_right, *right, *left);
    }
}

/// Replaces the rows of `result` that are `chosen` by those of `values`.
fn overwrite<'a>(result: &mut SqlValues<'a>, values: SqlValues<'a>, chosen: &[bool]) {
    fn overwrite_cells<T>(result: &mut [T], values: Vec<T>, chosen: &[bool]) {
        for ((cell, value), is_chosen) in result.iter_mut().zip(values).zip(chosen) {
            if *is_chosen {
                *cell = value;
            }
        }
    }
    with_cells!(result = result, values = values => overwrite_cells(result, values, chosen));
}
