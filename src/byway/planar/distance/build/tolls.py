"""Harmless failures: those that lengthen no distance by more than a few units.

The *toll* of f is the most that it costs to go round f, from any vertex before it to any after it.
A route passes f at most once, so the intact distance plus the toll is an upper bound. Nothing else
need be stored for a failure with a small toll, and at coarse scales most are such.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.detours import NOT_AN_EXIT, Exits, worst_detour
from byway.graph.dijkstra import SearchSpace, new_space
from byway.planar.distance.budget import MAX_TOLL, Units, level_of
from byway.planar.distance.format import HARMFUL
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.runtime.jit import kernel, lean_kernel

# It is always safe to call a failure harmful, so a search may give up. This keeps the work linear.
_MAX_ARCS_SEARCHED = 4096


class _Scratch(NamedTuple):
    space: SearchSpace
    exit_length: Floats
    """The length of the arc from the failure to each vertex, or NOT_AN_EXIT."""


@kernel
def find_tolls(
    outgoing: Adjacency, incoming: Adjacency, terminal: Bools, units: Units, start: int, stop: int
) -> Int64s:
    """Return the toll in levels, or HARMFUL, of each vertex from `start` to `stop`."""
    n, room = len(terminal), _MAX_ARCS_SEARCHED + 1
    search = _Scratch(new_space(n, room), np.full(n, NOT_AN_EXIT))
    tolls = np.zeros(stop - start, np.int64)
    most = MAX_TOLL * units.loose * units.unit
    for failure in range(start, stop):
        if not terminal[failure]:
            toll = _toll(search, outgoing, incoming, terminal, failure, most)
            tolls[failure - start] = level_of(int(toll), units.unit) if toll <= most else HARMFUL
    return tolls


@lean_kernel
def _toll(
    search: _Scratch,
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
            sought = Exits(search.exit_length, len(exits), radius)
            longest, _ = worst_detour(
                outgoing, terminal, search.space, failure, source, sought, _MAX_ARCS_SEARCHED
            )
            toll = max(toll, longest - entry)
    for arc in exits:
        search.exit_length[outgoing.neighbor[arc]] = NOT_AN_EXIT
    return toll
