"""The records of the vertices of branches."""

import math
from typing import Any, NamedTuple

import numpy as np

from byway.branches.records import FAR, NEAR, NONE, RECORD_TYPE, WAYPOINT_TYPE
from byway.graph.dominators import preorder_intervals
from byway.runtime.arrays import AnyArray, Floats, Int32s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, lean_kernel


class Forest(NamedTuple):
    """The branches. All but `order` are by vertex, and a missing arc has the weight inf."""

    order: Int32s
    parent: Int32s
    far: Int32s
    up: Floats
    down: Floats
    """The weights of the arcs to and from the parent."""
    to_far: Floats
    from_far: Floats
    """For the last vertex of a run, the weights of its arcs to and from the far end."""


class Described(NamedTuple):
    records: AnyArray
    """By place."""
    waypoints: AnyArray
    record_of: Int32s
    ends: Int32s
    """By vertex: the near and the far end of its branch."""
    tops: Int32s
    """By branch: its vertex next to the near end."""


def describe(forest: Forest, scale: float) -> Described:
    """Make the records. This extends the forest's `far` and its legs to every vertex of a run."""
    order, parent = forest.order, forest.parent
    above = np.where(parent[parent] == NONE, NONE, parent).astype(np.int32)
    place, size = preorder_intervals(order, above)
    heavy, waypoints = np.full(len(parent), NONE, np.int32), np.zeros(len(parent), np.int32)
    _choose_heavy_children(forest, above, size, heavy, waypoints)
    tops = order[above[order] == NONE]
    vertex = np.empty_like(order)
    vertex[place[order]] = order
    records = np.zeros(len(order), RECORD_TYPE)
    records["scale"], records["place"] = scale, np.arange(len(order))
    records["stop"], records["waypoints"] = records["place"] + size[vertex], waypoints[vertex]
    records["first_waypoint"] = np.cumsum(waypoints[vertex]) - waypoints[vertex]
    records["branch"] = np.repeat(np.arange(len(tops)), size[tops])
    ends = np.full((len(parent), 2), NONE, np.int32)
    ends[vertex, NEAR] = np.repeat(parent[tops], size[tops])
    ends[vertex, FAR] = np.repeat(forest.far[tops], size[tops])
    described = Described(records, np.zeros(waypoints.sum(), WAYPOINT_TYPE), place, ends, tops)
    _measure(forest, above, heavy, described)
    return described


@lean_kernel
def _choose_heavy_children(
    forest: Forest, above: Int32s, size: Int32s, heavy: Int32s, waypoints: Int32s
) -> None:
    """Take the next vertex of a run, or else the largest child, and count the waypoints."""
    for position in range(len(forest.order) - 1, -1, -1):
        v = forest.order[position]
        parent = above[v]
        if parent == NONE:
            continue
        if forest.far[v] != NONE:
            heavy[parent], forest.far[parent] = v, forest.far[v]
            forest.to_far[parent] = forest.down[v] + forest.to_far[v]
            forest.from_far[parent] = forest.up[v] + forest.from_far[v]
        elif forest.far[parent] == NONE and (
            heavy[parent] == NONE or size[v] > size[heavy[parent]]
        ):
            heavy[parent] = v
    for v in forest.order:
        waypoints[v] = 1 if above[v] == NONE else waypoints[above[v]] + (heavy[above[v]] != v)


@lean_kernel
def _measure(forest: Forest, above: Int32s, heavy: Int32s, described: Described) -> None:
    records, waypoints = described.records, described.waypoints
    for v in forest.order:
        own, up, down = records[described.record_of[v]], forest.up[v], forest.down[v]
        last = own.first_waypoint + int64(own.waypoints) - 1
        own.to_near, own.from_near, own.fork = up, down, NONE - 1
        own.to_far, own.from_far = forest.to_far[v], forest.from_far[v]
        if above[v] != NONE:
            parent = records[described.record_of[above[v]]]
            own.to_near, own.from_near = up + parent.to_near, down + parent.from_near
            if forest.far[v] == NONE:
                own.to_far, own.from_far = up + parent.to_far, down + parent.from_far
                own.fork = parent.fork
            for index in range(int64(own.waypoints)):
                inherited = parent.first_waypoint + min(index, int64(parent.waypoints) - 1)
                waypoints[own.first_waypoint + index] = waypoints[inherited]
        if forest.far[v] != NONE:
            own.fork = own.place
        if above[v] == NONE or heavy[above[v]] != v:
            waypoints[last].path = own.place
        _step_down(waypoints[last], own.place, up, down)


@inline_kernel
def _step_down(waypoint: Any, place: int, up: float, down: float) -> None:
    waypoint.place = place
    waypoint.up_missing += up == math.inf
    waypoint.down_missing += down == math.inf
    waypoint.up, waypoint.up_error = _added(waypoint.up, waypoint.up_error, up)
    waypoint.down, waypoint.down_error = _added(waypoint.down, waypoint.down_error, down)


@inline_kernel
def _added(total: float, error: float, weight: float) -> tuple[float, float]:
    if weight == math.inf:
        return total, error
    rounded = total + weight
    return rounded, error + (min(total, weight) - (rounded - max(total, weight)))
