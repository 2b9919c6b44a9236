"""Hands each library's tables to the engine, and puts the new columns beside the old ones."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from ._errors import SkymillWarning
from ._native import Engine


def apply(engine: Engine, table: Any) -> Any:
    if isinstance(table, pa.Table):
        return arrow_table(engine, table)
    if isinstance(table, pa.RecordBatch):
        return arrow_batch(engine, table)
    if isinstance(table, pa.RecordBatchReader):
        return arrow_reader(engine, table)
    # A library that is not imported cannot have made the table.
    polars, pandas = sys.modules.get("polars"), sys.modules.get("pandas")
    if polars and isinstance(table, polars.DataFrame):
        return polars_frame(engine, table)
    if polars and isinstance(table, polars.LazyFrame):
        return polars_lazy_frame(engine, table)
    if pandas and isinstance(table, pandas.DataFrame):
        return pandas_frame(engine, table)
    raise TypeError(
        f"apply takes a pyarrow, Polars or pandas table, not {type(table).__name__}; "
        "skymill.spark.apply and skymill.dask.apply take those libraries' DataFrames"
    )


def warn(notices: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    depth = 0
    while sys._getframe(depth).f_globals.get("__package__") == __package__:
        if sys._getframe(depth).f_back is None:
            break
        depth += 1
    for notice in notices:
        warnings.warn(notice, SkymillWarning, stacklevel=depth + 1)


def arranged(layout: Sequence[int | None], old: Sequence[Any], new: Iterable[Any]) -> list[Any]:
    added = iter(new)
    return [next(added) if place is None else old[place] for place in layout]


def arrow_table(engine: Engine, table: pa.Table) -> pa.Table:
    stream, layout, kept_keys, notices = engine.apply(table)
    warn(notices)
    new = pa.table(stream)
    metadata = {key: table.schema.metadata[key.encode()] for key in kept_keys}
    schema = pa.schema(arranged(layout, table.schema, new.schema), metadata or None)
    return pa.Table.from_arrays(arranged(layout, table.columns, new.columns), schema=schema)


def arrow_batch(engine: Engine, batch: pa.RecordBatch) -> pa.RecordBatch:
    table = arrow_table(engine, pa.Table.from_batches([batch]))
    columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
    return pa.RecordBatch.from_arrays(columns, schema=table.schema)


def arrow_reader(engine: Engine, reader: pa.RecordBatchReader) -> pa.RecordBatchReader:
    schema = arrow_table(engine, reader.schema.empty_table()).schema
    batches: Iterator[pa.RecordBatch] = (arrow_batch(engine, batch) for batch in reader)
    return pa.RecordBatchReader.from_batches(schema, batches)


def polars_frame(engine: Engine, frame: Any) -> Any:
    import polars as pl

    def shared(column: Any) -> Any:
        try:
            return column.to_frame().to_arrow(compat_level=pl.CompatLevel.newest()).column(0)
        except pa.ArrowException:
            return unreadable(len(column))

    table = pa.table([shared(column) for column in frame.get_columns()], names=frame.columns)
    stream, layout, _, notices = engine.apply(table)
    warn(notices)
    new = (pl.Series(name, column) for name, column in named_columns(pa.table(stream)))
    return pl.DataFrame(arranged(layout, frame.get_columns(), new))


def named_columns(table: pa.Table) -> Iterator[tuple[str, pa.ChunkedArray]]:
    return zip(table.column_names, table.columns, strict=True)


def polars_lazy_frame(engine: Engine, frame: Any) -> Any:
    schema = polars_frame(engine, frame.collect_schema().to_frame()).schema
    return frame.map_batches(
        lambda part: polars_frame(engine, part),
        schema=schema,
        streamable=True,
        # Filters and selections may name new columns, so they cannot come first.
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=False,
    )


def pandas_frame(engine: Engine, frame: Any) -> Any:
    """The index's levels come after the columns, so that steps can read them too."""
    import pandas as pd

    own = [frame.iloc[:, place] for place in range(frame.shape[1])]
    names = [str(name) for name in frame.columns]
    levels = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_time = isinstance(values, pd.DatetimeIndex)
        label = str(name) if name is not None else "time" if "time" not in names else "index"
        if (name is not None or is_time) and label not in names:
            names.append(label)
            levels.append(values)
    arrays = [to_arrow(values) for values in [*own, *levels]]
    stream, layout, _, notices = engine.apply(pa.Table.from_arrays(arrays, names=names))
    warn(notices)
    new = [
        from_arrow(column, name, frame.index) for name, column in named_columns(pa.table(stream))
    ]
    columns = arranged([place for place in layout if place is None or place < len(own)], own, new)
    enriched = pd.concat(columns, axis=1) if columns else frame.iloc[:, :0]
    enriched.attrs = frame.attrs
    return enriched


def unreadable(rows: int) -> Any:
    """Stands in for a column that Arrow cannot hold, which is kept but which no step can read."""
    return pa.nulls(rows, pa.struct([("not_an_arrow_type", pa.null())]))


def to_arrow(values: Any) -> Any:
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return unreadable(len(values))
    if values.dtype == object and pa.types.is_temporal(array.type):
        # Arrow makes all like the first, which drops offsets and times of day. Text keeps them.
        present = values.dropna()
        if len({(type(time), getattr(time, "tzinfo", None) is None) for time in present}) > 1:
            texts = values.map(str, na_action="ignore")
            return pa.array(texts, pa.string(), from_pandas=True)
    return array


def from_arrow(column: pa.ChunkedArray, name: str, index: Any) -> Any:
    import pandas as pd

    series = column.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    series.index, series.name = index, name
    return series
