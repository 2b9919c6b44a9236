"""Jobs on object stores. Every request goes to a server that these tests start on loopback."""

import io
import itertools
import json
import re
import signal
import subprocess
import threading
import uuid

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import COMMAND, PROJECT
from object_stores import KEYS, running_store

pytest.importorskip("moto")

MOON = '[[step]]\nop = "moon"\n'


def parquet(row_count=3, first=0, **options):
    random = np.random.default_rng(first)
    times = pa.array(1_700_000_000 + first + np.arange(row_count), pa.timestamp("s", "UTC"))
    table = pa.table({"time": times} | {name: random.random(row_count) for name in "abcd"})
    pq.write_table(table, sink := io.BytesIO(), use_dictionary=False, **options)
    return sink.getvalue()


LARGE = parquet(600_000, row_group_size=100_000)


def error_xml(code, more=""):
    return f"<Error><Code>{code}</Code>{more}<AWSAccessKeyId>test-key-id</AWSAccessKeyId></Error>"


class Bucket:
    def __init__(self, store, folder):
        self.store, self.folder, self.name = store, folder, uuid.uuid4().hex
        self.url = f"s3://{self.name}"
        store.put(self.name)
        store.fault = lambda request: None

    def put(self, key, body):
        self.store.put(f"{self.name}/{key}", body)

    def get(self, key):
        return self.store.get(f"{self.name}/{key}")

    def table(self, key):
        return pq.read_table(io.BytesIO(self.get(key)))

    def listed(self, query="list-type=2"):
        return re.findall(
            "<Key>(.*?)</Key>", self.store.ask("GET", f"/{self.name}?{query}")[2].decode()
        )

    def start(self, source, target, *flags, keys=MOON, environment=KEYS):
        paths = f"input.path = '{source}'\noutput.path = '{target}'\n"
        text = f"storage.endpoint = '{self.store.endpoint}'\n{paths}{keys}"
        (self.folder / "job.toml").write_text(text.replace("BUCKET", self.url))
        self.store.requests.clear()
        arguments = [COMMAND, "run", "job.toml", "--report=report.json", *flags]
        return subprocess.Popen(
            arguments, cwd=self.folder, env=environment, stderr=subprocess.PIPE, text=True
        )

    def run(self, *arguments, code=0, **options):
        """Return the report, with what was printed under "stderr"."""
        process = self.start(*arguments, **options)
        stderr = process.communicate()[1]
        assert process.returncode == code, stderr
        return json.loads((self.folder / "report.json").read_text()) | {"stderr": stderr}

    def bytes_read(self, part):
        return sum(
            request.bytes_sent
            for request in self.store.requests
            if part in request.path.split("?")[0]
        )


@pytest.fixture(scope="module")
def store():
    with running_store() as store:
        yield store


@pytest.fixture
def bucket(store, tmp_path):
    return Bucket(store, tmp_path)


@pytest.mark.parametrize("keys", [MOON, '[[step]]\nop = "filter"\nwhere = "a < 0.9"'])
def test_a_large_file_gives_the_rows_of_a_disk(bucket, keys):
    bucket.put("in.parquet", LARGE)
    (bucket.folder / "in.parquet").write_bytes(LARGE)
    bucket.run("in.parquet", "out.parquet", keys=keys)
    bucket.run("BUCKET/in.parquet", "BUCKET/out.parquet", keys=keys)
    assert sum("partNumber" in request.path for request in bucket.store.requests) > 1
    assert bucket.table("out.parquet").equals(pq.read_table(bucket.folder / "out.parquet"))
    assert bucket.listed() == ["in.parquet", "out.parquet"]


def test_only_the_needed_columns_are_fetched(bucket):
    bucket.put("in.parquet", LARGE)
    bucket.run("BUCKET/in.parquet", "out.parquet", keys="output.columns = ['b']")
    assert bucket.bytes_read("in.parquet") < 0.25 * len(LARGE)
    assert pq.read_table(bucket.folder / "out.parquet").equals(
        pq.read_table(io.BytesIO(LARGE), columns=["b"])
    )


