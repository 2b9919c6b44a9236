//! Declares the keys and outputs that several steps have.

use super::Output;
use crate::astro::eclipse::EarthShape;
use crate::astro::frame::Frame;
use crate::config::{Key, KeyKind, Limits, Lookalike, Section};

/// Returns the kind of a key that takes a column or a number, from `low` to `high` in `unit`.
const fn quantity(unit: &'static str, low: f64, high: f64) -> KeyKind {
    KeyKind::Quantity(Limits::new(unit, low, high))
}

pub const LATITUDE: Key =
    Key::required("latitude", quantity("deg", -90.0, 90.0), "Geodetic latitude on WGS84.");
pub const LONGITUDE: Key =
    Key::required("longitude", quantity("deg", -180.0, 360.0), "Longitude, east-positive.");
pub const HEIGHT: Key =
    Key::with_default("height", quantity("m", -6.5e6, 1e12), "0", "Height above the ellipsoid.");

pub const PRESSURE: Key = Key::with_default(
    "pressure",
    KeyKind::Quantity(Limits::new("hPa", 0.0, 5000.0).with_lookalikes(&[
        Lookalike { unit: "bar or atm", min: 0.5, max: 1.1 },
        Lookalike { unit: "inHg", min: 15.0, max: 33.0 },
        Lookalike { unit: "kPa", min: 45.0, max: 110.0 },
        Lookalike { unit: "Pa", min: 3e4, max: 1.1e5 },
    ])),
    "1013.25",
    "Air pressure; 0 turns refraction off.",
);
pub const TEMPERATURE: Key = Key::with_default(
    "temperature",
    KeyKind::Quantity(Limits::new("degC", -272.999, 6000.0).with_lookalikes(&[
        Lookalike { unit: "Fahrenheit", min: 60.0, max: 140.0 },
        Lookalike { unit: "kelvin", min: 170.0, max: 350.0 },
    ])),
    "12",
    "Air temperature.",
);
pub const ATMOS_REFRACT: Key = Key::with_default(
    "atmos_refract",
    quantity("deg", -10.0, 10.0),
    "0.5667",
    "Refraction at the horizon. None is applied once the Sun's upper limb is lower than this.",
);
pub const DELTA_T: Key = Key::optional(
    "delta_t",
    quantity("s", -8000.0, 8000.0),
    "TT-UT1. Default: from the reference data.",
);
pub const DELTA_UT1: Key = Key::optional(
    "delta_ut1",
    quantity("s", -1.0, 1.0),
    "UT1-UTC. Default: from the reference data.",
);

pub const LENGTH_UNITS: KeyKind = KeyKind::OneOf(&["m", "km"]);
pub const UNIT: Key = Key::optional(
    "unit",
    LENGTH_UNITS,
    "The unit of position; velocity is that per second. Required unless the columns state it.",
);
pub const ITRF_POSITION: Key = Key::required("position", KeyKind::Vector, "The position in ITRF.");

pub const FRAMES: KeyKind = KeyKind::Custom(
    "one of gcrf (or eci, icrf), eme2000, mod, tod, teme, cirs, tirs, itrf (or ecef)",
    &["string"],
);

pub const INPUT_FRAME: Key = Key::optional(
    "frame",
    FRAMES,
    "The frame of the input columns. Required unless their metadata state it.",
);

/// Declares the key `earth`, with a step's own default.
pub const fn earth_key(default: &'static str) -> Key {
    Key::with_default(
        "earth",
        KeyKind::OneOf(&["sphere", "wgs84"]),
        default,
        "Earth's shape. In low orbit, the sphere's shadow is seconds too long.",
    )
}

pub fn read_earth_shape(keys: &Section) -> Option<EarthShape> {
    Some(if keys.choice("earth")? == "sphere" { EarthShape::Sphere } else { EarthShape::Wgs84 })
}

/// Declares a component of a position, in the step's unit of length, as a default output.
pub const fn position(name: &'static str) -> Output {
    Output::number(name, "<unit>", "Position.").by_default()
}

/// Declares a component of a velocity, in the step's units, as a default output.
pub const fn velocity(name: &'static str) -> Output {
    Output::number(name, "<unit>/<per>", "Velocity.").by_default()
}

/// Returns the length in metres of one of [`LENGTH_UNITS`].
pub fn unit_metres(unit: &str) -> f64 {
    if unit == "km" { 1e3 } else { 1.0 }
}

/// Reads a key that names a frame. It returns `None` if the key is absent or has a mistake.
pub fn read_frame(keys: &Section, key: &str) -> Option<Frame> {
    let Some(name) = keys.text(key) else {
        if keys.has(key) {
            keys.report(key, format_args!("`{key}` must be {FRAMES}"));
        }
        return None;
    };
    keys.ok_or_report(key, Frame::from_name(name).ok_or_else(|| explain_unknown_frame(key, name)))
}

/// Says what to write for `key` instead of `name`, which is not a frame's name.
pub(super) fn explain_unknown_frame(key: &str, name: &str) -> String {
    if name.trim().eq_ignore_ascii_case("j2000") {
        return "`j2000` has two meanings, 0.8 m apart in low orbit: write `gcrf` for ICRF axes, as \
                in SPICE and JPL's files, or `eme2000` for the mean equator and equinox of J2000"
            .to_owned();
    }
    let hint = crate::suggest::did_you_mean(name, Frame::NAMES.iter().map(|(name, _)| *name));
    format!("`{key}` cannot be `{name}`: it must be {FRAMES}{hint}")
}
