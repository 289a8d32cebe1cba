"""A hub's shortest-path tree within its own subtree of the hierarchy, laid out in preorder.

A node's *place* is its preorder number, so what lies beyond it is one run of places.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.cross_arcs import CrossArcs
from byway.graph.heap import Heap, pop, push
from byway.runtime.arrays import Floats, Int32s
from byway.runtime.intrinsics import int32, uint32, uint64
from byway.runtime.jit import lean_kernel


class ShortestPaths(NamedTuple):
    """Dijkstra's results, by node less the hub's first descendant."""

    distance: Floats
    parent: Int32s
    arc: Int32s
    size: Int32s
    heaviest: Int32s
    """The size of the largest child's subtree."""
    place: Int32s
    settled: Int32s
    """The nodes reached, nearest first."""


class Tree(NamedTuple):
    """By place."""

    node: Int32s
    distance: Floats
    parent: Int32s
    stop: Int32s
    """The subtree is ``place:stop[place]``."""
    arc: Int32s
    """The arc from the parent."""


def new_paths(nodes: int) -> ShortestPaths:
    return ShortestPaths(np.empty(nodes), *np.empty((6, nodes), np.int32))


def new_tree(nodes: int) -> Tree:
    return Tree(np.empty(nodes, np.int32), np.empty(nodes), *np.empty((3, nodes), np.int32))


@lean_kernel
def search_from_hub(arcs: Adjacency, first: int, hub: int, paths: ShortestPaths, heap: Heap) -> int:
    """Run Dijkstra's algorithm among nodes `first` to `hub`. Return how many it reaches."""
    distance = paths.distance
    for local in range(hub - first + 1):
        distance[local] = math.inf
    distance[hub - first] = 0
    count, size = 0, push(heap, 0, 0.0, int32(hub - first))
    while size > 0:
        reach, local = heap.keys[0], uint32(heap.items[0])
        size = pop(heap, size)
        if reach > distance[local]:
            continue
        paths.settled[count] = local
        count += 1
        node = uint64(local + first)
        for arc in range(uint32(arcs.first[node]), uint32(arcs.first[node + uint64(1)])):
            if arcs.neighbor[arc] > hub:  # Neighbours ascend, and the rest are above the hub.
                break
            other, length = uint32(arcs.neighbor[arc] - first), reach + arcs.weight[arc]
            if length < distance[other]:
                distance[other], paths.parent[other], paths.arc[other] = length, local, arc
                size = push(heap, size, length, int32(other))
    return count


@lean_kernel
def lay_out(paths: ShortestPaths, first: int, count: int, tree: Tree) -> None:
    """Number the `count` nodes reached in preorder.

    The largest child goes last. Its subtree then ends with its parent's, which saves rules.
    """
    size, heaviest = paths.size, paths.heaviest
    for rank in range(count):
        size[uint32(paths.settled[rank])], heaviest[uint32(paths.settled[rank])] = 1, 0
    for rank in range(count - 1, 0, -1):
        local = uint32(paths.settled[rank])
        parent = uint32(paths.parent[local])
        size[parent] += size[local]
        heaviest[parent] = max(heaviest[parent], size[local])
    root = paths.settled[0]
    paths.place[root] = 0
    tree.node[0], tree.distance[0], tree.parent[0], tree.stop[0] = root + first, 0, -1, count
    size[root] -= heaviest[root]
    for rank in range(1, count):
        local = uint32(paths.settled[rank])
        parent = uint32(paths.parent[local])
        above = uint32(paths.place[parent])
        # The others fill the room before the largest from its end, as `size[parent]` counts down.
        last = size[local] == heaviest[parent]
        size[parent] -= 0 if last else size[local]
        place = uint32(tree.stop[above] - size[local] if last else above + size[parent])
        heaviest[parent] = 0 if last else heaviest[parent]
        paths.place[local] = place
        tree.node[place], tree.distance[place] = local + first, paths.distance[local]
        tree.parent[place], tree.arc[place] = above, paths.arc[local]
        tree.stop[place] = place + size[local]
        size[local] -= heaviest[local]


@lean_kernel
def list_cross_arcs(
    arcs: Adjacency, paths: ShortestPaths, first: int, count: int, tree: Tree, leaving: CrossArcs
) -> None:
    """List the arcs outside the tree by tail."""
    hub, total = tree.node[0], uint64(0)
    for place in range(count):
        node = uint64(tree.node[place])
        leaving.first[place] = total
        for arc in range(uint32(arcs.first[node]), uint32(arcs.first[node + uint64(1)])):
            if arcs.neighbor[arc] > hub:
                break
            other = uint32(arcs.neighbor[arc] - first)
            head = uint32(paths.place[other])
            leaving.tail[total], leaving.head[total] = place, head
            length = tree.distance[place] + arcs.weight[arc]
            leaving.reduced_cost[total] = length - paths.distance[other]
            total += uint64(tree.parent[head] != place)
    leaving.first[count] = total
