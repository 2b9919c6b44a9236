//! The astronomy, over plain slices. It knows nothing of Arrow or TOML.

pub mod almanac;
pub mod atmosphere;
pub mod eclipse;
pub mod ephemeris;
pub mod frame;
pub mod geodesy;
pub mod interpolation;
pub mod sgp4;
pub mod solar_time;
pub mod sun;
