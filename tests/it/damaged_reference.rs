//! Ephemeris and EOP files that are cut, swapped, corrupt or unusual.

use crate::support::*;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(project("testdata/files").join(name)).unwrap()
}

const RECORD_BYTES: usize = 8144;

/// The embedded DE440, cut to the three records around 2017-01-01.
fn jpl_binary() -> Vec<u8> {
    let whole = std::fs::read(project("data/de440.bin")).unwrap();
    let first_jd = f64::from_le_bytes(whole[2652..2660].try_into().unwrap());
    let skipped = ((2_457_754.5 - first_jd) / 32.0) as usize - 1;
    let mut file =
        [&whole[..2 * RECORD_BYTES], &whole[(2 + skipped) * RECORD_BYTES..][..3 * RECORD_BYTES]]
            .concat();
    file[2652..2668].copy_from_slice(
        [skipped, skipped + 3]
            .map(|records| (first_jd + 32.0 * records as f64).to_le_bytes())
            .as_flattened(),
    );
    file
}

fn new_year() -> arrow_array::RecordBatch {
    orbit_table((0..9).map(|day| (1_483_228_800 + day * 86_400) * 1_000_000))
}

fn use_file(folder: &Folder, key: &str, bytes: &[u8]) -> Result<arrow_array::RecordBatch, String> {
    let path = folder.write("suspect.file", bytes);
    let steps = if key == "eop" { "[[step]]\nop = 'time'\nscale = 'ut1'" } else { MOON };
    try_apply(&format!("data.{key} = '{}'\n{steps}", path.display()), &new_year())
}

fn samples() -> [(&'static str, Vec<u8>); 4] {
    [
        ("ephemeris", jpl_binary()),
        ("ephemeris", sample("de440-2017.bsp")),
        ("eop", sample("finals2000A-2017.txt")),
        ("eop", sample("eopc04-2017.txt")),
    ]
}

#[test]
fn cut_and_swapped_files_are_named() {
    let folder = Folder::new();
    for (key, whole) in samples() {
        use_file(&folder, key, &whole).unwrap();
        for length in [0, 7, 100, 1000, 3050] {
            assert_mentions(
                &use_file(&folder, key, &whole[..length]).unwrap_err(),
                &["suspect.file"],
            );
        }
        for other in ["eop", "ephemeris", "leap_seconds"].into_iter().filter(|other| *other != key)
        {
            assert_mentions(&use_file(&folder, other, &whole).unwrap_err(), &["suspect.file"]);
        }
    }
    let whole = jpl_binary();
    assert_mentions(
        &use_file(&folder, "ephemeris", &whole[..4 * RECORD_BYTES]).unwrap_err(),
        &["suspect.file", "promises 3 records"],
    );
}

#[test]
fn a_damaged_record_is_an_error_and_not_a_null() {
    for damage in [0..RECORD_BYTES, 440 * 8..752 * 8] {
        let mut file = jpl_binary();
        file[3 * RECORD_BYTES..][damage.clone()].fill(if damage.start == 0 { 0 } else { 0xFF });
        assert_mentions(
            &use_file(&Folder::new(), "ephemeris", &file).unwrap_err(),
            &["suspect.file", "is damaged"],
        );
    }
}

#[test]
fn eop_with_days_missing_or_a_step_is_refused() {
    let text = String::from_utf8(sample("eopc04-2017.txt")).unwrap();
    let without_a_day: String =
        text.split_inclusive('\n').filter(|line| !line.contains("57750.00")).collect();
    assert_mentions(
        &use_file(&Folder::new(), "eop", without_a_day.as_bytes()).unwrap_err(),
        &["suspect.file", "should be for 2016-12-28"],
    );
    let stepped = text.replace(" 0.59", "-0.40");
    assert_mentions(
        &use_file(&Folder::new(), "eop", stepped.as_bytes()).unwrap_err(),
        &["suspect.file", "leap second table"],
    );
}

/// A flipped digit in a coefficient cannot be seen, so success is allowed; nulls and panics are not.
#[test]
fn mutated_files_give_whole_results_or_errors() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(9));
    for (key, whole) in samples() {
        let mut errors = 0;
        for _ in 0..250 {
            let mut file = whole.clone();
            for _ in 0..random.usize(1..6) {
                let zones = [
                    0..100,
                    2600..2900,
                    0..whole.len() - 8,
                    whole.len().saturating_sub(1200)..whole.len() - 8,
                ];
                let zone = random.choice(zones).unwrap();
                let at = random.usize(zone) / 4 * 4;
                let junk = [
                    random.u64(..),
                    u64::MAX,
                    0,
                    0x7FFF_FFFF_7FFF_FFFF,
                    1e300f64.to_bits(),
                    2f64.to_bits(),
                ];
                let length = random.choice([1, 4, 8]).unwrap();
                file[at..at + length]
                    .copy_from_slice(&random.choice(junk).unwrap().to_le_bytes()[..length]);
            }
            match use_file(&folder, key, &file) {
                Ok(out) => assert_eq!(out.columns().last().unwrap().null_count(), 0),
                Err(error) => {
                    assert!(
                        error.contains("suspect.file") || error.contains("outside the ephemeris"),
                        "{error}"
                    );
                    errors += 1;
                }
            }
        }
        assert!(errors > 10);
    }
}

