//! Looks through a dataset's text files before any is written, when each gets an output of its own.
//!
//! Programs read such outputs as one table, and go by the types of the first. So a column must not
//! be an integer in one output and a float in the next.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Monitor;
use super::input_set::share_text_types;
use super::open_input::{OpenInput, OpenSettings};
use crate::dataset::{Dataset, InputFile, Shard};
use crate::formats::{Format, Scan};
use crate::pipeline::Pipeline;
use crate::storage::is_url;

/// The dataset's text files, each seen whole and with the types that they share.
#[derive(Default)]
pub struct TextSurvey(HashMap<PathBuf, OpenInput>);

impl TextSurvey {
    /// Opens the text files of every shard, so that all shards find the same types. Only those of
    /// `shard` are hashed. A file that does not open is left to fail in its own job.
    pub fn new(
        pipeline: &Pipeline,
        dataset: &Dataset,
        shard: Option<Shard>,
        monitor: &Monitor,
    ) -> TextSurvey {
        let files: Vec<&InputFile> =
            dataset.files.iter().filter(|file| may_be_text(file)).collect();
        if !pipeline.settings.output.is_folder || files.len() < 2 {
            return TextSurvey::default();
        }
        let open = |file: &&InputFile| {
            monitor.check_cancelled().ok()?;
            let with_hashes = shard.is_none_or(|shard| shard.contains(&file.relative_path));
            let settings = OpenSettings { scan: Scan::Whole, with_hashes };
            let input =
                OpenInput::open_file(file, files.len(), &pipeline.settings.input_options, settings);
            input.ok().filter(|input| !input.info.format.is_binary())
        };
        let mut inputs: Vec<OpenInput> = files.par_iter().filter_map(open).collect();
        share_text_types(&mut inputs);
        let with_path = |input: OpenInput| Some((input.relative_path()?.to_owned(), input));
        TextSurvey(inputs.into_iter().filter_map(with_path).collect())
    }

    /// Returns the file at `relative_path` as it was opened, if it is one of the text files.
    pub fn get(&self, relative_path: &Path) -> Option<&OpenInput> {
        self.0.get(relative_path)
    }
}

/// Returns whether a file is a regular one or an object, whose extension is not that of a binary format.
pub fn may_be_text(file: &InputFile) -> bool {
    file.location.path().is_some_and(|path| {
        !Format::from_path(path).is_some_and(Format::is_binary) && (is_url(path) || path.is_file())
    })
}
