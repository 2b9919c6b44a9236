//! Builds arrays from JSON values.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::{BooleanBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, ListArray, StructArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{DataType, FieldRef, Fields};
use simd_json::{Node, StaticNode};

use super::lines::{Fault, children, members};
use super::shape::integer;
use crate::formats::text::{DEEPEST_NESTING, fits_float, write_float};

const NULL: [Node; 1] = [Node::Static(StaticNode::Null)];

pub enum Builder {
    Flags(BooleanBuilder),
    Integers(Int64Builder),
    Floats(Float64Builder),
    Texts(StringBuilder),
    Lists { field: FieldRef, lengths: Vec<usize>, valid: NullBufferBuilder, items: Box<Builder> },
    Objects(Objects),
}

pub struct Objects {
    fields: Fields,
    places: HashMap<String, usize>,
    /// Each member's builder, and its number of values so far.
    members: Vec<(Builder, usize)>,
    valid: NullBufferBuilder,
}

impl Builder {
    fn new(data_type: &DataType) -> Builder {
        match data_type {
            DataType::Boolean => Builder::Flags(BooleanBuilder::new()),
            DataType::Int64 => Builder::Integers(Int64Builder::new()),
            DataType::Float64 => Builder::Floats(Float64Builder::new()),
            DataType::List(field) => {
                let items = Box::new(Builder::new(field.data_type()));
                Builder::Lists {
                    field: Arc::clone(field),
                    lengths: Vec::new(),
                    valid: NullBufferBuilder::new(0),
                    items,
                }
            }
            DataType::Struct(fields) => Builder::Objects(Objects::new(fields)),
            _ => Builder::Texts(StringBuilder::new()),
        }
    }

    fn push(&mut self, name: &str, value: &[Node]) -> Result<(), Fault> {
        let (node, misfit) = (&value[0], || Fault::Misfit(name.to_owned()));
        let is_null = matches!(node, Node::Static(StaticNode::Null));
        match (self, node) {
            (Builder::Flags(flags), Node::Static(StaticNode::Bool(flag))) => {
                flags.append_value(*flag)
            }
            (Builder::Floats(floats), Node::Static(StaticNode::F64(float))) => {
                floats.append_value(*float)
            }
            (Builder::Texts(texts), Node::String(text)) => texts.append_value(text),
            (Builder::Flags(flags), _) if is_null => flags.append_null(),
            (Builder::Floats(floats), _) if is_null => floats.append_null(),
            (Builder::Integers(integers), _) if is_null => integers.append_null(),
            (Builder::Texts(texts), _) if is_null => texts.append_null(),
            (Builder::Floats(floats), _) => floats.append_value(
                integer(node).filter(|whole| fits_float(*whole)).ok_or_else(misfit)? as f64,
            ),
            (Builder::Integers(integers), _) => {
                integers.append_value(integer(node).ok_or_else(misfit)?)
            }
            (Builder::Texts(texts), _) => {
                let mut json = String::new();
                write_json(&mut json, value, 0)?;
                texts.append_value(json);
            }
            (
                Builder::Lists { lengths, valid, items, .. },
                Node::Array { .. } | Node::Static(StaticNode::Null),
            ) => {
                valid.append(!is_null);
                lengths.push(
                    children(value)
                        .try_fold(0, |count, item| items.push(name, item).map(|()| count + 1))?,
                );
            }
            (Builder::Objects(objects), Node::Object { .. } | Node::Static(StaticNode::Null)) => {
                objects.push(value)?
            }
            _ => return Err(misfit()),
        }
        Ok(())
    }

    fn finish(self) -> ArrayRef {
        match self {
            Builder::Flags(mut values) => Arc::new(values.finish()),
            Builder::Integers(mut values) => Arc::new(values.finish()),
            Builder::Floats(mut values) => Arc::new(values.finish()),
            Builder::Texts(mut values) => Arc::new(values.finish()),
            Builder::Lists { field, lengths, mut valid, items } => Arc::new(ListArray::new(
                field,
                OffsetBuffer::from_lengths(lengths),
                items.finish(),
                valid.finish(),
            )),
            Builder::Objects(objects) => Arc::new(objects.finish()),
        }
    }
}

impl Objects {
    pub fn new(fields: &Fields) -> Objects {
        Objects {
            fields: fields.clone(),
            places: fields.iter().map(|field| field.name().clone()).zip(0..).collect(),
            members: fields.iter().map(|field| (Builder::new(field.data_type()), 0)).collect(),
            valid: NullBufferBuilder::new(0),
        }
    }

    pub fn rows(&self) -> usize {
        self.valid.len()
    }

    pub fn push(&mut self, object: &[Node]) -> Result<(), Fault> {
        self.valid.append(matches!(object[0], Node::Object { .. }));
        let rows = self.rows();
        for (usual_place, (key, value)) in members(object).enumerate() {
            let is_usual = self.fields.get(usual_place).is_some_and(|field| field.name() == key);
            let place = if is_usual {
                usual_place
            } else {
                *self.places.get(key).ok_or_else(|| Fault::Misfit(key.to_owned()))?
            };
            let (builder, count) = &mut self.members[place];
            if std::mem::replace(count, rows) == rows {
                return Err(Fault::Invalid(format!("has the key {key:?} twice")));
            }
            builder.push(key, value)?;
        }
        let mut absent = self.members.iter_mut().filter(|(_, count)| *count < rows);
        absent.try_for_each(|(builder, count)| builder.push("", &NULL).map(|()| *count = rows))
    }

    pub fn finish(mut self) -> StructArray {
        if self.fields.is_empty() {
            return StructArray::new_empty_fields(self.rows(), None);
        }
        StructArray::new(
            self.fields,
            self.members.into_iter().map(|(builder, _)| builder.finish()).collect(),
            self.valid.finish(),
        )
    }
}

fn write_json(out: &mut String, value: &[Node], depth: usize) -> Result<(), Fault> {
    let [open, close] = match &value[0] {
        _ if depth > DEEPEST_NESTING => {
            return Err(Fault::too_deep());
        }
        Node::Array { .. } => ['[', ']'],
        Node::Object { .. } => ['{', '}'],
        single => {
            match single {
                Node::String(text) => out.push_str(&serde_json::Value::from(*text).to_string()),
                Node::Static(StaticNode::F64(float)) => write_float(out, *float),
                Node::Static(other) => out.push_str(&other.to_string()),
                _ => {}
            }
            return Ok(());
        }
    };
    out.push(open);
    for (place, child) in children(value).enumerate() {
        out.extend((place > 0).then_some(if open == '{' && place % 2 == 1 { ':' } else { ',' }));
        write_json(out, child, depth + 1)?;
    }
    out.push(close);
    Ok(())
}
