"""Enriches an xarray Dataset, whose rows are the cells of the variables that the steps read.

xarray, NumPy and Dask are optional, so they are imported only where they are used.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ._columns import field_name, to_arrow
from ._enricher import Enricher
from ._errors import DataError, PipelineError
from ._notes import NoteCounts, add_counts

if TYPE_CHECKING:
    import xarray as xr

# Coordinates are broadcast to this many cells at a time, and never to the whole grid.
SLAB_CELLS = 1 << 18
CF_UNITS = {"deg": "degree", "W/m2": "W m-2"}
# xarray takes these attributes away when it applies them.
ENCODING_ATTRIBUTES = ("scale_factor", "add_offset", "_FillValue", "missing_value")
# The dates of these calendars all exist in the Gregorian one, and keep their season there.
DATED_CALENDARS = ("noleap", "365_day", "standard", "gregorian", "proleptic_gregorian")
NULL_FLAGS = "had a null flag, which is False here, because a Dataset's flags cannot be null"


@dataclass(frozen=True)
class GridPlan:
    """What is needed to compute any part of a Dataset.

    Attributes
    ----------
    schema : pyarrow.Schema
        A field for each variable that steps may name.
    read_indices : list of int
        Those that they do read.
    new_fields : pyarrow.Schema
        The new variables.
    """

    schema: pa.Schema
    read_indices: list[int]
    new_fields: pa.Schema


def dataset(
    enricher: Enricher, source: xr.Dataset, remote: Callable[[], Callable[[], Enricher]]
) -> xr.Dataset:
    """Enrich a Dataset. If Dask backs it, `remote` gives what makes a worker's enricher."""
    import xarray as xr

    bounds = {bounds_name(variable) for variable in source.variables.values()}
    labels = [label for label in source.variables if label not in bounds]
    plan, kept_indices = make_plan(enricher, {label: source.variables[label] for label in labels})
    read = [source.variables[labels[index]] for index in plan.read_indices]
    read = [
        decoded(enricher, labels[index], variable)
        for index, variable in zip(plan.read_indices, read, strict=True)
    ]
    dims = grid_dims(source, read)
    chunks = {
        dim: sizes
        for variable in [*source.variables.values(), *read]
        for dim, sizes in variable.chunksizes.items()
    }
    if chunks and read:
        arrays = compute_lazily(plan, read, {dim: chunks.get(dim, -1) for dim in dims}, remote())
    else:
        arrays = compute_block(enricher, plan, [with_axes(variable, dims) for variable in read])
    new = {
        field.name: xr.Variable(dims, array, attributes(field))
        for field, array in zip(plan.new_fields, arrays, strict=True)
    }
    dropped = [
        label
        for index, label in enumerate(labels)
        if index not in kept_indices and label in source.data_vars
    ]
    return source.drop_vars(dropped).assign(new)


def bounds_name(variable: xr.Variable) -> Hashable:
    """Return the name of the variable that has the edges of this one's cells, or None."""
    name = variable.attrs.get("bounds", variable.encoding.get("bounds"))
    return name if isinstance(name, str) else None


def make_plan(
    enricher: Enricher, variables: dict[Hashable, xr.Variable]
) -> tuple[GridPlan, set[int | None]]:
    """Return the plan for `variables`, and the indices of those that the output keeps."""
    schema = pa.schema(to_field(label, variable) for label, variable in variables.items())
    table_plan = enricher.engine.plan(schema)
    empty = enricher.compute(schema, 0, lambda index: pa.array([], schema.field(index).type))
    if empty.input_rows is not None:
        raise PipelineError(
            "a Dataset keeps its shape, so its pipeline cannot drop or repeat rows; compute a flag "
            "for `Dataset.where`, or apply the pipeline to `Dataset.to_dataframe()`"
        )
    return GridPlan(schema, table_plan.read_columns, empty.new_columns.schema), set(
        empty.output_sources
    )


def to_field(label: Hashable, variable: xr.Variable) -> pa.Field:
    """Describe a variable as a column, with text attributes such as `units` as metadata."""
    if calendar_of(variable):
        arrow_type = pa.timestamp("us")
    elif variable.dtype.kind in "OUT":
        arrow_type = pa.string()
    elif variable.dtype.kind in "biufmM":
        arrow_type = pa.from_numpy_dtype(variable.dtype.newbyteorder("="))
    else:
        arrow_type = pa.null()
    metadata = {
        field_name(key): field_name(value)
        for key, value in variable.attrs.items()
        if isinstance(value, str)
    }
    return pa.field(field_name(label), arrow_type, metadata=metadata)


def calendar_of(variable: xr.Variable) -> str | None:
    """Return the calendar of a variable in memory that holds cftime's dates."""
    if variable.dtype.kind != "O" or variable.chunks is not None or variable.size == 0:
        return None
    return getattr(variable.values.flat[0], "calendar", None)


def decoded(enricher: Enricher, label: Hashable, variable: xr.Variable) -> xr.Variable:
    """Return a variable as plain numbers or times, and report what it states of them."""
    import numpy as np

    if packing := next((name for name in ENCODING_ATTRIBUTES if name in variable.attrs), None):
        raise DataError(
            f"`{label}` still has the attribute `{packing}`; call `xarray.decode_cf` first"
        )
    calendar = calendar_of(variable)
    if (
        (calendar or variable.dtype.kind == "M")
        and bounds_name(variable)
        and "interval" not in enricher.engine.text()
    ):
        fix = "`solar` has `interval` and `label`"
        enricher.report({f"`{label}` has bounds, but is taken as instants; {fix}": 0})
    if calendar is None:
        return variable.to_base_variable()
    if calendar not in DATED_CALENDARS:
        raise DataError(
            f"`{label}` is in the calendar {calendar}; call `Dataset.convert_calendar` first"
        )
    enricher.report(
        {f"the dates of `{label}`, in the calendar {calendar}, are taken as Gregorian ones": 0}
    )
    times = np.array([time.isoformat() for time in variable.values.flat], "datetime64[us]")
    # xarray before 2025 would turn the times into nanoseconds.
    return type(variable.to_base_variable())(
        variable.dims, times.view("int64").reshape(variable.shape)
    )


