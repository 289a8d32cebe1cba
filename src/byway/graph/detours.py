"""The way round a failure, from a vertex before it to the vertices after it."""

import math
from typing import NamedTuple

from byway.graph.adjacency import Adjacency
from byway.graph.dijkstra import SearchSpace, relax, reset, settle, start
from byway.runtime.arrays import Bools, Floats
from byway.runtime.jit import lean_kernel

NOT_AN_EXIT = -1.0


class Exits(NamedTuple):
    """The vertices that a search round a failure must find."""

    via_failure: Floats
    """By vertex: its distance from the failure, or NOT_AN_EXIT."""
    total: int
    radius: float
    """The search need not go farther."""


@lean_kernel
def worst_detour(
    arcs: Adjacency,
    terminal: Bools,
    space: SearchSpace,
    failure: int,
    origin: int,
    exits: Exits,
    budget: int,
) -> tuple[float, int]:
    """Search from `origin` without a failure: a vertex, or an arc numbered after the vertices.

    Return the most by which an exit's distance passes its `via_failure`, and what is left of a
    budget of arcs to scan. That most is inf if an exit was not found.
    """
    failed_arc, sought, worst = failure - len(terminal), exits.total, 0.0
    front = start(space, origin)
    while front.queued and sought:
        front, v, reach = settle(space, front)
        if v < 0:
            break
        if exits.via_failure[v] != NOT_AN_EXIT:
            worst = max(worst, reach - exits.via_failure[v])
            sought -= 1
        if terminal[v] and v != origin:
            continue
        budget -= int(arcs.first[v + 1] - arcs.first[v])
        if budget < 0:
            break
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w, length = arcs.neighbor[arc], reach + arcs.weight[arc]
            is_open = w != failure and arc != failed_arc and length <= exits.radius
            if length < space.distance[w] and is_open:
                front = relax(space, front, w, length)
    reset(space, front)
    return (math.inf if sought else worst), budget
