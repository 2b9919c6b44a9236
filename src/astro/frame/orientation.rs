//! The slowly changing factors of a rotation between two frames, fitted day by day.
//!
//! The parent module derives the factors. Equation numbers are those of Petit and Luzum, editors
//! (2010), *IERS Conventions (2010)*, IERS Technical Note 36.

use std::f64::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

use sofars::consts::DAS2R;
use sofars::{erst, pnp};

use super::cio_locator::locator_series_at_nodes;
use super::nutation::{NutationAngles, nutation_at_nodes};
use super::{EopOutside, Frame};
use crate::simd::day_table::DayPolynomials;
use crate::simd::harmonics::{PAGE_NODES, node_offsets_days};
use crate::time::eop::Eop;
use crate::time::{J2000_DAY, J2000_JD, SlowSeries, Timekeeping};

/// A rotation matrix, row by row.
type Matrix3 = [[f64; 3]; 3];
const IDENTITY: Matrix3 = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// Earth turns this much more than once in a day of UT1 (equation 5.15).
pub const EARTH_EXTRA_TURNS_PER_DAY: f64 = 0.002_737_811_911_354_48;
const EARTH_TURNS_AT_J2000: f64 = 0.779_057_273_264;

/// The number of fitted series.
///
/// If Earth spins between the frames, they are w, x and y of the tilt's quaternion, and then
/// [`SPIN_TURNS`], [`POLE_X`] and [`POLE_Y`]. If not, they are w, x, y and z of the whole
/// rotation's quaternion, and two zeros.
pub const SERIES_COUNT: usize = 6;
/// The index of the series that holds the angle of the spin about z, in turns.
pub const SPIN_TURNS: usize = 3;
/// The index of the series that holds x of the polar motion's quaternion, whose w is scaled to 1.
pub const POLE_X: usize = 4;
/// The index of the series that holds y of the same quaternion.
pub const POLE_Y: usize = 5;

/// Two frames, with the settings that the rotation between them depends on.
#[derive(Clone, Copy)]
pub struct FramePair {
    pub from: Frame,
    /// If only one of the two frames is fixed to Earth, it must be this one.
    pub to: Frame,
    pub eop_outside: EopOutside,
    /// Whether the times were read as UT1, which is then known even where the EOP end.
    pub input_is_ut1: bool,
}

impl FramePair {
    /// Returns a function that fits the [`SERIES_COUNT`] series for a day of the page that starts at
    /// `first_day`.
    pub fn day_fitter(
        self,
        rules: Arc<Timekeeping>,
        first_day: i32,
    ) -> impl Fn(i32) -> DayPolynomials {
        // The nutation series is costly, and some pairs of frames never need it.
        let page_fit = OnceLock::new();
        move |day| {
            let fit_page = || {
                SlowSeries::new(&rules, first_day, |whole_days, part_days| {
                    PrecessionNutation::at_nodes(whole_days, part_days).map(|node| node.to_array())
                })
            };
            let polynomials = DayPolynomials::fit(|seconds| {
                let earth = self.earth_orientation(&rules, day, seconds);
                self.series(&earth, &|| {
                    PrecessionNutation::from_array(page_fit.get_or_init(fit_page).at(earth.tt_days))
                })
            });
            // Polar motion is interpolated with cubics, so it needs no higher power.
            polynomials.cubic_from(POLE_X)
        }
    }

    /// Returns the values of the series at one instant.
    fn series(
        self,
        earth: &EarthOrientation,
        precession_nutation: &impl Fn() -> PrecessionNutation,
    ) -> [f64; SERIES_COUNT] {
        let matrix = |frame| earth.matrix_to(frame, precession_nutation);
        let rotation_to =
            |frame| Quaternion::from_matrix(&times_transpose(&matrix(frame), &matrix(self.from)));
        if self.from.is_earth_fixed() == self.to.is_earth_fixed() {
            let Quaternion { w, x, y, z } = rotation_to(self.to);
            return [w, x, y, z, 0.0, 0.0];
        }
        let polar_motion = Quaternion::from_matrix(&matrix(self.to));
        factor_rotation(rotation_to(Frame::Cirs), earth.rotation_angle_turns(), polar_motion)
    }

