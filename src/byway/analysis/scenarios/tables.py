"""Nearest facilities as pandas has them. Done plainly, that takes longer than finding them."""

import importlib
from functools import cache
from typing import Any

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.network.ids import picked
from byway.runtime.arrays import AnyArray, Int64s

_COLUMNS = ("distance", "facility")


def nearest_table(pandas: Any, scenario: DenseScenario, facilities: Int64s) -> Any:
    ids, from_blocks = scenario.edges.ids, _block_constructor()

    def make_axes() -> tuple[Any, Any]:
        vertices = ids.take(np.arange(len(ids)))
        return pandas.Index(vertices, name="vertex", tupleize_cols=False), pandas.Index(_COLUMNS)

    index, columns = (axis.view() for axis in scenario.preparation.kept("axes", make_axes))
    if (names := ids.take(facilities)).dtype == np.int64:
        distance, facility, is_unserved = scenario.nearest(facilities, names)
        named = pandas.arrays.IntegerArray(facility, is_unserved)
        if from_blocks is not None:
            blocks = [(distance[None], np.array([0])), (named, np.array([1]))]
            return from_blocks(blocks, index, columns)
    else:
        distance, position, _ = scenario.nearest(facilities)
        named = picked(names, position)
    return pandas.DataFrame(dict(zip(_COLUMNS, (distance, named), strict=True)), index, copy=False)


def for_pandas(pandas: Any, column: AnyArray) -> Any:
    if isinstance(column, np.ma.MaskedArray):
        return pandas.arrays.IntegerArray(column.data, np.ma.getmaskarray(column))
    return column


@cache
def _block_constructor() -> Any:
    """Return what pandas offers, since version 3, for making a table without checks."""
    try:
        return importlib.import_module("pandas.api.internals").create_dataframe_from_blocks
    except (ImportError, AttributeError):
        return None
