"""Reachability back along a path without passing the failure (sec:auxiliary).

Given: a path P in any digraph. The labels of b and f on P give the first vertex that b reaches
once f and all of P on the far side of f are removed. A label has O(log |P|) words.

A *detour* leads from a vertex of P back to an earlier one. The furthest detours nest like
brackets, and the answer is the low end of the largest one that holds b and not f. Each vertex
follows a chain of detours round it that halve in size. The wanted detour is in b's chain, or else
it fills more than half of a member of f's chain, and f stores it.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.lemmas.labeling import Labeling, Lemma, by_vertex
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma("Section 4.4 (sec:auxiliary)")


class Detour(NamedTuple):
    """A way back from ``P[high]`` to ``P[low]``: the paper's pair (u, v)."""

    high: int
    low: int

    @property
    def size(self) -> int:
        return self.high - self.low + 1

    def holds(self, index: int) -> bool:
        return self.low <= index <= self.high


class Stored(NamedTuple):
    """A source's halving chain, or the detours that a failure keeps beside its own chain."""

    position: int
    detours: tuple[Detour, ...]


class BothSides(NamedTuple):
    """What a vertex stores for queries whose source is before the failure, and after it."""

    before: Stored
    after: Stored


def reach_same_side(network: Network, path: Iterable[Vertex]) -> Labeling[int]:
    """Label for the first vertex of `path` that a source reaches on its own side of the failure.

    This is the auxiliary procedure of Section 4.4 (sec:auxiliary), with its mirror image. Both
    vertices are on `path`, and the route avoids all of `path` beyond the failure. The network need
    not be planar.

    Raises
    ------
    InputError
        If `path` is not a simple directed path.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, 3, 3], [1, 2, 3, 0, 2])
    >>> reach_same_side(network, [0, 1, 2, 3]).query(3, failed=1)
    2
    """
    setting = Setting(LEMMA, network)
    P = setting.path("path", path)
    sources, failures = label_both_sides(setting.G, P)
    return LEMMA.labeling(setting.G, by_vertex(P, sources), by_vertex(P, failures), decode)


def label_both_sides(G: Graph, P: Path) -> tuple[list[BothSides], list[BothSides]]:
    before, after = detours_before(G, P), detours_after(G, P)
    return (
        [BothSides(as_source(before, b), as_source(after, b)) for b in range(len(P))],
        [BothSides(as_failure(before, f), as_failure(after, f)) for f in range(len(P))],
    )


def detours_after(G: Graph, P: Path, budget: Length = math.inf) -> list[Detour]:
    """Pair each v with the last u that reaches it within the budget and avoids P before v."""
    lasts = (G.without(P[:v]).last(P[v], P, budget) for v in range(len(P)))
    return [Detour(u, v) for v, u in enumerate(lasts) if u is not None and u > v]


def detours_before(G: Graph, P: Path, budget: Length = math.inf) -> list[Detour]:
    """Pair each u with the first v that it reaches within the budget, avoiding P after u."""
    firsts = (G.without(P[u + 1 :]).first(P[u], P, budget) for u in range(len(P)))
    return [Detour(u, v) for u, v in enumerate(firsts) if v is not None and v < u]


def as_source(detours: Sequence[Detour], b: int) -> Stored:
    """Store the largest detour round b, then the largest of at most half its size, and so on."""
    chain: list[Detour] = []
    for detour in _largest_first(detours):
        if detour.holds(b) and (not chain or 2 * detour.size <= chain[-1].size):
            chain.append(detour)
    return Stored(b, tuple(chain))


def as_failure(detours: Sequence[Detour], f: int) -> Stored:
    """Store, for each member of f's chain, the largest detour inside it that does not hold f."""
    missing_f = [detour for detour in _largest_first(detours) if not detour.holds(f)]
    kept: list[Detour] = []
    for outer in as_source(detours, f).detours:
        kept += [detour for detour in missing_f if outer.holds(detour.low)][:1]
    return Stored(f, tuple(kept))


def slide_back(b: Stored, f: Stored) -> int:
    """Return the low end of the largest detour that holds b and not f, or b if there is none."""
    usable = (d for d in b.detours + f.detours if d.holds(b.position) and not d.holds(f.position))
    return min((detour.low for detour in usable), default=b.position)


def decode(b: BothSides, f: BothSides) -> int:
    if b.before.position < f.before.position:
        return slide_back(b.before, f.before)
    return slide_back(b.after, f.after)


def _largest_first(detours: Iterable[Detour]) -> list[Detour]:
    return sorted(detours, key=lambda detour: -detour.size)
