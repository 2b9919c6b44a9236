//! SP3 versions a to d: the orbits and clocks of satellites, in fixed columns.
//!
//! See S. Hilla (2016), "The Extended Standard Product 3 Orbit Format (SP3-d)", National Geodetic
//! Survey. After the header, each epoch has a `*` line, and then for each satellite a `P` record
//! and perhaps a `V` record. The line `EOF` ends the file.
//!
//! Ranges of columns here count from 0, where the specification counts from 1.

mod body;
mod header;
mod record;
mod velocity;

use body::Sp3Body;
use header::Sp3Header;
use record::{Sp3Clock, Sp3Epoch, Sp3Flags, parse_satellite};

use super::table::{OrbitMetadata, OrbitOutline, OrbitTable, OwnColumn};
use crate::astro::frame::Frame;
use crate::error::{Error, Result};
use crate::note::Note;
use crate::wording::counted;

/// Returns whether `head`, the start of a file, is that of an SP3 file, such as `#dP2024`.
pub fn recognises(head: &str) -> bool {
    let start = head.trim_start().as_bytes();
    matches!(start, [b'#', b'a'..=b'd', b'P' | b'V' | b' ', b'1' | b'2', ..])
        && head.contains("\n##")
}

/// Reads a whole SP3 file, with positions in km, velocities in km/s, clock corrections in µs and
/// their rates in µs/s.
pub fn read(text: &str, chosen_frame: Option<Frame>) -> Result<OrbitTable> {
    let header = Sp3Header::parse(text)?;
    let mut notes = Vec::from_iter(header.time_system.note());
    let mut body = Sp3Body::parse(text, header.time_system)?;
    body.check_against(&header, text, &mut notes)?;
    velocity::convert_to_km_per_second(&mut body.states, &mut notes)?;
    note_flags(&body.flags, &mut notes);

    let stated_frame = header.frame(chosen_frame.is_none(), &mut notes);
    let frame =
        stated_frame.settle(chosen_frame, &mut body.states, &mut notes).map_err(Error::data)?;
    let scale = header.time_system.scale();
    let metadata = OrbitMetadata { scale, frame, center: "earth".into(), length_unit: "km" };
    Ok(OrbitTable {
        own_columns: clock_columns(&body.clocks, header.has_velocities),
        extra_columns: flag_columns(&body.flags),
        ..OrbitTable::new(metadata, body.states, notes)
    })
}

/// Finds the span from the first and the last epoch line, and the satellites from the header's list
/// and the first epoch.
pub fn read_outline(text: &str) -> Option<OrbitOutline> {
    let (head, body) = text.split_at(text.find("\n*")?);
    let system = Sp3Header::parse(head).ok()?.time_system;
    let time_at =
        |start: usize| Some(Sp3Epoch::parse(body[start + 2..].lines().next()?, system)?.time);
    let records = body.lines().skip(2).take_while(|line| !line.starts_with('*'));
    let in_first_epoch = records.filter_map(|line| line.strip_prefix('P')?.get(..3));
    let lists = head.lines().filter(|line| line.starts_with("+ "));
    let listed =
        lists.flat_map(|line| (9..60).step_by(3).filter_map(|column| line.get(column..column + 3)));
    // Zeros fill the rest of the list.
    let ids = in_first_epoch.chain(listed).filter(|id| !id.trim_matches([' ', '0']).is_empty());
    let satellites = ids.filter_map(parse_satellite).map(|id| (id, String::new())).collect();
    Some(OrbitOutline {
        scale: system.scale(),
        span: time_at(0)?..=time_at(body.rfind("\n*")?)?,
        satellites,
    })
}

/// Returns the column `clock`, and `clock_rate` if the file `has_velocities`.
fn clock_columns(clocks: &[Sp3Clock], has_velocities: bool) -> Vec<OwnColumn> {
    let corrections = clocks.iter().map(|clock| clock.correction_micros);
    let mut columns = vec![OwnColumn::floats("clock", "us", corrections)];
    if has_velocities {
        let rates = clocks.iter().map(|clock| clock.rate_micros_per_second);
        columns.push(OwnColumn::floats("clock_rate", "us/s", rates));
    }
    columns
}

/// Returns the columns of the flags that only SP3 has.
fn flag_columns(flags: &[Sp3Flags]) -> Vec<OwnColumn> {
    vec![
        OwnColumn::flags("orbit_predicted", flags.iter().map(|flags| flags.orbit_predicted)),
        OwnColumn::flags("clock_event", flags.iter().map(|flags| flags.clock_event)),
        OwnColumn::flags("clock_predicted", flags.iter().map(|flags| flags.clock_predicted)),
    ]
}

/// Notes how many states have each flag, if any has one.
fn note_flags(flags: &[Sp3Flags], notes: &mut Vec<Note>) {
    let count = |noun: &str, is_set: fn(&Sp3Flags) -> bool| {
        let count = flags.iter().filter(|flags| is_set(flags)).count();
        (count > 0).then(|| counted(count, noun))
    };
    let counts = [
        count("manoeuvre", |flags| flags.maneuver),
        count("predicted position", |flags| flags.orbit_predicted),
        count("clock event", |flags| flags.clock_event),
        count("predicted clock", |flags| flags.clock_predicted),
    ];
    let counts: Vec<String> = counts.into_iter().flatten().collect();
    if !counts.is_empty() {
        let counts = counts.join(", ");
        notes.push(Note::new(format!(
            "it flags {counts}; `extra_columns` shows which, when the file is the input"
        )));
    }
}
