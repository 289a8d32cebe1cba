"""Budgeted paths from a path to itself when the failure is on it (lem:ptoplabel).

Given: a path P of length 0 in a planar graph, with its ends on one face; a budget alpha; epsilon.
The labels of b and f on P give an approximate first vertex within alpha in G - f on each side of
f. A label has poly(log |P|, 1 / epsilon) words.

A route has up to three legs: it stays on b's side of f (`same_side`), jumps over f, and goes on
from the landing (both `jumps`). The decoder tries every way to share the budget among them, in
steps of epsilon * alpha / 6.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from byway.lemmas import jumps, same_side
from byway.lemmas.graph import Graph, Length, Path, Vertex, budget_grid
from byway.lemmas.labeling import Firsts, Labeling, Lemma, split_at
from byway.lemmas.setting import Setting
from byway.lemmas.sides import Excursions, excursions_by_side
from byway.network.network import Network

LEMMA = Lemma("Lemma 5.8 (lem:ptoplabel)")

Source = tuple[same_side.Source, ...]
"""By the budget of the first leg."""


class Failure(NamedTuple):
    position: int
    steps: int
    """How many steps the three legs may take together."""
    first_leg: tuple[same_side.Failure, ...]
    """By the budget of the first leg."""
    later_legs: tuple[tuple[jumps.Failure, ...], ...]
    """By the budget of the second leg, then that of the third."""


def distance_along_path(
    network: Network, path: Iterable[Vertex], *, budget: float, epsilon: float
) -> Labeling[Firsts]:
    """Label for an approximate first vertex within a budget on each side of the failure.

    This is Lemma 5.8 (lem:ptoplabel). Both vertices are on `path`. A query tries about
    (6 / epsilon)^3 / 6 shares of the budget.

    Raises
    ------
    InputError
        As `distance_over_failure` does.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2], [0, 0, 0, 10, 10])
    >>> distance_along_path(network, range(4), budget=10, epsilon=0.5).query(3, failed=1)
    Firsts(before=0, after=3)
    """
    setting = Setting(LEMMA, network)
    G, P = setting.G, setting.zero_path("path", path)
    alpha = setting.number("budget", budget)
    # The paper's sum of the errors holds for a small epsilon only.
    eps = min(setting.number("epsilon", epsilon), Fraction(1)) / 6
    setting.require_shared_face(P)
    sides, grid = excursions_by_side(G, P), budget_grid(alpha, eps)
    first_legs = [same_side.label(G, P, beta, eps) for beta in grid]
    sources, failures = {}, {}
    for i, v in enumerate(P):
        sources[v] = tuple(as_source[i] for as_source, _ in first_legs)
        failures[v] = Failure(
            position=i,
            steps=math.floor(1 / eps) + 3,
            first_leg=tuple(as_failure[i] for _, as_failure in first_legs),
            later_legs=_later_legs(G, P, sides, i, grid, eps),
        )
    return LEMMA.labeling(G, sources, failures, decode)


def _later_legs(
    G: Graph, P: Path, sides: Iterable[Excursions], f: int, grid: list[Length], eps: Fraction
) -> tuple[tuple[jumps.Failure, ...], ...]:
    by_gamma = (jumps.class_representatives(sides, f, gamma, eps) for gamma in grid)
    return tuple(
        tuple(jumps.as_failure(G, P, f, classes, delta) for delta in grid) for classes in by_gamma
    )


def decode(b: Source, f: Failure) -> Firsts:
    found: set[int | None] = set()
    for beta, slid in enumerate(map(same_side.decode, b, f.first_leg)):
        found.add(slid)  # A route need not jump at all.
        for gamma, by_delta in enumerate(f.later_legs[: f.steps - beta + 1]):
            for stored in by_delta[: f.steps - beta - gamma + 1]:
                if landing := jumps.decode(slid, stored):
                    found |= {landing.before, landing.after}
    return split_at(f.position, found)
