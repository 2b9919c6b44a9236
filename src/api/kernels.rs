//! The astronomy over plain slices, or one value at a time, with the embedded reference data.
//!
//! A NaN among the inputs gives NaN results for that row, and is no error. For other reference data
//! and every other output, use a [`Pipeline`](crate::Pipeline).
//!
//! ```
//! use skymill::kernels::{Frame, FrameRotation};
//!
//! let rotation = FrameRotation::new(Frame::Gcrf, Frame::Itrf);
//! let time = "2024-03-04T05:06:07Z".parse()?;
//! let [x, y, z, ..] = rotation.one(time, [7000.0, 0.0, 0.0, 0.0, 7.5, 0.0])?;
//! assert!((x.hypot(y).hypot(z) - 7000.0).abs() < 1e-9);
//! # Ok::<(), skymill::Error>(())
//! ```

use std::ops::Range;
use std::sync::Arc;

pub use super::sgp4::Sgp4;
pub use crate::astro::ephemeris::Correction;
pub use crate::astro::frame::Frame;
pub use crate::astro::geodesy::Sites;
pub use crate::astro::sun::topocentric::Atmosphere;
pub use crate::simd::Values;

use crate::astro::ephemeris::Observation;
use crate::astro::frame::{EopOutside, Rotation, RotationOutputs};
use crate::astro::solar_time::{SolarClock, TimeOverrides};
use crate::astro::sun::position::{SolarAngles, SolarInputs, solar_angles};
use crate::config::{Key, KeyKind};
use crate::error::{Error, Result};
use crate::reference::ReferenceData;
use crate::reference::embedded::{CLOCK, EOP};
use crate::simd::{OutputColumn, StateColumns};
use crate::steps::support::MODEL_DAYS;
use crate::steps::support::shared_keys::{
    ATMOS_REFRACT, HEIGHT, LATITUDE, LONGITUDE, PRESSURE, TEMPERATURE,
};
use crate::time::{BatchEpochs, Epochs, Instant, Scale};

/// A rotation from one frame to another, by the IERS Conventions (2010) and IAU 2006/2000A.
///
/// Keep it for all your calls, because it caches the series that it fits for each day. It can be
/// shared between threads.
///
/// # Examples
///
/// ```
/// use skymill::kernels::{Frame, FrameRotation};
///
/// let time = "2024-03-04T05:06:07Z".parse()?;
/// let teme = [7000.0, 0.0, 0.0, 0.0, 7.5, 0.0];
/// let itrf = FrameRotation::new(Frame::Teme, Frame::Itrf).one(time, teme)?;
/// let back = FrameRotation::new(Frame::Itrf, Frame::Teme).one(time, itrf)?;
/// assert!(back.iter().zip(teme).all(|(back, teme)| (back - teme).abs() < 1e-9));
/// # Ok::<(), skymill::Error>(())
/// ```
pub struct FrameRotation(Rotation);

impl FrameRotation {
    /// Prepares the rotation from the frame `from` to the frame `to`. Nothing is computed until its
    /// first use.
    pub fn new(from: Frame, to: Frame) -> FrameRotation {
        FrameRotation(Rotation::new(&CLOCK, from, to, EopOutside::Error, Scale::Utc))
    }

    /// Rotates a state for each of `times`, and writes the results to `out`.
    ///
    /// The columns of `state` and `out` are x, y, z, vx, vy and vz. Positions may have any unit of
    /// length, and velocities are in that unit per second.
    ///
    /// # Errors
    ///
    /// Fails if a column's length differs from that of `times`, or if a time is out of range. A
    /// rotation to or from TEME, CIRS, TIRS or ITRF is limited to the span of the embedded Earth
    /// orientation data, and any other to the years -2000 to 6000.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::kernels::{Frame, FrameRotation};
    ///
    /// // In six hours, Earth turns by a little over a right angle.
    /// let times = ["2024-03-04T00:00:00Z".parse()?, "2024-03-04T06:00:00Z".parse()?];
    /// let zeros: &[f64] = &[0.0; 2];
    /// let state = [&[6378.0; 2][..], zeros, zeros, zeros, zeros, zeros];
    /// let mut out = [[0.0; 2]; 6];
    /// let rotation = FrameRotation::new(Frame::Itrf, Frame::Gcrf);
    /// rotation.apply(&times, state, out.each_mut().map(|column| &mut column[..]))?;
    ///
    /// let [x, y, ..] = out;
    /// let turned_deg = (y[1].atan2(x[1]) - y[0].atan2(x[0])).to_degrees().rem_euclid(360.0);
    /// assert!((turned_deg - 90.25).abs() < 0.01);
    /// # Ok::<(), skymill::Error>(())
    /// ```
    pub fn apply(&self, times: &[Instant], state: [&[f64]; 6], out: [&mut [f64]; 6]) -> Result<()> {
        check_lengths(times, state.iter().map(|column| column.len()))?;
        check_lengths(times, out.iter().map(|column| column.len()))?;
        let epochs = if self.0.needs_eop {
            let description = format!("the Earth orientation data, {}", EOP.0.describe_span());
            epochs_within(times, &CLOCK.timekeeping.eop_days(), &description)?
        } else {
            epochs_within(times, &MODEL_DAYS, MODEL_YEARS)?
        };
        let mut out =
            RotationOutputs { state: StateColumns::from_array(out), ..Default::default() };
        self.0.apply(&epochs, &StateColumns::from_array(state), &mut out);
        Ok(())
    }

