//! The public forms of instants and kernels, over the embedded reference data.

mod instant;
pub mod kernels;

pub use instant::DateTime;
