//! Reads Parquet from a mapped file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::DataType;
use bytes::Bytes;
use parquet::file::metadata::ParquetMetaData;

use super::copy::{ParquetLayout, RowGroup};
use super::decode::decode;
use super::footer::Footer;
use super::nested::leaves;
use super::pages::stated_start;
use super::read_schema::ReadSchema;
use super::refusal;
use super::sizes::GroupSize;
use crate::error::Result;
use crate::formats::chunk::chunks_of;
use crate::formats::decoder::damaged;
use crate::formats::{
    CHUNK_ROWS, Chunk, Chunks, Format, ReadRequest, Source, SourceInfo, StoredLayout,
    or_single_error,
};
use crate::note::Note;

/// A file's bytes, and what its footer says of them. No row group is empty.
#[derive(Clone)]
pub struct ParquetFile {
    pub bytes: Bytes,
    pub metadata: Arc<ParquetMetaData>,
    pub schema: Arc<ReadSchema>,
    /// The leaves that cannot be read, each with the reason.
    pub unreadable: BTreeMap<usize, &'static str>,
    /// Whether the writer's metadata were right.
    pub is_trusted: bool,
    /// The index of each leaf's top-level column.
    leaf_columns: Vec<usize>,
}

pub struct ParquetSource {
    pub file: Arc<ParquetFile>,
    info: SourceInfo,
}

/// Opens a Parquet file, and checks its footer against its size.
pub fn open(bytes: Bytes) -> Result<Box<dyn Source>> {
    let footer = Footer::read(&bytes)?;
    Ok(Box::new(ParquetSource::new(bytes, footer)?))
}

impl ParquetSource {
    pub fn new(
        bytes: Bytes,
        Footer { metadata, unreadable, is_trusted }: Footer,
    ) -> Result<ParquetSource> {
        let mut notes = Vec::new();
        let rows = row_count(&metadata, &mut notes)?;
        let schema = Arc::new(ReadSchema::new(&bytes, &metadata, &mut notes)?);
        let info = SourceInfo {
            notes,
            ..SourceInfo::new(Format::Parquet, Arc::clone(&schema.table), Some(rows))
        };
        let leaf_columns = (0..schema.decoding.num_columns())
            .map(|leaf| schema.decoding.get_column_root_idx(leaf))
            .collect();
        let file = ParquetFile {
            bytes,
            metadata: metadata.into(),
            schema,
            unreadable,
            is_trusted,
            leaf_columns,
        };
        Ok(ParquetSource { file: file.into(), info })
    }

    /// Returns the source of those row groups of `whole` that `metadata` lists and `bytes` hold.
    pub fn of_part(
        whole: &ParquetFile,
        bytes: Bytes,
        metadata: Arc<ParquetMetaData>,
    ) -> ParquetSource {
        let info = SourceInfo::new(Format::Parquet, Arc::clone(&whole.schema.table), None);
        ParquetSource { file: ParquetFile { bytes, metadata, ..whole.clone() }.into(), info }
    }
}

/// Returns the rows of all row groups. Some writers get the footer's own total wrong.
fn row_count(metadata: &ParquetMetaData, notes: &mut Vec<Note>) -> Result<u64> {
    let mut groups = metadata.row_groups().iter();
    let rows = groups.try_fold(0i64, |rows, group| rows.checked_add(group.num_rows()));
    let rows = rows.ok_or_else(|| damaged("its footer does not match its size"))?;
    let stated = metadata.file_metadata().num_rows();
    if stated > rows {
        return Err(damaged(format!("its footer states {stated} rows, and lists only {rows}")));
    }
    if stated < rows {
        notes.push(Note::new(format_args!(
            "its footer states {stated} rows, but its row groups have {rows}, which are all read"
        )));
    }
    Ok(rows as u64)
}

impl ParquetFile {
    /// Returns the leaves of the top-level column at `index`.
    pub fn leaf_range(&self, index: usize) -> Range<usize> {
        self.leaf_columns.partition_point(|column| *column < index)
            ..self.leaf_columns.partition_point(|column| *column <= index)
    }

    /// Returns the bytes that hold some row groups.
    fn byte_range(&self, groups: Range<usize>) -> Range<usize> {
        let within_file = |offset: i64| offset.clamp(0, self.bytes.len() as i64) as usize;
        let chunks = self.metadata.row_groups()[groups].iter().flat_map(|group| group.columns());
        let end_of = |chunk| stated_start(chunk).saturating_add(chunk.compressed_size().max(0));
        let start = chunks.clone().map(stated_start).min().unwrap_or_default();
        within_file(start)..within_file(chunks.map(end_of).max().unwrap_or_default())
    }

    /// Fails if one of some top-level columns cannot be read.
    pub fn check_readable(&self, columns: &[usize]) -> Result<()> {
        for column in columns {
            if let Some((_, reason)) = self.unreadable.range(self.leaf_range(*column)).next() {
                let why = format_args!("{reason}; write the file again with another program");
                return Err(refusal(self.schema.table.field(*column).name(), why));
            }
        }
        Ok(())
    }

