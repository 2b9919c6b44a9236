//! Opens an orbit source: finds its files, tells element sets from states, and hashes them all.

use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use rayon::prelude::*;

use super::elements::{Catalogue, ElementOrbits};
use super::interpolated::InterpolatedOrbits;
use super::state_files::{StateFileEntry, StateFiles, tai_nanos};
use super::{ElementOptions, InterpolationOptions, Orbits, SatelliteDirectory, utc_text};
use crate::astro::frame::Frame;
use crate::dataset::{Dataset, InputFile, InputPath};
use crate::error::{Error, Result};
use crate::files::{quick_hash, sha256};
use crate::formats::elements::{self, ElementSet};
use crate::formats::orbit::{self, OrbitOutline, OrbitTable};
use crate::formats::{Format, open_orbit_text, text};
use crate::note::Note;
use crate::reference::{DataKind, DataOrigin};
use crate::storage::Storage;
use crate::time::{Clock, Epoch};

/// Reads the states from a table's file, by the columns that a pipeline names.
pub type ReadTable = Box<dyn Fn(&Path, Bytes) -> Result<OrbitTable> + Send + Sync>;

/// How the files of a source are read.
pub enum SourceReader {
    /// They are element sets or orbit files, of this format and frame if the pipeline states them.
    Files(Option<Format>, Option<Frame>),
    Table(ReadTable),
}

/// What a source's files hold.
pub enum SourceKind {
    Elements(Arc<Catalogue>),
    States(Arc<StateFiles>),
}

/// An open orbit source, which the steps that name it share.
pub struct OrbitSource {
    pub kind: SourceKind,
    pub directory: Arc<SatelliteDirectory>,
    pub dataset: Dataset,
    pub origin: Arc<DataOrigin>,
    /// What was noted while it was opened.
    pub notes: Vec<String>,
}

/// What the first look at a file finds.
enum FileSurvey {
    Elements(Vec<ElementSet>, Vec<Note>),
    /// The first file's states are kept as well.
    States(OrbitOutline, Option<Box<OrbitTable>>),
}

/// A file after the first look.
struct SurveyedFile<'a> {
    path: &'a Path,
    hash: u128,
    /// The SHA-256 of a source's only file.
    sha256: Option<String>,
    survey: FileSurvey,
}

impl SourceReader {
    /// Parses a whole file of states.
    pub(super) fn read_states(&self, path: &Path, bytes: Bytes) -> Result<OrbitTable> {
        match self.survey(path, bytes, true)? {
            FileSurvey::States(_, Some(table)) => Ok(*table),
            _ => Err(Error::data("it has no states")),
        }
    }

    /// Reads a file's element sets, or the outline of its states, and those too if it `keeps_states`.
    fn survey(&self, path: &Path, bytes: Bytes, keeps_states: bool) -> Result<FileSurvey> {
        let table = match self {
            SourceReader::Table(read) => read(path, bytes)?,
            SourceReader::Files(format, frame) => {
                let (format, decoded, mut notes) = open_orbit_text(bytes, *format)?;
                let text = text::as_text(&decoded)?;
                if elements::FORMATS.contains(&format) {
                    if frame.is_some_and(|frame| frame != Frame::Teme) {
                        return Err(Error::data(
                            "it has element sets, which are in teme; leave out the source's `frame`",
                        ));
                    }
                    return Ok(FileSurvey::Elements(
                        elements::read(format, text, &mut notes)?,
                        notes,
                    ));
                }
                if !keeps_states && let Some(outline) = orbit::read_outline(format, text) {
                    return Ok(FileSurvey::States(outline, None));
                }
                orbit::read(format, text, *frame, notes)?
            }
        };
        let outline = table.outline().ok_or_else(|| Error::data("it has no states"))?;
        Ok(FileSurvey::States(outline, keeps_states.then(|| Box::new(table))))
    }
}

impl OrbitSource {
    /// Opens the files, folders and globs in `paths`. Files of states but the first are only outlined.
    pub fn open(
        paths: &[InputPath],
        reader: SourceReader,
        clock: &Arc<Clock>,
    ) -> Result<OrbitSource> {
        let dataset = Dataset::discover(paths)?;
        let name = InputPath::describe_all(paths);
        let files = survey_files(&dataset, &reader)?;
        let hash = match &files[..] {
            [SurveyedFile { sha256: Some(hash), .. }] => hash.clone(),
            _ => sha256([files
                .iter()
                .map(|file| file.hash.to_le_bytes())
                .collect::<Vec<_>>()
                .as_flattened()]),
        };
        let is_elements = |file: &SurveyedFile| matches!(file.survey, FileSurvey::Elements(..));
        if let Some(other) = files.iter().find(|file| is_elements(file) != is_elements(&files[0])) {
            let why = "a source has either element sets or states, and this file is unlike its first; use a glob";
            return Err(Error::data(why).in_file(other.path.display()));
        }
        let mut notes: Vec<String> = dataset.notes.iter().map(Note::to_string).collect();
        let (kind, directory) = if is_elements(&files[0]) {
            join_elements(files, &mut notes)
        } else {
            join_states(files, (reader, dataset.storage.clone()), clock)?
        };
        if directory.ids().is_empty() {
            return Err(Error::data(format_args!("it has no satellite; {}", notes.join("; ")))
                .in_file(name));
        }
        let span = kind.span().map_or_else(String::new, |[first, last]| {
            format!("{} to {}", utc_text(first), utc_text(last))
        });
        let origin =
            DataOrigin::new(DataKind::Orbits, name, span, Vec::new()).with_known_hash(&hash);
        Ok(OrbitSource { kind, directory, dataset, origin: Arc::new(origin), notes })
    }

