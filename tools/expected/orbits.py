"""Element sets, and the states that python-sgp4 gives for them."""

from importlib.resources import files
from typing import Any

import numpy as np
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from .common import SECOND_NS, TESTDATA, nanos, save, timestamps, two_part_jd, vector
from .samples import SATELLITES

DAYS_FROM_1950_TO_2024 = 27_029
# The ranges of revolutions a day, eccentricity and inclination in degrees, and the largest B*. They
# take every branch: low perigees, both resonances, and inclinations near 0 and 180 degrees.
FAMILIES = [
    ((14.0, 15.6), (0.0, 0.003), (0, 180), 3e-4),
    ((15.9, 16.2), (0.0, 0.004), (20, 100), 1e-6),
    ((6.5, 12.0), (0.0, 0.15), (0, 180), 1e-3),
    ((1.95, 2.05), (0.0, 0.02), (50, 65), 0.0),
    ((1.95, 2.05), (0.5, 0.73), (55, 70), 1e-4),
    ((0.95, 1.05), (0.0, 0.001), (0, 0.2), 0.0),
    ((0.85, 1.15), (0.0, 0.4), (0, 70), 0.0),
    ((2.2, 6.0), (0.0, 0.4), (0, 180), 1e-4),
    ((0.1, 0.5), (0.3, 0.8), (0, 30), 0.0),
]
SETS_PER_FAMILY = 16
TIMES_PER_SET = 6


def example_sets() -> None:
    """Write the three satellites of the examples, with their names."""
    lines = (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines()
    text = ""
    for name, number in SATELLITES.items():
        text += "\n".join([name, *(line[:69] for line in lines if line[2:7] == number)]) + "\n"
    (TESTDATA / "satellites.tle").write_text(text)


def housekeeping() -> None:
    """Write telemetry that has times and a sensor's values, but no state."""
    times = np.datetime64("2006-06-26T00:05:00") + np.arange(140) * np.timedelta64(601, "s")
    volts = np.random.default_rng(3).normal(28, 0.2, len(times))
    rows = [f"{time}Z,{volt:.2f}\n" for time, volt in zip(times, volts, strict=True)]
    (TESTDATA / "housekeeping.csv").write_text("time,bus_voltage\n" + "".join(rows))


def random_set(random: np.random.Generator, number: int, family: Any) -> tuple[str, str]:
    """Return the two lines of a set whose epoch is on 2024-01-01."""
    motion, eccentricity, inclination_deg = (random.uniform(*limits) for limits in family[:3])
    perigee, anomaly, node = random.uniform(0, 2 * np.pi, 3)
    epoch, bstar = DAYS_FROM_1950_TO_2024 + random.uniform(), random.uniform(-0.2, 1) * family[3]
    satellite = Satrec()
    satellite.sgp4init(
        *(WGS72, "i", number, epoch, bstar, 0.0, 0.0, eccentricity, perigee),
        *(np.radians(inclination_deg), anomaly, motion * 2 * np.pi / 1440, node),
    )
    first, second = export_tle(satellite)
    return first, second


def states() -> None:
    """Write random sets of every kind, and their states in TEME within 25 days."""
    random = np.random.default_rng(18)
    families = FAMILIES * SETS_PER_FAMILY
    sets = [random_set(random, number, family) for number, family in enumerate(families, 1)]
    (TESTDATA / "expected/sgp4.tle").write_text("".join(f"{one}\n{two}\n" for one, two in sets))
    seconds = random.integers(-25 * 86_400, 25 * 86_400, (len(sets), TIMES_PER_SET))
    times_ns = nanos("2024-01-01") + seconds * SECOND_NS
    results = [
        Satrec.twoline2rv(*lines).sgp4_array(*two_part_jd(times))
        for lines, times in zip(sets, times_ns, strict=True)
    ]
    errors, position, velocity = (np.concatenate(part) for part in zip(*results, strict=True))
    assert not errors.any()
    columns = {
        "time": timestamps(times_ns.ravel(), zone="UTC"),
        "satellite": np.repeat(np.arange(len(sets)) + 1, TIMES_PER_SET),
    }
    save("expected/sgp4.parquet", columns | vector("", position) | vector("v", velocity))
