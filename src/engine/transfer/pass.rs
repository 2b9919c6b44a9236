//! Decodes, enriches and encodes a transfer's chunks in parallel, and writes them in order.

use std::sync::atomic::Ordering;

use arrow_array::RecordBatch;

use super::sharing::BatchSharing;
use super::verbatim::VerbatimColumns;
use super::{ActiveInput, Transfer};
use crate::engine::ordered;
use crate::engine::overlap::{ChunkBytes, ChunkTask, chunk_tasks};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{Append, CHUNK_ROWS, Chunk, ReadRequest, Sink};
use crate::pipeline::{BatchPosition, Driver, Tally};
use crate::steps::support::RejectionDetail;

/// One pass over the rows of a transfer.
pub struct Pass<'a> {
    transfer: &'a Transfer<'a>,
    driver: Driver<'a>,
    /// The input columns to decode, ascending: those that steps read, and those that are encoded.
    decoded_columns: Vec<usize>,
    /// The columns that are written as they are spelled, which the driver does not return.
    pub verbatim: VerbatimColumns,
    /// Without a sink, the rows are only checked.
    pub sink: Option<&'a dyn Sink>,
    /// The rows in the largest stored chunk, if the files' columns are copied.
    pub copied_chunk_rows: Option<usize>,
    pub may_write_ahead: bool,
    sharing: BatchSharing,
}

/// What a task leaves to be done in the order of the rows.
struct TaskResult<'a> {
    active: ActiveInput<'a>,
    append: Option<Append<'a>>,
    tally: Tally,
}

/// The input whose chunks are being written, and how far that has come.
struct InputProgress<'a> {
    active: ActiveInput<'a>,
    rows_done: u64,
}

