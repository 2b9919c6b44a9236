"""Times jobs on an S3 server against Polars copying the same data, with 30 ms on each request.

Usage: python benches/buckets.py PATH_TO_SKYMILL_WITH_CLOUD
"""

import importlib
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

ROUNDS = 3
LARGE_ROWS = 18_500_000
SMALL_FILES = 200
STEP = """
[[step]]
op = "compute"
columns.x_m = "x * 1000"
"""


def parquet(row_count: int) -> bytes:
    random = np.random.default_rng(1)
    times = np.datetime64("2024-01-01", "us") + np.arange(row_count) * np.timedelta64(1, "s")
    states = {name: random.normal(0, 4000, row_count) for name in ["x", "y", "z", "vx", "vy", "vz"]}
    file = io.BytesIO()
    pl.DataFrame({"time": times, **states}).write_parquet(file, compression="snappy")
    return file.getvalue()


def timed(job: Callable[[], object], store: Any) -> tuple[float, int]:
    """Return the seconds that a job takes, and its number of requests."""
    store.requests.clear()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start, len(store.requests)


def compare(command: Path, store: Any, keys: dict[str, str], names: list[str]) -> None:
    """skymill also adds a column, and Polars takes all its files at once."""
    options = {name.lower(): value for name, value in keys.items()} | {
        "aws_endpoint_url": store.endpoint,
        "aws_region": "us-east-1",
        "aws_allow_http": "true",
    }
    source = names[0] if len(names) == 1 else "small/"

    def polars() -> None:
        scans = [
            pl.scan_parquet(
                f"s3://inputs/{name}", storage_options=options, credential_provider=None
            )
            for name in names
        ]
        pl.collect_all(
            scan.sink_parquet(
                f"s3://outputs/{name}",
                compression="snappy",
                storage_options=options,
                credential_provider=None,
                lazy=True,
            )
            for scan, name in zip(scans, names, strict=True)
        )

    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder) / "job.toml"
        job.write_text(
            f"storage.endpoint = '{store.endpoint}'\ninput.path = 's3://inputs/{source}'\n"
            f"output.path = 's3://outputs/{source}'\n{STEP}"
        )

        def skymill() -> None:
            subprocess.run([command, "run", job, "--quiet"], env=keys, check=True)

        rounds = [[timed(job, store) for job in (skymill, polars)] for _ in range(ROUNDS)]
    own, peer = (min(timings) for timings in zip(*rounds, strict=True))
    print(f"{source}: {own[0]:.1f} s and {own[1]} requests, against {peer[0]:.1f} s and {peer[1]}")
    print(f"skymill is {peer[0] / own[0]:.2f} times as fast as Polars", flush=True)


def put_with_quick_ranges(store: Any, path: str, body: bytes) -> None:
    """Store an object, and serve its ranges from memory, because moto copies all of it for each."""
    store.put(path, body)
    ask_moto, (_, stated, _) = store.ask, store.ask("HEAD", f"/{path}")

    def ask(method: str, asked: str, content: bytes = b"", headers: Any = None) -> Any:
        if (method, asked) == ("HEAD", f"/{path}"):
            return 200, stated, b""
        if (method, asked) != ("GET", f"/{path}") or "range" not in headers:
            return ask_moto(method, asked, content, headers)
        first, last = headers["range"].removeprefix("bytes=").split("-")
        start = int(first) if first else len(body) - int(last)
        stop = min(int(last) + 1, len(body)) if first and last else len(body)
        content_range = "Content-Range", f"bytes {start}-{stop - 1}/{len(body)}"
        return 206, [*stated, content_range], memoryview(body)[start:stop]

    store.ask = ask


def main(command: Path) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "python/tests"))
    servers = importlib.import_module("object_stores")
    with servers.running_store() as store:
        store.delay_seconds = 0.03
        small, body = [f"small/{index}.parquet" for index in range(SMALL_FILES)], parquet(2000)
        for path in ["inputs", "outputs"]:
            store.put(path)
        for name in small:
            store.put(f"inputs/{name}", body)
        compare(command, store, servers.KEYS, small)
        put_with_quick_ranges(store, "inputs/large.parquet", parquet(LARGE_ROWS))
        compare(command, store, servers.KEYS, ["large.parquet"])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
