//! The keys `span` and `edges`, and the search of each row's window.

use std::sync::Arc;

use super::table::EventTable;
use super::track::{Track, Window};
use crate::astro::events::Region;
use crate::astro::events::search::{SpanEvents, find_events};
use crate::astro::frame::Frame;
use crate::config::{Key, KeyKind};
use crate::error::{Error, Result};
use crate::orbits::utc_text;
use crate::simd::Values;
use crate::steps::support::orbit_keys::duration_nanos;
use crate::steps::support::*;
use crate::time::{Clock, DAY_NANOS, Epoch, Epochs, EpochsRef, Scale};

const MAX_SPAN_DAYS: i64 = 366;
/// Windows are searched together until they add up to this, which keeps their samples in the cache.
const GROUP_SECONDS: f64 = 12.0 * 86_400.0;
const MAX_GROUP_WINDOWS: usize = 512;
/// A whole event is followed for this long after its window. The first look is shorter.
const MAX_FOLLOW_DAYS: i32 = 30;
const FIRST_FOLLOW_SECONDS: f64 = 1200.0;
const MIN_FOLLOW_SECONDS: f64 = 0.01;
/// The most events that one batch may hold, which bounds memory.
const MAX_BATCH_EVENTS: usize = 4_000_000;

pub const SPAN: Key = Key::required(
    "span",
    KeyKind::Text,
    "How long after each row's time to search, such as `\"1d\"`. At most 366 days.",
);
pub const EDGES: Key = Key::with_default(
    "edges",
    KeyKind::OneOf(&["clip", "whole"]),
    "clip",
    "An event is cut at the window's ends, or belongs whole to the window in which it starts.",
);

/// Each window's events, or a time in it for which there is no state.
pub type Found<T> = Vec<std::result::Result<Vec<T>, f64>>;

/// A region that is searched along a track.
pub trait TrackedRegion<'a>: Region {
    fn track(&self) -> &Track<'a>;
}

/// What the keys that `passes` and `shadows` share come to.
pub struct WindowSearch {
    time: TimeInput,
    orbit: OrbitInput,
    /// The rotation to the frame that the step works in, unless the source has that.
    change: Option<FrameChange>,
    clock: Arc<Clock>,
    span_seconds: f64,
    follows_events: bool,
}

impl WindowSearch {
    /// Reads the keys, for a step that works in `frame`.
    pub fn new(builder: &mut Builder, frame: Frame) -> Option<WindowSearch> {
        let (time, orbit) = (builder.time(), builder.orbit());
        let (keys, edges) = (builder.keys.clone(), builder.keys.choice("edges"));
        let span_nanos = duration_nanos(&keys, "span")?;
        if span_nanos > i128::from(MAX_SPAN_DAYS * DAY_NANOS) {
            return keys.ok_or_report(
                "span",
                Err(format!(
                    "`span` is at most {MAX_SPAN_DAYS} days; use a grid of shorter windows"
                )),
            );
        }
        let (time, orbit) = (time?, orbit?);
        if let (_, center) = orbit.source.frame_and_center()
            && !center.eq_ignore_ascii_case("earth")
        {
            return keys.ok_or_report(
                "source",
                Err(format!("the source's states are centred on {center}, not on Earth")),
            );
        }
        Some(WindowSearch {
            change: (frame != orbit.frame)
                .then(|| FrameChange::new(builder, time, orbit.frame, frame)),
            clock: Arc::clone(&builder.context.data.clock),
            span_seconds: span_nanos as f64 / 1e9,
            follows_events: edges? == "whole",
            time,
            orbit,
        })
    }

    /// Returns how many days after a row's time the search may look.
    pub fn reach_days(&self) -> i32 {
        (self.span_seconds / 86_400.0) as i32
            + 2
            + if self.follows_events { MAX_FOLLOW_DAYS } else { 0 }
    }

    /// Searches the window of each row that `has_inputs`, by calling `find` for a group at a time.
    ///
    /// A row whose window lacks a state is rejected, with what `explain` or else the orbit says.
    pub fn run<T>(
        &self,
        batch: &mut Batch,
        has_inputs: impl Fn(usize) -> bool,
        mut find: impl FnMut(Track) -> Result<Found<T>>,
        explain: impl Fn(Epoch) -> Option<String>,
    ) -> Result<EventTable<T>> {
        let times = batch.times(self.time)?;
        let mut windows = self.windows(batch, times.epochs.rows(), &has_inputs)?;
        let mut events_by_row: Vec<Option<Vec<T>>> = (0..batch.row_count).map(|_| None).collect();
        let group_size = ((GROUP_SECONDS / self.span_seconds) as usize).clamp(1, MAX_GROUP_WINDOWS);
        let mut event_count = 0;
        for group in windows.chunks_mut(group_size) {
            let rotation = self.change.as_ref().map(|change| &change.rotation);
            let (orbits, notes) = (&*self.orbit.orbits, &mut batch.notes);
            let found =
                find(Track { windows: group, orbits, rotation, clock: &self.clock, notes })?;
            for (window, events) in group.iter().zip(found) {
                event_count += events.as_ref().map_or(0, Vec::len);
                let reject = |seconds| {
                    batch.reject_time(window.row, self.time, || {
                        self.explain_gap(window, seconds, &explain)
                    })
                };
                events_by_row[window.row] = events.map_err(reject).ok();
            }
            if event_count > MAX_BATCH_EVENTS {
                return Err(Error::data(format_args!(
                    "one batch has over {MAX_BATCH_EVENTS} events; lower `batch_rows` in [run]"
                )));
            }
        }
        self.record_use(batch, times.epochs.rows(), &windows);
        for (row, events) in events_by_row.iter_mut().enumerate() {
            events.take_if(|_| batch.invalid.is_marked(row));
        }
        Ok(EventTable::new(events_by_row, times.epochs.rows(), &self.clock))
    }

