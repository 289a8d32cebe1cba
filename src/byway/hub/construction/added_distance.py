"""The added distance from a hub to the nodes beyond a failure.

It is 0 outside the failure's subtree, and within it never grows on the way down the tree. Exact
labels need all of it, which a search along the rims of subtrees finds quickest. Approximate ones
need it only near the failure, and a search that visits each place can stop there.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph import bitset
from byway.graph.cross_arcs import (
    CrossArcs,
    Repair,
    find_tops,
    link_skips,
    new_cross_arcs,
    next_gap,
    offer,
    regroup_by_head,
)
from byway.graph.heap import Heap, pop, push
from byway.hub.construction.trees import Tree, new_tree
from byway.runtime.arrays import Floats, Int32s, Int64s
from byway.runtime.intrinsics import int32, int64, uint32, uint64
from byway.runtime.jit import inline_kernel, lean_kernel


class Cut(NamedTuple):
    """What a failure does to a tree."""

    failure: int
    start: int
    beyond: int
    stop: int
    """Places ``beyond:stop`` lose their route. If `start` is one less, it is a failed node."""
    cap: float
    """An added distance of this much is as good as no route."""


class Scratch(NamedTuple):
    tree: Tree
    leaving: CrossArcs
    entering: CrossArcs
    lowest_source: Int32s
    highest_source: Int32s
    """By place: the extremes of the tails of the cross arcs that enter its subtree."""
    added: Floats
    """By place. inf between searches."""
    touched: Int32s
    visited: Int32s
    heap: Heap
    settled: Int64s


def new_scratch(nodes: int, arcs: int) -> Scratch:
    room = nodes + arcs + 2
    return Scratch(
        new_tree(nodes),
        new_cross_arcs(nodes, arcs + 1),
        new_cross_arcs(nodes, arcs + 1),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int32),
        np.full(nodes, np.inf),
        np.empty(nodes + 1, np.int32),
        np.empty(room, np.int32),
        Heap(np.empty(room), np.empty(room, np.int32)),
        bitset.new_bitset(nodes),
    )


@lean_kernel
def prepare_tree(scratch: Scratch, count: int, exact: bool) -> None:
    """Get ready to search round failures, given a tree of `count` places and its `leaving` arcs."""
    if exact:
        find_tops(scratch.leaving, scratch.tree.stop, count, scratch.touched)
    regroup_by_head(scratch.leaving, count, scratch.entering)
    if exact:
        link_skips(scratch.leaving, count)
        link_skips(scratch.entering, count)
    else:
        _find_sources(scratch, count)


@lean_kernel
def settle_by_rims(scratch: Scratch, cut: Cut) -> int:
    """Set the added distance at the root of each subtree that shares one under the cap.

    Return how many such roots there are. They are in `visited`, and in `touched` for `forget`.
    """
    stop, repair, count = scratch.tree.stop, Repair(scratch.heap, scratch.settled), 0
    queued = offer(
        scratch.entering, (cut.beyond, cut.stop), (0, cut.start), (0.0, cut.cap), repair, 0
    )
    if queued == 0:
        return 0
    bitset.add_range(scratch.settled, cut.start, cut.beyond)
    waiting = cut.stop - cut.beyond
    while queued and waiting:
        added, root = scratch.heap.keys[0], int64(scratch.heap.items[0])
        queued = pop(scratch.heap, queued)
        if bitset.contains(scratch.settled, root):
            continue
        scratch.added[root], scratch.visited[count], scratch.touched[count] = added, root, root
        count += 1
        gap = next_gap(stop, scratch.settled, root, int64(stop[root]))
        while gap[0] < gap[1]:
            waiting -= gap[1] - gap[0]
            if waiting:
                bitset.add_range(scratch.settled, gap[0], gap[1])
                queued = offer(
                    scratch.leaving, gap, (cut.start, root), (added, cut.cap), repair, queued
                )
            gap = next_gap(stop, scratch.settled, gap[1], int64(stop[root]))
    bitset.clear(scratch.settled, cut.start, cut.stop)
    return count


@inline_kernel
def inherited(scratch: Scratch, cut: Cut, place: int) -> float:
    """Return a place's added distance after `settle_by_rims`."""
    while scratch.added[place] == math.inf and scratch.tree.parent[place] >= cut.beyond:
        place = int64(scratch.tree.parent[place])
    return float(scratch.added[place])


@lean_kernel
def _find_sources(scratch: Scratch, count: int) -> None:
    """Fill `lowest_source` and `highest_source` for a tree of `count` places."""
    entering, lowest, highest = scratch.entering, scratch.lowest_source, scratch.highest_source
    for place in range(count):
        lowest[place] = highest[place] = place
    for arc in range(entering.first[count]):
        head = uint32(entering.head[arc])
        lowest[head] = min(lowest[head], entering.tail[arc])
        highest[head] = max(highest[head], entering.tail[arc])
    for place in range(count - 1, 0, -1):
        above = uint32(scratch.tree.parent[place])
        lowest[above] = min(lowest[above], lowest[place])
        highest[above] = max(highest[above], highest[place])


@inline_kernel
def _has_way_in(scratch: Scratch, cut: Cut, place: int) -> bool:
    """Tell whether an arc enters this subtree from a node that keeps its route."""
    return bool(
        scratch.lowest_source[place] < cut.start or scratch.highest_source[place] >= cut.stop
    )


