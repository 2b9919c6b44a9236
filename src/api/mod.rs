//! The public forms of instants, kernels and Polars tables.

mod instant;
pub mod kernels;
#[cfg(feature = "polars")]
mod polars;

pub use instant::DateTime;
