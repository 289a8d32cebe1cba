"""The cost from each vertex of a ball to each step of its track.

The *cost* of a walk to a step is its length less the step's distance along the track. Travel along
the track then costs nothing, as on the paper's paths of length zero, but no error is made.

Costs are kept as one row for each vertex, and an arc is relaxed for a whole row at once. That scans
a vertex a few times where Dijkstra's algorithm would scan it once for each step.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.heap import Heap, new_heap, pop, push
from byway.planar.distance.budget import FAR
from byway.planar.distance.construction.balls import Ball
from byway.planar.distance.construction.blocks import BLOCK, lower_block
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.intrinsics import int32, int64, uint32, uint64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


class Sweep(NamedTuple):
    """The state of a relaxation of rows."""

    costs: Int64s
    """Rows are filled up to whole blocks with FAR."""
    along: Int64s
    first: Int32s
    stop: Int32s
    """For each vertex its *band*: the whole blocks of steps whose costs may change."""
    queued: Bools
    heap: Heap


@kernel
def new_sweep(ball: Ball, walls: int) -> Sweep:
    """Return a sweep with no costs yet, in which walks end at the first `walls` vertices."""
    count, width = len(ball.copy), -(-ball.steps // BLOCK) * BLOCK
    sweep = Sweep(
        np.full((count, width), FAR, np.int64),
        np.zeros(width, np.int64),
        np.zeros(count, np.int32),
        np.empty(count, np.int32),
        np.zeros(count, np.bool_),
        new_heap(count),
    )
    for v in range(count):
        sweep.stop[v] = 0 if v < walls else width
    for step in range(ball.steps):
        sweep.along[step] = ball.along[step]
    return sweep


@kernel
def free_costs(ball: Ball) -> Sweep:
    """Find the least cost from each vertex to each step."""
    sweep, size = new_sweep(ball, 0), 0
    for step in range(ball.steps):
        for later in range(step, ball.steps):
            sweep.costs[step, later] = -ball.along[step]
        size = enqueue(sweep, size, step - ball.steps, step)  # First, and in order.
    settle_rows(ball.behind, sweep, size)
    return sweep


@lean_kernel
def settle_rows(behind: Adjacency, sweep: Sweep, size: int) -> None:
    """Pass on the costs of the `size` queued vertices until nothing falls."""
    while size:
        v = uint32(sweep.heap.items[0])
        size = pop(sweep.heap, size)
        sweep.queued[v] = False
        for arc in range(uint32(behind.first[v]), uint32(behind.first[v + 1])):
            tail = uint32(behind.neighbor[arc])
            shortest = relax_row(sweep, tail, v, int64(behind.weight[arc]))
            if shortest < FAR:
                size = enqueue(sweep, size, shortest, tail)


@inline_kernel
def enqueue(sweep: Sweep, size: int, length: int, v: int) -> int:
    """Queue a vertex whose costs fell, unless it is queued, and return the queue's size."""
    if sweep.queued[uint64(v)]:
        return size
    sweep.queued[uint64(v)] = True
    return push(sweep.heap, size, float(length), int32(v))


@inline_kernel
def relax_row(sweep: Sweep, tail: int, head: int, length: int) -> int:
    """Lower the tail's costs over one arc. Return the shortest new walk's length, or FAR."""
    shortest, width, step = FAR, len(sweep.along), int64(sweep.first[uint64(tail)])
    own, onward, stop = int64(tail) * width, int64(head) * width, sweep.stop[uint64(tail)]
    while step < stop:
        found = lower_block(sweep.costs, own + step, onward + step, length, sweep.along, step)
        shortest, step = min(shortest, found), step + BLOCK
    return shortest
