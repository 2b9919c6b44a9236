"""Times Ineichen, Erbs, tracker and Perez against pvlib on NumPy arrays, on one thread.

Usage: python benches/irradiance.py PATH_TO_SKYMILL
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from pvlib import atmosphere, clearsky, irradiance, solarposition, tracking

ROUNDS = 5
ROWS = 525_600
PIPELINE = """
input.path = "in.parquet"
output.path = "out.parquet"

[[step]]
op = "solar"
latitude = 40
longitude = -105
delta_t = 67
delta_ut1 = 0

[[step]]
op = "clear_sky"
linke_turbidity = 3

[[step]]
op = "decompose"
ghi = "clear_ghi"

[[step]]
op = "tracker"
axis_azimuth = 180

[[step]]
op = "plane"
ghi = "clear_ghi"
dni = "erbs_dni"
dhi = "erbs_dhi"
surface_tilt = "tracker_surface_tilt"
surface_azimuth = "tracker_surface_azimuth"
"""


def pvlib_chain(sun: dict[str, Any], days: Any) -> Any:
    """Return the irradiance on the panel."""
    apparent, azimuth, extra = sun["apparent_zenith"], sun["azimuth"], sun["dni_extra"]
    airmass = atmosphere.get_relative_airmass(apparent)
    ghi = clearsky.ineichen(apparent, atmosphere.get_absolute_airmass(airmass), 3, 0, extra)["ghi"]
    parts = irradiance.erbs(ghi, sun["zenith"], days)
    panel = tracking.singleaxis(apparent, azimuth, axis_azimuth=180)
    angles = [panel["surface_tilt"], panel["surface_azimuth"], apparent, azimuth]
    return irradiance.get_total_irradiance(
        *angles, parts["dni"], ghi, parts["dhi"], extra, airmass, model="perez"
    )["poa_global"]


def main(command: Path) -> None:
    times = pd.date_range("2024-01-01", periods=ROWS, freq="min", tz="UTC")
    days = times.day_of_year.to_numpy()
    own, peer = [], []
    with tempfile.TemporaryDirectory() as name, np.errstate(all="ignore"):
        folder = Path(name)
        pd.DataFrame({"time": times}).to_parquet(folder / "in.parquet")
        (folder / "job.toml").write_text(PIPELINE)
        for _ in range(ROUNDS):
            subprocess.run(
                [command, "run", "job.toml", "--threads=1", "--quiet", "--report=report.json"],
                check=True,
                cwd=folder,
            )
            steps = [
                step["seconds"]
                for step in json.loads((folder / "report.json").read_text())["steps"]
            ]
            own.append([sum(steps[1:]), sum(steps)])
            start = time.perf_counter()
            position = solarposition.spa_python(times, 40, -105, delta_t=67)
            sun = {name: values.to_numpy() for name, values in position.items()}
            sun["dni_extra"] = irradiance.get_extra_radiation(days)
            middle = time.perf_counter()
            want = pvlib_chain(sun, days)
            peer.append([time.perf_counter() - middle, time.perf_counter() - start])
        got = pq.read_table(folder / "out.parquet")["poa_global"].to_numpy()
    np.testing.assert_allclose(got.sum(), np.nansum(want), rtol=1e-7, equal_nan=False)
    for work, mine, theirs in zip(
        ["the chain", "with the Sun"], np.min(own, 0), np.min(peer, 0), strict=True
    ):
        print(
            f"{work}: {mine / ROWS * 1e9:.1f} ns a row against {theirs / ROWS * 1e9:.0f}, "
            f"{theirs / mine:.1f} times as fast"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
