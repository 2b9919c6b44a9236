import pickle
import threading
from datetime import datetime, timezone

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from conftest import SOLAR, TELEMETRY, assert_same_values

import skymill
import skymill._tables

TIMES = pd.date_range("2024-06-21", periods=3, freq="h", tz="Europe/Berlin")


def test_pyarrow_keeps_its_kind_metadata_and_buffers(pipeline, expected):
    table = pq.read_table(TELEMETRY)
    enriched = pipeline.apply(table)
    assert_same_values(enriched, expected)
    assert enriched.schema.field("itrf_x").metadata[b"unit"] == b"km"
    assert enriched["x"].chunk(0).buffers()[1].address == table["x"].chunk(0).buffers()[1].address

    batch = pipeline.apply(table.to_batches()[0].slice(7, 20))
    assert_same_values(pa.Table.from_batches([batch]), expected.slice(7, 20))
    reader = pipeline.apply(table.to_reader(max_chunksize=500))
    assert_same_values(reader.read_all(), expected)
    assert_same_values(pipeline.apply(table.slice(0, 0)), expected.slice(0, 0))


def test_polars(pipeline, expected):
    assert_same_values(pipeline.apply(pl.read_parquet(TELEMETRY)).to_arrow(), expected)


def test_a_lazy_frame_streams(pipeline, expected, tmp_path, monkeypatch):
    heights = []
    eager = skymill._tables.polars_frame

    def watched(engine, part):
        heights.append(part.height)
        return eager(engine, part)

    monkeypatch.setattr(skymill._tables, "polars_frame", watched)
    pq.write_table(pa.concat_tables([pq.read_table(TELEMETRY)] * 200), tmp_path / "in.pq", 20_000)
    lazy = pipeline.apply(pl.scan_parquet(tmp_path / "in.pq"))
    assert isinstance(lazy, pl.LazyFrame) and heights == [0]
    high = lazy.filter(pl.col("height") > 1e7).select("itrf_x").collect(engine="streaming")
    assert (
        high["itrf_x"].to_list()
        == expected.filter(pc.field("height") > 1e7)["itrf_x"].to_pylist() * 200
    )
    assert max(heights) < 200 * len(expected)


def test_pandas(pipeline, expected):
    frame = pd.read_parquet(TELEMETRY)
    assert_same_values(pa.Table.from_pandas(pipeline.apply(frame)), expected)
    indexed = pipeline.apply(frame.set_index(["satellite", "epoch"]))
    assert indexed.index.names == ["satellite", "epoch"] and "epoch" not in indexed
    assert indexed["itrf_x"].tolist() == expected["itrf_x"].to_pylist()


def test_a_pandas_index_is_the_time_and_odd_columns_are_kept():
    frame = pd.DataFrame({"lat": [50, np.nan, 52], 7: [{}, 1, "a"]}, index=TIMES)
    enriched = skymill.Pipeline.from_toml(SOLAR).apply(frame)
    pd.testing.assert_frame_equal(enriched[["lat", 7]], frame)
    assert enriched["sun_zenith"].isna().tolist() == [False, True, False]


def test_output_columns_are_obeyed():
    pipeline = skymill.Pipeline.from_toml('output.columns = ["sun_azimuth", "lat"]\n' + SOLAR)
    table = pa.table({"time": TIMES, "lat": [1, 2, 3]})
    assert pipeline.apply(table).column_names == ["sun_azimuth", "lat"]
    for frame in (table.to_pandas(), pl.DataFrame(table)):
        assert list(pipeline.apply(frame).columns) == ["sun_azimuth", "lat"]


def test_an_invalid_value_is_numbered_within_the_whole_table():
    latitudes = np.zeros(300_000)
    latitudes[[250_000, 290_000]] = 95
    table = pa.table(
        {"time": pa.array(np.arange(300_000), pa.timestamp("s", "UTC")), "lat": latitudes}
    )
    with pytest.raises(skymill.DataError, match="row 250001, column `lat`, value `95"):
        skymill.Pipeline.from_toml(SOLAR).apply(table)
    with pytest.warns(skymill.SkymillWarning, match="2 rows had an invalid value"):
        enriched = skymill.Pipeline.from_toml('run.on_invalid = "null"\n' + SOLAR).apply(table)
    assert enriched["sun_zenith"].null_count == 2


def test_other_things_are_refused(pipeline):
    with pytest.raises(TypeError, match="not list"):
        pipeline.apply([1])
    with pytest.raises(TypeError, match="ChunkedArray is not one"):
        pipeline.apply(pa.chunked_array([[1]]))


