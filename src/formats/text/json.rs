//! Any cell as JSON.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::write_float;
use crate::columns::{CellWriter, cast, plain};
use crate::error::{Error, Result};

enum Form {
    /// Numbers and flags, whose usual text is JSON.
    Bare(ArrayRef),
    Floats(arrow_array::Float64Array),
    Quoted(ArrayRef),
    List {
        offsets: Vec<usize>,
        items: Box<JsonWriter>,
    },
    Map {
        offsets: Vec<usize>,
        keys: ArrayRef,
        values: Box<JsonWriter>,
    },
    /// Each key is quoted and ends in its colon.
    Object(Vec<(String, JsonWriter)>),
}

pub struct JsonWriter {
    form: Form,
    nulls: Option<NullBuffer>,
}

fn quoted(text: &str) -> Result<String> {
    serde_json::to_string(text).map_err(Error::data)
}

impl JsonWriter {
    pub fn new(array: &ArrayRef) -> Result<JsonWriter> {
        let array = plain(array)?;
        let form = match array.data_type() {
            DataType::Float64 => Form::Floats(array.as_primitive().clone()),
            // By way of its text, so that 0.1 stays 0.1.
            DataType::Float16 | DataType::Float32 => Form::Floats(
                cast(&cast(&array, &DataType::Utf8)?, &DataType::Float64)?.as_primitive().clone(),
            ),
            DataType::Struct(fields) => {
                let member = |(field, column): (&arrow_schema::FieldRef, _)| {
                    Ok((quoted(field.name())? + ":", JsonWriter::new(column)?))
                };
                Form::Object(
                    fields
                        .iter()
                        .zip(array.as_struct().columns())
                        .map(member)
                        .collect::<Result<_>>()?,
                )
            }
            DataType::Map(..) => {
                let map = array.as_map();
                let offsets = map.offsets().iter().map(|offset| *offset as usize).collect();
                Form::Map {
                    offsets,
                    keys: map.keys().clone(),
                    values: Box::new(JsonWriter::new(map.values())?),
                }
            }
            DataType::List(item)
            | DataType::LargeList(item)
            | DataType::FixedSizeList(item, _)
            | DataType::ListView(item)
            | DataType::LargeListView(item) => {
                let list = cast(&array, &DataType::LargeList(item.clone()))?;
                let list = list.as_list::<i64>();
                Form::List {
                    offsets: list.offsets().iter().map(|offset| *offset as usize).collect(),
                    items: Box::new(JsonWriter::new(list.values())?),
                }
            }
            other if other.is_numeric() || *other == DataType::Boolean => Form::Bare(array.clone()),
            _ => Form::Quoted(array.clone()),
        };
        Ok(JsonWriter { form, nulls: array.logical_nulls() })
    }

    /// A function that appends a row's JSON.
    pub fn rows(&self) -> Result<RowFunction<'_>> {
        let write: RowFunction = match &self.form {
            Form::Floats(array) => Box::new(|row, out| {
                match array.value(row) {
                    value if value.is_finite() => write_float(out, value),
                    // JSON has no such numbers.
                    value if value.is_nan() => out.push_str("null"),
                    value => {
                        out.push_str(if value > 0.0 { "\"Infinity\"" } else { "\"-Infinity\"" })
                    }
                }
                Ok(())
            }),
            Form::Bare(array) => {
                let cells = CellWriter::new(array)?;
                Box::new(move |row, out| cells.write(row, out))
            }
            Form::Quoted(array) => quoted_rows(array)?,
            Form::List { offsets, items } => {
                let item = items.rows()?;
                Box::new(move |row, out| {
                    enclosed(out, ['[', ']'], offsets[row]..offsets[row + 1], &item)
                })
            }
            Form::Map { offsets, keys, values } => {
                let (key, value) = (quoted_rows(keys)?, values.rows()?);
                let entry = move |at: usize, out: &mut String| {
                    key(at, out).map(|()| out.push(':')).and_then(|()| value(at, out))
                };
                Box::new(move |row, out| {
                    enclosed(out, ['{', '}'], offsets[row]..offsets[row + 1], &entry)
                })
            }
            Form::Object(members) => {
                let values =
                    members.iter().map(|(_, writer)| writer.rows()).collect::<Result<Vec<_>>>()?;
                Box::new(move |row, out| {
                    enclosed(out, ['{', '}'], 0..members.len(), &|at, out| {
                        out.push_str(&members[at].0);
                        values[at](row, out)
                    })
                })
            }
        };
        let Some(nulls) = &self.nulls else { return Ok(write) };
        Ok(Box::new(move |row, out| {
            if nulls.is_null(row) {
                out.push_str("null");
                return Ok(());
            }
            write(row, out)
        }))
    }
}

pub type RowFunction<'a> = Box<dyn Fn(usize, &mut String) -> Result<()> + 'a>;

fn quoted_rows(array: &ArrayRef) -> Result<RowFunction<'_>> {
    let cells = CellWriter::new(array)?;
    Ok(Box::new(move |row, out| {
        let start = out.len();
        out.push('"');
        cells.write(row, out)?;
        if out[start + 1..].bytes().any(|byte| byte < 0x20 || byte == b'"' || byte == b'\\') {
            let escaped = quoted(&out[start + 1..])?;
            out.replace_range(start.., &escaped);
        } else {
            out.push('"');
        }
        Ok(())
    }))
}

fn enclosed(
    out: &mut String,
    [open, close]: [char; 2],
    items: std::ops::Range<usize>,
    item: &dyn Fn(usize, &mut String) -> Result<()>,
) -> Result<()> {
    out.push(open);
    for at in items.clone() {
        if at > items.start {
            out.push(',');
        }
        item(at, out)?;
    }
    out.push(close);
    Ok(())
}
