"""Passes and elements by Skyfield, attitudes by SciPy, and ground points by SPICE."""

from typing import Any

import numpy as np
import spiceypy
from scipy.optimize import brentq, minimize_scalar
from scipy.spatial.transform import Rotation, Slerp
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.data import iers
from skyfield.elementslib import OsculatingElements
from skyfield.units import Distance, Velocity

from .common import (
    DE440,
    IERS,
    SECOND_NS,
    TESTDATA,
    Floats,
    directions,
    nanos,
    save,
    timestamps,
    two_part_jd,
    vector,
)
from .samples import orbit

COUNT = 120
EARTH_GM_KM3_S2 = 398_600.4418
EQUATOR_KM, FLATTENING = 6378.137, 1 / 298.257223563
BORESIGHT = np.array([0.1, -0.2, 1.0])


def quaternion_columns(prefix: str, rotations: Any) -> dict[str, Floats]:
    """Return x, y, z and w, as SciPy orders them."""
    return dict(zip([prefix + part for part in "xyzw"], rotations.as_quat().T, strict=True))


def orbit_axes(position: Floats, velocity: Floats) -> Any:
    """Return the rotation from the axes with z to the nadir and y against r x v."""
    down, right = -position, -np.cross(position, velocity)
    down, right = (axis / np.linalg.norm(axis, axis=1, keepdims=True) for axis in (down, right))
    return Rotation.from_matrix(np.stack([np.cross(right, down), right, down], axis=2))


def passes() -> None:
    """The passes of the examples' satellites above 10 deg at Svalbard, on 2006-06-26."""
    scales = load.timescale()
    with (IERS / "finals2000A.all").open("rb") as finals:
        iers.install_polar_motion_table(scales, iers.parse_x_y_dut1_from_finals_all(finals))
    lines = (TESTDATA / "satellites.tle").read_text().splitlines()
    rows = []
    for first, second in zip(lines[1::3], lines[2::3], strict=True):
        seen = EarthSatellite(first, second) - wgs84.latlon(78.23, 15.41, 500)
        rows += passes_of(lambda at, seen=seen: seen.at(scales.utc(2006, 6, 26, 0, 0, at)).altaz())
    names = ["rise", "culmination", "set", "max_elevation", "rise_azimuth", "min_range"]
    save("expected/passes.parquet", dict(zip(names, np.array(rows).T, strict=True)))


def passes_of(look: Any) -> list[list[float]]:
    """Find one satellite's passes, with their times in seconds of the day."""

    def height(seconds: Any) -> Any:
        return look(seconds)[0].degrees - 10

    def least(function: Any, start: float, end: float) -> float:
        grid = np.linspace(start, end, 200)
        best = grid[np.argmin(function(grid))]
        reach = np.clip(best + np.array([-1, 1]) * (end - start) / 199, start, end) - best
        options = {"xatol": 1e-6}
        found = minimize_scalar(lambda t: function(best + t), bounds=reach, options=options)
        return float(best + found.x)

    grid = np.arange(0, 86_401, 20.0)
    is_up = height(grid) > 0
    roots = [brentq(height, grid[at], grid[at + 1]) for at in np.flatnonzero(np.diff(is_up))]
    edges = [0.0] * int(is_up[0]) + roots + [86_400.0] * int(is_up[-1])
    rows = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        top = least(lambda at: -height(at), start, end)
        nearest = look(least(lambda at: look(at)[2].km, start, end))[2].km
        rows.append([start, top, end, height(top) + 10, look(start)[1].degrees, nearest])
    return rows


