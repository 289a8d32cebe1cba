"""The two sides of a path whose ends share a face, and the excursions on each.

The ends share a face in some drawing if and only if the graph stays planar once a new vertex
joins them. That closes the path to a cycle, so an *excursion*, a path that meets P only at its
own two ends, stays on one side. Two excursions on one side must meet if their ends interleave.
"""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from byway.errors import NotPlanarError
from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.network.digraph import Digraph
from byway.planar.separators.embedding import embed

Excursions: TypeAlias = Mapping[tuple[int, int], Length]
"""For indices x and y on P, the length of the shortest excursion from x to y on one side."""

_CLOSING = object()


def excursions_by_side(G: Graph, P: Path) -> tuple[Excursions, Excursions]:
    """Return the excursions on one side of P, and those on the other."""
    around = rotations(G, P)
    cycle = [_CLOSING, *P, _CLOSING]
    left, right = [], []
    for previous, v, following in zip(cycle, P, cycle[2:], strict=False):
        turn = around[v].index(following)
        ring = [*around[v][turn + 1 :], *around[v][: turn + 1]]
        left.append(ring[: ring.index(previous)])
        right.append(ring[ring.index(previous) :])
    return excursions(G, P, left), excursions(G, P, right)


def excursions(G: Graph, P: Path, exits: Iterable[Iterable[Vertex]]) -> Excursions:
    """Return the excursions whose first arc leads from some P[x] to a vertex in ``exits[x]``."""
    inner = G.without_arcs((u, v) for u, v, _ in G.arcs if u in P)
    shortest: dict[tuple[int, int], Length] = {}
    for x, heads in enumerate(exits):
        for head in heads:
            if not G.whole.has_edge(P[x], head):
                continue
            step, onward = G.length((P[x], head)), inner.distances_from(head)
            for y, landing in enumerate(P):
                if landing in onward:
                    length = step + onward[landing]
                    shortest[x, y] = min(length, shortest.get((x, y), length))
    return shortest


def jumps_over(f: int, side: Excursions, *, backward: bool) -> Excursions:
    """Return the excursions that start after f and end before it, or the other way round."""
    return {
        (x, y): length for (x, y), length in side.items() if (y < f < x if backward else x < f < y)
    }


def rotations(G: Graph, P: Path) -> dict[Vertex, list[Vertex]]:
    """Draw G with P closed to a cycle, and return each vertex's neighbours in order round it.

    Raises
    ------
    NotPlanarError
        If there is no such drawing.
    """
    vertices = [*G.vertices, _CLOSING]
    closing = [(P[-1], _CLOSING, 0), (_CLOSING, P[0], 0)]
    drawing = embed(_digraph(Graph.of(vertices, [*G.arcs, *closing])))
    rings = np.split(drawing.neighbor, drawing.first[1:-1])
    return {v: [vertices[i] for i in ring] for v, ring in zip(vertices, rings, strict=True)}


def is_planar(G: Graph) -> bool:
    try:
        embed(_digraph(G))
    except NotPlanarError:
        return False
    return True


def _digraph(G: Graph) -> Digraph:
    number = {v: i for i, v in enumerate(G.vertices)}
    ends = np.array([(number[u], number[v]) for u, v, _ in G.arcs], np.int64).reshape(-1, 2)
    return Digraph.from_arcs(len(number), ends[:, 0], ends[:, 1], np.zeros(len(ends)))
