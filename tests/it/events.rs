//! `passes` and `shadows`: no event is missed or invented, and windows behave as stated.

use std::path::Path;

use arrow_array::RecordBatch;
use skymill::Pipeline;

use crate::orbit_sources::NEW_YEAR;
use crate::support::*;

const STATION: &str = "latitude = 47.3\nlongitude = 8.5\nheight = 400";
/// A wall with a notch of one degree, and a slope around the north.
const SKYLINE: [(f64, f64); 7] = [
    (20.0, 0.0),
    (90.0, 50.0),
    (180.0, 50.0),
    (180.0, 2.0),
    (181.0, 2.0),
    (181.1, 30.0),
    (340.0, 15.0),
];

fn skyline_deg(azimuth: f64) -> f64 {
    let points = [[(-20.0, 15.0)].as_slice(), &SKYLINE, &[(380.0, 0.0)]].concat();
    let pair = points.windows(2).find(|pair| azimuth < pair[1].0).unwrap();
    pair[0].1 + (pair[1].1 - pair[0].1) * (azimuth - pair[0].0) / (pair[1].0 - pair[0].0)
}

fn rows(satellite: i64, micros: impl IntoIterator<Item = i64>) -> RecordBatch {
    let time = utc_micros(micros);
    table([("satellite", integer_array(vec![satellite; time.len()])), ("time", time)])
}

/// Returns the start and the end of each event in Unix seconds, without those that are null.
fn spans(out: &RecordBatch, start: &str, end: &str) -> Vec<(f64, f64)> {
    unix_seconds(out, start)
        .into_iter()
        .zip(unix_seconds(out, end))
        .filter(|(start, _)| !start.is_nan())
        .collect()
}

/// Checks each satellite's events against `look` and `eclipse`: at every second, and a millisecond to
/// each side of every edge. Returns the number of events, and of satellites that had no orbit.
pub fn check_against_sampling(
    source: &Path,
    satellites: &[i64],
    start_seconds: i64,
    days: i64,
) -> (usize, usize) {
    let folder = Folder::new();
    let profile: String =
        SKYLINE.iter().map(|(azimuth, elevation)| format!("{azimuth},{elevation}\n")).collect();
    let profile = folder.write("skyline.csv", format!("azimuth,elevation\n{profile}"));
    let plan = |op: &str, keys: &str| {
        let text = format!(
            "run.on_invalid = 'null'\n[[step]]\nop = '{op}'\nsource = '{}'\n{keys}",
            source.display()
        );
        Pipeline::from_toml(&text).unwrap().plan(rows(1, []).schema()).unwrap()
    };
    let position = "position = ['orbit_x', 'orbit_y', 'orbit_z']";
    let sampler = plan(
        "orbit",
        &format!(
            "frame = 'itrf'\n[[step]]\nop = 'look'\n{position}\n{STATION}\n[[step]]\nop = 'eclipse'\n{position}\nearth = 'wgs84'\noutputs = 'sunlit'"
        ),
    );
    let is_inside = |rows: &RecordBatch| -> [Vec<bool>; 4] {
        let out = sampler.apply(rows).unwrap();
        let [azimuths, elevations, sunlit] =
            ["look_azimuth", "look_elevation", "eclipse_sunlit"].map(|name| floats(&out, name));
        [
            elevations.iter().map(|elevation| *elevation > 5.0).collect(),
            azimuths
                .iter()
                .zip(&elevations)
                .map(|(azimuth, elevation)| *elevation > skyline_deg(*azimuth))
                .collect(),
            sunlit.iter().map(|fraction| *fraction < 1.0).collect(),
            sunlit.iter().map(|fraction| *fraction == 0.0).collect(),
        ]
    };
    let span = format!("span = '{days}d'");
    let searches = [
        (plan("passes", &format!("{span}\n{STATION}\nhorizon = 5")), "pass_rise", "pass_set"),
        (
            plan(
                "passes",
                &format!("{span}\n{STATION}\nhorizon.profile = '{}'", profile.display()),
            ),
            "pass_rise",
            "pass_set",
        ),
        (plan("shadows", &span), "shadow_start", "shadow_end"),
        (plan("shadows", &span), "shadow_umbra_start", "shadow_umbra_end"),
    ];
    let (window, mut event_count, mut without_orbit) =
        (start_seconds..start_seconds + days * 86_400, 0, 0);
    for &satellite in satellites {
        let first_row = rows(satellite, [start_seconds * 1_000_000]);
        if searches[0].0.apply_with_notes(&first_row).unwrap().rows_invalid > 0 {
            let ends = sampler
                .apply(&rows(satellite, [window.start, window.end].map(|at| at * 1_000_000)))
                .unwrap();
            assert!(!null_rows(&ends, "orbit_x").is_empty(), "{satellite} has an orbit");
            without_orbit += 1;
            continue;
        }
        let sampled = is_inside(&rows(satellite, window.clone().map(|at| at * 1_000_000)));
        for (kind, (search, start, end)) in searches.iter().enumerate() {
            let events = spans(&search.apply(&first_row).unwrap(), start, end);
            event_count += events.len();
            for (second, is_inside) in window.clone().map(|at| at as f64).zip(&sampled[kind]) {
                let next = events.get(events.partition_point(|(_, end)| *end < second - 1e-3));
                let depth = next.map_or(-1.0, |(start, end)| (second - start).min(end - second));
                assert!(
                    depth.abs() <= 1e-3 || (depth > 0.0) == *is_inside,
                    "{satellite}, search {kind}: at {second}, {next:?}"
                );
            }
            let edges = events.iter().flat_map(|(start, end)| [(*start, true), (*end, false)]);
            let edges: Vec<_> = edges
                .filter(|(at, _)| *at > window.start as f64 && *at < window.end as f64)
                .collect();
            let sides = edges
                .iter()
                .flat_map(|(at, _)| [-1e3, 1e3].map(|offset| (at * 1e6 + offset) as i64));
            let sides = &is_inside(&rows(satellite, sides))[kind];
            for ((at, enters), sides) in edges.iter().zip(sides.chunks(2)) {
                assert_eq!(sides, [!enters, *enters], "{satellite}, search {kind}: at {at}");
            }
        }
    }
    (event_count, without_orbit)
}

