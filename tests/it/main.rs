//! Tests of the library and the command, as users see them.

mod accuracy;
mod command;
mod damaged_reference;
mod engine;
mod examples;
mod instants;
mod invalid_rows;
mod mistakes;
mod reference_files;
mod repeatability;
mod support;
mod time_columns;
mod time_step;
