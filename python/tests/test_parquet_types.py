"""The types, statistics and limits of Parquet, on inputs that other programs write here."""

import datetime as dt
import decimal
import json
import math
import struct
import subprocess
import sys

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import COMMAND
from parquet_support import (
    ROUTES,
    assert_same_table,
    convert,
    duckdb_rows,
    is_older,
    read,
    refusal,
    write_arrow,
)

NAN = float("nan")
SYDNEY = "Australia/Sydney"
each_route = pytest.mark.parametrize("route", ROUTES)


def write_parquet(table, folder, **options):
    pq.write_table(table, folder / "in.parquet", **options)
    return folder / "in.parquet"


def and_back(source, route, folder):
    """The Parquet file at the end of a route, which may lead through Arrow."""
    output = convert(source, route, folder)
    return convert(output, "copied", folder) if route == "arrow" else output


def with_nestings(array):
    """A table of an array, alone and within a list, a struct and a map."""
    offsets = pa.array([0, *range(2, len(array) + 1), len(array)], pa.int32())
    keys = pa.array(range(len(array)))
    return pa.table(
        {
            "flat": array,
            "list": pa.ListArray.from_arrays(offsets, array),
            "struct": pa.StructArray.from_arrays([keys, array], ["key", "value"]),
            "map": pa.MapArray.from_arrays(offsets, keys, array),
        }
    )


@each_route
@pytest.mark.parametrize(
    "value",
    [
        "interval '14 months 3 days 1.5 seconds'",
        "'123e4567-e89b-12d3-a456-426614174000'::uuid",
        """'{"a": [1, 2]}'::json""",
        "'12:00:00+00'::timetz",
        "'12:00:00.000001'::time",
        "-12345678901234567890.12::decimal(30, 2)",
        "{'a': 1, 'b': 'two'}::variant",
        "'POINT (1 2)'::geometry",
    ],
)
def test_duckdb_reads_the_same_logical_types(value, route, tmp_path):
    source = tmp_path / "in.parquet"
    nested = "" if "variant" in value else ", [v, null] as l, {'m': map {1: v}} as s"
    query = (
        f"select v {nested} from (select case when i != 1 then {value} end v from range(3) t(i))"
    )
    try:
        duckdb.execute(f"copy ({query}) to '{source}'")
    except duckdb.CatalogException:
        pytest.skip("this DuckDB does not have the type")
    output = and_back(source, route, tmp_path)
    assert duckdb_rows(output) == duckdb_rows(source)
    assert_same_table(read(output), read(source))


def test_an_interval_has_its_months_in_arrow(tmp_path):
    source = tmp_path / "in.parquet"
    duckdb.execute(f"copy (select interval '14 months 3 days 2 ms' v) to '{source}'")
    assert read(convert(source, "arrow", tmp_path))["v"].to_pylist() == [(14, 3, 2_000_000)]


@pytest.mark.parametrize(
    ("array", "reason"),
    [
        (pa.array([(1, -2, 0)], pa.month_day_nano_interval()), "negative"),
        (pa.array([[(1, 2, 3)]], pa.list_(pa.month_day_nano_interval())), "millisecond"),
        (pa.array([86_400_001]).view(pa.date64()), "time of day"),
        (pa.array([2**62]).view(pa.timestamp("s")), "cannot hold"),
        (pa.DictionaryArray.from_arrays([0], [3, 1, 2], ordered=True), "ordered dictionary"),
        (pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([1])]), "union"),
        (pa.array([[{}]], pa.list_(pa.struct([]))), "no members"),
    ],
)
def test_what_parquet_cannot_hold_is_refused_only_if_written(array, reason, tmp_path):
    source = write_arrow(pa.table({"id": [1], "odd": array}), tmp_path / "in.arrows")
    message = refusal(source, "copied", tmp_path)
    assert "`odd`" in message
    assert reason in message
    assert len(read(convert(source, "copied", tmp_path, 'output.columns = ["id"]'))) == 1


@each_route
@pytest.mark.parametrize(
    "array",
    [
        pa.array([0, None, 1_717_200_000], pa.timestamp("s", SYDNEY)),
        pa.array([0, None, 3599], pa.time32("s")),
        pa.array([-86_400_000, None, 0], pa.date64()),
        pa.array([decimal.Decimal("-1.5"), None, 2], pa.decimal256(50, 1)),
        pa.array([1, None, -2], pa.duration("s")),
    ],
    ids=lambda array: str(array.type),
)
def test_units_zones_and_dates_are_kept(array, route, tmp_path):
    table = with_nestings(array)
    want = read(write_parquet(table, tmp_path))
    assert_same_table(read(and_back(tmp_path / "in.parquet", route, tmp_path)), want)
    stored = convert(write_arrow(table, tmp_path / "in.arrows"), "copied", tmp_path)
    assert read(stored).to_pylist() == want.to_pylist()
    if not pa.types.is_decimal256(array.type):  # Polars has no such type.
        assert len(pl.read_parquet(stored)) == len(table)
    assert_same_table(read(convert(stored, "arrow", tmp_path)), table)


