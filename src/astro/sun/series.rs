//! Sums SPA's series for the Sun's geocentric position, and fits them with a polynomial a day.
//!
//! This covers sections 3.2 to 3.10 and appendix A.1 of Reda and Andreas, "Solar Position Algorithm
//! for Solar Radiation Applications", NREL/TP-560-34302, revised 2008. The tables' days are those
//! of TT.

use std::sync::LazyLock;

use super::geocentric::{
    COS_DECLINATION, DECLINATION_DEG, DISTANCE_AU, EQUATION_OF_TIME_MINUTES, GEOCENTRIC_SERIES,
    GREENWICH_HOUR_ANGLE_DEG, RIGHT_ASCENSION_DEG, SIN_DECLINATION, SIN_PARALLAX,
};
use super::terms::{LATITUDE, LONGITUDE, NUTATION, PeriodicSeries, RADIUS};
use crate::simd::chebyshev::ChebyshevFit;
use crate::simd::day_table::{DayPolynomials, DayTable, PAGE_DAYS};
use crate::simd::harmonics::{ArgumentSeries, PAGE_NODES, PoissonSeries, Term, node_offsets_days};
use crate::simd::*;
use crate::time::{CENTURY_DAYS, J2000_DAY};

/// The aberration in longitude at 1 au, which is to be divided by the distance (section 3.6).
pub const ABERRATION_DEG_AU: f64 = -20.4898 / 3600.0;
/// The Sun's horizontal parallax at 1 au, which is to be divided by the distance (section 3.12).
pub const PARALLAX_DEG_AU: f64 = 8.794 / 3600.0;

/// The arguments X0 to X4 of nutation (section 3.4), as cubics in Julian centuries of TT since
/// J2000, highest power first.
pub const FUNDAMENTAL_ARGUMENTS_DEG: [[f64; 4]; 5] = [
    // The Moon's mean elongation from the Sun.
    [1.0 / 189_474.0, -0.001_914_2, 445_267.111_48, 297.850_36],
    // The Sun's mean anomaly.
    [-1.0 / 300_000.0, -0.000_160_3, 35_999.050_34, 357.527_72],
    // The Moon's mean anomaly.
    [1.0 / 56_250.0, 0.008_697_2, 477_198.867_398, 134.962_98],
    // The Moon's argument of latitude.
    [1.0 / 327_270.0, -0.003_682_5, 483_202.017_538, 93.271_91],
    // The longitude of the Moon's ascending node.
    [1.0 / 450_000.0, 0.002_070_8, -1_934.136_261, 125.044_52],
];
/// The mean obliquity of the ecliptic (section 3.5), as a polynomial in units of 10,000 Julian
/// years, highest power first.
const MEAN_OBLIQUITY_ARCSEC: [f64; 11] =
    [2.45, 5.79, 27.87, 7.12, -39.05, -249.67, -51.38, 1999.25, -1.55, -4680.93, 84_381.448];
/// The Sun's mean longitude (appendix A.1), as a polynomial in Julian millennia, highest power
/// first.
const MEAN_LONGITUDE_DEG: [f64; 6] =
    [-1.0 / 2e6, -1.0 / 15_300.0, 1.0 / 49_931.0, 0.030_320_28, 360_007.698_277_9, 280.466_456_7];

/// The Sun's equatorial coordinates, with the series that [`equatorial_series`] returns.
pub static EQUATORIAL_TABLE: LazyLock<DayTable> =
    LazyLock::new(|| DayTable::new(|first_day| day_fitter(first_day, equatorial_series)));

/// The intermediate values that only the `spa` step shows, indexed by [`ecliptic_series`].
pub static ECLIPTIC_TABLE: LazyLock<DayTable> = LazyLock::new(|| {
    DayTable::new(|first_day| {
        day_fitter(first_day, |state| {
            let mut series = [0.0; ecliptic_series::COUNT];
            series[ecliptic_series::EARTH_LONGITUDE_DEG] = state.earth_longitude_deg;
            series[ecliptic_series::EARTH_LATITUDE_DEG] = state.earth_latitude_deg;
            series[ecliptic_series::NUTATION_LONGITUDE_DEG] = state.nutation.longitude_deg;
            series[ecliptic_series::NUTATION_OBLIQUITY_DEG] = state.nutation.obliquity_deg;
            series[ecliptic_series::MEAN_OBLIQUITY_ARCSEC] = state.mean_obliquity_arcsec;
            series
        })
    })
});