#[test]
fn events_are_those_that_sampling_finds() {
    let satellites: Vec<i64> = (1..=27).collect();
    let (events, without_orbit) =
        check_against_sampling(&project("testdata/expected/sgp4.tle"), &satellites, NEW_YEAR, 1);
    assert!(events > 200 && without_orbit == 0, "{events} events");
}

fn example(op: &str, keys: &str) -> String {
    let station = if op == "passes" { STATION } else { "" };
    format!(
        "[[step]]\nop = '{op}'\nsource = '{}'\n{station}\n{keys}\n",
        project("testdata/satellites.tle").display()
    )
}

/// 2006-06-26T00:00Z, and so many `seconds` later, in microseconds.
fn example_day(seconds: i64) -> i64 {
    (1_151_280_000 + seconds) * 1_000_000
}

#[test]
fn a_pass_under_way_at_the_start_is_clipped() {
    let folder = Folder::new();
    let source = folder.write(
        "iridium.tle",
        "1 43076U 17083G   21040.48082306  .00000103  00000-0  29798-4 0  9990\n\
         2 43076  86.3940  58.5385 0002505  86.4765 273.6717 14.34216701164142\n",
    );
    let keys = "latitude = 32.5\nlongitude = -85.5\nheight = 200\nhorizon = 5\nspan = '10min'";
    let out = apply(
        &format!("{TIME}[[step]]\nop = 'passes'\nsource = '{}'\n{keys}", source.display()),
        &at_times(&["2021-02-09T00:00Z"]),
    );
    assert_eq!(texts(&out, "pass_clipped"), ["true"]);
    assert_eq!(unix_seconds(&out, "pass_rise"), [1_612_828_800.0]);
    // Skyfield has it set at 00:04:12.0.
    assert_values(&out, "pass_duration", &[252.0], 0.05);
}

#[test]
fn a_grazing_pass_of_a_second_is_found() {
    let day = rows(28057, [example_day(0)]);
    let highest = floats(&apply(&example("passes", "span = '1d'"), &day), "pass_max_elevation")
        .into_iter()
        .fold(0.0, f64::max);
    for (offset_deg, count) in [(-1e-4, 1), (1e-6, 0)] {
        let out = apply(
            &example("passes", &format!("span = '1d'\nhorizon = {}", highest + offset_deg)),
            &day,
        );
        assert_eq!(out.num_rows(), count);
        assert!(floats(&out, "pass_duration").iter().all(|seconds| *seconds < 2.0));
    }
    let always = apply(&example("passes", "span = '1d'\nhorizon = -90"), &day);
    assert_values(&always, "pass_duration", &[86_400.0], 0.0);
    assert_values(&always, "pass_max_elevation", &[highest], 1e-9);
}

