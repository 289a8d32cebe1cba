"""A route: up the hierarchy and down again, with each shortcut taken apart into edges."""

from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.shortcuts.rows import Rows, Sources
from byway.analysis.scenarios.shortcuts.weighing import Metric, weight_of
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


class _Climb(NamedTuple):
    """By depth."""

    length: AnyArray
    entry: Int64s
    """The last entry of the best climb, or -1 where it starts."""


def unpacked_edges(
    rows: Rows, sources: Sources, weights: Floats, metric: Metric, ends: tuple[int, int], hubs: int
) -> Int64s | None:
    """Return the edges of a shortest walk between two nodes that share so many hubs, or None.

    The walk may go round a cycle of no length.
    """
    height = int(rows.depth[list(ends)].max()) + 1
    rise, fall = (
        _Climb(np.full(height, metric.infinity), np.empty(height, np.int64)) for _ in ends
    )
    _climb(rows, metric.up, ends[0], rise)
    _climb(rows, metric.down, ends[1], fall)
    sums = rise.length[:hubs] + fall.length[:hubs]
    if not hubs or sums.min() >= metric.infinity:
        return None
    return _unpack(rows, sources, weights, metric, (rise.entry, fall.entry), int(sums.argmin()))


@lean_kernel
def _climb(rows: Rows, weights: AnyArray, v: int, climb: _Climb) -> None:
    climb.length[rows.depth[v]], climb.entry[rows.depth[v]] = 0, -1
    while v >= 0:
        here = climb.length[rows.depth[v]]
        for entry in range(rows.first[v], rows.first[v + 1]):
            depth, length = rows.head_depth[entry], here + weights[entry]
            if length < climb.length[depth]:
                climb.length[depth], climb.entry[depth] = length, entry
        v = int64(rows.parent[v])


@kernel
def _unpack(
    rows: Rows,
    sources: Sources,
    weights: Floats,
    metric: Metric,
    climbs: tuple[Int64s, Int64s],
    hub: int,
) -> Int64s:
    """Shortcuts wait on a stack, next one on top, as twice their entry plus 1 if they fall."""
    height = len(climbs[0])
    stack, edges, waiting, count = np.empty(2 * height, np.int64), np.empty(height, np.int64), 0, 0
    for falls in (1, 0):
        entry = climbs[falls][hub]
        while entry >= 0:
            stack[waiting], waiting = 2 * entry + falls, waiting + 1
            entry = climbs[falls][rows.depth[_node_of(rows, entry)]]
        for low in range(falls * waiting // 2):  # The fall is found in the order of travel.
            stack[low], stack[waiting - 1 - low] = stack[waiting - 1 - low], stack[low]
    while waiting:
        waiting -= 1
        entry, falls = stack[waiting] >> 1, stack[waiting] & 1
        edge, first, second = _parts(rows, sources, weights, metric, entry, falls)
        if edge >= 0:
            edges = with_room(edges, count, count + 1)
            edges[count], count = edge, count + 1
        else:
            stack = with_room(stack, waiting, waiting + 2)
            stack[waiting], stack[waiting + 1], waiting = 2 * second, 2 * first + 1, waiting + 2
    return edges[:count]


@lean_kernel
def _parts(
    rows: Rows, sources: Sources, weights: Floats, metric: Metric, entry: int, falls: int
) -> tuple[int, int, int]:
    """Return the edge that a shortcut is, or else -1 and the entries that it falls and rises by.

    Taking the lowest node that will do keeps the two halves from overlapping.
    """
    v, depth = _node_of(rows, entry), rows.head_depth[entry]
    arcs, length = (
        (sources.falling, metric.down[entry]) if falls else (sources.rising, metric.up[entry])
    )
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        if arcs.neighbor[arc] == depth and weight_of(weights, arcs.edge[arc]) == length:
            return int64(arcs.edge[arc]), -1, -1
    for lower in range(sources.lower_first[v], sources.lower_first[v + 1]):
        near, far = int64(sources.lower[lower, 0]), int64(sources.lower[lower, 1]) - 1
        if (metric.up[near] if falls else metric.down[near]) > length:
            continue
        while far > near and rows.head_depth[far] < depth:
            far -= 1
        first, second = (far, near) if falls else (near, far)
        if rows.head_depth[far] == depth and metric.down[first] + metric.up[second] == length:
            return -1, first, second
    raise AssertionError("a shortcut weighs as much as one of its ways")


@inline_kernel
def _node_of(rows: Rows, entry: int) -> int:
    low, high = 0, len(rows.depth)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if rows.first[middle] <= entry else (low, middle)
    return low
