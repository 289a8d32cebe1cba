"""One origin's shortest-path tree, laid out for repairs as `graph.cross_arcs` describes."""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.cross_arcs import CrossArcs, find_tops, link_skips, new_cross_arcs, regroup_by_head
from byway.graph.dijkstra import new_space, relax, settle, start
from byway.graph.dominators import preorder_intervals
from byway.runtime.arrays import Bools, Floats, Int32s, Int64s
from byway.runtime.jit import kernel, lean_kernel


class RunningDemand(NamedTuple):
    """Totals over the places before each place."""

    destinations: Int32s
    amount: Floats
    error: Floats
    """What rounding took from `amount`, so that a small range's total keeps its digits."""


class OriginTree(NamedTuple):
    vertex: Int32s
    parent_arc: Int32s
    stop: Int32s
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
) -> tuple[OriginTree, float]:
    """Return the tree of the vertices that `origin` reaches, and the demand that it leaves out."""
    order, paths = _shortest_paths(graph, terminal, origin)
    place, size = preorder_intervals(order, paths.parent)
    vertex = np.empty_like(order)
    vertex[place[order]] = order
    count, stop = len(vertex), (place + size)[vertex]
    by_tail, by_head = (new_cross_arcs(count, len(graph.neighbor) - count + 1) for _ in range(2))
    _list_cross_arcs(graph, terminal, paths, vertex, place, by_tail)
    find_tops(by_tail, stop, count, order)
    regroup_by_head(by_tail, count, by_head)
    link_skips(by_tail, count)
    link_skips(by_head, count)
    running = _running_demand(len(vertex), place, targets, demand)
    unrouted = float(demand[np.isinf(paths.distance[targets])].sum())
    return OriginTree(vertex, paths.parent_arc[vertex], stop, by_tail, by_head, running), unrouted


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


@lean_kernel
def _list_cross_arcs(
    graph: Adjacency, terminal: Bools, paths: _Paths, vertex: Int32s, place: Int32s, out: CrossArcs
) -> None:
    count = 0
    for tail, v in enumerate(vertex):
        out.first[tail] = count
        if terminal[v] and tail > 0:
            continue
        for arc in range(graph.first[v], graph.first[v + 1]):
            w = graph.neighbor[arc]
            if arc != paths.parent_arc[w]:
                out.tail[count], out.head[count] = tail, place[w]
                out.reduced_cost[count] = paths.distance[v] + graph.weight[arc] - paths.distance[w]
                count += 1
    out.first[len(vertex)] = count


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
