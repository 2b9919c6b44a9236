//! Adds frame rotations, solar position, JPL ephemerides and time scales to Arrow tables.
//!
//! A [`Pipeline`] is written in TOML. [`Pipeline::run`] goes from files to files, and
//! [`Pipeline::plan`] gives a [`Plan`] that enriches batches in memory:
//!
//! ```
//! use std::sync::Arc;
//! use skymill::arrow_array::{ArrayRef, RecordBatch, TimestampSecondArray};
//!
//! let time = TimestampSecondArray::from(vec![1_718_971_200]).with_timezone("UTC");
//! let batch = RecordBatch::try_from_iter([("time", Arc::new(time) as ArrayRef)])?;
//! let pipeline = skymill::Pipeline::from_toml(
//!     r#"
//!     [[step]]
//!     op = "solar"
//!     latitude = 51.48
//!     longitude = 0
//!     "#,
//! )?;
//! let enriched = pipeline.plan(batch.schema())?.apply(&batch)?;
//! assert!(enriched.column_by_name("sun_zenith").is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Some helpers serve only the command. The build with `cli` finds what is really unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod astro;
#[cfg(feature = "cli")]
mod cli;
mod columns;
mod config;
mod dataset;
mod engine;
mod error;
mod expression;
#[cfg(feature = "cli")]
mod fetch;
mod file_stamp;
mod files;
mod formats;
#[doc(hidden)]
pub mod internal;
mod join;
#[cfg(feature = "cli")]
mod manual;
mod note;
mod orbits;
mod pipeline;
#[cfg(feature = "cli")]
mod plot;
mod reference;
mod simd;
mod steps;
mod storage;
mod suggest;
mod table_metadata;
mod time;
mod units;
mod wording;

#[cfg(feature = "polars")]
pub use api::LazyNotes;
pub use api::{DateTime, Enriched, kernels};
pub use engine::{DataReport, Report, StepReport};
pub use error::{Error, ErrorKind};
pub use note::Note;
pub use pipeline::{Pipeline, Plan};
pub use time::{Duration, Instant, Scale};
/// The versions of the Arrow crates whose types appear in this API.
pub use {arrow_array, arrow_schema};

/// Locks a mutex, poisoned or not. No panic in this crate leaves shared data half-changed.
fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// Runs `work` on threads that end with it. Rayon's global ones would not survive a fork.
fn on_own_threads<T: Send>(work: impl FnOnce() -> T + Send) -> error::Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().build();
    Ok(pool
        .map_err(|cause| Error::new(ErrorKind::Io, format_args!("cannot start threads: {cause}")))?
        .install(work))
}

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct ManualExamples;
