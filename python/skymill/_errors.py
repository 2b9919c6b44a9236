"""Exceptions, with the same messages as the command's."""


class SkymillError(Exception):
    """The base of skymill's errors."""


class PipelineError(SkymillError, ValueError):
    """Mistakes in a pipeline, or between it and a table's columns."""


class DataError(SkymillError, ValueError):
    """An invalid value or a damaged file."""


class FileError(SkymillError, OSError):
    """A file could not be opened, read or written."""


class SkymillWarning(UserWarning):
    """Something was assumed or estimated: what the command prints as a note."""