fn spk_with_type_21(body: i32) -> Vec<u8> {
    let mut file = sample("de440-2017.bsp");
    let summary = [body, 3, 1, 2].map(i32::to_le_bytes).concat();
    let at = file.windows(16).position(|bytes| bytes == summary).unwrap();
    file[at + 12] = 21;
    file
}

#[test]
fn an_unsupported_segment_matters_only_if_it_is_needed() {
    let folder = Folder::new();
    let path = folder.write("odd.bsp", spk_with_type_21(301));
    let data = format!("data.ephemeris = '{}'\n", path.display());
    assert_refused(&format!("{data}{MOON}"), &new_year(), &["odd.bsp", "moon (301)", "type 21"]);
    assert_eq!(
        apply(&format!("{data}{}", MOON.replace("moon", "sun")), &new_year()).num_columns(),
        15
    );
}

/// No public file in JPL's layout has elements 14 and 15, so this one is built like DE430t, with
/// 572 constants and no nutations, and with a mantle series added. Its series are 1 + 2 T1(x).
pub fn file_with_late_elements(big_endian: bool) -> Vec<u8> {
    let mut pointers = [
        [3, 14, 4],
        [171, 10, 2],
        [231, 13, 2],
        [309, 11, 1],
        [342, 8, 1],
        [366, 7, 1],
        [387, 6, 1],
        [405, 6, 1],
        [423, 6, 1],
        [441, 13, 8],
        [753, 11, 2],
        [819, 0, 0],
        [819, 10, 4],
        [939, 10, 4],
        [1059, 11, 4],
    ]
    .into_iter();
    let record_words = 1102;
    let mut file = vec![0; 3 * record_words * 8];
    let mut put = |at: usize, little: &[u8]| {
        file[at..at + little.len()].copy_from_slice(little);
        if big_endian {
            file[at..at + little.len()].reverse();
        }
    };
    let (start_jd, record) = (2_451_536.5, 2 * record_words * 8);
    for (at, value) in [
        (2652, start_jd),
        (2660, start_jd + 32.0),
        (2668, 32.0),
        (2688, 81.3),
        (record, start_jd),
        (record + 8, start_jd + 32.0),
    ] {
        put(at, &f64::to_le_bytes(value));
    }
    put(2676, &572i32.to_le_bytes());
    put(2840, &430i32.to_le_bytes());
    let late = 2856 + 172 * 6;
    for at in (0..12).map(|element| 2696 + 12 * element).chain([2844, late, late + 12]) {
        pointers
            .next()
            .unwrap()
            .iter()
            .enumerate()
            .for_each(|(part, value)| put(at + 4 * part, &i32::to_le_bytes(*value)));
    }
    // The second piece of the mantle's y and of TT-TDB.
    for word in [938 + 30 + 10, 1058 + 11] {
        put(record + word * 8, &1f64.to_le_bytes());
        put(record + word * 8 + 8, &2f64.to_le_bytes());
    }
    file
}

