"""Times skymill and the peers, and checks that their answers agree."""

import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from .setup import Array, Entry, Work, best_seconds

Timer = Callable[[], float]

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
    """Contestants are entered under a name, and timed later in turns, with one try a round each."""

    command: str
    contestant: str
    folder: Path
    timers: dict[str, Timer] = field(default_factory=dict)
    # Each peer's threads, and its largest difference from skymill.
    peers: dict[str, tuple[int, str]] = field(default_factory=dict)

    def enter(self, name: str, work: Work, rows: int) -> None:
        self.timers[name] = lambda: best_seconds(work, 1)[0] * 1e9 / rows

    def rust(self, name: str, job: str, rows: pa.Table, simd: str = "") -> Array:
        """Gives the first three columns of the answer."""
        source = write_arrow(rows, self.folder / f"{name}.arrow")
        answer, environment = self.folder / "answer.arrow", os.environ | {"SKYMILL_SIMD": simd}

        def nanos(output: Path = Path(os.devnull)) -> float:
            seconds = subprocess.check_output(
                [self.contestant, job, source, output], env=environment
            )
            return float(seconds) * 1e9 / len(rows)

        self.timers[name] = nanos
        nanos(answer)
        return np.column_stack(pa.ipc.open_file(answer).read_all().columns[:3])

    def peer(
        self,
        name: str,
        entry: Callable[[pa.Table], Entry] | str,
        rows: pa.Table,
        ours: Array,
        tolerance: float,
    ) -> None:
        """Its answer must be within `tolerance` km or deg of ours. A string names a Rust job."""
        if isinstance(entry, str):
            answer = self.rust(name, entry, rows)
        else:
            prepared = entry(rows)
            self.enter(name, prepared.work, len(rows))
            answer = prepared.answer(prepared.work())
        answer = answer.reshape(len(rows), -1)
        worst = np.linalg.norm(answer - ours[: len(rows), : answer.shape[1]], axis=1).max()
        if not worst <= tolerance:
            raise SystemExit(f"{name} differs from skymill by {worst:g}, more than {tolerance:g}")
        self.peers[name] = 1, f"{worst:.0e} {'km' if answer.shape[1] == 3 else 'deg'}"

    @property
    def output(self) -> Path:
        return self.folder / "out.parquet"

    def writer(self, name: str, work: Work, rows: int) -> None:
        """The last output is deleted first, because freeing it is no part of anyone's job."""

        def once() -> float:
            self.output.unlink(missing_ok=True)
            return best_seconds(work, 1)[0] * 1e9 / rows

        self.timers[name] = once

    def process(self, name: str, pipeline: str, rows: int, *arguments: str | Path) -> None:
        """From start to exit, with standard output discarded."""
        job = self.folder / f"{name}.toml"
        job.write_text(pipeline)
        self.writer(name, lambda: run([self.command, "run", "-q", job, *arguments]), rows)

    def best_nanos(self, rounds: int) -> dict[str, float]:
        """Taking turns gives each contestant its share of a shared machine's slow spells."""
        results = [{name: timer() for name, timer in self.timers.items()} for _ in range(rounds)]
        return {name: min(result[name] for result in results) for name in self.timers}


def run(command: list[str | Path]) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