def elements() -> None:
    """Random ellipses and hyperbolas."""
    random = np.random.default_rng(19)
    position = directions(random, COUNT) * random.uniform(6600, 50_000, (COUNT, 1))
    circular_speed = np.sqrt(EARTH_GM_KM3_S2 / np.linalg.norm(position, axis=1, keepdims=True))
    velocity = directions(random, COUNT) * circular_speed * random.uniform(0.5, 1.7, (COUNT, 1))
    time = load.timescale().tt_jd(np.full(COUNT, 2_460_000.5))
    state = Distance(km=position.T), Velocity(km_per_s=velocity.T)
    found = OsculatingElements(*state, time, EARTH_GM_KM3_S2)
    columns = {
        "want_semi_major_axis": found.semi_major_axis.km,
        "want_eccentricity": found.eccentricity,
        "want_inclination": found.inclination.degrees,
        "want_raan": found.longitude_of_ascending_node.degrees,
        "want_argument_of_perigee": found.argument_of_periapsis.degrees,
        "want_true_anomaly": found.true_anomaly.degrees,
        "want_argument_of_latitude": found.argument_of_latitude.degrees,
        "want_mean_anomaly": found.mean_anomaly.degrees,
        "want_period": found.period_in_days * 86_400,
    }
    save("expected/elements.parquet", vector("", position) | vector("v", velocity) | columns)


def ground_point_deg(position: Floats, direction: Floats) -> list[float]:
    """Return the longitude and the latitude at which a ray meets WGS84, or NaN."""
    try:
        point = spiceypy.surfpt(
            position, direction, EQUATOR_KM, EQUATOR_KM, EQUATOR_KM * (1 - FLATTENING)
        )
    except spiceypy.utils.exceptions.NotFoundError:
        return [np.nan, np.nan]
    return list(np.degrees(spiceypy.recgeo(point, EQUATOR_KM, FLATTENING)[:2]))


def attitudes() -> None:
    """Attitudes a minute apart, each with a state, and the attitude 21 s later."""
    random = np.random.default_rng(20)
    position = directions(random, COUNT) * random.uniform(6800, 9000, (COUNT, 1))
    velocity, field = random.normal(0, 4, (2, COUNT, 3))
    yaw_pitch_roll = random.uniform(-1, 1, (COUNT, 3)) * [180, 80, 90]
    in_orbit = Rotation.from_euler("ZYX", yaw_pitch_roll, degrees=True)
    attitude = orbit_axes(position, velocity) * in_orbit
    seconds = np.arange(COUNT) * 60
    later = Slerp(seconds, attitude)(np.minimum(seconds + 21, seconds[-1]))
    tt_ns = nanos("2024-03-01") + seconds * SECOND_NS
    planets, times = load_file(str(DE440)), load.timescale().tt_jd(*two_part_jd(tt_ns))
    columns: dict[str, Any] = {"time": timestamps(tt_ns)} | quaternion_columns("q", attitude)
    columns |= vector("", position) | vector("v", velocity) | vector("b", field)
    offsets = {"nadir": -position}
    for name, body in {"sun": 10, "moon": 301}.items():
        seen = planets[399].at(times).observe(planets[body]).apparent()
        offsets[name] = seen.position.km.T - position
    for name, offset in offsets.items():
        in_body = attitude.inv().apply(offset / np.linalg.norm(offset, axis=1, keepdims=True))
        columns |= vector(f"want_{name}_", in_body)
        cosine = in_body @ BORESIGHT / np.linalg.norm(BORESIGHT)
        columns[f"want_{name}_angle"] = np.degrees(np.arccos(cosine))
    columns |= vector("want_", attitude.inv().apply(field))
    columns |= vector("want_later_", later.inv().apply(field))
    columns |= dict(zip(["want_yaw", "want_pitch", "want_roll"], yaw_pitch_roll.T, strict=True))
    rays = zip(position, attitude.apply(BORESIGHT), strict=True)
    ground = np.array([ground_point_deg(*ray) for ray in rays])
    columns |= {"want_longitude": ground[:, 0], "want_latitude": ground[:, 1]}
    save("expected/attitudes.parquet", columns)


def example_attitude() -> None:
    """Write an invented attitude of CBERS 2: towards the nadir, with a slow roll of 20 deg."""
    gps_ns = nanos("2006-06-26") + np.arange(721) * 120 * SECOND_NS
    state = orbit("28057", gps_ns)
    roll = Rotation.from_euler("x", 20 * np.sin(np.arange(721) / 40)[:, None], degrees=True)
    attitude = orbit_axes(state.position.km.T, state.velocity.km_per_s.T) * roll
    columns = {name: part.round(7) for name, part in quaternion_columns("q", attitude).items()}
    utc_us = (gps_ns - 14 * SECOND_NS) // 1000
    save("attitude.parquet", {"time": timestamps(utc_us, "us", "UTC")} | columns)
