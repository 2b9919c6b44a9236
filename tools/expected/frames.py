"""Frames, geodetic coordinates and look angles, by ERFA."""

import erfa
import numpy as np

from .common import (
    IERS,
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

EARTH_RATE = 2 * np.pi * 1.00273781191135448 / 86400


def interpolated_eop(mjd_utc: Floats) -> Floats:
    """x, y, UT1-TAI, dX, dY: the cubic through the four nearest days of 20 C04."""
    table = np.loadtxt(IERS / "eopc04.1962-now")
    values = table[:, 5:10].copy()
    values[:, 2] -= erfa.dat(*table[:, :3].T.astype(int), 0.0)
    rows = []
    for mjd in mjd_utc:
        near = slice(int(mjd - table[0, 4]) - 1, int(mjd - table[0, 4]) + 3)
        rows.append(np.polyfit(table[near, 4] - mjd, values[near], 3)[-1])
    return np.array(rows).T


def frames() -> None:
    random = np.random.default_rng(1)
    leaps = [
        nanos(f"{year}-{month:02}-01") + round((offset + side) * SECOND_NS)
        for year, month, offset in erfa.leap_seconds.get()
        if year > 1972
        for side in (-1.5, -0.5, 0.5)
    ]
    early = random_nanos(random, "1962-02", "1972-01", 25)
    tai_ns = np.concatenate([random_nanos(random, "1973-01", "2026-01", 300), leaps, early])
    tai = two_part_jd(tai_ns)
    tt, utc = erfa.taitt(*tai), erfa.taiutc(*tai)
    xp, yp, ut1_less_tai, dx, dy = interpolated_eop(utc[0] - 2400000.5 + utc[1])
    xp, yp, dx, dy = (angle * erfa.DAS2R for angle in (xp, yp, dx, dy))
    ut1 = erfa.taiut1(*tai, ut1_less_tai)

    x, y, s = erfa.xys06a(*tt)
    cirs = erfa.c2ixys(x + dx, y + dy, s)
    tirs = erfa.rz(erfa.era00(*ut1), cirs)
    polar = erfa.pom00(xp, yp, erfa.sp00(*tt))
    teme_to_itrf = erfa.c2tcio(np.eye(3), erfa.gmst82(*ut1), erfa.pom00(xp, yp, 0))
    from_gcrf = {
        "gcrf": np.eye(3),
        "eme2000": erfa.bp06(*tt)[0],
        "mod": erfa.pmat06(*tt),
        "tod": erfa.pnm06a(*tt),
        "teme": erfa.tr(teme_to_itrf) @ polar @ tirs,
        "cirs": cirs,
        "tirs": tirs,
    }
    position = directions(random, len(tai_ns)) * 42_164_000
    velocity = directions(random, len(tai_ns)) * 3_075
    states = {name: (erfa.rxp(m, position), erfa.rxp(m, velocity)) for name, m in from_gcrf.items()}
    r, v = states["tirs"]
    states["tirs"] = r, v - np.cross([0, 0, EARTH_RATE], r)
    states["itrf"] = erfa.rxp(polar, r), erfa.rxp(polar, states["tirs"][1])
    columns = {"tai": timestamps(tai_ns)}
    for name, (r, v) in states.items():
        columns |= vector(f"want_{name}_", r) | vector(f"want_{name}_v", v)
    save("expected/frames.parquet", columns)


def geodesy() -> None:
    random = np.random.default_rng(2)
    latitude = np.concatenate([[90, -90, 0, 89.999999], random.uniform(-90, 90, 396)])
    longitude = random.uniform(-180, 180, 400)
    heights = [-6e6, -1e6, -11e3, 0, 8848, 5e5, 2e7, 3.6e7, 4e8]
    height = random.choice(heights, 400) * random.uniform(0.9, 1, 400)
    east, north = np.radians(longitude), np.radians(latitude)
    position = erfa.gd2gc(erfa.WGS84, east, north, height)
    _, inverse_north, inverse_height = erfa.gc2gd(erfa.WGS84, position)

    target = directions(random, 400) * random.uniform(6.4e6, 4e8, (400, 1))
    velocity = directions(random, 400) * 7000
    sight = np.empty(400, erfa.dt_pv)
    sight["p"], sight["v"] = target - position, velocity
    theta, phi, distance, _, _, rate = erfa.pv2s(sight)
    azimuth, elevation = erfa.hd2ae(east - theta, phi, north)
    save(
        "expected/geodesy.parquet",
        {"lat": latitude, "lon": longitude, "h": height}
        | vector("", position)
        | {"inverse_lat": np.degrees(inverse_north), "inverse_h": inverse_height}
        | vector("target_", target)
        | vector("target_v", velocity)
        | {"azimuth": np.degrees(azimuth), "elevation": np.degrees(elevation)}
        | {"range": distance, "range_rate": rate},
    )
