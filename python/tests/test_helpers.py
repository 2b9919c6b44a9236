from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest
from conftest import PROJECT

import skymill


@pytest.mark.parametrize("zone", [None, "America/Denver"])
@pytest.mark.parametrize(
    "keys", [{}, {"altitude": 1830}, {"pressure": 82_000, "temperature": -5}, {"delta_t": 70}]
)
def test_solar_position_stands_in_for_pvlib(zone, keys):
    times = pd.date_range("2024-01-01", periods=3000, freq="173min", tz=zone)
    want = pvlib.solarposition.get_solarposition(times, 39.74, -105.18, **keys)
    got = skymill.solar_position(times, 39.74, -105.18, **keys)
    assert got.notna().all(axis=None)
    pd.testing.assert_frame_equal(got, want, rtol=0, atol=1e-6)


def test_solar_position_takes_one_time_or_a_site_per_time():
    time = pd.Timestamp("2003-10-17T12:30:30-07:00")
    one = skymill.solar_position(time, 39.742476, -105.1786, 1830.14, 82_000, temperature=11)
    assert one["apparent_zenith"].item() == pytest.approx(50.11162, abs=1e-5)
    two = skymill.solar_position([time, time], [39.742476, np.nan], -105.1786)
    assert two["azimuth"].iloc[0] == pytest.approx(194.34024, abs=1e-5)
    assert np.isnan(two["azimuth"].iloc[1])


@pytest.mark.parametrize(
    "day",
    [
        "2019-12-04",
        date(2019, 12, 4),
        *(pd.Timestamp("2019-12-04T23:00", tz=zone) for zone in (None, "UTC", "+11:00")),
    ],
)
def test_sunrise_in_sydney_is_skyfields(day):
    rise = skymill.sun_rise_set(day, -33.8559799094, 151.20666584)["rise"].item()
    assert abs(rise - pd.Timestamp("2019-12-04T05:37:07+11:00")) < pd.Timedelta("2s")


def test_convert_frame_agrees_with_erfa():
    erfa = pd.read_parquet(PROJECT / "testdata/expected/frames.parquet")
    position, velocity = (erfa.filter(regex=f"want_gcrf_{kind}[xyz]") for kind in ("", "v"))
    frames = {"source": "gcrf", "target": "itrf"}
    got = skymill.convert_frame(erfa["tai"], position, velocity, scale="tai", **frames)
    want = erfa.filter(like="want_itrf_")
    np.testing.assert_allclose(got, want, rtol=0, atol=1e-3, equal_nan=False)


def test_body_state_has_the_sun_at_its_perihelion_distance():
    sun = skymill.body_state("2024-01-03T00:39Z", "sun", "earth", unit="au", outputs="distance")
    assert sun["distance"].item() == pytest.approx(0.983307, abs=1e-6)


def test_nothing_is_guessed():
    times = pd.date_range("2024-06-21", periods=3, freq="h", tz="UTC")
    for arguments, phrase in (
        ((["03/04/2024"], 40), "%d/%m"),
        (([1_700_000_000], 40), "bare numbers"),
        ((times, [10, 20]), "`latitude` has the shape"),
        ((times, pd.Series([10, 20, 30], times[::-1])), "reindex"),
    ):
        with pytest.raises(skymill.DataError, match=phrase):
            skymill.solar_position(*arguments, -105)
    masked = skymill.solar_position(times, np.ma.array([10, 20, 30], mask=[0, 1, 0]), -105)
    assert masked["zenith"].isna().tolist() == [False, True, False]
