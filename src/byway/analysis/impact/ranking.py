"""Every vertex's or link's failure, measured and ranked."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from byway.analysis.impact.demand import Demand
from byway.analysis.impact.origin_tree import grow_tree
from byway.analysis.impact.repairs import Impact, add_impact
from byway.formatting import format_element
from byway.graph.adjacency import Adjacency
from byway.graph.units import units_for
from byway.network.digraph import Digraph
from byway.network.edges import EdgeList
from byway.network.links import ANY_KEY, find_rows, graph_with_links
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s
from byway.runtime.parallel import run_tasks, spans
from byway.runtime.progress import Progress

# Tasks depend on the network alone, so sums are rounded alike at any thread count.
_ARCS_PER_TASK = 50_000


class Ranking(NamedTuple):
    """A row for each vertex or link, as dense indices."""

    ends: AnyArray
    """A column of vertices, or two columns: tails and heads."""
    keys: AnyArray | None
    added_cost: Floats
    cut_off_demand: Floats
    both_ways: bool = False
    affected_trips: Floats | None = None
    """The demand whose route is lengthened or lost. None if made from `byway.impact`'s table."""
    unrouted_demand: float = 0.0
    """What had no route before any failure."""

    @property
    def of_links(self) -> bool:
        return bool(self.ends.shape[1] == 2)

    def names(self, edges: EdgeList) -> dict[str, AnyArray]:
        """Return the columns that name the rows by the user's ids."""
        titles = ["source", "target"] if self.of_links else ["vertex"]
        columns = dict(zip(titles, map(edges.ids.take, self.ends.T), strict=True))
        return columns if self.keys is None else columns | {"key": edges.keys.names.take(self.keys)}

    def captions(self, edges: EdgeList) -> list[str]:
        rows = zip(*(column.tolist() for column in self.names(edges).values()), strict=True)
        return [format_element(row, self.both_ways) for row in rows]

    def measures(self) -> dict[str, Floats]:
        return {"added_cost": self.added_cost, "cut_off_demand": self.cut_off_demand}

    def take(self, rows: AnyArray) -> "Ranking":
        keys = None if self.keys is None else self.keys[rows]
        added, cut_off = self.added_cost[rows], self.cut_off_demand[rows]
        affected = None if self.affected_trips is None else self.affected_trips[rows]
        return Ranking(
            self.ends[rows], keys, added, cut_off, self.both_ways, affected, self.unrouted_demand
        )


class Totals(NamedTuple):
    """The shape of a sum over origins."""

    rows: int
    graph_size: int
    """Vertices and arcs."""
    scale: float
    """How many of the search's units make one of the user's."""


def worst_first(impact: Impact) -> Int64s:
    return np.lexsort((-impact.added_cost, -impact.cut_off_demand))


def worst_rows(values: Floats, count: int) -> Int64s:
    """Return the rows of the `count` largest values above 0, largest first."""
    rows = np.argsort(-values, kind="stable")[:count]
    return rows[values[rows] > 0]


def rank_vertices(edges: EdgeList, demand: Demand, workers: int, progress: Progress) -> Ranking:
    impact, unrouted = _impact(edges.digraph, demand, False, workers, progress)
    return _ranked(np.arange(len(edges.ids))[:, None], None, impact, False, unrouted)


def rank_links(
    edges: EdgeList, demand: Demand, both_ways: bool, keys: bool, workers: int, progress: Progress
) -> Ranking:
    """Rank links by way of the same digraph and rows that close them in labels."""
    both_ways = both_ways or not edges.directed
    graph, link_rows = graph_with_links(edges)
    impact, unrouted = _impact(graph, demand, True, workers, progress)
    by_arc = np.array(impact)
    tails, heads, key_column = _distinct_links(edges, both_ways, keys)
    rows, by_link = np.empty(len(tails), np.int64), np.zeros((len(impact), len(tails)))
    # Closing both ways hurts a trip just as closing the way that it took, so the two ways add up.
    for ends in [(tails, heads), (heads, tails)][: 1 + both_ways]:
        find_rows(link_rows, *ends, key_column, rows)
        by_link[:, rows >= 0] += by_arc[:, rows[rows >= 0] - graph.vertex_count]
    named = np.column_stack([tails, heads]), key_column if keys else None
    return _ranked(*named, Impact(*by_link), both_ways, unrouted)


