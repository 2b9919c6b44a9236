//! The `solar` step, which adds the Sun's position under pvlib's names, for an instant or an
//! interval.

mod declaration;
mod light;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use declaration::STEP;
use light::{KeptColumns, SolarBatch};

use super::support::horizon_table::{HorizonTable, has_profile};
use super::support::*;
use crate::astro::solar_time::TimeOverrides;
use crate::astro::sun::interval::{IntervalMeans, interval_means};
use crate::astro::sun::position::{SolarAngles, SolarInputs, solar_angles};
use crate::config::Section;
use crate::error::Result;
use crate::simd::Values;
use crate::time::text::parse_duration_nanos;
use crate::time::{BatchEpochs, EpochsRef};

const MAX_INTERVAL_SECONDS: f64 = 366.0 * 86_400.0;
/// Not far below this, the standard atmosphere passes the limit of `pressure`.
const MIN_AIR_HEIGHT_METRES: f64 = -15_000.0;

/// The length of time that a row stands for. The default is an instant.
#[derive(Clone, Copy, Default)]
struct RowInterval {
    length_seconds: f64,
    /// The time from the row's own time to the middle of its interval.
    to_middle_seconds: f64,
}

impl RowInterval {
    /// Reads the keys `interval` and `label`, which must be given together or not at all.
    fn from_keys(keys: &Section) -> Option<RowInterval> {
        match (keys.has("interval"), keys.has("label")) {
            (false, false) => return Some(RowInterval::default()),
            (true, false) => keys.report(
                "interval",
                "`interval` needs `label`: is the row's time its \"start\", \"middle\" or \"end\"?",
            ),
            (false, true) => keys.report("label", "`label` needs `interval`, such as \"1h\""),
            (true, true) => {}
        }
        let length_nanos =
            keys.ok_or_report("interval", parse_duration_nanos(keys.text("interval")?))?;
        let length_seconds = length_nanos as f64 / 1e9;
        if length_seconds > MAX_INTERVAL_SECONDS {
            keys.report("interval", "`interval` can be at most 366 days");
        }
        let lengths_to_middle = match keys.choice("label")? {
            "start" => 0.5,
            "end" => -0.5,
            _ => 0.0,
        };
        Some(RowInterval { length_seconds, to_middle_seconds: lengths_to_middle * length_seconds })
    }
}

/// A `solar` step whose keys have been checked.
struct SolarStep {
    sun: SunInputs,
    site: SiteInputs,
    pressure_from_height: bool,
    surface_tilt_deg: NumberInput,
    surface_azimuth_deg: NumberInput,
    /// It is zero if there is a skyline.
    horizon_deg: NumberInput,
    skyline: Option<Arc<HorizonTable>>,
    interval: RowInterval,
    solar_constant: NumberInput,
    uses_spencer: bool,
    /// Whether a later step takes the Sun from this one.
    is_shared: Arc<AtomicBool>,
}

/// Makes the step from its keys. Returns `None` if one is unusable, which `builder` reports.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let sun = SunInputs::new(builder);
    let mut site = builder.site();
    let pressure_from_height = builder.keys.boolean("pressure_from_height");
    if pressure_from_height == Some(true) {
        check_pressure_from_height(&builder.keys, site.as_mut());
    }
    let interval = RowInterval::from_keys(&builder.keys);
    note_missing_interval(builder);
    let surface_tilt_deg = builder.optional_input("surface_tilt");
    let surface_azimuth_deg = builder.optional_input("surface_azimuth");
    let solar_constant = builder.input("solar_constant");
    builder.context.sun = Some(None);
    let (horizon_deg, skyline) = if has_profile(&builder.keys, "horizon") {
        (NumberInput::Constant(0.0), Some(builder.horizon_profile("horizon")?))
    } else {
        (builder.input("horizon")?, None)
    };
    let step = SolarStep {
        sun: sun?,
        site: site?,
        pressure_from_height: pressure_from_height?,
        // The incidence cannot be asked for without a surface, so these zeros are never used.
        surface_tilt_deg: surface_tilt_deg?.unwrap_or(NumberInput::Constant(0.0)),
        surface_azimuth_deg: surface_azimuth_deg?.unwrap_or(NumberInput::Constant(0.0)),
        horizon_deg,
        skyline,
        interval: interval?,
        solar_constant: solar_constant?,
        uses_spencer: builder.keys.choice("dni_extra_method")? == "spencer",
        is_shared: Arc::default(),
    };
    builder.context.sun = Some(Some(SunSource {
        time: step.sun.time,
        interval_seconds: step.interval.length_seconds,
        height_metres: step.site.height,
        has_pressure: step.pressure_from_height || builder.keys.has("pressure"),
        is_used: Arc::clone(&step.is_shared),
    }));
    Some(Box::new(step))
}

