//! Isolates the crossings of a region's edge within spans of time, and pairs them into events.

use super::roots::{Bracket, find_roots};
use super::{Moment, Region, Sample};
use crate::error::Result;

/// The first samples are at most this far apart. It sets the speed, and not what is found.
const FIRST_SPACING_SECONDS: f64 = 600.0;
/// An interval this short is not halved, so an event or a break that is shorter may be missed.
const MIN_INTERVAL_SECONDS: f64 = 0.02;

/// A span of one window that is to be searched.
pub struct SearchSpan {
    pub window: usize,
    pub seconds: [f64; 2],
    /// Times that must be sampled too, because the orbit may jump or be missing there.
    pub breaks: Vec<f64>,
}

/// A stay inside the region.
#[derive(Clone, Copy)]
pub struct Event {
    pub seconds: [f64; 2],
    /// Whether it is under way at the span's start, and at its end.
    pub is_cut: [bool; 2],
}

impl Event {
    pub fn duration_seconds(&self) -> f64 {
        self.seconds[1] - self.seconds[0]
    }

    pub fn is_clipped(&self) -> bool {
        self.is_cut.contains(&true)
    }
}

/// A span's events in order, or a time in it for which there is no state.
pub type SpanEvents = std::result::Result<Vec<Event>, f64>;

/// Two neighbouring samples of the span with this index.
type Interval = (usize, [Sample; 2]);

/// Returns the events in each of `spans`.
pub fn find_events(region: &mut dyn Region, spans: &[SearchSpan]) -> Result<Vec<SpanEvents>> {
    let mut search = Search { region, spans, gaps: vec![None; spans.len()] };
    let (intervals, starts_inside) = search.first_intervals()?;
    let mut brackets = search.isolate_crossings(intervals)?;
    brackets.sort_by(|a, b| a.window.cmp(&b.window).then(a.ends[0].0.total_cmp(&b.ends[0].0)));
    let roots = find_roots(&brackets, |moments| {
        Ok(search.sample(moments)?.iter().map(|sample| sample.margin).collect())
    })?;

    let mut crossings = brackets.iter().map(|bracket| bracket.window).zip(roots).peekable();
    let events_of = |(index, span): (usize, &SearchSpan)| {
        let mut edges = Vec::from_iter(starts_inside[index].then_some((span.seconds[0], true)));
        while let Some((_, seconds)) = crossings.next_if(|(owner, _)| *owner == index) {
            edges.push((seconds, false));
        }
        if edges.len() % 2 == 1 {
            edges.push((span.seconds[1], true));
        }
        let event = |[start, end]: &[(f64, bool); 2]| Event {
            seconds: [start.0, end.0],
            is_cut: [start.1, end.1],
        };
        search.gaps[index].map_or_else(|| Ok(edges.as_chunks().0.iter().map(event).collect()), Err)
    };
    Ok(spans.iter().enumerate().map(events_of).collect())
}

/// One search. Within it, the `window` of a moment or a bracket is the index of its span.
struct Search<'a> {
    region: &'a mut dyn Region,
    spans: &'a [SearchSpan],
    /// For each span, the first time found that has no state.
    gaps: Vec<Option<f64>>,
}

impl Search<'_> {
    /// Samples the region, and records where it has no state.
    fn sample(&mut self, moments: &[Moment]) -> Result<Vec<Sample>> {
        let in_window =
            |moment: &Moment| Moment { window: self.spans[moment.window].window, ..*moment };
        let samples = self.region.sample(&moments.iter().map(in_window).collect::<Vec<_>>())?;
        for (moment, _) in
            moments.iter().zip(&samples).filter(|(_, sample)| !sample.margin.is_finite())
        {
            self.gaps[moment.window].get_or_insert(moment.seconds);
        }
        Ok(samples)
    }

    /// Samples every span evenly and at its breaks. It also returns whether each starts inside.
    fn first_intervals(&mut self) -> Result<(Vec<Interval>, Vec<bool>)> {
        let (mut moments, mut first_indices) = (Vec::new(), Vec::new());
        for (window, SearchSpan { seconds: [start, end], breaks, .. }) in
            self.spans.iter().enumerate()
        {
            let (first, count) =
                (moments.len(), ((end - start) / FIRST_SPACING_SECONDS).ceil().max(1.0));
            let even =
                (0..count as u32).map(|index| start + (end - start) * f64::from(index) / count);
            let breaks = breaks.iter().map(|seconds| seconds.clamp(*start, *end));
            moments
                .extend(even.chain([*end]).chain(breaks).map(|seconds| Moment { window, seconds }));
            moments[first..].sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            first_indices.push(first);
        }
        let samples = self.sample(&moments)?;
        let intervals = (moments.windows(2).zip(samples.windows(2)))
            .filter(|(moments, samples)| {
                moments[0].window == moments[1].window && !self.is_clear(moments[0].window, samples)
            })
            .map(|(moments, samples)| (moments[0].window, [samples[0], samples[1]]));
        Ok((
            intervals.collect(),
            first_indices.iter().map(|first| samples[*first].is_inside()).collect(),
        ))
    }

    /// Returns whether an interval needs no more halving.
    fn is_settled(&self, span: usize, ends: &[Sample]) -> bool {
        ends[1].seconds - ends[0].seconds < MIN_INTERVAL_SECONDS
            || self.region.crosses_at_most_once(self.spans[span].window, &ends[0], &ends[1])
    }

    /// Returns whether an interval holds no crossing, or its span has no answer anyway.
    fn is_clear(&self, span: usize, ends: &[Sample]) -> bool {
        self.gaps[span].is_some()
            || ends[0].is_inside() == ends[1].is_inside() && self.is_settled(span, ends)
    }

    /// Halves `intervals` until each holds one crossing or none, and returns those that hold one.
    fn isolate_crossings(&mut self, mut intervals: Vec<Interval>) -> Result<Vec<Bracket>> {
        let mut brackets = Vec::new();
        while !intervals.is_empty() {
            intervals.retain(|(window, ends)| {
                let is_bracket =
                    ends[0].is_inside() != ends[1].is_inside() && self.is_settled(*window, ends);
                if is_bracket {
                    brackets.push(Bracket {
                        window: *window,
                        ends: ends.map(|end| (end.seconds, end.margin)),
                        may_jump: ends[1].seconds - ends[0].seconds < MIN_INTERVAL_SECONDS,
                    });
                }
                !is_bracket
            });
            let middle = |(window, [a, b]): &Interval| Moment {
                window: *window,
                seconds: (a.seconds + b.seconds) / 2.0,
            };
            let middles = self.sample(&intervals.iter().map(middle).collect::<Vec<_>>())?;
            let mut halves = Vec::new();
            for ((span, [earlier, later]), middle) in intervals.iter().zip(middles) {
                for ends in [[*earlier, middle], [middle, *later]] {
                    if !self.is_clear(*span, &ends) {
                        halves.push((*span, ends));
                    }
                }
            }
            intervals = halves;
        }
        Ok(brackets)
    }
}
