"""One call for each common case. They return pandas DataFrames indexed by the times."""

from typing import TYPE_CHECKING, Any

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


def as_index(times: Any) -> "pd.DatetimeIndex":
    import numpy as np
    import pandas as pd

    return pd.DatetimeIndex([times] if np.ndim(times) == 0 else times)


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
            rows = np.broadcast_to(np.asarray(value, float), (len(index), 3))
            columns |= zip(keys[key], rows.T, strict=True)
        elif np.ndim(value) == 0 and not np.isnan(value):
            keys[key] = float(value)
        else:
            keys[key] = f"{key}[]"
            columns[keys[key]] = np.broadcast_to(np.asarray(value, float), len(index))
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
    import numpy as np

    # The same standard atmosphere as pvlib's.
    if pressure is None:
        sea_level = altitude is None
        altitude = 0.0 if sea_level else np.asarray(altitude, float)
        hpa = 1013.25 if sea_level else ((44331.514 - altitude) / 11880.516) ** (1 / 0.1902632)
    else:
        hpa = np.asarray(pressure, float) / 100
        if altitude is None:
            altitude = 44331.5 - 4946.62 * (hpa * 100) ** 0.190263
    site = {"latitude": latitude, "longitude": longitude, "height": altitude}
    air = {"pressure": hpa, "temperature": temperature, "atmos_refract": atmos_refract}
    clock = {"delta_t": delta_t, "delta_ut1": delta_ut1}
    return one_step(times, "utc", {"op": "solar", "outputs": PVLIB_COLUMNS} | site | air | clock)


def sun_rise_set(times: Any, latitude: Any, longitude: Any, **keys: Any) -> "pd.DataFrame":
    """The `rise_set` step, with its other keys.

    Naive times are read as local dates. Times with a zone give events in that zone.
    """
    index = as_index(times)
    step = {"op": "rise_set", "latitude": latitude, "longitude": longitude} | keys
    if index.tz is not None:
        events = one_step(index, "utc", step)
        instants = events.select_dtypes("datetimetz")
        return events.assign(**{name: instants[name].dt.tz_convert(index.tz) for name in instants})
    return one_step(index, "utc", step, dates=True)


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
