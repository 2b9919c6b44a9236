//! A body's path over the turning Earth, fitted day by day, and its altitude at a site.
//!
//! Times are in civil seconds, which count UTC from 1970-01-01 at 86,400 a day.

use std::sync::{Arc, OnceLock};

use crate::astro::ephemeris::Observation;
use crate::astro::frame::{EopOutside, Frame, Rotation};
use crate::astro::geodesy::Sites;
use crate::astro::solar_time::{SolarClock, TimeOverrides};
use crate::astro::sun::geocentric::{
    COS_DECLINATION, DIRECTION_SERIES, GREENWICH_HOUR_ANGLE_DEG, GeocentricSun, SIN_DECLINATION,
    SIN_PARALLAX,
};
use crate::astro::sun::topocentric::MeridianSite;
use crate::error::{Error, Result};
use crate::simd::day_table::{DayPolynomials, DayReader, DayTable, PAGE_DAYS};
use crate::simd::*;
use crate::time::{Clock, Epochs, Readings, Scale};

/// Earth's equatorial radius in SPA, which is the unit that [`MeridianSite`] measures in.
const EARTH_RADIUS_KM: f64 = 6_378.14;
pub const MOON_RADIUS_EARTH_RADII: f64 = 1_737.4 / EARTH_RADIUS_KM;

// A track starts with the same series of direction as SPA's Sun. Their rates per second follow.
const HOUR_ANGLE_RATE: usize = DIRECTION_SERIES;
const SIN_DECLINATION_RATE: usize = DIRECTION_SERIES + 1;
const COS_DECLINATION_RATE: usize = DIRECTION_SERIES + 2;
const TRACK_SERIES: usize = DIRECTION_SERIES + 3;

/// A body's Greenwich hour angle, the sine and cosine of its declination, and the sine of its
/// parallax, at each node of a page.
type NodeDirections = [Vec<f64>; DIRECTION_SERIES];

/// A body's apparent geocentric direction on Earth-fixed axes, as polynomials for each day of UTC.
///
/// Days are fitted on first use, and then serve every site.
pub struct BodyTrack {
    table: DayTable,
    /// The first error from a damaged ephemeris. A fit cannot fail, so it is kept for later.
    first_error: Arc<OnceLock<Error>>,
}

/// A site, and the altitude at which a body counts as up there.
#[derive(Clone, Copy, Debug)]
pub struct ObservingSite {
    pub latitude_deg: f64,
    pub longitude_deg: f64,
    pub height_metres: f64,
    pub horizon_deg: f64,
}

/// How a body stands against a site's horizon at one time.
#[derive(Clone, Copy, Debug)]
pub struct AltitudeSample {
    /// The sine of the altitude less the sine of the horizon's. It is positive when the body is up,
    /// and NaN where the ephemeris has no data.
    pub margin: f64,
    /// The margin's rate, per second. It leaves out the change of parallax, which moves an extreme
    /// by far less than the search can tell.
    pub margin_rate: f64,
    /// The margin's second derivative, per second squared, from Earth's rotation alone.
    pub margin_acceleration: f64,
    /// The geocentric hour angle from the site's meridian. It is not wrapped.
    pub hour_angle_deg: f64,
    pub hour_angle_deg_per_second: f64,
}

impl BodyTrack {
    /// Makes the track of `body`, which is observed from Earth's centre with an ephemeris. If
    /// there is none, it makes the track of the Sun by SPA.
    pub fn new(clock: &Arc<Clock>, body: Option<Arc<Observation>>) -> BodyTrack {
        let first_error = Arc::new(OnceLock::new());
        let error_slot = Arc::clone(&first_error);
        let solar_clock = SolarClock { clock: Arc::clone(clock), scale: Scale::Utc };
        let to_itrf = Rotation::new(clock, Frame::Gcrf, Frame::Itrf, EopOutside::Zero, Scale::Utc);
        let table = DayTable::new(move |first_day| {
            let nodes = page_nodes(&solar_clock.clock, first_day);
            let directions = match &body {
                Some(body) => ephemeris_directions(&solar_clock, body, &to_itrf, &nodes),
                None => Ok(spa_directions(&solar_clock, &nodes)),
            };
            let directions = directions.unwrap_or_else(|error| {
                error_slot.get_or_init(|| error);
                filled_directions(f64::NAN, nodes.len())
            });
            move |day| fit_day((day - first_day) as usize, &directions)
        });
        BodyTrack { table, first_error }
    }

    /// Returns a handle through which one thread samples the track without locking.
    pub fn reader(&self) -> TrackReader<'_> {
        TrackReader { table: self.table.reader() }
    }

    /// Fails if the ephemeris was found to be damaged while any day so far was fitted.
    pub fn check_ephemeris(&self) -> Result<()> {
        match self.first_error.get() {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }
}