def test_pickles_and_threads_give_the_same(pipeline, expected):
    copy, results = pickle.loads(pickle.dumps(pipeline)), []
    table = pq.read_table(TELEMETRY)
    threads = [threading.Thread(target=lambda: results.append(copy.apply(table))) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(results) == 4
    for result in results:
        assert_same_values(result, expected)


def test_from_dict_keeps_text_as_text():
    name = 'a"\n[x]\\ \U0001f319\x7f'
    step = {"op": "solar", "latitude": name, "longitude": np.float64(10), "prefix": name}
    table = pa.table({"time": [datetime(2024, 1, 1, tzinfo=timezone.utc)], name: [50]})
    enriched = skymill.Pipeline.from_dict({"step": [step]}).apply(table)
    plain = skymill.Pipeline.from_toml(SOLAR).apply(table.rename_columns(["time", "lat"]))
    assert enriched[f"{name}zenith"].equals(plain["sun_zenith"])


@pytest.mark.parametrize("table", [pa.table({}), pl.DataFrame(), pd.DataFrame(index=range(2))])
def test_a_table_with_no_columns_is_refused(table):
    with pytest.raises(skymill.PipelineError, match="no columns"):
        skymill.Pipeline.from_toml('[[step]]\nop = "moon"').apply(table)


def test_naive_and_aware_times_may_share_a_column():
    noon = datetime(2024, 6, 21, 12)
    times = pd.Series([noon, noon.replace(tzinfo=timezone.utc), None], dtype=object)
    tables = {
        "time": {"column": "a", "zone": "-06:00"},
        "step": [{"op": "time", "outputs": "hour"}],
    }
    hours = skymill.Pipeline.from_dict(tables).apply(pd.DataFrame({"a": times}))["utc_hour"]
    assert hours.fillna(-1).tolist() == [18, 12, -1]


def test_a_polars_type_that_arrow_lacks_is_kept():
    frame = pl.DataFrame(
        {"time": TIMES, "lat": [1, 2, 3], "id": pl.Series([1, 2, 3], dtype=pl.Int128)}
    )
    assert skymill.Pipeline.from_toml(SOLAR).apply(frame).select(frame.columns).equals(frame)


def test_a_polars_column_that_cannot_be_read_is_named():
    frame = pl.DataFrame({"time": TIMES, "lat": pl.Series([object()] * 3, dtype=pl.Object)})
    with pytest.raises(skymill.DataError, match="column `lat`, of type Object"):
        skymill.Pipeline.from_toml(SOLAR).apply(frame)


def test_binary_metadata_are_kept():
    odd = {b"\xff": b"\xfe"}
    fields = [pa.field("time", pa.timestamp("s", "UTC")), pa.field("lat", pa.int8(), metadata=odd)]
    table = pa.table([[0], [1]], pa.schema(fields, odd | {b"avro.schema": b"stale"}))
    enriched = skymill.Pipeline.from_toml(SOLAR).apply(table)
    assert enriched.schema.metadata == enriched.schema.field("lat").metadata == odd


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_a_lazy_frames_warnings_point_at_the_caller(engine):
    frame = pl.LazyFrame({"time": TIMES.tz_localize(None), "lat": [1, 2, 3]})
    notes = skymill.Notes()
    lazy = skymill.Pipeline.from_toml(SOLAR).apply(frame, notes=notes)
    with pytest.warns(skymill.SkymillWarning, match="no zone") as caught:
        lazy.collect(engine=engine)
    assert {warning.filename for warning in caught} == {__file__}
    assert notes.messages[0].startswith("3 rows had a time with no zone")


def test_many_parts_give_few_warnings():
    table = pa.table({"time": pa.array(range(1000), pa.timestamp("s", "UTC")), "lat": [95] * 1000})
    pipeline, notes = (
        skymill.Pipeline.from_toml('run.on_invalid = "null"\n' + SOLAR),
        skymill.Notes(),
    )
    with pytest.warns(skymill.SkymillWarning) as caught:
        pipeline.apply(table.to_reader(max_chunksize=1), notes=notes).read_all()
    assert notes.rows_invalid == 1000 and len(caught) < 100


def test_duckdb_and_other_streams_give_a_pyarrow_table(pipeline, expected):
    class Stream:
        def __arrow_c_stream__(self, requested_schema=None):
            return pq.read_table(TELEMETRY).__arrow_c_stream__(requested_schema)

    offline = duckdb.connect(config={"autoinstall_known_extensions": False})
    relation = offline.read_parquet(str(TELEMETRY))
    for table in (relation, relation, Stream()):
        assert_same_values(pipeline.apply(table), expected)


@pytest.mark.parametrize(
    ("zone", "used"), [("Asia/Tokyo", "Asia/Tokyo"), ("UTC", "America/Denver")]
)
def test_duckdbs_session_zone_is_the_default_of_rise_set(zone, used):
    offline = duckdb.connect(config={"autoinstall_known_extensions": False})
    offline.execute(f"set TimeZone = '{zone}'")
    step = {"op": "rise_set", "latitude": 39.74, "longitude": -105.18, "outputs": "zone"}
    times = offline.sql("select timestamptz '2024-06-21 20:00:00+00' as time")
    assert skymill.Pipeline.from_dict({"step": [step]}).apply(times)["sun_zone"][0].as_py() == used


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series, pa.array])
def test_a_dict_of_arrays_gives_a_dict(kind):
    pipeline = skymill.Pipeline.from_toml(SOLAR)
    table = {"time": TIMES, "lat": kind([1.0, 2.0, 3.0]), 7: [{}, "\ud800", 1]}
    enriched = pipeline.apply(table)
    assert all(enriched[label] is values for label, values in table.items())
    want = pipeline.apply(pa.table({"time": TIMES, "lat": [1, 2, 3]}))["sun_zenith"]
    assert enriched["sun_zenith"].tolist() == want.to_pylist()
    assert enriched["sun_zenith"].flags.writeable


def test_a_dicts_masks_count_and_its_columns_must_match():
    pipeline = skymill.Pipeline.from_toml(SOLAR)
    masked = pipeline.apply({"time": list(TIMES), "lat": np.ma.array([1, 2, 3], mask=[0, 1, 0])})
    assert np.isnan(masked["sun_zenith"]).tolist() == [False, True, False]
    for latitudes, phrase in (([1, 2], "`time` has 3 and `lat` has 2"), (1, "`lat` is one value")):
        with pytest.raises(skymill.DataError, match=phrase):
            pipeline.apply({"time": TIMES, "lat": latitudes})


def test_steps_that_read_no_column_give_every_row():
    step = {"op": "cartesian", "latitude": 0, "longitude": 0, "unit": "m", "prefix": ""}
    enriched = skymill.Pipeline.from_dict({"step": [step]}).apply(pd.DataFrame({"id": [1, 2]}))
    assert enriched["x"].tolist() == pytest.approx([6_378_137] * 2, abs=1e-6)
