//! Hive partitions: values kept in folder names, such as `site=7/`. They become columns when
//! files are joined, because they would be lost otherwise.

use std::path::Path;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray};
use arrow_schema::{DataType, Field, FieldRef, Schema};

use crate::columns::{Lookup, find_column};

const NULL_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(Debug, Default)]
pub struct Partitions {
    pub fields: Vec<FieldRef>,
}

fn pairs(relative: &Path) -> impl Iterator<Item = (String, String)> {
    let folders =
        relative.parent().into_iter().flatten().filter_map(|name| name.to_str()?.split_once('='));
    folders.map(|(key, value)| (unescaped(key), unescaped(value)))
}

fn unescaped(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        let digits = after
            .get(..2)
            .filter(|digits| *first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let escaped = digits
            .and_then(|digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(escaped.unwrap_or(*first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Partitions {
    /// The keys that the files do not have as columns. One is an integer if every value is a plain one.
    pub fn find<'a>(files: impl Iterator<Item = &'a Path>, schema: &Schema) -> Partitions {
        let mut keys: Vec<(String, bool)> = Vec::new();
        for (key, value) in files.flat_map(pairs) {
            let is_integer = value == NULL_VALUE
                || value.parse::<i64>().is_ok_and(|number| number.to_string() == value);
            match keys.iter_mut().find(|(known, _)| *known == key) {
                Some((_, all_integers)) => *all_integers &= is_integer,
                None => keys.push((key, is_integer)),
            }
        }
        keys.retain(|(key, _)| matches!(find_column(schema.fields(), key), Lookup::Missing));
        let field = |(key, is_integer)| {
            Arc::new(Field::new(
                key,
                if is_integer { DataType::Int64 } else { DataType::Utf8 },
                true,
            ))
        };
        Partitions { fields: keys.into_iter().map(field).collect() }
    }

    pub fn value(&self, place: usize, relative: &Path) -> Option<String> {
        pairs(relative)
            .find(|(key, value)| key == self.fields[place].name() && value != NULL_VALUE)
            .map(|(_, value)| value)
    }

    pub fn column(&self, place: usize, relative: &Path, rows: usize) -> ArrayRef {
        let value = self.value(place, relative);
        match self.fields[place].data_type() {
            DataType::Int64 => Arc::new(
                std::iter::repeat_n(value.and_then(|value| value.parse().ok()), rows)
                    .collect::<Int64Array>(),
            ),
            _ => Arc::new(std::iter::repeat_n(value.as_deref(), rows).collect::<StringArray>()),
        }
    }
}
