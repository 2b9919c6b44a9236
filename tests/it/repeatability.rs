//! A row's bits depend on that row alone, in every output of every step.

use std::f64::consts::FRAC_PI_2;

use arrow_array::{RecordBatch, UInt32Array};
use arrow_select::take::take_record_batch;

use crate::damaged_reference::file_with_late_elements;
use crate::orbit_sources::{circular_orbit, without_checksums};
use crate::support::*;

/// One way to run a step on the columns of [`constellation`].
struct Sample {
    op: &'static str,
    /// Lines of TOML, without `op`, `prefix` and `outputs`.
    keys: &'static [&'static str],
    outputs: Outputs,
}

/// Which of a step's outputs a sample asks for.
enum Outputs {
    All,
    AllBut(&'static [&'static str]),
    Only(&'static [&'static str]),
}

impl Outputs {
    fn includes(&self, name: &str) -> bool {
        match self {
            Outputs::All => true,
            Outputs::AllBut(names) => !names.contains(&name),
            Outputs::Only(names) => names.contains(&name),
        }
    }
}

const SITE: &str = "latitude = 'lat'\nlongitude = 'lon'";
const POSITION: &str = "position = ['x', 'y', 'z']\nunit = 'km'";
const VELOCITY: &str = "velocity = ['vx', 'vy', 'vz']";
const SURFACE: &str = "surface_tilt = 30\nsurface_azimuth = 'lon'";
const READINGS: &str = "ghi = 'clear_sky0_ghi'\ndni = 'decompose0_dni'\ndhi = 'decompose0_dhi'";
/// Sets of every kind, resonant ones too. [`all_steps`] writes these files.
const ELEMENT_SETS: &str = "source = 'FOLDER/sets.tle'\nmax_age = '60d'";
const STATES: &str = "source = { path = 'FOLDER/states.parquet', position = ['x', 'y', 'z'], frame = 'gcrf', unit = 'km' }";
const ATTITUDES: &str = "source = 'FOLDER/attitudes.parquet'\nquaternion = ['a', 'b', 'c', 'd']\n\
                         scalar = 'last'\nrotates = 'body_to_frame'";
/// These turn a row into any number of rows, so each is run on its own.
const EVENT_STEPS: [&str; 2] = ["passes", "shadows"];
/// The epochs that [`extra_series_file`] covers.
const EXTRA_SERIES_TIME: &str = "time = { column = 'jd', format = 'jd', scale = 'tdb' }";

