"""Applies pipelines to Dask DataFrames."""

from typing import TYPE_CHECKING, Any

from ._dask_notes import NoteChannel
from ._enricher import Enricher
from ._notes import Notes, Reporter
from ._pandas import pandas_frame
from ._pipeline import Pipeline, worker_enricher

if TYPE_CHECKING:
    import pandas as pd
    from dask.dataframe import DataFrame

__all__ = ["apply"]


def apply(pipeline: Pipeline, dataframe: "DataFrame", *, notes: Notes | None = None) -> "DataFrame":
    """Add a pipeline's columns to a Dask DataFrame, lazily.

    Parameters
    ----------
    pipeline : Pipeline
        The pipeline. Workers need skymill installed, and any files named in its `[data]` at the
        same paths.
    dataframe : dask.dataframe.DataFrame
        The table. Each partition is enriched by itself, as by `Pipeline.apply`.
    notes : Notes, optional
        This is given the totals of the notes and of the invalid rows, as partitions are computed.
        On a cluster, make the `Client` before this call.

    Returns
    -------
    dask.dataframe.DataFrame
        The table with its new columns, not yet computed. `skymill ops` gives their units.

    Raises
    ------
    PipelineError
        If the pipeline does not fit the table's columns. This is raised at once, on the client.

    Warns
    -----
    SkymillWarning
        On the client, for each thing that was assumed or estimated, and if invalid rows were kept.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> import pandas as pd
    >>> import skymill
    >>> times = pd.DataFrame({"time": pd.date_range("2024-06-21", periods=4, tz="UTC")})
    >>> pipeline = skymill.Pipeline.from_dict({"step": [{"op": "moon", "outputs": "phase"}]})
    >>> enriched = skymill.dask.apply(pipeline, dd.from_pandas(times, npartitions=2))
    >>> list(enriched.compute().columns)
    ['time', 'moon_phase']
    """
    reporter = Reporter(notes)
    empty_output = _enrich_frame(Enricher(pipeline._engine, reporter.report_part), dataframe._meta)
    # Workers get the recipe and not the pipeline, so that a missing file fails within the task.
    recipe_fields = tuple(pipeline._recipe())
    enriched: DataFrame = dataframe.map_partitions(
        _enrich_partition, recipe_fields, NoteChannel.open(reporter), meta=empty_output
    )
    return enriched


def _enrich_partition(
    partition: "pd.DataFrame", recipe_fields: tuple[Any, ...], channel: NoteChannel
) -> "pd.DataFrame":
    """Enrich one partition on a worker, with the pipeline made from the fields of a `Recipe`."""
    return _enrich_frame(worker_enricher(recipe_fields, channel), partition)


def _enrich_frame(enricher: Enricher, frame: "pd.DataFrame") -> "pd.DataFrame":
    """Enrich a pandas DataFrame. New text gets a string dtype, as Dask cannot see into objects."""
    enriched = pandas_frame(enricher, frame)
    for label, dtype in enriched.dtypes.items():
        if dtype == "object" and label not in frame.columns:
            enriched[label] = enriched[label].astype("string[pyarrow]")
    return enriched
