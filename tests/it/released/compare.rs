//! Compares a table with the one that a release wrote.

use std::path::Path;

use arrow_array::RecordBatch;

use super::read_to_string;
use crate::support::*;

/// How far a number may move, as a fraction of the largest magnitude in its column. Instruction
/// sets round differently, so a release's bits are not those of every machine.
const ROUNDING: f64 = 1e-12;
/// `time_up` is a difference of floats that count seconds since 1970, so it moves in steps of their
/// last bit. It may differ by one such step.
const TIME_UP_STEP_SECONDS: f64 = f64::EPSILON * (1u64 << 30) as f64;

pub fn is_binary(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "parquet" || extension == "arrow")
}

/// Reads a Parquet or Arrow file with Arrow's own readers.
pub fn read_binary(path: &Path) -> RecordBatch {
    if path.extension().unwrap() == "parquet" {
        read_parquet(path)
    } else {
        read_arrow(&std::fs::read(path).unwrap())
    }
}

/// Reads the cells of a CSV file as text, so that skymill's reader has no part in the comparison.
pub fn read_csv_cells(path: &Path) -> RecordBatch {
    let text = read_to_string(path);
    assert!(
        path.extension().unwrap() == "csv" && !text.contains('"'),
        "{} is not CSV without quotes; teach this test to read it",
        path.display()
    );
    let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let (header, rows) = lines.split_first().unwrap();
    assert!(rows.iter().all(|row| row.len() == header.len()), "{} is ragged", path.display());
    let cells = |index: usize| text_array(rows.iter().map(|row| row[index]));
    table(header.iter().enumerate().map(|(index, name)| (*name, cells(index))))
}

/// Asserts that two files of one format hold the same table, to rounding.
pub fn assert_same_file(current: &Path, released: &Path) {
    let file = released.display().to_string();
    if is_binary(released) {
        assert_same_table(&file, &read_binary(current), &read_binary(released));
    } else {
        assert_same_cells(&file, &read_csv_cells(current), &read_csv_cells(released));
    }
}

/// Asserts the same columns, types, field metadata and nulls. Floats may differ by rounding, and
/// other values not at all.
pub fn assert_same_table(file: &str, current: &RecordBatch, released: &RecordBatch) {
    assert_eq!(current.schema().fields(), released.schema().fields(), "{file}");
    assert_eq!(current.num_rows(), released.num_rows(), "{file}");
    for name in names(released) {
        let what = format!("{file}, column {name}");
        assert_eq!(null_rows(current, &name), null_rows(released, &name), "{what}: the nulls");
        if column(released, &name).data_type().is_floating() {
            assert_equal_to_rounding(&what, &floats(current, &name), &floats(released, &name));
        } else {
            assert!(column(current, &name) == column(released, &name), "{what} has changed");
        }
    }
}

/// Asserts that two tables from [`read_csv_cells`] have the same text, except that floats may
/// differ by rounding.
fn assert_same_cells(file: &str, current: &RecordBatch, released: &RecordBatch) {
    assert_eq!(names(current), names(released), "{file}");
    assert_eq!(current.num_rows(), released.num_rows(), "{file}");
    for name in names(released) {
        let what = format!("{file}, column {name}");
        let (mut current_floats, mut released_floats) = (Vec::new(), Vec::new());
        let pairs = texts(current, &name).into_iter().zip(texts(released, &name));
        for (row, (current_cell, released_cell)) in pairs.enumerate() {
            let (current_float, released_float) =
                match (parse_float(&current_cell), parse_float(&released_cell)) {
                    (Some(current), Some(released)) => (current, released),
                    _ => {
                        assert_eq!(current_cell, released_cell, "{what}, row {row}");
                        (0.0, 0.0)
                    }
                };
            current_floats.push(current_float);
            released_floats.push(released_float);
        }
        assert_equal_to_rounding(&what, &current_floats, &released_floats);
    }
}

/// Parses a cell that is written as a float. An integer is not one.
pub fn parse_float(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|_| cell.contains(['.', 'e']))
}

/// A NaN or an infinity matches only the same.
fn assert_equal_to_rounding(what: &str, current: &[f64], released: &[f64]) {
    let finite = released.iter().filter(|value| value.is_finite());
    let largest = finite.map(|value| value.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let errors = current.iter().zip(released).map(|(current, released)| {
        let is_same = current == released || current.is_nan() && released.is_nan();
        let is_one_step =
            what.ends_with("time_up") && (current - released).abs() <= TIME_UP_STEP_SECONDS;
        if is_same || is_one_step { 0.0 } else { (current - released) / largest }
    });
    assert_small(what, errors, ROUNDING);
}

#[test]
fn only_rounding_passes_for_the_same_table() {
    let with_value = |value: Option<f64>| {
        let values = arrow_array::Float64Array::from(vec![Some(360.0), value]);
        table([("angle", std::sync::Arc::new(values) as _)])
    };
    let passes = |current, released| {
        let compare = || assert_same_table("test", &with_value(current), &with_value(released));
        std::panic::catch_unwind(compare).is_ok()
    };
    assert!(passes(Some(1.0 + 1e-13), Some(1.0)) && passes(None, None));
    let distinct = [Some(1.0), Some(1.000_001), Some(NAN), Some(f64::INFINITY), None];
    for (index, first) in distinct.into_iter().enumerate() {
        for second in distinct.into_iter().skip(index + 1) {
            assert!(!passes(first, second) && !passes(second, first), "{first:?}, {second:?}");
        }
    }
}