@each_route
def test_field_ids_are_kept(route, tmp_path):
    def field(name, field_type, number):
        return pa.field(name, field_type, metadata={"PARQUET:field_id": str(number)})

    member = field("items", pa.list_(field("element", pa.int64(), 3)), 2)
    schema = pa.schema([field("outer", pa.struct([member]), 1)])
    table = pa.table({"outer": [{"items": [1]}]}, schema)
    output = and_back(write_parquet(table, tmp_path, store_schema=False), route, tmp_path)
    ids = duckdb.sql(f"select name, field_id from parquet_schema('{output}') where field_id > 0")
    assert ids.fetchall() == [("outer", 1), ("items", 2), ("element", 3)]


def write_int96(table, folder):
    return write_parquet(table, folder, use_deprecated_int96_timestamps=True, store_schema=False)


@each_route
@pytest.mark.parametrize(
    "array",
    [
        pa.array([dt.datetime(1, 1, 1), None, dt.datetime.max], pa.timestamp("us", "UTC")),
        pa.array([-1, None, 1_717_200_000_123_456_789], pa.timestamp("ns", "UTC")),
    ],
    ids=["far off", "nanoseconds"],
)
def test_int96_keeps_its_instants(array, route, tmp_path):
    table = with_nestings(array)
    output = and_back(write_int96(table, tmp_path), route, tmp_path)
    assert pq.ParquetFile(output).schema.column(0).physical_type == "INT96"
    by_pyarrow = pq.ParquetFile(output, coerce_int96_timestamp_unit=array.type.unit).read()
    assert_same_table(by_pyarrow.cast(table.schema), table)
    assert_same_table(read(convert(output, "arrow", tmp_path)), table)


def test_a_zone_never_shifts_int96(tmp_path):
    noon = dt.datetime(2024, 6, 1, 12, tzinfo=dt.timezone.utc)
    keys = f'[time]\ncolumn = "t"\nzone = "{SYDNEY}"\n[[step]]\nop = "time"\noutputs = "iso"\n'
    output = convert(write_int96(pa.table({"t": [noon]}), tmp_path), "arrow", tmp_path, keys)
    assert read(output).columns[-1].to_pylist() == ["2024-06-01T12:00:00Z"]


@pytest.mark.parametrize("codec", ["none", "snappy", "zstd", "gzip", "lz4", "brotli"])
def test_a_dictionary_keeps_its_order_and_unused_values(codec, tmp_path):
    levels, keys = ["low", "unused", "mid", "high"], pa.array([3, None, 0, 2] * 9000, pa.int8())
    table = with_nestings(pa.DictionaryArray.from_arrays(keys, levels, ordered=True))
    source = write_parquet(table, tmp_path, row_group_size=10_001, compression="none")
    output = convert(source, "copied", tmp_path, f'output.compression = "{codec}"')
    for got in (pq.read_table(output, columns=["flat"]), read(convert(output, "arrow", tmp_path))):
        column = got["flat"]
        assert column.type.ordered
        assert all(chunk.dictionary.to_pylist() == levels for chunk in column.chunks)
        assert column.to_pylist() == table["flat"].to_pylist()
    assert duckdb_rows(output) == duckdb_rows(source)
    # Old versions of Polars fail on any ordered dictionary in a list.
    columns = ["flat"] if is_older(pl, (1, 32)) else None
    assert (
        pl.read_parquet(output, columns=columns).to_dicts()
        == pl.read_parquet(source, columns=columns).to_dicts()
    )


@each_route
def test_polars_reads_its_enums_and_categoricals(route, tmp_path):
    words = ["high", None, "low"] * 50 + ["mid", "low"] * 50
    types = {"enum": pl.Enum(["low", "unused", "mid", "high"]), "category": pl.Categorical}
    frame = pl.DataFrame({"enum": words, "category": words}, schema=types)
    frame.write_parquet(tmp_path / "in.parquet", row_group_size=50)
    got = pl.read_parquet(and_back(tmp_path / "in.parquet", route, tmp_path))
    assert (got.schema, got.to_dicts()) == (frame.schema, frame.to_dicts())


