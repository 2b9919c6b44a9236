//! Orbit files. Expected rotations and time scales are ERFA's and SPICE's.

mod cpf;
pub mod damage;
mod eof;
mod horizons;
mod oem;
mod sp3;
mod stk;
mod unread;

use arrow_array::RecordBatch;

use crate::support::*;

const EXTRA: &str = "input.extra_columns = true\n";
pub const TO_UTC: &str = "[[step]]\nop = 'time'\noutputs = 'iso'\n";

/// The position [6500, -1200, 2300] in GCRF, if it is given in the axes that these frames had at
/// 2010-07-01T06:00:00 UTC.
const FROM_TOD_OF_2010: [f64; 3] = [6499.490644709, -1215.738967619, 2293.163780012];
const FROM_MOD_OF_2010: [f64; 3] = [6499.507622281, -1215.255973970, 2293.371663216];
const FROM_TEME_OF_2010: [f64; 3] = [6499.584065158, -1215.239615546, 2293.163678579];

/// Returns the table in `text`, and the notes.
#[track_caller]
fn read(keys: &str, text: &str) -> (RecordBatch, String) {
    read_text(keys, text).unwrap()
}

#[track_caller]
fn assert_unread(keys: &str, text: &str, phrases: &[&str]) {
    assert_mentions(&read_text(keys, text).map(drop).expect_err(text), phrases);
}

/// Returns the value of `key` in the metadata of the column `x`.
#[track_caller]
fn stated(table: &RecordBatch, key: &str) -> String {
    table.schema().field_with_name("x").unwrap().metadata()[key].clone()
}

#[track_caller]
fn utc_times(text: &str) -> Vec<String> {
    texts(&read(TO_UTC, text).0, "utc_iso")
}

/// Compares the first row's vector in the columns `<prefix>x`, `y` and `z`.
#[track_caller]
fn assert_first_vector(table: &RecordBatch, prefix: &str, want: [f64; 3], tolerance: f64) {
    assert_small("vector", [distance(vectors(table, prefix)[0], want)], tolerance);
}