@inline_kernel
def any_way_in(scratch: Scratch, cut: Cut) -> bool:
    place = cut.beyond
    while place < cut.stop and not _has_way_in(scratch, cut, place):
        place = scratch.tree.stop[place]
    return place < cut.stop


@lean_kernel
def added_at(
    scratch: Scratch, cut: Cut, target: int, enough: float, budget: int
) -> tuple[float, int]:
    """Search backwards from `target` for its added distance, and stop at any that is `enough`.

    Return the added distance, or the cap if the budget of nodes runs out, and the budget left.
    """
    entering, back, heap = scratch.entering, scratch.added, scratch.heap
    back[target], scratch.touched[0] = 0, target
    best, seen, size = cut.cap, 1, push(heap, 0, 0.0, int32(target))
    while size > 0 and heap.keys[0] < best and best > enough and budget > 0:
        cost, place = heap.keys[0], uint32(heap.items[0])
        size = pop(heap, size)
        if cost > back[place]:
            continue
        budget -= 1
        # The step before the first cross arc is the tree arc, which loses nothing.
        for arc in range(entering.first[place] - 1, entering.first[place + 1]):
            if arc < entering.first[place]:
                tail, length = max(scratch.tree.parent[place], cut.start), cost
                if place == cut.start:
                    continue
            else:
                tail, length = int64(entering.tail[arc]), cost + entering.reduced_cost[arc]
            if tail < cut.start or tail >= cut.stop:
                best = min(best, length)
            elif tail >= cut.beyond and length < min(back[tail], best):
                seen = _lower(scratch, seen, uint64(tail), length)
                size = push(heap, size, length, int32(tail))
    forget(scratch, seen)
    unfinished = budget <= 0 and best > enough
    return (cut.cap if unfinished else best), budget


@lean_kernel
def settle_by_area(scratch: Scratch, cut: Cut, epsilon: float, limit: float) -> tuple[int, int]:
    """Run Dijkstra's algorithm on reduced costs, settling a whole subtree at each step.

    It skips a node once its added distance and its slack together reach `limit`, since `limit`
    itself then suits the node. That sum only grows along a route, so every other node's added
    distance is exact.

    Return how many subtrees were settled, with their roots in `visited`, and how many places were
    touched, for `forget`.
    """
    tree, leaving, added, heap = scratch.tree, scratch.leaving, scratch.added, scratch.heap
    size, touched = _seed(scratch, cut, epsilon, limit)
    settled = 0
    while size > 0:
        cost, root = heap.keys[0], int64(heap.items[0])
        size = pop(heap, size)
        if cost > added[root]:
            continue
        scratch.visited[settled] = root
        settled += 1
        place, run, stop = root + 1, root, int64(tree.stop[root])
        while run < stop:
            while place < stop and _improves(scratch, uint64(place), cost, epsilon, limit):
                touched = _lower(scratch, touched, uint64(place), cost)
                place += 1
            for arc in range(uint32(leaving.first[run]), uint32(leaving.first[place])):
                head = leaving.head[arc]
                if not _within(head, root, stop) and _within(head, cut.beyond, cut.stop):
                    length = cost + leaving.reduced_cost[arc]
                    if _improves(scratch, uint64(head), length, epsilon, limit):
                        touched = _lower(scratch, touched, uint64(head), length)
                        size = push(heap, size, length, head)
            run = place = tree.stop[place] if place < stop else stop
    return settled, touched


@inline_kernel
def forget(scratch: Scratch, touched: int) -> None:
    for index in range(touched):
        scratch.added[uint32(scratch.touched[index])] = math.inf


@inline_kernel
def _seed(scratch: Scratch, cut: Cut, epsilon: float, limit: float) -> tuple[int, int]:
    """Push the arcs that enter the cut-off part. Return the heap's size and the places touched."""
    tree, entering = scratch.tree, scratch.entering
    size, touched, place = 0, 0, cut.beyond
    while place < cut.stop:
        run = place
        while (
            place < cut.stop
            and epsilon * tree.distance[uint64(place)] < limit
            and _has_way_in(scratch, cut, uint64(place))
        ):
            place += 1
        for arc in range(uint32(entering.first[run]), uint32(entering.first[place])):
            if not _within(entering.tail[arc], cut.start, cut.stop):
                head, reduced_cost = entering.head[arc], entering.reduced_cost[arc]
                if _improves(scratch, uint64(head), reduced_cost, epsilon, limit):
                    touched = _lower(scratch, touched, uint64(head), reduced_cost)
                    size = push(scratch.heap, size, reduced_cost, head)
        if place < cut.stop:
            place = tree.stop[place]
    return size, touched


@inline_kernel
def _improves(scratch: Scratch, place: int, added: float, epsilon: float, limit: float) -> bool:
    tolerated = added + epsilon * (scratch.tree.distance[place] + added)
    return bool(added < scratch.added[place] and tolerated < limit)


@inline_kernel
def _lower(scratch: Scratch, touched: int, place: int, added: float) -> int:
    """Lower a place's added distance, and return the new count of places touched."""
    scratch.touched[uint64(touched)] = place
    is_new = scratch.added[place] == math.inf
    scratch.added[place] = added
    return int(touched + is_new)


@inline_kernel
def _within(place: int, start: int, stop: int) -> bool:
    return bool(uint64(place - start) < uint64(stop - start))
