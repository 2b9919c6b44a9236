//! The `moon` step, which gives the Moon's phase and position, and the instants of its quarters.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::support::*;
use crate::astro::almanac::ecliptic::{
    AxesOfDate, PositionColumns, Quarter, QuarterFinder, illuminated_fraction,
};
use crate::astro::ephemeris::{Correction, FittedPositions, SphericalOutputs, spherical};
use crate::columns::{text_array, timestamp_array};
use crate::error::Result;
use crate::reference::ephemeris::bodies::{EARTH, MOON, SUN};
use crate::time::{BatchEpochs, Clock, Reading, Scale};

/// The eight phases, each 45 degrees on from the last.
const PHASE_NAMES: [&str; 8] = [
    "New Moon",
    "Waxing Crescent",
    "First Quarter",
    "Waxing Gibbous",
    "Full Moon",
    "Waning Gibbous",
    "Last Quarter",
    "Waning Crescent",
];
const PHASE_EMOJI: [&str; 8] = ["🌑", "🌒", "🌓", "🌔", "🌕", "🌖", "🌗", "🌘"];

/// Declares the output for one instant of a quarter.
const fn instant(name: &'static str) -> Output {
    Output::of(
        OutputType::Timestamp,
        name,
        "When the phase is 0, 90, 180 or 270 degrees. `_before` is strict, \
         and `_after` includes the row's time.",
    )
}

const OUTPUTS: &[Output] = &[
    Output::number(
        "phase",
        "deg",
        "The Moon's apparent ecliptic longitude minus the Sun's, 0 to 360.",
    )
    .by_default(),
    Output::number("illuminated_fraction", "1", "(1 + cos i) / 2, for the phase angle i.")
        .by_default(),
    Output::of(
        OutputType::Text,
        "phase_name",
        "One of eight, such as `Waxing Gibbous`, each 45 degrees wide and centred on its phase.",
    ),
    Output::of(OutputType::Text, "phase_emoji", "The same as a symbol, as seen from the north."),
    Output::number("distance", "km", "The distance that its light travels to Earth's centre."),
    Output::number(
        "right_ascension",
        "deg",
        "Geocentric and apparent, on the true equator and equinox of date.",
    ),
    Output::number(
        "declination",
        "deg",
        "Geocentric and apparent, on the true equator and equinox of date.",
    ),
    instant("new_before"),
    instant("new_after"),
    instant("new_nearest"),
    instant("first_quarter_before"),
    instant("first_quarter_after"),
    instant("first_quarter_nearest"),
    instant("full_before"),
    instant("full_after"),
    instant("full_nearest"),
    instant("last_quarter_before"),
    instant("last_quarter_after"),
    instant("last_quarter_nearest"),
];

/// The keys and outputs of `op = "moon"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "moon",
    summary: "The Moon's phase and position, and the instants of its quarters.",
    prefix: "moon_",
    keys: &[],
    outputs: OUTPUTS,
    build,
};

/// The outputs that need the positions of both the Moon and the Sun.
const PHASE_OUTPUTS: [&str; 4] = ["phase", "illuminated_fraction", "phase_name", "phase_emoji"];

/// The outputs that need only the position of the Moon.
const POSITION_OUTPUTS: [&str; 3] = ["distance", "right_ascension", "declination"];

/// The outputs that are instants, with the quarter and the occurrence of it that each one holds.
const INSTANT_OUTPUTS: [(&str, Quarter, Occurrence); 12] = [
    ("new_before", Quarter::Deg0, Occurrence::Before),
    ("new_after", Quarter::Deg0, Occurrence::After),
    ("new_nearest", Quarter::Deg0, Occurrence::Nearest),
    ("first_quarter_before", Quarter::Deg90, Occurrence::Before),
    ("first_quarter_after", Quarter::Deg90, Occurrence::After),
    ("first_quarter_nearest", Quarter::Deg90, Occurrence::Nearest),
    ("full_before", Quarter::Deg180, Occurrence::Before),
    ("full_after", Quarter::Deg180, Occurrence::After),
    ("full_nearest", Quarter::Deg180, Occurrence::Nearest),
    ("last_quarter_before", Quarter::Deg270, Occurrence::Before),
    ("last_quarter_after", Quarter::Deg270, Occurrence::After),
    ("last_quarter_nearest", Quarter::Deg270, Occurrence::Nearest),
];

