//! TDB-TT at the geocentre.
//!
//! The series is that of L. Fairhead and P. Bretagnon (1990), "An analytical formula for the time
//! transformation TB-TT", Astronomy and Astrophysics 229, 240-247. It is used in the full form of
//! SOFA's routine `iauDtdb`, with SOFA's adjustment to JPL's planetary masses and without the
//! topocentric terms. SOFA gives its accuracy as 3 ns from 1950 to 2050.

use std::sync::LazyLock;

use crate::simd::harmonics::PoissonSeries;

/// The terms of the series. Each is four little-endian doubles: the power of time, the amplitude
/// in seconds, the rate in radians per Julian millennium, and the phase in radians.
static TERMS_FILE: &[u8] = include_bytes!("../../data/tdb.bin");
/// The highest power of time in the series.
const MAX_POWER: u8 = 4;

/// The number of nodes in a page. The module `simd::day` works out the error that this leaves.
const NODES: usize = 12;

static SERIES: LazyLock<PoissonSeries<NODES>> =
    LazyLock::new(|| PoissonSeries::new((0..=MAX_POWER).map(terms_of_power)));

/// Returns the terms that multiply one power of time, each as its amplitude in seconds, its phase
/// in degrees and its rate in degrees per Julian millennium.
fn terms_of_power(wanted_power: u8) -> impl Iterator<Item = [f64; 3]> {
    let (doubles, _) = TERMS_FILE.as_chunks::<8>();
    let (terms, _) = doubles.as_chunks::<4>();
    terms
        .iter()
        .map(|term| term.map(f64::from_le_bytes))
        .filter(move |[power, ..]| *power == f64::from(wanted_power))
        .map(|[_, amplitude, rate, phase]| [amplitude, phase.to_degrees(), rate.to_degrees()])
}

/// Returns TDB-TT in seconds at the nodes of a page, given the days of TT from J2000 to its middle.
pub fn tdb_minus_tt_seconds(middle_days: f64) -> [f64; NODES] {
    SERIES.at_nodes(middle_days)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::harmonics::node_offsets_days;
    use crate::time::{CENTURY_DAYS, J2000_JD};

    #[test]
    fn agrees_with_sofars_from_year_minus_2000_to_6000() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let days = (random.f64() * 80.0 - 40.0) * CENTURY_DAYS;
            for (ours, offset) in
                tdb_minus_tt_seconds(days).iter().zip(node_offsets_days::<NODES>())
            {
                let theirs = sofars::ts::dtdb(J2000_JD, days + offset, 0.0, 0.0, 0.0, 0.0);
                let error = (ours - theirs).abs();
                assert!(error < 2e-14, "{error:e} s at {days} days");
            }
        }
    }
}
