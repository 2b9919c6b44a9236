//! Collects rows into blocks of one kind of element set, and writes their states.

use super::kernel::{BlockResults, propagate_block, propagate_tile};
use super::{MAX_MINUTES, Sgp4Model, VectorConstants};
use crate::simd::{BLOCK_ROWS, LANES, OutputColumn, StateColumns, TILE_ROWS};

/// Writes the states in TEME, in km and km/s, of the rows that are added to it. They are complete
/// after [`Propagation::finish`]. A row with no time, or for which SGP4 fails, gets NaN.
pub struct Propagation<'a, 'o> {
    /// The rows near Earth, and those in deep space.
    waiting: [WaitingRows<'a>; 2],
    results: Box<BlockResults>,
    out: [OutputColumn<'o>; 6],
}

/// Less than a block of rows.
#[derive(Default)]
struct WaitingRows<'a> {
    rows: Vec<u32>,
    models: Vec<&'a Sgp4Model>,
    minutes: Vec<f64>,
}

impl<'a, 'o> Propagation<'a, 'o> {
    pub fn new(out: StateColumns<OutputColumn<'o>>) -> Self {
        Propagation {
            waiting: Default::default(),
            results: BlockResults::new(),
            out: out.into_array(),
        }
    }

    /// Adds `rows`, which are the `minutes` from the epoch of `model`.
    #[inline]
    pub fn add(&mut self, model: &'a Sgp4Model, rows: &[u32], minutes: &[f64]) {
        let (earliest, latest) = model.decay.safe_minutes().into_inner();
        if minutes.iter().fold(true, |all, time| all & (earliest <= *time) & (*time <= latest)) {
            return self.add_valid(model, rows, minutes);
        }
        for (row, minutes) in rows.iter().zip(minutes) {
            if minutes.abs() <= MAX_MINUTES && !model.has_decayed_by(*minutes) {
                self.add_valid(model, &[*row], &[*minutes]);
            } else {
                self.add_missing(&[*row]);
            }
        }
    }

    /// Adds one row whose `minutes` are within [`Sgp4Model::safe_minutes_near_earth`].
    #[inline]
    pub fn add_safe_row(&mut self, model: &'a Sgp4Model, row: u32, minutes: f64) {
        model.secular.prefetch();
        let waiting = &mut self.waiting[0];
        waiting.rows.push(row);
        waiting.minutes.push(minutes);
        waiting.models.push(model);
        if waiting.rows.len() == BLOCK_ROWS {
            self.write(0);
        }
    }

    /// Writes the rows from `first_row` on, which are at most a tile, and whose `minutes` are all safe.
    pub fn write_safe_vectors(
        &mut self,
        vectors: &[&VectorConstants],
        first_row: usize,
        minutes: &[f64; TILE_ROWS],
    ) {
        propagate_tile(vectors, false, (minutes, 0), &mut self.results.rows);
        let row_count = vectors.len() * LANES;
        for (column, values) in self.out.iter_mut().zip(&self.results.rows.state) {
            if let Some(cells) = column.as_mut_slice().get_mut(first_row..first_row + row_count) {
                cells.copy_from_slice(&values[..row_count]);
            }
        }
    }

    /// Adds rows that have no element set.
    pub fn add_missing(&mut self, rows: &[u32]) {
        for column in &mut self.out {
            rows.iter().for_each(|row| column.set(*row as usize, f64::NAN));
        }
    }

    pub fn finish(mut self) {
        (0..self.waiting.len()).for_each(|kind| self.write(kind));
    }

    #[inline]
    fn add_valid(&mut self, model: &'a Sgp4Model, mut rows: &[u32], mut minutes: &[f64]) {
        let kind = usize::from(model.deep_space.is_some());
        while !rows.is_empty() {
            let waiting = &mut self.waiting[kind];
            let count = rows.len().min(BLOCK_ROWS - waiting.rows.len());
            waiting.rows.extend_from_slice(&rows[..count]);
            waiting.minutes.extend_from_slice(&minutes[..count]);
            waiting.models.resize(waiting.rows.len(), model);
            (rows, minutes) = (&rows[count..], &minutes[count..]);
            if waiting.rows.len() == BLOCK_ROWS {
                self.write(kind);
            }
        }
    }

    /// Propagates the waiting rows of one kind, and writes them.
    fn write(&mut self, kind: usize) {
        let WaitingRows { rows, models, minutes } = &mut self.waiting[kind];
        propagate_block(models, minutes, &mut self.results);
        crate::simd::scatter(&self.results.rows.state, rows, &mut self.out);
        rows.clear();
        models.clear();
        minutes.clear();
    }
}
