//! Mistakes in a pipeline are found before anything is computed.

use crate::support::*;

#[test]
fn all_mistakes_come_at_once_each_at_its_place() {
    let steps = "\n[time]\nscale = \"gsp\"\n\n[[step]]\nop = \"solar\"\nlatitude = \"latt\"\nlongitude = 400\npresure = 900\n\n[[step]]\nop = \"ephemris\"\n";
    let folder = Folder::with_job(steps, &seconds_of_2024(1));
    let said = r#"error: the pipeline has 5 mistakes

job.toml:5:9: `scale` cannot be `gsp`: it must be one of utc, tai, tt, gps, ut1, tdb; did you mean `gps`?
    5 | scale = "gsp"
      |         ^^^^^

job.toml:9:12: there is no column `latt`; did you mean `lat`?
    9 | latitude = "latt"
      |            ^^^^^^

job.toml:10:13: `longitude` is 400, outside the allowed range -180 to 360 deg
   10 | longitude = 400
      |             ^^^

job.toml:11:1: unknown key `presure` in the `solar` step; did you mean `pressure`?
   11 | presure = 900
      | ^^^^^^^

job.toml:14:6: unknown op `ephemris`; did you mean `ephemeris`?
   14 | op = "ephemris"
      |      ^^^^^^^^^^
"#;
    for command in ["check", "run"] {
        assert_eq!(folder.run(&format!("{command} job.toml")).fails(2, &[]).stderr, said);
    }
    assert_eq!(folder.listing(""), ["in.parquet", "job.toml"]);
}

#[test]
fn each_mistake_names_its_cause_and_fix() {
    let input = with_column(&seconds_of_2024(1), "name", text_array(["a"]));
    let geodetic = |prefix: &str, unit: &str| {
        format!(
            "[[step]]\nop = 'geodetic'\nposition = ['{prefix}x', '{prefix}y', '{prefix}z']\nunit = '{unit}'\n"
        )
    };
    let cases: [(String, &[&str]); 22] = [
        ("[time\n".into(), &["pipeline:1:"]),
        ("[outptu]".into(), &["did you mean `output`"]),
        ("[step]\nop = 'solar'".into(), &["[[step]]"]),
        ("run.threads = 0".into(), &["from 1 to"]),
        ("output.path = 'a.xyz'".into(), &["set `format`"]),
        ("[output]\npath = 'a.arrow'\ncompression = 'snappy'".into(), &["none, zstd, lz4"]),
        ("output.columns = ['x', 'X']".into(), &["listed twice"]),
        (FRAME.replace("gcrf", "J2000"), &["`gcrf`", "`eme2000`"]),
        (FRAME.replace("unit = 'km'", ""), &["needs `unit`"]),
        (FRAME.replace(", 'z'", ""), &["three column names"]),
        (format!("{FRAME}{FRAME}"), &["`itrf_x`", "`prefix`"]),
        (format!("{FRAME}{}", geodetic("itrf_", "m")), &["unit as km", "read as m"]),
        (format!("{MOON}{}", geodetic("moon_", "km")), &["frame as icrf", "read as itrf"]),
        (SOLAR.replace("'lat'", "'name'"), &["`name` is Utf8"]),
        (SOLAR.replace("'lat'", "'45'"), &["without quotes"]),
        (SOLAR.replace("latitude = 'lat'", ""), &["needs `latitude`"]),
        (format!("{SOLAR}outputs = ['zenit']"), &["did you mean `zenith`"]),
        (format!("{SOLAR}outputs = ['incidence']"), &["needs the key `surface_tilt`"]),
        (format!("{SOLAR}interval = '1h'"), &["needs `label`"]),
        (format!("{SOLAR}interval = '1M'\nlabel = 'end'"), &["fixed, positive length"]),
        (MOON.replace("moon", "titan"), &["titan (606) is not in", "[data] ephemeris"]),
        (
            "[[step]]\nop = 'ephemeris_series'\nseries = 'tt_tdb'".into(),
            &["no tt_tdb in embedded JPL DE440"],
        ),
    ];
    for (pipeline, phrases) in cases {
        assert_refused(&pipeline, &input, phrases);
    }
}

#[test]
fn a_broken_step_draws_no_complaints_about_its_columns() {
    let steps = format!(
        "{}[[step]]\nop = 'geodetic'\nposition = ['itrf_x', 'itrf_y', 'itrf_z']\nunit = 'km'",
        FRAME.replace("'itrf'", "'itfr'")
    );
    let said = Folder::with_job(&steps, &seconds_of_2024(1))
        .run("check job.toml")
        .fails(2, &["did you mean `itrf`"])
        .stderr;
    assert!(!said.contains("mistakes"), "{said}");
}

#[test]
fn the_time_column_is_never_a_guess() {
    let one = seconds_of_2024(1);
    assert_refused(
        SOLAR,
        &with_column(&one, "received", utc_micros([0])),
        &["several time columns", "`time`, `received`"],
    );
    assert_refused(SOLAR, &with_column(&one, "time", integer_array([0])), &["no timestamp column"]);
}
