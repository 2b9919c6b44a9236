//! Runs a plan over files: ordered, parallel, bounded and atomic.

mod atomic;
mod ordered;
mod report;
mod run;
mod transfer;

pub use atomic::write_whole;
pub use report::{DataReport, Report, StepReport};
pub use run::{Monitor, check, run};
