"""The worst local detour round each failure.

A route through a failure enters from some last node outside its backward pocket, and leaves by some
first node outside its forward pocket. The *detour bound* is the most that going round the failure
adds between any such two. So it bounds what the failure adds to any route whose ends are outside
the pockets, however long the route is.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.detours import NOT_AN_EXIT, Exits, worst_detour
from byway.graph.dijkstra import SearchSpace, new_space, relax, reset, settle, start
from byway.hub.build.pockets import Pockets
from byway.runtime.arrays import Bools, Floats, Int32s
from byway.runtime.jit import lean_kernel

# A search gives up after scanning this many arcs for each of the failure's hubs, which keeps the
# work in proportion to the labels. The bound is then inf: safe, at the price of more rules.
_ARCS_PER_HUB = 400


class Surroundings(NamedTuple):
    outgoing: Adjacency
    incoming: Adjacency
    forward: Pockets
    backward: Pockets
    arc_tail: Int32s
    depth: Int32s
    terminal: Bools
    symmetric: bool


class _Ends(NamedTuple):
    """The nodes just outside a pocket, and how far each is from the failure."""

    node: Int32s
    distance: Floats


class _Scratch(NamedTuple):
    space: SearchSpace
    entries: _Ends
    exits: _Ends
    via_failure: Floats


def new_bound_scratch(surroundings: Surroundings) -> _Scratch:
    """Return scratch space that one thread can use for any number of failures."""
    n = len(surroundings.depth)
    return _Scratch(
        new_space(n, len(surroundings.outgoing.neighbor) + 1),
        _Ends(np.empty(n, np.int32), np.empty(n)),
        _Ends(np.empty(n, np.int32), np.empty(n)),
        np.full(n, NOT_AN_EXIT),
    )


@lean_kernel
def find_bounds(around: Surroundings, scratch: _Scratch, failures: Int32s, bound: Floats) -> None:
    """Set `bound` at each of `failures`, leaving inf where no bound is found."""
    n = len(around.depth)
    for failure in failures:
        tail = head = failure
        weight = 0.0
        if failure >= n:
            tail, head = around.arc_tail[failure - n], around.outgoing.neighbor[failure - n]
            weight = around.outgoing.weight[failure - n]
        if around.forward.number[head] >= 0 and around.backward.number[tail] >= 0:
            bound[failure] = _bound(around, scratch, failure, tail, head, weight)


@lean_kernel
def _bound(
    around: Surroundings, scratch: _Scratch, failure: int, tail: int, head: int, weight: float
) -> float:
    budget = _ARCS_PER_HUB * (1 + min(around.depth[tail], around.depth[head]))
    entries, exits = scratch.entries, scratch.exits
    exit_count = _leave_pocket(
        around.outgoing, around.forward, scratch, failure, head, budget, exits
    )
    if exit_count == 0:
        return 0.0
    entry_count = _leave_pocket(
        around.incoming, around.backward, scratch, failure, tail, budget, entries
    )
    if exit_count < 0 or entry_count < 0:
        return math.inf
    worst = 0.0
    for entry in range(entry_count):
        # With symmetry the entries are the exits, and each pair needs one scratch.
        first_exit = entry + 1 if around.symmetric and tail == head else 0
        for position in range(first_exit, exit_count):
            scratch.via_failure[exits.node[position]] = exits.distance[position]
        sought = Exits(scratch.via_failure, exit_count - first_exit, math.inf)
        longest, budget = worst_detour(
            around.outgoing,
            around.terminal,
            scratch.space,
            failure,
            entries.node[entry],
            sought,
            budget,
        )
        for position in range(first_exit, exit_count):
            scratch.via_failure[exits.node[position]] = NOT_AN_EXIT
        worst = max(worst, longest - weight - entries.distance[entry])
        budget -= exit_count
        if worst == math.inf:
            break
    return worst


@lean_kernel
def _leave_pocket(
    arcs: Adjacency,
    pockets: Pockets,
    scratch: _Scratch,
    failure: int,
    origin: int,
    budget: int,
    ends: _Ends,
) -> int:
    """List the first nodes outside the pocket on the way from `origin`. Return how many, or -1."""
    space, first, stop = scratch.space, pockets.start[failure], pockets.stop[failure]
    found, front = 0, start(space, origin)
    while front.queued:
        front, node, reach = settle(space, front)
        if node < 0:
            break
        if not first <= pockets.number[node] < stop:
            ends.node[found], ends.distance[found] = node, reach
            found += 1
            continue
        budget -= int(arcs.first[node + 1] - arcs.first[node])
        if budget < 0:
            found = -1
            break
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other, length = arcs.neighbor[arc], reach + arcs.weight[arc]
            leads_nowhere = pockets.dead_end[other] and first <= pockets.number[other] < stop
            if length < space.distance[other] and not leads_nowhere:
                front = relax(space, front, other, length)
    reset(space, front)
    return found
