//! Writes states as a CCSDS OEM in key-value notation, by CCSDS 502.0-B-3, section 5.
//!
//! A segment has one satellite, and states its span before its states. So the lines wait in a
//! temporary file until all rows have been seen.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Mutex;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_schema::Schema;
use rustc_hash::FxHashMap;

use crate::columns::{CENTER_KEY, FRAME_KEY, SCALE_KEY};
use crate::error::{Error, Result};
use crate::formats::text::{temporary_file_error, write_float};
use crate::formats::{Append, LazyMetadata, Sink, StoredChunk, Writer};
use crate::locked;

/// The index of the first of the six columns of the state. The time and the satellite come before.
const STATE_COLUMN: usize = 2;

/// Returns a sink for batches of a time as ISO 8601 text, a satellite's name, and a state in km and
/// km/s. None of them is null. The metadata of `schema` give the scale, the frame and the centre.
pub fn create(writer: Writer, schema: &Schema) -> Result<Box<dyn Sink>> {
    let label = |column: usize, key: &str, default: &str| {
        schema.field(column).metadata().get(key).map_or(default, String::as_str).to_uppercase()
    };
    let shared_keywords = format!(
        "CENTER_NAME = {}\nREF_FRAME = {}\nTIME_SYSTEM = {}\n",
        on_one_line(&label(STATE_COLUMN, CENTER_KEY, "earth")),
        label(STATE_COLUMN, FRAME_KEY, ""),
        label(0, SCALE_KEY, "utc")
    );
    let spool = Spool {
        file: tempfile::tempfile().map_err(temporary_file_error)?,
        length: 0,
        segments: Segments::default(),
    };
    Ok(Box::new(OemSink { writer: Mutex::new(writer), shared_keywords, spool: Mutex::new(spool) }))
}

struct OemSink {
    writer: Mutex<Writer>,
    /// The lines of metadata that every segment has.
    shared_keywords: String,
    spool: Mutex<Spool>,
}

/// The lines of the chunks so far.
struct Spool {
    file: File,
    length: u64,
    /// Each has the bytes of `file` that hold its lines.
    segments: Segments<Vec<Range<u64>>>,
}

/// One satellite's states with rising times, whose lines are held as `L`.
struct Segment<L> {
    satellite: String,
    start_time: String,
    stop_time: String,
    lines: L,
}

/// Segments in the order of their first rows.
#[derive(Default)]
struct Segments<L> {
    all: Vec<Segment<L>>,
    /// The index of each satellite's latest segment.
    latest: FxHashMap<String, usize>,
}

impl<L: Default> Segments<L> {
    /// Returns the lines to which a satellite's states from `start_time` to `stop_time` belong. A
    /// time that repeats or goes back starts a new segment. ISO 8601 text sorts as its times do.
    fn extend(&mut self, satellite: &str, start_time: &str, stop_time: &str) -> &mut L {
        let latest =
            self.latest.get(satellite).filter(|index| *self.all[**index].stop_time < *start_time);
        let index = latest.copied().unwrap_or(self.all.len());
        if index == self.all.len() {
            self.latest.insert(satellite.to_owned(), index);
            let (satellite, start_time) = (satellite.to_owned(), start_time.to_owned());
            self.all.push(Segment {
                satellite,
                start_time,
                stop_time: String::new(),
                lines: L::default(),
            });
        }
        stop_time.clone_into(&mut self.all[index].stop_time);
        &mut self.all[index].lines
    }
}

impl Sink for OemSink {
    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        _: Option<&dyn StoredChunk>,
    ) -> Result<Append<'_>> {
        let mut segments: Segments<String> = Segments::default();
        for batch in batches {
            let batch = batch?;
            let [times, satellites] = [0, 1].map(|column| batch.column(column).as_string::<i32>());
            for (row, time) in times.iter().enumerate() {
                // A row without a time is invalid, and the run fails before this chunk is written.
                let Some(time) = time else { continue };
                let line = segments.extend(satellites.value(row), time, time);
                line.push_str(time);
                for column in &batch.columns()[STATE_COLUMN..] {
                    line.push(' ');
                    write_float(line, column.as_primitive::<Float64Type>().value(row));
                }
                line.push('\n');
            }
        }
        Ok(Box::new(move || locked(&self.spool).append(segments).map_err(temporary_file_error)))
    }

    fn finish(self: Box<Self>, _: LazyMetadata) -> Result<()> {
        let (spool, mut writer) = (locked(&self.spool), locked(&self.writer));
        if spool.segments.all.is_empty() {
            return Err(Error::data("there are no rows, and an OEM needs at least one state"));
        }
        spool.write_message(&self.shared_keywords, &mut *writer).map_err(Error::cannot_write)
    }
}

impl Spool {
    /// Stores the lines of the next chunk.
    fn append(&mut self, chunk: Segments<String>) -> io::Result<()> {
        for Segment { satellite, start_time, stop_time, lines } in chunk.all {
            self.file.write_all(lines.as_bytes())?;
            let bytes = self.length..self.length + lines.len() as u64;
            self.length = bytes.end;
            self.segments.extend(&satellite, &start_time, &stop_time).push(bytes);
        }
        Ok(())
    }

    /// Writes the header, and then each segment's metadata and lines.
    fn write_message(&self, shared_keywords: &str, out: &mut dyn Write) -> io::Result<()> {
        // The clock's time would give every run other bytes.
        write!(
            out,
            "CCSDS_OEM_VERS = 2.0\nCOMMENT CREATION_DATE is the time of the first state.\n"
        )?;
        write!(out, "CREATION_DATE = {}\nORIGINATOR = skymill\n", self.segments.all[0].start_time)?;
        for Segment { satellite, start_time, stop_time, lines } in &self.segments.all {
            let name = on_one_line(satellite);
            write!(
                out,
                "\nMETA_START\nOBJECT_NAME = {name}\nOBJECT_ID = {name}\n{shared_keywords}"
            )?;
            write!(out, "START_TIME = {start_time}\nSTOP_TIME = {stop_time}\nMETA_STOP\n\n")?;
            for bytes in lines {
                let mut file = &self.file;
                file.seek(SeekFrom::Start(bytes.start))?;
                io::copy(&mut file.take(bytes.end - bytes.start), out)?;
            }
        }
        out.flush()
    }
}

/// Keeps a user's text from being read as further lines of the message.
fn on_one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
