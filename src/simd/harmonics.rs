//! Sums long series of sines at the nodes of a page. The lanes hold eight terms, not eight rows.
//!
//! Within a page of 16 days, a term's angle grows at an almost constant rate `w`. At `d` days from
//! the page's middle, where the angle is `a`, the term is
//!
//! ```text
//! S sin(a + w d) + C cos(a + w d) = (S sin a + C cos a) cos(w d) + (S cos a - C sin a) sin(w d)
//! ```
//!
//! The nodes are at the same `d` in every page, so `cos(w d)` and `sin(w d)` are tabulated once. A
//! page then costs one sine and cosine a term, and one multiply-add a term and node.
//!
//! The tables use the rates of J2000. Where a rate has since changed by `e`, or an amplitude is
//! changing, the term's *drift* is added: `d` times a term with the amplitudes `S' - e C` and
//! `C' + e S`. What that leaves out grows as `d^2`. In nutation it is under 3e-16 rad within a
//! century of J2000, and under 5e-15 rad from the year -2000 to 6000.

use super::chebyshev::node_positions;
use super::day_table::PAGE_DAYS;
use super::*;

/// The number of nodes in a page for nutation and the Sun. The module `day` works out the error that
/// this leaves.
pub const PAGE_NODES: usize = 24;

const CENTURY_DAYS: f64 = 36_525.0;
const MILLENNIUM_DAYS: f64 = 365_250.0;

/// The drift is left out for a constant term that is smaller than this share of the largest one.
const MIN_DRIFTING_SHARE: f64 = 1e-7;

/// One number for each of eight terms.
type PerTerm = [f64; LANES];

/// For eight terms, the factors of `cos(w d)` and of `sin(w d)`, or those two themselves.
type Phasors = [PerTerm; 2];

/// Returns the days from the middle of a page to each of its nodes.
pub fn node_offsets_days<const NODES: usize>() -> [f64; NODES] {
    node_positions().map(|x| x * f64::from(PAGE_DAYS / 2))
}

/// Returns one number of each of up to eight `terms`, and zeros for the lanes that are left.
fn per_term<T>(terms: &[T], number: impl Fn(&T) -> f64) -> PerTerm {
    std::array::from_fn(|lane| terms.get(lane).map_or(0.0, &number))
}

/// Returns the phasors of `S sin a + C cos a`, given `[S, C]` and the sine and cosine of `a`.
#[inline(always)]
fn phasors<S: Simd>([sine, cosine]: [Lanes<S>; 2], (sin, cos): (Lanes<S>, Lanes<S>)) -> Phasors {
    [sine.mul_add(sin, cosine * cos).to_array(), sine.mul_sub(cos, cosine * sin).to_array()]
}

/// The table of `cos(w d)` and `sin(w d)` for the terms of one series.
struct NodeTable {
    /// Element `[node][group]` is for a node after the middle. The others mirror those.
    phasors: Vec<Vec<Phasors>>,
}

impl NodeTable {
    fn new(rates_deg_per_day: &[PerTerm], offsets_days: &[f64]) -> NodeTable {
        let at_offset = |offset_days: &f64| {
            let mut table = vec![Phasors::default(); rates_deg_per_day.len()];
            vectorized!(|simd| {
                for (phasors, rates) in table.iter_mut().zip(rates_deg_per_day) {
                    let (sin, cos) = math::sin_cos_deg(load(simd, rates, 0) * *offset_days);
                    *phasors = [cos.to_array(), sin.to_array()];
                }
            });
            table
        };
        NodeTable {
            phasors: offsets_days[..offsets_days.len() / 2].iter().map(at_offset).collect(),
        }
    }

    /// Writes the sum of `terms` at each node. They are the table's first groups, or all of them.
    ///
    /// The largest terms come first, and are added last, so that the small ones are not lost.
    fn sum(&self, terms: &[Phasors], sums: &mut [f64]) {
        vectorized!(|simd| {
            for (node, table) in self.phasors.iter().enumerate() {
                let (mut even, mut odd) = (splat(simd, 0.0), splat(simd, 0.0));
                for ([of_cos, of_sin], [cos, sin]) in terms.iter().zip(table).rev() {
                    even = Lanes::load_array(simd, *of_cos).mul_add(*cos, even);
                    odd = Lanes::load_array(simd, *of_sin).mul_add(*sin, odd);
                }
                sums[node] = (even + odd).to_array().iter().rev().sum();
                sums[sums.len() - 1 - node] = (even - odd).to_array().iter().rev().sum();
            }
        });
    }
}

/// A polynomial in Julian millennia whose coefficients are sums of `amplitude sin(phase + rate t)`.
pub struct PoissonSeries<const NODES: usize> {
    /// The groups of amplitudes, phases and rates of each power of time, from the highest down.
    powers: Vec<(Vec<[PerTerm; 3]>, NodeTable)>,
}

