"""Budgeted paths from one path onto another that holds the failure (lem:atopflabel, claim:Az).

Given: the setting of `two_intervals`, with P' of length 0, a budget alpha and epsilon. The labels
of a on P' and f on P give an approximate first vertex on each side of f. A label has
O(1 / epsilon) words.

The ports are sorted into classes by their distance from the first vertex z of P', in steps of
epsilon * alpha. In each class, two intervals hold all the ports that a enters within alpha, and
none that costs a more than (1 + epsilon) alpha.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from byway.lemmas.graph import Vertex, budget_grid, within
from byway.lemmas.labeling import Firsts, Labeling, Lemma, split_at
from byway.lemmas.setting import Setting
from byway.lemmas.two_intervals import Interval, entry_after, intervals, next_port
from byway.network.network import Network

LEMMA = Lemma("Lemma 5.9 (lem:atopflabel)", sources="on `source_path`")


class Source(NamedTuple):
    first: int | None
    intervals_by_class: tuple[tuple[Interval, ...], ...]


class Failure(NamedTuple):
    position: int
    next_port_by_class: tuple[int | None, ...]


def distance_onto_path(
    network: Network,
    source_path: Iterable[Vertex],
    path: Iterable[Vertex],
    *,
    budget: float,
    epsilon: float,
) -> Labeling[Firsts]:
    """Label for an approximate first vertex within a budget on each side of a failure on `path`.

    This is Lemma 5.9 (lem:atopflabel). The source is on `source_path`. `path` may have any length.

    Raises
    ------
    InputError
        As `reach_onto_path` does, or if `source_path` does not have length 0.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, "a", "a"], [1, 2, 3, 2, 3], [0, 0, 0, 50, 10])
    >>> labeling = distance_onto_path(network, ["a"], range(4), budget=10, epsilon=0.5)
    >>> labeling.query("a", failed=1)
    Firsts(before=None, after=3)
    """
    setting = Setting(LEMMA, network)
    P_source, P = setting.zero_path("source_path", source_path), setting.path("path", path)
    alpha, eps = setting.number("budget", budget), setting.number("epsilon", epsilon)
    setting.require_dead_end(P_source, P)
    setting.require_shared_face(P)
    G, F = setting.G, setting.G.without_arcs(pairwise(P))
    classes = [
        [i for i, v in enumerate(P) if below < F.distance(P_source[0], v) <= beta]
        for below, beta in pairwise([-math.inf, *budget_grid(alpha, eps)])
    ]
    sources = {}
    for a in P_source:
        needed = within(F.distances_from(a), P, alpha)
        allowed = within(F.distances_from(a), P, (1 + eps) * alpha)
        held = tuple(tuple(intervals(ports, needed, allowed)) for ports in classes)
        sources[a] = Source(G.first(a, P, alpha), held)
    failures = {
        v: Failure(f, tuple(next_port(ports, f) for ports in classes)) for f, v in enumerate(P)
    }
    return LEMMA.labeling(G, sources, failures, decode)


def decode(a: Source, f: Failure) -> Firsts:
    by_class = zip(f.next_port_by_class, a.intervals_by_class, strict=True)
    entries = [entry_after(f.position, successor, held) for successor, held in by_class]
    return split_at(f.position, [a.first, *entries])
