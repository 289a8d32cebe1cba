"""The elimination tree, whose ancestors are each node's hubs.

No arc joins two nodes unless one is the other's ancestor. So every route lies within the subtree of
its highest node, and that node is a hub of both of its ends.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.graph.dominators import preorder_intervals
from byway.graph.matrices import Matrix, neighbors_of, undirected_matrix
from byway.runtime.arrays import AnyArray, Bools, Int32s
from byway.runtime.jit import lean_kernel


class Hierarchy(NamedTuple):
    """A forest in postorder: the subtree of node h is ``first[h]`` to h."""

    parent: Int32s
    first: Int32s
    depth: Int32s
    """0 at a root. A hub's depth is its place in every label that has it."""
    chain: Int32s
    """The top of the node's heavy chain. A node's hubs lie on at most log2(n) + 1 chains."""


def eliminate(matrix: Matrix, order: AnyArray) -> tuple[Hierarchy, Int32s]:
    """Return the elimination tree of a symmetric sparse matrix, and the node of each of its rows.

    `order` lists the rows from the first eliminated to the last.
    """
    n = len(order)
    ordered = matrix[order][:, order]
    parent, shortcut = np.full((2, n), -1, np.int32)
    _find_parents(neighbors_of(ordered), parent, shortcut)
    preorder, size = preorder_intervals(np.arange(n - 1, -1, -1, dtype=np.int32), parent)
    node_of_rank = (n - 1 - preorder).astype(np.int32)
    rank_of_node = np.argsort(node_of_rank)
    hierarchy = Hierarchy(
        np.where(parent < 0, -1, node_of_rank[parent])[rank_of_node].astype(np.int32),
        (np.arange(1, n + 1) - size[rank_of_node]).astype(np.int32),
        np.zeros(n, np.int32),
        np.arange(n, dtype=np.int32),
    )
    _find_chains(hierarchy)
    node = np.empty(n, np.int32)
    node[order] = node_of_rank
    return hierarchy, node


def split_terminals(
    tails: AnyArray, heads: AnyArray, terminal: Bools, order: AnyArray
) -> tuple[Hierarchy, Int32s, Int32s]:
    """Return the hierarchy, and for each vertex the nodes that its arcs leave and enter.

    Those differ for a terminal, so no route passes through it.
    """
    n, terminals = len(terminal), np.flatnonzero(terminal)
    entered = np.arange(n)
    entered[terminals] = n + np.arange(len(terminals))
    # Linked, and next to each other in the order, a terminal's nodes are child and parent.
    matrix = undirected_matrix(
        np.concatenate([tails, terminals]),
        entered[np.concatenate([heads, terminals])],
        n + len(terminals),
    )
    positions = np.flatnonzero(terminal[order])
    hierarchy, node = eliminate(matrix, np.insert(order, positions + 1, entered[order[positions]]))
    return hierarchy, node[:n], node[entered]


def subtree_sizes(hierarchy: Hierarchy) -> AnyArray:
    return np.arange(1, len(hierarchy.first) + 1) - hierarchy.first


@lean_kernel
def _find_parents(neighbors: Neighbors, parent: Int32s, shortcut: Int32s) -> None:
    """Liu's algorithm: each row adopts the trees of its earlier neighbours."""
    for row in range(len(parent)):
        for arc in range(neighbors.first[row], neighbors.first[row + 1]):
            climber = neighbors.neighbor[arc]
            while 0 <= climber < row:
                above = shortcut[climber]
                shortcut[climber] = row
                if above < 0:
                    parent[climber] = row
                climber = above


@lean_kernel
def _find_chains(hierarchy: Hierarchy) -> None:
    parent, first, depth, chain = hierarchy
    for node in range(len(parent) - 1, -1, -1):
        above = parent[node]
        if above >= 0:
            depth[node] = depth[above] + 1
            if 2 * (node - first[node] + 1) > above - first[above]:
                chain[node] = chain[above]