/// Between them, a step's samples must ask for every output that `skymill schema` lists for it.
const SAMPLES: &[Sample] = &[
    Sample {
        op: "frame",
        keys: &["from = 'gcrf'", "to = 'itrf'", POSITION, VELOCITY],
        outputs: Outputs::Only(&["x", "y", "z", "vx", "vy", "vz"]),
    },
    Sample {
        op: "frame",
        keys: &["from = 'gcrf'", "to = 'itrf'"],
        outputs: Outputs::Only(&["matrix", "matrix_rate"]),
    },
    Sample {
        op: "frame",
        keys: &["from = 'itrf'", "to = 'teme'", POSITION, VELOCITY],
        outputs: Outputs::AllBut(&["matrix", "matrix_rate"]),
    },
    Sample { op: "geodetic", keys: &[POSITION], outputs: Outputs::All },
    Sample { op: "cartesian", keys: &[SITE, "height = 'x'", "unit = 'm'"], outputs: Outputs::All },
    Sample { op: "look", keys: &[SITE, POSITION, VELOCITY], outputs: Outputs::All },
    Sample { op: "eclipse", keys: &["frame = 'teme'", POSITION, VELOCITY], outputs: Outputs::All },
    Sample {
        op: "solar",
        keys: &[SITE, SURFACE],
        outputs: Outputs::AllBut(&["sunlit_fraction", "mean_cos_zenith"]),
    },
    Sample {
        op: "solar",
        keys: &[SITE, SURFACE, "interval = '1h'", "label = 'end'"],
        outputs: Outputs::All,
    },
    Sample {
        op: "clear_sky",
        keys: &["linke_turbidity = [2, 3, 4, 5, 6, 7, 7, 6, 5, 4, 3, 2]"],
        outputs: Outputs::All,
    },
    Sample { op: "clear_sky", keys: &["model = 'simplified_solis'"], outputs: Outputs::All },
    Sample {
        op: "clear_sky",
        keys: &["model = 'bird'", "aod380 = 0.1", "aod500 = 0.1", "precipitable_water = 1"],
        outputs: Outputs::All,
    },
    Sample { op: "decompose", keys: &["ghi = 'clear_sky0_ghi'"], outputs: Outputs::All },
    Sample {
        op: "decompose",
        keys: &["model = 'disc'", "ghi = 'clear_sky0_ghi'"],
        outputs: Outputs::All,
    },
    Sample { op: "tracker", keys: &["axis_tilt = 'lat'"], outputs: Outputs::All },
    Sample { op: "plane", keys: &[READINGS, SURFACE], outputs: Outputs::All },
    Sample {
        op: "plane",
        keys: &[READINGS, SURFACE, "model = 'perez_driesse'"],
        outputs: Outputs::All,
    },
    Sample { op: "quality", keys: &[READINGS], outputs: Outputs::All },
    Sample { op: "spa", keys: &[SITE], outputs: Outputs::All },
    Sample {
        op: "ephemeris",
        keys: &["target = 'moon'", "center = 'earth'"],
        outputs: Outputs::All,
    },
    Sample {
        op: "ephemeris",
        keys: &["target = 'mars'", "center = 'earth'", "correction = 'apparent'", "frame = 'itrf'"],
        outputs: Outputs::All,
    },
    Sample {
        op: "ephemeris_series",
        keys: &["series = 'nutation'"],
        outputs: Outputs::Only(&["longitude", "obliquity", "longitude_rate", "obliquity_rate"]),
    },
    Sample {
        op: "ephemeris_series",
        keys: &["series = 'libration'"],
        outputs: Outputs::Only(&["phi", "theta", "psi", "phi_rate", "theta_rate", "psi_rate"]),
    },
    Sample {
        op: "ephemeris_series",
        keys: &["series = 'mantle_rate'", EXTRA_SERIES_TIME],
        outputs: Outputs::Only(&["x", "y", "z", "x_rate", "y_rate", "z_rate"]),
    },
    Sample {
        op: "ephemeris_series",
        keys: &["series = 'tt_tdb'", EXTRA_SERIES_TIME],
        outputs: Outputs::Only(&["seconds", "seconds_rate"]),
    },
    Sample { op: "time", keys: &["scale = 'tdb'", "pattern = '%F %T'"], outputs: Outputs::All },
    Sample {
        op: "time",
        keys: &["zone = 'Europe/Oslo'", "shift_seconds = 'x'"],
        outputs: Outputs::AllBut(&["text"]),
    },
    Sample { op: "rise_set", keys: &[SITE], outputs: Outputs::All },
    Sample {
        op: "rise_set",
        keys: &[SITE, "body = 'moon'", "day = 'solar'", "zone = 'UTC'"],
        outputs: Outputs::All,
    },
    Sample {
        op: "rise_set",
        keys: &[SITE, "model = 'spa'", "zone = 'UTC'"],
        outputs: Outputs::All,
    },
    Sample { op: "orbit", keys: &[ELEMENT_SETS], outputs: Outputs::All },
    Sample { op: "orbit", keys: &[STATES], outputs: Outputs::All },
    Sample {
        op: "eclipse",
        keys: &["frame = 'gcrf'", "earth = 'wgs84'", POSITION],
        outputs: Outputs::AllBut(&["beta"]),
    },
    Sample { op: "elements", keys: &["frame = 'itrf'", POSITION, VELOCITY], outputs: Outputs::All },
    Sample {
        op: "relative",
        keys: &[
            "frame = 'itrf'",
            POSITION,
            VELOCITY,
            "other_position = ['y', 'z', 'x']",
            "other_velocity = ['vy', 'vz', 'vx']",
        ],
        outputs: Outputs::All,
    },
    Sample {
        op: "attitude",
        keys: &[
            ATTITUDES,
            "frame = 'teme'",
            POSITION,
            VELOCITY,
            "vector = ['x', 'y', 'z']",
            "boresight = [0, 1, 1]",
        ],
        outputs: Outputs::All,
    },
    Sample { op: "passes", keys: &[ELEMENT_SETS, SITE, "span = '6h'"], outputs: Outputs::All },
    Sample { op: "shadows", keys: &[ELEMENT_SETS, "span = '2h'"], outputs: Outputs::All },
    Sample { op: "moon", keys: &[], outputs: Outputs::All },
    Sample { op: "seasons", keys: &[], outputs: Outputs::All },
    Sample { op: "compute", keys: &["columns.r = 'pow(x, 2) * sin(lat)'"], outputs: Outputs::All },
    // `expressions.rs` has the filters that drop rows.
    Sample { op: "filter", keys: &["where = 'lat < 100'"], outputs: Outputs::All },
];

