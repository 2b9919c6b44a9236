//! Tables to measure on, and a record of the times, to print as ratios.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::collections::BTreeMap;
use std::hint::black_box;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, TimestampMicrosecondArray};
use criterion::{Criterion, SamplingMode, Throughput};

pub const START_2024_MICROS: i64 = 1_704_067_200_000_000;
pub const YEAR_MICROS: i64 = 365 * 86_400_000_000;

pub const FRAME: &str = "[[step]]\nop = 'frame'\nfrom = 'gcrf'\nto = 'itrf'\nposition = ['x', 'y', 'z']\nvelocity = ['vx', 'vy', 'vz']\nunit = 'km'\n";
pub const SOLAR: &str = "[[step]]\nop = 'solar'\nlatitude = 'lat'\nlongitude = 'lon'\n";
pub const MOON: &str = "[[step]]\nop = 'ephemeris'\ntarget = 'moon'\ncenter = 'earth'\n";

/// `rows` distinct times spread evenly over 2024.
pub fn year_of_micros(rows: usize) -> Vec<i64> {
    (0..rows as i64).map(|row| START_2024_MICROS + row * (YEAR_MICROS / rows as i64)).collect()
}

/// A time, a random state and a random site.
pub fn table(micros: Vec<i64>) -> RecordBatch {
    let (rows, mut random) = (micros.len(), fastrand::Rng::with_seed(micros[0] as u64));
    let time: ArrayRef = Arc::new(TimestampMicrosecondArray::from(micros).with_timezone("UTC"));
    let limits = [
        ("x", 4e4),
        ("y", 4e4),
        ("z", 4e4),
        ("vx", 7.0),
        ("vy", 7.0),
        ("vz", 7.0),
        ("lat", 90.0),
        ("lon", 180.0),
    ];
    let columns = limits.map(|(name, limit)| {
        (
            name,
            Arc::new(Float64Array::from_iter_values(
                (0..rows).map(|_| (random.f64() * 2.0 - 1.0) * limit),
            )) as ArrayRef,
        )
    });
    RecordBatch::try_from_iter([("time", time)].into_iter().chain(columns)).unwrap()
}

pub fn floats<'a>(batch: &'a RecordBatch, name: &str) -> &'a [f64] {
    batch.column_by_name(name).unwrap().as_primitive::<Float64Type>().values()
}

/// In the batches that a run uses by default.
pub fn batches(table: &RecordBatch) -> Vec<RecordBatch> {
    (0..table.num_rows())
        .step_by(8192)
        .map(|start| table.slice(start, 8192.min(table.num_rows() - start)))
        .collect()
}

/// The floor for a step that reads six columns and writes six.
pub fn copy_states(batches: &[RecordBatch]) {
    for batch in batches {
        black_box(["x", "y", "z", "vx", "vy", "vz"].map(|name| floats(batch, name).to_vec()));
    }
}

pub fn plan(pipeline: &str, table: &RecordBatch) -> skymill::Plan {
    skymill::Pipeline::from_toml(pipeline).unwrap().plan(table.schema()).unwrap()
}

pub struct Bench {
    criterion: Criterion,
    /// Nanoseconds per row of every sample.
    samples: BTreeMap<String, Vec<f64>>,
}

impl Bench {
    pub fn new() -> Bench {
        let quick = Criterion::default()
            .sample_size(10)
            .warm_up_time(Duration::from_millis(300))
            .measurement_time(Duration::from_secs(1));
        Bench { criterion: quick.configure_from_args(), samples: BTreeMap::new() }
    }

    /// `run` does the work once and says how long that took.
    pub fn timed(&mut self, name: &str, rows: usize, mut run: impl FnMut() -> Duration) {
        let (group, function) = name.split_once('/').unwrap();
        let mut group = self.criterion.benchmark_group(group);
        group
            .sampling_mode(SamplingMode::Flat)
            .throughput(Throughput::Elements(rows as u64))
            .bench_function(function, |bencher| {
                bencher.iter_custom(|iterations| {
                    let total: Duration = (0..iterations).map(|_| run()).sum();
                    self.samples
                        .entry(name.to_owned())
                        .or_default()
                        .push(total.as_nanos() as f64 / (iterations as f64 * rows as f64));
                    total
                });
            });
    }

    pub fn measure<T>(&mut self, name: &str, rows: usize, mut work: impl FnMut() -> T) {
        self.timed(name, rows, || {
            let start = Instant::now();
            black_box(work());
            start.elapsed()
        });
    }

    /// Applies a pipeline to each batch of a table, with its series already fitted.
    pub fn steps(&mut self, name: &str, pipeline: &str, table: &RecordBatch) {
        let (plan, batches) = (plan(pipeline, table), batches(table));
        self.measure(name, table.num_rows(), || {
            batches.iter().for_each(|batch| drop(black_box(plan.apply(batch).unwrap())))
        });
    }

    /// Runs a peer in `benches/time_peer.py`, with the Python that `SKYMILL_PYTHON` names.
    pub fn python(&mut self, name: &str, rows: usize, arguments: &[&str]) {
        let Some(python) = std::env::var_os("SKYMILL_PYTHON") else {
            return println!(
                "{name} is skipped: set SKYMILL_PYTHON to a Python with benches/requirements.txt"
            );
        };
        self.timed(name, rows, || {
            let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/time_peer.py");
            let output = Command::new(&python)
                .arg(script)
                .args(arguments)
                .arg(rows.to_string())
                .output()
                .unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            Duration::from_secs_f64(String::from_utf8_lossy(&output.stdout).trim().parse().unwrap())
        });
    }

    fn median(&self, name: &str) -> Option<f64> {
        let mut samples = self.samples.get(name)?.clone();
        samples.sort_by(f64::total_cmp);
        Some(samples[samples.len() / 2])
    }

    /// Prints every median, then the time of each pair's first over that of its second.
    pub fn finish(self, ratios: &[(&str, &str)]) {
        println!();
        for name in self.samples.keys() {
            println!("{name:<44} {:>10.2} ns a row", self.median(name).unwrap());
        }
        for (over, under) in ratios {
            if let Some((slow, fast)) = self.median(over).zip(self.median(under)) {
                println!("{over} takes {:.2} times as long as {under}", slow / fast);
            }
        }
    }
}
