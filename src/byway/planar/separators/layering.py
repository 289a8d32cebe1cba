"""Thorup's layers: a spanning forest whose paths turn round only between layers.

Layer 0 is all that a root reaches, layer 1 all else that reaches layer 0, layer 2 all else that
layer 1 reaches, and so on. An arc between layers runs from an odd one to an even one next to it, so
every route lies in two consecutive layers: a *window*. Within a window, a path of the forest
towards the root is at most two directed paths.

A terminal is never passed through, and to split it in two could break planarity. So a layer takes a
terminal in but does not go on from it; the next two layers do, one each way. No directed path of
the forest then runs through a terminal, and its neighbours lie at most two layers away.

For distances, a layer takes only what lies within a *reach* of the layers before it, along shortest
paths. A route within that reach then lies in three consecutive layers.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from byway.graph.adjacency import Adjacency
from byway.graph.dijkstra import Front, SearchSpace, new_space, relax, settle
from byway.graph.matrices import arc_matrix, components, matrix_of, strong_parts
from byway.network.digraph import Digraph
from byway.runtime.arrays import Bools, Floats, Int32s, offsets_of
from byway.runtime.jit import kernel, lean_kernel

# Bounded windows share two layers, so that any three consecutive ones lie in a window.
_OVERLAP = 2
_SWEEPS = 4


class LayeredTree(NamedTuple):
    """A spanning forest. In a layer its arcs point down if the layer is even, and up if odd."""

    layer: Int32s
    parent: Int32s
    """-1 at the roots."""


class Windows(NamedTuple):
    """Overlapping sets of vertices: v is in the windows from ``first[v]`` to ``last[v]``."""

    first: Int32s
    last: Int32s


def thorup_layers(graph: Digraph) -> tuple[LayeredTree, Windows]:
    """Return a layered forest, and windows such that every route lies within one."""
    tree, deepest = _grow(graph.outgoing, graph.incoming, graph.terminal, _roots(graph), math.inf)
    # Window i is layers i and i + 1, with the terminals that may be next to them.
    first = np.maximum(tree.layer - 1 - graph.terminal, 0)
    last = np.minimum(tree.layer + 2 * graph.terminal, np.maximum(deepest - 1, 0))
    return tree, Windows(first.astype(np.int32), last.astype(np.int32))


def bounded_layers(
    graph: Digraph, roots: Int32s, reach: int, stride: int
) -> tuple[LayeredTree, Windows]:
    """Return a layered forest, and windows of ``stride + 2`` layers that hold every short route."""
    tree, deepest = _grow(graph.outgoing, graph.incoming, graph.terminal, roots, float(reach))
    first = np.maximum(tree.layer - _OVERLAP, 0) // stride
    last = np.minimum(tree.layer, np.maximum(deepest - _OVERLAP, 0)) // stride
    return tree, Windows(first.astype(np.int32), last.astype(np.int32))


def breadth_first_tree(graph: Digraph) -> LayeredTree:
    """Return a forest of Thorup's layers with short paths, which few leftover edges cross."""
    outgoing, incoming = (
        arcs._replace(weight=np.ones_like(arcs.weight)) for arcs in (graph.outgoing, graph.incoming)
    )
    return _grow(outgoing, incoming, graph.terminal, _roots(graph), float(graph.vertex_count))[0]


def central_first(graph: Digraph) -> Int32s:
    """List the vertices, those near the middle of their component first.

    A central root halves the longest separator paths, and the build's time grows with their size.
    """
    matrix = matrix_of(graph.outgoing.unweighted())
    component = components(matrix)
    starts = offsets_of(np.bincount(component))[:-1]

    def hops_from_least(score: Floats) -> Floats:
        sources = np.lexsort((score, component))[starts]
        return np.asarray(dijkstra(matrix, directed=False, indices=sources, min_only=True))

    farthest = np.zeros(graph.vertex_count)
    for _ in range(_SWEEPS):
        farthest = np.maximum(farthest, hops_from_least(-hops_from_least(farthest)))
    return np.argsort(farthest, kind="stable").astype(np.int32)


