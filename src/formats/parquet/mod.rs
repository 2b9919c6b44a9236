//! Parquet.

mod doubles;
mod encoders;
mod layout;
mod read;
mod verbatim;
mod write;

pub use read::open;
pub use verbatim::{RowGroup, Verbatim};
pub use write::create;
