//! Rotates positions and velocities between Earth-centred frames.
//!
//! The model is the CIO-based transformation of Petit and Luzum, editors (2010), *IERS Conventions
//! (2010)*, IERS Technical Note 36, chapter 5, whose equation numbers are used here.
//!
//! ```text
//! r_gcrf = Q R W r_itrf                                                  (5.1)
//! W = R3(-s') R2(xp) R1(yp)             polar motion                     (5.3)
//! R = R3(-ERA)                          Earth's rotation                 (5.5)
//! Q = Q(X, Y) R3(s)                     bias, precession and nutation    (5.10)
//! ERA = 2 pi (0.7790572732640 + 1.00273781191135448 Tu)                  (5.14)
//! ```
//!
//! `Tu` is days of UT1 since J2000. X and Y are those of IAU 2006/2000A, plus the observed offsets
//! dX and dY. From GCRF to ITRF the matrix is `M = W^T R3(ERA) Q^T`. For another celestial frame,
//! `Q^T` becomes the rotation from that frame to CIRS. For TIRS, `W` is the identity.
//!
//! # The quaternion factoring
//!
//! `M` turns once a day, so no polynomial of low degree fits its elements. But `Q` and `W` change
//! slowly, and the *angle* ERA is almost linear in time. `M` is therefore factored so that six
//! smooth series and one sine and cosine give it.
//!
//! Quaternions here are Hamilton's, `w + x i + y j + z k`, and the quaternion `q` of a matrix `M`
//! has `M r = q r q*`. Let `Z(h) = cos h + k sin h`, so that `R3(ERA)` is `Z(-ERA/2)`. If `c` is
//! the quaternion of `Q^T` and `p` is that of `W^T`, then that of `M` is `q = p Z(-ERA/2) c`.
//!
//! Each slow rotation is split into a *twist* about z and a *tilt* about an axis in the equator,
//! which has no `k` part. The twists are put on the sides that face Earth's rotation:
//!
//! ```text
//! c = Z(alpha) t     tan alpha = u = cz / cw
//!                    t = cos alpha [(cw + cz u) + (cx + cy u) i + (cy - cx u) j]
//! p = g Z(beta)      tan beta = v = pz / pw
//!                    g = cos beta  [(pw + pz v) + (px - py v) i + (py + px v) j]
//! ```
//!
//! To check these, multiply out `t = Z(-alpha) c` and `g = p Z(-beta)`: the choice of `u` and `v`
//! cancels the `k` parts. Rotations about z add, so the three in the middle become one *spin*:
//!
//! ```text
//! q = g Z(h) t       h = alpha + beta - ERA/2
//! ```
//!
//! The twist of polar motion is tiny, so `beta` is taken as `v`, and `v^2` is dropped beside 1. The
//! scalar part of `g` is then `pw`. That factor is moved into `t`, which leaves
//!
//! ```text
//! q = (1 + a i + b j) Z(h) (pw t)     a = (px - py v) / pw,   b = (py + px v) / pw
//! ```
//!
//! The six series are the three parts of `pw t`, the spin `h / pi` in turns, and `a` and `b`, which
//! are close to `yp / 2` and `xp / 2`. The module `orientation` fits them day by day. For each row,
//! `rotate` evaluates them, takes the sine and cosine of `h`, and forms the two products in 14
//! multiplications. The opposite direction is the conjugate of `q`. If both frames are celestial,
//! or both are fixed to Earth, the whole quaternion is slow, and its four parts are the series.
//!
//! # Velocity
//!
//! `v' = M v + omega x r'`, where `omega` is the angular velocity of the source frame in the target
//! frame. Earth turns about the z axis of TIRS, at the constant rate of equation 5.14. In ITRF that
//! axis is the third column of `W^T`, which is taken as `(2b, -2a, 1)`, or about `(xp, -yp, 1)`.
//!
//! # What is neglected
//!
//! | Term | Size | Effect at a radius of 7,000 km |
//! |---|---|---|
//! | `v^2` and `beta - v`, where `v` is about `-s'/2` | `v` < 5e-9 from year -2000 to 6000 | None |
//! | The error of the fitted series, derived in `simd::day` | Under 1.3e-13 rad | 0.001 mm |
//! | Tides and libration in the pole and UT1 (sections 5.5.1, 5.5.3), unless `tides` adds them | Roughly 0.5 mas | 2 cm |
//! | The rate of the celestial pole | Up to 8e-12 rad/s | 6e-5 m/s |
//! | The excess length of the day | 1.2e-8 of `omega` for each ms | 6e-6 m/s |
//! | The rate of polar motion | 3e-13 rad/s at 5 mas a day | 2e-6 m/s |
//! | `(xp^2 + yp^2) / 2` beside 1, in the axis | 5e-12 of `omega` at 0.67 arcseconds | 3e-9 m/s |

