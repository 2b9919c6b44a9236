//! What the keywords of an OMM mean, whichever notation they were read from.
//!
//! See CCSDS 502.0-B-3, "Orbit Data Messages" (2023), section 4.

use super::omm_notations::OmmRecord;
use super::{ElementSet, SetDetails, checked, other_theory, parse_catalogue_number};
use crate::astro::sgp4::MeanElements;
use crate::formats::orbit::{TimeSystem, parse_finite};
use crate::time::{Reading, Scale};

/// The values that SGP4 needs these keywords to have. CelesTrak's CSV and JSON leave them out.
const REQUIRED_VALUES: [(&str, &[&str]); 3] = [
    ("CENTER_NAME", &["EARTH"]),
    ("REF_FRAME", &["TEME", "TEMEOFDATE", "TEME_EARTH"]),
    ("TIME_SYSTEM", &["UTC"]),
];
const SGP4_NAMES: [&str; 5] = ["SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"];
/// The GM of WGS72 in km³/s², and how far a stated one may be from it by rounding.
const WGS72_GM: (f64, f64) = (398_600.8, 0.01);

/// Reads one set from its keywords.
pub fn to_element_set(record: OmmRecord) -> ElementSet {
    let text = |keyword| record.get(keyword).unwrap_or_default().to_owned();
    let number = |keyword| record.get(keyword).and_then(parse_finite);
    let details = SetDetails {
        classification: text("CLASSIFICATION_TYPE"),
        ephemeris_type: number("EPHEMERIS_TYPE"),
        set_number: number("ELEMENT_SET_NO"),
        revolution_number: number("REV_AT_EPOCH"),
        mean_motion_dot: number("MEAN_MOTION_DOT"),
        mean_motion_ddot: number("MEAN_MOTION_DDOT"),
    };
    // A table with gaps in its column of numbers may have had them turned into floats.
    let catalogue_number = record.get("NORAD_CAT_ID").map(|id| id.trim_end_matches(".0"));
    let satellite =
        catalogue_number.and_then(parse_catalogue_number).map(|number| number.to_string());
    let other_id = ["NORAD_CAT_ID", "OBJECT_ID", "OBJECT_NAME"]
        .into_iter()
        .filter_map(|keyword| record.get(keyword))
        .find(|id| *id != "UNKNOWN");
    ElementSet {
        satellite: satellite.unwrap_or_else(|| other_id.unwrap_or_default().to_owned()),
        name: text("OBJECT_NAME"),
        object_id: text("OBJECT_ID"),
        epoch: time(&record, "EPOCH").ok(),
        elements: parse_elements(&record)
            .and_then(|elements| checked(elements, details.ephemeris_type)),
        checksum_fault: None,
        decay_day: time(&record, "DECAY_DATE").ok().map(|time| time.day),
        details,
        location: record.location,
    }
}

/// Reads the keywords that SGP4 needs. An error is worded to follow "the element set".
fn parse_elements(record: &OmmRecord) -> Result<MeanElements, String> {
    record.fault.clone().map_or(Ok(()), Err)?;
    check_is_for_sgp4(record)?;
    Ok(MeanElements {
        epoch: time(record, "EPOCH")?,
        revolutions_per_day: number_in(record, "MEAN_MOTION", "rev/day")?,
        eccentricity: number_in(record, "ECCENTRICITY", "n/a")?,
        inclination_deg: number_in(record, "INCLINATION", "deg")?,
        ascending_node_deg: number_in(record, "RA_OF_ASC_NODE", "deg")?,
        argument_of_perigee_deg: number_in(record, "ARG_OF_PERICENTER", "deg")?,
        mean_anomaly_deg: number_in(record, "MEAN_ANOMALY", "deg")?,
        bstar: number_in(record, "BSTAR", "1/ER")?,
    })
}

/// Fails if the record states a theory, centre, frame, time scale or GM that is not SGP4's.
fn check_is_for_sgp4(record: &OmmRecord) -> Result<(), String> {
    let other_value = |keyword, allowed: &[&str]| {
        record
            .get(keyword)
            .filter(|value| !allowed.iter().any(|own| own.eq_ignore_ascii_case(value)))
    };
    if let Some(theory) = other_value("MEAN_ELEMENT_THEORY", &SGP4_NAMES) {
        return Err(other_theory(theory));
    }
    if record.get("BTERM").is_some() || record.get("EPHEMERIS_TYPE") == Some("4") {
        return Err(other_theory("SGP4-XP"));
    }
    for (keyword, allowed) in REQUIRED_VALUES {
        if let Some(value) = other_value(keyword, allowed) {
            return Err(format!("has the {keyword} {value}, and SGP4 needs {}", allowed[0]));
        }
    }
    let (gm, tolerance) = WGS72_GM;
    match record.get("GM").and_then(parse_finite) {
        Some(stated) if (stated - gm).abs() > tolerance => {
            Err(format!("has the GM {stated}, and SGP4 is run with that of WGS72, {gm}"))
        }
        _ => Ok(()),
    }
}

fn required<'a>(record: &'a OmmRecord, keyword: &str) -> Result<&'a str, String> {
    record.get(keyword).ok_or_else(|| format!("has no {keyword}"))
}

fn time(record: &OmmRecord, keyword: &str) -> Result<Reading, String> {
    let parsed = TimeSystem::Native(Scale::Utc).parse(required(record, keyword)?);
    parsed.map_err(|why| format!("has an {keyword} that is no time: {why}"))
}

/// Parses a number, which may be followed by `unit` in square brackets, and by no other.
fn number_in(record: &OmmRecord, keyword: &str, unit: &str) -> Result<f64, String> {
    let text = required(record, keyword)?;
    let (number, stated) = text.split_once('[').unwrap_or((text, unit));
    let stated = stated.replace(['[', ']'], "").replace("Earth radii", "ER");
    if !stated.trim().eq_ignore_ascii_case(unit) {
        return Err(format!("gives its {keyword} in {stated}, but the format has it in {unit}"));
    }
    parse_finite(number).ok_or_else(|| format!("has `{text}` as its {keyword}"))
}
