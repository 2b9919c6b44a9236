//! Writes CSV that reads back exactly, and stays inert in a spreadsheet.

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, RecordBatch};
use arrow_schema::SchemaRef;

use crate::columns::{CellWriter, value_type};
use crate::error::Result;
use crate::formats::text::{JsonWriter, RowFunction, RowWriter, TextSink, write_float};
use crate::formats::{OutputOptions, Sink, Writer};

struct CsvRows {
    delimiter: char,
    guards_formulas: bool,
}

pub fn create(
    writer: Writer,
    schema: &SchemaRef,
    options: &OutputOptions,
) -> Result<Box<dyn Sink>> {
    let rows = CsvRows {
        delimiter: if options.with_tabs { '\t' } else { ',' },
        guards_formulas: options.guards_formulas,
    };
    let mut header = String::new();
    for (place, field) in schema.fields().iter().enumerate() {
        header.extend((place > 0).then_some(rows.delimiter));
        let start = header.len();
        header.push_str(field.name());
        rows.protect(&mut header, start);
    }
    TextSink::create(writer, options.compression, header + "\n", rows)
}

impl CsvRows {
    /// Guards and quotes the text from `start` on, if it needs that.
    fn protect(&self, out: &mut String, start: usize) {
        let cell = &out[start..];
        let starts_formula =
            cell.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']);
        if self.guards_formulas && starts_formula && !cell.parse::<f64>().is_ok_and(f64::is_finite)
        {
            out.insert(start, '\'');
        }
        // Semicolons and tabs too: a spreadsheet may split there and find a formula behind.
        let cell = &out[start..];
        let is_special = |byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n');
        if cell.is_empty()
            || cell.bytes().any(is_special)
            || cell.trim().len() < cell.len()
            || cell.starts_with('#')
        {
            let quoted = format!("\"{}\"", cell.replace('"', "\"\""));
            out.replace_range(start.., &quoted);
        }
    }
}

impl RowWriter for CsvRows {
    fn write_rows(&self, batch: &RecordBatch, out: &mut String) -> Result<()> {
        let nested = batch.columns().iter().map(|array| {
            value_type(array.data_type()).is_nested().then(|| JsonWriter::new(array)).transpose()
        });
        let nested = nested.collect::<Result<Vec<_>>>()?;
        let mut columns: Vec<RowFunction> = Vec::new();
        for (array, json) in batch.columns().iter().zip(&nested) {
            let kind = value_type(array.data_type());
            let is_number = kind.is_numeric();
            let write: RowFunction = match (array.as_primitive_opt::<Float64Type>(), json) {
                (Some(floats), _) => Box::new(|row, out| {
                    write_float(out, floats.value(row));
                    Ok(())
                }),
                (_, Some(json)) => json.rows()?,
                _ => {
                    let cells = CellWriter::new(array)?;
                    Box::new(move |row, out| cells.write(row, out))
                }
            };
            let nulls = array.logical_nulls();
            columns.push(Box::new(move |row, out| {
                if nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) {
                    let start = out.len();
                    write(row, out)?;
                    if !is_number {
                        self.protect(out, start);
                    }
                }
                Ok(())
            }));
        }
        for row in 0..batch.num_rows() {
            let start = out.len();
            for (place, write) in columns.iter().enumerate() {
                out.extend((place > 0).then_some(self.delimiter));
                write(row, out)?;
            }
            // Readers skip an empty line, and the row would be lost.
            if out.len() - start < columns.len() {
                out.insert_str(start, "\"\"");
            }
            out.push('\n');
        }
        Ok(())
    }
}
