"""How much harm each failure can do: its detour bound, and its pockets.

The bound covers routes whose ends are outside the pockets. With one end in a pocket and the other
outside it there is no route. Pockets are kept only where routes with both ends inside are as easy:
because no arc joins two of its vertices, or because its one way out is the failure, and the bound
takes in the turns inside. A failure with any other pocket has no bound.
"""

import math

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.detour_bounds import (
    NOT_AN_EXIT,
    Scratch,
    Surroundings,
    detour_bounds,
    new_scratch,
    worst_detour,
)
from byway.graph.pockets import Pockets, centres, find_pockets, least_in_subtrees
from byway.network.digraph import Digraph
from byway.planar.distance.format import HEADER_TYPE, IN, OUT, TERMINAL, WITHOUT_ARCS
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s
from byway.runtime.jit import lean_kernel
from byway.runtime.progress import Progress
from byway.scheme import BuildJob

# It is always safe to have no bound, so a search may give up. This keeps the work linear.
_MOST_ARCS_SEARCHED = 100_000


def label_headers(graph: Digraph, job: BuildJob) -> AnyArray:
    """Return each vertex's header, without its number."""
    n, terminals = graph.vertex_count, np.flatnonzero(graph.terminal)
    entered = np.arange(n)  # A terminal is two nodes, so that searches can ignore terminals.
    entered[terminals] = n + np.arange(len(terminals))
    tails, heads, weights = graph.arcs()
    nodes = Digraph.from_arcs(n + len(terminals), tails, entered[heads], weights)
    ways, roots, no_arcs = (nodes.outgoing, nodes.incoming), centres(nodes.outgoing), tails[:0]
    pockets = [
        find_pockets(ways[way], ways[1 - way], roots, (no_arcs, no_arcs)) for way in (OUT, IN)
    ]
    effort = np.full(nodes.vertex_count, _MOST_ARCS_SEARCHED, np.int32)
    around = Surroundings(*ways, pockets[OUT], pockets[IN], no_arcs, effort, nodes.is_symmetric())

    central = (pockets[OUT].number[:n] >= 0) & (pockets[IN].number[:n] >= 0) & ~graph.terminal
    kinds = [_pocket_kinds(ways[way], pockets[way]) for way in (OUT, IN)]
    simple = central & np.all([(bare | sealed)[:n] for bare, sealed in kinds], axis=0)
    bound = detour_bounds(around, _listed(simple), job.workers, job.progress)
    for way, (bare, sealed) in enumerate(kinds):
        inner = _listed(simple & (sealed & ~bare)[:n])
        _bound_inside((ways[way], ways[1 - way]), pockets[way], new_scratch(around), inner, bound)
    # Away from the centre there are no pockets, and the bound is over all pairs of neighbours.
    alone = np.arange(nodes.vertex_count, dtype=np.int32)
    none = Pockets(alone, np.zeros(len(alone), np.bool_), alone, alone + 1, alone, alone)
    others = _listed(~central & ~graph.terminal)
    plain = detour_bounds(
        around._replace(forward=none, backward=none), others, job.workers, Progress()
    )

    headers = np.zeros(n, HEADER_TYPE)
    headers["bound"] = np.where(graph.terminal, 0, np.minimum(bound, plain)[:n])
    headers["flags"] = TERMINAL * graph.terminal
    for way, node in ((OUT, entered), (IN, np.arange(n))):
        start = headers["pocket"][:, way, 0] = pockets[way].number[node]
        headers["pocket"][:, way, 1] = np.where(simple, pockets[way].stop[node], start)
        headers["flags"] |= kinds[way][0][:n] * np.uint8(WITHOUT_ARCS << way)
    return headers


def _listed(marked: Bools) -> Int32s:
    return np.flatnonzero(marked).astype(np.int32)


def _pocket_kinds(arcs: Adjacency, pockets: Pockets) -> tuple[Bools, Bools]:
    """Mark the pockets without arcs, and those whose one way out is their failure.

    Neither kind can be entered from a node that the centre does not reach.
    """
    tails = arcs.owners()
    heads = arcs.neighbor
    number, dominator = pockets.number, pockets.dominator
    inner, largest = np.flatnonzero(dominator >= 0), np.iinfo(np.int32).max

    def least_in_pocket(owners: AnyArray, values: AnyArray | int) -> Int32s:
        below, found = np.full((2, len(number)), largest, np.int32)
        np.minimum.at(below, owners, values)
        least_in_subtrees(pockets.order, dominator, below)
        np.minimum.at(found, dominator[inner], below[inner])
        return np.asarray(found)

    guarded = least_in_pocket(heads[number[tails] < 0], 0) > 0
    lowest, highest = least_in_pocket(tails, number[heads]), -least_in_pocket(tails, -number[heads])
    joined = np.zeros(len(number) + 1, np.bool_)  # The last is for the dominator -1.
    joined[dominator[tails][dominator[tails] == dominator[heads]]] = True
    joined[dominator[dominator[inner]]] = True
    return guarded & ~joined[:-1], guarded & (lowest >= number) & (highest < pockets.stop)


@lean_kernel
def _bound_inside(
    arcs: tuple[Adjacency, Adjacency],
    pockets: Pockets,
    scratch: Scratch,
    failures: Int32s,
    bound: Floats,
) -> None:
    """Raise each failure's bound to cover the turns from its pocket back into it."""
    along, against = arcs
    for failure in failures:
        start, stop, sought = pockets.start[failure], pockets.stop[failure], 0
        exits, budget = range(along.first[failure], along.first[failure + 1]), _MOST_ARCS_SEARCHED
        for arc in exits:
            if start < pockets.number[along.neighbor[arc]] < stop:
                scratch.via_failure[along.neighbor[arc]], sought = along.weight[arc], sought + 1
        for arc in range(against.first[failure], against.first[failure + 1]):
            origin = against.neighbor[arc]
            if start < pockets.number[origin] < stop and bound[failure] < math.inf:
                longest, budget = worst_detour(along, scratch, failure, origin, sought, budget)
                bound[failure] = max(bound[failure], longest - against.weight[arc])
        for arc in exits:
            scratch.via_failure[along.neighbor[arc]] = NOT_AN_EXIT
