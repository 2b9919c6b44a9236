//! The outputs of `op = "time"`.

use arrow_schema::{DataType, TimeUnit};

use crate::support::*;

fn convert(times: &[&str], keys: &str) -> arrow_array::RecordBatch {
    apply(&format!("{TIME}[[step]]\nop = 'time'\nprefix = ''\n{keys}"), &at_times(times))
}

#[test]
fn every_number_at_a_known_instant() {
    let known = [
        ("jd", 2_460_903.75),
        ("jd_day", 2_460_903.5),
        ("jd_fraction", 0.25),
        ("mjd", 60_903.25),
        ("unix", 1_755_324_000.0),
        ("j2000", 808_596_000.0),
        ("century", 9_358.75 / 36_525.0),
        ("millennium", 9_358.75 / 365_250.0),
        ("gps_week", 2379.0),
        ("gps_seconds", 539_948.816),
        ("year", 2025.0),
        ("month", 8.0),
        ("day", 16.0),
        ("hour", 6.0),
        ("minute", 0.0),
        ("second", 0.0),
        ("day_of_year", 228.0),
        ("weekday", 6.0),
        ("offset", 69.184),
    ];
    let out = convert(
        &["2025-08-16T05:58:50.816Z"],
        &format!("scale = 'tt'\noutputs = {:?}", known.map(|(name, _)| name)),
    );
    for (name, value) in known {
        assert_values(&out, name, &[value], 0.0);
    }
}

#[test]
fn a_leap_second_shows_in_text_and_is_held_in_timestamps() {
    let times = ["2016-12-31T23:59:60.0Z", "2016-12-31T23:59:60.5Z", "2017-01-01T00:00:00Z"];
    let utc = convert(
        &times,
        "outputs = ['timestamp', 'iso', 'second', 'text']\npattern = '%H:%M:%S.%f'",
    );
    assert_eq!(
        texts(&utc, "iso"),
        ["2016-12-31T23:59:60Z", "2016-12-31T23:59:60.500Z", "2017-01-01T00:00:00Z"]
    );
    assert_eq!(texts(&utc, "text"), ["23:59:60.000000", "23:59:60.500000", "00:00:00.000000"]);
    assert_values(&utc, "second", &[60.0, 60.5, 0.0], 0.0);
    assert_values(
        &utc,
        "timestamp",
        &[1_483_228_799_999_999.0, 1_483_228_799_999_999.0, 1_483_228_800_000_000.0],
        0.0,
    );
    assert_eq!(
        column(&utc, "timestamp").data_type(),
        &DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
    );

    let tai = convert(&times, "scale = 'tai'\noutputs = ['timestamp', 'iso', 'offset']");
    assert_eq!(
        texts(&tai, "iso"),
        ["2017-01-01T00:00:36", "2017-01-01T00:00:36.500", "2017-01-01T00:00:37"]
    );
    assert_values(&tai, "offset", &[36.0, 36.0, 37.0], 0.0);
    assert_eq!(
        column(&tai, "timestamp").data_type(),
        &DataType::Timestamp(TimeUnit::Microsecond, None)
    );
    assert_eq!(tai.schema().field(1).metadata()["scale"], "tai");
}

#[test]
fn utc_drifted_before_1972() {
    assert_values(
        &convert(&["1971-12-31T23:59:59Z"], "scale = 'tai'\noutputs = 'offset'"),
        "offset",
        &[9.892_241_970],
        0.0,
    );
}

#[test]
fn zones_change_the_calendar_and_not_the_instant() {
    let out = convert(
        &["2016-12-31T23:59:60Z"],
        "zone = 'Asia/Kolkata'\noutputs = ['iso', 'text', 'year', 'hour', 'mjd']\npattern = '%a %d %b %y %z'",
    );
    assert_eq!(
        [texts(&out, "iso"), texts(&out, "text")],
        [["2017-01-01T05:29:60+05:30"], ["Sun 01 Jan 17 +0530"]]
    );
    assert_eq!(
        [floats(&out, "year"), floats(&out, "hour"), floats(&out, "mjd")],
        [[2017.0], [5.0], [57_754.0]]
    );
    assert_refused(
        "[[step]]\nop = 'time'\nscale = 'tt'\nzone = 'UTC'",
        &seconds_of_2024(1),
        &["TT cannot have one"],
    );
}

#[test]
fn seconds_are_elapsed_and_days_are_calendar() {
    for (time, keys, want) in [
        ("2016-12-31T12:00Z", "shift_seconds = 86400", "2017-01-01T11:59:59Z"),
        ("2016-12-31T12:00Z", "shift_days = 1", "2017-01-01T12:00:00Z"),
        ("2017-01-01T00:00Z", "shift_seconds = -0.5", "2016-12-31T23:59:60.500Z"),
        ("2016-12-31T23:59:60.5Z", "shift_days = 1", "2017-01-01T23:59:59.999999999Z"),
        ("2016-12-31T23:59:60.5Z", "shift_days = -550", "2015-06-30T23:59:60.500Z"),
        (
            "2024-03-09T19:00Z",
            "shift_days = 1\nzone = 'America/Denver'",
            "2024-03-10T12:00:00-06:00",
        ),
    ] {
        assert_eq!(
            texts(&convert(&[time], &format!("outputs = 'iso'\n{keys}")), "iso"),
            [want],
            "{keys}"
        );
    }
    let input = with_column(&at_times(&["2000-01-01T00:00Z"; 2]), "late", float_array([NAN, 1e12]));
    let steps = format!("{TIME}[[step]]\nop = 'time'\nshift_seconds = 'late'");
    assert_eq!(null_rows(&apply(&steps, &input.slice(0, 1)), "utc_timestamp"), [0]);
    assert_refused(&steps, &input, &["row 2,", "after the shift"]);
}

#[test]
fn a_given_delta_t_links_ut1_and_tt() {
    let iso = |time: &str, from: &str, to: &str| {
        let steps = format!(
            "{TIME}scale = '{from}'\n[[step]]\nop = 'time'\nprefix = ''\nscale = '{to}'\ndelta_t = 67\noutputs = ['iso', 'delta_t']"
        );
        let out = apply(&steps, &at_times(&[time]));
        assert_values(&out, "delta_t", &[67.0], 0.0);
        texts(&out, "iso").remove(0)
    };
    assert_eq!(iso("2003-10-17T19:30:30", "ut1", "tt"), "2003-10-17T19:31:37");
    assert_eq!(iso("2003-10-17T19:31:37", "tt", "ut1"), "2003-10-17T19:30:30");
    assert_eq!(iso("1600-01-01T00:00:00", "utc", "tt"), "1600-01-01T00:01:07");
    assert_eq!(iso("2003-10-17T00:00:00", "utc", "tt"), "2003-10-17T00:01:04.184");
}
