"""Shortest paths from the nearest of several roots.

Of roots that are equally near, a vertex takes the one listed first, even if it is a root itself. So
the roots that a forest names do not depend on the order in which it grew.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.graph.heap import pop, push
from byway.runtime.arrays import Floats, Int32s, Int64s
from byway.runtime.intrinsics import prefetch, uint32
from byway.runtime.jit import inline_kernel, lean_kernel

NO_ROOT = -1
NO_EDGE = -1
# Positions in `Scratch.ties`.
REOPENED, OUTDATED = range(2)


class Forest(NamedTuple):
    """By vertex."""

    distance: Floats
    root: Int32s
    """A position among the roots, or NO_ROOT."""
    via: Int32s
    """The edge by which it is reached, or NO_EDGE."""
    own: Int32s
    """Its own first position among the roots, or NO_ROOT. Copies share it."""

    def copy(self) -> "Forest":
        return Forest(self.distance.copy(), self.root.copy(), self.via.copy(), self.own)


def grow_forest(graph: Weighted, roots: Int64s, scratch: Scratch) -> Forest:
    n = len(graph.terminal)
    root, via, own = (np.full(n, blank, np.int32) for blank in (NO_ROOT, NO_EDGE, NO_ROOT))
    forest = Forest(np.full(n, math.inf), root, via, own)
    _grow(graph, roots, forest, scratch)
    return forest


def regrown(graph: Weighted, forest: Forest, scratch: Scratch) -> Forest:
    """Grow a new forest from the roots of this one."""
    vertices = np.flatnonzero(forest.own != NO_ROOT)
    # Where a root was listed again, the first of them stands in, and is passed over as well.
    roots = np.full(forest.own.max() + 1, np.argmax(forest.own == 0), np.int64)
    roots[forest.own[vertices]] = vertices
    return grow_forest(graph, roots, scratch)


@lean_kernel
def _grow(graph: Weighted, roots: Int64s, forest: Forest, scratch: Scratch) -> None:
    queued = 0
    for position in range(len(roots)):
        v = roots[position]
        if forest.own[v] != NO_ROOT:
            continue
        forest.own[v] = position
        if forest.distance[v] > 0:
            forest.distance[v], forest.root[v], forest.via[v] = 0.0, position, NO_EDGE
        # Each root takes what lies at no distance before the next can, so none is taken twice.
        queued = push(scratch.space.heap, queued, 0.0, uint32(v))
        queued = settle_within(graph, forest, scratch, queued, 0.0)
    settle_within(graph, forest, scratch, queued, math.inf)


@lean_kernel
def settle_within(
    graph: Weighted, forest: Forest, scratch: Scratch, queued: int, reach: float
) -> int:
    """Grow on from the vertices in the heap, which `scratch` marks. Return how many are left."""
    arcs, heap = graph.arcs, scratch.space.heap
    while queued and heap.keys[0] <= reach:
        length, v = heap.keys[0], uint32(heap.items[0])
        queued = pop(heap, queued)
        if length > forest.distance[v]:
            continue
        scratch.marked[v] = False
        if leads_on(graph, forest, v):
            for arc in range(arcs.first[v], arcs.first[v + 1]):
                step = v, arcs.neighbor[arc], arcs.edge[arc]
                queued = offer(graph, forest, scratch, queued, step)
    return queued


@inline_kernel
def leads_on(graph: Weighted, forest: Forest, v: int) -> bool:
    return bool(not graph.terminal[v] or forest.own[v] != NO_ROOT)


@inline_kernel
def offer(
    graph: Weighted, forest: Forest, scratch: Scratch, queued: int, step: tuple[int, int, int]
) -> int:
    """Take the step from v to w by an edge, if that is nearer, or as near from an earlier root.

    Two kinds of tie are noted in `scratch`. REOPENED: w was done with, and takes an earlier root.
    OUTDATED: v has come nearer under a later root, rounding hides that from w, and so w keeps a
    root that v no longer has. That takes a weight that fell.
    """
    (v, w, edge), waiting = step, scratch.marked
    length, known = forest.distance[v] + graph.weights[edge], forest.distance[w]
    if length > known or length == math.inf:
        return queued
    root = forest.own[v] if graph.terminal[v] else forest.root[v]  # No route passes a terminal.
    if length == known and root >= forest.root[w]:
        scratch.ties[OUTDATED] |= root > forest.root[w] and forest.via[w] == edge
        return queued
    forest.distance[w], forest.root[w], forest.via[w] = length, root, edge
    if length == known:
        if waiting[w]:
            return queued
        scratch.ties[REOPENED] = True
    waiting[w] = True
    prefetch(graph.arcs.neighbor, graph.arcs.first[w])
    prefetch(graph.arcs.edge, graph.arcs.first[w])
    return push(scratch.space.heap, queued, length, w)
