"""The jumps over a failure in a piece with leftover edges, where two may cross without meeting.

One jump no longer serves a whole side. A failure keeps every jump over it that no other *outdoes*,
by leaving as late and landing as early. Jumps are rows of the failure, where they leave and where
they land.
"""

import numpy as np

from byway.planar.reach.batch import ON_PATH, Batch, flood
from byway.planar.reach.excursions import Excursions
from byway.runtime.arrays import Bools, Int32s, Int64s, positions_in
from byway.runtime.buffers import with_room
from byway.runtime.jit import kernel, lean_kernel

NO_ROWS: Int32s = np.empty((0, 3), np.int32)


def list_bypasses(excursions: Excursions, failures: Int64s) -> Int32s:
    """List the bypasses over these failures that no other outdoes."""
    latest = np.maximum.accumulate(excursions.last_source.max(axis=0))
    # Only a copy with a later source than all before it is worth landing on.
    lands = np.flatnonzero(np.diff(latest, prepend=-1))
    leaves = latest[lands]
    start = np.searchsorted(leaves, failures, "right")
    owner, jump = positions_in(start, np.maximum(np.searchsorted(lands, failures), start))
    return np.column_stack([failures[owner], leaves[jump], lands[jump]]).astype(np.int32)


def list_byways(batch: Batch, crossed: Bools) -> Int32s:
    """List the byways that no other outdoes, on the batch's paths that are marked `crossed`."""
    slots = batch.path_slots[crossed[batch.path[batch.path_slots]]]
    if len(slots) == 0:
        return NO_ROWS
    return _sweep(batch, slots, flood(batch, batch.back, True, True))


@kernel
def _sweep(batch: Batch, slots: Int32s, last_target: Int32s) -> Int32s:
    """Go along the paths, and note for each slot the latest one so far that has a way to it."""
    source, stack = np.full(len(batch.copy), -1, np.int32), np.empty(len(batch.copy), np.int32)
    rows, count, farthest = np.empty((0, 3), np.int32), 0, -1
    for failure in slots:
        to_copy, latest = batch.copy[failure] - failure, -1  # A path's slots are consecutive.
        for target in range(failure + 1, farthest + 1):
            if source[target] > latest:
                rows, latest = with_room(rows, count, count + 1), source[target]
                rows[count, 0], rows[count, 1] = failure + to_copy, latest + to_copy
                rows[count, 2], count = target + to_copy, count + 1
        farthest = max(farthest, _search(batch, failure, last_target, source, stack))
    return rows[:count]


@lean_kernel
def _search(batch: Batch, start: int, last_target: Int32s, source: Int32s, stack: Int32s) -> int:
    """Follow the excursions from a slot that can jump onward, and return the farthest landing."""
    arcs, farthest, size = batch.onward, -1, 1
    stack[0] = start
    while size > 0:
        size -= 1
        slot = stack[size]
        for other in arcs.neighbor[arcs.first[slot] : arcs.first[slot + 1]]:
            if source[other] == start or last_target[other] <= batch.copy[start] + 1:
                continue
            source[other] = start
            if batch.region[other] == ON_PATH:
                farthest = max(farthest, other)
            else:
                stack[size], size = other, size + 1
    return farthest
