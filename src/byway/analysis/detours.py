"""`byway.detours`: the way round each row of a network.

Each row gets a search from both of its ends, which seldom goes beyond a block or two. Where there
is no way round it would cover a whole side, so those rows are found first, from dominators.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.edge_graph import ArcList, EdgeGraph, grouped
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.analysis.scenarios.searches import Weighted
from byway.graph.adjacency import Neighbors
from byway.graph.dijkstra import Front, SearchSpace, relax, reset, settle, start
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.matrices import arc_matrix, strong_parts
from byway.network.frames import layer_frame
from byway.network.layer import layer_of
from byway.network.network import Network
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, uint32
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.optional import require
from byway.runtime.parallel import run_tasks, spans, worker_count
from byway.runtime.progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_PER_TASK = 1024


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
    layer, preparation = layer_of(scenario.edges), scenario.preparation
    graph, changes = preparation.graph, scenario.changes
    weights = graph.weights.copy()
    weights[changes.edges] = changes.weights
    forward, backward = (
        Weighted(graph.along(way), weights, graph.terminal) for way in (False, True)
    )
    sources, targets, row_of_edge = (
        np.array(column, np.int32) for column in (layer.sources, layer.targets, layer.row_of_edge)
    )
    detour = np.where(sources == targets, 0, math.inf)
    detour[np.isin(sources, changes.vertices)] = math.inf
    is_sought = sources != targets
    is_sought[row_of_edge[_only_ways(graph, weights) & ~layer.backward]] = False
    rows = np.flatnonzero(is_sought)

    def measure(span: tuple[int, int]) -> int:
        with preparation.scratch() as one, preparation.scratch() as other:
            sides = _Side(forward, one.space, sources), _Side(backward, other.space, targets)
            _go_round(*sides, row_of_edge, rows[slice(*span)], detour)
        return span[1] - span[0]

    with progress.stage("Going round each link", len(rows)) as advance:
        for done in run_tasks(measure, spans(len(rows), _ROWS_PER_TASK), workers):
            advance(done)
    detour /= graph.scale
    leads = ~layer.backward & (weights < math.inf)
    row_weights = np.full(layer.row_count, math.nan)
    row_weights[row_of_edge[leads]] = weights[leads] / graph.scale
    return {"detour": detour, "added": detour - row_weights}


def _only_ways(graph: EdgeGraph, weights: Floats) -> Bools:
    """Mark edges without which a strongly connected part's tail could not reach their head."""
    n, arcs = graph.vertex_count, graph.arcs_of(np.flatnonzero(weights < math.inf))
    part, _ = strong_parts(arc_matrix(arcs.tails, arcs.heads, n))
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
def _go_round(near: _Side, far: _Side, row_of_edge: Int32s, rows: Int64s, detour: Floats) -> None:
    for row in rows:
        out, back = start(near.space, near.starts[row]), start(far.space, far.starts[row])
        best = math.inf
        while out.queued and back.queued:
            if near.space.heap.keys[0] + far.space.heap.keys[0] >= best:
                break
            if out.touched <= back.touched:
                out, best = _advance(near, far, row_of_edge, row, out, best)
            else:
                back, best = _advance(far, near, row_of_edge, row, back, best)
        detour[row] = best
        reset(near.space, out)
        reset(far.space, back)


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
