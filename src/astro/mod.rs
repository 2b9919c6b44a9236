//! The astronomy, over plain slices. It knows nothing of Arrow or TOML.

pub mod almanac;
pub mod atmosphere;
pub mod attitude;
pub mod eclipse;
pub mod ephemeris;
pub mod events;
pub mod frame;
pub mod geodesy;
pub mod horizon;
pub mod interpolation;
pub mod irradiance;
pub mod keplerian;
pub mod relative;
pub mod sgp4;
pub mod solar_time;
pub mod sun;

/// Earth's GM in WGS84 and the IERS Conventions.
pub const EARTH_GM_KM3_S2: f64 = 398_600.441_8;