    /// Rotates one state, given and returned as x, y, z, vx, vy and vz.
    ///
    /// # Errors
    ///
    /// Fails if `time` is out of range, as [`FrameRotation::apply`] does.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::kernels::{Frame, FrameRotation};
    ///
    /// let rotation = FrameRotation::new(Frame::Gcrf, Frame::Itrf);
    /// let state = [7000.0, 0.0, 0.0, 0.0, 7.5, 0.0];
    /// assert!(rotation.one("2024-03-04T05:06:07Z".parse()?, state).is_ok());
    /// // There are no Earth orientation data for 1900.
    /// assert!(rotation.one("1900-01-01T00:00:00Z".parse()?, state).is_err());
    /// # Ok::<(), skymill::Error>(())
    /// ```
    pub fn one(&self, time: Instant, state: [f64; 6]) -> Result<[f64; 6]> {
        let mut out = [0.0; 6];
        self.apply(
            &[time],
            state.each_ref().map(std::slice::from_ref),
            out.each_mut().map(std::slice::from_mut),
        )?;
        Ok(out)
    }
}

/// The state of one body as seen from another, from the embedded JPL ephemeris DE440.
///
/// # Examples
///
/// ```
/// use skymill::kernels::{BodyState, Correction};
///
/// let moon = BodyState::new("moon", "earth", Correction::None)?;
/// let [x, y, z, ..] = moon.one("2024-03-04T05:06:07Z".parse()?)?;
/// assert!((356_000.0..407_000.0).contains(&x.hypot(y).hypot(z)));
/// # Ok::<(), skymill::Error>(())
/// ```
pub struct BodyState(Observation);

impl BodyState {
    /// Prepares to observe `target` from `center`. Each is a name such as `"moon"`, or a NAIF id
    /// such as `"301"`.
    ///
    /// # Errors
    ///
    /// Fails if a name is unknown, or if the embedded ephemeris does not have the body.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::kernels::{BodyState, Correction};
    ///
    /// assert!(BodyState::new("mars", "399", Correction::LightTime).is_ok());
    /// assert!(BodyState::new("vulcan", "earth", Correction::LightTime).is_err());
    /// ```
    pub fn new(target: &str, center: &str, correction: Correction) -> Result<BodyState> {
        let ephemeris = ReferenceData::embedded().ephemeris;
        let target = ephemeris.find_body(target).map_err(Error::data)?;
        let center = ephemeris.find_body(center).map_err(Error::data)?;
        Observation::new(Arc::clone(&CLOCK), &ephemeris, (target, center), correction)
            .map(BodyState)
            .map_err(Error::data)
    }

