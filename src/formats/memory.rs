//! A table that has been read whole.

use arrow_array::RecordBatch;

use super::chunk::chunks_of;
use super::{Chunk, Chunks, ReadRequest, Source, SourceInfo};
use crate::error::{Error, Result};

/// A source whose rows are one batch in memory.
pub struct MemorySource {
    pub batch: RecordBatch,
    pub info: SourceInfo,
}

impl Source for MemorySource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        Ok(chunks_of(
            [self.batch.project(&request.columns).map_err(Error::data_from)].into_iter(),
            request.batch_rows,
            request.chunk_rows,
        ))
    }
}

/// Reads every row of the `columns` of `source`, which are ascending, into one batch.
pub fn read_columns(source: &dyn Source, columns: Vec<usize>) -> Result<RecordBatch> {
    let schema = source.info().schema.project(&columns).map_err(Error::data_from)?;
    let batches = source.chunks(&ReadRequest::new(columns))?.flat_map(Chunk::batches_or_error);
    arrow_select::concat::concat_batches(&schema.into(), &batches.collect::<Result<Vec<_>>>()?)
        .map_err(Error::data_from)
}
