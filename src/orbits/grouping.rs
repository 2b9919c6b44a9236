//! Groups a batch's rows by satellite, so that each one's constants or states are fetched once.

use super::SatelliteId;

/// The rows of a batch, in the order of their satellites.
pub struct SatelliteGroups {
    rows: Vec<u32>,
    /// Each satellite, with the index in `rows` after its last one.
    ends: Vec<(Option<SatelliteId>, usize)>,
}

impl SatelliteGroups {
    /// Groups the rows by a counting sort, which keeps the order of each satellite's own.
    pub fn new(satellites: &[Option<SatelliteId>]) -> SatelliteGroups {
        let mut rows: Vec<u32> = (0..satellites.len() as u32).collect();
        let slot = |satellite: &Option<SatelliteId>| satellite.map_or(0, |id| id.index() + 1);
        let (first, last) = (satellites.iter().map(slot))
            .fold((usize::MAX, 0), |(first, last), slot| (first.min(slot), last.max(slot)));
        if first >= last {
            let ends = satellites.first().map(|only| (*only, rows.len())).into_iter().collect();
            return SatelliteGroups { rows, ends };
        }
        let mut next_indices = vec![0; last - first + 1];
        satellites.iter().for_each(|satellite| next_indices[slot(satellite) - first] += 1);
        let mut total = 0;
        for next in &mut next_indices {
            total += std::mem::replace(next, total);
        }
        for (satellite, row) in satellites.iter().zip(0..) {
            let next = &mut next_indices[slot(satellite) - first];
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
