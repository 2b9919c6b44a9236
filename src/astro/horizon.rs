//! The skyline of a site: its elevation at each azimuth.

use std::cmp::Ordering;

/// Elevations at some azimuths, which are joined by straight lines around the circle.
pub struct HorizonProfile {
    /// Azimuths and elevations in degrees. The azimuths ascend from below 0 to 360 or more.
    points_deg: Vec<(f64, f64)>,
}

impl HorizonProfile {
    /// Takes azimuths and elevations, of which there is at least one. Points with one azimuth make a
    /// vertical edge, in the order in which a clockwise walk meets them.
    pub fn new(mut points_deg: Vec<(f64, f64)>) -> HorizonProfile {
        let count = |order| {
            points_deg.windows(2).filter(|pair| pair[0].0.total_cmp(&pair[1].0) == order).count()
        };
        if count(Ordering::Greater) > count(Ordering::Less) {
            points_deg.reverse();
        }
        // A point at 360 ends the circle, and one at 0 starts it.
        for (azimuth, _) in points_deg.iter_mut().filter(|(azimuth, _)| *azimuth < 0.0) {
            *azimuth += 360.0;
        }
        points_deg.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (first, last) = (points_deg[0], points_deg[points_deg.len() - 1]);
        points_deg.insert(0, (last.0 - 360.0, last.1));
        points_deg.push((first.0 + 360.0, first.1));
        HorizonProfile { points_deg }
    }

    /// Returns the index of the first point after an azimuth from 0 to below 360.
    fn next_index(&self, azimuth_deg: f64) -> usize {
        let index = self.points_deg.partition_point(|point| point.0 <= azimuth_deg);
        index.clamp(1, self.points_deg.len() - 1)
    }

    /// Returns the elevation at any azimuth. NaN gives NaN.
    pub fn elevation_deg(&self, azimuth_deg: f64) -> f64 {
        let azimuth_deg = azimuth_deg.rem_euclid(360.0);
        let next = self.next_index(azimuth_deg);
        let (before, after) = (self.points_deg[next - 1], self.points_deg[next]);
        let width_deg = (after.0 - before.0).max(f64::MIN_POSITIVE);
        before.1 + (after.1 - before.1) * ((azimuth_deg - before.0) / width_deg)
    }

    /// Returns the least and the greatest elevation within `reach_deg` of an azimuth.
    pub fn extent_deg(&self, azimuth_deg: f64, reach_deg: f64) -> (f64, f64) {
        let reach_deg = reach_deg.min(180.0);
        let start = (azimuth_deg - reach_deg).rem_euclid(360.0);
        let end = start + 2.0 * reach_deg;
        let this_turn =
            self.points_deg[self.next_index(start)..].iter().take_while(|point| point.0 <= end);
        let next_turn = self.points_deg[1..].iter().take_while(|point| point.0 <= end - 360.0);
        let ends = [start, end].map(|azimuth| self.elevation_deg(azimuth));
        (this_turn.chain(next_turn).map(|point| point.1).chain(ends))
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
                (low.min(value), high.max(value))
            })
    }
}
