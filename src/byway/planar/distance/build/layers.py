"""Thorup's layers for one scale: a spanning forest of short shortest paths.

Layer 0 is all that a root reaches within the scale's reach, layer 1 all else that so reaches layer
0, layer 2 all else that those so reach, and so on. A route within reach then lies in three
consecutive layers. A terminal is taken into a layer, but only later layers go on from it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from byway.graph.heap import Heap, new_heap, pop, push
from byway.network.digraph import Adjacency, Digraph
from byway.planar.separators.layering import LayeredTree, Windows
from byway.runtime.arrays import Bools, Floats, Int32s, offsets_of
from byway.runtime.jit import kernel, lean_kernel

# Windows share two layers, so that any three consecutive ones lie in a window.
_OVERLAP = 2
_SWEEPS = 4


def central_first(graph: Digraph) -> Int32s:
    """List the vertices, those near the middle of their component first.

    A central root halves the longest separator paths, and the build's time grows with their size.
    """
    first, neighbor, _ = graph.outgoing
    links = csr_array((np.ones(len(neighbor)), neighbor, first), (graph.vertex_count,) * 2)
    _, component = connected_components(links, directed=False)
    starts = offsets_of(np.bincount(component))[:-1]

    def hops_from_least(score: Floats) -> Floats:
        sources = np.lexsort((score, component))[starts]
        return np.asarray(dijkstra(links, directed=False, indices=sources, min_only=True))

    farthest = np.zeros(graph.vertex_count)
    for _ in range(_SWEEPS):
        farthest = np.maximum(farthest, hops_from_least(-hops_from_least(farthest)))
    return np.argsort(farthest, kind="stable").astype(np.int32)


def bounded_layers(
    graph: Digraph, roots: Int32s, reach: int, stride: int
) -> tuple[LayeredTree, Windows]:
    """Return a layered forest, and windows of ``stride + 2`` layers that hold every short route."""
    tree, deepest = _grow(graph.outgoing, graph.incoming, graph.terminal, roots, float(reach))
    first = np.maximum(tree.layer - _OVERLAP, 0) // stride
    last = np.minimum(tree.layer, np.maximum(deepest - _OVERLAP, 0)) // stride
    return tree, Windows(first.astype(np.int32), last.astype(np.int32))


class _Growth(NamedTuple):
    tree: LayeredTree
    terminal: Bools
    found: Int32s
    """The vertices, layer by layer."""
    distance: Floats
    heap: Heap


@kernel
def _grow(
    outgoing: Adjacency, incoming: Adjacency, terminal: Bools, roots: Int32s, reach: float
) -> tuple[LayeredTree, Int32s]:
    """Return the forest, and for each vertex the last layer of its component."""
    n = len(terminal)
    tree = LayeredTree(np.full(n, -1, np.int32), np.full(n, -1, np.int32))
    found, deepest = np.empty(n, np.int32), np.empty(n, np.int32)
    growth = _Growth(tree, terminal, found, np.full(n, np.inf), new_heap(len(outgoing.weight) + n))
    count = 0
    for root in roots:
        if tree.layer[root] >= 0:
            continue
        component = first_seed = last_layer = count
        found[count], tree.layer[root] = root, 0
        count += 1
        layer = 0
        while first_seed < count:
            this_layer = count
            arcs = incoming if layer % 2 else outgoing
            count = _add_layer(growth, arcs, reach, layer, first_seed, count)
            if layer > 0:  # A layer's seeds are the two layers before it.
                first_seed, last_layer = last_layer, this_layer
            layer += 1
        for place in range(component, count):
            deepest[found[place]] = tree.layer[found[count - 1]]
    return tree, deepest


@lean_kernel
def _add_layer(
    growth: _Growth, arcs: Adjacency, reach: float, layer: int, first_seed: int, count: int
) -> int:
    """Add all that is new within reach of the seeds, and return the count of vertices found."""
    tree, distance, heap = growth.tree, growth.distance, growth.heap
    size = 0
    for seed in growth.found[first_seed:count]:
        distance[seed] = 0
        size = push(heap, size, 0.0, seed)
    while size:
        length, v = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if length > distance[v]:
            continue
        if tree.layer[v] < 0:
            tree.layer[v], growth.found[count] = layer, v
            count += 1
            if growth.terminal[v]:
                continue
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w, further = arcs.neighbor[arc], length + arcs.weight[arc]
            if tree.layer[w] < 0 and further <= reach and further < distance[w]:
                distance[w], tree.parent[w] = further, v
                size = push(heap, size, further, w)
    return count