mod cio_locator;
mod names;
mod nutation;
mod orientation;
mod rotate;
mod tide_terms;
mod tides;

use std::sync::Arc;

pub use names::Frame;
use orientation::{FramePair, SERIES_COUNT};
use rotate::Spin;
use tides::Tides;

use crate::simd::day_table::{DayReader, DayTable};
use crate::simd::*;
use crate::time::{BatchEpochs, Clock, EpochsRef, Scale};

/// What a rotation does at times that the Earth orientation parameters (EOP) do not cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EopOutside {
    /// The row is invalid. The caller checks for that; the rotation itself acts as for `Hold`.
    #[default]
    Error,
    /// The first or last parameters are used.
    Hold,
    /// Polar motion, UT1-UTC, dX and dY are taken as zero.
    Zero,
}

/// The columns that [`Rotation::apply`] writes. Those that are not wanted are skipped.
#[derive(Default)]
pub struct RotationOutputs<C> {
    /// The position and velocity in the target frame, in the units of the input.
    pub state: StateColumns<C>,
    /// The elements of the matrix `M` in `r' = M r`, row by row.
    pub matrix: [C; 9],
    /// The elements of the rate of `M` from Earth's rotation, per second, row by row.
    pub matrix_rate: [C; 9],
}

/// The rotation from one frame to another, as a function of time.
pub struct Rotation {
    table: DayTable,
    spin: Spin,
    /// The frames in the order of the table, which leads towards Earth.
    frames: (Frame, Frame),
    tides: Option<Tides>,
    /// Whether the result depends on the Earth orientation parameters.
    pub needs_eop: bool,
}

impl Rotation {
    /// Prepares a rotation. `input_scale` is the time scale that the epochs were read from.
    pub fn new(
        clock: &Clock,
        from: Frame,
        to: Frame,
        eop_outside: EopOutside,
        input_scale: Scale,
    ) -> Rotation {
        let needs_eop = from != to && (from.depends_on_eop() || to.depends_on_eop());
        let spin = match (from.is_earth_fixed(), to.is_earth_fixed()) {
            (false, true) => Spin::ToEarth,
            (true, false) => Spin::FromEarth,
            _ => Spin::None,
        };
        // The table always leads towards the Earth-fixed frame.
        let (from, to) = if spin == Spin::FromEarth { (to, from) } else { (from, to) };
        let frames = FramePair { from, to, eop_outside, input_is_ut1: input_scale == Scale::Ut1 };
        let rules = Arc::clone(&clock.timekeeping);
        let table =
            DayTable::new(move |first_day| frames.day_fitter(Arc::clone(&rules), first_day));
        Rotation { table, spin, frames: (from, to), tides: None, needs_eop }
    }

    /// Adds the sub-daily terms of ocean tides and libration.
    pub fn with_tides(self, clock: &Clock) -> Rotation {
        Rotation { tides: Tides::between(clock, self.frames.0, self.frames.1), ..self }
    }