/// Returns a pipeline with the samples of the steps that `is_wanted` takes, and fails if they leave
/// out a step or an output. The files that the pipeline needs are written into `folder`.
fn samples_of(folder: &Folder, is_wanted: impl Fn(&str) -> bool) -> String {
    let extra_series = folder.write("extra.430t", extra_series_file());
    let mut pipeline = format!("data.ephemeris = ['embedded', '{}']\n", extra_series.display());
    let schema = pipeline_schema();
    let steps = schema["properties"]["step"]["items"]["oneOf"].as_array().unwrap();
    for step in steps {
        let op = listed_values(&step["properties"]["op"])[0];
        let outputs = step["properties"].get("outputs").map(listed_values);
        if is_wanted(op) {
            pipeline += &sample_steps(op, &outputs.unwrap_or_default());
        }
    }
    let wanted_count = SAMPLES.iter().filter(|sample| is_wanted(sample.op)).count();
    assert_eq!(pipeline.matches("[[step]]").count(), wanted_count, "a sample's `op` is no step");
    let sets = std::fs::read_to_string(project("testdata/expected/sgp4.tle")).unwrap();
    folder.write("sets.tle", without_checksums(&sets.replace(" 24001.", " 16366.")));
    let seconds = || (-3000..3000).map(|step| 1_483_228_800 + step * 900);
    folder.write("states.parquet", parquet_bytes(&circular_orbit(seconds(), 42_164.0), 1000));
    let parts =
        [("a", 0.6, 0), ("b", 0.8, 0), ("c", 0.6, 1), ("d", 0.8, 1)].map(|(name, size, phase)| {
            let part = |second: i64| (second as f64 * 1e-4 + f64::from(phase) * FRAC_PI_2).sin();
            (name, float_array(seconds().map(|second| size * part(second))))
        });
    let time = ("time", utc_micros(seconds().map(|second| second * 1_000_000)));
    folder.write("attitudes.parquet", parquet_bytes(&table(parts.into_iter().chain([time])), 1000));
    pipeline.replace("FOLDER", folder.path("").to_str().unwrap())
}

/// Returns a pipeline with every step that gives one row for each.
fn all_steps(folder: &Folder) -> String {
    samples_of(folder, |op| !EVENT_STEPS.contains(&op))
}

/// Returns a `[[step]]` table for each sample of the step `op`, which has these outputs.
fn sample_steps(op: &str, outputs: &[&str]) -> String {
    let samples: Vec<&Sample> = SAMPLES.iter().filter(|sample| sample.op == op).collect();
    assert!(
        !samples.is_empty(),
        "the step `{op}` has no sample: add `Sample {{ op: \"{op}\", keys: &[...], \
         outputs: Outputs::All }}` to SAMPLES in {}, with the keys that it needs",
        file!()
    );
    for output in outputs {
        assert!(
            samples.iter().any(|sample| sample.outputs.includes(output)),
            "no sample of the step `{op}` asks for `{output}`: add it to one of SAMPLES in {}",
            file!()
        );
    }
    let mut steps = String::new();
    for (index, sample) in samples.iter().enumerate() {
        let chosen: Vec<_> = outputs.iter().filter(|name| sample.outputs.includes(name)).collect();
        steps += &format!(
            "[[step]]\nop = '{op}'\nprefix = '{op}{index}_'\n{}\n",
            sample.keys.join("\n")
        );
        if !outputs.is_empty() {
            steps += &format!("outputs = {chosen:?}\n");
        }
    }
    steps
}

