//! TDB-TT at the geocentre, by the series of Fairhead and Bretagnon (1990).

use std::sync::LazyLock;

use super::CENTURY_DAYS;
use crate::simd::harmonics::PoissonSeries;

/// `data/README.md` has the layout.
static FILE: &[u8] = include_bytes!("../../data/tdb.bin");

static SERIES: LazyLock<PoissonSeries> = LazyLock::new(|| {
    let terms =
        FILE.as_chunks().0.as_chunks::<4>().0.iter().map(|term| term.map(f64::from_le_bytes));
    PoissonSeries::new((0..=4).map(|wanted| {
        let of_power = terms.clone().filter(move |[power, ..]| *power == f64::from(wanted));
        of_power
            .map(|[_, amplitude, rate, phase]| [amplitude, phase.to_degrees(), rate.to_degrees()])
    }))
});

/// `tt_days` are since J2000.
pub fn tdb_less_tt_seconds(tt_days: f64) -> f64 {
    SERIES.at(tt_days / (10.0 * CENTURY_DAYS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::J2000_JD;

    #[test]
    fn agrees_with_sofars_from_year_minus_2000_to_6000() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let days = (random.f64() * 80.0 - 40.0) * CENTURY_DAYS;
            let theirs = sofars::ts::dtdb(J2000_JD, days, 0.0, 0.0, 0.0, 0.0);
            let error = (tdb_less_tt_seconds(days) - theirs).abs();
            assert!(error < 2e-14, "{error:e} s at {days} days");
        }
    }
}
