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
use crate::storage::{Storage, Upload, is_url};
use crate::table_metadata::{PROVENANCE_KEY, SEAL_KEY};

/// The tables and keys that change no value in the output, and are left out of the record.
const INCIDENTAL_KEYS: [(&str, &str); 7] = [
    ("input", "path"),
    ("output", "path"),
    ("output", "rejects"),
    ("run", "threads"),
    ("storage", "credentials"),
    ("storage", "endpoint"),
    ("storage", "region"),
];

/// The layout of `skymill.provenance.v1`.
#[derive(Serialize)]
struct Provenance {
    version: &'static str,
    pipeline: String,
    data: Vec<DataReport>,
    /// It is null if an input is a pipe.
    input_hash: Option<String>,
    /// It is there if the inputs are objects. The module `job_hash` explains it.
    #[serde(skip_serializing_if = "Option::is_none")]
    job_hash: Option<String>,
}

/// The provenance of one output, ready to be stored or compared.
pub(super) struct ProvenanceRecord {
    pub json: String,
    /// Whether the inputs could be hashed. If not, no output can be shown to be up to date.
    has_input_hash: bool,
    has_orbits: bool,
    storage: Storage,
}

impl ProvenanceRecord {
    /// Describes the output that `plan` makes from `input_set`. It finishes hashing the inputs.
    pub fn new(
        pipeline: &Pipeline,
        plan: &Plan,
        input_set: &InputSet,
        job_hash: Option<String>,
    ) -> Result<ProvenanceRecord> {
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
            job_hash,
        };
        Ok(ProvenanceRecord {
            json: serde_json::to_string(&provenance).map_err(Error::data_from)?,
            has_input_hash: provenance.input_hash.is_some(),
            has_orbits: !plan.orbits.is_empty(),
            storage: pipeline.storage().clone(),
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

    /// Does that for the end of a Parquet `upload`. An object cannot be damaged in part, so the seal
    /// leaves its bytes out.
    pub fn seal_upload(&self, upload: &Upload, data: SealedData, used: &DataUse) {
        let placeholder = seal::placeholder(&self.json, self.has_orbits);
        upload.replace_in_tail(
            placeholder.as_bytes(),
            Seal::new(data, used, 0).to_stored_text(placeholder.len()).as_bytes(),
        );
    }

    /// Returns whether the file at `output` is undamaged, and has the rows that this record's
    /// input and pipeline give with `data`.
    pub fn matches_output(&self, output: &Path, format: Format, data: SealedData) -> bool {
        if !self.has_input_hash || !(is_url(output) || output.is_file()) {
            return false;
        }
        let is_current = if holds_its_seal(output, format) {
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
        let metadata = stored_metadata(&self.storage, output, format)?;
        let (provenance, stored_seal) = (metadata.get(PROVENANCE_KEY)?, metadata.get(SEAL_KEY)?);
        if !self.differs_only_in_data(serde_json::from_str(provenance).ok()?) {
            return Some(false);
        }
        let seal: Seal = serde_json::from_str(stored_seal).ok()?;
        let hash = unsealed_hash(output, format, provenance, stored_seal)?;
        Some(seal.renewed(data, hash).to_stored_text(stored_seal.len()) == *stored_seal)
    }

    /// Checks an output by its side file. It returns `None` if that cannot be read.
    fn matches_text_output(&self, output: &Path, data: SealedData) -> Option<bool> {
        let mut side_file = read_side_file(&self.storage, output)?;
        if !self.differs_only_in_data(side_file.get_mut(PROVENANCE_KEY)?.take()) {
            return Some(false);
        }
        let seal: Seal = serde_json::from_value(side_file.get_mut(SEAL_KEY)?.take()).ok()?;
        let hash = output_hash(&self.storage, output)?;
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
    /// The two files cannot be renamed at once, so the record is tied to the output by its `hash`.
    pub fn write_side_file(
        &self,
        output: &Path,
        hash: u128,
        (data, used): (SealedData, &DataUse),
    ) -> Result<()> {
        let text = format!(
            "{{\"{PROVENANCE_KEY}\":{},\"output_hash\":\"{hash:032x}\",\"{SEAL_KEY}\":{}}}\n",
            self.json,
            Seal::new(data, used, hash).to_json()
        );
        super::write_whole(&self.storage, &side_file_path(output), text.as_bytes())
    }
}

/// Removes from a record which files of leap seconds, Earth orientation, ephemerides and orbits
/// were used,
/// and the pipeline's keys that name them. It returns `None` if this is no record.
fn without_sealed_data(mut record: Value) -> Option<Value> {
    let is_sealed = |key: &str| DataKind::ALL.iter().any(|kind| kind.key() == key);
    record.as_object_mut()?.remove("job_hash");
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
fn stored_metadata(storage: &Storage, path: &Path, format: Format) -> Option<Metadata> {
    let options =
        InputOptions { format: Some(format), storage: storage.clone(), ..InputOptions::default() };
    let open = || formats::open(&Location::Path(path.to_owned()), &options, Scan::Sample);
    // A reader may panic on damaged metadata.
    Some(catch_bugs(open).ok()?.info().schema.metadata.clone())
}

/// Returns the JSON in the side file of `output`, if it has one.
fn read_side_file(storage: &Storage, output: &Path) -> Option<Value> {
    serde_json::from_slice(&storage.read(&side_file_path(output)).ok()?).ok()
}

/// Returns whether an output has its seal in its own metadata, and not in a side file. Arrow has its
/// metadata at the start, which an upload has sent long before the seal is known.
pub fn holds_its_seal(output: &Path, format: Format) -> bool {
    format == Format::Parquet || format.is_binary() && !is_url(output)
}

/// Returns the hash that a sealed output had before it got `stored_seal`, which is 0 for an object.
fn unsealed_hash(
    output: &Path,
    format: Format,
    provenance: &str,
    stored_seal: &str,
) -> Option<u128> {
    if is_url(output) {
        return Some(0);
    }
    let placeholder = seal::placeholder_of_length(provenance, stored_seal.len());
    Some(seal::unsealed_hash(
        &crate::files::map_path(output).ok()?,
        format,
        stored_seal,
        &placeholder,
    ))
}

/// Returns the hash by which a side file knows its output: that of its bytes, or of an object's ETag.
fn output_hash(storage: &Storage, output: &Path) -> Option<u128> {
    Some(match is_url(output) {
        true => etag_hash(&storage.find(output).ok()??.stat.etag?),
        false => content_hash(&storage.map(output).ok()?),
    })
}

pub fn etag_hash(etag: &str) -> u128 {
    content_hash(etag.trim_matches('"').as_bytes())
}

/// Returns the record in the side file of `output`, unless that has changed since.
fn side_record(storage: &Storage, output: &Path) -> Option<Value> {
    let mut side_file = read_side_file(storage, output)?;
    (side_file["output_hash"] == format!("{:032x}", output_hash(storage, output)?))
        .then(|| side_file[PROVENANCE_KEY].take())
}

/// Returns the job hash that an undamaged output was written with.
pub fn stored_job_hash(storage: &Storage, output: &Path, format: Format) -> Option<String> {
    if is_url(output) {
        return storage.find(output).ok()??.stat.job_hash;
    }
    let record: Value = if format.is_binary() {
        let metadata = stored_metadata(storage, output.is_file().then_some(output)?, format)?;
        let (provenance, stored_seal) = (metadata.get(PROVENANCE_KEY)?, metadata.get(SEAL_KEY)?);
        let seal: Seal = serde_json::from_str(stored_seal).ok()?;
        seal.fits(unsealed_hash(output, format, provenance, stored_seal)?)
            .then(|| serde_json::from_str(provenance).ok())??
    } else {
        side_record(storage, output)?
    };
    Some(record["job_hash"].as_str()?.to_owned())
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
pub fn recorded_pipeline(storage: &Storage, path: &Path, format: Format) -> Option<String> {
    let record: Value = if format.is_binary() {
        serde_json::from_str(stored_metadata(storage, path, format)?.get(PROVENANCE_KEY)?).ok()?
    } else {
        side_record(storage, path)?
    };
    Some(record["pipeline"].as_str()?.to_owned())
}

/// Returns the path of the side file of `output`: `.NAME.skymill` in the same folder.
pub fn side_file_path(output: &Path) -> PathBuf {
    let mut name = std::ffi::OsString::from(".");
    name.extend([output.file_name().unwrap_or_default(), ".skymill".as_ref()]);
    output.with_file_name(name)
}
