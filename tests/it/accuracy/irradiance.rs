//! The irradiance models against pvlib, and the checks against pvanalytics.

use arrow_array::RecordBatch;

use crate::support::*;

/// The `solar` step gives `dni_extra`, and the table gives the angles.
const SOLAR_STEP: &str = "[[step]]\nop = 'solar'\nlatitude = 40\nlongitude = -105\npressure = 'pressure'\ndelta_t = 67\ndelta_ut1 = 0\n";
const READINGS: &str = "ghi = 'ghi'\ndni = 'dni'\ndhi = 'dhi'";

/// Compares to 1e-9 of each value, or of 1 if it is smaller. A null must be one in both.
#[track_caller]
fn assert_agrees(out: &RecordBatch, got: &str, want: &str, tolerance: f64) {
    let pairs = floats(out, got).into_iter().zip(floats(out, want));
    // pvlib's sky is undefined for some readings near zero, where ours must be a number.
    let has_no_nulls = got.ends_with("sky_diffuse");
    let errors = pairs.filter(|(got, want)| !(want.is_nan() && got.is_nan() != has_no_nulls));
    assert_small(want, errors.map(|(got, want)| (got - want) / want.abs().max(1.0)), tolerance);
}

/// Runs the step `op`, and compares `outputs` with the columns of `case`.
#[track_caller]
fn check(op: &str, keys: &str, case: &str, outputs: &[&str]) {
    let step = format!(
        "op = '{op}'\nzenith = 'zenith'\nazimuth = 'azimuth'\nprefix = 'got_'\noutputs = {outputs:?}\n{keys}"
    );
    let out = apply(&format!("{SOLAR_STEP}[[step]]\n{step}"), &expected("irradiance"));
    for name in outputs {
        assert_agrees(&out, &format!("got_{name}"), &format!("want_{case}_{name}"), 1e-9);
    }
}

#[test]
fn air_mass_and_extraterrestrial_irradiance() {
    let outputs = "outputs = ['airmass', 'airmass_absolute', 'dni_extra', 'ghi_extra']\n";
    let nrel =
        "prefix = 'nrel_'\noutputs = 'dni_extra'\nsolar_constant = 1361\ndni_extra_method = 'nrel'";
    let out = apply(&format!("{SOLAR_STEP}{outputs}{SOLAR_STEP}{nrel}"), &expected("irradiance"));
    assert_agrees(&out, "sun_dni_extra", "dni_extra", 1e-14);
    assert_agrees(&out, "nrel_dni_extra", "want_sun_nrel", 1e-9);
    // These carry pvlib's rounding of the Julian date, which is 1e-7 deg.
    for (name, tolerance) in [("airmass", 1e-7), ("airmass_absolute", 1e-7), ("ghi_extra", 1e-6)] {
        assert_agrees(&out, &format!("sun_{name}"), &format!("want_sun_{name}"), tolerance);
    }
}

#[test]
fn clear_skies() {
    let bird = "aod380 = 'aod380'\naod500 = 'aod500'\nprecipitable_water = 'water'\nozone = 'ozone'\n\
                asymmetry = 'asymmetry'\nalbedo = 'albedo'";
    for (model, keys) in [
        ("ineichen", "linke_turbidity = 'turbidity'\nheight = 'height'"),
        ("simplified_solis", "aod700 = 'aod700'\nprecipitable_water = 'water'"),
        ("bird", bird),
    ] {
        check("clear_sky", &format!("model = '{model}'\n{keys}"), model, &["ghi", "dni", "dhi"]);
    }
    check("clear_sky", "model = 'haurwitz'", "haurwitz", &["ghi"]);
    let monthly = "linke_turbidity = [2, 2.5, 3.1, 4, 3, 5, 6.5, 4.2, 3.3, 2.2, 2.9, 3.6]\npressure = 1013.25";
    check("clear_sky", monthly, "monthly", &["ghi"]);
}

#[test]
fn decompositions() {
    for model in ["erbs", "erbs_driesse"] {
        check(
            "decompose",
            &format!("model = '{model}'\nghi = 'ghi'"),
            model,
            &["dni", "dhi", "kt"],
        );
    }
    check("decompose", "model = 'disc'\nghi = 'ghi'", "disc", &["dni", "kt"]);
    for found in ["ghi", "dni", "dhi"] {
        let given = READINGS.replace(&format!("{found} = '{found}'"), "");
        check("decompose", &format!("model = 'closure'\n{given}"), "closure", &[found]);
    }
}

#[test]
fn trackers() {
    let field = "axis_tilt = 'axis_tilt'\naxis_azimuth = 'facing'\nmax_angle = 'max_angle'";
    for (case, keys) in [
        ("backtracking", format!("{field}\ngcr = 'gcr'\ncross_axis_tilt = 'slope'")),
        ("following", format!("{field}\nbacktrack = false")),
        ("level", "axis_azimuth = 180\nmin_angle = -45\nmax_angle = 60".to_owned()),
    ] {
        check("tracker", &keys, case, &["theta", "aoi", "surface_tilt", "surface_azimuth"]);
    }
}

#[test]
fn planes() {
    let keys = |model: &str| {
        format!(
            "model = '{model}'\n{READINGS}\nsurface_tilt = 'tilt'\nsurface_azimuth = 'facing'\nalbedo = 'albedo'"
        )
    };
    check(
        "plane",
        &keys("isotropic"),
        "isotropic",
        &["global", "direct", "diffuse", "ground_diffuse", "aoi"],
    );
    for model in ["haydavies", "reindl", "perez", "perez_driesse"] {
        check("plane", &keys(model), model, &["sky_diffuse"]);
    }
}

#[test]
fn quality_checks() {
    let limits =
        ["ghi_possible", "dni_possible", "dhi_possible", "ghi_usual", "dni_usual", "dhi_usual"];
    check("quality", READINGS, "qc", &[&limits[..], &["closure", "diffuse_ratio"]].concat());
}
