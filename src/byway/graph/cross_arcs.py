"""The arcs outside a shortest-path tree, laid out for going round failures.

Vertices are numbered to *places* in preorder, so a subtree is a range. A *cross arc* carries its
reduced cost d(tail) + weight - d(head): how much longer it makes a route than the tree does. Tree
arcs cost nothing, so what a failure adds to a distance is the least sum of reduced costs round it.

A failure strands one subtree. In Dijkstra's algorithm on reduced costs, a vertex settles all that
is left of its own subtree at once, and only cross arcs that leave that subtree can lead anywhere
new. With each arc's `top`, the work follows the rims of subtrees rather than their areas.
"""

from typing import NamedTuple

import numpy as np

from byway.graph import bitset
from byway.graph.heap import Heap, push
from byway.runtime.arrays import Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, uint32, uint64
from byway.runtime.jit import inline_kernel, lean_kernel


class CrossArcs(NamedTuple):
    """In order of one end's place: those of place p start at ``first[p]``."""

    first: Int32s
    tail: Int32s
    head: Int32s
    reduced_cost: Floats
    top: Int32s
    """The ends' lowest common ancestor. The arc enters or leaves just the subtrees below it."""
    skip: Int32s
    """The next arc with a higher top."""


class Repair(NamedTuple):
    """The state of a search for the stranded places."""

    heap: Heap
    settled: Int64s
    """A set of places, as bits."""


def new_cross_arcs(places: int, arcs: int) -> CrossArcs:
    tail, head, top, skip = np.empty((4, arcs), np.int32)
    return CrossArcs(np.empty(places + 1, np.int32), tail, head, np.empty(arcs), top, skip)


@lean_kernel
def find_tops(by_tail: CrossArcs, stop: Int32s, places: int, ancestors: Int32s) -> None:
    """Fill `top`, given where each place's subtree stops. `ancestors` is scratch."""
    depth = 0
    for tail in range(places):
        while depth and stop[ancestors[depth - 1]] <= tail:
            depth -= 1
        ancestors[depth] = tail
        depth += 1
        for arc in range(uint32(by_tail.first[tail]), uint32(by_tail.first[tail + 1])):
            by_tail.top[arc] = _lowest_holding(ancestors, depth, stop, by_tail.head[arc])


@lean_kernel
def regroup_by_head(by_tail: CrossArcs, places: int, by_head: CrossArcs) -> None:
    first = by_head.first
    for place in range(places + 1):
        first[place] = 0
    for arc in range(by_tail.first[places]):
        first[uint32(by_tail.head[arc])] += 1
    for place in range(places):
        first[place + 1] += first[place]
    for arc in range(by_tail.first[places]):
        head = uint32(by_tail.head[arc])
        first[head] -= 1
        at = uint32(first[head])
        by_head.tail[at] = by_tail.tail[arc]
        by_head.head[at] = head
        by_head.top[at] = by_tail.top[arc]
        by_head.reduced_cost[at] = by_tail.reduced_cost[arc]


@lean_kernel
def link_skips(arcs: CrossArcs, places: int) -> None:
    count = int64(arcs.first[places])
    for arc in range(count - 1, -1, -1):
        later = arc + 1
        while later < count and arcs.top[uint64(later)] >= arcs.top[uint64(arc)]:
            later = int64(arcs.skip[uint64(later)])
        arcs.skip[uint64(arc)] = later


@inline_kernel
def offer(
    arcs: CrossArcs,
    places: tuple[int, int],
    tops: tuple[int, int],
    costs: tuple[float, float],
    repair: Repair,
    queued: int,
) -> int:
    """Queue the heads of the arcs of one range of places whose tops are in another.

    `costs` is the added distance before those arcs, and one that is too much to be of use.
    """
    arc, last = uint32(arcs.first[uint64(places[0])]), uint32(arcs.first[uint64(places[1])])
    while arc < last:
        if arcs.top[arc] >= tops[1]:
            arc = uint32(arcs.skip[arc])
            continue
        head, added = arcs.head[arc], costs[0] + arcs.reduced_cost[arc]
        is_useful = arcs.top[arc] >= tops[0] and added < costs[1]
        if is_useful and not bitset.contains(repair.settled, int64(head)):
            queued = push(repair.heap, queued, added, head)
        arc = uint32(arc + 1)
    return queued


@inline_kernel
def next_gap(subtree_stop: Int32s, settled: Int64s, start: int, stop: int) -> tuple[int, int]:
    """Return the first run of unsettled places in a range. Settled ones form whole subtrees."""
    while start < stop and bitset.contains(settled, start):
        start = int64(subtree_stop[uint64(start)])
    return start, bitset.next_member(settled, start, stop)


@inline_kernel
def _lowest_holding(ancestors: Int32s, depth: int, stop: Int32s, place: int) -> int:
    """Return the last of `depth` ancestors with `place` in its subtree. It is seldom far up."""
    low, high, stride = depth - 1, depth, 1
    while not ancestors[low] <= place < stop[uint32(ancestors[low])]:
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high - low > 1:
        middle = (low + high) >> 1
        if ancestors[middle] <= place < stop[uint32(ancestors[middle])]:
            low = middle
        else:
            high = middle
    return int64(ancestors[low])
