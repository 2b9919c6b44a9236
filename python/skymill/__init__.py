"""Adds orbits, frames, the Sun, irradiance, ephemerides, time scales and events to tables."""

from . import dask, spark
from ._errors import DataError, FileError, PipelineError, SkymillError, SkymillWarning
from ._native import VERSION as __version__
from ._notes import Notes
from ._orbits import propagate
from ._pipeline import Pipeline
from ._rise_set import sun_rise_set
from ._solar_position import solar_position
from ._states import body_state, convert_frame

__all__ = [
    "DataError",
    "FileError",
    "Notes",
    "Pipeline",
    "PipelineError",
    "SkymillError",
    "SkymillWarning",
    "__version__",
    "body_state",
    "convert_frame",
    "dask",
    "propagate",
    "solar_position",
    "spark",
    "sun_rise_set",
]
