//! Tables go through whole, in order, in every format.

use std::sync::Arc;

use arrow_array::{DictionaryArray, RecordBatch, types::Int8Type};
use parquet::basic::Compression;
use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::support::*;

fn codecs(folder: &Folder, name: &str) -> Vec<Compression> {
    let reader = SerializedFileReader::new(bytes::Bytes::from(folder.bytes(name))).unwrap();
    reader.metadata().row_group(0).columns().iter().map(|column| column.compression()).collect()
}

#[track_caller]
fn assert_starts_with(output: &RecordBatch, input: &RecordBatch) {
    assert_eq!(names(output)[..input.num_columns()], names(input));
    assert!(output.columns()[..input.num_columns()] == *input.columns());
}

#[test]
fn nested_columns_survive_every_codec_and_format() {
    let folder = Folder::new();
    let step = "[[step]]\nop = 'solar'\nlatitude = 'lat'\nlongitude = 13.4";
    folder.write("job.toml", step);
    folder.write("recompress.toml", format!("output.compression = 'zstd'\n{step}"));
    for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"] {
        folder.write(
            "in.parquet",
            std::fs::read(project(&format!("testdata/files/nested-{codec}.parquet"))).unwrap(),
        );
        for (job, output) in [
            ("job", "out.parquet"),
            ("job", "out.arrow"),
            ("job", "out.arrows"),
            ("recompress", "out.parquet"),
            ("recompress", "out.feather"),
        ] {
            folder.run(&format!("run {job}.toml --input in.parquet --output {output}")).succeeds();
            assert_starts_with(&folder.table(output), &folder.table("in.parquet"));
            assert_eq!(null_rows(&folder.table(output), "sun_zenith"), [1]);
        }
    }
}

#[test]
fn many_chunks_keep_their_order_from_any_format() {
    let input = seconds_of_2024(300_000).project(&[0, 7, 8]).unwrap();
    let want = apply(SOLAR, &input);
    let folder = Folder::with_job(SOLAR, &input);
    folder.write("one-group.parquet", parquet_bytes(&input, usize::MAX));
    folder.write("in.arrow", arrow_file_bytes(&input));
    folder.write(
        "in.arrows",
        arrow_stream_bytes(&[input.slice(0, 5), input.slice(5, 0), input.slice(5, 299_995)]),
    );
    for (from, to) in [
        ("in.parquet", "out.parquet"),
        ("in.parquet", "out.arrow"),
        ("one-group.parquet", "out.arrow"),
        ("in.arrow", "out.parquet"),
        ("in.arrows", "out.arrows"),
    ] {
        folder.run(&format!("run job.toml --input {from} --output {to} --threads 4")).succeeds();
        assert!(folder.table(to).columns() == want.columns(), "{from} to {to}");
    }
}

#[test]
fn pipes_carry_every_format() {
    let input = seconds_of_2024(100);
    let folder = Folder::with_job(FRAME, &input);
    for bytes in [
        arrow_stream_bytes(std::slice::from_ref(&input)),
        arrow_file_bytes(&input),
        parquet_bytes(&input, 30),
    ] {
        let outcome = folder.pipe("run job.toml --input - --output -", bytes).succeeds();
        assert!(read_arrow(&outcome.stdout).columns() == apply(FRAME, &input).columns());
    }
}

#[test]
fn batches_with_different_dictionaries_fit_one_arrow_file() {
    let part = |names: [&str; 3]| {
        table([("site", Arc::new(DictionaryArray::<Int8Type>::from_iter(names)) as _)])
    };
    let folder = Folder::new();
    folder.write("job.toml", "");
    let stream = arrow_stream_bytes(&[part(["a", "b", "a"]), part(["c", "b", "c"])]);
    folder.pipe("run job.toml --input - --output out.arrow", stream).succeeds();
    assert_eq!(texts(&folder.table("out.arrow"), "site"), ["a", "b", "a", "c", "b", "c"]);
}

