//! The Sun that one step finds and later steps use, whichever of its angles are written as columns.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{NumberInput, Numbers, TimeInput};

/// What a plan knows of the step that shares its Sun.
#[derive(Clone)]
pub struct SunSource {
    pub time: TimeInput,
    /// The length of time that a row stands for, which is 0 for an instant.
    pub interval_seconds: f64,
    pub height_metres: NumberInput,
    /// Whether the pressure is the user's, or else the default one of sea level.
    pub has_pressure: bool,
    pub is_used: Arc<AtomicBool>,
}

impl SunSource {
    /// One direction of the Sun stands well for an interval up to this long.
    pub const MAX_SHORT_INTERVAL_SECONDS: f64 = 3.0 * 3600.0;

    /// Makes the step share its Sun in every batch. A later step calls this as it is built.
    pub fn request(&self) {
        self.is_used.store(true, Ordering::Relaxed);
    }
}

/// The Sun of each row of a batch. The angles are NaN in a row that was invalid.
pub struct SharedSun {
    pub zenith_deg: Numbers,
    pub apparent_zenith_deg: Numbers,
    pub azimuth_deg: Numbers,
    /// Kasten and Young's air mass, once a step has needed it.
    pub airmass: OnceCell<Numbers>,
    pub dni_extra: Numbers,
    pub solar_constant: Numbers,
    /// What is left of a constant beam in the mean over the row's interval. It is 1 for an instant.
    pub weight: Numbers,
    /// Where the Sun rises or sets in the interval, this is the standard deviation of its zenith angle
    /// while it is up. Elsewhere it is 0.
    pub spread_deg: Numbers,
    pub pressure_hpa: Numbers,
    pub height_metres: Numbers,
}

impl SharedSun {
    /// Returns the Sun of the rows at the indices `rows`.
    pub(super) fn take(&self, rows: &[u32]) -> SharedSun {
        SharedSun {
            zenith_deg: self.zenith_deg.take(rows),
            apparent_zenith_deg: self.apparent_zenith_deg.take(rows),
            azimuth_deg: self.azimuth_deg.take(rows),
            airmass: OnceCell::new(),
            dni_extra: self.dni_extra.take(rows),
            solar_constant: self.solar_constant.take(rows),
            weight: self.weight.take(rows),
            spread_deg: self.spread_deg.take(rows),
            pressure_hpa: self.pressure_hpa.take(rows),
            height_metres: self.height_metres.take(rows),
        }
    }
}
