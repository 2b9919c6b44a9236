//! The crate's one error type.

use std::fmt::{self, Display};
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use crate::wording::{escape_controls, escape_controls_in_lines};

/// A failure, with a message that names the cause and the fix.
///
/// The file, row and column that the message names are also available as fields, and
/// [`source`](std::error::Error::source) returns the error of the library or system beneath.
/// The message shows control characters as escapes, and the fields keep them as they are.
///
/// # Examples
///
/// ```
/// use std::sync::Arc;
/// use skymill::arrow_array::{ArrayRef, Float64Array, RecordBatch};
/// use skymill::{ErrorKind, Pipeline};
///
/// let latitudes: ArrayRef = Arc::new(Float64Array::from(vec![45.0, 91.0]));
/// let batch = RecordBatch::try_from_iter([("lat", latitudes)])?;
/// let pipeline = Pipeline::from_toml(
///     "[[step]]\nop = 'cartesian'\nlatitude = 'lat'\nlongitude = 0\nunit = 'km'",
/// )?;
/// let error = pipeline.plan(batch.schema())?.apply(&batch).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Data);
/// assert_eq!((error.row(), error.column()), (Some(2), Some("lat")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

/// The fields of an [`Error`], boxed so that a `Result` stays small.
#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    /// What the failure happened within, innermost first. Each is shown in front of the message.
    contexts: Vec<String>,
    /// The verb in "cannot ... FILE", if an operation on a file failed.
    failed_action: Option<String>,
    message: String,
    file: Option<String>,
    row: Option<u64>,
    column: Option<String>,
    /// It is only ever read, so a panic cannot leave it half-changed.
    source: Option<Arc<AssertUnwindSafe<Cause>>>,
    needs_whole_scan: bool,
}

/// The error of a library or of the system, or a plain message.
pub type Cause = Box<dyn std::error::Error + Send + Sync>;

