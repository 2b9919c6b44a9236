//! Finds when a satellite is inside a region, such as a station's sky or Earth's shadow.
//!
//! A region has a *margin*, which is positive inside it. The search samples the margin, and halves
//! each interval until a bound on the satellite's motion proves that it holds no crossing, or exactly
//! one. So a brief event is not missed between two samples. Every round takes one new sample for all
//! the open intervals of many windows, which keeps the vectors of the orbit's kernels full.
//!
//! | Module | Job |
//! |---|---|
//! | `motion` | Bounds the speed and the acceleration between two samples |
//! | `search` | Isolates the crossings, and pairs them into events |
//! | `roots` | Refines crossings and maxima |
//! | `sky`, `shadow` | The margins of the two regions, and their bounds |

mod motion;
pub mod roots;
pub mod search;
pub mod shadow;
pub mod sky;

use crate::error::Result;

/// A time within one of the windows that are searched together.
#[derive(Clone, Copy)]
pub struct Moment {
    pub window: usize,
    /// SI seconds from the window's start.
    pub seconds: f64,
}

/// What the search knows of the satellite at one time. The margin is NaN if there is no state.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub seconds: f64,
    pub margin: f64,
    pub radius_km: f64,
    pub speed_km_s: f64,
    /// The distance and the direction from a station. A region with no station leaves them zero.
    pub range_km: f64,
    pub azimuth_deg: f64,
    pub elevation_deg: f64,
}

impl Sample {
    fn is_inside(&self) -> bool {
        self.margin > 0.0
    }
}

/// A region that a satellite enters and leaves.
pub trait Region {
    /// Returns a sample for each of `moments`.
    fn sample(&mut self, moments: &[Moment]) -> Result<Vec<Sample>>;

    /// Returns whether the margin certainly changes sign at most once between two samples.
    fn crosses_at_most_once(&self, window: usize, earlier: &Sample, later: &Sample) -> bool;
}