    /// Writes the state at each of `times` to `out`: x, y and z in km, and then vx, vy and vz in
    /// km/s, on ICRF axes.
    ///
    /// # Errors
    ///
    /// Fails if a column's length differs from that of `times`, or if a time is outside the
    /// embedded ephemeris.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::kernels::{BodyState, Correction};
    ///
    /// // The Sun is south of the equator in January, and north of it in July.
    /// let times = ["2024-01-01T00:00:00Z".parse()?, "2024-07-01T00:00:00Z".parse()?];
    /// let mut out = [[0.0; 2]; 6];
    /// let sun = BodyState::new("sun", "earth", Correction::Apparent)?;
    /// sun.apply(&times, out.each_mut().map(|column| &mut column[..]))?;
    ///
    /// let [_, _, z, ..] = out;
    /// assert!(z[0] < 0.0 && z[1] > 0.0);
    /// # Ok::<(), skymill::Error>(())
    /// ```
    pub fn apply(&self, times: &[Instant], mut out: [&mut [f64]; 6]) -> Result<()> {
        check_lengths(times, out.iter().map(|column| column.len()))?;
        let epochs: Epochs = times.iter().map(|time| Some(time.epoch())).collect();
        let columns = out.each_mut().map(|column| &mut **column);
        self.0.states(epochs.as_ref(), StateColumns::from_array(columns))?;
        // A time outside the ephemeris gives NaN.
        let [x, ..] = out;
        if let Some(row) = x.iter().position(|x| x.is_nan()) {
            let time = times[row];
            return Err(Error::data(format_args!("{time}: {}", self.0.explain_gap(time.epoch()))));
        }
        Ok(())
    }

    /// Returns the state at one time: x, y and z in km, and then vx, vy and vz in km/s, on ICRF
    /// axes.
    ///
    /// # Errors
    ///
    /// Fails if `time` is outside the embedded ephemeris.
    ///
    /// # Examples
    ///
    /// ```
    /// use skymill::kernels::{BodyState, Correction};
    ///
    /// let earth = BodyState::new("earth", "sun", Correction::None)?;
    /// let [.., vx, vy, vz] = earth.one("2024-03-04T05:06:07Z".parse()?)?;
    /// assert!((vx.hypot(vy).hypot(vz) - 30.0).abs() < 0.5);
    /// # Ok::<(), skymill::Error>(())
    /// ```
    pub fn one(&self, time: Instant) -> Result<[f64; 6]> {
        let mut out = [0.0; 6];
        self.apply(&[time], out.each_mut().map(std::slice::from_mut))?;
        Ok(out)
    }
}

/// The default atmosphere has 1013.25 hPa, 12 degrees Celsius, and 0.5667 degrees of refraction at
/// the horizon.
impl Default for Atmosphere<'_> {
    fn default() -> Self {
        Atmosphere {
            pressure_hpa: Values::Constant(1013.25),
            temperature_celsius: Values::Constant(12.0),
            horizon_refraction_deg: Values::Constant(0.5667),
        }
    }
}

/// Writes the Sun's position in the sky for each of `times`.
///
/// The columns of `out` are the zenith angle without refraction, the apparent zenith angle, and the
/// azimuth east from north, all in degrees. The algorithm is that of Reda and Andreas (2008),
/// *Solar Position Algorithm for Solar Radiation Applications*, NREL/TP-560-34302.
///
/// # Errors
///
/// Fails if a column's length differs from that of `times`, if a time is outside the years -2000 to
/// 6000, or if a value of `sites` or `atmosphere` is outside the range that the `solar` step
/// allows.
///
/// # Examples
///
/// ```
/// use skymill::kernels::{Atmosphere, Sites, Values, solar_positions};
///
/// let times = ["2024-06-21T08:00:00Z".parse()?, "2024-06-21T16:00:00Z".parse()?];
/// let greenwich = Sites {
///     latitude_deg: Values::Constant(51.48),
///     longitude_deg: Values::Constant(0.0),
///     height_metres: Values::Constant(45.0),
/// };
/// let [mut zenith, mut apparent_zenith, mut azimuth] = [[0.0; 2]; 3];
/// let out = [&mut zenith[..], &mut apparent_zenith[..], &mut azimuth[..]];
/// solar_positions(&times, greenwich, Atmosphere::default(), out)?;
///
/// // Refraction lifts the Sun, which moves from the east to the west.
/// assert!(apparent_zenith[0] < zenith[0]);
/// assert!(azimuth[0] < 180.0 && azimuth[1] > 180.0);
/// # Ok::<(), skymill::Error>(())
/// ```
pub fn solar_positions(
    times: &[Instant],
    sites: Sites,
    atmosphere: Atmosphere,
    out: [&mut [f64]; 3],
) -> Result<()> {
    check_lengths(times, out.iter().map(|column| column.len()))?;
    check_values(times, &LATITUDE, sites.latitude_deg)?;
    check_values(times, &LONGITUDE, sites.longitude_deg)?;
    check_values(times, &HEIGHT, sites.height_metres)?;
    check_values(times, &PRESSURE, atmosphere.pressure_hpa)?;
    check_values(times, &TEMPERATURE, atmosphere.temperature_celsius)?;
    check_values(times, &ATMOS_REFRACT, atmosphere.horizon_refraction_deg)?;
    let inputs = SolarInputs {
        sites,
        atmosphere,
        overrides: TimeOverrides::default(),
        // None of the three angles depends on a surface or a horizon.
        surface_tilt_deg: Values::Constant(0.0),
        surface_azimuth_deg: Values::Constant(0.0),
        horizon_deg: Values::Constant(0.0),
    };
    let [zenith_deg, apparent_zenith_deg, azimuth_deg] = out.map(OutputColumn::new);
    let mut angles =
        SolarAngles { zenith_deg, apparent_zenith_deg, azimuth_deg, ..SolarAngles::default() };
    let time = SolarClock { clock: Arc::clone(&CLOCK), scale: Scale::Utc };
    solar_angles(&time, &epochs_within(times, &MODEL_DAYS, MODEL_YEARS)?, &inputs, &mut angles);
    Ok(())
}

