//! The reference data that one pipeline uses.

use std::path::PathBuf;
use std::sync::Arc;

use super::ephemeris::{Ephemeris, EphemerisFile};
use super::{DataKind, Origin, embedded, eop_file, leap_file};
use crate::error::{Error, Result};
use crate::time::{Clock, Timekeeping};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Choice {
    #[default]
    Embedded,
    File(PathBuf),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    pub leap_seconds: Choice,
    /// `None` does without Earth orientation data.
    pub eop: Option<Choice>,
    pub ephemeris: Vec<Choice>,
}

#[derive(Clone)]
pub struct ReferenceData {
    pub clock: Arc<Clock>,
    pub leap_origin: Arc<Origin>,
    pub eop_origin: Option<Arc<Origin>>,
    pub ephemeris: Ephemeris,
}

impl ReferenceData {
    pub fn embedded() -> ReferenceData {
        ReferenceData {
            clock: Arc::clone(&embedded::CLOCK),
            leap_origin: Arc::clone(&embedded::LEAP_SECONDS.1),
            eop_origin: Some(Arc::clone(&embedded::EOP.1)),
            ephemeris: Ephemeris { files: vec![Arc::clone(&embedded::DE440)] },
        }
    }

    pub fn load(choices: &Choices) -> Result<ReferenceData> {
        let open = |choice: &Choice| match choice {
            Choice::Embedded => Ok(Arc::clone(&embedded::DE440)),
            Choice::File(path) => EphemerisFile::open(path).map(Arc::new),
        };
        let ephemeris =
            Ephemeris { files: choices.ephemeris.iter().map(open).collect::<Result<_>>()? };
        if choices.leap_seconds == Choice::Embedded && choices.eop == Some(Choice::Embedded) {
            return Ok(ReferenceData { ephemeris, ..ReferenceData::embedded() });
        }
        let (leaps, leap_origin) = match &choices.leap_seconds {
            Choice::Embedded => embedded::LEAP_SECONDS.clone(),
            Choice::File(path) => {
                let bytes = crate::files::map(path)?;
                let leaps = leap_file::parse(&bytes)
                    .map_err(|why| Error::data(why).in_file(path.display()))?;
                let origin = leap_file::origin(path.display(), &leaps, bytes);
                (leaps, Arc::new(origin))
            }
        };
        let (eop, eop_origin) = match &choices.eop {
            None => None,
            Some(Choice::Embedded) => Some(embedded::EOP.clone()),
            Some(Choice::File(path)) => {
                let bytes = crate::files::map(path)?;
                let table = eop_file::parse(&bytes, &leaps)
                    .map_err(|why| Error::data(why).in_file(path.display()))?
                    .table;
                let origin = Origin::new(DataKind::Eop, path.display(), table.span(), vec![bytes]);
                Some((Arc::new(table), Arc::new(origin)))
            }
        }
        .unzip();
        Ok(ReferenceData {
            clock: Arc::new(Clock::new(Timekeeping { leaps, eop })),
            leap_origin,
            eop_origin,
            ephemeris,
        })
    }
}
