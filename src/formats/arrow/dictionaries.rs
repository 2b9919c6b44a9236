//! An Arrow file allows one dictionary per column, which may only grow. Parquet row groups and
//! stream batches each bring their own, so they are merged here.

use std::collections::HashMap;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, UInt64Array, make_array};

use crate::columns::{CellWriter, cast};
use crate::error::Result;
use crate::formats::sink::cannot_write;

#[derive(Default)]
pub struct GrowingDictionary {
    values: Option<ArrayRef>,
    /// By the value's text; `None` is the null value.
    places: HashMap<Option<String>, u64>,
    /// The last dictionary seen, and where its values went.
    last: Option<(ArrayRef, ArrayRef)>,
}

impl GrowingDictionary {
    /// The same values, with keys into the merged dictionary. Other arrays are returned as they are.
    pub fn merge(&mut self, name: &str, array: &ArrayRef) -> Result<ArrayRef> {
        let Some(dictionary) = array.as_any_dictionary_opt() else { return Ok(array.clone()) };
        let (keys, values) = (dictionary.keys(), dictionary.values());
        let is_known =
            |known: &ArrayRef| known.to_data().ptr_eq(&values.to_data()) || known == values;
        let places = match self.last.take().filter(|(known, _)| is_known(known)) {
            Some((_, places)) => places,
            None => cast(&self.add(values)?, keys.data_type()).map_err(|_| {
                cannot_write(format_args!("column `{name}` has more distinct values than its {} keys can number; write an Arrow stream (.arrows) or Parquet", keys.data_type()))
            })?,
        };
        let keys = arrow_select::take::take(&places, keys, None).map_err(cannot_write)?;
        self.last = Some((values.clone(), places));
        let merged = self.values.iter().map(|values| values.to_data()).collect();
        keys.to_data()
            .into_builder()
            .data_type(array.data_type().clone())
            .child_data(merged)
            .build()
            .map(make_array)
            .map_err(cannot_write)
    }

    fn add(&mut self, values: &ArrayRef) -> Result<ArrayRef> {
        let (writer, mut new_rows, mut places) = (CellWriter::new(values)?, Vec::new(), Vec::new());
        for row in 0..values.len() {
            let mut text = String::new();
            writer.write(row, &mut text)?;
            let next = self.places.len() as u64;
            places.push(*self.places.entry((!writer.is_null(row)).then_some(text)).or_insert_with(
                || {
                    new_rows.push(row as u64);
                    next
                },
            ));
        }
        let new_values = arrow_select::take::take(values, &UInt64Array::from(new_rows), None)
            .map_err(cannot_write)?;
        self.values = Some(match &self.values {
            Some(old) => arrow_select::concat::concat(&[old, &new_values]).map_err(cannot_write)?,
            None => new_values,
        });
        Ok(std::sync::Arc::new(UInt64Array::from(places)))
    }
}
