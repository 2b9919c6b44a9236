"""The `Pipeline` class, and the way in which it travels to other processes."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, Protocol, TypeVar, overload

import pyarrow as pa

from . import _tables, _toml, _xarray
from ._columns import is_from
from ._dask_notes import NoteChannel
from ._enricher import Enricher
from ._errors import FileError
from ._native import Engine
from ._notes import Caller, Notes, Reporter

Path = str | os.PathLike[str]


class ArrowStreamable(Protocol):
    """A table with the Arrow C stream interface, such as a DuckDB relation."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class PandasFrame(Protocol):
    """What tells a pandas DataFrame from other tables."""

    def to_feather(self, *args: Any, **kwargs: Any) -> Any: ...


class PolarsFrame(Protocol):
    """What tells a Polars DataFrame or LazyFrame from other tables."""

    def collect_schema(self) -> Any: ...


class PyarrowTable(Protocol):
    """What tells a pyarrow Table, RecordBatch or RecordBatchReader from other tables."""

    def cast(self, target_schema: Any) -> Any: ...


class XarrayDataset(Protocol):
    """What tells an xarray Dataset from other mappings."""

    def to_netcdf(self, *args: Any, **kwargs: Any) -> Any: ...


Dataset = TypeVar("Dataset", bound=XarrayDataset)

# `apply` gives these back as the type that they are. They are protocols because a library that is
# not installed has the type Any, which would let every argument through.
Frame = TypeVar("Frame", bound=PandasFrame | PolarsFrame | PyarrowTable)


# Pickles refer to `Recipe` and `from_recipe` by name, so renaming either breaks stored ones.
class Recipe(NamedTuple):
    """All that another process needs to make the same pipeline.

    Attributes
    ----------
    name : str
        What messages call the pipeline.
    text : str
        Its TOML.
    folder : str
        The folder that its paths are relative to.
    data_hashes : tuple of str
        The SHA-256 of each file of its reference data.
    """

    name: str
    text: str
    folder: str
    data_hashes: tuple[str, ...]


