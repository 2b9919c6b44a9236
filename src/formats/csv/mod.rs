//! Delimited text, as people and their programs save it.
//!
//! Quoting follows RFC 4180 (Shafranovich, 2005, "Common Format and MIME Type for Comma-Separated
//! Values (CSV) Files"). The reader also accepts other delimiters, decimal commas, comments, and
//! titles or notes around the table. It works in three stages:
//!
//! 1. `layout` finds the table. It splits the first lines by each likely delimiter (`sample`),
//!    looks for a header and units in each (`header`, `units_row`), and keeps the most convincing
//!    (`delimiter`). It then settles the column names (`names`) and cuts off any text under the
//!    table (`footer`). A line that could be a row is read as one, or else refused.
//! 2. `infer` gives each column a type, from what its cells hold (`cells`, `thousands`), and
//!    `odd_cells` names the columns that only just failed to be numbers.
//! 3. `read` cuts the table into chunks of whole rows (`table`), splits them into fields
//!    (`records`), and builds arrays of their values (`builder`) or their spelling (`verbatim`).

mod builder;
mod cells;
mod delimiter;
mod footer;
mod header;
mod infer;
mod layout;
mod long_decimal;
mod names;
mod odd_cells;
mod read;
mod records;
mod sample;
mod table;
mod thousands;
mod units_row;
mod verbatim;
mod write;

pub use delimiter::Delimiter;
pub use read::open;
pub use verbatim::repeated_verbatim_cell;
pub use write::{create, create_verbatim_sink};

/// The keys of `[input]` for delimited text. Whatever is `None` is detected.
#[derive(Clone, Debug, Default)]
pub struct CsvOptions {
    pub delimiter: Option<Delimiter>,
    /// Whether one and a half is written `1,5`.
    pub decimal_comma: Option<bool>,
    /// Whether an earlier look at the same file found thousands marks in its numbers.
    pub has_thousands_marks: Option<bool>,
    /// The number of lines above the header, or above the first row if there is no header.
    pub skip_rows: Option<usize>,
    /// The names of the columns. They replace the file's own header, if it has one.
    pub names: Option<Vec<String>>,
    /// Marks of a missing value, besides the usual ones such as `NA`.
    pub missing: Vec<String>,
    /// The names of columns that hold times. They stay text if a float would lose some digits.
    pub exact_columns: Vec<String>,
    /// Whether nothing is detected, so that RFC 4180 and these options alone say what is read.
    pub is_strict: bool,
    /// Whether the table is part of a weather file. Its reader has used the lines that `skip_rows`
    /// passes over, and a line of empty cells is no row of it.
    pub is_weather_table: bool,
}

/// Splits one line into its fields. Of a malformed line, it returns the fields up to the fault.
pub fn split_line(line: &str, delimiter: Delimiter) -> Vec<String> {
    let mut fields = Vec::new();
    let _ = records::RecordReader::new(line, delimiter).read_record(&mut fields);
    fields.into_iter().map(|field| field.text.into_owned()).collect()
}