/// The indices of the series in [`ECLIPTIC_TABLE`].
pub mod ecliptic_series {
    pub const EARTH_LONGITUDE_DEG: usize = 0;
    pub const EARTH_LATITUDE_DEG: usize = 1;
    pub const NUTATION_LONGITUDE_DEG: usize = 2;
    pub const NUTATION_OBLIQUITY_DEG: usize = 3;
    pub const MEAN_OBLIQUITY_ARCSEC: usize = 4;
    pub const COUNT: usize = 5;
}

/// Earth's heliocentric position and the direction of its axis at one time, on the ecliptic of
/// date.
struct EclipticState {
    /// The time, in Julian millennia of TT since J2000.
    millennia: f64,
    /// The longitude is not wrapped, so that it can be fitted, but it lacks some whole turns.
    earth_longitude_deg: f64,
    earth_latitude_deg: f64,
    distance_au: f64,
    nutation: SpaNutation,
    mean_obliquity_arcsec: f64,
}

/// The nutation in longitude (Δψ) and in obliquity (Δε).
struct SpaNutation {
    longitude_deg: f64,
    obliquity_deg: f64,
}

/// Returns a function that fits the values that `series` derives from Earth's state, for a day of
/// the page that starts at `first_day`, in days since 1970-01-01.
///
/// The full sums are costly, so one Chebyshev fit is made over the whole page, and each day's
/// polynomial is fitted to that.
fn day_fitter<const N: usize>(
    first_day: i32,
    series: fn(&EclipticState) -> [f64; N],
) -> impl Fn(i32) -> DayPolynomials {
    let middle_days = f64::from(first_day + PAGE_DAYS / 2) - J2000_DAY;
    let values = ecliptic_states(middle_days).map(|state| series(&state));
    let page_fit = ChebyshevFit::new(0.0, PAGE_DAYS.into(), &values);
    move |day| {
        DayPolynomials::fit(|seconds| page_fit.at(f64::from(day - first_day) + seconds / 86_400.0))
    }
}

/// Converts the published terms, which are cosines in radians, to sines in degrees.
fn to_poisson_series(series: PeriodicSeries) -> PoissonSeries<PAGE_NODES> {
    let as_sine = |[amplitude, phase, rate]: &[f64; 3]| {
        [*amplitude, phase.to_degrees() + 90.0, rate.to_degrees()]
    };
    PoissonSeries::new(series.iter().map(|terms| terms.iter().map(as_sine)))
}

/// The 63 terms of nutation (section 3.4), which give degrees in longitude and in obliquity.
static NUTATION_SERIES: LazyLock<ArgumentSeries<5, 2>> = LazyLock::new(|| {
    /// The amplitudes are published in 1e-4 arcsec.
    const UNITS_PER_DEG: f64 = 36e6;
    let terms = NUTATION.iter().flat_map(|(multiples, [a, b, c, d])| {
        [(0, a, c), (1, b, d)].map(|(power, longitude, obliquity)| Term {
            multiples: multiples.map(f64::from),
            power,
            amplitudes: [[longitude / UNITS_PER_DEG, 0.0], [0.0, obliquity / UNITS_PER_DEG]],
        })
    });
    ArgumentSeries::new(terms, |centuries| {
        FUNDAMENTAL_ARGUMENTS_DEG.map(|cubic| math::scalar_polynomial(centuries, &cubic) % 360.0)
    })
});

