"""Every vertex's or link's failure, measured and ranked."""

from typing import NamedTuple

import numpy as np

from byway.analysis.captions import format_element
from byway.analysis.impact.demand import Demand
from byway.analysis.impact.origin_tree import grow_tree
from byway.analysis.impact.repairs import Impact, add_impact
from byway.graph.units import units_for
from byway.network.digraph import Digraph
from byway.network.edges import EdgeList
from byway.network.links import ANY_KEY, find_rows, graph_with_links
from byway.runtime.arrays import AnyArray, Floats, Int64s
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
        return Ranking(self.ends[rows], keys, added, cut_off, self.both_ways)

    def worst_first(self) -> "Ranking":
        return self.take(np.lexsort((-self.added_cost, -self.cut_off_demand)))


def worst_rows(values: Floats, count: int) -> Int64s:
    """Return the rows of the `count` largest values above 0, largest first."""
    rows = np.argsort(-values, kind="stable")[:count]
    return rows[values[rows] > 0]


def rank_vertices(edges: EdgeList, demand: Demand, workers: int, progress: Progress) -> Ranking:
    added, cut_off = _impact(edges.digraph, demand, False, workers, progress)
    return Ranking(np.arange(len(edges.ids))[:, None], None, added, cut_off).worst_first()


def rank_links(
    edges: EdgeList, demand: Demand, both_ways: bool, keys: bool, workers: int, progress: Progress
) -> Ranking:
    """Rank links by way of the same digraph and rows that close them in labels."""
    both_ways = both_ways or not edges.directed
    graph, link_rows = graph_with_links(edges)
    by_arc = np.array(_impact(graph, demand, True, workers, progress))
    tails, heads, key_column = _distinct_links(edges, both_ways, keys)
    rows, by_link = np.empty(len(tails), np.int64), np.zeros((2, len(tails)))
    # Closing both ways hurts a trip just as closing the way that it took, so the two ways add up.
    for ends in [(tails, heads), (heads, tails)][: 1 + both_ways]:
        find_rows(link_rows, *ends, key_column, rows)
        by_link[:, rows >= 0] += by_arc[:, rows[rows >= 0] - graph.vertex_count]
    named = np.column_stack([tails, heads]), key_column if keys else None
    return Ranking(*named, by_link[0], by_link[1], both_ways).worst_first()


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
) -> Impact:
    """Add up the impact of all origins, by vertex or in the order of ``graph.outgoing``."""
    arcs = graph.incoming if demand.backward else graph.outgoing
    # In whole numbers a tie stays a tie: 0.1 + 0.2 is no detour round 0.3.
    units = units_for(arcs.weight)
    arcs = arcs._replace(weight=units.scaled(arcs.weight))
    shape = 2, graph.arc_count if arcs_fail else graph.vertex_count

    def measure(span: tuple[int, int]) -> Floats:
        part = np.zeros(shape)
        for position in range(*span):
            origin = int(demand.origins[position])
            tree = grow_tree(arcs, graph.terminal, origin, *demand.trips_from(position))
            add_impact(tree, arcs_fail, Impact(*part))
        return part

    size = max(1, _ARCS_PER_TASK // (graph.vertex_count + graph.arc_count))
    tasks, total = spans(len(demand.origins), size), np.zeros(shape)
    with progress.stage(f"Closing each {'link' if arcs_fail else 'junction'}", len(tasks)) as done:
        for part in run_tasks(measure, tasks, workers):
            total += part
            done(1)
    if arcs_fail and demand.backward:
        total[:, graph.arc_positions(arcs.neighbor, arcs.owners())] = total.copy()
    return Impact(total[0] / units.scale, total[1])
