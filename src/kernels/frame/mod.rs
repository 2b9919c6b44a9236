//! Rotates states between Earth-centred frames: `r' = M r` and `v' = M v + spin x r'`.

mod orientation;

use std::f64::consts::TAU;
use std::sync::Arc;

use orientation::{EARTH_EXTRA_TURNS_PER_DAY, Orientation};

use crate::simd::day_table::DayTable;
use crate::simd::vector3::Vector3;
use crate::simd::*;
use crate::time::{Clock, Epochs, Scale, TimesRef};

const EARTH_RADIANS_PER_SECOND: f64 = TAU * (1.0 + EARTH_EXTRA_TURNS_PER_DAY) / 86_400.0;

/// An Earth-centred reference frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Frame {
    /// Geocentric celestial frame, with ICRF axes.
    Gcrf,
    /// Mean equator and equinox of J2000: GCRF after the frame bias.
    Eme2000,
    /// Mean equator and equinox of date, IAU 2006.
    Mod,
    /// True equator and equinox of date, IAU 2006/2000A.
    Tod,
    /// True equator, mean equinox: the frame of SGP4.
    Teme,
    /// Celestial intermediate frame.
    Cirs,
    /// Terrestrial intermediate frame: Earth-fixed but for polar motion.
    Tirs,
    /// International terrestrial frame.
    Itrf,
}

impl Frame {
    /// The first name of a frame is the one written.
    #[rustfmt::skip]
    pub(crate) const NAMES: &[(&str, Frame)] = &[
        ("gcrf", Frame::Gcrf), ("eci", Frame::Gcrf), ("icrf", Frame::Gcrf),
        ("eme2000", Frame::Eme2000), ("mod", Frame::Mod), ("tod", Frame::Tod),
        ("teme", Frame::Teme), ("cirs", Frame::Cirs), ("tirs", Frame::Tirs),
        ("itrf", Frame::Itrf), ("ecef", Frame::Itrf),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, frame)| *frame == self).map_or("", |(name, _)| name)
    }

    pub(crate) fn from_name(name: &str) -> Option<Frame> {
        Self::NAMES
            .iter()
            .find(|(known, _)| name.trim().eq_ignore_ascii_case(known))
            .map(|(_, frame)| *frame)
    }

    /// Also takes the names of realisations, such as ITRF2014 or IGS20.
    pub(crate) fn from_label(label: &str) -> Option<Frame> {
        let label = label.trim().to_lowercase();
        let families = [
            ("itrf", Frame::Itrf),
            ("igs", Frame::Itrf),
            ("wgs", Frame::Itrf),
            ("icrf", Frame::Gcrf),
            ("gcrs", Frame::Gcrf),
        ];
        Frame::from_name(&label).or_else(|| {
            families.into_iter().find(|(start, _)| label.starts_with(start)).map(|(_, frame)| frame)
        })
    }

    pub(crate) fn is_earth_fixed(self) -> bool {
        matches!(self, Frame::Tirs | Frame::Itrf)
    }

    fn depends_on_eop(self) -> bool {
        matches!(self, Frame::Teme | Frame::Cirs | Frame::Tirs | Frame::Itrf)
    }
}

/// What frames do outside the Earth orientation data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EopOutside {
    #[default]
    Error,
    Hold,
    Zero,
}