def test_dictionaries_of_batches_are_merged_in_their_order(tmp_path):
    def stream(*dictionaries):
        arrays = [pa.DictionaryArray.from_arrays([0], each, ordered=True) for each in dictionaries]
        return write_arrow(pa.table({"d": pa.chunked_array(arrays)}), tmp_path / "in.arrows")

    assert "`d` is an ordered dictionary" in refusal(
        stream(["a", "b"], ["b", "a"]), "copied", tmp_path
    )
    column = read(convert(stream(["z", "a"], ["y", "z", "m", "a"]), "copied", tmp_path))["d"]
    assert column.to_pylist() == ["z", "y"]
    assert column.chunk(0).dictionary.to_pylist() == ["y", "z", "m", "a"]


@pytest.mark.parametrize("keys", ["", 'output.compression = "zstd"', 'output.encoding = "split"'])
@pytest.mark.parametrize(
    ("float_type", "code"), [("float16", "e"), ("float32", "f"), ("float64", "d")]
)
@pytest.mark.parametrize(
    ("values", "bounds"),
    [
        ([NAN, 2, -1], [-1, 2]),
        ([0.0] * 3, [-0.0, 0.0]),
        ([-0.0] * 3, [-0.0, 0.0]),
        ([NAN] * 3, None),
    ],
)
def test_bounds_leave_out_nan_and_take_in_both_zeros(
    values, bounds, float_type, code, keys, tmp_path
):
    data = pa.py_buffer(struct.pack(f"<3{code}", *values))
    table = with_nestings(pa.Array.from_buffers(getattr(pa, float_type)(), 3, [None, data]))
    for source in (write_arrow(table, tmp_path / "in.arrows"), write_parquet(table, tmp_path)):
        group = pq.read_metadata(convert(source, "copied", tmp_path, keys)).row_group(0)
        for leaf in (0, 1, 3, 5):
            stored = group.column(leaf).statistics
            assert stored.has_min_max == (bounds is not None)
            if bounds:
                found = [stored.min_raw, stored.max_raw]
                found = b"".join(found) if code == "e" else struct.pack(f"<2{code}", *found)
                assert found == struct.pack(f"<2{code}", *bounds)


def flag_columns(rows):
    return pa.bool_(), {
        "mixed": [None if row % 7 == 3 and row > 70_000 else row % 3 == 0 for row in rows],
        "true": [True if row % 5 else None for row in rows],
        "required": [False for _ in rows],
        "null": [None for _ in rows],
    }


