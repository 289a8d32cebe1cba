"""A batch of paths, each with its own copy of its piece's interior, joined as one graph of slots.

Most pieces are tiny. In a batch they need no calls and no arrays of their own, and a search of the
whole batch is a search of each. Arcs into a terminal are left out unless it is the path itself, so
nothing that works on a batch need know about terminals.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.planar.reach.view import Paths
from byway.runtime.arrays import Int32s
from byway.runtime.jit import inline_kernel, kernel

UNREACHED = -1

# Where a slot lies in its piece. The two sides of the separator are 0 and 1.
ON_PATH, ON_OTHER_PATH = 2, 3


class Batch(NamedTuple):
    """The slots of some consecutive paths."""

    path: Int32s
    copy: Int32s
    region: Int32s
    path_slots: Int32s
    """The slots that are ON_PATH, in order."""
    onward: Neighbors
    back: Neighbors


def batch_ranges(paths: Paths, slots: int) -> list[tuple[int, int]]:
    """Cut the paths into batches of about this many slots. A path with more stands alone."""
    firsts = np.flatnonzero(np.diff(paths.first_slot[:-1] // slots, prepend=-1)).tolist()
    return list(zip(firsts, [*firsts[1:], len(paths.piece)], strict=True))


@kernel
def make_batch(paths: Paths, arcs: Neighbors, first_path: int, stop_path: int) -> Batch:
    """Return the batch of these paths, given the onward arcs of a view."""
    pieces, capacity = paths.pieces, 0
    for piece in paths.piece[first_path:stop_path]:
        capacity += arcs.first[pieces.stop[piece]] - arcs.first[pieces.start[piece]]
    count = paths.first_slot[stop_path] - paths.first_slot[first_path]
    path_of, copy_of = np.empty(count, np.int32), np.empty(count, np.int32)
    region = np.empty(count, np.int32)
    path_slots = np.empty(paths.start[stop_path] - paths.start[first_path], np.int32)
    first, heads = np.zeros(count + 1, np.int32), np.empty(capacity, np.int32)
    slot = size = 0
    for path in range(first_path, stop_path):
        piece = paths.piece[path]
        start = pieces.start[piece]
        for copy in range(start, pieces.stop[piece]):
            path_of[slot], copy_of[slot] = path, copy
            if copy >= pieces.side_start[piece, 0]:
                region[slot] = copy >= pieces.side_start[piece, 1]
            elif paths.of_copy[copy] == path:
                region[slot], path_slots[copy - paths.start[first_path]] = ON_PATH, slot
            else:
                region[slot] = ON_OTHER_PATH
            for arc in range(arcs.first[copy], arcs.first[copy + 1]):
                head = arcs.neighbor[arc]
                # An arc can leave the interior only for an earlier separator.
                if head >= start and not _is_barred(paths, path, head):
                    heads[size] = head + slot - copy
                    size += 1
            slot += 1
            first[slot] = size
    onward = Neighbors(first, heads[:size])
    return Batch(path_of, copy_of, region, path_slots, onward, reverse(onward))


@inline_kernel
def _is_barred(paths: Paths, path: int, copy: int) -> bool:
    return bool(paths.terminal[paths.of_copy[copy]] and paths.of_copy[copy] != path)


@kernel
def reverse(arcs: Neighbors) -> Neighbors:
    """Return the same arcs, grouped by their other ends."""
    count = len(arcs.first) - 1
    first, tails = np.zeros(count + 2, np.int32), np.empty(len(arcs.neighbor), np.int32)
    for head in arcs.neighbor:
        first[head + 2] += 1
    for head in range(count):
        first[head + 2] += first[head + 1]
    for tail in range(count):
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head = arcs.neighbor[arc]
            tails[first[head + 1]] = tail
            first[head + 1] += 1
    return Neighbors(first[:-1], tails)


@kernel
def flood(batch: Batch, arcs: Neighbors, latest: bool, off_separator: bool) -> Int32s:
    """Return for each slot the earliest copy on its path from which `arcs` lead to it.

    With `latest` it is the latest, and with `off_separator` the walk may not return to the
    separator. No slot is visited twice, for whatever lies beyond it has been claimed already.
    """
    found = np.full(len(batch.copy), UNREACHED, np.int32)
    stack = np.empty(len(batch.copy), np.int32)
    sources = len(batch.path_slots)
    for step in range(sources):
        source = batch.path_slots[sources - 1 - step if latest else step]
        if found[source] != UNREACHED:
            continue
        found[source], stack[0], size = batch.copy[source], source, 1
        while size > 0:
            size -= 1
            slot = stack[size]
            for arc in range(arcs.first[slot], arcs.first[slot + 1]):
                other = arcs.neighbor[arc]
                if found[other] == UNREACHED and not (off_separator and batch.region[other] > 1):
                    found[other], stack[size] = found[source], other
                    size += 1
    return found


def first_reached(batch: Batch) -> Int32s:
    """Return for each slot the first copy on its path that it reaches: Thorup's label."""
    return flood(batch, batch.back, False, False)


def last_reaching(batch: Batch) -> Int32s:
    """Return for each slot the last copy on its path that reaches it."""
    return flood(batch, batch.onward, True, False)


def class_roots(batch: Batch, first: Int32s) -> Int32s:
    """Return in order the slots on the paths that are the first that some slot reaches."""
    return batch.path_slots.compress(first[batch.path_slots] == batch.copy[batch.path_slots])
