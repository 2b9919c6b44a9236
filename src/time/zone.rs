//! Time zones, from the bundled IANA database. The machine's own zone is never consulted.

use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{DAY_SECONDS, Reading, SECOND_NANOS, text};
use crate::suggest::did_you_mean;

/// What to do with a local time that a clock change skips or repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Disambiguation {
    /// The time is invalid.
    #[default]
    Refuse,
    /// The earlier of the two possible instants is meant.
    Earlier,
    /// The later of the two possible instants is meant.
    Later,
    /// The order of the rows decides. A time that it has not settled is invalid.
    ByOrder,
}

/// An IANA time zone or a fixed offset from UTC. Offsets are positive east of Greenwich.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    /// The IANA name, or the offset as `+HH:MM`.
    pub name: String,
    rules: TimeZone,
}

/// Returns the IANA name of the zone that holds a point, from the outlines bundled with tzf-rs.
/// The longitude may be from -180 to 360.
pub fn zone_name_at(latitude_deg: f64, longitude_deg: f64) -> Option<&'static str> {
    static FINDER: LazyLock<tzf_rs::EmbeddedFinder> = LazyLock::new(tzf_rs::EmbeddedFinder::new);
    let longitude_deg = if longitude_deg > 180.0 { longitude_deg - 360.0 } else { longitude_deg };
    // The poles, the date line and seams between outlines belong to no zone, so a point that has
    // none is moved a little towards the equator and the prime meridian.
    for nudge_deg in [0.0_f64, 1e-4, 1e-3, 1e-2] {
        let name = FINDER.get_tz_name(
            longitude_deg - nudge_deg.copysign(longitude_deg),
            latitude_deg - nudge_deg.copysign(latitude_deg),
        );
        if !name.is_empty() {
            return Some(name);
        }
    }
    None
}

/// Converts a reading to whole seconds within jiff's range. Second 60 becomes second 59.
fn to_jiff_timestamp(reading: Reading) -> Timestamp {
    let second_of_day = (reading.nanos / SECOND_NANOS).min(DAY_SECONDS - 1);
    let seconds = i64::from(reading.day) * DAY_SECONDS + second_of_day;
    let nearest_end = if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX };
    Timestamp::from_second(seconds).unwrap_or(nearest_end)
}

/// Returns the message for a text that names no zone, with the nearest name if one is close.
fn unknown_zone(name: &str) -> String {
    let names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
    let hint = did_you_mean(name, names.iter().map(String::as_str));
    format!("`{name}` is not an IANA zone such as America/Denver or an offset such as -07:00{hint}")
}

impl Zone {
    pub fn utc() -> Zone {
        Zone { name: "UTC".into(), rules: TimeZone::UTC }
    }

    /// Returns the zone that is always `offset_seconds` ahead of UTC, or `None` from 26 hours on.
    pub fn fixed(offset_seconds: i32) -> Option<Zone> {
        let offset = Offset::from_seconds(offset_seconds).ok()?;
        let mut name = String::new();
        text::write_offset(&mut name, offset_seconds, ":");
        Some(Zone { name, rules: TimeZone::fixed(offset) })
    }

    /// Parses `UTC`, `Z`, an IANA name, or an offset such as `-07:00`.
    pub fn parse(name: &str) -> Result<Zone, String> {
        let name = name.trim();
        if name.eq_ignore_ascii_case("utc") || name.eq_ignore_ascii_case("z") {
            return Ok(Zone::utc());
        }
        if let Ok(rules) = TimeZone::get(name)
            && let Some(iana_name) = rules.iana_name()
        {
            return Ok(Zone { name: iana_name.to_owned(), rules });
        }
        text::parse_offset(name).and_then(Zone::fixed).ok_or_else(|| unknown_zone(name))
    }

    pub fn is_utc(&self) -> bool {
        Zone::is_name_of_utc(&self.name)
    }

