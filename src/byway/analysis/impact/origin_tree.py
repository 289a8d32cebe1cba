"""One origin's shortest-path tree, laid out for repairs.

Vertices are renumbered to *places* in preorder, so a subtree is a range. Arcs outside the tree,
*cross arcs*, carry their reduced cost d(tail) + weight - d(head), which is what a route loses by
taking them. Tree arcs lose nothing.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.dijkstra import new_space, relax, settle, start
from byway.graph.dominators import preorder_intervals
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s
from byway.runtime.jit import kernel, lean_kernel


class CrossArcs(NamedTuple):
    """Cross arcs in order of one end's place: those of place p start at ``first[p]``."""

    first: Int32s
    head: Int32s
    reduced_cost: Floats
    top: Int32s
    """The ends' lowest common ancestor. The arc enters or leaves just the subtrees below it."""
    skip: Int32s
    """The next cross arc with a higher top."""


class RunningDemand(NamedTuple):
    """Totals over the places before each place."""

    destinations: Int32s
    amount: Floats
    error: Floats
    """What rounding took from `amount`, so that a small range's total keeps its digits."""


class OriginTree(NamedTuple):
    vertex: Int32s
    parent_arc: Int32s
    size: Int32s
    by_tail: CrossArcs
    by_head: CrossArcs
    demand: RunningDemand


class _Paths(NamedTuple):
    """By vertex."""

    distance: Floats
    parent: Int32s
    parent_arc: Int32s


def grow_tree(
    graph: Adjacency, terminal: Bools, origin: int, targets: Int64s, demand: Floats
) -> OriginTree:
    """Return the tree of the vertices that `origin` reaches."""
    order, paths = _shortest_paths(graph, terminal, origin)
    place, size = preorder_intervals(order, paths.parent)
    vertex = np.empty_like(order)
    vertex[place[order]] = order
    size = size[vertex]
    by_tail = _cross_arcs(graph, terminal, paths, vertex, place, size)
    by_head = _regrouped_by_head(by_tail)
    _link_skips(by_tail.top, by_tail.skip)
    _link_skips(by_head.top, by_head.skip)
    running = _running_demand(len(vertex), place, targets, demand)
    return OriginTree(vertex, paths.parent_arc[vertex], size, by_tail, by_head, running)


@kernel
def _shortest_paths(graph: Adjacency, terminal: Bools, origin: int) -> tuple[Int32s, _Paths]:
    """Run Dijkstra's algorithm. The vertices reached come first, nearest first."""
    n = len(terminal)
    order, parent, parent_arc = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    for v in range(n):
        parent[v] = parent_arc[v] = -1
    space = new_space(n, len(graph.neighbor) + 1)
    front, reached = start(space, origin), 0
    while front.queued:
        front, v, length = settle(space, front)
        if v < 0:
            break
        order[reached] = v
        reached += 1
        if terminal[v] and v != origin:
            continue
        for arc in range(graph.first[v], graph.first[v + 1]):
            w, onward = graph.neighbor[arc], length + graph.weight[arc]
            if onward < space.distance[w]:
                parent[w], parent_arc[w] = v, arc
                front = relax(space, front, w, onward)
    return order[:reached], _Paths(space.distance, parent, parent_arc)


@kernel
def _cross_arcs(
    graph: Adjacency, terminal: Bools, paths: _Paths, vertex: Int32s, place: Int32s, size: Int32s
) -> CrossArcs:
    room = len(graph.neighbor) - (len(vertex) - 1)
    first, ancestors = np.empty(len(vertex) + 1, np.int32), np.empty(len(vertex), np.int32)
    head, cost, top = np.empty(room, np.int32), np.empty(room, np.float64), np.empty(room, np.int32)
    count = depth = 0
    for tail in range(len(vertex)):
        while depth and ancestors[depth - 1] + size[ancestors[depth - 1]] <= tail:
            depth -= 1
        ancestors[depth], first[tail], v = tail, count, vertex[tail]
        depth += 1
        if terminal[v] and tail > 0:
            continue
        for arc in range(graph.first[v], graph.first[v + 1]):
            w = graph.neighbor[arc]
            if arc != paths.parent_arc[w]:
                head[count] = place[w]
                cost[count] = paths.distance[v] + graph.weight[arc] - paths.distance[w]
                top[count] = _lowest_holding(ancestors, depth, size, place[w])
                count += 1
    first[len(vertex)] = count
    return CrossArcs(first, head[:count], cost[:count], top[:count], np.empty(count, np.int32))


@lean_kernel
def _lowest_holding(ancestors: Int32s, depth: int, size: Int32s, place: int) -> int:
    """Return the last of `depth` ancestors with `place` in its subtree. It is seldom far up."""
    low, high, step = depth - 1, depth, 1
    while not ancestors[low] <= place < ancestors[low] + size[ancestors[low]]:
        low, high, step = max(low - step, 0), low, 2 * step
    while high - low > 1:
        middle = (low + high) >> 1
        if ancestors[middle] <= place < ancestors[middle] + size[ancestors[middle]]:
            low = middle
        else:
            high = middle
    return int(ancestors[low])


@kernel
def _regrouped_by_head(arcs: CrossArcs) -> CrossArcs:
    count = len(arcs.head)
    first = np.zeros(len(arcs.first), np.int32)
    for place in arcs.head:
        first[place] += 1
    for place in range(1, len(first)):
        first[place] += first[place - 1]
    head, top = np.empty(count, np.int32), np.empty(count, np.int32)
    cost = np.empty(count, np.float64)
    for arc in range(count):
        first[arcs.head[arc]] -= 1
        slot = first[arcs.head[arc]]
        head[slot], cost[slot], top[slot] = arcs.head[arc], arcs.reduced_cost[arc], arcs.top[arc]
    return CrossArcs(first, head, cost, top, np.empty(count, np.int32))


@lean_kernel
def _link_skips(top: Int32s, skip: Int32s) -> None:
    for arc in range(len(top) - 1, -1, -1):
        later = arc + 1
        while later < len(top) and top[later] >= top[arc]:
            later = skip[later]
        skip[arc] = later


@kernel
def _running_demand(count: int, place: Int32s, targets: Int64s, demand: Floats) -> RunningDemand:
    destinations = np.zeros(count + 1, np.int32)
    amount, error = np.zeros(count + 1, np.float64), np.zeros(count + 1, np.float64)
    for trip in range(len(targets)):
        if place[targets[trip]] > 0:
            amount[place[targets[trip]] + 1] += demand[trip]
    for stop in range(1, count + 1):
        before, own = amount[stop - 1], amount[stop]
        destinations[stop] = destinations[stop - 1] + (own > 0)
        amount[stop] = before + own
        error[stop] = error[stop - 1] + (min(before, own) - (amount[stop] - max(before, own)))
    return RunningDemand(destinations, amount, error)
