"""States by jplephem, light time by SPICE, and apparent places and shadows by Skyfield."""

import numpy as np
import spiceypy
from jplephem.spk import SPK
from skyfield.api import load, load_file

from .common import (
    DE440,
    SECOND_NS,
    Floats,
    directions,
    nanos,
    random_nanos,
    save,
    timestamps,
    two_part_jd,
    vector,
)

OBSERVED = {"sun": 10, "moon": 301, "mercury": 1, "mars": 4, "pluto": 9}


def states() -> None:
    random = np.random.default_rng(6)
    tdb_ns = random_nanos(random, "1970-01", "2050-01", 200)
    # SPICE keeps time in one float, which is exact at whole seconds.
    tdb_ns[:100] -= tdb_ns[:100] % SECOND_NS
    tdb = two_part_jd(tdb_ns)
    with SPK.open(DE440) as kernel:
        moon, earth = (
            np.array(kernel[3, body].compute_and_differentiate(*tdb)) for body in (301, 399)
        )
    columns = {"tdb": timestamps(tdb_ns)} | vector("want_", (moon - earth)[0].T)
    save("expected/moon.parquet", columns | vector("want_v", (moon - earth)[1].T / 86400))

    tdb_ns = tdb_ns[:100]
    spiceypy.furnsh(str(DE440))
    seconds = (tdb_ns - nanos("2000-01-01T12:00")) // SECOND_NS
    planets, times = load_file(str(DE440)), load.timescale().tdb_jd(*two_part_jd(tdb_ns))
    columns = {"tdb": timestamps(tdb_ns)}
    for name, body in OBSERVED.items():
        found = [spiceypy.spkez(body, float(et), "J2000", "CN", 399) for et in seconds]
        state = np.array([state for state, _ in found])
        columns |= vector(f"cn_{name}_", state[:, :3]) | vector(f"cn_{name}_v", state[:, 3:])
        columns[f"cn_{name}_light_time"] = [light_time for _, light_time in found]
        apparent = planets[399].at(times).observe(planets[body]).apparent()
        right_ascension, declination, _ = apparent.radec("date")
        columns |= vector(f"apparent_{name}_", apparent.position.km.T)
        columns[f"{name}_ra_of_date"] = right_ascension.hours * 15
        columns[f"{name}_dec_of_date"] = declination.degrees
    save("expected/observed.parquet", columns)


def visible_fraction(position: Floats, sun: Floats) -> float:
    """Casts rays at a grid of points on the Sun's disc and counts those that miss Earth."""
    axis = (sun - position) / np.linalg.norm(sun - position)
    across = np.cross(axis, [0.3, 0.5, 0.8])
    across /= np.linalg.norm(across)
    u, v = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-1, 1, 700)] * 2))
    on_disc = u * u + v * v <= 1
    offsets = np.outer(u[on_disc], across) + np.outer(v[on_disc], np.cross(axis, across))
    rays = sun - position + 695_700 * offsets
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    along = -rays @ position
    return float(1 - ((along > 0) & (position @ position - along**2 < 6378.137**2)).mean())


def shadows() -> None:
    random = np.random.default_rng(7)
    tdb_ns = random_nanos(random, "1990-01", "2025-01", 90)
    planets, times = load_file(str(DE440)), load.timescale().tdb_jd(*two_part_jd(tdb_ns))
    sun = planets[399].at(times).observe(planets[10]).apparent().position.km.T
    to_sun = sun / np.linalg.norm(sun, axis=1, keepdims=True)
    aside = np.cross(to_sun, directions(random, 90))
    aside /= np.linalg.norm(aside, axis=1, keepdims=True)
    behind = random.choice([3e3, 4e4, 3.8e5, 1.5e6, -7e3], (90, 1))
    position = -to_sun * behind + aside * np.abs(
        6378 + behind * random.uniform(-7e-3, 7e-3, (90, 1))
    )
    velocity = directions(random, 90) * 3
    normal = np.cross(position, velocity)
    beta = 90 - np.degrees(
        [spiceypy.vsep(*pair) for pair in zip(normal.tolist(), sun.tolist(), strict=True)]
    )
    sunlit = [visible_fraction(*pair) for pair in zip(position, sun, strict=True)]
    save(
        "expected/shadows.parquet",
        {"tdb": timestamps(tdb_ns), "want_sunlit": sunlit, "want_beta": beta}
        | vector("", position)
        | vector("v", velocity),
    )
