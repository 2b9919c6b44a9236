"""Pipelines on Dask DataFrames."""

from typing import TYPE_CHECKING, Any

from ._pipeline import Pipeline, Recipe, from_recipe

if TYPE_CHECKING:
    from dask.dataframe import DataFrame

__all__ = ["apply"]


def apply(pipeline: Pipeline, dataframe: "DataFrame") -> Any:
    """Adds the pipeline's columns, lazily. Mistakes in it are raised now, on the client.

    Workers need skymill installed, and any files named in `[data]` at the same paths.
    """
    meta = pipeline.apply(dataframe._meta)
    return dataframe.map_partitions(enrich, tuple(pipeline._recipe()), meta=meta)


def enrich(partition: Any, recipe: tuple[Any, ...]) -> Any:
    return from_recipe(Recipe(*recipe)).apply(partition)
