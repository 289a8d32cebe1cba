"""Hub labels for just the ends of a question, and just the hubs that it needs.

A label has, by depth, the length of the best climb to that ancestor. It is the least, over the
node's row, of an entry's weight plus its head's label. So ends are taken in postorder, and each
adds to a stack of labels only the ancestors that it does not share with the end before.
"""

from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.shortcuts.rows import Rows
from byway.runtime.arrays import AnyArray, Int32s, Int64s, offsets_of
from byway.runtime.intrinsics import int64, prefetch, uint32, uint64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.lanes import (
    LANES,
    WIDE_LANES,
    aligned_empty,
    load_lanes,
    lowered,
    same_wide_lanes,
    store_lanes,
)

_BLOCK = 32


class Depths(NamedTuple):
    """The nodes' depths, ready for the least of any range."""

    depth: Int32s
    least: Int32s
    """At [k, b], the least in the 2**k blocks from block b."""

    @classmethod
    def of(cls, depth: Int32s) -> "Depths":
        levels = [np.minimum.reduceat(depth, np.arange(0, len(depth), _BLOCK))]
        while 2 ** len(levels) <= len(levels[0]):
            levels.append(np.minimum(levels[-1], np.roll(levels[-1], -(2 ** (len(levels) - 1)))))
        return cls(depth, np.array(levels))


class EndLabels(NamedTuple):
    """End i has its `hubs[i]` highest hubs in `lengths`, from `starts[i]`."""

    nodes: Int64s
    """Ascending."""
    hubs: Int64s
    starts: Int64s
    lengths: AnyArray


class _Stack(NamedTuple):
    """By depth, the ancestors of the end at hand."""

    node: Int64s
    hubs: Int64s
    """The most that any end below it needs."""
    lengths: AnyArray
    """For each WIDE_LANES hubs in turn, those lanes of each depth's label."""


def shared_hubs(depths: Depths, one: Int64s, other: Int64s) -> Int64s:
    """Count, for each pair of nodes, the hubs that both have."""
    counts = np.empty(len(one), np.int64)
    _count_shared(depths, one, other, counts)
    return counts


def label_ends(
    rows: Rows, height: int, weights: AnyArray, infinity: Any, nodes: Int64s, hubs: Int64s
) -> EndLabels:
    """Label ascending nodes by the weights up, for sources, or by those down, for targets."""
    starts = offsets_of(hubs)
    labels = EndLabels(nodes, hubs, starts, np.empty(starts[-1] + LANES, weights.dtype))
    room = aligned_empty(height * (int(hubs.max()) + WIDE_LANES), weights.dtype)
    stack = _Stack(np.full(height, -1, np.int64), np.empty(height, np.int64), room)
    _fill_labels(rows, weights, infinity, stack, labels)
    return labels


@lean_kernel
def _count_shared(depths: Depths, one: Int64s, other: Int64s, counts: Int64s) -> None:
    """Between two nodes in postorder, the highest is a child of the lowest hub that they share."""
    depth, least = depths
    for pair in range(len(one)):
        start, stop = min(one[pair], other[pair]), max(one[pair], other[pair])
        count, low, high = int64(depth[start]) + 1, start // _BLOCK + 1, stop // _BLOCK
        if low < high:
            level = 0
            while 2 << level <= high - low:
                level += 1
            count = min(count, least[level, low], least[level, high - (1 << level)])
            count = _least_in(depth, start, low * _BLOCK, count)
            start = high * _BLOCK
        counts[pair] = _least_in(depth, start, stop, count)


@inline_kernel
def _least_in(depth: Int32s, start: int, stop: int, least: int) -> int:
    for node in range(uint64(start), uint64(stop)):
        least = min(least, int64(depth[node]))
    return least


@lean_kernel
def _fill_labels(
    rows: Rows, weights: AnyArray, infinity: Any, stack: _Stack, labels: EndLabels
) -> None:
    nodes = labels.nodes
    for end in range(len(nodes)):
        v, below, hubs = nodes[end], end, 0
        bottom = top = int64(rows.depth[v])
        while top >= 0 and stack.node[top] != v:
            while below < len(nodes) and nodes[below] <= v:
                hubs = max(hubs, labels.hubs[below])
                below += 1
            stack.node[top], stack.hubs[top] = v, hubs
            prefetch(weights, rows.first[uint64(v)])
            prefetch(rows.head_depth, rows.first[uint64(v)])
            v, top = int64(rows.parent[v]), top - 1
        for depth in range(top + 1, bottom + 1):
            _push_label(rows, weights, infinity, stack, depth)
        for hub in range(0, labels.hubs[end], LANES):
            lanes = load_lanes(stack.lengths, _position(stack, bottom, hub))
            store_lanes(labels.lengths, labels.starts[end] + hub, lanes)


@inline_kernel
def _push_label(rows: Rows, weights: AnyArray, infinity: Any, stack: _Stack, depth: int) -> None:
    v, lengths = uint32(stack.node[depth]), stack.lengths
    for hub in range(0, min(stack.hubs[depth], depth + 1), WIDE_LANES):
        entry, stop = uint64(rows.first[v]), uint64(rows.first[v + 1])
        least = same_wide_lanes(infinity)
        while entry < stop and rows.head_depth[entry] >= hub:
            onward = _position(stack, int64(rows.head_depth[entry]), hub)
            least = lowered(least, weights[entry], lengths, onward)
            entry += uint64(1)
        store_lanes(lengths, _position(stack, depth, hub), least)
        if depth < hub + WIDE_LANES:
            lengths[_position(stack, depth, depth)] = 0


@inline_kernel
def _position(stack: _Stack, depth: int, hub: int) -> int:
    """Return where the label at a depth has a hub."""
    lane = hub & (WIDE_LANES - 1)
    return (hub - lane) * len(stack.node) + depth * WIDE_LANES + lane
