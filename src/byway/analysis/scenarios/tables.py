"""Nearest facilities as pandas has them. Done plainly, that takes longer than finding them."""

import importlib
from functools import cache
from typing import Any

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.network.ids import VertexIds
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.intrinsics import uint32
from byway.runtime.jit import kernel

_COLUMNS = ("distance", "facility")


def nearest_table(pandas: Any, scenario: DenseScenario, facilities: Int64s) -> Any:
    ids, (distance, position) = scenario.edges.ids, scenario.nearest(facilities)
    facility = id_column(pandas, ids, facilities, position)

    def make_axes() -> tuple[Any, Any]:
        vertices = ids.take(np.arange(len(ids)))
        return pandas.Index(vertices, name="vertex", tupleize_cols=False), pandas.Index(_COLUMNS)

    index, columns = (axis.view() for axis in scenario.preparation.kept("axes", make_axes))
    from_blocks = _block_constructor()
    if from_blocks is None or isinstance(facility, np.ndarray):
        return pandas.DataFrame(dict(zip(_COLUMNS, (distance, facility), strict=True)), index)
    return from_blocks([(distance[None], np.array([0])), (facility, np.array([1]))], index, columns)


def id_column(pandas: Any, ids: VertexIds, vertices: Int64s, positions: Int32s) -> Any:
    """Return the ids of ``vertices[positions]``, missing at -1, without making floats of them."""
    names = ids.take(vertices)
    if names.dtype == object:
        return np.append(names, np.array([None]))[positions]
    return pandas.arrays.IntegerArray(*_masked_take(names, positions))


@kernel
def _masked_take(names: Int64s, positions: Int32s) -> tuple[Int64s, Bools]:
    taken, is_missing = np.empty(len(positions), np.int64), np.empty(len(positions), np.bool_)
    for row in range(len(positions)):
        is_missing[row] = positions[row] < 0
    for row in range(len(positions)):
        taken[row] = 0 if positions[row] < 0 else names[uint32(positions[row])]
    return taken, is_missing


@cache
def _block_constructor() -> Any:
    """Return what pandas offers, since version 3, for making a table without checks."""
    try:
        return importlib.import_module("pandas.api.internals").create_dataframe_from_blocks
    except (ImportError, AttributeError):
        return None