class Pipeline:
    """A checked pipeline with its reference data loaded.

    Make one with `from_toml`, `from_path` or `from_dict`. It can be pickled, and threads may share
    it. `skymill ops` lists the steps, with their keys, outputs and units.

    Examples
    --------
    >>> import pandas as pd
    >>> import skymill
    >>> step = {"op": "solar", "latitude": 51.48, "longitude": 0}
    >>> pipeline = skymill.Pipeline.from_dict({"step": [step]})
    >>> times = pd.date_range("2024-06-21", periods=24, freq="h", tz="UTC")
    >>> list(pipeline.apply(pd.DataFrame(index=times)).columns)
    ['sun_zenith', 'sun_apparent_zenith', 'sun_azimuth']
    """

    def __init__(self, engine: Engine, name: str, folder: str) -> None:
        """Wrap a parsed pipeline. Call `from_toml`, `from_path` or `from_dict` instead."""
        self._engine = engine
        self._name = name
        self._folder = folder

    @classmethod
    def from_toml(cls, text: str) -> "Pipeline":
        """Parse a pipeline from TOML.

        Parameters
        ----------
        text : str
            The TOML. Paths in it are relative to the working directory at the time of this call.

        Returns
        -------
        Pipeline

        Raises
        ------
        PipelineError
            If the pipeline has mistakes.
        FileError, DataError
            If a file in `[data]` cannot be read, or is damaged.

        Examples
        --------
        >>> import skymill
        >>> skymill.Pipeline.from_toml('step = [{ op = "moon" }]')
        <skymill.Pipeline pipeline>
        """
        name = "pipeline"
        folder = os.getcwd()
        return cls(Engine(name, text, folder, []), name, folder)

    @classmethod
    def from_path(cls, path: Path) -> "Pipeline":
        """Read a pipeline from a TOML file.

        Parameters
        ----------
        path : str or os.PathLike
            The file. Paths in it are relative to its folder.

        Returns
        -------
        Pipeline

        Raises
        ------
        SkymillError
            If the file cannot be read, or for the same reasons as `from_toml`.

        Examples
        --------
        >>> import skymill
        >>> pipeline = skymill.Pipeline.from_path("pipelines/telemetry.toml")
        """
        absolute_path = os.path.abspath(path)
        return cls(Engine.read(absolute_path), absolute_path, os.path.dirname(absolute_path))

    @classmethod
    def from_dict(cls, tables: Mapping[str, object]) -> "Pipeline":
        """Make a pipeline from a dict with the same tables and keys as its TOML.

        Parameters
        ----------
        tables : Mapping[str, object]
            A dict for each table, and a list of dicts under "step". A key whose value is None is
            left out. Paths are relative to the working directory at the time of this call.

        Returns
        -------
        Pipeline

        Raises
        ------
        SkymillError
            If TOML cannot hold a value, or for the same reasons as `from_toml`.

        Examples
        --------
        >>> import skymill
        >>> step = {"op": "solar", "latitude": "lat", "longitude": "lon", "pressure": 820}
        >>> pipeline = skymill.Pipeline.from_dict({"time": {"column": "utc"}, "step": [step]})
        """
        return cls.from_toml(_toml.format_document(tables))

    @overload
    def apply(self, table: Dataset, *, notes: Notes | None = None) -> Dataset: ...
    @overload
    def apply(
        self, table: Mapping[str, object], *, notes: Notes | None = None
    ) -> dict[str, Any]: ...
    @overload
    def apply(self, table: Frame, *, notes: Notes | None = None) -> Frame: ...
    @overload
    def apply(self, table: ArrowStreamable, *, notes: Notes | None = None) -> pa.Table: ...

    def apply(self, table: Any, *, notes: Notes | None = None) -> Any:
        """Add the pipeline's columns to a table in memory.

        Only the columns that steps read are converted. Ctrl-C stops the work.

        Parameters
        ----------
        table : pyarrow, Polars, pandas or DuckDB table, Arrow stream, dict of arrays, or Dataset
            A pyarrow Table, RecordBatch or RecordBatchReader, a Polars DataFrame or LazyFrame, a
            pandas DataFrame, a dict of arrays or lists, a DuckDB relation, or anything else with
            `__arrow_c_stream__`. It is not changed. Steps know a pandas index by its name, or as
            `time` if it holds times and has no name. The rows of an xarray Dataset are the cells of
            the variables that the steps read, broadcast against each other.
        notes : Notes, optional
            This is given the totals of the notes and of the invalid rows.

        Returns
        -------
        pyarrow, Polars or pandas table, dict, or Dataset
            A table of the same type, or a pyarrow Table for a DuckDB relation or another stream.
            A dict gains NumPy arrays. A LazyFrame stays lazy, and a RecordBatchReader is read only
            as its result is read. So is a Dataset that Dask backs.
            `skymill ops` gives the units of the new columns.

        Raises
        ------
        PipelineError
            If the pipeline does not fit the table's columns.
        DataError
            If a value is invalid, unless `on_invalid` in `[run]` keeps such rows.
        TypeError
            If `table` is of any other type.

        Warns
        -----
        SkymillWarning
            For each thing that was assumed or estimated, and if invalid rows were kept.

        Examples
        --------
        >>> import skymill
        >>> step = {"op": "solar", "latitude": "lat", "longitude": 0, "outputs": "zenith"}
        >>> pipeline = skymill.Pipeline.from_dict({"time": {"column": "utc"}, "step": [step]})
        >>> table = {"utc": ["2024-06-21T12:00Z"] * 2, "lat": [0, 51.48]}
        >>> pipeline.apply(table)["sun_zenith"].round(1).tolist()
        [23.4, 28.0]
        """
        reporter = Reporter(notes)
        if not is_from(table, "xarray", "Dataset"):
            return _tables.apply(self._engine, table, reporter)

        def for_workers() -> Callable[[], Enricher]:
            return partial(worker_enricher, tuple(self._recipe()), NoteChannel.open(reporter))

        return _xarray.dataset(Enricher(self._engine, reporter.report_table), table, for_workers)

    def run(
        self,
        input: Path | Sequence[Path] | None = None,
        output: Path | None = None,
        *,
        set: Mapping[str, object] | None = None,
        threads: int | None = None,
        shard: str | None = None,
        resume: bool = False,
    ) -> dict[str, Any]:
        """Run the pipeline from files to files, as `skymill run` does.

        Ctrl-C stops the run, and leaves no unfinished output.

        Parameters
        ----------
        input : str, os.PathLike or a list of them, optional
            Files, folders or globs to read instead of the pipeline's input.
        output : str or os.PathLike, optional
            A file or folder to write instead of the pipeline's output.
        set : Mapping[str, object], optional
            Keys to replace for this run, such as ``{"step.solar.pressure": 0}``.
        threads : int, optional
            The number of worker threads. The default is the pipeline's, or else one for each core.
        shard : str, optional
            "I/N" takes only share I of N of the input files. Number the shares from 0 to N-1, or
            from 1 to N.
        resume : bool, default False
            Whether to skip outputs whose input, pipeline and reference data are unchanged.

        Returns
        -------
        dict[str, Any]
            The report that `--report` writes, with counts such as "rows_out", timings in seconds,
            and the reference data that were used.

        Raises
        ------
        PipelineError
            If the pipeline or an argument has a mistake.
        DataError
            If a value is invalid or a file is damaged.
        FileError
            If a file cannot be opened, read or written.

        Warns
        -----
        SkymillWarning
            For each thing that was detected, skipped, assumed or estimated.

        Examples
        --------
        >>> import skymill
        >>> pipeline = skymill.Pipeline.from_path("pipelines/telemetry.toml")
        >>> pipeline.run(output="out/track.parquet")["rows_out"]
        2160
        """
        overrides = dict(set or {})
        arguments = {"input.path": input, "output.path": output, "run.threads": threads}
        overrides |= {key: value for key, value in arguments.items() if value is not None}
        assignments = [f"{key}={_toml.format_value(value)}" for key, value in overrides.items()]
        # The text is parsed anew even with no overrides, because what is on disk now decides
        # whether an output is a folder.
        engine = Engine(self._name, self._engine.text(), self._folder, assignments)
        report: dict[str, Any] = json.loads(engine.run(resume, shard))
        Caller().warn(report["notices"])
        return report

    def _recipe(self) -> Recipe:
        """Return what `from_recipe` needs to make this pipeline in another process."""
        return Recipe(
            name=self._name,
            text=self._engine.text(),
            folder=self._folder,
            data_hashes=tuple(self._engine.data_hashes()),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return from_recipe, (self._recipe(),)

    def __repr__(self) -> str:
        return f"<skymill.Pipeline {self._name}>"


def worker_enricher(recipe_fields: tuple[Any, ...], channel: NoteChannel) -> Enricher:
    """Make an enricher on one of Dask's workers, from the fields of a `Recipe`."""
    return Enricher(from_recipe(Recipe(*recipe_fields))._engine, channel.send)


@lru_cache(maxsize=8)
def from_recipe(recipe: Recipe) -> Pipeline:
    """Make a pipeline again, and raise `FileError` unless its reference data are the same here.

    The result is cached, so that the tasks of one worker share the fitted series.
    """
    remedy = "every worker needs the same files as the driver, at the same paths"
    try:
        engine = Engine(recipe.name, recipe.text, recipe.folder, [])
    except FileError as error:
        raise FileError(f"{error}; {remedy}") from None
    if tuple(engine.data_hashes()) != recipe.data_hashes:
        raise FileError(
            "the reference data here differ from those that the pipeline was made with; "
            f"{remedy}, and the same release of skymill"
        )
    return Pipeline(engine, recipe.name, recipe.folder)
