//! The apparent Sun and Moon from a polynomial for each day, which spares rows the light time.
//!
//! By the bound in `simd::day`, the Sun's fit is off by under 1e-6 km, most of it from Earth's monthly
//! swing about its barycentre with the Moon. The Moon itself is too fast for a fit, so only the 40 km
//! between its apparent and its geometric position are fitted, to 1e-7 km.
//!
//! A day on which a segment of the ephemeris starts or ends is not fitted, and a fit is checked at both
//! ends of its day. Without a fit, the day's rows are computed in full.

use std::sync::Arc;

use super::Observation;
use crate::error::Result;
use crate::simd::day_table::{DayPolynomials, DayTable};
use crate::time::{DAY_NANOS, Epoch, Epochs, EpochsRef, SECOND_NANOS};

/// A fit is used if it misses the day's ends by less than this share of the body's distance.
const MAX_RELATIVE_ERROR: f64 = 1e-12;
/// The Sun's light takes less than this to reach Earth.
const MAX_LIGHT_SECONDS: f64 = 600.0;
/// A day may end in a leap second.
const DAY_ENDS_NANOS: [i64; 2] = [0, DAY_NANOS + SECOND_NANOS];

/// A body's apparent geocentric position in km, on ICRF axes.
pub struct FittedPositions {
    apparent: Arc<Observation>,
    /// The position that the fit is added to, if it is not of the whole position.
    base: Option<Arc<Observation>>,
    table: DayTable,
}

impl FittedPositions {
    pub fn of_sun(apparent: Arc<Observation>) -> FittedPositions {
        FittedPositions::new(apparent, None)
    }

    pub fn of_moon(apparent: Arc<Observation>, geometric: Observation) -> FittedPositions {
        FittedPositions::new(apparent, Some(Arc::new(geometric)))
    }

    fn new(apparent: Arc<Observation>, base: Option<Arc<Observation>>) -> FittedPositions {
        let (body, subtracted) = (Arc::clone(&apparent), base.clone());
        let table = DayTable::by_day(move |day| {
            // Damage to a file is reported by the rows that need that part of it.
            let fit = fit_day(&body, subtracted.as_deref(), day).ok().flatten();
            fit.unwrap_or_else(|| DayPolynomials::fit(|_| [f64::NAN; 3]))
        });
        FittedPositions { apparent, base, table }
    }

    /// Returns x, y and z at each epoch, with the gaps and errors of [`Observation::positions`].
    pub fn positions(&self, epochs: EpochsRef) -> Result<[Vec<f64>; 3]> {
        let mut positions = [(); 3].map(|()| vec![0.0; epochs.len()]);
        let columns = &mut positions.each_mut().map(Vec::as_mut_slice);
        self.table.reader().evaluate(epochs.days, epochs.nanos, columns);
        if let Some(base) = &self.base {
            for (column, base) in positions.iter_mut().zip(base.positions(epochs)?) {
                column.iter_mut().zip(base).for_each(|(value, base)| *value += base);
            }
        }
        let unfitted: Vec<usize> =
            (0..epochs.len()).filter(|row| positions[0][*row].is_nan()).collect();
        let unfitted_epochs: Epochs = unfitted.iter().map(|row| epochs.get(*row)).collect();
        for (column, exact) in
            positions.iter_mut().zip(self.apparent.positions(unfitted_epochs.as_ref())?)
        {
            unfitted.iter().zip(exact).for_each(|(row, value)| column[*row] = value);
        }
        Ok(positions)
    }

    /// Tells the user why there is no position at `epoch`, and what to do about it.
    pub fn explain_gap(&self, epoch: Epoch) -> String {
        self.apparent.explain_gap(epoch)
    }
}

/// Fits `apparent` less any `base` over one day. It returns `None` if the day can have no fit.
fn fit_day(
    apparent: &Observation,
    base: Option<&Observation>,
    day: i32,
) -> Result<Option<DayPolynomials>> {
    if !apparent.is_unbroken(DAY_ENDS_NANOS.map(|nanos| Epoch { day, nanos }), MAX_LIGHT_SECONDS) {
        return Ok(None);
    }
    let node_seconds = DayPolynomials::node_seconds();
    let nanos = node_seconds
        .map(|seconds| (seconds * 1e9).round() as i64)
        .into_iter()
        .chain(DAY_ENDS_NANOS);
    let epochs: Epochs = nanos.map(|nanos| Some(Epoch { day, nanos })).collect();
    let apparent_km = apparent.positions(epochs.as_ref())?;
    let base_km = base.map(|base| base.positions(epochs.as_ref())).transpose()?;
    let value_at = |index: usize| {
        [0, 1, 2].map(|axis| {
            apparent_km[axis][index] - base_km.as_ref().map_or(0.0, |base| base[axis][index])
        })
    };
    let fit = DayPolynomials::through(&std::array::from_fn(value_at));
    let distance_km = apparent_km.iter().map(|axis| axis[0] * axis[0]).sum::<f64>().sqrt();
    let meets_end = |(nanos, index): (i64, usize)| {
        (value_at(index).into_iter().enumerate()).all(|(axis, exact)| {
            (fit.at(axis, nanos as f64) - exact).abs() <= MAX_RELATIVE_ERROR * distance_km
        })
    };
    Ok(DAY_ENDS_NANOS.into_iter().zip(node_seconds.len()..).all(meets_end).then_some(fit))
}