/// Which occurrence of a quarter is meant, relative to a row's time.
#[derive(Clone, Copy)]
enum Occurrence {
    /// The last one strictly before the time.
    Before,
    /// The first one at or after the time.
    After,
    /// The closer of those two, or the later one in a tie.
    Nearest,
}

struct MoonStep {
    time: TimeInput,
    clock: Arc<Clock>,
    /// Both positions are apparent and geocentric.
    moon: FittedPositions,
    sun: FittedPositions,
    finder: QuarterFinder,
    /// The axes of the right ascension and declination.
    true_axes: AxesOfDate,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let time = builder.time();
    let moon = builder.observation("op", (MOON, EARTH), Correction::Apparent);
    let sun = builder.observation("op", (SUN, EARTH), Correction::Apparent);
    let moon = Arc::new(moon?);
    let geometric_moon = builder.observation("op", (MOON, EARTH), Correction::None)?;
    let sun = Arc::new(sun?);
    let clock = Arc::clone(&builder.context.data.clock);
    let finder =
        QuarterFinder::lunar_phases(Arc::clone(&clock), Arc::clone(&moon), Arc::clone(&sun));
    let true_axes = AxesOfDate::true_equinox(&clock);
    let (moon, sun) =
        (FittedPositions::of_moon(moon, geometric_moon), FittedPositions::of_sun(sun));
    Some(Box::new(MoonStep { time: time?, clock, moon, sun, finder, true_axes }))
}

impl Step for MoonStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        let epochs = &times.epochs;
        check_years(batch, self.time, epochs.rows());

        let wants_phase = out.wants_any(&PHASE_OUTPUTS);
        let wants_position = out.wants_any(&POSITION_OUTPUTS);
        if wants_phase || wants_position {
            let moon_km = self.moon.positions(epochs.computed())?;
            self.reject_gaps(batch, epochs, &moon_km[0]);
            if wants_phase {
                self.put_phase(epochs, &moon_km, out)?;
            }
            if wants_position {
                self.put_position(epochs, &moon_km, out);
            }
        }
        for (name, quarter, occurrence) in INSTANT_OUTPUTS {
            if out.wants(name) {
                let instants = self.instants(epochs, quarter, occurrence)?;
                let nan_if_missing: Vec<f64> =
                    instants.iter().map(|instant| instant.map_or(f64::NAN, |_| 0.0)).collect();
                self.reject_gaps(batch, epochs, &nan_if_missing);
                out.put_array(name, || {
                    Arc::new(timestamp_array(epochs.expand_to_rows(instants).into_iter()))
                });
            }
        }
        Ok(())
    }

    /// The search looks at the nearest quarter and the next: one and a half lunations away.
    fn reach_days(&self) -> Option<i32> {
        Some(47)
    }
}

impl MoonStep {
    /// Rejects the rows that the ephemeris does not cover. `values` has one number for each
    /// computed epoch, which is NaN for those rows.
    fn reject_gaps(&self, batch: &mut Batch, epochs: &BatchEpochs, values: &[f64]) {
        let explain = |epoch| self.moon.explain_gap(epoch);
        check_ephemeris_rows(batch, self.time, epochs, values, explain);
    }

    /// Fills the [`PHASE_OUTPUTS`], given the Moon's position at each computed epoch.
    fn put_phase(
        &self,
        epochs: &BatchEpochs,
        moon_km: &PositionColumns,
        out: &mut Outputs,
    ) -> Result<()> {
        let sun_km = self.sun.positions(epochs.computed())?;
        let phases_deg =
            self.finder.axes().longitude_deg(epochs.computed(), moon_km, Some(&sun_km));
        let phases_deg = epochs.expand_to_rows(phases_deg);
        out.put_array("phase_name", || phase_labels(&phases_deg, &PHASE_NAMES));
        out.put_array("phase_emoji", || phase_labels(&phases_deg, &PHASE_EMOJI));
        out.put("phase", phases_deg);
        out.fill_per_epoch(epochs, |columns| {
            illuminated_fraction(moon_km, &sun_km, columns.take("illuminated_fraction"));
        });
        Ok(())
    }

