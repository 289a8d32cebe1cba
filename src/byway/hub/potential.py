"""Intact distances to or from one fixed vertex, as the potential of an A* search."""

import math
from typing import NamedTuple

import numpy as np

from byway.branches.decoder import Ends, blocker_of, ends_of, total_length, within_branch
from byway.branches.records import NEAR, RowMap
from byway.hub import format as at
from byway.hub.decoder import intact_length, shared_hubs
from byway.hub.format import Preamble, Vertex, open_vertex
from byway.runtime.arrays import AnyArray, Bytes, Int32s, Int64s
from byway.runtime.intrinsics import prefetch_lines
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.scheme import NO_FAILURE, LabelTable

_LINES_FETCHED = 5


class Guide(NamedTuple):
    """A table of hub labels with its row map. With an empty one a search is Dijkstra's."""

    data: Bytes
    offsets: Int64s
    rows: Int32s
    records: AnyArray
    waypoints: AnyArray

    @classmethod
    def of(cls, table: LabelTable | None) -> "Guide":
        table = table or LabelTable(np.empty(0, np.uint8), np.empty(0, np.int64))
        row_map = table.row_map or RowMap.of(np.arange(len(table.offsets)), np.empty(0))
        return cls(table.data, table.offsets, *row_map[:3])


class Goal(NamedTuple):
    """Where a search is heading, with the labels of its ends opened once."""

    preamble: Preamble
    row: int
    backward: bool
    """Whether the search runs against the arcs, so that distances are from the goal."""
    ends: Ends
    near: Vertex
    far: Vertex
    scale: float


@inline_kernel
def open_goal(guide: Guide, row: int, backward: bool) -> Goal:
    preamble = at.read_preamble(guide.data, guide.offsets)
    intact = blocker_of(guide.rows, guide.records, NO_FAILURE)
    ends = ends_of(guide.rows, guide.records, row, intact, backward)
    near = open_vertex(guide.data, guide.offsets, preamble, ends.near)
    far = open_vertex(guide.data, guide.offsets, preamble, ends.near if ends.far < 0 else ends.far)
    return Goal(preamble, row, backward, ends, near, far, 10.0**preamble.tolerance.decimals)


@lean_kernel
def distance_left(guide: Guide, goal: Goal, row: int) -> float:
    """Return the exact distance between a vertex and the goal in the intact network."""
    intact = blocker_of(guide.rows, guide.records, NO_FAILURE)
    s, t = (goal.row, row) if goal.backward else (row, goal.row)
    best = within_branch(guide.rows, guide.records, guide.waypoints, s, t, intact)
    own = ends_of(guide.rows, guide.records, row, intact, not goal.backward)
    for end, leg in ((own.near, own.near_leg), (own.far, own.far_leg)):
        if leg == math.inf:
            continue
        vertex = open_vertex(guide.data, guide.offsets, goal.preamble, end)
        for other, goal_leg in ((goal.near, goal.ends.near_leg), (goal.far, goal.ends.far_leg)):
            if goal_leg < math.inf:
                source, target = (other, vertex) if goal.backward else (vertex, other)
                shared = shared_hubs(guide.data, source, target)
                core = intact_length(guide.data, goal.preamble, source, target, shared) / goal.scale
                best = min(
                    best, total_length(leg + goal_leg, core, max(own.scale, goal.ends.scale))
                )
    return best


@inline_kernel
def fetch_label(guide: Guide, row: int) -> None:
    """Start to load what `distance_left` will read."""
    prefetch_lines(guide.data, guide.offsets[guide.rows[row, NEAR]], _LINES_FETCHED)
