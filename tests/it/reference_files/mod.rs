//! Checks against public files made by others, read in place from `SKYMILL_REFERENCE_DIR`.

mod ephemerides;
mod iers;
mod operations;
mod orbit_files;
mod orbit_sources;
mod orbits;
mod spa;
mod tables;
mod usno;

use crate::support::reference;

/// The fields of each line that starts with a digit.
fn data_lines(path: &str, separator: impl Fn(char) -> bool + Copy) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(reference(path)).unwrap();
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with(|first: char| first.is_ascii_digit()));
    lines
        .map(|line| {
            line.split(separator).filter(|field| !field.is_empty()).map(String::from).collect()
        })
        .collect()
}

fn numbers(lines: &[Vec<String>], field: usize) -> arrow_array::ArrayRef {
    crate::support::float_array(lines.iter().map(|line| line[field].parse().unwrap()))
}
