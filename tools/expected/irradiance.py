"""Every irradiance model by pvlib, and the checks by pvanalytics, on random inputs."""

from typing import Any

import numpy as np
import pandas as pd
from pvanalytics.quality import irradiance as qcrad
from pvlib import atmosphere, clearsky, irradiance, solarposition, tracking

from .common import Floats, random_nanos, save, timestamps

ROWS = 600
RANGES = {
    "zenith": (0, 100),
    "azimuth": (0, 360),
    "turbidity": (1, 8),
    "height": (-400, 5000),
    "pressure": (500, 1080),
    "aod700": (0, 0.45),
    "aod380": (0, 1),
    "aod500": (0, 1),
    "water": (0, 8),
    "ozone": (0.1, 0.6),
    "asymmetry": (0.5, 1),
    "albedo": (0, 1),
    "dni": (-5, 1400),
    "dhi": (-5, 600),
    "tilt": (0, 180),
    "facing": (0, 360),
    "axis_tilt": (-60, 60),
    "max_angle": (20, 180),
    "gcr": (0.1, 1),
    "slope": (-30, 30),
}
MONTHLY_TURBIDITY = [2.0, 2.5, 3.1, 4.0, 3.0, 5.0, 6.5, 4.2, 3.3, 2.2, 2.9, 3.6]


