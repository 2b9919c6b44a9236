//! Slowly changing series as one polynomial per day, fitted on first use and shared by threads.
//!
//! Days are counted from 1970-01-01, and each is fitted when a row first needs it. What is costly
//! is shared by a page of 16 days. The pages lie on a fixed grid, so a value cannot depend on row
//! order, batch size or thread count. The module `day` has the polynomials and their error bound.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

pub use super::day::DayPolynomials;
use super::day::{COEFFICIENTS, CUBIC_COEFFICIENTS, day_argument};
use super::*;

/// The number of days that one fit of a costly series serves.
pub const PAGE_DAYS: i32 = 16;

/// A cache with more pages than this is replaced. They take up to 75 MB, and hold 358 years.
const MAX_CACHED_PAGES: usize = 8192;

/// Once this many pages have been fitted in all tables together, every cache is dropped. That
/// bounds memory however many tables there are.
const MAX_PAGES_IN_ALL: usize = 3 * MAX_CACHED_PAGES;

/// Pages are found through two levels of arrays, so that unused centuries take almost no memory.
const PAGES_PER_DIRECTORY: usize = 512;
const DIRECTORY_COUNT: usize = 1200;

/// The first day of page 0. It is a multiple of [`PAGE_DAYS`], chosen so that the directories cover
/// the years -9999 to 9999.
const MIN_DAY: i32 = -5_000_000;

/// Fits any one day of a page.
type DayFitter = Box<dyn Fn(i32) -> DayPolynomials + Send + Sync>;

/// One day's polynomials, as the cache holds them.
#[repr(C, align(64))]
struct CachedDay {
    /// A copy of the coefficients of series 0 in one cache line, for callers that want no other.
    first_series: [f64; LANES],
    polynomials: DayPolynomials,
}

impl CachedDay {
    fn new(polynomials: DayPolynomials) -> CachedDay {
        let mut first_series = [0.0; LANES];
        for (copy, power) in first_series.iter_mut().zip(&polynomials.coefficients) {
            *copy = power[0];
        }
        CachedDay { first_series, polynomials }
    }
}

/// The days of a page that have been fitted so far, and the means to fit the others.
struct CachedPage {
    days: [OnceLock<Box<CachedDay>>; PAGE_DAYS as usize],
    fit_day: DayFitter,
}

/// Stands in for a day that is missing or out of range. Every series evaluates to NaN.
static NAN_DAY: CachedDay = CachedDay {
    first_series: [f64::NAN; LANES],
    polynomials: DayPolynomials { coefficients: [[f64::NAN; LANES]; COEFFICIENTS] },
};

/// An array whose elements are each made once, on first use.
type LazySlots<T> = Box<[OnceLock<T>]>;

fn empty_slots<T>(count: usize) -> LazySlots<T> {
    (0..count).map(|_| OnceLock::new()).collect()
}

/// The pages that have been fitted so far.
struct PageCache {
    directories: LazySlots<LazySlots<Box<CachedPage>>>,
    page_count: AtomicUsize,
}

impl PageCache {
    fn new() -> PageCache {
        PageCache { directories: empty_slots(DIRECTORY_COUNT), page_count: AtomicUsize::new(0) }
    }

    fn is_full(&self) -> bool {
        self.page_count.load(Ordering::Relaxed) > MAX_CACHED_PAGES
    }
}

/// Where a table keeps its cache, if it has one.
type CacheSlot = Mutex<Option<Arc<PageCache>>>;

/// The cache behind each page that was fitted since all caches were last dropped.
static FITTED_PAGES: Mutex<Vec<Weak<CacheSlot>>> = Mutex::new(Vec::new());

/// Counts a new page of `slot`, and drops every table's cache if there are too many in all.
fn count_page(slot: &Arc<CacheSlot>) {
    let mut fitted = crate::locked(&FITTED_PAGES);
    fitted.push(Arc::downgrade(slot));
    if fitted.len() > MAX_PAGES_IN_ALL {
        for slot in fitted.drain(..).filter_map(|slot| slot.upgrade()) {
            *crate::locked(&slot) = None;
        }
    }
}

/// Up to eight series of time, with a cache of their daily polynomials.
pub struct DayTable {
    start_page: Box<dyn Fn(i32) -> DayFitter + Send + Sync>,
    cache: Arc<CacheSlot>,
}

