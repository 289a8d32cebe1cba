"""Dominator trees, by Lengauer and Tarjan's algorithm with path compression: O(m log n)."""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.runtime.arrays import Int32s
from byway.runtime.jit import kernel, lean_kernel


class _Forest(NamedTuple):
    """The link-eval forest, over depth-first numbers."""

    ancestor: Int32s
    lowest: Int32s
    semidominator: Int32s
    stack: Int32s


@kernel
def immediate_dominators(
    forward: Neighbors, backward: Neighbors, roots: Int32s
) -> tuple[Int32s, Int32s]:
    """Find the last other vertex on every path from a root to each vertex.

    `backward` holds the arcs of `forward` reversed. No vertex may be reachable from two roots.

    Returns
    -------
    order
        The vertices reached, in depth-first order, so each comes after its dominators.
    dominator
        By vertex; -1 for roots and for vertices not reached.
    """
    order, number, parent = _depth_first(forward, roots)
    count = len(order)
    forest = _Forest(
        np.full(count, -1, np.int32),
        np.arange(count).astype(np.int32),
        np.arange(count).astype(np.int32),
        np.empty(count, np.int32),
    )
    relative = np.full(count, -1, np.int32)
    waiting, next_waiting = np.full(count, -1, np.int32), np.empty(count, np.int32)
    semidominator = forest.semidominator
    for w in range(count - 1, -1, -1):
        above = parent[w]
        if above < 0:
            continue
        for arc in range(backward.first[order[w]], backward.first[order[w] + 1]):
            v = number[backward.neighbor[arc]]
            if v >= 0:
                semidominator[w] = min(semidominator[w], semidominator[_evaluate(forest, v)])
        next_waiting[w] = waiting[semidominator[w]]
        waiting[semidominator[w]] = w
        forest.ancestor[w] = above
        while waiting[above] >= 0:
            v = waiting[above]
            waiting[above] = next_waiting[v]
            u = _evaluate(forest, v)
            relative[v] = u if semidominator[u] < semidominator[v] else above
    dominator = np.full(len(number), -1, np.int32)
    for w in range(count):
        if parent[w] >= 0:
            if relative[w] != semidominator[w]:
                relative[w] = relative[relative[w]]
            dominator[order[w]] = order[relative[w]]
    return order, dominator


@kernel
def preorder_intervals(order: Int32s, parent: Int32s) -> tuple[Int32s, Int32s]:
    """Number a forest so that v's subtree is ``number[v]:number[v] + size[v]``.

    `order` lists its vertices, parents first. Any other vertex gets the number -1 and the size 0.
    """
    number, size = np.full(len(parent), -1, np.int32), np.zeros(len(parent), np.int32)
    for position in range(len(order) - 1, -1, -1):
        v = order[position]
        size[v] += 1
        if parent[v] >= 0:
            size[parent[v]] += size[v]
    next_free = np.empty(len(parent), np.int32)
    next_root = 0
    for v in order:
        if parent[v] < 0:
            number[v] = next_root
            next_root += size[v]
        else:
            number[v] = next_free[parent[v]]
            next_free[parent[v]] += size[v]
        next_free[v] = number[v] + 1
    return number, size


@kernel
def _depth_first(forward: Neighbors, roots: Int32s) -> tuple[Int32s, Int32s, Int32s]:
    """Return the vertices in order of visit, each vertex's number, and each number's parent."""
    n = len(forward.first) - 1
    order, parent = np.empty(n, np.int32), np.empty(n, np.int32)
    number, next_arc = np.full(n, -1, np.int32), forward.first.copy()
    count = 0
    for root in roots:
        order[count], number[root], parent[count] = root, count, -1
        current = count
        count += 1
        while current >= 0:
            v = order[current]
            if next_arc[v] == forward.first[v + 1]:
                current = parent[current]
                continue
            w = forward.neighbor[next_arc[v]]
            next_arc[v] += 1
            if number[w] < 0:
                order[count], number[w], parent[count] = w, count, current
                current = count
                count += 1
    return order[:count], number, parent


@lean_kernel
def _evaluate(forest: _Forest, v: int) -> int:
    """Return the vertex of least semidominator from v up to just below the root of its tree."""
    ancestor, lowest, semidominator, stack = forest
    depth, u = 0, v
    while ancestor[u] >= 0 and ancestor[ancestor[u]] >= 0:
        stack[depth] = u
        depth += 1
        u = ancestor[u]
    for position in range(depth - 1, -1, -1):
        u = stack[position]
        if semidominator[lowest[ancestor[u]]] < semidominator[lowest[u]]:
            lowest[u] = lowest[ancestor[u]]
        ancestor[u] = ancestor[ancestor[u]]
    return int(lowest[v])
