//! Stores a dictionary of text or bytes as it is, with its order and its unused values.
//!
//! The `parquet` crate would make a new one, in the order in which values first occur. So it is
//! given the keys alone, as plain integers, and its pages are then made into pages of indices.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, Int32Array};
use arrow_schema::DataType;
use bytes::Bytes;
use parquet::basic::Compression as Codec;
use parquet::errors::ParquetError;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescPtr;
use rustc_hash::FxHashMap;

use super::dictionary_pages::{DictionaryPages, index_width};
use super::file_writer::ColumnChunk;
use super::page_contents::PageParts;
use super::thrift::push_varint;
use crate::error::{Error, Result};

/// A larger dictionary that has no order keeps only its used values, or every row group would
/// repeat all of it.
const MAX_WHOLE_DICTIONARY_BYTES: usize = 1 << 20;

/// Returns whether a leaf of this type is stored with its own dictionary.
pub fn holds(data_type: &DataType) -> bool {
    use DataType::*;
    matches!(data_type, Dictionary(_, values)
        if matches!(**values, Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView))
}

/// Returns the value at `index` of an array of text or bytes.
fn bytes_at(values: &dyn Array, index: usize) -> &[u8] {
    match values.data_type() {
        DataType::Utf8 => values.as_string::<i32>().value(index).as_bytes(),
        DataType::LargeUtf8 => values.as_string::<i64>().value(index).as_bytes(),
        DataType::Utf8View => values.as_string_view().value(index).as_bytes(),
        DataType::Binary => values.as_binary::<i32>().value(index),
        DataType::LargeBinary => values.as_binary::<i64>().value(index),
        _ => values.as_binary_view().value(index),
    }
}

/// The dictionary of one column chunk, which is merged from those of its batches.
#[derive(Default)]
pub struct ChunkDictionary {
    is_ordered: bool,
    /// The distinct values. An id is an index into them.
    values: Vec<Bytes>,
    ids: FxHashMap<Bytes, i32>,
    /// The ids in the order of the dictionary, if that has one.
    order: Vec<i32>,
    /// The last batch's dictionary, with the id of each of its values that has one so far.
    last: Option<(ArrayRef, Vec<Option<i32>>)>,
}

impl ChunkDictionary {
    pub fn new(is_ordered: bool) -> ChunkDictionary {
        ChunkDictionary { is_ordered, ..ChunkDictionary::default() }
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// Returns the id of each row of a dictionary array.
    pub fn ids_of(&mut self, array: &ArrayRef) -> Result<ArrayRef> {
        let dictionary = array.as_any_dictionary();
        let values = dictionary.values();
        if values.is_empty() {
            return Ok(Arc::new(Int32Array::new_null(array.len())));
        }
        let mut ids =
            match self.last.take().filter(|(last, _)| last.to_data().ptr_eq(&values.to_data())) {
                Some((_, ids)) => ids,
                None => self.add_dictionary(values)?,
            };
        let nulls = array.logical_nulls();
        let rows = dictionary.normalized_keys().into_iter().enumerate().map(|(row, key)| {
            if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
                return 0;
            }
            *ids[key].get_or_insert_with(|| self.id_of(bytes_at(values, key)))
        });
        let rows = rows.collect();
        self.last = Some((Arc::clone(values), ids));
        Ok(Arc::new(Int32Array::new(rows, nulls)))
    }

    fn id_of(&mut self, value: &[u8]) -> i32 {
        if let Some(id) = self.ids.get(value) {
            return *id;
        }
        let (id, value) = (self.values.len() as i32, Bytes::copy_from_slice(value));
        self.ids.insert(value.clone(), id);
        self.values.push(value);
        id
    }

