"""Canonical paths, chosen by good and bad crosses (the paper's lem:canonical_exists).

Given are *requests*: each to get from a vertex of some interval of a separator path to a step of
the track. Each is granted a canonical path that starts no earlier on the interval, ends no later on
the track, and costs under two units more than the request's shortest walk. Costs here count from
the start of the interval's path, so that travel along it is free too.

Requests that cost about the same are put in order, and their walks are compared. Two that meet make
a *good cross* if the start of the later one and the end of the earlier one together cost little,
and that path then serves all the requests between them. Walks that cross badly at one vertex have
ends that differ by a unit each, so a vertex is on O(1 / epsilon^2) paths of one interval.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import Measures, level_of
from byway.planar.distance.construction.balls import Ball
from byway.planar.distance.construction.off_path.sorting import row_order
from byway.runtime.arrays import Int32s, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.jit import kernel, lean_kernel


class Requests(NamedTuple):
    """Requests, one at each position."""

    interval: Int64s
    rank: Int64s
    """Rises along the interval."""
    start: Int64s
    step: Int64s


class CanonicalPaths(NamedTuple):
    """Path p is ``vertices[first[p]:first[p + 1]]``, and reaches its last step at `cost[p]`."""

    first: Int64s
    vertices: Int64s
    cost: Int64s
    granted: Int64s
    """The path of each request."""


class Tracer(NamedTuple):
    """Room to follow a shortest walk."""

    walk: Int32s
    next_arc: Int32s
    seen: Int64s
    """The number of the last search that saw each vertex. The last position counts the searches."""


@kernel
def new_tracer(count: int) -> Tracer:
    return Tracer(
        np.empty(count, np.int32), np.empty(count, np.int32), np.zeros(count + 1, np.int64)
    )


@lean_kernel
def trace(
    ball: Ball, costs: Int64s, tracer: Tracer, v: int, step: int, inside: tuple[int, int]
) -> int:
    """Follow a shortest path from v to a step, and return how many vertices `tracer.walk` has.

    It ends on the track, or at the first copy outside a range. It must be able to back up,
    because arcs of length 0 can lead in circles.
    """
    ahead, (walk, next_arc, seen) = ball.ahead, tracer
    seen[-1] += 1
    walk[0], next_arc[0], seen[v] = v, ahead.first[v], seen[-1]
    depth = 0
    while inside[0] <= ball.copy[v] < inside[1] and (v > step or costs[v, step] != -ball.along[v]):
        arc = next_arc[depth]
        next_arc[depth] += 1
        if arc == ahead.first[v + 1]:
            depth -= 1
        else:
            w = ahead.neighbor[arc]
            if seen[w] != seen[-1] and costs[v, step] == costs[w, step] + int(ahead.weight[arc]):
                depth += 1
                walk[depth], next_arc[depth], seen[w] = w, ahead.first[w], seen[-1]
        v = walk[depth]
    return depth + 1


class _Walks(NamedTuple):
    """The shortest walks of the requests that none of their bucket outdoes, in the track's order.

    Walk k is ``vertices[first[k]:first[k + 1]]``.
    """

    step: Int64s
    first: Int64s
    vertices: Int64s


class _Crossing(NamedTuple):
    """What it takes to tell the good crosses of a bucket's walks."""

    walks: _Walks
    costs: Int64s
    along: Int64s
    position: Int64s
    """By vertex, where it is on the early walk, or -1."""
    affordable: int


