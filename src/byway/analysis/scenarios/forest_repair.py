"""Bringing a forest up to date when weights change, in time that follows what it loses.

The subtrees under the changed edges are forgotten, and reached again from their rims. In preorder
each is a range of *places*, so finding them takes no search.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.edge_graph import ArcList, EdgeArcs
from byway.analysis.scenarios.forest import (
    NO_EDGE,
    NO_ROOT,
    OUTDATED,
    REOPENED,
    Forest,
    leads_on,
    offer,
    settle_within,
)
from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.graph import bitset
from byway.graph.dominators import preorder_intervals
from byway.runtime.arrays import Int32s, Int64s
from byway.runtime.intrinsics import int64, prefetch, uint32, uint64
from byway.runtime.jit import kernel, lean_kernel


class IntactForest(NamedTuple):
    """A forest with its subtrees. Threads may share it."""

    forest: Forest
    vertex: Int32s
    """By place."""
    stop: Int32s
    """By place: where its subtree stops."""
    place_under: Int32s
    """By edge: the place that it reaches, or ``len(vertex)`` if the forest does not use it."""

    @classmethod
    def of(cls, graph: Weighted, forest: Forest) -> "IntactForest":
        return cls(forest, *_subtrees(graph.arcs, forest, len(graph.weights)))


class Repaired(NamedTuple):
    """A copy of an intact forest for one repair at a time. Only the first keeps `via` true."""

    forest: Forest
    lost: Int32s
    """The vertices that the last repair forgot, which the next gives their intact routes again."""
    lost_count: Int64s
    """One item."""
    cut: Int64s
    """A set of places, as bits. Empty between repairs."""

    @classmethod
    def copy_of(cls, intact: IntactForest) -> "Repaired":
        places = len(intact.vertex)
        lost, none_yet = np.empty(places, np.int32), np.zeros(1, np.int64)
        return cls(intact.forest.copy(), lost, none_yet, bitset.new_bitset(places))


@lean_kernel
def repair(
    graph: Weighted,
    against: EdgeArcs,
    changed: Int64s,
    intact: IntactForest,
    repaired: Repaired,
    scratch: Scratch,
) -> bool:
    """Undo the last repair, and take in the new weights of the `changed` edges.

    Tell whether this one can be undone in full. If not, a tie may have changed the root of a vertex
    that was not lost, and later repairs of this copy are right only in their distances.

    If any weight fell, this must be the copy's only repair, and `take_quicker_arcs` must follow.
    """
    scratch.ties[REOPENED] = scratch.ties[OUTDATED] = False
    forest, lost, queued = repaired.forest, repaired.lost, 0
    _restore(intact.forest, forest, lost[: repaired.lost_count[0]])
    count = repaired.lost_count[0] = _forget(changed, intact, repaired)
    for position in range(count):
        w = uint32(lost[uint64(position)])
        soon, later = uint64(min(position + 8, count - 1)), uint64(min(position + 16, count - 1))
        prefetch(against.first, lost[later])
        prefetch(against.neighbor, against.first[uint32(lost[soon])])
        for arc in range(against.first[w], against.first[w + 1]):
            v = against.neighbor[arc]
            if forest.root[v] != NO_ROOT and not scratch.marked[v] and leads_on(graph, forest, v):
                queued = offer(graph, forest, scratch, queued, (v, w, against.edge[arc]))
    settle_within(graph, forest, scratch, queued, math.inf)
    return not scratch.ties[REOPENED]


@lean_kernel
def take_quicker_arcs(graph: Weighted, arcs: ArcList, forest: Forest, scratch: Scratch) -> bool:
    """Finish a repair in which weights fell. Tell if its roots are right, as its distances are."""
    queued = 0
    for arc in range(len(arcs.edges)):
        step = uint32(arcs.tails[arc]), uint32(arcs.heads[arc]), uint32(arcs.edges[arc])
        if leads_on(graph, forest, step[0]):
            queued = offer(graph, forest, scratch, queued, step)
    settle_within(graph, forest, scratch, queued, math.inf)
    return not scratch.ties[OUTDATED]


@lean_kernel
def _restore(intact: Forest, forest: Forest, vertices: Int32s) -> None:
    for position in range(len(vertices)):
        v = uint32(vertices[uint64(position)])
        forest.distance[v], forest.root[v] = intact.distance[v], intact.root[v]


@lean_kernel
def _forget(changed: Int64s, intact: IntactForest, repaired: Repaired) -> int:
    forest, lost, _, cut = repaired
    unused = len(intact.vertex)
    first, stop, count = unused, 0, 0
    for edge in changed:
        # Half of the edges are the forest's, so a branch would be guessed wrong.
        place = int64(intact.place_under[uint64(edge)])
        bitset.add(cut, place)
        first, stop = min(first, place), max(stop, (place + 1) * (place < unused))
    top = first
    while top < stop:
        end = int64(intact.stop[uint64(top)])
        for place in range(top, end):
            v = uint32(intact.vertex[uint64(place)])
            if forest.distance[v] == 0 and forest.own[v] != NO_ROOT:  # A root still has itself.
                forest.root[v], forest.via[v] = forest.own[v], NO_EDGE
            else:
                forest.distance[v], forest.root[v] = math.inf, NO_ROOT
            lost[uint64(count)] = v
            count += 1
        top = bitset.next_member(cut, end, stop)
    bitset.clear(cut, first, stop)
    bitset.clear(cut, unused, unused)
    return count


@kernel
def _subtrees(arcs: EdgeArcs, forest: Forest, edge_count: int) -> tuple[Int32s, Int32s, Int32s]:
    order, parent = _parents_first(arcs, forest)
    place, size = preorder_intervals(order, parent)
    vertex, stop = np.empty_like(order), np.empty_like(order)
    place_under = np.full(edge_count, len(order), np.int32)
    for v in range(len(place)):
        if place[v] >= 0:
            vertex[place[v]], stop[place[v]] = v, place[v] + size[v]
        if forest.via[v] >= 0:
            place_under[forest.via[v]] = place[v]
    return vertex, stop, place_under


@kernel
def _parents_first(arcs: EdgeArcs, forest: Forest) -> tuple[Int32s, Int32s]:
    """List the vertices that are reached, and return each one's parent as well."""
    n, count, done = len(forest.via), 0, 0
    order, parent = np.empty(n, np.int32), np.full(n, -1, np.int32)
    for root in range(n):
        if forest.via[root] == NO_EDGE and forest.root[root] != NO_ROOT:
            order[count], count = root, count + 1
        while done < count:
            v, done = uint32(order[done]), done + 1
            for arc in range(arcs.first[v], arcs.first[v + 1]):
                w = arcs.neighbor[arc]
                if forest.via[w] == arcs.edge[arc]:
                    order[count], parent[w], count = w, v, count + 1
    return order[:count], parent