def _roots(graph: Digraph) -> Int32s:
    """List the vertices, those of large strong components first.

    Layer 0 is in one window and the others are in two, so it pays to make layer 0 large.
    """
    tails, heads, _ = graph.arcs()
    passable = ~graph.terminal[heads]
    _, size = strong_parts(arc_matrix(tails[passable], heads[passable], graph.vertex_count))
    return np.argsort(-size, kind="stable").astype(np.int32)


class _Growth(NamedTuple):
    tree: LayeredTree
    terminal: Bools
    found: Int32s
    """The vertices, layer by layer."""
    next_arc: Int32s
    space: SearchSpace


@kernel
def _grow(
    outgoing: Adjacency, incoming: Adjacency, terminal: Bools, roots: Int32s, reach: float
) -> tuple[LayeredTree, Int32s]:
    """Return the forest, and for each vertex the last layer of its component."""
    n = len(terminal)
    tree = LayeredTree(np.full(n, -1, np.int32), np.full(n, -1, np.int32))
    found, deepest = np.empty(n, np.int32), np.empty(n, np.int32)
    bounded = reach < math.inf
    space = new_space(n if bounded else 0, len(outgoing.weight) + n if bounded else 0)
    growth = _Growth(tree, terminal, found, np.empty(n, np.int32), space)
    count = 0
    for root in roots:
        if tree.layer[root] >= 0:
            continue
        component = first_seed = count
        found[count], tree.layer[root] = root, 0
        count += 1
        # A layer's seeds are the two layers before it. A terminal root must wait for layer 1.
        layer = 1 if terminal[root] and not bounded else 0
        previous_layer = component
        while first_seed < count:
            this_layer, arcs = count, incoming if layer % 2 else outgoing
            if bounded:
                count = _add_within_reach(growth, arcs, reach, layer, first_seed, count)
            else:
                for seed in range(first_seed, this_layer):
                    count = _add_reachable(growth, arcs, found[seed], layer, count)
            if layer > 0:
                first_seed, previous_layer = previous_layer, this_layer
            layer += 1
        for position in range(component, count):
            deepest[found[position]] = tree.layer[found[count - 1]]
    return tree, deepest


@lean_kernel
def _add_reachable(growth: _Growth, arcs: Adjacency, seed: int, layer: int, count: int) -> int:
    """Add to a layer all that is new beyond `seed`, and return the count of vertices found.

    The search is depth-first: long separators use up vertices early, which shortens the labels.
    """
    tree, next_arc = growth.tree, growth.next_arc
    v, next_arc[seed] = seed, arcs.first[seed]
    while v != seed or next_arc[v] < arcs.first[v + 1]:
        if next_arc[v] == arcs.first[v + 1]:
            v = tree.parent[v]
            continue
        w = arcs.neighbor[next_arc[v]]
        next_arc[v] += 1
        if tree.layer[w] < 0:
            tree.layer[w], tree.parent[w], growth.found[count] = layer, v, w
            count += 1
            if not growth.terminal[w]:
                v, next_arc[w] = w, arcs.first[w]
    return count


@lean_kernel
def _add_within_reach(
    growth: _Growth, arcs: Adjacency, reach: float, layer: int, first_seed: int, count: int
) -> int:
    """Add all that is new within reach of the seeds, and return the count of vertices found.

    Whatever the search touches joins the layer, so the space needs no reset.
    """
    tree, space, front = growth.tree, growth.space, Front(0, 0)
    for seed in growth.found[first_seed:count]:
        front = relax(space, front, seed, 0.0)
    while front.queued:
        front, v, length = settle(space, front)
        if v < 0:
            break
        if tree.layer[v] < 0:
            tree.layer[v], growth.found[count] = layer, v
            count += 1
            if growth.terminal[v]:
                continue
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w, further = arcs.neighbor[arc], length + arcs.weight[arc]
            if tree.layer[w] < 0 and further <= reach and further < space.distance[w]:
                tree.parent[w], front = v, relax(space, front, w, further)
    return count
