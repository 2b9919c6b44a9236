//! Writes the table of invalid rows. They wait in a temporary file, so that memory stays bounded
//! and the table comes out in the inputs' order whatever the threads did.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::Metadata;
use serde::{Deserialize, Serialize};

use super::PendingOutput;
use crate::error::{Cause, Error, Result};
use crate::formats::{Location, OutputOptions, create_sink};
use crate::locked;
use crate::steps::support::Rejection;
use crate::storage::Storage;

/// An invalid row as it is stored in the temporary file.
#[derive(Serialize, Deserialize)]
struct RejectedRow {
    /// The row's number in its file, from 1.
    number: u64,
    column: String,
    value: String,
    reason: String,
}

/// The invalid rows of one chunk.
struct LogEntry {
    job_index: usize,
    input_name: String,
    /// Where the rows lie in the temporary file, as a JSON array.
    bytes: Range<usize>,
}

/// The temporary file, and what has been written to it.
struct SpillFile {
    file: File,
    length: usize,
    entries: Vec<LogEntry>,
}

/// Collects the invalid rows of a run from all its jobs.
pub struct RejectLog(Mutex<SpillFile>);

/// Reports a failure to use the temporary file.
fn spill_error(cause: impl Into<Cause>) -> Error {
    Error::io("keep the invalid rows in", &std::env::temp_dir(), cause)
}

impl RejectLog {
    pub fn new() -> Result<RejectLog> {
        let file = tempfile::tempfile().map_err(spill_error)?;
        Ok(RejectLog(Mutex::new(SpillFile { file, length: 0, entries: Vec::new() })))
    }

    /// Adds the next invalid rows of the input `input_name`, which the job at `job_index` reads.
    pub fn add(
        &self,
        job_index: usize,
        input_name: &str,
        rejections: Vec<Rejection>,
    ) -> Result<()> {
        let numbered = |Rejection { row, column, value, reason }| RejectedRow {
            number: row + 1,
            column,
            value,
            reason,
        };
        let rows: Vec<RejectedRow> = rejections.into_iter().map(numbered).collect();
        let json = serde_json::to_vec(&rows).map_err(spill_error)?;
        let mut spill = locked(&self.0);
        spill.file.write_all(&json).map_err(spill_error)?;
        let bytes = spill.length..spill.length + json.len();
        spill.length = bytes.end;
        spill.entries.push(LogEntry { job_index, input_name: input_name.to_owned(), bytes });
        Ok(())
    }

    /// Drops the rows of a job that starts again.
    pub fn forget(&self, job_index: usize) {
        locked(&self.0).entries.retain(|entry| entry.job_index != job_index);
    }

    /// Writes the table of rejects to `path`, in the order of the jobs.
    pub fn write(&self, storage: &Storage, path: &Path, options: &OutputOptions) -> Result<()> {
        let mut spill = locked(&self.0);
        spill.entries.sort_by_key(|entry| entry.job_index);
        let json = crate::files::map_file(&spill.file).map_err(spill_error)?;
        let (pending, writer) =
            PendingOutput::create(storage, &Location::Path(path.to_owned()), None)?;
        let no_metadata = || Ok(Metadata::default());
        let sink = create_sink(writer, &to_batch("", &[])?.schema(), &no_metadata, options)?;
        for entry in &spill.entries {
            let rows: Vec<RejectedRow> =
                serde_json::from_slice(&json[entry.bytes.clone()]).map_err(spill_error)?;
            let append =
                sink.encode(&mut std::iter::once(to_batch(&entry.input_name, &rows)), None)?;
            append()?;
        }
        sink.finish(&no_metadata)?;
        pending.commit().map(drop)
    }
}

/// Returns the rows of the table of rejects for some invalid rows of one input.
fn to_batch(input_name: &str, rows: &[RejectedRow]) -> Result<RecordBatch> {
    let texts = |text: fn(&RejectedRow) -> &String| {
        Arc::new(StringArray::from_iter_values(rows.iter().map(text))) as ArrayRef
    };
    let columns: [(&str, ArrayRef); 5] = [
        ("file", Arc::new(StringArray::from_iter_values(rows.iter().map(|_| input_name)))),
        ("row", Arc::new(Int64Array::from_iter_values(rows.iter().map(|row| row.number as i64)))),
        ("column", texts(|row| &row.column)),
        ("value", texts(|row| &row.value)),
        ("reason", texts(|row| &row.reason)),
    ];
    RecordBatch::try_from_iter(columns).map_err(Error::data_from)
}
