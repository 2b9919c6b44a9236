//! Generates a table of times by satellites by sites, as its rows are needed.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{
    ArrayRef, Date32Array, Float64Array, RecordBatch, RecordBatchOptions, StringArray,
    TimestampMicrosecondArray,
};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef, TimeUnit};

use super::memory::read_columns;
use super::{
    CHUNK_ROWS, Chunk, Chunks, Format, InputOptions, Location, ReadRequest, Scan, Source,
    SourceInfo,
};
use crate::columns::{ColumnHints, ColumnLookup, UNIT_KEY, find_column, take};
use crate::error::{Error, Result};
use crate::note::Note;

const DAY_MICROS: i64 = 86_400_000_000;

/// The most rows that a grid may have. A slip in `step` would otherwise fill the disk.
const MAX_ROWS: u64 = 10_000_000_000;

/// A table with one row for each time, satellite and site, in that order of precedence.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The first time, since 1970-01-01.
    pub start_micros: i64,
    pub step_micros: i64,
    pub time_count: u64,
    /// The type of the `time` column: `Date32`, or microseconds in some zone or none.
    pub time_type: DataType,
    pub sites: GridSites,
    /// The ids in the column `satellite`. Without any, there is no such column.
    pub satellites: Vec<String>,
}

/// The sites that each of a grid's times comes with.
#[derive(Clone, Debug)]
pub enum GridSites {
    /// There are none, so each time has one row for each satellite.
    None,
    /// The rows of a table.
    File(PathBuf),
    /// Every pair of a latitude and a longitude. Latitude changes more slowly.
    Mesh { latitude: GridAxis, longitude: GridAxis },
}

/// Evenly spaced latitudes or longitudes, in degrees.
#[derive(Clone, Copy, Debug)]
pub struct GridAxis {
    pub start: f64,
    pub step: f64,
    pub count: u64,
}

impl GridAxis {
    /// Returns the value at `index`, rounded so that steps of 0.1 give 0.3 and not
    /// 0.30000000000000004.
    fn at(self, index: u64) -> f64 {
        if index == 0 {
            return self.start;
        }
        // Adding zero turns -0 into 0.
        ((self.start + index as f64 * self.step) * 1e10).round() / 1e10 + 0.0
    }
}

/// The sites of a grid, once they have been counted or read.
#[derive(Default)]
struct SiteTable {
    fields: Vec<FieldRef>,
    /// A mesh has none, because its values are computed.
    columns: Vec<ArrayRef>,
    count: u64,
    hints: ColumnHints,
    notes: Vec<Note>,
}

impl SiteTable {
    /// Describes the sites of a mesh.
    fn of_mesh(latitude: GridAxis, longitude: GridAxis) -> SiteTable {
        let field =
            |name| Field::new(name, DataType::Float64, true).with_metadata([(UNIT_KEY, "deg")]);
        SiteTable {
            fields: vec![field("latitude").into(), field("longitude").into()],
            count: latitude.count * longitude.count,
            ..SiteTable::default()
        }
    }

    /// Reads the sites from the table at `path`.
    fn read(path: &Path, options: &InputOptions) -> Result<SiteTable> {
        let source = super::open(&Location::Path(path.to_owned()), options, Scan::Whole)?;
        let sites = read_columns(&*source, (0..source.info().schema.fields().len()).collect())
            .map_err(|error| error.in_file(path.display()))?;
        if !matches!(find_column(sites.schema().fields(), "time"), ColumnLookup::Missing) {
            let why = "the sites have a column `time`, which the grid makes; rename it";
            return Err(Error::pipeline(why).in_file(path.display()));
        }
        Ok(SiteTable {
            fields: sites.schema().fields().to_vec(),
            columns: sites.columns().to_vec(),
            count: sites.num_rows() as u64,
            hints: source.info().hints.clone(),
            notes: [source.info().notes.clone(), source.notes_after_reading()].concat(),
        })
    }
}

impl Grid {
    /// Returns the type of a `time` column of timestamps in `zone`.
    pub fn timestamps_in(zone: Option<&str>) -> DataType {
        DataType::Timestamp(TimeUnit::Microsecond, zone.map(Into::into))
    }

    /// Opens the grid as a table. `options` say how to read the file of sites.
    pub fn open(&self, options: &InputOptions) -> Result<Box<dyn Source>> {
        let sites = match &self.sites {
            GridSites::None => SiteTable { count: 1, ..SiteTable::default() },
            GridSites::Mesh { latitude, longitude } => SiteTable::of_mesh(*latitude, *longitude),
            GridSites::File(path) => SiteTable::read(path, options)?,
        };
        let rows_per_time = sites.count.saturating_mul(self.satellites.len().max(1) as u64);
        let rows = count_rows(self.time_count, rows_per_time)?;
        let mut fields = vec![Arc::new(Field::new("time", self.time_type.clone(), true))];
        if !self.satellites.is_empty() {
            if !matches!(find_column(&sites.fields, "satellite"), ColumnLookup::Missing) {
                return Err(Error::pipeline(
                    "the sites have a column `satellite`, which the grid makes; rename it",
                ));
            }
            fields.push(Arc::new(Field::new("satellite", DataType::Utf8, true)));
        }
        fields.extend(sites.fields);
        let info = SourceInfo {
            notes: sites.notes,
            hints: ColumnHints {
                time_columns: vec![0],
                exact_time: None,
                empty_columns: Vec::new(),
                ..sites.hints
            },
            ..SourceInfo::new(Format::Parquet, Arc::new(Schema::new(fields)), Some(rows))
        };
        let generator = RowGenerator {
            grid: self.clone(),
            site_columns: sites.columns,
            site_count: sites.count,
            rows_per_time,
            satellites: Arc::new(StringArray::from_iter_values(&self.satellites)),
        };
        Ok(Box::new(GridSource { generator: Arc::new(generator), info }))
    }
}

