//! The `passes` step, which finds when a station sees a satellite.

use std::sync::Arc;

use super::track::Track;
use super::windows::{EDGES, Found, SPAN, TrackedRegion, WindowSearch};
use crate::astro::events::roots::find_maxima;
use crate::astro::events::search::Event;
use crate::astro::events::sky::{Horizon, Sky};
use crate::astro::events::{Moment, Region, Sample};
use crate::astro::frame::Frame;
use crate::astro::geodesy::{LocalAxes, Sites};
use crate::config::{Key, KeyKind, Limits, OtherForm};
use crate::error::Result;
use crate::simd::Values;
use crate::steps::support::horizon_table::{HorizonTable, has_profile};
use crate::steps::support::orbit_keys::{
    CHECKSUMS, MAX_AGE, MAX_GAP, ORBIT_SOURCE, POINTS, SATELLITE, SELECT,
};
use crate::steps::support::shared_keys::{HEIGHT, LATITUDE, LONGITUDE};
use crate::steps::support::*;

/// The keys and outputs of `op = "passes"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "passes",
    summary: "One row for each pass of a satellite over a station, without refraction or light time.",
    prefix: "pass_",
    keys: &[
        ORBIT_SOURCE,
        SATELLITE,
        LATITUDE,
        LONGITUDE,
        HEIGHT,
        SPAN,
        EDGES,
        Key::with_default(
            "horizon",
            KeyKind::QuantityOr(
                Limits::symmetric("deg", 90.0),
                OtherForm::Table("{ profile = FILE }"),
            ),
            "0",
            "The elevation that the satellite must be above, or a table of azimuth and elevation.",
        ),
        SELECT,
        MAX_AGE,
        CHECKSUMS,
        POINTS,
        MAX_GAP,
    ],
    outputs: &[
        Output::of(OutputType::Timestamp, "rise", "When it comes above the horizon.").by_default(),
        Output::of(OutputType::Timestamp, "culmination", "When it is highest.").by_default(),
        Output::of(OutputType::Timestamp, "set", "When it goes below the horizon.").by_default(),
        Output::number("max_elevation", "deg", "The elevation at culmination.").by_default(),
        Output::number("duration", "s", "From rise to set.").by_default(),
        Output::of(OutputType::Flag, "clipped", "Whether the pass is cut at an end of its window.")
            .by_default(),
        Output::number("rise_azimuth", "deg", "East from north, 0 to 360."),
        Output::number("culmination_azimuth", "deg", "East from north, 0 to 360."),
        Output::number("set_azimuth", "deg", "East from north, 0 to 360."),
        Output::number("min_range", "km", "The least distance from the station during the pass."),
    ],
    build,
};

struct PassesStep {
    search: WindowSearch,
    station: SiteInputs,
    /// It is zero if there is a profile.
    horizon_deg: NumberInput,
    profile: Option<Arc<HorizonTable>>,
}

/// One pass. What no output needs is NaN.
struct Pass {
    event: Event,
    culmination_seconds: f64,
    max_elevation_deg: f64,
    /// At rise, at culmination and at set.
    azimuths_deg: [f64; 3],
    min_range_km: f64,
}

/// The sky of each window's station.
struct Skies<'a> {
    track: Track<'a>,
    skies: Vec<Sky<'a>>,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let (search, station) = (WindowSearch::new(builder, Frame::Itrf), builder.site());
    let (horizon_deg, profile) = if has_profile(&builder.keys, "horizon") {
        (NumberInput::Constant(0.0), Some(builder.horizon_profile("horizon")?))
    } else {
        (builder.input("horizon")?, None)
    };
    Some(Box::new(PassesStep { search: search?, station: station?, horizon_deg, profile }))
}

impl Step for PassesStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let (station, horizon_deg) = (self.station.read(batch)?, batch.number(self.horizon_deg)?);
        let (sites, horizon_deg) = (station.sites(), horizon_deg.values());
        let inputs = [sites.latitude_deg, sites.longitude_deg, sites.height_metres, horizon_deg];
        let has_inputs = |row: usize| inputs.iter().all(|values| !values.get(row).is_nan());
        let find = |track: Track| {
            let skies = track
                .windows
                .iter()
                .map(|window| self.sky(&sites, horizon_deg, window.row))
                .collect();
            self.passes(Skies { track, skies }, out)
        };
        let table = self.search.run(batch, has_inputs, find, |_| None)?;
        table.put_time(out, "rise", |pass| pass.event.seconds[0]);
        table.put_time(out, "culmination", |pass| pass.culmination_seconds);
        table.put_time(out, "set", |pass| pass.event.seconds[1]);
        table.put(out, "max_elevation", |pass| pass.max_elevation_deg);
        table.put(out, "duration", |pass| pass.event.duration_seconds());
        table.put(out, "clipped", |pass| pass.event.is_clipped().into());
        table.put(out, "rise_azimuth", |pass| pass.azimuths_deg[0]);
        table.put(out, "culmination_azimuth", |pass| pass.azimuths_deg[1]);
        table.put(out, "set_azimuth", |pass| pass.azimuths_deg[2]);
        table.put(out, "min_range", |pass| pass.min_range_km);
        table.finish(out);
        Ok(())
    }

    fn changes_rows(&self) -> bool {
        true
    }

    fn reach_days(&self) -> Option<i32> {
        Some(self.search.reach_days())
    }
}

