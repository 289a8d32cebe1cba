"""The worst local detour round each failure.

A route through a failure enters from some last node outside its backward pocket, and leaves by some
first node outside its forward pocket. The *detour bound* is the most that going round the failure
adds between any such two. So it bounds what the failure adds to any route whose ends are outside
the pockets, however long the route is.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.dijkstra import SearchSpace, new_space, relax, reset, settle, start
from byway.graph.pockets import Pockets
from byway.runtime.arrays import Floats, Int32s
from byway.runtime.intrinsics import CACHE_LINE, int64, prefetch, uint32
from byway.runtime.jit import lean_kernel
from byway.runtime.parallel import run_tasks, spans
from byway.runtime.progress import Progress

NOT_AN_EXIT = -1.0
_FAILURES_PER_TASK = 2048
# Ctrl-C waits for a task, so its failures should together scan at most this many arcs.
_EFFORT_PER_TASK = 1e8
_SAMPLE_OF_FAILURES = 32


class Surroundings(NamedTuple):
    outgoing: Adjacency
    incoming: Adjacency
    forward: Pockets
    backward: Pockets
    arc_tail: Int32s
    effort: Int32s
    """By node: how many arcs a search may scan. Past that the bound is inf, which is safe."""
    symmetric: bool


class _Ends(NamedTuple):
    """The nodes just outside a pocket, and how far each is from the failure."""

    node: Int32s
    distance: Floats


class Scratch(NamedTuple):
    space: SearchSpace
    entries: _Ends
    exits: _Ends
    via_failure: Floats
    """By node: its distance from the failure if it is an exit still sought, or NOT_AN_EXIT."""


def detour_bounds(
    around: Surroundings, failures: Int32s, workers: int, progress: Progress
) -> Floats:
    """Return the bound of each failure, nodes and then arcs. It is inf but at `failures`."""
    bound, local = np.full(len(around.forward.start), np.inf), threading.local()

    def measure(span: tuple[int, int]) -> int:
        if not hasattr(local, "scratch"):
            local.scratch = new_scratch(around)
        _find_bounds(around, local.scratch, failures[slice(*span)], bound)
        return span[1] - span[0]

    size = int(np.clip(_EFFORT_PER_TASK / around.effort.max(initial=1), 16, _FAILURES_PER_TASK))
    with progress.stage("Measuring detours", len(failures)) as advance:
        for done in run_tasks(measure, spans(len(failures), size), workers):
            advance(done)
    return bound


def guessed_bounds(around: Surroundings, failures: Int32s, workers: int) -> Floats:
    """Measure a few nodes' and a few arcs' bounds, and hand those out in turn to all of their kind.

    These are no bounds. They only show how large the labels would be.
    """
    guess, n = np.full(len(around.forward.start), np.inf), len(around.effort)
    for kind in failures[failures < n], failures[failures >= n]:
        sample = kind[:: 1 + len(kind) // _SAMPLE_OF_FAILURES].copy()
        measured = detour_bounds(around, sample, workers, Progress())[sample]
        guess[kind] = np.resize(measured, len(kind))
    return guess


def new_scratch(surroundings: Surroundings) -> Scratch:
    """Return scratch space that one thread can use for any number of failures."""
    n = len(surroundings.effort)
    return Scratch(
        new_space(n, len(surroundings.outgoing.neighbor) + 1),
        _Ends(np.empty(n, np.int32), np.empty(n)),
        _Ends(np.empty(n, np.int32), np.empty(n)),
        np.full(n, NOT_AN_EXIT),
    )


@lean_kernel
def _find_bounds(around: Surroundings, scratch: Scratch, failures: Int32s, bound: Floats) -> None:
    """Set `bound` at each of `failures`, leaving inf where no bound is found."""
    n = len(around.effort)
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
    around: Surroundings, scratch: Scratch, failure: int, tail: int, head: int, weight: float
) -> float:
    budget = int64(min(around.effort[tail], around.effort[head]))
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
        # With symmetry the entries are the exits, and each pair needs one search.
        first_exit = entry + 1 if around.symmetric and tail == head else 0
        for position in range(first_exit, exit_count):
            scratch.via_failure[exits.node[position]] = exits.distance[position]
        origin, sought = entries.node[entry], exit_count - first_exit
        longest, budget = worst_detour(around.outgoing, scratch, failure, origin, sought, budget)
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
    scratch: Scratch,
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


@lean_kernel
def worst_detour(
    arcs: Adjacency,
    scratch: Scratch,
    failure: int,
    origin: int,
    sought: int,
    budget: int,
) -> tuple[float, int]:
    """Search from `origin` without a failure: a vertex, or an arc numbered after the vertices.

    Return the most by which the distance of any of the `sought` exits passes its `via_failure`, and
    what is left of a budget of arcs to scan. That most is inf if an exit was not found.
    """
    space, worst = scratch.space, 0.0
    failed_arc = failure - len(space.distance)
    front = start(space, origin)
    while front.queued and sought:
        front, v, reach = settle(space, front)
        if v < 0:
            break
        if scratch.via_failure[v] != NOT_AN_EXIT:
            worst = max(worst, reach - scratch.via_failure[v])
            sought -= 1
        budget -= int(arcs.first[v + 1] - arcs.first[v])
        if budget < 0:
            break
        soon = uint32(space.heap.items[0])
        for arc in range(arcs.first[soon], arcs.first[soon + 1], CACHE_LINE // 8):
            prefetch(arcs.neighbor, arc)
            prefetch(arcs.weight, arc)
        for arc in range(uint32(arcs.first[v]), uint32(arcs.first[v + 1])):
            w, length = arcs.neighbor[arc], reach + arcs.weight[arc]
            if length < space.distance[uint32(w)] and w != failure and arc != failed_arc:
                front = relax(space, front, w, length)
    reset(space, front)
    return (math.inf if sought else worst), budget
