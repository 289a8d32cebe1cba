"""The *leftover* edges: a few without which a graph is planar. Coordinates play no part.

Separators are found in the planar rest. Answers are right whichever edges are left over, so this is
a heuristic for small labels: an overpass should go, and not the streets beneath it.

Edges are ranked by the shortest cycle through them, since an overpass lies on no short one. They
are then taken in that order, and each that breaks planarity is left over. Small balls go first,
where a test of planarity is cheap, so that little is left for the tests of the whole graph.
"""

import bisect
from collections.abc import Callable, Iterator

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.graph.matrices import arc_matrix, components
from byway.network.digraph import Digraph
from byway.planar.separators.planarity import Darts, are_planar, sort_darts
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s
from byway.runtime.jit import lean_kernel

NO_EDGES: Int32s = np.empty((0, 2), np.int32)

_SMALLEST_BALL, _BALL_GROWTH = 32, 3
_MOST_DARTS_SEARCHED = 2000
# Enough for subdivided links, the runs that they make up, and short dead ends.
_SMOOTHING_ROUNDS = 6


def leftover_edges(graph: Digraph) -> Int32s:
    """Return the two ends of each leftover edge. A planar graph has none."""
    tails, heads, weights = graph.arcs()
    # A terminal's edges are seldom streets, and cross them freely.
    weights = np.where(graph.terminal[tails] | graph.terminal[heads], np.inf, weights)
    given, weights, _ = _distinct(np.column_stack([tails, heads]), weights)
    if are_planar(given):
        return NO_EDGES
    edges, goes_with = given, np.arange(len(given))
    for _ in range(_SMOOTHING_ROUNDS):
        edges, weights, successor = _smoothed(edges, weights)
        goes_with = np.append(successor, -1)[goes_with]
    edges = np.unique(edges, return_inverse=True)[1].reshape(-1, 2).astype(np.int32)
    order = np.lexsort((weights, _cycle_lengths(edges), np.isinf(weights)))
    left_over = np.zeros(len(edges) + 1, np.bool_)  # The last is for edges that go with none.
    left_over[order] = ~_planar_part(edges[order])
    return given[left_over[goes_with]]


def take_out(graph: Digraph, edges: Int32s) -> tuple[Digraph, Int32s]:
    """Return a graph without the arcs of some edges, and those of the edges that it had."""
    found = np.stack([graph.find_arcs(*ends) for ends in (edges.T, edges.T[::-1])])
    if not np.any(found >= 0):
        return graph, NO_EDGES
    tails, heads, weights = (np.delete(column, found[found >= 0]) for column in graph.arcs())
    rest = Digraph.from_arcs(graph.vertex_count, tails, heads, weights, graph.terminal)
    return rest, edges[found.max(axis=0) >= 0]


def _distinct(pairs: AnyArray, weights: Floats) -> tuple[Int32s, Floats, AnyArray]:
    """Return the edges of some pairs, lower end first; their least weights; and each pair's."""
    keys, edge = np.unique(
        pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1), return_inverse=True
    )
    least = np.full(len(keys), np.inf)
    np.minimum.at(least, edge, weights)
    return np.column_stack(np.divmod(keys, 1 << 32)).astype(np.int32), least, edge


def _smoothed(edges: Int32s, weights: Floats) -> tuple[Int32s, Floats, AnyArray]:
    """Replace each run of vertices of degree 2 by one edge, and drop those that lead nowhere.

    Returns the new edges, their weights, and for each old edge the new one with which it is left
    over, or -1. A run is broken at its higher end, so runs side by side break at the same vertex.
    """
    in_run = np.bincount(edges.ravel()) <= 2
    n, (low, high) = len(in_run), edges.T
    inner = in_run[low] & in_run[high]
    run = components(arc_matrix(low[inner], high[inner], n))[np.where(in_run[low], low, high)]
    of_run = in_run[low] | in_run[high]
    length = np.bincount(run[of_run], weights[of_run], n)

    outer = np.flatnonzero(of_run & ~inner)
    end = np.where(in_run[low], high, low)
    outer = outer[np.lexsort((end[outer], run[outer]))]
    first, last = outer[:-1], outer[1:]
    joins = (run[first] == run[last]) & (end[first] != end[last])
    first, last = first[joins], last[joins]

    pairs = np.concatenate([edges[~of_run], np.column_stack([end[first], end[last]])])
    new, new_weights, edge = _distinct(pairs, np.append(weights[~of_run], length[run[last]]))
    successor = np.full(len(edges), -1)
    successor[np.append(np.flatnonzero(~of_run), last)] = edge
    return new, new_weights, successor


