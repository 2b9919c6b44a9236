//! Reads Parquet from an object store: its footer, and then only the columns that are asked for.
//!
//! The chunks of a few row groups are fetched into one buffer, with a footer of their own that points
//! into it. That is a Parquet file like any other to the rest of the reader.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Type as PhysicalType;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};

use super::footer::{Footer, MAGIC, TAIL_BYTES, section_starts};
use super::int96_unit::is_from_spark;
use super::pages::{ChunkPages, stated_start};
use super::read::{ParquetFile, ParquetSource};
use crate::error::Result;
use crate::formats::decoder::damaged;
use crate::formats::{
    CHUNK_ROWS, Chunks, ReadRequest, Source, SourceInfo, StoredLayout, or_single_error,
};
use crate::storage::{Object, Pending};

/// Most footers are shorter, and so take one request.
const FIRST_TAIL_BYTES: usize = 64 << 10;
/// Fetching so many bytes that are not needed costs less than another request.
const MAX_GAP_BYTES: usize = 128 << 10;
/// Row groups are joined until they make requests that are worth their delay.
const WINDOW_BYTES: usize = 12 << 20;

/// An object and its footer.
struct RangedFile {
    object: Object,
    metadata: Arc<ParquetMetaData>,
    /// Where each chunk, index and filter begins, and the footer, in ascending order.
    section_starts: Vec<i64>,
}

struct RangedSource {
    file: Arc<RangedFile>,
    /// The source of a file with the whole footer and no bytes.
    outline: ParquetSource,
}

/// Some leaves of consecutive row groups, and the ranges of the object that hold them.
struct Window {
    groups: Range<usize>,
    leaves: Arc<[usize]>,
    ranges: Vec<Range<usize>>,
}

/// Opens an object by its footer. It returns `None` if that does not end as Parquet does.
pub fn open_ranged(object: &Object) -> Result<Option<Box<dyn Source>>> {
    let size = object.stat.size;
    let mut tail = object.read(size.saturating_sub(FIRST_TAIL_BYTES)..size)?;
    let Some((_, length)) = tail.strip_suffix(MAGIC).and_then(<[u8]>::split_last_chunk) else {
        return Ok(None);
    };
    let footer_start = size.checked_sub(u32::from_le_bytes(*length) as usize + TAIL_BYTES);
    let footer_start = footer_start.ok_or_else(|| damaged("its footer does not match its size"))?;
    if size - footer_start > tail.len() {
        tail = object.read(footer_start..size)?;
    }
    let footer = Footer::decode(&tail)?;
    let section_starts = section_starts(footer.metadata.row_groups(), footer_start);
    let file = RangedFile {
        object: object.clone(),
        metadata: footer.metadata.clone().into(),
        section_starts,
    };
    // The unit of an INT96 column depends on its values.
    let columns = file.metadata.file_metadata().schema_descr().columns();
    let is_int96 = |leaf: &usize| {
        columns[*leaf].physical_type() == PhysicalType::INT96
            && !footer.unreadable.contains_key(leaf)
    };
    let int96_leaves =
        (0..columns.len()).filter(is_int96).filter(|_| !is_from_spark(&file.metadata));
    let sample = file.window(0..file.metadata.num_row_groups(), int96_leaves.collect())?;
    let bytes = object.read_ranges(&sample.ranges)()?;
    let outline = ParquetSource::new(
        bytes.clone(),
        Footer { metadata: file.footer_for(&sample, &bytes)?, ..footer },
    )?;
    Ok(Some(Box::new(RangedSource { file: file.into(), outline })))
}

impl RangedFile {
    /// Returns the bytes from a chunk's start to whatever follows. Some writers state too few.
    fn extent(&self, chunk: &ColumnChunkMetaData) -> Result<Range<usize>> {
        let start = stated_start(chunk);
        let next =
            self.section_starts.get(self.section_starts.partition_point(|other| *other <= start));
        let end = next.filter(|end| start > 0 && **end as usize <= self.object.stat.size);
        Ok(start as usize
            ..*end.ok_or_else(|| damaged("its footer does not match its size"))? as usize)
    }