@pytest.mark.parametrize(
    "options",
    [
        {"use_deprecated_int96_timestamps": True, "store_schema": False},
        {"write_page_index": True, "compression": "zstd", "row_group_size": 900},
    ],
)
def test_other_layouts_are_read_by_ranges(bucket, options):
    bucket.put("in.parquet", body := parquet(50_000, **options))
    (bucket.folder / "in.parquet").write_bytes(body)
    for source, target in [("in.parquet", "a.csv"), ("BUCKET/in.parquet", "b.csv")]:
        bucket.run(source, target, keys="")
    assert any("range" in request.headers for request in bucket.store.requests)
    assert (bucket.folder / "a.csv").read_bytes() == (bucket.folder / "b.csv").read_bytes()


def test_folders_globs_partitions_shards_and_awkward_keys(bucket):
    names = ["day=1/a b+c", "day=1/é%20#&", "day=2/[x]~'", "day=2/q?"]
    for index, name in enumerate(names):
        bucket.put(f"in/{name}.parquet", parquet(first=index))
    for other in ["in/_SUCCESS", "in/day=1/", "in/.hidden.parquet", "inner.parquet"]:
        bucket.put(other, b"")
    written = [
        bucket.run("BUCKET/in", "BUCKET/out/", f"--shard={shard}/2")["outputs_written"]
        for shard in (1, 2)
    ]
    assert sum(written) == 4
    assert all(bucket.table(f"out/{name}.parquet").num_rows == 3 for name in names)
    bucket.run("BUCKET/in/*/[aq]*.parquet", "BUCKET/joined.parquet")
    assert bucket.table("joined.parquet")["day"].to_pylist() == [1, 1, 1, 2, 2, 2]
    assert bucket.run("BUCKET/in/day=2/q?.parquet", "one.csv")["rows_out"] == 3
    bucket.put("in/_delta_log/0.json", b"{}")
    for table in ["BUCKET/in", "BUCKET/in/day=1"]:
        assert "Delta Lake" in bucket.run(table, "one.csv", code=1)["stderr"]
    bucket.put("run[1]/a.parquet", parquet(1))
    bucket.put("run1/a.parquet", parquet(2))
    assert bucket.run("BUCKET/run[1]/", "one.csv")["rows_out"] == 1


def test_resume_over_more_than_a_page_of_objects_reads_none(bucket):
    body = parquet()
    for index in range(1005):
        bucket.put(f"in/{index}.parquet", body)
    assert bucket.run("BUCKET/in/", "out/", keys="")["outputs_written"] == 1005
    assert bucket.run("BUCKET/in/", "out/", "--resume", keys="")["outputs_skipped"] == 1005
    assert bucket.bytes_read("/in/") == 0


@pytest.mark.parametrize("source", ["BUCKET/in", "in"])
@pytest.mark.parametrize("extension", ["parquet", "csv", "arrow"])
def test_resume_and_prune_of_objects(bucket, source, extension):
    def write(name, first):
        bucket.put(f"in/{name}.parquet", parquet(first=first))
        (bucket.folder / "in").mkdir(exist_ok=True)
        (bucket.folder / f"in/{name}.parquet").write_bytes(parquet(first=first))

    def resume(*flags, keys=""):
        report = bucket.run(
            source,
            "BUCKET/out/",
            "--resume",
            *flags,
            keys=f"output.format = '{extension}'\n{keys}{MOON}",
        )
        return report["outputs_written"], report["outputs_skipped"], report["outputs_pruned"]

    for name in "abc":
        write(name, 0)
    assert resume() == (3, 0, 0)
    write("b", 1)
    assert resume() == (1, 2, 0)
    assert bucket.bytes_read("in/a.parquet") == 0
    # This key changes the job, and no data that these rows depend on.
    assert resume(keys="data.leap_seconds = 'embedded'\n") == (0, 3, 0)
    bucket.put(f"out/a.{extension}", b"spoilt")
    bucket.put("out/foreign.parquet", parquet())
    bucket.store.ask("DELETE", f"/{bucket.name}/in/c.parquet")
    (bucket.folder / "in/c.parquet").unlink()
    assert resume("--prune") == (1, 1, 1)
    assert [key for key in bucket.listed() if "c." in key or "foreign" in key] == [
        "out/foreign.parquet"
    ]