def _incidence(edges: Int32s) -> tuple[Neighbors, Int32s]:
    """Return each vertex's neighbours, and the edge that leads to each."""
    first = np.empty(edges.max() + 2, np.int32)
    tail, head, twin, edge_of = np.empty((4, edges.size), np.int32)
    sort_darts(edges, first, Darts(tail, head, twin), edge_of)
    return Neighbors(first, head), edge_of


def _cycle_lengths(edges: Int32s) -> Int32s:
    around, _ = _incidence(edges)
    lengths, (queue, hops) = np.empty(len(edges), np.int32), np.zeros((2, len(around.first)), "i4")
    _find_cycles(around, edges, queue, hops, lengths)
    return lengths


@lean_kernel
def _find_cycles(
    around: Neighbors, edges: Int32s, queue: Int32s, hops: Int32s, lengths: Int32s
) -> None:
    """Count the vertices on each edge's shortest cycle. A search that gives up counts them all."""
    for edge in range(len(edges)):
        start, goal = edges[edge, 0], edges[edge, 1]
        queue[0], hops[start], taken, count, budget = start, 1, 0, 1, _MOST_DARTS_SEARCHED
        while taken < count and hops[goal] == 0 and budget > 0:
            v, taken = queue[taken], taken + 1
            darts = around.neighbor[around.first[v] : around.first[v + 1]][:budget]
            budget -= len(darts)
            for w in darts:
                if hops[w] == 0 and not (v == start and w == goal):
                    queue[count], hops[w], count = w, hops[v] + 1, count + 1
        lengths[edge] = hops[goal] or len(hops)
        for v in queue[:count]:
            hops[v] = 0


def _planar_part(edges: Int32s) -> Bools:
    """Mark edges that are planar together, preferring the earlier ones."""
    (around, edge_of), kept = _incidence(edges), np.ones(len(edges), np.bool_)
    n, size = len(around.first) - 1, _SMALLEST_BALL
    members, place = np.empty(n, np.int32), np.full(n, -1, np.int32)
    found = np.empty(len(edges), np.int32)
    while size < _BALL_GROWTH * max(n, _SMALLEST_BALL):
        covered = np.zeros(n, np.bool_)
        for centre in range(n):
            if covered[centre]:
                continue
            count, inside = _grow_ball(around, edge_of, kept, centre, members[:size], place, found)
            ball = np.sort(found[:inside])
            if not are_planar(local := place[edges[ball]]):
                kept[ball[list(_breaking(local))]] = False
            place[members[:count]] = -1
            # Balls overlap, unless this one is a whole component.
            covered[members[: count // 2 if count == size < n else count]] = True
        size *= _BALL_GROWTH
    return kept


@lean_kernel
def _grow_ball(
    around: Neighbors,
    edge_of: Int32s,
    kept: Bools,
    centre: int,
    members: Int32s,
    place: Int32s,
    found: Int32s,
) -> tuple[int, int]:
    """Fill `members` from the centre outwards, and list the kept edges among them. Count both."""
    members[0], place[centre], taken, count, inside = centre, 0, 0, 1, 0
    while taken < count:
        v = members[taken]
        for dart in range(around.first[v], around.first[v + 1]):
            w = around.neighbor[dart]
            if kept[edge_of[dart]] and place[w] < 0 and count < len(members):
                members[count], place[w], count = w, count, count + 1
            if kept[edge_of[dart]] and place[w] > taken:
                found[inside], inside = edge_of[dart], inside + 1
        taken += 1
    return count, inside


def _breaking(edges: Int32s) -> Iterator[int]:
    """Yield the position of each edge that is not planar with those that are kept before it."""
    kept, position = edges[:0], 0

    def with_next(count: int) -> Int32s:
        return np.concatenate([kept, edges[position : position + count]])

    while True:
        count = last_true(lambda count: are_planar(with_next(count)), len(edges) - position + 1)
        kept, position = with_next(count), position + count + 1
        if position > len(edges):
            return
        yield position - 1


def last_true(holds: Callable[[int], bool], false_at: int) -> int:
    """Return the last count that holds, at a cost that follows that count. 0 holds."""
    high = 1
    while high < false_at and holds(high):
        high *= 2
    counts = range(high // 2 + 1, min(high, false_at))
    return high // 2 + bisect.bisect_left(counts, True, key=lambda count: not holds(count))
