import numpy as np
import pandas as pd
import pvlib
import pytest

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


@pytest.mark.parametrize("day", ["2019-12-04", "2019-12-04T00:00+11:00"])
def test_sunrise_in_sydney_is_skyfields(day):
    rise = skymill.sun_rise_set(day, -33.8559799094, 151.20666584)["rise"].item()
    assert abs(rise - pd.Timestamp("2019-12-04T05:37:07+11:00")) < pd.Timedelta("2s")


def test_convert_frame_is_vallados_example():
    """Fundamentals of Astrodynamics, example 3-14, whose EOP differ by centimetres."""
    itrf = [-1033.4793830, 7901.2952754, 6380.3565958]
    got = skymill.convert_frame("2004-04-06T07:51:28.386009Z", itrf, source="itrf", target="gcrf")
    assert got.iloc[0].tolist() == pytest.approx([5102.508958, 6123.011401, 6378.136928], abs=1e-4)


def test_body_state_has_the_sun_at_its_perihelion_distance():
    sun = skymill.body_state("2024-01-03T00:39Z", "sun", "earth", unit="au", outputs="distance")
    assert sun["distance"].item() == pytest.approx(0.983307, abs=1e-6)
