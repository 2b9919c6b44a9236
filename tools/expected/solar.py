"""Solar angles, SPA's intermediate values and interval means, by pvlib."""

from typing import Any

import numpy as np
from pvlib import irradiance, spa

from .common import Floats, Integers, save, timestamps

# pvlib keeps time in one Julian date, which is exact at multiples of 1/128 day.
EXACT_SECONDS = 675


def exact_times(random: np.random.Generator, start: str, stop: str, count: int) -> Integers:
    ends = np.array([start, stop], "datetime64[s]").astype(np.int64) // EXACT_SECONDS
    return np.asarray(random.integers(ends[0], ends[1], count) * EXACT_SECONDS)


def sites(random: np.random.Generator, count: int) -> dict[str, Floats]:
    ranges = {
        "lat": (-90, 90),
        "lon": (-180, 180),
        "h": (-400, 8000),
        "hpa": (300, 1100),
        "celsius": (-60, 50),
        "dt": (-100, 300),
        "tilt": (0, 90),
        "facing": (0, 360),
    }
    return {name: random.uniform(*ends, count).round(4) for name, ends in ranges.items()}


def position(seconds: Any, site: dict[str, Any]) -> Any:
    keys = ("lat", "lon", "h", "hpa", "celsius", "dt")
    return spa.solar_position_numpy(seconds, *(site[key] for key in keys), 0.5667, 1)


def angles() -> None:
    random = np.random.default_rng(3)
    seconds, site = exact_times(random, "1900", "2101", 800), sites(random, 800)
    site["lat"][:3], site["lon"][3:5] = (90, -90, 0), (-180, 180)
    apparent_zenith, zenith, apparent_elevation, elevation, azimuth, minutes = position(
        seconds, site
    )
    want = {
        "zenith": zenith,
        "apparent_zenith": apparent_zenith,
        "azimuth": azimuth,
        "elevation": elevation,
        "apparent_elevation": apparent_elevation,
        "equation_of_time": minutes,
        "incidence": irradiance.aoi(site["tilt"], site["facing"], apparent_zenith, azimuth),
    }
    columns = {f"want_{name}": values for name, values in want.items()}
    save("expected/solar.parquet", {"time": timestamps(seconds, "s", "UTC")} | site | columns)


