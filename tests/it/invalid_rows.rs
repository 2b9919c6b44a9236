//! Missing values give nulls; invalid ones stop the run or are counted.

use std::sync::Arc;

use arrow_array::{
    Decimal128Array, Float32Array, Float64Array, Int16Array, TimestampMicrosecondArray,
};

use crate::support::*;

#[test]
fn a_null_or_nan_nulls_what_depends_on_it_and_no_more() {
    let gap = |null: usize, nan: usize| {
        let values =
            (0..20).map(|row| (row != null).then_some(if row == nan { NAN } else { 45.0 }));
        Arc::new(values.collect::<Float64Array>())
    };
    let time: TimestampMicrosecondArray =
        (0..20).map(|row| (row != 0).then_some(1_700_000_000_000_000 + row)).collect();
    let mut input = with_column(&seconds_of_2024(20), "time", Arc::new(time.with_timezone("UTC")));
    for (name, null, nan) in [("x", 1, 2), ("vz", 3, 4), ("lat", 5, 6), ("hpa", 18, 19)] {
        input = with_column(&input, name, gap(null, nan));
    }
    let solar = format!(
        "{SOLAR}pressure = 'hpa'\noutputs = ['zenith', 'apparent_zenith', 'above_horizon', 'equation_of_time']\n"
    );
    let geodetic =
        "[[step]]\nop = 'geodetic'\nposition = ['itrf_x', 'itrf_y', 'itrf_z']\nunit = 'km'";
    let out = apply(&format!("{FRAME}{solar}{MOON}{geodetic}"), &input);
    for (name, rows) in [
        ("itrf_z", &[0, 1, 2][..]),
        ("itrf_vx", &[0, 1, 2, 3, 4]),
        ("latitude", &[0, 1, 2]),
        ("sun_zenith", &[0, 5, 6]),
        ("sun_above_horizon", &[0, 5, 6]),
        ("sun_apparent_zenith", &[0, 5, 6, 18, 19]),
        ("sun_equation_of_time", &[0]),
        ("moon_vx", &[0]),
    ] {
        assert_eq!(null_rows(&out, name), rows, "{name}");
    }
}

#[test]
fn any_numeric_type_is_read() {
    let input = seconds_of_2024(1);
    let zenith = |latitude| {
        floats(
            &apply(SOLAR, &with_column(&input, " LAT", latitude).project(&[0, 8, 9]).unwrap()),
            "sun_zenith",
        )
    };
    let want = zenith(float_array([-40.0]));
    assert_eq!(zenith(Arc::new(Int16Array::from(vec![-40]))), want);
    assert_eq!(zenith(Arc::new(Float32Array::from(vec![-40.0]))), want);
    assert_eq!(
        zenith(Arc::new(
            Decimal128Array::from(vec![-4000]).with_precision_and_scale(6, 2).unwrap()
        )),
        want
    );
}

fn with_bad_latitudes() -> arrow_array::RecordBatch {
    let latitude = |row| match row {
        1500 => 95.0,
        2700 => f64::INFINITY,
        _ => 10.0,
    };
    with_column(&seconds_of_2024(3000), "lat", float_array((0..3000).map(latitude)))
}

#[test]
fn the_first_invalid_value_stops_the_run_and_leaves_the_old_output() {
    let folder = Folder::with_job(&format!("run.batch_rows = 64\n{SOLAR}"), &with_bad_latitudes());
    folder.write("out.parquet", "old");
    folder
        .run("run job.toml")
        .fails(1, &["in.parquet", "row 1501,", "column `lat`", "value `95`", "-90 to 90"]);
    assert_eq!(folder.bytes("out.parquet"), b"old");
    assert_eq!(folder.listing(""), ["in.parquet", "job.toml", "out.parquet"]);
}