/// Empty columns are skipped.
#[derive(Default)]
pub struct Rotated<'a> {
    pub state: [&'a mut [f64]; 6],
    /// Row by row.
    pub matrix: [&'a mut [f64]; 9],
    pub matrix_rate: [&'a mut [f64]; 9],
}

pub struct Rotation {
    table: DayTable,
    spins: bool,
    /// From an Earth-fixed frame to a celestial one: the table holds the opposite way.
    reversed: bool,
    pub needs_eop: bool,
}

impl Rotation {
    /// `scale` is the one that the times were read from.
    pub fn new(
        clock: &Clock,
        from: Frame,
        to: Frame,
        outside: EopOutside,
        scale: Scale,
    ) -> Rotation {
        let needs_eop = from != to && (from.depends_on_eop() || to.depends_on_eop());
        let spins = from.is_earth_fixed() != to.is_earth_fixed();
        let reversed = spins && from.is_earth_fixed();
        let (from, to) = if reversed { (to, from) } else { (from, to) };
        let orientation = Orientation { from, to, outside, ut1_given: scale == Scale::Ut1 };
        let rules = Arc::clone(&clock.rules);
        let table = DayTable::new(move |first_day| orientation.page(&rules, first_day));
        Rotation { table, spins, reversed, needs_eop }
    }

    /// `state` is position and velocity in any one unit of length; either may be empty if no
    /// output needs it. Gives the sum of the squares of the rotated vectors, which costs little
    /// here and can spare the caller a search for NaN or huge values.
    pub fn apply(&self, epochs: &Epochs, state: &[&[f64]; 6], out: &mut Rotated) -> f64 {
        let (mut squares, mut epochs_done) = (0.0, 0);
        let table = self.table.reader();
        let mut scratch = Scratch::<8>::new();
        let with_spin = self.spins && (any_wanted(&out.state[3..]) || any_wanted(&out.matrix_rate));
        epochs.in_blocks(
            std::array::from_fn(|k| k < 9 || with_spin),
            |epochs, terms| {
                let mut series =
                    scratch.columns(epochs.len(), std::array::from_fn(|k| k < 4 || self.spins));
                // These loops touch little memory, so they fetch the states that `rotate` will want.
                epochs_done += epochs.len();
                let coming = slice(state, &(epochs_done..state[0].len()));
                table.evaluate(epochs.days, epochs.nanos, &mut series[..7]);
                let [.., half_angle, _, _, cos] = &mut series;
                // A loop of its own, so that the processor can overlap the long chains of several rows.
                vectorized!(|simd| {
                    for row in groups(cos.len()) {
                        for column in &coming[..3] {
                            prefetch_ahead(column, row);
                        }
                        let both = math::sin_cos_deg(load(simd, half_angle, row));
                        store(both.0, half_angle, row);
                        store(both.1, cos, row);
                    }
                });
                self.matrix_and_spin(&series.map(|column| &*column), &coming[3..], terms);
            },
            |rows, terms| {
                squares +=
                    rotate(terms, &slice(state, &rows), &mut slice_mut(&mut out.state, &rows));
                for (column, term) in slice_mut(&mut out.matrix, &rows).into_iter().zip(terms) {
                    column.copy_from_slice(&term[..column.len()]);
                }
                if any_wanted(&out.matrix_rate) {
                    matrix_rate(terms, &mut slice_mut(&mut out.matrix_rate, &rows));
                }
            },
        );
        squares
    }

    /// `apply` for positions alone, with an epoch to each.
    pub fn positions(&self, epochs: TimesRef, [x, y, z]: &[Vec<f64>; 3]) -> [Vec<f64>; 3] {
        let mut turned = [(); 3].map(|()| vec![0.0; epochs.len()]);
        let mut out = Rotated::default();
        [out.state[0], out.state[1], out.state[2]] = turned.each_mut().map(Vec::as_mut_slice);
        self.apply(&Epochs::each(epochs.to_owned()), &[x, y, z, &[], &[], &[]], &mut out);
        turned
    }

    /// The nine terms of `M`, then the three of `spin`. `series` are the table's, with the sine of
    /// the half angle in its place and the cosine last.
    fn matrix_and_spin(&self, series: &[&[f64]; 8], coming: &[&[f64]], out: &mut [&mut [f64]; 12]) {
        vectorized!(|simd| {
            for row in groups(series[0].len()) {
                for column in coming {
                    prefetch_ahead(column, row);
                }
                let (mut w, mut v) =
                    (load(simd, series[0], row), Vector3::load(simd, &series[1..], row));
                if !self.spins {
                    store_matrix(matrix_rows(w, v), out, row);
                    continue;
                }
                let (sin, cos) = (load(simd, series[4], row), load(simd, series[7], row));
                let spun = Vector3::new(
                    cos.mul_sub(v.x, sin * v.y),
                    cos.mul_add(v.y, sin * v.x),
                    cos.mul_add(v.z, sin * w),
                );
                w = cos.mul_sub(w, sin * v.z);
                let (x, y) = (load(simd, series[5], row), load(simd, series[6], row));
                let tilt_w = x.mul_add(x, y * y).mul_add(-0.5, 1.0);
                v = Vector3::new(
                    tilt_w.mul_add(spun.x, x.mul_add(w, y * spun.z)),
                    tilt_w.mul_add(spun.y, y.mul_sub(w, x * spun.z)),
                    tilt_w.mul_add(spun.z, x.mul_sub(spun.y, y * spun.x)),
                );
                w = tilt_w.mul_sub(w, x.mul_add(spun.x, y * spun.y));
                let rows = matrix_rows(if self.reversed { -w } else { w }, v);
                store_matrix(rows, out, row);
                let axis = Vector3::new(y + y, -(x + x), splat(simd, 1.0));
                let spin = if self.reversed { product(rows, axis) } else { axis * -1.0 };
                (spin * EARTH_RADIANS_PER_SECOND).store(&mut out[9..], row);
            }
        });
    }
}

/// The matrix of a unit quaternion.
#[inline(always)]
fn matrix_rows<S: Simd>(w: Lanes<S>, v: Vector3<S>) -> [Vector3<S>; 3] {
    let twice = v + v;
    let (wx, wy, wz) = (w * twice.x, w * twice.y, w * twice.z);
    let base = w.mul_add(w + w, -1.0);
    [
        Vector3::new(
            v.x.mul_add(twice.x, base),
            v.x.mul_sub(twice.y, wz),
            v.x.mul_add(twice.z, wy),
        ),
        Vector3::new(
            v.x.mul_add(twice.y, wz),
            v.y.mul_add(twice.y, base),
            v.y.mul_sub(twice.z, wx),
        ),
        Vector3::new(
            v.x.mul_sub(twice.z, wy),
            v.y.mul_add(twice.z, wx),
            v.z.mul_add(twice.z, base),
        ),
    ]
}

#[inline(always)]
fn store_matrix<S: Simd>(rows: [Vector3<S>; 3], out: &mut [&mut [f64]], row: usize) {
    rows[0].store(out, row);
    rows[1].store(&mut out[3..], row);
    rows[2].store(&mut out[6..], row);
}

#[inline(always)]
fn load_matrix<S: Simd>(simd: S, terms: &[&[f64]; 12], row: usize) -> [Vector3<S>; 3] {
    [
        Vector3::load(simd, terms, row),
        Vector3::load(simd, &terms[3..], row),
        Vector3::load(simd, &terms[6..], row),
    ]
}

#[inline(always)]
fn product<S: Simd>(rows: [Vector3<S>; 3], vector: Vector3<S>) -> Vector3<S> {
    Vector3::new(rows[0].dot(vector), rows[1].dot(vector), rows[2].dot(vector))
}

fn rotate(terms: &[&[f64]; 12], state: &[&[f64]; 6], out: &mut [&mut [f64]; 6]) -> f64 {
    let with_velocity = any_wanted(&out[3..]);
    if !any_wanted(out) {
        return 0.0;
    }
    vectorized!(|simd| {
        let mut squares = splat(simd, 0.0);
        for row in groups(terms[0].len()) {
            for column in state {
                prefetch_ahead(column, row);
            }
            let rows = load_matrix(simd, terms, row);
            let position = product(rows, Vector3::load(simd, state, row));
            position.store(out, row);
            squares += position.dot(position);
            if with_velocity {
                let mut velocity = product(rows, Vector3::load(simd, &state[3..], row));
                if !terms[9].is_empty() {
                    velocity = velocity + Vector3::load(simd, &terms[9..], row).cross(position);
                }
                velocity.store(&mut out[3..], row);
                squares += velocity.dot(velocity);
            }
        }
        squares.to_array().iter().sum()
    })
}

fn matrix_rate(terms: &[&[f64]; 12], out: &mut [&mut [f64]; 9]) {
    vectorized!(|simd| {
        for row in groups(terms[0].len()) {
            let [a, b, c] = load_matrix(simd, terms, row);
            let rates = if terms[9].is_empty() {
                // Zero, or NaN in a missing row.
                #[allow(clippy::eq_op)]
                [a - a, b - b, c - c]
            } else {
                let spin = Vector3::load(simd, &terms[9..], row);
                [c * spin.y - b * spin.z, a * spin.z - c * spin.x, b * spin.x - a * spin.y]
            };
            store_matrix(rates, out, row);
        }
    });
}
