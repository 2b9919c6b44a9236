//! What the `solar` step derives from its angles: air mass, the irradiance above the atmosphere, the
//! skyline's shade, and the Sun that it shares with the irradiance steps.

use std::cell::OnceCell;
use std::rc::Rc;

use super::SolarStep;
use crate::astro::irradiance::sunlight::*;
use crate::astro::sun::interval::IntervalMeans;
use crate::astro::sun::position::{SolarAngles, SolarInputs};
use crate::astro::sun::sunlit_part::{fraction_above_skyline, mean_sun};
use crate::simd::{OutputColumn, Values};
use crate::steps::support::*;
use crate::time::{Epochs, EpochsRef};

/// The Sun's elevation changes by less than this each second.
const MAX_ELEVATION_RATE_DEG: f64 = 15.1 / 3600.0;
const AIRMASS_NAMES: [&str; 2] = ["airmass", "airmass_absolute"];

/// The kernels' results that others are derived from. One that nothing needs is empty.
pub struct KeptColumns {
    zenith_deg: Vec<f64>,
    apparent_zenith_deg: Vec<f64>,
    azimuth_deg: Vec<f64>,
    distance_au: Vec<f64>,
    mean_cos_zenith: Vec<f64>,
}

impl KeptColumns {
    pub fn new(step: &SolarStep, out: &Outputs, is_shared: bool, row_count: usize) -> KeptColumns {
        let column = |name: &str, is_needed: bool| {
            vec![0.0; if is_needed || out.wants(name) { row_count } else { 0 }]
        };
        let needs_direction = is_shared || step.skyline.is_some() && out.wants("above_horizon");
        let (is_mean, needs_dni_extra) = (
            step.interval.length_seconds > 0.0,
            is_shared || out.wants_any(&["dni_extra", "ghi_extra"]),
        );
        KeptColumns {
            zenith_deg: column("zenith", needs_direction || !is_mean && out.wants("ghi_extra")),
            apparent_zenith_deg: column(
                "apparent_zenith",
                is_shared || out.wants_any(&AIRMASS_NAMES),
            ),
            azimuth_deg: column("azimuth", needs_direction),
            distance_au: column("distance", needs_dni_extra && !step.uses_spencer),
            mean_cos_zenith: column("mean_cos_zenith", is_mean && out.wants("ghi_extra")),
        }
    }

    /// Adds these columns to those that the kernels write.
    pub fn lend<'a>(
        &'a mut self,
        angles: SolarAngles<'a>,
        means: IntervalMeans<'a>,
    ) -> (SolarAngles<'a>, IntervalMeans<'a>) {
        let angles = SolarAngles {
            zenith_deg: OutputColumn::new(&mut self.zenith_deg),
            apparent_zenith_deg: OutputColumn::new(&mut self.apparent_zenith_deg),
            azimuth_deg: OutputColumn::new(&mut self.azimuth_deg),
            distance_au: OutputColumn::new(&mut self.distance_au),
            ..angles
        };
        (
            angles,
            IntervalMeans {
                mean_cos_zenith: OutputColumn::new(&mut self.mean_cos_zenith),
                ..means
            },
        )
    }
}

/// The inputs of the step in one batch.
pub struct SolarBatch<'a> {
    pub step: &'a SolarStep,
    pub middles: EpochsRef<'a>,
    pub sun: &'a SunNumbers,
    pub site: &'a SiteNumbers,
    pub inputs: SolarInputs<'a>,
    pub solar_constant: Numbers,
}

