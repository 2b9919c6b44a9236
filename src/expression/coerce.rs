//! Brings an operation's operands to the types that it needs, by DuckDB's rules.

use std::ops::Range;
use std::sync::Arc;

use super::Mistake;
use super::cast::{can_cast, cast_values};
use super::tree::{Constant, Node, Operation};
use super::types::{IntegerType, SqlType};
use super::values::SqlValues;
use crate::time::calendar::Calendar;
use crate::time::text::parse_common;

pub type TypeResult<T> = Result<T, Mistake>;

/// An operation with its operands and its type, before it is tied to its text.
pub struct Typed {
    operation: Operation,
    pub operands: Vec<Node>,
    sql_type: SqlType,
}

impl Typed {
    pub fn new(operation: Operation, operands: Vec<Operand>, sql_type: SqlType) -> Typed {
        Typed {
            operation,
            operands: operands.into_iter().map(|operand| operand.node).collect(),
            sql_type,
        }
    }

    pub fn constant(constant: Constant, sql_type: SqlType) -> Typed {
        Typed::new(Operation::Constant(constant), Vec::new(), sql_type)
    }

    /// Returns `NOT` of this test.
    pub fn negated(self) -> Typed {
        Typed {
            operation: Operation::Not,
            operands: vec![self.into_node("".into())],
            sql_type: SqlType::Boolean,
        }
    }

    pub fn into_node(self, excerpt: Arc<str>) -> Node {
        Node {
            operation: self.operation,
            operands: self.operands,
            sql_type: self.sql_type,
            excerpt,
        }
    }
}

/// A typed part of an expression, as the operation around it sees it.
pub struct Operand {
    pub node: Node,
    /// The characters of the expression that it stands for.
    pub chars: Range<usize>,
    /// Whether it is a number or a text that is written out, and so can take the type of its fellows.
    pub is_literal: bool,
    /// Whether it is a column of a text file, in which a time is text.
    pub is_untyped_column: bool,
}

impl Operand {
    pub fn into_typed(self) -> Typed {
        let Node { operation, operands, sql_type, .. } = self.node;
        Typed { operation, operands, sql_type }
    }

    pub fn mistake(&self, message: String) -> Mistake {
        Mistake { chars: self.chars.clone(), message }
    }

    /// Reports that it is not `wanted`, such as "a number".
    pub fn wrong_type(&self, wanted: &str) -> Mistake {
        let Node { excerpt, sql_type, .. } = &self.node;
        let hint = if matches!(sql_type, SqlType::Text | SqlType::Boolean) {
            "; CAST converts it"
        } else {
            ""
        };
        self.mistake(format!("`{excerpt}` is {sql_type}, and {wanted} is needed here{hint}"))
    }

    /// Fails unless it can stand for a number.
    pub fn check_is_number(self) -> TypeResult<Operand> {
        let fits = self.node.sql_type.is_number()
            || self.node.sql_type == SqlType::Null
            || self.literal_text().is_some();
        if fits { Ok(self) } else { Err(self.wrong_type("a number")) }
    }

    /// Returns its text, if it is a text that is written out.
    fn literal_text(&self) -> Option<&str> {
        match &self.node.operation {
            Operation::Constant(Constant::Text(text)) if self.is_literal => Some(text),
            _ => None,
        }
    }

    /// Returns whether it is a literal that takes `sql_type`, that of its fellows, as its own.
    fn adopts(&self, sql_type: &SqlType) -> bool {
        match (&self.node.operation, &self.node.sql_type, sql_type) {
            _ if !self.is_literal || *sql_type == SqlType::Null => false,
            (
                Operation::Constant(Constant::Exact(value)),
                SqlType::Integer(_),
                SqlType::Integer(_),
            ) => sql_type.range().contains(value),
            _ => self.literal_text().is_some(),
        }
    }
}

/// Returns the type in which all `operands` meet.
pub fn common_type(operands: &[Operand]) -> TypeResult<SqlType> {
    let compares_times = operands.iter().any(|operand| {
        operand.node.sql_type.is_time() || operand.literal_text().is_some_and(is_iso_time)
    });
    // Text is taken last, because a literal text can take any other type.
    let mut ordered: Vec<&Operand> = operands.iter().collect();
    ordered.sort_by_key(|operand| (operand.is_literal, operand.literal_text().is_some()));
    let mut common = SqlType::Null;
    for operand in ordered {
        if operand.adopts(&common) {
            continue;
        }
        let is_time_as_text =
            compares_times && operand.is_untyped_column && operand.node.sql_type == SqlType::Text;
        let own_type =
            if is_time_as_text { SqlType::timestamp(true) } else { operand.node.sql_type.clone() };
        common = common.common(&own_type).ok_or_else(|| match common {
            SqlType::Null => operand.wrong_type("a number, a text, a boolean or a time"),
            _ => operand.wrong_type(&format!("a value that goes with {common}")),
        })?;
    }
    Ok(common)
}

