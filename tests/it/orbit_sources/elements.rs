//! Which element set a row takes, and when it gets none. Expected states are python-sgp4's.

use super::*;

const DECAYING: &str = "1 45110U 20007A   23232.80903846 0.00110000  00000-0  32750-2 0    04\n\
                        2 45110  69.9913 111.5649 0009740 159.9373 200.0626 15.34502222    06\n";

/// Returns sets of one satellite, with these epochs.
fn history(epochs: &[&str]) -> String {
    let set = without_checksums(ALPHA_5);
    epochs.iter().map(|epoch| set.replace("20341.14572529", epoch)).collect()
}

#[test]
fn a_row_takes_the_nearest_set_or_the_one_before() {
    let sets = history(&["20012.00000000", "20010.00000000"]);
    let rows = at_times(&["2020-01-09T00:00Z", "2020-01-10T12:00Z", "2020-01-11T12:00Z"]);
    let nearest = states_from(&sets, "", &rows);
    assert_values(&nearest, "orbit_age", &[-86_400.0, 43_200.0, -43_200.0], 1e-6);
    let before = states_from(&sets, "select = 'before'", &rows);
    assert_eq!(texts(&before, "orbit_age"), ["null", "43200.0", "129600.0"]);
    assert_no_state(&sets, "select = 'before'", "2020-01-09T00:00Z", &["before the first"]);
    assert_no_state(&sets, "", "2020-02-12T00:00Z", &["31.0 days", "max_age"]);
    assert_no_state(&sets, "max_age = '11h'", "2020-01-10T12:00Z", &["max_age"]);
}

#[test]
fn a_decayed_satellite_stays_down() {
    let rows = at_times(&["2023-09-01T00:00Z", "2024-08-01T00:00Z", "2025-12-16T19:25Z"]);
    assert_eq!(null_rows(&states_from(DECAYING, "max_age = '900d'", &rows), "orbit_x"), [1, 2]);
    assert_no_state(DECAYING, "max_age = '900d'", "2025-12-16T19:25Z", &["45110", "decayed"]);
}

#[test]
fn a_bad_set_harms_only_its_own_rows() {
    let other_theory = without_checksums(ALPHA_5).replace("T0000", "00002").replace("-2 0", "-2 4");
    let cut = ALPHA_5.replace("T0000", "00003")[..100].to_owned();
    let sets = format!("{}{other_theory}{cut}\n{ALPHA_5}", ALPHA_5.replace("T0000", "00001"));
    let rows = with_column(
        &at_times(&[ALPHA_5_EPOCH; 5]),
        "satellite",
        text_array(["1", "2", "3", "4", "T0000"]),
    );
    assert_eq!(null_rows(&states_from(&sets, "", &rows), "orbit_x"), [0, 1, 2, 3]);
    assert_eq!(null_rows(&states_from(&sets, "checksums = false", &rows), "orbit_x"), [1, 2, 3]);
    for (satellite, phrases) in [
        (1, ["checksum", "line 1"]),
        (2, ["SGP4-XP", "line 3"]),
        (3, ["is cut", "line 6"]),
        (4, ["no satellite `4`", "`270000`"]),
    ] {
        assert_no_state(&sets, &format!("satellite = {satellite}"), ALPHA_5_EPOCH, &phrases);
    }
    assert_no_state(&sets, "", ALPHA_5_EPOCH, &["several satellites"]);
    assert_no_state(ALPHA_5, "points = 4", ALPHA_5_EPOCH, &["`points` is for states"]);
}

#[test]
fn a_grid_has_each_satellite_at_each_time() {
    let sets = project("testdata/satellites.tle").display().to_string();
    for (satellites, expected) in [
        (format!("'{sets}'"), ["28057", "28129", "8195", "28057"]),
        ("['NAVSTAR 53', 8195]".into(), ["NAVSTAR 53", "8195", "NAVSTAR 53", "8195"]),
    ] {
        let folder = Folder::new();
        folder.write(
            "job.toml",
            format!(
                "[input.grid]\nstart = '2006-06-26T00:00Z'\nstop = '2006-06-26T00:03Z'\n\
                 step = '1min'\nsatellites = {satellites}\n[[step]]\nop = 'orbit'\nsource = '{sets}'"
            ),
        );
        folder.run("run job.toml --output out.parquet").succeeds();
        let out = folder.table("out.parquet");
        assert_eq!(texts(&out, "satellite")[..4], expected);
        assert!(null_rows(&out, "orbit_x").is_empty());
    }
}

#[test]
fn a_new_set_redoes_only_the_days_that_take_it() {
    let folder = Folder::new();
    for day in [1, 5] {
        folder.write(&format!("in/{day}.csv"), format!("time\n2020-01-0{day}T12:00Z\n"));
    }
    let job = "input.path = 'in'\noutput.path = 'out/'\n[[step]]\nop = 'orbit'\nsource = 'a.tle'";
    folder.write("job.toml", job);
    let written = |epochs: &[&str]| {
        folder.write("a.tle", history(epochs));
        state_files::files_written(&folder)
    };
    assert_eq!(written(&["20001.00000000"]), 2);
    assert_eq!(written(&["20001.00000000", "20005.00000000"]), 1);
    assert_eq!(written(&["20001.00000000", "20005.00000000", "20009.00000000"]), 0);
    folder
        .run("run job.toml --input in/1.csv --output a.tle --set output.format=csv")
        .fails(2, &[]);
    assert!(folder.bytes("a.tle").starts_with(b"1 T0000U"));
}

#[test]
fn the_typed_kernel_gives_the_steps_state() {
    let (first, second) = ALPHA_5.split_once('\n').unwrap();
    let satellite = skymill::kernels::Sgp4::from_tle(first, second).unwrap();
    let [x, y, z, ..] = satellite.one(ALPHA_5_EPOCH.parse().unwrap()).unwrap();
    assert_small("position", [distance([x, y, z], ALPHA_5_POSITION)], 1e-6);
}
