"""Every vertex's or link's failure, measured and ranked."""

from functools import partial
from typing import NamedTuple

import numpy as np

from byway.analysis.impact.adding import Job, add_up
from byway.analysis.impact.demand import Demand
from byway.analysis.impact.origin_tree import grow_tree
from byway.analysis.impact.repairs import Impact, add_impact
from byway.analysis.scenarios.dense import DenseScenario
from byway.graph.adjacency import Adjacency
from byway.network.digraph import Digraph
from byway.network.edges import EdgeList, Keys
from byway.network.ids import VertexIds
from byway.network.links import NO_EFFECT, graph_with_links
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s


class Elements(NamedTuple):
    """Vertices or links, as dense indices."""

    ends: AnyArray
    """A column of vertices, or two columns: tails and heads."""
    keys: AnyArray | None = None
    both_ways: bool = False

    @property
    def are_links(self) -> bool:
        return bool(self.ends.shape[1] == 2)

    def names(self, edges: EdgeList) -> dict[str, AnyArray]:
        """Return the columns that name them by the user's ids."""
        titles = ["source", "target"] if self.are_links else ["vertex"]
        columns = dict(zip(titles, map(edges.ids.take, self.ends.T), strict=True))
        return columns if self.keys is None else columns | {"key": edges.keys.names.take(self.keys)}

    def take(self, at: AnyArray) -> "Elements":
        return Elements(self.ends[at], None if self.keys is None else self.keys[at], self.both_ways)


class Groups(NamedTuple):
    column: str
    values: AnyArray
    rows: AnyArray
    """For each value, an array of the rows of the layer that have it."""

    def names(self, edges: EdgeList) -> dict[str, AnyArray]:
        return {self.column: self.values}

    def take(self, at: AnyArray) -> "Groups":
        return Groups(self.column, self.values[at], self.rows[at])


class Ranking(NamedTuple):
    failures: Elements | Groups
    figures: dict[str, Floats]
    """The fields of `Impact`, by failure. One made from a user's table may lack the last."""
    unrouted_demand: float = 0.0
    """What had no route before any failure."""

    @classmethod
    def worst_first(cls, failures: Elements | Groups, impact: Impact, unrouted: float) -> "Ranking":
        order = np.lexsort((-impact.added_cost, -impact.cut_off_demand))
        figures = {name: values[order] for name, values in impact._asdict().items()}
        return cls(failures.take(order), figures, unrouted)


def rank_vertices(whole: DenseScenario, demand: Demand, job: Job) -> Ranking:
    scenario, count = demand.scenario(whole), len(whole.edges.ids)
    impact, unrouted = _impact(scenario, scenario.open_edges().digraph, demand, False, job)
    junctions = Elements(np.arange(count)[:, None])
    return Ranking.worst_first(junctions, Impact(*(values[:count] for values in impact)), unrouted)


def impact_of_links(
    scenario: DenseScenario, demand: Demand, link_of_edge: AnyArray, count: int, job: Job
) -> tuple[Impact, float]:
    """Close in turn each of `count` links: sets of edges between the same two vertices."""
    keys = Keys(VertexIds(np.arange(count)), link_of_edge.astype(np.int32))
    graph, link_rows = graph_with_links(scenario.open_edges(keys))
    by_arc, unrouted = _impact(scenario, graph, demand, True, job)
    matters = link_rows.own_row != NO_EFFECT
    link, arc = link_rows.key[matters], link_rows.own_row[matters] - graph.vertex_count
    # Closing both ways hurts a trip just as closing the way that it took, so the two ways add up.
    by_link = (np.bincount(link, values[arc], count).astype(np.float64) for values in by_arc)
    return Impact(*by_link), unrouted


def _impact(
    scenario: DenseScenario, graph: Digraph, demand: Demand, arcs_fail: bool, job: Job
) -> tuple[Impact, float]:
    """Add up the impact of all origins, by vertex or in the order of ``graph.outgoing``."""
    arcs = given = graph.incoming if demand.backward else graph.outgoing
    terminal = graph.terminal
    origins = demand.origins
    if demand.facilities is not None:
        arcs, terminal = _with_common_origin(arcs, terminal, demand.facilities)
        origins = np.array([graph.vertex_count])

    measure = partial(
        _measure, arcs, terminal, arcs_fail, demand._replace(origins=origins, cut=None)
    )
    rows = len(arcs.neighbor if arcs_fail else terminal)
    stage = f"Closing each {'link' if arcs_fail else 'junction'}"
    impact, unrouted = add_up(scenario, demand, measure, rows, job, stage)
    total = np.array(impact)[:, : graph.arc_count if arcs_fail else graph.vertex_count]
    if arcs_fail and demand.backward:
        total[:, graph.arc_positions(given.neighbor, given.owners())] = total.copy()
    return Impact(*total), unrouted


def _measure(
    arcs: Adjacency,
    terminal: Bools,
    arcs_fail: bool,
    demand: Demand,
    positions: range,
    impact: Impact,
) -> float:
    unrouted = 0.0
    for position in positions:
        tree, left_out = grow_tree(
            arcs, terminal, int(demand.origins[position]), *demand.trips_from(position)
        )
        add_impact(tree, arcs_fail, impact)
        unrouted += left_out
    return unrouted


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