impl PassesStep {
    fn sky(&self, sites: &Sites, horizon_deg: Values, row: usize) -> Sky<'_> {
        let horizon = match &self.profile {
            Some(table) => Horizon::Profile(&table.profile),
            None => Horizon::Level(horizon_deg.get(row).to_radians().sin()),
        };
        Sky { axes: LocalAxes::of_row(sites, row), horizon }
    }

    /// Finds the passes of each window, and as much about them as `out` wants.
    fn passes(&self, mut region: Skies, out: &Outputs) -> Result<Found<Pass>> {
        let unknown = |event| Pass {
            event,
            culmination_seconds: f64::NAN,
            max_elevation_deg: f64::NAN,
            azimuths_deg: [f64::NAN; 3],
            min_range_km: f64::NAN,
        };
        let events = self.search.events(&mut region)?.into_iter();
        let mut found: Found<Pass> =
            events.map(|events| Ok(events?.into_iter().map(unknown).collect())).collect();
        let mut passes: Vec<(usize, &mut Pass)> = (found.iter_mut().enumerate())
            .flat_map(|(window, passes)| {
                passes.iter_mut().flatten().map(move |pass| (window, pass))
            })
            .collect();
        let spans: Vec<_> =
            passes.iter().map(|(window, pass)| (*window, pass.event.seconds)).collect();
        if out.wants_any(&["culmination", "max_elevation", "culmination_azimuth"]) {
            let highest = find_maxima(&spans, |moments| {
                region.measure(moments, |sky, position| sky.sine_and_range(position).0)
            })?;
            let moments = spans
                .iter()
                .zip(highest)
                .map(|((window, _), (seconds, _))| Moment { window: *window, seconds });
            let moments: Vec<Moment> = moments.collect();
            let directions = region.measure(&moments, Sky::direction_deg)?;
            for (((_, pass), moment), direction) in passes.iter_mut().zip(moments).zip(directions) {
                pass.culmination_seconds = moment.seconds;
                (pass.azimuths_deg[1], pass.max_elevation_deg) = direction;
            }
        }
        if out.wants_any(&["rise_azimuth", "set_azimuth"]) {
            let ends = spans
                .iter()
                .flat_map(|(window, ends)| ends.map(|seconds| Moment { window: *window, seconds }));
            let directions = region.measure(&ends.collect::<Vec<_>>(), Sky::direction_deg)?;
            for ((_, pass), [rise, set]) in passes.iter_mut().zip(directions.as_chunks().0) {
                (pass.azimuths_deg[0], pass.azimuths_deg[2]) = (rise.0, set.0);
            }
        }
        if out.wants("min_range") {
            let nearest = find_maxima(&spans, |moments| {
                region.measure(moments, |sky, position| -sky.sine_and_range(position).1)
            })?;
            passes
                .iter_mut()
                .zip(nearest)
                .for_each(|((_, pass), (_, value))| pass.min_range_km = -value);
        }
        Ok(found)
    }
}

impl<'a> Skies<'a> {
    /// Returns what `measure` makes of the satellite's position at each of `moments`.
    fn measure<T>(
        &mut self,
        moments: &[Moment],
        measure: impl Fn(&Sky<'a>, [f64; 3]) -> T,
    ) -> Result<Vec<T>> {
        let states = self.track.states(moments, false)?;
        let at = |(index, moment): (usize, &Moment)| {
            measure(&self.skies[moment.window], states.position_km(index))
        };
        Ok(moments.iter().enumerate().map(at).collect())
    }
}

impl Region for Skies<'_> {
    fn sample(&mut self, moments: &[Moment]) -> Result<Vec<Sample>> {
        let states = self.track.states(moments, true)?;
        let mut samples = states.samples(moments);
        for (index, (sample, moment)) in samples.iter_mut().zip(moments).enumerate() {
            self.skies[moment.window].complete(sample, states.position_km(index));
        }
        Ok(samples)
    }

    fn crosses_at_most_once(&self, window: usize, earlier: &Sample, later: &Sample) -> bool {
        self.skies[window].crosses_at_most_once(earlier, later)
    }
}

impl<'a> TrackedRegion<'a> for Skies<'a> {
    fn track(&self) -> &Track<'a> {
        &self.track
    }
}
