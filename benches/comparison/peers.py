"""Each peer's quickest call for the job. Times are converted to its own types beforehand."""

import os
from importlib.util import module_from_spec
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa

from .setup import C04, DE440, Array, Entry

STATE = ["x", "y", "z", "vx", "vy", "vz"]
DELTA_T = 69.2


def micros(rows: pa.Table) -> Array:
    return np.asarray(rows["time"].cast(pa.int64()))


def stacked(rows: pa.Table, names: list[str]) -> Array:
    return np.column_stack([rows[name] for name in names])


def utc_jd(rows: pa.Table) -> tuple[Array, Array]:
    """ERFA's kind of Julian date, whose days stretch to hold a leap second."""
    import erfa

    days, rest = np.divmod(micros(rows), 86_400_000_000)
    minutes, rest = np.divmod(rest, 60_000_000)
    date = erfa.jd2cal(2440587.5, days)[:3]
    day, fraction = erfa.dtf2d("UTC", *date, minutes // 60, minutes % 60, rest / 1e6)
    return day, fraction


def erfa_arguments(rows: pa.Table) -> list[Array]:
    """TT, UT1 and polar motion, as c2t06a takes them."""
    import erfa

    utc, table = utc_jd(rows), np.loadtxt(C04)
    mjd = utc[0] - 2400000.5 + utc[1]
    less_tai = table[:, 7] - erfa.dat(*table[:, :3].T.astype(int), 0.0)
    x, y, ut1 = (np.interp(mjd, table[:, 4], v) for v in (table[:, 5], table[:, 6], less_tai))
    tai = erfa.utctai(*utc)
    return [*erfa.taitt(*tai), *erfa.taiut1(*tai, ut1), x * erfa.DAS2R, y * erfa.DAS2R]


def tdb_jd(rows: pa.Table) -> tuple[Array, Array]:
    import erfa

    tt = erfa.taitt(*erfa.utctai(*utc_jd(rows)))
    day, fraction = erfa.tttdb(*tt, erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0))
    return day, fraction


def satkit_times(rows: pa.Table) -> list[Any]:
    import satkit

    return [satkit.time.from_unixtime(seconds) for seconds in micros(rows) / 1e6]


def frame_pyerfa(rows: pa.Table) -> Entry:
    import erfa

    arguments, position = erfa_arguments(rows), stacked(rows, STATE[:3])
    return Entry(lambda: erfa.c2t06a(*arguments), lambda matrix: erfa.rxp(matrix, position))


def frame_pyerfa_interpolated(rows: pa.Table) -> Entry:
    """X, Y and s come from hourly nodes, as astropy offers. Making the nodes is timed too."""
    import erfa

    tt_day, tt_part, ut1_day, ut1_part, pole_x, pole_y = erfa_arguments(rows)
    position = stacked(rows, STATE[:3])

    def work() -> Any:
        hours = ((tt_day - tt_day[0]) + tt_part) * 24
        nodes = np.arange(np.floor(hours.min()), hours.max() + 1)
        x, y, s = (np.interp(hours, nodes, at) for at in erfa.xys06a(tt_day[0], nodes / 24))
        pole = erfa.pom00(pole_x, pole_y, erfa.sp00(tt_day, tt_part))
        matrix = erfa.c2tcio(erfa.c2ixys(x, y, s), erfa.era00(ut1_day, ut1_part), pole)
        return erfa.rxp(matrix, position)

    return Entry(work)


def frame_satkit(rows: pa.Table) -> Entry:
    from satkit import frametransform

    times, r, v = satkit_times(rows), stacked(rows, STATE[:3]), stacked(rows, STATE[3:])
    return Entry(lambda: frametransform.gcrf_to_itrf_state(r, v, times)[0])


def frame_brahe(rows: pa.Table) -> Entry:
    import brahe

    brahe.set_num_threads(1)
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_file(C04, True, "Error"))
    times = [brahe.Epoch.from_unix_timestamp(seconds) for seconds in micros(rows) / 1e6]
    states = stacked(rows, STATE)
    return Entry(lambda: brahe.state_gcrf_to_itrf(times, states)[:, :3])


def frame_astropy(rows: pa.Table) -> Entry:
    from astropy import coordinates, units
    from astropy.time import Time
    from astropy.utils import iers

    iers.conf.auto_download = False
    position = coordinates.CartesianRepresentation(stacked(rows, STATE[:3]).T * units.km)

    def work() -> Any:
        times = Time(*utc_jd(rows), format="jd")
        start = coordinates.GCRS(position, obstime=times)
        return start.transform_to(coordinates.ITRS(obstime=times)).cartesian.xyz.value.T

    return Entry(work)


