//! Runs a plan over files: ordered, parallel, bounded and atomic.

mod atomic;
mod feed;
mod job;
mod jobs;
pub mod memory;
mod monitor;
mod ordered;
pub mod provenance;
mod rejects;
mod report;
mod run;
mod transfer;

pub use atomic::{PendingOutput, remove_pending, remove_stale, write_whole};
pub use monitor::Monitor;
pub use report::{DataReport, Report, StepReport};
pub use run::{RunOptions, check, run};