    /// Returns whether the zone of an Arrow timestamp is UTC itself.
    pub fn is_name_of_utc(name: &str) -> bool {
        matches!(name, "UTC" | "Etc/UTC" | "+00:00" | "Z")
    }

    /// Returns whether the offset never changes.
    pub fn is_fixed(&self) -> bool {
        self.rules.following(Timestamp::MIN).next().is_none()
    }

    /// Returns the offset that is in force at a reading on UTC.
    pub fn offset_seconds(&self, utc: Reading) -> i32 {
        self.rules.to_offset(to_jiff_timestamp(utc)).seconds()
    }

    /// Appends a reading on UTC as local time in RFC 3339. It ends in `Z` if the zone is UTC.
    pub fn write_iso(&self, out: &mut String, utc: Reading) {
        if self.is_utc() {
            text::write_iso(out, utc.wall_clock(0));
            out.push('Z');
        } else {
            self.write_with_offset(out, utc);
        }
    }

    /// Appends a reading on UTC as local time in RFC 3339, always with a numeric offset.
    pub fn write_with_offset(&self, out: &mut String, utc: Reading) {
        let offset_seconds = self.offset_seconds(utc);
        text::write_iso(out, utc.wall_clock(offset_seconds));
        text::write_offset(out, offset_seconds, ":");
    }

    /// Returns the one or two offsets that may apply when wall clocks show `local`.
    fn candidate_offsets(&self, local: Reading) -> AmbiguousOffset {
        let datetime = Offset::UTC.to_datetime(to_jiff_timestamp(local));
        self.rules.to_ambiguous_timestamp(datetime).offset()
    }

    /// Returns the offset that is in force when wall clocks show `local`.
    ///
    /// If a clock change skips or repeats that time, `disambiguation` picks an offset or fails.
    pub fn local_offset_seconds(
        &self,
        local: Reading,
        disambiguation: Disambiguation,
    ) -> Result<i32, String> {
        let (before, after, verb) = match self.candidate_offsets(local) {
            AmbiguousOffset::Unambiguous { offset } => return Ok(offset.seconds()),
            AmbiguousOffset::Gap { before, after } => (before, after, "skipped"),
            AmbiguousOffset::Fold { before, after } => (before, after, "repeated"),
        };
        // The offset is subtracted from local time, so the larger one gives the earlier instant.
        match disambiguation {
            Disambiguation::Earlier => Ok(before.max(after).seconds()),
            Disambiguation::Later => Ok(before.min(after).seconds()),
            Disambiguation::ByOrder => Err(format!(
                "a clock change in {} {verb} this local time, and the order of the rows does not \
                 show which instant is meant; set `ambiguous` to \"earlier\" or \"later\"",
                self.name
            )),
            Disambiguation::Refuse => Err(format!(
                "a clock change in {} {verb} this local time; \
                 set `ambiguous` to \"earlier\", \"later\" or \"order\"",
                self.name
            )),
        }
    }

    /// Returns the reading on UTC at which a local date begins, even if clocks skip or repeat its
    /// midnight.
    pub fn day_start(&self, day: i32) -> Reading {
        let midnight = Reading::midnight(day);
        if let AmbiguousOffset::Unambiguous { offset } = self.candidate_offsets(midnight) {
            return midnight.shifted(-i64::from(offset.seconds()) * SECOND_NANOS);
        }
        let midnight_on_utc = |disambiguation| {
            let offset = self.local_offset_seconds(midnight, disambiguation).unwrap_or_default();
            midnight.shifted(-i64::from(offset) * SECOND_NANOS)
        };
        // If midnight was skipped, the earlier candidate is still on the day before.
        let earlier = midnight_on_utc(Disambiguation::Earlier);
        let has_begun = earlier.wall_clock(self.offset_seconds(earlier)).reading.day >= day;
        if has_begun { earlier } else { midnight_on_utc(Disambiguation::Later) }
    }
}