    /// Takes in a batch's dictionary, and returns the ids of the values that are kept even if unused.
    fn add_dictionary(&mut self, values: &ArrayRef) -> Result<Vec<Option<i32>>> {
        let is_small = values
            .to_data()
            .get_slice_memory_size()
            .is_ok_and(|bytes| bytes <= MAX_WHOLE_DICTIONARY_BYTES);
        if !(self.is_ordered || is_small) {
            return Ok(vec![None; values.len()]);
        }
        let id_at = |index| values.is_valid(index).then(|| self.id_of(bytes_at(values, index)));
        let ids: Vec<_> = (0..values.len()).map(id_at).collect();
        if self.is_ordered {
            self.order = merged_order(&self.order, ids.iter().flatten().copied(), self.values.len())
                .ok_or_else(|| Error::data("is an ordered dictionary whose order changes from one part of the input to the next; write an Arrow stream"))?;
        }
        Ok(ids)
    }

    /// Turns the crate's uncompressed chunk of ids into a chunk of `leaf`, with this dictionary.
    pub fn into_chunk(
        self,
        ids: &ColumnChunk,
        leaf: ColumnDescPtr,
        codec: Codec,
    ) -> Result<ColumnChunk, ParquetError> {
        let count = self.values.len();
        let order = if self.is_ordered { self.order } else { (0..count as i32).collect() };
        let mut indices = vec![0; count];
        for (index, id) in order.iter().enumerate() {
            indices[*id as usize] = index as u32;
        }
        let mut pages =
            DictionaryPages::new(codec, order.iter().map(|id| &self.values[*id as usize]))?;
        let mut use_counts = vec![0; count];
        let at_start = ids.metadata.clone().into_builder().set_data_page_offset(0).build()?;
        for page in SerializedPageReader::new(Arc::new(ids.pieces[0].clone()), &at_start, 0, None)?
        {
            let page = page?;
            let parts = PageParts::of(&page, &leaf).expect("the crate writes levels in runs");
            let page_ids =
                parts.values.as_chunks().0.iter().map(|id| u32::from_le_bytes(*id) as usize);
            page_ids.clone().for_each(|id| use_counts[id] += 1);
            let mut body = page.buffer()[..page.buffer().len() - parts.values.len()].to_vec();
            push_indices(&mut body, &page_ids.map(|id| indices[id]).collect::<Vec<_>>(), count);
            pages.write(page.num_values() as usize, &body)?;
        }
        let used = self.values.iter().zip(use_counts).filter(|(_, uses)| *uses > 0).collect();
        pages.into_chunk(leaf, used, ids.metadata.statistics().and_then(Statistics::null_count_opt))
    }
}

/// Returns an order of `count` ids that agrees with both `known` and `new`, if there is one.
fn merged_order(known: &[i32], new: impl Iterator<Item = i32>, count: usize) -> Option<Vec<i32>> {
    let (mut merged, mut rest, mut is_seen) =
        (Vec::with_capacity(count), known, vec![false; count]);
    for id in new.filter(|id| !std::mem::replace(&mut is_seen[*id as usize], true)) {
        // Ids count up, so those that are known come first.
        if (id as usize) < known.len() {
            let position = rest.iter().position(|other| *other == id)?;
            merged.extend(rest.split_off(..=position)?);
        } else {
            merged.push(id);
        }
    }
    merged.extend(rest);
    Some(merged)
}

/// Appends indices into a dictionary of `count` values: their width in bits, and then one run of
/// equal indices or of packed ones.
fn push_indices(page: &mut Vec<u8>, indices: &[u32], count: usize) {
    let width = index_width(count);
    page.push(width as u8);
    let Some(first) = indices.first() else { return };
    if indices.iter().all(|index| index == first) {
        push_varint(page, indices.len() << 1);
        page.extend(&first.to_le_bytes()[..width.div_ceil(8)]);
        return;
    }
    let groups = indices.len().div_ceil(8);
    push_varint(page, groups << 1 | 1);
    let (mut bits, mut bit_count) = (0u64, 0);
    for index in indices.iter().chain(std::iter::repeat(&0)).take(groups * 8) {
        bits |= u64::from(*index) << bit_count;
        bit_count += width;
        while bit_count >= 8 {
            page.push(bits as u8);
            (bits, bit_count) = (bits >> 8, bit_count - 8);
        }
    }
}
