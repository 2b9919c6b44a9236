//! Passes and attitudes against STK, shadows against GMAT, and events on a real catalogue.

use super::data_lines;
use crate::events::check_against_sampling;
use crate::support::*;

/// Converts times as STK and GMAT write them to Unix seconds.
fn unix_seconds_of(times: impl Iterator<Item = String>) -> Vec<f64> {
    let step = format!("{TIME}[[step]]\nop = 'time'\noutputs = 'timestamp'");
    unix_seconds(&apply(&step, &table([("time", text_array(times))])), "utc_timestamp")
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn passes_agree_with_stk() {
    let keys = "latitude = -45\nlongitude = -170\nheight = 5\nhorizon = -0.0717\nspan = '1d'";
    let source = reference("events/stk_access_39419.tle");
    let out = apply(
        &format!("{TIME}[[step]]\nop = 'passes'\nsource = '{}'\n{keys}", source.display()),
        &at_times(&["2018-09-06T00:00Z"]),
    );
    let lines = data_lines("events/stk_access_39419.csv", |letter| letter == ',');
    for (name, field) in [("pass_rise", 0), ("pass_set", 2)] {
        let want = unix_seconds_of(lines.iter().map(|line| line[field].clone()));
        assert_small(name, differences(&unix_seconds(&out, name), &want), 0.02);
    }
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn shadows_agree_with_gmat() {
    let states = data_lines("events/gmat_noaa20_Cartesian.txt", char::is_whitespace);
    let rows: String = states
        .iter()
        .map(|line| format!("{},{}\n", line[..4].join(" "), line[4..].join(",")))
        .collect();
    let folder = Folder::new();
    let path = folder.write("states.csv", format!("time,x,y,z,vx,vy,vz\n{rows}"));
    let source = format!(
        "{{ path = '{}', position = ['x', 'y', 'z'], frame = 'eme2000', unit = 'km' }}",
        path.display()
    );
    let out = apply(
        &format!("{TIME}[[step]]\nop = 'shadows'\nsource = {source}\nspan = '11h50min'"),
        &at_times(&["2025-10-31T15:05Z"]),
    );
    let lines = data_lines("events/gmat_noaa20_EclipseLocator1.txt", char::is_whitespace);
    for (name, part, first_field) in
        [("start", 0, 0), ("umbra_start", 1, 0), ("umbra_end", 1, 4), ("end", 2, 4)]
    {
        let want = unix_seconds_of(
            lines
                .iter()
                .skip(part)
                .step_by(3)
                .map(|line| line[first_field..first_field + 4].join(" ")),
        );
        assert_small(name, differences(&unix_seconds(&out, &format!("shadow_{name}")), &want), 0.1);
    }
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn stks_nadir_pointing_has_no_roll_pitch_or_yaw() {
    let step = "[[step]]\nop = 'attitude'\nquaternion = ['q1', 'q2', 'q3', 'q4']\nscalar = 'last'\nrotates = 'body_to_frame'\n\
                frame = 'gcrf'\nposition = ['x (m)', 'y (m)', 'z (m)']\nvelocity = ['vx (m/sec)', 'vy (m/sec)', 'vz (m/sec)']\n\
                outputs = ['roll', 'pitch', 'yaw']";
    let (out, _) = read_text(
        step,
        std::fs::read(reference("attitude/stk_vvlh_state_quaternion.csv")).unwrap(),
    )
    .unwrap();
    for name in ["body_roll", "body_pitch", "body_yaw"] {
        assert_small(name, floats(&out, name).into_iter().map(f64::to_radians), 1e-11);
    }
}

/// Half of the sets are in deep space. `SKYMILL_CATALOGUE_SETS` asks for more than the usual 30.
#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn a_catalogues_events_are_those_that_sampling_finds() {
    let count = std::env::var("SKYMILL_CATALOGUE_SETS").map_or(30, |count| count.parse().unwrap());
    let path = reference("catalogue/active.tle");
    let text = std::fs::read_to_string(&path).unwrap();
    let second_lines = text.lines().skip(2).step_by(3);
    let (deep, near): (Vec<&str>, Vec<&str>) =
        second_lines.partition(|line| line[52..63].trim().parse::<f64>().unwrap() < 6.4);
    let mut random = fastrand::Rng::with_seed(19);
    let chosen = [deep, near].map(|lines| random.choose_multiple(lines, count / 2)).concat();
    let satellites: Vec<i64> =
        chosen.iter().map(|line| line[2..7].trim().parse().unwrap()).collect();
    // The window starts on 2026-04-01.
    let (events, without_orbit) = check_against_sampling(&path, &satellites, 1_775_001_600, 3);
    println!("{events} events of {count} satellites, of which {without_orbit} have no orbit");
    assert!(events > 20 * count && without_orbit <= count / 20);
}
