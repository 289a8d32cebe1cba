"""What each failure in an origin's tree costs that origin's trips.

A failure strands one subtree. Dijkstra's algorithm on reduced costs, started from the cross arcs
that enter it, finds each stranded vertex's added distance. Tree arcs cost nothing, so a vertex
settles all that is left of its own subtree at once, and only cross arcs that leave that subtree can
lead anywhere new. The work follows the rims of subtrees rather than their areas.
"""

from typing import NamedTuple

import numpy as np

from byway.analysis.impact.origin_tree import CrossArcs, OriginTree, RunningDemand
from byway.graph import bitset
from byway.graph.heap import Heap, new_heap, pop, push
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.parallel import stop_if_abandoned

# A kernel cannot be interrupted, so it returns once its subtrees add up to this many vertices.
_AREA_PER_CALL = 5_000_000


class Impact(NamedTuple):
    """By vertex or by arc, what its failure does."""

    added_cost: Floats
    cut_off_demand: Floats


class _Scratch(NamedTuple):
    heap: Heap
    settled: Int64s


def add_impact(tree: OriginTree, arcs_fail: bool, impact: Impact) -> None:
    """Add what the failure of each tree arc, or else of each vertex, does to the origin's trips."""
    scratch = _Scratch(new_heap(len(tree.by_tail.head)), bitset.new_bitset(len(tree.vertex)))
    place = 1
    while place < len(tree.vertex):
        stop_if_abandoned()
        place = _add_some_impact(tree, scratch, arcs_fail, place, impact)


@lean_kernel
def _add_some_impact(
    tree: OriginTree, scratch: _Scratch, arcs_fail: bool, place: int, impact: Impact
) -> int:
    """Work on from `place`, and return the place to go on from."""
    area = 0
    while place < len(tree.vertex) and area < _AREA_PER_CALL:
        start, stop = place if arcs_fail else place + 1, place + tree.size[place]
        if tree.demand.destinations[stop] > tree.demand.destinations[start]:
            added, cut_off = _repair(tree, scratch, place, start, stop)
            element = tree.parent_arc[place] if arcs_fail else tree.vertex[place]
            impact.added_cost[element] += added
            impact.cut_off_demand[element] += cut_off
            area += stop - start
        place += 1
    return place


@inline_kernel
def _repair(
    tree: OriginTree, scratch: _Scratch, root: int, start: int, stop: int
) -> tuple[float, float]:
    """Return the added cost and the cut-off demand where places `start` to `stop` are stranded.

    They are the subtree of `root`, less `root` itself if that is what fails.
    """
    heap, settled = scratch
    destinations = tree.demand.destinations
    bitset.add_range(settled, root, start)
    queued = _offer(tree.by_head, (start, stop), (0, root), 0.0, scratch, 0)
    waiting, added, cut_off = destinations[stop] - destinations[start], 0.0, 0.0
    while queued and waiting:
        added_distance, v = heap.keys[0], int(np.int64(heap.items[0]))
        queued = pop(heap, queued)
        if bitset.contains(settled, v):
            continue
        gap = _next_gap(tree, settled, v, v + tree.size[v])
        while gap[0] < gap[1]:
            added += added_distance * _demand_in(tree.demand, gap)
            waiting -= destinations[gap[1]] - destinations[gap[0]]
            if waiting:
                bitset.add_range(settled, gap[0], gap[1])
                queued = _offer(tree.by_tail, gap, (root, v), added_distance, scratch, queued)
            gap = _next_gap(tree, settled, gap[1], v + tree.size[v])
    if waiting:
        gap = _next_gap(tree, settled, start, stop)
        while gap[0] < gap[1]:
            cut_off += _demand_in(tree.demand, gap)
            gap = _next_gap(tree, settled, gap[1], stop)
    bitset.clear(settled, root, stop)
    return added, cut_off


@inline_kernel
def _offer(
    arcs: CrossArcs,
    places: tuple[int, int],
    tops: tuple[int, int],
    added_distance: float,
    scratch: _Scratch,
    queued: int,
) -> int:
    """Queue the heads of the cross arcs of one range of places whose tops are in another."""
    arc, last = int(np.int64(arcs.first[places[0]])), arcs.first[places[1]]
    while arc < last:
        if arcs.top[arc] >= tops[1]:
            arc = int(np.int64(arcs.skip[arc]))
            continue
        head = arcs.head[arc]
        if arcs.top[arc] >= tops[0] and not bitset.contains(scratch.settled, int(np.int64(head))):
            queued = push(scratch.heap, queued, added_distance + arcs.reduced_cost[arc], head)
        arc += 1
    return queued


@inline_kernel
def _next_gap(tree: OriginTree, settled: Int64s, start: int, stop: int) -> tuple[int, int]:
    """Return the first run of unsettled places in a range. Settled ones form whole subtrees."""
    while start < stop and bitset.contains(settled, start):
        start += tree.size[start]
    return start, bitset.next_member(settled, start, stop)


@inline_kernel
def _demand_in(running: RunningDemand, places: tuple[int, int]) -> float:
    start, stop = places
    amount, error = running.amount, running.error
    return float((amount[stop] - amount[start]) + (error[stop] - error[start]))
