"""A route: up the hierarchy and down again, with each shortcut taken apart into edges."""

import numpy as np

from byway.analysis.scenarios.shortcuts.rows import Rows, Sources
from byway.analysis.scenarios.shortcuts.weighing import Metric, weight_of
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64, prefetch, uint32, uint64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel

# The columns of a route's pieces, a linked list. A piece is a shortcut, as twice its entry plus 1
# if it falls, or ~edge. Taking them apart in the order listed lets their reads from memory overlap.
_WHAT, _NEXT = 0, 1
_MOST_FETCHED = 32


@kernel
def unpacked_edges(
    rows: Rows, sources: Sources, weights: Floats, metric: Metric, start: int, end: int
) -> Int64s:
    """Return the edges of a shortest walk between two different nodes; none if there is no route.

    The walk may go round a cycle of no length.
    """
    height = int64(max(rows.depth[start], rows.depth[end])) + 1
    lengths, last = np.empty((2, height), metric.up.dtype), np.empty((2, height), np.int64)
    hub = _best_hub(rows, metric, (start, end), lengths, last)
    pieces = np.empty((16 * height, 2), np.int64)
    done, count = 0, 0 if hub < 0 else _list_climbs(rows, sources, last, hub, pieces)
    first = count - 1
    while done < count:
        pieces = with_room(pieces, count, count + 2)
        done, count = _unpack_some(rows, sources, weights, metric, pieces, (done, count))
    edges, piece, count = np.empty(count, np.int64), first, 0
    while piece >= 0:
        edges[count] = ~pieces[piece, _WHAT]
        piece, count = pieces[piece, _NEXT], count + (pieces[piece, _WHAT] < 0)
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
def _list_climbs(rows: Rows, sources: Sources, last: Int64s, hub: int, pieces: Int64s) -> int:
    """List the route's shortcuts from its end to its start, and return their count."""
    count = 0
    for falls in (1, 0):
        entry = last[falls, hub]
        while entry >= 0:
            pieces[count, _WHAT], pieces[count, _NEXT] = 2 * entry + falls, count - 1
            entry, count = last[falls, rows.depth[sources.tail[entry]]], count + 1
        for low in range(falls * count // 2):  # The fall is found in the order of travel.
            high = count - 1 - low
            pieces[low, _WHAT], pieces[high, _WHAT] = pieces[high, _WHAT], pieces[low, _WHAT]
    return count


@lean_kernel
def _unpack_some(
    rows: Rows,
    sources: Sources,
    weights: Floats,
    metric: Metric,
    pieces: Int64s,
    progress: tuple[int, int],
) -> tuple[int, int]:
    """Take pieces apart while there is room, and return how many are done and how many listed."""
    done, count = progress
    while done < count <= len(pieces) - 2:
        _fetch_ahead(rows, sources, weights, metric, pieces[done:count])
        entry, falls = uint64(pieces[done, _WHAT] >> 1), pieces[done, _WHAT] & 1
        edge, first, second = _parts(rows, sources, weights, metric, entry, falls)
        if edge >= 0:
            pieces[done, _WHAT] = ~edge
        else:
            pieces[count, _WHAT], pieces[count, _NEXT] = 2 * first + 1, count + 1
            pieces[count + 1, _WHAT], pieces[count + 1, _NEXT] = 2 * second, pieces[done, _NEXT]
            pieces[done, _NEXT], count = count, count + 2
            prefetch(sources.tail, first)
            prefetch(sources.tail, second)
        done += 1
    return done, count


@inline_kernel
def _fetch_ahead(
    rows: Rows, sources: Sources, weights: Floats, metric: Metric, waiting: Int64s
) -> None:
    """Start on each of three dependent reads that `_parts` will make, for three later pieces."""
    v, falls = _node_of(sources, waiting, 9)
    prefetch((sources.falling if falls else sources.rising).first, v)
    prefetch(sources.lower_first, v)
    prefetch(rows.first, v)
    v, falls = _node_of(sources, waiting, 6)
    arcs = sources.falling if falls else sources.rising
    prefetch(arcs.neighbor, arcs.first[v])
    prefetch(arcs.edge, arcs.first[v])
    prefetch(sources.lower, 2 * int64(sources.lower_first[v]))
    v, falls = _node_of(sources, waiting, 3)
    arcs, start = sources.falling if falls else sources.rising, sources.lower_first[v]
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        prefetch(weights, arcs.edge[arc])
    for lower in range(start, min(sources.lower_first[v + 1], uint32(start + _MOST_FETCHED))):
        prefetch(metric.up, sources.lower[lower, 0])
        prefetch(metric.down, sources.lower[lower, 0])
        prefetch(rows.head_depth, sources.lower[lower, 0])


@inline_kernel
def _node_of(sources: Sources, waiting: Int64s, ahead: int) -> tuple[int, int]:
    """Return the node whose row a piece is in, and whether it falls."""
    what = waiting[uint64(min(ahead, len(waiting) - 1)), _WHAT]
    return sources.tail[uint64(what >> 1)], what & 1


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
