//! A row's bits depend on that row alone.

use arrow_array::{RecordBatch, UInt32Array};
use arrow_select::take::take_record_batch;

use crate::support::*;

fn all_steps() -> String {
    format!(
        "{FRAME}{SOLAR}{MOON}{SOLAR}prefix = 'hour_'\ninterval = '1h'\nlabel = 'end'\noutputs = ['zenith', 'sunlit_fraction']\n\
         [[step]]\nop = 'ephemeris'\ntarget = 'mars'\ncenter = 'earth'\ncorrection = 'apparent'\nframe = 'itrf'\n\
         [[step]]\nop = 'geodetic'\nposition = ['itrf_x', 'itrf_y', 'itrf_z']\nunit = 'km'\n\
         [[step]]\nop = 'eclipse'\nposition = ['x', 'y', 'z']\nframe = 'teme'\nunit = 'km'\n\
         [[step]]\nop = 'spa'\nlatitude = 'lat'\nlongitude = 'lon'\n[[step]]\nop = 'time'\nscale = 'tdb'\noutputs = 'iso'\n"
    )
}

/// 200 epochs around a leap second, ten rows each.
fn constellation() -> RecordBatch {
    orbit_table((0..2000).map(|row| (1_483_228_800 + (row / 10 - 100) * 20_011) * 1_000_000))
}

fn taken(batch: &RecordBatch, rows: impl IntoIterator<Item = u32>) -> RecordBatch {
    take_record_batch(batch, &UInt32Array::from_iter_values(rows)).unwrap()
}

#[test]
fn row_order_and_repeats_change_no_bit() {
    for scale in ["utc", "gps", "tdb"] {
        let (steps, input) = (format!("time.scale = '{scale}'\n{}", all_steps()), constellation());
        let whole = apply(&steps, &input);
        let mut shuffled: Vec<u32> = (0..2000).collect();
        fastrand::Rng::with_seed(4).shuffle(&mut shuffled);
        let cyclic = (0..2000).map(|row| row % 200 * 10 + row / 200).collect();
        let distinct = (0..200).map(|epoch| epoch * 10 + 3).collect();
        for rows in [shuffled, cyclic, distinct, vec![1234]] {
            assert!(apply(&steps, &taken(&input, rows.clone())) == taken(&whole, rows));
        }
    }
}

#[test]
fn threads_and_batch_size_change_no_bit() {
    let input = constellation();
    let in_memory = apply(&all_steps(), &input);
    for (threads, batch_rows) in [(1, 8192), (2, 7), (5, 333)] {
        let folder =
            Folder::with_job(&format!("run.batch_rows = {batch_rows}\n{}", all_steps()), &input);
        folder.run(&format!("run job.toml --threads {threads}")).succeeds();
        assert!(folder.table("out.parquet").columns() == in_memory.columns());
    }
}

#[test]
fn repeated_epochs_are_computed_once() {
    let grid = |epoch_of_row: fn(i64) -> i64| {
        orbit_table((0..1000).map(|row| (1_700_000_000 + epoch_of_row(row)) * 1_000_000))
    };
    for (input, epochs) in
        [(grid(|row| row / 20), 50), (grid(|row| row * 7 % 50), 50), (grid(|row| row), 1000)]
    {
        let folder = Folder::with_job(&format!("{FRAME}{SOLAR}{MOON}"), &input);
        folder.run("run job.toml --report report.json").succeeds();
        for step in folder.json("report.json")["steps"].as_array().unwrap() {
            assert_eq!(step["epochs_computed"], epochs);
        }
    }
}
