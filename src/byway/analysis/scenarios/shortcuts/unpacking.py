"""A route: up the hierarchy and down again, with each shortcut taken apart into edges."""

import numpy as np

from byway.analysis.scenarios.shortcuts.rows import Rows, Sources
from byway.analysis.scenarios.shortcuts.weighing import Metric, weight_of
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64, uint32, uint64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


@kernel
def unpacked_edges(
    rows: Rows, sources: Sources, weights: Floats, metric: Metric, start: int, end: int
) -> Int64s:
    """Return the edges of a shortest walk between two different nodes; none if there is no route.

    The walk may go round a cycle of no length.
    """
    height = int64(max(rows.depth[start], rows.depth[end])) + 1
    lengths, last = np.empty((2, height), metric.up.dtype), np.empty((2, height), np.int64)
    stack, edges, count = np.empty(2 * height, np.int64), np.empty(8 * height, np.int64), 0
    hub = _best_hub(rows, metric, (start, end), lengths, last)
    waiting = 0 if hub < 0 else _stack_climbs(rows, sources, last, hub, stack)
    while waiting:
        stack, edges = with_room(stack, waiting, waiting + 1), with_room(edges, count, count + 1)
        waiting, count = _unpack_some(
            rows, sources, weights, metric, stack, edges, (waiting, count)
        )
    return edges[:count]


@lean_kernel
def _best_hub(
    rows: Rows, metric: Metric, ends: tuple[int, int], lengths: AnyArray, last: Int64s
) -> int:
    """Climb from both ends, and return the depth at which they meet best, or -1.

    For each end and by depth, fill in the length of the best climb and its last entry.
    """
    (one, other), best, hub = ends, metric.infinity, -1
    for side in range(2):
        for depth in range(lengths.shape[1]):
            lengths[side, depth] = metric.infinity
        lengths[side, rows.depth[ends[side]]], last[side, rows.depth[ends[side]]] = 0, -1
    while one >= 0 and other >= 0:
        v = min(one, other)
        depth = rows.depth[v]
        if one == other and lengths[0, depth] + lengths[1, depth] < best:
            best, hub = lengths[0, depth] + lengths[1, depth], int64(depth)
        if one == v:
            one = _relax_row(rows, metric.up, v, best, lengths[0], last[0])
        if other == v:
            other = _relax_row(rows, metric.down, v, best, lengths[1], last[1])
    return hub


@inline_kernel
def _relax_row(
    rows: Rows, weights: AnyArray, v: int, best: float, lengths: AnyArray, last: Int64s
) -> int:
    """Go on from a node, unless it is too far to matter, and return its parent."""
    here = lengths[rows.depth[v]]
    if here < best:
        for entry in range(rows.first[v], rows.first[v + 1]):
            depth, length = rows.head_depth[entry], here + weights[entry]
            if length < lengths[depth]:
                lengths[depth], last[depth] = length, entry
    return int64(rows.parent[v])


@lean_kernel
def _stack_climbs(rows: Rows, sources: Sources, last: Int64s, hub: int, stack: Int64s) -> int:
    """Stack the shortcuts, first one on top, each as twice its entry plus 1 if it falls."""
    waiting = 0
    for falls in (1, 0):
        entry = last[falls, hub]
        while entry >= 0:
            stack[waiting], waiting = 2 * entry + falls, waiting + 1
            entry = last[falls, rows.depth[sources.tail[entry]]]
        for low in range(falls * waiting // 2):  # The fall is found in the order of travel.
            stack[low], stack[waiting - 1 - low] = stack[waiting - 1 - low], stack[low]
    return waiting


@lean_kernel
def _unpack_some(
    rows: Rows,
    sources: Sources,
    weights: Floats,
    metric: Metric,
    stack: Int64s,
    edges: Int64s,
    used: tuple[int, int],
) -> tuple[int, int]:
    """Take shortcuts apart while there is room, and return how much of each array is in use."""
    waiting, count = used
    while 0 < waiting < len(stack) and count < len(edges):
        waiting -= 1
        entry, falls = uint64(stack[waiting] >> 1), stack[waiting] & 1
        edge, first, second = _parts(rows, sources, weights, metric, entry, falls)
        if edge >= 0:
            edges[count], count = edge, count + 1
        else:
            stack[waiting], stack[waiting + 1], waiting = 2 * second, 2 * first + 1, waiting + 2
    return waiting, count


@inline_kernel
def _parts(
    rows: Rows, sources: Sources, weights: Floats, metric: Metric, entry: int, falls: int
) -> tuple[int, int, int]:
    """Return the edge that a shortcut is, or else -1 and the entries that it falls and rises by.

    Taking the lowest node that will do keeps the two halves from overlapping.
    """
    v, depth = sources.tail[entry], rows.head_depth[entry]
    arcs, length = sources.rising, metric.up[entry]
    if falls:
        arcs, length = sources.falling, metric.down[entry]
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        if arcs.neighbor[arc] == depth and weight_of(weights, arcs.edge[arc]) == length:
            return int64(arcs.edge[arc]), -1, -1
    for lower in range(sources.lower_first[v], sources.lower_first[v + 1]):
        near = sources.lower[lower, 0]
        if (metric.up[near] if falls else metric.down[near]) > length:
            continue
        # The rest of a lower row is part of this one, so it has the head no later, if at all.
        far = uint32(
            min(int64(sources.lower[lower, 1]) - 1, near + 1 + int64(entry - rows.first[v]))
        )
        while rows.head_depth[far] < depth:
            far = uint32(far - 1)
        first, second = (far, near) if falls else (near, far)
        if rows.head_depth[far] == depth and metric.down[first] + metric.up[second] == length:
            return -1, int64(first), int64(second)
    raise AssertionError("a shortcut weighs as much as one of its ways")
