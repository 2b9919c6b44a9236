//! The part of an interval in which the Sun is up: its mean direction then, and its share over a skyline.

use super::interval::{MAX_PANEL_SECONDS, Parabola, SunSampler};
use super::position::SolarInputs;
use super::topocentric::elevation_deg;
use crate::astro::horizon::HorizonProfile;
use crate::astro::solar_time::SolarClock;
use crate::simd::math::{atan2_deg, wrap};
use crate::simd::vector3::Vector3;
use crate::simd::*;
use crate::time::EpochsRef;

/// The Sun moves an eighth of a degree in this time, and a narrower notch in a skyline may be missed.
const SKYLINE_SAMPLE_SECONDS: f64 = 30.0;

/// The mean of the unit vector to the Sun over an interval, with night counted as zero.
///
/// A constant beam from this direction, times `weight`, gives any plane that faces the Sun the energy
/// that the moving Sun does.
pub struct MeanSun {
    pub zenith_deg: Vec<f64>,
    pub apparent_zenith_deg: Vec<f64>,
    pub azimuth_deg: Vec<f64>,
    /// The mean's length, which for an hour or less is nearly `sunlit_fraction`.
    pub weight: Vec<f64>,
    /// The part of the interval with the Sun's centre above a level horizon.
    pub sunlit_fraction: Vec<f64>,
}

impl MeanSun {
    /// Returns the standard deviation of the elevation while the Sun is up, taking it to climb evenly
    /// from the horizon. It is 0 where the Sun is always up.
    pub fn spreads_deg(&self) -> Vec<f64> {
        let spread = |(zenith_deg, fraction): (&f64, &f64)| {
            if *fraction < 1.0 { ((90.0 - zenith_deg) / 3f64.sqrt()).min(*zenith_deg) } else { 0.0 }
        };
        self.zenith_deg.iter().zip(&self.sunlit_fraction).map(spread).collect()
    }
}

/// Averages the Sun over intervals that are `length_seconds` long and centred on `middles`.
pub fn mean_sun(
    clock: &SolarClock,
    middles: EpochsRef,
    length_seconds: f64,
    inputs: &SolarInputs,
) -> MeanSun {
    let panel_count = (length_seconds / MAX_PANEL_SECONDS).ceil().max(1.0);
    let (mut time_reader, mut sampler) = (clock.reader(), SunSampler::new());
    let (mut sums, mut sunlit_fraction) =
        ([(); 3].map(|()| vec![0.0; middles.len()]), vec![0.0; middles.len()]);
    let mut samples = [(); 3].map(|()| Scratch::<3>::new());
    for block in blocks(middles.len()) {
        let inputs = inputs.slice(&block);
        let times = time_reader.ut1_and_tt(middles.slice(&block), &inputs.overrides);
        let mut sample = |panels_from_start: f64, sample: &mut Scratch<3>| {
            let shift_seconds = (panels_from_start / panel_count - 0.5) * length_seconds;
            sampler.write_direction(&times, shift_seconds, &inputs.sites, sample.all(block.len()));
        };
        let [mut start, middle, mut end] = samples.each_mut();
        sample(0.0, end);
        for panel in 0..panel_count as usize {
            std::mem::swap(&mut start, &mut end);
            sample(panel as f64 + 0.5, middle);
            sample(panel as f64 + 1.0, end);
            let panel = [start.all(block.len()), middle.all(block.len()), end.all(block.len())];
            let sums = sums.each_mut().map(|sum| &mut sum[block.clone()]);
            add_panel(&panel, sums, &mut sunlit_fraction[block.clone()]);
        }
    }
    sunlit_fraction.iter_mut().for_each(|sum| *sum /= panel_count);
    let [elevations_deg, azimuth_deg, lengths] =
        angles_and_lengths(sums.each_ref().map(Vec::as_slice));
    let [zenith_deg, apparent_zenith_deg, weight] = new_columns!(middles.len(), |simd, row| {
        let elevation_deg = load(simd, &elevations_deg, row);
        let apparent_deg = elevation_deg + inputs.atmosphere.refraction_deg(elevation_deg, row);
        [-elevation_deg + 90.0, -apparent_deg + 90.0, load(simd, &lengths, row) / panel_count]
    });
    MeanSun { zenith_deg, apparent_zenith_deg, azimuth_deg, weight, sunlit_fraction }
}

/// Adds the integral of each component over the sunlit part of a panel to `sums`, and that part's
/// length to `lengths`.
fn add_panel(
    [start, middle, end]: &[[&mut [f64]; 3]; 3],
    mut sums: [&mut [f64]; 3],
    lengths: &mut [f64],
) {
    const UP: usize = 2;
    vectorized!(|simd| {
        for row in vector_starts(lengths.len()) {
            let up = Parabola::through(
                load(simd, start[UP], row),
                load(simd, middle[UP], row),
                load(simd, end[UP], row),
            );
            let sunlit = up.positive_part();
            store(load(simd, lengths, row) + sunlit.length(), lengths, row);
            for (axis, sum) in sums.iter_mut().enumerate() {
                let part = Parabola::through(
                    load(simd, start[axis], row),
                    load(simd, middle[axis], row),
                    load(simd, end[axis], row),
                );
                store(load(simd, sum, row) + sunlit.integral(part), sum, row);
            }
        }
    });
}

/// Returns the elevation, the azimuth and the length of vectors on axes that point south, west and up.
fn angles_and_lengths(vectors: [&[f64]; 3]) -> [Vec<f64>; 3] {
    new_columns!(vectors[0].len(), |simd, row| {
        let vector = Vector3::load(simd, &vectors, row);
        [elevation_deg(vector), wrap(atan2_deg(vector.y, vector.x) + 180.0, 360.0), vector.length()]
    })
}

/// Returns the part of each interval in which the Sun's centre is above `skyline`.
pub fn fraction_above_skyline(
    clock: &SolarClock,
    middles: EpochsRef,
    length_seconds: f64,
    inputs: &SolarInputs,
    skyline: &HorizonProfile,
) -> Vec<f64> {
    let step_count = (length_seconds / SKYLINE_SAMPLE_SECONDS).ceil().max(1.0);
    let (mut time_reader, mut sampler, mut sample) =
        (clock.reader(), SunSampler::new(), Scratch::<3>::new());
    let mut sums = vec![0.0; middles.len()];
    for block in blocks(middles.len()) {
        let inputs = inputs.slice(&block);
        let times = time_reader.ut1_and_tt(middles.slice(&block), &inputs.overrides);
        let mut margins_at = |step: usize| -> Vec<f64> {
            let shift_seconds = (step as f64 / step_count - 0.5) * length_seconds;
            sampler.write_direction(&times, shift_seconds, &inputs.sites, sample.all(block.len()));
            let [elevations, azimuths, _] =
                angles_and_lengths(sample.all(block.len()).map(|column| &*column));
            elevations
                .iter()
                .zip(azimuths)
                .map(|(elevation, azimuth)| elevation - skyline.elevation_deg(azimuth))
                .collect()
        };
        let mut before = margins_at(0);
        for step in 1..=step_count as usize {
            let after = margins_at(step);
            for (sum, (before, after)) in
                sums[block.clone()].iter_mut().zip(before.iter().zip(&after))
            {
                // This is the positive part of a straight line between the two.
                *sum += (before.max(0.0) + after.max(0.0))
                    / (before.abs() + after.abs() + f64::MIN_POSITIVE);
            }
            before = after;
        }
    }
    sums.iter().map(|sum| sum / step_count).collect()
}
