"""`Pipeline.apply` on xarray Datasets."""

import os
import tracemalloc
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import skymill

GRIDS = Path(os.environ.get("SKYMILL_REFERENCE_DIR", "")) / "grids"
pytestmark = pytest.mark.filterwarnings("ignore:.*a time with no zone")
SOLAR = {"op": "solar", "latitude": "lat", "longitude": "lon"}
STEPS = [
    SOLAR | {"pressure": "sp", "outputs": ["apparent_zenith", "above_horizon"]},
    {"op": "clear_sky", "linke_turbidity": 3},
]


def apply(steps, table, **tables):
    return skymill.Pipeline.from_dict({"step": steps} | tables).apply(table)


def grid(time_count=30, lat_count=5):
    coords = {
        "time": pd.date_range("2024-06-01", periods=time_count, freq="h"),
        "lat": ("lat", np.linspace(-60, 60, lat_count, dtype="f4"), {"units": "degrees_north"}),
        "lon": np.arange(0, 360, 30),
    }
    pressures = np.linspace(7e4, 1e5, 12 * lat_count * time_count).reshape(
        12, time_count, lat_count
    )
    return xr.Dataset(
        {"sp": (("lon", "time", "lat"), pressures, {"units": "Pa"})}, coords, {"title": "a"}
    )


def test_cells_are_the_rows_of_a_table():
    source = grid(time_count=5000)
    out = apply(STEPS, source)
    rows = source.to_dataframe(out.sp.dims).reset_index()
    want = apply(STEPS, rows.assign(sp=rows.sp / 100))
    for name in ["sun_apparent_zenith", "sun_above_horizon", "clear_ghi"]:
        assert out[name].dims == source.sp.dims
        np.testing.assert_allclose(
            out[name].values.ravel(), want[name].astype(float), 1e-12, 1e-12, equal_nan=False
        )
    assert (out.clear_ghi.units, out.sun_apparent_zenith.units) == ("W m-2", "degree")
    xr.testing.assert_identical(out[["sp"]], source)
    assert (
        apply(
            [SOLAR, {"op": "decompose", "ghi": "clear_ghi"}], out.drop_vars("sun_apparent_zenith")
        ).erbs_dni.max()
        > 500
    )


@pytest.mark.parametrize("steps", [STEPS, [SOLAR | {"outputs": "zenith"}]])
def test_dask_keeps_it_lazy(steps, dask_client):
    def refuse(*arguments, **keywords):
        raise AssertionError("something was computed")

    with dask.config.set(scheduler=refuse):
        out = apply(steps, grid().chunk(time=7, lat=2))
    assert all(variable.chunksizes["time"][0] == 7 for variable in out.data_vars.values())
    xr.testing.assert_identical(out.compute(), apply(steps, grid()))


def test_coordinates_are_not_copied_out_in_full():
    source = grid(time_count=2000, lat_count=200).drop_vars("sp")
    tracemalloc.start()
    out = apply([SOLAR | {"outputs": "zenith"}], source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * out.sun_zenith.nbytes


def test_what_cannot_be_right_is_refused():
    with pytest.raises(skymill.PipelineError, match="keeps its shape"):
        apply([{"op": "filter", "where": "lat > 0"}], grid())
    packed = grid()
    packed.sp.attrs["scale_factor"] = 2
    with pytest.raises(skymill.DataError, match="decode_cf"):
        apply(STEPS, packed)
    with pytest.raises(skymill.PipelineError, match="degrees_north"):
        apply([SOLAR | {"longitude": "lat"}], grid())


def test_calendars_of_climate_models():
    with pytest.warns(skymill.SkymillWarning, match="noleap"):
        out = apply(STEPS, grid().convert_calendar("noleap"))
    np.testing.assert_array_equal(out.clear_ghi, apply(STEPS, grid()).clear_ghi)
    with pytest.raises(skymill.DataError, match="convert_calendar"):
        apply(STEPS, grid().convert_calendar("360_day", align_on="date"))


@pytest.mark.skipif(not GRIDS.is_dir(), reason="needs SKYMILL_REFERENCE_DIR")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["cmip6_rsds.nc", "era5_2t_1.nc", "era5_valdivia_accum.nc"])
@pytest.mark.parametrize("opening", [{}, {"chunks": {}}, {"decode_times": False}])
def test_published_grids_agree_with_pvlib(name, opening):
    import pvlib

    with xr.open_dataset(GRIDS / name, **opening) as source:
        time, lat, lon = list(source.data_vars.values())[-1].dims
        out = apply(
            [{"op": "solar", "latitude": lat, "longitude": lon}], source, time={"column": time}
        )
        cell = xr.decode_cf(out).isel({lat: 1, lon: 2}).load()
    want = pvlib.solarposition.spa_python(cell.indexes[time], float(cell[lat]), float(cell[lon]))
    np.testing.assert_allclose(cell.sun_zenith, want.zenith, 0, 0.004, equal_nan=False)
