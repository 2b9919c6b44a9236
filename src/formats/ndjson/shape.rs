//! Infers a type from JSON values.

use std::collections::HashMap;

use arrow_schema::{DataType, Field, Fields};
use simd_json::{Node, StaticNode};

use super::lines::{Fault, children, members};
use crate::formats::text::{DEEPEST_NESTING, MOST_COLUMNS, fits_float};

/// Values of mixed kinds are `Text`, and are kept as their JSON.
#[derive(Debug, Default)]
pub enum Shape {
    #[default]
    Unknown,
    Flag,
    Integer {
        fits_float: bool,
    },
    Float,
    Text,
    List(Box<Shape>),
    Object(Members),
}

/// In the order first seen.
#[derive(Debug, Default)]
pub struct Members {
    shapes: Vec<(String, Shape)>,
    places: HashMap<String, usize>,
}

pub fn integer(node: &Node) -> Option<i64> {
    match node {
        Node::Static(StaticNode::I64(value)) => Some(*value),
        Node::Static(StaticNode::U64(value)) => (*value).try_into().ok(),
        _ => None,
    }
}

impl Members {
    fn entry(&mut self, key: &str) -> Result<&mut Shape, Fault> {
        let place = self.places.get(key).copied().unwrap_or_else(|| {
            self.places.insert(key.to_owned(), self.shapes.len());
            self.shapes.push((key.to_owned(), Shape::Unknown));
            self.shapes.len() - 1
        });
        if place >= MOST_COLUMNS {
            return Err(Fault::Invalid(format!(
                "brings the keys past the limit of {MOST_COLUMNS} columns"
            )));
        }
        Ok(&mut self.shapes[place].1)
    }

    pub fn fields(&self) -> Fields {
        self.shapes.iter().map(|(name, shape)| Field::new(name, shape.data_type(), true)).collect()
    }
}

impl Shape {
    pub fn see(&mut self, value: &[Node], depth: usize) -> Result<(), Fault> {
        if depth > DEEPEST_NESTING {
            return Err(Fault::too_deep());
        }
        let seen = match &value[0] {
            Node::Static(StaticNode::Null) => return Ok(()),
            Node::Static(StaticNode::Bool(_)) => Shape::Flag,
            Node::Static(StaticNode::F64(_)) => Shape::Float,
            Node::Array { .. } => Shape::List(Box::default()),
            Node::Object { .. } => Shape::Object(Members::default()),
            other => integer(other)
                .map_or(Shape::Text, |value| Shape::Integer { fits_float: fits_float(value) }),
        };
        self.join(seen)?;
        match self {
            Shape::List(items) => children(value).try_for_each(|item| items.see(item, depth + 1)),
            Shape::Object(known) => members(value)
                .try_for_each(|(key, member)| known.entry(key)?.see(member, depth + 1)),
            _ => Ok(()),
        }
    }

    pub fn join(&mut self, other: Shape) -> Result<(), Fault> {
        match (&mut *self, other) {
            (_, Shape::Unknown)
            | (Shape::Flag, Shape::Flag)
            | (Shape::Float, Shape::Float | Shape::Integer { fits_float: true }) => {}
            (Shape::Unknown, other)
            | (
                Shape::Integer { fits_float: true },
                other @ (Shape::Float | Shape::Integer { .. }),
            ) => *self = other,
            (Shape::Integer { .. }, Shape::Integer { .. }) => {}
            (Shape::List(items), Shape::List(others)) => items.join(*others)?,
            (Shape::Object(known), Shape::Object(others)) => {
                others
                    .shapes
                    .into_iter()
                    .try_for_each(|(key, shape)| known.entry(&key)?.join(shape))?;
            }
            _ => *self = Shape::Text,
        }
        Ok(())
    }

    fn data_type(&self) -> DataType {
        match self {
            Shape::Unknown => DataType::Null,
            Shape::Flag => DataType::Boolean,
            Shape::Integer { .. } => DataType::Int64,
            Shape::Float => DataType::Float64,
            Shape::List(items) => DataType::new_list(items.data_type(), true),
            // Parquet has no empty struct.
            Shape::Object(members) if !members.shapes.is_empty() => {
                DataType::Struct(members.fields())
            }
            Shape::Text | Shape::Object(_) => DataType::Utf8,
        }
    }
}