    /// Returns the label of the frame that its states are in, and the body at their origin.
    pub fn frame_and_center(&self) -> (&str, &str) {
        match &self.kind {
            SourceKind::Elements(_) => (Frame::Teme.name(), "earth"),
            SourceKind::States(files) => (&files.metadata.frame, &files.metadata.center),
        }
    }

    /// Returns its orbits, by those of a step's options that apply to its kind.
    pub fn orbits(
        &self,
        options: ElementOptions,
        interpolation: InterpolationOptions,
    ) -> Arc<dyn Orbits> {
        match &self.kind {
            SourceKind::Elements(catalogue) => Arc::new(ElementOrbits::new(catalogue, options)),
            SourceKind::States(files) => {
                Arc::new(InterpolatedOrbits::new(&self.origin.source, files, interpolation))
            }
        }
    }
}

impl SourceKind {
    /// Returns the first and the last epoch of an element set or a state.
    fn span(&self) -> Option<[Epoch; 2]> {
        match self {
            SourceKind::Elements(catalogue) => {
                let epochs = || catalogue.histories.iter().flat_map(|history| &history.epochs);
                Some(
                    [epochs().min()?, epochs().max()?]
                        .map(|time| Epoch { day: time.day, nanos: time.nanos }),
                )
            }
            SourceKind::States(files) => {
                let last = files.entries.iter().map(|entry| entry.span.end()).max()?;
                Some([files.epoch_at(*files.entries[0].span.start())?, files.epoch_at(*last)?])
            }
        }
    }
}

/// Hashes and surveys every file, several at a time.
fn survey_files<'a>(dataset: &'a Dataset, reader: &SourceReader) -> Result<Vec<SurveyedFile<'a>>> {
    let survey = |(index, file): (usize, &'a InputFile)| {
        let path = file
            .location
            .path()
            .ok_or_else(|| Error::pipeline("a source cannot be standard input"))?;
        let bytes = dataset.storage.map(path)?;
        let sha256 = (dataset.files.len() == 1).then(|| sha256([&bytes[..]]));
        let hash = quick_hash(&bytes);
        let survey = reader
            .survey(path, bytes, index == 0)
            .map_err(|error| error.in_file(path.display()))?;
        Ok(SurveyedFile { path, hash, sha256, survey })
    };
    let surveyed: Vec<Result<SurveyedFile>> =
        crate::on_own_threads(|| dataset.files.par_iter().enumerate().map(survey).collect())?;
    surveyed.into_iter().collect()
}

/// Makes one catalogue of the files' element sets.
fn join_elements(
    files: Vec<SurveyedFile>,
    notes: &mut Vec<String>,
) -> (SourceKind, Arc<SatelliteDirectory>) {
    let mut all_sets = Vec::new();
    for file in files {
        let FileSurvey::Elements(sets, own_notes) = file.survey else { continue };
        let name: Arc<str> = file.path.display().to_string().into();
        notes.extend(own_notes.iter().map(|note| format!("{name}: {note}")));
        all_sets.extend(sets.into_iter().map(|set| (Arc::clone(&name), set)));
    }
    let mut directory = SatelliteDirectory::default();
    let mut catalogue = Catalogue::new(all_sets, &mut directory);
    notes.append(&mut catalogue.notes);
    (SourceKind::Elements(Arc::new(catalogue)), Arc::new(directory))
}

/// Makes the index of files of states, of which the first is loaded already.
fn join_states(
    files: Vec<SurveyedFile>,
    reading: (SourceReader, Storage),
    clock: &Arc<Clock>,
) -> Result<(SourceKind, Arc<SatelliteDirectory>)> {
    let (mut directory, mut entries, mut first) = (SatelliteDirectory::default(), Vec::new(), None);
    for SurveyedFile { path, hash, survey, .. } in files {
        let FileSurvey::States(OrbitOutline { scale, span, satellites }, table) = survey else {
            continue;
        };
        let ends = tai_nanos(clock, scale, [*span.start(), *span.end()].into_iter())
            .map_err(|error| error.in_file(path.display()))?;
        let satellites = satellites.iter().map(|(id, alias)| directory.add(id, &[alias])).collect();
        entries.push(StateFileEntry {
            path: path.to_owned(),
            hash,
            span: ends[0]..=ends[1],
            satellites,
        });
        first = first.or(table.map(|table| (path, table)));
    }
    let (path, table) = first.ok_or_else(|| Error::data("the source has no file"))?;
    let directory = Arc::new(directory);
    let files = StateFiles::new(
        entries,
        Arc::clone(&directory),
        table.metadata.clone(),
        Arc::clone(clock),
        reading,
    );
    let index = files.entries.iter().position(|entry| entry.path == path).unwrap_or(0);
    files.adopt(index, *table).map_err(|error| error.in_file(path.display()))?;
    Ok((SourceKind::States(Arc::new(files)), directory))
}