impl DayTable {
    /// Creates an empty table. `start_page` is given the first day of each page that is needed, and
    /// returns a function that fits any day of that page.
    pub fn new<F: Fn(i32) -> DayPolynomials + Send + Sync + 'static>(
        start_page: impl Fn(i32) -> F + Send + Sync + 'static,
    ) -> Self {
        let start_page = move |first_day| Box::new(start_page(first_day)) as DayFitter;
        Self { start_page: Box::new(start_page), cache: Arc::default() }
    }

    /// Creates an empty table whose days share no work.
    pub fn by_day(fit_day: impl Fn(i32) -> DayPolynomials + Send + Sync + 'static) -> Self {
        let fit_day = Arc::new(fit_day);
        Self::new(move |_| {
            let fit_day = Arc::clone(&fit_day);
            move |day| fit_day(day)
        })
    }

    /// Returns a reader, whose look-ups take no lock.
    ///
    /// If the cache is full, the reader starts a new one. The old one is freed with its last
    /// reader.
    pub fn reader(&self) -> DayReader<'_> {
        let mut cache = crate::locked(&self.cache);
        cache.take_if(|cache| cache.is_full());
        let cache = cache.get_or_insert_with(|| Arc::new(PageCache::new()));
        DayReader { table: self, cache: Arc::clone(cache) }
    }
}

/// Evaluates the series of a [`DayTable`], and fits the pages that it lacks.
///
/// An epoch is given as a day and the nanoseconds since that day began. Every path through the
/// reader does the same multiply-adds for a row, so its bits do not depend on the rows beside it.
pub struct DayReader<'a> {
    table: &'a DayTable,
    cache: Arc<PageCache>,
}

