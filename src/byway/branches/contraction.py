"""Finding a digraph's branches, and the core that is left."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from byway.branches.describing import Forest, describe
from byway.branches.records import (
    ARC_DOWN,
    ARC_UP,
    FAILURE,
    FAR,
    NEAR,
    NONE,
    RECORD,
    RECORD_TYPE,
    RowMap,
)
from byway.graph.adjacency import Neighbors
from byway.graph.matrices import neighbors_of, undirected_matrix
from byway.graph.units import Units, units_for
from byway.network.digraph import Digraph
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.scheme import LabelTable

# A difference of two sums with their rounding errors keeps a weight of this share of the total.
_LIGHTEST_SHARE = 2.0**-60


@dataclass(frozen=True)
class Contraction:
    core: Digraph
    row_map: RowMap
    """To the core's own rows: its vertices, and then its arcs."""
    middles: Int64s
    """The vertices of the core that stand for runs."""

    def mapped(self, table: LabelTable) -> LabelTable:
        """Turn a table of the core into one of the whole graph."""
        assert table.row_map is not None, "a scheme that labels cores maps their rows"
        own = np.append(table.row_map.rows[:, FAILURE], np.int32(NONE))
        rows = self.row_map.rows.copy()
        rows[:, :RECORD] = own[rows[:, :RECORD]]
        row_map = self.row_map._replace(rows=rows, end_sizes=table.row_map.end_sizes)
        return replace(table, row_map=row_map)


class _Branches(NamedTuple):
    order: Int32s
    """The vertices of all branches, parents first."""
    parent: Int32s
    """By vertex: its neighbour towards the near end, or NONE in the core."""
    far: Int32s
    """By vertex: the far end if it is the last of a run, or else NONE."""


def contract(graph: Digraph, links: bool, shortest_run: int) -> Contraction:
    """Take out all dead ends, and the runs of at least `shortest_run` vertices.

    Shorter runs, from two vertices, go too if that halves what is left. With `links`, arcs are
    mapped as well as vertices.
    """
    units = units_for(graph.outgoing.weight)
    branches = _find_branches(graph, units, shortest_run)
    weights = np.append(units.scaled(graph.outgoing.weight), np.inf)
    inner, last = branches.order, np.flatnonzero(branches.far != NONE)
    lengths = np.full((4, graph.vertex_count), np.inf)
    onward: list[tuple[AnyArray, Int32s]] = [(inner, branches.parent), (last, branches.far)]
    for row, (own, other) in enumerate(onward):
        lengths[2 * row, own] = weights[graph.find_arcs(own, other[own])]
        lengths[2 * row + 1, own] = weights[graph.find_arcs(other[own], own)]
    described = describe(Forest(*branches, *lengths), units.scale * units.whole)
    records, record_of, ends = described.records, described.record_of, described.ends

    # The first vertex of a run is its middle. A loop needs none, since no route passes through.
    tops = described.tops
    middles = tops[(ends[tops, FAR] != NONE) & (ends[tops, FAR] != ends[tops, NEAR])]
    kept = branches.parent == NONE
    kept[middles] = True
    number = np.append(np.where(kept, np.cumsum(kept) - 1, NONE), NONE)
    core = _core(
        graph, number, middles, ends[middles, FAR], _far_legs(records[record_of[middles]], units)
    )

    rows = np.full((graph.vertex_count, 4), NONE, np.int32)
    rows[:, NEAR] = rows[:, FAILURE] = number[:-1]
    rows[inner, :FAILURE], rows[:, RECORD] = number[ends[inner]], record_of
    own = records[record_of[inner]]
    rows[inner, FAILURE] = np.where(own["fork"] == own["place"], number[tops[own["branch"]]], NONE)
    if links:
        arc_rows, arc_records = _arc_rows(graph, core, branches.parent, rows, records)
        rows, records = np.concatenate([rows, arc_rows]), np.append(records, arc_records)
    row_map = RowMap(rows, records.view(RECORD_TYPE), described.waypoints, np.empty(0, np.int32))
    return Contraction(core, row_map, number[middles])


def _find_branches(graph: Digraph, units: Units, shortest_run: int) -> _Branches:
    n = graph.vertex_count
    tails, heads, weights = graph.arcs()
    # No end may be a terminal, since routes pass through ends.
    pinning = graph.terminal[tails] | graph.terminal[heads]
    if not units.whole:
        pinning |= (weights > 0) & (weights < _LIGHTEST_SHARE * weights.sum())
    free = np.ones(n, np.bool_)
    free[tails[pinning]] = free[heads[pinning]] = False
    around = neighbors_of(undirected_matrix(tails, heads, n))
    degree, tree_parent = np.diff(around.first), np.full(n, NONE, np.int32)
    pruned = np.empty(n, np.int32)
    pruned = pruned[: _prune(around, free, degree, tree_parent, pruned)]
    for shortest in (2, shortest_run):
        runs = _Branches(np.empty(n, np.int32), tree_parent.copy(), np.full(n, NONE, np.int32))
        count = _find_runs(around, degree, free & (degree == 2), shortest, runs)
        if 2 * (count - np.count_nonzero(runs.far != NONE)) >= n - len(pruned):
            break
    return runs._replace(order=np.concatenate([runs.order[:count], pruned[::-1]]))


