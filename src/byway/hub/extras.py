"""The extra distance from a hub to the nodes beyond a failure.

It is 0 outside the failure's subtree, and within it never grows on the way down the tree.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.arrays import Floats, Int32s
from byway.hub.trees import CrossArcs, Tree, new_cross_arcs, new_tree
from byway.jit import inline_kernel, lean_kernel
from byway.search.heap import Heap, pop, push


class Cut(NamedTuple):
    """What a failure does to a tree."""

    start: int
    beyond: int
    stop: int
    """Places ``beyond:stop`` lose their route. If `start` is one less, it is a failed node."""
    cap: float
    """An extra of this much is as good as no route."""


class Scratch(NamedTuple):
    tree: Tree
    leaving: CrossArcs
    entering: CrossArcs
    lowest_source: Int32s
    highest_source: Int32s
    """By place: the extremes of the tails of the cross arcs that enter its subtree."""
    extra: Floats
    back: Floats
    """By place, for the backward search. inf between searches."""
    visited: Int32s
    heap: Heap


def new_scratch(nodes: int, arcs: int) -> Scratch:
    room = nodes + arcs + 2
    return Scratch(
        new_tree(nodes),
        new_cross_arcs(nodes, arcs + 1),
        new_cross_arcs(nodes, arcs + 1),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int32),
        np.empty(nodes),
        np.full(nodes, np.inf),
        np.empty(room, np.int32),
        Heap(np.empty(room), np.empty(room, np.int32)),
    )


@lean_kernel
def find_sources(scratch: Scratch, count: int) -> None:
    """Fill `lowest_source` and `highest_source` for a tree of `count` places."""
    entering, lowest, highest = scratch.entering, scratch.lowest_source, scratch.highest_source
    for place in range(count):
        lowest[place] = highest[place] = place
    for arc in range(entering.first[count]):
        head = np.uint32(entering.owner[arc])
        lowest[head] = min(lowest[head], entering.other[arc])
        highest[head] = max(highest[head], entering.other[arc])
    for place in range(count - 1, 0, -1):
        above = np.uint32(scratch.tree.parent[place])
        lowest[above] = min(lowest[above], lowest[place])
        highest[above] = max(highest[above], highest[place])


@inline_kernel
def has_way_in(scratch: Scratch, cut: Cut, place: int) -> bool:
    """Tell whether an arc enters this subtree from a node that keeps its route."""
    return bool(
        scratch.lowest_source[place] < cut.start or scratch.highest_source[place] >= cut.stop
    )


@lean_kernel
def extra_of_one(
    scratch: Scratch, cut: Cut, target: int, enough: float, budget: int
) -> tuple[float, int]:
    """Search backwards from `target` for its extra, and stop at any that is `enough`.

    Return the extra, or the cap if the budget of nodes runs out, and the budget left.
    """
    entering, back, heap = scratch.entering, scratch.back, scratch.heap
    back[target], scratch.visited[0] = 0, target
    best, seen, size = cut.cap, 1, push(heap, np.int64(0), 0.0, np.int32(target))
    while size > 0 and heap.keys[0] < best and best > enough and budget > 0:
        cost, place = heap.keys[0], np.uint32(heap.items[0])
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
                tail, length = np.int64(entering.other[arc]), cost + entering.loss[arc]
            if tail < cut.start or tail >= cut.stop:
                best = min(best, length)
            elif tail >= cut.beyond and length < min(back[tail], best):
                back[tail], scratch.visited[seen] = length, tail
                seen += 1
                size = push(heap, size, length, np.int32(tail))
    for visit in range(seen):
        back[scratch.visited[visit]] = math.inf
    unfinished = budget <= 0 and best > enough
    return (cut.cap if unfinished else best), budget


@lean_kernel
def seed_extras(scratch: Scratch, cut: Cut, radius: float) -> int:
    """Start a search of the cut-off nodes within `radius` of the hub. Return the heap's size."""
    tree, entering, extra = scratch.tree, scratch.entering, scratch.extra
    size, place = np.int64(0), cut.beyond
    while place < cut.stop:
        run = place
        while place < cut.stop and tree.distance[np.uint64(place)] <= radius:
            extra[np.uint64(place)] = cut.cap
            place += 1
        for arc in range(np.uint32(entering.first[run]), np.uint32(entering.first[place])):
            if not _within(entering.other[arc], cut.start, cut.stop):
                head, loss = entering.owner[arc], entering.loss[arc]
                if loss < extra[head]:
                    extra[head] = loss
                    size = push(scratch.heap, size, loss, head)
        if place < cut.stop:
            place = tree.stop[place]
    return size


@lean_kernel
def settle_extras(scratch: Scratch, cut: Cut, radius: float, size: int) -> int:
    """Run Dijkstra's algorithm on losses, settling a whole subtree at each step.

    An extra is exact if the new route is no longer than `radius`, and never too small. Return how
    many subtrees were settled; their roots are in `visited`.
    """
    tree, leaving, extra, heap = scratch.tree, scratch.leaving, scratch.extra, scratch.heap
    settled = 0
    while size > 0:
        cost, root = heap.keys[0], np.int64(heap.items[0])
        size = pop(heap, size)
        if cost > extra[root]:
            continue
        scratch.visited[settled] = root
        settled += 1
        extra[root] = math.inf
        place, stop = root, np.int64(tree.stop[root])
        while place < stop:
            run = place
            while place < stop and _is_open(scratch, np.uint64(place), cost, radius):
                extra[np.uint64(place)] = cost
                place += 1
            for arc in range(np.uint32(leaving.first[run]), np.uint32(leaving.first[place])):
                head = leaving.other[arc]
                if not _within(head, root, stop) and _within(head, cut.beyond, cut.stop):
                    length = cost + leaving.loss[arc]
                    if length < extra[head] and tree.distance[head] <= radius:
                        extra[head] = length
                        size = push(heap, size, length, head)
            if place < stop:
                place = tree.stop[place]
    return settled


@inline_kernel
def _is_open(scratch: Scratch, place: int, cost: float, radius: float) -> bool:
    return bool(scratch.extra[place] > cost and scratch.tree.distance[place] <= radius)


@inline_kernel
def _within(place: int, start: int, stop: int) -> bool:
    return bool(np.uint64(place - start) < np.uint64(stop - start))
