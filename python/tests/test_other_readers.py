import duckdb
import polars as pl
import pyarrow.compute as pc
import pyarrow.parquet as pq
from conftest import assert_same_values


def test_polars_and_duckdb_read_the_output(output_file, expected):
    assert_same_values(pl.read_parquet(output_file).to_arrow(), expected)
    offline = duckdb.connect(config={"autoinstall_known_extensions": False})
    assert_same_values(offline.read_parquet(str(output_file)).to_arrow_table(), expected)


def test_statistics_are_those_of_the_values(output_file):
    file = pq.ParquetFile(output_file)
    assert file.num_row_groups > 0
    for group in range(file.num_row_groups):
        for place, column in enumerate(file.read_row_group(group).columns):
            stored = file.metadata.row_group(group).column(place).statistics
            assert {"min": stored.min, "max": stored.max} == pc.min_max(column).as_py()
            assert stored.null_count == column.null_count