impl SolarBatch<'_> {
    /// Writes the outputs that are in `kept` or derived from it, and gives `batch` the Sun if it `is_shared`.
    pub fn finish(
        &self,
        mut kept: KeptColumns,
        is_shared: bool,
        batch: &mut Batch,
        out: &mut Outputs,
    ) {
        let row_count = batch.row_count;
        if is_shared {
            batch.check_ranges();
            for row in batch.invalid.marked_rows() {
                [kept.zenith_deg[row], kept.apparent_zenith_deg[row], kept.azimuth_deg[row]] =
                    [f64::NAN; 3];
            }
        }
        self.put_skyline_outputs(&kept, out);
        if out.wants_any(&AIRMASS_NAMES) {
            let relative = AirmassModel::KASTEN_YOUNG
                .relative(Values::Column(&kept.apparent_zenith_deg), row_count);
            if out.wants("airmass_absolute") {
                out.put(
                    "airmass_absolute",
                    absolute_airmass(
                        Values::Column(&relative),
                        self.sun.pressure_hpa.values(),
                        row_count,
                    ),
                );
            }
            out.put("airmass", relative);
        }
        let dni_extra =
            Numbers::from(match is_shared || out.wants_any(&["dni_extra", "ghi_extra"]) {
                true if self.step.uses_spencer => {
                    spencer_dni_extra(self.solar_constant.values(), self.middles.days)
                }
                true => dni_extra_at(self.solar_constant.values(), &kept.distance_au),
                false => Vec::new(),
            });
        if out.wants("ghi_extra") {
            out.put(
                "ghi_extra",
                match self.step.interval.length_seconds {
                    0.0 => on_horizontal(
                        dni_extra.values(),
                        Values::Column(&kept.zenith_deg),
                        row_count,
                    ),
                    _ => scaled_product(
                        1.0,
                        [dni_extra.values(), Values::Column(&kept.mean_cos_zenith)],
                        row_count,
                    ),
                },
            );
        }
        out.put("distance", kept.distance_au);
        out.put("mean_cos_zenith", kept.mean_cos_zenith);
        let mut sun = SharedSun {
            zenith_deg: kept.zenith_deg.into(),
            apparent_zenith_deg: kept.apparent_zenith_deg.into(),
            azimuth_deg: kept.azimuth_deg.into(),
            airmass: OnceCell::new(),
            dni_extra,
            solar_constant: self.solar_constant.clone(),
            weight: Numbers::Constant(1.0),
            spread_deg: Numbers::Constant(0.0),
            pressure_hpa: self.sun.pressure_hpa.clone(),
            height_metres: self.site.height_metres.clone(),
        };
        out.put_numbers("zenith", &sun.zenith_deg, row_count);
        out.put_numbers("apparent_zenith", &sun.apparent_zenith_deg, row_count);
        out.put_numbers("azimuth", &sun.azimuth_deg, row_count);
        out.put_numbers("dni_extra", &sun.dni_extra, row_count);
        if is_shared && self.step.interval.length_seconds > 0.0 {
            self.use_sunlit_parts(&mut sun);
        }
        batch.sun = is_shared.then(|| Rc::new(sun));
    }

    /// Writes `above_horizon` and `sunlit_fraction`, if the horizon is a skyline.
    fn put_skyline_outputs(&self, kept: &KeptColumns, out: &mut Outputs) {
        let Some(skyline) = self.step.skyline.as_ref().map(|table| &table.profile) else { return };
        if out.wants("above_horizon") {
            let is_above = |(zenith_deg, azimuth_deg): (&f64, &f64)| {
                let margin_deg = 90.0 - zenith_deg - skyline.elevation_deg(*azimuth_deg);
                if margin_deg.is_nan() { margin_deg } else { f64::from(margin_deg > 0.0) }
            };
            out.put(
                "above_horizon",
                kept.zenith_deg.iter().zip(&kept.azimuth_deg).map(is_above).collect(),
            );
        }
        if out.wants("sunlit_fraction") {
            let (clock, seconds) = (&self.step.sun.solar_clock, self.step.interval.length_seconds);
            out.put(
                "sunlit_fraction",
                fraction_above_skyline(clock, self.middles, seconds, &self.inputs, skyline),
            );
        }
    }

    /// Replaces the Sun of the interval's middle by the mean one, where it rises or sets in the interval,
    /// or that is long.
    fn use_sunlit_parts(&self, sun: &mut SharedSun) {
        let (seconds, row_count) = (self.step.interval.length_seconds, self.middles.len());
        let (is_long, reach_deg) = (
            seconds > SunSource::MAX_SHORT_INTERVAL_SECONDS,
            seconds / 2.0 * MAX_ELEVATION_RATE_DEG,
        );
        let max_elevation_deg = if is_long { 90.0 } else { reach_deg };
        let zenith_deg = sun.zenith_deg.values();
        let rows: Vec<u32> = (0..row_count as u32)
            .filter(|row| (zenith_deg.get(*row as usize) - 90.0).abs() <= max_elevation_deg)
            .collect();
        let pick = |column: &[f64]| rows.iter().map(|row| column[*row as usize]).collect();
        let middles = Epochs::new(pick(self.middles.days), pick(self.middles.nanos));
        let (site, air) = (self.site.take(&rows), self.sun.take(&rows));
        let unused = Values::Constant(0.0);
        let inputs = SolarInputs {
            sites: site.sites(),
            atmosphere: air.atmosphere(),
            overrides: air.overrides(),
            surface_tilt_deg: unused,
            surface_azimuth_deg: unused,
            horizon_deg: unused,
        };
        let mean = mean_sun(&self.step.sun.solar_clock, middles.as_ref(), seconds, &inputs);
        for (column, means) in [
            (&mut sun.zenith_deg, &mean.zenith_deg),
            (&mut sun.apparent_zenith_deg, &mean.apparent_zenith_deg),
            (&mut sun.azimuth_deg, &mean.azimuth_deg),
            (&mut sun.weight, &mean.weight),
            (&mut sun.spread_deg, &mean.spreads_deg()),
        ] {
            let mut values = match &*column {
                Numbers::Constant(value) => vec![*value; row_count],
                Numbers::Column(values) => values.to_vec(),
            };
            for ((row, mean), fraction) in rows.iter().zip(means).zip(&mean.sunlit_fraction) {
                if *fraction > 0.0 && (is_long || *fraction < 1.0) {
                    values[*row as usize] = *mean;
                }
            }
            *column = values.into();
        }
    }
}
