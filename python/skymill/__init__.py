"""Adds frames, solar position, JPL ephemerides, time scales and almanac events to tables."""

from . import dask, spark
from ._errors import DataError, FileError, PipelineError, SkymillError, SkymillWarning
from ._helpers import body_state, convert_frame, solar_position, sun_rise_set
from ._native import VERSION as __version__
from ._pipeline import Pipeline

__all__ = [
    "DataError",
    "FileError",
    "Pipeline",
    "PipelineError",
    "SkymillError",
    "SkymillWarning",
    "__version__",
    "body_state",
    "convert_frame",
    "dask",
    "solar_position",
    "spark",
    "sun_rise_set",
]
