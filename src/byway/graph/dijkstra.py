"""The steps of Dijkstra's algorithm, for loops that each have their own filter and stop.

    front = start(space, source)
    while front.queued:
        front, v, length = settle(space, front)
        if v < 0:
            break
        for each arc from v to w that the search may take:
            if length + weight < space.distance[w]:
                front = relax(space, front, w, length + weight)
    reset(space, front)

All steps are inlined, and the front stays in registers.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.heap import Heap, new_heap, pop, push
from byway.runtime.arrays import Floats, Int32s
from byway.runtime.intrinsics import int32, int64, uint32, uint64
from byway.runtime.jit import CHECKED, inline_kernel, kernel


class SearchSpace(NamedTuple):
    """Room for one search at a time. A search costs only as much as it touches."""

    distance: Floats
    """inf between searches."""
    touched: Int32s
    heap: Heap


class Front(NamedTuple):
    """How many entries of a space's heap and of its `touched` are in use."""

    queued: int
    touched: int


@kernel
def new_space(vertices: int, relaxations: int) -> SearchSpace:
    """Return room for searches that call `relax` at most so often: once an arc and a source."""
    distance = np.empty(vertices, np.float64)
    for v in range(vertices):
        distance[v] = math.inf
    return SearchSpace(distance, np.empty(vertices + 1, np.int32), new_heap(relaxations))


@inline_kernel
def start(space: SearchSpace, source: int) -> Front:
    """Begin a search. `relax` adds further sources."""
    return relax(space, Front(0, 0), source, 0.0)


@inline_kernel
def relax(space: SearchSpace, front: Front, v: int, length: float) -> Front:
    """Lower the distance of v, and queue it."""
    touched = touch(space, front.touched, v, length)
    return Front(push(space.heap, front.queued, length, int32(v)), touched)


@inline_kernel
def touch(space: SearchSpace, touched: int, v: int, length: float) -> int:
    """Lower the distance of v without queueing it, and return the new count of those touched."""
    if CHECKED and touched >= len(space.touched):
        raise AssertionError("a search has touched more vertices than its space was made for")
    space.touched[uint64(touched)] = v
    is_new = space.distance[uint32(v)] == math.inf
    space.distance[uint32(v)] = length
    return int64(touched + is_new)


@inline_kernel
def settle(space: SearchSpace, front: Front) -> tuple[Front, int, float]:
    """Take the nearest vertex off the queue, with its distance. -1 if all were out of date."""
    heap, queued = space.heap, front.queued
    while queued:
        length, v = heap.keys[0], int64(heap.items[0])
        queued = pop(heap, queued)
        if length <= space.distance[uint32(v)]:
            return Front(queued, front.touched), v, length
    return Front(0, front.touched), -1, math.inf


@inline_kernel
def reset(space: SearchSpace, front: Front) -> None:
    for position in range(front.touched):
        space.distance[uint32(space.touched[position])] = math.inf
