"""Rising, setting, phases and seasons, by Skyfield."""

from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
import pyarrow as pa
from skyfield import almanac
from skyfield.api import load, load_file, wgs84

from .common import DE440, random_nanos, save, timestamps

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
PLANETS = load_file(str(DE440))
SCALES = load.timescale()


def unix_seconds(times: Any) -> list[float]:
    return [(time - EPOCH).total_seconds() for time in times.utc_datetime()]


def first(times: Any, real: Any = True) -> float | None:
    found = np.array(unix_seconds(times))[np.broadcast_to(real, len(times))] if len(times) else []
    return float(found[0]) if len(found) else None


def rise_and_set() -> None:
    """The first of each event on a UTC date, below 60 degrees of latitude."""
    random = np.random.default_rng(9)
    days = random.integers(3653, 20000, 120)
    lat, lon = random.uniform(-60, 60, 120), random.uniform(-180, 180, 120)
    columns: dict[str, Any] = {"date": pa.array(days.astype("int32"), pa.date32())}
    columns |= {"lat": lat, "lon": lon}
    for name, body, horizon in (("sun", 10, None), ("moon", 301, None), ("civil", 10, -6.0)):
        rows = []
        for day, north, east in zip(days, lat, lon, strict=True):
            site = PLANETS[399] + wgs84.latlon(north, east)
            span = [SCALES.from_datetime(EPOCH + timedelta(int(day) + more)) for more in (0, 1)]
            rise = first(*almanac.find_risings(site, PLANETS[body], *span, horizon))
            sets = first(*almanac.find_settings(site, PLANETS[body], *span, horizon))
            rows.append((rise, first(almanac.find_transits(site, PLANETS[body], *span)), sets))
        for event, values in zip(("rise", "transit", "set"), zip(*rows, strict=True), strict=True):
            columns[f"want_{name}_{event}"] = list(values)
    save("expected/rise_set.parquet", columns)


def moon_and_seasons() -> None:
    micros = random_nanos(np.random.default_rng(10), "1973-01", "2025-01", 60) // 1000
    moments = [EPOCH + timedelta(microseconds=int(count)) for count in micros]
    times = SCALES.from_datetimes(moments)
    apparent = PLANETS[399].at(times).observe(PLANETS[301]).apparent()
    right_ascension, declination, distance = apparent.radec("date")
    columns: dict[str, Any] = {
        "time": timestamps(micros, "us", "UTC"),
        "want_phase": almanac.moon_phase(PLANETS, times).degrees,
        "want_illuminated_fraction": almanac.fraction_illuminated(PLANETS, "moon", times),
        "want_right_ascension": right_ascension.hours * 15,
        "want_declination": declination.degrees,
        "want_distance": distance.km,
    }
    for time, moment in zip(times, moments, strict=True):
        now = (moment - EPOCH).total_seconds()
        found, kinds = almanac.find_discrete(time - 31, time + 31, almanac.moon_phases(PLANETS))
        for kind, name in enumerate(("new", "first_quarter", "full", "last_quarter")):
            seconds = np.array(unix_seconds(found))[kinds == kind]
            for side, value in (
                ("before", seconds[seconds < now].max()),
                ("after", seconds[seconds >= now].min()),
                ("nearest", seconds[np.abs(seconds - now).argmin()]),
            ):
                columns.setdefault(f"want_{name}_{side}", []).append(value)
        year = SCALES.utc(moment.year), SCALES.utc(moment.year + 1)
        found, _ = almanac.find_discrete(*year, almanac.seasons(PLANETS))
        names = ("march_equinox", "june_solstice", "september_equinox", "december_solstice")
        for name, value in zip(names, unix_seconds(found), strict=True):
            columns.setdefault(f"want_{name}", []).append(value)
    save("expected/moon_and_seasons.parquet", columns)
