"""`byway.detours`: the way round each row of a network.

Each row gets a search from both of its ends, which seldom goes beyond a block or two. Where there
is no way round it would cover a whole side, so those rows are found first, from dominators. Where
many ways round are long, as on a ring, they are left to `far_detours`.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.edge_graph import ArcList, EdgeGraph, grouped
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.analysis.scenarios.searches import Weighted
from byway.graph.adjacency import Neighbors
from byway.graph.dijkstra import Front, SearchSpace, relax, reset, settle, start
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.network.frames import layer_frame
from byway.network.layer import layer_of
from byway.network.network import Network
from byway.readers.parts import strong_parts_of
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, uint32
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.optional import require
from byway.runtime.parallel import run_tasks, spans, worker_count
from byway.runtime.progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame

    from byway.analysis.scenarios.shortcuts.hierarchy import Shortcuts

_ROWS_PER_TASK = 1024
_SAMPLE_OF_ROWS = 16
_NO_EDGE = -1
# A step of a search settles one vertex.
_STEPS_NEARBY, _ANY_STEPS = 256, 2**62
# What the shortcuts cost, in steps: to prepare, and then for each row.
_STEPS_TO_PREPARE, _STEPS_TO_PREPARE_PER_ARC = 1_000_000, 100
_STEPS_PER_SQUARED_HEIGHT = 0.05


class _Side(NamedTuple):
    graph: Weighted
    space: SearchSpace
    starts: Int32s
    """By row: its end on this side."""


def detours(
    net: Network | Scenario, *, workers: int | None = None, progress: bool = False
) -> "DataFrame":
    """Measure, exactly, the way round each row of `Network.edges`.

    Parameters
    ----------
    net
        The network, or a scenario, whose closures and slowing then hold throughout.
    workers
        How many threads to use; by default, one per CPU core.
    progress
        Show progress and the time left on standard error.

    Returns
    -------
    pandas.DataFrame
        `Network.edges`, with two more columns. ``detour`` is the distance from the row's source to
        its target with that row closed, or ``inf`` if there is none. ``added`` is that less the
        row's weight: negative if the row is not the shortest way, and NaN if it was left out. In a
        scenario the weight is the slowed one, and ``added`` is NaN for a row that is closed.

    Raises
    ------
    MissingExtraError
        If pandas is not installed.

    Examples
    --------
    >>> net = Network.from_edges([1, 2, 1, 3], [2, 3, 3, 4], [1, 1, 5, 1], directed=False)
    >>> detours(net).added.tolist()
    [5.0, 5.0, -3.0, inf]
    >>> detours(net.close(links=[(1, 3)])).added.tolist()
    [inf, inf, nan, inf]
    """
    require("pandas", extra="tables", purpose="byway.detours")
    scenario = dense_of(net)
    columns = detour_columns(scenario, worker_count(workers), Progress(progress))
    return layer_frame(scenario.edges, columns)


def detour_columns(scenario: DenseScenario, workers: int, progress: Progress) -> dict[str, Floats]:
    """Return ``detour`` and ``added``, by row of the layer."""
    job = _Detours(scenario, workers)
    rows = job.rows_to_search()
    with progress.stage("Going round each link", len(rows)) as advance:
        for done in job.measure(rows):
            advance(done)
    detour = job.lengths / job.graph.scale
    return {"detour": detour, "added": detour - job.row_weights / job.graph.scale}


class _Detours:
    """One scenario's detours as they are found, in the graph's units."""

    def __init__(self, scenario: DenseScenario, workers: int) -> None:
        layer, changes = layer_of(scenario.edges), scenario.changes
        self._preparation, self._workers = scenario.preparation, workers
        self.graph = self._preparation.graph
        self._weights = scenario.weights()
        self._sources, self._targets, self._row_of_edge = (
            np.array(ends, np.int32) for ends in (layer.sources, layer.targets, layer.row_of_edge)
        )
        open_edges = np.flatnonzero(~layer.backward & (self._weights < math.inf))
        self._edge = np.full(layer.row_count, _NO_EDGE)
        """By row: its open edge from source to target."""
        self._edge[self._row_of_edge[open_edges]] = open_edges
        self.row_weights = np.append(self._weights, math.nan)[self._edge]
        self.lengths = np.where(self._sources == self._targets, 0, math.inf)
        self.lengths[np.isin(self._sources, changes.vertices)] = math.inf

    def rows_to_search(self) -> Int64s:
        is_only_way = np.append(_only_ways(self.graph, self._weights), False)[self._edge]
        return np.flatnonzero((self._sources != self._targets) & ~is_only_way)

    def measure(self, rows: Int64s) -> Iterator[int]:
        """Fill `lengths` at these rows, and yield how many more are done from time to time."""
        yield from self._search_all(rows, _STEPS_NEARBY, _ROWS_PER_TASK)
        far = rows[np.isnan(self.lengths[rows])]
        if len(far) == 0:
            return
        sample = far[:: 1 + len(far) // _SAMPLE_OF_ROWS].copy()
        steps = self._search(sample, _ANY_STEPS) / len(sample)
        yield len(sample)
        far = far[np.isnan(self.lengths[far])]
        if (shortcuts := self._shortcuts_for(len(far), steps)) is None:
            size = max(1, int(_ROWS_PER_TASK * _STEPS_NEARBY / steps))
            yield from self._search_all(far, _ANY_STEPS, size)
            return
        from byway.analysis.far_detours import FarDetours

        detours = FarDetours(shortcuts, self._weights)
        for span in spans(len(far), _ROWS_PER_TASK):
            part = far[slice(*span)]
            ends = self._sources[part], self._targets[part]
            self.lengths[part] = detours.lengths(self._edge[part], *ends)
            yield len(part)

    def _shortcuts_for(self, searches: int, steps: float) -> "Shortcuts | None":
        """Return the shortcuts, if they would be quicker than so many searches of so many steps."""
        if searches * steps < _STEPS_TO_PREPARE + _STEPS_TO_PREPARE_PER_ARC * self.graph.arc_count:
            return None
        shortcuts = self._preparation.prepare_shortcuts(self._workers)
        if shortcuts is None or _STEPS_PER_SQUARED_HEIGHT * shortcuts.height**2 > steps:
            return None
        return shortcuts

    def _search_all(self, rows: Int64s, most_steps: int, rows_per_task: int) -> Iterator[int]:
        def search(span: tuple[int, int]) -> int:
            part = rows[slice(*span)]
            self._search(part, most_steps)
            return int(np.count_nonzero(~np.isnan(self.lengths[part])))

        return run_tasks(search, spans(len(rows), rows_per_task), self._workers)

    def _search(self, rows: Int64s, most_steps: int) -> int:
        graph, preparation = self.graph, self._preparation
        forward, backward = (
            Weighted(graph.along(way), self._weights, graph.terminal) for way in (False, True)
        )
        with preparation.scratch() as one, preparation.scratch() as other:
            near = _Side(forward, one.space, self._sources)
            far = _Side(backward, other.space, self._targets)
            return _go_round(near, far, self._row_of_edge, rows, most_steps, self.lengths)


def _only_ways(graph: EdgeGraph, weights: Floats) -> Bools:
    """Mark edges without which a strongly connected part's tail could not reach their head."""
    n, arcs = graph.vertex_count, graph.arcs_of(np.flatnonzero(weights < math.inf))
    part = strong_parts_of(n, arcs.tails, arcs.heads)
    inside = part[arcs.tails] == part[arcs.heads]
    arcs = ArcList(*(column[inside] for column in arcs))
    roots = np.unique(part, return_index=True)[1].astype(np.int32)
    ways = arcs, arcs.reversed()
    along = [Neighbors(*(column.astype(np.int32) for column in grouped(n, w)[:2])) for w in ways]
    marked = np.zeros(len(graph.tails), np.bool_)
    for way, (tails, heads, edges) in enumerate(ways):
        place, size = preorder_intervals(*immediate_dominators(along[way], along[1 - way], roots))
        # A route from the root first enters a vertex from one that this does not dominate.
        enters = (place[tails] < place[heads]) | (place[tails] >= place[heads] + size[heads])
        marked[edges[enters & (np.bincount(heads[enters], minlength=n)[heads] == 1)]] = True
    return marked


