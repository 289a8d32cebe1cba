"""Where a vertex can first touch the path of an earlier separator.

On its way to an earlier path P, a route from s meets some path P' of a piece that holds s, and then
stays in that piece until it steps onto P at a *port*. A port's *limit* is the last vertex of P'
that leads to it, so s can use the port if its own first vertex on P' is no later.

Since the piece lies on one side of P, the ports that s can use form at most two runs (the paper's
claim:z). So s keeps the port that opens each run. If the failure falls within a run, it supplies
the next port itself: it keeps one for each path whose piece touches its edge of P, and only two
pieces of any depth do. A port is *exposed* if the piece does not touch every edge since the port
before. There are few of these, and s keeps them too.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.reach.batch import UNREACHED, Batch, class_roots, last_reaching
from byway.planar.reach.view import Paths, View
from byway.runtime.arrays import Int32s, Int64s, offsets_of
from byway.runtime.jit import kernel

_PATH_SHIFT = 32


class KeptPorts(NamedTuple):
    """Pairs, sorted: a vertex whose first copy on some path is `first` keeps `port`."""

    first: Int32s
    port: Int32s


class NextPorts(NamedTuple):
    """For each failure and each path whose piece touches its edge, the next port and its limit."""

    failure: Int32s
    limit: Int32s
    port: Int32s


def find_ports(
    paths: Paths, view: View, batch: Batch, first: Int32s
) -> tuple[KeptPorts, NextPorts]:
    """Share out the ports of a batch's paths between the sources and the failures."""
    keys, limit = _ports(paths, view, batch)
    path, port = keys >> _PATH_SHIFT, keys.astype(np.int32)
    # A port follows another if they join the same two paths.
    follows = np.zeros(len(keys) + 1, np.bool_)
    follows[1:-1] = (np.diff(path) == 0) & (np.diff(paths.of_copy[port]) == 0)

    edges = _touched_edges(paths, view, batch.path[0], batch.path[-1] + 1)
    following = np.searchsorted(keys, edges, "right")
    edges, following = edges[follows[following]], following[follows[following]]
    exposed = np.bincount(following, minlength=len(keys)) < np.diff(port, prepend=0)
    always_kept = ~follows[:-1] | exposed
    # Any other port opens a run for just those sources that cannot use the port before it.
    earliest = np.where(always_kept, paths.start[path], np.roll(limit, 1) + 1)
    needed = ~always_kept[following]
    edges, following = edges[needed], following[needed]
    return (
        _keep(batch.copy[class_roots(batch, first)], earliest, limit, port),
        NextPorts(edges.astype(np.int32), limit[following], port[following]),
    )


def _keep(firsts: Int32s, earliest: Int32s, limit: Int32s, port: Int32s) -> KeptPorts:
    """Give each port to those of the sorted `firsts` from its `earliest` to its `limit`."""
    start = np.searchsorted(firsts, earliest)
    counts = np.maximum(np.searchsorted(firsts, limit, "right") - start, 0)
    keeper = np.arange(counts.sum()) + np.repeat(start - offsets_of(counts)[:-1], counts)
    order = np.argsort(keeper, kind="stable")
    return KeptPorts(firsts[keeper[order]], np.repeat(port, counts)[order])


def _ports(paths: Paths, view: View, batch: Batch) -> tuple[Int64s, Int32s]:
    """Return the ports, as sorted keys of a path and a copy, and their limits."""
    keys, limits = _exits(paths, view, batch, last_reaching(batch))
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return keys[order[starts]], np.maximum.reduceat(limits[order], starts)


@kernel
def _exits(paths: Paths, view: View, batch: Batch, last: Int32s) -> tuple[Int64s, Int32s]:
    """List the arcs by which each path reaches an earlier one that a failure could cut in two."""
    arcs, capacity = view.onward, 0
    for copy in batch.copy:
        capacity += arcs.first[copy + 1] - arcs.first[copy]
    keys, limits, count = np.empty(capacity, np.int64), np.empty(capacity, np.int32), 0
    for slot, copy in enumerate(batch.copy):
        if last[slot] == UNREACHED:
            continue
        path = int(batch.path[slot])
        start = paths.pieces.start[paths.piece[path]]
        for arc in range(arcs.first[copy], arcs.first[copy + 1]):
            port = arcs.neighbor[arc]
            if port >= start:
                break
            if paths.start[paths.of_copy[port] + 1] - paths.start[paths.of_copy[port]] > 1:
                keys[count], limits[count] = path << _PATH_SHIFT | int(port), last[slot]
                count += 1
    return keys[:count], limits[:count]


@kernel
def _touched_edges(paths: Paths, view: View, first_path: int, stop_path: int) -> Int64s:
    """List the edges of earlier paths that each path's piece touches, keyed as ports are."""
    pieces, first, capacity = paths.pieces, view.first_flanked, 0
    for piece in paths.piece[first_path:stop_path]:
        capacity += first[pieces.stop_triangle[piece]] - first[pieces.first_triangle[piece]]
    keys, count = np.empty(capacity, np.int64), 0
    for path in range(first_path, stop_path):
        piece = paths.piece[path]
        for position in range(
            first[pieces.first_triangle[piece]], first[pieces.stop_triangle[piece]]
        ):
            keys[count] = path << _PATH_SHIFT | int(view.flanked[position])
            count += view.flanked[position] < pieces.start[piece]
    return keys[:count]
