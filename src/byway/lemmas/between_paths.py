"""Budgeted paths from one path to another when the failure is on neither (lem:atfoplabel).

Given: paths P' and P of length 0 in any digraph, a budget alpha, and epsilon. The labels of a on
P' and of f give an approximate first vertex of P within alpha in G - f. A label has
O(1 / epsilon^2) words.

For each guess gamma of the distance with no failure, a has a canonical path S (`legitimate`). If f
is off S, its end is the answer. If a's route meets S before f, it may as well start along S, and f
stores the answer. Otherwise the route avoids S up to f, and a stores the answer (`suffixes`).
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from byway.lemmas import suffixes
from byway.lemmas.graph import Graph, Length, Path, Vertex, budget_grid, earliest
from byway.lemmas.labeling import Labeling, Lemma
from byway.lemmas.legitimate import merge_routes, routes_to_first
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma("Lemma 5.7 (lem:atfoplabel)", "on `source_path`", "on neither path")


class PathName(NamedTuple):
    """Two canonical paths may have the same ends, so each is named by its place in its set."""

    guess: int
    number: int


class Served(NamedTuple):
    end: int
    steps: suffixes.Source
    """Its answers count from `end`."""


class Blocked(NamedTuple):
    position: int
    first_from_start: int | None


Source = dict[PathName, Served]
Failure = dict[PathName, Blocked]


def distance_between_paths(
    network: Network,
    source_path: Iterable[Vertex],
    path: Iterable[Vertex],
    *,
    budget: float,
    epsilon: float,
) -> Labeling[int | None]:
    """Label for an approximate first vertex within a budget when the failure is on neither path.

    This is Lemma 5.7 (lem:atfoplabel). The source is on `source_path`. The network need not be
    planar, and the paths may overlap.

    Raises
    ------
    InputError
        If either path is not a simple directed path of length 0.

    Examples
    --------
    >>> arcs = [("p", "q", 0), ("a", "f", 5), ("f", "p", 5)]
    >>> network = Network.from_edges(*zip(*arcs, ("a", "x", 5), ("x", "p", 50), ("x", "q", 5)))
    >>> labeling = distance_between_paths(network, ["a"], ["p", "q"], budget=10, epsilon=0.5)
    >>> labeling.query("a", failed="x"), labeling.query("a", failed="f")
    (0, 1)
    """
    setting = Setting(LEMMA, network)
    P_source, P = setting.zero_path("source_path", source_path), setting.zero_path("path", path)
    alpha = setting.number("budget", budget)
    # At most epsilon / 2, and such that the largest guess is alpha itself.
    eps = Fraction(1, math.ceil(2 / setting.number("epsilon", epsilon)))
    return LEMMA.labeling(setting.G, *label(setting.G, P_source, P, alpha, eps), decode)


def label(
    G: Graph, P_source: Path, P: Path, alpha: Length, eps: Fraction
) -> tuple[dict[Vertex, Source], dict[Vertex, Failure]]:
    """Return what each vertex stores in each role. `eps` is the paper's epsilon'."""
    sources: dict[Vertex, Source] = {a: {} for a in P_source}
    failures: dict[Vertex, Failure] = {f: {} for f in G.without([*P_source, *P]).vertices}
    for guess, gamma in enumerate(budget_grid(alpha, eps)):
        routes = routes_to_first(G, P_source, P, gamma)
        routes = [A for A in routes if G.length(A) > gamma - eps * alpha]  # The paper's L_gamma.
        unserved = [P_source.index(A[0]) for A in routes]
        for number, S in enumerate(merge_routes(G, routes, gamma, eps)):
            name, start, end = PathName(guess, number), P_source.index(S[0]), P.index(S[-1])
            while unserved and unserved[0] <= start:
                onward = P_source[unserved.pop(0) : start + 1]
                steps = suffixes.as_source(G, onward, P[end:], S, alpha, eps)
                sources[onward[0]][name] = Served(end, steps)
            for f in failures.keys() & S:
                first = G.without([f]).first(S[0], P, (1 + 2 * eps) * alpha)
                failures[f][name] = Blocked(S.index(f), first)
    return sources, failures


def decode(a: Source, f: Failure) -> int | None:
    found: list[int | None] = []
    for name, served in a.items():
        if name not in f:
            found.append(served.end)
            continue
        found.append(f[name].first_from_start)
        if (offset := suffixes.decode(served.steps, f[name].position)) is not None:
            found.append(served.end + offset)
    return earliest(found)
