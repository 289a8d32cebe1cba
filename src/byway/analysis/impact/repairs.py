"""What each failure in an origin's tree costs that origin's trips.

Each takes a search along the rims of the stranded subtree, as `graph.cross_arcs` describes.
Failures on a *run*, a path of the tree that only arcs back along it enter or leave, share one
search.
"""

import math
from typing import NamedTuple

from byway.analysis.impact.origin_tree import OriginTree, RunningDemand
from byway.graph import bitset
from byway.graph.cross_arcs import Repair, next_gap, offer
from byway.graph.heap import new_heap, pop
from byway.runtime.arrays import Floats
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.parallel import stop_if_abandoned

# A kernel cannot be interrupted, so it returns once its subtrees add up to this many vertices.
_AREA_PER_CALL = 5_000_000


class Impact(NamedTuple):
    """By vertex or by arc, what its failure does."""

    added_cost: Floats
    cut_off_demand: Floats
    affected_trips: Floats
    """The demand whose route is lengthened or lost."""


class _Stranded(NamedTuple):
    """What becomes of the trips to a stranded subtree."""

    added_cost: float
    cut_off_demand: float
    detoured_demand: float
    at_root: float
    """The added distance of its root, if that was asked for."""


def add_impact(tree: OriginTree, arcs_fail: bool, impact: Impact) -> None:
    """Add what the failure of each tree arc, or else of each vertex, does to the origin's trips."""
    repair = Repair(new_heap(len(tree.by_tail.head)), bitset.new_bitset(len(tree.vertex)))
    place = len(tree.vertex) - 1
    while place > 0:
        stop_if_abandoned()
        place = _add_some_impact(tree, repair, arcs_fail, place, impact)


@lean_kernel
def _add_some_impact(
    tree: OriginTree, repair: Repair, arcs_fail: bool, place: int, impact: Impact
) -> int:
    """Work back from `place`, and return the place to go on from."""
    area, destinations = 0, tree.demand.destinations
    while place > 0 and area < _AREA_PER_CALL:
        bottom, stop = place, int64(tree.stop[place])
        while place > 1 and _is_on_run(tree, place - 1):
            place -= 1
        area += stop - place
        if destinations[stop] > destinations[place]:
            if not arcs_fail:
                _record(
                    tree,
                    arcs_fail,
                    bottom,
                    _search(tree, repair, bottom, bottom + 1, False),
                    impact,
                )
            if arcs_fail or place < bottom:
                stranded = _search(tree, repair, bottom, bottom, place < bottom)
                for below in range(bottom, place - 1, -1):
                    if below < bottom:
                        stranded = _with_parent(tree, below, stranded)
                    if arcs_fail or below > place:
                        _record(
                            tree, arcs_fail, below if arcs_fail else below - 1, stranded, impact
                        )
        place -= 1
    return place


@inline_kernel
def _record(
    tree: OriginTree, arcs_fail: bool, place: int, stranded: _Stranded, impact: Impact
) -> None:
    element = tree.parent_arc[place] if arcs_fail else tree.vertex[place]
    impact.added_cost[element] += stranded.added_cost
    impact.cut_off_demand[element] += stranded.cut_off_demand
    impact.affected_trips[element] += stranded.cut_off_demand + stranded.detoured_demand


@inline_kernel
def _is_on_run(tree: OriginTree, place: int) -> bool:
    """Tell whether a place has one child, and cross arcs only from that and to its ancestors."""
    out, into = tree.by_tail, tree.by_head
    if not tree.stop[place + 1] == tree.stop[place] > place + 1:
        return False
    for arc in range(out.first[place], out.first[place + 1]):
        if out.top[arc] != out.head[arc]:
            return False
    first, stop = into.first[place], into.first[place + 1]
    return bool(first == stop or (first + 1 == stop and into.tail[first] == place + 1))


@inline_kernel
def _with_parent(tree: OriginTree, place: int, child: _Stranded) -> _Stranded:
    """Strand a place of a run as well as its child. Its only way in is back from that child."""
    arc, added = tree.by_head.first[place], math.inf
    if arc < tree.by_head.first[place + 1]:
        added = child.at_root + tree.by_head.reduced_cost[arc]
    demand = _demand_in(tree.demand, (place, place + 1))
    cost, cut_off, detoured, _ = child
    if added == math.inf:
        return _Stranded(cost, cut_off + demand, detoured, added)
    return _Stranded(cost + added * demand, cut_off, detoured + (added > 0) * demand, added)


@lean_kernel
def _search(tree: OriginTree, repair: Repair, root: int, start: int, wants_root: bool) -> _Stranded:
    """Strand the subtree of `root` from `start`, which leaves out `root` if that is what fails."""
    heap, settled = repair
    stop, destinations = int64(tree.stop[root]), tree.demand.destinations
    waiting = int64(destinations[stop] - destinations[start]) + wants_root
    if waiting == 0:
        return _Stranded(0.0, 0.0, 0.0, math.inf)
    bitset.add_range(settled, root, start)
    queued = offer(tree.by_head, (start, stop), (0, root), (0.0, math.inf), repair, 0)
    cost, cut_off, detoured, at_root = 0.0, 0.0, 0.0, math.inf
    while queued and waiting:
        added, v = heap.keys[0], int64(heap.items[0])
        queued = pop(heap, queued)
        if bitset.contains(settled, v):
            continue
        if v == root:
            at_root, waiting = added, waiting - wants_root
        gap = next_gap(tree.stop, settled, v, int64(tree.stop[v]))
        while gap[0] < gap[1]:
            demand = _demand_in(tree.demand, gap)
            cost, detoured = cost + added * demand, detoured + (added > 0) * demand
            waiting -= int64(destinations[gap[1]] - destinations[gap[0]])
            bitset.add_range(settled, gap[0], gap[1])
            if waiting:
                queued = offer(tree.by_tail, gap, (root, v), (added, math.inf), repair, queued)
            gap = next_gap(tree.stop, settled, gap[1], int64(tree.stop[v]))
    if waiting:
        gap = next_gap(tree.stop, settled, start, stop)
        while gap[0] < gap[1]:
            cut_off += _demand_in(tree.demand, gap)
            gap = next_gap(tree.stop, settled, gap[1], stop)
    bitset.clear(settled, root, stop)
    return _Stranded(cost, cut_off, detoured, at_root)


@inline_kernel
def _demand_in(running: RunningDemand, places: tuple[int, int]) -> float:
    start, stop = places
    amount, error = running.amount, running.error
    return float((amount[stop] - amount[start]) + (error[stop] - error[start]))
