//! TLE and OMM as publishers write them.

use super::*;
use crate::orbit_files::TO_UTC;
use crate::orbit_files::damage::mutate;

const FIELDS: [(&str, &str); 13] = [
    ("OBJECT_NAME", "TBA"),
    ("OBJECT_ID", "2020-001A"),
    ("MEAN_ELEMENT_THEORY", "SGP4"),
    ("EPOCH", "2020-12-06T03:29:50.665056"),
    ("MEAN_MOTION", "12.95152933"),
    ("ECCENTRICITY", ".0031941"),
    ("INCLINATION", "90.2902"),
    ("RA_OF_ASC_NODE", "300.0888"),
    ("ARG_OF_PERICENTER", "22.1325"),
    ("MEAN_ANOMALY", "338.1165"),
    ("EPHEMERIS_TYPE", "0"),
    ("NORAD_CAT_ID", "270000"),
    ("BSTAR", ".15605E-2"),
];

/// Returns the set [`ALPHA_5`] as OMM in key-value notation, XML, JSON and CSV.
fn notations() -> [String; 4] {
    let each = |write: fn(&str, &str) -> String, separator: &str| {
        FIELDS.map(|(key, value)| write(key, value)).join(separator)
    };
    [
        format!("CCSDS_OMM_VERS = 2.0\n{}\n", each(|key, value| format!("{key} = {value}"), "\n")),
        format!(
            "<ndm><omm id='CCSDS_OMM_VERS'><body><segment>{}</segment></body></omm></ndm>",
            each(|key, value| format!("<{key}>{value}</{key}>"), "\n")
        ),
        format!("[{{{}}}]", each(|key, value| format!("\"{key}\": \"{value}\""), ",\n")),
        format!(
            "{}\r\n{}\r\n",
            each(|key, _| key.to_owned(), ","),
            each(|_, value| format!("\"{value}\""), ",")
        ),
    ]
}

#[test]
fn every_notation_gives_the_same_state() {
    let tles = [ALPHA_5.to_owned(), format!("0 TBA\n{ALPHA_5}").replace('\n', "\r\n")];
    for text in notations().into_iter().chain(tles) {
        for text in [format!("\u{FEFF}{text}"), text] {
            let out = states_from(&text, "satellite = 270000", &at_times(&[ALPHA_5_EPOCH]));
            let error = distance(vectors(&out, "orbit_")[0], ALPHA_5_POSITION);
            assert_small(&text, [error], 1e-6);
        }
    }
}

#[test]
fn what_an_omm_states_is_used_or_refused() {
    let [kvn, ..] = notations();
    for (line, phrase) in [
        ("REF_FRAME = GCRF", "GCRF"),
        ("CENTER_NAME = MOON", "MOON"),
        ("DECAY_DATE = 2020-12-01", "decayed on 2020-12-01"),
    ] {
        assert_no_state(&format!("{kvn}{line}\n"), "", ALPHA_5_EPOCH, &[phrase]);
    }
    assert_no_state(&kvn.replace("= SGP4", "= SGP4-XP"), "", ALPHA_5_EPOCH, &["SGP4-XP"]);
}

#[test]
fn as_an_input_each_set_is_a_row() {
    let set = without_checksums(ALPHA_5);
    let sets = ["19366.82137887", "17000.00000000"].map(|at| set.replace("20341.14572529", at));
    let (out, _) = read_text(TO_UTC, format!("FIRST\n{}", sets.concat())).unwrap();
    assert_eq!(texts(&out, "utc_iso"), ["2020-01-01T19:42:47.134368Z", "2016-12-31T00:00:00Z"]);
    assert_eq!(texts(&out, "satellite"), ["270000"; 2]);
    assert_eq!(texts(&out, "name"), ["FIRST", "null"]);
    assert_values(&out, "ra_of_asc_node", &[300.0888; 2], 0.0);
    let (out, _) = read_text("input.format = 'omm'", &notations()[3]).unwrap();
    assert_values(&out, "bstar", &[0.15605e-2], 0.0);
}

#[test]
fn inspect_lists_the_satellites() {
    let folder = Folder::new();
    folder.write("sets/a.tle", std::fs::read(project("testdata/satellites.tle")).unwrap());
    folder.write("sets/b.json", &notations()[2]);
    let said = folder.run("inspect sets").succeeds().text();
    assert_mentions(&said, &["4 satellites in 2 files", "NAVSTAR 53", "270000"]);
}

#[test]
fn mutated_sets_never_panic() {
    let (mut random, rows) = (fastrand::Rng::with_seed(18), at_times(&[ALPHA_5_EPOCH]));
    for sample in notations().into_iter().chain([without_checksums(ALPHA_5)]) {
        let mut refused = 0;
        for _ in 0..200 {
            let text = mutate(&sample, &mut random);
            if let Err(said) = try_states(&text, "max_age = '40000d'", &rows) {
                assert!(!said.contains("has a bug"), "{said}\n{text}");
                refused += 1;
            }
        }
        assert!((20..200).contains(&refused), "{refused}: {sample}");
    }
}