/// Returns the epochs at which the days of the page from `first_day` are sampled, in the order in
/// which [`fit_day`] uses them.
///
/// The nodes are laid out in civil seconds and then converted, because before 1972 those were not
/// SI seconds.
fn page_nodes(clock: &Clock, first_day: i32) -> Epochs {
    let node_seconds = DayPolynomials::node_seconds();
    let mut days = Vec::new();
    let mut nanos = Vec::new();
    for day in first_day..first_day + PAGE_DAYS {
        for seconds in &node_seconds {
            days.push(f64::from(day));
            nanos.push((seconds * 1e9).round());
        }
    }
    clock.to_epochs(Scale::Utc, Readings::new(days, nanos), &mut |_, _| ())
}

/// Returns directions for `node_count` nodes that hold `value` throughout.
fn filled_directions(value: f64, node_count: usize) -> NodeDirections {
    std::array::from_fn(|_| vec![value; node_count])
}

/// Returns the Sun's directions at `nodes`, by SPA.
fn spa_directions(solar_clock: &SolarClock, nodes: &Epochs) -> NodeDirections {
    let mut time_reader = solar_clock.reader();
    let times = time_reader.ut1_and_tt(nodes.as_ref(), &TimeOverrides::default());
    let mut directions = filled_directions(0.0, nodes.len());
    GeocentricSun::new().evaluate(&times, 0.0, &mut directions.each_mut().map(Vec::as_mut_slice));
    directions
}

/// Returns the directions of `body` at `nodes`, from its ephemeris.
fn ephemeris_directions(
    solar_clock: &SolarClock,
    body: &Observation,
    to_itrf: &Rotation,
    nodes: &Epochs,
) -> Result<NodeDirections> {
    // Where leap seconds are unknown, TT follows the model of Delta T, as it does for SPA's Sun.
    let mut time_reader = solar_clock.reader();
    let times = time_reader.ut1_and_tt(nodes.as_ref(), &TimeOverrides::default());
    let mut tt_readings = Readings::new(nodes.days.clone(), vec![0.0; nodes.len()]);
    tt_readings.shift(Values::Column(times.tt_seconds), 1.0);
    let body_epochs = solar_clock.clock.to_epochs(Scale::Tt, tt_readings, &mut |_, _| ());

    let gcrf_km = body.positions(body_epochs.as_ref())?;
    let itrf_km = to_itrf.positions(nodes.as_ref(), &gcrf_km);
    let mut directions = filled_directions(0.0, nodes.len());
    for node in 0..nodes.len() {
        let [x, y, z] = itrf_km.each_ref().map(|axis| axis[node]);
        let distance_km = x.hypot(y).hypot(z);
        directions[GREENWICH_HOUR_ANGLE_DEG][node] = -y.atan2(x).to_degrees();
        directions[SIN_DECLINATION][node] = z / distance_km;
        directions[COS_DECLINATION][node] = x.hypot(y) / distance_km;
        directions[SIN_PARALLAX][node] = EARTH_RADIUS_KM / distance_km;
    }
    Ok(directions)
}

/// Fits the day with this index in its page to the `directions` at its nodes, and adds the rates.
fn fit_day(day_index: usize, directions: &NodeDirections) -> DayPolynomials {
    /// The mean Sun's hour angle grows by a degree in this time.
    const SECONDS_PER_DEG: f64 = 240.0;
    let mut node = day_index * DayPolynomials::node_seconds().len();
    let mut first_offset_deg = None;
    let day = DayPolynomials::fit(|seconds| {
        let mut values = directions.each_ref().map(|series| series[node]);
        node += 1;
        // A fit needs an hour angle without jumps. Its offset from the time of day changes by
        // far less than half a turn in a day, so any larger change is a wrap to be undone.
        let offset_deg = values[GREENWICH_HOUR_ANGLE_DEG] - seconds / SECONDS_PER_DEG;
        let change_deg = offset_deg - *first_offset_deg.get_or_insert(offset_deg % 360.0);
        values[GREENWICH_HOUR_ANGLE_DEG] -= 360.0 * (change_deg / 360.0).round();
        values
    });
    day.with_rate(GREENWICH_HOUR_ANGLE_DEG, HOUR_ANGLE_RATE)
        .with_rate(SIN_DECLINATION, SIN_DECLINATION_RATE)
        .with_rate(COS_DECLINATION, COS_DECLINATION_RATE)
}

/// Samples a [`BodyTrack`] for one thread.
pub struct TrackReader<'a> {
    table: DayReader<'a>,
}

