"""What a vertex still reaches on a path when its immediate dominator fails.

The vertices that reach the same first vertex of the path form a *class*. Only a dominator of s
within its class, towards that vertex, can change what s reaches first. The *escape* of x is the
first vertex that x reaches without its immediate dominator. If f dominates s, then what s reaches
first without f is the least escape on the way up the dominator tree from s to f.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.heap import Heap, new_heap, pop, push
from byway.planar.reach.batch import ON_PATH, UNREACHED, Batch, class_roots, reverse
from byway.runtime.arrays import Int32s
from byway.runtime.jit import kernel, lean_kernel

NOWHERE = 2**31 - 1


class Dominators(NamedTuple):
    """The dominator trees of all classes. A *node* is a slot's number in their preorder."""

    slot: Int32s
    parent: Int32s
    size: Int32s
    node: Int32s
    """By slot; -1 if it does not reach its path."""
    tops: Int32s
    """The highest nodes off the path, if they dominate others. No failure above them is off it."""


class _Climb(NamedTuple):
    """A forest of the nodes done so far, and the dependencies among one node's children."""

    escape: Int32s
    link: Int32s
    least: Int32s
    """The least escape from a node up to, but not including, its `link`."""
    stack: Int32s
    last_arc_in: Int32s
    """By child, a list of the arcs that lead into its subtree from its siblings."""
    previous_arc: Int32s
    arc_tail: Int32s


def dominator_trees(batch: Batch, first: Int32s) -> Dominators:
    """Find the dominators in each class, given the `first` copy that each slot reaches."""
    onward = _within_classes(batch.onward, first)
    order, dominator = immediate_dominators(reverse(onward), onward, class_roots(batch, first))
    return _in_preorder(batch.region, order, dominator, *preorder_intervals(order, dominator))


@kernel
def _within_classes(arcs: Neighbors, first: Int32s) -> Neighbors:
    starts, heads = np.zeros(len(arcs.first), np.int32), np.empty(len(arcs.neighbor), np.int32)
    size = 0
    for slot in range(len(first)):
        if first[slot] != UNREACHED:
            for arc in range(arcs.first[slot], arcs.first[slot + 1]):
                heads[size] = arcs.neighbor[arc]
                size += first[arcs.neighbor[arc]] == first[slot]
        starts[slot + 1] = size
    return Neighbors(starts, heads[:size])


@kernel
def _in_preorder(
    position: Int32s, order: Int32s, dominator: Int32s, node_of: Int32s, size_of: Int32s
) -> Dominators:
    count = len(order)
    slots, parent = np.empty(count, np.int32), np.empty(count, np.int32)
    size, tops = np.empty(count, np.int32), np.empty(count, np.int32)
    for slot in order:
        node = node_of[slot]
        slots[node], size[node] = slot, size_of[slot]
        parent[node] = -1 if dominator[slot] < 0 else node_of[dominator[slot]]
    node = found = 0
    while node < count:
        if position[slots[node]] == ON_PATH:
            node += 1
        else:
            tops[found] = node
            found += size[node] > 1
            node += size[node]
    return Dominators(slots, parent, size, node_of, tops[:found])


@kernel
def find_escapes(batch: Batch, first: Int32s, trees: Dominators) -> Int32s:
    """Return the escape of each node below a top, or NOWHERE, in near-linear time."""
    count, arcs = len(trees.slot), len(batch.onward.neighbor)
    climb = _Climb(
        np.full(count, NOWHERE, np.int32),
        np.full(count, -1, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.full(count, -1, np.int32),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int32),
    )
    _climb(batch, first, trees, climb, new_heap(count))
    return climb.escape


@lean_kernel
def _climb(batch: Batch, first: Int32s, trees: Dominators, climb: _Climb, heap: Heap) -> None:
    """Take each dominator after all those below it, and settle the escapes of its children."""
    for top in trees.tops:
        for parent in range(top + trees.size[top] - 1, top - 1, -1):
            stop = parent + trees.size[parent]
            child, waiting = parent + 1, 0
            while child < stop:
                offer = _own_offer(batch, first, trees, climb, child)
                if offer != NOWHERE:
                    waiting = push(heap, waiting, float(offer), child)
                child += trees.size[child]
            while waiting > 0:
                _share(climb, heap.items[0], int(heap.keys[0]))
                waiting = pop(heap, waiting)
            child = parent + 1
            while child < stop:
                climb.link[child], climb.least[child] = parent, climb.escape[child]
                child += trees.size[child]


@lean_kernel
def _own_offer(batch: Batch, first: Int32s, trees: Dominators, climb: _Climb, child: int) -> int:
    """Return the best escape of `child` that passes no sibling, and note those that it can pass."""
    slot = trees.slot[child]
    offer = batch.copy[slot] if batch.region[slot] == ON_PATH else NOWHERE
    for arc in range(batch.onward.first[slot], batch.onward.first[slot + 1]):
        head = batch.onward.neighbor[arc]
        if first[head] > first[slot]:
            offer = min(offer, first[head])
        elif first[head] == first[slot] and trees.node[head] != trees.parent[child]:
            sibling, below = _evaluate(climb, trees.node[head])
            offer = min(offer, below)
            climb.previous_arc[arc], climb.arc_tail[arc] = climb.last_arc_in[sibling], child
            climb.last_arc_in[sibling] = arc
    return int(offer)


@lean_kernel
def _share(climb: _Climb, child: int, offer: int) -> None:
    """Give an escape to `child` and to the siblings that lead to it, unless they have one."""
    if climb.escape[child] != NOWHERE:
        return
    climb.escape[child], climb.stack[0], size = offer, child, 1
    while size > 0:
        size -= 1
        arc = climb.last_arc_in[climb.stack[size]]
        while arc >= 0:
            sibling = climb.arc_tail[arc]
            if climb.escape[sibling] == NOWHERE:
                climb.escape[sibling], climb.stack[size] = offer, sibling
                size += 1
            arc = climb.previous_arc[arc]


@lean_kernel
def _evaluate(climb: _Climb, node: int) -> tuple[int, int]:
    """Return the root of a node's tree in the forest, and the least escape on the way up to it."""
    depth, root = 0, node
    while climb.link[root] >= 0:
        climb.stack[depth], root = root, climb.link[root]
        depth += 1
    least = NOWHERE
    for position in range(depth - 1, -1, -1):
        below = climb.stack[position]
        least = min(least, climb.least[below])
        climb.link[below], climb.least[below] = root, least
    return root, least
