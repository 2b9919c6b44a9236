//! Interpolation within one file: its stated method, and what is never bridged.

use super::*;

/// Returns the text of a time within January 2024.
pub fn january(seconds: i64) -> String {
    let (day, hour, minute) = (1 + seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60);
    format!("2024-01-{day:02}T{hour:02}:{minute:02}:{:02}", seconds % 60)
}

/// Returns an OEM's segment with the circular states at these minutes of 2024.
pub fn segment(keywords: &str, minutes: impl Iterator<Item = i64>, radius_km: f64) -> String {
    let line = |minute: i64| {
        let state = circular_state(NEW_YEAR + minute * 60, radius_km).map(|part| part.to_string());
        format!("{} {}\n", january(minute * 60), state.join(" "))
    };
    format!(
        "META_START\nOBJECT_NAME = A\nCENTER_NAME = EARTH\nREF_FRAME = TEME\nTIME_SYSTEM = UTC\n\
         {keywords}\nMETA_STOP\n{}",
        minutes.map(line).collect::<String>()
    )
}

pub fn oem(segments: &[String]) -> String {
    format!("CCSDS_OEM_VERS = 3.0\nORIGINATOR = TEST\n{}", segments.concat())
}

fn rows_at(seconds: &[i64]) -> RecordBatch {
    circular_orbit(seconds.iter().map(|second| NEW_YEAR + second), 7000.0)
}

#[test]
fn the_files_own_method_is_used() {
    let error_km = |keywords: &str, keys: &str| {
        let out = states_from(&oem(&[segment(keywords, 0..30, 7000.0)]), keys, &rows_at(&[870]));
        distance(vectors(&out, "orbit_")[0], vectors(&out, "")[0])
    };
    // The middle of a chord is r (1 - cos(a / 2)) inside the circle, and a cubic of Hermite's is
    // r a^4 / 384 inside.
    let angle = 60.0 * (398_600.441_8f64 / 7000f64.powi(3)).sqrt();
    let chord_km = 7000.0 * (1.0 - (angle / 2.0).cos());
    let linear = "INTERPOLATION = LAGRANGE\nINTERPOLATION_DEGREE = 1";
    assert_small("linear", [error_km(linear, "") - chord_km], 1e-9);
    let cubic = "INTERPOLATION = HERMITE\nINTERPOLATION_DEGREE = 3";
    assert_small("cubic", [error_km(cubic, "") - 7000.0 * angle.powi(4) / 384.0], 1e-7);
    assert_small("points", [error_km(linear, "points = 8"), error_km("", "")], 1e-8);
}

#[test]
fn nothing_is_extrapolated_or_bridged() {
    let file = oem(&[
        segment("", (1..20).chain(23..40), 7000.0),
        segment("USEABLE_STOP_TIME = 2024-01-01T00:55:00", 40..60, 7000.0),
    ]);
    for (second, phrase) in
        [(59, "before the first"), (1200, "gap"), (2370, "two segments"), (3301, "useable")]
    {
        assert_no_state(&file, "", &january(second), &[phrase]);
    }
    let served = states_from(&file, "", &rows_at(&[60, 1139, 1140, 1380, 2340, 2400, 3300]));
    assert_vectors_close(&served, "orbit_", "", 1e-7);
    assert_values(&served, "orbit_age", &[0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-9);
    let bridged = states_from(&file, "max_gap = '4min'", &rows_at(&[1200]));
    assert_vectors_close(&bridged, "orbit_", "", 1e-6);
}

#[test]
fn a_segment_does_not_feel_the_next() {
    let file = oem(&[segment("", 0..=20, 7000.0), segment("", 20..40, 7100.0)]);
    assert_vectors_close(&states_from(&file, "", &rows_at(&[1170, 1199])), "orbit_", "", 1e-7);
}

#[test]
fn a_flagged_manoeuvre_is_not_bridged() {
    let original = std::fs::read_to_string(project("testdata/navstar-53.sp3")).unwrap();
    let (before, after) = original.split_once("\n*  2006  6 26 12 15").unwrap();
    let file = format!("{before}{:>19}\n*  2006  6 26 12 15{after}", "M");
    assert_no_state(&file, "", "2006-06-26T11:50Z", &["manoeuvre"]);
    let rows = at_times(&["2006-06-26T11:40Z", "2006-06-26T12:10Z"]);
    assert!(null_rows(&states_from(&file, "", &rows), "orbit_vx").is_empty());
}

#[test]
fn a_leap_second_is_a_second_of_flight() {
    // The states are on a straight line, at 1 km/s.
    let states: String = (0..10)
        .map(|minute| format!("2016-12-31T23:5{minute}:00 {} 7000 0 1 0 0\n", minute * 60))
        .chain((0..10).map(|at| format!("2017-01-01T00:0{at}:00 {} 7000 0 1 0 0\n", 601 + at * 60)))
        .collect();
    let file = oem(&[segment("", 0..0, 7000.0) + &states]);
    let rows =
        at_times(&["2016-12-31T23:59:30Z", "2016-12-31T23:59:60.5Z", "2017-01-01T00:00:30Z"]);
    assert_values(&states_from(&file, "", &rows), "orbit_x", &[570.0, 600.5, 631.0], 1e-9);
}
