"""Canonical paths, chosen by good and bad crosses (the paper's lem:canonical_exists).

Given are *wishes*: each to get from a vertex of some interval of a separator path to a step of the
track. Each is granted a canonical path that starts no earlier on the interval, ends no later on the
track, and costs under two units more than the wish's shortest walk. Costs here count from mile 0 of
the interval's path, so that travel along it is free too.

Wishes that cost about the same are put in order, and their walks are compared. Two that meet make a
*good cross* if the start of the later one and the end of the earlier one together cost little, and
that path then serves all the wishes between them. Walks that cross badly at one vertex have ends
that differ by a unit each, so a vertex is on O(1 / epsilon^2) paths of one interval.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import Units, level_of
from byway.planar.distance.build.balls import Ball
from byway.planar.distance.build.sorting import row_order
from byway.runtime.arrays import Int32s, Int64s
from byway.runtime.jit import kernel, lean_kernel


class Wishes(NamedTuple):
    """Wishes, one to a place."""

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
    """The path of each wish."""


class Tracer(NamedTuple):
    """Room to follow a shortest walk."""

    walk: Int32s
    next_arc: Int32s
    seen: Int64s
    """The number of the last search that saw each vertex. The last place counts the searches."""


@kernel
def new_tracer(count: int) -> Tracer:
    return Tracer(
        np.empty(count, np.int32), np.empty(count, np.int32), np.zeros(count + 1, np.int64)
    )


@lean_kernel
def trace(
    ball: Ball, costs: Int64s, tracer: Tracer, v: int, step: int, start: int, stop: int
) -> int:
    """Follow a shortest path from v to a step, and return how many vertices `tracer.walk` has.

    It ends on the track, or at the first copy outside ``start:stop``. It must be able to back up,
    because arcs of length 0 can lead in circles.
    """
    ahead, (walk, next_arc, seen) = ball.ahead, tracer
    seen[-1] += 1
    walk[0], next_arc[0], seen[v] = v, ahead.first[v], seen[-1]
    depth = 0
    while start <= ball.copy[v] < stop and (v > step or costs[v, step] != -ball.mile[v]):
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


class _Ladder(NamedTuple):
    """The shortest walks of the wishes that no other of their bucket outdoes, in the track's order.

    Walk k is ``vertices[first[k]:first[k + 1]]``.
    """

    step: Int64s
    first: Int64s
    vertices: Int64s


@kernel
def choose_paths(ball: Ball, costs: Int64s, units: Units, wishes: Wishes) -> CanonicalPaths:
    """Grant every wish a path."""
    count = len(wishes.start)
    keys = np.empty((count, 4), np.int64)
    for wish in range(count):
        v, step = wishes.start[wish], wishes.step[wish]
        keys[wish, 0], keys[wish, 2], keys[wish, 3] = (
            wishes.interval[wish],
            -wishes.rank[wish],
            step,
        )
        keys[wish, 1] = level_of(ball.mile[v] + costs[v, step], units.unit)
    order = row_order(keys)
    first, cost, granted = np.zeros(count + 1, np.int64), np.empty_like(order), np.empty_like(order)
    paths = CanonicalPaths(first, np.empty(0, np.int64), cost, granted)
    tracer, place = new_tracer(len(costs)), np.full(len(costs), -1, np.int64)
    chosen = start = 0
    for stop in range(1, count + 1):
        interval, level = keys[order[start], 0], keys[order[start], 1]
        if stop < count and keys[order[stop], 0] == interval and keys[order[stop], 1] == level:
            continue
        bucket, start = order[start:stop], stop
        ladder = _ladder(ball, costs, tracer, wishes, bucket, granted)
        vertices = _extended(paths.vertices, first[chosen] + 2 * ladder.first[-1] + len(costs))
        paths, path_of = CanonicalPaths(first, vertices, cost, granted), np.empty_like(bucket)
        affordable = (level + units.loose) * units.unit
        chosen = _merge(ball, costs, ladder, affordable, place, paths, chosen, path_of)
        for wish in bucket:
            granted[wish] = path_of[granted[wish]]
    return CanonicalPaths(first[: chosen + 1], paths.vertices, cost[:chosen], granted)


@kernel
def _ladder(
    ball: Ball, costs: Int64s, tracer: Tracer, wishes: Wishes, bucket: Int64s, rung_of: Int64s
) -> _Ladder:
    """Take a bucket's wishes, latest start first. Note for each a walk that serves it."""
    kept, count = np.empty_like(bucket), 0
    for wish in bucket:
        if count == 0 or wishes.step[wish] < wishes.step[kept[count - 1]]:
            kept[count] = wish
            count += 1
        rung_of[wish] = count
    for wish in bucket:
        rung_of[wish] = count - rung_of[wish]
    step, first = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    vertices = np.empty(0, np.int64)
    for rung in range(count):
        wish = kept[count - 1 - rung]
        step[rung] = wishes.step[wish]
        size = trace(ball, costs, tracer, wishes.start[wish], step[rung], 0, 1 << 31)
        first[rung + 1] = first[rung] + size
        vertices = _extended(vertices, first[rung + 1])
        for at in range(size):
            vertices[first[rung] + at] = tracer.walk[at]
    return _Ladder(step, first, vertices)


@kernel
def _extended(values: Int64s, size: int) -> Int64s:
    if size <= len(values):
        return values
    longer = np.empty(2 * size, np.int64)
    for at in range(len(values)):
        longer[at] = values[at]
    return longer


@lean_kernel
def _merge(
    ball: Ball,
    costs: Int64s,
    ladder: _Ladder,
    affordable: int,
    place: Int64s,
    paths: CanonicalPaths,
    chosen: int,
    path_of: Int64s,
) -> int:
    """Join each walk in turn to the last that crosses it well. Return the new count of paths."""
    first, vertices, rungs = ladder.first, ladder.vertices, len(ladder.step)
    early = 0
    while early < rungs:
        for at in range(first[early], first[early + 1]):
            place[vertices[at]] = at
        late, meeting, cost = _last_good_cross(ball, costs, ladder, affordable, place, early)
        size = paths.first[chosen]
        for at in range(first[late], meeting):
            paths.vertices[size], size = vertices[at], size + 1
        for at in range(place[vertices[meeting]], first[early + 1]):
            paths.vertices[size], size = vertices[at], size + 1
        paths.first[chosen + 1], paths.cost[chosen] = size, cost
        for at in range(first[early], first[early + 1]):
            place[vertices[at]] = -1
        for rung in range(early, late + 1):
            path_of[rung] = chosen
        # Going on from the late walk, not after it, is what bounds the paths that share its start.
        early, chosen = late if early < late < rungs - 1 else late + 1, chosen + 1
    return chosen


@lean_kernel
def _last_good_cross(
    ball: Ball, costs: Int64s, ladder: _Ladder, affordable: int, place: Int64s, early: int
) -> tuple[int, int, int]:
    """Return that walk, where it first meets the early one, and the cost of the two joined.

    Every walk crosses itself well.
    """
    first, vertices = ladder.first, ladder.vertices
    late = len(ladder.step)
    while True:
        late -= 1
        at, start, step = first[late], vertices[first[late]], ladder.step[late]
        while at < first[late + 1] and place[vertices[at]] < 0:
            at += 1
        if at < first[late + 1]:
            lead = ball.mile[start] + costs[start, step] - costs[vertices[at], step]
            cost = lead + costs[vertices[at], ladder.step[early]]
            if cost <= affordable:
                return late, at, cost