def report_fields() -> None:
    random = np.random.default_rng(4)
    seconds, site = exact_times(random, "-2000", "6001", 150), sites(random, 150)
    # A Delta T of 1/128 day keeps the ephemeris day exact too.
    site["dt"] = (random.integers(-11, 12, 150) * EXACT_SECONDS).astype(np.float64)
    lat, lon, height = site["lat"], site["lon"], site["h"]
    f: dict[str, Any] = {"jd": spa.julian_day(seconds)}
    f["jde"] = spa.julian_ephemeris_day(f["jd"], site["dt"])
    f["jc"], f["jce"] = spa.julian_century(f["jd"]), spa.julian_ephemeris_century(f["jde"])
    f["jme"] = jme = spa.julian_ephemeris_millennium(f["jce"])
    f["l"], f["b"] = spa.heliocentric_longitude(jme), spa.heliocentric_latitude(jme)
    f["r"] = spa.heliocentric_radius_vector(jme)
    f["theta"], f["beta"] = spa.geocentric_longitude(f["l"]), spa.geocentric_latitude(f["b"])
    arguments = [
        spa.mean_elongation(f["jce"]),
        spa.mean_anomaly_sun(f["jce"]),
        spa.mean_anomaly_moon(f["jce"]),
        spa.moon_argument_latitude(f["jce"]),
        spa.moon_ascending_longitude(f["jce"]),
    ]
    f |= {f"x{place}": values for place, values in enumerate(arguments)}
    nutation = np.empty((2, 150))
    spa.longitude_obliquity_nutation(f["jce"], *arguments, nutation)
    f["del_psi"], f["del_epsilon"] = nutation
    f["epsilon0"] = spa.mean_ecliptic_obliquity(jme)
    f["epsilon"] = spa.true_ecliptic_obliquity(f["epsilon0"], f["del_epsilon"])
    f["del_tau"] = spa.aberration_correction(f["r"])
    f["lamda"] = spa.apparent_sun_longitude(f["theta"], f["del_psi"], f["del_tau"])
    f["nu0"] = spa.mean_sidereal_time(f["jd"], f["jc"])
    f["nu"] = spa.apparent_sidereal_time(f["nu0"], f["del_psi"], f["epsilon"])
    f["alpha"] = spa.geocentric_sun_right_ascension(f["lamda"], f["epsilon"], f["beta"])
    f["delta"] = spa.geocentric_sun_declination(f["lamda"], f["epsilon"], f["beta"])
    f["h"] = h = spa.local_hour_angle(f["nu"], lon, f["alpha"])
    f["xi"] = xi = spa.equatorial_horizontal_parallax(f["r"])
    x, y = spa.xterm(spa.uterm(lat), lat, height), spa.yterm(spa.uterm(lat), lat, height)
    f["del_alpha"] = shift = spa.parallax_sun_right_ascension(x, xi, h, f["delta"])
    f["delta_prime"] = spa.topocentric_sun_declination(f["delta"], x, y, xi, shift, h)
    f["alpha_prime"] = spa.topocentric_sun_right_ascension(f["alpha"], shift)
    f["h_prime"] = spa.topocentric_local_hour_angle(h, shift)
    f["azimuth_astro"] = spa.topocentric_astronomers_azimuth(f["h_prime"], f["delta_prime"], lat)
    f["azimuth180"] = (f["azimuth_astro"] + 180) % 360 - 180
    f["zenith"], _, f["e"], f["e0"], f["azimuth"], f["eot"] = position(seconds, site)
    f["del_e"] = f["e"] - f["e0"]
    f["incidence"] = irradiance.aoi(site["tilt"], site["facing"], f["zenith"], f["azimuth"])
    midnight = seconds // 86400 * 86400.0
    f["delta_zero"] = spa.solar_position_numpy(midnight, 0, 0, 0, 0, 0, 0, 0, 1, sst=True)[2]
    columns = {f"want_{name}": values for name, values in f.items()}
    times = {"time": timestamps(seconds, "s", "UTC"), "rotation": site["facing"] - 180}
    save("expected/spa.parquet", times | site | columns)


def intervals() -> None:
    """Means of one sample a second, over intervals that mostly hold a sunrise or a sunset."""
    random = np.random.default_rng(5)
    equinox = int(np.datetime64("2024-03-20T00:00", "s").astype(np.int64))
    cases = [(equinox, 86400, 89.99, 0.0), (equinox + 2000, 7200, 90.0, 0.0)]
    cases += [(equinox + 93 * 86400, 86400, lat, 15.0) for lat in (66.5, 66.6, -66.5, -66.6, 0)]
    for length in [900] * 15 + [3600] * 25 + [86400] * 3:
        start, lat, lon = equinox + int(random.integers(30_000_000)), random.uniform(-70, 70), 100.0
        day = start + np.arange(0, 86400, 60)
        site = {"lat": lat, "lon": lon, "h": 0, "hpa": 0, "celsius": 12, "dt": 69}
        crossing = day[np.abs(position(day, site)[3]).argmin()]
        cases.append((int(crossing - random.integers(length)), length, lat, lon))
    sunlit, mean = [], []
    for start, length, lat, lon in cases:
        site = {"lat": lat, "lon": lon, "h": 0, "hpa": 0, "celsius": 12, "dt": 69}
        cosine = np.cos(np.radians(position(start + np.arange(length) + 0.5, site)[1]))
        sunlit.append((cosine > 0).mean())
        mean.append(cosine.clip(0).mean())
    starts, lengths, lats, lons = (np.array(column) for column in zip(*cases, strict=True))
    save(
        "expected/intervals.parquet",
        {"time": timestamps(starts, "s", "UTC"), "seconds": lengths * 1.0, "lat": lats, "lon": lons}
        | {"want_sunlit_fraction": sunlit, "want_mean_cos_zenith": mean},
    )
