"""The excursions that jump over a failure: bypasses lead back over it, and byways onward.

Any two that jump the same way on the same side of the path either nest or meet. So on each side one
bypass serves for all: it leaves as late as any and lands as early as any. One byway does likewise.
These are the paper's (sec:singlePath).
"""

from typing import NamedTuple

import numpy as np

from byway.planar.reach.excursions import Excursions
from byway.runtime.arrays import Int32s
from byway.runtime.jit import kernel

JUMPS = 4


class Jumps(NamedTuple):
    """By failure, the bypass of each side and then the byway of each side."""

    leaves: Int32s
    lands: Int32s
    """-1 where there is no such jump."""


NO_JUMPS = Jumps(*np.empty((2, 0, JUMPS), np.int32))


def find_jumps(excursions: Excursions) -> Jumps:
    """Find the jumps over every copy, for all paths at once, in linear time."""
    copies = np.arange(excursions.first_target.shape[1], dtype=np.int32)
    latest_source = np.maximum.accumulate(excursions.last_source, axis=1)
    earliest_target = np.minimum.accumulate(excursions.first_target[:, ::-1], axis=1)[:, ::-1]
    leaves, lands = np.full((2, len(copies), JUMPS), -1, np.int32)
    for side in range(2):
        leaves[1:, side] = latest_source[side, :-1]
        landing = earliest_target[side, 1:]
        lands[:-1, side] = np.where(landing < copies[:-1], landing, -1)
        leaves[:, 2 + side] = _nearest_over(excursions.last_target[side], 1)
        lands[:, 2 + side] = _nearest_over(excursions.first_source[side], -1)
    return Jumps(leaves, lands)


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