#[test]
fn invalid_rows_can_be_kept_with_null_outputs() {
    let steps = format!(
        "run.on_invalid = 'null'\n{SOLAR}outputs = ['zenith', 'declination']\n{SOLAR}prefix = 'again_'\n{MOON}"
    );
    let folder = Folder::with_job(&steps, &with_bad_latitudes());
    assert_mentions(
        &folder.run("run job.toml --report report.json").succeeds().stderr,
        &["2 of them invalid"],
    );
    let (out, report) = (folder.table("out.parquet"), folder.json("report.json"));
    assert_eq!([&report["rows_in"], &report["rows_out"], &report["rows_invalid"]], [3000, 3000, 2]);
    for name in ["sun_zenith", "sun_declination", "again_azimuth"] {
        assert_eq!(null_rows(&out, name), [1500, 2700]);
    }
    assert_eq!((null_rows(&out, "moon_x").len(), floats(&out, "lat")[1500]), (0, 95.0));
}

fn in_years(years: &[i64]) -> arrow_array::RecordBatch {
    orbit_table(years.iter().map(|year| ((year - 1970) * 31_556_952 + 15_000_000) * 1_000_000))
}

#[test]
fn times_outside_the_data_are_invalid() {
    assert_refused(
        FRAME,
        &in_years(&[2000, 1950]),
        &["row 2,", "column `time`", "1950-06", "1962-01-01 to", "eop_outside"],
    );
    assert_refused(
        MOON,
        &in_years(&[2000, 2000, 2100]),
        &["row 3,", "2100-06", "1968-12", "2051-0", "de440.bsp"],
    );
    assert_refused(SOLAR, &in_years(&[6002]), &["-2000 to 6000"]);
    assert_refused(SOLAR, &in_years(&[50_000]), &["-9999 to 9999", "check the unit"]);
    let out = apply(
        &format!("run.on_invalid = 'null'\n{FRAME}{MOON}"),
        &in_years(&[1965, 2040, 2000, 2100]),
    );
    assert_eq!((null_rows(&out, "itrf_x"), null_rows(&out, "moon_x")), (vec![1, 3], vec![0, 3]));
}

#[test]
fn eop_outside_holds_or_zeroes_and_says_so() {
    let input = in_years(&[2040, 2000]);
    let rotated = |data: &str| vectors(&apply(&format!("{data}\n{FRAME}"), &input), "itrf_");
    let (held, zeroed, none) = (
        rotated("data.eop_outside = 'hold'"),
        rotated("data.eop_outside = 'zero'"),
        rotated("data.eop = 'none'"),
    );
    assert_eq!((zeroed[0], zeroed[1]), (none[0], held[1]));
    assert!((0.01..3.0).contains(&distance(held[0], none[0])));
    let folder = Folder::with_job(
        &format!("data.eop_outside = 'hold'\n{FRAME}{SOLAR}{SOLAR}prefix = 'again_'"),
        &input,
    );
    let said = folder.run("run job.toml").succeeds().stderr;
    for notice in ["nearest values were held", "at most 0.004 deg", "leap second table expires"] {
        assert_eq!(said.matches(notice).count(), 1, "{said}");
    }
}

#[test]
fn rows_on_predicted_eop_are_counted() {
    let finals = std::fs::read_to_string(project("testdata/files/finals2000A-2017.txt")).unwrap();
    let predicted = |(day, line): (usize, &str)| {
        format!("{}{}{}\n", &line[..57], if day < 15 { "I" } else { "P" }, &line[58..])
    };
    let days = orbit_table((0..10).map(|day| (1_483_228_800 + day * 86_400) * 1_000_000));
    let folder = Folder::with_job(&format!("data.eop = 'finals.txt'\n{FRAME}"), &days);
    folder.write("finals.txt", finals.lines().enumerate().map(predicted).collect::<String>());
    assert_mentions(
        &folder.run("run job.toml").succeeds().stderr,
        &["4 rows used predicted", "2017-01-07"],
    );
    assert_mentions(
        &folder.run("inspect finals.txt").succeeds().text(),
        &["finals2000A", "2016-12-23 to 2017-01-12", "predicted from 2017-01-07"],
    );
}
