"""Budgeted jumps over a failure on the path (lem:sequenceseasy, lem:partition_B, lem:labelPztoPi).

Given: a path P of length 0 in a planar graph, with its ends on one face; budgets beta and gamma;
epsilon. A source b walks forward along P and *jumps* over f by an excursion. The labels of b and f
give an approximate first landing within beta, and the first vertices that the landing reaches
within gamma in G - f. The source stores its index, and the failure O(1 / epsilon) words.

Of the jumps within beta on one side of P, keep those that no other beats by starting later and
landing earlier. Every two of them meet, so they fall into at most 1 / epsilon + 1 classes that
good-cross, and one pair (last start, first landing) stands for a class. The paper treats b after
f. The same steps serve b before f, word for word.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from byway.lemmas.crosses import good_cross_classes
from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.lemmas.labeling import Labeling, Lemma, by_vertex, firsts
from byway.lemmas.setting import Setting
from byway.lemmas.sides import Excursions, excursions_by_side, jumps_over
from byway.network.network import Network

LEMMA = Lemma("Lemma 6.6 (lem:labelPztoPi)")


class Jump(NamedTuple):
    start: int
    landing: int


class Landing(NamedTuple):
    """Where a jump lands, and the first vertex that it goes on to on each side of the failure."""

    position: int
    before: int | None
    after: int | None


class Failure(NamedTuple):
    position: int
    classes: tuple[tuple[int, Landing], ...]
    """The paper's sequences I and V: the last start and the first landing of each class."""


def distance_over_failure(
    network: Network,
    path: Iterable[Vertex],
    *,
    budget: float,
    epsilon: float,
    onward_budget: float = 0,
) -> Labeling[Landing | None]:
    """Label for an approximate first landing beyond the failure, after one jump within a budget.

    This is Lemma 6.6 (lem:labelPztoPi), with its mirror image. Both vertices are on `path`. The
    route follows `path`, leaves it once, and ends where it next meets it. The answer also has the
    exact first vertices that the landing reaches within `onward_budget`, by any route that avoids
    the failure.

    Raises
    ------
    InputError
        If `path` is not a simple directed path of length 0, the network is not planar, or the ends
        of `path` share no face.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, 3, 1], [1, 2, 3, 1, 0], [0, 0, 0, 10, 4])
    >>> labeling = distance_over_failure(network, range(4), budget=10, epsilon=0.5, onward_budget=4)
    >>> labeling.query(3, failed=2)
    Landing(position=1, before=0, after=None)
    """
    setting = Setting(LEMMA, network)
    G, P = setting.G, setting.zero_path("path", path)
    beta, eps = setting.number("budget", budget), setting.number("epsilon", epsilon)
    gamma = setting.number("onward_budget", onward_budget, may_be_zero=True)
    setting.require_shared_face(P)
    sides = excursions_by_side(G, P)
    failures = [
        as_failure(G, P, f, class_representatives(sides, f, beta, eps), gamma)
        for f in range(len(P))
    ]
    return LEMMA.labeling(G, by_vertex(P, range(len(P))), by_vertex(P, failures), decode)


def maximal_jumps(jumps: Excursions, beta: Length) -> list[Jump]:
    """Return the paper's B: the jumps within beta that no other beats, from the last start."""
    affordable = [Jump(*ends) for ends, length in jumps.items() if length <= beta]
    kept: list[Jump] = []
    for jump in sorted(affordable, key=lambda jump: (-jump.start, jump.landing)):
        if not kept or jump.landing < kept[-1].landing:
            kept.append(jump)
    return kept


def partition_jumps(jumps: Excursions, beta: Length, eps: Fraction) -> list[list[Jump]]:
    """Partition the maximal jumps of one side and one direction (lem:partition_B)."""

    def good_cross(later: Jump, earlier: Jump) -> bool:
        return jumps.get((later.start, earlier.landing), math.inf) <= (1 + eps) * beta

    return good_cross_classes(maximal_jumps(jumps, beta), good_cross)


def class_representatives(
    sides: Iterable[Excursions], f: int, beta: Length, eps: Fraction
) -> list[Jump]:
    """Return for each class over f the jump from its last start to its first landing."""
    return [
        Jump(members[0].start, members[-1].landing)
        for side in sides
        for backward in (True, False)
        for members in partition_jumps(jumps_over(f, side, backward=backward), beta, eps)
    ]


def as_failure(G: Graph, P: Path, f: int, jumps: Sequence[Jump], gamma: Length) -> Failure:
    return Failure(f, tuple((x, Landing(y, *firsts(G, P[y], P, f, gamma))) for x, y in jumps))


def decode(b: int, f: Failure) -> Landing | None:
    # The walk from b to the start of the jump must not pass f.
    usable = (to for start, to in f.classes if b <= start and not b < f.position < start)
    return min(usable, key=lambda landing: landing.position, default=None)
