"""The part of a piece that is near a track, and the cost from each of its vertices to each step.

The *cost* of a walk to a step is its length less the step's mile. Travel along the path then costs
nothing, as on the paper's paths of length zero, but no error is made.

Costs are kept as one row for each vertex, and an arc is relaxed for a whole row at once. That scans
a vertex a few times where Dijkstra's algorithm would scan it once for each step.
"""

from typing import NamedTuple

import numpy as np

from byway.graph import dijkstra
from byway.graph.adjacency import Adjacency
from byway.graph.dijkstra import Front, new_space
from byway.graph.heap import Heap, new_heap, pop, push
from byway.planar.distance.budget import FAR
from byway.planar.distance.build.terrain import Terrain, Track, sign_of
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


class Ball(NamedTuple):
    """A small graph whose first vertices are a track's steps, in order."""

    copy: Int32s
    place: Int32s
    """By copy of the piece's interior, its vertex here or -1."""
    mile: Int64s
    """How far along its own path each vertex lies, in the direction of travel."""
    ahead: Adjacency
    behind: Adjacency


class Sweep(NamedTuple):
    """The state of a relaxation of rows."""

    band: Int32s
    """For each vertex, the range of steps whose costs may change."""
    queued: Bools
    heap: Heap


@kernel
def nearby(
    terrain: Terrain, track: Track, interior: Int32s, radius: int, walled: bool
) -> tuple[Int32s, Int32s]:
    """Return the copies in a piece's interior that are within `radius` of a track.

    Also return where each copy of the interior comes in that list, or -1. If `walled`, the piece's
    other paths are left out.
    """
    arcs, offset = terrain.arcs[1 - track.direction], interior[0]
    first, stop = interior[1] if walled else offset, interior[2]
    found, place = np.empty(stop - offset, np.int32), np.full(stop - offset, -1, np.int32)
    space = new_space(stop - offset, arcs.first[stop] - arcs.first[offset] + track.size)
    front, count = Front(0, 0), track.size
    for step in range(track.size):
        copy = track.start + (track.size - 1 - step if track.direction else step)
        found[step], place[copy - offset] = copy, step
        front = dijkstra.relax(space, front, copy - offset, 0.0)
    while front.queued and track.is_open:
        front, local, length = dijkstra.settle(space, front)
        if local < 0:
            break
        v = local + offset
        if place[local] < 0:
            found[count], place[local] = v, count
            count += 1
            if terrain.terminal[v]:
                continue
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w, further = arcs.neighbor[arc], length + arcs.weight[arc]
            if first <= w < stop and further <= radius and further < space.distance[w - offset]:
                front = dijkstra.relax(space, front, w - offset, further)
    return found[:count], place


@kernel
def ball_around(
    terrain: Terrain, track: Track, interior: Int32s, radius: int, walled: bool
) -> Ball:
    """Return the graph on `nearby` copies. If `walled`, walks end where they meet the path."""
    copies, place = nearby(terrain, track, interior, radius, walled)
    count = len(copies)
    mile, every = np.empty(count, np.int64), np.empty(count, np.bool_)
    may_enter, may_leave = np.empty(count, np.bool_), np.empty(count, np.bool_)
    for v in range(count):
        mile[v], every[v] = sign_of(track) * terrain.mile[copies[v]], True
        may_enter[v] = v < track.size or not terrain.terminal[copies[v]]
        may_leave[v] = v >= track.size or not walled
    ahead, behind = terrain.arcs[track.direction], terrain.arcs[1 - track.direction]
    return Ball(
        copies,
        place,
        mile,
        _restrict(ahead, copies, place, interior[0], every, may_enter),
        _restrict(behind, copies, place, interior[0], may_enter, may_leave),
    )


@kernel
def _restrict(
    arcs: Adjacency, copies: Int32s, place: Int32s, offset: int, owners: Bools, neighbors: Bools
) -> Adjacency:
    room = arcs.first[offset + len(place)] - arcs.first[offset]
    kept = Adjacency(np.zeros(len(copies) + 1, np.int32), np.empty(room, np.int32), np.empty(room))
    count = 0
    for v, copy in enumerate(copies):
        for arc in range(arcs.first[copy], arcs.first[copy + 1] if owners[v] else 0):
            other = arcs.neighbor[arc] - offset
            if 0 <= other < len(place) and place[other] >= 0 and neighbors[place[other]]:
                kept.neighbor[count], kept.weight[count] = place[other], arcs.weight[arc]
                count += 1
        kept.first[v + 1] = count
    return kept


@kernel
def new_sweep(count: int) -> Sweep:
    """Return a sweep in which no cost may change yet."""
    return Sweep(np.zeros((count, 2), np.int32), np.zeros(count, np.bool_), new_heap(count))


@kernel
def cost_rows(ball: Ball, steps: int, walled: bool) -> Int64s:
    """Return the least cost from each vertex to each step, or FAR."""
    count = len(ball.copy)
    costs, sweep = np.full((count, steps), FAR, np.int64), new_sweep(count)
    for v in range(count):
        sweep.band[v, 1] = steps
    size = 0
    for step in range(steps):
        for later in range(step, step + 1 if walled else steps):
            costs[step, later] = -ball.mile[step]
        size = enqueue(sweep, size, step - steps, step)  # First, and in order.
    settle(ball, costs, sweep, size)
    return costs


@lean_kernel
def settle(ball: Ball, costs: Int64s, sweep: Sweep, size: int) -> None:
    """Pass on the costs of the `size` queued vertices until nothing falls."""
    behind = ball.behind
    while size:
        v = sweep.heap.items[0]
        size = pop(sweep.heap, size)
        sweep.queued[v] = False
        for arc in range(behind.first[v], behind.first[v + 1]):
            x = behind.neighbor[arc]
            shortest = relax(costs, ball.mile, sweep.band, x, v, int(behind.weight[arc]))
            if shortest < FAR:
                size = enqueue(sweep, size, shortest, x)


@inline_kernel
def enqueue(sweep: Sweep, size: int, length: int, v: int) -> int:
    """Queue a vertex whose costs fell, unless it is queued, and return the queue's size."""
    if sweep.queued[v]:
        return size
    sweep.queued[v] = True
    return push(sweep.heap, size, float(length), v)


@inline_kernel
def relax(costs: Int64s, mile: Int64s, band: Int32s, tail: int, head: int, length: int) -> int:
    """Lower the tail's costs over one arc. Return the shortest new walk's length, or FAR."""
    start, stop = band[tail, 0], band[tail, 1]
    own, onward, miles = costs[tail, start:stop], costs[head, start:stop], mile[start:stop]
    shortest = FAR
    for step in range(len(own)):
        cost = onward[step] + length
        shortest = min(shortest, cost + miles[step] if cost < own[step] else FAR)
        own[step] = min(own[step], cost)
    return shortest
