"""The excursions that jump over a failure: bypasses lead back over it, and byways onward.

Any two that jump the same way on the same side of the path either nest or meet. So on each side one
bypass serves for all: it leaves as late as any and lands as early as any. One byway does likewise.
These are the paper's (sec:singlePath). A piece with leftover edges has `jump_lists` instead.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.reach.excursions import Excursions
from byway.planar.reach.jump_lists import list_bypasses
from byway.runtime.arrays import Bools, Int32s, Int64s, offsets_of
from byway.runtime.jit import kernel


class Jumps(NamedTuple):
    """Those over the failure f are ``first[f]:first[f + 1]``, the last to leave first."""

    first: Int64s
    leaves: Int32s
    lands: Int32s


NO_JUMPS = Jumps(np.empty(0, np.int64), *np.empty((2, 0), np.int32))


def find_jumps(excursions: Excursions, crossed: Bools, listed_byways: Int32s) -> Jumps:
    """Find the jumps over every copy. `crossed` marks the copies that have lists of them."""
    rows = [_on_each_side(excursions, ~crossed), listed_byways]
    if crossed.any():
        rows.append(list_bypasses(excursions, np.flatnonzero(crossed)))
    failure, leaves, lands = np.concatenate(rows).T
    order = np.argsort((failure.astype(np.int64) << 32) - leaves, kind="stable")
    first = offsets_of(np.bincount(failure, minlength=len(crossed)))
    return Jumps(first, leaves[order], lands[order])


def _on_each_side(excursions: Excursions, wanted: Bools) -> Int32s:
    """Return as rows the bypass and the byway of each side, for all paths, in linear time."""
    copies = np.arange(excursions.first_target.shape[1], dtype=np.int32)
    latest_source = np.maximum.accumulate(excursions.last_source, axis=1)
    earliest_target = np.minimum.accumulate(excursions.first_target[:, ::-1], axis=1)[:, ::-1]
    leaves, lands = np.full((2, len(copies), 4), -1, np.int32)
    for side in range(2):
        leaves[1:, side] = latest_source[side, :-1]
        landing = earliest_target[side, 1:]
        lands[:-1, side] = np.where(landing < copies[:-1], landing, -1)
        leaves[:, 2 + side] = _nearest_over(excursions.last_target[side], 1)
        lands[:, 2 + side] = _nearest_over(excursions.first_source[side], -1)
    found = (lands >= 0) & wanted[:, None]
    return np.column_stack([np.repeat(copies, found.sum(axis=1)), leaves[found], lands[found]])


@kernel
def _nearest_over(far_end: Int32s, step: int) -> Int32s:
    """Sweep in the direction of `step`. Find the nearest copy behind whose far end is ahead."""
    count = len(far_end)
    nearest, stack, size = np.empty(count, np.int32), np.empty(count, np.int32), 0
    for swept in range(count):
        copy = swept if step > 0 else count - 1 - swept
        while size > 0 and (far_end[stack[size - 1]] - copy) * step <= 0:
            size -= 1
        nearest[copy] = stack[size - 1] if size > 0 else -1
        stack[size] = copy
        size += 1
    return nearest
