"""From a link as users name it to the labelled arcs whose failure closes it.

A scheme labels single arcs of a simple digraph, and three steps cover everything else.

Parallel arcs: only the lightest and the runner-up can matter. Where they differ, the pair becomes
a fork behind one shared arc, so that either the lightest alone or the whole bundle is one arc.

Both ways: some shortest route without u -> v does not use v -> u, if the intact route used u -> v
(on reaching v it can follow the intact route). So the distance with both closed is the larger of
the two distances with one closed.

Schemes that label only vertices get a vertex in the middle of each arc.
"""

from typing import NamedTuple

import numpy as np

from byway.network.digraph import Digraph
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats, Int32s, Int64s, offsets_of, read_only
from byway.runtime.intrinsics import int64
from byway.runtime.jit import lean_kernel

ANY_KEY = -1
NO_EFFECT = -1
NO_SUCH_ARC = -2


class LinkRows(NamedTuple):
    """The user's arcs by tail, head and key, with the label rows that close them."""

    first: Int32s
    head: Int32s
    key: Int32s
    bundle_row: Int32s
    """Closes every arc from this tail to this head. NO_EFFECT for a loop."""
    own_row: Int32s
    """Closes this arc alone. NO_EFFECT if a parallel arc is as light."""


def graph_with_links(edges: EdgeList) -> tuple[Digraph, LinkRows]:
    """Return the digraph to label, and which of its rows close each link.

    Rows number its vertices and then its arcs. The network's vertices keep their indices.
    """
    tails, heads, keys, weights = _keyed_arcs(edges)
    n = len(edges.ids)
    opens_bundle = np.diff(tails * n + heads, prepend=-1) != 0
    bundle, starts = np.cumsum(opens_bundle) - 1, np.flatnonzero(opens_bundle)
    by_weight = np.lexsort((weights, bundle))
    lightest = by_weight[starts]
    single = np.diff(starts, append=len(bundle)) == 1
    runner_up = by_weight[np.where(single, starts, starts + 1)]
    u, v = tails[starts], heads[starts]
    forked = (weights[lightest] < weights[runner_up]) & (u != v)

    count = int(forked.sum())
    fork, siding = n + np.arange(count), n + count + np.arange(count)
    entry = v.copy()
    entry[forked] = fork
    graph = Digraph.from_arcs(
        n + 2 * count,
        np.concatenate([u, fork, fork, siding]),
        np.concatenate([entry, v[forked], siding, v[forked]]),
        np.concatenate(
            [
                np.where(forked, 0, weights[lightest]),
                weights[lightest[forked]],
                weights[runner_up[forked]],
                np.zeros(count),
            ]
        ),
        np.concatenate([edges.terminal, np.zeros(2 * count, np.bool_)]),
        _with_midpoints(edges.coordinates, np.tile(u[forked], 2), np.tile(v[forked], 2)),
    )

    bundle_row = np.where(u == v, NO_EFFECT, graph.vertex_count + graph.arc_positions(u, entry))
    own_row = np.where(single[bundle], bundle_row[bundle], NO_EFFECT)
    own_row[lightest[forked]] = graph.vertex_count + graph.arc_positions(fork, v[forked])
    columns = offsets_of(np.bincount(tails, minlength=n)), heads, keys, bundle_row[bundle], own_row
    return graph, LinkRows(*(read_only(column.astype(np.int32)) for column in columns))


def subdivided(graph: Digraph) -> Digraph:
    """Put a vertex in the middle of each arc, numbered as the arc's row."""
    tails, heads, weights = graph.arcs()
    middles = graph.vertex_count + np.arange(graph.arc_count)
    return Digraph.from_arcs(
        graph.vertex_count + graph.arc_count,
        np.concatenate([tails, middles]),
        np.concatenate([middles, heads]),
        np.concatenate([weights, np.zeros(graph.arc_count)]),
        np.concatenate([graph.terminal, np.zeros(graph.arc_count, np.bool_)]),
        _with_midpoints(graph.coordinates, tails, heads),
    )


@lean_kernel
def find_row(links: LinkRows, tail: int, head: int, key: int) -> int:
    """Return the row that closes an arc (all parallel ones for ANY_KEY), or NO_SUCH_ARC."""
    low, end = int64(links.first[tail]), int64(links.first[tail + 1])
    high = end
    while low < high:
        middle = (low + high) >> 1
        if links.head[middle] < head:
            low = middle + 1
        else:
            high = middle
    while low < end and links.head[low] == head:
        if key == ANY_KEY:
            return int(links.bundle_row[low])
        if links.key[low] == key:
            return int(links.own_row[low])
        low += 1
    return NO_SUCH_ARC


@lean_kernel
def find_rows(links: LinkRows, tails: Int64s, heads: Int64s, keys: Int64s, rows: Int64s) -> None:
    """Fill `rows` by `find_row`. A negative tail stands for no link."""
    for query in range(len(rows)):
        tail = tails[query]
        rows[query] = NO_EFFECT if tail < 0 else find_row(links, tail, heads[query], keys[query])


def _keyed_arcs(edges: EdgeList) -> tuple[Int64s, Int64s, Int64s, Floats]:
    """Return tails, heads, keys and weights, so sorted; of arcs sharing a key, the lightest."""
    tails, heads, weights = edges.arcs()
    keys = np.resize(edges.keys.index, len(tails))
    order = np.lexsort((weights, keys, heads, tails))
    named = np.stack([tails, heads, keys]).astype(np.int64)[:, order]
    distinct = np.diff(named, prepend=-1).any(axis=0)
    return named[0, distinct], named[1, distinct], named[2, distinct], weights[order[distinct]]


def _with_midpoints(
    points: Floats | None, tails: Int32s | Int64s, heads: Int32s | Int64s
) -> Floats | None:
    if points is None:
        return None
    return np.concatenate([points, (points[tails] + points[heads]) / 2])
