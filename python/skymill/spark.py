"""Pipelines on Spark DataFrames."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pyarrow as pa

from ._pipeline import Pipeline, from_recipe

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

__all__ = ["apply"]


def apply(pipeline: Pipeline, dataframe: "DataFrame") -> "DataFrame":
    """Adds the pipeline's columns, lazily. Mistakes in it are raised now, on the driver.

    Workers need skymill installed, and any files named in `[data]` at the same paths.
    """
    from pyspark.sql.pandas.types import from_arrow_type, to_arrow_type
    from pyspark.sql.types import StructField, StructType

    own = {field.name: field for field in dataframe.schema}
    labels = [
        {key: value for key, value in field.metadata.items() if isinstance(value, str)}
        for field in dataframe.schema
    ]
    fields = [pa.field(field.name, to_arrow_type(field.dataType)) for field in dataframe.schema]
    output = pipeline.apply(labelled(pa.schema(fields).empty_table(), labels)).schema

    def spark_field(field: pa.Field) -> StructField:
        metadata = {key.decode(): value.decode() for key, value in (field.metadata or {}).items()}
        kind = from_arrow_type(field.type, prefer_timestamp_ntz=True)
        return StructField(field.name, kind, True, metadata)

    schema = StructType([own[f.name] if f.name in own else spark_field(f) for f in output])
    recipe = pipeline._recipe()

    def enrich(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            table = labelled(pa.Table.from_batches([batch]), labels)
            yield from from_recipe(recipe).apply(table).to_batches()

    return dataframe.mapInArrow(enrich, schema)


def labelled(table: pa.Table, labels: list[dict[str, str]]) -> pa.Table:
    """Restores the fields' metadata, and takes off the session's zone, which is not the data's."""
    fields = []
    for field, metadata in zip(table.schema, labels, strict=True):
        is_zoned = pa.types.is_timestamp(field.type) and field.type.tz is not None
        kind = pa.timestamp(field.type.unit, "UTC") if is_zoned else field.type
        fields.append(field.with_type(kind).with_metadata(metadata))
    return table.cast(pa.schema(fields))
