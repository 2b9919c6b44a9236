//! Delimited text, as people and their programs save it.

mod cells;
mod footer;
mod header;
mod layout;
mod read;
mod records;
mod types;
mod write;

pub use read::open;
pub use records::Delimiter;
pub use write::create;

/// The keys of `[input]` for delimited text. Each is detected if absent.
#[derive(Clone, Debug, Default)]
pub struct CsvOptions {
    pub delimiter: Option<Delimiter>,
    pub decimal_comma: Option<bool>,
    pub skip_rows: Option<usize>,
    pub names: Option<Vec<String>>,
    /// Marks of a missing value, besides the usual ones.
    pub missing: Vec<String>,
    /// Columns that hold times. They stay text if a float would lose some of their digits.
    pub exact_columns: Vec<String>,
}

/// The fields of one line.
pub fn split(line: &str, delimiter: Delimiter) -> Vec<String> {
    let mut fields = Vec::new();
    let _ = records::Records::new(line, delimiter).next(&mut fields);
    fields.into_iter().map(|field| field.text.into_owned()).collect()
}
