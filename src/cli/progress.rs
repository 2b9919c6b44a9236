//! Shows how far a run is: a bar on a terminal, and otherwise an occasional plain line.

use std::io::IsTerminal;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::say;
use crate::engine::Monitor;

const BAR_PERIOD: Duration = Duration::from_millis(100);
const LINE_PERIOD: Duration = Duration::from_secs(10);

pub fn with_progress<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    let (running, finished) = mpsc::channel::<()>();
    let bar = std::io::stderr().is_terminal().then(ProgressBar::no_length);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut period = if bar.is_some() { Duration::ZERO } else { LINE_PERIOD };
            while finished.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                let [done, total] = [&monitor.rows_done, &monitor.rows_total]
                    .map(|count| count.load(Ordering::Relaxed));
                match &bar {
                    Some(bar) => {
                        draw(bar, done, total);
                        period = BAR_PERIOD;
                    }
                    None if total > 0 => say(format_args!("{done} of {total} rows")),
                    None => say(format_args!("{done} rows")),
                }
            }
            bar.inspect(|bar| bar.finish_and_clear());
        });
        let _running = running;
        work()
    })
}

fn draw(bar: &ProgressBar, done: u64, total: u64) {
    let template = if total > 0 {
        "{wide_bar} {human_pos}/{human_len} rows, {eta} left"
    } else {
        "{spinner} {human_pos} rows, {elapsed}"
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    bar.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
}
