//! `skymill inspect` for an orbit source: its satellites, and the times that it has them for.

use std::path::Path;

use super::console::format_table;
use crate::dataset::InputPath;
use crate::error::Result;
use crate::orbits::{OrbitSource, SourceKind, SourceReader};
use crate::reference::embedded::CLOCK;
use crate::storage::Storage;
use crate::wording::{counted, escape_controls};

/// The most satellites that get a line each.
const MAX_SATELLITE_LINES: usize = 40;

/// Opens the file, folder or glob `path` as an orbit source, and describes it.
pub fn describe_source(path: &Path) -> Result<String> {
    let paths = [InputPath::new(Path::new(""), &path.to_string_lossy(), &Storage::default())];
    let source = OrbitSource::open(&paths, SourceReader::Files(None, None), &CLOCK)?;
    let (contents, header) = match source.kind {
        SourceKind::Elements(_) => {
            ("element sets", ["satellite", "name", "sets", "first epoch", "last epoch", "faults"])
        }
        SourceKind::States(_) => {
            ("states", ["satellite", "states", "spacing", "first", "last", "breaks"])
        }
    };
    let ((frame, center), satellite_count) =
        (source.frame_and_center(), source.directory.ids().len());
    let summary = format!(
        "orbit source: {contents} of {} in {}, in {frame} about {center}, from {}",
        counted(satellite_count, "satellite"),
        counted(source.dataset.files.len(), "file"),
        source.origin.span
    );
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(source.summaries(MAX_SATELLITE_LINES)?.into_iter().map(Vec::from));
    let mut text = escape_controls(&summary) + "\n";
    for note in source.notes.iter().chain(&source.first_fault()) {
        text += &format!("note: {}\n", escape_controls(note));
    }
    text += &format!("\n{}", format_table(&rows));
    if satellite_count > MAX_SATELLITE_LINES {
        text += &format!("and {} more\n", satellite_count - MAX_SATELLITE_LINES);
    }
    Ok(text)
}
