//! The `shadows` step, which finds when a satellite is in Earth's shadow.

use super::sun_track::{SunTrack, explain_gap};
use super::track::Track;
use super::windows::{EDGES, Found, SPAN, TrackedRegion, WindowSearch};
use crate::astro::eclipse::EarthShape;
use crate::astro::ephemeris::{Correction, Observation};
use crate::astro::events::search::{Event, find_events};
use crate::astro::events::shadow::{self, ShadowDepth};
use crate::astro::events::{Moment, Region, Sample};
use crate::astro::frame::{EopOutside, Frame, Rotation};
use crate::error::Result;
use crate::reference::ephemeris::bodies::{EARTH, SUN};
use crate::steps::support::orbit_keys::{
    CHECKSUMS, MAX_AGE, MAX_GAP, ORBIT_SOURCE, POINTS, SATELLITE, SELECT,
};
use crate::steps::support::shared_keys::{earth_key, read_earth_shape};
use crate::steps::support::*;
use crate::time::Scale;

/// The keys and outputs of `op = "shadows"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "shadows",
    summary: "One row for each time that a satellite goes through Earth's shadow.",
    prefix: "shadow_",
    keys: &[
        ORBIT_SOURCE,
        SATELLITE,
        SPAN,
        EDGES,
        earth_key("wgs84"),
        SELECT,
        MAX_AGE,
        CHECKSUMS,
        POINTS,
        MAX_GAP,
    ],
    outputs: &[
        Output::of(OutputType::Timestamp, "start", "When Earth starts to hide the Sun.")
            .by_default(),
        Output::of(
            OutputType::Timestamp,
            "umbra_start",
            "When it first hides all of it; null if it never does.",
        )
        .by_default(),
        Output::of(OutputType::Timestamp, "umbra_end", "When it last hides all of it.")
            .by_default(),
        Output::of(OutputType::Timestamp, "end", "When the whole Sun is seen again.").by_default(),
        Output::number("duration", "s", "From start to end.").by_default(),
        Output::of(
            OutputType::Flag,
            "clipped",
            "Whether the shadow is cut at an end of its window.",
        )
        .by_default(),
    ],
    build,
};

struct ShadowsStep {
    search: WindowSearch,
    shape: EarthShape,
    sun: Observation,
    to_true_equator: Rotation,
}

/// One time in the shadow.
struct Shadow {
    event: Event,
    /// The first and the last time in the umbra, which are NaN if there is none.
    umbra_seconds: [f64; 2],
}

/// The penumbra or the umbra, along the tracks of some windows.
struct ShadowRegion<'a, 's> {
    track: Track<'a>,
    sun: &'a mut SunTrack<'s>,
    shape: EarthShape,
    depth: ShadowDepth,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let (search, shape) = (WindowSearch::new(builder, Frame::Tod), read_earth_shape(&builder.keys));
    let sun = builder.observation("op", (SUN, EARTH), Correction::Apparent)?;
    let clock = &builder.context.data.clock;
    let to_true_equator =
        Rotation::new(clock, Frame::Gcrf, Frame::Tod, EopOutside::Zero, Scale::Utc);
    Some(Box::new(ShadowsStep { search: search?, shape: shape?, sun, to_true_equator }))
}

impl Step for ShadowsStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let mut sun = SunTrack::new(&self.sun, &self.to_true_equator);
        let wants_umbra = out.wants_any(&["umbra_start", "umbra_end"]);
        let find = |track: Track| {
            let depth = ShadowDepth::Penumbra;
            self.shadows(
                ShadowRegion { track, sun: &mut sun, shape: self.shape, depth },
                wants_umbra,
            )
        };
        let table =
            self.search.run(batch, |_| true, find, |epoch| explain_gap(&self.sun, epoch))?;
        table.put_time(out, "start", |shadow| shadow.event.seconds[0]);
        table.put_time(out, "umbra_start", |shadow| shadow.umbra_seconds[0]);
        table.put_time(out, "umbra_end", |shadow| shadow.umbra_seconds[1]);
        table.put_time(out, "end", |shadow| shadow.event.seconds[1]);
        table.put(out, "duration", |shadow| shadow.event.duration_seconds());
        table.put(out, "clipped", |shadow| shadow.event.is_clipped().into());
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

impl ShadowsStep {
    /// Finds each window's times in the penumbra, and then the umbra within each of them.
    fn shadows(&self, mut region: ShadowRegion, wants_umbra: bool) -> Result<Found<Shadow>> {
        let penumbral = |event| Shadow { event, umbra_seconds: [f64::NAN; 2] };
        let events = self.search.events(&mut region)?.into_iter();
        let mut found: Found<Shadow> =
            events.map(|events| Ok(events?.into_iter().map(penumbral).collect())).collect();
        if !wants_umbra {
            return Ok(found);
        }
        let (mut spans, mut shadows) = (Vec::new(), Vec::new());
        for (window, own) in found.iter_mut().enumerate() {
            for shadow in own.iter_mut().flatten() {
                spans.push(region.track.span(window, shadow.event.seconds)?);
                shadows.push(shadow);
            }
        }
        region.depth = ShadowDepth::Umbra;
        for (shadow, umbras) in shadows.into_iter().zip(find_events(&mut region, &spans)?) {
            if let Some((first, last)) =
                umbras.as_deref().ok().and_then(|umbras| umbras.first().zip(umbras.last()))
            {
                shadow.umbra_seconds = [first.seconds[0], last.seconds[1]];
            }
        }
        Ok(found)
    }
}

impl Region for ShadowRegion<'_, '_> {
    fn sample(&mut self, moments: &[Moment]) -> Result<Vec<Sample>> {
        let states = self.track.states(moments, true)?;
        let sun_km = self.sun.positions_km(states.epochs.rows())?;
        let (position_km, sun_km) =
            (states.state.as_slices().position, sun_km.each_ref().map(Vec::as_slice));
        let mut samples = states.samples(moments);
        for (sample, margin) in samples.iter_mut().zip(shadow::margins_km(
            &position_km,
            &sun_km,
            self.shape,
            self.depth,
        )) {
            sample.margin = margin;
        }
        Ok(samples)
    }

    fn crosses_at_most_once(&self, _: usize, earlier: &Sample, later: &Sample) -> bool {
        shadow::crosses_at_most_once(earlier, later)
    }
}

impl<'a> TrackedRegion<'a> for ShadowRegion<'a, '_> {
    fn track(&self) -> &Track<'a> {
        &self.track
    }
}
