//! Finds the Parquet type that each Arrow column is stored as.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Date64Type};
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field, FieldRef, Schema, TimeUnit};
use parquet::arrow::ArrowSchemaConverter;
use parquet::errors::ParquetError;
use parquet::schema::types::{Type, TypePtr};

use super::logical::{NodeType, child_nodes};
use super::nested::{children, leaves, map_leaves, with_children};
use super::{dictionary, int96, interval, refusal};
use crate::columns::{cast, unpack, value_type};
use crate::error::{Error, Result};

const DAY_MILLIS: i64 = 86_400_000;

/// The types of a top-level column that is encoded, rather than copied from a Parquet input.
pub struct EncodedColumn {
    /// The field for the file's Arrow schema, from which readers restore its type.
    pub stated: FieldRef,
    /// The column's type in the file's Parquet schema.
    pub parquet_type: TypePtr,
    /// The field that the `parquet` crate's encoder is given. Each leaf has its [`storable_type`],
    /// except that a dictionary of text or bytes is replaced by its `Int32` keys.
    pub plain: FieldRef,
    /// The Parquet type that the `parquet` crate derives from `plain`.
    pub plain_type: TypePtr,
}

impl EncodedColumn {
    /// Works out the types for `field`, and fails if Parquet cannot hold the column.
    pub fn new(field: &Field) -> Result<EncodedColumn> {
        let cannot_hold = |what: &dyn std::fmt::Display| {
            refusal(
                field.name(),
                format_args!("has a type that Parquet cannot hold ({what}); write Arrow"),
            )
        };
        if let Some(what) = leaves(field).into_iter().find_map(unstorable) {
            return Err(cannot_hold(&what));
        }
        let stated = unpacked_for_writing(field);
        let storable =
            map_leaves(&stated, &mut |leaf| leaf.clone().with_data_type(storable_type(leaf)));
        let plain = map_leaves(&stated, &mut |leaf| {
            let has_own_keys = dictionary::holds(leaf.data_type());
            leaf.clone().with_data_type(if has_own_keys {
                DataType::Int32
            } else {
                storable_type(leaf)
            })
        });
        let parquet_type = crate_type(storable).and_then(|node| annotated(&node, &stated));
        Ok(EncodedColumn {
            parquet_type: parquet_type.map_err(|cause| cannot_hold(&cause))?,
            plain_type: crate_type(plain.clone()).map_err(|cause| cannot_hold(&cause))?,
            stated: stated.into(),
            plain: plain.into(),
        })
    }
}

/// Describes a leaf's type for an error message if Parquet cannot store it, or returns `None`.
fn unstorable(leaf: &Field) -> Option<&'static str> {
    match value_type(leaf.data_type()) {
        DataType::Union(..) => Some("a union"),
        DataType::Struct(_) => Some("a struct with no members"),
        DataType::FixedSizeBinary(0) => Some("binary of length 0"),
        _ if leaf.dict_is_ordered() == Some(true) && !dictionary::holds(leaf.data_type()) => {
            Some("an ordered dictionary of anything but text or bytes")
        }
        _ => None,
    }
}

/// Returns `field` without run-end encoding, and without dictionaries of nested values or
/// of timestamps with a time zone.
fn unpacked_for_writing(field: &Field) -> Field {
    match (field.data_type(), children(field.data_type())) {
        (DataType::RunEndEncoded(_, values), _) => {
            let is_nullable = field.is_nullable() || values.is_nullable();
            unpacked_for_writing(
                &field
                    .clone()
                    .with_data_type(values.data_type().clone())
                    .with_nullable(is_nullable),
            )
        }
        // pyarrow loses the time zone of timestamps that are in a dictionary.
        (DataType::Dictionary(_, values), _)
            if matches!(**values, DataType::Timestamp(_, Some(_))) =>
        {
            field.clone().with_data_type(DataType::clone(values))
        }
        (_, []) => field.clone(),
        (_, members) => with_children(
            field,
            members.iter().map(|member| unpacked_for_writing(member)).collect(),
        ),
    }
}

/// Returns the type to convert a leaf to before the `parquet` crate encodes it. Without that, other
/// programs would see some times and dates as bare integers.
fn storable_type(leaf: &Field) -> DataType {
    match value_type(leaf.data_type()) {
        _ if int96::is_marked(leaf) => DataType::FixedSizeBinary(int96::WIDTH as i32),
        DataType::Interval(_) => DataType::FixedSizeBinary(interval::WIDTH as i32),
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        other => other.clone(),
    }
}

/// Returns the Parquet type that the `parquet` crate chooses for a field.
fn crate_type(field: Field) -> Result<TypePtr, ParquetError> {
    let schema = ArrowSchemaConverter::new().convert(&Schema::new(vec![field]))?;
    Ok(Arc::clone(&schema.root_schema().get_fields()[0]))
}

/// Rebuilds `node`, which came from [`crate_type`], with the logical types that `field` calls for.
fn annotated(node: &Type, field: &Field) -> Result<TypePtr, ParquetError> {
    let annotated_children = |node: &Type| {
        let pairs = child_nodes(node).iter().zip(children(field.data_type()));
        pairs.map(|(node, field)| annotated(node, field)).collect::<Result<Vec<_>, _>>()
    };
    let members = match (field.data_type(), child_nodes(node)) {
        (DataType::Struct(_) | DataType::Map(..), _) | (_, []) => annotated_children(node)?,
        // A list has a repeated group around its item.
        (_, [repeated, ..]) => {
            vec![NodeType::of(repeated).build(repeated, annotated_children(repeated)?)?]
        }
    };
    NodeType::of(node).annotated_as(field).build(node, members)
}

/// Converts a leaf to its [`storable_type`], `to`, and fails if a value would change.
pub fn to_storable(leaf: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let leaf = unpack(leaf)?;
    Ok(match (leaf.data_type(), to) {
        (DataType::Timestamp(unit, _), DataType::FixedSizeBinary(_)) => {
            Arc::new(int96::encode(&leaf, *unit)?)
        }
        (DataType::Interval(unit), _) => Arc::new(interval::encode(&leaf, *unit)?),
        (DataType::Date64, _) => {
            let days = |millis: i64| {
                i32::try_from(millis / DAY_MILLIS).ok().filter(|_| millis % DAY_MILLIS == 0)
            };
            Arc::new(leaf.as_primitive::<Date64Type>().try_unary::<_, Date32Type, _>(|millis| {
                days(millis).ok_or_else(|| Error::data("has a date that Parquet cannot hold: it has a time of day, or is too far off; write Arrow"))
            })?)
        }
        _ => cast(&leaf, to).map_err(|cause| {
            Error::data(format_args!("has a value that Parquet cannot hold ({cause}); write Arrow"))
        })?,
    })
}