@lean_kernel
def _go_round(
    near: _Side, far: _Side, row_of_edge: Int32s, rows: Int64s, most_steps: int, detour: Floats
) -> int:
    """Fill `detour`, with NaN where a row would take too many steps. Return the steps taken."""
    total = 0
    for row in rows:
        out, back = start(near.space, near.starts[row]), start(far.space, far.starts[row])
        best, steps = math.inf, 0
        while out.queued and back.queued:
            if near.space.heap.keys[0] + far.space.heap.keys[0] >= best:
                break
            if steps == most_steps:
                best = math.nan
                break
            steps += 1
            if _work_after_step(near, out) <= _work_after_step(far, back):
                out, best = _advance(near, far, row_of_edge, row, out, best)
            else:
                back, best = _advance(far, near, row_of_edge, row, back, best)
        detour[row] = best
        reset(near.space, out)
        reset(far.space, back)
        total += steps
    return total


@inline_kernel
def _work_after_step(side: _Side, front: Front) -> int:
    """Counting the next vertex's arcs spares each of a large junction's links a scan of all."""
    first, v = side.graph.arcs.first, uint32(side.space.heap.items[0])
    return front.touched + int64(first[v + 1]) - int64(first[v])


@inline_kernel
def _advance(
    side: _Side, other: _Side, row_of_edge: Int32s, row: int, front: Front, best: float
) -> tuple[Front, float]:
    """Settle one vertex of a side, and lower the best length where the sides meet."""
    arcs, weights, terminal = side.graph
    front, v, length = settle(side.space, front)
    if v < 0:
        return front, best
    for arc in range(arcs.first[uint32(v)], arcs.first[uint32(v + 1)]):
        w, edge = arcs.neighbor[arc], arcs.edge[arc]
        if row_of_edge[edge] == row or (terminal[w] and w != other.starts[row]):
            continue
        onward = length + weights[edge]
        best = min(best, onward + other.space.distance[w])
        if onward < min(best, side.space.distance[w]):
            front = relax(side.space, front, int64(w), onward)
    return front, best
