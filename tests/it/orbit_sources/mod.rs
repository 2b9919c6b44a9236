//! The `orbit` step and its sources.

mod element_files;
mod elements;
mod oem_output;
mod state_files;
mod states;

use arrow_array::RecordBatch;

use crate::support::*;

/// A set whose state at its epoch python-sgp4 gives as [`ALPHA_5_POSITION`].
const ALPHA_5: &str = "1 T0000U          20341.14572529  .00000446  00000-0  15605-2 0  9998\n\
                       2 T0000  90.2902 300.0888 0031941  22.1325 338.1165 12.95152933 48676\n";
const ALPHA_5_EPOCH: &str = "2020-12-06T03:29:50.665056Z";
const ALPHA_5_POSITION: [f64; 3] = [3829.976858, -6610.034428, -0.003438];

/// 2024-01-01T00:00:00Z, in Unix seconds.
pub const NEW_YEAR: i64 = 1_704_067_200;

/// Returns the state on a circle of `radius_km` that is inclined by one radian.
pub fn circular_state(unix_seconds: i64, radius_km: f64) -> [f64; 6] {
    let rate = (398_600.441_8 / radius_km.powi(3)).sqrt();
    let (sin, cos) = (rate * (unix_seconds - NEW_YEAR) as f64).sin_cos();
    let tilted = |x: f64, y: f64| [x, y * 1f64.cos(), y * 1f64.sin()].map(|part| part * radius_km);
    let ([x, y, z], [vx, vy, vz]) = (tilted(cos, sin), tilted(-rate * sin, rate * cos));
    [x, y, z, vx, vy, vz]
}

/// Returns a table of times and their [`circular_state`].
pub fn circular_orbit(unix_seconds: impl Iterator<Item = i64>, radius_km: f64) -> RecordBatch {
    let seconds: Vec<i64> = unix_seconds.collect();
    let component =
        |axis: usize| float_array(seconds.iter().map(|at| circular_state(*at, radius_km)[axis]));
    let time = utc_micros(seconds.iter().map(|at| at * 1_000_000));
    table([("time", time)].into_iter().chain(STATE.into_iter().zip((0..6).map(component))))
}

/// Cuts the lines of element sets before their checksums, so that a test may edit them.
pub fn without_checksums(lines: &str) -> String {
    lines.lines().map(|line| format!("{}\n", line.get(..68).unwrap_or(line))).collect()
}

/// Returns the table with the state from `source` in TEME, in which a row that has none is null.
#[track_caller]
fn states_from(source: &str, keys: &str, rows: &RecordBatch) -> RecordBatch {
    try_states(source, &format!("{keys}\n[run]\non_invalid = 'null'"), rows).unwrap()
}

fn try_states(source: &str, keys: &str, rows: &RecordBatch) -> Result<RecordBatch, String> {
    let folder = Folder::new();
    let step = format!(
        "{TIME}[[step]]\nop = 'orbit'\nsource = '{}'\nframe = 'teme'\n\
         outputs = ['x', 'y', 'z', 'vx', 'vy', 'vz', 'age']\n{keys}",
        folder.write("source.txt", source).display()
    );
    try_apply(&step, rows)
}

#[track_caller]
fn assert_no_state(source: &str, keys: &str, time: &str, phrases: &[&str]) {
    let said = try_states(source, keys, &at_times(&[time])).map(drop).expect_err(time);
    assert_mentions(&said, phrases);
}
