//! Arguments, messages and exit codes.

use crate::support::*;

#[test]
fn the_report_says_what_was_done_and_with_which_data() {
    let folder = Folder::with_job(&format!("{FRAME}{MOON}"), &seconds_of_2024(10));
    let outcome = folder.run("run job.toml --report report.json --threads 3").succeeds();
    assert!(outcome.stdout.is_empty());
    assert_mentions(&outcome.stderr, &["wrote 10 rows to out.parquet"]);
    let report = folder.json("report.json");
    assert_eq!(
        [&report["rows_in"], &report["rows_out"], &report["rows_invalid"], &report["threads"]],
        [10, 10, 0, 3]
    );
    assert_eq!([&report["steps"][0]["op"], &report["steps"][1]["op"]], ["frame", "ephemeris"]);
    assert!(report["seconds"].as_f64() > report["steps"][0]["seconds"].as_f64());
    let data = report["data"].as_array().unwrap();
    assert_eq!(
        data.iter().map(|file| &file["kind"]).collect::<Vec<_>>(),
        ["leap_seconds", "eop", "ephemeris"]
    );
    assert!(data.iter().all(|file| file["hash"].as_str().unwrap().len() == 64
        && file["span"].as_str().unwrap().contains(" to ")));
}

#[test]
fn quiet_says_nothing() {
    let outcome =
        Folder::with_job(FRAME, &seconds_of_2024(1)).run("run job.toml --quiet").succeeds();
    assert_eq!((outcome.stderr.as_str(), outcome.stdout.len()), ("", 0));
}

#[test]
fn check_prints_the_columns_and_writes_nothing() {
    let folder = Folder::with_job(FRAME, &seconds_of_2024(1));
    assert_mentions(
        &folder.run("check job.toml").succeeds().text(),
        &["time", "itrf_vx", "Float64", "unit=km/s frame=itrf"],
    );
    assert_eq!(folder.listing(""), ["in.parquet", "job.toml"]);
}

#[test]
fn paths_are_relative_to_where_they_were_written() {
    let folder = Folder::new();
    folder.write("jobs/job.toml", "input.path = 'in.parquet'\noutput.path = 'new/out.parquet'");
    folder.write("jobs/in.parquet", parquet_bytes(&seconds_of_2024(1), 10));
    folder.write("in.parquet", parquet_bytes(&seconds_of_2024(2), 10));
    folder.run("run jobs/job.toml").succeeds();
    folder.run("run jobs/job.toml --input in.parquet --output out.parquet").succeeds();
    assert_eq!(
        [folder.table("jobs/new/out.parquet").num_rows(), folder.table("out.parquet").num_rows()],
        [1, 2]
    );
}

#[test]
fn exit_codes_tell_usage_from_failure() {
    let folder = Folder::with_job(FRAME, &seconds_of_2024(1));
    folder.write("bare.toml", FRAME);
    folder.run("run").fails(2, &["PIPELINE"]);
    folder.run("run absent.toml").fails(2, &["absent.toml"]);
    folder.run("run bare.toml").fails(2, &["--input"]);
    folder.run("run job.toml --threads 0").fails(2, &["--threads"]);
    folder.run("run job.toml --output ./in.parquet").fails(2, &["input"]);
    outcome(folder.command("run job.toml").env("SKYMILL_SIMD", "sse9"), Vec::new())
        .fails(2, &["SKYMILL_SIMD", "avx2"]);
    folder.run("run job.toml --input absent.parquet").fails(1, &["absent.parquet"]);
    folder.run("run job.toml --output job.toml/out.parquet").fails(1, &["cannot write"]);
}

#[test]
fn inspect_shows_an_ephemeris() {
    let folder = Folder::new();
    let shown = |path: &str| {
        outcome(folder.command("inspect").arg(project(path)), Vec::new()).succeeds().text()
    };
    assert_mentions(
        &shown("data/de440.bin"),
        &["DE440", "moon (301)", "libration", "1968-12", "EMRAT", "81.30056822"],
    );
    assert_mentions(&shown("testdata/files/de440-2017.bsp"), &["SPK", "earth (399)", "2017-01"]);
    assert_mentions(&shown("data/Leap_Second.dat"), &["37 s since 2017-01-01"]);
}
