//! Writes text formats. Each chunk is formatted and compressed by itself, in parallel; gzip and
//! zstd both read such pieces as one stream.

use std::io::Write;
use std::sync::Mutex;

use arrow_array::RecordBatch;
use arrow_schema::Metadata;

use crate::error::Result;
use crate::formats::sink::cannot_write;
use crate::formats::{Append, Compression, RowGroup, Sink, Writer};
use crate::locked;

/// The shortest text that reads back as the same float.
pub fn write_float(out: &mut String, value: f64) {
    out.push_str(ryu::Buffer::new().format(value));
}

pub trait RowWriter: Sync {
    fn write_rows(&self, batch: &RecordBatch, out: &mut String) -> Result<()>;
}

pub struct TextSink<R> {
    rows: R,
    compression: Option<Compression>,
    writer: Mutex<Writer>,
}

impl<R: RowWriter + 'static> TextSink<R> {
    pub fn create(
        writer: Writer,
        compression: Option<Compression>,
        header: String,
        rows: R,
    ) -> Result<Box<dyn Sink>> {
        let sink = TextSink { rows, compression, writer: Mutex::new(writer) };
        sink.append(header)?()?;
        Ok(Box::new(sink))
    }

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
        let bytes = bytes.map_err(cannot_write)?;
        Ok(Box::new(move || locked(&self.writer).write_all(&bytes).map_err(cannot_write)))
    }
}

impl<R: RowWriter + 'static> Sink for TextSink<R> {
    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        _: Option<RowGroup>,
    ) -> Result<Append<'_>> {
        let mut text = String::new();
        for batch in batches {
            self.rows.write_rows(&batch?, &mut text)?;
        }
        self.append(text)
    }

    fn finish(self: Box<Self>, _: &Metadata) -> Result<()> {
        locked(&self.writer).flush().map_err(cannot_write)
    }
}
