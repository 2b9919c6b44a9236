//! `[input.grid]`

use crate::support::*;

fn grid(keys: &str) -> Result<arrow_array::RecordBatch, String> {
    let folder = Folder::new();
    folder.write("sites.csv", "name,latitude,longitude\n007,1.5,2\nb,3,4\n");
    folder
        .write("job.toml", format!("[[step]]\nop = 'time'\noutputs = 'iso'\n[input.grid]\n{keys}"));
    let outcome = folder.run("run job.toml --output -");
    if outcome.code == Some(0) {
        Ok(read_arrow(&outcome.stdout))
    } else {
        Err(outcome.fails(2, &[]).stderr)
    }
}

const HOUR: &str = "start = 2024-01-01T00:00:00Z\nstop = '2024-01-01T01:00Z'\nstep = '30min'\n";

#[test]
fn rows_come_time_first_with_the_ends_of_the_mesh() {
    let out = grid(&format!("{HOUR}latitude = {{ start = 0.1, stop = 0.3, step = 0.1 }}\nlongitude = {{ start = 5, stop = 4, step = -1 }}")).unwrap();
    assert_eq!(floats(&out, "latitude"), [0.1, 0.1, 0.2, 0.2, 0.3, 0.3].repeat(2));
    assert_eq!(floats(&out, "longitude"), [5.0, 4.0].repeat(6));
    assert_eq!(texts(&out, "utc_iso")[5..7], ["2024-01-01T00:00:00Z", "2024-01-01T00:30:00Z"]);
}

#[test]
fn sites_bring_their_columns_across_chunks() {
    let out = grid(&format!("{}sites = 'sites.csv'", HOUR.replace("30min", "50ms"))).unwrap();
    assert_eq!(texts(&out, "name"), ["007", "b"].repeat(72_000));
    assert_eq!(texts(&out, "utc_iso")[143_999], "2024-01-01T00:59:59.950Z");
}

#[test]
fn hours_run_through_a_clock_change_and_days_follow_the_calendar() {
    let local = |step: &str| {
        grid(&format!("start = '2024-03-09'\nstop = '2024-03-12'\nstep = '{step}'\nlatitude = 0\nlongitude = 0\n[time]\nzone = 'America/Denver'")).unwrap()
    };
    assert_eq!(local("1h").num_rows(), 71);
    assert_eq!(
        texts(&local("1d"), "utc_iso"),
        ["2024-03-09T07:00:00Z", "2024-03-10T07:00:00Z", "2024-03-11T06:00:00Z"]
    );
}

#[test]
fn mistakes_are_named() {
    for (keys, phrase) in [
        (format!("{HOUR}\nlatitude = 1"), "either `sites`"),
        (format!("{HOUR}latitude = 91\nlongitude = 0"), "-90 to 90"),
        (
            format!("{HOUR}latitude = {{ start = 0, stop = 1, step = 0 }}\nlongitude = 0"),
            "do not lead",
        ),
        (format!("{}sites = 'sites.csv'", HOUR.replace("T01:00Z", "T00:00Z")), "after `start`"),
        (format!("{HOUR}sites = 'sites.csv'\n[input]\npath = 'a.csv'"), "not both"),
    ] {
        assert_mentions(&grid(&keys).unwrap_err(), &[phrase]);
    }
}