impl DayReader<'_> {
    /// Writes series `k` at each epoch to `out[k]`, unless that column is empty.
    pub fn evaluate(&self, days: &[f64], nanos: &[f64], out: &mut [&mut [f64]]) {
        vectorized!(|simd| {
            let mut current_day = f64::NAN;
            let mut current = &NAN_DAY;
            for row in vector_starts(days.len()) {
                let first_day = days[row];
                let days = load(simd, days, row);
                let x = day_argument(load(simd, nanos, row));
                if days.simd_eq(first_day).all_true() {
                    if first_day != current_day {
                        current_day = first_day;
                        current = self.day(first_day);
                    }
                    for (series, column) in out.iter_mut().enumerate().take(LANES) {
                        if !column.is_empty() {
                            store(current.polynomials.evaluate(series, x), column, row);
                        }
                    }
                } else if let [only_column] = out {
                    store(self.first_series_on_mixed_days(days, x), only_column, row);
                } else {
                    for (column, values) in out.iter_mut().zip(self.series_on_mixed_days(days, x)) {
                        store(values, column, row);
                    }
                }
            }
        });
    }

    /// Writes the first `N` series for a tile of epochs.
    ///
    /// The series from `first_cubic` on must have been cut by [`DayPolynomials::cubic_from`].
    #[inline(always)]
    pub fn evaluate_tile<S: Simd, const N: usize>(
        &self,
        simd: S,
        [days, nanos]: [&Tile; 2],
        first_cubic: usize,
        out: &mut [Tile; N],
    ) {
        let mut x = [splat(simd, 0.0); TILE_VECTORS];
        // The mask starts as true in every lane.
        let mut is_first_day = x[0].simd_eq(0.0);
        for vector in 0..TILE_VECTORS {
            x[vector] = day_argument(Lanes::load_array(simd, nanos[vector]));
            is_first_day &= Lanes::load_array(simd, days[vector]).simd_eq(days[0][0]);
        }
        if is_first_day.all_true() {
            let polynomials = &self.day(days[0][0]).polynomials;
            for (series, tile) in out.iter_mut().enumerate() {
                // Each call has a constant count, so that its loop is unrolled.
                if series < first_cubic {
                    polynomials.evaluate_tile(series, COEFFICIENTS, &x, tile);
                } else {
                    polynomials.evaluate_tile(series, CUBIC_COEFFICIENTS, &x, tile);
                }
            }
            return;
        }
        for vector in 0..TILE_VECTORS {
            let days = Lanes::load_array(simd, days[vector]);
            for (tile, values) in out.iter_mut().zip(self.series_on_mixed_days(days, x[vector])) {
                tile[vector] = values.to_array();
            }
        }
    }

    /// Evaluates series 0 for eight rows whose days differ.
    #[inline(always)]
    fn first_series_on_mixed_days<S: Simd>(&self, days: Lanes<S>, x: Lanes<S>) -> Lanes<S> {
        let mut rows = [x; LANES];
        for (coefficients, day) in rows.iter_mut().zip(days.to_array()) {
            *coefficients = Lanes::load_array(x.simd, self.day(day).first_series);
        }
        let powers = transpose(rows);
        let mut sum = powers[0];
        for power in &powers[1..COEFFICIENTS] {
            sum = sum.mul_add(x, *power);
        }
        sum
    }

    /// Evaluates all series for eight rows whose days differ, and returns a vector for each series.
    ///
    /// Each row is evaluated with its eight series in the lanes, and the results are transposed.
    #[inline(always)]
    fn series_on_mixed_days<S: Simd>(&self, days: Lanes<S>, x: Lanes<S>) -> [Lanes<S>; LANES] {
        let simd = x.simd;
        let mut rows = [x; LANES];
        for lane in 0..LANES {
            let powers = &self.day(days[lane]).polynomials.coefficients;
            let mut sum = Lanes::load_array(simd, powers[0]);
            for power in &powers[1..] {
                sum = sum.mul_add(x[lane], *power);
            }
            rows[lane] = sum;
        }
        transpose(rows)
    }

    /// Returns the polynomials of `day`. They are NaN if it is NaN or beyond the table's range.
    #[inline(always)]
    fn day(&self, day: f64) -> &CachedDay {
        const DAYS_PER_PAGE: usize = PAGE_DAYS as usize;
        const DAY_COUNT: usize = DIRECTORY_COUNT * PAGES_PER_DIRECTORY * DAYS_PER_PAGE;
        let offset = day - f64::from(MIN_DAY);
        if !(0.0..DAY_COUNT as f64).contains(&offset) {
            return &NAN_DAY;
        }
        let offset = offset as u32 as usize;
        let page_index = offset / DAYS_PER_PAGE;
        let directory = self.cache.directories[page_index / PAGES_PER_DIRECTORY].get();
        let page = directory.and_then(|pages| pages[page_index % PAGES_PER_DIRECTORY].get());
        match page.and_then(|page| page.days[offset % DAYS_PER_PAGE].get()) {
            Some(cached) => cached,
            None => self.fit_day(page_index, offset % DAYS_PER_PAGE),
        }
    }

    /// Fits a day and caches it, or waits for the thread that is already doing so.
    #[cold]
    fn fit_day(&self, page_index: usize, day_index: usize) -> &CachedDay {
        let first_day = MIN_DAY + page_index as i32 * PAGE_DAYS;
        let directory = self.cache.directories[page_index / PAGES_PER_DIRECTORY]
            .get_or_init(|| empty_slots(PAGES_PER_DIRECTORY));
        let page = directory[page_index % PAGES_PER_DIRECTORY].get_or_init(|| {
            self.cache.page_count.fetch_add(1, Ordering::Relaxed);
            count_page(&self.table.cache);
            let fit_day = (self.table.start_page)(first_day);
            Box::new(CachedPage { days: Default::default(), fit_day })
        });
        page.days[day_index]
            .get_or_init(|| Box::new(CachedDay::new((page.fit_day)(first_day + day_index as i32))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_cache_is_replaced() {
        let fit_day =
            |day| DayPolynomials { coefficients: [[f64::from(day); LANES]; COEFFICIENTS] };
        let table = DayTable::new(move |_| fit_day);
        let reader = table.reader();
        for page_index in 0..=MAX_CACHED_PAGES {
            reader.day(page_index as f64 * f64::from(PAGE_DAYS));
        }
        let fresh = table.reader();
        assert_eq!(fresh.cache.page_count.load(Ordering::Relaxed), 0);
        assert_eq!(fresh.day(-17.0).polynomials.coefficients[0][0], -17.0);
    }

    #[test]
    fn many_tables_share_one_limit() {
        let fit_day = |_| DayPolynomials { coefficients: [[0.0; LANES]; COEFFICIENTS] };
        let new_table = |_| DayTable::new(move |_| fit_day);
        let tables: Vec<DayTable> = (0..MAX_PAGES_IN_ALL / 1000 + 2).map(new_table).collect();
        for reader in tables.iter().map(DayTable::reader) {
            for page_index in 0..1000 {
                reader.day(f64::from(page_index * PAGE_DAYS));
            }
        }
        let cached = |table: &DayTable| table.reader().cache.page_count.load(Ordering::Relaxed);
        assert!(tables.iter().map(cached).sum::<usize>() <= MAX_PAGES_IN_ALL);
    }
}
