//! A weather file once it has been read, and the table that steps see of it.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use arrow_schema::{DataType, Field, Schema};

use super::SITE_COLUMNS;
use crate::columns::{ColumnHints, ColumnLookup, SCALE_KEY, UNIT_KEY, find_column};
use crate::error::{Error, Result};
use crate::formats::memory::{MemorySource, read_columns};
use crate::formats::{Format, Source, SourceInfo};
use crate::note::Note;

/// A column's field and its values.
pub type WeatherColumn = (Field, ArrayRef);

/// The location that a weather file describes.
#[derive(Clone, Copy)]
pub struct WeatherSite {
    /// The latitude, positive to the north.
    pub latitude_deg: f64,
    /// The longitude, positive to the east.
    pub longitude_deg: f64,
    /// The elevation, as the file gives it.
    pub height_m: Option<f64>,
}

/// The rows and columns that a weather file has under its header.
pub struct FileColumns {
    pub columns: Vec<WeatherColumn>,
    pub row_count: usize,
    /// What was detected, skipped or assumed in reading the file.
    pub notes: Vec<Note>,
    hints: ColumnHints,
}

impl FileColumns {
    /// Reads all the rows of `source`.
    pub fn read(source: &dyn Source) -> Result<FileColumns> {
        let batch = read_columns(source, (0..source.info().schema.fields().len()).collect())?;
        let fields = batch.schema_ref().fields().iter().map(|field| Field::clone(field));
        Ok(FileColumns {
            columns: fields.zip(batch.columns().iter().cloned()).collect(),
            row_count: batch.num_rows(),
            notes: [source.info().notes.clone(), source.notes_after_reading()].concat(),
            hints: source.info().hints.clone(),
        })
    }

    /// Returns the index of the column with the first of `names` that there is, in any letter case.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        let fields: Vec<_> =
            self.columns.iter().map(|(field, _)| Arc::new(field.clone())).collect();
        names.iter().find_map(|name| match find_column(&fields, name) {
            ColumnLookup::Found(index) => Some(index),
            _ => None,
        })
    }

    /// Returns the values of the column that [`FileColumns::find`] finds, or says that it is missing.
    pub fn required(&self, names: &[&str]) -> Result<&ArrayRef> {
        let name = names[0];
        let missing = || Error::data(format_args!("it has no column `{name}`")).in_column(name);
        Ok(&self.columns[self.find(names).ok_or_else(missing)?].1)
    }

    /// Records the unit that the file states for the column `name`, if it has that column.
    pub fn set_unit(&mut self, name: &str, unit: &str) {
        let unit = unit.trim();
        if let Some(index) = self.find(&[name]).filter(|_| !["", "-", "N/A"].contains(&unit)) {
            self.columns[index].0.metadata_mut().insert(UNIT_KEY, unit);
        }
    }
}

/// What a weather file says.
pub struct WeatherTable {
    pub own: FileColumns,
    /// Each row's time, as zoned timestamps.
    pub times: ArrayRef,
    /// Each row's site.
    pub sites: Vec<WeatherSite>,
    /// How `times` relate to a column of the file's own, if one holds the whole time.
    pub own_time: Option<OwnTime>,
}

/// A column of the file's own that holds each row's time.
pub struct OwnTime {
    pub index: usize,
    /// Whether it is text on UTC, which can be read without the header.
    pub is_utc_text: bool,
    /// By how many hours the header moves the times from what the column says.
    pub offset_hours: f64,
}

impl WeatherTable {
    /// Describes a file that has one site, and its time spread over several columns.
    pub fn at_site(own: FileColumns, times: ArrayRef, site: WeatherSite) -> WeatherTable {
        WeatherTable { sites: vec![site; own.row_count], own, times, own_time: None }
    }

    /// Returns the table with its time and site in front of the file's own columns. An own column
    /// that is called `time` too is left out.
    pub fn into_source(self, format: Format, mut notes: Vec<Note>) -> Result<Box<dyn Source>> {
        let WeatherTable { mut own, times, sites, own_time } = self;
        if let Some(OwnTime { index, offset_hours, .. }) = own_time {
            if offset_hours != 0.0 {
                notes.push(Note::new(format_args!(
                    "`time` is each stamp plus the header's irradiance time offset of {offset_hours} h"
                )));
            }
            if own.columns[index].0.name() == "time" {
                own.columns.remove(index);
            }
        }
        let [latitude, longitude, height] = SITE_COLUMNS;
        let site_column = |name, unit, value: fn(&WeatherSite) -> Option<f64>| -> WeatherColumn {
            let field = Field::new(name, DataType::Float64, true).with_metadata([(UNIT_KEY, unit)]);
            (field, Arc::new(sites.iter().map(value).collect::<Float64Array>()))
        };
        let added = [
            (Field::new("time", times.data_type().clone(), true), times),
            site_column(latitude, "deg", |site| Some(site.latitude_deg)),
            site_column(longitude, "deg", |site| Some(site.longitude_deg)),
            site_column(height, "m", |site| site.height_m),
        ];
        own.columns.splice(0..0, added);
        to_source(own, 0, format, notes)
    }

    /// Returns the file's own columns alone, with their units. A time column that cannot be read
    /// without the header becomes timestamps.
    pub fn into_own_columns(self, format: Format, mut notes: Vec<Note>) -> Result<Box<dyn Source>> {
        let Some(OwnTime { index, is_utc_text, offset_hours }) = self.own_time else {
            return self.into_source(format, notes);
        };
        let mut own = self.own;
        let (field, values) = &mut own.columns[index];
        if is_utc_text {
            field.metadata_mut().insert(SCALE_KEY, "utc");
        } else {
            *field = Field::new(field.name(), self.times.data_type().clone(), true);
            *values = self.times;
        }
        let unused = if offset_hours == 0.0 {
            "site".to_owned()
        } else {
            format!("site and irradiance time offset ({offset_hours} h)")
        };
        notes.push(Note::new(format_args!(
            "the header's {unused} went unused; for that, name the columns `latitude` and \
             `longitude`, or set `format = \"{}\"` in [input]",
            format.name()
        )));
        to_source(own, index, format, notes)
    }
}

/// Makes a source of `table`, whose time is the column at `time_index`. Its notes follow `notes`.
fn to_source(
    table: FileColumns,
    time_index: usize,
    format: Format,
    notes: Vec<Note>,
) -> Result<Box<dyn Source>> {
    let (fields, arrays): (Vec<_>, Vec<_>) = table.columns.into_iter().unzip();
    let batch =
        RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays).map_err(Error::data_from)?;
    let mut info = SourceInfo::new(format, batch.schema(), Some(batch.num_rows() as u64));
    info.notes = [notes, table.notes].concat();
    // The columns may have moved, so the hints that hold their indices no longer apply.
    info.hints = ColumnHints {
        time_columns: vec![time_index],
        times_end_intervals: matches!(format, Format::Epw | Format::Tmy3),
        empty_columns: Vec::new(),
        ..table.hints
    };
    Ok(Box::new(MemorySource { batch, info }))
}
