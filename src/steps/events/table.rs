//! Turns the events of a batch's rows into output rows.

use std::sync::Arc;

use arrow_array::UInt32Array;

use crate::columns::timestamp_array;
use crate::simd::Values;
use crate::steps::support::Outputs;
use crate::time::{Clock, Epochs, EpochsRef, Scale};

/// One entry for each output row.
pub struct EventTable<T> {
    rows: Vec<u32>,
    /// `None` stands for a row that could not be searched, and gives null outputs.
    events: Vec<Option<T>>,
    window_starts: Epochs,
    clock: Arc<Clock>,
}

impl<T> EventTable<T> {
    /// Takes each input row's events, or `None` if it has a missing or invalid input.
    pub fn new(events_by_row: Vec<Option<Vec<T>>>, starts: EpochsRef, clock: &Arc<Clock>) -> Self {
        let (mut rows, mut events) = (Vec::new(), Vec::new());
        for (own, row) in events_by_row.into_iter().zip(0..) {
            match own {
                Some(own) => events.extend(own.into_iter().map(Some)),
                None => events.push(None),
            }
            rows.resize(events.len(), row);
        }
        let start =
            |(row, event): (&u32, &Option<T>)| event.as_ref().and(starts.get(*row as usize));
        let window_starts = rows.iter().zip(&events).map(start).collect();
        EventTable { rows, events, window_starts, clock: Arc::clone(clock) }
    }

    fn column(&self, value: fn(&T) -> f64) -> Vec<f64> {
        self.events.iter().map(|event| event.as_ref().map_or(f64::NAN, value)).collect()
    }

    /// Writes the output `name`, a number or a flag.
    pub fn put(&self, out: &mut Outputs, name: &str, value: fn(&T) -> f64) {
        if out.wants(name) {
            out.put(name, self.column(value));
        }
    }

    /// Writes the output `name`, a time that is `seconds` after the window's start, or null for NaN.
    pub fn put_time(&self, out: &mut Outputs, name: &str, seconds: fn(&T) -> f64) {
        out.put_array(name, || {
            let epochs = self
                .clock
                .add_seconds(self.window_starts.as_ref(), Values::Column(&self.column(seconds)));
            Arc::new(timestamp_array(
                self.clock.to_readings(Scale::Utc, epochs.as_ref()).as_ref().iter(),
            ))
        });
    }

    /// Gives each event the columns of its input row.
    pub fn finish(self, out: &mut Outputs) {
        out.set_rows(UInt32Array::from(self.rows));
    }
}
