"""Times one Python peer for the Rust benchmarks: NAME [ARGUMENT]... ROWS prints seconds."""

import sys
from typing import Any

import numpy as np
from comparison.setup import DE440, Work, best_seconds


def sites(rows: int) -> list[tuple[float, float]]:
    """The first of those in benches/kernels.rs."""
    spread = (site * 617 % 1000 / 500 - 1 for site in range(rows // 365))
    return [(60 * part, 180 * part) for part in spread]


def satkit_moon(rows: int) -> Work:
    import satkit

    times = [satkit.time.from_unixtime(t) for t in np.linspace(1704067200, 1735603200, rows)]
    return lambda: satkit.jplephem.geocentric_state(satkit.solarsystem.Moon, times)


def skyfield_rise_set(rows: int) -> Work:
    from skyfield import almanac
    from skyfield.api import load, load_file, wgs84

    planets, scales = load_file(DE440), load.timescale()
    year = scales.utc(2024, 1, 1), scales.utc(2024, 12, 31)

    def search(site: Any) -> object:
        finders = almanac.find_risings, almanac.find_settings
        return [find(planets["earth"] + site, planets["sun"], *year) for find in finders]

    return lambda: [search(wgs84.latlon(*site)) for site in sites(rows)]


def pvlib_rise_set(rows: int) -> Work:
    import pandas as pd
    from pvlib.solarposition import sun_rise_set_transit_spa

    days = pd.date_range("2024-01-01", periods=365, tz="UTC")
    return lambda: [sun_rise_set_transit_spa(days, *site) for site in sites(rows)]


def polars_csv_to_parquet(source: str, target: str, _rows: int) -> Work:
    import polars as pl

    return lambda: pl.read_csv(source).write_parquet(target, compression="snappy")


if __name__ == "__main__":
    name, *arguments, rows = sys.argv[1:]
    print(best_seconds(globals()[name](*arguments, int(rows)), 2)[0])