    /// Returns the window of each row that has valid inputs. Its end is `span` later on the row's own
    /// clock, so that the windows of a grid meet even across a leap second.
    fn windows(
        &self,
        batch: &mut Batch,
        starts: EpochsRef,
        has_inputs: &dyn Fn(usize) -> bool,
    ) -> Result<Vec<Window>> {
        check_years(batch, self.time, starts);
        batch.check_ranges();
        let satellites = self.orbit.satellites(batch)?;
        let mut ends = self.clock.to_readings(Scale::Utc, starts);
        ends.shift(Values::Constant(self.span_seconds), 1.0);
        let window = |row: usize| {
            let (satellite, start, end) = (satellites[row]?, starts.get(row)?, ends.get(row)?);
            let mut window =
                Window { row, satellite, start, seconds: self.span_seconds, reach_seconds: 0.0 };
            if self.time.scale == Scale::Utc {
                window.seconds =
                    window.seconds_until(&self.clock, Epoch { day: end.day, nanos: end.nanos });
            }
            Some(window)
        };
        Ok((0..batch.row_count)
            .filter(|row| has_inputs(*row) && !batch.invalid.is_marked(*row))
            .filter_map(window)
            .collect())
    }

    fn explain_gap(
        &self,
        window: &Window,
        seconds: f64,
        explain: &dyn Fn(Epoch) -> Option<String>,
    ) -> String {
        let epoch = window.epoch_at(&self.clock, seconds);
        let why = explain(epoch)
            .unwrap_or_else(|| self.orbit.orbits.explain_gap(window.satellite, epoch));
        format!("the search reaches {}, and {why}", utc_text(epoch))
    }

    /// Records how far the search has used the orbit, and checks the Earth orientation data that far.
    fn record_use(&self, batch: &mut Batch, starts: EpochsRef, windows: &[Window]) {
        let reach_seconds = windows.iter().map(|window| window.reach_seconds).fold(0.0, f64::max);
        batch.use_orbits_at(starts, 0.0..=reach_seconds);
        let Some(change) = &self.change else { return };
        let mut least_covered: Epochs = (0..starts.len()).map(|_| None).collect();
        for window in windows {
            let is_early = window.start.day < self.clock.timekeeping.eop_days().start;
            let seconds = if is_early { 0.0 } else { window.reach_seconds };
            least_covered.set(window.row, Some(window.epoch_at(&self.clock, seconds)));
        }
        change.check_coverage(batch, least_covered.as_ref());
    }

    /// Returns the events of each of the region's windows, cut or followed as `edges` says.
    pub fn events<'a>(&self, region: &mut impl TrackedRegion<'a>) -> Result<Vec<SpanEvents>> {
        let track = region.track();
        let whole_window =
            |(index, window): (usize, &Window)| track.span(index, [0.0, window.seconds]);
        let spans: Vec<_> =
            track.windows.iter().enumerate().map(whole_window).collect::<Result<_>>()?;
        let mut found = find_events(region, &spans)?;
        if self.follows_events {
            found.iter_mut().flatten().for_each(|events| events.retain(|event| !event.is_cut[0]));
            follow_events(region, &mut found)?;
        }
        Ok(found)
    }
}

/// Follows each window's last event to its end, if it is under way at the window's.
fn follow_events<'a>(region: &mut impl TrackedRegion<'a>, found: &mut [SpanEvents]) -> Result<()> {
    let mut look_seconds = vec![FIRST_FOLLOW_SECONDS; found.len()];
    loop {
        let track = region.track();
        let next_span = |(window, events): (usize, &SpanEvents)| {
            let start = events.as_ref().ok()?.last().filter(|event| event.is_cut[1])?.seconds[1];
            let limit = track.windows[window].seconds + f64::from(MAX_FOLLOW_DAYS) * 86_400.0;
            (start < limit)
                .then(|| track.span(window, [start, limit.min(start + look_seconds[window])]))
        };
        let spans: Vec<_> =
            found.iter().enumerate().filter_map(next_span).collect::<Result<_>>()?;
        if spans.is_empty() {
            return Ok(());
        }
        for (span, later) in spans.iter().zip(find_events(region, &spans)?) {
            let (events, look) = (&mut found[span.window], &mut look_seconds[span.window]);
            match later {
                // The event may still end before the orbit does.
                Err(_) if *look > MIN_FOLLOW_SECONDS => *look /= 8.0,
                Err(gap_seconds) => *events = Err(gap_seconds),
                Ok(later) => {
                    *look *= 2.0;
                    let Some(last) = events.iter_mut().flatten().last() else { continue };
                    let rest = later.first().filter(|rest| rest.is_cut[0]);
                    last.seconds[1] = rest.map_or(last.seconds[1], |rest| rest.seconds[1]);
                    last.is_cut[1] = rest.is_some_and(|rest| rest.is_cut[1]);
                }
            }
        }
    }
}
