"""Times a Parquet job with one `compute` and one `filter` against Polars doing the same.

Usage: python benches/expressions.py PATH_TO_SKYMILL [ROWS]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

ROUNDS = 9
PIPELINE = """
input.path = "in.parquet"
output = { path = "skymill.parquet", compression = "snappy" }

[[step]]
op = "compute"
columns = { radius = "sqrt(x * x + y * y + z * z)" }

[[step]]
op = "filter"
where = "radius > 6150 AND z IS NOT NULL"
"""
RADIUS = (pl.col("x") * pl.col("x") + pl.col("y") * pl.col("y") + pl.col("z") * pl.col("z")).sqrt()
CONDITION = (pl.col("radius") > 6150) & pl.col("z").is_not_null()


def write_input(path: Path, rows: int) -> None:
    """Write times and random states, of which the filter keeps about half."""
    random = np.random.default_rng(1)
    time_column = np.datetime64("2024-01-01", "us") + np.arange(rows) * np.timedelta64(1, "s")
    states = {name: random.normal(0, 4000, rows) for name in ["x", "y", "z", "vx", "vy", "vz"]}
    pl.DataFrame({"time": time_column, **states}).write_parquet(path, compression="snappy")


def contestants(command: Path, folder: Path) -> dict[str, Callable[[], object]]:
    """Return each way to do the job. skymill's includes starting its process."""
    source, target = folder / "in.parquet", folder / "polars.parquet"

    def eager() -> None:
        frame = pl.read_parquet(source).with_columns(radius=RADIUS).filter(CONDITION)
        frame.write_parquet(target, compression="snappy")

    def lazy() -> None:
        frame = pl.scan_parquet(source).with_columns(radius=RADIUS).filter(CONDITION)
        frame.sink_parquet(target, compression="snappy")

    def skymill() -> None:
        subprocess.run([command, "run", folder / "job.toml", "--quiet"], check=True)

    return {"skymill": skymill, "Polars, eager": eager, "Polars, lazy": lazy}


def main(command: Path, rows: int) -> None:
    """Print each contestant's best time, and skymill's ratio to the fastest peer."""
    memory_folder = Path("/dev/shm")
    with tempfile.TemporaryDirectory(dir=memory_folder if memory_folder.is_dir() else None) as name:
        folder = Path(name)
        write_input(folder / "in.parquet", rows)
        (folder / "job.toml").write_text(PIPELINE)
        jobs = contestants(command, folder)
        best_seconds = dict.fromkeys(jobs, float("inf"))
        for _ in range(ROUNDS):
            for contestant, job in jobs.items():
                # Freeing the last round's output is no part of the job.
                by = "skymill" if contestant == "skymill" else "polars"
                (folder / f"{by}.parquet").unlink(missing_ok=True)
                start = time.perf_counter()
                job()
                best_seconds[contestant] = min(
                    best_seconds[contestant], time.perf_counter() - start
                )
        assert_frame_equal(
            *(pl.read_parquet(folder / f"{by}.parquet") for by in ["skymill", "polars"])
        )
    for contestant, seconds in best_seconds.items():
        print(f"{contestant}: {seconds / rows * 1e9:.1f} ns a row")
    own_seconds = best_seconds.pop("skymill")
    print(f"skymill is {min(best_seconds.values()) / own_seconds:.2f} times as fast as Polars")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 5_000_000)
