//! Chebyshev interpolation of several functions at once.
//!
//! The method is that of Press, Teukolsky, Vetterling and Flannery (2007), *Numerical Recipes*,
//! third edition, section 5.8. The module `day` works through its error.

use std::f64::consts::PI;
use std::sync::OnceLock;

const MAX_NODES: usize = 24;

/// The Chebyshev nodes of one count, and what turns values there into coefficients.
struct Nodes {
    positions: Vec<f64>,
    /// Element `[node][j]` is `2 T_j(x) / count`, at the node's position `x`.
    weights: Vec<Vec<f64>>,
}

impl Nodes {
    fn of_count(count: usize) -> &'static Nodes {
        static BY_COUNT: [OnceLock<Nodes>; MAX_NODES + 1] = [const { OnceLock::new() }; _];
        BY_COUNT[count].get_or_init(|| {
            let angles = (0..count).map(|node| PI * (node as f64 + 0.5) / count as f64);
            let weights_at = |angle: f64| {
                (0..count).map(|j| 2.0 * (j as f64 * angle).cos() / count as f64).collect()
            };
            Nodes {
                positions: angles.clone().map(f64::cos).collect(),
                weights: angles.map(weights_at).collect(),
            }
        })
    }
}

/// Returns the positions of `COUNT` Chebyshev nodes, from near 1 down to near -1.
pub fn node_positions<const COUNT: usize>() -> [f64; COUNT] {
    let positions = &Nodes::of_count(COUNT).positions;
    std::array::from_fn(|node| positions[node])
}

/// `N` functions over one interval, each approximated by a sum of Chebyshev polynomials.
pub struct ChebyshevFit<const N: usize> {
    midpoint: f64,
    half_width: f64,
    /// Element `[j][k]` multiplies the polynomial `T_j` in function `k`.
    coefficients: Vec<[f64; N]>,
}

impl<const N: usize> ChebyshevFit<N> {
    /// Interpolates `values`, which are those at the [`node_positions`] between `start` and `end`.
    ///
    /// The fit's degree is one less than the number of values.
    pub fn new(start: f64, end: f64, values: &[[f64; N]]) -> Self {
        let mut coefficients = vec![[0.0; N]; values.len()];
        // Differences from the first node's values are fitted, so that a large constant part adds
        // no rounding noise.
        let base = values[0];
        for (values, weights) in values.iter().zip(&Nodes::of_count(values.len()).weights) {
            let differences: [f64; N] = std::array::from_fn(|k| values[k] - base[k]);
            for (coefficient, weight) in coefficients.iter_mut().zip(weights) {
                for k in 0..N {
                    coefficient[k] += differences[k] * weight;
                }
            }
        }
        coefficients[0] = std::array::from_fn(|k| coefficients[0][k] / 2.0 + base[k]);
        Self { midpoint: (start + end) / 2.0, half_width: (end - start) / 2.0, coefficients }
    }

    /// Returns the `N` coefficients of `T_0`, then those of `T_1`, and so on.
    pub fn coefficients(&self) -> &[[f64; N]] {
        &self.coefficients
    }

    /// Returns the value of each function at `argument`, by Clenshaw's recurrence.
    pub fn at(&self, argument: f64) -> [f64; N] {
        let x = (argument - self.midpoint) / self.half_width;
        let mut latest = [0.0; N];
        let mut previous = [0.0; N];
        for coefficient in self.coefficients[1..].iter().rev() {
            let next = std::array::from_fn(|k| coefficient[k] + 2.0 * x * latest[k] - previous[k]);
            previous = latest;
            latest = next;
        }
        std::array::from_fn(|k| self.coefficients[0][k] + (x * latest[k] - previous[k]))
    }
}
