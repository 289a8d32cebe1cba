"""Intact distances to or from one fixed vertex, as the potential of an A* search."""

from typing import NamedTuple

from byway.hub import format as at
from byway.hub.decoder import least_sum, shared_hubs
from byway.hub.format import Layout, Vertex, open_vertex
from byway.runtime.arrays import Bytes, Int64s
from byway.runtime.intrinsics import prefetch_lines
from byway.runtime.jit import inline_kernel

_LINES_FETCHED = 5


class Goal(NamedTuple):
    """Where a search is heading, with its label opened once."""

    layout: Layout
    vertex: Vertex
    backward: bool
    """Whether the search runs against the arcs, so that distances are from the goal."""
    scale: float


@inline_kernel
def open_goal(data: Bytes, offsets: Int64s, row: int, backward: bool) -> Goal:
    if offsets[0] != at.PREAMBLE_SIZE:
        raise IndexError
    layout = at.read_layout(data)
    return Goal(
        layout, open_vertex(data, offsets, layout, row), backward, 10.0**layout.tolerance.decimals
    )


@inline_kernel
def distance_left(data: Bytes, offsets: Int64s, goal: Goal, row: int) -> float:
    """Return the exact distance between a vertex and the goal in the intact network."""
    vertex = open_vertex(data, offsets, goal.layout, row)
    source, target = (goal.vertex, vertex) if goal.backward else (vertex, goal.vertex)
    shared = shared_hubs(data, source, target)
    return least_sum(data, goal.layout, source.to_hub, target.from_hub, shared) / goal.scale


@inline_kernel
def fetch_label(data: Bytes, offsets: Int64s, row: int) -> None:
    """Start to load what `distance_left` will read."""
    prefetch_lines(data, offsets[row], _LINES_FETCHED)
