"""A* round closures, with the hub labels' intact distances as its potential.

Closures only lengthen routes, so intact distances never overestimate. They are exact wherever no
closure is in the way, and the search leaves the intact route only as far as the detour requires.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph.heap import Heap, pop, push
from byway.hub.potential import Guide, distance_left, fetch_label, open_goal
from byway.network.edges import EdgeList
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s, Int64s, offsets_of
from byway.runtime.intrinsics import prefetch
from byway.runtime.jit import inline_kernel, lean_kernel

# One record a vertex, since a search mostly waits for memory. `left` is the potential, or inf for a
# vertex that is settled or may not be entered. A record counts only in the search that stamped it.
_VISIT_FIELDS = [("length", "f8"), ("left", "f8"), ("stamp", "i8"), ("parent", "i4"), ("arc", "i4")]
_VISIT = np.dtype((np.record, _VISIT_FIELDS))


class Arcs(NamedTuple):
    """A network's own arcs, parallel ones too, by the end that a search meets first.

    Indices are unsigned, which spares Numba's test for negative ones.
    """

    first: NDArray[np.uint32]
    neighbor: NDArray[np.uint32]
    weight: Floats
    summed: Floats
    """The weight as scenarios add it up, so that both give a route the same length."""
    of_edge: Int64s
    """A column for each edge, with the positions of its one or two arcs."""

    @classmethod
    def grouped(cls, edges: EdgeList, summed: Floats, backward: bool) -> "Arcs":
        tails, heads, weights = edges.arcs()
        owners, neighbors = (heads, tails) if backward else (tails, heads)
        order = np.argsort(owners, kind="stable")
        first = offsets_of(np.bincount(owners, minlength=len(edges.ids))).astype(np.uint32)
        columns = weights[order], np.resize(summed, len(order))[order]
        of_edge = order.argsort().reshape(2 - edges.directed, -1)
        return cls(first, neighbors[order].astype(np.uint32), *columns, of_edge)


class Scratch(NamedTuple):
    """What one search at a time writes to. Nothing needs clearing between searches."""

    visits: AnyArray
    closed: Int64s
    """By arc, the stamp of the last search for which it was closed."""
    heap: Heap
    stack: Int32s
    """Vertices that tie with the heap's least key."""
    route: Int32s
    """Two rows, from s to t: the vertices, and the arcs between them."""

    @classmethod
    def sized(cls, vertex_count: int, arc_count: int) -> "Scratch":
        room = max(vertex_count, arc_count + 1)
        return cls(
            np.zeros(vertex_count, _VISIT),
            np.zeros(arc_count, np.int64),
            Heap(np.empty(room), np.empty(room, np.int32)),
            np.empty(room, np.int32),
            np.empty((2, vertex_count), np.int32),
        )


class Request(NamedTuple):
    start: int
    goal: int
    backward: bool
    avoid: Int64s
    stamp: int
    """Positive, and new to the scratch."""


@lean_kernel
def find_route(
    arcs: Arcs, terminal: Bools, guide: Guide, scratch: Scratch, request: Request
) -> tuple[int, float]:
    """Fill ``scratch.route``, and return its count of arcs and its length, which may be inf."""
    visits, closed, heap, stack, route = scratch
    guided, stamp = len(guide.offsets) > 0, request.stamp
    if guided:
        goal = open_goal(guide, request.goal, request.backward)
    for v in request.avoid:
        visits[v].stamp, visits[v].left = stamp, math.inf
    here = visits[request.start]
    here.stamp, here.length, here.left = stamp, 0.0, 0.0
    stack[0], stacked, queued, least_key = request.start, 1, 0, 0.0
    while stacked or queued:
        # Ties go depth first, or a grid's many shortest routes would all be explored.
        if stacked:
            stacked -= 1
            v = stack[stacked]
        else:
            least_key, v = heap.keys[0], heap.items[0]
            queued = pop(heap, queued)
        if v == request.goal:
            return _trace(arcs, visits, request, route)
        here = visits[v]
        if here.left == math.inf:
            continue
        here.left = math.inf
        if guided:
            _fetch_ahead(arcs, guide, scratch, stamp, v)
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w = arcs.neighbor[arc]
            there, length = visits[w], here.length + arcs.weight[arc]
            if there.stamp != stamp:
                there.stamp, there.length, there.left = stamp, math.inf, 0.0
                if w != request.goal and (terminal[w] or _only_leads_to(arcs, w, v)):
                    there.left = math.inf
                elif guided:
                    there.left = distance_left(guide, goal, w)
            if there.left == math.inf or length >= there.length or closed[arc] == stamp:
                continue
            there.length, there.parent, there.arc = length, v, arc
            if length + there.left <= least_key:
                stack[stacked] = w
                stacked += 1
            else:
                queued = push(heap, queued, length + there.left, w)
    return 0, math.inf


@inline_kernel
def _only_leads_to(arcs: Arcs, w: int, v: int) -> bool:
    return bool(arcs.first[w + 1] == arcs.first[w] + 1 and arcs.neighbor[arcs.first[w]] == v)


@inline_kernel
def _fetch_ahead(arcs: Arcs, guide: Guide, scratch: Scratch, stamp: int, v: int) -> None:
    """Start to load what the next two steps from v will read, so that the waits overlap."""
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        w = arcs.neighbor[arc]
        if scratch.visits[w].stamp == stamp:
            continue
        prefetch(arcs.weight, arcs.first[w])
        prefetch(scratch.closed, arcs.first[w])
        for onward in range(arcs.first[w], arcs.first[w + 1]):
            beyond = arcs.neighbor[onward]
            if scratch.visits[beyond].stamp != stamp:
                prefetch(arcs.neighbor, arcs.first[beyond])
                fetch_label(guide, beyond)


@lean_kernel
def _trace(arcs: Arcs, visits: AnyArray, request: Request, route: Int32s) -> tuple[int, float]:
    v, count = request.goal, 0
    while v != request.start:
        v, count = visits[v].parent, count + 1
    v = request.goal
    for step in range(count + 1):
        route[0, step if request.backward else count - step] = v
        if step < count:
            route[1, step if request.backward else count - 1 - step] = visits[v].arc
            v = visits[v].parent
    length = 0.0
    for step in range(count):
        length += arcs.summed[route[1, step]]
    return count, float(length)
