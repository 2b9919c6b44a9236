"""Times the `orbit` step against astroz and SciPy, on one core of a Linux machine.

Usage: python benches/orbits.py PATH_TO_SKYMILL CATALOGUE.tle

The catalogue has three lines a set, as CelesTrak's group "active" has.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from astroz.api import Satrec, SatrecArray
from scipy.interpolate import make_interp_spline

ROUNDS = 7
UNIX_JD = 2_440_587.5
STATE = ["x", "y", "z", "vx", "vy", "vz"]
# A peer may be faster on parts that stay in the cache, so it is timed both ways.
PART_COUNTS = (1, 60)


@dataclass
class Contest:
    """One job: the rows, the step's keys, and a peer's way to give positions at some times."""

    name: str
    unix_seconds: Any
    satellites: list[int]
    keys: str
    peer: Callable[[Any], Any]


def sgp4_contest(name: str, sets: list[list[str]], time_count: int, folder: Path) -> Contest:
    """Propagate each of `sets` to the same times, over the day after the first one's epoch."""
    path = folder / f"{name}.tle"
    path.write_text("".join("\n".join(lines) + "\n" for lines in sets))
    models = [Satrec.twoline2rv(*lines) for lines in sets]
    propagate = models[0].sgp4_array if len(models) == 1 else SatrecArray(models).sgp4
    midnight_jd = models[0].jdsatepoch
    midnight = (midnight_jd - UNIX_JD) * 86_400

    def astroz(seconds: Any) -> Any:
        _, position, _ = propagate(
            np.full(len(seconds), midnight_jd), (seconds - midnight) / 86_400
        )
        return position if len(models) == 1 else position.transpose(1, 0, 2)

    seconds = midnight + np.arange(time_count) * (86_400 // time_count or 1 / 16)
    numbers = [model.satnum for model in models]
    return Contest(name, seconds, numbers, f"source = '{path}'", astroz)


def interpolation_contest(lines: list[str], folder: Path) -> Contest:
    """Interpolate a million sorted times in a day of states that are 10 s apart."""
    model = Satrec.twoline2rv(*lines)
    offsets = np.arange(8641) * 10.0
    _, *vectors = model.sgp4_array(np.full(len(offsets), model.jdsatepoch), offsets / 86_400)
    seconds, states = (model.jdsatepoch - UNIX_JD) * 86_400 + offsets, np.hstack(vectors)
    columns = {"time": timestamps(seconds)} | dict(zip(STATE, states.T, strict=True))
    pq.write_table(pa.table(columns), folder / "states.parquet")
    spline = make_interp_spline(seconds, states, k=7)
    keys = (
        f"source = {{ path = '{folder}/states.parquet', position = {STATE[:3]}, "
        f"velocity = {STATE[3:]}, frame = 'teme', unit = 'km' }}"
    )
    rows = seconds[0] + np.arange(1_000_000) / 16
    return Contest("interpolation", rows, [0], keys, lambda part: spline(part)[:, :3])


def timestamps(unix_seconds: Any) -> pa.Array:
    return pa.array(np.round(unix_seconds * 1e6).astype(np.int64), pa.timestamp("us", "UTC"))


def write_job(contest: Contest, folder: Path) -> None:
    """Write the rows, with every satellite at each time, and the pipeline."""
    times = timestamps(np.repeat(contest.unix_seconds, len(contest.satellites)))
    satellites = np.tile(contest.satellites, len(contest.unix_seconds))
    pq.write_table(pa.table({"time": times, "satellite": satellites}), folder / "in.parquet")
    (folder / "job.toml").write_text(
        "input.path = 'in.parquet'\noutput.path = 'out.parquet'\nrun.on_invalid = 'null'\n"
        f"[[step]]\nop = 'orbit'\nframe = 'teme'\n{contest.keys}"
    )


def step_seconds(command: Path, folder: Path) -> float:
    """Run the job, and return the time in its step, which includes preparing each element set."""
    report = folder / "report.json"
    arguments = ["run", str(folder / "job.toml"), "--threads=1", "--quiet", f"--report={report}"]
    subprocess.run([command, *arguments], check=True)
    return float(json.loads(report.read_text())["steps"][0]["seconds"])


def peer_seconds(contest: Contest, part_count: int) -> float:
    parts = np.array_split(contest.unix_seconds, part_count)
    start = time.perf_counter()
    for part in parts:
        contest.peer(part)
    return time.perf_counter() - start


def compare(contest: Contest, command: Path, folder: Path) -> None:
    """Print the best times, their ratio, and the median distance between the answers."""
    write_job(contest, folder)
    own, peer = float("inf"), float("inf")
    for _ in range(ROUNDS):
        own = min(own, step_seconds(command, folder))
        peer = min(peer, *(peer_seconds(contest, count) for count in PART_COUNTS))
    out = pq.read_table(folder / "out.parquet")
    positions = np.column_stack([out[f"orbit_{axis}"].to_numpy() for axis in "xyz"])
    distances = np.linalg.norm(
        positions - contest.peer(contest.unix_seconds).reshape(-1, 3), axis=1
    )
    print(
        f"{contest.name}: {own / len(out) * 1e9:.1f} ns a row against {peer / len(out) * 1e9:.1f}, "
        f"{peer / own:.2f} times as fast, {np.nanmedian(distances) * 1e3:.1e} m apart"
    )


def main(command: Path, catalogue: Path) -> None:
    # astroz starts threads of its own.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    lines = catalogue.read_text().splitlines()
    sets = [list(pair) for pair in zip(lines[1::3], lines[2::3], strict=True)]
    near = [pair for pair in sets if not Satrec.twoline2rv(*pair).is_deep_space]
    deep = [pair for pair in sets if Satrec.twoline2rv(*pair).is_deep_space]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for contest in [
            sgp4_contest("near Earth, 1 x 1,000,000", near[:1], 1_000_000, folder),
            sgp4_contest("near Earth, 2,000 x 500", near[:2000], 500, folder),
            sgp4_contest("deep space, 1 x 1,000,000", deep[-1:], 1_000_000, folder),
            sgp4_contest("deep space, 500 x 2,000", deep[:500], 2000, folder),
            interpolation_contest(near[0], folder),
        ]:
            compare(contest, command, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
