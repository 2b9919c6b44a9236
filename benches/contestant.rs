//! The Rust contestants of `benches/compare.py`: NAME INPUT OUTPUT prints the seconds for the rows
//! of an Arrow file, in memory, and writes the answers to another.

mod support;

use std::fs::File;
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use solar_positioning::time::JulianDate;
use solar_positioning::{Location, SolarPositions};
use support::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Each contestant has one try in its own process, so skymill's time includes its fitting.
fn seconds_of<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

fn columns<const N: usize>(rows: &[[f64; N]]) -> Vec<ArrayRef> {
    (0..N)
        .map(|k| {
            Arc::new(Float64Array::from_iter_values(rows.iter().map(|row| row[k]))) as ArrayRef
        })
        .collect()
}

fn skymill(step: &str, table: &RecordBatch) -> (f64, Vec<ArrayRef>) {
    let (plan, parts) = (plan(step, table), batches(table));
    let seconds = seconds_of(|| parts.iter().for_each(|batch| drop(black_box(plan.apply(batch)))));
    (seconds, plan.apply(table).unwrap().columns()[table.num_columns()..].to_vec())
}

fn sofars(table: &RecordBatch) -> (f64, Vec<ArrayRef>) {
    let [a, b, c, d, e, f] = std::array::from_fn(|place| floats(table, &format!("c2t06a_{place}")));
    let position = ["x", "y", "z"].map(|name| floats(table, name));
    let rotate = |row: usize| {
        let matrix = sofars::pnp::c2t06a(a[row], b[row], c[row], d[row], e[row], f[row]);
        matrix.map(|line| sofars::vm::pdp(&line, &position.map(|axis| axis[row])))
    };
    let work = || (0..table.num_rows()).map(rotate).collect::<Vec<_>>();
    (seconds_of(work), columns(&work()))
}

/// It prepares the time's part once for the rows that share a time.
fn solar_positioning(table: &RecordBatch) -> (f64, Vec<ArrayRef>) {
    let micros = table.column(0).as_primitive::<TimestampMicrosecondType>().values();
    let (latitudes, longitudes) = (floats(table, "lat"), floats(table, "lon"));
    let work = || {
        let mut zeniths = Vec::with_capacity(micros.len());
        for run in micros.chunk_by(|a, b| a == b) {
            let date = JulianDate::new(2_440_587.5 + run[0] as f64 / 86_400e6, 69.2).unwrap();
            let sun = SolarPositions::new().for_time_from_julian(date).unwrap();
            for row in zeniths.len()..zeniths.len() + run.len() {
                let site = Location { latitude: latitudes[row], longitude: longitudes[row] };
                zeniths.push([black_box(sun.at(site, 0.0, None).unwrap()).zenith_angle()]);
            }
        }
        zeniths
    };
    (seconds_of(work), columns(&work()))
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, input, output] = &arguments[..] else {
        return println!("this one is run by benches/compare.sh");
    };
    let table = arrow_ipc::reader::FileReader::try_new(File::open(input).unwrap(), None)
        .unwrap()
        .next()
        .unwrap()
        .unwrap();

    let (seconds, answer) = match name.as_str() {
        "frame" => skymill(FRAME, &table),
        "solar" => skymill(SOLAR, &table),
        "moon" => skymill(MOON, &table),
        "sofars" => sofars(&table),
        "solar-positioning" => solar_positioning(&table),
        _ => {
            let parts = batches(&table);
            (seconds_of(|| copy_states(&parts)), table.columns()[1..2].to_vec())
        }
    };
    let answer =
        RecordBatch::try_from_iter(answer.into_iter().map(|column| ("answer", column))).unwrap();
    let mut writer =
        arrow_ipc::writer::FileWriter::try_new(File::create(output).unwrap(), &answer.schema())
            .unwrap();
    writer.write(&answer).and_then(|()| writer.finish()).unwrap();
    println!("{seconds}");
}
