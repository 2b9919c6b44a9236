"""Times whole jobs against Polars writing as many new columns with no astronomy.

Usage: python benches/jobs.py PATH_TO_SKYMILL [JOB]...

Both use all cores and take turns. Polars is timed eager and lazy, and the faster counts. Files are
in a memory file system if there is one, except for the job `disk`, which writes under `target`.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl
import pyarrow.parquet as pq

PROJECT = Path(__file__).resolve().parents[1]
ROWS = 3_000_000
ROUNDS = int(os.environ.get("SKYMILL_ROUNDS", "15"))
STATE = ["x", "y", "z", "vx", "vy", "vz"]
READINGS = ["GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)"]
FRAME = """[[step]]
op = "frame"
from = "gcrf"
to = "itrf"
position = ["x", "y", "z"]
velocity = ["vx", "vy", "vz"]
unit = "km"
"""


@dataclass
class Job:
    title: str
    pipeline: str
    rows: Callable[[], pl.DataFrame]
    suffix: str = "parquet"
    compression: Literal["snappy", "zstd"] = "snappy"
    # skymill's Zstandard has level 1, and Polars' has level 3 unless this is set.
    polars_level: int | None = None
    is_on_disk: bool = False


def times(start: str, step_micros: int) -> pl.Series:
    micros = np.datetime64(start, "us") + np.arange(ROWS) * np.timedelta64(step_micros, "us")
    return pl.Series("time", micros).dt.replace_time_zone("UTC")


def states() -> pl.DataFrame:
    """A satellite in low orbit, every ten seconds for most of a year."""
    rate, tilt = 1.0459e-3, np.radians(98.4)
    angle = np.arange(ROWS) * 10 * rate
    axes = np.array([[0.6, 0.8, 0], [-0.8 * np.cos(tilt), 0.6 * np.cos(tilt), np.sin(tilt)]])
    position = 7143 * np.column_stack([np.cos(angle), np.sin(angle)]) @ axes
    velocity = 7143 * rate * np.column_stack([-np.sin(angle), np.cos(angle)]) @ axes
    columns = dict(zip(STATE, np.hstack([position, velocity]).T, strict=True))
    return pl.DataFrame({"time": times("2024-01-01", 10_000_000), **columns})


def telemetry() -> pl.DataFrame:
    return (
        states().rename({"time": "epoch"}).with_columns(pl.col("epoch").dt.replace_time_zone(None))
    )


def timestamps() -> pl.DataFrame:
    """Two rows a second, near the epoch of the example's element sets."""
    return times("2006-06-18", 500_000).to_frame()


def weather() -> pl.DataFrame:
    """Twenty years of hours, site after site, with readings that are zero at night."""
    random, hours = np.random.default_rng(1), np.arange(ROWS) % 175_320
    site = np.arange(ROWS) // 175_320
    longitude = random.uniform(-120, -70, site[-1] + 1)[site]
    daylight = np.maximum(-np.cos(np.radians(hours * 15 + longitude)), 0)
    readings = {name: daylight * random.uniform(0, 900, ROWS) for name in READINGS}
    return pl.DataFrame(
        {
            "time": times("2000-01-01", 3_600_000_000).gather(hours),
            "latitude": random.uniform(25, 50, site[-1] + 1)[site],
            "longitude": longitude,
            **readings,
        }
    )


def example(name: str) -> str:
    """An example pipeline without its output."""
    return (PROJECT / "pipelines" / name).read_text().partition("[output]")[0]


SOLAR = example("solar-resource.toml")
ORBIT = f"""[[step]]
op = "orbit"
source = '{PROJECT / "testdata/satellites.tle"}'
satellite = 28057
frame = "itrf"
[[step]]
op = "geodetic"
position = ["orbit_x", "orbit_y", "orbit_z"]
[[step]]
op = "eclipse"
position = ["orbit_x", "orbit_y", "orbit_z"]
"""
JOBS = {
    "telemetry": Job("The six steps of `telemetry.toml`", example("telemetry.toml"), telemetry),
    "frame": Job("`frame`", FRAME, states),
    "zstd": Job("`frame`, with Zstandard", FRAME, states, compression="zstd"),
    "zstd-1": Job(
        "The same, with Polars at our level", FRAME, states, compression="zstd", polars_level=1
    ),
    "csv": Job("`frame`, CSV to CSV", FRAME, states, suffix="csv"),
    "disk": Job("`frame`, onto a disk, both synced", FRAME, states, is_on_disk=True),
    "orbit": Job("`orbit`, `geodetic` and `eclipse`, from timestamps alone", ORBIT, timestamps),
    "solar": Job("The chain of `solar-resource.toml`", SOLAR, weather, compression="zstd"),
    "solar-1": Job(
        "The same, with Polars at our level", SOLAR, weather, compression="zstd", polars_level=1
    ),
}