/// Returns the Sun's zenith angle, apparent zenith angle and azimuth in degrees, for one time and
/// site.
///
/// It is [`solar_positions`] at a height of zero, in the default [`Atmosphere`].
///
/// # Errors
///
/// Fails if `time` is outside the years -2000 to 6000, the latitude is outside -90 to 90, or the
/// longitude is outside -180 to 360.
///
/// # Examples
///
/// ```
/// use skymill::kernels::solar_position;
///
/// // At noon on the June solstice, the Sun is 23.44 degrees north of the equator.
/// let [zenith, _, azimuth] = solar_position("2024-06-21T12:02:00Z".parse()?, 51.48, 0.0)?;
/// assert!((zenith - (51.48 - 23.44)).abs() < 0.01);
/// assert!((azimuth - 180.0).abs() < 0.5);
/// # Ok::<(), skymill::Error>(())
/// ```
pub fn solar_position(time: Instant, latitude_deg: f64, longitude_deg: f64) -> Result<[f64; 3]> {
    let sites = Sites {
        latitude_deg: Values::Constant(latitude_deg),
        longitude_deg: Values::Constant(longitude_deg),
        height_metres: Values::Constant(0.0),
    };
    let mut out = [0.0; 3];
    solar_positions(
        &[time],
        sites,
        Atmosphere::default(),
        out.each_mut().map(std::slice::from_mut),
    )?;
    Ok(out)
}

/// How messages describe [`MODEL_DAYS`].
const MODEL_YEARS: &str = "the years -2000 to 6000";

/// Checks that each of `lengths` is the number of `times`.
pub(super) fn check_lengths(
    times: &[Instant],
    lengths: impl IntoIterator<Item = usize>,
) -> Result<()> {
    match lengths.into_iter().find(|length| *length != times.len()) {
        Some(length) => {
            Err(Error::data(format_args!("a slice has {length} values for {} times", times.len())))
        }
        None => Ok(()),
    }
}

/// Converts `times` to epochs. Fails if one is outside `days`, which `description` puts into words.
fn epochs_within(times: &[Instant], days: &Range<i32>, description: &str) -> Result<BatchEpochs> {
    let epochs: Epochs = times.iter().map(|time| Some(time.epoch())).collect();
    if let Some(row) = epochs.as_ref().rows_outside(days).next() {
        return Err(Error::data(format_args!("the time {} is outside {description}", times[row])));
    }
    Ok(BatchEpochs::new(epochs, None))
}

/// Checks that a column has a value for each time, and that every value but NaN is within the
/// limits that a pipeline's `key` has.
fn check_values(times: &[Instant], key: &Key, values: Values) -> Result<()> {
    let column = match &values {
        Values::Constant(value) => std::slice::from_ref(value),
        Values::Column(column) => {
            check_lengths(times, [column.len()])?;
            *column
        }
    };
    let KeyKind::Quantity(limits) = key.kind else { return Ok(()) };
    match column.iter().find(|value| !value.is_nan() && !limits.contains(**value)) {
        Some(value) => Err(Error::data(format_args!(
            "{} {value} is outside the allowed range {limits}",
            key.name
        ))),
        None => Ok(()),
    }
}
