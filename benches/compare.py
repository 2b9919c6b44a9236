"""Prints the tables of docs/performance.md. Run benches/compare.sh."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from comparison import peers
from comparison.contest import NEW_COLUMNS, STEPS, Contest, run, table, write_arrow
from comparison.setup import Array

ROWS = 2_000_000
FILE_ROWS = 5_000_000
ROUNDS = 9
NARROWER_SETS = ("avx2", "baseline")
START_2024, YEAR = 1_704_067_200_000_000, 365 * 86_400_000_000
Times = dict[str, float]


def year_of_micros(rows: int) -> Array:
    """Whole milliseconds, which every peer can hold."""
    return (START_2024 + np.arange(rows) * (YEAR // rows)) // 1000 * 1000


def sample(rows: pa.Table, ours: Array, count: int) -> tuple[pa.Table, Array]:
    """Slow peers get every n-th row."""
    picks = np.arange(count) * (len(rows) // count)
    return rows.take(picks), ours[picks]


def frames(contest: Contest, rows: pa.Table) -> None:
    ours = contest.rust("frame", "frame", rows)
    interpolated = peers.frame_pyerfa_interpolated
    contest.peer("frame: pyerfa, interpolated", interpolated, rows, ours, 2e-3)
    few, ours = sample(rows, ours, 4000)
    contest.rust("copy", "copy", rows)
    with_eop = few
    for place, values in enumerate(peers.erfa_arguments(few)):
        with_eop = with_eop.append_column(f"c2t06a_{place}", pa.array(values))
    contest.peer("frame: pyerfa, full series", peers.frame_pyerfa, few, ours, 2e-3)
    contest.peer("frame: satkit", peers.frame_satkit, few, ours, 2e-3)
    contest.peer("frame: brahe", peers.frame_brahe, few, ours, 2e-3)
    contest.peer("frame: astropy", peers.frame_astropy, few, ours, 2e-3)
    contest.peer("frame: sofars", "sofars", with_eop, ours, 2e-3)


def suns(contest: Contest, rows: pa.Table) -> None:
    few, ours = sample(rows, contest.rust("solar", "solar", rows), 50_000)
    psa, nrel = (partial(peers.sunwhere_entry, algorithm=name) for name in ("psa", "nrel"))
    contest.peer("solar: solar-positioning", "solar-positioning", few, ours, 1e-3)
    contest.peer("solar: pvlib, numpy", partial(peers.pvlib_entry, how="numpy"), few, ours, 1e-3)
    contest.peer("solar: sunwhere, PSA", psa, few, ours, 0.02)
    one_site = table(year_of_micros(200_000), 1)
    ours = contest.rust("one site", "solar", one_site)
    contest.peer("solar: sg2, one site", peers.solar_sg2, one_site, ours, 0.01)

    grid = table(np.repeat(year_of_micros(2000), 1000), 1000)
    ours, numba = contest.rust("grid", "solar", grid), partial(peers.pvlib_entry, how="numba")
    contest.peer("solar grid: solar-positioning", "solar-positioning", grid, ours, 0.02)
    contest.peer("solar grid: sg2", peers.solar_sg2, grid, ours, 0.02)
    contest.peer("solar grid: sunwhere, PSA", psa, grid, ours, 0.02)
    contest.peer("solar grid: sunwhere, NREL", nrel, grid, ours, 0.02)
    contest.peer("solar grid: pvlib, numba", numba, grid[:100_000], ours, 0.02)


def moons(contest: Contest, rows: pa.Table) -> None:
    ours = contest.rust("moon", "moon", rows)
    contest.peer("moon: satkit", peers.moon_satkit, *sample(rows, ours, 200_000), 5e-3)
    contest.peer("moon: jplephem", peers.moon_jplephem, *sample(rows, ours, 50_000), 5e-3)
    contest.peer("moon: ANISE", peers.moon_anise, *sample(rows, ours, 50_000), 5e-3)
    contest.peer("moon: SpiceyPy", peers.moon_spiceypy, *sample(rows, ours, 50_000), 5e-3)


def orders(contest: Contest) -> None:
    shuffled = table(np.random.default_rng(3).permutation(year_of_micros(ROWS)))
    sparse = table(np.random.default_rng(2).integers(5 * YEAR, 55 * YEAR, 10_000) // 1000 * 1000)
    ours = {job: contest.rust(f"{job} shuffled", job, shuffled) for job in STEPS}
    contest.peer(
        "moon, shuffled: satkit", peers.moon_satkit, shuffled[:200_000], ours["moon"], 5e-3
    )
    ours = {job: contest.rust(f"{job} sparse", job, sparse) for job in STEPS}
    contest.peer("frame, sparse: pyerfa", peers.frame_pyerfa, sparse, ours["frame"], 0.01)

    contest.peer("moon, sparse: satkit", peers.moon_satkit, sparse, ours["moon"], 5e-3)

    ages = np.random.default_rng(4).integers(-3960 * YEAR, 4020 * YEAR, 200_000) // 1000 * 1000
    contest.rust("solar ages", "solar", table(ages))
    # Each has its own Delta T, so the answers for other millennia are not compared.
    for name, times in (("sparse", sparse), ("ages", table(ages[:50_000]))):
        contest.rust(f"solar-positioning {name}", "solar-positioning", times)


def processes(contest: Contest, rows: pa.Table) -> None:
    mapped = write_arrow(rows, contest.folder / "in.arrow")
    for job, step in STEPS.items():
        pipeline = f"output.columns = {NEW_COLUMNS[job]}\n[[step]]\n{step}"
        flags = f"--input={mapped}", "--output=-", "--threads=1"
        contest.process(f"{job} process", pipeline, len(rows), *flags)

    pq.write_table(rows[:10], small := contest.folder / "small.parquet")
    paths = f"--input={small}", f"--output={contest.output}"
    contest.process("ten rows", f"[[step]]\n{STEPS['frame']}", 1, *paths)
    contest.enter("python", lambda: run([sys.executable, "-S", "-c", "pass"]), 1)


def parquet_files(contest: Contest, rows: pa.Table) -> None:
    source, target = contest.folder / "in.parquet", contest.output
    pq.write_table(rows.drop_columns(["lat", "lon"]), source, compression="snappy")
    paths = f"--input={source}", f"--output={target}"
    for codec in ("snappy", "zstd"):
        pipeline = f'output.compression = "{codec}"\n[[step]]\n{STEPS["frame"]}'
        for threads in (1, 2):
            contest.process(
                f"{codec} {threads}", pipeline, len(rows), *paths, f"--threads={threads}"
            )


def python_package(contest: Contest) -> None:
    import pandas as pd
    import pvlib

    import skymill

    rows = table(year_of_micros(10_000_000))
    pipeline = skymill.Pipeline.from_toml(f"run.threads = 1\n[[step]]\n{STEPS['frame']}")
    contest.enter("apply", lambda: len(pipeline.apply(rows)), len(rows))

    year = pd.date_range("2024-01-01", periods=525_600, freq="min", tz="UTC")
    ours = partial(skymill.solar_position, year, 40, -105)
    theirs = partial(pvlib.solarposition.get_solarposition, year, 40, -105)
    pd.testing.assert_frame_equal(ours(), theirs(), rtol=0, atol=1e-5)
    contest.enter("helper", ours, len(year))
    contest.enter("pvlib", theirs, len(year))


def fastest(ns: Times, prefix: str) -> str:
    """The name of the best of the contestants whose names start so."""
    return min((name for name in ns if name.startswith(prefix)), key=ns.__getitem__)


def print_ratios(ns: Times) -> None:
    against_peers = [
        ("`frame`", "frame", "frame:"),
        ("`frame`", "frame", "frame: pyerfa, full series"),
        ("`frame`, sparse", "frame sparse", "frame, sparse:"),
        ("`frame`, whole process", "frame process", "frame:"),
        ("`solar`", "solar", "solar:"),
        ("`solar`", "solar", "solar: solar-positioning"),
        ("`solar`, 1,000 sites by 2,000 times", "grid", "solar grid:"),
        ("`solar`, whole process", "solar process", "solar:"),
        ("Moon", "moon", "moon:"),
        ("Moon, shuffled", "moon shuffled", "moon, shuffled:"),
        ("Moon, sparse", "moon sparse", "moon, sparse:"),
        ("Moon, whole process", "moon process", "moon:"),
    ]
    rows = [
        (work, ours, fastest(ns, prefix).partition(": ")[2], fastest(ns, prefix))
        for work, ours, prefix in against_peers
    ]
    rows += [
        ("`solar`, sparse", "solar sparse", "solar-positioning", "solar-positioning sparse"),
        ("`solar`, over 8,000 years", "solar ages", "solar-positioning", "solar-positioning ages"),
        ("Python's `solar_position`, all cores", "helper", "pvlib's default", "pvlib"),
        ("`frame`", "frame", "a copy of its six columns", "copy"),
        ("`frame`, shuffled", "frame shuffled", "sorted", "frame"),
        ("`solar`, shuffled", "solar shuffled", "sorted", "solar"),
        ("Parquet to Parquet, two threads", "snappy 2", "one thread", "snappy 1"),
        ("The same, with Zstandard", "zstd 2", "one thread", "zstd 1"),
        ("Python's `apply`, ten million rows", "apply", "the Rust library", "frame"),
        ("A ten-row job, in all", "ten rows", "`python -S -c pass`", "python"),
    ]
    print("| Work | ns a row | Compared with | Ratio |\n|---|---|---|---|")
    for work, ours, peer, theirs in rows:
        ratio = max(ns[theirs] / ns[ours], ns[ours] / ns[theirs])
        shown = f"{ratio:.1f}" if ratio < 10 else f"{ratio:,.0f}"
        way = "fast" if ns[ours] < ns[theirs] else "long"
        print(f"| {work} | {ns[ours]:,.1f} | {peer} | {shown} times as {way} |")


def main() -> None:
    warnings.simplefilter("ignore")
    memory = "/dev/shm" if Path("/dev/shm").is_dir() else None
    with tempfile.TemporaryDirectory(dir=memory) as folder:
        contest = Contest(sys.argv[1], sys.argv[2], Path(folder))
        rows, file_rows = table(year_of_micros(ROWS)), table(year_of_micros(FILE_ROWS))
        frames(contest, rows)
        suns(contest, rows)
        moons(contest, rows)
        orders(contest)
        processes(contest, file_rows)
        parquet_files(contest, file_rows)
        python_package(contest)
        for simd in NARROWER_SETS:
            for job in STEPS:
                contest.rust(f"{job} {simd}", job, rows, simd)
        ns = contest.best_nanos(ROUNDS)
    print_ratios(ns)
    print("\n| Work | Peer | Threads | ns a row | Largest difference |\n|---|---|---|---|---|")
    for name, (threads, difference) in contest.peers.items():
        print(f"| {name.replace(':', ' |')} | {threads} | {ns[name]:,.0f} | {difference} |")
    print("\n| `SKYMILL_SIMD` | `frame` | `solar` | Moon |\n|---|---|---|---|")
    print(f"| Not set | {' | '.join(f'{ns[job]:.1f}' for job in STEPS)} |")
    for simd in NARROWER_SETS:
        times = " | ".join(f"{ns[f'{job} {simd}']:.1f}" for job in STEPS)
        print(f"| `{simd}` | {times} |")


if __name__ == "__main__":
    main()
