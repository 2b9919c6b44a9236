//! Turns element sets into a table, with OMM's keywords in lower case as the names of its columns.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use arrow_schema::{Field, Schema};

use super::{ElementSet, SetDetails};
use crate::astro::sgp4::MeanElements;
use crate::columns::{SCALE_KEY, UNIT_KEY, text_array, timestamp_array};
use crate::error::{Error, Result};
use crate::formats::memory::MemorySource;
use crate::formats::{Format, Source, SourceInfo};
use crate::note::Note;
use crate::wording::counted;

/// Returns a source with one row for each of `sets`. One that cannot be used has null elements.
pub fn into_source(
    sets: &[ElementSet],
    format: Format,
    mut notes: Vec<Note>,
) -> Result<Box<dyn Source>> {
    if let Some(fault) =
        sets[0].elements.as_ref().err().filter(|_| sets.iter().all(|set| set.elements.is_err()))
    {
        return Err(Error::data(format_args!("the element set at {} {fault}", sets[0].location)));
    }
    notes.extend(describe_faults(sets, "null elements", |set| set.elements.as_ref().err()));
    notes.extend(describe_faults(sets, "a wrong checksum", |set| set.checksum_fault.as_ref()));
    let (fields, arrays): (Vec<Field>, Vec<ArrayRef>) = columns(sets).into_iter().unzip();
    let batch =
        RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays).map_err(Error::data_from)?;
    let mut info =
        SourceInfo { notes, ..SourceInfo::new(format, batch.schema(), Some(sets.len() as u64)) };
    info.hints.time_columns = vec![0];
    Ok(Box::new(MemorySource { batch, info }))
}

/// Counts the sets that have a fault, and gives the first. `outcome` says what the table has for them.
fn describe_faults(
    sets: &[ElementSet],
    outcome: &str,
    fault_of: fn(&ElementSet) -> Option<&String>,
) -> Option<Note> {
    let mut faults = sets.iter().filter_map(|set| Some((&set.location, fault_of(set)?)));
    let (location, fault) = faults.next()?;
    let rows = counted(1 + faults.count(), "row");
    Some(Note::new(format_args!(
        "it gives {rows} with {outcome}; the element set at {location} {fault}"
    )))
}

/// Returns each column's field and values.
fn columns(sets: &[ElementSet]) -> Vec<(Field, ArrayRef)> {
    let column =
        |name: &str, array: ArrayRef| (Field::new(name, array.data_type().clone(), true), array);
    let labelled = |name, label: (&'static str, &'static str), array| {
        let (field, array) = column(name, array);
        (field.with_metadata([label]), array)
    };
    let text = |name, text_of: fn(&ElementSet) -> &String| {
        let texts = sets.iter().map(|set| Some(text_of(set)).filter(|text| !text.is_empty()));
        column(name, text_array(texts, |out, text| out.push_str(text)))
    };
    let floats = |name, unit, value_of: &dyn Fn(&ElementSet) -> Option<f64>| {
        labelled(
            name,
            (UNIT_KEY, unit),
            Arc::new(sets.iter().map(value_of).collect::<Float64Array>()),
        )
    };
    let element = |name, unit, value_of: fn(&MeanElements) -> f64| {
        floats(name, unit, &|set| set.elements.as_ref().ok().map(value_of))
    };
    let integer = |name, value_of: fn(&SetDetails) -> Option<f64>| {
        let values = sets.iter().map(|set| value_of(&set.details).map(|value| value as i64));
        column(name, Arc::new(values.collect::<Int64Array>()))
    };
    let times = timestamp_array(sets.iter().map(|set| set.epoch)).with_timezone("UTC");
    vec![
        labelled("time", (SCALE_KEY, "utc"), Arc::new(times)),
        text("satellite", |set| &set.satellite),
        text("name", |set| &set.name),
        text("object_id", |set| &set.object_id),
        element("mean_motion", "rev/day", |elements| elements.revolutions_per_day),
        element("eccentricity", "1", |elements| elements.eccentricity),
        element("inclination", "deg", |elements| elements.inclination_deg),
        element("ra_of_asc_node", "deg", |elements| elements.ascending_node_deg),
        element("arg_of_pericenter", "deg", |elements| elements.argument_of_perigee_deg),
        element("mean_anomaly", "deg", |elements| elements.mean_anomaly_deg),
        element("bstar", "1/ER", |elements| elements.bstar),
        floats("mean_motion_dot", "rev/day2", &|set| set.details.mean_motion_dot),
        floats("mean_motion_ddot", "rev/day3", &|set| set.details.mean_motion_ddot),
        integer("ephemeris_type", |details| details.ephemeris_type),
        text("classification_type", |set| &set.details.classification),
        integer("element_set_no", |details| details.set_number),
        integer("rev_at_epoch", |details| details.revolution_number),
    ]
}