    fn window(&self, groups: Range<usize>, leaves: Arc<[usize]>) -> Result<Window> {
        let chunks = self.metadata.row_groups()[groups.clone()]
            .iter()
            .flat_map(|group| leaves.iter().map(|leaf| group.column(*leaf)));
        let mut ranges: Vec<Range<usize>> =
            chunks.map(|chunk| self.extent(chunk)).collect::<Result<_>>()?;
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, joined| {
            let is_near = next.start <= joined.end + MAX_GAP_BYTES;
            joined.end = if is_near { joined.end.max(next.end) } else { joined.end };
            is_near
        });
        Ok(Window { groups, leaves, ranges })
    }

    /// Returns the window that starts at the row group `first`.
    fn next_window(&self, first: usize, leaves: &Arc<[usize]>) -> Result<Window> {
        let (mut end, mut bytes, mut rows) = (first, 0, 0);
        while let Some(group) = self.metadata.row_groups().get(end)
            && (bytes < WINDOW_BYTES || rows < CHUNK_ROWS && bytes < 2 * WINDOW_BYTES)
        {
            bytes += leaves
                .iter()
                .map(|leaf| self.extent(group.column(*leaf)).map_or(0, |range| range.len()))
                .sum::<usize>();
            (end, rows) = (end + 1, rows.saturating_add(group.num_rows() as usize));
        }
        self.window(first..end, Arc::clone(leaves))
    }

    /// Returns the metadata of a window's row groups, with its leaves' offsets in its fetched `bytes`.
    fn footer_for(&self, window: &Window, bytes: &[u8]) -> Result<ParquetMetaData> {
        let mut groups: Vec<RowGroupMetaData> =
            self.metadata.row_groups()[window.groups.clone()].to_vec();
        let ends = window.ranges.iter().scan(0, |end, range| {
            *end += range.len();
            Some(*end)
        });
        let ends: Vec<usize> = ends.collect();
        for group in &mut groups {
            for leaf in window.leaves.iter() {
                let chunk = &mut group.columns_mut()[*leaf];
                let start = stated_start(chunk) as usize;
                let index = window.ranges.partition_point(|range| range.end <= start);
                let offset = ends[index] - (window.ranges[index].end - start);
                // A Bloom filter lies elsewhere, and is left behind.
                let moved = chunk
                    .clone()
                    .into_builder()
                    .set_bloom_filter_offset(None)
                    .set_bloom_filter_length(None);
                let moved = moved
                    .set_dictionary_page_offset(None)
                    .set_data_page_offset(offset as i64)
                    .build()
                    .map_err(damaged)?;
                *chunk = ChunkPages::find(&bytes[..ends[index]], &moved)?.describe(&moved)?;
            }
        }
        Ok(ParquetMetaData::new(self.metadata.file_metadata().clone(), groups))
    }
}

/// Yields the source of each window in turn, while the later ones are fetched.
struct Windows {
    file: Arc<RangedFile>,
    outline: Arc<ParquetFile>,
    leaves: Arc<[usize]>,
    next_group: usize,
    requested: VecDeque<(Window, Pending<Bytes>)>,
    read_ahead_bytes: usize,
}

impl Windows {
    fn next_source(&mut self) -> Result<Option<ParquetSource>> {
        let bytes_of =
            |(window, _): &(Window, _)| window.ranges.iter().map(Range::len).sum::<usize>();
        while self.next_group < self.file.metadata.num_row_groups()
            && (self.requested.is_empty()
                || self.requested.iter().map(bytes_of).sum::<usize>() < self.read_ahead_bytes)
        {
            let window = self.file.next_window(self.next_group, &self.leaves)?;
            self.next_group = window.groups.end;
            let request = self.file.object.read_ranges(&window.ranges);
            self.requested.push_back((window, request));
        }
        let Some((window, request)) = self.requested.pop_front() else { return Ok(None) };
        let bytes = request()?;
        let metadata = self.file.footer_for(&window, &bytes)?.into();
        Ok(Some(ParquetSource::of_part(&self.outline, bytes, metadata)))
    }
}

impl RangedSource {
    /// Yields the chunks that `read` gives of each window.
    fn chunks_by_window(
        &self,
        request: &ReadRequest,
        read: fn(&ParquetSource, &ReadRequest) -> Result<Chunks>,
    ) -> Result<Chunks> {
        let outline = Arc::clone(&self.outline.file);
        outline.check_readable(&request.columns)?;
        let mut leaves =
            outline.leaves_of(&[&request.columns[..], &request.copied_columns].concat());
        leaves.sort_unstable();
        leaves.dedup();
        let read_ahead_bytes =
            if request.is_preview { 0 } else { self.file.object.read_ahead_bytes };
        let mut windows = Windows {
            file: Arc::clone(&self.file),
            outline,
            leaves: leaves.into(),
            next_group: 0,
            requested: VecDeque::new(),
            read_ahead_bytes,
        };
        let (request, mut has_failed) = (request.clone(), false);
        let sources = std::iter::from_fn(move || {
            let next = if has_failed { None } else { windows.next_source().transpose() };
            has_failed = !matches!(next, Some(Ok(_)));
            next
        });
        Ok(Box::new(sources.flat_map(move |source| {
            or_single_error(source.and_then(|source| read(&source, &request)))
        })))
    }
}

impl Source for RangedSource {
    fn info(&self) -> &SourceInfo {
        self.outline.info()
    }

    fn chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        self.chunks_by_window(request, ParquetSource::chunks)
    }

    fn stored_layout(&self) -> Option<StoredLayout> {
        self.outline.stored_layout()
    }

    fn stored_chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        self.chunks_by_window(request, ParquetSource::stored_chunks)
    }
}
