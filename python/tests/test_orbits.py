"""`skymill.propagate`, and SGP4 on a whole catalogue against python-sgp4."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import PROJECT, command

import skymill
import skymill._pipeline

STATE = ["x", "y", "z", "vx", "vy", "vz"]
SETS = PROJECT / "testdata/satellites.tle"
DAYS_FROM_EPOCH = [-7.3, -0.4, 0.0, 0.3, 1.7, 6.1, 25.9]


def test_states_are_skyfields():
    telemetry = pd.read_parquet(PROJECT / "testdata/telemetry.parquet")
    states = skymill.propagate(telemetry["epoch"], SETS, telemetry["satellite"], scale="gps")
    # Skyfield has no corrections to the pole, which turn an orbit by under 1e-8 rad.
    np.testing.assert_allclose(states[STATE], telemetry[STATE], atol=5e-4, rtol=0, equal_nan=False)
    assert list(states.index) == list(telemetry["epoch"])


def test_a_source_and_a_satellite_may_be_given_in_several_ways():
    noon, lines = "2006-06-26T12:00Z", SETS.read_text().splitlines()
    expected = skymill.propagate(noon, SETS, 28057).to_numpy()
    for source, satellite in [
        (str(SETS), "cbers 2"),
        ([SETS], np.int64(28057)),
        (lines[1:3], None),
        ("\n".join(lines), ["28057"]),
    ]:
        assert (skymill.propagate(noon, source, satellite).to_numpy() == expected).all()
    assert len(skymill.propagate(noon, SETS, [28057, "NAVSTAR 53"])) == 2
    with pytest.raises(skymill.DataError, match="max_age"):
        skymill.propagate("2007-01-01", SETS, 28057)
    with pytest.raises(skymill.DataError, match="3 values"):
        skymill.propagate([noon, noon], SETS, [1, 2, 3])
    with pytest.raises(skymill.PipelineError, match="`points` is for states"):
        skymill.propagate(noon, SETS, 28057, points=4)


def test_a_pickled_pipeline_notices_a_changed_source(tmp_path):
    source, lines = tmp_path / "sets.tle", SETS.read_text().splitlines(keepends=True)
    source.write_text("".join(lines[:3]))
    pickled = pickle.dumps(
        skymill.Pipeline.from_dict({"step": [{"op": "orbit", "source": str(source)}]})
    )
    table = pd.DataFrame({"time": pd.to_datetime(["2006-06-26T12:00Z"])})
    assert pickle.loads(pickled).apply(table)["orbit_x"].notna().all()
    source.write_text("".join(lines[3:6]))
    # A new worker has not loaded the pipeline yet.
    skymill._pipeline.from_recipe.cache_clear()
    with pytest.raises(skymill.FileError, match="differ"):
        pickle.loads(pickled).apply(table)


@pytest.fixture(scope="module")
def catalogue():
    """Returns the path of active.tle, and python-sgp4's states, with NaN where it fails."""
    api = pytest.importorskip("sgp4.api")
    if "SKYMILL_REFERENCE_DIR" not in os.environ:
        pytest.skip("needs SKYMILL_REFERENCE_DIR")
    path = Path(os.environ["SKYMILL_REFERENCE_DIR"]) / "catalogue/active.tle"
    lines, rows = path.read_text().splitlines(), []
    for first, second in zip(lines[1::3], lines[2::3], strict=True):
        model = api.Satrec.twoline2rv(first, second)
        midnight = round((model.jdsatepoch - 2440587.5) * 86400)
        for days in DAYS_FROM_EPOCH:
            seconds = round((model.jdsatepochF + days) * 86400)
            error, position, velocity = model.sgp4(model.jdsatepoch, seconds / 86400)
            state = [np.nan] * 6 if error else [*position, *velocity]
            rows.append([midnight + seconds, model.satnum, days, *state])
    table = pd.DataFrame(rows, columns=["time", "satellite", "days", *STATE])
    assert table["satellite"].nunique() == 14_869
    return path, table.assign(time=pd.to_datetime(table["time"], unit="s", utc=True))


def falls_below_the_surface(path, satellite, days):
    """Returns whether python-sgp4 fails at some minute between the set's epoch and `days` on."""
    from sgp4.api import Satrec

    lines = [line for line in path.read_text().splitlines() if line[2:7] == f"{satellite:05}"]
    model = Satrec.twoline2rv(*lines)
    fractions = model.jdsatepochF + np.linspace(0, days, round(abs(days) * 1440))
    return model.sgp4_array(np.full_like(fractions, model.jdsatepoch), fractions)[0].any()


@pytest.mark.parametrize("simd", ["baseline", "neon", "avx2", "avx512"])
def test_the_whole_catalogue_agrees_with_python_sgp4(catalogue, simd, tmp_path, monkeypatch):
    path, expected = catalogue
    expected.to_parquet(tmp_path / "in.parquet")
    (tmp_path / "job.toml").write_text(
        "input.path = 'in.parquet'\noutput.path = 'out.parquet'\nrun.on_invalid = 'null'\n"
        f"[[step]]\nop = 'orbit'\nsource = '{path}'\nframe = 'teme'"
    )
    monkeypatch.setenv("SKYMILL_SIMD", simd)
    command("run", tmp_path / "job.toml")
    out = pd.read_parquet(tmp_path / "out.parquet")
    assert out["orbit_x"][out["x"].isna()].isna().all() and out["x"].isna().any()
    # After a decay python-sgp4 may give numbers again, and we do not.
    for row in out[out["orbit_x"].isna() & out["x"].notna()].itertuples():
        assert falls_below_the_surface(path, row.satellite, row.days), row
    out = out[out["orbit_x"].notna()]
    errors = out[STATE].to_numpy() - out[[f"orbit_{name}" for name in STATE]].to_numpy()
    position_km, velocity_km_s = (
        np.linalg.norm(part, axis=1).max() for part in np.hsplit(errors, 2)
    )
    print(f"worst: {position_km:.1e} km, {velocity_km_s:.1e} km/s in {len(out)} rows")
    assert position_km < 1e-6 and velocity_km_s < 1e-9
