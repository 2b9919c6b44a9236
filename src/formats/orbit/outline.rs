//! Finds the satellites and the span of an orbit file without parsing its states.

use super::sp3;
use super::table::OrbitOutline;
use super::times::TimeSystem;
use crate::formats::Format;
use crate::time::Scale;

/// Returns the outline of `text`, a whole file in `format`. It is `None` if the format has no quick
/// way to it, or the file does not have what that needs.
pub fn read_outline(format: Format, text: &str) -> Option<OrbitOutline> {
    match format {
        Format::Sp3 => sp3::read_outline(text),
        Format::Oem => read_oem_outline(text),
        Format::Eof => read_eof_outline(text),
        _ => None,
    }
}

/// Takes the outline from the metadata of each segment, in either notation.
fn read_oem_outline(text: &str) -> Option<OrbitOutline> {
    let system = TimeSystem::from_name(values_of(text, "TIME_SYSTEM").next()?)?;
    let times = |keyword| {
        values_of(text, keyword).map(|time| system.parse(time).ok()).collect::<Option<Vec<_>>>()
    };
    let (starts, stops) = (times("START_TIME")?, times("STOP_TIME")?);
    let names: Vec<&str> = values_of(text, "OBJECT_NAME").collect();
    let ids: Vec<&str> = values_of(text, "OBJECT_ID").collect();
    let segment_count = values_of(text, "TIME_SYSTEM").count();
    // A name with one of XML's entities needs the whole parser.
    if [starts.len(), stops.len(), names.len(), ids.len()] != [segment_count; 4]
        || names.iter().any(|name| name.contains('&'))
    {
        return None;
    }
    Some(OrbitOutline {
        scale: system.scale(),
        span: starts.into_iter().min()?..=stops.into_iter().max()?,
        satellites: names.into_iter().zip(ids).map(|(name, id)| (name.into(), id.into())).collect(),
    })
}

/// Takes the outline from the mission's name, and the first and the last state.
fn read_eof_outline(text: &str) -> Option<OrbitOutline> {
    let time_at = |start: usize| {
        let time = values_of(&text[start..], "UTC").next()?;
        TimeSystem::Native(Scale::Utc).parse(time.trim_start_matches("UTC=")).ok()
    };
    Some(OrbitOutline {
        scale: Scale::Utc,
        span: time_at(text.find("<OSV>")?)?..=time_at(text.rfind("<OSV>")?)?,
        satellites: vec![(values_of(text, "Mission").next()?.into(), String::new())],
    })
}

/// Yields each value of `keyword` that is not blank, written `KEYWORD = value` or `<KEYWORD>value<`.
fn values_of<'a>(text: &'a str, keyword: &'a str) -> impl Iterator<Item = &'a str> {
    let value_at = move |start: usize| {
        let (before, after) =
            (text[..start].trim_end_matches([' ', '\t']), &text[start + keyword.len()..]);
        let value = match before.chars().next_back() {
            Some('<') => after.strip_prefix('>')?.split('<').next(),
            Some('\n') => after.trim_start().strip_prefix('=')?.lines().next(),
            _ => None,
        };
        value.map(str::trim).filter(|value| !value.is_empty())
    };
    memchr::memmem::find_iter(text.as_bytes(), keyword).filter_map(value_at)
}
