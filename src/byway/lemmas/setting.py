"""The gate that every lemma's arguments pass: it refuses a broken precondition by name."""

import numbers
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from byway.errors import InputError, NotPlanarError
from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.lemmas.labeling import Lemma
from byway.lemmas.sides import is_planar, rotations
from byway.network.network import Network, edges_of


class Setting:
    """A user's network as the graph `G` of one lemma, and checks on that lemma's other inputs."""

    def __init__(self, lemma: Lemma, network: Network) -> None:
        edges = edges_of(network)
        self._lemma, self._ids = lemma, edges.ids
        if edges.terminal.any():
            raise self.refusal("a network without terminals", "Make it again without `terminals`")
        ids = edges.ids.tolist()
        arcs = zip(*(column.tolist() for column in edges.digraph.arcs()), strict=True)
        self.G = Graph.of(ids, ((ids[u], ids[v], _exact(length)) for u, v, length in arcs))

    def refusal(self, precondition: str, remedy: str) -> InputError:
        return InputError(f"{self._lemma.name} needs {precondition}. {remedy}")

    def vertices(self, name: str, given: Iterable[Vertex]) -> Path:
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise self.refusal(f"`{name}` to be a sequence of vertices", f"It is {given!r}")
        return tuple(self._ids[self._ids.index(vertex)] for vertex in given)

    def path(self, name: str, given: Iterable[Vertex]) -> Path:
        """Return the vertices, which must form a simple directed path."""
        P = self.vertices(name, given)
        needed = f"`{name}` to be a simple directed path"
        if not P:
            raise self.refusal(needed, "It is empty; give at least one vertex")
        [(commonest, visits)] = Counter(P).most_common(1)
        if visits > 1:
            raise self.refusal(needed, f"It visits {commonest!r} again; cut out the cycle")
        for u, v in pairwise(P):
            if not self.G.whole.has_edge(u, v):
                raise self.refusal(needed, f"No arc leads from {u!r} to {v!r}; list it in order")
        return P

    def zero_path(self, name: str, given: Iterable[Vertex]) -> Path:
        """Return the vertices, which must form a simple directed path of length 0."""
        P = self.path(name, given)
        for u, v in pairwise(P):
            if length := self.G.length((u, v)):
                raise self.refusal(
                    f"`{name}` to have length 0",
                    f"Its arc from {u!r} to {v!r} has length {float(length):g}; set its arcs to 0",
                )
        return P

    def number(self, name: str, given: Any, *, may_be_zero: bool = False) -> Fraction:
        """Return a finite positive number as the fraction that it prints as."""
        real = isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool)
        try:
            value = Fraction(str(given)) if real else None
        except ValueError:  # inf or nan
            value = None
        if value is None or value < 0 or (value == 0 and not may_be_zero):
            least = "at least 0" if may_be_zero else "above 0"
            raise self.refusal(f"`{name}` to be a finite number {least}", f"It is {given!r}")
        return value

    def require_shared_face(self, P: Path) -> None:
        """Require some drawing of G in the plane in which the two ends of P share a face."""
        try:
            rotations(self.G, P)
        except NotPlanarError:
            if not is_planar(self.G):
                raise NotPlanarError(
                    f"{self._lemma.name} needs a planar network, and every drawing of this one "
                    f"has a crossing. Remove the arcs that cross"
                ) from None
            raise self.refusal(
                "the ends of `path` to share a face",
                f"No drawing has {P[0]!r} and {P[-1]!r} on one face; remove the arcs that wind "
                f"round an end",
            ) from None

    def require_dead_end(self, source_path: Path, P: Path) -> None:
        """Require that P is disjoint from the source path, and that no walk can leave P."""
        for v in source_path:
            if v in P:
                raise self.refusal(
                    "`source_path` and `path` to be disjoint", f"Both hold {v!r}; shorten one"
                )
        own = set(pairwise(P))
        for u, v, _ in self.G.arcs:
            if u in P and (u, v) not in own:
                raise self.refusal(
                    "`path` to have no outgoing arcs but its own",
                    f"One leads from {u!r} to {v!r}; remove it",
                )


def _exact(length: float) -> Length:
    """Read a weight as the decimal that it prints as, so that 0.1 + 0.2 is within 0.3."""
    value = Fraction(str(length))
    return value.numerator if value.denominator == 1 else value
