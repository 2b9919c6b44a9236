//! What `attitude` refuses, and how it follows a source.

use crate::support::*;

const STEP: &str = "[[step]]\nop = 'attitude'\nquaternion = ['a', 'b', 'c', 'd']\nframe = 'gcrf'\n\
                    vector = ['x', 'y', 'z']\noutputs = ['x', 'y', 'z']\n";
const CONVENTION: &str = "scalar = 'last'\nrotates = 'body_to_frame'\n";

#[test]
fn a_convention_and_a_unit_length_are_needed() {
    let parts = ["a", "b", "c", "d"].map(|name| (name, float_array([0.5, 0.501, 0.6, NAN])));
    let rows =
        table(parts.into_iter().chain(["x", "y", "z"].map(|name| (name, float_array([1.0; 4])))));
    assert_refused(STEP, &rows, &["`scalar`", "`rotates`"]);
    assert_refused(&format!("{STEP}{CONVENTION}"), &rows, &["row 3", "length 1.2"]);
    assert_refused(&format!("{STEP}{CONVENTION}boresight = [0, 0, 0]"), &rows, &["`boresight`"]);
    let out = apply(&format!("run.on_invalid = 'null'\n{STEP}{CONVENTION}"), &rows);
    assert_eq!(null_rows(&out, "body_x"), [2, 3]);
    assert_values(&out.slice(0, 2), "body_x", &[1.0; 2], 1e-15);
}

#[test]
fn a_source_is_followed_the_short_way_and_never_across_a_gap() {
    let folder = Folder::new();
    let quaternions = ["5.1e-5,-0.06986,0.97998,0.18643", "3.8e-5,0.06984,-0.97998,-0.18644"];
    let lines = [0, 2, 4, 6, 16, 18, 20].iter().zip(quaternions.iter().cycle());
    let lines: String =
        lines.map(|(second, parts)| format!("2024-01-01T00:00:{second:02}Z,{parts}\n")).collect();
    let source = folder.write("attitude.csv", format!("time,a,b,c,d\n{lines}"));
    let step = format!("{STEP}{CONVENTION}source = '{}'\n", source.display());
    let rows = seconds_of_2024(22);
    let rows = [("x", 1.0), ("y", 0.0), ("z", 0.0)]
        .iter()
        .fold(rows, |rows, (name, value)| with_column(&rows, name, float_array([*value; 22])));
    assert_refused(&step, &rows, &["row 8", "gap"]);
    let out = apply(&format!("run.on_invalid = 'null'\n{step}"), &rows);
    assert_eq!(null_rows(&out, "body_x"), (7..16).chain([21]).collect::<Vec<_>>());
    let turned = vectors(&out.slice(0, 7), "body_");
    assert_small("turn", turned.iter().map(|vector| distance(*vector, turned[0])), 1e-3);
    assert!(
        null_rows(&apply(&format!("{step}max_gap = '10s'"), &rows.slice(0, 21)), "body_x")
            .is_empty()
    );
}
