//! Folders, globs, lists and shards.

use arrow_schema::DataType;

use crate::support::*;

pub const FILES: [&str; 4] = [
    "day=1/site=a%2Fb/part-0.parquet",
    "day=1/site=c/part-0.parquet",
    "day=2/site=c/part-0.parquet",
    "day=2/site=c/part-1.parquet",
];

/// A Hive tree under `in`, with 10 rows a file, and Spark's side files.
pub fn dataset(steps: &str) -> Folder {
    let folder = Folder::new();
    folder.write("job.toml", format!("input.path = 'in'\noutput.path = 'out'\n{steps}"));
    for (place, name) in FILES.iter().enumerate().rev() {
        folder.write(
            &format!("in/{name}"),
            parquet_bytes(&seconds_of_2024(40).slice(place * 10, 10), 4),
        );
    }
    for name in ["_SUCCESS", "day=1/.part-0.parquet.crc", "_temporary/0/part-9.parquet", ".hidden"]
    {
        folder.write(&format!("in/{name}"), "junk");
    }
    folder
}

#[test]
fn a_folder_is_mirrored() {
    let folder = dataset(SOLAR);
    folder.run("run job.toml").succeeds();
    assert_eq!(folder.listing("out"), FILES);
    assert!(
        folder.table(&format!("out/{}", FILES[2])).columns()
            == apply(SOLAR, &seconds_of_2024(40)).slice(20, 10).columns()
    );
    folder.run("run job.toml --input in/day=2/**/*-1.parquet --output text/ --set output.format=csv --set output.compression=gzip").succeeds();
    assert_eq!(folder.listing("text"), ["site=c/.part-1.csv.gz.skymill", "site=c/part-1.csv.gz"]);
}

#[test]
fn a_file_joins_the_inputs_in_order_with_their_partitions() {
    let folder = dataset(SOLAR);
    for output in ["all.parquet", "all.arrow"] {
        folder.run(&format!("run job.toml --output {output}")).succeeds();
        let all = folder.table(output);
        assert_eq!(
            floats(&all, "sun_zenith"),
            floats(&apply(SOLAR, &seconds_of_2024(40)), "sun_zenith")
        );
        assert_eq!(
            [&texts(&all, "day")[19..21], &texts(&all, "site")[9..11]],
            [["1", "2"], ["a/b", "c"]]
        );
    }
    folder
        .run(&format!(
            "run job.toml --input in/{} --input in/day=2/*/*-0.parquet --output two.arrow",
            FILES[3]
        ))
        .succeeds();
    assert_eq!(floats(&folder.table("two.arrow"), "x")[10], floats(&seconds_of_2024(40), "x")[20]);
}

#[test]
fn text_files_are_joined_with_types_wide_enough_for_all() {
    let folder = Folder::new();
    folder.write("job.toml", "input.path = '*.csv'");
    folder.write("a.csv", "x,id,note\n1,7,\n");
    folder.write("b.csv", "x;id;note\n1,5;007;hi\n");
    folder.run("run job.toml --output out.arrow").succeeds();
    assert_eq!(
        ["x", "id", "note"].map(|name| texts(&folder.table("out.arrow"), name)),
        [["1.0", "1.5"], ["7", "007"], ["null", "hi"]]
    );
}

#[test]
fn in_a_folder_each_file_has_its_own_schema_and_a_misfit_fails_alone() {
    let folder = dataset(SOLAR);
    let other = with_column(&seconds_of_2024(1), "lon", integer_array([1]));
    folder.write(&format!("in/{}", FILES[1]), parquet_bytes(&other, 4));
    folder.write("in/0-index.csv", "name\nfirst\n");
    folder.run("check job.toml").fails(1, &["1 of 5 outputs would fail", "0-index.csv"]);
    folder
        .run("run job.toml")
        .fails(1, &["1 of 5 outputs failed", "0-index.csv", "no column `lat`"]);
    assert_eq!(folder.listing("out"), FILES);
    assert_eq!(texts(&folder.table(&format!("out/{}", FILES[1])), "lon"), ["1"]);

    let said = folder.run("run job.toml --set step.0.latitude=nowhere").fails(2, &["`nowhere`"]);
    assert!(!said.stderr.contains("outputs failed"));
}

