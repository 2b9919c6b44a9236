//! An expression once each of its parts has a type.

use std::cmp::Ordering;
use std::sync::Arc;

use super::types::SqlType;

/// One operation of an expression. Its operands have been cast to the types that it needs.
pub struct Node {
    pub operation: Operation,
    pub operands: Vec<Node>,
    pub sql_type: SqlType,
    /// The start of the text that it stands for, for the reason of an invalid row.
    pub excerpt: Arc<str>,
}

pub enum Operation {
    /// The input column in this slot.
    Column(usize),
    Constant(Constant),
    /// Converts its operand. A value that does not convert is null if `is_try`, and else invalid.
    Cast {
        is_try: bool,
    },
    Arithmetic(Arithmetic),
    Negate,
    Abs,
    /// Rounds to this many digits after the point, with a half going away from zero.
    Round(i32),
    Floor,
    Ceil,
    Math(fn(&mut [f64])),
    MathOfTwo(fn(f64, f64) -> f64),
    Compare(Comparison),
    /// Is true if the two differ, with null as a value like any other.
    IsDistinct,
    /// Is true if the first operand lies from the second to the third.
    Between,
    /// Is true if the first operand equals one of the others.
    In,
    IsNull,
    Not,
    And,
    Or,
    /// Its operands are any value to compare, each condition with its result, and the `ELSE`.
    Case {
        has_subject: bool,
    },
    Coalesce,
    /// Gives its first operand unless that equals the second, whose type they are compared in.
    NullIf,
    /// Gives the operand that stands in this order to the others that are not null.
    Extreme(Ordering),
}

#[derive(Clone)]
pub enum Constant {
    Null,
    Boolean(bool),
    /// An integer, a decimal without its point, or a time in nanoseconds since 1970-01-01.
    Exact(i128),
    Float(f64),
    Text(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The operator `//`, which drops the remainder of integers and refuses a divisor of zero.
    IntegerDivide,
    Remainder,
}

/// A comparison, as the orders of its operands for which it is true.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub if_less: bool,
    pub if_equal: bool,
    pub if_greater: bool,
}

impl Comparison {
    pub const EQUAL: Comparison = Comparison { if_less: false, if_equal: true, if_greater: false };

    /// Returns the comparison that one of `=`, `<>`, `<`, `<=`, `>` and `>=` stands for.
    pub fn from_operator(operator: &str) -> Comparison {
        Comparison {
            if_less: operator.contains('<'),
            if_equal: operator.contains('='),
            if_greater: operator.contains('>'),
        }
    }
}
