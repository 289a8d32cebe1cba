"""The impact of closing, all together, the rows that share a value: a street, a bridge, a duct.

Each origin gets one shortest-path tree, which is repaired for each group that its trips use.
"""

import math
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.impact.adding import Job, add_up
from byway.analysis.impact.demand import Demand
from byway.analysis.impact.ranking import Groups, Ranking
from byway.analysis.impact.repairs import Impact
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.edge_graph import EdgeArcs, EdgeGraph
from byway.analysis.scenarios.forest import grow_forest
from byway.analysis.scenarios.forest_repair import IntactForest, Repaired, repair
from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.errors import InputError
from byway.gis.conditions import column_named
from byway.gis.naming import values_in
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s, offsets_of
from byway.runtime.intrinsics import uint32
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.parallel import stop_if_abandoned

# A kernel cannot be interrupted, so it returns once it has repaired this many vertices.
_AREA_PER_CALL = 1_000_000


class _Closures(NamedTuple):
    """Group g is ``first[g]:first[g + 1]`` of the edges."""

    first: Int64s
    edges: Int64s
    weights: Floats
    """Of each, when its group is open."""


class _Origin(NamedTuple):
    intact: IntactForest
    repaired: Repaired
    demand: Floats
    """By vertex."""
    is_used: Bools
    """By edge: whether any trip takes it in the intact forest."""


def groups_of(edges: EdgeList, column: Any) -> Groups:
    """Group the rows by a column. A blank is in no group, and a list in one for each item."""
    columns = layer_columns(edges)
    column = column_named(columns, column, "by must name a column, and the network")
    cells, members = columns[column], defaultdict[Any, list[int]](list)
    for row, cell in enumerate(cells if cells.dtype.kind == "M" else cells.tolist()):
        items = [item for item in values_in(cell) if item == item]
        for value in dict.fromkeys(str(v) if isinstance(v, list | dict) else v for v in items):
            members[value].append(row)
    if not members:
        raise InputError(
            f"the column {column!r} is blank in every row, so there is nothing to close"
        )
    values = np.fromiter(members, cells.dtype, len(members))
    return Groups(
        column, values, np.fromiter(map(np.array, members.values()), object, len(members))
    )


def rank_groups(whole: DenseScenario, demand: Demand, groups: Groups, job: Job) -> Ranking:
    row_edges, rows = whole.row_edges, np.concatenate(groups.rows.tolist())
    edges, first_of_row = row_edges.of(rows), offsets_of(row_edges.counts(rows))
    first = first_of_row[offsets_of(np.fromiter(map(len, groups.rows), np.int64))]
    if demand.cut is not None:
        owners, edges = demand.cut.pieces.of(edges)
        first = owners.searchsorted(first)
    stage = f"Closing each {groups.column}"
    return Ranking.worst_first(
        groups, *impact_of_sets(demand.scenario(whole), demand, first, edges, job, stage)
    )


def impact_of_sets(
    scenario: DenseScenario, demand: Demand, first: Int64s, edges: Int64s, job: Job, stage: str
) -> tuple[Impact, float]:
    """Close in turn each set of edges: set g is ``edges[first[g]:first[g + 1]]``."""
    weights, graph = scenario.weights(), scenario.preparation.graph
    measure = partial(
        _measure, graph, weights, _Closures(first, edges, weights[edges]), demand._replace(cut=None)
    )
    return add_up(scenario, demand, measure, len(first) - 1, job, stage)


def _measure(
    graph: EdgeGraph,
    weights: Floats,
    closures: _Closures,
    demand: Demand,
    positions: range,
    impact: Impact,
) -> float:
    weighted = Weighted(graph.along(demand.backward), weights.copy(), graph.terminal)
    against, scratch, unrouted = graph.along(not demand.backward), Scratch.for_graph(graph), 0.0
    for position in positions:
        forest = grow_forest(weighted, demand.roots(position), scratch)
        targets, amounts = demand.trips_from(position)
        unrouted += amounts[forest.distance[targets] == math.inf].sum()
        origin, group = _origin(graph, IntactForest.of(weighted, forest), targets, amounts), 0
        while group < len(closures.first) - 1:
            stop_if_abandoned()
            group = _close_some(weighted, against, closures, origin, scratch, group, impact)
    return unrouted


def _origin(graph: EdgeGraph, intact: IntactForest, targets: Int64s, amounts: Floats) -> _Origin:
    demand = np.zeros(graph.vertex_count)
    np.add.at(demand, targets, amounts)
    is_used = np.zeros(len(graph.tails), np.bool_)
    _mark_routes(graph.tails, graph.heads, intact.forest.via, targets, is_used)
    return _Origin(intact, Repaired.copy_of(intact), demand, is_used)


@lean_kernel
def _mark_routes(tails: Int64s, heads: Int64s, via: Int32s, targets: Int64s, marked: Bools) -> None:
    for target in targets:
        v = target
        while via[v] >= 0 and not marked[via[v]]:
            marked[via[v]] = True
            v ^= tails[via[v]] ^ heads[via[v]]


@lean_kernel
def _close_some(
    graph: Weighted,
    against: EdgeArcs,
    closures: _Closures,
    origin: _Origin,
    scratch: Scratch,
    group: int,
    impact: Impact,
) -> int:
    """Close groups in turn from `group`, and return the one to go on from."""
    area, (intact, repaired) = 0, origin[:2]
    while group < len(closures.first) - 1 and area < _AREA_PER_CALL:
        start, is_used = closures.first[group], False
        closed = closures.edges[start : closures.first[group + 1]]
        for edge in closed:
            is_used |= origin.is_used[edge]
        if is_used:
            for edge in closed:
                graph.weights[edge] = math.inf
            repair(graph, against, closed, intact, repaired, scratch)
            for v in repaired.lost[: repaired.lost_count[0]]:
                _count(origin, uint32(v), group, impact)
            for position, edge in enumerate(closed):
                graph.weights[edge] = closures.weights[start + position]
            area += repaired.lost_count[0]
        group += 1
    return group


@inline_kernel
def _count(origin: _Origin, v: int, group: int, impact: Impact) -> None:
    added = origin.repaired.forest.distance[v] - origin.intact.forest.distance[v]
    demand = origin.demand[v]
    if added == math.inf:
        impact.cut_off_demand[group] += demand
    else:
        impact.added_cost[group] += added * demand
    if added > 0:
        impact.affected_trips[group] += demand
