//! Folders, globs, lists and shards.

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
    assert_eq!(folder.listing("text"), ["site=c/part-1.csv.gz"]);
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
fn a_file_with_another_schema_is_named_with_the_difference() {
    let folder = dataset(SOLAR);
    folder.write(
        &format!("in/{}", FILES[1]),
        parquet_bytes(&with_column(&seconds_of_2024(1), "lon", integer_array([1])), 4),
    );
    for command in ["check job.toml", "run job.toml --output all.parquet", "run job.toml"] {
        folder.run(command).fails(1, &[FILES[1], "`lon` is Int64, not Float64"]);
    }
    assert!(!folder.path("all.parquet").exists());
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
