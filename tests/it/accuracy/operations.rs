//! Passes and elements against Skyfield, and attitudes against SciPy and SPICE.

use arrow_array::RecordBatch;

use crate::orbit_sources::{NEW_YEAR, circular_orbit, circular_state};
use crate::support::*;

const STATE_KEYS: &str = "position = ['x', 'y', 'z']\nvelocity = ['vx', 'vy', 'vz']\nunit = 'km'";
const SCIPY: &str =
    "quaternion = ['qx', 'qy', 'qz', 'qw']\nscalar = 'last'\nrotates = 'body_to_frame'";

#[test]
fn passes_agree_with_skyfield() {
    let step = format!(
        "{TIME}[[step]]\nop = 'passes'\nsource = '{}'\nlatitude = 78.23\nlongitude = 15.41\nheight = 500\n\
         horizon = 10\nspan = '1d'\n\
         outputs = ['rise', 'culmination', 'set', 'max_elevation', 'rise_azimuth', 'min_range']",
        project("testdata/satellites.tle").display()
    );
    let rows = with_column(
        &at_times(&["2006-06-26T00:00Z"; 3]),
        "satellite",
        integer_array([28057, 28129, 8195]),
    );
    let (out, want) = (apply(&step, &rows), expected("passes"));
    // The satellites that are far away take hours over their last thousandth of a degree.
    for (name, tolerance) in [("rise", 1e-3), ("set", 1e-3), ("culmination", 0.05)] {
        let seconds: Vec<f64> = unix_seconds(&out, &format!("pass_{name}"))
            .iter()
            .map(|at| at - 1_151_280_000.0)
            .collect();
        assert_small(name, differences(&seconds, &floats(&want, name)), tolerance);
    }
    for (name, tolerance) in [("max_elevation", 1e-5), ("rise_azimuth", 1e-5), ("min_range", 1e-4)]
    {
        assert_values(&out, &format!("pass_{name}"), &floats(&want, name), tolerance);
    }
}

fn all_elements(states: &RecordBatch) -> RecordBatch {
    let outputs = "['semi_major_axis', 'eccentricity', 'inclination', 'raan', 'argument_of_perigee', \
                   'true_anomaly', 'argument_of_latitude', 'mean_anomaly', 'period']";
    apply(
        &format!("[[step]]\nop = 'elements'\nframe = 'gcrf'\n{STATE_KEYS}\noutputs = {outputs}"),
        states,
    )
}

#[test]
fn elements_agree_with_skyfield() {
    let out = all_elements(&expected("elements"));
    for name in [
        "inclination",
        "raan",
        "argument_of_perigee",
        "true_anomaly",
        "argument_of_latitude",
        "mean_anomaly",
    ] {
        assert_angles_close(&out, name, &format!("want_{name}"), 1e-9);
    }
    for name in ["semi_major_axis", "eccentricity", "period"] {
        let pairs = floats(&out, name).into_iter().zip(floats(&out, &format!("want_{name}")));
        // Skyfield gives a hyperbola an infinite period.
        let errors =
            pairs.map(
                |(got, want)| {
                    if want.is_infinite() { f64::from(!got.is_nan()) } else { got / want - 1.0 }
                },
            );
        assert_small(name, errors, 1e-11);
    }
}

#[test]
fn circular_and_equatorial_orbits_have_stated_elements() {
    let speed = (398_600.441_8f64 / 7000.0).sqrt();
    let states = [
        [0.0, 7000.0, 0.0, -speed, 0.0, 0.0],
        [0.0, 7000.0, 0.0, 8.0, 0.0, 0.0],
        [0.0, 0.0, 7000.0, 0.0, -speed, 0.0],
    ];
    let out = all_elements(&table(
        (0..6).map(|part| (STATE[part], float_array(states.map(|state| state[part])))),
    ));
    assert_values(&out, "inclination", &[0.0, 180.0, 90.0], 1e-12);
    assert_values(&out, "raan", &[0.0, 0.0, 90.0], 1e-12);
    assert_values(&out, "argument_of_perigee", &[0.0, 270.0, 0.0], 1e-12);
    assert_values(&out, "true_anomaly", &[90.0, 0.0, 90.0], 1e-12);
    assert_values(&out, "mean_anomaly", &[90.0, 0.0, 90.0], 1e-12);
}