    /// Rotates each row's state at its epoch, and writes the outputs that are wanted.
    ///
    /// The position may have any unit of length, and the velocity is in that unit per second.
    /// Either may be empty if no output needs it.
    ///
    /// Returns the sum of the squares of all the rotated components. It costs little here, and if
    /// it is modest, the caller need not search for NaN or huge values.
    pub fn apply<C: TileOutput>(
        &self,
        epochs: &BatchEpochs,
        state: &StateColumns<&[f64]>,
        out: &mut RotationOutputs<C>,
    ) -> f64 {
        let reader = self.table.reader();
        let mut writer = TileWriter::new(self.spin, state, out);
        if epochs.has_repeats() {
            self.apply_per_distinct_epoch(&reader, epochs, &mut writer);
        } else {
            self.apply_per_row(&reader, epochs.rows(), &mut writer);
        }
        writer.sum_of_squares.iter().sum()
    }

    /// Returns each row's state rotated at its epoch. A vector that is empty stays so.
    pub fn states(
        &self,
        epochs: &BatchEpochs,
        state: &StateColumns<&[f64]>,
    ) -> StateColumns<Vec<f64>> {
        let mut out = RotationOutputs {
            state: state.map(|column| ColumnBuffer::new(column.len())),
            matrix: [0; 9].map(ColumnBuffer::new),
            matrix_rate: [0; 9].map(ColumnBuffer::new),
        };
        self.apply(epochs, state, &mut out);
        out.state.map(ColumnBuffer::finish)
    }

    /// Returns the rotated x, y and z of one position for each epoch, in the same unit.
    pub fn positions(&self, epochs: EpochsRef, positions: &[Vec<f64>; 3]) -> [Vec<f64>; 3] {
        let position = positions.each_ref().map(Vec::as_slice);
        let state = StateColumns { position, ..StateColumns::default() };
        self.states(&BatchEpochs::without_dictionary(epochs.to_owned()), &state).position
    }

    /// Computes the quaternions of a tile of rows and applies them at once, tile after tile.
    fn apply_per_row<C: TileOutput>(
        &self,
        reader: &DayReader,
        epochs: EpochsRef,
        writer: &mut TileWriter<C>,
    ) {
        let EpochsRef { days, nanos, .. } = epochs;
        let (spin, tides) = (self.spin, self.tides.as_ref().map(Tides::reader));
        let position = &writer.state.position;
        let mut rotations = Tiles::<SERIES_COUNT>::new();
        let mut epoch_padding = Tiles::new();
        vectorized!(|simd| {
            for row in tile_starts(days.len()) {
                // Later rows are fetched during the arithmetic, which hides the wait for them.
                let prefetch_later_rows = |vector| {
                    prefetch_positions(position, row + vector * LANES);
                    prefetch(days, row + vector * LANES + TILE_ROWS);
                    prefetch(nanos, row + vector * LANES + TILE_ROWS);
                };
                let epochs = epoch_padding.view(&[days, nanos], row);
                let out = &mut rotations.0;
                rotate::quaternions(simd, reader, spin, epochs, out, prefetch_later_rows);
                if let Some(tides) = &tides {
                    tides.add_to(epochs, out);
                }
                writer.write(simd, &rotations.0.each_ref(), row);
            }
        });
    }

