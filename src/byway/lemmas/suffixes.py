"""Budgeted paths that avoid a canonical path up to the failure (alg:nos1, lem:onlysuffixLabeling).

Given: paths P' and P of length 0 in any digraph; a path A from the end of P' to the start of P,
made of two shortest paths and no longer than (1 + epsilon) alpha. The labels of a on P' and f on A
give a vertex of P that a reaches in G - f within (1 + epsilon) alpha, and that is no later than
the first within alpha in G - A[..f]. The source stores O(1 / epsilon) words, the failure its index.

As f moves along A, the source keeps its answer for as long as it can nearly afford it. Each change
is forced by a bad cross between two of its routes along A, or is one of the last few.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.lemmas.labeling import Labeling, Lemma
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma(
    "Lemma 7.3 (lem:onlysuffixLabeling)", "on `source_path`", "on `route` and off `source_path`"
)


class Step(NamedTuple):
    """One place in the paper's sequences F and B: the answer from ``A[start]`` on."""

    start: int
    answer: int | None


Source = tuple[Step, ...]


def distance_avoiding_prefix(
    network: Network,
    source_path: Iterable[Vertex],
    path: Iterable[Vertex],
    route: Iterable[Vertex],
    *,
    budget: float,
    epsilon: float,
) -> Labeling[int | None]:
    """Label for a vertex of `path` as early as any in budget once `route` is cut up to the failure.

    This is Lemma 7.3 (lem:onlysuffixLabeling), by the paper's Algorithm 1. The source is on
    `source_path`, and the failure is on `route` and off `source_path`. The answer is within
    (1 + epsilon) budget by a way that avoids the failure, but perhaps not the rest of the prefix.
    The network need not be planar.

    Raises
    ------
    InputError
        If `source_path` or `path` is not a simple directed path of length 0; or `route` does not
        lead from the end of the one to the start of the other, is longer than (1 + epsilon) budget,
        or is not two shortest paths end to end.

    Examples
    --------
    >>> arcs = [("a", "u", 0), ("u", "x", 1), ("x", "y", 1), ("y", "p", 8), ("p", "q", 0)]
    >>> network = Network.from_edges(*zip(*arcs, ("a", "y", 2), ("a", "q", 10)))
    >>> paths = ["a", "u"], ["p", "q"], ["u", "x", "y", "p"]
    >>> labeling = distance_avoiding_prefix(network, *paths, budget=10, epsilon=0.1)
    >>> labeling.query("a", failed="x"), labeling.query("a", failed="y")
    (0, 1)
    """
    setting = Setting(LEMMA, network)
    P_source, P = setting.zero_path("source_path", source_path), setting.zero_path("path", path)
    G, A = setting.G, setting.path("route", route)
    alpha, eps = setting.number("budget", budget), setting.number("epsilon", epsilon)
    if (A[0], A[-1]) != (P_source[-1], P[0]):
        raise setting.refusal(
            "`route` to lead from the end of `source_path` to the start of `path`",
            f"Give one from {P_source[-1]!r} to {P[0]!r}, or shorten the paths",
        )
    if G.length(A) > (1 + eps) * alpha:
        raise setting.refusal(
            "`route` to be no longer than (1 + epsilon) budget",
            f"Its length is {float(G.length(A)):g}; raise the budget",
        )
    if not _is_shortest(G, A[_junction(G, A) :]):
        raise setting.refusal(
            "`route` to be two shortest paths end to end", "Take one from `legitimate_paths`"
        )
    sources = {a: as_source(G, P_source[i:], P, A, alpha, eps) for i, a in enumerate(P_source)}
    failures = {f: i for i, f in enumerate(A) if f not in P_source}
    return LEMMA.labeling(G, sources, failures, decode)


def as_source(G: Graph, onward: Path, P: Path, A: Path, alpha: Length, eps: Fraction) -> Source:
    """Return the steps of a source (lem:only_s2_sequnces). `onward` is P' from that source on."""
    suffix = Suffixes(G, onward[0], P, A, alpha, eps)
    # The source can join A at x for free, so a failure before x does it no harm.
    x = next(A.index(v) for v in onward if v in A)
    # An answer exists for a prefix of A only: the paper's z' is just before `end`.
    end = next((f for f in range(x, len(A)) if suffix.best(f) is None), len(A))
    middle = min(max(x, _junction(G, A) + 1), end)
    return (
        *([Step(0, 0)] if x > 0 else []),
        *suffix.partition(range(x, middle)),
        *suffix.partition(range(middle, end)),
        Step(end, None),
    )


def decode(a: Source, f: int) -> int | None:
    return next(step.answer for step in reversed(a) if step.start <= f)


@dataclass(frozen=True)
class Suffixes:
    """The routes of one source a as A is removed up to each of its indices f."""

    G: Graph
    a: Vertex
    P: Path
    A: Path
    alpha: Length
    eps: Fraction

    def graph(self, f: int) -> Graph:
        return self.G.without(self.A[: f + 1])

    def best(self, f: int) -> int | None:
        """Return the paper's b_suf^f."""
        return self.graph(f).first(self.a, self.P, self.alpha)

    def route(self, f: int) -> Path:
        """Return the paper's D_f, for an f that has an answer."""
        best = self.best(f)
        assert best is not None
        return self.graph(f).shortest_path(self.a, self.P[best])

    def stretch(self, f: int, part: range) -> tuple[int, int] | None:
        """Return the paper's l_f and r_f: where D_f joins this part of A, and where it leaves."""
        met = [self.A.index(v) for v in self.route(f) if v in self.A[part.start : part.stop]]
        return (min(met), met[-1]) if met else None

    def first_too_far(self, f: int, part: range) -> int | None:
        """Return the first x after f for which the answer to f costs too much."""
        target, limit = self.route(f)[-1], (1 + self.eps) * self.alpha
        too_far = (x for x in range(f, part.stop) if self.graph(x).distance(self.a, target) > limit)
        return next(too_far, None)

    def partition(self, part: range) -> Iterator[Step]:
        """Run Algorithm 1 on a part of A that is a shortest path and has an answer throughout."""
        earliest_exit, its_answer = part.stop, None  # The paper's R and b'.
        f = part.start if part else None
        while f is not None:
            yield Step(f, self.best(f))
            stretch = self.stretch(f, part)
            if stretch is None:
                return  # No later failure in this part harms the route.
            joins, leaves = stretch
            if joins > earliest_exit:
                # No cross: from `joins` on, a can follow A itself to that earlier exit.
                yield Step(joins, its_answer)
                return
            if leaves < earliest_exit:
                earliest_exit, its_answer = leaves, self.best(f)
            f = self.first_too_far(f, part)


def _junction(G: Graph, A: Path) -> int:
    """Return the index at which the longest prefix of A that is a shortest path ends."""
    return max(i for i in range(len(A)) if _is_shortest(G, A[: i + 1]))


def _is_shortest(G: Graph, path: Path) -> bool:
    return G.length(path) == G.distance(path[0], path[-1])
