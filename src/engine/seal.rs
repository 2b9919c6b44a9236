//! The seal of an output, by which `--resume` knows that it is undamaged and that the reference
//! data behind its rows are unchanged.
//!
//! A seal is known only once the output is whole, but Arrow writes its metadata first, and no file
//! can hold its own hash. Parquet and Arrow are therefore written and hashed with a placeholder of
//! the seal's length, which is then overwritten.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use memchr::memmem;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::formats::{ByteSink, Format, Writer};
use crate::locked;
use crate::pipeline::Plan;
use crate::reference::{DataKind, DataUse, ReferenceData};

/// The length of a seal in Parquet and Arrow. The longest is shorter, and spaces fill the rest.
const STORED_BYTES: usize = 384;
/// The length of one that also covers orbit sources.
const STORED_BYTES_WITH_ORBITS: usize = 512;
/// A write of this size is hashed by another thread meanwhile, if one is idle.
const MIN_SHARED_BYTES: usize = 1 << 20;

/// The layout of `skymill.provenance.seal.v1`.
#[derive(Serialize, Deserialize)]
pub struct Seal {
    /// What the rows depend on, under the keys of `[data]`.
    data: BTreeMap<String, DataFingerprint>,
    /// What they depend on of the steps' orbit sources.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    orbits: Option<OrbitFingerprint>,
    /// The hash of the output's bytes, of `data` and of `orbits`.
    hash: String,
}

/// What seals are made from.
#[derive(Clone, Copy)]
pub struct SealedData<'a> {
    pub reference: &'a ReferenceData,
    pub plan: &'a Plan,
}

/// The part of the orbit sources that an output depends on.
#[derive(Serialize, Deserialize)]
struct OrbitFingerprint {
    /// The first and the last second, since 1970-01-01.
    seconds: [i64; 2],
    hash: String,
}

/// The part of one kind of reference data that an output depends on.
#[derive(Serialize, Deserialize)]
struct DataFingerprint {
    /// The first and the last day, since 1970-01-01.
    days: [i32; 2],
    hash: String,
}

impl Seal {
    /// Seals an output whose bytes have `bytes_hash`, and whose rows `used` some of `data`.
    pub fn new(data: SealedData, used: &DataUse, bytes_hash: u128) -> Seal {
        let describe = |(kind, days)| {
            let hash = format!("{:032x}", data.reference.fingerprint(kind, &days));
            (kind.key().to_owned(), DataFingerprint { days: days.into_inner().into(), hash })
        };
        let orbits = used.orbit_seconds.clone().map(|seconds| OrbitFingerprint {
            hash: format!("{:032x}", data.plan.orbit_fingerprint(&seconds)),
            seconds: seconds.into_inner().into(),
        });
        let data: BTreeMap<_, _> = used.iter().map(describe).collect();
        let unhashed = Seal { data, orbits, hash: String::new() };
        Seal { hash: unhashed.hash_with(bytes_hash), ..unhashed }
    }

    fn hash_with(&self, bytes_hash: u128) -> String {
        let orbits = self.orbits.as_ref().map(to_json).unwrap_or_default();
        let hashed = format!("{bytes_hash:032x}{}{orbits}", to_json(&self.data));
        format!("{:032x}", XxHash3_128::oneshot(hashed.as_bytes()))
    }

    /// Returns whether it was made for an output whose bytes have `bytes_hash`.
    pub fn fits(&self, bytes_hash: u128) -> bool {
        self.hash == self.hash_with(bytes_hash)
    }

    /// Returns the seal that the same rows would get from `data`, in an output with `bytes_hash`.
    pub fn renewed(&self, data: SealedData, bytes_hash: u128) -> Seal {
        let mut used = DataUse::default();
        used.add_orbit_seconds(
            self.orbits
                .as_ref()
                .map(|orbits| orbits.seconds[0]..=orbits.seconds[1])
                .filter(|seconds| !seconds.is_empty()),
        );
        for kind in DataKind::ALL {
            if let Some(DataFingerprint { days: [first, last], .. }) = self.data.get(kind.key())
                && first <= last
            {
                used.add(kind, &(*first..=*last));
            }
        }
        Seal::new(data, &used, bytes_hash)
    }

    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// Returns the seal as Parquet and Arrow hold it, with spaces up to `length`.
    pub fn to_stored_text(&self, length: usize) -> String {
        format!("{:length$}", self.to_json())
    }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("text and integers can be written as JSON")
}