/// Returns an ephemeris with the two series that the embedded one lacks, mantle rates and TT-TDB.
/// They have random coefficients, and cover the 32 days from JD 2451536.5.
fn extra_series_file() -> Vec<u8> {
    // The file ends with these series: four pieces each, of 3 x 10 and of 11 coefficients.
    const COEFFICIENTS: usize = 4 * (3 * 10 + 11);
    let mut file = file_with_late_elements(false);
    file.truncate(file.len() - COEFFICIENTS * size_of::<f64>());
    let mut random = fastrand::Rng::with_seed(5);
    file.extend((0..COEFFICIENTS).flat_map(|_| random.f64().to_le_bytes()));
    file
}

/// Returns 200 epochs around a leap second, ten rows each. The column `jd` has as many epochs
/// within [`extra_series_file`].
fn constellation() -> RecordBatch {
    let micros = (0..2000).map(|row| (1_483_228_800 + (row / 10 - 100) * 20_011) * 1_000_000);
    let jd = float_array((0..2000).map(|row| 2_451_537.0 + f64::from(row / 10) * 0.15));
    let satellites = integer_array((0..2000).map(|row| 1 + row * 7 % 144));
    with_column(&with_column(&orbit_table(micros), "jd", jd), "satellite", satellites)
}

fn taken(batch: &RecordBatch, rows: impl IntoIterator<Item = u32>) -> RecordBatch {
    take_record_batch(batch, &UInt32Array::from_iter_values(rows)).unwrap()
}

#[track_caller]
fn assert_same_bits(got: &RecordBatch, want: &RecordBatch) {
    assert_eq!(names(got), names(want));
    let mut changed = names(want);
    changed.retain(|name| column(got, name) != column(want, name));
    assert!(changed.is_empty(), "these columns differ: {changed:?}");
}

#[test]
fn row_order_and_repeats_change_no_bit() {
    let (folder, input) = (Folder::new(), constellation());
    for (scale, tides) in [("utc", false), ("gps", true), ("tdb", false)] {
        let steps =
            format!("time.scale = '{scale}'\ndata.eop_tides = {tides}\n{}", all_steps(&folder));
        let whole = apply(&steps, &input);
        let mut shuffled: Vec<u32> = (0..2000).collect();
        fastrand::Rng::with_seed(4).shuffle(&mut shuffled);
        let cyclic = (0..2000).map(|row| row % 200 * 10 + row / 200).collect();
        let distinct = (0..200).map(|epoch| epoch * 10 + 3).collect();
        for rows in [shuffled, cyclic, distinct, vec![1234]] {
            assert_same_bits(&apply(&steps, &taken(&input, rows.clone())), &taken(&whole, rows));
        }
    }
}

#[test]
fn threads_and_batch_size_change_no_bit() {
    let (data_folder, input) = (Folder::new(), constellation());
    let steps = all_steps(&data_folder);
    let in_memory = apply(&steps, &input);
    for (threads, batch_rows) in [(1, 8192), (2, 7), (5, 333)] {
        let folder = Folder::with_job(&format!("run.batch_rows = {batch_rows}\n{steps}"), &input);
        folder.run(&format!("run job.toml --threads {threads}")).succeeds();
        assert_same_bits(&folder.table("out.parquet"), &in_memory);
    }
}

#[test]
fn row_order_and_batches_change_no_bit_of_an_event() {
    let (data_folder, input) = (Folder::new(), taken(&constellation(), (0..2000).step_by(13)));
    for op in EVENT_STEPS {
        let step = samples_of(&data_folder, |other| other == op);
        let whole = apply(&step, &input);
        assert!(whole.num_rows() > 30, "{op}");
        let folder = Folder::with_job(&format!("run.batch_rows = 1\n{step}"), &input);
        folder.run("run job.toml --threads 3").succeeds();
        assert_same_bits(&folder.table("out.parquet"), &whole);
    }
}

#[test]
fn repeated_epochs_are_computed_once() {
    let grid = |epoch_of_row: fn(i64) -> i64| {
        orbit_table((0..1000).map(|row| (1_700_000_000 + epoch_of_row(row)) * 1_000_000))
    };
    for (input, epochs) in
        [(grid(|row| row / 20), 50), (grid(|row| row * 7 % 50), 50), (grid(|row| row), 1000)]
    {
        let folder = Folder::with_job(&format!("{FRAME}{SOLAR}{MOON}"), &input);
        folder.run("run job.toml --report report.json").succeeds();
        for step in folder.json("report.json")["steps"].as_array().unwrap() {
            assert_eq!(step["epochs_computed"], epochs);
        }
    }
}
