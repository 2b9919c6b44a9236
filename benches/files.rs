//! The command on files in a memory file system: time and peak memory. See docs/performance.md.

mod support;

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use support::*;

const MILLION: usize = 1_000_000;

/// The rows from `first` of a series at 10 Hz.
fn write_parquet(path: &Path, first: usize, rows: usize, group_rows: usize) {
    let part = |start: usize| {
        table(
            (start..(start + MILLION).min(first + rows))
                .map(|row| START_2024_MICROS + row as i64 * 100_000)
                .collect(),
        )
    };
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_max_row_group_row_count(Some(group_rows));
    let mut writer = ArrowWriter::try_new(
        File::create(path).unwrap(),
        part(first).schema(),
        Some(properties.build()),
    )
    .unwrap();
    (first..first + rows).step_by(MILLION).for_each(|start| writer.write(&part(start)).unwrap());
    writer.close().unwrap();
}

fn start(folder: &Path, arguments: &str) -> Child {
    Command::new(env!("CARGO_BIN_EXE_skymill"))
        .args(["run", "--quiet"])
        .args(arguments.split(' '))
        .current_dir(folder)
        .spawn()
        .unwrap()
}

fn run(folder: &Path, arguments: &str) {
    assert!(start(folder, arguments).wait().unwrap().success());
}

/// Samples anonymous memory, which leaves out the mapped input. Linux only.
fn print_peak_memory(name: &str, folder: &Path, arguments: &str) {
    let (mut child, mut peak_kib) = (start(folder, arguments), 0);
    while child.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let now = status.lines().find_map(|line| {
            line.strip_prefix("RssAnon:")?.trim().strip_suffix(" kB")?.parse().ok()
        });
        peak_kib = now.unwrap_or(0u64).max(peak_kib);
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(child.wait().unwrap().success());
    println!("{name}: peak of {} MiB", peak_kib / 1024);
}

fn parquet_memory(folder: &Path) {
    for (name, rows, group_rows) in [
        ("2 million rows", 2, 1),
        ("20 million rows", 20, 1),
        ("20 million rows in one group", 20, 20),
    ] {
        write_parquet(&folder.join("in.parquet"), 0, rows * MILLION, group_rows * MILLION);
        for threads in [1, 2] {
            let arguments =
                format!("frame.toml --input in.parquet --output out.parquet --threads {threads}");
            print_peak_memory(&format!("parquet, {name}, --threads {threads}"), folder, &arguments);
        }
    }
}

fn many_files(bench: &mut Bench, folder: &Path) {
    std::fs::create_dir(folder.join("many")).unwrap();
    (0..1000).for_each(|file| {
        write_parquet(
            &folder.join(format!("many/{file:03}.parquet")),
            file * 10_000,
            10_000,
            MILLION,
        )
    });
    write_parquet(&folder.join("in.parquet"), 0, 10 * MILLION, MILLION);
    for (name, paths) in [
        ("one file", "in.parquet --output out.parquet"),
        ("1000 files to a folder", "many --output out/"),
        ("1000 files joined", "many --output out.parquet"),
    ] {
        bench.measure(&format!("parquet/{name}"), 10 * MILLION, || {
            run(folder, &format!("frame.toml --input {paths}"))
        });
    }
}

fn csv(bench: &mut Bench, folder: &Path) {
    for (name, rows) in [("1 million rows", MILLION), ("10 million rows", 10 * MILLION)] {
        write_parquet(&folder.join("in.parquet"), 0, rows, MILLION);
        run(
            folder,
            "solar.toml --input in.parquet --output in.csv --set output.columns=['time','lat','lon','x']",
        );
        let arguments = "solar.toml --input in.csv --output out.parquet";
        print_peak_memory(&format!("csv, {name}"), folder, arguments);
        bench.measure(&format!("csv/{name}"), rows, || run(folder, arguments));
    }
    let [source, target] =
        ["in.csv", "out.parquet"].map(|name| folder.join(name).display().to_string());
    bench.python("csv/polars", 10 * MILLION, &["polars_csv_to_parquet", &source, &target]);
}

fn main() {
    let mut bench = Bench::new();
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("frame.toml"), FRAME).unwrap();
    std::fs::write(folder.join("solar.toml"), SOLAR).unwrap();
    parquet_memory(folder);
    many_files(&mut bench, folder);
    csv(&mut bench, folder);
    bench.finish(&[
        ("parquet/1000 files to a folder", "parquet/one file"),
        ("parquet/1000 files joined", "parquet/one file"),
        ("csv/10 million rows", "csv/polars"),
        ("csv/10 million rows", "csv/1 million rows"),
    ]);
}
