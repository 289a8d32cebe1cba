"""Shortest paths from the nearest of several roots.

Of roots that are equally near, a vertex takes the one listed first, and a root keeps itself. So the
roots that a forest names do not depend on the order in which it grew.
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
_UNREACHED, _IS_ROOT = -1, -2


class Forest(NamedTuple):
    """By vertex."""

    distance: Floats
    root: Int32s
    """A position among the roots, or NO_ROOT."""
    via: Int32s
    """The edge by which it is reached. Negative if there is none."""

    def copy(self) -> "Forest":
        return Forest(self.distance.copy(), self.root.copy(), self.via.copy())


def grow_forest(graph: Weighted, roots: Int64s, scratch: Scratch) -> Forest:
    n = len(graph.terminal)
    forest = Forest(
        np.full(n, math.inf), np.full(n, NO_ROOT, np.int32), np.full(n, _UNREACHED, np.int32)
    )
    _grow(graph, roots, forest, scratch)
    return forest


@lean_kernel
def _grow(graph: Weighted, roots: Int64s, forest: Forest, scratch: Scratch) -> None:
    queued = 0
    for position in range(len(roots)):
        v = roots[position]
        if not is_root(forest, uint32(v)):
            forest.distance[v], forest.root[v], forest.via[v] = 0.0, position, _IS_ROOT
            queued = push(scratch.space.heap, queued, 0.0, uint32(v))
    settle_all(graph, forest, scratch, queued)


@lean_kernel
def settle_all(graph: Weighted, forest: Forest, scratch: Scratch, queued: int) -> None:
    """Grow on from the vertices in the heap, which `scratch` marks."""
    arcs, heap = graph.arcs, scratch.space.heap
    while queued:
        length, v = heap.keys[0], uint32(heap.items[0])
        queued = pop(heap, queued)
        if length > forest.distance[v]:
            continue
        scratch.marked[v] = False
        if leads_on(graph, forest, v):
            for arc in range(arcs.first[v], arcs.first[v + 1]):
                step = v, arcs.neighbor[arc], arcs.edge[arc]
                queued = offer(graph, forest, scratch, queued, step)


@inline_kernel
def is_root(forest: Forest, v: int) -> bool:
    return bool(forest.via[v] == _IS_ROOT)


@inline_kernel
def leads_on(graph: Weighted, forest: Forest, v: int) -> bool:
    return bool(not graph.terminal[v] or is_root(forest, v))


@inline_kernel
def offer(
    graph: Weighted, forest: Forest, scratch: Scratch, queued: int, step: tuple[int, int, int]
) -> int:
    """Take the step from v to w by an edge, if that is nearer, or as near from an earlier root."""
    (v, w, edge), waiting = step, scratch.marked
    length, known = forest.distance[v] + graph.weights[edge], forest.distance[w]
    if length > known or length == math.inf:
        return queued
    if length == known and (forest.root[v] >= forest.root[w] or is_root(forest, w)):
        return queued
    forest.distance[w], forest.root[w], forest.via[w] = length, forest.root[v], edge
    if length == known and waiting[w]:
        return queued
    waiting[w] = True
    prefetch(graph.arcs.neighbor, graph.arcs.first[w])
    prefetch(graph.arcs.edge, graph.arcs.first[w])
    return push(scratch.space.heap, queued, length, w)
