//! Chebyshev interpolation of several series at once.

use std::f64::consts::PI;

/// `N` series over an interval, each a Chebyshev sum.
pub struct Fit<const N: usize> {
    middle: f64,
    radius: f64,
    terms: Vec<[f64; N]>,
}

impl<const N: usize> Fit<N> {
    /// Interpolates `series` at `nodes` Chebyshev nodes between `start` and `end`.
    pub fn new(
        start: f64,
        end: f64,
        nodes: usize,
        mut series: impl FnMut(f64) -> [f64; N],
    ) -> Self {
        let (middle, radius) = ((start + end) / 2.0, (end - start) / 2.0);
        let mut terms = vec![[0.0; N]; nodes];
        // Fitting differences keeps a large constant part from adding rounding noise.
        let mut base = None;
        for node in 0..nodes {
            let x = (PI * (node as f64 + 0.5) / nodes as f64).cos();
            let values = series(middle + radius * x);
            let base = base.get_or_insert(values);
            let (mut basis, mut next) = (1.0, x);
            for term in &mut terms {
                for k in 0..N {
                    term[k] += (values[k] - base[k]) * basis * 2.0 / nodes as f64;
                }
                (basis, next) = (next, 2.0 * x * next - basis);
            }
        }
        let base = base.unwrap_or([0.0; N]);
        terms[0] = std::array::from_fn(|k| terms[0][k] / 2.0 + base[k]);
        Self { middle, radius, terms }
    }

    pub fn terms(&self) -> &[[f64; N]] {
        &self.terms
    }

    /// Clenshaw's recurrence.
    pub fn at(&self, argument: f64) -> [f64; N] {
        let x = (argument - self.middle) / self.radius;
        let (mut near, mut far) = ([0.0; N], [0.0; N]);
        for term in self.terms[1..].iter().rev() {
            (near, far) = (std::array::from_fn(|k| term[k] + 2.0 * x * near[k] - far[k]), near);
        }
        std::array::from_fn(|k| self.terms[0][k] + (x * near[k] - far[k]))
    }
}
