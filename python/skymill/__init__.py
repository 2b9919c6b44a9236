"""Adds orbits, frames, the Sun, irradiance, ephemerides, time scales and events to tables."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._errors import DataError, FileError, PipelineError, SkymillError, SkymillWarning
from ._native import VERSION as __version__

# These load pyarrow, which the command does without, so each is imported on first use.
_MODULE_OF = {
    "Notes": "_notes",
    "Pipeline": "_pipeline",
    "body_state": "_states",
    "convert_frame": "_states",
    "dask": "dask",
    "propagate": "_orbits",
    "solar_position": "_solar_position",
    "spark": "spark",
    "sun_rise_set": "_rise_set",
}

if TYPE_CHECKING:
    from . import dask, spark
    from ._notes import Notes
    from ._orbits import propagate
    from ._pipeline import Pipeline
    from ._rise_set import sun_rise_set
    from ._solar_position import solar_position
    from ._states import body_state, convert_frame
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _import_module(f".{_MODULE_OF[name]}", __name__)
        globals()[name] = module if name == _MODULE_OF[name] else getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__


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
