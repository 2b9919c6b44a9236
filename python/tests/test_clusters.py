import os
import shutil
import sys

import dask.dataframe as dd
import distributed
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import PROJECT, TELEMETRY, assert_same_values
from pyspark.sql import SparkSession

import skymill

LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def spark():
    os.environ.update(
        SPARK_LOCAL_IP=LOOPBACK, SPARK_LOCAL_HOSTNAME=LOOPBACK, PYSPARK_PYTHON=sys.executable
    )
    settings = {
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
        "spark.ui.enabled": "false",
        "spark.sql.session.timeZone": "America/Los_Angeles",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "333",
    }
    session = (
        SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    )
    yield session
    session.stop()


@pytest.fixture(scope="module")
def dask_client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": f"{LOOPBACK}:0"}
    with (
        distributed.LocalCluster(host=LOOPBACK, **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.fixture
def lost_file_pipeline(tmp_path):
    """Its EOP file is gone by the time that workers want it."""
    eop = shutil.copy(PROJECT / "testdata/files/finals2000A-2017.txt", tmp_path / "lost-eop.txt")
    return skymill.Pipeline.from_dict({"data": {"eop": eop}, "step": [{"op": "seasons"}]}), eop


def collected(frame, folder):
    """Through a file, because collecting would pass times through Python's local zone."""
    frame.sparkSession.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    frame.write.parquet(str(folder / "spark"))
    return pq.read_table(folder / "spark")


def in_order(table):
    return table.sort_by([("epoch", "ascending"), ("satellite", "ascending")])


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_spark_gives_the_commands_bits(spark, pipeline, expected, tmp_path, zone):
    table = pq.read_table(TELEMETRY)
    epoch = table["epoch"].cast(pa.timestamp("us", zone))
    pq.write_table(table.set_column(0, "epoch", epoch), tmp_path / "in.parquet")
    frame = spark.read.parquet(str(tmp_path / "in.parquet")).repartition(3)
    enriched = skymill.spark.apply(pipeline, frame)
    assert enriched.schema["itrf_x"].metadata["unit"] == "km"
    assert_same_values(in_order(collected(enriched, tmp_path)), in_order(expected))


def test_spark_reads_the_commands_output(spark, output_file, expected, tmp_path):
    frame = spark.read.parquet(str(output_file))
    assert_same_values(in_order(collected(frame, tmp_path)), in_order(expected))
    assert frame.where("height > 1e7").count() == sum(
        h > 1e7 for h in expected["height"].to_pylist()
    )


def test_spark_reads_pages_with_gaps(spark, pages_with_gaps):
    table, path = pages_with_gaps
    rows = spark.read.parquet(str(path)).orderBy("row").collect()
    assert [row.asDict() for row in rows] == table.to_pylist()


def test_spark_names_mistakes_and_missing_files(spark, pipeline, lost_file_pipeline):
    frame = spark.read.parquet(str(TELEMETRY))
    with pytest.raises(skymill.PipelineError, match="`vx`"):
        skymill.spark.apply(pipeline, frame.drop("vx"))
    enriched = skymill.spark.apply(lost_file_pipeline[0], frame)
    os.remove(lost_file_pipeline[1])
    with pytest.raises(Exception, match="lost-eop.txt.*every worker needs"):
        enriched.collect()


def test_dask_gives_the_commands_bits(dask_client, pipeline, expected):
    frame = dd.from_pandas(pd.read_parquet(TELEMETRY), npartitions=5)
    enriched = skymill.dask.apply(pipeline, frame).compute()
    assert_same_values(pa.Table.from_pandas(enriched, preserve_index=False), expected)


def test_dask_names_missing_files(dask_client, lost_file_pipeline):
    frame = dd.from_pandas(pd.read_parquet(TELEMETRY), npartitions=2)
    enriched = skymill.dask.apply(lost_file_pipeline[0], frame)
    os.remove(lost_file_pipeline[1])
    with pytest.raises(skymill.FileError, match="lost-eop.txt.*every worker needs"):
        enriched.compute()
