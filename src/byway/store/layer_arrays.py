"""A network's layer as the named arrays of an index file."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from byway.errors import LabelError
from byway.network.columns import Columns, restored_column, stored_column
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.network.shapes import Shapes
from byway.runtime.arrays import AnyArray

_FIELDS = ("row_of_edge", "backward", "sources", "targets", "keys", "weights", "two_way")


def stored_layer(edges: EdgeList) -> tuple[list[tuple[str, str]], dict[str, AnyArray]]:
    """Return each column's name and type, and the arrays, less those that the edges imply."""
    layer = edges.layer
    if layer is None:
        return [], {}
    implied = layer_of(replace(edges, layer=None))
    arrays = {
        f"layer_{name}": getattr(layer, name)
        for name in _FIELDS
        if not np.array_equal(getattr(layer, name), getattr(implied, name))
    }
    if layer.shapes is not None:
        arrays |= {f"shape_{name}": array for name, array in layer.shapes._asdict().items()}
    for number, column in enumerate(layer.columns.values()):
        arrays[f"column_{number}"] = stored_column(column)
    return [(name, column.dtype.str) for name, column in layer.columns.items()], arrays


def with_stored_layer(edges: EdgeList, types: Any, arrays: dict[str, AnyArray]) -> EdgeList:
    """Undo `stored_layer`."""
    fields: dict[str, Any] = {
        name: arrays[f"layer_{name}"] for name in _FIELDS if f"layer_{name}" in arrays
    }
    if "shape_points" in arrays:
        fields["shapes"] = Shapes(*(arrays[f"shape_{name}"] for name in Shapes._fields))
    if not (fields or types):
        return edges
    layer = replace(layer_of(edges), **fields)
    columns = Columns(
        (str(name), partial(_column, arrays[f"column_{number}"], str(dtype), layer.row_count))
        for number, (name, dtype) in enumerate(types)
    )
    return replace(edges, layer=replace(layer, columns=columns))


def _column(stored: AnyArray, dtype: str, row_count: int) -> AnyArray:
    """Decode a column when it is first asked for, so that queries never wait for it."""
    with suppress(ValueError, TypeError, RecursionError):
        if (column := restored_column(stored, dtype)).shape == (row_count,):
            return column
    raise LabelError("a column in the index is damaged; copy the index again or rebuild it")
