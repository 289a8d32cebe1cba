"""Each vertex's nearest facility, read from a forest in the user's units."""

from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.forest import NO_ROOT, Forest
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.runtime.intrinsics import CACHE_LINE, prefetch, uint32, uint64
from byway.runtime.jit import kernel, with_fixed_types

_BLOCK, _AHEAD = 64, 256


class Nearest(NamedTuple):
    distance: Floats
    facility: Int64s
    """Its name, or -1 where none can be reached."""
    is_unserved: Bools


def read_nearest(forest: Forest, names: Int64s, scale: float) -> Nearest:
    """`names` has one for each root."""
    n = len(forest.root)
    nearest = Nearest(np.empty(n), np.empty(n, np.int64), np.empty(n, np.bool_))
    _read(forest, names, scale, nearest)
    return nearest


@with_fixed_types
@kernel
def _read(forest: Forest, names: Int64s, scale: float, out: Nearest) -> None:
    """On a large network this waits on memory, so it takes all columns, a few lines at a time."""
    n = len(forest.root)
    padded = np.empty(len(names) + 1, np.int64)
    for root in range(NO_ROOT, len(names)):
        padded[root - NO_ROOT] = -1 if root == NO_ROOT else names[root]
    for start in range(0, n, _BLOCK):
        for ahead in range(start + _AHEAD, start + _AHEAD + _BLOCK, CACHE_LINE // 8):
            prefetch(forest.distance, ahead)
            prefetch(forest.root, ahead)
            prefetch(out.distance, ahead)
            prefetch(out.facility, ahead)
        block = range(uint64(start), uint64(min(start + _BLOCK, n)))
        for v in block:
            out.is_unserved[v] = forest.root[v] == NO_ROOT
        for v in block:
            out.facility[v] = padded[uint32(forest.root[v] - NO_ROOT)]
        for v in block:
            out.distance[v] = forest.distance[v] if scale == 1 else forest.distance[v] / scale
