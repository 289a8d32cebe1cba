"""Each journey's best route through an event's small graph, when damaged edges charge tolls."""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.dijkstra import Front, SearchSpace, new_space, relax, reset, settle
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.intrinsics import int64, uint64
from byway.runtime.jit import lean_kernel

OPEN = -1
_NO_ARC = -1
_JOURNEYS_PER_CALL = 2048


class Arcs(NamedTuple):
    """Those from v are ``first[v]:first[v + 1]``."""

    first: Int64s
    head: Int64s
    length: Floats
    edge: Int64s
    """The damaged edge that it is, or OPEN."""


class Reduced(NamedTuple):
    arcs: Arcs
    entries: Arcs
    """From each journey's origin."""
    ahead: Floats
    """By goal and node: the distance that is left, if everything is protected."""
    finish: Floats
    """The same, if nothing is."""
    goal: Int64s
    """This and the rest are by journey."""
    limit: Floats
    """Only a shorter route gains anything."""
    amount: Floats


class Routes(NamedTuple):
    """The routes that gain more than their tolls."""

    gain: Floats
    """This and the next two are by journey, and 0 for one that has no such route."""
    toll: Floats
    edge_count: Int64s
    edges: Int64s
    """The damaged edges of each route in turn."""


class _Scratch(NamedTuple):
    space: SearchSpace
    parent: Int64s
    arc: Int64s
    """By node: how it was reached. A node without a parent was reached by an entry."""


def best_routes(graph: Reduced, prices: Floats, shares: AnyArray) -> Routes:
    """Journey k pays ``prices[e] * shares[k, e]`` for the edge e. All share a lone row."""
    count, nodes = len(graph.goal), len(graph.arcs.first) - 1
    scratch = _Scratch(
        new_space(nodes, len(graph.arcs.head) + nodes), *np.empty((2, nodes), np.int64)
    )
    out = Routes(
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
        np.empty(nodes + 16 * _JOURNEYS_PER_CALL, np.int64),
    )
    edges, journey = [], 0
    while journey < count:
        journey, used = _search_some(graph, prices, shares, scratch, journey, out)
        edges.append(out.edges[:used].copy())
    return out._replace(edges=np.concatenate(edges))


@lean_kernel
def _search_some(
    graph: Reduced, prices: Floats, shares: AnyArray, scratch: _Scratch, journey: int, out: Routes
) -> tuple[int, int]:
    """Go on from `journey` while `out` has room. Return the next, and the edges written."""
    used, stop = 0, min(len(graph.goal), journey + _JOURNEYS_PER_CALL)
    while journey < stop and used + len(scratch.arc) <= len(out.edges):
        own = shares[min(journey, len(shares) - 1)]
        node = _search(graph, prices, own, scratch, journey)
        if node >= 0:
            length = graph.finish[graph.goal[journey], node]
            while scratch.parent[node] != _NO_ARC:
                arc, node = scratch.arc[node], scratch.parent[node]
                length += graph.arcs.length[arc]
                edge = graph.arcs.edge[arc]
                if edge != OPEN:
                    out.edges[used], used = edge, used + 1
                    out.edge_count[journey] += 1
                    out.toll[journey] += prices[edge] * own[edge]
            length += graph.entries.length[scratch.arc[node]]
            out.gain[journey] = graph.amount[journey] * (graph.limit[journey] - length)
        journey += 1
    return journey, used


@lean_kernel
def _search(
    graph: Reduced, prices: Floats, shares: AnyArray, scratch: _Scratch, journey: int
) -> int:
    """Run A*, with tolls as added length. Return the node from which to finish, or -1."""
    (space, parent, via), arcs, entries = scratch, graph.arcs, graph.entries
    ahead, finish = graph.ahead[graph.goal[journey]], graph.finish[graph.goal[journey]]
    front, best, last, per_toll = Front(0, 0), graph.limit[journey], -1, 1 / graph.amount[journey]
    for entry in range(entries.first[journey], entries.first[journey + 1]):
        v = entries.head[entry]
        front = relax(space, front, v, entries.length[entry] + ahead[v])
        parent[v], via[v] = _NO_ARC, entry
    while front.queued:
        front, v, key = settle(space, front)
        if v < 0 or key >= best:
            break
        so_far = key - ahead[v]
        if so_far + finish[v] < best:
            best, last = so_far + finish[v], v
        for arc in range(uint64(arcs.first[v]), uint64(arcs.first[v + 1])):
            w, edge = uint64(arcs.head[arc]), arcs.edge[arc]
            onward = so_far + arcs.length[arc] + ahead[w]
            if edge != OPEN:
                onward += prices[uint64(edge)] * shares[uint64(edge)] * per_toll
            onward = onward if not onward < key else key  # Rounding must not reopen a node.
            if onward < best and onward < space.distance[w]:
                front = relax(space, front, int64(w), onward)
                parent[w], via[w] = v, arc
    reset(space, front)
    return last


def needed_arcs(lengths: Floats, between: Floats) -> tuple[Int64s, Int64s, Floats]:
    """Return the finite cells of a matrix, less those that another and a step `between` equal."""
    order = np.argsort(lengths, axis=1)
    lengths = np.array(lengths, order="C")
    _drop_roundabout(lengths, between, order, np.empty(len(between), np.int64))
    rows, columns = np.nonzero(lengths < math.inf)
    return rows, columns, lengths[rows, columns]


@lean_kernel
def _drop_roundabout(lengths: Floats, between: Floats, order: Int64s, kept: Int64s) -> None:
    for row in range(len(lengths)):
        own, count = lengths[row], 0
        for u in order[row]:
            if own[u] == math.inf:
                break
            for w in kept[:count]:
                # Both parts must be shorter, or two arcs could each be dropped for the other.
                if own[w] > 0 and between[w, u] > 0 and own[w] + between[w, u] <= own[u]:
                    own[u] = math.inf
                    break
            else:
                kept[count], count = u, count + 1