#[test]
fn text_files_of_a_folder_get_one_set_of_types_in_every_shard_and_on_resume() {
    let folder = Folder::new();
    folder.write("job.toml", "input.path = 'in'\noutput.path = 'out/'\noutput.format = 'parquet'");
    folder.write("in/a.csv", "rain,id\n0,7\n");
    folder.write("in/b.csv", "id,rain,wind\n8,1,2\n");
    folder.run("run job.toml --resume").succeeds();
    assert_eq!(texts(&folder.table("out/a.parquet"), "rain"), ["0"]);

    // The first decimal comes long after the sample that types are first inferred from.
    folder.write("in/c.csv", format!("rain,id\n{}0.4,x\n", "0,1\n".repeat(50_000)));
    for shard in 0..3 {
        folder.run(&format!("run job.toml --resume --shard {shard}/3")).succeeds();
    }
    for (name, rain, id) in [("a", "0.0", "7"), ("b", "1.0", "8")] {
        let table = folder.table(&format!("out/{name}.parquet"));
        assert_eq!(texts(&table, "rain"), [rain]);
        assert_eq!(texts(&table, "id"), [id]);
        assert_eq!(table.column_by_name("id").unwrap().data_type(), &DataType::Utf8);
    }
    assert_eq!(names(&folder.table("out/a.parquet")), ["rain", "id"]);
    assert_mentions(&folder.run("run job.toml --resume").succeeds().stderr, &["skipped 3 files"]);
}

#[test]
fn partition_values_feed_steps_and_clash_with_either_kind_of_output() {
    let folder = Folder::new();
    let steps = "time.column = 'day'\n[[step]]\nop = 'cartesian'\nlatitude = 'lat'\nlongitude = 0\nunit = 'm'\n\
                 [[step]]\nop = 'time'\noutputs = 'iso'";
    folder.write("job.toml", format!("input.path = 'in'\n{steps}"));
    folder.write("in/lat=-90.0/day=2024-03-01/0.csv", "a;b\n1,5;2\n");
    for (output, written) in
        [("all.arrow", "all.arrow"), ("out/", "out/lat=-90.0/day=2024-03-01/0.arrow")]
    {
        folder.run(&format!("run job.toml --set output.format=arrow --output {output}")).succeeds();
        let table = folder.table(written);
        // This is the semi-minor axis of WGS84.
        assert!((floats(&table, "itrf_z")[0] + 6_356_752.314_245).abs() < 1e-5);
        assert_eq!(texts(&table, "utc_iso"), ["2024-03-01T00:00:00Z"]);
        assert_eq!(table.column_by_name("lat").is_some(), output == "all.arrow");
    }
    folder.write("in/lat=1/day=2024-03-01/itrf_x=3/0.csv", "a;b\n1,5;2\n");
    for output in ["all.arrow", "out/"] {
        folder.run(&format!("run job.toml --output {output}")).fails(2, &["`itrf_x`", "already"]);
    }
}