impl<const NODES: usize> PoissonSeries<NODES> {
    /// Builds a series from the terms of each power of time, starting with the power 0.
    ///
    /// A term is its amplitude, its phase in degrees, and its rate in degrees per millennium.
    pub fn new(powers: impl DoubleEndedIterator<Item = impl Iterator<Item = [f64; 3]>>) -> Self {
        let prepare = |terms: Vec<[f64; 3]>| {
            let pack = |terms: &[[f64; 3]]| [0, 1, 2].map(|k| per_term(terms, |term| term[k]));
            let groups: Vec<[PerTerm; 3]> = terms.chunks(LANES).map(pack).collect();
            let rates: Vec<PerTerm> =
                groups.iter().map(|[.., rates]| rates.map(|rate| rate / MILLENNIUM_DAYS)).collect();
            (groups, NodeTable::new(&rates, &node_offsets_days::<NODES>()))
        };
        Self { powers: powers.rev().map(|terms| prepare(terms.collect())).collect() }
    }

    /// Returns the sum at the nodes of a page, whose middle is `middle_days` since J2000.
    pub fn at_nodes(&self, middle_days: f64) -> [f64; NODES] {
        let millennia =
            node_offsets_days::<NODES>().map(|days| (middle_days + days) / MILLENNIUM_DAYS);
        let (mut totals, mut sums, mut terms) = ([0.0; NODES], [0.0; NODES], Vec::new());
        for (groups, table) in &self.powers {
            terms.resize(groups.len(), Phasors::default());
            vectorized!(|simd| {
                let middle = splat(simd, middle_days / MILLENNIUM_DAYS);
                for (term, [amplitude, phase_deg, rate_deg]) in terms.iter_mut().zip(groups) {
                    let (sin, cos) = math::sin_cos_deg(middle.mul_add(*rate_deg, *phase_deg));
                    let amplitude = Lanes::load_array(simd, *amplitude);
                    *term = [(amplitude * sin).to_array(), (amplitude * cos).to_array()];
                }
            });
            table.sum(&terms, &mut sums);
            totals = std::array::from_fn(|node| totals[node] * millennia[node] + sums[node]);
        }
        totals
    }
}

/// A term whose angle is a sum of multiples of `ARGUMENTS` angles, and which adds to `SUMS` sums.
pub struct Term<const ARGUMENTS: usize, const SUMS: usize> {
    pub multiples: [f64; ARGUMENTS],
    /// The power of time, in Julian centuries since J2000, that multiplies the term.
    pub power: i32,
    /// For each sum, the amplitudes of the sine and of the cosine.
    pub amplitudes: [[f64; 2]; SUMS],
}

impl<const ARGUMENTS: usize, const SUMS: usize> Term<ARGUMENTS, SUMS> {
    fn size(&self) -> f64 {
        self.amplitudes.as_flattened().iter().map(|amplitude| amplitude.abs()).sum()
    }
}

/// Eight terms with the same power of time.
struct TermGroup<const ARGUMENTS: usize, const SUMS: usize> {
    multiples: [PerTerm; ARGUMENTS],
    power: i32,
    amplitudes: [[PerTerm; 2]; SUMS],
}

/// A series like that of nutation, whose terms' angles are multiples of a few arguments.
pub struct ArgumentSeries<const ARGUMENTS: usize, const SUMS: usize> {
    /// Gives the arguments in degrees, at a time in Julian centuries since J2000.
    arguments_deg: fn(f64) -> [f64; ARGUMENTS],
    j2000_rates_deg_per_day: [f64; ARGUMENTS],
    groups: Vec<TermGroup<ARGUMENTS, SUMS>>,
    /// The number of leading groups whose drift matters.
    drifting_count: usize,
    table: NodeTable,
}

impl<const ARGUMENTS: usize, const SUMS: usize> ArgumentSeries<ARGUMENTS, SUMS> {
    /// Builds a series. No argument may turn by more than 90 degrees in a day.
    pub fn new(
        terms: impl Iterator<Item = Term<ARGUMENTS, SUMS>>,
        arguments_deg: fn(f64) -> [f64; ARGUMENTS],
    ) -> Self {
        let mut terms: Vec<_> = terms.filter(|term| term.size() > 0.0).collect();
        terms.sort_by(|a, b| b.power.cmp(&a.power).then(b.size().total_cmp(&a.size())));
        let min_drifting_size =
            terms.iter().map(Term::size).fold(0.0, f64::max) * MIN_DRIFTING_SHARE;
        let eights =
            terms.chunk_by(|a, b| a.power == b.power).flat_map(|terms| terms.chunks(LANES));
        let drifting_count = (eights.clone())
            .take_while(|terms| terms[0].power > 0 || terms[0].size() > min_drifting_size)
            .count();
        let j2000_rates = rates_deg_per_day(arguments_deg, 0.0);
        let rate_of = |term: &Term<ARGUMENTS, SUMS>| {
            term.multiples.iter().zip(j2000_rates).map(|(multiple, rate)| multiple * rate).sum()
        };
        let rates: Vec<PerTerm> = eights.clone().map(|terms| per_term(terms, rate_of)).collect();
        let pack = |terms: &[Term<ARGUMENTS, SUMS>]| TermGroup {
            multiples: std::array::from_fn(|k| per_term(terms, |term| term.multiples[k])),
            power: terms[0].power,
            amplitudes: std::array::from_fn(|sum| {
                [0, 1].map(|part| per_term(terms, |term| term.amplitudes[sum][part]))
            }),
        };
        Self {
            arguments_deg,
            j2000_rates_deg_per_day: j2000_rates,
            groups: eights.map(pack).collect(),
            drifting_count,
            table: NodeTable::new(&rates, &node_offsets_days::<PAGE_NODES>()),
        }
    }

