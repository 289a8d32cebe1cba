"""The edges that keep a graph from being planar, for the message that refuses it.

The planarity test serves as an oracle. A breadth-first search grows a region until it is not
planar. Of the edges outside the search's tree, bisection then keeps a few that are all needed for
that. They and their paths in the tree hold a Kuratowski subgraph.
"""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from byway.errors import NotPlanarError
from byway.graph.matrices import Matrix, components, undirected_matrix
from byway.network.digraph import Digraph
from byway.network.edges import EdgeList
from byway.planar.separators.embedding import not_planar
from byway.planar.separators.leftovers import last_true
from byway.planar.separators.planarity import are_planar
from byway.runtime.arrays import AnyArray, Int32s

# Once tests have seen this many edges the search makes do with what it has: a few seconds' work.
_EDGES_TESTED = 4_000_000
_MOST_NAMED = 10


def named_refusal(edges: EdgeList) -> NotPlanarError:
    """Return the error for a network that is not planar, naming links by the user's ids."""
    crossing = crossing_edges(edges.digraph)[:_MOST_NAMED]
    return not_planar(", ".join(f"{edges.ids[u]!r} -- {edges.ids[v]!r}" for u, v in crossing))


def crossing_edges(graph: Digraph) -> list[tuple[int, int]]:
    """Return a few edges of one Kuratowski subgraph, given a graph that is not planar.

    Where the loss of one edge would make its surroundings planar, as with an overpass, those edges
    are the ones returned.
    """
    matrix = undirected_matrix(*graph.arcs()[:2], graph.vertex_count)
    by_component = np.argsort(component := components(matrix), kind="stable")
    within = component == component[by_component[_planar_prefix(matrix, by_component)]]
    order, _ = breadth_first_order(matrix, int(within.argmax()))
    # The vertex that first breaks planarity is in an obstruction, so start again from there.
    order, parent = breadth_first_order(matrix, order[_planar_prefix(matrix, order)])
    size = _planar_prefix(matrix, order) + 1
    number = np.argsort(np.append(order, np.flatnonzero(~within)))
    region = _Region(
        _edges_among(matrix, order[: 4 * size]), np.append(0, number[parent[order[1:]]])
    )
    needed = region.needed_outside_tree(size)
    named = region.each_enough(region.with_tree_paths(needed)) or needed
    return [(int(order[u]), int(order[v])) for u, v in region.edges[named].tolist()]


class _Region:
    """The first vertices of a breadth-first search, numbered in its order."""

    def __init__(self, edges: Int32s, parent: AnyArray) -> None:
        self.edges, self._parent, self._budget = edges, parent, _EDGES_TESTED
        self._in_tree = parent[edges[:, 1]] == edges[:, 0]

    def needed_outside_tree(self, size: int) -> list[int]:
        """Return edges that are not planar with the tree, though any fewer of them are."""
        early = self.edges[:, 1] < size
        tree, others = np.flatnonzero(early & self._in_tree), np.flatnonzero(early & ~self._in_tree)
        needed: list[int] = []

        def planar_with(count: int) -> bool:
            return self._planar(np.concatenate([tree, np.array(needed, int), others[:count]]))

        while not needed or (self._budget > 0 and planar_with(0)):
            count = last_true(planar_with, len(others))
            needed.append(int(others[count]))
            others = others[:count]
        return needed

    def with_tree_paths(self, edges: list[int]) -> list[int]:
        """Add the tree's edges from their ends up to the root, path by path."""
        edge_above = np.zeros(len(self._parent), int)
        edge_above[self.edges[self._in_tree, 1]] = np.flatnonzero(self._in_tree)
        found = dict.fromkeys(edges)
        for v in self.edges[edges].ravel().tolist():
            while v and int(edge_above[v]) not in found:
                found[int(edge_above[v])], v = None, self._parent[v]
        return list(found)

    def each_enough(self, suspects: list[int]) -> list[int]:
        """Return those of the suspects without any one of which the region is planar."""
        if self._budget <= 0 or not self._planar(np.delete(np.arange(len(self.edges)), suspects)):
            return []
        half = len(suspects) // 2
        return (
            self.each_enough(suspects[:half]) + self.each_enough(suspects[half:])
            if half
            else suspects
        )

    def _planar(self, edges: AnyArray) -> bool:
        self._budget -= len(edges)
        return are_planar(self.edges[edges])


def _planar_prefix(matrix: Matrix, order: AnyArray) -> int:
    """Count the vertices at the start of an order that are planar together. All are not."""
    return last_true(lambda count: are_planar(_edges_among(matrix, order[:count])), len(order))


def _edges_among(matrix: Matrix, vertices: AnyArray) -> Int32s:
    """Return edges as positions in `vertices`, the lower first, in order of the higher."""
    inner = matrix[vertices][:, vertices].tocoo()
    return np.array(np.column_stack([inner.col, inner.row])[inner.col < inner.row], np.int32)
