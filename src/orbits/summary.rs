//! Sums up what a source has of each satellite, for `skymill inspect`.

use super::arcs::{ArcEnd, InterpolationOptions, intervals_of, median};
use super::elements::History;
use super::state_files::StateFiles;
use super::{OrbitSource, SourceKind, utc_text};
use crate::error::Result;
use crate::time::{Epoch, Reading};

/// One satellite's states in all the files.
#[derive(Clone, Default)]
struct StateTotals {
    state_count: usize,
    /// The usual spacing in each of its tracks.
    spacings_nanos: Vec<i128>,
    /// The first and the last time of each of its arcs.
    ends_nanos: Vec<i128>,
    /// The number of gaps, manoeuvres and ends of segments within files.
    break_count: usize,
}

impl OrbitSource {
    /// Returns six cells for each of the first `limit` satellites. Every file of states is read.
    pub fn summaries(&self, limit: usize) -> Result<Vec<[String; 6]>> {
        let ids = self.directory.ids().iter().take(limit);
        let files = match &self.kind {
            SourceKind::Elements(catalogue) => {
                return Ok(ids.zip(&catalogue.histories).map(history_cells).collect());
            }
            SourceKind::States(files) => files,
        };
        let cells = |(id, totals): (&String, StateTotals)| {
            let time = |nanos: Option<&i128>| {
                nanos.and_then(|nanos| files.epoch_at(*nanos)).map(utc_text).unwrap_or_default()
            };
            let spacing = format!("{} s", median(&totals.spacings_nanos) as f64 / 1e9);
            let (first, last) =
                (time(totals.ends_nanos.iter().min()), time(totals.ends_nanos.iter().max()));
            [
                id.clone(),
                totals.state_count.to_string(),
                spacing,
                first,
                last,
                totals.break_count.to_string(),
            ]
        };
        Ok(ids.zip(state_totals(files)?).map(cells).collect())
    }

    /// Says what is wrong with the first element set that cannot be used, if there is one.
    pub fn first_fault(&self) -> Option<String> {
        let SourceKind::Elements(catalogue) = &self.kind else { return None };
        catalogue
            .histories
            .iter()
            .flat_map(|history| &history.entries)
            .find_map(|entry| entry.fault(true))
    }
}

fn history_cells((id, history): (&String, &History)) -> [String; 6] {
    let time = |epoch: Option<&Reading>| {
        epoch.map(|time| utc_text(Epoch { day: time.day, nanos: time.nanos })).unwrap_or_default()
    };
    let name = history.entries.last().map(|entry| entry.set.name.clone()).unwrap_or_default();
    let fault_count = history.entries.iter().filter(|entry| entry.fault(true).is_some()).count();
    let (first, last) = (time(history.epochs.first()), time(history.epochs.last()));
    [id.clone(), name, history.entries.len().to_string(), first, last, fault_count.to_string()]
}

/// Returns the totals of each satellite in the source's directory.
fn state_totals(files: &StateFiles) -> Result<Vec<StateTotals>> {
    let mut all_totals = vec![StateTotals::default(); files.directory.ids().len()];
    for index in 0..files.entries.len() {
        for (satellite, tracks) in &files.load(index)?.tracks {
            let totals = &mut all_totals[satellite.index()];
            let arcs: Vec<_> = tracks
                .iter()
                .flat_map(|track| InterpolationOptions::default().cut(track))
                .collect();
            totals.state_count += tracks.iter().map(|track| track.samples.len()).sum::<usize>();
            totals
                .spacings_nanos
                .extend(tracks.iter().map(|track| median(&intervals_of(&track.samples))));
            totals
                .ends_nanos
                .extend(arcs.iter().flat_map(|arc| [arc.served.start, arc.served.end - 1]));
            totals.break_count +=
                arcs.iter().skip(1).filter(|arc| arc.ends[0] != ArcEnd::Seam).count();
        }
    }
    Ok(all_totals)
}
