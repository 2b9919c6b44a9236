//! Small tables, pipelines and runs of the command.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::*;
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::properties::WriterProperties;
use skymill::Pipeline;

pub const NAN: f64 = f64::NAN;
pub const STATE: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];

/// Steps over the columns of [`orbit_table`].
pub const FRAME: &str = "[[step]]\nop = 'frame'\nfrom = 'gcrf'\nto = 'itrf'\nposition = ['x', 'y', 'z']\nvelocity = ['vx', 'vy', 'vz']\nunit = 'km'\n";
pub const SOLAR: &str = "[[step]]\nop = 'solar'\nlatitude = 'lat'\nlongitude = 'lon'\n";
pub const MOON: &str = "[[step]]\nop = 'ephemeris'\ntarget = 'moon'\ncenter = 'earth'\n";

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn reference(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("SKYMILL_REFERENCE_DIR").expect("SKYMILL_REFERENCE_DIR is set"))
        .join(path)
}

pub fn expected(name: &str) -> RecordBatch {
    read_parquet(&project(&format!("testdata/expected/{name}.parquet")))
}

pub fn read_parquet(path: &Path) -> RecordBatch {
    let builder = ParquetRecordBatchReaderBuilder::try_new(File::open(path).unwrap()).unwrap();
    let schema = builder.schema().clone();
    let batches: Vec<_> = builder.build().unwrap().map(Result::unwrap).collect();
    arrow_select::concat::concat_batches(&schema, &batches).unwrap()
}

pub fn read_arrow(bytes: &[u8]) -> RecordBatch {
    let reader: Box<dyn RecordBatchReader> = if bytes.starts_with(b"ARROW1") {
        Box::new(arrow_ipc::reader::FileReader::try_new(std::io::Cursor::new(bytes), None).unwrap())
    } else {
        Box::new(arrow_ipc::reader::StreamReader::try_new(bytes, None).unwrap())
    };
    let schema = reader.schema();
    arrow_select::concat::concat_batches(&schema, &reader.map(Result::unwrap).collect::<Vec<_>>())
        .unwrap()
}

pub fn parquet_bytes(batch: &RecordBatch, group_rows: usize) -> Vec<u8> {
    let properties =
        WriterProperties::builder().set_max_row_group_row_count(Some(group_rows)).build();
    let mut writer =
        parquet::arrow::ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub fn arrow_file_bytes(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = arrow_ipc::writer::FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub fn arrow_stream_bytes(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer =
        arrow_ipc::writer::StreamWriter::try_new(Vec::new(), &batches[0].schema()).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.into_inner().unwrap()
}

pub fn table<'a>(columns: impl IntoIterator<Item = (&'a str, ArrayRef)>) -> RecordBatch {
    RecordBatch::try_from_iter_with_nullable(
        columns.into_iter().map(|(name, array)| (name, array, true)),
    )
    .unwrap()
}

pub fn float_array(values: impl IntoIterator<Item = f64>) -> ArrayRef {
    Arc::new(Float64Array::from_iter_values(values))
}

pub fn integer_array(values: impl IntoIterator<Item = i64>) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values(values))
}

pub fn text_array(values: impl IntoIterator<Item = impl AsRef<str>>) -> ArrayRef {
    Arc::new(StringArray::from_iter_values(values))
}

pub fn utc_micros(values: impl IntoIterator<Item = i64>) -> ArrayRef {
    Arc::new(TimestampMicrosecondArray::from_iter_values(values).with_timezone("UTC"))
}

/// A table with one text column `time`, and the `[time]` that names it.
pub fn at_times(times: &[&str]) -> RecordBatch {
    table([("time", text_array(times))])
}
pub const TIME: &str = "[time]\ncolumn = 'time'\n";

/// Random states and sites at these times.
pub fn orbit_table(micros: impl IntoIterator<Item = i64>) -> RecordBatch {
    let time = utc_micros(micros);
    let mut random = fastrand::Rng::with_seed(7);
    let mut column =
        |limit: f64| float_array((0..time.len()).map(|_| (random.f64() * 2.0 - 1.0) * limit));
    let limits = [
        ("x", 4e4),
        ("y", 4e4),
        ("z", 4e4),
        ("vx", 7.0),
        ("vy", 7.0),
        ("vz", 7.0),
        ("lat", 90.0),
        ("lon", 180.0),
    ];
    let columns = limits.map(|(name, limit)| (name, column(limit)));
    table([("time", time)].into_iter().chain(columns))
}