#[test]
fn mantle_rates_and_tt_tdb_are_read_in_both_byte_orders() {
    let folder = Folder::new();
    for big_endian in [false, true] {
        let data = format!(
            "data.ephemeris = '{}'\n[time]\ncolumn = 'jd'\nformat = 'jd'\nscale = 'tdb'\n",
            folder.write("late.430t", file_with_late_elements(big_endian)).display()
        );
        let series = |name: &str, outputs: &str| {
            format!("[[step]]\nop = 'ephemeris_series'\nseries = '{name}'\noutputs = {outputs}\n")
        };
        let input = table([("jd", float_array([2_451_536.5 + 8.0 + 6.0]))]);
        let out = apply(
            &format!(
                "{data}{}{}",
                series("mantle_rate", "['x', 'y', 'y_rate']"),
                series("tt_tdb", "['seconds', 'seconds_rate']")
            ),
            &input,
        );
        for (name, value) in [
            ("mantle_rate_x", 0.0),
            ("mantle_rate_y", 2.0),
            ("mantle_rate_y_rate", 0.5),
            ("tt_tdb_seconds", 2.0),
            ("tt_tdb_seconds_rate", 0.5),
        ] {
            assert_values(&out, name, &[value], 1e-12);
        }
        assert_refused(
            &format!("{data}{}", series("nutation", "'longitude'")),
            &input,
            &["no nutation in", "late.430t"],
        );
    }
}

#[test]
fn eop_saved_as_utf_16_or_with_bare_returns_is_the_same() {
    let (folder, clean) =
        (Folder::new(), String::from_utf8(sample("finals2000A-2017.txt")).unwrap());
    let want = use_file(&folder, "eop", clean.as_bytes()).unwrap();
    for saved in [utf16(&clean), clean.replace('\n', "\r").into_bytes()] {
        assert_eq!(use_file(&Folder::new(), "eop", &saved).unwrap(), want);
    }
}

/// Returns the sample SPK file with its segments cut to a span of TDB seconds since J2000.
fn spk_within(first_seconds: f64, last_seconds: f64) -> Vec<u8> {
    let mut bytes = sample("de440-2017.bsp");
    let record = (u32::from_le_bytes(bytes[76..80].try_into().unwrap()) as usize - 1) * 1024;
    let (words, _) = bytes[record..].as_chunks_mut::<8>();
    let count = f64::from_le_bytes(words[2]) as usize;
    for summary in words[3..].chunks_mut(5).take(count) {
        summary[0] = f64::from_le_bytes(summary[0]).max(first_seconds).to_le_bytes();
        summary[1] = f64::from_le_bytes(summary[1]).min(last_seconds).to_le_bytes();
    }
    bytes
}

#[test]
fn a_gap_of_hours_between_two_files_is_not_bridged() {
    // This is 2017-01-02T12:00.
    let (folder, noon_seconds) = (Folder::new(), 6211.0 * 86_400.0);
    let before = folder.write("a.bsp", spk_within(f64::MIN, noon_seconds - 7200.0));
    let after = folder.write("b.bsp", spk_within(noon_seconds + 7200.0, f64::MAX));
    let pipeline = format!(
        "run.on_invalid = 'null'\ndata.ephemeris = ['{}', '{}']\n{TIME}[[step]]\nop = 'moon'",
        before.display(),
        after.display()
    );
    let times = at_times(&["2017-01-02T09:00Z", "2017-01-02T12:00Z", "2017-01-02T15:00Z"]);
    assert_eq!(null_rows(&apply(&pipeline, &times), "moon_phase"), [1]);
}