    /// Returns the leaves of some top-level columns.
    pub fn leaves_of(&self, columns: &[usize]) -> Vec<usize> {
        columns.iter().flat_map(|column| self.leaf_range(*column)).collect()
    }
}

/// The columns of a file that a request asks for.
struct Selection {
    file: Arc<ParquetFile>,
    request: ReadRequest,
    leaves: Vec<usize>,
    has_dictionaries: bool,
}

impl Selection {
    /// Fails if one of the requested columns cannot be read.
    fn new(file: &Arc<ParquetFile>, request: &ReadRequest) -> Result<Arc<Selection>> {
        file.check_readable(&request.columns)?;
        let mut has_dictionaries = false;
        for column in &request.columns {
            let field = file.schema.table.field(*column);

            has_dictionaries |= leaves(field)
                .iter()
                .any(|leaf| matches!(leaf.data_type(), DataType::Dictionary(..)));
        }
        let (file, leaves) = (Arc::clone(file), file.leaves_of(&request.columns));
        Ok(Arc::new(Selection { file, request: request.clone(), leaves, has_dictionaries }))
    }

    fn size_of_group(&self, index: usize) -> Result<GroupSize> {
        GroupSize::of(&self.file.bytes, self.file.metadata.row_group(index), &self.leaves)
    }

    /// Returns a chunk that decodes the row groups `groups` when it is taken.
    fn lazy_chunk(self: Arc<Self>, groups: Range<usize>, batch_rows: usize) -> Chunk {
        // A batch from two row groups would get a new dictionary, without the order of theirs.
        let step = if self.has_dictionaries { 1 } else { groups.len() };
        Chunk::new(groups.step_by(step).flat_map(move |first| {
            or_single_error(decode(
                &self.file,
                first..first + step,
                &self.request.columns,
                batch_rows,
            ))
        }))
    }

    /// Returns the chunks of a run of row groups, which are several if it is large.
    fn chunks_of_run(self: Arc<Self>, groups: Range<usize>, size: GroupSize) -> Chunks {
        let (batch_rows, mut chunk_rows) =
            (size.batch_rows(self.request.batch_rows), self.request.chunk_rows);
        // Dictionaries are small until they are written as text.
        if self.has_dictionaries {
            chunk_rows = size.chunk_rows(chunk_rows);
        }
        let byte_range = Some(self.file.byte_range(groups.clone()));
        let chunk = self.lazy_chunk(groups, batch_rows);
        if size.is_large() {
            return chunks_of(chunk.batches, batch_rows, chunk_rows);
        }
        Box::new(std::iter::once(Ok(Chunk { byte_range, ..chunk })))
    }
}

/// Yields the runs of row groups that make one chunk each, with their sizes. Small groups are
/// joined, as long as that does not make a large one.
fn runs(
    sizes: impl Iterator<Item = Result<GroupSize>>,
) -> impl Iterator<Item = Result<(Range<usize>, GroupSize)>> {
    let mut sizes = sizes.enumerate().peekable();
    std::iter::from_fn(move || {
        let (first, size) = sizes.next()?;
        Some(size.map(|mut total| {
            let mut end = first + 1;
            while total.rows < CHUNK_ROWS
                && let Some((_, Ok(next))) = sizes.next_if(|(_, next)| {
                    next.as_ref().is_ok_and(|next| !total.plus(*next).is_large())
                })
            {
                (total, end) = (total.plus(next), end + 1);
            }
            (first..end, total)
        }))
    })
}

impl Source for ParquetSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        let selection = Selection::new(&self.file, request)?;
        let sizer = Arc::clone(&selection);
        let sizes =
            (0..self.file.metadata.num_row_groups()).map(move |index| sizer.size_of_group(index));
        Ok(Box::new(runs(sizes).flat_map(move |run| {
            or_single_error(
                run.map(|(groups, size)| Arc::clone(&selection).chunks_of_run(groups, size)),
            )
        })))
    }

    fn stored_layout(&self) -> Option<StoredLayout> {
        self.file.is_trusted.then(|| Arc::new(ParquetLayout::new(&self.file)) as StoredLayout)
    }

    fn stored_chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        let selection = Selection::new(&self.file, request)?;
        Ok(Box::new((0..self.file.metadata.num_row_groups()).map(move |index| {
            let group = RowGroup { file: Arc::clone(&selection.file), index };
            let byte_range = Some(selection.file.byte_range(index..index + 1));
            let selection = Arc::clone(&selection);
            let chunk = Chunk::lazy(move || {
                let batch_rows =
                    selection.size_of_group(index)?.batch_rows(selection.request.batch_rows);
                Ok(selection.lazy_chunk(index..index + 1, batch_rows).batches)
            });
            Ok(Chunk { stored: Some(Arc::new(group)), byte_range, ..chunk })
        })))
    }
}
