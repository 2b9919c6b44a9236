//! Watches a run from the main thread: shows its progress, and stops it on a signal.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::say;
use crate::engine::{self, Monitor};

const TICK: Duration = Duration::from_millis(20);
const LINE_PERIOD: Duration = Duration::from_secs(10);
/// A run that waits on a pipe never sees the request to stop.
const PATIENCE: Duration = Duration::from_secs(1);

/// The signal that has come, or 0.
pub struct Signal(Arc<AtomicUsize>);

impl Signal {
    /// Without handlers a run is simply killed, which loses nothing either.
    pub fn listen() -> Signal {
        let signal = Signal(Arc::default());
        for number in [SIGINT, SIGTERM] {
            let _ =
                signal_hook::flag::register_usize(number, Arc::clone(&signal.0), number as usize);
        }
        // Turns a file size limit into a failed write.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        signal
    }

    pub fn exit_code(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8)
            .filter(|number| *number != 0)
            .map(|number| 128 + number)
    }
}

/// `last_words` is called if the process has to exit while `work` still runs.
pub fn watch<T: Send>(
    monitor: &Monitor,
    signal: &Signal,
    quiet: bool,
    work: impl FnOnce() -> T + Send,
    last_words: impl FnOnce(),
) -> T {
    let (running, finished) = mpsc::channel::<()>();
    let bar = (!quiet && std::io::stderr().is_terminal()).then(ProgressBar::no_length);
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || (work(), drop(running)).0);
        let (mut last_line, mut stopped_at) = (Instant::now(), None);
        loop {
            let [done, total] = progress(monitor);
            match &bar {
                Some(bar) => draw(bar, done, total, monitor),
                None if !quiet && last_line.elapsed() >= LINE_PERIOD => {
                    last_line = Instant::now();
                    say(line(done, total, monitor));
                }
                None => {}
            }
            if finished.recv_timeout(TICK) != Err(RecvTimeoutError::Timeout) {
                break;
            }
            if let Some(code) = signal.exit_code() {
                monitor.stop();
                if stopped_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                    bar.inspect(|bar| bar.finish_and_clear());
                    last_words();
                    let _no_more_files = engine::remove_pending();
                    std::process::exit(code.into());
                }
            }
        }
        bar.inspect(|bar| bar.finish_and_clear());
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn counts_files(monitor: &Monitor) -> bool {
    monitor.outputs_total.load(Ordering::Relaxed) > 1
}

/// Done and total, in files or rows. The total is 0 while it is unknown.
fn progress(monitor: &Monitor) -> [u64; 2] {
    let counts = if counts_files(monitor) {
        [&monitor.outputs_done, &monitor.outputs_total]
    } else {
        [&monitor.rows_done, &monitor.rows_total]
    };
    counts.map(|count| count.load(Ordering::Relaxed))
}

fn unit(monitor: &Monitor) -> &'static str {
    if counts_files(monitor) { "files" } else { "rows" }
}

fn line(done: u64, total: u64, monitor: &Monitor) -> String {
    let of_total = if total > 0 { format!(" of {total}") } else { String::new() };
    format!("{done}{of_total} {} done", unit(monitor))
}

fn draw(bar: &ProgressBar, done: u64, total: u64, monitor: &Monitor) {
    let template = if total > 0 {
        "{wide_bar} {human_pos}/{human_len} {msg}, {eta} left"
    } else {
        "{spinner} {human_pos} {msg}, {elapsed}"
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    bar.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
    bar.set_message(unit(monitor));
}
