//! Every pipeline in `pipelines/` runs.

use crate::support::*;

fn run_example(name: &str) -> arrow_array::RecordBatch {
    let folder = Folder::new();
    outcome(
        folder.command("run --output out.parquet").arg(project("pipelines").join(name)),
        Vec::new(),
    )
    .succeeds();
    folder.table("out.parquet")
}

#[test]
fn every_example_gives_rows() {
    for entry in project("pipelines").read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(run_example(&name).num_rows() > 0, "{name}");
    }
}

#[test]
fn cbers_flies_at_its_published_height_and_inclination() {
    let out = run_example("telemetry.toml");
    let of_cbers = |name| floats(&out, name).into_iter().step_by(3);
    assert_small("from 785 km", of_cbers("height").map(|metres| metres - 785e3), 25e3);
    assert_small("from 98.4 deg", [of_cbers("latitude").fold(0.0, f64::max) - (180.0 - 98.4)], 0.1);
}

/// The station's own columns obey global = direct x cos(zenith) + diffuse.
#[test]
fn the_stations_irradiance_closes() {
    let out = run_example("fixed-panel.toml");
    let [ghi, dni, dhi, cosine] =
        ["ghi", "dni", "dhi", "sun_mean_cos_zenith"].map(|name| floats(&out, name));
    let misfit: f64 =
        (0..8760).map(|hour| (ghi[hour] - dni[hour] * cosine[hour] - dhi[hour]).abs()).sum();
    assert_small("share of the year's energy", [misfit / ghi.iter().sum::<f64>()], 0.01);
}