def stand_ins(rows: pl.DataFrame, answer: pl.Schema) -> list[pl.Expr]:
    """For each new column of skymill's answer, the cheapest expression of the same type."""
    sources = [pl.col(name) for name in STATE + READINGS if name in rows.columns]
    # With no numbers to scale, the time gives some whose digits compress as badly as a state's.
    sources = sources or [(pl.col("time").to_physical() % 5_999_999_977) * 1.234567e-6 - 3600]
    columns = []
    for index, name in enumerate(name for name in answer if name not in rows.columns):
        source = sources[index % len(sources)]
        if answer[name] == pl.Float64:
            column = source * (1.1 + index / 7)
        elif answer[name] == pl.Boolean:
            column = source > 0
        else:
            column = pl.when(source > 0).then(pl.lit("sun")).otherwise(pl.lit("umbra"))
        columns.append(column.alias(name))
    return columns


def contestants(
    job: Job, command: Path, folder: Path, target: Path
) -> dict[str, Callable[[], object]]:
    """Write the job's input, and return skymill's way to do it and Polars' two."""
    rows, source, is_csv = job.rows(), folder / f"in.{job.suffix}", job.suffix == "csv"
    if is_csv:
        rows.write_csv(source)
    else:
        pq.write_table(rows.to_arrow(), source, compression="snappy")
    (folder / "job.toml").write_text(job.pipeline)
    arguments = [str(command), "run", "-q", f"{folder}/job.toml", f"--input={source}"]
    arguments.append(f"--output={target}")
    if not is_csv:
        arguments.append(f"--set=output.compression={job.compression}")

    def skymill() -> None:
        subprocess.run(arguments, check=True)

    skymill()
    scan = pl.scan_csv if is_csv else pl.scan_parquet
    assert scan(target).select(pl.len()).collect().item() == ROWS
    columns = stand_ins(rows, scan(target).collect_schema())

    def sync() -> None:
        """skymill syncs every output, which costs nothing in memory."""
        with target.open("rb") as file:
            os.fsync(file.fileno())

    def eager() -> None:
        if is_csv:
            pl.read_csv(source).with_columns(columns).write_csv(target)
        else:
            table = pl.read_parquet(source).with_columns(columns)
            table.write_parquet(
                target, compression=job.compression, compression_level=job.polars_level
            )
        sync()

    def lazy() -> None:
        query = scan(source).with_columns(columns)
        if is_csv:
            query.sink_csv(target)
        else:
            query.sink_parquet(
                target, compression=job.compression, compression_level=job.polars_level
            )
        sync()

    return {"skymill": skymill, "eager": eager, "lazy": lazy}


def compare(job: Job, command: Path, folder: Path, target: Path) -> str:
    """Return the job's row of the table."""
    ways = contestants(job, command, folder, target)
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    sizes = {}
    for _ in range(ROUNDS):
        for name, work in ways.items():
            # Freeing the last output is no part of anyone's job.
            target.unlink()
            os.sync()
            start = time.perf_counter()
            work()
            seconds[name].append(time.perf_counter() - start)
            sizes[name] = target.stat().st_size
    peer = min(["eager", "lazy"], key=lambda name: min(seconds[name]))
    own_best, peer_best = min(seconds["skymill"]), min(seconds[peer])
    median = statistics.median(seconds["skymill"]) / statistics.median(seconds[peer])
    return (
        f"| {job.title} | {own_best * 1e9 / ROWS:.0f} | {peer_best * 1e9 / ROWS:.0f} "
        f"| {own_best / peer_best:.2f} | {median:.2f} | {sizes['skymill'] / sizes[peer]:.2f} |"
    )


def main(command: Path, names: list[str]) -> None:
    print("| Job | skymill, ns a row | Polars | Time, best | Time, median | File size |")
    print("|---|---|---|---|---|---|")
    (PROJECT / "target").mkdir(exist_ok=True)
    for job in (JOBS[name] for name in names or JOBS):
        with (
            tempfile.TemporaryDirectory(
                dir="/dev/shm" if Path("/dev/shm").is_dir() else None
            ) as ram,
            tempfile.TemporaryDirectory(dir=PROJECT / "target") as disk,
        ):
            target = Path(disk if job.is_on_disk else ram) / f"out.{job.suffix}"
            print(compare(job, command, Path(ram), target), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
