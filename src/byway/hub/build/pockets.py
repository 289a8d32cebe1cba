"""Pockets: the parts of a network that one failure cuts off from its core, or the core from.

Each component has a *centre* in its largest strongly connected part. A failure's forward pocket is
what the centre reaches only through it, and its backward pocket what reaches the centre only
through it: dead ends, and the rest of a one-way street. Both are subtrees of dominator trees.

A route that survives the failure and ends in its forward pocket never visits a node that the centre
still reaches. So only hubs in the pocket, or beyond the centre's reach, can serve it.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.matrices import arc_matrix, components, matrix_of, strong_parts
from byway.runtime.arrays import AnyArray, Bools, Int32s
from byway.runtime.jit import lean_kernel

NO_HUB = 0x7FFF


class Pockets(NamedTuple):
    """The pockets of one direction. Failures are numbered nodes first, and then arcs."""

    number: Int32s
    """By node: its preorder number in the dominator tree, or -1 if it has none."""
    dead_end: Bools
    """By node: every way on from it leads back through its immediate dominator."""
    start: Int32s
    stop: Int32s
    """By failure: its pocket is the nodes numbered ``start:stop``."""
    top_hub: Int32s
    """By failure: the least depth of a hub that can serve a route into its pocket, or NO_HUB."""


def centres(arcs: Adjacency) -> Int32s:
    """Return the highest node of each component's largest strongly connected part."""
    matrix = matrix_of(arcs.unweighted())
    weak = components(matrix)
    order = np.lexsort((strong_parts(matrix)[1], weak))
    last_of_component: AnyArray = order[np.diff(weak[order], append=-1) != 0]
    return np.sort(last_of_component).astype(np.int32)


def find_pockets(
    along: Adjacency,
    against: Adjacency,
    roots: Int32s,
    depth: Int32s,
    failing_arcs: tuple[Int32s, Int32s],
) -> Pockets:
    """Find the pocket of each node, and of each of `failing_arcs`, given as tails and heads."""
    order, dominator = immediate_dominators(along.unweighted(), against.unweighted(), roots)
    number, size = preorder_intervals(order, dominator)
    tails, heads = along.owners(), along.neighbor
    reached = number[tails] >= 0
    goes_back = (number[heads] <= number[tails]) & (number[tails] < (number + size)[heads])

    # An arc back up the tree escapes to its head; any other, to just above its head's dominator.
    escape = np.full(len(number), np.iinfo(np.int32).max, np.int32)
    level = np.where(goes_back, number[heads], number[dominator[heads]] - 1)
    np.minimum.at(escape, tails[reached], level[reached])
    _least_in_subtrees(order, dominator, escape)
    dead_end = (dominator >= 0) & (escape >= number[dominator])

    # For a failed node only what lies below it counts; for a failed arc its head does too.
    top_from = np.minimum(depth, _top_hub_from_outside(tails, heads, reached, depth))
    _least_in_subtrees(order, dominator, top_from)
    top_below = np.full(len(number), NO_HUB, np.int32)
    np.minimum.at(top_below, dominator[dominator >= 0], top_from[dominator >= 0])

    tail, head = failing_arcs
    ways_in = np.bincount(heads[reached & ~goes_back], minlength=len(number))
    only_way_in = (ways_in[head] == 1) & (dominator[head] == tail)
    start = np.concatenate([number, number[head]])
    return Pockets(
        number,
        dead_end,
        start,
        start + np.concatenate([size, size[head] * only_way_in]),
        np.concatenate([top_below, np.where(only_way_in, top_from[head], np.int32(NO_HUB))]),
    )


def _top_hub_from_outside(tails: Int32s, heads: Int32s, reached: Bools, depth: Int32s) -> Int32s:
    """Bound, by node, the depth of the unreached nodes that lead to it through others such."""
    n = len(depth)
    unreached = np.zeros(n, np.bool_)
    unreached[tails[~reached]] = True
    inner = ~reached & unreached[heads]
    part = components(arc_matrix(tails[inner], heads[inner], n))
    top_of_part, top = np.full((2, n), NO_HUB, np.int32)
    np.minimum.at(top_of_part, part, depth)
    np.minimum.at(top, heads[~reached], top_of_part[part[tails[~reached]]])
    return top


@lean_kernel
def _least_in_subtrees(order: Int32s, parent: Int32s, values: Int32s) -> None:
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        if parent[node] >= 0:
            values[parent[node]] = min(values[parent[node]], values[node])