/// The kind of an [`Error`], which tells who has to act.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The pipeline or its arguments have a mistake, which was found before anything was written.
    Pipeline,
    /// A value is invalid or a file is damaged.
    Data,
    /// A file could not be opened, read or written.
    Io,
    /// The run was asked to stop.
    Interrupted,
    /// The program that read the output from a pipe has closed it.
    ClosedPipe,
    /// skymill has a bug. Neither the pipeline nor the data are at fault.
    Internal,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Returns the kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the file at fault, by the name that the message uses.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// Returns the number of the row at fault. The first row of a file or batch is 1.
    pub fn row(&self) -> Option<u64> {
        self.0.row
    }

    /// Returns the name of the column at fault. Several names are joined by commas.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }

    /// Makes an error that may have several lines. Its line feeds stay, so any name or value in
    /// `message` should have been through [`escape_controls`], as the text of another error has.
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Error {
        Error(Box::new(Details {
            kind,
            contexts: Vec::new(),
            failed_action: None,
            message: escape_controls_in_lines(&message.to_string()),
            file: None,
            row: None,
            column: None,
            source: None,
            needs_whole_scan: false,
        }))
    }

    /// Makes an error whose message is one line, whatever the names and values in it hold.
    fn on_one_line(kind: ErrorKind, message: impl Display) -> Error {
        Error::new(kind, escape_controls(&message.to_string()))
    }

    /// Reports a mistake in the pipeline or its arguments.
    pub(crate) fn pipeline(message: impl Display) -> Error {
        Error::on_one_line(ErrorKind::Pipeline, message)
    }

    /// Reports an invalid value or a damaged file.
    pub(crate) fn data(message: impl Display) -> Error {
        Error::on_one_line(ErrorKind::Data, message)
    }

    /// Reports a library's complaint about the data, and keeps it as the source.
    pub(crate) fn data_from(cause: impl Into<Cause>) -> Error {
        let cause = cause.into();
        Error::data(&cause).with_source(cause)
    }

    /// Reports a failed operation on a file as "cannot ACTION PATH: CAUSE".
    pub(crate) fn io(action: &str, path: &Path, cause: impl Into<Cause>) -> Error {
        let mut error = Error::cannot_write(cause);
        error.0.failed_action = Some(action.to_owned());
        error.0.file = Some(path.display().to_string());
        error
    }

    /// Reports a failed write, for a writer that does not know where its bytes go.
    /// [`Error::naming_output`] adds the path.
    pub(crate) fn cannot_write(cause: impl Into<Cause>) -> Error {
        let cause = cause.into();
        let mut error = Error::on_one_line(ErrorKind::Io, &cause).with_source(cause);
        error.0.failed_action = Some("write".to_owned());
        error
    }

    /// Reports a panic in skymill's own code as skymill's fault.
    pub(crate) fn from_panic(panic: &(dyn std::any::Any + Send)) -> Error {
        Error::on_one_line(
            ErrorKind::Internal,
            format_args!(
                "skymill has a bug ({}); please report it, run with SKYMILL_BACKTRACE=1",
                panic_message(panic)
            ),
        )
    }

    /// Reports a value in a text file that does not fit the type inferred from the file's start.
    pub(crate) fn type_conflict(column: &str) -> Error {
        Error::data(format_args!("the values of column `{column}` have no common type"))
            .in_column(column)
            .needing_whole_scan(true)
    }

    /// Sets whether the failure may go away if types are inferred from the whole file.
    pub(crate) fn needing_whole_scan(mut self, needs_whole_scan: bool) -> Error {
        self.0.needs_whole_scan = needs_whole_scan;
        self
    }

    /// Returns whether the failure may go away if types are inferred from the whole file.
    pub(crate) fn needs_whole_scan(&self) -> bool {
        self.0.needs_whole_scan
    }

    /// Gives a failed write the output's path, unless it has a path already.
    pub(crate) fn naming_output(mut self, output: Option<&Path>) -> Error {
        if self.0.failed_action.is_some() && self.0.file.is_none() {
            self.0.file = output.map(|path| path.display().to_string());
        }
        self
    }

    /// Puts a file's name in front of the message, and records it as the file at fault.
    pub(crate) fn in_file(mut self, name: impl Display) -> Error {
        if self.0.failed_action.is_none() && self.0.file.is_none() {
            self.0.file = Some(name.to_string());
        }
        // A store names its object, and so may the reader above it.
        if self.0.contexts.last() == Some(&name.to_string()) { self } else { self.in_context(name) }
    }

    /// Puts something other than a file's name, such as an argument, in front of the message.
    pub(crate) fn in_context(mut self, context: impl Display) -> Error {
        self.0.contexts.push(context.to_string());
        self
    }

    /// Records the row that the message names, counted from 1.
    pub(crate) fn at_row(mut self, row_number: u64) -> Error {
        self.0.row = Some(row_number);
        self
    }

    /// Records the column that the message names.
    pub(crate) fn in_column(mut self, name: &str) -> Error {
        self.0.column = Some(name.to_owned());
        self
    }

    /// Changes who has to act, and keeps everything else.
    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Error {
        self.0.kind = kind;
        self
    }

    /// Records the error beneath this one.
    pub(crate) fn with_source(mut self, cause: impl Into<Cause>) -> Error {
        self.0.source = Some(Arc::new(AssertUnwindSafe(cause.into())));
        self
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for context in self.0.contexts.iter().rev() {
            write!(f, "{}: ", escape_controls(context))?;
        }
        if let Some(action) = &self.0.failed_action {
            write!(
                f,
                "cannot {action} {}: ",
                escape_controls(self.file().unwrap_or("the output"))
            )?;
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        let AssertUnwindSafe(cause) = self.0.source.as_deref()?;
        Some(&**cause)
    }
}

/// Returns the text that a panic was raised with.
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message")
}

/// Runs `work`, and turns a panic in it into an error of the kind [`ErrorKind::Internal`].
pub fn catch_bugs<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|panic| Err(Error::from_panic(&*panic)))
}