#[test]
fn a_table_with_a_log_of_live_files_is_refused_by_name() {
    for (log, name) in [
        ("_delta_log/00000000000000000000.json", "Delta Lake"),
        ("metadata/00001-5e.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
    ] {
        let folder = Folder::new();
        folder.write("job.toml", "output.path = 'out.arrow'");
        folder.write(&format!("lake/table/{log}"), "{}");
        folder.write("lake/table/data/0.parquet", parquet_bytes(&seconds_of_2024(2), 4));
        for input in ["lake", "lake/table", "lake/table/data", "lake/*/data/*.parquet"] {
            folder.run(&format!("run job.toml --input {input}")).fails(1, &[name, "Spark"]);
        }
        folder.run("run job.toml --input lake/table/data/0.parquet").succeeds();
    }
}

#[test]
fn an_output_whose_input_is_gone_is_reported_and_pruned() {
    for format in ["parquet", "arrow", "csv"] {
        let folder = dataset(&format!("output.format = '{format}'\n{SOLAR}"));
        let output = |index: usize| format!("out/{}", FILES[index].replace("parquet", format));
        folder.run("run job.toml").succeeds();
        // None of these is this pipeline's output for an input that is gone.
        folder.write("out/theirs.parquet", parquet_bytes(&seconds_of_2024(2), 4));
        folder.write("out/theirs.csv", "a\n1\n");
        let other = format!("--input in/{} --output out/other.{format} --resume", FILES[2]);
        folder.run(&format!("run job.toml {other} --set step.0.prefix=other_")).succeeds();
        let before = folder.listing("out");
        folder.run("run job.toml --input in/**/*-1.parquet --prune").succeeds();
        assert_eq!(folder.listing("out"), before);

        std::fs::remove_dir_all(folder.path("in/day=1/site=c")).unwrap();
        let said = folder.run("run job.toml --resume").succeeds().stderr;
        assert_mentions(&said, &[&output(1), "its input is gone", "another pipeline"]);
        assert_eq!(folder.listing("out"), before);

        folder.run("run job.toml --resume --prune --report report.json").succeeds();
        assert_eq!(folder.json("report.json")["outputs_pruned"], 1);
        let mut kept = before;
        kept.retain(|name| !name.starts_with("day=1/site=c"));
        assert_eq!(folder.listing("out"), kept);
        assert!(!folder.path("out/day=1/site=c").exists());
        folder.run(&format!("run job.toml --prune --output all.{format}")).fails(2, &["folder"]);
    }
}

#[test]
fn a_corrupt_file_in_the_middle_fails_alone() {
    let folder = dataset(SOLAR);
    let whole = folder.bytes(&format!("in/{}", FILES[1]));
    folder.write(&format!("in/{}", FILES[1]), &whole[..500]);
    folder.run("run job.toml --report report.json").fails(1, &["1 of 4 outputs failed", FILES[1]]);
    assert_eq!(folder.listing("out"), [FILES[0], FILES[2], FILES[3]]);
    let report = folder.json("report.json");
    assert_eq!(
        [&report["rows_out"], &report["outputs_written"], &report["outputs_failed"]],
        [30, 3, 1]
    );
    assert_mentions(report["error"].as_str().unwrap(), &[FILES[1]]);
    folder.write(&format!("in/{}", FILES[1]), whole);
    assert_mentions(
        &folder.run("run job.toml --resume").succeeds().stderr,
        &["to 1 file", "skipped 3 files"],
    );
}

#[test]
fn no_match_and_outputs_among_the_inputs_are_refused() {
    let folder = dataset(SOLAR);
    let before = folder.listing("");
    folder.run("run job.toml --input in/*.csv").fails(1, &["no input file matches", "*.csv"]);
    for arguments in [
        "--output in",
        "--output in/new/",
        "--output in/../in/all.parquet",
        "--input in/**/*.parquet --output in/all.parquet",
        "--report in/report.json",
    ] {
        folder.run(&format!("run job.toml {arguments}")).fails(2, &["would be read as one"]);
    }
    assert_eq!(folder.listing(""), before);
    folder.run("run job.toml --input in/**/*.parquet --output in/all.arrow").succeeds();
}

#[test]
fn shards_add_up_to_the_whole_however_they_are_numbered() {
    let folder = dataset(SOLAR);
    for file in 0..20 {
        folder.write(&format!("in/more/{file}.parquet"), parquet_bytes(&seconds_of_2024(file), 4));
    }
    folder.run("run job.toml").succeeds();
    for numbers in [[0, 1, 2], [1, 2, 3]] {
        let mut made = Vec::new();
        for number in numbers {
            folder
                .run(&format!("run job.toml --shard {number}/3 --output shard{number}/"))
                .succeeds();
            let own = folder.listing(&format!("shard{number}"));
            assert!(
                !own.is_empty()
                    && own.iter().all(|name| folder.bytes(&format!("shard{number}/{name}"))
                        == folder.bytes(&format!("out/{name}")))
            );
            made.extend(own);
        }
        made.sort();
        assert_eq!(made, folder.listing("out"));
    }
    folder.run("run job.toml --shard 4/3").fails(2, &["I/N"]);
    folder.run("run job.toml --shard 1/3 --output all.parquet").fails(2, &["folder"]);
}

#[test]
fn rejects_list_file_row_column_value_and_reason_also_on_resume() {
    let folder =
        dataset(&format!("run.on_invalid = 'null'\noutput.rejects = 'rejects.arrow'\n{SOLAR}"));
    let bad = with_column(
        &with_column(&seconds_of_2024(3), "lat", float_array([0.0, 95.0, -91.5])),
        "lon",
        float_array([0.0; 3]),
    );
    folder.write(&format!("in/{}", FILES[2]), parquet_bytes(&bad, 2));
    for arguments in ["--output all.parquet", "", "--resume"] {
        folder.run(&format!("run job.toml {arguments}")).succeeds();
        let rejects = folder.table("rejects.arrow");
        assert_eq!(
            ["row", "column", "value"].map(|name| texts(&rejects, name)),
            [["2", "3"], ["lat", "lat"], ["95", "-91.5"]]
        );
        assert_mentions(
            &(texts(&rejects, "file").concat() + &texts(&rejects, "reason")[0]),
            &[FILES[2], "-90 to 90"],
        );
    }
}

#[test]
fn set_overrides_any_key() {
    let folder = Folder::with_job(&format!("{FRAME}{SOLAR}"), &seconds_of_2024(2));
    folder.run("run job.toml --set time.scale=tai --set step.0.prefix=e_ --set step.solar.latitude=12.5 --set step[1].outputs=['zenith']").succeeds();
    let want = apply(
        &format!(
            "time.scale = 'tai'\n{FRAME}prefix = 'e_'\n{}outputs = 'zenith'",
            SOLAR.replace("'lat'", "12.5")
        ),
        &seconds_of_2024(2),
    );
    assert!(
        folder.table("out.parquet").columns() == want.columns()
            && names(&folder.table("out.parquet")) == names(&want)
    );
    folder
        .run("run job.toml --set time.scael=tai --set step.7.unit=m --report report.json")
        .fails(2, &["--set time.scael=tai", "did you mean `scale`", "none of the 2"]);
    assert_mentions(folder.json("report.json")["error"].as_str().unwrap(), &["scael"]);
}

#[test]
fn grids_of_xarray_are_named_and_pointed_there() {
    let folder = Folder::with_job("", &seconds_of_2024(1));
    folder.write("store.zarr/zarr.json", "{}");
    folder.write("store.zarr/t2m/c/0", "\0");
    folder.write("grid.nc", b"\x89HDF\r\n\x1a\n");
    for (input, format) in [("store.zarr", "Zarr"), ("grid.nc", "NetCDF")] {
        folder.run(&format!("run job.toml --input {input}")).fails(1, &[format, "xarray"]);
    }
}

#[cfg(not(feature = "cloud"))]
#[test]
fn a_build_without_object_stores_says_how_to_get_them() {
    let folder = Folder::with_job("", &seconds_of_2024(1));
    for flag in ["--input", "--output"] {
        folder
            .run(&format!("run job.toml {flag} s3://bucket/a.parquet"))
            .fails(2, &["--features cloud"]);
    }
}