impl TrackReader<'_> {
    /// Returns `count` samples of the body's altitude. `site_and_time` gives the site and the civil
    /// seconds of the sample with each index.
    ///
    /// The altitude is that of the upper limb of a body of `limb_radius`, in Earth radii. A radius
    /// of 0 gives that of the centre.
    pub fn sample<'s>(
        &self,
        limb_radius: f64,
        count: usize,
        site_and_time: impl Fn(usize) -> (&'s ObservingSite, f64),
    ) -> Vec<AltitudeSample> {
        let mut samples = Vec::with_capacity(count);
        let mut input_scratch = Scratch::<6>::new();
        let mut track_scratch = Scratch::<TRACK_SERIES>::new();
        let mut output_scratch = Scratch::<4>::new();
        for block in blocks(count) {
            let [latitude_deg, longitude_deg, height_metres, horizon_deg, days, nanos] =
                input_scratch.all(block.len());
            for (row, index) in block.clone().enumerate() {
                let (site, seconds) = site_and_time(index);
                latitude_deg[row] = site.latitude_deg;
                longitude_deg[row] = site.longitude_deg;
                height_metres[row] = site.height_metres;
                horizon_deg[row] = site.horizon_deg;
                days[row] = seconds;
            }
            split_into_days(days, nanos);
            let mut track = track_scratch.all(block.len());
            self.table.evaluate(days, nanos, &mut track);
            let track = track.map(|column| &*column);

            let sites = Sites {
                latitude_deg: Values::Column(latitude_deg),
                longitude_deg: Values::Column(longitude_deg),
                height_metres: Values::Column(height_metres),
            };
            let [margin, margin_rate, margin_acceleration, hour_angle_deg] =
                output_scratch.all(block.len());
            let mut out =
                AltitudeColumns { margin, margin_rate, margin_acceleration, hour_angle_deg };
            write_altitudes(&track, &sites, horizon_deg, limb_radius, &mut out);
            samples.extend((0..block.len()).map(|row| AltitudeSample {
                margin: out.margin[row],
                margin_rate: out.margin_rate[row],
                margin_acceleration: out.margin_acceleration[row],
                hour_angle_deg: out.hour_angle_deg[row],
                hour_angle_deg_per_second: track[HOUR_ANGLE_RATE][row],
            }));
        }
        samples
    }
}

/// Replaces the civil seconds in `times` by whole days, and writes the rest of each to `nanos`.
fn split_into_days(times: &mut [f64], nanos: &mut [f64]) {
    vectorized!(|simd| {
        for row in vector_starts(times.len()) {
            let seconds = load(simd, times, row);
            let day = (seconds / 86_400.0).floor();
            store(day, times, row);
            store(day.mul_add(-86_400.0, seconds) * 1e9, nanos, row);
        }
    });
}

/// The fields of [`AltitudeSample`] that depend on the site, for one block of samples.
struct AltitudeColumns<'a> {
    margin: &'a mut [f64],
    margin_rate: &'a mut [f64],
    margin_acceleration: &'a mut [f64],
    hour_angle_deg: &'a mut [f64],
}

/// Writes how the body stands against each site's horizon, given the values of its `track`.
///
/// With the latitude φ, the declination δ and the hour angle H, the sine of the altitude is
/// `sin φ sin δ + cos φ cos δ cos H`. The margin's rates are the derivatives of that.
fn write_altitudes(
    track: &[&[f64]; TRACK_SERIES],
    sites: &Sites,
    horizon_deg: &[f64],
    limb_radius: f64,
    out: &mut AltitudeColumns,
) {
    vectorized!(|simd| {
        for row in vector_starts(horizon_deg.len()) {
            let site = MeridianSite::load(simd, sites, row);
            let body = site.equatorial_vector(track, row);
            let inverse_distance = body.length().recip();
            let semidiameter_deg =
                load(simd, track[SIN_PARALLAX], row) * inverse_distance * limb_radius.to_degrees();
            let (sin_horizon, _) =
                math::sin_cos_deg(load(simd, horizon_deg, row) - semidiameter_deg);
            let up = site.rotate_to_horizontal(body).z;
            store(up.mul_sub(inverse_distance, sin_horizon), out.margin, row);

            // But for parallax, `body.x` is cos δ cos H and `body.y` is cos δ sin H.
            let rad_per_second = load(simd, track[HOUR_ANGLE_RATE], row).to_radians();
            let cos_declination_relative_rate = load(simd, track[COS_DECLINATION_RATE], row)
                / load(simd, track[COS_DECLINATION], row);
            let x_rate = body.x.mul_sub(cos_declination_relative_rate, body.y * rad_per_second);
            let z_rate = load(simd, track[SIN_DECLINATION_RATE], row);
            let rate = site.sin_latitude.mul_add(z_rate, site.cos_latitude * x_rate);
            store(rate, out.margin_rate, row);
            let acceleration = -site.cos_latitude * body.x * rad_per_second * rad_per_second;
            store(acceleration, out.margin_acceleration, row);

            let greenwich_hour_angle_deg = load(simd, track[GREENWICH_HOUR_ANGLE_DEG], row);
            store(greenwich_hour_angle_deg + site.longitude_deg, out.hour_angle_deg, row);
        }
    });
}
