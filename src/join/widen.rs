//! Finds the type that holds the values of two stated types without loss.

use std::sync::Arc;

use arrow_schema::{
    DECIMAL128_MAX_PRECISION, DECIMAL256_MAX_PRECISION, DataType, Field, FieldRef, Fields,
};

use crate::columns::{EXTENSION_KEYS, LABEL_KEYS, is_text, value_type};

/// Returns the field that holds the values of both, or says how `theirs` differs from `ours`.
///
/// It keeps the metadata that both have. Metadata that give the values their meaning, such as a
/// unit, must be the same.
pub fn widen_field(ours: &Field, theirs: &Field) -> Result<Field, String> {
    let name = ours.name();
    let (our_type, their_type) = (ours.data_type(), theirs.data_type());
    // A column that is null throughout says nothing about the values of others.
    if their_type.is_null() {
        return Ok(ours.clone().with_nullable(true));
    }
    if our_type.is_null() {
        return Ok(theirs.clone().with_name(name).with_nullable(true));
    }
    let data_type = widen_type(our_type, their_type)
        .ok_or_else(|| format!("its column `{name}` is {their_type}, not {our_type}"))?;
    for key in LABEL_KEYS.into_iter().chain(EXTENSION_KEYS) {
        let [expected, found] = [ours, theirs]
            .map(|field| field.metadata().get(key).map_or("not stated", String::as_str));
        if expected != found {
            return Err(format!("the {key} of its column `{name}` is {found}, not {expected}"));
        }
    }
    let mut metadata = ours.metadata().clone();
    metadata.retain(|key, value| theirs.metadata().get(key) == Some(value));
    let is_ordered = ours.dict_is_ordered() == Some(true) && theirs.dict_is_ordered() == Some(true);
    Ok(Field::new(name, data_type, ours.is_nullable() || theirs.is_nullable())
        .with_dict_is_ordered(is_ordered)
        .with_metadata(metadata))
}

/// Returns the narrowest type that holds the values of both, if there is one.
///
/// Two pairs hold most values and not all, so each value is checked as it is converted: a 64-bit
/// integer in a float, and a time in a finer unit.
fn widen_type(ours: &DataType, theirs: &DataType) -> Option<DataType> {
    use DataType::*;
    Some(match (ours, theirs) {
        _ if ours == theirs => ours.clone(),
        (Dictionary(our_keys, our_values), Dictionary(their_keys, their_values)) => Dictionary(
            Box::new(
                widen_numbers(our_keys, their_keys).filter(DataType::is_integer).unwrap_or(Int64),
            ),
            Box::new(widen_type(our_values, their_values)?),
        ),
        (Dictionary(..) | RunEndEncoded(..), _) | (_, Dictionary(..) | RunEndEncoded(..)) => {
            widen_type(value_type(ours), value_type(theirs))?
        }
        _ if ours.is_numeric() && theirs.is_numeric() => widen_numbers(ours, theirs)?,
        _ if is_text(ours) && is_text(theirs) => LargeUtf8,
        _ if is_binary(ours) && is_binary(theirs) => LargeBinary,
        (Timestamp(our_unit, our_zone), Timestamp(their_unit, their_zone)) => {
            let zone = match (our_zone, their_zone) {
                _ if our_zone == their_zone => our_zone.clone(),
                (Some(_), Some(_)) => Some("UTC".into()),
                // A time with no zone is not an instant.
                _ => return None,
            };
            Timestamp(*our_unit.max(their_unit), zone)
        }
        (Date32 | Date64, Date32 | Date64) => Date64,
        (Duration(our_unit), Duration(their_unit)) => Duration(*our_unit.max(their_unit)),
        (Time32(our_unit) | Time64(our_unit), Time32(their_unit) | Time64(their_unit)) => {
            if our_unit > their_unit {
                ours.clone()
            } else {
                theirs.clone()
            }
        }
        (Struct(ours), Struct(theirs)) => Struct(widen_members(ours, theirs)?),
        (Map(our_entries, our_sorting), Map(their_entries, their_sorting)) => {
            Map(widen_map_entries(our_entries, their_entries)?, *our_sorting && *their_sorting)
        }
        (FixedSizeList(our_item, our_size), FixedSizeList(their_item, their_size))
            if our_size == their_size =>
        {
            FixedSizeList(widen_child(our_item, their_item)?, *our_size)
        }
        (List(our_item), List(their_item)) => List(widen_child(our_item, their_item)?),
        _ => LargeList(widen_child(list_item(ours)?, list_item(theirs)?)?),
    })
}

