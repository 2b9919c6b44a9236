//! The time zone of each row.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::columns::is_text;
use crate::config::{Kind, Value};
use crate::locked;
use crate::steps::support::{Builder, TimeInput};
use crate::time::zone::{Zone, name_at};

pub const ZONE: Kind =
    Kind::Other("an IANA name, an offset, \"auto\" or { column = \"...\" }", &["string", "object"]);

/// Sites remembered between batches.
const MOST_SITES: usize = 1 << 18;

pub enum ZoneRule {
    Fixed(Arc<Zone>),
    Column(usize),
    Auto,
}

impl ZoneRule {
    pub fn new(builder: &mut Builder, time: Option<TimeInput>) -> Option<ZoneRule> {
        let keys = builder.keys.clone();
        let column = keys
            .node("zone")
            .and_then(|node| node.table().filter(|table| table.entries.len() == 1)?.get("column"));
        match (
            keys.node("zone").map(|node| &node.value),
            column.filter(|node| node.text().is_some()),
        ) {
            (None, _) => {
                let reader = &builder.context.readers[time?.reader];
                let inherited = reader
                    .zone
                    .clone()
                    .or(reader.column_zone.clone().filter(|zone| !zone.is_utc()));
                Some(inherited.map_or(ZoneRule::Auto, |zone| ZoneRule::Fixed(zone.into())))
            }
            (Some(Value::Text(name)), _) if name.trim().eq_ignore_ascii_case("auto") => {
                Some(ZoneRule::Auto)
            }
            (Some(Value::Text(name)), _) => {
                keys.accept("zone", Zone::parse(name)).map(|zone| ZoneRule::Fixed(zone.into()))
            }
            (_, Some(node)) => {
                let index = builder.context.catalog.require(node, keys.problems)?;
                let is_usable = is_text(builder.context.catalog.fields[index].data_type());
                keys.accept(
                    "zone",
                    is_usable.then_some(ZoneRule::Column(index)).ok_or(
                        "the zone's column must hold text, such as Europe/Oslo or +01:00".into(),
                    ),
                )
            }
            _ => keys.accept("zone", Err(format!("`zone` must be {ZONE}"))),
        }
    }
}

/// Remembers look-ups, which are slow next to a search.
#[derive(Default)]
pub struct Zones {
    by_name: Mutex<FxHashMap<String, Result<Arc<Zone>, String>>>,
    by_site: Mutex<FxHashMap<[u64; 2], Arc<Zone>>>,
}

impl Zones {
    pub fn named(&self, name: &str) -> Result<Arc<Zone>, String> {
        let mut known = locked(&self.by_name);
        if let Some(zone) = known.get(name) {
            return zone.clone();
        }
        let zone = Zone::parse(name).map(Arc::new);
        if known.len() < MOST_SITES {
            known.insert(name.to_owned(), zone.clone());
        }
        zone
    }

    pub fn at(&self, latitude_deg: f64, longitude_deg: f64) -> Result<Arc<Zone>, String> {
        let key = [latitude_deg.to_bits(), longitude_deg.to_bits()];
        if let Some(zone) = locked(&self.by_site).get(&key) {
            return Ok(Arc::clone(zone));
        }
        let zone = self.named(
            name_at(latitude_deg, longitude_deg)
                .ok_or("no time zone is known at this place; set `zone`")?,
        )?;
        let mut known = locked(&self.by_site);
        if known.len() >= MOST_SITES {
            known.clear();
        }
        known.insert(key, Arc::clone(&zone));
        Ok(zone)
    }
}
