//! Fits a costly function of TT, so that it is evaluated only a few times for many days.

use super::Timekeeping;
use crate::simd::chebyshev::ChebyshevFit;
use crate::simd::day_table::PAGE_DAYS;

/// `N` slowly changing functions of TT, as Chebyshev fits over one page of a day table.
///
/// Times are days of TT since J2000 in two parts that add up, which keeps their precision.
pub struct SlowSeries<const N: usize> {
    /// The days since J2000 at which the fit's argument is zero.
    origin_days: f64,
    fit: ChebyshevFit<N>,
}

impl<const N: usize> SlowSeries<N> {
    /// Fits the [`PAGE_DAYS`] civil days from `first_day`. `at_nodes` is given the time of their
    /// middle, and returns the values at the page's nodes.
    pub fn new<const NODES: usize>(
        timekeeping: &Timekeeping,
        first_day: i32,
        at_nodes: impl FnOnce(f64, f64) -> [[f64; N]; NODES],
    ) -> Self {
        let (origin_days, start_days) = timekeeping.tt_days(first_day, 0.0);
        let end_days = start_days + f64::from(PAGE_DAYS);
        let values = at_nodes(origin_days, (start_days + end_days) / 2.0);
        Self { origin_days, fit: ChebyshevFit::new(start_days, end_days, &values) }
    }

    /// Returns the fitted values at a time within the page.
    pub fn at(&self, (whole_days, part_days): (f64, f64)) -> [f64; N] {
        self.fit.at(whole_days - self.origin_days + part_days)
    }
}
