//! Moves the rows of a set of inputs through a plan into one output.

mod pass;
mod sharing;
mod verbatim;

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};

use self::pass::Pass;
use self::verbatim::VerbatimColumns;
use super::Monitor;
use super::input_set::InputSet;
use super::memory_budget::{MAX_WAITING_BYTES, MemoryBudget};
use super::open_input::OpenInput;
use crate::error::{Error, Result};
use crate::formats::{
    Chunk, Chunks, ColumnCopy, LazyMetadata, OutputOptions, ReadRequest, Source, Writer,
    create_sink, create_verbatim_sink, or_single_error, plan_copy,
};
use crate::join::Alignment;
use crate::pipeline::{BatchPosition, Plan, Tally};
use crate::steps::support::Rejection;

/// Where a transfer writes its rows.
pub struct Destination<'a> {
    pub writer: Writer,
    pub metadata: LazyMetadata<'a>,
    pub options: &'a OutputOptions,
    /// Whether what a failed run has written stays unseen.
    pub is_atomic: bool,
}

/// Takes a file's name and its next invalid rows, for the table of rejects.
pub type ListRejects<'a> = &'a (dyn Fn(&str, Vec<Rejection>) -> Result<()> + Sync);

/// What is needed to take the rows of `input_set` through `plan`.
pub struct Transfer<'a> {
    pub plan: &'a Plan,
    pub input_set: &'a InputSet<'a>,
    pub budget: MemoryBudget,
    pub monitor: &'a Monitor,
    pub rejects: Option<ListRejects<'a>>,
}

/// An input whose rows are being read.
#[derive(Clone)]
struct ActiveInput<'a> {
    input: &'a OpenInput,
    source: Arc<dyn Source>,
    /// Where the chunk at hand starts. Its row is exact only if the driver needs it.
    position: BatchPosition,
}

