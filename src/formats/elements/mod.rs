//! Element sets for SGP4: two-line element sets (TLE), and CCSDS Orbit Mean-Elements Messages (OMM).
//!
//! A set that cannot be used is kept with its fault, so that it harms only the rows that need it.

mod omm;
mod omm_notations;
mod tle;
mod to_arrow;

pub use tle::{parse_catalogue_number, parse_lines};

use super::{Format, Source};
use crate::astro::sgp4::MeanElements;
use crate::error::{Error, Result};
use crate::note::Note;
use crate::time::Reading;

/// The formats of element sets.
pub const FORMATS: [Format; 2] = [Format::Tle, Format::Omm];

/// One element set, as far as it could be read.
#[derive(Clone, Debug)]
pub struct ElementSet {
    /// Where it is in its file, such as "line 7".
    pub location: String,
    /// The catalogue number in decimal, or else the designator or the name. It is empty if unknown.
    pub satellite: String,
    pub name: String,
    /// The international designator, such as 1998-067A.
    pub object_id: String,
    /// The epoch on UTC, which may be known even if the rest is not.
    pub epoch: Option<Reading>,
    /// The elements, or what is wrong with them, in words that follow "the element set".
    pub elements: Result<MeanElements, String>,
    /// What is wrong with a line's checksum, in the same kind of words.
    pub checksum_fault: Option<String>,
    /// The day on which the file says that the satellite came down, since 1970-01-01.
    pub decay_day: Option<i32>,
    pub details: SetDetails,
}

/// What a set states that SGP4 does not use.
#[derive(Clone, Debug, Default)]
pub struct SetDetails {
    pub classification: String,
    pub ephemeris_type: Option<f64>,
    pub set_number: Option<f64>,
    pub revolution_number: Option<f64>,
    /// Half the rate of the mean motion, and a sixth of its second derivative, per day.
    pub mean_motion_dot: Option<f64>,
    pub mean_motion_ddot: Option<f64>,
}

impl ElementSet {
    /// Makes a set of which nothing is known but its `fault`.
    fn unreadable(location: String, fault: impl ToString) -> ElementSet {
        ElementSet {
            location,
            satellite: String::new(),
            name: String::new(),
            object_id: String::new(),
            epoch: None,
            elements: Err(fault.to_string()),
            checksum_fault: None,
            decay_day: None,
            details: SetDetails::default(),
        }
    }

    /// Returns the elements, or the fault that keeps them from being used.
    pub fn usable_elements(&self, checks_checksums: bool) -> Result<&MeanElements, &str> {
        match (&self.elements, &self.checksum_fault) {
            (Err(fault), _) => Err(fault),
            (_, Some(fault)) if checks_checksums => Err(fault),
            (Ok(elements), _) => Ok(elements),
        }
    }
}

/// Returns the format of the element sets that start with `head`, if they are any.
///
/// OMM as CSV or JSON is also an ordinary table, so it counts only if `includes_tables`.
pub fn detect_format(head: &str, includes_tables: bool) -> Option<Format> {
    if omm_notations::is_message(head) || includes_tables && omm_notations::is_table(head) {
        return Some(Format::Omm);
    }
    tle::recognises(head).then_some(Format::Tle)
}

/// Reads every set in `text`, a whole file in one of [`FORMATS`]. It fails if there is none.
pub fn read(format: Format, text: &str, notes: &mut Vec<Note>) -> Result<Vec<ElementSet>> {
    let sets = match format {
        Format::Tle => tle::read(text, notes),
        _ => omm_notations::read_records(text)?.into_iter().map(omm::to_element_set).collect(),
    };
    if sets.is_empty() {
        return Err(Error::data("it has no element set; get it again"));
    }
    Ok(sets)
}

/// Opens `text` as a table with one row for each set. The source's notes start with `notes`.
pub fn open(format: Format, text: &str, mut notes: Vec<Note>) -> Result<Box<dyn Source>> {
    let sets = read(format, text, &mut notes)?;
    to_arrow::into_source(&sets, format, notes)
}

/// Returns `elements` if SGP4 can take them. `ephemeris_type` says which theory they are for.
fn checked(elements: MeanElements, ephemeris_type: Option<f64>) -> Result<MeanElements, String> {
    let MeanElements { revolutions_per_day, eccentricity, inclination_deg, .. } = elements;
    let angles_deg =
        [elements.ascending_node_deg, elements.argument_of_perigee_deg, elements.mean_anomaly_deg];
    // Types 2 and 3 are the old numbers of SGP4 and SDP4.
    Err(match ephemeris_type.unwrap_or(0.0) {
        4.0 => other_theory("SGP4-XP"),
        other if ![0.0, 2.0, 3.0].contains(&other) => {
            other_theory(&format!("ephemeris type {other}"))
        }
        _ if !(1e-6..100.0).contains(&revolutions_per_day) => {
            format!("has the mean motion {revolutions_per_day}, which is no orbit's in rev/day")
        }
        _ if !(0.0..1.0).contains(&eccentricity) => {
            format!("has the eccentricity {eccentricity}, which is not from 0 to below 1")
        }
        _ if !(0.0..=180.0).contains(&inclination_deg) => {
            format!("has the inclination {inclination_deg}, which is not from 0 to 180 deg")
        }
        _ if angles_deg.iter().any(|angle| angle.abs() > 360.0) => {
            "has an angle past 360 deg".into()
        }
        _ if elements.bstar.abs() > 1e6 => "has a drag term that no satellite has".into(),
        _ => return Ok(elements),
    })
}

/// Returns the fault of a set that is meant for `theory`.
fn other_theory(theory: &str) -> String {
    format!("is for {theory}, and SGP4 would give wrong states from it; get a set for SGP4")
}
