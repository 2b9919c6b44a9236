//! Records what an output was made from. The record holds no clock time and no input's path, so
//! that the same input and pipeline give the same bytes.

use std::fs::File;
use std::path::{Path, PathBuf};

use arrow_schema::Metadata;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;
use twox_hash::XxHash3_128;

use super::DataReport;
use super::content_hash::content_hash;
use super::input_set::InputSet;
use super::open_input::OpenInput;
use super::seal::{self, Seal, SealedData};
use crate::error::{Error, Result, catch_bugs};
use crate::formats::{self, Format, InputOptions, Location, Scan};
use crate::pipeline::{Pipeline, Plan};
use crate::reference::{DataKind, DataUse, PATH_SEPARATOR};
use crate::table_metadata::{PROVENANCE_KEY, SEAL_KEY};

/// The tables and keys that change no value in the output, and are left out of the record.
const INCIDENTAL_KEYS: [(&str, &str); 4] =
    [("input", "path"), ("output", "path"), ("output", "rejects"), ("run", "threads")];

/// The layout of `skymill.provenance.v1`.
#[derive(Serialize)]
struct Provenance {
    version: &'static str,
    pipeline: String,
    data: Vec<DataReport>,
    /// It is null if an input is a pipe.
    input_hash: Option<String>,
}

/// The provenance of one output, ready to be stored or compared.
pub(super) struct ProvenanceRecord {
    pub json: String,
    /// Whether the inputs could be hashed. If not, no output can be shown to be up to date.
    has_input_hash: bool,
    has_orbits: bool,
}

impl ProvenanceRecord {
    /// Describes the output that `plan` makes from `input_set`. It finishes hashing the inputs.
    pub fn new(pipeline: &Pipeline, plan: &Plan, input_set: &InputSet) -> Result<ProvenanceRecord> {
        let mut data = DataReport::used_by(plan);
        for file in &mut data {
            // A source that is a list has several paths.
            let name = |path| Path::new(path).file_name().unwrap_or_default().to_string_lossy();
            file.source = file
                .source
                .split(PATH_SEPARATOR)
                .map(name)
                .collect::<Vec<_>>()
                .join(PATH_SEPARATOR);
        }
        let provenance = Provenance {
            version: env!("CARGO_PKG_VERSION"),
            pipeline: pipeline_text(pipeline),
            data,
            input_hash: input_hash(input_set),
        };
        Ok(ProvenanceRecord {
            json: serde_json::to_string(&provenance).map_err(Error::data_from)?,
            has_input_hash: provenance.input_hash.is_some(),
            has_orbits: !plan.orbits.is_empty(),
        })
    }

    /// Adds the record to the `metadata` of a Parquet or Arrow output, with room for a seal if
    /// the output will get one.
    pub fn add_to(&self, metadata: Metadata, is_sealed: bool) -> Metadata {
        let metadata = metadata.with(PROVENANCE_KEY, &self.json);
        if is_sealed && self.has_input_hash {
            return metadata.with(SEAL_KEY, seal::placeholder(&self.json, self.has_orbits));
        }
        metadata
    }

    /// Puts `seal` into the room that [`ProvenanceRecord::add_to`] left in a finished `file`.
    pub fn store_seal(&self, file: &File, format: Format, seal: &Seal) -> std::io::Result<()> {
        if !self.has_input_hash {
            return Ok(());
        }
        seal::store(file, format, &seal::placeholder(&self.json, self.has_orbits), seal)
    }

    /// Returns whether the file at `output` is undamaged, and has the rows that this record's
    /// input and pipeline give with `data`.
    pub fn matches_output(&self, output: &Path, format: Format, data: SealedData) -> bool {
        if !self.has_input_hash || !output.is_file() {
            return false;
        }
        let is_current = if format.is_binary() {
            self.matches_binary_output(output, format, data)
        } else {
            self.matches_text_output(output, data)
        };
        is_current == Some(true)
    }

    /// Checks an output by its own metadata. It returns `None` if they cannot be read.
    fn matches_binary_output(
        &self,
        output: &Path,
        format: Format,
        data: SealedData,
    ) -> Option<bool> {
        let metadata = stored_metadata(output, format)?;
        let (provenance, stored_seal) = (metadata.get(PROVENANCE_KEY)?, metadata.get(SEAL_KEY)?);
        if !self.differs_only_in_data(serde_json::from_str(provenance).ok()?) {
            return Some(false);
        }
        let seal: Seal = serde_json::from_str(stored_seal).ok()?;
        let bytes = crate::files::map_path(output).ok()?;
        let hash = seal::unsealed_hash(
            &bytes,
            format,
            stored_seal,
            &seal::placeholder(provenance, self.has_orbits),
        );
        Some(seal.renewed(data, hash).to_stored_text(stored_seal.len()) == *stored_seal)
    }

    /// Checks an output by its side file. It returns `None` if that cannot be read.
    fn matches_text_output(&self, output: &Path, data: SealedData) -> Option<bool> {
        let mut side_file = read_side_file(output)?;
        if !self.differs_only_in_data(side_file.get_mut(PROVENANCE_KEY)?.take()) {
            return Some(false);
        }
        let seal: Seal = serde_json::from_value(side_file.get_mut(SEAL_KEY)?.take()).ok()?;
        let hash = content_hash(&crate::files::map_path(output).ok()?);
        Some(seal.renewed(data, hash).to_json() == seal.to_json())
    }

