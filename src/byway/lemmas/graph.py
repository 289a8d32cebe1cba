"""A small digraph with exact lengths, and the paper's notation for searching it.

The lemmas are written in the paper's letters: ``G.without([f]).first(a, P, alpha)`` is the first
vertex of P that a reaches in G - f within alpha. A vertex of P is named by its index on P, and
None is the paper's *null*.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

import networkx as nx

Vertex: TypeAlias = Hashable
Path: TypeAlias = Sequence[Vertex]
Length: TypeAlias = Fraction | float
"""An int or a Fraction, so that no comparison with a budget is rounded; or ``math.inf``."""

_Search: TypeAlias = tuple[Mapping[Vertex, Length], Mapping[Vertex, Path]]


@dataclass(frozen=True)
class Graph:
    """A digraph that does not change, less the vertices in `removed`. Searches are remembered."""

    whole: Any
    removed: frozenset[Vertex] = frozenset()
    searches: dict[Hashable, _Search] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, vertices: Iterable[Vertex], arcs: Iterable[tuple[Any, Any, Length]]) -> "Graph":
        """Make a graph from its vertices and from (tail, head, length) triples."""
        whole = nx.DiGraph()
        whole.add_nodes_from(vertices)
        whole.add_weighted_edges_from(arcs)
        return cls(whole)

    @property
    def vertices(self) -> list[Vertex]:
        return [v for v in self.whole if v not in self.removed]

    @property
    def arcs(self) -> list[tuple[Vertex, Vertex, Length]]:
        return [arc for arc in self.whole.edges(data="weight") if self.removed.isdisjoint(arc[:2])]

    def without(self, vertices: Iterable[Vertex]) -> "Graph":
        return replace(self, removed=self.removed.union(vertices))

    def without_arcs(self, arcs: Iterable[tuple[Vertex, Vertex]]) -> "Graph":
        dropped = set(arcs)
        return Graph.of(self.vertices, (arc for arc in self.arcs if arc[:2] not in dropped))

    def length(self, path: Path) -> Length:
        total: Length = sum(self.whole[u][v]["weight"] for u, v in pairwise(path))
        return total

    def distances_from(self, source: Vertex) -> Mapping[Vertex, Length]:
        """Return the distance to each vertex that `source` reaches."""
        return self._search(source, backward=False)[0]

    def distances_to(self, target: Vertex) -> Mapping[Vertex, Length]:
        """Return the distance from each vertex that reaches `target`."""
        return self._search(target, backward=True)[0]

    def distance(self, source: Vertex, target: Vertex) -> Length:
        return self.distances_from(source).get(target, math.inf)

    def shortest_path(self, source: Vertex, target: Vertex) -> Path:
        return tuple(self._search(source, backward=False)[1][target])

    def first(self, source: Vertex, P: Path, budget: Length = math.inf) -> int | None:
        """Return the first vertex of P that `source` reaches within the budget."""
        return earliest(within(self.distances_from(source), P, budget))

    def last(self, target: Vertex, P: Path, budget: Length = math.inf) -> int | None:
        """Return the last vertex of P that reaches `target` within the budget."""
        return max(within(self.distances_to(target), P, budget), default=None)

    def _search(self, root: Vertex, *, backward: bool) -> _Search:
        if root in self.removed:
            return {}, {}
        key = (self.removed, root, backward)
        if key not in self.searches:
            arcs = self.whole.reverse(copy=False) if backward else self.whole
            self.searches[key] = nx.single_source_dijkstra(arcs, root, weight=self._weight)
        return self.searches[key]

    def _weight(self, _: Vertex, reached: Vertex, arc: dict[str, Length]) -> Length | None:
        # NetworkX skips an arc whose weight is None.
        return None if reached in self.removed else arc["weight"]


def within(distances: Mapping[Vertex, Length], P: Path, budget: Length = math.inf) -> list[int]:
    """Return the indices of the vertices of P that have a distance, and one within the budget."""
    return [i for i, v in enumerate(P) if v in distances and distances[v] <= budget]


def earliest(indices: Iterable[int | None]) -> int | None:
    """Return the least index, passing over nulls."""
    return min((index for index in indices if index is not None), default=None)


def budget_grid(budget: Length, epsilon: Fraction) -> list[Length]:
    """Return the paper's Gamma: the multiples of epsilon * budget, until one covers the budget."""
    return [i * epsilon * budget for i in range(math.ceil(1 / epsilon) + 1)]
