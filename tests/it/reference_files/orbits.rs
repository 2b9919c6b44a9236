use super::{data_lines, numbers};
use crate::support::*;

const WANT: [&str; 6] = ["want_x", "want_y", "want_z", "want_vx", "want_vy", "want_vz"];

fn state<'a>(
    names: [&'a str; 6],
    lines: &[Vec<String>],
    first: usize,
) -> [(&'a str, arrow_array::ArrayRef); 6] {
    std::array::from_fn(|part| (names[part], numbers(lines, first + part)))
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn spot_agrees_with_cnes() {
    let [gcrf, itrf] = ["GCRF", "ITRF"]
        .map(|frame| data_lines(&format!("orbits/pairs/spot1-{frame}.eph"), char::is_whitespace));
    let input = table(
        [("day", numbers(&gcrf, 0)), ("second", numbers(&gcrf, 1))]
            .into_iter()
            .chain(state(STATE, &gcrf, 2))
            .chain(state(WANT, &itrf, 2)),
    );
    let time = "[time]\ncolumn = ['day', 'second']\nformat = 'elapsed'\nunit = ['d', 's']\nepoch = '1950-01-01'\nscale = 'tai'\n";
    for (tides, tolerance_m) in [(false, 0.021), (true, 0.009)] {
        let step = FRAME.replace("'km'", "'m'");
        let out = apply(&format!("data.eop_tides = {tides}\n{time}{step}"), &input);
        assert_vectors_close(&out, "itrf_", "want_", tolerance_m);
        assert_vectors_close(&out, "itrf_v", "want_v", 3e-5);
    }
}

#[test]
#[ignore = "needs SKYMILL_REFERENCE_DIR"]
fn the_iss_agrees_with_stk() {
    let lines =
        data_lines("orbits/pairs/stk_report_iss_teme_gcrf_itrf.csv", |letter| letter == ',');
    let rotate = |frame: &str, first: usize| {
        let input = table(
            [("time", text_array(lines.iter().map(|line| &line[0])))]
                .into_iter()
                .chain(state(STATE, &lines, first))
                .chain(state(WANT, &lines, 13)),
        );
        apply(&format!("{TIME}{}", FRAME.replace("'km'", "'m'").replace("gcrf", frame)), &input)
    };
    assert_vectors_close(&rotate("gcrf", 7), "itrf_", "want_", 0.020);
    assert_vectors_close(&rotate("gcrf", 7), "itrf_v", "want_v", 2e-5);
    assert_vectors_close(&rotate("teme", 1), "itrf_", "want_", 6.0);
}
