"""The examples' inputs, and small files as other programs write them."""

import subprocess
import sys
from datetime import datetime
from decimal import Decimal
from importlib.resources import files
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pvlib.iotools import read_tmy3
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs

from .common import (
    DE440,
    IERS,
    PVLIB_DATA,
    SECOND_NS,
    TESTDATA,
    Integers,
    nanos,
    save,
    timestamps,
    two_part_jd,
    vector,
)

SATELLITES = {"CBERS 2": "28057", "NAVSTAR 53": "28129", "MOLNIYA 2-14": "08195"}


def orbit(number: str, gps_ns: Integers) -> Any:
    lines = (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines()
    times = load.timescale().tai_jd(*two_part_jd(gps_ns + 19 * SECOND_NS))
    return EarthSatellite(*(line[:69] for line in lines if line[2:7] == number)).at(times)


def navigation_orbit() -> None:
    """NAVSTAR 53 (PRN 22) as a minimal SP3-c file."""
    gps_ns = nanos("2006-06-26") + np.arange(96) * 900 * SECOND_NS
    lines = [
        "#cP2006  6 26  0  0  0.00000000      96 ORBIT WGS84 EXT  TLE",
        "## 1381  86400.00000000   900.00000000 53912 0.0000000000000",
        "+    1   G22",
        "%c G  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* Propagated from an element set: good to a few km",
    ]
    for step, (x, y, z) in enumerate(orbit("28129", gps_ns).frame_xyz(itrs).km.T):
        lines.append(f"*  2006  6 26 {step // 4:2} {step % 4 * 15:2}  0.00000000")
        lines.append(f"PG22{x:14.6f}{y:14.6f}{z:14.6f} 999999.999999")
    (TESTDATA / "navstar-53.sp3").write_text("\n".join([*lines, "EOF\n"]))


def telemetry() -> None:
    gps_ns = nanos("2006-06-26") + np.arange(720) * 120 * SECOND_NS
    orbits = [orbit(number, gps_ns) for number in SATELLITES.values()]
    position = np.stack([orbit.position.km.T for orbit in orbits], 1).reshape(-1, 3)
    velocity = np.stack([orbit.velocity.km_per_s.T for orbit in orbits], 1).reshape(-1, 3)
    epoch = timestamps(np.repeat(gps_ns, len(orbits)) // 1000, "us")
    columns = {"epoch": epoch, "satellite": list(SATELLITES) * len(gps_ns)}
    save(
        "telemetry.parquet",
        columns | vector("", position.round(6)) | vector("v", velocity.round(9)),
    )


def station_year() -> None:
    weather, _ = read_tmy3(PVLIB_DATA / "703165TY.csv")
    names = ["ghi", "dni", "dhi", "temp_air", "pressure"]
    time = pa.array(weather.index.as_unit("ms")).cast(pa.timestamp("ms", "-09:00"))
    table = pa.table({"time": time} | {name: weather[name].to_numpy(np.float32) for name in names})
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_file(TESTDATA / "sand-point.arrow", table.schema, options=options) as writer:
        writer.write_table(table)
    first_days = (PVLIB_DATA / "703165TY.csv").read_text().splitlines(keepends=True)[:74]
    (TESTDATA / "sand-point-tmy3.csv").write_text("".join(first_days))


def gps_week() -> None:
    save("gps-week.parquet", {"week": [1930] * 8, "seconds": 15.5 + np.arange(8) / 2})


def other_writers() -> None:
    table = pa.table(
        {
            "time": timestamps(np.arange(6) * 3600 + 1_700_000_000, "s", "Europe/Berlin").cast(
                pa.timestamp("ms", "Europe/Berlin")
            ),
            "lat": pa.array([Decimal("52.52"), None, *[Decimal("-33.9")] * 4], pa.decimal128(5, 2)),
            "site": pa.array(["a", "b", None, "c", "a", "d"]).dictionary_encode(),
            "tags": [["x"], [], None, ["y", None], ["z"], []],
            "place": [{"id": row, "parts": [row, 1.5]} if row != 2 else None for row in range(6)],
            "notes": pa.array([[("k", row)] for row in range(6)], pa.map_(pa.string(), pa.int8())),
        }
    )
    for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd"):
        pq.write_table(table, TESTDATA / f"files/nested-{codec}.parquet", 4, compression=codec)
    spark = pa.table({"time": [datetime(1500, 3, 4, 5, 6, 7, 8), None, datetime(2500, 1, 1)]})
    pq.write_table(
        spark,
        TESTDATA / "files/int96.parquet",
        use_deprecated_int96_timestamps=True,
        store_schema=False,
    )


def reference_excerpts() -> None:
    excerpt = [sys.executable, "-m", "jplephem", "excerpt", "2016/12/20", "2017/1/10"]
    target = TESTDATA / "files/de440-2017.bsp"
    subprocess.run([*excerpt, str(DE440), str(target)], check=True, capture_output=True)
    for source, name, mjd in (
        ("finals2000A.all", "finals2000A-2017.txt", slice(7, 15)),
        ("eopc04.1962-now", "eopc04-2017.txt", slice(16, 26)),
    ):
        lines = (IERS / source).read_text().splitlines(keepends=True)
        kept = (line for line in lines if line[0] == "#" or 57745 <= float(line[mjd]) <= 57765)
        (TESTDATA / "files" / name).write_text("".join(kept))