fn is_binary(data_type: &DataType) -> bool {
    use DataType::*;
    matches!(data_type, Binary | LargeBinary | BinaryView | FixedSizeBinary(_))
}

/// Returns the field of a list's items, for a list of any layout.
pub fn list_item(data_type: &DataType) -> Option<&FieldRef> {
    use DataType::*;
    match data_type {
        List(item)
        | LargeList(item)
        | ListView(item)
        | LargeListView(item)
        | FixedSizeList(item, _) => Some(item),
        _ => None,
    }
}

/// Widens the field of a list's items or of a struct's member.
fn widen_child(ours: &Field, theirs: &Field) -> Option<FieldRef> {
    widen_field(ours, theirs).ok().map(Arc::new)
}

/// Matches the members of two structs by name. One that only one struct has becomes nullable.
fn widen_members(ours: &Fields, theirs: &Fields) -> Option<Fields> {
    let nullable = |field: &FieldRef| Arc::new(Field::clone(field).with_nullable(true));
    let mut members = Vec::new();
    for field in ours {
        members.push(match theirs.find(field.name()) {
            Some((_, other)) => widen_child(field, other)?,
            None => nullable(field),
        });
    }
    members.extend(theirs.iter().filter(|field| ours.find(field.name()).is_none()).map(nullable));
    Some(members.into())
}

/// Widens the key and the value of a map, which writers name in different ways.
fn widen_map_entries(ours: &Field, theirs: &Field) -> Option<FieldRef> {
    let (DataType::Struct(our_pair), DataType::Struct(their_pair)) =
        (ours.data_type(), theirs.data_type())
    else {
        return None;
    };
    let pair = our_pair.iter().zip(their_pair).map(|(ours, theirs)| widen_child(ours, theirs));
    Some(Arc::new(ours.clone().with_data_type(DataType::Struct(pair.collect::<Option<_>>()?))))
}

/// Returns the narrowest numeric type that holds the values of both.
fn widen_numbers(ours: &DataType, theirs: &DataType) -> Option<DataType> {
    use DataType::*;
    if ours.is_floating() || theirs.is_floating() {
        // A float's mantissa holds an integer of half its width.
        let float_bytes = |data_type: &DataType| match data_type.primitive_width()? {
            bytes if data_type.is_floating() => Some(bytes),
            bytes => data_type.is_integer().then_some(2 * bytes),
        };
        return Some(match float_bytes(ours)?.max(float_bytes(theirs)?) {
            ..=4 => Float32,
            _ => Float64,
        });
    }
    if ours.is_integer() && theirs.is_integer() {
        let is_signed = ours.is_signed_integer() || theirs.is_signed_integer();
        let bytes = |data_type: &DataType| {
            let needs_sign_bit = is_signed && data_type.is_unsigned_integer();
            data_type.primitive_width().map(|bytes| if needs_sign_bit { 2 * bytes } else { bytes })
        };
        let candidates =
            if is_signed { [Int8, Int16, Int32, Int64] } else { [UInt8, UInt16, UInt32, UInt64] };
        let needed = bytes(ours).max(bytes(theirs));
        if let Some(integer) =
            candidates.into_iter().find(|integer| integer.primitive_width() >= needed)
        {
            return Some(integer);
        }
    }
    let (ours, theirs) = (DecimalDigits::of(ours)?, DecimalDigits::of(theirs)?);
    let scale = ours.after_point.max(theirs.after_point);
    let precision = u8::try_from(ours.before_point.max(theirs.before_point) + scale).ok()?;
    if precision <= DECIMAL128_MAX_PRECISION {
        Some(Decimal128(precision, scale as i8))
    } else {
        (precision <= DECIMAL256_MAX_PRECISION).then_some(Decimal256(precision, scale as i8))
    }
}

/// The decimal digits that the values of an integer or decimal type can have.
struct DecimalDigits {
    before_point: i32,
    after_point: i32,
}

impl DecimalDigits {
    fn of(data_type: &DataType) -> Option<DecimalDigits> {
        use DataType::*;
        let (precision, scale) = match *data_type {
            Decimal32(precision, scale)
            | Decimal64(precision, scale)
            | Decimal128(precision, scale)
            | Decimal256(precision, scale) => (i32::from(precision), i32::from(scale)),
            Int8 | UInt8 => (3, 0),
            Int16 | UInt16 => (5, 0),
            Int32 | UInt32 => (10, 0),
            Int64 => (19, 0),
            UInt64 => (20, 0),
            _ => return None,
        };
        Some(DecimalDigits { before_point: precision - scale, after_point: scale })
    }
}
