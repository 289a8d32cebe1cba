"""Harmless failures: those that lengthen no distance by more than a few units.

The *toll* of f is the most that it costs to go round f, from any vertex before it to any after it.
A route passes f at most once, so the intact distance plus the toll is an upper bound. Nothing else
need be stored for a failure with a small toll, and at coarse scales most are such.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.heap import Heap, new_heap, pop, push
from byway.network.digraph import Adjacency
from byway.planar.distance.budget import MAX_TOLL, Units, level_of
from byway.planar.distance.format import HARMFUL
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s
from byway.runtime.jit import kernel, lean_kernel

# It is always safe to call a failure harmful, so a search may give up. This keeps the work linear.
_MAX_ARCS_SEARCHED = 4096


class _Search(NamedTuple):
    distance: Floats
    exit_length: Floats
    """The length of the arc from the failure to each vertex, or -1."""
    touched: Int32s
    heap: Heap


@kernel
def find_tolls(
    outgoing: Adjacency, incoming: Adjacency, terminal: Bools, units: Units, start: int, stop: int
) -> Int64s:
    """Return the toll in levels, or HARMFUL, of each vertex from `start` to `stop`."""
    n, room = len(terminal), _MAX_ARCS_SEARCHED + 1
    search = _Search(np.full(n, np.inf), np.full(n, -1.0), np.empty(room, np.int32), new_heap(room))
    tolls = np.zeros(stop - start, np.int64)
    most = MAX_TOLL * units.loose * units.unit
    for failure in range(start, stop):
        if not terminal[failure]:
            toll = _toll(search, outgoing, incoming, terminal, failure, most)
            tolls[failure - start] = level_of(int(toll), units.unit) if toll <= most else HARMFUL
    return tolls


@lean_kernel
def _toll(
    search: _Search,
    outgoing: Adjacency,
    incoming: Adjacency,
    terminal: Bools,
    failure: int,
    most: int,
) -> float:
    """Return the toll, or something above `most`."""
    exits = range(outgoing.first[failure], outgoing.first[failure + 1])
    toll = longest_exit = 0.0
    for arc in exits:
        search.exit_length[outgoing.neighbor[arc]] = outgoing.weight[arc]
        longest_exit = max(longest_exit, outgoing.weight[arc])
    for arc in range(incoming.first[failure], incoming.first[failure + 1]):
        if toll <= most:
            source, entry = incoming.neighbor[arc], incoming.weight[arc]
            radius = entry + longest_exit + most
            toll = max(
                toll, _way_round(search, outgoing, terminal, source, failure, radius) - entry
            )
    for arc in exits:
        search.exit_length[outgoing.neighbor[arc]] = -1
    return toll


@lean_kernel
def _way_round(
    search: _Search, arcs: Adjacency, terminal: Bools, source: int, failure: int, radius: float
) -> float:
    """Return the most that an exit's distance without the failure exceeds the exit's own arc."""
    distance, exit_length, touched, heap = search
    missing = arcs.first[failure + 1] - arcs.first[failure]
    distance[source], touched[0] = 0, source
    size, count, searched, worst = push(heap, 0, 0.0, source), 1, 0, 0.0
    while size and missing:
        length, v = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if length > distance[v]:
            continue
        if exit_length[v] >= 0:
            worst = max(worst, length - exit_length[v])
            missing -= 1
        if terminal[v] and v != source:
            continue
        searched += arcs.first[v + 1] - arcs.first[v]
        if searched > _MAX_ARCS_SEARCHED:
            break
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w, further = arcs.neighbor[arc], length + arcs.weight[arc]
            if w != failure and further <= radius and further < distance[w]:
                distance[w], touched[count] = further, w
                size, count = push(heap, size, further, w), count + 1
    for v in touched[:count]:
        distance[v] = np.inf
    return np.inf if missing else worst
