"""Thorup's layers: a spanning forest whose paths turn round only between layers.

Layer 0 is all that a root reaches, layer 1 all else that reaches layer 0, layer 2 all else that
layer 1 reaches, and so on. An arc between layers runs from an odd one to an even one next to it, so
every route lies in two consecutive layers: a *window*. Within a window, a path of the forest
towards the root is at most two directed paths.

A terminal is never passed through, and to split it in two could break planarity. So a layer takes a
terminal in but does not go on from it; the next two layers do, one each way. No directed path of
the forest then runs through a terminal, and its neighbours lie at most two layers away.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from byway.network.digraph import Adjacency, Digraph
from byway.runtime.arrays import Bools, Int32s
from byway.runtime.jit import kernel, lean_kernel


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
    tree, deepest = _grow(graph.outgoing, graph.incoming, graph.terminal, _roots(graph))
    # Window i is layers i and i + 1, with the terminals that may be next to them.
    first = np.maximum(tree.layer - 1 - graph.terminal, 0)
    last = np.minimum(tree.layer + 2 * graph.terminal, np.maximum(deepest - 1, 0))
    return tree, Windows(first.astype(np.int32), last.astype(np.int32))


def _roots(graph: Digraph) -> Int32s:
    """List the vertices, those of large strong components first.

    Layer 0 is in one window and the others are in two, so it pays to make layer 0 large.
    """
    tails, heads, _ = graph.arcs()
    passable = ~graph.terminal[heads]
    arcs = csr_array(
        (np.ones(np.count_nonzero(passable)), (tails[passable], heads[passable])),
        (graph.vertex_count, graph.vertex_count),
    )
    _, component = connected_components(arcs, connection="strong")
    return np.argsort(-np.bincount(component)[component], kind="stable").astype(np.int32)


class _Growth(NamedTuple):
    tree: LayeredTree
    terminal: Bools
    found: Int32s
    """The vertices, layer by layer."""
    next_arc: Int32s


@kernel
def _grow(
    outgoing: Adjacency, incoming: Adjacency, terminal: Bools, roots: Int32s
) -> tuple[LayeredTree, Int32s]:
    """Return the forest, and for each vertex the last layer of its component."""
    n = len(terminal)
    tree = LayeredTree(np.full(n, -1, np.int32), np.full(n, -1, np.int32))
    found, deepest = np.empty(n, np.int32), np.empty(n, np.int32)
    growth = _Growth(tree, terminal, found, np.empty(n, np.int32))
    count = 0
    for root in roots:
        if tree.layer[root] >= 0:
            continue
        component = first_seed = count
        found[count], tree.layer[root] = root, 0
        count += 1
        # A layer's seeds are the two layers before it. A terminal root must wait for layer 1.
        layer = 1 if terminal[root] else 0
        previous_layer = component
        while first_seed < count:
            this_layer = count
            for seed in range(first_seed, this_layer):
                arcs = incoming if layer % 2 else outgoing
                count = _search(growth, arcs, found[seed], layer, count)
            if layer > 0:
                first_seed, previous_layer = previous_layer, this_layer
            layer += 1
        for place in range(component, count):
            deepest[found[place]] = tree.layer[found[count - 1]]
    return tree, deepest


@lean_kernel
def _search(growth: _Growth, arcs: Adjacency, seed: int, layer: int, count: int) -> int:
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