    /// Returns TT, UT1 and the EOP at `seconds` SI seconds into the UTC day `day`.
    fn earth_orientation(self, rules: &Timekeeping, day: i32, seconds: f64) -> EarthOrientation {
        let use_zeros = self.eop_outside == EopOutside::Zero && !rules.eop_days().contains(&day);
        let eop = if use_zeros { Eop::default() } else { rules.eop_at(day, seconds) };
        let civil = rules.civil_day(day);
        let ut1_seconds = if self.input_is_ut1 {
            // This undoes the conversion from UT1 that made the epoch.
            seconds + (civil.tt_minus_civil_seconds() - rules.delta_t_seconds(day, seconds))
        } else {
            seconds + (eop.ut1_minus_utc_seconds - seconds * civil.lag_rate())
        };
        let ut1_days = (f64::from(day) - J2000_DAY, ut1_seconds / 86_400.0);
        EarthOrientation { tt_days: rules.tt_days(day, seconds), ut1_days, eop }
    }
}

/// Factors a rotation to an Earth-fixed frame into a tilt, a spin about z and the pole's tilt, and
/// returns them in the order of [`SERIES_COUNT`].
///
/// `celestial` leads from the source frame to CIRS, and `pole` from TIRS to the target frame. The
/// twist about z in each of them is moved into the spin.
fn factor_rotation(
    celestial: Quaternion,
    earth_turns: f64,
    pole: Quaternion,
) -> [f64; SERIES_COUNT] {
    // These are the tangents of half of each twist. The pole's is so small that it equals its
    // angle.
    let twist = celestial.z / celestial.w;
    let pole_twist = pole.z / pole.w;
    // The tilt takes over the pole's w, which saves each row four multiplications.
    let scale = pole.w / (1.0 + twist * twist).sqrt();
    let tilt_w = (celestial.w + celestial.z * twist) * scale;
    let tilt_x = (celestial.x + celestial.y * twist) * scale;
    let tilt_y = (celestial.y - celestial.x * twist) * scale;
    let spin_turns = (twist.atan() + pole_twist) / PI - earth_turns;
    let pole_x = (pole.x - pole.y * pole_twist) / pole.w;
    let pole_y = (pole.y + pole.x * pole_twist) / pole.w;
    [tilt_w, tilt_x, tilt_y, spin_turns, pole_x, pole_y]
}

/// The IAU 2006/2000A model at one instant, without the observed offsets. Angles are in radians.
struct PrecessionNutation {
    /// X of the celestial intermediate pole in GCRF.
    cip_x: f64,
    /// Y of the same pole.
    cip_y: f64,
    /// The angle s, which locates the celestial intermediate origin.
    cio_locator: f64,
    nutation: NutationAngles,
}

impl PrecessionNutation {
    /// Sums the model in full at the nodes of a page, whose middle is given as days of TT since J2000
    /// in two parts.
    fn at_nodes(whole_days: f64, part_days: f64) -> [Self; PAGE_NODES] {
        let nutations = nutation_at_nodes(whole_days + part_days);
        let locator_series = locator_series_at_nodes(whole_days + part_days);
        let offsets_days = node_offsets_days::<PAGE_NODES>();
        std::array::from_fn(|node| {
            let (time, nutation) = ((whole_days, part_days + offsets_days[node]), nutations[node]);
            let (cip_x, cip_y) = pnp::bpn2xy(&equinox_matrix(time, nutation));
            let cio_locator = locator_series[node] - cip_x * cip_y / 2.0;
            PrecessionNutation { cip_x, cip_y, cio_locator, nutation }
        })
    }

    /// Lists the five angles, so that they can be fitted together.
    fn to_array(&self) -> [f64; 5] {
        let NutationAngles { longitude_rad, obliquity_rad } = self.nutation;
        [self.cip_x, self.cip_y, self.cio_locator, longitude_rad, obliquity_rad]
    }

    /// Undoes [`Self::to_array`].
    fn from_array([cip_x, cip_y, cio_locator, longitude_rad, obliquity_rad]: [f64; 5]) -> Self {
        let nutation = NutationAngles { longitude_rad, obliquity_rad };
        PrecessionNutation { cip_x, cip_y, cio_locator, nutation }
    }
}