def pvlib_spa(how: str) -> Any:
    """A copy of the module, because pvlib changes its own in place to switch between the two."""
    import pvlib.spa

    spec = pvlib.spa.__spec__
    spa = module_from_spec(spec)
    with patch.dict(os.environ, PVLIB_USE_NUMBA=str(int(how == "numba"))):
        spec.loader.exec_module(spa)
    if (how == "numba") != spa.USE_NUMBA:
        raise SystemExit(f"pvlib did not load with {how}")
    return spa


def pvlib_entry(rows: pa.Table, how: str) -> Entry:
    spa = pvlib_spa(how)
    seconds, lat, lon = micros(rows) / 1e6, np.asarray(rows["lat"]), np.asarray(rows["lon"])
    if how == "numpy":
        return Entry(lambda: spa.solar_position(seconds, lat, lon, 0, 1013, 12, DELTA_T, 0.5667)[1])
    # Its compiled loop takes one site at a time.
    sites = len(np.unique(lat))
    times = np.ascontiguousarray(seconds[::sites])
    rest = 0, 1013, 12, DELTA_T, 0.5667, 1
    return Entry(
        lambda: [spa.solar_position(times, lat[k], lon[k], *rest)[1] for k in range(sites)],
        lambda zeniths: np.array(zeniths).T.ravel(),
    )


def solar_sg2(rows: pa.Table) -> Entry:
    """It has no call for a site per time, so this is its rate for one site."""
    import sg2

    sites = stacked(rows, ["lon", "lat"])[: len(np.unique(rows["lat"]))]
    points = np.column_stack([sites, np.zeros(len(sites))])
    times = micros(rows)[:: len(sites)].astype("datetime64[us]")
    return Entry(
        lambda: sg2.sun_position(points, times, ["topoc.gamma_S0", "topoc.alpha_S"]),
        lambda sun: 90 - np.degrees(sun.topoc.gamma_S0.T.ravel()),
    )


def sunwhere_entry(rows: pa.Table, algorithm: str) -> Entry:
    import sunwhere

    lat, lon, times = np.asarray(rows["lat"]), np.asarray(rows["lon"]), micros(rows)
    sites = len(np.unique(lat))
    place = sunwhere.sites
    arguments = times[::sites].astype("datetime64[us]"), lat[:sites], lon[:sites]
    if sites == len(rows):
        place, arguments = sunwhere.transect, (times.astype("datetime64[us]"), lat, lon)

    def work() -> Any:
        sun = place(*arguments, algorithm=algorithm, refraction=False)
        return sun.zenith.values, sun.azimuth.values

    return Entry(work, lambda angles: angles[0].ravel())


def moon_jplephem(rows: pa.Table) -> Entry:
    from jplephem.spk import SPK

    kernel, tdb = SPK.open(DE440), tdb_jd(rows)
    return Entry(
        lambda: [kernel[3, body].compute_and_differentiate(*tdb)[0] for body in (301, 399)],
        lambda both: (both[0] - both[1]).T,
    )


def tdb_seconds(rows: pa.Table) -> Array:
    day, fraction = tdb_jd(rows)
    return np.asarray((day - 2451545.0) * 86400 + fraction * 86400)


def moon_spiceypy(rows: pa.Table) -> Entry:
    import spiceypy
    from spiceypy import cyice

    spiceypy.furnsh(DE440)
    seconds = tdb_seconds(rows)
    return Entry(lambda: cyice.spkgeo(301, seconds, "J2000", 399)[0][:, :3])


def moon_anise(rows: pa.Table) -> Entry:
    """Its batch call takes evenly spaced times."""
    from anise import Almanac
    from anise.constants import Frames
    from anise.time import Duration, Epoch, TimeSeries

    almanac, times = Almanac(DE440), micros(rows)
    first, last = (Epoch(f"{np.datetime64(int(times[row]), 'us')} UTC") for row in (0, -1))
    series = TimeSeries(first, last, Duration(f"{(times[1] - times[0]) // 1000} ms"), True)

    def work() -> Any:
        return almanac.transform_many(Frames.MOON_J2000, Frames.EARTH_J2000, series, None)

    def answer(states: Any) -> Array:
        in_order = sorted(states, key=lambda state: state.epoch)
        return np.array([[state.x_km, state.y_km, state.z_km] for state in in_order])

    # Its pool of threads is made by the first call.
    with patch.dict(os.environ, RAYON_NUM_THREADS="1"):
        work()
    return Entry(work, answer)


def moon_satkit(rows: pa.Table) -> Entry:
    import satkit

    times = satkit_times(rows)
    return Entry(
        lambda: satkit.jplephem.geocentric_state(satkit.solarsystem.Moon, times),
        lambda state: state[0] / 1e3,
    )
