"""The worst local detour round each failure.

A route through a failure enters from some last node outside its backward pocket, and leaves by some
first node outside its forward pocket. The *detour* is the most that going round the failure adds
between any such two. So it bounds what the failure adds to any route whose ends are outside the
pockets, however long the route is.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.heap import Heap, pop, push
from byway.hub.build.pockets import Pockets
from byway.network.digraph import Adjacency
from byway.runtime.arrays import Floats, Int32s
from byway.runtime.jit import inline_kernel, lean_kernel

# A search gives up after scanning this many arcs for each of the failure's hubs, which keeps the
# work in proportion to the labels. The detour is then inf: safe, at the price of more rules.
_ARCS_PER_HUB = 400


class Surroundings(NamedTuple):
    outgoing: Adjacency
    incoming: Adjacency
    forward: Pockets
    backward: Pockets
    arc_tail: Int32s
    depth: Int32s
    symmetric: bool


class _Ends(NamedTuple):
    """The nodes just outside a pocket, and how far each is from the failure."""

    node: Int32s
    distance: Floats


class _Search(NamedTuple):
    distance: Floats
    """inf between searches."""
    visited: Int32s
    heap: Heap
    entries: _Ends
    exits: _Ends
    via_failure: Floats
    """By node: its distance from the failure if it is an exit still sought, else -1."""


def new_search(surroundings: Surroundings) -> _Search:
    """Return scratch space that one thread can use for any number of failures."""
    n = len(surroundings.depth)
    room = len(surroundings.outgoing.neighbor) + 2
    return _Search(
        np.full(n, np.inf),
        np.empty(n, np.int32),
        Heap(np.empty(room), np.empty(room, np.int32)),
        _Ends(np.empty(n, np.int32), np.empty(n)),
        _Ends(np.empty(n, np.int32), np.empty(n)),
        np.full(n, -1.0),
    )


@lean_kernel
def find_detours(around: Surroundings, search: _Search, failures: Int32s, detour: Floats) -> None:
    """Set `detour` at each of `failures`, leaving inf where no bound is found."""
    n = len(around.depth)
    for failure in failures:
        tail = head = failure
        weight = 0.0
        if failure >= n:
            tail, head = around.arc_tail[failure - n], around.outgoing.neighbor[failure - n]
            weight = around.outgoing.weight[failure - n]
        if around.forward.number[head] >= 0 and around.backward.number[tail] >= 0:
            detour[failure] = _worst_detour(around, search, failure, tail, head, weight)


@lean_kernel
def _worst_detour(
    around: Surroundings, search: _Search, failure: int, tail: int, head: int, weight: float
) -> float:
    budget = _ARCS_PER_HUB * (1 + min(around.depth[tail], around.depth[head]))
    entries, exits = search.entries, search.exits
    exit_count = _leave_pocket(
        around.outgoing, around.forward, search, failure, head, budget, exits
    )
    if exit_count == 0:
        return 0.0
    entry_count = _leave_pocket(
        around.incoming, around.backward, search, failure, tail, budget, entries
    )
    if exit_count < 0 or entry_count < 0:
        return math.inf
    worst = 0.0
    for entry in range(entry_count):
        # With symmetry the entries are the exits, and each pair needs one search.
        first_exit = entry + 1 if around.symmetric and tail == head else 0
        for place in range(first_exit, exit_count):
            search.via_failure[exits.node[place]] = exits.distance[place]
        longest, budget = _go_round(
            around.outgoing, search, failure, entries.node[entry], exit_count - first_exit, budget
        )
        for place in range(first_exit, exit_count):
            search.via_failure[exits.node[place]] = -1
        worst = max(worst, longest - weight - entries.distance[entry])
        budget -= exit_count
        if worst == math.inf:
            break
    return worst


@lean_kernel
def _leave_pocket(
    arcs: Adjacency,
    pockets: Pockets,
    search: _Search,
    failure: int,
    origin: int,
    budget: int,
    ends: _Ends,
) -> int:
    """List the first nodes outside the pocket on the way from `origin`. Return how many, or -1."""
    distance, heap = search.distance, search.heap
    start, stop = pockets.start[failure], pockets.stop[failure]
    distance[origin], search.visited[0] = 0, origin
    seen, found, size = 1, 0, push(heap, 0, 0.0, origin)
    while size > 0:
        reach, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if reach > distance[node]:
            continue
        if not start <= pockets.number[node] < stop:
            ends.node[found], ends.distance[found] = node, reach
            found += 1
            continue
        budget -= arcs.first[node + 1] - arcs.first[node]
        if budget < 0:
            found = -1
            break
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other, length = arcs.neighbor[arc], reach + arcs.weight[arc]
            leads_nowhere = pockets.dead_end[other] and start <= pockets.number[other] < stop
            if length < distance[other] and not leads_nowhere:
                seen = _reach(search, seen, other, length)
                size = push(heap, size, length, other)
    _forget(search, seen)
    return found


@lean_kernel
def _go_round(
    arcs: Adjacency, search: _Search, failure: int, origin: int, sought: int, budget: int
) -> tuple[float, int]:
    """Search from `origin` without the failure until `sought` exits are found.

    Return the most by which an exit's distance passes its `via_failure`, and the budget left.
    """
    distance, heap = search.distance, search.heap
    failed_arc = failure - len(distance)
    distance[origin], search.visited[0] = 0, origin
    seen, longest, size = 1, 0.0, push(heap, 0, 0.0, origin)
    while size > 0 and sought > 0:
        reach, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if reach > distance[node]:
            continue
        if search.via_failure[node] >= 0:
            longest = max(longest, reach - search.via_failure[node])
            sought -= 1
        budget -= arcs.first[node + 1] - arcs.first[node]
        if budget < 0:
            break
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other, length = arcs.neighbor[arc], reach + arcs.weight[arc]
            if length < distance[other] and other != failure and arc != failed_arc:
                seen = _reach(search, seen, other, length)
                size = push(heap, size, length, other)
    _forget(search, seen)
    return (longest if sought == 0 else math.inf), budget


@inline_kernel
def _reach(search: _Search, seen: int, node: int, length: float) -> int:
    """Lower a node's distance, and return the new count of nodes seen."""
    if search.distance[node] == math.inf:
        search.visited[seen] = node
        seen += 1
    search.distance[node] = length
    return seen


@lean_kernel
def _forget(search: _Search, seen: int) -> None:
    for place in range(seen):
        search.distance[search.visited[place]] = math.inf
