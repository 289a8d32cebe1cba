"""A quick nested dissection, by the levels of breadth-first searches.

Each level is a separator. Only its vertices that touch the largest component beyond it are needed,
which leaves out dead ends and finds the middle of a tree. Each part is cut at its best level from a
few far-flung landmarks.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.runtime.arrays import Int32s
from byway.runtime.intrinsics import int64, uint32
from byway.runtime.jit import inline_kernel, lean_kernel

_LANDMARKS = 4
# The kernel returns to Python after parts of this many vertices, so that Ctrl-C is seen.
_VERTICES_PER_CALL = 1 << 19
_UNSEEN, _ORDERED = -1, -2


class _Dissection(NamedTuple):
    order: Int32s
    """A part that is still to be cut is a range of this, in breadth-first order."""
    parts: Int32s
    """A stack of those ranges."""
    hops: Int32s
    """By vertex: its level in the search at hand, _UNSEEN, or _ORDERED if it is in a separator."""
    nearest: Int32s
    """By vertex: its hops from the nearest landmark so far."""
    queue: Int32s
    leader: Int32s
    """A union-find forest. A root holds minus its component's size."""
    candidate: Int32s
    separator: Int32s


def level_order(graph: Neighbors) -> Int32s:
    """Order the vertices of a graph without loops that has each edge both ways, top one last."""
    n = len(graph.first) - 1
    work = _Dissection(
        np.arange(n, dtype=np.int32),
        np.empty((n + 1, 2), np.int32),
        np.full(n, _UNSEEN, np.int32),
        *np.empty((5, n), np.int32),
    )
    work.parts[0], waiting = (0, n), -1
    while waiting:
        waiting = _cut_some(graph, work, waiting)
    return work.order


@inline_kernel
def cut_cost(size: int, smaller_share: float) -> float:
    """Weigh a cut's size against how much of the splitting it gets done."""
    larger_share = 1 - smaller_share
    entropy = -smaller_share * math.log(smaller_share) - larger_share * math.log(larger_share)
    return float(size / entropy**1.5)


@lean_kernel
def breadth_first(graph: Neighbors, origin: int, hops: Int32s, queue: Int32s, start: int) -> int:
    """Give hops to the vertices that have -1, and list them from `start`. Return the list's end."""
    hops[origin], queue[start] = 0, origin
    done, end = start, start + 1
    while done < end:
        v = uint32(queue[done])
        done += 1
        for arc in range(uint32(graph.first[v]), uint32(graph.first[v + 1])):
            w = uint32(graph.neighbor[arc])
            if hops[w] == _UNSEEN:
                hops[w], queue[end] = hops[v] + 1, w
                end += 1
    return end


@lean_kernel
def _cut_some(graph: Neighbors, work: _Dissection, waiting: int) -> int:
    """Cut parts from the stack, and return how many are left on it. -1 begins."""
    if waiting < 0:
        waiting = _split(graph, work, 0, len(work.order), 0)
    effort = 0
    while waiting and effort < _VERTICES_PER_CALL:
        waiting -= 1
        start, stop = int64(work.parts[waiting, 0]), int64(work.parts[waiting, 1])
        effort += stop - start
        size = _best_cut(graph, work, start, stop)
        if size == 0:  # Nearly a clique, so any order will do.
            continue
        for position in range(size):
            work.hops[work.separator[position]] = _ORDERED
        waiting = _split(graph, work, start, stop, waiting)
        for position in range(size):
            work.order[stop - size + position] = work.separator[position]
    return waiting


@lean_kernel
def _split(graph: Neighbors, work: _Dissection, start: int, stop: int, waiting: int) -> int:
    """Put the components of what is not yet ordered at the start of a range, and on the stack."""
    end = start
    for position in range(start, stop):
        if work.hops[work.order[position]] == _UNSEEN:
            first, end = end, breadth_first(graph, work.order[position], work.hops, work.queue, end)
            work.parts[waiting, 0], work.parts[waiting, 1] = first, end
            waiting += end - first > 2
    for position in range(start, end):
        work.order[position] = work.queue[position]
        work.hops[work.queue[position]] = _UNSEEN
    return waiting


@lean_kernel
def _best_cut(graph: Neighbors, work: _Dissection, start: int, stop: int) -> int:
    """Put a connected part's best cut in `separator`, and return its size, or 0 if it has none."""
    landmark, size, cost = int64(work.order[stop - 1]), 0, math.inf
    for turn in range(_LANDMARKS):
        count = breadth_first(graph, landmark, work.hops, work.queue, 0)
        size, cost = _try_levels(graph, work, count, size, cost)
        farthest = -1
        for position in range(count):
            v = uint32(work.queue[position])
            work.nearest[v] = min(work.nearest[v], work.hops[v]) if turn else work.hops[v]
            work.hops[v] = _UNSEEN
            if work.nearest[v] > farthest:
                landmark, farthest = int64(v), int64(work.nearest[v])
    return size


@inline_kernel
def _try_levels(
    graph: Neighbors, work: _Dissection, count: int, best_size: int, best_cost: float
) -> tuple[int, float]:
    """Sweep the levels from the last, joining up what lies beyond each. Keep any better cut."""
    hops, queue, leader = work.hops, work.queue, work.leader
    stop, largest, beyond = count, -1, 0
    while stop > 1:
        level, start = hops[queue[stop - 1]], stop
        while hops[queue[start - 1]] == level:
            start -= 1
            leader[queue[start]] = -1
        size = 0
        for position in range(start, stop):
            v = uint32(queue[position])
            for arc in range(uint32(graph.first[v]), uint32(graph.first[v + 1])):
                w = uint32(graph.neighbor[arc])
                if hops[w] > level and _root(leader, w) == largest:
                    work.candidate[size] = v
                    size += 1
                    break
        cost = cut_cost(size, min(beyond, count - size - beyond) / count) if size else math.inf
        if cost < best_cost:
            best_size, best_cost = size, cost
            for position in range(size):
                work.separator[position] = work.candidate[position]
        for position in range(start, stop):
            v = uint32(queue[position])
            root = _root(leader, v)
            for arc in range(uint32(graph.first[v]), uint32(graph.first[v + 1])):
                w = uint32(graph.neighbor[arc])
                if hops[w] >= level:
                    root = _joined(leader, root, _root(leader, w))
            if -leader[root] > beyond:
                largest, beyond = root, int64(-leader[root])
        stop = start
    return best_size, best_cost


@inline_kernel
def _root(leader: Int32s, v: int) -> int:
    root = int64(v)
    while leader[uint32(root)] >= 0:
        root = int64(leader[uint32(root)])
    if root != v:
        leader[v] = root
    return root


@inline_kernel
def _joined(leader: Int32s, one: int, other: int) -> int:
    """Join two components by their roots, and return the root of both."""
    if one == other:
        return one
    if leader[one] > leader[other]:
        one, other = other, one
    leader[one] += leader[other]
    leader[other] = one
    return one