impl Transfer<'_> {
    /// Enriches every row, writes it to `destination`, and adds the counts and notes to `tally`.
    pub fn write(&self, destination: Destination, tally: &mut Tally) -> Result<()> {
        let Destination { writer, metadata, options, is_atomic } = destination;
        let copy = self.plan_column_copy(options);
        let is_encoded = |index: &usize| copy.is_none() || !self.is_file_column(*index);
        let verbatim = VerbatimColumns::new(self.plan, self.input_set, options);
        let typed = (self.plan.output_columns.iter().zip(&verbatim.is_verbatim))
            .filter_map(|(index, is_verbatim)| (!is_verbatim).then_some(*index));
        let mut pass = Pass::new(self, typed.filter(is_encoded).collect())?;
        let schema = self.plan.output_schema();
        let sink = match &copy {
            Some(copy) => copy.create_sink(writer, &schema, options)?,
            None if verbatim.indices.is_empty() => create_sink(writer, &schema, metadata, options)?,
            None => create_verbatim_sink(writer, &schema, options, verbatim.is_verbatim.clone())?,
        };
        pass.verbatim = verbatim;
        pass.sink = Some(&*sink);
        pass.copied_chunk_rows = copy.map(|copy| copy.max_chunk_rows());
        // Columns that are written ahead have not been checked, so nobody may see them yet.
        pass.may_write_ahead = is_atomic;
        pass.run(tally)?;
        sink.finish(metadata)
    }

    /// Computes every row and writes none, to list the invalid ones.
    pub fn check(&self) -> Result<()> {
        Pass::new(self, Vec::new())?.run(&mut Tally::default())
    }

    /// Decides whether the files' columns are copied as they are stored, and plans that.
    fn plan_column_copy(&self, options: &OutputOptions) -> Option<Box<dyn ColumnCopy>> {
        if self.plan.changes_rows() {
            return None;
        }
        let source = |index: &usize| self.is_file_column(*index).then_some(*index);
        let sources: Vec<Option<usize>> = self.plan.output_columns.iter().map(source).collect();
        let new_row_bytes =
            sources.iter().filter(|source| source.is_none()).count() * size_of::<f64>();
        // The new columns of a whole stored chunk are held in memory, two chunks at a time.
        plan_copy(&self.input_set.stored_layouts()?, sources, options).filter(|copy| {
            copy.max_chunk_rows().saturating_mul(new_row_bytes) <= MAX_WAITING_BYTES / 2
        })
    }

    /// Returns whether the plan's field at `index` comes from the files, not a partition or a step.
    fn is_file_column(&self, index: usize) -> bool {
        index < self.input_set.file_column_count()
    }

    /// Opens each input in turn, and yields the chunks that `read` returns for it.
    fn chunks(
        &self,
        read: impl Fn(&dyn Source, &Alignment) -> Result<Chunks> + Send,
    ) -> impl Iterator<Item = Result<(ActiveInput<'_>, Chunk)>> + Send {
        (0..self.input_set.inputs.len()).flat_map(move |file| self.chunks_of(file, &read))
    }

    /// Opens the input at index `file`, and yields the chunks that `read` returns for it.
    fn chunks_of<'s, R: Fn(&dyn Source, &Alignment) -> Result<Chunks>>(
        &'s self,
        file: usize,
        read: &R,
    ) -> impl Iterator<Item = Result<(ActiveInput<'s>, Chunk)>> + Send + use<'s, R> {
        let input: &'s OpenInput = &self.input_set.inputs[file];
        let named = move |error: Error| error.in_file(&input.name);
        let opened = input.source(self.input_set.options).and_then(|source| {
            let chunks = read(&*source, &self.input_set.alignment(file)).map_err(named)?;
            Ok((source, chunks))
        });
        or_single_error(opened.map(move |(source, chunks)| {
            let active =
                ActiveInput { input, source, position: BatchPosition { file, first_row: 0 } };
            chunks.map(move |chunk| Ok((active.clone(), chunk.map_err(named)?)))
        }))
    }

    /// Returns those of the plan's `columns` that the files hold.
    fn file_columns(&self, columns: &[usize]) -> Vec<usize> {
        columns.iter().copied().filter(|index| self.is_file_column(*index)).collect()
    }

    /// Yields one input column of every input, batch by batch, ahead of the run itself.
    fn scan_column(&self, index: usize) -> impl Iterator<Item = Result<ArrayRef>> {
        let files = 0..self.input_set.inputs.len();
        files
            .flat_map(move |file| self.scan_file(file, vec![index]))
            .map(|arrays| Ok(arrays?.remove(0)))
    }

    /// Yields the input `columns` of the input at index `file`, in that order and batch by batch.
    fn scan_file(
        &self,
        file: usize,
        columns: Vec<usize>,
    ) -> impl Iterator<Item = Result<Vec<ArrayRef>>> {
        let mut ascending = columns.clone();
        ascending.sort_unstable();
        ascending.dedup();
        let request = ReadRequest::preview(self.file_columns(&ascending));
        let input = &self.input_set.inputs[file];
        let chunks = self.chunks_of(file, &move |source: &dyn Source, alignment: &Alignment| {
            alignment.chunks(source, &request)
        });
        let batches = chunks.flat_map(move |next| {
            let named =
                |batch: Result<RecordBatch>| batch.map_err(|error| error.in_file(&input.name));
            or_single_error(next.map(|(_, chunk)| chunk.batches.map(named)))
        });
        batches.map(move |batch| {
            let batch = batch?;
            let arrays = self.with_partitions(batch.columns(), batch.num_rows(), input, &ascending);
            let array_of =
                |column| Arc::clone(&arrays[ascending.partition_point(|other| other < column)]);
            Ok(columns.iter().map(array_of).collect())
        })
    }

    /// Returns the input columns at `indices`: the files' `columns`, and then those of partitions.
    fn with_partitions(
        &self,
        columns: &[ArrayRef],
        row_count: usize,
        input: &OpenInput,
        indices: &[usize],
    ) -> Vec<ArrayRef> {
        let partitions = indices[columns.len()..].iter().filter_map(|index| {
            let partition = index - self.input_set.file_column_count();
            Some(self.input_set.partitions.column(partition, input.relative_path()?, row_count))
        });
        columns.iter().cloned().chain(partitions).collect()
    }
}
