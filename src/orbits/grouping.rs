//! Groups a batch's rows by satellite, so that each one's constants or states are fetched once.

use super::SatelliteId;

/// The rows of a batch, in the order of their satellites.
pub struct SatelliteGroups {
    rows: Vec<u32>,
    /// Each satellite, with the index in `rows` after its last one.
    ends: Vec<(Option<SatelliteId>, usize)>,
}

impl SatelliteGroups {
    /// Groups the ascending `rows` by a counting sort. `satellites` has one entry for each row of the batch.
    pub fn new(satellites: &[Option<SatelliteId>], mut rows: Vec<u32>) -> SatelliteGroups {
        let slot = |row: &u32| satellites[*row as usize].map_or(0, |id| id.index() + 1);
        let (first, last) = (rows.iter().map(slot))
            .fold((usize::MAX, 0), |(first, last), slot| (first.min(slot), last.max(slot)));
        if first >= last {
            let only = rows.first().map(|row| (satellites[*row as usize], rows.len()));
            return SatelliteGroups { rows, ends: only.into_iter().collect() };
        }
        let mut next_indices = vec![0; last - first + 1];
        rows.iter().for_each(|row| next_indices[slot(row) - first] += 1);
        let mut total = 0;
        for next in &mut next_indices {
            total += std::mem::replace(next, total);
        }
        for row in rows.clone() {
            let next = &mut next_indices[slot(&row) - first];
            rows[*next] = row;
            *next += 1;
        }
        next_indices.dedup();
        let ends = next_indices.into_iter().map(|end| (satellites[rows[end - 1] as usize], end));
        SatelliteGroups { ends: ends.collect(), rows }
    }

    /// Yields each satellite with its rows, which are ascending. `None` has the rows with none.
    pub fn iter(&self) -> impl Iterator<Item = (Option<SatelliteId>, &[u32])> {
        let mut start = 0;
        (self.ends.iter()).map(move |(satellite, end)| {
            (*satellite, &self.rows[std::mem::replace(&mut start, *end)..*end])
        })
    }
}
