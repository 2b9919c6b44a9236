"""A satellite's states in one call."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from ._errors import DataError
from ._single_step import Array, TimesLike, run_step, to_time_index

if TYPE_CHECKING:
    import pandas as pd

SourceLike: TypeAlias = "str | os.PathLike[str] | Sequence[str | os.PathLike[str]]"


def propagate(
    times: TimesLike,
    source: SourceLike,
    satellite: str | int | Sequence[str | int] | Array | None = None,
    *,
    frame: str = "gcrf",
    unit: Literal["km", "m"] = "km",
    scale: str = "utc",
    select: Literal["nearest", "before"] | None = None,
    max_age: str | None = None,
    checksums: bool | None = None,
    points: int | None = None,
    max_gap: str | None = None,
    outputs: str | Sequence[str] | None = None,
    prefix: str = "",
) -> pd.DataFrame:
    """Compute a satellite's states, from element sets by SGP4 or from orbit files.

    Parameters
    ----------
    times : datetime-like, str or array-like of them
        N times, or one for all the satellites.
    source : str, path or list of them
        Files, folders or globs of element sets (TLE, OMM) or of states (SP3, OEM and others). The
        lines of element sets may also be given themselves, as one text or as a list.
    satellite : str, int or array-like of N of them, optional
        The id, catalogue number or name. It may be left out if the source has only one.
    frame : str, default "gcrf"
        The frame of the result, such as "gcrf", "teme" or "itrf".
    unit : {"km", "m"}, default "km"
        The unit of position. Velocity is that per second.
    scale : str, default "utc"
        The time scale of `times`, such as "utc", "tai" or "gps".
    select : {"nearest", "before"}, optional
        Which of a satellite's element sets a time takes. The default is the nearest.
    max_age : str, optional
        How far a time may be from its element set. The default is "30d".
    checksums : bool, optional
        Whether an element set with a wrong checksum is refused, as it is by default.
    points : int, optional
        How many states of an orbit file each polynomial passes through.
    max_gap : str, optional
        The longest interval between states that is bridged, such as "30min".
    outputs : str or list of str, optional
        The columns to return instead of the default ones, such as "age".
    prefix : str, default ""
        Text to put before the name of each column.

    Returns
    -------
    pandas.DataFrame
        The columns `x`, `y`, `z`, `vx`, `vy` and `vz`, indexed by the times.

    Raises
    ------
    DataError
        If the source is damaged, or has no state for one of the rows.
    FileError
        If a file cannot be read.
    PipelineError
        If an argument's value is unknown, or is for the other kind of source.

    Examples
    --------
    >>> import skymill
    >>> lines = [
    ...     "1 T0000U          20341.14572529  .00000446  00000-0  15605-2 0  9998",
    ...     "2 T0000  90.2902 300.0888 0031941  22.1325 338.1165 12.95152933 48676",
    ... ]
    >>> state = skymill.propagate("2020-12-06T03:29:50.665056Z", lines, frame="teme")
    >>> state[["x", "y", "z"]].round(3).to_numpy().tolist()
    [[3829.977, -6610.034, -0.003]]
    """
    import numpy as np
    import pandas as pd

    index = to_time_index(times)
    columns: dict[str, object] = {}
    choice: object = satellite.item() if isinstance(satellite, np.generic) else satellite
    if not isinstance(choice, str | int | None):
        names = pd.Series(list(np.asarray(satellite, dtype=object).ravel()), dtype="string")
        index = index.repeat(len(names)) if len(index) == 1 else index
        if len(names) != len(index):
            raise DataError(f"`satellite` has {len(names)} values, but `times` has {len(index)}")
        columns["satellite"], choice = names.array, {"column": "satellite"}
    instants = index if getattr(index, "tz", None) is None else index.tz_convert("UTC")
    keys = {
        "op": "orbit",
        "satellite": choice,
        "frame": frame,
        "unit": unit,
        "select": select,
        "max_age": max_age,
        "checksums": checksums,
        "points": points,
        "max_gap": max_gap,
        "outputs": outputs,
        "prefix": prefix,
    }
    with paths_of(source) as paths:
        states = run_step({"time": instants.array} | columns, keys | {"source": paths}, {}, scale)
    states.index = index
    return states


@contextmanager
def paths_of(source: SourceLike) -> Iterator[list[str]]:
    """Give the paths in `source`, or that of a temporary file if it holds element sets' lines."""
    items = [source] if isinstance(source, str | os.PathLike) else source
    texts = [os.fspath(item) for item in items]
    lines = "\n".join(texts).splitlines()
    if not {"1 ", "2 "} <= {line.lstrip()[:2] for line in lines}:
        yield texts
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lines.tle"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        yield [str(path)]
