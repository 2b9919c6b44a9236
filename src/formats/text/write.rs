//! Writes text formats. Each chunk is formatted and compressed by itself, in parallel; gzip and
//! zstd both read such pieces as one stream.

use std::io::Write;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::RecordBatch;

use crate::error::{Error, Result};
use crate::formats::{Append, Compression, LazyMetadata, Sink, StoredChunk, Writer};
use crate::locked;

/// Appends the shortest text that reads back as the same float.
#[inline]
pub fn write_float(out: &mut String, value: f64) {
    // zmij is the faster, but writes a plus sign in an exponent.
    if (1e-4..1e15).contains(&value.abs()) {
        out.push_str(zmij::Buffer::new().format_finite(value));
    } else {
        out.push_str(ryu::Buffer::new().format(value));
    }
}

/// Formats rows in one text format.
pub trait RowWriter: Sync {
    /// Appends a line for each row of `batch`.
    fn write_rows(&self, batch: &RecordBatch, out: &mut String) -> Result<()>;
}

/// The sink of a text format whose rows `R` formats.
pub struct TextSink<R> {
    rows: R,
    compression: Option<Compression>,
    writer: Mutex<Writer>,
    /// The length of the last chunk's text. Room for as much spares the next one being copied as it grows.
    last_chunk_bytes: AtomicUsize,
}

impl<R: RowWriter + 'static> TextSink<R> {
    /// Creates the sink, and writes `header` at once.
    pub fn create(
        writer: Writer,
        compression: Option<Compression>,
        header: String,
        rows: R,
    ) -> Result<Box<dyn Sink>> {
        let sink =
            TextSink { rows, compression, writer: Mutex::new(writer), last_chunk_bytes: 0.into() };
        sink.append(header)?()?;
        Ok(Box::new(sink))
    }

    /// Compresses `text`, and returns the function that writes it.
    fn append(&self, text: String) -> Result<Append<'_>> {
        let bytes = match self.compression {
            Some(Compression::Gzip) => {
                let mut encoder =
                    flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(4));
                encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish())
            }
            Some(Compression::Zstd) => zstd::bulk::compress(text.as_bytes(), 1),
            _ => Ok(text.into_bytes()),
        };
        let bytes = bytes.map_err(Error::cannot_write)?;
        Ok(Box::new(move || locked(&self.writer).write_all(&bytes).map_err(Error::cannot_write)))
    }
}

impl<R: RowWriter + 'static> Sink for TextSink<R> {
    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        _: Option<&dyn StoredChunk>,
    ) -> Result<Append<'_>> {
        let expected_bytes = self.last_chunk_bytes.load(Ordering::Relaxed);
        let mut text = String::with_capacity(expected_bytes + expected_bytes / 8);
        for batch in batches {
            self.rows.write_rows(&batch?, &mut text)?;
        }
        self.last_chunk_bytes.store(text.len(), Ordering::Relaxed);
        self.append(text)
    }

    fn finish(self: Box<Self>, _: LazyMetadata) -> Result<()> {
        locked(&self.writer).flush().map_err(Error::cannot_write)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_are_spelled_as_ryu_spells_them() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..100_000 {
            let digits = random.i64(-1 << 56..1 << 56) >> random.u8(..56);
            let value = digits as f64 * 10f64.powi(random.i32(-22..18));
            let mut text = String::new();
            write_float(&mut text, value);
            assert_eq!(text, ryu::Buffer::new().format(value));
        }
    }
}
