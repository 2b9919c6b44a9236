//! The public forms of instants, kernels and Polars tables.

mod instant;
pub mod kernels;
#[cfg(feature = "polars")]
mod polars;
mod sgp4;
pub mod tables;

#[cfg(feature = "polars")]
pub use self::polars::LazyNotes;
pub use instant::DateTime;
pub use tables::Enriched;
