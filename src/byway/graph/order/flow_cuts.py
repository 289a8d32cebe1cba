"""Small vertex separators by maximum flow, in the manner of inertial flow.

Line the vertices up along an axis, and cut between the first few and the last few. Hop distances
from far-flung landmarks give the axes, so no coordinates are needed. A cut follows a river even
where that splits the network unevenly.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.graph.order.level_cuts import breadth_first, cut_cost
from byway.runtime.arrays import Bools, Int32s
from byway.runtime.intrinsics import uint32
from byway.runtime.jit import lean_kernel
from byway.runtime.parallel import stop_if_abandoned

_LANDMARKS = 4
_END_SHARES = (0.06, 0.16, 0.26, 0.36)
# With no cut as good as an even one of this size, a graph has no natural cuts, and flows are slow.
_LARGEST_CUT = 400
_SOURCE, _SINK = 1, 2
_UNSEEN, _ROOT, _USED = -1, -2, -3


class _Flow(NamedTuple):
    """Vertex-disjoint paths. Vertex v is entered at state 2v and left at state 2v + 1."""

    role: Int32s
    previous: Int32s
    """By vertex: where its path comes from, or -1."""
    reached_from: Int32s
    """By state, in the latest search."""
    queue: Int32s


def best_separator(graph: Neighbors) -> Bools | None:
    """Return a separator of a connected graph that is small for how evenly it splits, or None."""
    n = len(graph.first) - 1
    best, best_cost = None, cut_cost(_LARGEST_CUT, 0.5)
    for one, other in itertools.combinations(_landmark_hops(graph), 2):
        line, paths = np.argsort(one - other, kind="stable"), 0
        flow = _Flow(
            np.zeros(n, np.int32), np.full(n, -1, np.int32), *np.empty((2, 2 * n), np.int32)
        )
        for share in _END_SHARES:
            end = math.ceil(share * n)
            flow.role[line[:end]], flow.role[line[-end:]] = _SOURCE, _SINK
            # No cut is smaller than the count of paths, which larger ends only raise.
            hopeless = best_cost / cut_cost(1, 0.5)
            while paths < hopeless and (added := _augment(graph, flow)):
                stop_if_abandoned()
                paths += added
            if paths >= hopeless:
                break
            entered, left = (flow.reached_from != _UNSEEN).reshape(n, 2).T
            separator = entered & ~left
            size, near = int(separator.sum()), int(left.sum())
            smaller_share = min(near, n - size - near) / n
            if smaller_share >= _END_SHARES[0] / 2 and cut_cost(size, smaller_share) < best_cost:
                best, best_cost = separator, cut_cost(size, smaller_share)
    return best


def _landmark_hops(graph: Neighbors) -> list[Int32s]:
    """Return the hops from each landmark, each as far as can be from those before it."""
    n = len(graph.first) - 1
    hops, queue = np.full((1 + _LANDMARKS, n), -1, np.int32), np.empty(n, np.int32)
    breadth_first(graph, 0, hops[0], queue, 0)
    for landmark in range(1, len(hops)):
        nearest = hops[min(1, landmark - 1) : landmark].min(axis=0)
        breadth_first(graph, int(nearest.argmax()), hops[landmark], queue, 0)
    return list(hops[1:])


@lean_kernel
def _augment(graph: Neighbors, flow: _Flow) -> int:
    """Search the residual graph once, and add every disjoint path found. Return how many."""
    role, previous, reached_from, queue = flow
    size = 0
    for vertex in range(len(role)):
        is_source = role[vertex] == _SOURCE
        reached_from[2 * vertex] = reached_from[2 * vertex + 1] = _ROOT if is_source else _UNSEEN
        queue[size] = 2 * vertex + 1
        size += is_source
    done = 0
    while done < size:
        state = uint32(queue[done])
        vertex = uint32(state >> 1)
        done += 1
        if role[vertex] == _SINK and state & 1:
            continue
        # A search leaves a vertex forwards, or turns back along the path that uses it.
        for arc in range(uint32(graph.first[vertex]), uint32(graph.first[vertex + 1])):
            entry = uint32(2 * graph.neighbor[arc])
            if reached_from[entry] == _UNSEEN:
                reached_from[entry] = state
                size = _pass_through(flow, entry, size)
        if previous[vertex] >= 0 and reached_from[2 * vertex] == _UNSEEN:
            reached_from[2 * vertex] = state
            size = _pass_through(flow, uint32(2 * vertex), size)
    added = 0
    for position in range(size):
        if role[queue[position] >> 1] == _SINK:
            added += _add_path(flow, queue[position])
    return added


@lean_kernel
def _pass_through(flow: _Flow, entry: int, size: int) -> int:
    """Queue the one state that follows entering a vertex: its exit, or that of its path's last."""
    previous = flow.previous[uint32(entry >> 1)]
    onward = uint32(entry + 1 if previous < 0 else 2 * previous + 1)
    if flow.reached_from[onward] != _UNSEEN:
        return size
    flow.reached_from[onward], flow.queue[size] = entry, onward
    return size + 1


@lean_kernel
def _add_path(flow: _Flow, end: int) -> bool:
    """Augment along the search's path to `end`, unless it meets one already tried."""
    reached_from, state = flow.reached_from, end
    while reached_from[state] >= 0:
        state = reached_from[state]
    free, state = reached_from[state] == _ROOT, end
    while reached_from[state] >= 0:
        before = reached_from[state]
        reached_from[state] = _USED
        if free and state & 1 == 0:
            flow.previous[state >> 1] = -1 if before == state + 1 else before >> 1
        state = before
    return bool(free)
