//! Sources with several files of states.

use super::states::{january, oem, segment};
use super::*;

const JOB: &str = "input.path = 'in'\noutput.path = 'out/'\n\
                   [[step]]\nop = 'orbit'\nsource = 'orbits'\nframe = 'teme'";

/// Resumes the job in `folder`, and returns how many outputs that writes.
pub fn files_written(folder: &Folder) -> u64 {
    folder.run("run job.toml --resume --report report.json").succeeds();
    folder.json("report.json")["outputs_written"].as_u64().unwrap()
}

fn states_in(folder: &Folder, seconds: impl Iterator<Item = i64>) -> RecordBatch {
    let source = folder.path("orbits").display().to_string();
    apply(
        &format!(
            "run.on_invalid = 'null'\n[[step]]\nop = 'orbit'\nsource = '{source}'\nframe = 'teme'"
        ),
        &circular_orbit(seconds.map(|second| NEW_YEAR + second), 7000.0),
    )
}

#[test]
fn consecutive_files_are_one_orbit() {
    let [whole, parts] = [Folder::new(), Folder::new()];
    whole.write("orbits/all.oem", oem(&[segment("", 0..60, 7000.0)]));
    for (name, minutes) in [("c", 0..30), ("b", 30..33), ("a", 33..60)] {
        parts.write(&format!("orbits/{name}.oem"), oem(&[segment("", minutes, 7000.0)]));
    }
    let [whole, parts] = [whole, parts].map(|folder| states_in(&folder, (0..3540).step_by(7)));
    assert!(whole.columns() == parts.columns());
    assert_vectors_close(&parts, "orbit_", "", 1e-7);
}

#[test]
fn the_later_file_wins_an_overlap_and_a_missing_one_is_a_gap() {
    let folder = Folder::new();
    folder.write("orbits/b.oem", oem(&[segment("", 0..30, 7100.0)]));
    folder.write("orbits/a.oem", oem(&[segment("", 20..50, 7000.0)]));
    folder.write("orbits/c.oem", oem(&[segment("", 80..99, 7000.0)]));
    let out = states_in(&folder, [1199, 1201, 1790, 3600, 4830].into_iter());
    assert_eq!(null_rows(&out, "orbit_x"), [3]);
    let radii = [0, 1, 2, 4].map(|row| distance(vectors(&out, "orbit_")[row], [0.0; 3]));
    assert_small("radius", differences(&radii, &[7100.0, 7000.0, 7000.0, 7000.0]), 1e-7);
}

#[test]
fn other_days_files_are_neither_loaded_nor_a_reason_to_redo() {
    let folder = Folder::new();
    let day = |day: i64, radius_km| {
        let span = format!(
            "OBJECT_ID = 2024-001A\nSTART_TIME = {}\nSTOP_TIME = {}",
            january(day * 86_400),
            january(day * 86_400 + 86_340)
        );
        oem(&[segment(&span, day * 1440..(day + 1) * 1440, radius_km)])
    };
    folder.write("job.toml", JOB);
    for index in 0..2 {
        folder.write(&format!("orbits/{index}.oem"), day(index, 7000.0));
        let noon = january(index * 86_400 + 43_200);
        folder.write(&format!("in/{index}.csv"), format!("time\n{noon}Z\n"));
    }
    assert_eq!(files_written(&folder), 2);
    // This state would be an error, if its file were read whole.
    folder.write("orbits/2.oem", day(2, 7000.0).replace("T12:00:00 ", "T12:00:00 junk "));
    assert_eq!(files_written(&folder), 0);
    folder.write("orbits/1.oem", day(1, 7001.0));
    assert_eq!(files_written(&folder), 1);
    folder.write("in/2.csv", "time\n2024-01-03T06:00Z\n");
    folder.run("run job.toml --resume").fails(1, &["2.oem"]);
}
