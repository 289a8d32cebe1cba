"""What every lemma returns: a label for each vertex, and a decoder that sees two labels."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import Any, Generic, NamedTuple, TypeVar

from byway.errors import InputError, LabelError, UnknownVertexError
from byway.lemmas.graph import Graph, Length, Path, Vertex, earliest, within

Answer = TypeVar("Answer")
AsSource = TypeVar("AsSource")
AsFailure = TypeVar("AsFailure")


class Firsts(NamedTuple):
    """The answer when the failure is on the path: an index on each side of it, or None."""

    before: int | None
    after: int | None


class Label(NamedTuple):
    """What one vertex stores for each of its two roles; None for a role that the lemma denies it.

    The two parts are there to be read beside the paper. Their inner layout may change.
    """

    lemma: str
    vertex: Vertex
    as_source: Any
    as_failure: Any

    @property
    def size(self) -> int:
        """The number of integers and nulls in the two parts."""
        return sum(_words(part) for part in (self.as_source, self.as_failure) if part is not None)


@dataclass(frozen=True, eq=False, repr=False)
class Labeling(Generic[Answer]):
    """The labels of one lemma on one graph, with the lemma's decoder."""

    lemma: str
    """The lemma's number in the paper, and its name in the paper's LaTeX source."""
    labels: Mapping[Vertex, Label]
    """The label of every vertex."""
    decode: Callable[[Label, Label], Answer]
    """From the labels of a source and a failure to the answer. It knows nothing of the graph."""

    def query(self, source: Vertex, failed: Vertex) -> Answer:
        """Look up the labels of two vertices and decode them.

        Raises
        ------
        UnknownVertexError
            If either is not a vertex.
        InputError
            If they are the same vertex, or the lemma does not allow one in its role.
        """
        return self.decode(self._label(source), self._label(failed))

    def __repr__(self) -> str:
        largest = max(label.size for label in self.labels.values())
        return f"<Labeling of {self.lemma}: {len(self.labels)} labels of up to {largest} words>"

    def _label(self, vertex: Vertex) -> Label:
        try:
            return self.labels[vertex]
        except (KeyError, TypeError):
            raise UnknownVertexError(
                f"the network has no vertex {vertex!r}; use one of its ids, such as "
                f"{next(iter(self.labels))!r}"
            ) from None


class Lemma(NamedTuple):
    """A lemma's name, and where it allows a query's two vertices, in words for error messages."""

    name: str
    sources: str = "on `path`"
    failures: str = "on `path`"

    def labeling(
        self,
        G: Graph,
        sources: Mapping[Vertex, AsSource],
        failures: Mapping[Vertex, AsFailure],
        decoder: Callable[[AsSource, AsFailure], Answer],
    ) -> Labeling[Answer]:
        """Join what each vertex stores in its two roles into its label."""
        labels = {v: Label(self.name, v, sources.get(v), failures.get(v)) for v in G.vertices}
        return Labeling(self.name, MappingProxyType(labels), partial(self._decode, decoder))

    def _decode(
        self, decoder: Callable[[Any, Any], Answer], source: Label, failed: Label
    ) -> Answer:
        if not all(isinstance(it, Label) and it.lemma == self.name for it in (source, failed)):
            raise LabelError(
                f"this decoder takes two labels of {self.name}; take them from its `labels`"
            )
        if source.as_source is None:
            raise InputError(f"{self.name} needs a source {self.sources}, not {source.vertex!r}")
        if failed.as_failure is None:
            raise InputError(f"{self.name} needs a failure {self.failures}, not {failed.vertex!r}")
        if source.vertex == failed.vertex:
            raise InputError(f"{self.name} needs a source other than the failure {failed.vertex!r}")
        return decoder(source.as_source, failed.as_failure)


def firsts(G: Graph, source: Vertex, P: Path, f: int, budget: Length = math.inf) -> Firsts:
    """Search G - P[f] for the first vertex within the budget on each side of f."""
    reached = within(G.without([P[f]]).distances_from(source), P, budget)
    return split_at(f, reached)


def split_at(f: int, indices: Iterable[int | None]) -> Firsts:
    """Return the least of the indices on each side of f."""
    found = [index for index in indices if index is not None]
    return Firsts(earliest(i for i in found if i < f), earliest(i for i in found if i > f))


def by_vertex(P: Path, parts: Iterable[AsSource]) -> dict[Vertex, AsSource]:
    """Give the i-th part to the i-th vertex of P."""
    return dict(zip(P, parts, strict=True))


def _words(part: Any) -> int:
    if isinstance(part, dict):
        return sum(map(_words, part.items()))
    return sum(map(_words, part)) if isinstance(part, tuple | list) else 1
