"""Pockets: the parts of a network that one failure cuts off from its core, or the core from.

Each component has a *centre* in its largest strongly connected part. A failure's forward pocket is
what the centre reaches only through it, and its backward pocket what reaches the centre only
through it: dead ends, and the rest of a one-way street. Both are subtrees of dominator trees.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.matrices import components, matrix_of, strong_parts
from byway.runtime.arrays import AnyArray, Bools, Int32s
from byway.runtime.jit import lean_kernel


class Pockets(NamedTuple):
    """The pockets of one direction. Failures are numbered nodes first, and then arcs."""

    number: Int32s
    """By node: its preorder number in the dominator tree, or -1 if it has none."""
    dead_end: Bools
    """By node: every way on from it leads back through its immediate dominator."""
    start: Int32s
    stop: Int32s
    """By failure: its pocket is the nodes numbered ``start:stop``."""
    order: Int32s
    dominator: Int32s
    """As `immediate_dominators` gives them."""


def centres(arcs: Adjacency) -> Int32s:
    """Return the last node of each component's largest strongly connected part."""
    matrix = matrix_of(arcs.unweighted())
    weak = components(matrix)
    order = np.lexsort((strong_parts(matrix)[1], weak))
    last_of_component: AnyArray = order[np.diff(weak[order], append=-1) != 0]
    return np.sort(last_of_component).astype(np.int32)


def find_pockets(
    along: Adjacency,
    against: Adjacency,
    roots: Int32s,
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
    least_in_subtrees(order, dominator, escape)
    dead_end = (dominator >= 0) & (escape >= number[dominator])

    tail, head = failing_arcs
    ways_in = np.bincount(heads[reached & ~goes_back], minlength=len(number))
    only_way_in = (ways_in[head] == 1) & (dominator[head] == tail)
    start = np.concatenate([number, number[head]])
    return Pockets(
        number,
        dead_end,
        start,
        start + np.concatenate([size, size[head] * only_way_in]),
        order,
        dominator,
    )


@lean_kernel
def least_in_subtrees(order: Int32s, parent: Int32s, values: Int32s) -> None:
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        if parent[node] >= 0:
            values[parent[node]] = min(values[parent[node]], values[node])
