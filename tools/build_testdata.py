"""Rebuild testdata/ with outside tools. See testdata/README.md."""

from expected import (
    almanac,
    ephemerides,
    frames,
    irradiance,
    operations,
    orbits,
    samples,
    solar,
    times,
)

if __name__ == "__main__":
    frames.frames()
    frames.geodesy()
    solar.angles()
    solar.report_fields()
    solar.intervals()
    irradiance.models()
    ephemerides.states()
    ephemerides.shadows()
    times.leap_sweep()
    times.delta_t()
    almanac.rise_and_set()
    almanac.moon_and_seasons()
    orbits.states()
    orbits.example_sets()
    orbits.housekeeping()
    operations.passes()
    operations.elements()
    operations.attitudes()
    operations.example_attitude()
    samples.telemetry()
    samples.navigation_orbit()
    samples.station_year()
    samples.gps_week()
    samples.other_writers()
    samples.reference_excerpts()
