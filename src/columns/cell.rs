//! Any cell as text.

use arrow_array::{Array, ArrayRef};
use arrow_buffer::{NullBuffer, ScalarBuffer};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::DataType;

use super::time::{tick_nanos, ticks};
use crate::error::{Error, Result};
use crate::time::zone::Zone;
use crate::time::{Reading, text};

enum Form<'a> {
    /// Written here, because Arrow's formatter knows no zone names.
    Timestamp {
        ticks: ScalarBuffer<i64>,
        tick_nanos: i64,
        zone: Option<Zone>,
    },
    Other(ArrayFormatter<'a>),
}

pub struct CellWriter<'a> {
    form: Form<'a>,
    nulls: Option<NullBuffer>,
}

impl<'a> CellWriter<'a> {
    pub fn new(array: &'a ArrayRef) -> Result<CellWriter<'a>> {
        const OPTIONS: FormatOptions = FormatOptions::new().with_display_error(false);
        let form = match super::value_type(array.data_type()) {
            DataType::Timestamp(unit, zone) => {
                // An unknown zone changes no instant.
                let zone =
                    zone.as_ref().map(|name| Zone::parse(name).unwrap_or_else(|_| Zone::utc()));
                Form::Timestamp {
                    ticks: ticks(&super::plain(array)?),
                    tick_nanos: tick_nanos(*unit),
                    zone,
                }
            }
            _ => Form::Other(ArrayFormatter::try_new(array, &OPTIONS).map_err(Error::data)?),
        };
        Ok(CellWriter { form, nulls: array.logical_nulls() })
    }

    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row))
    }

    /// Appends the cell's text; nothing for a null.
    pub fn write(&self, row: usize, out: &mut String) -> Result<()> {
        match &self.form {
            _ if self.is_null(row) => {}
            Form::Other(formatter) => formatter.value(row).write(out).map_err(Error::data)?,
            Form::Timestamp { ticks, tick_nanos, zone } => {
                let reading = Reading::from_count(i128::from(ticks[row]) * i128::from(*tick_nanos))
                    .map_err(|why| {
                        Error::data(format_args!(
                            "the timestamp {} cannot be written as text: {why}",
                            ticks[row]
                        ))
                    })?;
                match zone {
                    Some(zone) => zone.write_iso(out, reading),
                    None => text::write_iso(out, reading.wall_clock(0)),
                }
            }
        }
        Ok(())
    }
}

/// For messages.
pub fn cell_text(array: &ArrayRef, row: usize) -> String {
    let (cell, mut text) = (array.slice(row, 1), String::new());
    match (CellWriter::new(&cell).and_then(|writer| writer.write(0, &mut text)), cell.data_type()) {
        (Ok(()), DataType::Float32 | DataType::Float64) => text.trim_end_matches(".0").to_owned(),
        (Ok(()), _) => text,
        (Err(_), DataType::Timestamp(..)) => ticks(&cell)[0].to_string(),
        (Err(error), _) => error.to_string(),
    }
}