def grid_dims(source: xr.Dataset, read: Sequence[xr.Variable]) -> list[Hashable]:
    """Return the dimensions of the new variables, in the order that the Dataset's own have."""
    used = {dim for variable in read for dim in variable.dims}
    widest_first = sorted(
        source.variables.values(), key=lambda variable: -len(used.intersection(variable.dims))
    )
    return list(
        dict.fromkeys(dim for variable in widest_first for dim in variable.dims if dim in used)
    )


def with_axes(variable: xr.Variable, dims: Sequence[Hashable]) -> Any:
    """Return a variable's array with an axis for each of `dims`, of length 1 where it has none."""
    array = variable.transpose(*(dim for dim in dims if dim in variable.dims)).data
    return array[(..., *(slice(None) if dim in variable.dims else None for dim in dims))]


def compute_lazily(
    plan: GridPlan,
    read: Sequence[xr.Variable],
    chunks: dict[Hashable, Any],
    make_enricher: Callable[[], Enricher],
) -> list[Any]:
    """Return a Dask array for each new variable, in the `chunks` of each dimension."""
    import dask.array

    def compute(*blocks: Any) -> Any:
        arrays = compute_block(make_enricher(), plan, blocks)
        return tuple(arrays) if len(arrays) > 1 else arrays[0]

    if not plan.new_fields:
        return []
    arrays = [
        with_axes(variable.chunk({dim: chunks[dim] for dim in variable.dims}), list(chunks))
        for variable in read
    ]
    signature = "->".join(",".join(["()"] * count) for count in (len(arrays), len(plan.new_fields)))
    dtypes = [numpy_dtype(field.type) for field in plan.new_fields]
    results = dask.array.apply_gufunc(
        compute, signature, *arrays, output_dtypes=dtypes if len(dtypes) > 1 else dtypes[0]
    )
    return list(results) if len(dtypes) > 1 else [results]


def compute_block(enricher: Enricher, plan: GridPlan, arrays: Sequence[Any]) -> list[Any]:
    """Return the new variables for `arrays`, which broadcast against each other."""
    import numpy as np

    shape = np.broadcast_shapes(*(np.shape(array) for array in arrays))
    views = {
        index: np.broadcast_to(array, shape)
        for index, array in zip(plan.read_indices, arrays, strict=True)
    }
    results = [np.empty(shape, numpy_dtype(field.type)) for field in plan.new_fields]
    counts: dict[str, int] = {}
    summing = replace(enricher, report=lambda more: add_counts(counts, more))
    for slab in slabs(shape):
        parts = {index: np.asarray(view[slab]) for index, view in views.items()}
        for result, column in zip(results, compute_slab(summing, plan, parts), strict=True):
            result[slab] = to_numpy(column, summing.report).reshape(np.shape(result[slab]))
    if counts:
        enricher.report(counts)
    return results


def compute_slab(
    enricher: Enricher, plan: GridPlan, parts: dict[int, Any]
) -> list[pa.ChunkedArray]:
    """Return the new columns for arrays of one shape, each of which has the index of its field."""

    def read_column(index: int) -> Any:
        field = plan.schema.field(index)
        column = to_arrow(field.name, parts[index].ravel())
        return column.cast(field.type) if pa.types.is_timestamp(field.type) else column

    cell_count = next((part.size for part in parts.values()), 1)
    return list(enricher.compute(plan.schema, cell_count, read_column).new_columns.columns)


def slabs(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Yield indices that cut an array of `shape` into parts of at most `SLAB_CELLS`."""
    import numpy as np

    if prod(shape) <= SLAB_CELLS:
        yield (...,)
        return
    axis = next(axis for axis in range(len(shape)) if prod(shape[axis + 1 :]) <= SLAB_CELLS)
    step = SLAB_CELLS // prod(shape[axis + 1 :])
    for leading in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            yield (*leading, slice(start, start + step))


def numpy_dtype(arrow_type: pa.DataType) -> str:
    """Return the type of a new variable. Whole numbers are floats, so that they can be missing."""
    if pa.types.is_boolean(arrow_type):
        return "bool"
    if pa.types.is_timestamp(arrow_type) or pa.types.is_date(arrow_type):
        return "datetime64[us]"
    is_number = (
        pa.types.is_integer(arrow_type)
        or pa.types.is_floating(arrow_type)
        or pa.types.is_decimal(arrow_type)
    )
    return "float64" if is_number else "object"


def to_numpy(column: pa.ChunkedArray, report: Callable[[NoteCounts], None]) -> Any:
    """Convert a new column to the type that `numpy_dtype` gives it."""
    if pa.types.is_boolean(column.type) and column.null_count:
        report({NULL_FLAGS: column.null_count})
        column = column.fill_null(False)
    elif numpy_dtype(column.type) == "float64":
        column = column.cast(pa.float64(), safe=False)
    return column.to_numpy()


def attributes(field: pa.Field) -> dict[str, str]:
    """Return a new column's metadata as attributes, with its unit as CF writes it."""
    metadata = {key.decode(): value.decode() for key, value in (field.metadata or {}).items()}
    if unit := metadata.pop("unit", None):
        metadata["units"] = CF_UNITS.get(unit, unit)
    return metadata