def text_columns(rows):
    words = ["sun", "son", "", None, "umbra", "umbraumbra", "né", "sun"]
    return pa.string(), {
        "long runs": [words[row // 997 % 8] for row in rows],
        "required": [f"{row // 100:05}" for row in rows],
        "runs that shorten": [words[row // (500 if row < 40_000 else 2) % 8] for row in rows],
        "a long text": ["m" * 99 if row == 50_000 else "az"[row // 9000 % 2] for row in rows],
        "null pages": ["late" if row > 70_000 else None for row in rows],
        "null": [None for _ in rows],
    }


@pytest.mark.parametrize("codec", ["none", "snappy", "zstd", "gzip"])
@pytest.mark.parametrize("make", [flag_columns, text_columns])
def test_flags_and_runs_of_text_keep_their_values_and_bounds(make, codec, tmp_path):
    kind, columns = make(range(150_001))
    schema = pa.schema(pa.field(name, kind, nullable=name != "required") for name in columns)
    source = write_arrow(pa.table(columns, schema), tmp_path / "in.arrows", max_chunksize=1001)
    output = convert(source, "copied", tmp_path, f'output.compression = "{codec}"')
    assert pq.read_table(output).to_pydict() == columns
    assert pl.read_parquet(output).to_dict(as_series=False) == columns
    assert duckdb.read_parquet(str(output)).fetchall() == list(zip(*columns.values(), strict=True))

    metadata, start = pq.read_metadata(output), 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for leaf, values in enumerate(columns.values()):
            values, stored = values[start : start + group.num_rows], group.column(leaf).statistics
            known = sorted(set(values) - {None})
            bounds = [stored.min, stored.max] if stored.has_min_max else []
            assert bounds == known[:1] + known[-1:]
            assert stored.null_count == values.count(None)
        start += group.num_rows


def test_sorting_columns_follow_their_columns(tmp_path):
    table = pa.table({"a": [1, 2], "b": [4, 3], "c": [5, 6]})
    sorting = [pq.SortingColumn(0), pq.SortingColumn(1, descending=True), pq.SortingColumn(2)]
    source = write_parquet(table, tmp_path, sorting_columns=sorting)
    for columns, want in (
        ("cba", [(2, False), (1, True), (0, False)]),
        ("ca", [(1, False)]),
        ("b", []),
    ):
        output = convert(source, "copied", tmp_path, f"output.columns = {json.dumps([*columns])}")
        kept = pq.read_metadata(output).row_group(0).sorting_columns
        assert [(column.column_index, column.descending) for column in kept] == want


def test_bloom_filters_are_copied(tmp_path):
    source = tmp_path / "in.parquet"
    query = "select i, (i // 2048) * 100 + i % 10 * 2 as even from range(6144) t(i)"
    duckdb.execute(f"copy ({query}) to '{source}' (row_group_size 2048)")
    output = convert(source, "copied", tmp_path, 'output.columns = ["even"]')
    probe = f"select bloom_filter_excludes from parquet_bloom_probe('{output}', 'even', 104)"
    try:
        assert duckdb.sql(probe).fetchall() == [(True,), (False,), (True,)]
    except duckdb.CatalogException:
        pytest.skip("this DuckDB has no Bloom filters")


def write_encrypted(folder, **settings):
    encryption = pytest.importorskip("pyarrow.parquet.encryption")

    class KeysInTheClear(encryption.KmsClient):
        def wrap_key(self, key, _):
            return key.hex()

    factory = encryption.CryptoFactory(lambda _: KeysInTheClear())
    keys = encryption.EncryptionConfiguration("footer", column_keys={"key": ["owner"]}, **settings)
    properties = factory.file_encryption_properties(encryption.KmsConnectionConfig(), keys)
    table = pa.table({"id": [1, 2], "owner": ["a", "b"]})
    return write_parquet(table, folder, encryption_properties=properties)


@each_route
def test_encryption_is_named(route, tmp_path):
    assert "footer is encrypted" in refusal(write_encrypted(tmp_path), route, tmp_path)
    source = write_encrypted(tmp_path, plaintext_footer=True)
    assert "`owner` is encrypted" in refusal(source, route, tmp_path)
    output = convert(source, route, tmp_path, 'output.columns = ["id"]')
    assert read(output).to_pydict() == {"id": [1, 2]}


def peak_bytes(source, folder):
    """Re-encodes a file, and returns the most memory that it took."""
    (folder / "job.toml").write_text('output.compression = "zstd"')
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    job = [
        COMMAND,
        "run",
        folder / "job.toml",
        "--input",
        source,
        "--output",
        folder / "out.parquet",
    ]
    done = subprocess.run([sys.executable, "-c", measure, *job], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout) * (1 if sys.platform == "darwin" else 1024)


def repeated(text, rows):
    return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), rows), [text])


@pytest.mark.parametrize("kind", ["dictionary", "skewed", "prefixes", "lists"])
def test_a_tiny_file_that_expands_stays_under_a_gigabyte(kind, tmp_path):
    long, options = "x" * 300_000, {}
    if kind == "dictionary":
        chunks = [repeated(long, 4000)]
    elif kind == "skewed":
        keys = pa.array([0] * 4000 + [1] * 200_000, pa.int32())
        chunks = [pa.DictionaryArray.from_arrays(keys, [long, ""])]
    elif kind == "prefixes":
        chunks = [pa.array([long] * 100)] * 40
        options = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    else:
        chunks = [pa.ListArray.from_arrays([0, 500_000], pa.nulls(500_000, pa.int64()))] * 200
    table = pa.table({"v": pa.chunked_array(chunks)})
    source = write_parquet(table, tmp_path, store_schema=False, compression="gzip", **options)
    assert peak_bytes(source, tmp_path) < 1e9
    assert pq.read_metadata(tmp_path / "out.parquet").num_rows == len(table)


def test_the_widest_table_stays_under_a_gigabyte(tmp_path):
    columns = range(16_384)
    rows = [[f"c{i}" for i in columns], [f"t{i}" if i % 2 else str(i * math.e) for i in columns]]
    (tmp_path / "in.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    assert peak_bytes(tmp_path / "in.csv", tmp_path) < 1e9
    assert read(tmp_path / "out.parquet")["c16383"].to_pylist() == ["t16383"]


def test_the_widest_struct_stays_under_a_gigabyte(tmp_path):
    members = {f"k{i}": f"t{i}" if i % 3 else [i] for i in range(16_000)}
    rows = [{"m": members}, {"m": None}, {"m": {"k70": "x"}}]
    (tmp_path / "in.ndjson").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert peak_bytes(tmp_path / "in.ndjson", tmp_path) < 1e9
    sparse = dict.fromkeys(members) | {"k70": "x"}
    assert read(tmp_path / "out.parquet")["m"].to_pylist() == [members, None, sparse]


def test_a_row_past_the_limit_is_refused(tmp_path):
    table = pa.table({"v": pa.ListArray.from_arrays([0, 1000], repeated("x" * 300_000, 1000))})
    message = refusal(write_parquet(table, tmp_path, store_schema=False), "re-encoded", tmp_path)
    assert "`v`" in message
    assert "limit of 128 MiB" in message
