//! SGP4 against python-sgp4, and interpolation against an orbit in closed form.

use crate::orbit_sources::circular_orbit;
use crate::support::*;

#[test]
fn sgp4_agrees_with_python_sgp4() {
    let sets = project("testdata/expected/sgp4.tle");
    let step = format!("[[step]]\nop = 'orbit'\nsource = '{}'\nframe = 'teme'", sets.display());
    let out = apply(&step, &expected("sgp4"));
    assert_vectors_close(&out, "orbit_", "", 1e-7);
    assert_vectors_close(&out, "orbit_v", "v", 1e-10);
}

#[test]
fn interpolation_follows_a_circle() {
    const START: i64 = 1_704_067_200;
    let folder = Folder::new();
    let states = circular_orbit((0..100).map(|minute| START + minute * 60), 7000.0);
    let path = folder.write("states.parquet", parquet_bytes(&states, 30));
    let rows = circular_orbit((0..=5940).map(|second| START + second), 7000.0);
    for (velocity, tolerance_km_s) in [("velocity = ['vx', 'vy', 'vz'],", 1e-10), ("", 1e-8)] {
        let source = format!(
            "{{ path = '{}', position = ['x', 'y', 'z'], {velocity} frame = 'gcrf', unit = 'km' }}",
            path.display()
        );
        let out = apply(&format!("[[step]]\nop = 'orbit'\nsource = {source}"), &rows);
        assert_vectors_close(&out, "orbit_", "", 1e-7);
        assert_vectors_close(&out, "orbit_v", "v", tolerance_km_s);
    }
}
