"""Prints the tables of docs/performance.md. Run benches/compare.sh."""

import os
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from comparison import peers
from comparison.contest import NEW_COLUMNS, STEPS, Contest, run, table, write_arrow, writing_seconds
from comparison.setup import Array, best_seconds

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
    ns["frame"], ours = contest.rust("frame", rows)
    ns["copy"] = contest.rust("copy", rows)[0]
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
        ns[f"{job} shuffled"] = contest.rust(job, shuffled)[0]
        ns[f"{job} scattered"], ours = contest.rust(f"{job} cold", scattered)
        if job == "frame":
            label = "frame, scattered", "pyerfa"
            ns["pyerfa scattered"] = contest.peer(label, peers.frame_pyerfa, scattered, ours, 0.01)


def processes(contest: Contest, ns: Times) -> None:
    import polars as pl

    rows, folder = table(year_of_micros(FILE_ROWS)), contest.folder
    mapped = write_arrow(rows, folder / "in.arrow")
    for job, step in STEPS.items():
        pipeline = f"output.columns = {NEW_COLUMNS[job]}\n[[step]]\n{step}"
        seconds = contest.process_seconds(pipeline, "--input", mapped, "--output=-", "--threads=1")
        ns[f"{job} process"] = seconds * 1e9 / FILE_ROWS

    source, target = folder / "in.parquet", folder / "out.parquet"
    frame, paths = f"[[step]]\n{STEPS['frame']}", ["--input", str(source), "--output", str(target)]
    pq.write_table(rows.drop_columns(["lat", "lon"]), source, compression="snappy")
    for name, threads in (("one thread", 1), ("two threads", 2), ("all cores", os.cpu_count())):
        ns[name] = contest.process_seconds(frame, *paths, f"--threads={threads}") * 1e9 / FILE_ROWS
    scaled = [(pl.col(name) * 1.1).alias(f"new_{name}") for name in peers.STATE]
    ways = (
        lambda: (
            pl.read_parquet(source).with_columns(scaled).write_parquet(target, compression="snappy")
        ),
        lambda: (
            pl.scan_parquet(source).with_columns(scaled).sink_parquet(target, compression="snappy")
        ),
    )
    ns["polars"] = min(writing_seconds(way, target, 9) for way in ways) * 1e9 / FILE_ROWS
    contest.lines.append(
        f"| file floor | Polars | {pl.thread_pool_size()} | {ns['polars']:.0f} | |"
    )

    pq.write_table(rows[:10], source)
    ns["ten rows"] = contest.process_seconds(frame, *paths, repeats=30)
    ns["python"] = best_seconds(lambda: run([sys.executable, "-S", "-c", "pass"]), 30)[0]


def python_package(contest: Contest, ns: Times) -> None:
    import pandas as pd
    import pvlib

    import skymill

    rows = table(year_of_micros(10_000_000))
    ns["library"] = contest.rust("frame kept", rows)[0]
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
        verdict = f"{ratio:,.1f} times as fast | {least:,}{'' if ratio >= least else ', missed'}"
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
        processes(contest, ns)
        python_package(contest, ns)
        print_targets(ns)
        print("\n| Work | Peer | Threads | ns a row | Largest difference |\n|---|---|---|---|---|")
        print("\n".join(contest.lines))
        print("\n| `SKYMILL_SIMD` | `frame` | `solar` | Moon |\n|---|---|---|---|")
        for simd in ("avx512", "avx2", "baseline"):
            times = " | ".join(f"{contest.rust(job, rows, simd)[0]:.1f}" for job in STEPS)
            print(f"| `{simd}` | {times} |")


if __name__ == "__main__":
    main()
