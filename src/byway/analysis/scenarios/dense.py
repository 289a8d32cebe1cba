"""A scenario's questions over dense indices, each sent to the quicker way of answering it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from byway.analysis.routes import Route
from byway.analysis.scenarios.edge_graph import NO_CHANGES, Changes
from byway.analysis.scenarios.nearest import Nearest, read_nearest
from byway.analysis.scenarios.preparation import Preparation, preparation_of
from byway.analysis.scenarios.row_edges import RowEdges
from byway.analysis.scenarios.searches import Searches, find_edges, route_along, run_searches
from byway.network.edges import EdgeList, Keys
from byway.network.layer import layer_of
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import run_tasks, spans

if TYPE_CHECKING:
    from byway.gis.water import Water

_VERTICES_PER_TASK = 300_000
# Smaller matrices are not worth the time that it takes to look up the limit.
_SMALLEST_CHECKED = 1 << 14


class EdgeRoute(NamedTuple):
    vertices: Int64s
    edges: Int64s
    """The edge from each vertex to the next."""
    weights: Floats
    """Of those edges, in the scenario."""
    length: float
    shares: Floats | None = None
    """For a route from or to a spot inside a link: where along its row each edge is entered and
    left. `vertices` then has only the junctions that it passes, and `weights` the parts taken."""

    def with_ids(self, edges: EdgeList) -> Route:
        return Route(edges.ids.take(self.vertices).tolist(), self.length)


# Pickles name this class, and older ones have only its first two fields.
class DenseScenario(NamedTuple):
    edges: EdgeList
    changes: Changes = NO_CHANGES
    """As a route between junctions sees them."""
    lengthwise: Changes | None = None
    """Those that hold all along their edges, if that is not all of them."""
    water: "Water | None" = None

    @property
    def preparation(self) -> Preparation:
        return preparation_of(self.edges)

    @property
    def row_edges(self) -> RowEdges:
        return self.preparation.kept("row edges", lambda: RowEdges(layer_of(self.edges)))

    @property
    def is_intact(self) -> bool:
        return len(self.changes.edges) == len(self.changes.vertices) == 0 and self.water is None

    def intact(self) -> "DenseScenario":
        return DenseScenario(self.edges)

    def lengthwise_changes(self) -> Changes:
        """Leave out what closes only a spot or a stretch of an edge: a vertex, or water."""
        if self.lengthwise is not None:
            return self.lengthwise
        edges, weights, vertices = self.changes
        if len(vertices) == 0:
            return self.changes
        kept = ~np.isin(edges, self.preparation.graph.edges_at(vertices))
        return Changes(edges[kept], weights[kept], vertices[:0])

    def weights(self) -> Floats:
        """Return each edge's weight in the graph's units, or inf if it is closed."""
        weights = self.preparation.graph.weights.copy()
        weights[self.changes.edges] = self.changes.weights
        return weights

    def open_edges(self, keys: Keys | None = None) -> EdgeList:
        """Return the network that is left, with weights in the graph's units."""
        edges, weights, keys = self.edges, self.weights(), keys or self.edges.keys
        kept = weights < math.inf
        columns = edges.tails[kept], edges.heads[kept], weights[kept]
        left = Keys(keys.names, keys.index[kept])
        return EdgeList(edges.ids, *columns, left, edges.directed, edges.terminal)

    def turned(self) -> "DenseScenario":
        """Return the scenario with every edge reversed."""
        edges = self.edges
        if not edges.directed:
            return self
        make = partial(replace, edges, tails=edges.heads, heads=edges.tails)
        return self._replace(edges=self.preparation.kept("turned", make))

    def distances(self, sources: Int64s, targets: Int64s, workers: int) -> Floats:
        preparation, n = self.preparation, len(self.edges.ids)
        counts = [_count_distinct(ends, n) for ends in (sources, targets)]
        if shortcuts := preparation.shortcuts_for(min(counts), sum(counts), workers):
            with preparation.workspace(self.changes) as workspace:
                found = workspace.weighed(shortcuts).pairs(sources, targets, workers)
        else:
            backward = counts[1] < counts[0]
            starts, ends = (targets, sources) if backward else (sources, targets)
            order, found = np.argsort(starts), np.empty(len(starts))
            origins, bounds = np.unique(starts[order], return_index=True)
            bounds = np.append(bounds, len(order))
            searches = Searches(origins, bounds[:-1], bounds[1:], ends[order])
            for (first, stop), lengths in self._search(searches, backward, workers):
                found[order[bounds[first] : bounds[stop]]] = lengths
        if len(self.changes.vertices):
            found[np.isin(sources, self.changes.vertices)] = math.inf
        return found

    def matrix(
        self,
        origins: Int64s,
        targets: Int64s,
        workers: int,
        memory_limit: float | str | None = None,
    ) -> Floats:
        preparation, shape = self.preparation, (len(origins), len(targets))
        if math.prod(shape) >= _SMALLEST_CHECKED or memory_limit is not None:
            what = f"A matrix of {shape[0]:,} by {shape[1]:,} distances"
            advice = "Ask for it a part at a time, or use `nearest`."
            MemoryBudget.of(memory_limit).check(8 * math.prod(shape), what, advice)
        if shortcuts := preparation.shortcuts_for(min(shape), sum(shape), workers):
            with preparation.workspace(self.changes) as workspace:
                found = workspace.weighed(shortcuts).matrix(origins, targets, workers)
        else:
            backward, found = shape[1] < shape[0], np.empty(shape)
            starts, ends, lines = (
                (targets, origins, found.T) if backward else (origins, targets, found)
            )
            searches = Searches(
                starts, np.zeros_like(starts), np.full_like(starts, len(ends)), ends
            )
            for (first, stop), lengths in self._search(searches, backward, workers):
                lines[first:stop] = lengths.reshape(stop - first, -1)
        if len(self.changes.vertices):
            found[np.isin(origins, self.changes.vertices)] = math.inf
        return found

    def nearest(self, facilities: Int64s, names: Int64s | None = None) -> Nearest:
        """Return, by vertex, the nearest facility. Ties go to the one listed first.

        Facilities are named by their positions, unless `names` has a number for each.
        """
        preparation = self.preparation
        names = np.arange(len(facilities)) if names is None else names
        intact, scale = preparation.forest_to(facilities), preparation.graph.scale
        if self.is_intact:
            return read_nearest(intact.forest, names, scale)
        with preparation.workspace(self.changes) as workspace:
            return read_nearest(workspace.repaired(intact), names, scale)

    def route(self, source: int, target: int, plain: bool = False) -> EdgeRoute | None:
        """If `plain`, search without the shortcuts, and so never pause to prepare them."""
        preparation = self.preparation
        if source == target and source in self.changes.vertices:
            return None
        graph = preparation.graph
        shortcuts = not plain and source != target and preparation.shortcuts_for(1, 2)
        with preparation.workspace(self.changes) as workspace:
            scratch = workspace.scratch
            if shortcuts:
                walk = workspace.weighed(shortcuts).walk(workspace.weights, source, target)
            else:
                walk, touched = find_edges(graph, workspace.weights, scratch, source, target)
                preparation.searched += touched
            vertices, edges, weights, length = route_along(
                graph.tails, graph.heads, workspace.weights, source, walk, scratch.listed
            )
        if vertices[-1] != target:
            return None
        return EdgeRoute(vertices, edges, weights / graph.scale, length / graph.scale)

    def _search(
        self, searches: Searches, backward: bool, workers: int
    ) -> Iterator[tuple[tuple[int, int], Floats]]:
        """Yield spans of the origins, each with its distances."""
        preparation = self.preparation
        size = max(1, _VERTICES_PER_TASK // (len(self.edges.ids) + len(searches.targets)))
        tasks = spans(len(searches.origins), size)

        def search(span: tuple[int, int]) -> Floats:
            origins, starts, stops = (column[slice(*span)] for column in searches[:3])
            part = Searches(origins, starts, stops, searches.targets)
            lengths = np.empty((stops - starts).sum())
            with preparation.scratch() as scratch:
                preparation.searched += run_searches(graph, scratch, part, lengths)
            return lengths / preparation.graph.scale

        with preparation.workspace(self.changes) as workspace:
            graph = workspace.weighted(backward)
            found = run_tasks(search, tasks, workers if len(tasks) > 1 else 1, ahead=2)
            yield from zip(tasks, found, strict=True)


def _count_distinct(vertices: Int64s, vertex_count: int) -> int:
    seen = np.zeros(vertex_count, np.bool_)
    seen[vertices] = True
    return int(np.count_nonzero(seen))
