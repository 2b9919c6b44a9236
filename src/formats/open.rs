//! Opens an input and tells its format by its content.

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::source::guarded;
use super::{Format, Source, arrow, parquet};
use crate::error::{Error, Result};

/// A file, or standard input or output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Standard,
    Path(PathBuf),
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Standard => f.write_str("standard input"),
            Location::Path(path) => path.display().fmt(f),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    pub format: Option<Format>,
}

pub fn open(location: &Location, options: &InputOptions) -> Result<Box<dyn Source>> {
    let opened = match location {
        Location::Standard => open_pipe(Box::new(io::stdin()), options),
        Location::Path(path) => {
            let file = std::fs::File::open(path).map_err(|cause| Error::io("open", path, cause))?;
            if path.is_file() {
                let bytes = crate::files::map_file(&file)
                    .map_err(|cause| Error::io("read", path, cause))?;
                open_bytes(bytes, Some(path), options)
            } else {
                open_pipe(Box::new(file), options)
            }
        }
    };
    opened.map_err(|error| error.in_file(location))
}

/// An Arrow stream is read as it comes. Other formats need a second look, so they go to a
/// temporary file first.
fn open_pipe(mut pipe: Box<dyn Read + Send>, options: &InputOptions) -> Result<Box<dyn Source>> {
    let failed = |cause: io::Error| {
        Error::new(crate::ErrorKind::Io, format_args!("cannot read it: {cause}"))
    };
    let mut head = Vec::new();
    pipe.by_ref().take(8).read_to_end(&mut head).map_err(failed)?;
    let is_stream =
        arrow::is_stream(&head) && options.format.is_none_or(|format| format == Format::Arrow);
    let mut whole = io::Cursor::new(head).chain(pipe);
    if is_stream {
        return guarded(|| arrow::open_pipe(Box::new(whole)));
    }
    open_bytes(crate::files::spool(&mut whole).map_err(failed)?, None, options)
}

fn open_bytes(
    bytes: Bytes,
    _path: Option<&Path>,
    options: &InputOptions,
) -> Result<Box<dyn Source>> {
    if bytes.is_empty() {
        return Err(Error::data(
            "it is empty, without even the names of columns; get or write it again",
        ));
    }
    let detected = if bytes.starts_with(b"PAR1") {
        Some(Format::Parquet)
    } else {
        (arrow::is_file(&bytes) || arrow::is_stream(&bytes)).then_some(Format::Arrow)
    };
    if let Some((stated, detected)) =
        options.format.zip(detected).filter(|(stated, detected)| stated != detected)
    {
        return Err(Error::data(format_args!(
            "it is {}, but `format` says {}",
            detected.name(),
            stated.name()
        )));
    }
    match options.format.or(detected) {
        Some(Format::Parquet) => guarded(|| parquet::open(bytes)),
        Some(Format::Arrow) => guarded(|| arrow::open(bytes)),
        None => Err(Error::data("it is not a Parquet or Arrow file, or its start is damaged")),
    }
}
