//! The `rise_set` step, which adds the rise, transit and set of the Sun or the Moon.
//!
//! Many rows usually fall on the same day at the same site, so a batch goes through these stages:
//!
//! 1. `rows` finds the distinct sites, with the help of `zones`, and `days` the distinct site-days.
//! 2. `search` finds the events of each site-day, unless an earlier batch has done so.
//! 3. `apply` picks the site-day of each row, and `outputs` makes the columns.

mod apply;
mod days;
mod outputs;
mod rows;
mod search;
mod zones;

use std::sync::Arc;

use days::DayRule;
use search::EventFinder;
use zones::{ZONE, ZoneCache, ZoneRule};

use super::support::shared_keys::{HEIGHT, LATITUDE, LONGITUDE};
use super::support::*;
use crate::astro::almanac::track::{BodyTrack, MOON_RADIUS_EARTH_RADII};
use crate::astro::ephemeris::{Correction, Observation};
use crate::config::{Key, KeyKind, Section};
use crate::reference::ephemeris::bodies::{EARTH, MOON, SUN};

/// The values that the key `horizon` takes.
const HORIZON: KeyKind = KeyKind::Custom(
    "standard, civil, nautical, astronomical, or an altitude from -90 to 90 deg",
    &["string", "number"],
);

/// Declares the output for the time of an event.
const fn event(name: &'static str) -> Output {
    Output::of(OutputType::Timestamp, name, "To the millisecond; null if the day has none.")
        .by_default()
}

/// Declares the output for the time of an event as text in the site's zone.
const fn local_event(name: &'static str) -> Output {
    Output::of(OutputType::Text, name, "The same as local time with its offset.")
}

pub const STEP: StepDeclaration = StepDeclaration {
    op: "rise_set",
    summary: "Rise, transit and set of the Sun or the Moon, topocentric, on the row's day.",
    prefix: "<body>_",
    keys: &[
        Key::with_default(
            "body",
            KeyKind::OneOf(&["sun", "moon"]),
            "sun",
            "The body whose rise and set are found.",
        ),
        LATITUDE,
        LONGITUDE,
        Key {
            doc: "Height above the ellipsoid. It changes the parallax, and does not lower the \
                  horizon.",
            ..HEIGHT
        },
        Key::with_default(
            "horizon",
            HORIZON,
            "standard",
            "The centre's altitude. `standard` is -50' for the Sun, and -34' less the \
             semidiameter for the Moon; the twilights are -6, -12 and -18 deg.",
        ),
        Key::with_default(
            "day",
            KeyKind::OneOf(&["civil", "solar"]),
            "civil",
            "`civil`: the first of each event on the row's date in `zone`. `solar`: the transit \
             nearest the row's time, the rise before it and the set after it.",
        ),
        Key::optional(
            "zone",
            ZONE,
            "Default: that of `[time]`, then the column's own unless it is UTC, then `auto`, \
             from the coordinates.",
        ),
        Key::with_default(
            "model",
            KeyKind::OneOf(&["de", "spa"]),
            "de",
            "`spa` gives the Sun from -2000 to 6000, with no ephemeris.",
        ),
    ],
    outputs: &[
        event("rise"),
        event("transit"),
        event("set"),
        Output::of(OutputType::Text, "state", "`crosses`, `always_up` or `always_down`.")
            .by_default(),
        Output::number("time_up", "s", "The time above the horizon in that day."),
        local_event("rise_local"),
        local_event("transit_local"),
        local_event("set_local"),
        Output::of(OutputType::Text, "zone", "The zone that was used."),
    ],
    build,
};

/// A `rise_set` step whose keys have been checked.
struct RiseSetStep {
    time: TimeInput,
    site: SiteInputs,
    body: SunOrMoon,
    /// The altitude at which the body rises and sets.
    horizon_deg: f64,
    day_rule: DayRule,
    zone_rule: ZoneRule,
    zones: ZoneCache,
    /// The body in the ephemeris, or `None` if the Sun's position comes from SPA.
    observation: Option<Arc<Observation>>,
    finder: EventFinder,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum SunOrMoon {
    Sun,
    Moon,
}

/// Defines rising and setting: which point of the body crosses which altitude.
struct HorizonRule {
    altitude_deg: f64,
    /// The body's radius in Earth radii if its upper limb counts, or 0 if its centre does.
    limb_radius: f64,
}

impl HorizonRule {
    /// Reads the key `horizon`, which is a name or an altitude.
    fn from_keys(keys: &Section, body: SunOrMoon) -> Option<HorizonRule> {
        let of_centre = |altitude_deg| HorizonRule { altitude_deg, limb_radius: 0.0 };
        let name = keys.text("horizon").map(|name| name.trim().to_lowercase());
        let rule = match name.as_deref() {
            // By convention, refraction is 34' and the Sun's semidiameter is 16'. The Moon's
            // semidiameter varies too much to be taken as constant.
            Some("standard") => Some(match body {
                SunOrMoon::Sun => of_centre(-50.0 / 60.0),
                SunOrMoon::Moon => {
                    HorizonRule { altitude_deg: -34.0 / 60.0, limb_radius: MOON_RADIUS_EARTH_RADII }
                }
            }),
            Some("civil") => Some(of_centre(-6.0)),
            Some("nautical") => Some(of_centre(-12.0)),
            Some("astronomical") => Some(of_centre(-18.0)),
            _ => {
                let altitude_deg = keys.node("horizon").and_then(|node| node.as_number());
                altitude_deg.filter(|altitude_deg| altitude_deg.abs() <= 90.0).map(of_centre)
            }
        };
        keys.ok_or_report("horizon", rule.ok_or(format!("`horizon` must be {HORIZON}")))
    }
}

/// Makes the step from its keys. Returns `None` if one is unusable, which `builder` reports.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let keys = builder.keys.clone();
    let body = if keys.choice("body") == Some("moon") { SunOrMoon::Moon } else { SunOrMoon::Sun };
    builder.describe_outputs(keys.choice("body"), &OutputLabels::default());
    builder.use_eop();
    let time = builder.time();
    let site = builder.site();
    let horizon = HorizonRule::from_keys(&keys, body);
    let zone_rule = ZoneRule::from_keys(builder, time);
    let observation = match (keys.choice("model")?, body) {
        ("spa", SunOrMoon::Sun) => None,
        ("spa", SunOrMoon::Moon) => {
            let message = "SPA is a model of the Sun alone; the Moon needs \"de\"";
            return keys.ok_or_report("model", Err(message.into()));
        }
        _ => {
            let target = if body == SunOrMoon::Sun { SUN } else { MOON };
            Some(Arc::new(builder.observation("body", (target, EARTH), Correction::Apparent)?))
        }
    };
    let horizon = horizon?;
    let day_rule = match keys.choice("day")? {
        "civil" => DayRule::Civil,
        _ => DayRule::NearestTransit(body),
    };
    let track = BodyTrack::new(&builder.context.data.clock, observation.clone());
    Some(Box::new(RiseSetStep {
        time: time?,
        site: site?,
        body,
        horizon_deg: horizon.altitude_deg,
        day_rule,
        zone_rule: zone_rule?,
        zones: ZoneCache::default(),
        observation,
        finder: EventFinder::new(track, horizon.limb_radius),
    }))
}
