//! NAIF ids and their names.

pub const SSB: i32 = 0;
pub const EARTH_MOON_BARYCENTER: i32 = 3;
pub const SUN: i32 = 10;
pub const MOON: i32 = 301;
pub const EARTH: i32 = 399;

/// Series that are not positions are kept as bodies about this centre. The centre and TT-TDB have
/// the ids that SPK files give them; the others are ours.
pub const SERIES_CENTER: i32 = 1_000_000_000;
pub const TT_TDB: i32 = 1_000_000_001;
pub const NUTATION: i32 = i32::MAX - 2;
pub const LIBRATION: i32 = i32::MAX - 1;
pub const MANTLE_RATE: i32 = i32::MAX;

pub const SERIES: [(&str, i32); 4] = [
    ("nutation", NUTATION),
    ("libration", LIBRATION),
    ("mantle_rate", MANTLE_RATE),
    ("tt_tdb", TT_TDB),
];

/// The first name of an id is the one shown.
#[rustfmt::skip]
pub const NAMES: &[(&str, i32)] = &[
    ("ssb", 0), ("solar_system_barycenter", 0), ("sun", 10), ("moon", 301), ("earth", 399),
    ("mercury_barycenter", 1), ("venus_barycenter", 2), ("earth_moon_barycenter", 3), ("emb", 3),
    ("earth_barycenter", 3), ("mars_barycenter", 4), ("jupiter_barycenter", 5),
    ("saturn_barycenter", 6), ("uranus_barycenter", 7), ("neptune_barycenter", 8),
    ("pluto_barycenter", 9),
    ("mercury", 199), ("venus", 299), ("mars", 499), ("jupiter", 599), ("saturn", 699),
    ("uranus", 799), ("neptune", 899), ("pluto", 999),
    ("phobos", 401), ("deimos", 402), ("io", 501), ("europa", 502), ("ganymede", 503),
    ("callisto", 504), ("mimas", 601), ("enceladus", 602), ("tethys", 603), ("dione", 604),
    ("rhea", 605), ("titan", 606), ("hyperion", 607), ("iapetus", 608), ("phoebe", 609),
    ("ariel", 701), ("umbriel", 702), ("titania", 703), ("oberon", 704), ("miranda", 705),
    ("triton", 801), ("charon", 901),
];

/// Lower case, with underscores and one spelling of barycentre.
pub fn normalised(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-'], "_").replace("barycentre", "barycenter")
}

pub fn id(name: &str) -> Option<i32> {
    let name = normalised(name);
    NAMES.iter().find(|(known, _)| *known == name).map(|(_, id)| *id)
}

/// Such as "moon (301)".
pub fn describe(id: i32) -> String {
    let find = |names: &[(&'static str, i32)]| {
        names.iter().find(|(_, known)| *known == id).map(|(name, _)| *name)
    };
    match (find(&SERIES), find(NAMES)) {
        (Some(series), _) => series.to_owned(),
        (_, Some(name)) => format!("{name} ({id})"),
        _ => format!("body {id}"),
    }
}