#[test]
fn consecutive_windows_give_each_whole_event_once() {
    for (op, satellite, [start, end]) in [
        ("passes", 28057, ["pass_rise", "pass_set"]),
        ("passes", 8195, ["pass_rise", "pass_set"]),
        ("shadows", 28057, ["shadow_start", "shadow_end"]),
    ] {
        let whole = |minutes: i64| {
            let windows =
                rows(satellite, (0..2880 / minutes).map(|index| example_day(index * minutes * 60)));
            spans(
                &apply(&example(op, &format!("span = '{minutes}min'\nedges = 'whole'")), &windows),
                start,
                end,
            )
        };
        let (long, short) = (whole(2880), whole(5));
        assert_eq!(long.len(), short.len());
        assert_small(op, long.iter().zip(short).flat_map(|(a, b)| [a.0 - b.0, a.1 - b.1]), 1e-4);
    }
}

#[test]
fn a_window_without_an_orbit_is_invalid_and_not_empty() {
    let windows = rows(28057, [0, 30 * 86_400, 86_400].map(example_day));
    let step = example("shadows", "span = '1d'");
    assert_refused(&step, &windows, &["row 2", "max_age"]);
    let out = apply(&format!("run.on_invalid = 'null'\n{step}"), &windows);
    assert_eq!(null_rows(&out, "shadow_duration").len(), 1);

    // One missing state leaves a gap of 30 minutes, and the search must not step over it.
    let folder = Folder::new();
    let sp3 = std::fs::read_to_string(project("testdata/navstar-53.sp3")).unwrap();
    let lines: Vec<&str> = sp3.lines().collect();
    let with_gap =
        sp3.replace(lines[100], "PG22      0.000000      0.000000      0.000000 999999.999999");
    let search = |text: &str, keys: &str| {
        let source = folder.write("orbit.sp3", text);
        try_apply(
            &format!("[[step]]\nop = 'passes'\nsource = '{}'\n{STATION}\n{keys}", source.display()),
            &rows(22, [example_day(0)]),
        )
    };
    assert!(search(&sp3, "span = '23h'").unwrap().num_rows() > 0);
    assert_mentions(&search(&with_gap, "span = '23h'").unwrap_err(), &["gap"]);
    assert_mentions(&search(&sp3, "span = '24h'").unwrap_err(), &["after the last state"]);
}

#[test]
fn a_missing_or_invalid_station_keeps_its_row() {
    let windows =
        with_column(&rows(28057, [example_day(0); 3]), "lat", float_array([NAN, 95.0, 0.0]));
    let step = example("passes", "span = '1s'").replace("47.3", "'lat'");
    let out = apply(&format!("run.on_invalid = 'null'\n{step}"), &windows);
    assert_eq!((out.num_rows(), null_rows(&out, "pass_rise")), (2, vec![0, 1]));
    assert_refused(&step, &windows, &["row 2", "`lat`"]);
}

#[test]
fn a_changed_profile_redoes_the_output() {
    let step = example("passes", "span = '1d'\nhorizon = { profile = 'skyline.csv' }");
    let folder = Folder::with_job(&step, &rows(28057, [example_day(0)]));
    for (profile, written) in [("az,el\n0,5\n", 1), ("az,el\n0,5\n", 0), ("az,el\n0,6\n", 1)] {
        folder.write("skyline.csv", profile);
        folder.run("run job.toml --resume --report report.json").succeeds();
        assert_eq!(folder.json("report.json")["outputs_written"], written);
    }
    for (profile, code, phrase) in [
        ("a,b\n0,5\n", 2, "`azimuth`"),
        ("az,el\n0,95\n", 1, "95"),
        ("az,el\n0,\n1,2\n", 1, "both"),
    ] {
        folder.write("skyline.csv", profile);
        folder.run("run job.toml").fails(code, &[phrase]);
    }
}

/// The margin jumps at the wall, where this pass through the notch ends.
#[test]
fn a_pass_ends_at_a_wall_to_the_millisecond() {
    let folder = Folder::new();
    let source = folder.write(
        "starlink.tle",
        "1 48580U 21041AD  26088.04181749  .00000283  00000+0  21701-4 0  9998\n\
         2 48580  53.1614  11.1166 0001488  95.5553 264.5617 15.30202688268604\n",
    );
    let (events, _) = check_against_sampling(&source, &[48_580], 1_775_001_600, 3);
    assert!(events > 50, "{events} events");
}
