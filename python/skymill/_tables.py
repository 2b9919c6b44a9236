"""Enriches the tables of pyarrow and Polars, Arrow streams and dicts, and picks among all kinds.

Polars and NumPy are optional, so they are imported only where they are used.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sized
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ._columns import field_name, is_from
from ._enricher import Enricher, Enrichment
from ._errors import DataError
from ._native import Engine
from ._notes import Reporter
from ._pandas import pandas_frame
from ._rows import take_arrow, take_values

if TYPE_CHECKING:
    import polars as pl


def apply(engine: Engine, table: Any, reporter: Reporter) -> Any:
    """Enrich a table of any supported kind."""
    whole = Enricher(engine, reporter.report_table)
    in_parts = Enricher(engine, reporter.report_part)
    if isinstance(table, pa.Table):
        return arrow_table(whole, table)
    if isinstance(table, pa.RecordBatch):
        return arrow_batch(whole, table)
    if isinstance(table, pa.RecordBatchReader):
        return arrow_reader(in_parts, table)
    if is_from(table, "polars", "DataFrame"):
        return polars_frame(whole, table)
    if is_from(table, "polars", "LazyFrame"):
        return polars_lazy_frame(in_parts, table)
    if is_from(table, "pandas", "DataFrame"):
        return pandas_frame(whole, table)
    if isinstance(table, Mapping):
        return dict_of_arrays(whole, table)
    # Spark's DataFrame has the stream interface too, and would be collected on the driver by it.
    if hasattr(type(table), "__arrow_c_stream__") and not is_from(
        table, "pyspark.sql", "DataFrame"
    ):
        return arrow_table(whole, read_stream(table))
    raise TypeError(
        "apply takes a pyarrow, Polars, pandas or DuckDB table, an Arrow stream, a dict of "
        f"arrays or an xarray Dataset, not {type(table).__name__}; "
        "skymill.spark.apply and skymill.dask.apply take those libraries' DataFrames"
    )


def arrow_table(enricher: Enricher, table: pa.Table) -> pa.Table:
    """Enrich a pyarrow Table. Its fields keep their metadata, and its columns are not copied."""
    schema = pa.schema([with_text_metadata(field) for field in table.schema], table.schema.metadata)
    return join_arrow(table, enricher.compute(with_text_metadata(schema), len(table), table.column))


def join_arrow(table: pa.Table, enrichment: Enrichment) -> pa.Table:
    """Join a pyarrow Table's own columns to the new ones."""
    new = enrichment.new_columns
    fields = enrichment.in_output_order(table.schema, new.schema)
    own_columns = table.columns
    if enrichment.input_rows is not None:
        own_columns = [take_arrow(column, enrichment.input_rows) for column in own_columns]
    columns = enrichment.in_output_order(own_columns, new.columns)
    metadata = dict(table.schema.metadata or {})
    for key in enrichment.stale_metadata_keys:
        del metadata[key.encode()]
    return pa.Table.from_arrays(columns, schema=pa.schema(fields, metadata or None))


def with_text_metadata(owner: pa.Field | pa.Schema) -> pa.Field | pa.Schema:
    """Leave out the entries of metadata that are not UTF-8, which the engine cannot take."""

    def is_text(data: bytes) -> bool:
        return data.decode(errors="ignore").encode() == data

    entries = (owner.metadata or {}).items()
    return owner.with_metadata(dict(entry for entry in entries if all(map(is_text, entry))))


def arrow_batch(enricher: Enricher, batch: pa.RecordBatch) -> pa.RecordBatch:
    """Enrich a pyarrow RecordBatch."""
    table = arrow_table(enricher, pa.Table.from_batches([batch]))
    # Combining chunks copies them, so a single chunk is taken as it is.
    arrays = [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for column in table.columns
    ]
    return pa.RecordBatch.from_arrays(arrays, schema=table.schema)


