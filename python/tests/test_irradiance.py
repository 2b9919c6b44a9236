"""The irradiance steps on published files, against pvlib and those files' own columns."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import skymill

REFERENCE = Path(os.environ.get("SKYMILL_REFERENCE_DIR", "")) / "solar"
READINGS = {"ghi": "ghi", "dni": "dni", "dhi": "dhi"}
PANEL = {"surface_tilt": 40, "surface_azimuth": 180}

pytestmark = [
    pytest.mark.skipif(not REFERENCE.is_dir(), reason="needs SKYMILL_REFERENCE_DIR"),
    pytest.mark.filterwarnings("ignore"),
]


def apply(steps, frame):
    return skymill.Pipeline.from_dict({"step": steps}).apply(frame)


def site_step(meta):
    return {"op": "solar", "latitude": meta["latitude"], "longitude": meta["longitude"]}


def rms(errors):
    return float(np.sqrt(np.mean(np.square(np.asarray(errors)))))


def read_weather(name):
    if name.endswith(".dat"):
        frame, meta = pvlib.iotools.read_surfrad(str(REFERENCE / name))
        return frame, meta | {"longitude": -meta["longitude"]}
    if name.endswith(".epw"):
        return pvlib.iotools.read_epw(REFERENCE / name)
    return pvlib.iotools.read_tmy3(REFERENCE / name, map_variables=True)


@pytest.mark.skipif(pvlib.__version__ < "0.16", reason="earlier releases have other limits")
@pytest.mark.parametrize(
    "name", ["723170TYA.CSV", "tmy_45.000_8.000_2005_2023.epw", "surfrad-slv16001.dat"]
)
def test_weather_files_agree_with_pvlib(name):
    frame, meta = read_weather(name)
    frame = frame[list(READINGS)].dropna().astype(float).tz_convert("UTC")
    models = ["isotropic", "haydavies", "reindl", "perez", "perez_driesse"]
    splits = ["erbs", "erbs_driesse", "disc"]
    steps = [
        site_step(meta),
        *({"op": "decompose", "model": model, "ghi": "ghi"} for model in splits),
    ]
    steps += [
        {"op": "plane", "model": model, "prefix": f"{model}_"} | READINGS | PANEL
        for model in models
    ]
    out = apply(steps, frame)
    for model in splits:
        want = getattr(pvlib.irradiance, model)(out.ghi, out.sun_zenith, out.index).dni
        np.testing.assert_allclose(out[f"{model}_dni"], want, 1e-9, 1e-9, equal_nan=False)
    light = [out.dni, out.ghi, out.dhi, pvlib.irradiance.get_extra_radiation(out.index)]
    for model in models:
        want = pvlib.irradiance.get_total_irradiance(
            *PANEL.values(),
            out.sun_apparent_zenith,
            out.sun_azimuth,
            *light,
            model=model.replace("_", "-"),
        ).poa_global
        got = out[f"{model}_global"]
        assert got.notna().all() and want.notna().mean() > 0.9
        np.testing.assert_allclose(got[want.notna()], want.dropna(), 1e-9, 1e-9)


def test_ghi_extra_agrees_with_tmy3():
    frame, meta = read_weather("723170TYA.CSV")
    out = apply(
        [site_step(meta) | {"interval": "1h", "label": "end", "outputs": "ghi_extra"}], frame
    )
    assert rms(out.sun_ghi_extra - out.ghi_extra) < 1.5


def test_bird_agrees_with_nrels_sheet():
    sheet = pd.read_csv(REFERENCE / "BIRD_08_16_2012.csv", skiprows=1).dropna(subset="ETR")
    sheet = sheet[sheet["Air Mass"] > 0]
    step = {
        "op": "clear_sky",
        "model": "bird",
        "zenith": "Zenith Ang",
        "airmass": "Air Mass",
        "dni_extra": "ETR",
    }
    out = apply(
        [step | {"aod380": 0.15, "aod500": 0.1, "precipitable_water": 1.5, "pressure": 840}], sheet
    )
    assert len(out) > 10
    # The sheet takes sea level as 1013 hPa, and rounds the weight of aod380 to 0.2758.
    for name, own in [("ghi", "Global Hz"), ("dni", "Direct Beam"), ("dhi", "Dif Hz")]:
        np.testing.assert_allclose(out[f"clear_{name}"], out[own], 2e-4, equal_nan=False)


def test_the_sunlit_part_gains_on_measured_hours():
    """Print the errors with `pytest -s`. The truth is the mean of the 5-minute readings."""
    frame = pd.read_csv(REFERENCE / "irradiance_RMIS_NREL.csv", index_col=0, parse_dates=True)
    frame = frame.rename(columns=lambda name: name.removeprefix("irradiance_").split("__")[0])
    frame = frame[[*READINGS, "poa"]].tz_localize("Etc/GMT+7")
    hours = (
        frame.resample("h", closed="right")
        .agg(lambda hour: hour.mean() if hour.count() == 12 else np.nan)
        .dropna()
    )
    solar = {"op": "solar", "latitude": 39.7407, "longitude": -105.1686}
    hourly = solar | {"interval": "1h", "label": "start", "outputs": "sunlit_fraction"}
    steps = [
        {"op": "decompose", "ghi": "ghi"},
        {"op": "tracker", "axis_azimuth": 180, "backtrack": False},
        {
            "op": "plane",
            "surface_tilt": "tracker_surface_tilt",
            "surface_azimuth": "tracker_surface_azimuth",
        }
        | READINGS,
    ]
    estimated = {"dni": "erbs_dni", "dhi": "erbs_dhi", "prefix": "from_ghi_"}
    steps.append(steps[-1] | estimated)
    fine = apply([solar | {"interval": "5min", "label": "end"}, *steps], frame.dropna())
    hours["tracked"] = fine.poa_global.resample("h", closed="right").mean()
    sunlit = apply([hourly, *steps], hours)
    middle = apply([solar, *steps], hours.shift(30, freq="min"))
    is_edge = sunlit.sun_sunlit_fraction.between(0, 1, inclusive="neither").to_numpy()
    for got, want in [
        ("erbs_dni", "dni"),
        ("from_ghi_global", "tracked"),
        ("poa_global", "tracked"),
    ]:
        errors = [rms((out[got] - out[want])[is_edge]) for out in (sunlit, middle)]
        print(f"{got}, {is_edge.sum()} hours: {errors[0]:.1f} W/m2, {errors[1]:.1f} by the middle")
        # From three measured components, the middle loses nothing in these six hours.
        assert errors[0] < errors[1] or got == "poa_global"
