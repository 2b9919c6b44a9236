//! Interpolates a satellite's states by Lagrange's or Hermite's method.
//!
//! The polynomial through the states around a time is kept in Newton's form, as the divided
//! differences that end at its last node (Stoer and Bulirsch, 2002, *Introduction to Numerical
//! Analysis*, sections 2.1.3 and 2.1.5). Moving on by one state then takes one pass, and gives the
//! same bits as starting afresh. In that pass the lanes hold the components of one state. In the
//! evaluation they hold eight rows that share the window.

use crate::simd::*;

/// The most nodes that a polynomial may have. In Hermite's method, each state is two of them.
pub const MAX_NODES: usize = 32;

/// A position and a velocity at one time.
#[derive(Clone, Copy, Debug)]
pub struct StateSample {
    /// Nanoseconds of TAI since 1970-01-01.
    pub tai_nanos: i128,
    /// The x, y and z, and then their rates per second, which are NaN if they are not known.
    pub state: [f64; 6],
}

/// Which polynomial is laid through the states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polynomial {
    /// Lagrange's through the positions, and another through the velocities.
    Lagrange,
    /// Lagrange's through the positions. Its derivative is the velocity.
    LagrangeOfPositions,
    /// Hermite's, which has both the position and the velocity of each state.
    Hermite,
}

/// The polynomial through a window of consecutive samples.
pub struct Interpolator {
    polynomial: Polynomial,
    /// The number of samples in a full window.
    points: usize,
    /// The index after the window's last sample.
    end: usize,
    node_count: usize,
    /// The time of each node, from the last to the first.
    node_nanos: [i128; MAX_NODES],
    /// The seconds from each node to the last.
    lag_seconds: [f64; MAX_NODES],
    /// Element `k` is the divided difference over the last `k + 1` nodes.
    differences: [[f64; LANES]; MAX_NODES],
}

impl Interpolator {
    /// Prepares for windows of `points` samples, which make at most [`MAX_NODES`] nodes.
    pub fn new(polynomial: Polynomial, points: usize) -> Interpolator {
        Interpolator {
            polynomial,
            points,
            end: 0,
            node_count: 0,
            node_nanos: [0; MAX_NODES],
            lag_seconds: [0.0; MAX_NODES],
            differences: [[0.0; LANES]; MAX_NODES],
        }
    }

    /// Moves the window so that it ends before `samples[end]`. The samples are in rising order of
    /// time, and are the same in every call.
    #[inline(always)]
    pub fn move_to<S: Simd>(&mut self, simd: S, samples: &[StateSample], end: usize) {
        if end == self.end {
            return;
        }
        if end < self.end || end - self.end >= self.points {
            (self.end, self.node_count) = (end - self.points, 0);
        }
        let nodes_per_sample = if self.polynomial == Polynomial::Hermite { 2 } else { 1 };
        for sample in &samples[self.end..end] {
            for _ in 0..nodes_per_sample {
                self.node_count = (self.node_count + 1).min(self.points * nodes_per_sample);
                self.push_node(simd, sample);
            }
        }
        self.end = end;
    }

    /// Makes `sample` the last node, and drops the first unless the count of nodes has grown.
    #[inline(always)]
    fn push_node<S: Simd>(&mut self, simd: S, sample: &StateSample) {
        let [x, y, z, vx, vy, vz] = sample.state;
        let mut difference = Lanes::load_array(
            simd,
            match self.polynomial {
                Polynomial::Lagrange => [x, y, z, vx, vy, vz, 0.0, 0.0],
                _ => [x, y, z, 0.0, 0.0, 0.0, 0.0, 0.0],
            },
        );
        let mut nanos = sample.tai_nanos;
        for order in 0..self.node_count {
            let earlier = std::mem::replace(&mut self.differences[order], difference.to_array());
            nanos = std::mem::replace(&mut self.node_nanos[order], nanos);
            if order + 1 == self.node_count {
                break;
            }
            let lag_seconds = seconds_between(nanos, sample.tai_nanos);
            self.lag_seconds[order + 1] = lag_seconds;
            difference = if lag_seconds == 0.0 {
                // The difference over a node and its repeat is the derivative.
                Lanes::load_array(simd, [vx, vy, vz, 0.0, 0.0, 0.0, 0.0, 0.0])
            } else {
                (difference - Lanes::load_array(simd, earlier)) * (1.0 / lag_seconds)
            };
        }
    }

    /// Writes the position and the velocity at each of `tai_nanos`, which are within the window and
    /// at most a block.
    #[inline(always)]
    pub fn evaluate<S: Simd>(&self, simd: S, tai_nanos: &[i128], out: &mut [[f64; BLOCK_ROWS]; 6]) {
        // The first column holds the times until their states replace them.
        for (seconds, nanos) in out[0].iter_mut().zip(tai_nanos) {
            *seconds = seconds_between(self.node_nanos[0], *nanos);
        }
        let is_derived = self.polynomial != Polynomial::Lagrange;
        for row in vector_starts(tai_nanos.len()) {
            let (seconds, mut state) = (load(simd, &out[0], row), [splat(simd, 0.0); 6]);
            let terms = self.differences.iter().zip(&self.lag_seconds).take(self.node_count);
            for (difference, lag_seconds) in terms.rev() {
                let factor = seconds + *lag_seconds;
                for axis in 0..3 {
                    let rate_term =
                        if is_derived { state[axis] } else { splat(simd, difference[axis + 3]) };
                    state[axis + 3] = state[axis + 3].mul_add(factor, rate_term);
                    state[axis] = state[axis].mul_add(factor, difference[axis]);
                }
            }
            for (values, column) in state.into_iter().zip(&mut *out) {
                store(values, column, row);
            }
        }
    }
}

/// Returns the seconds from one time in nanoseconds to another.
#[inline(always)]
pub fn seconds_between(start_nanos: i128, end_nanos: i128) -> f64 {
    /// The compiler would call the slow conversion for every row, to save a branch.
    #[cold]
    #[inline(never)]
    fn of_centuries(nanos: i128) -> f64 {
        nanos as f64
    }
    let nanos = end_nanos - start_nanos;
    i64::try_from(nanos).map_or_else(|_| of_centuries(nanos), |nanos| nanos as f64) * 1e-9
}