/// Sums the series of sections 3.2 to 3.5 at the nodes of a page, whose middle is `middle_days` of
/// TT since J2000.
fn ecliptic_states(middle_days: f64) -> [EclipticState; PAGE_NODES] {
    static ORBIT: LazyLock<[PoissonSeries<PAGE_NODES>; 3]> =
        LazyLock::new(|| [LONGITUDE, LATITUDE, RADIUS].map(to_poisson_series));
    /// The amplitudes are published in 1e-8 rad and 1e-8 au.
    const SCALE: f64 = 1e8;
    let [longitudes, latitudes, distances] =
        ORBIT.each_ref().map(|series| series.at_nodes(middle_days));
    let [longitude_nutations, obliquity_nutations] = NUTATION_SERIES.at_nodes(middle_days);
    // Taking whole turns off the longitude keeps it small, and so keeps its fit precise.
    let whole_turns = (middle_days / 365.25).floor();
    let offsets_days = node_offsets_days::<PAGE_NODES>();
    std::array::from_fn(|node| {
        let millennia = (middle_days + offsets_days[node]) / (10.0 * CENTURY_DAYS);
        EclipticState {
            millennia,
            earth_longitude_deg: (longitudes[node] / SCALE).to_degrees() - 360.0 * whole_turns,
            earth_latitude_deg: (latitudes[node] / SCALE).to_degrees(),
            distance_au: distances[node] / SCALE,
            nutation: SpaNutation {
                longitude_deg: longitude_nutations[node],
                obliquity_deg: obliquity_nutations[node],
            },
            mean_obliquity_arcsec: math::scalar_polynomial(
                millennia / 10.0,
                &MEAN_OBLIQUITY_ARCSEC,
            ),
        }
    })
}

/// Returns the Sun's apparent geocentric coordinates and the equation of time. Angles are not
/// wrapped.
///
/// With the Sun's apparent longitude λ, its latitude β, its mean longitude M and the true
/// obliquity ε:
///
/// ```text
/// α = atan2(sin λ cos ε - tan β sin ε, cos λ)    right ascension, section 3.9
/// δ = asin(sin β cos ε + cos β sin ε sin λ)      declination, section 3.10
/// E = M - 0.0057183° - α + Δψ cos ε              equation of time, appendix A.1
/// ```
///
/// The hour angle depends on UT1, so it cannot be tabulated by TT. Its series holds the right
/// ascension from the mean equinox, `α - Δψ cos ε`, which is later taken from mean sidereal time.
fn equatorial_series(state: &EclipticState) -> [f64; GEOCENTRIC_SERIES] {
    const MINUTES_PER_DEG: f64 = 4.0;
    let within_180 = |angle_deg: f64| angle_deg - 360.0 * (angle_deg / 360.0).round();
    let longitude_deg = state.earth_longitude_deg
        + 180.0
        + state.nutation.longitude_deg
        + ABERRATION_DEG_AU / state.distance_au;
    let obliquity_deg = state.mean_obliquity_arcsec / 3600.0 + state.nutation.obliquity_deg;
    let (sin_lon, cos_lon) = longitude_deg.to_radians().sin_cos();
    let (sin_lat, cos_lat) = (-state.earth_latitude_deg).to_radians().sin_cos();
    let (sin_obliquity, cos_obliquity) = obliquity_deg.to_radians().sin_cos();

    let wrapped_right_ascension_deg =
        (sin_lon * cos_obliquity - sin_lat / cos_lat * sin_obliquity).atan2(cos_lon).to_degrees();
    // The right ascension stays near the longitude, so it can take its whole turns from that.
    let right_ascension_deg =
        longitude_deg + within_180(wrapped_right_ascension_deg - longitude_deg);
    let declination_rad = (sin_lat * cos_obliquity + cos_lat * sin_obliquity * sin_lon).asin();
    let from_mean_equinox_deg = right_ascension_deg - state.nutation.longitude_deg * cos_obliquity;
    let mean_sun_deg = math::scalar_polynomial(state.millennia, &MEAN_LONGITUDE_DEG) - 0.005_718_3;

    let mut series = [0.0; GEOCENTRIC_SERIES];
    series[GREENWICH_HOUR_ANGLE_DEG] = from_mean_equinox_deg;
    series[SIN_DECLINATION] = declination_rad.sin();
    series[COS_DECLINATION] = declination_rad.cos();
    series[SIN_PARALLAX] = (PARALLAX_DEG_AU / state.distance_au).to_radians().sin();
    series[EQUATION_OF_TIME_MINUTES] =
        MINUTES_PER_DEG * within_180(mean_sun_deg - from_mean_equinox_deg);
    series[RIGHT_ASCENSION_DEG] = right_ascension_deg;
    series[DECLINATION_DEG] = declination_rad.to_degrees();
    series[DISTANCE_AU] = state.distance_au;
    series
}