/// Notes a step that takes the Sun at an instant, for a file whose rows are intervals.
fn note_missing_interval(builder: &mut Builder) {
    let has_own_timing = ["interval", "time"].iter().any(|key| builder.keys.has(key));
    if builder.context.catalog.hints.times_end_intervals && !has_own_timing {
        builder.context.notes.push(
            "each row of the weather file is the interval that ends at its time, but `solar` takes \
             the Sun at that end; for hourly rows, set `interval = \"1h\"` and `label = \"end\"`"
                .to_owned(),
        );
    }
}

/// Refuses `pressure` beside `pressure_from_height`, and heights too low to have a valid pressure.
fn check_pressure_from_height(keys: &Section, site: Option<&mut SiteInputs>) {
    if keys.has("pressure") {
        keys.report("pressure_from_height", "give `pressure` or `pressure_from_height`, not both");
    }
    match site.map(|site| &mut site.height) {
        Some(NumberInput::Column(height)) => height.limits.min = MIN_AIR_HEIGHT_METRES,
        Some(NumberInput::Constant(height)) if *height < MIN_AIR_HEIGHT_METRES => keys.report(
            "height",
            format_args!(
                "`pressure_from_height` needs a `height` of at least {MIN_AIR_HEIGHT_METRES} m"
            ),
        ),
        _ => {}
    }
}

impl Step for SolarStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.sun.time)?;
        let mut sun = self.sun.read(batch, times.epochs.rows())?;
        let site = self.site.read(batch)?;
        if self.pressure_from_height {
            sun.use_standard_pressure(site.sites().height_metres);
        }
        let surface_tilt_deg = batch.number(self.surface_tilt_deg)?;
        let surface_azimuth_deg = batch.number(self.surface_azimuth_deg)?;
        let horizon_deg = batch.number(self.horizon_deg)?;
        let inputs = SolarInputs {
            sites: site.sites(),
            atmosphere: sun.atmosphere(),
            overrides: sun.overrides(),
            surface_tilt_deg: surface_tilt_deg.values(),
            surface_azimuth_deg: surface_azimuth_deg.values(),
            horizon_deg: horizon_deg.values(),
        };

        let middles = self.interval_middles(times.epochs.rows(), &inputs.overrides);
        let epochs = middles.as_ref().unwrap_or(&times.epochs);
        batch.epochs_computed = epochs.computed().len();

        let (clock, is_shared) = (&self.sun.solar_clock, self.is_shared.load(Ordering::Relaxed));
        let mut kept = KeptColumns::new(self, out, is_shared, batch.row_count);
        out.fill(batch.row_count, |columns| {
            let mut angles = take_angles(columns);
            let mut means = IntervalMeans::default();
            if self.skyline.is_none() {
                angles.above_horizon = columns.take("above_horizon");
                means.sunlit_fraction = columns.take("sunlit_fraction");
            }
            let (mut angles, mut means) = kept.lend(angles, means);
            solar_angles(clock, epochs, &inputs, &mut angles);
            interval_means(clock, epochs.rows(), self.interval.length_seconds, &inputs, &mut means);
        });
        let solar_constant = batch.number(self.solar_constant)?;
        let rows = SolarBatch {
            step: self,
            middles: epochs.rows(),
            sun: &sun,
            site: &site,
            inputs,
            solar_constant,
        };
        rows.finish(kept, is_shared, batch, out);
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        Some((self.interval.length_seconds / 86_400.0).ceil() as i32)
    }
}

impl SolarStep {
    /// Returns the epoch of the middle of each row's interval, or `None` if the batch's own epochs
    /// will do.
    ///
    /// Rows with the same epoch usually share one computation. They cannot if `overrides` vary by
    /// row, so the epochs are then made anew without that sharing.
    fn interval_middles(
        &self,
        epochs: EpochsRef,
        overrides: &TimeOverrides,
    ) -> Option<BatchEpochs> {
        let to_middle_seconds = self.interval.to_middle_seconds;
        if to_middle_seconds == 0.0 && !overrides.vary_by_row() {
            return None;
        }
        let middles =
            self.sun.solar_clock.clock.add_seconds(epochs, Values::Constant(to_middle_seconds));
        if overrides.vary_by_row() {
            Some(BatchEpochs::without_dictionary(middles))
        } else {
            Some(BatchEpochs::new(middles, None))
        }
    }
}

/// Gives each angle that nothing is derived from the column of the output that it belongs to.
fn take_angles<'a>(columns: &mut NumberColumns<'a>) -> SolarAngles<'a> {
    SolarAngles {
        elevation_deg: columns.take("elevation"),
        apparent_elevation_deg: columns.take("apparent_elevation"),
        incidence_deg: columns.take("incidence"),

        equation_of_time_minutes: columns.take("equation_of_time"),
        right_ascension_deg: columns.take("right_ascension"),
        declination_deg: columns.take("declination"),

        hour_angle_deg: columns.take("hour_angle"),
        subsolar_latitude_deg: columns.take("subsolar_latitude"),
        subsolar_longitude_deg: columns.take("subsolar_longitude"),
        subsolar_x: columns.take("subsolar_x"),
        subsolar_y: columns.take("subsolar_y"),
        subsolar_z: columns.take("subsolar_z"),
        ..SolarAngles::default()
    }
}
