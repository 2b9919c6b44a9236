import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import skymill

PROJECT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("skymill")
TELEMETRY = PROJECT / "testdata/telemetry.parquet"
SOLAR = '[[step]]\nop = "solar"\nlatitude = "lat"\nlongitude = 10\n'

# Telemetry's steps and some that give instants, text and flags.
STEPS = (
    (PROJECT / "pipelines/telemetry.toml").read_text()
    + """
[[step]]
op = "rise_set"
latitude = "latitude"
longitude = "longitude"
outputs = ["rise", "state", "rise_local"]

[[step]]
op = "solar"
latitude = "latitude"
longitude = "longitude"
outputs = "above_horizon"

[[step]]
op = "time"
scale = "tai"
"""
)


def command(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True)


def as_parquet(table, folder):
    """The file that the command makes of a table, with every column encoded by it."""
    with pa.ipc.new_file(folder / "in.arrow", table.schema) as writer:
        writer.write_table(table)
    (folder / "job.toml").write_text('input.path = "in.arrow"\noutput.path = "out.parquet"')
    assert command("run", folder / "job.toml").returncode == 0
    return folder / "out.parquet"


def assert_same_values(got, want):
    """Exactly, in every column; libraries differ only in how they type text and label zones."""
    assert got.column_names == want.column_names
    for name in want.column_names:
        assert got[name].cast(want[name].type).equals(want[name]), name


@pytest.fixture(scope="session")
def pipeline():
    return skymill.Pipeline.from_toml(STEPS)


@pytest.fixture(scope="session")
def output_file(tmp_path_factory):
    """What the command makes of the telemetry."""
    folder = tmp_path_factory.mktemp("command")
    (folder / "job.toml").write_text(STEPS)
    done = command(
        "run", folder / "job.toml", "--input", TELEMETRY, "--output", folder / "out.parquet"
    )
    assert done.returncode == 0, done.stderr
    return folder / "out.parquet"


@pytest.fixture(scope="session")
def expected(output_file):
    return pq.read_table(output_file)


@pytest.fixture(scope="session")
def pages_with_gaps(tmp_path_factory):
    """A table of doubles that fills several pages, and the Parquet that the command makes of it."""
    folder, random, rows = tmp_path_factory.mktemp("gaps"), np.random.default_rng(1), 30_001
    masks = {
        "whole": np.zeros(rows, bool),
        "gaps": random.random(rows) < 0.3,
        "late": np.arange(rows) < 9000,
    }
    columns = {name: pa.array(random.normal(size=rows), mask=mask) for name, mask in masks.items()}
    table = pa.table({"row": np.arange(rows)} | columns)
    return table, as_parquet(table, folder)