    /// Computes the quaternion of each distinct epoch once, and then applies them to the rows.
    fn apply_per_distinct_epoch<C: TileOutput>(
        &self,
        reader: &DayReader,
        epochs: &BatchEpochs,
        writer: &mut TileWriter<C>,
    ) {
        let (spin, tides) = (self.spin, self.tides.as_ref().map(Tides::reader));
        let position = &writer.state.position;
        let mut rotations = Tiles::<SERIES_COUNT>::new();
        let mut epoch_padding = Tiles::new();
        let mut rotation_padding = Tiles::new();
        epochs.for_each_block(
            [true; SERIES_COUNT],
            |EpochsRef { days, nanos, .. }, columns| {
                vectorized!(|simd| {
                    for row in tile_starts(days.len()) {
                        let epochs = epoch_padding.view(&[days, nanos], row);
                        rotate::quaternions(simd, reader, spin, epochs, &mut rotations.0, |_| ());
                        if let Some(tides) = &tides {
                            tides.add_to(epochs, &mut rotations.0);
                        }
                        put_all(columns, &rotations.0, row);
                    }
                });
            },
            |block, columns| {
                vectorized!(|simd| {
                    for row in tile_starts(block.len()) {
                        for offset in vector_starts(TILE_ROWS) {
                            prefetch_positions(position, block.start + row + offset);
                        }
                        writer.write(simd, &rotation_padding.view(columns, row), block.start + row);
                    }
                });
            },
        );
    }
}

/// Prefetches the positions that lie [`rotate::PREFETCH_ROWS`] after `row`.
#[inline(always)]
fn prefetch_positions(position: &[&[f64]; 3], row: usize) {
    for column in position {
        prefetch(column, row + rotate::PREFETCH_ROWS);
    }
}

/// Turns each tile's quaternions into the outputs that are wanted.
struct TileWriter<'a, C> {
    spin: Spin,
    state: &'a StateColumns<&'a [f64]>,
    out: &'a mut RotationOutputs<C>,
    wants_state: bool,
    wants_velocity: bool,
    /// Room for the matrices and their rates, if any of their elements is wanted.
    matrices: Option<Box<rotate::MatrixTiles>>,
    /// Room to pad the last tile of the input.
    position_padding: Tiles<3>,
    velocity_padding: Tiles<3>,
    rotated: rotate::StateTiles,
    /// The sum of the squares of the rotated components so far, lane by lane.
    sum_of_squares: [f64; LANES],
}

impl<'a, C: TileOutput> TileWriter<'a, C> {
    fn new(
        spin: Spin,
        state: &'a StateColumns<&'a [f64]>,
        out: &'a mut RotationOutputs<C>,
    ) -> Self {
        let wants_velocity = any_wanted(&out.state.velocity);
        let wants_matrices = any_wanted(&out.matrix) || any_wanted(&out.matrix_rate);
        let new_matrices = || rotate::MatrixTiles { matrix: Tiles::new(), rate: Tiles::new() };
        TileWriter {
            spin,
            state,
            wants_state: wants_velocity || any_wanted(&out.state.position),
            wants_velocity,
            matrices: if wants_matrices { Some(Box::new(new_matrices())) } else { None },
            out,
            position_padding: Tiles::new(),
            velocity_padding: Tiles::new(),
            rotated: rotate::StateTiles { position: Tiles::new(), velocity: Tiles::new() },
            sum_of_squares: [0.0; LANES],
        }
    }

    /// Writes the outputs of the tile that starts at `row`, given that tile's rotations.
    #[inline(always)]
    fn write<S: Simd>(&mut self, simd: S, rotations: &rotate::RotationTiles, row: usize) {
        if self.wants_state {
            let state = StateColumns {
                position: self.position_padding.view(&self.state.position, row),
                velocity: self.velocity_padding.view(&self.state.velocity, row),
            };
            let rotated = &mut self.rotated;
            let squares =
                rotate::states(simd, rotations, self.spin, self.wants_velocity, state, rotated);
            self.sum_of_squares = (squares + load(simd, &self.sum_of_squares, 0)).to_array();
            put_all(&mut self.out.state.position, &rotated.position.0, row);
            put_all(&mut self.out.state.velocity, &rotated.velocity.0, row);
        }
        if let Some(matrices) = &mut self.matrices {
            rotate::matrices(simd, rotations, self.spin, matrices);
            put_all(&mut self.out.matrix, &matrices.matrix.0, row);
            put_all(&mut self.out.matrix_rate, &matrices.rate.0, row);
        }
    }
}
