//! The pages, statistics and layout of Parquet outputs, as the `parquet` crate reads them.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array, RecordBatch};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::statistics::Statistics;

use crate::support::*;

mod odd_inputs;

fn metadata(folder: &Folder, name: &str) -> ParquetMetaData {
    let bytes = bytes::Bytes::from(folder.bytes(name));
    ParquetMetaDataReader::new().parse_and_finish(&bytes).unwrap()
}

fn awkward_doubles(rows: usize) -> RecordBatch {
    const SPECIAL: [f64; 6] = [NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -0.0, 5e-324];
    let mut random = fastrand::Rng::with_seed(rows as u64);
    let mut column = |value: fn(usize, f64) -> Option<f64>| -> ArrayRef {
        Arc::new((0..rows).map(|row| value(row, random.f64() - 0.5)).collect::<Float64Array>())
    };
    RecordBatch::try_from_iter_with_nullable([
        ("required", column(|_, value| Some(value)), false),
        ("whole", column(|_, value| Some(value)), true),
        ("gaps", column(|_, value| (value > -0.2).then_some(value)), true),
        ("late", column(|row, value| (row > 9000).then_some(value)), true),
        ("empty", column(|_, _| None), true),
        ("special", column(|row, _| SPECIAL.get(row % 7).copied()), true),
        ("zeros", column(|_, _| Some(0.0)), true),
        ("nans", column(|_, _| Some(NAN)), true),
    ])
    .unwrap()
}

#[track_caller]
fn assert_describes(statistics: Option<&Statistics>, column: &ArrayRef) {
    let Some(Statistics::Double(stored)) = statistics else { panic!("no statistics") };
    let values = || column.as_primitive::<Float64Type>().iter().flatten();
    let numbers = || values().filter(|value| !value.is_nan());
    assert_eq!(stored.min_opt().copied(), numbers().min_by(f64::total_cmp));
    assert_eq!(stored.max_opt().copied(), numbers().max_by(f64::total_cmp));
    assert!(stored.min_opt().is_none_or(|least| *least != 0.0 || least.is_sign_negative()));
    assert!(stored.max_opt().is_none_or(|most| *most != 0.0 || most.is_sign_positive()));
    assert_eq!(stored.null_count_opt(), Some(column.null_count() as u64));
    assert_eq!(stored.nan_count_opt(), Some((values().count() - numbers().count()) as u64));
}

#[test]
fn doubles_keep_every_bit_and_null_across_pages() {
    for rows in [1, 9, 8191, 8192, 8193, 30_001] {
        let (input, folder) = (awkward_doubles(rows), Folder::new());
        folder.write("in.arrow", arrow_file_bytes(&input));
        folder.write("job.toml", "input.path = 'in.arrow'\noutput.path = 'out.parquet'");
        for (compression, batch_rows) in [("snappy", 8192), ("snappy", 333), ("none", 20_003)] {
            let keys =
                format!("--set output.compression={compression} --set run.batch_rows={batch_rows}");
            folder.run(&format!("run job.toml {keys}")).succeeds();
            assert!(folder.table("out.parquet").columns() == input.columns(), "{rows} {keys}");
            let metadata = metadata(&folder, "out.parquet");
            for (chunk, column) in metadata.row_group(0).columns().iter().zip(input.columns()) {
                assert_describes(chunk.statistics(), column);
            }
        }
    }
}

#[test]
fn copied_and_new_columns_lie_end_to_end_in_any_order() {
    let input = seconds_of_2024(2500);
    let (want, folder) = (apply(FRAME, &input), Folder::with_job(FRAME, &input));
    for columns in [["time", "x", "itrf_x"], ["itrf_x", "time", "x"], ["x", "itrf_x", "time"]] {
        let keys = format!("input.path = 'in.parquet'\noutput.columns = {columns:?}\n{FRAME}");
        folder.write("job.toml", keys);
        folder.run("run job.toml --output out.parquet").succeeds();
        let output = folder.table("out.parquet");
        assert!(columns.iter().all(|name| column(&output, name) == column(&want, name)));
        let mut end = 4;
        for group in metadata(&folder, "out.parquet").row_groups() {
            assert_eq!(group.file_offset(), Some(end as i64));
            for chunk in group.columns() {
                assert_eq!(chunk.byte_range().0, end);
                end += chunk.byte_range().1;
            }
        }
    }
}

/// In memory, idle threads help to write row groups of several megabytes. The input is hashed on
/// the way, unless `--resume` needs that first.
#[test]
fn a_large_output_has_the_same_bytes_however_it_is_written() {
    let input = seconds_of_2024(250_000);
    let (on_disk, in_memory) = (Folder::with_job(FRAME, &input.slice(0, 1)), Folder::in_memory());
    on_disk.write("in.parquet", parquet_bytes(&input, 100_000));
    on_disk.run("run job.toml --threads 1 --resume").succeeds();
    assert!(on_disk.table("out.parquet").columns() == apply(FRAME, &input).columns());
    for threads in [1, 2, 6] {
        let output = in_memory.path("out.parquet");
        on_disk
            .run(&format!("run job.toml --threads {threads} --output {}", output.display()))
            .succeeds();
        assert!(
            in_memory.bytes("out.parquet") == on_disk.bytes("out.parquet"),
            "{threads} threads"
        );
    }
}

#[test]
fn threads_that_share_a_large_row_group_keep_its_rows_and_their_numbers() {
    let (row_count, invalid_rows) = (200_000, [70_001, 99_000, 199_999]);
    let x = (0..row_count)
        .map(|row| if invalid_rows.contains(&row) { f64::INFINITY } else { row as f64 });
    let input = with_column(&seconds_of_2024(row_count as i64), "x", float_array(x));
    let folder = Folder::with_job(FRAME, &seconds_of_2024(1));
    folder.write("in.parquet", parquet_bytes(&input, row_count));
    folder.run("run job.toml --threads 4").fails(1, &["row 70002", "`x`"]);

    let keep = "--set run.on_invalid=null --set output.rejects=rejects.arrow";
    folder.run(&format!("run job.toml --threads 1 {keep} --output alone.parquet")).succeeds();
    folder.run(&format!("run job.toml --threads 4 {keep}")).succeeds();
    let output = folder.table("out.parquet");
    assert_eq!(output.columns(), folder.table("alone.parquet").columns());
    assert_eq!(null_rows(&output, "itrf_x"), invalid_rows);
    assert_eq!(texts(&folder.table("rejects.arrow"), "row"), ["70002", "99001", "200000"]);
}

#[test]
fn a_pipe_gets_no_column_of_a_row_group_that_fails() {
    let input = with_column(&seconds_of_2024(2), "x", float_array([f64::INFINITY, 1.0]));
    let outcome =
        Folder::with_job(FRAME, &input).run("run job.toml --output - --set output.format=parquet");
    assert_eq!(outcome.fails(1, &["row 1", "`x`"]).stdout, b"PAR1");
}