/// Returns the number of a grid's rows, or fails if that is past the limit.
fn count_rows(time_count: u64, rows_per_time: u64) -> Result<u64> {
    time_count.checked_mul(rows_per_time).filter(|rows| *rows <= MAX_ROWS).ok_or_else(|| {
        Error::pipeline(format_args!(
            "the grid has {time_count} times at {rows_per_time} sites or satellites, and the limit is {MAX_ROWS} \
             rows; take larger steps, or split it into several runs"
        ))
    })
}

/// Makes any rows of a grid.
struct RowGenerator {
    grid: Grid,
    site_columns: Vec<ArrayRef>,
    site_count: u64,
    rows_per_time: u64,
    satellites: ArrayRef,
}

/// Which time, satellite and site one row has.
#[derive(Clone, Copy)]
struct GridIndices {
    time: u64,
    satellite: u64,
    site: u64,
}

impl RowGenerator {
    /// Returns the indices of each row, without a division for each.
    fn indices(&self, rows: &Range<u64>) -> impl Iterator<Item = GridIndices> {
        let (site_count, satellite_count) = (self.site_count, self.rows_per_time / self.site_count);
        let (time, rest) = (rows.start / self.rows_per_time, rows.start % self.rows_per_time);
        let first = GridIndices { time, satellite: rest / site_count, site: rest % site_count };
        let next = move |&GridIndices { time, satellite, site }: &GridIndices| {
            Some(if site + 1 < site_count {
                GridIndices { time, satellite, site: site + 1 }
            } else if satellite + 1 < satellite_count {
                GridIndices { time, satellite: satellite + 1, site: 0 }
            } else {
                GridIndices { time: time + 1, satellite: 0, site: 0 }
            })
        };
        std::iter::successors(Some(first), next).take((rows.end - rows.start) as usize)
    }

    /// Makes `rows` of the `time` column.
    fn time_column(&self, rows: &Range<u64>) -> ArrayRef {
        let Grid { start_micros, step_micros, time_type, .. } = &self.grid;
        let micros = self
            .indices(rows)
            .map(|GridIndices { time, .. }| start_micros + time as i64 * step_micros);
        if *time_type == DataType::Date32 {
            let days: Vec<i32> =
                micros.map(|micros| micros.div_euclid(DAY_MICROS) as i32).collect();
            return Arc::new(Date32Array::from(days));
        }
        let micros: Vec<i64> = micros.collect();
        Arc::new(TimestampMicrosecondArray::from(micros).with_data_type(time_type.clone()))
    }

    /// Makes `rows` of the sites' column at `index`.
    fn site_column(&self, index: usize, rows: &Range<u64>) -> Result<ArrayRef> {
        let sites = self.indices(rows).map(|indices| indices.site);
        let GridSites::Mesh { latitude, longitude } = &self.grid.sites else {
            let indices: Vec<u32> = sites.map(|site| site as u32).collect();
            return take(&self.site_columns[index], &indices.into());
        };
        let degrees: Vec<f64> = match index {
            0 => sites.map(|site| latitude.at(site / longitude.count)).collect(),
            _ => sites.map(|site| longitude.at(site % longitude.count)).collect(),
        };
        Ok(Arc::new(Float64Array::from(degrees)))
    }

    /// Makes `rows` of the grid's `columns`, which have the fields of `schema`.
    fn batch(
        &self,
        schema: &SchemaRef,
        columns: &[usize],
        rows: Range<u64>,
    ) -> Result<RecordBatch> {
        let has_satellites = !self.grid.satellites.is_empty();
        let column = |index: &usize| match index {
            0 => Ok(self.time_column(&rows)),
            1 if has_satellites => {
                let indices: Vec<u32> =
                    self.indices(&rows).map(|indices| indices.satellite as u32).collect();
                take(&self.satellites, &indices.into())
            }
            _ => self.site_column(index - 1 - usize::from(has_satellites), &rows),
        };
        let arrays = columns.iter().map(column).collect::<Result<_>>()?;
        let options =
            RecordBatchOptions::new().with_row_count(Some((rows.end - rows.start) as usize));
        RecordBatch::try_new_with_options(Arc::clone(schema), arrays, &options)
            .map_err(Error::data_from)
    }
}

struct GridSource {
    generator: Arc<RowGenerator>,
    info: SourceInfo,
}

impl Source for GridSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        let schema =
            Arc::new(self.info.schema.project(&request.columns).map_err(Error::data_from)?);
        let (generator, request) = (Arc::clone(&self.generator), request.clone());
        let chunk = move |rows: Range<u64>| {
            let (generator, schema) = (Arc::clone(&generator), Arc::clone(&schema));
            let columns = request.columns.clone();
            let batches = split(rows, request.batch_rows);
            Ok(Chunk::new(batches.map(move |rows| generator.batch(&schema, &columns, rows))))
        };
        Ok(Box::new(split(0..self.info.rows.unwrap_or_default(), CHUNK_ROWS).map(chunk)))
    }
}

/// Splits `rows` into consecutive ranges of at most `max_rows`.
fn split(rows: Range<u64>, max_rows: usize) -> impl Iterator<Item = Range<u64>> {
    let end = rows.end;
    rows.step_by(max_rows).map(move |start| start..end.min(start.saturating_add(max_rows as u64)))
}