@kernel
def choose_paths(
    ball: Ball, costs: Int64s, measures: Measures, requests: Requests
) -> CanonicalPaths:
    """Grant every request a path."""
    count = len(requests.start)
    keys = np.empty((count, 4), np.int64)
    for request in range(count):
        v, step = requests.start[request], requests.step[request]
        keys[request, 0] = requests.interval[request]
        keys[request, 2] = -requests.rank[request]
        keys[request, 3] = step
        keys[request, 1] = level_of(ball.along[v] + costs[v, step], measures)
    order = row_order(keys)
    first, cost, granted = np.zeros(count + 1, np.int64), np.empty_like(order), np.empty_like(order)
    paths = CanonicalPaths(first, np.empty(0, np.int64), cost, granted)
    tracer, position = new_tracer(len(costs)), np.full(len(costs), -1, np.int64)
    chosen = start = 0
    for stop in range(1, count + 1):
        interval, level = keys[order[start], 0], keys[order[start], 1]
        if stop < count and keys[order[stop], 0] == interval and keys[order[stop], 1] == level:
            continue
        bucket, start = order[start:stop], stop
        walks = _walks(ball, costs, tracer, requests, bucket, granted)
        vertices = with_room(
            paths.vertices, first[chosen], first[chosen] + 2 * walks.first[-1] + len(costs)
        )
        paths, path_of = CanonicalPaths(first, vertices, cost, granted), np.empty_like(bucket)
        crossing = _Crossing(
            walks, costs, ball.along, position, (level + measures.loose) * measures.unit
        )
        chosen = _merge(crossing, paths, chosen, path_of)
        for request in bucket:
            granted[request] = path_of[granted[request]]
    return CanonicalPaths(first[: chosen + 1], paths.vertices, cost[:chosen], granted)


@kernel
def _walks(
    ball: Ball, costs: Int64s, tracer: Tracer, requests: Requests, bucket: Int64s, walk_of: Int64s
) -> _Walks:
    """Take a bucket's requests, latest start first. Note for each a walk that serves it."""
    kept, count = np.empty_like(bucket), 0
    for request in bucket:
        if count == 0 or requests.step[request] < requests.step[kept[count - 1]]:
            kept[count] = request
            count += 1
        walk_of[request] = count
    for request in bucket:
        walk_of[request] = count - walk_of[request]
    step, first = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    vertices = np.empty(0, np.int64)
    for walk in range(count):
        request = kept[count - 1 - walk]
        step[walk] = requests.step[request]
        size = trace(ball, costs, tracer, requests.start[request], step[walk], (0, 1 << 31))
        first[walk + 1] = first[walk] + size
        vertices = with_room(vertices, first[walk], first[walk + 1])
        for at in range(size):
            vertices[first[walk] + at] = tracer.walk[at]
    return _Walks(step, first, vertices)


@lean_kernel
def _merge(crossing: _Crossing, paths: CanonicalPaths, chosen: int, path_of: Int64s) -> int:
    """Join each walk in turn to the last that crosses it well. Return the new count of paths."""
    walks, position = crossing.walks, crossing.position
    first, vertices, count = walks.first, walks.vertices, len(walks.step)
    early = 0
    while early < count:
        for at in range(first[early], first[early + 1]):
            position[vertices[at]] = at
        late, meeting, cost = _last_good_cross(crossing, early)
        size = paths.first[chosen]
        for at in range(first[late], meeting):
            paths.vertices[size], size = vertices[at], size + 1
        for at in range(position[vertices[meeting]], first[early + 1]):
            paths.vertices[size], size = vertices[at], size + 1
        paths.first[chosen + 1], paths.cost[chosen] = size, cost
        for at in range(first[early], first[early + 1]):
            position[vertices[at]] = -1
        for walk in range(early, late + 1):
            path_of[walk] = chosen
        # Going on from the late walk, not after it, is what bounds the paths that share its start.
        early, chosen = late if early < late < count - 1 else late + 1, chosen + 1
    return chosen


@lean_kernel
def _last_good_cross(crossing: _Crossing, early: int) -> tuple[int, int, int]:
    """Return that walk, where it first meets the early one, and the cost of the two joined.

    Every walk crosses itself well.
    """
    walks, costs, along, position, affordable = crossing
    first, vertices = walks.first, walks.vertices
    late = len(walks.step)
    while True:
        late -= 1
        at, start, step = first[late], vertices[first[late]], walks.step[late]
        while at < first[late + 1] and position[vertices[at]] < 0:
            at += 1
        if at < first[late + 1]:
            lead = along[start] + costs[start, step] - costs[vertices[at], step]
            cost = lead + costs[vertices[at], walks.step[early]]
            if cost <= affordable:
                return late, at, cost
