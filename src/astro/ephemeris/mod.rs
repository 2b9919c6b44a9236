//! The state of one body as seen from another, on ICRF axes, in km and km/s.

mod corrections;
mod fitted;
mod series;

use std::sync::Arc;

use corrections::BarycentricRoutes;
pub use fitted::FittedPositions;
use series::TdbSeconds;

use crate::error::Result;
use crate::reference::ephemeris::{Ephemeris, SegmentChain};
use crate::simd::vector3::Vector3;
use crate::simd::*;
use crate::time::{Clock, Epoch, EpochsRef, J2000_DAY};

/// The astronomical unit, as IAU 2012 Resolution B2 defines it.
pub const AU_KM: f64 = 149_597_870.7;
pub const LIGHT_KM_PER_SECOND: f64 = 299_792.458;

/// Which effects of the travel of light are included in a body's state.
///
/// # Examples
///
/// ```
/// use skymill::kernels::{BodyState, Correction};
///
/// let time = "2024-03-04T05:06:07Z".parse()?;
/// let geometric = BodyState::new("sun", "earth", Correction::None)?.one(time)?;
/// let apparent = BodyState::new("sun", "earth", Correction::Apparent)?.one(time)?;
///
/// // Aberration moves the Sun by 20 arcseconds, which is 15,000 km at its distance.
/// let [dx, dy, dz] = [0, 1, 2].map(|axis| apparent[axis] - geometric[axis]);
/// assert!((dx.hypot(dy).hypot(dz) - 15_000.0).abs() < 500.0);
/// # Ok::<(), skymill::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correction {
    /// Both bodies are taken at the same time, which gives the geometric state.
    None,
    /// The target is taken at the time when the light left it.
    LightTime,
    /// The light time is included, and the position is also turned by the Sun's deflection of light
    /// and by aberration.
    Apparent,
}

/// The chains of ephemeris segments that an [`Observation`] evaluates.
enum ObservationRoutes {
    /// One route leads from the centre to the target.
    Geometric(SegmentChain),
    /// The light time is included, so each body has its own route.
    Corrected(BarycentricRoutes),
}

/// A target body as seen from a centre, with a [`Correction`].
pub struct Observation {
    clock: Arc<Clock>,
    routes: ObservationRoutes,
}

impl Observation {
    /// Prepares to observe `target` from `center`, both given as NAIF ids.
    ///
    /// Fails with a message for the user if the ephemeris links the bodies at no time.
    pub fn new(
        clock: Arc<Clock>,
        ephemeris: &Ephemeris,
        (target, center): (i32, i32),
        correction: Correction,
    ) -> Result<Observation, String> {
        let routes = if correction == Correction::None {
            ObservationRoutes::Geometric(ephemeris.chain(target, center)?)
        } else {
            let routes = BarycentricRoutes::new(ephemeris, target, center, correction)?;
            ObservationRoutes::Corrected(routes)
        };
        Ok(Observation { clock, routes })
    }

    /// Writes the position in km and the velocity in km/s at each epoch. Empty columns are skipped.
    ///
    /// An epoch that the ephemeris does not cover gets NaN. Fails if a file is damaged.
    pub fn states(&self, epochs: EpochsRef, out: StateColumns<&mut [f64]>) -> Result<()> {
        let mut out = out.into_array();
        let tdb_offsets = self.clock.tdb_table().reader();
        let mut scratch = Scratch::<2>::new();
        for block in blocks(epochs.len()) {
            let epochs = epochs.slice(&block);
            let [whole, part] = scratch.all(block.len());
            // At first, `part` holds the seconds by which TDB is ahead of the epoch.
            tdb_offsets.evaluate(epochs.days, epochs.nanos, &mut [&mut *part]);
            vectorized!(|simd| {
                for row in vector_starts(block.len()) {
                    store((load(simd, epochs.days, row) - J2000_DAY) * 86_400.0, whole, row);
                    let offset_seconds = load(simd, part, row);
                    store(load(simd, epochs.nanos, row).mul_add(1e-9, offset_seconds), part, row);
                }
            });
            let time = TdbSeconds { whole, part };
            let out = &mut slice_mut(&mut out, &block);
            match &self.routes {
                ObservationRoutes::Geometric(route) => series::evaluate(route, time, out)?,
                ObservationRoutes::Corrected(routes) => routes.observe(time, out)?,
            }
        }
        Ok(())
    }

    /// Returns the x, y and z in km at each epoch, as [`Observation::states`] would write them.
    pub fn positions(&self, epochs: EpochsRef) -> Result<[Vec<f64>; 3]> {
        let position = [(); 3].map(|()| vec![0.0; epochs.len()]);
        let mut state = StateColumns { position, ..StateColumns::default() };
        self.states(epochs, state.as_mut_slices())?;
        Ok(state.position)
    }

    /// Tells the user why [`Observation::states`] gave NaN at `epoch`, and what to do about it.
    pub fn explain_gap(&self, epoch: Epoch) -> String {
        let seconds = self.rough_tdb_seconds(epoch);
        let route = match &self.routes {
            ObservationRoutes::Geometric(route) => route,
            ObservationRoutes::Corrected(routes) => routes.route_with_gap(seconds),
        };
        route.explain_gap(seconds)
    }

    /// Returns whether no segment of the ephemeris starts or ends within `margin_seconds` of `span`.
    fn is_unbroken(&self, [start, end]: [Epoch; 2], margin_seconds: f64) -> bool {
        let is_one_interval = |route: &SegmentChain| {
            route.interval_at(self.rough_tdb_seconds(start) - margin_seconds)
                == route.interval_at(self.rough_tdb_seconds(end) + margin_seconds)
        };
        match &self.routes {
            ObservationRoutes::Geometric(route) => is_one_interval(route),
            ObservationRoutes::Corrected(routes) => routes.all().all(is_one_interval),
        }
    }

    /// Returns the seconds of TT since J2000, which are within 2 ms of those of TDB.
    fn rough_tdb_seconds(&self, epoch: Epoch) -> f64 {
        let (whole_days, part_days) =
            self.clock.timekeeping.tt_days(epoch.day, epoch.nanos as f64 / 1e9);
        (whole_days + part_days) * 86_400.0
    }
}

/// The columns that [`spherical`] writes.
#[derive(Default)]
pub struct SphericalOutputs<'a> {
    pub distance_km: OutputColumn<'a>,
    /// The distance divided by the speed of light.
    pub light_time_seconds: OutputColumn<'a>,
    /// The right ascension, from 0 to 360.
    pub right_ascension_deg: OutputColumn<'a>,
    pub declination_deg: OutputColumn<'a>,
}

/// Converts the x, y and z of positions to spherical coordinates on the same axes.
pub fn spherical(position_km: &[&[f64]; 3], out: &mut SphericalOutputs) {
    let wants_angles = out.right_ascension_deg.is_wanted() || out.declination_deg.is_wanted();
    vectorized!(|simd| {
        for row in vector_starts(position_km[0].len()) {
            let position_km = Vector3::load(simd, position_km, row);
            let distance_km = position_km.length();
            out.distance_km.store(distance_km, row);
            out.light_time_seconds.store(distance_km * (1.0 / LIGHT_KM_PER_SECOND), row);
            if wants_angles {
                let (longitude_deg, latitude_deg) = position_km.angles_deg();
                out.right_ascension_deg.store(math::wrap(longitude_deg, 360.0), row);
                out.declination_deg.store(latitude_deg, row);
            }
        }
    });
}
