//! Tests of the library and the command, as users see them.

mod accuracy;
mod command;
mod csv_files;
mod damaged_reference;
mod datasets;
mod durability;
mod engine;
mod examples;
mod fetch;
mod field_formats;
mod grids;
mod instants;
mod invalid_rows;
mod manual;
mod mistakes;
mod ndjson_files;
mod parquet_output;
mod plots;
mod reference_files;
mod repeatability;
mod resume;
mod rise_set;
mod support;
mod time_columns;
mod time_step;