    /// Returns whether a `stored` record equals this one, apart from what a seal answers for.
    fn differs_only_in_data(&self, stored: Value) -> bool {
        let own = serde_json::from_str(&self.json).ok().and_then(without_sealed_data);
        own.is_some() && own == without_sealed_data(stored)
    }

    /// Stores the record and a seal in a hidden file beside `output`, because text has no room for
    /// metadata. Its rows `used` some of `data`.
    ///
    /// The two files cannot be renamed at once, so the record is tied by a hash to the output's
    /// bytes, which are still at `temporary_path`.
    pub fn write_side_file(
        &self,
        output: &Path,
        temporary_path: &Path,
        (data, used): (SealedData, &DataUse),
    ) -> Result<()> {
        let hash = content_hash(&crate::files::map_path(temporary_path)?);
        let text = format!(
            "{{\"{PROVENANCE_KEY}\":{},\"output_hash\":\"{hash:032x}\",\"{SEAL_KEY}\":{}}}\n",
            self.json,
            Seal::new(data, used, hash).to_json()
        );
        super::write_whole(&side_file_path(output), text.as_bytes())
    }
}

/// Removes from a record which files of leap seconds, Earth orientation, ephemerides and orbits
/// were used,
/// and the pipeline's keys that name them. It returns `None` if this is no record.
fn without_sealed_data(mut record: Value) -> Option<Value> {
    let is_sealed = |key: &str| DataKind::ALL.iter().any(|kind| kind.key() == key);
    let files = record.get_mut("data")?.as_array_mut()?;
    files.retain(|file| {
        !file["kind"].as_str().is_some_and(is_sealed) && file["kind"] != DataKind::Orbits.key()
    });
    let mut pipeline: toml::Table = record["pipeline"].as_str()?.parse().ok()?;
    if let Some(toml::Value::Table(keys)) = pipeline.get_mut("data") {
        keys.retain(|key, _| !is_sealed(key));
    }
    pipeline.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
    record["pipeline"] = pipeline.to_string().into();
    Some(record)
}

/// Returns the table metadata of a Parquet or Arrow file, unless it does not open.
fn stored_metadata(path: &Path, format: Format) -> Option<Metadata> {
    let options = InputOptions { format: Some(format), ..InputOptions::default() };
    let open = || formats::open(&Location::Path(path.to_owned()), &options, Scan::Sample);
    // A reader may panic on damaged metadata.
    Some(catch_bugs(open).ok()?.info().schema.metadata.clone())
}

/// Returns the JSON in the side file of `output`, if it has one.
fn read_side_file(output: &Path) -> Option<Value> {
    serde_json::from_slice(&std::fs::read(side_file_path(output)).ok()?).ok()
}

/// Returns one hash of every input's bytes and partition values, or `None` if an input is a pipe.
fn input_hash(input_set: &InputSet) -> Option<String> {
    let partitions = &input_set.partitions;
    let describe = |input: &OpenInput| {
        let name_and_value = |index: usize| {
            let value = input.relative_path().and_then(|path| partitions.value(index, path));
            (partitions.fields[index].name(), value)
        };
        let values: Vec<_> = (0..partitions.fields.len()).map(name_and_value).collect();
        serde_json::to_vec(&(format!("{:032x}", input.hash()?), values)).ok()
    };
    let descriptions: Vec<Vec<u8>> =
        input_set.inputs.par_iter().map(describe).collect::<Option<_>>()?;
    Some(format!("{:032x}", XxHash3_128::oneshot(&descriptions.concat())))
}

/// Returns the pipeline as provenance records it.
pub fn pipeline_text(pipeline: &Pipeline) -> String {
    pipeline.document.to_canonical_toml(&INCIDENTAL_KEYS)
}

/// Returns the pipeline that wrote the file at `path`, or `None` if skymill did not write it.
///
/// Parquet and Arrow say so in their metadata. Text has only a side file to say so, which must hold
/// the hash of the file as it is now.
pub fn recorded_pipeline(path: &Path, format: Format) -> Option<String> {
    let record: Value = if format.is_binary() {
        serde_json::from_str(stored_metadata(path, format)?.get(PROVENANCE_KEY)?).ok()?
    } else {
        let mut side_file = read_side_file(path)?;
        let hash = content_hash(&crate::files::map_path(path).ok()?);
        (side_file["output_hash"] == format!("{hash:032x}"))
            .then(|| side_file[PROVENANCE_KEY].take())?
    };
    Some(record["pipeline"].as_str()?.to_owned())
}

/// Returns the path of the side file of `output`: `.NAME.skymill` in the same folder.
pub fn side_file_path(output: &Path) -> PathBuf {
    let mut name = std::ffi::OsString::from(".");
    name.extend([output.file_name().unwrap_or_default(), ".skymill".as_ref()]);
    output.with_file_name(name)
}
