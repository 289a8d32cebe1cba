"""Rows with the same ends and the same shape, such as the two ways of a street, are one *line*.

Nobody could stand on one of them alone, or point at it.
"""

from typing import NamedTuple

import numpy as np

from byway.gis.geometry import basemap_of
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.runtime.arrays import AnyArray, Bools, Int64s
from byway.runtime.recent import made_once

NO_LINE = -1

_STEPS_ACROSS = 1e8


class Lines(NamedTuple):
    of_row: Int64s
    """NO_LINE for a row that was left out."""
    is_turned: Bools
    """By row: whether it runs against its line."""
    first_row: Int64s
    """By line, ascending. A line runs as this row does."""


@made_once
def lines_of(edges: EdgeList) -> Lines:
    layer, (points, offsets, _) = layer_of(edges), basemap_of(edges).shapes
    moved = points - points[:1]
    x, y = np.rint(moved / (np.abs(moved).max(initial=0) or 1) * _STEPS_ACROSS).T
    # A sum of hashes is the same whichever way a shape was drawn.
    hashes = _hashed(x, y)
    ends = np.minimum(layer.sources, layer.targets), np.maximum(layer.sources, layer.targets)
    traits = np.diff(np.append(np.uint64(0), hashes.cumsum())[offsets]) * np.uint64(3) + _hashed(
        *ends
    )
    rows = np.flatnonzero(layer.weights < np.inf)
    _, firsts, kind = np.unique(traits[rows], return_index=True, return_inverse=True)
    leads = np.zeros(layer.row_count, np.bool_)
    leads[rows[firsts]] = True
    lead, of_row, is_turned = rows[firsts][kind], np.full(len(leads), NO_LINE), np.zeros_like(leads)
    of_row[rows] = (leads.cumsum() - 1)[lead]
    is_turned[rows] = layer.sources[rows] != layer.sources[lead]
    is_loop = ((layer.sources == layer.targets) & (np.diff(offsets) > 0))[rows]
    is_turned[rows[is_loop]] = (
        hashes[offsets[rows[is_loop]] + 1] != hashes[offsets[lead[is_loop]] + 1]
    )
    return Lines(of_row, is_turned, np.flatnonzero(leads))


def _hashed(firsts: AnyArray, seconds: AnyArray) -> AnyArray:
    mixed: AnyArray = ((firsts.astype(np.int64) << 32) + seconds.astype(np.int64)).view(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed
