//! The inputs that the `solar` and `spa` steps share: the time, the air, and the user's own offsets
//! between time scales.

use super::*;
use crate::astro::atmosphere::standard_pressure_hpa;
use crate::astro::solar_time::{SolarClock, TimeOverrides};
use crate::astro::sun::topocentric::Atmosphere;
use crate::error::Result;
use crate::simd::Values;
use crate::time::{EpochsRef, Scale};

/// Says where each shared input comes from: a constant or a column.
pub struct SunInputs {
    pub time: TimeInput,
    pub solar_clock: SolarClock,
    pressure_hpa: NumberInput,
    temperature_celsius: NumberInput,
    horizon_refraction_deg: NumberInput,
    delta_t_seconds: Option<NumberInput>,
    delta_ut1_seconds: Option<NumberInput>,
}

/// The values of [`SunInputs`] in one batch.
pub struct SunNumbers {
    pub pressure_hpa: Numbers,
    temperature_celsius: Numbers,
    horizon_refraction_deg: Numbers,
    delta_t_seconds: Option<Numbers>,
    delta_ut1_seconds: Option<Numbers>,
}

impl SunInputs {
    /// Reads the shared keys of a step. Returns `None` if one is unusable, which `builder` reports.
    pub fn new(builder: &mut Builder) -> Option<SunInputs> {
        // Every key is read before the first `?`, so that all the mistakes are reported together.
        let time = builder.time();
        let pressure_hpa = builder.input("pressure");
        let temperature_celsius = builder.input("temperature");
        let horizon_refraction_deg = builder.input("atmos_refract");
        let delta_t_seconds = builder.optional_input("delta_t");
        let delta_ut1_seconds = builder.optional_input("delta_ut1");

        let time = time?;
        let mut delta_ut1_seconds = delta_ut1_seconds?;
        if time.scale == Scale::Ut1 {
            if !matches!(delta_ut1_seconds, None | Some(NumberInput::Constant(0.0))) {
                let message = "the times are UT1 already, so leave out `delta_ut1`";
                builder.keys.report("delta_ut1", message);
            }
            delta_ut1_seconds = None;
        }
        // Even with UT1 given, Delta T in the far future starts from the end of those data.
        if delta_ut1_seconds.is_none() || !builder.keys.has("delta_t") {
            builder.use_eop();
        }
        Some(SunInputs {
            time,
            solar_clock: SolarClock {
                clock: builder.context.data.clock.clone(),
                scale: time.scale,
            },
            pressure_hpa: pressure_hpa?,
            temperature_celsius: temperature_celsius?,
            horizon_refraction_deg: horizon_refraction_deg?,
            delta_t_seconds: delta_t_seconds?,
            delta_ut1_seconds,
        })
    }

    /// Reads the inputs from `batch`, whose rows have `epochs`.
    ///
    /// It also rejects the rows outside SPA's years, and notes those for which Earth's rotation is
    /// modelled and not measured.
    pub fn read(&self, batch: &mut Batch, epochs: EpochsRef) -> Result<SunNumbers> {
        check_years(batch, self.time, epochs);
        if self.delta_t_seconds.is_none() || self.delta_ut1_seconds.is_none() {
            note_modelled_ut1(&mut batch.notes, &self.solar_clock.clock, epochs);
        }
        Ok(SunNumbers {
            delta_t_seconds: batch.optional_number(self.delta_t_seconds)?,
            delta_ut1_seconds: batch.optional_number(self.delta_ut1_seconds)?,
            pressure_hpa: batch.number(self.pressure_hpa)?,
            temperature_celsius: batch.number(self.temperature_celsius)?,
            horizon_refraction_deg: batch.number(self.horizon_refraction_deg)?,
        })
    }
}

impl SunNumbers {
    /// Returns the values of the rows at the indices `rows`.
    pub fn take(&self, rows: &[u32]) -> SunNumbers {
        SunNumbers {
            pressure_hpa: self.pressure_hpa.take(rows),
            temperature_celsius: self.temperature_celsius.take(rows),
            horizon_refraction_deg: self.horizon_refraction_deg.take(rows),
            delta_t_seconds: self.delta_t_seconds.as_ref().map(|seconds| seconds.take(rows)),
            delta_ut1_seconds: self.delta_ut1_seconds.as_ref().map(|seconds| seconds.take(rows)),
        }
    }

    /// Replaces the pressure by that of the standard atmosphere at each row's height.
    pub fn use_standard_pressure(&mut self, height_metres: Values) {
        self.pressure_hpa = match height_metres {
            Values::Constant(height) => Numbers::Constant(standard_pressure_hpa(height)),
            Values::Column(heights) => {
                // Neighbouring rows often share a site, and then share the costly power too.
                let mut pressures = Vec::with_capacity(heights.len());
                for run in heights.chunk_by(|a, b| a == b) {
                    pressures.extend(std::iter::repeat_n(standard_pressure_hpa(run[0]), run.len()));
                }
                Numbers::Column(pressures.into())
            }
        };
    }

    /// Returns the state of the air, in the form that the kernels take.
    pub fn atmosphere(&self) -> Atmosphere<'_> {
        Atmosphere {
            pressure_hpa: self.pressure_hpa.values(),
            temperature_celsius: self.temperature_celsius.values(),
            horizon_refraction_deg: self.horizon_refraction_deg.values(),
        }
    }

    /// Returns the user's own offsets between time scales, in the form that the kernels take.
    pub fn overrides(&self) -> TimeOverrides<'_> {
        TimeOverrides {
            delta_t_seconds: self.delta_t_seconds.as_ref().map(Numbers::values),
            delta_ut1_seconds: self.delta_ut1_seconds.as_ref().map(Numbers::values),
        }
    }
}
