//! States written as an OEM.

use super::*;

fn job(keys: &str) -> Folder {
    let sets = project("testdata/satellites.tle").display().to_string();
    let folder = Folder::new();
    folder.write(
        "job.toml",
        format!(
            "[input.grid]\nstart = '2006-06-26T00:00Z'\nstop = '2006-06-26T00:20Z'\nstep = '1min'\n\
             satellites = '{sets}'\n[[step]]\nop = 'orbit'\nsource = '{sets}'\n{keys}"
        ),
    );
    folder
}

#[test]
fn an_oem_holds_the_tables_states() {
    let folder = job("frame = 'itrf'\nunit = 'm'");
    folder.run("run job.toml --output out.parquet").succeeds();
    folder.run("run job.toml --output out.oem --set run.batch_rows=7").succeeds();
    let text = String::from_utf8(folder.bytes("out.oem")).unwrap();
    assert_mentions(&text, &["CCSDS_OEM_VERS", "REF_FRAME = ITRF", "TIME_SYSTEM = UTC"]);
    assert_eq!(text.matches("META_START").count(), 3);
    let source = folder.path("out.oem").display().to_string();
    let step = "[[step]]\nop = 'orbit'\nframe = 'itrf'\nunit = 'm'\nprefix = 'oem_'";
    let out = apply(&format!("{step}\nsource = '{source}'"), &folder.table("out.parquet"));
    assert_vectors_close(&out, "oem_", "orbit_", 1e-8);
    assert_vectors_close(&out, "oem_v", "orbit_v", 1e-11);
}

#[test]
fn what_an_oem_cannot_hold_is_refused() {
    let without_velocity = job("outputs = ['x', 'y', 'z']");
    without_velocity.run("run job.toml --output out.oem").fails(2, &["needs a position and a"]);
    let with_nulls = job("max_age = '1d'\n[run]\non_invalid = 'null'");
    with_nulls.run("run job.toml --output out.oem").fails(1, &["null", "`filter`"]);
    assert_eq!(with_nulls.listing(""), ["job.toml"]);
}