def test_sources_data_rejects_and_reports(bucket):
    for name in ["satellites.tle", "navstar-53.sp3", "files/finals2000A-2017.txt"]:
        bucket.put(name, (PROJECT / "testdata" / name).read_bytes())
    bucket.put("in.csv", b"time\n2006-06-26T12:00Z\nsoon\n")
    keys = """run.on_invalid = 'null'
        output.rejects = 'BUCKET/rejects.csv'
        data = { eop = 'BUCKET/files/finals2000A-2017.txt', eop_outside = 'zero' }
        step = [{ op = 'orbit', source = 'BUCKET/*.sp3' },
            { op = 'orbit', source = 'BUCKET/satellites.tle', satellite = 28129, prefix = 't' }]"""
    process = bucket.start("BUCKET/in.csv", "BUCKET/out.parquet", "--set=run.threads=2", keys=keys)
    assert process.wait() == 0, process.stderr.read()
    out = bucket.table("out.parquet")
    assert abs(out["orbit_x"][0].as_py() - out["tx"][0].as_py()) < 2
    assert b"soon" in bucket.get("rejects.csv")
    arguments = [COMMAND, "run", "job.toml", f"--report={bucket.url}/report.json"]
    subprocess.run(arguments, cwd=bucket.folder, env=KEYS, check=True)
    assert json.loads(bucket.get("report.json"))["rows_out"] == 2
    assert "is an input" in bucket.run("BUCKET/in.csv", "BUCKET/in.csv", code=2)["stderr"]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL, "denied"])
def test_an_upload_that_is_cut_short_leaves_the_old_output(bucket, stop):
    (bucket.folder / "in.parquet").write_bytes(LARGE)
    bucket.put("out.parquet", b"old")
    is_uploading, may_go_on = threading.Event(), threading.Event()

    def fault(request):
        if "partNumber" in request.path:
            is_uploading.set()
            may_go_on.wait(1)
            return (403, error_xml("AccessDenied")) if stop == "denied" else None

    bucket.store.fault = fault
    keys = (
        "[[step]]\nop = 'compute'\ncolumns = { "
        + ", ".join(f"n{n} = 'a + {n}'" for n in range(20))
        + " }"
    )
    process = bucket.start("in.parquet", "BUCKET/out.parquet", keys=keys)
    assert is_uploading.wait(60)
    if stop != "denied":
        process.send_signal(stop)
    may_go_on.set()
    assert process.wait() != 0
    assert bucket.get("out.parquet") == b"old"
    assert stop == signal.SIGKILL or bucket.listed("uploads") == []


def test_an_input_that_changes_is_an_error(bucket):
    bucket.put("in.parquet", LARGE)
    reads = itertools.count()
    bucket.store.fault = lambda request: (
        bucket.put("in.parquet", LARGE[:-1] + b"2")
        if request.method == "GET" and next(reads) == 1
        else None
    )
    assert (
        "changed during the run"
        in bucket.run("BUCKET/in.parquet", "BUCKET/out.parquet", code=1)["stderr"]
    )
    assert bucket.listed() == ["in.parquet"]


@pytest.mark.parametrize(
    "fault", [(503, error_xml("SlowDown")), (429, ""), (500, ""), "reset", "cut", "stall"]
)
def test_faults_that_pass_are_retried(bucket, fault):
    bucket.put("in.parquet", body := parquet(50_000))
    seen = set()

    def once(request):
        if request.method in seen or (fault in ("cut", "stall") and request.method != "GET"):
            return None
        seen.add(request.method)
        return threading.Event().wait(4) or "reset" if fault == "stall" else fault

    bucket.store.fault = once
    bucket.run(
        "BUCKET/in.parquet", "BUCKET/out.parquet", keys="", environment=KEYS | {"AWS_TIMEOUT": "3s"}
    )
    assert bucket.table("out.parquet").equals(pq.read_table(io.BytesIO(body)))


