"""Nearest facilities as pandas has them. Done plainly, that takes longer than finding them."""

import importlib
from functools import cache
from typing import Any

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.nearest import Nearest
from byway.analysis.scenarios.placed import Placed, serving
from byway.gis.sites import Sites
from byway.network.ids import picked
from byway.runtime.arrays import AnyArray

_COLUMNS = ("distance", "facility")


def nearest_table(pandas: Any, whole: DenseScenario, sites: Sites) -> Any:
    ids, from_blocks = whole.edges.ids, _block_constructor()
    scenario, facilities, named_by = whole, sites.vertices, sites.vertices
    if sites.spots is not None or whole.water is not None:
        placed, kept = Placed.of(whole, sites), serving(whole, sites)
        scenario = placed.scenario(whole)
        facilities = placed.vertices[0][kept]
        named_by = named_by[kept]

    def make_axes() -> tuple[Any, Any]:
        vertices = ids.take(np.arange(len(ids)))
        return pandas.Index(vertices, name="vertex", tupleize_cols=False), pandas.Index(_COLUMNS)

    index, columns = (axis.view() for axis in whole.preparation.kept("axes", make_axes))
    names = ids.take(named_by)
    found = scenario.nearest(facilities, names if names.dtype == np.int64 else None)
    if scenario is not whole:
        found = Nearest._make(column[: len(ids)] for column in found)
    distance, facility, is_unserved = found
    if names.dtype == np.int64:
        named = pandas.arrays.IntegerArray(facility, is_unserved)
        if from_blocks is not None:
            blocks = [(distance[None], np.array([0])), (named, np.array([1]))]
            return from_blocks(blocks, index, columns)
    else:
        named = picked(names, facility)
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
