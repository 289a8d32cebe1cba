"""From links, as users name them, to their edges."""

from typing import Any

import numpy as np

from byway.analysis.scenarios.edge_graph import EdgeArcs
from byway.analysis.scenarios.preparation import preparation_of
from byway.network import arguments
from byway.network.edges import EdgeList
from byway.network.links import ANY_KEY
from byway.runtime.arrays import Int32s, Int64s, read_only
from byway.runtime.intrinsics import int64
from byway.runtime.jit import lean_kernel, with_fixed_types


def edges_of_links(edges: EdgeList, links: Any, both_ways: bool) -> tuple[Int64s, Int64s]:
    """Take rows of a tail, a head and a key. Pair their positions, ascending, with their edges."""
    arcs = preparation_of(edges).graph.along(False)
    keys = read_only(np.ascontiguousarray(edges.keys.index))
    links = np.array(links, np.int64, order="C").reshape(-1, 3)
    ways = 1 + (bool(both_ways) and edges.directed)
    found = np.empty((2, ways * len(links)), np.int64)
    while (count := _find(arcs, keys, links, ways, found)) > found.shape[1]:
        found = np.empty((2, count), np.int64)
    if count < 0:
        unknown = arguments.Link(*links[~count])
        raise arguments.unknown_link(edges, unknown, f" (at position {~count})")
    return found[0, :count], found[1, :count]


@with_fixed_types
@lean_kernel
def _find(arcs: EdgeArcs, keys: Int32s, links: Int64s, ways: int, found: Int64s) -> int:
    """Fill `found` as far as it goes, and return the count; or ``~link`` for one with no edge."""
    count = 0
    for link in range(len(links)):
        before, key = count, links[link, 2]
        for way in range(ways):
            tail, head = links[link, way], links[link, 1 - way]
            start, stop = int64(arcs.first[tail]), int64(arcs.first[tail + 1])
            for arc in range(start + np.searchsorted(arcs.neighbor[start:stop], head), stop):
                if arcs.neighbor[arc] != head:
                    break
                if key == ANY_KEY or keys[arcs.edge[arc]] == key:
                    if count < found.shape[1]:
                        found[0, count], found[1, count] = link, arcs.edge[arc]
                    count += 1
        if count == before:
            return ~link
    return count
