//! Compares the schemas of tables that one plan is to read.

use arrow_schema::{DataType, Field, Schema};

use super::path::element_field;

use super::{LABEL_KEYS, value_type};

/// Describes the first difference of `actual` from `expected` that could change a result: in the
/// columns' names, order, types or meaning. It returns `None` if there is none.
pub fn schema_difference(expected: &Schema, actual: &Schema) -> Option<String> {
    if let Some(difference) = name_difference(expected, actual) {
        return Some(difference);
    }
    for (expected, actual) in expected.fields().iter().zip(actual.fields()) {
        if let Some(difference) = field_difference(expected, actual) {
            return Some(difference);
        }
    }
    // Both have the same set of names, so only a repeated name can make their lengths differ.
    if actual.fields().len() != expected.fields().len() {
        return Some("it repeats a column's name".to_owned());
    }
    None
}

/// Describes a column name that only one of the schemas has.
fn name_difference(expected: &Schema, actual: &Schema) -> Option<String> {
    let missing = first_name_not_in(expected, actual);
    let extra = first_name_not_in(actual, expected);
    match (missing, extra) {
        (Some(name), Some(extra)) => {
            Some(format!("it lacks the column `{name}` and has `{extra}`"))
        }
        (Some(name), None) => Some(format!("it lacks the column `{name}`")),
        (None, Some(name)) => Some(format!("it has the extra column `{name}`")),
        (None, None) => None,
    }
}

/// Returns the first column name of `schema` that `other` lacks.
fn first_name_not_in<'a>(schema: &'a Schema, other: &Schema) -> Option<&'a str> {
    let mut names = schema.fields().iter().map(|field| field.name().as_str());
    names.find(|name| other.column_with_name(name).is_none())
}

/// Describes how two fields at the same index differ in name, type, unit, frame, centre or scale.
fn field_difference(expected: &Field, actual: &Field) -> Option<String> {
    let name = expected.name();
    if name != actual.name() {
        return Some(format!("it has `{}` in the place of `{name}`", actual.name()));
    }
    if !expected.data_type().equals_datatype(actual.data_type()) {
        return Some(format!(
            "its column `{name}` is {}, not {}",
            actual.data_type(),
            expected.data_type()
        ));
    }
    meaning_difference(name, expected, actual)
}

/// Describes how two fields of one type differ in their labels, or in the names or labels of their
/// members. `name` is that of the column.
fn meaning_difference(name: &str, expected: &Field, actual: &Field) -> Option<String> {
    for key in LABEL_KEYS {
        let [expected, found] = [expected, actual]
            .map(|field| field.metadata().get(key).map_or("not stated", String::as_str));
        if expected != found {
            return Some(format!("the {key} of its column `{name}` is {found}, not {expected}"));
        }
    }
    match (value_type(expected.data_type()), value_type(actual.data_type())) {
        (DataType::Struct(expected), DataType::Struct(actual)) => {
            expected.iter().zip(actual).find_map(|(expected, actual)| {
                let (member, found) = (expected.name(), actual.name());
                if member != found {
                    return Some(format!(
                        "its column `{name}` has `{found}` instead of `{member}`"
                    ));
                }
                meaning_difference(&format!("{name}.{member}"), expected, actual)
            })
        }
        (expected, actual) => {
            meaning_difference(name, element_field(expected)?, element_field(actual)?)
        }
    }
}
