//! What every reader provides.

use arrow_schema::{DataType, Field, Fields, Schema, SchemaRef};

use super::{CHUNK_ROWS, Chunks, Format, StoredLayout};
use crate::columns::ColumnHints;
use crate::error::Result;
use crate::note::Note;

/// An open table, whose rows can be read any number of times.
pub trait Source: Send + Sync {
    /// Returns what is known of the table before its rows are read.
    fn info(&self) -> &SourceInfo;

    /// Returns the rows in chunks. Where they are cut depends on the input and the request alone.
    fn chunks(&self, request: &ReadRequest) -> Result<Chunks>;

    /// Makes a text file's reader use these types, which are at least as wide as its own.
    fn adopt_types(&mut self, _inferred: &Schema) {}

    /// Returns notes on what was skipped while the rows were read.
    fn notes_after_reading(&self) -> Vec<Note> {
        Vec::new()
    }

    /// Returns how the file stores its columns, if they could be copied without decoding.
    fn stored_layout(&self) -> Option<StoredLayout> {
        None
    }

    /// Returns the rows in the chunks that the file stores them in, each with its stored columns.
    /// A format that stores no chunks returns what [`Source::chunks`] does.
    fn stored_chunks(&self, request: &ReadRequest) -> Result<Chunks> {
        self.chunks(request)
    }
}

/// What is known of a table once it is open.
#[derive(Clone)]
pub struct SourceInfo {
    pub format: Format,
    pub schema: SchemaRef,
    /// For a text file, the types as they were inferred, with `Null` for a column of no values.
    /// Those of several files can be widened to one set.
    pub inferred: Option<Schema>,
    pub hints: ColumnHints,
    /// Whether a text file's numbers were found to have thousands marks.
    pub has_thousands_marks: bool,
    /// The number of rows, if it is known without reading them.
    pub rows: Option<u64>,
    /// What was detected or skipped in opening it.
    pub notes: Vec<Note>,
}

impl SourceInfo {
    /// Describes a table whose file states its types.
    pub fn new(format: Format, schema: SchemaRef, rows: Option<u64>) -> SourceInfo {
        SourceInfo {
            format,
            schema,
            inferred: None,
            hints: ColumnHints::default(),
            has_thousands_marks: false,
            rows,
            notes: Vec::new(),
        }
    }

    /// Describes a text file with the types `inferred`, in which a column of no values is `Null`.
    pub fn from_inferred(format: Format, inferred: &Schema, notes: Vec<Note>) -> SourceInfo {
        let mut info = SourceInfo {
            inferred: Some(inferred.clone()),
            hints: ColumnHints { inferred_types: true, ..ColumnHints::default() },
            notes,
            ..SourceInfo::new(format, Schema::empty().into(), None)
        };
        info.adopt_types(inferred);
        info
    }

    /// Replaces the schema by one with the types `inferred`, and updates the hints to match.
    pub fn adopt_types(&mut self, inferred: &Schema) {
        let time_names =
            self.hints.time_columns.iter().map(|index| self.schema.field(*index).name());
        self.hints.time_columns =
            time_names.filter_map(|name| inferred.index_of(name).ok()).collect();
        self.hints.empty_columns = (0..inferred.fields().len())
            .filter(|index| *inferred.field(*index).data_type() == DataType::Null)
            .collect();
        let fields: Fields =
            inferred.fields().iter().map(|field| without_null_type(field)).collect();
        self.schema = Schema::new(fields).into();
    }
}

/// Replaces the type `Null` by Float64, at any depth, because few programs can store it.
fn without_null_type(field: &Field) -> Field {
    field.clone().with_data_type(match field.data_type() {
        DataType::Null => DataType::Float64,
        DataType::List(item) => DataType::List(without_null_type(item).into()),
        DataType::Struct(members) => {
            DataType::Struct(members.iter().map(|member| without_null_type(member)).collect())
        }
        other => other.clone(),
    })
}

/// Which columns to read from a source, and in pieces of what size.
#[derive(Clone, Debug)]
pub struct ReadRequest {
    /// The indices of the columns, ascending. Batches start with these.
    pub columns: Vec<usize>,
    /// The columns whose cells are wanted as a CSV file spells them, to be written to CSV again.
    /// They follow `columns` in each batch, as text. Only a source of that format can be asked.
    pub verbatim_columns: Vec<usize>,
    /// The columns that will be copied from stored chunks. A source that is not all at hand must fetch them too.
    pub copied_columns: Vec<usize>,
    pub batch_rows: usize,
    /// The rows in a chunk, for the formats that can be cut anywhere.
    pub chunk_rows: usize,
    /// Whether the rows will be asked for again. A pipe then stops at what it can keep.
    pub is_preview: bool,
}

impl ReadRequest {
    /// Asks for `columns` in batches and chunks of the usual sizes.
    pub fn new(columns: Vec<usize>) -> ReadRequest {
        ReadRequest {
            columns,
            verbatim_columns: Vec::new(),
            copied_columns: Vec::new(),
            batch_rows: 8192,
            chunk_rows: CHUNK_ROWS,
            is_preview: false,
        }
    }

    /// Asks for a look at `columns` that leaves their rows to be read again.
    pub fn preview(columns: Vec<usize>) -> ReadRequest {
        ReadRequest { is_preview: true, ..ReadRequest::new(columns) }
    }
}
