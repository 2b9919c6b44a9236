import subprocess
import sys
from pathlib import Path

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