/// Returns what stands in for the seal of an output with this provenance. It depends on the hash of
/// the input, so no value in the table can equal it.
pub fn placeholder(provenance: &str, has_orbits: bool) -> String {
    placeholder_of_length(
        provenance,
        if has_orbits { STORED_BYTES_WITH_ORBITS } else { STORED_BYTES },
    )
}

pub fn placeholder_of_length(provenance: &str, length: usize) -> String {
    let hash = XxHash3_128::oneshot(provenance.as_bytes());
    format!("{:length$}", format!("\"unsealed {hash:032x}\""))
}

/// Returns where `text` is in the metadata of a file, ascending. Parquet has its metadata at the
/// end, an Arrow stream at the start, and an Arrow file at both.
fn find_in_metadata(file: &[u8], format: Format, text: &str) -> Vec<usize> {
    let is_arrow = format == Format::Arrow;
    let at_start = is_arrow.then(|| memmem::find(file, text.as_bytes()));
    let at_end =
        (!is_arrow || file.starts_with(b"ARROW1")).then(|| memmem::rfind(file, text.as_bytes()));
    let mut offsets: Vec<usize> = at_start.into_iter().chain(at_end).flatten().collect();
    offsets.dedup();
    offsets
}

/// Overwrites the `placeholder` in a finished file with `seal`.
pub fn store(mut file: &File, format: Format, placeholder: &str, seal: &Seal) -> io::Result<()> {
    let offsets = find_in_metadata(&crate::files::map_file(file)?, format, placeholder);
    for offset in offsets {
        file.seek(SeekFrom::Start(offset as u64))?;
        file.write_all(seal.to_stored_text(placeholder.len()).as_bytes())?;
    }
    Ok(())
}

/// Returns the hash that a `file` had before `stored_seal` took the place of `placeholder`.
pub fn unsealed_hash(file: &[u8], format: Format, stored_seal: &str, placeholder: &str) -> u128 {
    let mut hasher = XxHash3_128::new();
    let mut start = 0;
    for offset in find_in_metadata(file, format, stored_seal) {
        hasher.write(file.get(start..offset).unwrap_or_default());
        hasher.write(placeholder.as_bytes());
        start = offset + stored_seal.len();
    }
    hasher.write(&file[start..]);
    hasher.finish_128()
}

/// The hash of the bytes that have gone through a writer.
#[derive(Clone, Default)]
pub struct WrittenHash(Arc<Mutex<XxHash3_128>>);

impl WrittenHash {
    /// Returns a writer that hashes what it passes to `writer`.
    pub fn watch(&self, writer: Writer) -> Writer {
        Box::new(HashingWriter { writer, hash: self.clone() })
    }

    pub fn finish(&self) -> u128 {
        locked(&self.0).finish_128()
    }
}

struct HashingWriter {
    writer: Writer,
    hash: WrittenHash,
}

impl Write for HashingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.writer.write(bytes)?;
        locked(&self.hash.0).write(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl ByteSink for HashingWriter {
    fn write_pieces(&mut self, pieces: &[Bytes]) -> io::Result<()> {
        let hash = || pieces.iter().for_each(|piece| locked(&self.hash.0).write(piece));
        if pieces.iter().map(Bytes::len).sum::<usize>() >= MIN_SHARED_BYTES {
            return rayon::join(|| self.writer.write_pieces(pieces), hash).0;
        }
        hash();
        self.writer.write_pieces(pieces)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_seal_fits_its_placeholder() {
        let mut used = DataUse::default();
        for kind in DataKind::ALL {
            used.add(kind, &(i32::MIN..=i32::MIN));
        }
        let pipeline = crate::Pipeline::from_toml("").unwrap();
        let plan = pipeline.plan(arrow_schema::Schema::empty().into()).unwrap();
        let data = SealedData { reference: &pipeline.data, plan: &plan };
        assert!(Seal::new(data, &used, 0).to_json().len() <= placeholder("", false).len());
        used.add_orbit_seconds(Some(i64::MIN..=i64::MIN));
        assert!(Seal::new(data, &used, 0).to_json().len() <= placeholder("", true).len());
    }
}
