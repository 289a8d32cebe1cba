"""A network's shortcuts, and the questions that they answer."""

from functools import cached_property

import numpy as np

from byway.analysis.scenarios.edge_graph import NO_CHANGES, Changes, EdgeGraph
from byway.analysis.scenarios.shortcuts import joining
from byway.analysis.scenarios.shortcuts.end_labels import Depths, EndLabels, label_ends, shared_hubs
from byway.analysis.scenarios.shortcuts.rows import Rows, Sources, find_rows, node_arcs
from byway.analysis.scenarios.shortcuts.unpacking import unpacked_edges
from byway.analysis.scenarios.shortcuts.weighing import (
    WHOLE_INFINITY,
    Draft,
    Metric,
    restore,
    weigh,
)
from byway.graph.matrices import undirected_matrix
from byway.graph.order.hierarchy import Hierarchy, split_terminals, subtree_sizes
from byway.graph.order.thinning import thinned_order
from byway.runtime.arrays import AnyArray, Floats, Int32s, Int64s
from byway.runtime.jit import with_fixed_types
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import run_all, spans

# Past these a network has no small separators, and plain searches serve it better.
_GREATEST_HEIGHT = 4096
_ENTRIES_PER_ARC = 40
# With its sources, an intact and a working metric of floats, and what sorting them takes.
_BYTES_PER_ENTRY = 64

_PAIRS_PER_TASK = 1 << 15
_TARGETS_PER_TASK = 1 << 12
_SOURCES_PER_TASK = 1 << 11
_FEWEST_CELLS_PER_THREAD = 1 << 18


class Shortcuts:
    """What does not depend on the scenario. Threads may share it."""

    def __init__(
        self,
        graph: EdgeGraph,
        nodes: tuple[Hierarchy, Int32s, Int32s],
        rows: Rows,
        sources: Sources,
    ) -> None:
        hierarchy, leaving, arriving = nodes
        self.graph, self.rows, self.sources = graph, rows, sources
        self.leaving, self.arriving = leaving.astype(np.int64), arriving.astype(np.int64)
        self.depths, self.height = Depths.of(rows.depth), int(rows.depth.max()) + 1
        tails, heads, _ = graph.arcs_of()
        lower = np.minimum(self.leaving[tails], self.arriving[heads])
        self.lower_nodes = lower.reshape(2 - graph.directed, -1)
        """By edge, the node whose row has its arc. Undirected edges have a second line."""
        self._intact: dict[bool, Metric] = {}
        # A node's label is made if any end lies under it.
        share, work = subtree_sizes(hierarchy) / len(rows.depth), np.diff(rows.first) * rows.depth
        self._sums = [float((work * np.minimum(share * 2**power, 1)).sum()) for power in range(32)]

    @classmethod
    def of(cls, graph: EdgeGraph, workers: int) -> "Shortcuts | None":
        """Return None if the network has no small separators, or they would not fit in memory."""
        proper = graph.tails != graph.heads
        matrix = undirected_matrix(graph.tails[proper], graph.heads[proper], graph.vertex_count)
        tails, heads, _ = graph.arcs_of(np.flatnonzero(proper))
        nodes = split_terminals(tails, heads, graph.terminal, thinned_order(matrix, workers))
        if nodes[0].depth.max() >= _GREATEST_HEIGHT:
            return None
        most = min(
            _ENTRIES_PER_ARC * (graph.arc_count + graph.vertex_count),
            MemoryBudget.of().limit / _BYTES_PER_ENTRY,
            2**31,
        )
        found = find_rows(nodes[0], node_arcs(graph, *nodes[1:]), int(most))
        return None if found is None else cls(graph, nodes, *found)

    def sums_to_label(self, ends: int) -> float:
        """Estimate the additions that the labels of so many random ends take."""
        return self._sums[min(ends.bit_length(), len(self._sums)) - 1]

    def fits_32_bits(self, changes: Changes) -> bool:
        """Tell whether all weights are whole, and no route can be as long as WHOLE_INFINITY."""
        weights = changes.weights[changes.weights < np.inf]
        if len(weights) == 0:
            return self._longest_route < WHOLE_INFINITY
        longest = self._longest_route + weights.sum()
        return bool(longest < WHOLE_INFINITY and (weights == np.floor(weights)).all())

    def for_weighing(self, whole: bool) -> "WeighedShortcuts":
        return WeighedShortcuts(self, whole)

    def intact(self, whole: bool) -> Metric:
        if whole not in self._intact:
            metric, nodes = Metric.blank(len(self.rows.head_depth), whole), len(self.rows.depth)
            draft = Draft.for_rows(self.rows, whole)
            weigh(self.rows, self.sources, self.graph.weights, np.arange(nodes), metric, draft)
            self._intact[whole] = metric
        return self._intact[whole]

    @cached_property
    def _longest_route(self) -> float:
        """A bound: a route leaves each vertex once, at worst by its heaviest arc."""
        tails, _, edges = self.graph.arcs_of()
        heaviest = np.zeros(self.graph.vertex_count)
        np.maximum.at(heaviest, tails, self.graph.weights[edges])
        return float(heaviest.sum()) if self.graph.whole else np.inf