/// Returns whether a text is a date, with or without a time of day, in ISO 8601.
fn is_iso_time(text: &str) -> bool {
    text.as_bytes().get(4) == Some(&b'-')
        && text.len() >= 10
        && parse_common(text, Calendar::Gregorian, None).is_ok()
}

/// Converts `operands` to the type in which they meet, and returns them with that type.
pub fn to_common_type(operands: Vec<Operand>) -> TypeResult<(Vec<Operand>, SqlType)> {
    let common = common_type(&operands)?;
    Ok((
        operands.into_iter().map(|operand| convert(operand, &common)).collect::<TypeResult<_>>()?,
        common,
    ))
}

/// Does what [`to_common_type`] does, for operands that must be numbers.
pub fn to_numbers(operands: Vec<Operand>) -> TypeResult<(Vec<Operand>, SqlType)> {
    let operands: Vec<Operand> =
        operands.into_iter().map(Operand::check_is_number).collect::<TypeResult<_>>()?;
    let common = match common_type(&operands)? {
        SqlType::Null => SqlType::Integer(IntegerType::BIGINT),
        SqlType::Text => SqlType::Double,
        number => number,
    };
    Ok((
        operands.into_iter().map(|operand| convert(operand, &common)).collect::<TypeResult<_>>()?,
        common,
    ))
}

/// Converts conditions to booleans. A number is true unless it is zero.
pub fn to_booleans(operands: Vec<Operand>) -> TypeResult<Vec<Operand>> {
    let to_boolean = |operand: Operand| match &operand.node.sql_type {
        SqlType::Null | SqlType::Boolean => convert(operand, &SqlType::Boolean),
        number if number.is_number() => convert(operand, &SqlType::Boolean),
        _ => Err(operand.wrong_type("a condition")),
    };
    operands.into_iter().map(to_boolean).collect()
}

/// Types `CAST`, or `TRY_CAST` if `is_try`.
pub fn explicit_cast(operand: Operand, sql_type: SqlType, is_try: bool) -> TypeResult<Typed> {
    if !can_cast(&operand.node.sql_type, &sql_type) {
        let Node { excerpt, sql_type: from, .. } = &operand.node;
        return Err(
            operand.mistake(format!("`{excerpt}` is {from}, which cannot be cast to {sql_type}"))
        );
    }
    Ok(Typed::new(Operation::Cast { is_try }, vec![operand], sql_type))
}

/// Converts an operand to a type that it can be cast to. A constant is converted at once, and is a
/// mistake if it does not fit.
pub fn convert(operand: Operand, sql_type: &SqlType) -> TypeResult<Operand> {
    if operand.node.sql_type == *sql_type {
        return Ok(operand);
    }
    let excerpt = Arc::clone(&operand.node.excerpt);
    let Operation::Constant(constant) = &operand.node.operation else {
        let cast = Node {
            operation: Operation::Cast { is_try: false },
            operands: vec![operand.node],
            sql_type: sql_type.clone(),
            excerpt,
        };
        return Ok(Operand { node: cast, is_untyped_column: false, ..operand });
    };
    let offset_seconds = operand
        .literal_text()
        .and_then(|text| parse_common(text, Calendar::Gregorian, None).ok()?.offset_seconds);
    if matches!(sql_type, SqlType::Timestamp { zone: None, .. })
        && offset_seconds.is_some_and(|seconds| seconds != 0)
    {
        return Err(operand.mistake(format!("{excerpt} has an offset, and the time that it stands with has no zone; leave the offset out")));
    }
    let mut fits = true;
    let value = SqlValues::repeat(constant, &operand.node.sql_type, 1);
    let converted = cast_values(value, &operand.node.sql_type, sql_type, &mut |_, _| fits = false)
        .into_constant();
    if !fits {
        let hint = if operand.literal_text().is_some() {
            "; a column's name goes in double quotes or none"
        } else {
            ""
        };
        return Err(
            operand.mistake(format!("{excerpt} is not a value of the type {sql_type}{hint}"))
        );
    }
    Ok(Operand {
        node: Typed::constant(converted, sql_type.clone()).into_node(excerpt),
        is_literal: false,
        ..operand
    })
}

/// Returns whether a literal with no offset has become an instant in a zone other than UTC.
pub fn has_time_assumed_utc(node: &Node) -> bool {
    let (Operation::Constant(_), SqlType::Timestamp { zone: Some(zone), .. }) =
        (&node.operation, &node.sql_type)
    else {
        return node.operands.iter().any(has_time_assumed_utc);
    };
    let literal = node.excerpt.split('\'').nth(1);
    let time = literal.and_then(|text| parse_common(text, Calendar::Gregorian, None).ok());
    !crate::time::zone::Zone::is_name_of_utc(zone)
        && time.is_some_and(|time| time.offset_seconds.is_none())
}