impl<'a> Pass<'a> {
    /// Prepares a pass that writes nothing. Its batches have the plan's fields at `encoded_columns`.
    pub fn new(transfer: &'a Transfer<'a>, encoded_columns: Vec<usize>) -> Result<Pass<'a>> {
        let plan = transfer.plan;
        let mut decoded_columns = [&encoded_columns[..], &plan.read_columns].concat();
        decoded_columns.retain(|index| *index < plan.input.fields().len());
        decoded_columns.sort_unstable();
        decoded_columns.dedup();
        let detail = match transfer.rejects {
            Some(_) => RejectionDetail::EveryRow,
            None => RejectionDetail::FirstRow,
        };
        let mut driver =
            Driver::new(plan, encoded_columns, detail, |index| Ok(transfer.scan_column(index)))?;
        let file_count = transfer.input_set.inputs.len();
        driver
            .settle_repeated_times(file_count, |file, columns| transfer.scan_file(file, columns))?;
        Ok(Pass {
            transfer,
            driver,
            decoded_columns,
            verbatim: VerbatimColumns::default(),
            sink: None,
            copied_chunk_rows: None,
            may_write_ahead: false,
            sharing: BatchSharing::default(),
        })
    }

    /// Works on chunks in parallel, and appends them to the output and to `tally` in order.
    pub fn run(&self, tally: &mut Tally) -> Result<()> {
        let request = ReadRequest {
            verbatim_columns: self.verbatim.indices.clone(),
            copied_columns: self.copied_chunk_rows.map_or_else(Vec::new, |_| {
                self.transfer.file_columns(&self.transfer.plan.output_columns)
            }),
            batch_rows: self.transfer.budget.batch_rows,
            chunk_rows: self.sink.map_or(CHUNK_ROWS, Sink::preferred_chunk_rows),
            ..ReadRequest::new(self.transfer.file_columns(&self.decoded_columns))
        };
        let chunks = self.transfer.chunks(|source, alignment| match self.copied_chunk_rows {
            Some(_) => source.stored_chunks(&request),
            None => Ok(self.transfer.budget.split_chunks(alignment.chunks(source, &request)?)),
        });
        let mut progress = None;
        let outcome = ordered::for_each(
            chunk_tasks(self.with_positions(chunks), self.may_write_ahead),
            self.max_tasks_in_flight(),
            |(active, task)| self.run_task(active, task),
            |result| self.commit(result, &mut progress, tally),
        );
        if let Some(last) = progress {
            last.finish(tally);
        }
        outcome
    }

    /// Gives each chunk the index of its first row, as far into each file as the driver needs that.
    /// Those chunks are decoded here, in order, because the rows of text cannot be counted otherwise.
    fn with_positions(
        &self,
        chunks: impl Iterator<Item = Result<(ActiveInput<'a>, Chunk)>> + Send,
    ) -> impl Iterator<Item = Result<(ActiveInput<'a>, Chunk)>> + Send {
        let mut next = BatchPosition::default();
        chunks.map(move |item| {
            let (mut active, mut chunk) = item?;
            if active.position.file != next.file {
                next = active.position;
            }
            active.position = next;
            if self.driver.needs_position(next) {
                let batches: Vec<Result<RecordBatch>> = chunk.batches.collect();
                next.first_row +=
                    batches.iter().flatten().map(|batch| batch.num_rows() as u64).sum::<u64>();
                chunk.batches = Box::new(batches.into_iter());
            }
            Ok((active, chunk))
        })
    }

    /// Returns how many chunks may be under way at once, which is what bounds memory.
    fn max_tasks_in_flight(&self) -> usize {
        let budget = self.transfer.budget;
        let rows = self.copied_chunk_rows.unwrap_or(budget.chunk_rows);
        let column_count =
            self.driver.schema().flattened_fields().len() + self.verbatim.indices.len();
        budget.max_tasks(rows, column_count)
    }

    /// Does the part of a task that can run on any thread and in any order.
    fn run_task(&self, active: ActiveInput<'a>, task: ChunkTask) -> Result<TaskResult<'a>> {
        let mut tally = Tally::default();
        let append = match task {
            ChunkTask::Enrich(chunk) => self.encode_chunk(&active, chunk, &mut tally)?,
            ChunkTask::WriteAhead(stored) => {
                self.sink.map(|sink| Box::new(move || sink.write_ahead(&*stored)) as Append)
            }
        };
        Ok(TaskResult { active, append, tally })
    }

    /// Decodes, enriches and encodes a chunk, and returns the function that writes it.
    fn encode_chunk(
        &self,
        active: &ActiveInput,
        chunk: Chunk,
        tally: &mut Tally,
    ) -> Result<Option<Append<'a>>> {
        let input = active.input;
        let bytes = ChunkBytes::hash(input, &chunk);
        let is_large = self.copied_chunk_rows.is_some_and(|rows| rows > CHUNK_ROWS);
        let shared = self.sharing.start_chunk();
        let enriched = shared.map(chunk.batches, is_large, |batch, rows_before| {
            let mut own = Tally::default();
            let enriched = self.transfer.monitor.check_cancelled().and_then(|()| {
                let enriched =
                    batch.and_then(|batch| self.enrich(&batch, active, rows_before, &mut own));
                enriched.map_err(|error| error.in_file(&input.name))
            });
            (enriched, own)
        });
        let mut batches = enriched.map_while(|(batch, own)| {
            // The rows after an invalid one are of no use if it stops the run.
            self.driver.check(&tally.rejections).ok()?;
            tally.append(own);
            Some(batch)
        });
        let Some(sink) = self.sink else {
            return batches.try_for_each(|batch| batch.map(drop)).map(|()| None);
        };
        // A sink does not know which input has a value that it cannot write.
        let named = |error: Error| match (error.kind(), error.file()) {
            (ErrorKind::Data, None) => error.in_file(&input.name),
            _ => error,
        };
        let append = sink.encode(&mut batches, chunk.stored.as_deref()).map_err(named)?;
        Ok(Some(match bytes {
            Some(bytes) => bytes.release_after(append),
            None => append,
        }))
    }

    /// Runs the steps on one decoded batch, and returns the columns to encode. `rows_before` is
    /// the number of rows in the chunk's earlier batches.
    fn enrich(
        &self,
        batch: &RecordBatch,
        active: &ActiveInput,
        rows_before: u64,
        tally: &mut Tally,
    ) -> Result<RecordBatch> {
        let ActiveInput { input, mut position, .. } = *active;
        position.first_row += rows_before;
        let mut columns = vec![None; self.transfer.plan.input.fields().len()];
        let row_count = batch.num_rows();
        let (typed, verbatim) = self.verbatim.split(batch);
        let arrays = self.transfer.with_partitions(typed, row_count, input, &self.decoded_columns);
        for (index, array) in self.decoded_columns.iter().zip(arrays) {
            columns[*index] = Some(array);
        }
        self.verbatim.merge(verbatim, self.driver.enrich(position, row_count, columns, tally)?)
    }

    /// Does the part of a task that must follow the rows' order: counts its rows, deals with the
    /// invalid ones, and writes it.
    fn commit(
        &self,
        result: TaskResult<'a>,
        progress: &mut Option<InputProgress<'a>>,
        total: &mut Tally,
    ) -> Result<()> {
        let TaskResult { active, append, mut tally } = result;
        let input = active.input;
        if let Some(previous) = progress.take_if(|last| !std::ptr::eq(last.active.input, input)) {
            previous.finish(total);
        }
        let progress = progress.get_or_insert(InputProgress { active, rows_done: 0 });
        let mut rejections = std::mem::take(&mut tally.rejections);
        for rejection in &mut rejections {
            rejection.row += progress.rows_done;
        }
        progress.rows_done += tally.rows;
        self.transfer.monitor.rows_done.fetch_add(tally.rows, Ordering::Relaxed);
        total.append(tally);

        self.driver.check(&rejections).map_err(|error| error.in_file(&input.name))?;
        if let Some(list) = self.transfer.rejects.filter(|_| !rejections.is_empty()) {
            list(&input.name, rejections)?;
        }
        append.map_or(Ok(()), |append| append())
    }
}

impl InputProgress<'_> {
    /// Adds what the input's reader noted while it read the rows.
    fn finish(self, tally: &mut Tally) {
        tally
            .notes
            .add_about_file(&self.active.input.name, self.active.source.notes_after_reading());
    }
}