def random_inputs() -> dict[str, Floats]:
    """Return inputs over their whole ranges, with many low Suns and readings near zero."""
    random = np.random.default_rng(20)
    rows = {name: random.uniform(*ends, ROWS).round(3) for name, ends in RANGES.items()}
    rows["zenith"][::3] = random.uniform(84, 94, ROWS // 3).round(3)
    for name, stride in [("dni", 5), ("dhi", 7)]:
        rows[name][::stride] = random.integers(-5, 6, len(rows[name][::stride]))
    parts = rows["dni"] * np.cos(np.radians(rows["zenith"])).clip(0) + rows["dhi"]
    rows["ghi"] = (parts * random.uniform(0.8, 1.2, ROWS)).round(1)
    return rows


def clear_skies(rows: dict[str, Floats], times: Any) -> dict[str, Any]:
    zenith, extra, pascals = rows["zenith"], rows["dni_extra"], rows["pressure"] * 100
    airmass = atmosphere.get_relative_airmass(zenith)
    absolute = atmosphere.get_absolute_airmass(airmass, pascals)
    monthly = clearsky._interpolate_turbidity(np.array(MONTHLY_TURBIDITY), times).to_numpy()
    aerosols = [rows[name] for name in ["aod380", "aod500", "water", "ozone"]]
    bird = clearsky.bird(
        zenith, airmass, *aerosols, pascals, extra, rows["asymmetry"], rows["albedo"]
    )
    return {
        "ineichen": clearsky.ineichen(zenith, absolute, rows["turbidity"], rows["height"], extra),
        "monthly": {"ghi": clearsky.ineichen(zenith, airmass, monthly, 0, extra)["ghi"]},
        "simplified_solis": clearsky.simplified_solis(
            90 - zenith, rows["aod700"], rows["water"], pascals, extra
        ),
        "bird": {name: np.nan_to_num(bird[name]) for name in ["ghi", "dni", "dhi"]},
        "haurwitz": clearsky.haurwitz(pd.Series(zenith)),
    }


def decompositions(rows: dict[str, Floats], times: Any) -> dict[str, Any]:
    ghi, dni, dhi, zenith = (rows[name] for name in ["ghi", "dni", "dhi", "zenith"])
    found_dni = irradiance.complete_irradiance(zenith, ghi, dhi)["dni"]
    return {
        "erbs": irradiance.erbs(ghi, zenith, times),
        "erbs_driesse": irradiance.erbs_driesse(ghi, zenith, times),
        "disc": irradiance.disc(ghi, zenith, times, rows["pressure"] * 100).drop(columns="airmass"),
        "closure": {
            "ghi": irradiance.complete_irradiance(zenith, None, dhi, dni)["ghi"],
            "dhi": irradiance.complete_irradiance(zenith, ghi, None, dni)["dhi"],
            "dni": np.where(zenith > 90, 0, found_dni),
        },
    }


def panels(rows: dict[str, Floats]) -> dict[str, Any]:
    sun = [rows["zenith"], rows["azimuth"]]
    limits = (-rows["max_angle"], rows["max_angle"])
    field = [rows["axis_tilt"], rows["facing"], limits]
    results = {
        "backtracking": tracking.singleaxis(*sun, *field, True, rows["gcr"], rows["slope"]),
        "following": tracking.singleaxis(*sun, *field, False),
        "level": tracking.singleaxis(*sun, 0, 180, (-45, 60)),
    }
    light = [rows[name] for name in ["dni", "ghi", "dhi", "dni_extra"]]
    for model in ["isotropic", "haydavies", "reindl", "perez", "perez-driesse"]:
        parts = irradiance.get_total_irradiance(
            rows["tilt"], rows["facing"], *sun, *light, albedo=rows["albedo"], model=model
        )
        names = (
            ["global", "direct", "diffuse", "ground_diffuse"]
            if model == "isotropic"
            else ["sky_diffuse"]
        )
        results[model.replace("-", "_")] = {name: parts[f"poa_{name}"] for name in names}
    results["isotropic"]["aoi"] = np.where(
        sun[0] > 90, np.nan, irradiance.aoi(rows["tilt"], rows["facing"], *sun)
    )
    return results


def checks(rows: dict[str, Floats]) -> dict[str, Floats]:
    zenith, readings = rows["zenith"], [rows[name] for name in ["ghi", "dhi", "dni"]]
    flags = dict(
        zip(
            ["closure", "diffuse_ratio"],
            qcrad.check_irradiance_consistency_qcrad(zenith, *readings),
            strict=True,
        )
    )
    for limits, name in [("physical", "possible"), ("extreme", "usual")]:
        found = qcrad.check_irradiance_limits_qcrad(zenith, rows["dni_extra"], *readings, limits)
        flags |= {
            f"{part}_{name}": flag for part, flag in zip(["ghi", "dhi", "dni"], found, strict=True)
        }
    return {name: np.asarray(flag, float) for name, flag in flags.items()}


def sunlight(rows: dict[str, Floats], times: Any) -> dict[str, Any]:
    """Return what the `solar` step adds for a site at 40 deg north and 105 deg west."""
    sun = solarposition.spa_python(times, 40, -105, pressure=rows["pressure"] * 100, delta_t=67)
    airmass = atmosphere.get_relative_airmass(sun["apparent_zenith"])
    return {
        "airmass": airmass,
        "airmass_absolute": atmosphere.get_absolute_airmass(airmass, rows["pressure"] * 100),
        "ghi_extra": rows["dni_extra"] * np.cos(np.radians(sun["zenith"])).clip(0),
        "nrel": irradiance.get_extra_radiation(times, 1361, "nrel", delta_t=67),
    }


def models() -> None:
    rows = random_inputs()
    nanos = (
        random_nanos(np.random.default_rng(21), "1990-01-01", "2026-01-01", ROWS) // 10**9 * 10**9
    )
    times = pd.to_datetime(nanos, utc=True)
    rows["dni_extra"] = irradiance.get_extra_radiation(times).to_numpy()
    with np.errstate(all="ignore"):
        results = clear_skies(rows, times) | decompositions(rows, times) | panels(rows)
        results |= {"qc": checks(rows), "sun": sunlight(rows, times)}
    wanted = {
        f"want_{model}_{name.removeprefix('tracker_')}": np.asarray(columns[name])
        for model, columns in results.items()
        for name in columns
    }
    save("expected/irradiance.parquet", {"time": timestamps(nanos, zone="UTC")} | rows | wanted)
