"""Everything about a build that is settled before any hub's tree is grown.

The scheme works on *nodes*, numbered in postorder of the hierarchy. A vertex is one node. A
terminal is two, one that arcs leave and its parent that arcs enter, so searches can ignore them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xxhash

from byway.graph.adjacency import Adjacency
from byway.graph.detour_bounds import Surroundings, detour_bounds, guessed_bounds
from byway.graph.matrices import undirected_matrix
from byway.graph.order.dissection import dissection_order
from byway.graph.order.hierarchy import Hierarchy, split_terminals
from byway.graph.pockets import Pockets, centres, find_pockets
from byway.hub.construction.memory_estimate import refuse_if_too_large, screen_for_small_separators
from byway.hub.construction.pocket_hubs import top_hubs
from byway.hub.format import Tolerance, tolerance_for
from byway.network.digraph import Digraph
from byway.runtime.arrays import Floats, Int32s
from byway.scheme import BuildJob

# The search for a detour bound may scan this many arcs for each of the failure's hubs, which keeps
# its work in proportion to the labels. Without a bound a failure needs more rules.
_ARCS_PER_HUB = 400
# Without small separators, those searches use all that they may. Past this many arcs in all they
# take long enough that it pays to see first whether the labels will fit.
_SLOW_BOUNDS = 1e9
_MOST_HUBS_IF_SEPARATORS_ARE_SMALL = 0.05  # As a share of the nodes.


class Direction(NamedTuple):
    """The graph as it is, or reversed."""

    along: Adjacency
    pockets: Pockets
    arc_failure: Int32s
    """The failure that each arc of `along` is."""


class Failures(NamedTuple):
    """By failure: nodes first and then, if they are labelled, arcs in the forward order."""

    detour_bound: Floats
    complete_from: Int32s
    """Hubs from this depth get rules for every route; others only where the bound won't do."""
    owner: Int32s
    """The failure that stores this one's rules. A symmetric graph's opposite arcs share."""


@dataclass(frozen=True)
class Plan:
    tolerance: Tolerance
    symmetric: bool
    hierarchy: Hierarchy
    twin: Int32s
    """By node: the other node of its terminal, or itself."""
    forward: Direction
    backward: Direction
    failures: Failures
    row_failure: Int32s
    """The failure of each vertex, and then of each arc. A vertex's is the node that arcs leave."""

    @property
    def directions(self) -> int:
        """How many trees a hub needs: one serves both ways in a symmetric graph."""
        return 1 if self.symmetric else 2

    @property
    def digest(self) -> bytes:
        """Stands for the one choice that the graph and the options leave open: the order."""
        return xxhash.xxh3_64_digest(self.row_failure.data)


def make_plan(graph: Digraph, job: BuildJob, try_out: Callable[[Plan], None] | None = None) -> Plan:
    """If the plan will be slow to finish, `try_out` first gets a rough one, which it may refuse."""
    n = graph.vertex_count
    tails, heads, weights = graph.arcs()
    tolerance = tolerance_for(weights, job.epsilon)
    symmetric = graph.is_symmetric() and not graph.terminal.any()
    with job.progress.stage("Finding separators"):
        matrix = undirected_matrix(tails, heads, n)
        screen_for_small_separators(matrix, 2 - symmetric, job)
        order = dissection_order(matrix, job.workers)
        hierarchy, leaving, arriving = split_terminals(tails, heads, graph.terminal, order)
    refuse_if_too_large(hierarchy, 2 - symmetric, job)

    node_count = len(hierarchy.parent)
    twin = np.empty(node_count, np.int32)
    twin[leaving], twin[arriving] = arriving, leaving
    tails, heads = leaving[tails], arriving[heads]
    nodes = Digraph.from_arcs(node_count, tails, heads, tolerance.units.scaled(weights))
    forward, backward = _directions(nodes, job.arcs)
    rows = [leaving, _arc_failures(nodes, tails, heads)] if job.arcs else [leaving]
    around = Surroundings(
        forward.along,
        backward.along,
        forward.pockets,
        backward.pockets,
        forward.along.owners(),
        _ARCS_PER_HUB * (1 + hierarchy.depth),
        symmetric,
    )
    owner = np.arange(len(forward.pockets.start), dtype=np.int32)
    if symmetric and job.arcs:
        owner[node_count:] = np.maximum(owner[node_count:], backward.arc_failure)

    def plan_with(bound: Floats) -> Plan:
        failures = _failures(around, hierarchy, bound[owner], owner)
        return Plan(
            tolerance, symmetric, hierarchy, twin, forward, backward, failures, np.concatenate(rows)
        )

    owners = np.unique(owner)
    is_dense = hierarchy.depth.mean() > _MOST_HUBS_IF_SEPARATORS_ARE_SMALL * node_count
    if try_out is not None and is_dense and around.effort.mean() * len(owners) > _SLOW_BOUNDS:
        try_out(plan_with(guessed_bounds(around, owners, job.workers)))
    return plan_with(detour_bounds(around, owners, job.workers, job.progress))


def _directions(nodes: Digraph, arcs: bool) -> tuple[Direction, Direction]:
    outgoing, incoming = nodes.outgoing, nodes.incoming
    roots = centres(outgoing)
    tails, heads, _ = nodes.arcs()
    failing = slice(None if arcs else 0)
    return (
        Direction(
            outgoing,
            find_pockets(outgoing, incoming, roots, (tails[failing], heads[failing])),
            np.arange(nodes.arc_count, dtype=np.int32) + np.int32(nodes.vertex_count),
        ),
        Direction(
            incoming,
            find_pockets(incoming, outgoing, roots, (heads[failing], tails[failing])),
            _arc_failures(nodes, incoming.neighbor, incoming.owners()),
        ),
    )


def _arc_failures(nodes: Digraph, tails: Int32s, heads: Int32s) -> Int32s:
    return (nodes.vertex_count + nodes.arc_positions(tails, heads)).astype(np.int32)


def _failures(around: Surroundings, hierarchy: Hierarchy, bound: Floats, owner: Int32s) -> Failures:
    failing, depth = slice(len(owner) - len(hierarchy.parent)), hierarchy.depth
    complete_from = np.minimum(
        top_hubs(around.outgoing, around.forward, depth, around.outgoing.neighbor[failing]),
        top_hubs(around.incoming, around.backward, depth, around.arc_tail[failing]),
    )
    complete_from[bound == np.inf] = 0
    return Failures(bound, complete_from, owner)
