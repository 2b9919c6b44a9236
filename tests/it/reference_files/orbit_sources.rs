//! SGP4 against Vallado's verification output, and interpolation of real orbit files.

use arrow_array::RecordBatch;

use crate::orbit_files::TO_UTC;
use crate::support::*;

fn read(path: &str) -> String {
    std::fs::read_to_string(reference(path)).unwrap()
}

fn orbit_step(source: &std::path::Path, keys: &str) -> String {
    format!("[[step]]\nop = 'orbit'\nsource = '{}'\n{keys}\n", source.display())
}

/// Reads a whole orbit file or element file as an input.
fn as_table(path: &str, keys: &str) -> RecordBatch {
    read_text(keys, std::fs::read(reference(path)).unwrap()).unwrap().0
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn sgp4_gives_vallados_verification_output() {
    let (sets, output) = (read("sgp4/SGP4-VER.TLE"), read("sgp4/tcppver.out"));
    let lines: Vec<&str> = sets.lines().filter(|line| !line.starts_with('#')).collect();
    let mut compared = 0;
    for (set, block) in lines.chunks(2).zip(output.split(" xx").skip(1)) {
        let fields = block.lines().map(|line| line.split_whitespace().take(7).map(str::parse));
        let rows = fields.map(|fields| fields.map(Result::unwrap).collect::<Vec<f64>>());
        let rows: Vec<_> = rows.filter(|row| row.len() == 7).collect();
        let folder = Folder::new();
        let path = folder.write("set.tle", set.join("\n"));
        let epoch = texts(&read_text(TO_UTC, set.join("\n")).unwrap().0, "utc_iso").remove(0);
        let time = format!(
            "[time]\ncolumn = 'minutes'\nformat = 'elapsed'\nunit = 'min'\nepoch = '{epoch}'\n"
        );
        let step = orbit_step(&path, "frame = 'teme'\nchecksums = false\nmax_age = '9999d'");
        let names = ["minutes"].into_iter().chain(STATE).enumerate();
        let input =
            table(names.map(|(at, name)| (name, float_array(rows.iter().map(|row| row[at])))));
        let outcome = try_apply(&format!("{time}{step}"), &input);
        // SGP4 fails at this set's epoch, and the file repeats the row before it.
        if set[0].starts_with("1 33334") {
            assert_mentions(&outcome.unwrap_err(), &["SGP4 error 3"]);
            continue;
        }
        let out = outcome.unwrap();
        assert_vectors_close(&out, "orbit_", "", 1e-6);
        assert_vectors_close(&out, "orbit_v", "v", 1e-9);
        compared += rows.len();
    }
    assert_eq!(compared, 666);
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn a_groups_notations_agree() {
    for (tle, other, tolerance_km) in [
        ("stations.tle", "stations.json", 3e-6),
        ("stations.tle", "stations.csv", 3e-6),
        ("geo.tle", "geo.json", 8e-3),
        ("gnss.tle", "gnss.json", 8e-3),
    ] {
        let [tle, other] = [tle, other].map(|name| format!("catalogue/{name}"));
        let steps =
            orbit_step(&reference(&tle), "") + &orbit_step(&reference(&other), "prefix = 'omm_'");
        assert_vectors_close(&apply(&steps, &as_table(&tle, "")), "omm_", "orbit_", tolerance_km);
    }
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn every_published_set_is_read() {
    for (path, format, rows) in [
        ("catalogue/active.tle", "tle", 14_869),
        ("catalogue/alpha5_100000.tle", "tle", 1),
        ("catalogue/analyst.json", "omm", 589),
        ("catalogue/celestrak_nusat8.kvn", "omm", 1),
        ("catalogue/celestrak_starlette.kvn", "omm", 1),
        ("catalogue/sample_omm.xml", "omm", 1),
        ("history/Sentinel-3A.tle", "tle", 2387),
        ("history/spot-5.tle", "tle", 250),
    ] {
        let sets = as_table(path, &format!("input.format = '{format}'"));
        let step = orbit_step(&reference(path), "frame = 'teme'\n[run]\non_invalid = 'null'");
        let out = apply(&step, &sets);
        assert_eq!((out.num_rows(), null_rows(&out, "orbit_x").len()), (rows, 0), "{path}");
    }
    assert_mentions(&read_text("", read("catalogue/sgp4xp.kvn")).unwrap_err(), &["SGP4-XP"]);
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn a_thinned_precise_orbit_is_restored() {
    let all = as_table(
        "orbits/S1A_OPER_AUX_POEORB_OPOD_20220917T081749_V20220827T225942_20220829T005942.EOF",
        "",
    );
    let every_sixth = arrow_array::UInt32Array::from_iter_values((0..187).step_by(6));
    let thinned = arrow_select::take::take_record_batch(&all, &every_sixth).unwrap();
    let folder = Folder::new();
    let path = folder.write("thinned.arrow", arrow_file_bytes(&thinned));
    let source = format!("{{ path = '{}', position = ['x', 'y', 'z'] }}", path.display());
    let step = format!("[[step]]\nop = 'orbit'\nsource = {source}\nframe = 'itrf'\nunit = 'm'");
    let out = apply(&step, &all.slice(18, 151));
    assert_vectors_close(&out, "orbit_", "", 1.5e-3);
    assert_vectors_close(&out, "orbit_v", "v", 1e-4);
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn daily_sp3_files_are_joined() {
    let days = reference("orbits/GRG0MGXFIN_2020*.SP3.gz");
    let times = (0..60).map(|minute| (1_593_041_400 + minute * 60) * 1_000_000);
    let step = orbit_step(&days, "satellite = 'G01'")
        + "[[step]]\nop = 'geodetic'\nposition = ['orbit_x', 'orbit_y', 'orbit_z']";
    let step = step.replace("satellite =", "frame = 'itrf'\nsatellite =");
    let heights = floats(&apply(&step, &table([("time", utc_micros(times))])), "height");
    assert_small("from a GPS orbit's height", heights.iter().map(|metres| metres - 20.2e6), 4e5);
}
