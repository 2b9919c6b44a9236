//! Time zones, from the bundled IANA database. The machine's own zone is never consulted.

use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{DAY_SECONDS, Reading, SECOND_NANOS, text};

/// What to do with a local time that a clock change skips or repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ambiguous {
    #[default]
    Refuse,
    Earlier,
    Later,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    /// The IANA name, or the offset as `+HH:MM`.
    pub name: String,
    rules: TimeZone,
}

/// The name of the zone at a place, from the outlines bundled with tzf-rs.
pub fn name_at(latitude_deg: f64, longitude_deg: f64) -> Option<&'static str> {
    static FINDER: LazyLock<tzf_rs::EmbeddedFinder> = LazyLock::new(tzf_rs::EmbeddedFinder::new);
    let longitude_deg = if longitude_deg > 180.0 { longitude_deg - 360.0 } else { longitude_deg };
    // The poles, the date line and seams between outlines belong to no zone, so step aside.
    let aside = |step: f64| {
        FINDER.get_tz_name(
            longitude_deg - step.copysign(longitude_deg),
            latitude_deg - step.copysign(latitude_deg),
        )
    };
    [0.0, 1e-4, 1e-3, 1e-2].into_iter().map(aside).find(|name| !name.is_empty())
}

fn timestamp(reading: Reading) -> Timestamp {
    let seconds =
        i64::from(reading.day) * DAY_SECONDS + (reading.nanos / SECOND_NANOS).min(DAY_SECONDS - 1);
    Timestamp::from_second(seconds).unwrap_or(if seconds < 0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

impl Zone {
    pub fn utc() -> Zone {
        Zone { name: "UTC".into(), rules: TimeZone::UTC }
    }

    pub fn fixed(offset_seconds: i32) -> Option<Zone> {
        let offset = Offset::from_seconds(offset_seconds).ok()?;
        let mut name = String::new();
        text::write_offset(&mut name, offset_seconds, ":");
        Some(Zone { name, rules: TimeZone::fixed(offset) })
    }

    pub fn parse(name: &str) -> Result<Zone, String> {
        let name = name.trim();
        if name.eq_ignore_ascii_case("utc") || name.eq_ignore_ascii_case("z") {
            return Ok(Zone::utc());
        }
        if let Ok(rules) = TimeZone::get(name)
            && let Some(known) = rules.iana_name()
        {
            return Ok(Zone { name: known.to_owned(), rules });
        }
        text::parse_offset(name).and_then(Zone::fixed).ok_or_else(|| {
            let names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
            let hint = crate::suggest::did_you_mean(name, names.iter().map(String::as_str));
            format!("`{name}` is not an IANA zone such as America/Denver or an offset such as -07:00{hint}")
        })
    }

    pub fn is_utc(&self) -> bool {
        matches!(self.name.as_str(), "UTC" | "Etc/UTC" | "+00:00")
    }

    pub fn offset_seconds(&self, utc: Reading) -> i32 {
        self.rules.to_offset(timestamp(utc)).seconds()
    }

    /// RFC 3339 local time, ending in the offset or Z.
    pub fn write_iso(&self, out: &mut String, utc: Reading) {
        if self.is_utc() {
            text::write_iso(out, utc.wall_clock(0));
            out.push('Z');
        } else {
            self.write_with_offset(out, utc);
        }
    }

    pub fn write_with_offset(&self, out: &mut String, utc: Reading) {
        let offset_seconds = self.offset_seconds(utc);
        text::write_iso(out, utc.wall_clock(offset_seconds));
        text::write_offset(out, offset_seconds, ":");
    }

    fn offsets_at(&self, local: Reading) -> AmbiguousOffset {
        self.rules.to_ambiguous_timestamp(Offset::UTC.to_datetime(timestamp(local))).offset()
    }

    /// The offset in force when wall clocks show `local`.
    pub fn local_offset_seconds(
        &self,
        local: Reading,
        ambiguous: Ambiguous,
    ) -> Result<i32, String> {
        let (before, after, what) = match self.offsets_at(local) {
            AmbiguousOffset::Unambiguous { offset } => return Ok(offset.seconds()),
            AmbiguousOffset::Gap { before, after } => (before, after, "skipped"),
            AmbiguousOffset::Fold { before, after } => (before, after, "repeated"),
        };
        match ambiguous {
            Ambiguous::Earlier => Ok(before.max(after).seconds()),
            Ambiguous::Later => Ok(before.min(after).seconds()),
            Ambiguous::Refuse => Err(format!(
                "a clock change in {} {what} this local time; set `ambiguous` to \"earlier\" or \"later\"",
                self.name
            )),
        }
    }

    /// The UTC reading at which a local date begins, also where clocks skip or repeat midnight.
    pub fn day_start(&self, day: i32) -> Reading {
        let midnight = Reading::midnight(day);
        if let AmbiguousOffset::Unambiguous { offset } = self.offsets_at(midnight) {
            return midnight.shifted(-i64::from(offset.seconds()) * SECOND_NANOS);
        }
        let at = |rule| {
            let offset = self.local_offset_seconds(midnight, rule).unwrap_or_default();
            midnight.shifted(-i64::from(offset) * SECOND_NANOS)
        };
        let earlier = at(Ambiguous::Earlier);
        let begun = earlier.wall_clock(self.offset_seconds(earlier)).reading.day >= day;
        if begun { earlier } else { at(Ambiguous::Later) }
    }
}