#[test]
fn columns_and_compression_shape_the_output() {
    let input = seconds_of_2024(10);
    for (name, codec) in [
        ("none", Compression::UNCOMPRESSED),
        ("snappy", Compression::SNAPPY),
        ("lz4", Compression::LZ4_RAW),
    ] {
        let folder = Folder::with_job(
            &format!(
                "output.compression = '{name}'\noutput.columns = ['itrf_z', 'LAT', 'time']\n{FRAME}"
            ),
            &input,
        );
        folder.run("run job.toml").succeeds();
        assert!(
            folder.table("out.parquet").columns()
                == apply(FRAME, &input).project(&[11, 7, 0]).unwrap().columns()
        );
        assert_eq!(codecs(&folder, "out.parquet"), [codec; 3]);
        let metadata = folder.table("out.parquet").schema().field(0).metadata().clone();
        assert_eq!([&metadata["unit"], &metadata["frame"]], ["km", "itrf"]);
    }
}

#[test]
fn a_table_with_no_step_columns_written_keeps_its_rows() {
    let folder = Folder::with_job("output.columns = ['x']", &seconds_of_2024(2500));
    folder.run("run job.toml").succeeds();
    assert_eq!(floats(&folder.table("out.parquet"), "x"), floats(&seconds_of_2024(2500), "x"));
}

#[test]
fn an_empty_table_gives_an_empty_table_with_the_new_columns() {
    let (steps, empty) = (format!("{FRAME}{SOLAR}{MOON}"), seconds_of_2024(0));
    let folder = Folder::with_job(&steps, &empty);
    folder.write("in.arrow", arrow_file_bytes(&empty));
    for (from, to) in
        [("in.parquet", "out.parquet"), ("in.parquet", "out.arrow"), ("in.arrow", "out.parquet")]
    {
        folder.run(&format!("run job.toml --input {from} --output {to}")).succeeds();
        assert_eq!((folder.table(to).num_rows(), folder.table(to).num_columns()), (0, 24));
    }
    assert_eq!(apply(&steps, &empty).num_columns(), 24);
}

#[test]
fn a_truncated_file_is_named_and_nothing_is_written() {
    let input = seconds_of_2024(50);
    let folder = Folder::with_job(FRAME, &input);
    let stream = arrow_stream_bytes(&[input.clone(), input.clone()]);
    let between_batches = arrow_stream_bytes(std::slice::from_ref(&input)).len() - 8;
    for whole in [parquet_bytes(&input, 20), arrow_file_bytes(&input), stream] {
        for length in
            [0, 3, 9, between_batches.min(whole.len() - 2), whole.len() / 2, whole.len() - 1]
        {
            folder.write("cut.data", &whole[..length]);
            folder.run("run job.toml --input cut.data").fails(1, &["cut.data"]);
            folder
                .pipe("run job.toml --input -", whole[..length].to_vec())
                .fails(1, &["standard input"]);
        }
    }
    assert_eq!(folder.listing(""), ["cut.data", "in.parquet", "job.toml"]);
}

#[test]
fn sparks_copy_of_the_schema_is_not_passed_on() {
    let input = seconds_of_2024(1);
    let metadata = [("org.apache.spark.sql.parquet.row.metadata", "{}"), ("mission", "a")];
    let input = input
        .clone()
        .with_schema(Arc::new(input.schema().as_ref().clone().with_metadata(metadata)))
        .unwrap();
    assert_eq!(apply(SOLAR, &input).schema().metadata.keys().collect::<Vec<_>>(), ["mission"]);
}

#[test]
fn a_plan_refuses_a_batch_of_other_columns() {
    let input = seconds_of_2024(1);
    let plan = skymill::Pipeline::from_toml(SOLAR).unwrap().plan(input.schema()).unwrap();
    assert_mentions(
        &plan.apply(&input.project(&[0, 1]).unwrap()).unwrap_err().to_string(),
        &["lacks the column `y`"],
    );
}
