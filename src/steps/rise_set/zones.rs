//! Finds the time zone of each site.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::astro::almanac::track::ObservingSite;
use crate::columns::is_text;
use crate::config::{ConfigValue, KeyKind};
use crate::locked;
use crate::steps::support::{Builder, TimeInput};
use crate::time::zone::{Zone, zone_name_at};

/// The values that the key `zone` takes.
pub const ZONE: KeyKind = KeyKind::Custom(
    "an IANA name, an offset, \"auto\" or { column = \"...\" }",
    &["string", "object"],
);

/// The number of names, and the number of sites, whose zones are remembered between batches.
const MAX_CACHED_ZONES: usize = 1 << 18;

/// Where a site's time zone comes from.
pub enum ZoneRule {
    /// Every site has this zone.
    Fixed(Arc<Zone>),
    /// The text column with this index names each row's zone.
    Column(usize),
    /// The zone is looked up from the site's coordinates.
    Auto,
}

impl ZoneRule {
    /// Reads the key `zone`. If that is left out, the rule follows from the step's `time`.
    pub fn from_keys(builder: &mut Builder, time: Option<TimeInput>) -> Option<ZoneRule> {
        let keys = builder.keys.clone();
        let Some(node) = keys.node("zone") else {
            return Some(ZoneRule::inherited(builder, time?));
        };
        if let ConfigValue::Text(name) = &node.value {
            if name.trim().eq_ignore_ascii_case("auto") {
                return Some(ZoneRule::Auto);
            }
            let zone = keys.ok_or_report("zone", Zone::parse(name))?;
            return Some(ZoneRule::Fixed(Arc::new(zone)));
        }
        let Some(column) = node.column_name() else {
            return keys.ok_or_report("zone", Err(format!("`zone` must be {ZONE}")));
        };
        let index = builder.context.catalog.locate_for_reading(column, keys.problems)?;
        if !is_text(builder.context.catalog.fields[index].data_type()) {
            let message = "the zone's column must hold text, such as Europe/Oslo or +01:00";
            return keys.ok_or_report("zone", Err(message.into()));
        }
        Some(ZoneRule::Column(index))
    }

    /// Returns the rule for a step that names no zone. It uses the zone given for `time`, or else
    /// the time column's own zone, or else the look-up by coordinates.
    ///
    /// A column's zone is ignored if it is UTC, which says nothing about where the sites are.
    fn inherited(builder: &Builder, time: TimeInput) -> ZoneRule {
        let reader = &builder.context.readers[time.reader];
        let column_zone = reader.column_zone.clone().filter(|zone| !zone.is_utc());
        match reader.zone.clone().or(column_zone) {
            Some(zone) => ZoneRule::Fixed(zone.into()),
            None => ZoneRule::Auto,
        }
    }

    /// Returns the zone of a row at `site`, or the reason why it has none. `zone_name` is the row's
    /// value in the column of zones, if there is one.
    pub fn zone_of(
        &self,
        site: &ObservingSite,
        zone_name: Option<&str>,
        cache: &ZoneCache,
    ) -> Result<Arc<Zone>, String> {
        match self {
            ZoneRule::Fixed(zone) => Ok(Arc::clone(zone)),
            ZoneRule::Column(_) => cache.named(zone_name.unwrap_or_default()),
            ZoneRule::Auto => cache.at_coordinates(site.latitude_deg, site.longitude_deg),
        }
    }
}

/// Caches zones, because a look-up takes longer than searching one day for its rise and set.
#[derive(Default)]
pub struct ZoneCache {
    by_name: Mutex<FxHashMap<String, Result<Arc<Zone>, String>>>,
    /// The key is the bits of the latitude and longitude.
    by_coordinates: Mutex<FxHashMap<[u64; 2], Arc<Zone>>>,
}

impl ZoneCache {
    /// Returns the zone with an IANA name or an offset, or the reason why `name` is neither.
    fn named(&self, name: &str) -> Result<Arc<Zone>, String> {
        let mut cached = locked(&self.by_name);
        if let Some(zone) = cached.get(name) {
            return zone.clone();
        }
        let zone = Zone::parse(name).map(Arc::new);
        if cached.len() < MAX_CACHED_ZONES {
            cached.insert(name.to_owned(), zone.clone());
        }
        zone
    }

    /// Returns the zone whose boundary holds these coordinates, or the reason why there is none.
    fn at_coordinates(&self, latitude_deg: f64, longitude_deg: f64) -> Result<Arc<Zone>, String> {
        let key = [latitude_deg.to_bits(), longitude_deg.to_bits()];
        if let Some(zone) = locked(&self.by_coordinates).get(&key) {
            return Ok(Arc::clone(zone));
        }
        let name = zone_name_at(latitude_deg, longitude_deg)
            .ok_or("no time zone is known at this place; set `zone`")?;
        let zone = self.named(name)?;
        let mut cached = locked(&self.by_coordinates);
        if cached.len() >= MAX_CACHED_ZONES {
            cached.clear();
        }
        cached.insert(key, Arc::clone(&zone));
        Ok(zone)
    }
}
