"""One call for each common case. They return pandas DataFrames indexed by the times."""

from typing import TYPE_CHECKING, Any

from ._errors import DataError
from ._pipeline import Pipeline

if TYPE_CHECKING:
    import pandas as pd

PVLIB_COLUMNS = [
    "apparent_zenith",
    "zenith",
    "apparent_elevation",
    "elevation",
    "azimuth",
    "equation_of_time",
]


def as_index(times: Any) -> "pd.Index":
    """Text stays text, for the engine to read: pandas would guess the order of day and month."""
    import numpy as np
    import pandas as pd

    index = pd.Index([times] if np.ndim(times) == 0 else times)
    if pd.api.types.is_numeric_dtype(index) and len(index):
        raise DataError("`times` are bare numbers; convert them with pandas.to_datetime(unit=...)")
    is_uniform = index.inferred_type == "date" or not len(index)
    return pd.DatetimeIndex(index) if is_uniform else index


def as_floats(key: str, value: Any, index: "pd.Index", *more_shape: int) -> Any:
    """One value, or row of `more_shape`, per time. Masked values become NaN."""
    import numpy as np
    import pandas as pd

    labels = getattr(value, "index", None)
    if isinstance(labels, pd.DatetimeIndex) and not labels.equals(index):
        raise DataError(f"`{key}` has a time index that differs from `times`; reindex it first")
    floats: Any = np.ma.asarray(value, float).filled(np.nan)
    shape = (len(index), *more_shape)
    if floats.shape not in (shape, more_shape):
        raise DataError(f"`{key}` has the shape {floats.shape}; it needs {shape} or {more_shape}")
    return floats


def one_step(times: Any, scale: str, step: dict[str, Any], dates: bool = False) -> "pd.DataFrame":
    """A key whose value is an array gets it as a column, and one with rows of three as a vector."""
    import numpy as np
    import pandas as pd

    index = as_index(times)
    columns: dict[str, Any] = {"time": index.date if dates else index.array}
    keys: dict[str, Any] = {"prefix": ""}
    for key, value in step.items():
        if value is None or isinstance(value, str) or key in ("outputs", "target", "center"):
            keys[key] = value
        elif key in ("position", "velocity"):
            keys[key] = [f"{key}[{axis}]" for axis in range(3)]
            rows = np.broadcast_to(as_floats(key, value, index, 3), (len(index), 3))
            columns |= zip(keys[key], rows.T, strict=True)
        elif (floats := as_floats(key, value, index)).ndim == 0 and not np.isnan(floats):
            keys[key] = float(floats)
        else:
            keys[key] = f"{key}[]"
            columns[keys[key]] = np.broadcast_to(floats, len(index))
    pipeline = Pipeline.from_dict({"time": {"column": "time", "scale": scale}, "step": [keys]})
    enriched = pipeline.apply(pd.DataFrame(columns, copy=False))
    return enriched.iloc[:, len(columns) :].set_axis(index)


def solar_position(
    times: Any,
    latitude: Any,
    longitude: Any,
    altitude: Any = None,
    pressure: Any = None,
    *,
    temperature: Any = 12.0,
    delta_t: Any = 67.0,
    delta_ut1: Any = 0.0,
    atmos_refract: Any = 0.5667,
) -> "pd.DataFrame":
    """Stands in for pvlib's `get_solarposition`, with its columns, units and defaults.

    `altitude` is in metres and `pressure` in pascals; either one is estimated from the other.
    Naive times are UTC. `delta_t=None` and `delta_ut1=None` take those from the reference data,
    which is more accurate than pvlib's constants.
    """
    times = as_index(times)
    # The same standard atmosphere as pvlib's.
    if pressure is None:
        sea_level = altitude is None
        altitude = 0.0 if sea_level else as_floats("altitude", altitude, times)
        hpa = 1013.25 if sea_level else ((44331.514 - altitude) / 11880.516) ** (1 / 0.1902632)
    else:
        hpa = as_floats("pressure", pressure, times) / 100
        if altitude is None:
            altitude = 44331.5 - 4946.62 * (hpa * 100) ** 0.190263
    site = {"latitude": latitude, "longitude": longitude, "height": altitude}
    air = {"pressure": hpa, "temperature": temperature, "atmos_refract": atmos_refract}
    clock = {"delta_t": delta_t, "delta_ut1": delta_ut1}
    return one_step(times, "utc", {"op": "solar", "outputs": PVLIB_COLUMNS} | site | air | clock)


def sun_rise_set(times: Any, latitude: Any, longitude: Any, **keys: Any) -> "pd.DataFrame":
    """The `rise_set` step, with its other keys.

    As in pvlib, a time stands for its date as written, and times with a zone give events in that
    zone. The day is the site's own if the times are naive or in UTC.
    """
    index = as_index(times)
    step = {"op": "rise_set", "latitude": latitude, "longitude": longitude} | keys
    zone = getattr(index, "tz", None)
    as_dates = hasattr(index, "date") and (zone is None or str(zone) == "UTC")
    events = one_step(index, "utc", step, dates=as_dates)
    instants = events.select_dtypes("datetimetz")
    return events.assign(**{name: instants[name].dt.tz_convert(zone or "UTC") for name in instants})


def convert_frame(
    times: Any,
    position: Any,
    velocity: Any = None,
    *,
    source: str,
    target: str,
    scale: str = "utc",
) -> "pd.DataFrame":
    """The `frame` step for arrays of shape (N, 3), in any one unit of length and seconds."""
    vectors = {"position": position, "velocity": velocity, "unit": "km"}
    return one_step(times, scale, {"op": "frame", "from": source, "to": target} | vectors)


def body_state(
    times: Any, target: str | int, center: str | int = "ssb", *, scale: str = "utc", **keys: Any
) -> "pd.DataFrame":
    """The `ephemeris` step, with its other keys: by default in km and km/s on ICRF axes."""
    return one_step(times, scale, {"op": "ephemeris", "target": target, "center": center} | keys)