def _ranked(
    ends: AnyArray, keys: AnyArray | None, impact: Impact, both_ways: bool, unrouted: float
) -> Ranking:
    added, cut_off, affected = impact
    ranking = Ranking(ends, keys, added, cut_off, both_ways, affected, unrouted)
    return ranking.take(worst_first(impact))


def _distinct_links(edges: EdgeList, both_ways: bool, keys: bool) -> Int64s:
    """Return tails, heads and keys, of each link as its first edge has them."""
    key_column = edges.keys.index if keys else np.full(len(edges.tails), ANY_KEY)
    links = np.stack([edges.tails, edges.heads, key_column]).astype(np.int64)
    named = np.vstack([np.sort(links[:2], axis=0), links[2]]) if both_ways else links
    order = np.lexsort(named)
    firsts = order[np.diff(named[:, order], prepend=-1).any(axis=0)]
    return np.take(links, np.sort(firsts), axis=1)


def _impact(
    graph: Digraph, demand: Demand, arcs_fail: bool, workers: int, progress: Progress
) -> tuple[Impact, float]:
    """Add up the impact of all origins, by vertex or in the order of ``graph.outgoing``."""
    given = graph.incoming if demand.backward else graph.outgoing
    # In whole numbers a tie stays a tie: 0.1 + 0.2 is no detour round 0.3.
    units = units_for(given.weight)
    arcs, terminal = given._replace(weight=units.scaled(given.weight)), graph.terminal
    origins = demand.origins
    if demand.facilities is not None:
        arcs, terminal = _with_common_origin(arcs, terminal, demand.facilities)
        origins = np.array([graph.vertex_count])

    def measure(positions: range, impact: Impact) -> float:
        unrouted = 0.0
        for position in positions:
            trips = demand.trips_from(position)
            tree, left_out = grow_tree(arcs, terminal, int(origins[position]), *trips)
            add_impact(tree, arcs_fail, impact)
            unrouted += left_out
        return unrouted

    rows = len(arcs.neighbor if arcs_fail else terminal)
    job = Totals(rows, graph.vertex_count + graph.arc_count, units.scale)
    stage = f"Closing each {'link' if arcs_fail else 'junction'}"
    impact, unrouted = add_up(measure, demand, job, workers, progress, stage)
    total = np.array(impact)[:, : graph.arc_count if arcs_fail else graph.vertex_count]
    if arcs_fail and demand.backward:
        total[:, graph.arc_positions(given.neighbor, given.owners())] = total.copy()
    return Impact(*total), unrouted


def _with_common_origin(arcs: Adjacency, terminal: Bools, roots: Int64s) -> tuple[Adjacency, Bools]:
    """Add a last vertex, with an arc of no weight to each root."""
    joined = Adjacency(
        np.append(arcs.first, arcs.first[-1] + len(roots)).astype(np.int32),
        np.append(arcs.neighbor, roots).astype(np.int32),
        np.append(arcs.weight, np.zeros(len(roots))),
    )
    terminal = np.append(terminal, False)
    terminal[roots] = False  # No route gains by passing through one root to another.
    return joined, terminal


def add_up(
    measure: Callable[[range, Impact], float],
    demand: Demand,
    job: Totals,
    workers: int,
    progress: Progress,
    stage: str,
) -> tuple[Impact, float]:
    """Return the impact over all origins, and the demand that had no route.

    `measure` adds the impact of some origins, and returns how much of their demand had none.
    """

    def run(span: tuple[int, int]) -> tuple[Floats, float]:
        part = np.zeros((len(Impact._fields), job.rows))
        return part, measure(range(*span), Impact(*part))

    tasks = spans(len(demand.origins), max(1, _ARCS_PER_TASK // job.graph_size))
    total, unrouted = np.zeros((len(Impact._fields), job.rows)), 0.0
    with progress.stage(stage, len(tasks)) as done:
        for part, left_out in run_tasks(run, tasks, workers):
            total += part
            unrouted += left_out
            done(1)
    total[0] /= job.scale
    return Impact(*total), float(unrouted)
