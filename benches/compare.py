"""Prints the tables of docs/performance.md. Run benches/compare.sh."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from comparison import peers
from comparison.contest import NEW_COLUMNS, STEPS, Contest, run, table, write_arrow, writing_seconds
from comparison.setup import Array, best_in_turns, best_seconds

ROWS = 2_000_000
FILE_ROWS = 5_000_000
START_2024, YEAR = 1_704_067_200_000_000, 365 * 86_400_000_000
Times = dict[str, float]


def year_of_micros(rows: int) -> Array:
    """Whole milliseconds, which every peer can hold."""
    return (START_2024 + np.arange(rows) * (YEAR // rows)) // 1000 * 1000


def sample(rows: pa.Table, ours: Array, count: int) -> tuple[pa.Table, Array]:
    """Slow peers get every n-th row."""
    picks = np.arange(count) * (len(rows) // count)
    return rows.take(picks), ours[picks]


def frames(contest: Contest, rows: pa.Table, ns: Times) -> None:
    ours = contest.rust("frame", rows)[1]
    ns |= best_in_turns({job: partial(contest.nanos, job, rows) for job in ("frame", "copy")}, 9)
    few, ours = sample(rows, ours, 4000)
    with_eop = few
    for place, values in enumerate(peers.erfa_arguments(few)):
        with_eop = with_eop.append_column(f"c2t06a_{place}", pa.array(values))
    entries = {
        "pyerfa": peers.frame_pyerfa,
        "satkit": peers.frame_satkit,
        "brahe": peers.frame_brahe,
        "astropy": peers.frame_astropy,
    }
    times = {name: contest.peer(("frame", name), e, few, ours, 2e-3) for name, e in entries.items()}
    times["sofars"] = contest.peer(
        ("frame", "sofars"), contest.rust("sofars", with_eop), few, ours, 2e-3
    )
    ns["pyerfa"], ns["fastest frame"] = times["pyerfa"], min(times.values())


def suns(contest: Contest, rows: pa.Table, ns: Times) -> None:
    ns["solar"], ours = contest.rust("solar", rows)
    few, ours = sample(rows, ours, 50_000)
    rust = contest.rust("solar-positioning", few)
    ns["solar-positioning"] = contest.peer(("solar", "solar-positioning"), rust, few, ours, 1e-3)
    contest.peer(
        ("solar", "pvlib, numpy"), partial(peers.pvlib_entry, how="numpy"), few, ours, 1e-3
    )
    contest.peer(
        ("solar", "sunwhere, PSA"), partial(peers.sunwhere_entry, algorithm="psa"), few, ours, 0.02
    )
    one_site = table(year_of_micros(200_000), 1)
    ours = contest.rust("solar", one_site)[1]
    ns["sg2"] = contest.peer(("solar", "sg2, one site"), peers.solar_sg2, one_site, ours, 0.01)

    grid = table(np.repeat(year_of_micros(2000), 1000), 1000)
    ns["grid"], ours = contest.rust("solar", grid)
    start = grid.slice(0, 100_000)
    ns["fastest grid"] = min(
        contest.peer(("solar grid", name), entry, part, ours, 0.02)
        for name, entry, part in (
            ("solar-positioning", contest.rust("solar-positioning", grid), grid),
            ("sg2", peers.solar_sg2, grid),
            ("sunwhere, PSA", partial(peers.sunwhere_entry, algorithm="psa"), grid),
            ("sunwhere, NREL", partial(peers.sunwhere_entry, algorithm="nrel"), grid),
            ("pvlib, numba", partial(peers.pvlib_entry, how="numba"), start),
        )
    )


def moons(contest: Contest, rows: pa.Table, shuffled: pa.Table, ns: Times) -> None:
    ns["moon"], ours = contest.rust("moon", rows)
    ns["satkit"] = contest.peer(
        ("moon", "satkit"), peers.moon_satkit, *sample(rows, ours, 200_000), 5e-3
    )
    for name, entry in (
        ("jplephem", peers.moon_jplephem),
        ("ANISE", peers.moon_anise),
        ("SpiceyPy", peers.moon_spiceypy),
    ):
        contest.peer(("moon", name), entry, *sample(rows, ours, 50_000), 5e-3)
    ours = contest.rust("moon", shuffled)[1]
    label = "moon, shuffled", "satkit"
    ns["satkit shuffled"] = contest.peer(label, peers.moon_satkit, shuffled[:200_000], ours, 5e-3)


def orders(contest: Contest, shuffled: pa.Table, ns: Times) -> None:
    scattered = table(np.random.default_rng(2).integers(5 * YEAR, 55 * YEAR, 10_000) // 1000 * 1000)
    for job in STEPS:
        ns[f"{job} shuffled"] = contest.nanos(job, shuffled)
        ns[f"{job} scattered"], ours = contest.rust(f"{job} cold", scattered)
        if job == "frame":
            label = "frame, scattered", "pyerfa"
            ns["pyerfa scattered"] = contest.peer(label, peers.frame_pyerfa, scattered, ours, 0.01)


def processes(contest: Contest, rows: pa.Table, ns: Times) -> None:
    mapped = write_arrow(rows, contest.folder / "in.arrow")
    for job, step in STEPS.items():
        pipeline = f"output.columns = {NEW_COLUMNS[job]}\n[[step]]\n{step}"
        seconds = contest.process_seconds(pipeline, "--input", mapped, "--output=-", "--threads=1")
        ns[f"{job} process"] = seconds * 1e9 / FILE_ROWS


def parquet_files(contest: Contest, rows: pa.Table, ns: Times) -> None:
    import polars as pl

    source, target = contest.folder / "in.parquet", contest.folder / "out.parquet"
    frame, paths = f"[[step]]\n{STEPS['frame']}", ["--input", str(source), "--output", str(target)]
    pq.write_table(rows.drop_columns(["lat", "lon"]), source, compression="snappy")
    scaled = [(pl.col(name) * 1.1).alias(f"new_{name}") for name in peers.STATE]

    def ours(threads: int | None, *more: str) -> float:
        return contest.process_seconds(frame, *paths, f"--threads={threads}", *more, repeats=1)

    def eager() -> None:
        pl.read_parquet(source).with_columns(scaled).write_parquet(target, compression="snappy")

    def lazy() -> None:
        pl.scan_parquet(source).with_columns(scaled).sink_parquet(target, compression="snappy")

    ours(1)
    output = target.read_bytes()
    ways: dict[str, Callable[[], float]] = {
        "one thread": partial(ours, 1),
        "two threads": partial(ours, 2),
        "all cores": partial(ours, os.cpu_count()),
        "one thread, zstd": partial(ours, 1, "--set=output.compression=zstd"),
        "two threads, zstd": partial(ours, 2, "--set=output.compression=zstd"),
        "eager": partial(writing_seconds, eager, target, 1),
        "lazy": partial(writing_seconds, lazy, target, 1),
        "write": partial(writing_seconds, lambda: target.write_bytes(output), target, 1),
    }
    ns |= {name: seconds * 1e9 / len(rows) for name, seconds in best_in_turns(ways, 15).items()}
    ns["polars"] = min(ns["eager"], ns["lazy"])
    contest.lines += [
        f"| file floor | Polars | {pl.thread_pool_size()} | {ns['polars']:.0f} | |",
        f"| file floor | One `write` of skymill's finished output | 1 | {ns['write']:.0f} | |",
    ]

    pq.write_table(rows[:10], source)
    ns["ten rows"] = contest.process_seconds(frame, *paths, repeats=30)
    ns["python"] = best_seconds(lambda: run([sys.executable, "-S", "-c", "pass"]), 30)[0]


def python_package(contest: Contest, ns: Times) -> None:
    import pandas as pd
    import pvlib

    import skymill

    rows = table(year_of_micros(10_000_000))
    ns["library"] = contest.nanos("frame kept", rows)
    pipeline = skymill.Pipeline.from_toml(f"run.threads = 1\n[[step]]\n{STEPS['frame']}")
    ns["apply"] = best_seconds(lambda: len(pipeline.apply(rows)), 7)[0] * 1e9 / len(rows)

    year = pd.date_range("2024-01-01", periods=525_600, freq="min", tz="UTC")
    ours = best_seconds(lambda: skymill.solar_position(year, 40, -105), 7)
    theirs = best_seconds(lambda: pvlib.solarposition.get_solarposition(year, 40, -105))
    pd.testing.assert_frame_equal(ours[1], theirs[1], rtol=0, atol=1e-5)
    ns["helper"], ns["pvlib"] = (seconds * 1e9 / len(year) for seconds, _ in (ours, theirs))


def print_targets(ns: Times) -> None:
    faster = [
        ("`frame`", "frame", "the fastest peer", "fastest frame", 2000),
        ("`solar`", "solar", "solar-positioning", "solar-positioning", 200),
        ("`solar`, 1,000 sites by 2,000 times", "grid", "the fastest peer", "fastest grid", 8),
        ("Moon", "moon", "satkit", "satkit", 10),
        ("Moon, shuffled", "moon shuffled", "satkit", "satkit shuffled", 2),
        ("`frame`, whole process", "frame process", "pyerfa", "pyerfa", 1200),
        ("`solar`, whole process", "solar process", "sg2", "sg2", 10),
        ("Moon, whole process", "moon process", "satkit", "satkit", 5),
        ("Parquet to Parquet, all cores", "all cores", "Polars", "polars", 1),
        ("The same, two threads", "two threads", "one thread", "one thread", 1.7),
        ("The same, with Zstandard", "two threads, zstd", "one thread", "one thread, zstd", 1.7),
        ("Python's `solar_position`, all cores", "helper", "pvlib's default", "pvlib", 100),
    ]
    slower = [
        ("`frame`", "frame", "a copy of its six columns", "copy", 3),
        ("`frame`, shuffled", "frame shuffled", "sorted", "frame", 3),
        ("`solar`, shuffled", "solar shuffled", "sorted", "solar", 3),
        ("Moon, shuffled", "moon shuffled", "sorted", "moon", 3),
        ("`frame`, scattered and cold", "frame scattered", "pyerfa", "pyerfa scattered", 5),
        ("`solar`, scattered and cold", "solar scattered", "`frame`", "frame scattered", 1),
        ("Moon, scattered and cold", "moon scattered", "`frame`", "frame scattered", 1),
        ("Python's `apply`, ten million rows kept", "apply", "the Rust library", "library", 1.2),
    ]
    print("| Work | ns a row | Compared with | Ratio | Target |\n|---|---|---|---|---|")
    for work, ours, peer, theirs, least in faster:
        ratio = ns[theirs] / ns[ours]
        shown = f"{ratio:.2f}" if ratio < 10 else f"{ratio:,.0f}"
        verdict = f"{shown} times as fast | {least:,}{'' if ratio >= least else ', missed'}"
        print(f"| {work} | {ns[ours]:,.1f} | {peer} | {verdict} |")
    for work, ours, peer, theirs, most in slower:
        ratio = ns[ours] / ns[theirs]
        verdict = f"{ratio:.2f} times as long | {most}{'' if ratio <= most else ', missed'}"
        print(f"| {work} | {ns[ours]:,.1f} | {peer} | {verdict} |")
    ratio, whole = ns["ten rows"] / ns["python"], f"{ns['ten rows'] * 1e3:.1f} ms in all"
    print(f"| A ten-row job | {whole} | `python -S -c pass` | {ratio:.2f} times as long | 2 |")


def main() -> None:
    warnings.simplefilter("ignore")
    memory = "/dev/shm" if Path("/dev/shm").is_dir() else None
    with tempfile.TemporaryDirectory(dir=memory) as folder:
        contest = Contest(sys.argv[1], sys.argv[2], Path(folder))
        ns: Times = {}
        rows = table(year_of_micros(ROWS))
        shuffled = table(np.random.default_rng(3).permutation(year_of_micros(ROWS)))
        frames(contest, rows, ns)
        suns(contest, rows, ns)
        moons(contest, rows, shuffled, ns)
        orders(contest, shuffled, ns)
        file_rows = table(year_of_micros(FILE_ROWS))
        processes(contest, file_rows, ns)
        parquet_files(contest, file_rows, ns)
        python_package(contest, ns)
        print_targets(ns)
        print("\n| Work | Peer | Threads | ns a row | Largest difference |\n|---|---|---|---|---|")
        print("\n".join(contest.lines))
        print("\n| `SKYMILL_SIMD` | `frame` | `solar` | Moon |\n|---|---|---|---|")
        for simd in ("avx512", "avx2", "baseline"):
            times = " | ".join(f"{contest.nanos(job, rows, simd):.1f}" for job in STEPS)
            print(f"| `{simd}` | {times} |")


if __name__ == "__main__":
    main()
