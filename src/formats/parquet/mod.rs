//! Reads and writes Parquet, and copies its encoded columns from one file to another.

mod copy;
mod decode;
mod dictionary;
mod dictionary_pages;
mod encoders;
mod file_writer;
mod fixed_width;
mod flags;
mod footer;
mod general;
mod hybrid;
mod int96;
mod int96_unit;
mod interval;
mod leaf_run;
mod logical;
mod nested;
mod page_contents;
mod pages;
mod plain;
mod plain_pages;
mod ranged;
mod read;
mod read_schema;
mod sizes;
mod snappy;
mod statistics;
mod text_runs;
mod thrift;
mod write;
mod write_schema;

pub use copy::plan_copy;
pub use footer::is_file;
pub use ranged::open_ranged;
pub use read::open;
pub use write::create;

use crate::error::Error;

/// Refuses the column `name`. `why` follows the name, and ends with one way round.
fn refusal(name: &str, why: impl std::fmt::Display) -> Error {
    Error::data(format_args!("the column `{name}` {why}, or leave it out with `columns`"))
        .in_column(name)
}
