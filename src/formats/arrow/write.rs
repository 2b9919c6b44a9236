//! Writes Arrow files and streams.

use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{DictionaryHandling, FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{Metadata, SchemaRef};

use super::dictionaries::GrowingDictionary;
use crate::error::Result;
use crate::formats::sink::cannot_write;
use crate::formats::{Append, Compression, OutputOptions, RowGroup, Sink, Writer};
use crate::locked;

enum Layout {
    File(FileWriter<Writer>, Vec<GrowingDictionary>),
    Stream(StreamWriter<Writer>),
}

struct ArrowSink {
    layout: Mutex<Layout>,
    schema: SchemaRef,
}

pub fn create(
    writer: Writer,
    schema: &SchemaRef,
    options: &OutputOptions,
) -> Result<Box<dyn Sink>> {
    let compression = match options.compression {
        Some(Compression::Zstd) => Some(CompressionType::ZSTD),
        Some(Compression::Lz4) => Some(CompressionType::LZ4_FRAME),
        _ => None,
    };
    let ipc = IpcWriteOptions::default().try_with_compression(compression).map_err(cannot_write)?;
    let layout = if options.as_stream {
        StreamWriter::try_new_with_options(writer, schema, ipc).map(Layout::Stream)
    } else {
        let dictionaries = schema.fields().iter().map(|_| GrowingDictionary::default()).collect();
        let file = FileWriter::try_new_with_options(
            writer,
            schema,
            ipc.with_dictionary_handling(DictionaryHandling::Delta),
        );
        file.map(|file| Layout::File(file, dictionaries))
    };
    Ok(Box::new(ArrowSink {
        layout: Mutex::new(layout.map_err(cannot_write)?),
        schema: Arc::clone(schema),
    }))
}

impl ArrowSink {
    fn write(&self, batch: &RecordBatch) -> Result<()> {
        match &mut *locked(&self.layout) {
            Layout::Stream(stream) => stream.write(batch),
            Layout::File(file, dictionaries) => {
                let columns =
                    dictionaries.iter_mut().zip(self.schema.fields()).zip(batch.columns());
                let columns = columns
                    .map(|((dictionary, field), array)| dictionary.merge(field.name(), array));
                RecordBatch::try_new(Arc::clone(&self.schema), columns.collect::<Result<_>>()?)
                    .and_then(|batch| file.write(&batch))
            }
        }
        .map_err(cannot_write)
    }
}

impl Sink for ArrowSink {
    fn encode(
        &self,
        batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
        _: Option<RowGroup>,
    ) -> Result<Append<'_>> {
        let batches: Vec<RecordBatch> = batches.collect::<Result<_>>()?;
        Ok(Box::new(move || batches.into_iter().try_for_each(|batch| self.write(&batch))))
    }

    fn finish(self: Box<Self>, _: &Metadata) -> Result<()> {
        match &mut *locked(&self.layout) {
            Layout::Stream(stream) => stream.finish().and_then(|()| stream.flush()),
            Layout::File(file, _) => file.finish().and_then(|()| file.flush()),
        }
        .map_err(cannot_write)
    }
}