@pytest.mark.parametrize(
    ("fault", "phrase"),
    [
        ((403, error_xml("InvalidAccessKeyId")), "access is denied (InvalidAccessKeyId)"),
        ((301, error_xml("PermanentRedirect")), "another region"),
        (
            (400, error_xml("AuthorizationHeaderMalformed", "<Region>eu-west-1</Region>")),
            '"eu-west-1"',
        ),
        ((503, error_xml("SlowDown")), "tried again"),
    ],
)
def test_faults_that_stay_are_named(bucket, fault, phrase):
    bucket.store.fault = lambda request: fault
    report = bucket.run("BUCKET/in.parquet", "out.parquet", code=1)
    assert phrase in report["stderr"] and report["stderr"].count(bucket.url) == 1
    assert "test-" not in json.dumps(report) and len(bucket.store.requests) <= 9


def test_a_missing_bucket_is_named(bucket):
    (bucket.folder / "in.parquet").write_bytes(parquet())
    for paths in [
        ("s3://absent/in.parquet", "out.parquet"),
        ("in.parquet", "s3://absent/out.parquet"),
    ]:
        assert "bucket does not exist" in bucket.run(*paths, code=1)["stderr"]


def test_signed_addresses_stay_secret(bucket):
    bucket.put("in.parquet", parquet(50_000))
    bucket.put("sets.tle", (PROJECT / "testdata/satellites.tle").read_bytes())
    bucket.store.fault = lambda request: (
        (403, "") if request.method == "HEAD" or "sig=hush" not in request.path else None
    )
    address = f"{bucket.store.endpoint}/{bucket.name}"
    keys = f"[[step]]\nop = 'orbit'\nsource = '{address}/sets.tle?sig=hush'\n"
    keys += "satellite = 28129\nmax_age = '9999d'"
    for name, more, code in [("in", "", 0), ("gone", "", 1), ("in", "\nsource.x = 1", 2)]:
        report = bucket.run(
            f"{address}/{name}.parquet?sig=hush", "out.parquet", keys=keys + more, code=code
        )
        assert "hush" not in json.dumps(report)
    assert b"hush" not in (bucket.folder / "out.parquet").read_bytes()


def test_addresses_that_differ_in_their_queries_are_different_files(bucket):
    bucket.store.fault = lambda request: (200, f"group\n{request.path[-1]}\n")
    addresses = [f"{bucket.store.endpoint}/sets?group={number}" for number in (1, 2)]
    bucket.run("unused", "out.csv", *(f"--input={address}" for address in addresses), keys="")
    assert (bucket.folder / "out.csv").read_text().split() == ["group", "1", "2"]


def test_prune_keeps_the_outputs_of_several_buckets(bucket):
    other = Bucket(bucket.store, bucket.folder)
    for each in (bucket, other):
        each.put("in/a.parquet", parquet())
    report = bucket.run(
        "unused", "out/", f"--input={bucket.url}/in", f"--input={other.url}/in", "--prune"
    )
    assert (report["outputs_written"], report["outputs_pruned"]) == (2, 0)


def test_only_instance_credentials_ask_the_metadata_service(bucket):
    bucket.put("in.parquet", parquet())
    role = {
        "AccessKeyId": "role-id",
        "SecretAccessKey": "s",
        "Token": "t",
        "Expiration": "2100-01-01T00:00:00Z",
    }
    bucket.store.fault = lambda request: (
        (200, json.dumps(role) if request.path.endswith("/role") else "role")
        if request.path.startswith("/latest")
        else None
    )
    mock = {"AWS_EC2_METADATA_SERVICE_ENDPOINT": bucket.store.endpoint}
    assert (
        "no keys" in bucket.run("BUCKET/in.parquet", "out.csv", environment=mock, code=2)["stderr"]
    )
    assert bucket.store.requests == []
    for credentials in ["anonymous", "instance"]:
        bucket.run(
            "BUCKET/in.parquet",
            "out.csv",
            keys=f"storage.credentials = '{credentials}'",
            environment=mock,
        )
        asked = any(request.path.startswith("/latest") for request in bucket.store.requests)
        signed = "role-id" in bucket.store.requests[-1].headers.get("authorization", "")
        assert asked == signed == (credentials == "instance")
