"""The shortcuts' weights, and bringing them up to date: the customisation.

An entry weighs the least of the network's own arcs and of the ways through one lower node. A row is
recomputed whole, and only if an arc of its own or a lower row that points to it has changed.
"""

from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.edge_graph import EdgeArcs
from byway.analysis.scenarios.shortcuts.rows import NO_EDGE, Indices, Rows, Sources
from byway.graph import bitset
from byway.runtime.arrays import AnyArray, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, uint32, uint64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.lanes import LANES, aligned_empty, load_lanes, lowered, same_lanes, store_lanes

# No route, in 32-bit lengths. Two of them add up without overflow.
WHOLE_INFINITY = 2**31 - 1


class Metric(NamedTuple):
    """By entry, as uint32 or as float64."""

    up: AnyArray
    """From the row's node to the head."""
    down: AnyArray
    infinity: Any

    @classmethod
    def blank(cls, entries: int, whole: bool) -> "Metric":
        infinity = np.uint32(WHOLE_INFINITY) if whole else np.float64(np.inf)
        up, down = (aligned_empty(entries + LANES, infinity.dtype) for _ in range(2))
        up[:] = down[:] = infinity
        return cls(up, down, infinity)

    def copy(self) -> "Metric":
        return Metric(self.up.copy(), self.down.copy(), self.infinity)


class Draft(NamedTuple):
    """What weighing writes to."""

    row: Metric
    position: Indices
    """By depth: where in the row at hand that ancestor is."""
    dirty: Int64s
    """The nodes whose rows wait to be recomputed, as bits. Empty between calls."""
    changed: Int32s

    @classmethod
    def for_rows(cls, rows: Rows, whole: bool) -> "Draft":
        n, height = len(rows.depth), int(rows.depth.max()) + 1
        position = np.empty(height, np.uint32)
        dirty, changed = bitset.new_bitset(n), np.empty(n, np.int32)
        return cls(Metric.blank(height, whole), position, dirty, changed)


@lean_kernel
def weigh(
    rows: Rows, sources: Sources, weights: Floats, nodes: Int64s, metric: Metric, draft: Draft
) -> int:
    """Bring the metric up to date with the arcs of these nodes.

    Return how many rows changed; `draft.changed` lists them.
    """
    dirty, n, count = draft.dirty, len(rows.depth), 0
    for v in nodes:
        bitset.add(dirty, v)
    v = bitset.next_member(dirty, 0, n)
    while v < n:
        _draft_row(rows, sources, weights, uint32(v), metric, draft)
        draft.changed[uint64(count)] = v
        count += _keep_row(rows, sources, uint32(v), metric, draft)
        v = bitset.next_member(dirty, v + 1, n)
    bitset.clear(dirty, 0, n)
    return count


@lean_kernel
def restore(first: Indices, nodes: Int32s, intact: Metric, metric: Metric) -> None:
    """Copy back the rows of these nodes."""
    for v in nodes:
        # What the lanes overrun is to be intact too.
        for entry in range(int64(first[v]), int64(first[v + 1]), LANES):
            store_lanes(metric.up, entry, load_lanes(intact.up, entry))
            store_lanes(metric.down, entry, load_lanes(intact.down, entry))


@inline_kernel
def _draft_row(
    rows: Rows, sources: Sources, weights: Floats, v: int, metric: Metric, draft: Draft
) -> None:
    up, down, infinity = draft.row
    start, size = int64(rows.first[v]), int64(rows.first[v + 1]) - int64(rows.first[v])
    for at in range(uint32(size)):
        draft.position[rows.head_depth[uint64(start + at)]] = at
    for at in range(0, size, LANES):
        store_lanes(up, at, same_lanes(infinity))
        store_lanes(down, at, same_lanes(infinity))
    _take_arcs(sources.rising, weights, v, draft.position, up)
    _take_arcs(sources.falling, weights, v, draft.position, down)
    for lower in range(sources.lower_first[v], sources.lower_first[v + 1]):
        entry, stop = sources.lower[lower, 0], sources.lower[lower, 1]
        going, coming, rest = metric.down[entry], metric.up[entry], int64(entry) + 1
        if min(going, coming) >= infinity:
            continue
        if int64(stop) - rest == size:  # The rest of that row has the same heads as this one.
            for at in range(0, size, LANES):
                store_lanes(up, at, lowered(load_lanes(up, at), going, metric.up, rest + at))
                store_lanes(down, at, lowered(load_lanes(down, at), coming, metric.down, rest + at))
            continue
        for other in range(uint32(rest), stop):
            to = draft.position[rows.head_depth[other]]
            up[to] = min(up[to], going + metric.up[other])
            down[to] = min(down[to], coming + metric.down[other])


@inline_kernel
def _take_arcs(arcs: EdgeArcs, weights: Floats, v: int, position: Indices, row: AnyArray) -> None:
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        at, weight = position[arcs.neighbor[arc]], weight_of(weights, arcs.edge[arc])
        row[at] = min(weight, float(row[at]))


@inline_kernel
def weight_of(weights: Floats, edge: int) -> float:
    return 0.0 if edge == NO_EDGE else float(weights[edge])


@inline_kernel
def _keep_row(rows: Rows, sources: Sources, v: int, metric: Metric, draft: Draft) -> bool:
    """Store the drafted row, mark the rows that depend on a change, and tell if there was one."""
    up, down, _ = draft.row
    start, size = int64(rows.first[v]), int64(rows.first[v + 1]) - int64(rows.first[v])
    while size:
        at, entry = uint64(size - 1), uint64(start + size - 1)
        if up[at] != metric.up[entry] or down[at] != metric.down[entry]:
            break
        size -= 1
    for at in range(uint32(size)):
        entry = uint64(start + at)
        metric.up[entry], metric.down[entry] = up[at], down[at]
        bitset.add(draft.dirty, int64(sources.head[entry]))
    return size > 0