/// Two circles in one plane have a closed form, in any frame.
#[test]
fn relative_motion_of_two_circles() {
    let seconds = || (0..50).map(|minute| NEW_YEAR + minute * 60);
    let mut states = circular_orbit(seconds(), 7000.0);
    for (part, name) in STATE.iter().enumerate() {
        states = with_column(
            &states,
            &format!("o{name}"),
            float_array(seconds().map(|at| circular_state(at, 7100.0)[part])),
        );
    }
    let drift = [7100f64, 7000.0].map(|radius| (398_600.441_8 / radius.powi(3)).sqrt());
    let drift = drift[0] - drift[1];
    let keys = |first: &str, other: &str| {
        let names = |prefix: &str, axes: &[&str]| {
            format!("{:?}", axes.iter().map(|axis| format!("{prefix}{axis}")).collect::<Vec<_>>())
        };
        let (position, velocity) = STATE.split_at(3);
        [
            names(first, position),
            names(first, velocity),
            names(other, position),
            names(other, velocity),
        ]
    };
    let [_, _, position, velocity] = keys("", "o");
    let to_itrf = format!(
        "{FRAME}[[step]]\nop = 'frame'\nfrom = 'gcrf'\nto = 'itrf'\nunit = 'km'\nprefix = 'p'\nposition = {position}\nvelocity = {velocity}\n"
    );
    for (frame, [r, v, other_r, other_v]) in [("gcrf", keys("", "o")), ("itrf", keys("itrf_", "p"))]
    {
        let step = format!(
            "{to_itrf}[[step]]\nop = 'relative'\nframe = '{frame}'\nunit = 'km'\nposition = {r}\nvelocity = {v}\n\
             other_position = {other_r}\nother_velocity = {other_v}\n\
             outputs = ['radial', 'along', 'cross', 'radial_rate', 'along_rate', 'cross_rate']"
        );
        let out = apply(&step, &states);
        let check = |name: &str, of_angle: &dyn Fn(f64) -> f64, tolerance| {
            let want: Vec<f64> =
                seconds().map(|at| of_angle(drift * (at - NEW_YEAR) as f64)).collect();
            assert_values(&out, &format!("relative_{name}"), &want, tolerance);
        };
        check("radial", &|angle| 7100.0 * angle.cos() - 7000.0, 1e-10);
        check("along", &|angle| 7100.0 * angle.sin(), 1e-10);
        check("cross", &|_| 0.0, 1e-10);
        check("radial_rate", &|angle| -7100.0 * drift * angle.sin(), 1e-13);
        check("along_rate", &|angle| 7100.0 * drift * angle.cos(), 1e-13);
        check("cross_rate", &|_| 0.0, 1e-13);
    }
}

fn attitude(keys: &str, outputs: &str, rows: &RecordBatch) -> RecordBatch {
    let step = "time.scale = 'tt'\n[[step]]\nop = 'attitude'\nvector = ['bx', 'by', 'bz']\nboresight = [0.1, -0.2, 1]";
    let outputs: Vec<&str> = outputs.split_whitespace().collect();
    apply(&format!("{step}\n{STATE_KEYS}\n{keys}\noutputs = {outputs:?}"), rows)
}

#[test]
fn attitudes_agree_with_scipy() {
    let outputs = "sun_x sun_y sun_z moon_x moon_y moon_z nadir_x nadir_y nadir_z x y z roll pitch yaw sun_angle off_nadir";
    let rows = expected("attitudes");
    let rows = with_column(&rows, "minus_qw", float_array(floats(&rows, "qw").iter().map(|w| -w)));
    let inverse =
        "quaternion = ['minus_qw', 'qx', 'qy', 'qz']\nscalar = 'first'\nrotates = 'frame_to_body'";
    for convention in [SCIPY, inverse] {
        let out = attitude(&format!("{convention}\nframe = 'gcrf'"), outputs, &rows);
        for (name, tolerance) in [("", 1e-13), ("nadir_", 1e-14), ("sun_", 1e-9), ("moon_", 1e-9)] {
            assert_vectors_close(&out, &format!("body_{name}"), &format!("want_{name}"), tolerance);
        }
        for name in ["roll", "pitch", "yaw"] {
            assert_angles_close(&out, &format!("body_{name}"), &format!("want_{name}"), 1e-11);
        }
        assert_close(&out, "body_off_nadir", "want_nadir_angle", 1e-11);
        assert_close(&out, "body_sun_angle", "want_sun_angle", 1e-7);
    }
}

#[test]
fn ground_points_agree_with_spice() {
    let out =
        attitude(&format!("{SCIPY}\nframe = 'itrf'"), "latitude longitude", &expected("attitudes"));
    for name in ["latitude", "longitude"] {
        let (got, want) =
            (floats(&out, &format!("body_{name}")), floats(&out, &format!("want_{name}")));
        let errors = got.iter().zip(&want).filter(|(got, want)| !(got.is_nan() && want.is_nan()));
        assert_small(name, errors.map(|(got, want)| got - want), 1e-11);
        assert!(want.iter().any(|value| value.is_nan()));
    }
}

#[test]
fn a_source_is_interpolated_as_scipy_does() {
    let source = project("testdata/expected/attitudes.parquet").display().to_string();
    let keys = format!(
        "{SCIPY}\nframe = 'gcrf'\nsource = {{ path = '{source}', time.scale = 'tai' }}\ntime.scale = 'tai'"
    );
    let rows = expected("attitudes").slice(0, 119);
    let later = (0..119).map(|minute| (1_709_251_200 + minute * 60 + 21) * 1_000_000);
    let rows = with_column(
        &rows,
        "time",
        std::sync::Arc::new(arrow_array::TimestampMicrosecondArray::from_iter_values(later)),
    );
    assert_vectors_close(&attitude(&keys, "x y z", &rows), "body_", "want_later_", 1e-13);
}
