"""A network as searches over changing weights take it: arcs name their edges, which are weighed."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.analysis.scenarios.summing import Summing
from byway.network.edges import EdgeList
from byway.runtime.arrays import AnyArray, Floats, Int64s, offsets_of
from byway.runtime.intrinsics import int64
from byway.runtime.jit import kernel


class EdgeArcs(NamedTuple):
    """Arcs by one end, loops and parallel ones too, sorted by `neighbor`.

    Indices are unsigned, which spares Numba's test for negative ones.
    """

    first: NDArray[np.uint32]
    neighbor: NDArray[np.uint32]
    edge: NDArray[np.uint32]


class ArcList(NamedTuple):
    tails: Int64s
    heads: Int64s
    edges: Int64s

    def reversed(self) -> "ArcList":
        return ArcList(self.heads, self.tails, self.edges)


class Changes(NamedTuple):
    """How a scenario differs from the intact network."""

    edges: Int64s
    """Each once."""
    weights: Floats
    """Their weights in the graph's units, inf if closed."""
    vertices: Int64s
    """The closed ones, ascending. Their edges are among `edges`."""


NO_CHANGES = Changes(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))


class EdgeGraph:
    """Holds no reference to the edge list, so that it can be cached for as long as that lives."""

    def __init__(self, edges: EdgeList, weights: Floats, summing: Summing) -> None:
        self.tails, self.heads = edges.tails.astype(np.int64), edges.heads.astype(np.int64)
        self.directed, self.terminal = edges.directed, edges.terminal.copy()
        self.weights = weights
        """Intact, by edge, and `scale` times the user's."""
        self.summing, self.whole, self.scale = summing, summing.whole, summing.scale

    @property
    def vertex_count(self) -> int:
        return len(self.terminal)

    @property
    def arc_count(self) -> int:
        return len(self.tails) * (2 - self.directed)

    def arcs_of(self, edges: Int64s | None = None) -> ArcList:
        """Return the arcs of these edges, or of all."""
        edges = np.arange(len(self.tails)) if edges is None else edges
        arcs = ArcList(self.tails[edges], self.heads[edges], edges)
        if self.directed:
            return arcs
        return ArcList(*map(np.concatenate, zip(arcs, arcs.reversed(), strict=True)))

    def along(self, backward: bool) -> EdgeArcs:
        """Return the arcs by tail, or else by head."""
        return self._by_head if backward and self.directed else self._by_tail

    def edges_at(self, vertices: Int64s) -> Int64s:
        """Return the edges that have an end at any of these vertices, some of them twice."""
        ways = self.along(False), self.along(True)
        return np.concatenate([members(arcs.first, arcs.edge, vertices) for arcs in ways])

    @cached_property
    def _by_tail(self) -> EdgeArcs:
        return grouped(self.vertex_count, self.arcs_of())

    @cached_property
    def _by_head(self) -> EdgeArcs:
        return grouped(self.vertex_count, self.arcs_of().reversed())


def grouped(count: int, arcs: ArcList) -> EdgeArcs:
    order = np.argsort(arcs.tails * count + arcs.heads, kind="stable")
    first = offsets_of(np.bincount(arcs.tails, minlength=count))
    columns = first, arcs.heads[order], arcs.edges[order]
    return EdgeArcs(*(column.astype(np.uint32) for column in columns))


@kernel
def members(first: AnyArray, items: AnyArray, groups: Int64s) -> Int64s:
    """Return the items of each of these groups in turn: those of g are from ``first[g]``."""
    count = 0
    for group in groups:
        count += int64(first[group + 1]) - int64(first[group])
    found, count = np.empty(count, np.int64), 0
    for group in groups:
        for position in range(first[group], first[group + 1]):
            found[count] = items[position]
            count += 1
    return found