def _far_legs(records: AnyArray, units: Units) -> Floats:
    return np.asarray(np.concatenate([records["to_far"], records["from_far"]]) / units.scale)


def _core(graph: Digraph, number: AnyArray, middles: Int32s, far: Int32s, legs: Floats) -> Digraph:
    """Keep the arcs between vertices with a `number`, and join each middle to its far end."""
    kept = number[:-1] != NONE
    if kept.all():
        return graph
    tails, heads, weights = graph.arcs()
    tails, heads = np.concatenate([tails, middles, far]), np.concatenate([heads, far, middles])
    weights = np.concatenate([weights, legs])
    stays = kept[tails] & kept[heads] & (weights < np.inf)
    arcs = number[tails[stays]], number[heads[stays]], weights[stays]
    return Digraph.from_arcs(int(kept.sum()), *arcs, graph.terminal[kept])


def _arc_rows(
    graph: Digraph, core: Digraph, parent: Int32s, vertex_rows: Int32s, records: AnyArray
) -> tuple[Int32s, AnyArray]:
    """Return the rows of the arcs, and records for those in branches."""
    tails, heads, _ = graph.arcs()
    in_branch = np.flatnonzero((parent[tails] != NONE) | (parent[heads] != NONE))
    tail, head = tails[in_branch], heads[in_branch]
    at_far_end = (parent[tail] != head) & (parent[head] != tail)
    up = np.where(at_far_end, parent[tail] == NONE, parent[tail] == head)
    lower = vertex_rows[np.where(up != at_far_end, tail, head)]
    own = np.zeros(len(in_branch), RECORD_TYPE)
    own["branch"], own["kind"] = records["branch"][lower[:, RECORD]], np.where(up, ARC_UP, ARC_DOWN)
    for field in ("place", "stop", "fork"):  # No vertex lies below an arc at the far end.
        own[field] = np.where(at_far_end, NONE, records[field][lower[:, RECORD]])

    # On a run, the arc between the near end and the middle fails in the same direction.
    ends = vertex_rows[:, NEAR][np.stack([tails, heads])]
    ends[:, in_branch] = np.where(up, lower.T[[FAILURE, NEAR]], lower.T[[NEAR, FAILURE]])
    arcs = np.where(ends.min(axis=0) == NONE, NONE, core.find_arcs(ends[0], ends[1]))
    rows = np.full((len(tails), 4), NONE, np.int32)
    rows[:, FAILURE] = np.where(arcs == NONE, NONE, core.vertex_count + arcs)
    rows[in_branch, RECORD] = len(records) + np.arange(len(in_branch))
    return rows, own


@lean_kernel
def _prune(around: Neighbors, free: Bools, degree: Int32s, parent: Int32s, pruned: Int32s) -> int:
    """Take off leaves for as long as there are any, leaving them a degree of 0. Count them."""
    count = 0
    for leaf in range(len(free)):
        v = leaf
        while free[v] and degree[v] == 1:
            degree[v], parent[v], pruned[count] = 0, _onward(around, degree, v, NONE), v
            count += 1
            v = int64(parent[v])
            degree[v] -= 1
    return count


@lean_kernel
def _find_runs(
    around: Neighbors, degree: Int32s, unused: Bools, shortest: int, runs: _Branches
) -> int:
    """List the runs among the `unused` vertices that are long enough, and count their vertices."""
    count = 0
    for v in range(len(unused)):
        if not unused[v]:
            continue
        at, before = v, _onward(around, degree, v, NONE)
        while unused[before] and before != v:
            at, before = before, _onward(around, degree, before, at)
        unused[before] = False  # In a ring, v stays as both ends.
        start = count
        while unused[at]:
            unused[at], runs.parent[at], runs.order[count] = False, before, at
            count += 1
            before, at = at, _onward(around, degree, at, before)
        runs.far[before] = at
        if count - start < shortest:
            for position in range(start, count):
                runs.parent[runs.order[position]] = NONE
            runs.far[before], count = NONE, start
    return count


@inline_kernel
def _onward(around: Neighbors, degree: Int32s, v: int, previous: int) -> int:
    """Return a neighbour other than `previous` that has not been pruned."""
    arc = int64(around.first[v])
    while degree[around.neighbor[arc]] == 0 or around.neighbor[arc] == previous:
        arc += 1
    return int64(around.neighbor[arc])
