"""Which shortcuts there are.

A node's *row* has an *entry* for each ancestor that it can reach through lower nodes alone, or be
reached from, nearest ancestor first. Those are its own higher neighbours and its children's rows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.analysis.scenarios.edge_graph import ArcList, EdgeArcs, EdgeGraph, grouped
from byway.graph.order.hierarchy import Hierarchy
from byway.runtime.arrays import Int32s, offsets_of
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64
from byway.runtime.jit import kernel, lean_kernel

Indices = NDArray[np.uint32]
NO_EDGE = 2**32 - 1


class Rows(NamedTuple):
    """The entries of node v are ``first[v]:first[v + 1]``."""

    parent: Int32s
    depth: Int32s
    first: Indices
    head_depth: NDArray[np.uint16]
    """By entry. With the node, the depth names the ancestor."""


class Sources(NamedTuple):
    """What each row's weights are made from, and what they are passed on to."""

    rising: EdgeArcs
    """The network's arcs from a node to its ancestors, which `neighbor` gives by depth."""
    falling: EdgeArcs
    """Those from its ancestors to it."""
    lower_first: Indices
    lower: Indices
    """The entries that point to a node, ascending, each with the end of its own row."""
    head: Indices
    """By entry: the ancestor."""
    tail: Indices
    """By entry: the node whose row it is in."""


def node_arcs(graph: EdgeGraph, leaving: Int32s, arriving: Int32s) -> ArcList:
    """Return the arcs between nodes. One of no edge leads from each terminal to itself."""
    tails, heads, edges = graph.arcs_of()
    proper, terminals = tails != heads, np.flatnonzero(graph.terminal)
    return ArcList(
        leaving[np.concatenate([tails[proper], terminals])].astype(np.int64),
        arriving[np.concatenate([heads[proper], terminals])].astype(np.int64),
        np.concatenate([edges[proper], np.full(len(terminals), NO_EDGE)]),
    )


def find_rows(hierarchy: Hierarchy, arcs: ArcList, most: int) -> tuple[Rows, Sources] | None:
    """Return the rows, or None if they have more than `most` entries."""
    n, depth = len(hierarchy.depth), hierarchy.depth
    rising, falling = (
        grouped(n, ArcList(tails[up], depth[heads[up]].astype(np.int64), edges[up]))
        for tails, heads, edges in (arcs, arcs.reversed())
        for up in [tails < heads]
    )
    first = np.zeros(n + 1, np.uint32)
    head_depth = _merge_rows(hierarchy, rising, falling, first, most)
    if len(head_depth) > most:
        return None
    rows = Rows(hierarchy.parent, depth, first, head_depth.copy())
    head = np.empty(len(head_depth), np.uint32)
    _name_heads(rows, np.empty(depth.max() + 1, np.uint32), head)
    lower_first = offsets_of(np.bincount(head, minlength=n)).astype(np.uint32)
    entries = np.argsort(head, kind="stable").astype(np.uint32)
    tail = np.repeat(np.arange(n, dtype=np.uint32), np.diff(first))
    lower = np.column_stack([entries, first[1:][tail[entries]]])
    return rows, Sources(rising, falling, lower_first, lower, head, tail)


@kernel
def _merge_rows(
    hierarchy: Hierarchy, rising: EdgeArcs, falling: EdgeArcs, first: Indices, most: int
) -> NDArray[np.uint16]:
    n, used = len(hierarchy.depth), 0
    head_depth, seen_by = np.empty(n, np.uint16), np.zeros(n, np.int32)
    for v in range(n):
        depth = int64(hierarchy.depth[v])
        head_depth = with_room(head_depth, used, used + depth + 1)
        for arcs in (rising, falling):
            for arc in range(arcs.first[v], arcs.first[v + 1]):
                seen_by[arcs.neighbor[arc]] = v + 1
        child = v - 1
        while child >= hierarchy.first[v]:
            for entry in range(first[child], first[child + 1]):
                seen_by[head_depth[entry]] = v + 1
            child = int64(hierarchy.first[child]) - 1
        for above in range(depth - 1, -1, -1):
            head_depth[used] = above
            used += int64(seen_by[above] == v + 1)
        first[v + 1] = used
        if used > most:
            break
    return head_depth[:used]


@lean_kernel
def _name_heads(rows: Rows, path: Indices, head: Indices) -> None:
    for v in range(len(rows.depth) - 1, -1, -1):
        path[rows.depth[v]] = v
        for entry in range(rows.first[v], rows.first[v + 1]):
            head[entry] = path[rows.head_depth[entry]]
