"""Times skymill and the peers, and checks that their answers agree."""

import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from .setup import Array, Entry, Work, best_seconds

STEPS = {
    "frame": """op = "frame"
from = "gcrf"
to = "itrf"
position = ["x", "y", "z"]
velocity = ["vx", "vy", "vz"]
unit = "km"
""",
    "solar": 'op = "solar"\nlatitude = "lat"\nlongitude = "lon"\n',
    "moon": 'op = "ephemeris"\ntarget = "moon"\ncenter = "earth"\n',
}
NEW_COLUMNS = {
    "frame": [f"itrf_{name}" for name in ("x", "y", "z", "vx", "vy", "vz")],
    "solar": ["sun_zenith", "sun_apparent_zenith", "sun_azimuth"],
    "moon": [f"moon_{name}" for name in ("x", "y", "z", "vx", "vy", "vz")],
}


def table(micros: Array, sites: int | None = None) -> pa.Table:
    """Random states; random sites, or `sites` of them in turn."""
    random, rows = np.random.default_rng(1), len(micros)
    limits = {"x": 4e4, "y": 4e4, "z": 4e4, "vx": 7, "vy": 7, "vz": 7, "lat": 89, "lon": 179}
    columns = {name: random.uniform(-limit, limit, rows) for name, limit in limits.items()}
    if sites:
        columns |= {name: np.resize(columns[name][:sites], rows) for name in ("lat", "lon")}
    return pa.table({"time": pa.array(micros, pa.timestamp("us", "UTC"))} | columns)


def write_arrow(rows: pa.Table, path: Path) -> Path:
    with pa.ipc.new_file(path, rows.schema) as writer:
        writer.write_table(rows)
    return path


@dataclass
class Contest:
    command: str
    contestant: str
    folder: Path
    lines: list[str] = field(default_factory=list)

    def rust(self, name: str, rows: pa.Table, simd: str = "") -> tuple[float, Array]:
        """Nanoseconds a row, and the first three columns of the answer."""
        paths = write_arrow(rows, self.folder / "rows.arrow"), self.folder / "answer.arrow"
        environment = os.environ | {"SKYMILL_SIMD": simd}
        printed = subprocess.check_output([self.contestant, name, *paths], env=environment)
        answer = pa.ipc.open_file(paths[1]).read_all()
        return float(printed) * 1e9 / len(rows), np.column_stack(answer.columns[:3])

    def nanos(self, name: str, rows: pa.Table, simd: str = "") -> float:
        return self.rust(name, rows, simd)[0]

    def peer(
        self,
        label: tuple[str, str],
        entry: Callable[[pa.Table], Entry] | tuple[float, Array],
        rows: pa.Table,
        ours: Array,
        tolerance: float,
    ) -> float:
        """Adds a line for the peer. Its answer must be within `tolerance` km or deg of ours."""
        if isinstance(entry, tuple):
            nanos, answer = entry
        else:
            prepared = entry(rows)
            seconds, result = best_seconds(prepared.work)
            nanos, answer = seconds * 1e9 / len(rows), prepared.answer(result)
        answer = answer.reshape(len(rows), -1)
        worst = np.linalg.norm(answer - ours[: len(rows), : answer.shape[1]], axis=1).max()
        if not worst <= tolerance:
            raise SystemExit(f"{label} differs from skymill by {worst:g}, more than {tolerance:g}")
        unit = "km" if answer.shape[1] == 3 else "deg"
        self.lines.append(f"| {label[0]} | {label[1]} | 1 | {nanos:,.0f} | {worst:.0e} {unit} |")
        return nanos

    def process_seconds(self, pipeline: str, *arguments: str | Path, repeats: int = 9) -> float:
        """From start to exit, with standard output discarded."""
        (self.folder / "job.toml").write_text(pipeline)
        command: list[str | Path] = [
            self.command,
            "run",
            "-q",
            self.folder / "job.toml",
            *arguments,
        ]
        return writing_seconds(lambda: run(command), self.folder / "out.parquet", repeats)


def writing_seconds(work: Work, output: Path, repeats: int) -> float:
    """The last output is deleted first, because freeing it is no part of anyone's job."""

    def once() -> float:
        output.unlink(missing_ok=True)
        return best_seconds(work, 1)[0]

    return min(once() for _ in range(repeats))


def run(command: list[str | Path]) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
