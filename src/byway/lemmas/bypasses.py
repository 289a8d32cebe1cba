"""Reachability from a path to itself when the failure is on it (lem:ptopreach).

Given: a path P in a planar graph, with its ends on one face. The labels of b and f on P give the
first vertex that b reaches in G - f on each side of f. A label has O(log |P|) words.

A *bypass* jumps back over f and a *byway* jumps forward over it. On one side of P, any two jumps
in one direction that do not already improve on each other must meet. So one of them both starts
last and lands first, and f stores that one. The source slides back by `nested_detours`, then jumps.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from byway.lemmas import nested_detours
from byway.lemmas.graph import Graph, Path, Vertex
from byway.lemmas.labeling import Firsts, Labeling, Lemma, by_vertex, firsts, split_at
from byway.lemmas.nested_detours import BothSides
from byway.lemmas.setting import Setting
from byway.lemmas.sides import Excursions, excursions_by_side, jumps_over
from byway.network.network import Network

LEMMA = Lemma("Lemma 4.7 (lem:ptopreach)")


class BestJump(NamedTuple):
    start: int
    onward: Firsts
    """What the jump's end after f reaches in G - f."""


class Failure(NamedTuple):
    position: int
    detours: BothSides
    bypasses: tuple[BestJump, ...]
    byways: tuple[BestJump, ...]


def reach_along_path(network: Network, path: Iterable[Vertex]) -> Labeling[Firsts]:
    """Label for the first vertex of `path` that a source reaches on each side of the failure.

    This is Lemma 4.7 (lem:ptopreach). Both vertices are on `path`.

    Raises
    ------
    InputError
        If `path` is not a simple directed path, the network is not planar, or the ends of `path`
        share no face.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2])
    >>> reach_along_path(network, [0, 1, 2, 3]).query(3, failed=1)
    Firsts(before=0, after=2)
    """
    setting = Setting(LEMMA, network)
    G, P = setting.G, setting.path("path", path)
    setting.require_shared_face(P)
    sides = excursions_by_side(G, P)
    sources, detours = nested_detours.label_both_sides(G, P)
    failures = [
        Failure(
            f,
            detours[f],
            bypasses=tuple(_best_jumps(G, P, f, sides, backward=True)),
            byways=tuple(_best_jumps(G, P, f, sides, backward=False)),
        )
        for f in range(len(P))
    ]
    return LEMMA.labeling(G, by_vertex(P, sources), by_vertex(P, failures), decode)


def _best_jumps(
    G: Graph, P: Path, f: int, sides: Iterable[Excursions], *, backward: bool
) -> Iterator[BestJump]:
    """Yield the largest bypass, or the smallest byway, on each side that has one."""
    for side in sides:
        if jumps := jumps_over(f, side, backward=backward):
            start, landing = max(x for x, _ in jumps), min(y for _, y in jumps)
            yield BestJump(start, firsts(G, P[max(start, landing)], P, f))


def decode(b: BothSides, f: Failure) -> Firsts:
    slid = nested_detours.decode(b, f.detours)
    jumps = f.bypasses if slid > f.position else f.byways
    onward = [index for jump in jumps if slid <= jump.start for index in jump.onward]
    return split_at(f.position, [slid, *onward])
