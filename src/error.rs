//! The one error type.

use std::fmt::{self, Display};
use std::path::Path;

/// What went wrong, in words that name the cause and the fix.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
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
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Who has to act.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Error {
        Error { kind, message: message.to_string() }
    }

    pub(crate) fn pipeline(message: impl Display) -> Error {
        Error::new(ErrorKind::Pipeline, message)
    }

    pub(crate) fn data(message: impl Display) -> Error {
        Error::new(ErrorKind::Data, message)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: &Path, cause: impl Display) -> Error {
        Error::new(ErrorKind::Io, format_args!("cannot {action} {}: {cause}", path.display()))
    }

    /// Puts the file's name in front.
    pub(crate) fn in_file(self, name: impl Display) -> Error {
        Error::new(self.kind, format_args!("{name}: {}", self.message))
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
