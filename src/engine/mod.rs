//! Runs a plan over files, in parallel and in bounded memory, and replaces outputs atomically.
//!
//! A *run* makes every output of a pipeline. A *job* makes one output from its `InputSet`, and a
//! `Transfer` moves that job's rows, one chunk to a thread.

mod atomic;
mod content_hash;
mod file_writer;
mod input_set;
mod job_hash;
mod jobs;
mod open_input;
mod orphans;
mod run_context;
mod text_survey;
#[cfg(target_os = "linux")]
mod write_back;

mod memory_budget;
mod monitor;
mod ordered;
mod overlap;
pub mod provenance;
mod rejects;
mod report;
mod run;
mod seal;
mod temporary_files;
mod transfer;

pub use atomic::{PendingOutput, write_whole};
pub use monitor::Monitor;
pub use report::{DataReport, Report, StepReport};
pub use run::{RunOptions, check, run, thread_pool};
pub use temporary_files::{remove_pending, remove_stale, touch_pending};
