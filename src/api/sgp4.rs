//! The typed entry to SGP4.

use super::kernels::check_lengths;
use crate::astro::sgp4::{Propagation, Sgp4Model};
use crate::error::{Error, Result};
use crate::formats::elements::parse_lines;
use crate::orbits::utc_minutes_between;
use crate::simd::{OutputColumn, StateColumns};
use crate::time::{Instant, Reading};

/// One two-line element set, ready to be propagated by SGP4 or SDP4 with the constants of WGS72.
///
/// States are in [`Frame::Teme`](super::kernels::Frame::Teme), and a
/// [`FrameRotation`](super::kernels::FrameRotation) takes them to other frames.
///
/// # Examples
///
/// ```
/// use skymill::kernels::Sgp4;
///
/// let satellite = Sgp4::from_tle(
///     "1 T0000U          20341.14572529  .00000446  00000-0  15605-2 0  9998",
///     "2 T0000  90.2902 300.0888 0031941  22.1325 338.1165 12.95152933 48676",
/// )?;
/// let [x, y, ..] = satellite.one("2020-12-06T03:29:50.665056Z".parse()?)?;
/// assert!((x - 3829.976858).abs() < 1e-6 && (y + 6610.034428).abs() < 1e-6);
/// # Ok::<(), skymill::Error>(())
/// ```
pub struct Sgp4 {
    model: Sgp4Model,
    epoch: Reading,
}

impl Sgp4 {
    /// Reads the two lines of an element set.
    ///
    /// # Errors
    ///
    /// Fails if a line is malformed or has a wrong checksum, or if the set is for another theory,
    /// such as SGP4-XP.
    ///
    /// # Examples
    ///
    /// ```
    /// assert!(skymill::kernels::Sgp4::from_tle("1 25544U", "2 25544").is_err());
    /// ```
    pub fn from_tle(first_line: &str, second_line: &str) -> Result<Sgp4> {
        let set = parse_lines(first_line, second_line);
        let elements = set
            .usable_elements(true)
            .map_err(|fault| Error::data(format_args!("the element set {fault}")))?;
        Ok(Sgp4 { model: Sgp4Model::new(elements), epoch: elements.epoch })
    }

    /// Writes the state at each of `times` to `out`: x, y and z in km, and then vx, vy and vz in km/s.
    ///
    /// # Errors
    ///
    /// Fails if a column's length differs from that of `times`, if SGP4 fails at one of them, or if
    /// the satellite has decayed by then. Unlike the `orbit` step, it accepts a set of any age.
    ///
    /// # Examples
    ///
    /// ```
    /// let satellite = skymill::kernels::Sgp4::from_tle(
    ///     "1 45110U 20007A   23232.80903846 0.00110000  00000-0  32750-2 0    04",
    ///     "2 45110  69.9913 111.5649 0009740 159.9373 200.0626 15.34502222    06",
    /// )?;
    /// let times = ["2023-08-21T00:00:00Z".parse()?, "2025-12-16T00:00:00Z".parse()?];
    /// let mut out = [[0.0; 2]; 6];
    /// let outcome = satellite.apply(&times, out.each_mut().map(|column| &mut column[..]));
    /// assert!(outcome.unwrap_err().to_string().contains("decayed"));
    /// # Ok::<(), skymill::Error>(())
    /// ```
    pub fn apply(&self, times: &[Instant], mut out: [&mut [f64]; 6]) -> Result<()> {
        check_lengths(times, out.iter().map(|column| column.len()))?;
        let minutes: Vec<f64> =
            times.iter().map(|time| utc_minutes_between(self.epoch, time.epoch())).collect();
        let columns = out.each_mut().map(|column| OutputColumn::new(column));
        let mut propagation = Propagation::new(StateColumns::from_array(columns));
        let rows: Vec<u32> = (0..u32::try_from(times.len()).map_err(Error::data_from)?).collect();
        propagation.add(&self.model, &rows, &minutes);
        propagation.finish();
        match out[0].iter().position(|x| x.is_nan()) {
            Some(row) => Err(Error::data(format_args!(
                "{}: {}",
                times[row],
                self.model.explain_failure(minutes[row])
            ))),
            None => Ok(()),
        }
    }

    /// Returns the state at one time: x, y and z in km, and then vx, vy and vz in km/s.
    ///
    /// # Errors
    ///
    /// Fails as [`Sgp4::apply`] does. [`Sgp4`] has an example.
    pub fn one(&self, time: Instant) -> Result<[f64; 6]> {
        let mut out = [0.0; 6];
        self.apply(&[time], out.each_mut().map(std::slice::from_mut))?;
        Ok(out)
    }
}
