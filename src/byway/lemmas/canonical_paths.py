"""Reachability from one path to another when the failure is on neither (lem:atfopreach).

Given: paths P' and P in any digraph. The labels of a on P' and of f give the first vertex of P
that a reaches in G - f. A label has at most 4 words in each role.

P' falls into intervals whose vertices have the same first vertex of P. Each interval has one
*canonical path*, from its last vertex to that first vertex. These paths are disjoint, so f has at
most one of them to speak for.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from byway.lemmas.graph import Graph, Path, Vertex, earliest
from byway.lemmas.labeling import Labeling, Lemma
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma("Lemma 4.4 (lem:atfopreach)", "on `source_path`", "on neither path")


class Source(NamedTuple):
    position: int
    first: int | None
    first_off_canonical: int | None
    """The first vertex reached without touching the source's canonical path."""


class Failure(NamedTuple):
    """All null for a vertex on no canonical path."""

    interval: tuple[int, int] | None = None
    last_unharmed: int | None = None
    """The last vertex of P' that still reaches the end of the canonical path."""
    first_from_start: int | None = None
    """The first vertex still reached from the start of the canonical path."""


def reach_between_paths(
    network: Network, source_path: Iterable[Vertex], path: Iterable[Vertex]
) -> Labeling[int | None]:
    """Label for the first vertex of `path` reached, with the failure on neither path.

    This is Lemma 4.4 (lem:atfopreach). The source is on `source_path`. The network need not be
    planar, and the paths may overlap.

    Raises
    ------
    InputError
        If either path is not a simple directed path.

    Examples
    --------
    >>> arcs = [("p", "q"), ("a", "f"), ("f", "p"), ("a", "x"), ("x", "q")]
    >>> network = Network.from_edges(*zip(*arcs))
    >>> labeling = reach_between_paths(network, ["a"], ["p", "q"])
    >>> labeling.query("a", failed="x"), labeling.query("a", failed="f")
    (0, 1)
    """
    setting = Setting(LEMMA, network)
    G, P_source, P = setting.G, setting.path("source_path", source_path), setting.path("path", path)
    sources = {a: Source(i, None, None) for i, a in enumerate(P_source)}
    failures = {f: Failure() for f in G.without([*P_source, *P]).vertices}
    for start, end, S in canonical_paths(G, P_source, P):
        for i in range(start, end + 1):
            a = P_source[i]
            sources[a] = Source(i, G.first(a, P), G.without(S).first(a, P))
        for f in failures.keys() & S:
            G_f = G.without([f])
            failures[f] = Failure((start, end), G_f.last(S[-1], P_source), G_f.first(S[0], P))
    return LEMMA.labeling(G, sources, failures, decode)


def canonical_paths(G: Graph, P_source: Path, P: Path) -> Iterator[tuple[int, int, Path]]:
    """Yield the two ends of each interval of P' that reaches P, and its canonical path."""
    for first, run in groupby(range(len(P_source)), key=lambda i: G.first(P_source[i], P)):
        interval = list(run)
        if first is not None:
            yield interval[0], interval[-1], G.shortest_path(P_source[interval[-1]], P[first])


def decode(a: Source, f: Failure) -> int | None:
    if f.interval is None or not f.interval[0] <= a.position <= f.interval[1]:
        return a.first
    if f.last_unharmed is not None and a.position <= f.last_unharmed:
        return a.first  # The route meets the canonical path after f.
    return earliest(
        [a.first_off_canonical, f.first_from_start]
    )  # It misses it, or meets it before.
