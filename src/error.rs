//! The one error type.

use std::fmt::{self, Display};
use std::path::Path;

/// What went wrong, in words that name the cause and the fix.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// A text file has a value that does not fit the type inferred from its start.
    pub(crate) needs_whole_scan: bool,
}

/// Who has to act on an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A mistake in the pipeline or its arguments, found before anything is written.
    Pipeline,
    /// An invalid value or a damaged file.
    Data,
    /// A file could not be opened, read or written.
    Io,
    /// The run was asked to stop.
    Interrupted,
    /// Whoever read the output from a pipe has closed it.
    ClosedPipe,
}

const CANNOT_WRITE: &str = "cannot write the output: ";

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Who has to act.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Error {
        Error { kind, message: message.to_string(), needs_whole_scan: false }
    }

    pub(crate) fn pipeline(message: impl Display) -> Error {
        Error::new(ErrorKind::Pipeline, message)
    }

    pub(crate) fn data(message: impl Display) -> Error {
        Error::new(ErrorKind::Data, message)
    }

    pub(crate) fn needing_whole_scan(column: &str) -> Error {
        Error {
            needs_whole_scan: true,
            ..Error::data(format_args!("the values of column `{column}` have no common type"))
        }
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: &Path, cause: impl Display) -> Error {
        Error::new(ErrorKind::Io, format_args!("cannot {action} {}: {cause}", path.display()))
    }

    /// For writers, which do not know where their bytes go.
    pub(crate) fn cannot_write(cause: impl Display) -> Error {
        Error::new(ErrorKind::Io, format_args!("{CANNOT_WRITE}{cause}"))
    }

    pub(crate) fn naming_output(self, output: Option<&Path>) -> Error {
        match output.zip(self.message.strip_prefix(CANNOT_WRITE)) {
            Some((path, cause)) => Error::io("write", path, cause),
            None => self,
        }
    }

    /// Puts the file's name in front.
    pub(crate) fn in_file(self, name: impl Display) -> Error {
        Error { message: format!("{name}: {}", self.message), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message")
}