def arrow_reader(enricher: Enricher, reader: pa.RecordBatchReader) -> pa.RecordBatchReader:
    """Return a reader that enriches each batch of `reader` when it is asked for."""
    schema = arrow_table(enricher, pa.Table.from_batches([], reader.schema)).schema
    batches: Iterator[pa.RecordBatch] = (arrow_batch(enricher, batch) for batch in reader)
    return pa.RecordBatchReader.from_batches(schema, batches)


def read_stream(stream: Any) -> pa.Table:
    """Read all of an object that has `__arrow_c_stream__`."""
    if is_from(stream, "duckdb", "DuckDBPyRelation") and hasattr(type(stream), "execute"):
        # Before DuckDB 2, a relation gives its stream only once unless it is run again.
        stream = stream.execute()
    try:
        reader = pa.RecordBatchReader.from_stream(stream)
    except pa.ArrowInvalid as error:
        kind = type(stream).__name__
        raise TypeError(f"apply takes a table, and this {kind} is not one: {error}") from None
    # Unlike `read_all`, a loop in Python lets Ctrl-C through between batches.
    return pa.Table.from_batches([batch for batch in reader], reader.schema)


def polars_frame(enricher: Enricher, frame: pl.DataFrame) -> pl.DataFrame:
    """Enrich a Polars DataFrame."""
    enrichment = enricher.compute_from_columns(frame.columns, frame.get_columns(), frame.height)
    return join_polars(frame, enrichment)


def join_polars(frame: pl.DataFrame, enrichment: Enrichment) -> pl.DataFrame:
    """Join a Polars DataFrame's own columns to the new ones."""
    import polars as pl

    if enrichment.input_rows is not None:
        frame = frame[pl.Series(enrichment.input_rows)]
    new = enrichment.new_columns
    new_columns = map(pl.Series, new.column_names, new.columns)
    return pl.DataFrame(enrichment.in_output_order(frame.get_columns(), new_columns))


def polars_lazy_frame(enricher: Enricher, frame: pl.LazyFrame) -> pl.LazyFrame:
    """Return a Polars LazyFrame that enriches each part of `frame` when it is collected."""
    empty_frame = frame.collect_schema().to_frame()
    return frame.map_batches(
        lambda part: polars_frame(enricher, part),
        schema=polars_frame(enricher, empty_frame).schema,
        streamable=True,
        # Filters and selections may name new columns, so they cannot come first.
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=False,
    )


def dict_of_arrays(enricher: Enricher, table: Mapping[Any, Any]) -> dict[Any, Any]:
    """Enrich a dict of arrays or lists."""
    names = [field_name(label) for label in table]
    columns = list(table.values())
    return join_dict(table, enricher.compute_from_columns(names, columns, common_length(table)))


def join_dict(table: Mapping[Any, Any], enrichment: Enrichment) -> dict[Any, Any]:
    """Join a dict's own columns to the new ones, which become NumPy arrays."""
    import numpy as np

    if (rows := enrichment.input_rows) is not None:
        table = {label: take_values(values, rows) for label, values in table.items()}
    new = enrichment.new_columns
    arrays = (np.require(column.to_numpy(), requirements="W") for column in new.columns)
    new_items = zip(new.column_names, arrays, strict=True)
    return dict(enrichment.in_output_order(list(table.items()), new_items))


def common_length(table: Mapping[Any, Any]) -> int:
    """Return the number of rows in a dict of arrays, or raise a `DataError` if it has none."""
    for label, values in table.items():
        is_single = isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) == 0
        if is_single or not isinstance(values, Sized):
            raise DataError(f"column `{label}` is one value; give an array with one for each row")
    lengths = {len(values): label for label, values in table.items()}
    if len(lengths) > 1:
        listed = " and ".join(f"`{label}` has {length}" for length, label in lengths.items())
        raise DataError(f"the columns need the same number of rows, but {listed}")
    return next(iter(lengths), 0)
