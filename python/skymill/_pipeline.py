"""Pipelines."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from . import _tables, _toml
from ._errors import FileError
from ._native import Engine

Table = TypeVar("Table")
Path = str | os.PathLike[str]


class Recipe(NamedTuple):
    """All that another process needs to make the same pipeline."""

    name: str
    text: str
    folder: str
    data_hashes: tuple[str, ...]


class Pipeline:
    """A checked pipeline with its reference data loaded. It pickles, and threads may share it."""

    def __init__(self, engine: Engine, name: str, folder: str) -> None:
        """Use `from_toml`, `from_path` or `from_dict`."""
        self._engine, self._name, self._folder = engine, name, folder

    @classmethod
    def from_toml(cls, text: str) -> "Pipeline":
        """Paths in it are relative to the working directory of now."""
        return cls(Engine("pipeline", text, os.getcwd(), []), "pipeline", os.getcwd())

    @classmethod
    def from_path(cls, path: Path) -> "Pipeline":
        """Paths in it are relative to its folder."""
        whole = os.path.abspath(path)
        return cls(Engine.read(whole), whole, os.path.dirname(whole))

    @classmethod
    def from_dict(cls, tables: Mapping[str, object]) -> "Pipeline":
        """The same tables and keys as in TOML, with the steps as a list under `step`."""
        return cls.from_toml(_toml.document(tables))

    def apply(self, table: Table) -> Table:
        """Enriches a pyarrow, Polars or pandas table, and returns the same kind.

        A Polars `LazyFrame` stays lazy, and a `RecordBatchReader` is read as its result is.
        """
        enriched: Table = _tables.apply(self._engine, table)
        return enriched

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
        """Does what `skymill run` does with these flags, and returns its report.

        Ctrl-C stops it, and leaves no unfinished output.
        """
        flags = {"input.path": input, "output.path": output, "run.threads": threads}
        changes = dict(set or {}) | {key: flag for key, flag in flags.items() if flag is not None}
        assignments = [f"{key}={_toml.value(change)}" for key, change in changes.items()]
        # Read anew, because what is on disk decides whether an output is a folder.
        engine = Engine(self._name, self._engine.text(), self._folder, assignments)
        report: dict[str, Any] = json.loads(engine.run(resume, shard))
        _tables.warn(report["notices"])
        return report

    def _recipe(self) -> Recipe:
        return Recipe(
            self._name, self._engine.text(), self._folder, tuple(self._engine.data_hashes())
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return from_recipe, (self._recipe(),)

    def __repr__(self) -> str:
        return f"<skymill.Pipeline {self._name}>"


@lru_cache(maxsize=8)
def from_recipe(recipe: Recipe) -> Pipeline:
    """Cached, so that the tasks of one worker share the fitted series."""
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
