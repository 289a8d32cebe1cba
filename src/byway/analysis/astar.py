"""A* round closures, with the hub labels' intact distances as its potential.

Closures only lengthen routes, so intact distances never overestimate. They are exact wherever no
closure is in the way, and the search leaves the intact route only as far as the detour requires.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.arrays import AnyArray, Bools, Bytes, Floats, Int32s, Int64s, offsets_of
from byway.hub.potential import distance_left, fetch_label, open_goal
from byway.jit import lean_kernel
from byway.network.links import ANY_KEY
from byway.search.heap import Heap, pop, push

NO_ROUTE = -1

# One record a vertex, since a search mostly waits for memory. `left` is the potential, or inf for a
# vertex that is settled or may not be entered. A record counts only in the search that stamped it.
_VISIT = np.dtype(
    [("length", "f8"), ("left", "f8"), ("stamp", "i8"), ("parent", "i4"), ("arc", "i4")]
)


class Arcs(NamedTuple):
    """A network's own arcs, parallel ones too, by the end that a search meets first."""

    first: Int32s
    neighbor: Int32s
    weight: Floats
    key: Int32s

    @classmethod
    def grouped(
        cls, vertex_count: int, owners: Int32s, neighbors: Int32s, weights: Floats, keys: Int32s
    ) -> "Arcs":
        order = np.argsort(owners, kind="stable")
        first = offsets_of(np.bincount(owners, minlength=vertex_count)).astype(np.int32)
        return cls(first, neighbors[order], weights[order], keys[order])


class Guide(NamedTuple):
    """A table of hub labels. With an empty one the search is Dijkstra's."""

    data: Bytes
    offsets: Int64s


class Scratch(NamedTuple):
    """What one search at a time writes to. Nothing needs clearing between searches."""

    visits: AnyArray
    closed: Int64s
    """By arc, the stamp of the last search for which it was closed."""
    heap: Heap
    stack: Int32s
    """Vertices that tie with the heap's least key; in the end, the route's arcs."""

    @classmethod
    def sized(cls, vertex_count: int, arc_count: int) -> "Scratch":
        room = max(vertex_count, arc_count + 1)
        return cls(
            np.zeros(vertex_count, _VISIT),
            np.zeros(arc_count, np.int64),
            Heap(np.empty(room), np.empty(room, np.int32)),
            np.empty(room, np.int32),
        )


class Search(NamedTuple):
    start: int
    goal: int
    backward: bool
    avoid: Int64s
    stamp: int
    """Positive, and new to the scratch."""


@lean_kernel
def close_links(arcs: Arcs, links: Int64s, closed: Int64s, stamp: int, found: Bools) -> None:
    """Close the arcs of each row (owner, neighbor, key), and note which rows have any."""
    for link in range(len(links)):
        owner, neighbor, key = links[link, 0], links[link, 1], links[link, 2]
        for arc in range(arcs.first[owner], arcs.first[owner + 1]):
            if arcs.neighbor[arc] == neighbor and (key == ANY_KEY or arcs.key[arc] == key):
                closed[arc], found[link] = stamp, True


@lean_kernel
def find_route(arcs: Arcs, terminal: Bools, guide: Guide, scratch: Scratch, search: Search) -> int:
    """Return how many arcs the route has, or NO_ROUTE. They are left on the stack, last first."""
    data, offsets = guide
    visits, closed, heap, stack = scratch
    guided, stamp = len(offsets) > 0, search.stamp
    if guided:
        goal = open_goal(data, offsets, search.goal, search.backward)
    for v in search.avoid:
        visits[v].stamp, visits[v].left = stamp, math.inf
    here = visits[search.start]
    here.stamp, here.length, here.left = stamp, 0.0, 0.0
    stack[0], stacked, queued, least_key = search.start, 1, int(np.int64(0)), 0.0
    while stacked or queued:
        # Ties go depth first, or a grid's many shortest routes would all be explored.
        if stacked:
            stacked -= 1
            v = stack[stacked]
        else:
            least_key, v = heap.keys[0], heap.items[0]
            queued = pop(heap, queued)
        if v == search.goal:
            return _trace(visits, search, stack)
        here = visits[v]
        if here.left == math.inf:
            continue
        here.left = math.inf
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            if guided and visits[arcs.neighbor[arc]].stamp != stamp:
                fetch_label(data, offsets, int(np.int64(arcs.neighbor[arc])))
        for arc in range(arcs.first[v], arcs.first[v + 1]):
            w = int(np.int64(arcs.neighbor[arc]))
            there, length = visits[w], here.length + arcs.weight[arc]
            if there.stamp != stamp:
                there.stamp, there.length, there.left = stamp, math.inf, 0.0
                if terminal[w] and w != search.goal:
                    there.left = math.inf
                elif guided:
                    there.left = distance_left(data, offsets, goal, w)
            if there.left == math.inf or length >= there.length or closed[arc] == stamp:
                continue
            there.length, there.parent, there.arc = length, v, arc
            if length + there.left <= least_key:
                stack[stacked] = w
                stacked += 1
            else:
                queued = push(heap, queued, length + there.left, w)
    return NO_ROUTE


@lean_kernel
def _trace(visits: AnyArray, search: Search, route: Int32s) -> int:
    v, count = search.goal, 0
    while v != search.start:
        route[count], v = visits[v].arc, visits[v].parent
        count += 1
    return count
