"""One scenario's weights at a time, with what follows from them."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from byway.analysis.scenarios.edge_graph import NO_CHANGES, Changes, EdgeGraph
from byway.analysis.scenarios.forest import NO_ROOT, Forest, regrown
from byway.analysis.scenarios.forest_repair import (
    IntactForest,
    Repaired,
    repair,
    take_quicker_arcs,
)
from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.intrinsics import uint64
from byway.runtime.jit import lean_kernel, with_fixed_types

if TYPE_CHECKING:
    from byway.analysis.scenarios.shortcuts.hierarchy import Shortcuts, WeighedShortcuts

_repair = with_fixed_types(repair)


class Workspace:
    """Going on to the next scenario costs only what the two change."""

    def __init__(self, graph: EdgeGraph) -> None:
        self._graph, self.weights, self.changes = graph, graph.weights.copy(), NO_CHANGES
        self._has_quicker_edges = False
        self._weighed: dict[bool, WeighedShortcuts] = {}
        self._last_repair: tuple[IntactForest, Repaired] | None = None

    @cached_property
    def scratch(self) -> Scratch:
        return Scratch.for_graph(self._graph)

    def take_on(self, changes: Changes) -> None:
        if changes is not self.changes:
            self._has_quicker_edges = _reweigh(
                self._graph.weights, self.weights, self.changes.edges, changes
            )
            self.changes = changes

    def weighted(self, backward: bool) -> Weighted:
        return Weighted(self._graph.along(backward), self.weights, self._graph.terminal)

    def weighed(self, shortcuts: "Shortcuts") -> "WeighedShortcuts":
        for weighed in self._weighed.values():
            if weighed.changes is self.changes:
                return weighed
        whole = shortcuts.fits_32_bits(self.changes)
        if whole not in self._weighed:
            self._weighed[whole] = shortcuts.for_weighing(whole)
        self._weighed[whole].take_on(self.changes, self.weights)
        return self._weighed[whole]

    def repaired(self, intact: IntactForest) -> Forest:
        """Return the scenario's routes to a forest's roots, good until the next call."""
        graph, backward, (edges, weights, closed) = self._graph, self.weighted(True), self.changes
        last, self._last_repair = self._last_repair, None
        if last is None or last[0] is not intact or self._has_quicker_edges:
            last = intact, Repaired.copy_of(intact)
        repaired = last[1]
        can_undo = _repair(backward, graph.along(False), edges, intact, repaired, self.scratch)
        forest = repaired.forest
        if self._has_quicker_edges:
            quicker = graph.arcs_of(edges[weights < graph.weights[edges]]).reversed()
            if not take_quicker_arcs(backward, quicker, forest, self.scratch):
                forest = regrown(backward, forest, self.scratch)
        if len(closed) and forest.root[closed].max() != NO_ROOT:  # Closing edges spares a root.
            forest.distance[closed], forest.root[closed] = math.inf, NO_ROOT
        elif can_undo and not self._has_quicker_edges:
            self._last_repair = last
        return forest


@with_fixed_types
@lean_kernel
def _reweigh(intact: Floats, weights: Floats, undone: Int64s, changes: Changes) -> bool:
    """Undo some changes and make others. Tell whether any of those lowers a weight."""
    for edge in undone:
        weights[uint64(edge)] = intact[uint64(edge)]
    any_falls = False
    for position, edge in enumerate(changes.edges):
        weight = weights[uint64(edge)] = changes.weights[position]
        any_falls |= weight < math.inf and weight < intact[uint64(edge)]
    return any_falls