/// Returns the matrix from GCRF to the equator and equinox of a date, given as days of TT since
/// J2000 in two parts. With zero `nutation`, they are the mean equator and equinox.
///
/// It uses the Fukushima-Williams angles of IAU 2006 precession, which include the frame bias.
fn equinox_matrix((whole_days, part_days): (f64, f64), nutation: NutationAngles) -> Matrix3 {
    let (gamma, phi, psi, epsilon) = pnp::pfw06(J2000_JD + whole_days, part_days);
    pnp::fw2m(gamma, phi, psi + nutation.longitude_rad, epsilon + nutation.obliquity_rad)
}

/// The times and parameters that fix Earth's orientation at one instant.
struct EarthOrientation {
    /// Days of TT since J2000, as the start of the day and the rest.
    tt_days: (f64, f64),
    /// Days of UT1 since J2000, in the same two parts.
    ut1_days: (f64, f64),
    eop: Eop,
}

impl EarthOrientation {
    /// Returns the Earth rotation angle in turns (equation 5.15).
    ///
    /// Whole turns are dropped only at midnight, so that the angle is smooth all day and can be
    /// fitted.
    fn rotation_angle_turns(&self) -> f64 {
        let (whole, part) = self.ut1_days;
        let at_midnight =
            (EARTH_EXTRA_TURNS_PER_DAY * whole).fract() + whole.fract() + EARTH_TURNS_AT_J2000;
        at_midnight.rem_euclid(1.0) - 1.0 + (part + EARTH_EXTRA_TURNS_PER_DAY * part)
    }

    /// Returns the matrix to `frame`: from GCRF if that is celestial, and from TIRS if it is fixed
    /// to Earth. `precession_nutation` is called only for the frames that need it.
    fn matrix_to(
        &self,
        frame: Frame,
        precession_nutation: &impl Fn() -> PrecessionNutation,
    ) -> Matrix3 {
        // This is s', of equation 5.13.
        let tio_locator = pnp::sp00(J2000_JD + self.tt_days.0, self.tt_days.1);
        match frame {
            Frame::Gcrf | Frame::Tirs => IDENTITY,
            Frame::Eme2000 => equinox_matrix((0.0, 0.0), NutationAngles::ZERO),
            Frame::Mod => equinox_matrix(self.tt_days, NutationAngles::ZERO),
            Frame::Tod => equinox_matrix(self.tt_days, precession_nutation().nutation),
            Frame::Cirs => {
                let model = precession_nutation();
                pnp::c2ixys(
                    model.cip_x + self.eop.dx_arcsec * DAS2R,
                    model.cip_y + self.eop.dy_arcsec * DAS2R,
                    model.cio_locator,
                )
            }
            Frame::Teme => {
                // TEME reaches ITRF by GMST 1982 and polar motion alone, so s' is taken out here.
                // See Vallado, Crawford, Hujsak and Kelso (2006), "Revisiting Spacetrack Report
                // #3", AIAA 2006-6753, appendix C.
                let gmst_rad = erst::gmst82(J2000_JD + self.ut1_days.0, self.ut1_days.1);
                let from_cirs_rad = TAU * self.rotation_angle_turns() + tio_locator - gmst_rad;
                let mut matrix = self.matrix_to(Frame::Cirs, precession_nutation);
                sofars::vm::rz(from_cirs_rad, &mut matrix);
                matrix
            }
            Frame::Itrf => pnp::pom00(
                self.eop.pole_x_arcsec * DAS2R,
                self.eop.pole_y_arcsec * DAS2R,
                tio_locator,
            ),
        }
    }
}

/// Returns `a` times the transpose of `b`.
fn times_transpose(a: &Matrix3, b: &Matrix3) -> Matrix3 {
    a.map(|row| b.map(|other| row[0] * other[0] + row[1] * other[1] + row[2] * other[2]))
}

/// The unit quaternion `q = w + x i + y j + z k`, which rotates a vector `r` to `q r q*`.
#[derive(Clone, Copy)]
struct Quaternion {
    w: f64,
    x: f64,
    y: f64,
    z: f64,
}

impl Quaternion {
    /// Converts a rotation matrix. It must be well short of half a turn, as all the slow ones are.
    fn from_matrix(m: &Matrix3) -> Quaternion {
        let w = (1.0 + m[0][0] + m[1][1] + m[2][2]).sqrt() / 2.0;
        Quaternion {
            w,
            x: (m[2][1] - m[1][2]) / (4.0 * w),
            y: (m[0][2] - m[2][0]) / (4.0 * w),
            z: (m[1][0] - m[0][1]) / (4.0 * w),
        }
    }
}
