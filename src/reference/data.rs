//! Loads the reference data that a pipeline's `[data]` table asks for.

use std::path::PathBuf;
use std::sync::Arc;

use super::ephemeris::{Ephemeris, EphemerisFile};
use super::{DataKind, DataOrigin, embedded, eop_file, leap_file};
use crate::error::{Error, Result};
use crate::storage::Storage;

use crate::time::eop::EopTable;
use crate::time::{Clock, LeapSeconds, Timekeeping};

/// Where to load one set of reference data from.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum ReferenceSource {
    /// The copy that is compiled into the program.
    #[default]
    Embedded,
    /// A file of the user's. For an ephemeris, it may also be a folder of JPL's ASCII files.
    File(PathBuf),
}

/// Where to load each kind of reference data from.
#[derive(Clone, Debug, PartialEq)]
pub struct ReferenceSources {
    pub leap_seconds: ReferenceSource,
    /// This is `None` if the pipeline does without Earth orientation data.
    pub eop: Option<ReferenceSource>,
    /// Where two ephemerides overlap, the later one in the list takes precedence.
    pub ephemeris: Vec<ReferenceSource>,
}

/// The loaded reference data of one pipeline. Clones share the tables.
#[derive(Clone)]
pub struct ReferenceData {
    /// The converter between time scales, which holds the leap seconds and the EOP table.
    pub clock: Arc<Clock>,
    pub leap_seconds_origin: Arc<DataOrigin>,
    /// This is `None` if the pipeline does without Earth orientation data.
    pub eop_origin: Option<Arc<DataOrigin>>,
    pub ephemeris: Ephemeris,
}

impl ReferenceData {
    /// Returns the data that are compiled into the program.
    pub fn embedded() -> ReferenceData {
        let (_, leap_seconds_origin) = &*embedded::LEAP_SECONDS;
        let (_, eop_origin) = &*embedded::EOP;
        ReferenceData {
            clock: Arc::clone(&embedded::CLOCK),
            leap_seconds_origin: Arc::clone(leap_seconds_origin),
            eop_origin: Some(Arc::clone(eop_origin)),
            ephemeris: Ephemeris { files: vec![Arc::clone(&embedded::DE440)] },
        }
    }

    /// Loads each kind of data from its source. Fails if a file is unreadable or damaged.
    pub fn load(sources: &ReferenceSources, storage: &Storage) -> Result<ReferenceData> {
        let files = sources
            .ephemeris
            .iter()
            .map(|source| load_ephemeris(source, storage))
            .collect::<Result<_>>()?;
        let ephemeris = Ephemeris { files };
        if sources.leap_seconds == ReferenceSource::Embedded
            && sources.eop == Some(ReferenceSource::Embedded)
        {
            // Sharing the embedded clock also shares the tables that it has fitted so far.
            return Ok(ReferenceData { ephemeris, ..ReferenceData::embedded() });
        }
        let (leap_seconds, leap_seconds_origin) =
            load_leap_seconds(&sources.leap_seconds, storage)?;
        let (eop, eop_origin) = match &sources.eop {
            Some(source) => {
                let (table, origin) = load_eop(source, &leap_seconds, storage)?;
                (Some(table), Some(origin))
            }
            None => (None, None),
        };
        Ok(ReferenceData {
            clock: Arc::new(Clock::new(Timekeeping { leap_seconds, eop })),
            leap_seconds_origin,
            eop_origin,
            ephemeris,
        })
    }
}

fn load_ephemeris(source: &ReferenceSource, storage: &Storage) -> Result<Arc<EphemerisFile>> {
    match source {
        ReferenceSource::Embedded => Ok(Arc::clone(&embedded::DE440)),
        ReferenceSource::File(path) => EphemerisFile::open(path, storage).map(Arc::new),
    }
}

/// Returns the leap second table at `source`, and the record of where it came from.
fn load_leap_seconds(
    source: &ReferenceSource,
    storage: &Storage,
) -> Result<(LeapSeconds, Arc<DataOrigin>)> {
    let ReferenceSource::File(path) = source else { return Ok(embedded::LEAP_SECONDS.clone()) };
    let bytes = storage.read(path)?;
    let table = leap_file::parse(&bytes).map_err(|why| Error::data(why).in_file(path.display()))?;
    let origin = leap_file::origin(path.display(), &table, bytes);
    Ok((table, Arc::new(origin)))
}

/// Returns the Earth orientation table at `source`, and the record of where it came from.
/// `leap_seconds` defines the UTC that a file's values refer to.
fn load_eop(
    source: &ReferenceSource,
    leap_seconds: &LeapSeconds,
    storage: &Storage,
) -> Result<(Arc<EopTable>, Arc<DataOrigin>)> {
    let ReferenceSource::File(path) = source else { return Ok(embedded::EOP.clone()) };
    let bytes = storage.read(path)?;
    let file = eop_file::parse(&bytes, leap_seconds)
        .map_err(|why| Error::data(why).in_file(path.display()))?;
    let origin =
        DataOrigin::new(DataKind::Eop, path.display(), file.table.describe_span(), vec![bytes]);
    Ok((Arc::new(file.table), Arc::new(origin)))
}
