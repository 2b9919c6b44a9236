"""Time scales by ERFA, and Delta T by pvlib."""

import warnings
from datetime import date, timedelta
from typing import Any

import erfa
import numpy as np
from pvlib import spa

from .common import Floats, save


def iso(scale: str, jd: tuple[Floats, Floats]) -> list[str]:
    dates = zip(*erfa.d2dtf(scale, 9, *jd), strict=True)
    return [f"{y}-{m:02}-{d:02}T{t[0]:02}:{t[1]:02}:{t[2]:02}.{t[3]:09}" for y, m, d, t in dates]


def leap_sweep() -> None:
    """UTC on both sides of every step since 1961, and at random, on the other scales."""
    random = np.random.default_rng(8)
    moments: list[tuple[Any, ...]] = []
    for year, month, after in erfa.leap_seconds.get()[2:]:
        y, m, d = (date(year, month, 1) - timedelta(days=1)).timetuple()[:3]
        step = erfa.dat(year, month, 1, 0.0) - erfa.dat(y, m, d, 1.0)
        last = [58.5, 59.0, 59.85, 59.999999999, 60.0, 60.05, 60.5, 60.999999999]
        moments += [(y, m, d, 23, 59, second) for second in last if second < 60 + step - 1e-10]
        moments += [(year, month, 1, 0, 0, second) for second in (0.0, 1e-9, 0.5, after // 1)]
    for _ in range(150):
        fields = [random.integers(*ends) for ends in ((1961, 2026), (1, 13), (1, 28), (24,), (60,))]
        moments.append((*fields, random.integers(60 * 10**9) / 1e9))
    moments = sorted(set(moments))
    tai = erfa.utctai(
        *erfa.dtf2d("UTC", *(np.array(field) for field in zip(*moments, strict=True)))
    )
    tt = erfa.taitt(*tai)
    save(
        "expected/leap_sweep.parquet",
        {
            "utc": [f"{y}-{m:02}-{d:02}T{h:02}:{n:02}:{s:012.9f}" for y, m, d, h, n, s in moments],
            "tai": iso("TAI", tai),
            "tt": iso("TT", tt),
            "gps": iso("TAI", (tai[0], tai[1] - 19 / 86400)),
            "tdb": iso("TDB", erfa.tttdb(*tt, erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0))),
        },
    )


def delta_t() -> None:
    years = np.array([*range(-1990, 1950, 37), *range(2140, 6000, 97)])
    with warnings.catch_warnings(action="ignore"):
        seconds = spa.calculate_deltat(years, 6.5)
    save("expected/delta_t.parquet", {"year": years, "want_delta_t": seconds})