    /// Leaves out all drift. This suits a series with constant amplitudes and linear arguments.
    pub fn without_drift(self) -> Self {
        Self { drifting_count: 0, ..self }
    }

    /// Returns each sum at the nodes of a page, whose middle is `middle_days` since J2000.
    pub fn at_nodes(&self, middle_days: f64) -> [[f64; PAGE_NODES]; SUMS] {
        let (terms, drifts) = self.terms_and_drifts(middle_days);
        let offsets_days = node_offsets_days::<PAGE_NODES>();
        std::array::from_fn(|sum| {
            let [mut steady, mut per_day] = [[0.0; PAGE_NODES]; 2];
            self.table.sum(&terms[sum], &mut steady);
            self.table.sum(&drifts[sum], &mut per_day);
            std::array::from_fn(|node| steady[node] + offsets_days[node] * per_day[node])
        })
    }

    /// Returns each sum at the middle itself, where nothing is approximated.
    #[cfg(test)]
    pub fn at_middle(&self, middle_days: f64) -> [f64; SUMS] {
        let (terms, _) = self.terms_and_drifts(middle_days);
        terms.map(|terms| terms.iter().flat_map(|[of_cos, _]| of_cos).rev().sum())
    }

    /// Returns the phasors of each sum's terms at `days` since J2000, and those of their drifts.
    fn terms_and_drifts(&self, days: f64) -> ([Vec<Phasors>; SUMS], [Vec<Phasors>; SUMS]) {
        let centuries = days / CENTURY_DAYS;
        let arguments_deg = (self.arguments_deg)(centuries);
        let mut rate_changes_rad = [0.0; ARGUMENTS];
        if self.drifting_count > 0 {
            let rates = rates_deg_per_day(self.arguments_deg, days);
            rate_changes_rad =
                std::array::from_fn(|k| (rates[k] - self.j2000_rates_deg_per_day[k]).to_radians());
        }
        let mut terms = [(); SUMS].map(|()| Vec::with_capacity(self.groups.len()));
        let mut drifts = [(); SUMS].map(|()| Vec::with_capacity(self.drifting_count));
        vectorized!(|simd| {
            for (index, group) in self.groups.iter().enumerate() {
                let sin_cos = math::sin_cos_deg(combine(simd, &group.multiples, &arguments_deg));
                let (scale, scale_per_day) = power_and_daily_rate(centuries, group.power);
                for (sum, [sine, cosine]) in group.amplitudes.iter().enumerate() {
                    let (sine, cosine) = (load(simd, sine, 0), load(simd, cosine, 0));
                    terms[sum].push(phasors([sine * scale, cosine * scale], sin_cos));
                    if index < self.drifting_count {
                        let change = combine(simd, &group.multiples, &rate_changes_rad) * scale;
                        let of_sin = sine * scale_per_day - change * cosine;
                        let of_cos = cosine * scale_per_day + change * sine;
                        drifts[sum].push(phasors([of_sin, of_cos], sin_cos));
                    }
                }
            }
        });
        (terms, drifts)
    }
}

/// Returns `centuries` to the given power, and how much that grows in a day.
#[inline(always)]
fn power_and_daily_rate(centuries: f64, power: i32) -> (f64, f64) {
    if power == 0 {
        return (1.0, 0.0);
    }
    let lower = (1..power).fold(1.0, |product, _| product * centuries);
    (lower * centuries, f64::from(power) * lower / CENTURY_DAYS)
}

/// Returns the sum of each term's `multiples` of `values`.
#[inline(always)]
fn combine<S: Simd>(simd: S, multiples: &[PerTerm], values: &[f64]) -> Lanes<S> {
    let mut sum = splat(simd, 0.0);
    for (multiples, value) in multiples.iter().zip(values) {
        sum = Lanes::load_array(simd, *multiples).mul_add(*value, sum);
    }
    sum
}

/// Returns the rate of each argument at `days` since J2000, from its change over two days.
fn rates_deg_per_day<const N: usize>(arguments_deg: fn(f64) -> [f64; N], days: f64) -> [f64; N] {
    let [before, after] = [-1.0, 1.0].map(|offset| arguments_deg((days + offset) / CENTURY_DAYS));
    std::array::from_fn(|k| {
        let change_deg = after[k] - before[k];
        (change_deg - 360.0 * (change_deg / 360.0).round()) / 2.0
    })
}
