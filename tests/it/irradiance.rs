//! How the irradiance steps get their Sun, and what they give at night and at sunrise.

use arrow_array::RecordBatch;

use crate::support::*;

const SITE: &str =
    "[[step]]\nop = 'solar'\nlatitude = 40\nlongitude = -105\noutputs = 'hour_angle'\n";
const CHAIN: &str = "[[step]]\nop = 'clear_sky'\nlinke_turbidity = 3\n\
                     [[step]]\nop = 'decompose'\nghi = 'clear_ghi'\n\
                     [[step]]\nop = 'tracker'\naxis_azimuth = 180\n\
                     [[step]]\nop = 'plane'\nghi = 'clear_ghi'\ndni = 'erbs_dni'\ndhi = 'erbs_dhi'\n\
                     surface_tilt = 'tracker_surface_tilt'\nsurface_azimuth = 'tracker_surface_azimuth'\n";

/// Returns the middles of the intervals of so many `minutes` in some `days` from 2024-03-01T07:00Z.
fn intervals(minutes: i64, days: i64) -> RecordBatch {
    let middle = |index| (1_709_276_400 + index * minutes * 60 + minutes * 30) * 1_000_000;
    table([("time", utc_micros((0..days * 1440 / minutes).map(middle)))])
}

#[test]
fn night_gives_no_irradiance_and_no_angle() {
    let out = apply(&format!("{SITE}{CHAIN}"), &intervals(60, 1).slice(0, 6));
    for name in ["clear_ghi", "clear_dni", "erbs_dni", "erbs_dhi", "poa_global", "poa_diffuse"] {
        assert_values(&out, name, &[0.0; 6], 0.0);
    }
    assert_eq!(null_rows(&out, "tracker_theta").len(), 6);
}

#[test]
fn the_sun_follows_a_filter_and_its_invalid_rows() {
    let rows = with_column(
        &intervals(60, 1),
        "lat",
        float_array((0..24).map(|hour| if hour == 12 { 95.0 } else { 40.0 })),
    );
    let site = format!("run.on_invalid = 'null'\n{}", SITE.replace("40", "'lat'"));
    let filter = "[[step]]\nop = 'filter'\nwhere = \"time > '2024-03-01T17:00Z'\"\n";
    let (whole, filtered) =
        (apply(&format!("{site}{CHAIN}"), &rows), apply(&format!("{site}{filter}{CHAIN}"), &rows));
    assert_eq!(column(&filtered, "poa_global"), column(&whole.slice(10, 14), "poa_global"));
    assert_eq!(null_rows(&whole, "clear_ghi"), [12]);
}

#[test]
fn the_hours_of_sunrise_and_sunset_keep_the_energy_of_their_minutes() {
    let site = SITE.replace("hour_angle", "sunlit_fraction");
    let hours =
        apply(&format!("{site}interval = '1h'\nlabel = 'middle'\n{CHAIN}"), &intervals(60, 40));
    let minutes = apply(&format!("{SITE}{CHAIN}"), &intervals(1, 40));
    let fractions = floats(&hours, "sun_sunlit_fraction");
    // By the hour's middle, these are off by up to 12 and 51 W/m2.
    for (name, tolerance) in [("clear_ghi", 0.5), ("clear_dni", 6.0)] {
        let means: Vec<f64> =
            floats(&minutes, name).chunks(60).map(|hour| hour.iter().sum::<f64>() / 60.0).collect();
        let errors = differences(&floats(&hours, name), &means).into_iter().zip(&fractions);
        assert_small(
            name,
            errors.filter(|(_, fraction)| **fraction < 1.0).map(|(error, _)| error),
            tolerance,
        );
    }
}

#[test]
fn a_skyline_shades_the_sun() {
    let folder = Folder::new();
    let profile = folder.write("skyline.csv", "azimuth,elevation\n360,5\n180,5\n180,20\n0,20\n");
    let sunlit = |horizon: &str| {
        let site = SITE.replace("'hour_angle'", "['above_horizon', 'sunlit_fraction']");
        apply(
            &format!("{site}interval = '1h'\nlabel = 'middle'\nhorizon = {horizon}"),
            &intervals(60, 1),
        )
    };
    let shaded = sunlit(&format!("{{ profile = '{}' }}", profile.display()));
    for (level, first_hour) in [(sunlit("20"), 0), (sunlit("5"), 12)] {
        let [got, want] = [&shaded, &level].map(|out| out.slice(first_hour, 12));
        assert_eq!(texts(&got, "sun_above_horizon"), texts(&want, "sun_above_horizon"));
        assert_values(&got, "sun_sunlit_fraction", &floats(&want, "sun_sunlit_fraction"), 1e-4);
    }
}

/// These cases are from bug reports about other tools.
#[test]
fn known_values() {
    let tracker = "[[step]]\nop = 'tracker'\napparent_zenith = 80\nazimuth = 338\naxis_tilt = 30\naxis_azimuth = 180\nmax_angle = 60\ngcr = 0.35";
    let out = apply(tracker, &seconds_of_2024(1));
    assert_values(&out, "tracker_theta", &[60.0], 0.0);
    assert_values(&out, "tracker_aoi", &[80.421], 5e-4);
    let plane = "[[step]]\nop = 'plane'\nzenith = 40\nazimuth = 170\ndni_extra = 1360\nghi = 0\ndni = 'dni'\ndhi = 0\n\
                 surface_tilt = 30\nsurface_azimuth = 180\noutputs = 'sky_diffuse'";
    let out = apply(plane, &table([("dni", float_array([800.0, 0.0, NAN]))]));
    assert_values(&out.slice(0, 2), "poa_sky_diffuse", &[0.0; 2], 0.0);
    assert_eq!(null_rows(&out, "poa_sky_diffuse"), [2]);
}

#[test]
fn mistakes_are_named() {
    let rows = with_column(&intervals(60, 1), "ghi", float_array([-9999.0; 24]));
    assert_refused("[[step]]\nop = 'tracker'", &rows, &["`solar` step", "`zenith` and `azimuth`"]);
    for (step, phrase) in [
        ("op = 'clear_sky'", "`linke_turbidity`"),
        ("op = 'clear_sky'\nlinke_turbidity = [1, 2]", "twelve"),
        ("op = 'clear_sky'\nmodel = 'haurwitz'\noutputs = 'dni'", "only `ghi`"),
        ("op = 'decompose'\nmodel = 'closure'\nghi = 1", "exactly two"),
        ("op = 'decompose'\nghi = 'ghi'", "-9999"),
        ("op = 'quality'", "at least one"),
    ] {
        assert_refused(&format!("{SITE}[[step]]\n{step}"), &rows, &[phrase]);
    }
    assert_eq!(
        texts(
            &apply(&format!("{SITE}[[step]]\nop = 'quality'\nghi = 'ghi'"), &rows),
            "qc_ghi_possible"
        ),
        ["false"; 24]
    );
}
