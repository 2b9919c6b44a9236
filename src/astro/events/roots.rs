//! Refines many roots or maxima at once.

use super::Moment;
use crate::error::Result;

/// A root is taken once the next step is this short.
const TOLERANCE_SECONDS: f64 = 2e-5;
/// After this many rounds, secants have failed, and the bracket is only halved.
const MAX_SECANT_ROUNDS: usize = 12;
/// A maximum is looked for between points that are at most this far apart.
const MAX_SLOPE_SPACING_SECONDS: f64 = 400.0;
const MIN_SLOPE_INTERVALS: f64 = 2.0;

/// A time, and the function's value there.
pub type Point = (f64, f64);

/// Two points between which a function becomes positive, or stops being so.
#[derive(Clone, Copy)]
pub struct Bracket {
    pub window: usize,
    pub ends: [Point; 2],
    /// Whether the function may jump, as at a wall. A short secant step then proves nothing.
    pub may_jump: bool,
}

/// A search by secants, which falls back on halving its bracket (Dekker, 1969).
struct SecantSearch {
    index: usize,
    bracket: Bracket,
    latest: [Point; 2],
}

impl SecantSearch {
    fn next_seconds(&self, round: usize) -> f64 {
        let ([(low, _), (high, _)], [(t0, f0), (t1, f1)]) = (self.bracket.ends, self.latest);
        let secant = t1 - f1 * (t1 - t0) / (f1 - f0);
        if round < MAX_SECANT_ROUNDS && !self.bracket.may_jump && (low..=high).contains(&secant) {
            secant
        } else {
            (low + high) / 2.0
        }
    }

    fn add(&mut self, point: Point) {
        let is_like_first = (point.1 > 0.0) == (self.bracket.ends[0].1 > 0.0);
        self.bracket.ends[usize::from(!is_like_first)] = point;
        self.latest = [self.latest[1], point];
    }
}

/// Returns the time of the crossing in each bracket. `evaluate` gives the function at some moments.
pub fn find_roots(
    brackets: &[Bracket],
    mut evaluate: impl FnMut(&[Moment]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let mut roots = vec![0.0; brackets.len()];
    let start = |(index, bracket): (usize, &Bracket)| SecantSearch {
        index,
        bracket: *bracket,
        latest: bracket.ends,
    };
    let mut open: Vec<SecantSearch> = brackets.iter().enumerate().map(start).collect();
    for round in 0.. {
        open.retain(|search| {
            roots[search.index] = search.next_seconds(round);
            (roots[search.index] - search.latest[1].0).abs() > TOLERANCE_SECONDS
        });
        if open.is_empty() {
            break;
        }
        let moments: Vec<Moment> = open
            .iter()
            .map(|search| Moment { window: search.bracket.window, seconds: roots[search.index] })
            .collect();
        for (search, value) in open.iter_mut().zip(evaluate(&moments)?) {
            search.add((roots[search.index], value));
        }
    }
    Ok(roots)
}

/// Returns the time and the value of a function's maximum in each span, which is a window and two
/// times in it. The function is smooth, and turns no more than once in a few minutes.
pub fn find_maxima(
    spans: &[(usize, [f64; 2])],
    mut evaluate: impl FnMut(&[Moment]) -> Result<Vec<f64>>,
) -> Result<Vec<Point>> {
    // Within this function, a moment's `window` is the index of its span.
    let mut values_at = |moments: &mut dyn Iterator<Item = Moment>| {
        let in_window = |Moment { window: span, seconds }| {
            let (window, [start, end]) = spans[span];
            Moment { window, seconds: f64::clamp(seconds, start, end) }
        };
        evaluate(&moments.map(in_window).collect::<Vec<_>>())
    };
    // SGP4's velocity is not the derivative of its position, so slopes come from differences.
    let mut slopes_at = |moments: &[Moment]| -> Result<Vec<f64>> {
        let both_sides = |moment: &Moment| {
            let [start, end] = spans[moment.window].1;
            let step = ((end - start) * 1e-4).clamp(0.01, 1.0);
            [-step, step].map(|step| Moment { seconds: moment.seconds + step, ..*moment })
        };
        let values = values_at(&mut moments.iter().flat_map(both_sides))?;
        Ok(values.as_chunks().0.iter().map(|[before, after]| after - before).collect())
    };
    let grid: Vec<Moment> = (spans.iter().enumerate())
        .flat_map(|(window, (_, [start, end]))| {
            let count = ((end - start) / MAX_SLOPE_SPACING_SECONDS).ceil().max(MIN_SLOPE_INTERVALS);
            (0..=count as u32).map(move |index| Moment {
                window,
                seconds: start + (end - start) * f64::from(index) / count,
            })
        })
        .collect();
    let slopes = slopes_at(&grid)?;
    let brackets: Vec<Bracket> = (grid.windows(2).zip(slopes.windows(2)))
        .filter(|(pair, slopes)| {
            pair[0].window == pair[1].window && slopes[0] > 0.0 && slopes[1] <= 0.0
        })
        .map(|(pair, slopes)| Bracket {
            window: pair[0].window,
            ends: [0, 1].map(|end| (pair[end].seconds, slopes[end])),
            may_jump: false,
        })
        .collect();
    let turns = find_roots(&brackets, slopes_at)?;

    let ends = spans
        .iter()
        .enumerate()
        .flat_map(|(window, (_, ends))| ends.map(|seconds| Moment { window, seconds }));
    let turns = brackets
        .iter()
        .zip(turns)
        .map(|(bracket, seconds)| Moment { window: bracket.window, seconds });
    let candidates: Vec<Moment> = ends.chain(turns).collect();
    let mut maxima = vec![(f64::NAN, f64::NEG_INFINITY); spans.len()];
    for (candidate, value) in candidates.iter().zip(values_at(&mut candidates.iter().copied())?) {
        if value > maxima[candidate.window].1 {
            maxima[candidate.window] = (candidate.seconds, value);
        }
    }
    Ok(maxima)
}