class WeighedShortcuts:
    """The shortcuts with one scenario's weights at a time. Questions only read them."""

    def __init__(self, shortcuts: Shortcuts, whole: bool) -> None:
        self._shortcuts, self._intact = shortcuts, shortcuts.intact(whole)
        self._metric, self._draft = self._intact.copy(), Draft.for_rows(shortcuts.rows, whole)
        self._reading = joining.Reading(self._metric.infinity, shortcuts.graph.scale)
        self.changes, self._changed_rows = NO_CHANGES, 0
        self._unpacked_edges = with_fixed_types(unpacked_edges)

    def take_on(self, changes: Changes, weights: Floats) -> None:
        """Undo the last changes and make these, after which the edges have these weights."""
        shortcuts, metric, draft = self._shortcuts, self._metric, self._draft
        restore(shortcuts.rows.first, draft.changed[: self._changed_rows], self._intact, metric)
        nodes = shortcuts.lower_nodes.take(changes.edges, axis=1).reshape(-1)
        self._changed_rows = weigh(shortcuts.rows, shortcuts.sources, weights, nodes, metric, draft)
        self.changes = changes

    def walk(self, weights: Floats, source: int, target: int) -> Int64s:
        """Return the edges between two different vertices; none if there is no route."""
        shortcuts = self._shortcuts
        ends = shortcuts.leaving[source], shortcuts.arriving[target]
        return self._unpacked_edges(shortcuts.rows, shortcuts.sources, weights, self._metric, *ends)

    def pairs(self, sources: Int64s, targets: Int64s, workers: int) -> Floats:
        starts = self._shortcuts.leaving[sources]
        by_start, out = np.argsort(starts), np.empty(len(sources))

        def answer(span: tuple[int, int]) -> None:
            part = by_start[slice(*span)]
            leaving, arriving = starts[part], self._shortcuts.arriving[targets[part]]
            hubs, order = self._shared(leaving, arriving), np.argsort(arriving)
            partner, found = np.empty_like(order), np.empty(len(part))
            partner[order] = np.arange(len(order))
            up = self._labels(self._metric.up, leaving, hubs)
            down = self._labels(self._metric.down, arriving[order], hubs[order])
            joining.fill_pairs(up, down, partner, self._reading, found)
            out[part] = found

        tasks = spans(len(sources), _PAIRS_PER_TASK)
        run_all(answer, tasks, min(workers, len(tasks)))
        return out

    def matrix(self, sources: Int64s, targets: Int64s, workers: int) -> Floats:
        starts, out = self._shortcuts.leaving[sources], np.empty((len(sources), len(targets)))
        rows = np.argsort(starts)
        starts, columns = starts[rows], spans(len(targets), _TARGETS_PER_TASK)
        workers = max(1, min(workers, out.size // _FEWEST_CELLS_PER_THREAD))
        across, down = (workers, 1) if len(columns) >= workers else (1, workers)
        parts = spans(len(rows), min(_SOURCES_PER_TASK, -(-len(rows) // down)))

        def fill_columns(span: tuple[int, int]) -> None:
            ends = self._shortcuts.arriving[targets[slice(*span)]]
            order = np.argsort(ends)
            ends = ends[order]
            hubs = self._beside(ends, starts)[1].max(axis=0)
            labels = self._labels(self._metric.down, ends, hubs)
            lines = joining.target_lines(labels, order, self._shared(ends[:-1], ends[1:]))

            def fill_rows(part: tuple[int, int]) -> None:
                nodes = starts[slice(*part)]
                placed = joining.Placed(rows[slice(*part)], *self._beside(nodes, ends))
                up = self._labels(self._metric.up, nodes, placed.shared.max(axis=0))
                joining.fill_matrix(up, placed, lines, self._reading, out, span[0])

            run_all(fill_rows, parts, down)

        run_all(fill_columns, columns, across)
        return out

    def _beside(self, nodes: Int64s, others: Int64s) -> tuple[Int64s, Int64s]:
        """Place nodes among ascending others, and count the hubs shared with those either side.

        A node shares no more with any of the rest.
        """
        after = others.searchsorted(nodes)
        sides = others.take(np.concatenate([after - 1, after]), mode="clip")
        return after, self._shared(np.concatenate([nodes, nodes]), sides).reshape(2, -1)

    def _shared(self, one: Int64s, other: Int64s) -> Int64s:
        return shared_hubs(self._shortcuts.depths, one, other)

    def _labels(self, weights: AnyArray, nodes: Int64s, hubs: Int64s) -> EndLabels:
        rows, height = self._shortcuts.rows, self._shortcuts.height
        return label_ends(rows, height, weights, self._metric.infinity, nodes, hubs)