    /// Fills the [`POSITION_OUTPUTS`], given the Moon's position at each computed epoch.
    fn put_position(&self, epochs: &BatchEpochs, moon_km: &PositionColumns, out: &mut Outputs) {
        let of_date_km = self.true_axes.rotate(epochs.computed(), moon_km);
        out.fill_per_epoch(epochs, |columns| {
            let mut outputs = SphericalOutputs {
                distance_km: columns.take("distance"),
                right_ascension_deg: columns.take("right_ascension"),
                declination_deg: columns.take("declination"),
                ..SphericalOutputs::default()
            };
            spherical(&of_date_km.each_ref().map(Vec::as_slice), &mut outputs);
        });
    }

    /// Returns the UTC instant of one occurrence of `quarter` for each computed epoch.
    ///
    /// It is `None` if the epoch is missing or outside the allowed years, or if the ephemeris does
    /// not reach the instant.
    fn instants(
        &self,
        epochs: &BatchEpochs,
        quarter: Quarter,
        occurrence: Occurrence,
    ) -> Result<Vec<Option<Reading>>> {
        let mut search = OccurrenceSearch::new(&self.finder, quarter);
        let utc = self.clock.to_readings(Scale::Utc, epochs.computed());
        let find = |time: Option<Reading>| match time {
            Some(time) if MODEL_DAYS.contains(&time.day) => search.find(time, occurrence),
            _ => Ok(None),
        };
        utc.as_ref().iter().map(find).collect()
    }
}

/// Returns the label of the nearest of the eight phases for each angle, and null for NaN.
fn phase_labels(phases_deg: &[f64], labels: &[&str; 8]) -> ArrayRef {
    let indices = phases_deg.iter().map(|phase_deg| {
        if phase_deg.is_nan() { None } else { Some((phase_deg / 45.0).round() as usize % 8) }
    });
    text_array(indices, |text, index| text.push_str(labels[index]))
}

/// Finds the occurrences of one quarter around the times of a batch.
struct OccurrenceSearch<'a> {
    finder: &'a QuarterFinder,
    quarter: Quarter,
    /// The numbers and instants of recent lunations, which spare most rows the finder's lock. The
    /// low bits of a number choose its slot.
    recent: [(i64, Option<Reading>); 4],
}

impl<'a> OccurrenceSearch<'a> {
    fn new(finder: &'a QuarterFinder, quarter: Quarter) -> Self {
        OccurrenceSearch { finder, quarter, recent: [(i64::MIN, None); 4] }
    }

    /// Returns an occurrence relative to the UTC reading `time`, or `None` outside the ephemeris.
    fn find(&mut self, time: Reading, occurrence: Occurrence) -> Result<Option<Reading>> {
        // A true quarter is within a day of the mean one. So the lunation with the nearest mean
        // quarter has either the last occurrence before `time` or the first one after it.
        let lunation = self.finder.nearest_cycle(time, self.quarter);
        let Some(instant) = self.in_lunation(lunation)? else { return Ok(None) };
        let lunation_before = if instant < time { lunation } else { lunation - 1 };
        match occurrence {
            Occurrence::Before => self.in_lunation(lunation_before),
            Occurrence::After => self.in_lunation(lunation_before + 1),
            Occurrence::Nearest => {
                let before = self.in_lunation(lunation_before)?;
                let after = self.in_lunation(lunation_before + 1)?;
                let (Some(before), Some(after)) = (before, after) else { return Ok(None) };
                let before_is_nearer = time.unix_nanos() - before.unix_nanos()
                    < after.unix_nanos() - time.unix_nanos();
                Ok(Some(if before_is_nearer { before } else { after }))
            }
        }
    }

    /// Returns the quarter's instant in the lunation with this number.
    #[inline]
    fn in_lunation(&mut self, lunation: i64) -> Result<Option<Reading>> {
        let (cached_lunation, instant) = &mut self.recent[lunation.rem_euclid(4) as usize];
        if *cached_lunation != lunation {
            *instant = self.finder.instant(lunation, self.quarter)?;
            *cached_lunation = lunation;
        }
        Ok(*instant)
    }
}
