"""Plain searches, for jobs too small to repay a hierarchy."""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.edge_graph import EdgeArcs, EdgeGraph
from byway.graph.dijkstra import SearchSpace, new_space, relax, reset, settle, start
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, prefetch, uint32
from byway.runtime.jit import kernel, lean_kernel


class Weighted(NamedTuple):
    """Arcs in the direction of a search, with a scenario's weights by edge."""

    arcs: EdgeArcs
    weights: Floats
    terminal: Bools


class Scratch(NamedTuple):
    """What one search at a time writes to. `marked`, `via` and `listed` are by vertex."""

    space: SearchSpace
    marked: Bools
    """All false between searches."""
    via: Int32s
    """The edge by which a vertex was reached."""
    listed: Int32s
    ties: Bools
    """The kinds of awkward tie that a forest has met: see `forest.offer`."""

    @classmethod
    def for_graph(cls, graph: EdgeGraph) -> "Scratch":
        # A forest's repair may queue a vertex thrice for an arc, and once more for a tie.
        n = graph.vertex_count
        space = new_space(n, 3 * graph.arc_count + 2 * n)
        via, listed = np.empty((2, n + 1), np.int32)
        return cls(space, np.zeros(n, np.bool_), via, listed, np.zeros(2, np.bool_))


class Searches(NamedTuple):
    """Each origin with its targets, ``targets[starts[i]:stops[i]]``."""

    origins: Int64s
    starts: Int64s
    stops: Int64s
    targets: Int64s


@lean_kernel
def run_searches(graph: Weighted, scratch: Scratch, searches: Searches, out: Floats) -> int:
    """Fill `out` with each origin's distances in turn. Return how many vertices were touched."""
    arcs, weights, terminal = graph
    space, marked = scratch.space, scratch.marked
    filled = touched = 0
    for search in range(len(searches.origins)):
        origin, sought = searches.origins[search], 0
        targets = searches.targets[searches.starts[search] : searches.stops[search]]
        for target in targets:
            sought += not marked[target]
            marked[target] = True
        front = start(space, origin)
        while front.queued and sought:
            front, v, length = settle(space, front)
            if v < 0:
                break
            sought -= int64(marked[uint32(v)])
            if terminal[uint32(v)] and v != origin:
                continue
            for arc in range(arcs.first[uint32(v)], arcs.first[uint32(v + 1)]):
                w, onward = arcs.neighbor[arc], length + weights[arcs.edge[arc]]
                if onward < space.distance[w]:
                    scratch.via[w] = arcs.edge[arc]
                    front = relax(space, front, w, onward)
        for target in targets:
            out[filled], marked[target] = space.distance[target], False
            filled += 1
        touched += front.touched
        reset(space, front)
    return touched


def find_edges(
    graph: EdgeGraph, weights: Floats, scratch: Scratch, source: int, target: int
) -> tuple[Int64s, int]:
    """Return the edges of a shortest route, if any, and how many vertices were touched."""
    length, search = np.empty(1), Searches(*np.array([[source], [0], [1], [target]], np.int64))
    forward = Weighted(graph.along(False), weights, graph.terminal)
    touched = run_searches(forward, scratch, search, length)
    count = (
        0 if length[0] == math.inf else _trace(graph.tails, graph.heads, scratch, source, target)
    )
    return scratch.listed[:count][::-1].astype(np.int64), touched


@lean_kernel
def _trace(tails: Int64s, heads: Int64s, scratch: Scratch, source: int, target: int) -> int:
    v, count = target, 0
    while v != source:
        edge = scratch.listed[count] = scratch.via[v]
        v, count = tails[edge] + heads[edge] - v, count + 1
    return count


@kernel
def route_along(
    tails: Int64s, heads: Int64s, weights: Floats, source: int, walk: Int64s, last_seen: Int32s
) -> tuple[Int64s, Int64s, Floats, float]:
    """Return a walk's vertices, edges, weights and length, less any cycles."""
    for edge in walk:
        prefetch(tails, edge)
        prefetch(heads, edge)
        prefetch(weights, edge)
    vertices = np.empty(len(walk) + 1, np.int64)
    vertices[0], last_seen[source] = source, 0
    for step, edge in enumerate(walk):
        vertices[step + 1] = tails[edge] + heads[edge] - vertices[step]
        last_seen[vertices[step + 1]] = step + 1
    edges, taken = np.empty(len(walk), np.int64), np.empty(len(walk), np.float64)
    step, count, length = int64(last_seen[source]), 0, 0.0
    while step < len(walk):
        edges[count], taken[count] = walk[step], weights[walk[step]]
        vertices[count + 1], length = vertices[step + 1], length + taken[count]
        step, count = int64(last_seen[vertices[step + 1]]), count + 1
    return vertices[: count + 1], edges[:count], taken[:count], length