/// One row a second from 2024-01-01.
pub fn seconds_of_2024(rows: i64) -> RecordBatch {
    orbit_table((0..rows).map(|row| (1_704_067_200 + row) * 1_000_000))
}

pub fn with_column(batch: &RecordBatch, name: &str, array: ArrayRef) -> RecordBatch {
    let schema = batch.schema();
    let old = schema
        .fields()
        .iter()
        .map(|field| field.name().as_str())
        .zip(batch.columns().iter().cloned());
    table(old.filter(|(old, _)| *old != name).chain([(name, array)]))
}

pub fn try_apply(pipeline: &str, batch: &RecordBatch) -> Result<RecordBatch, String> {
    let applied = Pipeline::from_toml(pipeline)
        .and_then(|pipeline| pipeline.plan(batch.schema())?.apply(batch));
    applied.map_err(|error| error.to_string())
}

#[track_caller]
pub fn apply(pipeline: &str, batch: &RecordBatch) -> RecordBatch {
    match try_apply(pipeline, batch) {
        Ok(enriched) => enriched,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
pub fn assert_refused(pipeline: &str, batch: &RecordBatch, phrases: &[&str]) {
    assert_mentions(&try_apply(pipeline, batch).expect_err(pipeline), phrases);
}

#[track_caller]
pub fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}

#[track_caller]
pub fn column<'a>(batch: &'a RecordBatch, name: &str) -> &'a ArrayRef {
    batch.column_by_name(name).unwrap_or_else(|| panic!("no column {name} in {:?}", names(batch)))
}

pub fn names(batch: &RecordBatch) -> Vec<String> {
    batch.schema().fields().iter().map(|field| field.name().clone()).collect()
}

/// Nulls become NaN.
#[track_caller]
pub fn floats(batch: &RecordBatch, name: &str) -> Vec<f64> {
    let array = arrow_cast::cast(column(batch, name), &DataType::Float64).unwrap();
    array.as_primitive::<Float64Type>().iter().map(|value| value.unwrap_or(NAN)).collect()
}

/// Nulls become "null".
#[track_caller]
pub fn texts(batch: &RecordBatch, name: &str) -> Vec<String> {
    let array = arrow_cast::cast(column(batch, name), &DataType::Utf8).unwrap();
    array.as_string::<i32>().iter().map(|text| text.unwrap_or("null").to_owned()).collect()
}

#[track_caller]
pub fn null_rows(batch: &RecordBatch, name: &str) -> Vec<usize> {
    (0..batch.num_rows()).filter(|row| column(batch, name).is_null(*row)).collect()
}

/// Fails on NaN, and on nothing to compare. The worst error is printed for docs/accuracy.md.
#[track_caller]
pub fn assert_small(what: &str, errors: impl IntoIterator<Item = f64>, tolerance: f64) {
    let errors: Vec<f64> = errors.into_iter().map(f64::abs).collect();
    assert!(!errors.is_empty(), "{what}: nothing was compared");
    for (row, error) in errors.iter().enumerate() {
        assert!(
            *error <= tolerance,
            "{what}: row {row} is off by {error:e}, more than {tolerance:e}"
        );
    }
    println!("worst {what}: {:.1e}", errors.iter().copied().fold(0.0, f64::max));
}

#[track_caller]
pub fn differences(got: &[f64], want: &[f64]) -> Vec<f64> {
    assert_eq!(got.len(), want.len());
    got.iter().zip(want).map(|(got, want)| got - want).collect()
}

/// Compares two columns of one table.
#[track_caller]
pub fn assert_close(batch: &RecordBatch, got: &str, want: &str, tolerance: f64) {
    assert_small(got, differences(&floats(batch, got), &floats(batch, want)), tolerance);
}

#[track_caller]
pub fn assert_values(batch: &RecordBatch, got: &str, want: &[f64], tolerance: f64) {
    assert_small(got, differences(&floats(batch, got), want), tolerance);
}

pub fn centred(value: f64, period: f64) -> f64 {
    value - period * (value / period).round()
}

#[track_caller]
pub fn assert_angles_close(batch: &RecordBatch, got: &str, want: &str, tolerance: f64) {
    let errors = differences(&floats(batch, got), &floats(batch, want));
    assert_small(got, errors.into_iter().map(|error| centred(error, 360.0)), tolerance);
}

/// The vectors in the columns `<prefix>x`, `y` and `z`.
#[track_caller]
pub fn vectors(batch: &RecordBatch, prefix: &str) -> Vec<[f64; 3]> {
    let [x, y, z] = ["x", "y", "z"].map(|axis| floats(batch, &format!("{prefix}{axis}")));
    (0..x.len()).map(|row| [x[row], y[row], z[row]]).collect()
}

pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

#[track_caller]
pub fn assert_vectors_close(batch: &RecordBatch, got: &str, want: &str, tolerance: f64) {
    let errors =
        vectors(batch, got).into_iter().zip(vectors(batch, want)).map(|(a, b)| distance(a, b));
    assert_small(&format!("{got}xyz"), errors, tolerance);
}

/// A scratch folder in which the command runs.
pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn succeeds(self) -> Outcome {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn fails(self, code: i32, phrases: &[&str]) -> Outcome {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        assert_mentions(&self.stderr, phrases);
        assert!(
            !self.stderr.contains("panicked") && !self.stderr.contains("has a bug"),
            "{}",
            self.stderr
        );
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// In a memory file system, where there is one.
    pub fn in_memory() -> Folder {
        tempfile::tempdir_in("/dev/shm").map_or_else(|_| Folder::new(), Folder)
    }

    /// With `job.toml`, which runs `steps` from `in.parquet` to `out.parquet`.
    pub fn with_job(steps: &str, input: &RecordBatch) -> Folder {
        let folder = Folder::new();
        folder.write(
            "job.toml",
            format!("input.path = 'in.parquet'\noutput.path = 'out.parquet'\n{steps}"),
        );
        folder.write("in.parquet", parquet_bytes(input, 1000));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn table(&self, name: &str) -> RecordBatch {
        if name.ends_with(".parquet") {
            read_parquet(&self.path(name))
        } else {
            read_arrow(&self.bytes(name))
        }
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// Every file below `name`, hidden ones too, sorted.
    pub fn listing(&self, name: &str) -> Vec<String> {
        let mut found = Vec::new();
        for entry in self.path(name).read_dir().into_iter().flatten().map(Result::unwrap) {
            let child = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                found.extend(
                    self.listing(&format!("{name}/{child}"))
                        .iter()
                        .map(|below| format!("{child}/{below}")),
                );
            } else {
                found.push(child);
            }
        }
        found.sort();
        found
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        // A cross-built command needs an emulator.
        let runner = std::env::var("SKYMILL_TEST_RUNNER").ok();
        let program = env!("CARGO_BIN_EXE_skymill");
        let mut command = Command::new(runner.as_deref().unwrap_or(program));
        command.args(runner.map(|_| program));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        outcome(&mut self.command(arguments), Vec::new())
    }

    pub fn pipe(&self, arguments: &str, stdin: Vec<u8>) -> Outcome {
        outcome(&mut self.command(arguments), stdin)
    }
}

pub fn outcome(command: &mut Command, stdin: Vec<u8>) -> Outcome {
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    // A run that fails early stops reading.
    std::thread::spawn(move || pipe.write_all(&stdin).is_ok());
    let output = child.wait_with_output().unwrap();
    Outcome {
        code: output.status.code(),
        stdout: output.stdout,
        stderr: String::from_utf8_lossy(&output.stderr).into(),
    }
}

/// Returns the JSON Schema that `skymill schema` prints.
pub fn pipeline_schema() -> serde_json::Value {
    serde_json::from_slice(&Folder::new().run("schema").succeeds().stdout).unwrap()
}

/// Returns the values that a JSON Schema lists for a key such as `op` or `outputs`.
pub fn listed_values(key_schema: &serde_json::Value) -> Vec<&str> {
    let values = key_schema["anyOf"][0]["enum"].as_array().expect("the key lists its values");
    values.iter().map(|value| value.as_str().unwrap()).collect()
}

/// A timestamp column as Unix seconds.
#[track_caller]
pub fn unix_seconds(batch: &RecordBatch, name: &str) -> Vec<f64> {
    floats(batch, name).iter().map(|micros| micros / 1e6).collect()
}

/// Reads a text file through a pipeline with these keys, and gives the table and what was said.
pub fn read_text(keys: &str, bytes: impl AsRef<[u8]>) -> Result<(RecordBatch, String), String> {
    let folder = Folder::new();
    folder.write("job.toml", keys);
    folder.write("in.txt", bytes);
    let outcome = folder.run("run job.toml --input in.txt --output out.arrow");
    if outcome.code == Some(0) {
        return Ok((folder.table("out.arrow"), outcome.stderr));
    }
    assert_eq!(folder.listing(""), ["in.txt", "job.toml"]);
    assert!(!outcome.stderr.contains("has a bug"), "{}", outcome.stderr);
    Err(outcome.stderr)
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Little-endian, with a byte-order mark.
pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
