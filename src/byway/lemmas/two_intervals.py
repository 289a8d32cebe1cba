"""Reachability from one path onto another that holds the failure (lem:atopfreach, claim:z).

Given: disjoint paths P' and P in a planar graph, where no walk leaves P and the ends of P share a
face. The labels of a on P' and f on P give the first vertex that a reaches on each side of f.
A label has at most 5 words.

Call the vertices at which the first vertex z of P' can enter P the *ports*. Those at which a can
enter are at most two intervals of ports, so a stores the intervals and f the next port.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from byway.lemmas.graph import Vertex, earliest, within
from byway.lemmas.labeling import Firsts, Labeling, Lemma, split_at
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma("Lemma 4.6 (lem:atopfreach)", sources="on `source_path`")


class Interval(NamedTuple):
    """The ports from `start` to `end`, both included."""

    start: int
    end: int


class Source(NamedTuple):
    first: int | None
    intervals: tuple[Interval, ...]


class Failure(NamedTuple):
    position: int
    next_port: int | None


def reach_onto_path(
    network: Network, source_path: Iterable[Vertex], path: Iterable[Vertex]
) -> Labeling[Firsts]:
    """Label for the first vertex that a source reaches on each side of a failure on `path`.

    This is Lemma 4.6 (lem:atopfreach). The source is on `source_path`.

    Raises
    ------
    InputError
        If the paths are not simple, directed and disjoint, an arc other than its own leaves
        `path`, the network is not planar, or the ends of `path` share no face.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, "a", "a"], [1, 2, 3, 0, 3])
    >>> reach_onto_path(network, ["a"], [0, 1, 2, 3]).query("a", failed=1)
    Firsts(before=0, after=3)
    """
    setting = Setting(LEMMA, network)
    G, P_source, P = setting.G, setting.path("source_path", source_path), setting.path("path", path)
    setting.require_dead_end(P_source, P)
    setting.require_shared_face(P)
    F = G.without_arcs(pairwise(P))
    ports = within(F.distances_from(P_source[0]), P)
    sources = {}
    for a in P_source:
        entered = within(F.distances_from(a), P)
        sources[a] = Source(G.first(a, P), tuple(intervals(ports, entered, entered)))
    failures = {v: Failure(f, next_port(ports, f)) for f, v in enumerate(P)}
    return LEMMA.labeling(G, sources, failures, decode)


def intervals(
    ports: Sequence[int], needed: Collection[int], allowed: Collection[int]
) -> Iterator[Interval]:
    """Yield the fewest intervals of ports that hold every needed port and only allowed ones."""
    for _, run in groupby(ports, key=lambda port: port in allowed):
        if held := [port for port in run if port in needed]:
            yield Interval(held[0], held[-1])


def next_port(ports: Iterable[int], f: int) -> int | None:
    return earliest(port for port in ports if port > f)


def entry_after(f: int, successor: int | None, held: Iterable[Interval]) -> int | None:
    """Return the first port after f in the intervals, given the first of all ports after f."""
    return earliest(start if f < start else successor for start, end in held if f < end)


def decode(a: Source, f: Failure) -> Firsts:
    return split_at(f.position, [a.first, entry_after(f.position, f.next_port, a.intervals)])
