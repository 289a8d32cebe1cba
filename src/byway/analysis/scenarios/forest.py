"""Shortest paths from the nearest of several roots, and their repair when weights change.

Of roots that are equally near, a vertex takes the one listed first, and a root keeps itself. So a
repaired forest names the same roots as one grown afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.edge_graph import ArcList, EdgeArcs
from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.graph.heap import pop, push
from byway.runtime.arrays import Floats, Int32s, Int64s
from byway.runtime.intrinsics import int32, int64, uint32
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


class _Growth(NamedTuple):
    forest: Forest
    intact_via: Int32s
    scratch: Scratch
    """Marks the vertices that wait in the heap."""


def grow_forest(graph: Weighted, roots: Int64s, scratch: Scratch) -> Forest:
    n = len(graph.terminal)
    forest = Forest(
        np.full(n, math.inf), np.full(n, NO_ROOT, np.int32), np.full(n, _UNREACHED, np.int32)
    )
    _grow(graph, roots, forest, scratch)
    return forest


@lean_kernel
def repair_forest(
    graph: Weighted,
    against: EdgeArcs,
    changed: ArcList,
    intact: Forest,
    forest: Forest,
    scratch: Scratch,
) -> int:
    """Bring a copy of the intact forest up to date with the changed arcs' weights.

    The subtrees under those arcs are forgotten and reached again from their rims. Return how many
    vertices they hold; `scratch.listed` lists them. Only a fallen weight changes any others.
    """
    growth, queued = _Growth(forest, intact.via, scratch), 0
    lost = _forget(graph.arcs, changed, growth)
    for position in range(lost):
        v = uint32(scratch.listed[position])
        for arc in range(against.first[v], against.first[v + 1]):
            w = against.neighbor[arc]
            if forest.root[w] != NO_ROOT and not scratch.marked[w] and _leads_on(graph, growth, w):
                queued = _offer(graph, growth, queued, w, v, against.edge[arc])
    for arc in range(len(changed.edges)):
        tail, edge = uint32(changed.tails[arc]), uint32(changed.edges[arc])
        if graph.weights[edge] < math.inf and _leads_on(graph, growth, tail):
            queued = _offer(graph, growth, queued, tail, uint32(changed.heads[arc]), edge)
    _settle_all(graph, growth, queued)
    return lost


@lean_kernel
def _grow(graph: Weighted, roots: Int64s, forest: Forest, scratch: Scratch) -> None:
    queued = 0
    for position in range(len(roots)):
        v = roots[position]
        if forest.via[v] != _IS_ROOT:
            forest.distance[v], forest.root[v], forest.via[v] = 0.0, position, _IS_ROOT
            queued = push(scratch.space.heap, queued, 0.0, uint32(v))
    _settle_all(graph, _Growth(forest, forest.via, scratch), queued)


@lean_kernel
def _forget(arcs: EdgeArcs, changed: ArcList, growth: _Growth) -> int:
    listed, lost, done = growth.scratch.listed, 0, 0
    for arc in range(len(changed.edges)):
        lost = _forget_if_via(growth, lost, uint32(changed.heads[arc]), uint32(changed.edges[arc]))
    while done < lost:
        v = uint32(listed[done])
        growth.forest.distance[v], done = math.inf, done + 1
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            lost = _forget_if_via(growth, lost, arcs.neighbor[arc], arcs.edge[arc])
    return lost


@inline_kernel
def _forget_if_via(growth: _Growth, lost: int, v: int, edge: int) -> int:
    root = growth.forest.root
    is_lost = int32((growth.intact_via[v] == edge) & (root[v] != NO_ROOT))
    # Half of the arcs are the forest's, so a branch would be guessed wrong. NO_ROOT is all ones.
    root[v] |= -is_lost
    growth.scratch.listed[uint32(lost)] = v
    return int64(lost + is_lost)


@lean_kernel
def _settle_all(graph: Weighted, growth: _Growth, queued: int) -> None:
    arcs, heap = graph.arcs, growth.scratch.space.heap
    while queued:
        length, v = heap.keys[0], uint32(heap.items[0])
        queued = pop(heap, queued)
        if length > growth.forest.distance[v]:
            continue
        growth.scratch.marked[v] = False
        if _leads_on(graph, growth, v):
            for arc in range(arcs.first[v], arcs.first[v + 1]):
                queued = _offer(graph, growth, queued, v, arcs.neighbor[arc], arcs.edge[arc])


@inline_kernel
def _leads_on(graph: Weighted, growth: _Growth, v: int) -> bool:
    return bool(not graph.terminal[v] or growth.intact_via[v] == _IS_ROOT)


@inline_kernel
def _offer(graph: Weighted, growth: _Growth, queued: int, v: int, w: int, edge: int) -> int:
    """Let w be reached from v if that is nearer, or as near from an earlier root."""
    forest, waiting = growth.forest, growth.scratch.marked
    length, known = forest.distance[v] + graph.weights[edge], forest.distance[w]
    if length > known or length == math.inf:
        return queued
    if length == known and (forest.root[v] >= forest.root[w] or growth.intact_via[w] == _IS_ROOT):
        return queued
    forest.distance[w], forest.root[w], forest.via[w] = length, forest.root[v], edge
    if length == known and waiting[w]:
        return queued
    waiting[w] = True
    return push(growth.scratch.space.heap, queued, length, w)
