"""Budgeted paths back along P without passing the failure (lem:labelPztoPz and its mirror).

Given: a path P of length 0 in a planar graph, with its ends on one face; a budget beta; epsilon.
The labels of b and f on P give an approximate first vertex within beta, once f and all of P on the
far side of f are removed.

For b after f these are the labels of `windows`. The paper leaves b before f to the reader. That
case is exact and needs no crosses: a route may as well walk for free to the last vertex u of P
that it visits, so the answer is the least low end of a detour from some u with b <= u < f. That is
a range minimum, which b and f share out over O(log |P|) blocks of 2^level vertices.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from byway.lemmas import windows
from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.lemmas.labeling import Labeling, Lemma, by_vertex
from byway.lemmas.nested_detours import detours_before
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma("Lemma 6.14 (lem:labelPztoPz)")


class Source(NamedTuple):
    position: int
    minima: tuple[int, ...]
    """By level, the least low end from here to the end of the block."""
    windows: windows.Source


class Failure(NamedTuple):
    position: int
    minima: tuple[int, ...]
    """By level, the least low end from the start of the block to just before here."""
    windows: windows.Failure


def distance_same_side(
    network: Network, path: Iterable[Vertex], *, budget: float, epsilon: float
) -> Labeling[int]:
    """Label for an approximate first vertex within a budget on the source's side of the failure.

    This is Lemma 6.14 (lem:labelPztoPz), with its mirror image, which is exact. Both vertices are
    on `path`, and the route avoids all of `path` beyond the failure.

    Raises
    ------
    InputError
        As `distance_over_failure` does.

    Examples
    --------
    >>> network = Network.from_edges([0, 1, 2, 3, 2], [1, 2, 3, 2, 1], [0, 0, 0, 10, 10])
    >>> distance_same_side(network, range(4), budget=10, epsilon=0.5).query(3, failed=0)
    2
    """
    setting = Setting(LEMMA, network)
    G, P = setting.G, setting.zero_path("path", path)
    beta, eps = setting.number("budget", budget), setting.number("epsilon", epsilon)
    setting.require_shared_face(P)
    sources, failures = label(G, P, beta, eps)
    return LEMMA.labeling(G, by_vertex(P, sources), by_vertex(P, failures), decode)


def label(G: Graph, P: Path, beta: Length, eps: Fraction) -> tuple[list[Source], list[Failure]]:
    """Return what each vertex of P stores in each role."""
    low_end = dict(detours_before(G, P, beta))
    lows = [low_end.get(u, u) for u in range(len(P))]
    sources, failures = windows.label(G, P, beta, eps)
    return (
        [Source(b, _minima_from(lows, b), stored) for b, stored in enumerate(sources)],
        [Failure(f, _minima_before(lows, f), stored) for f, stored in enumerate(failures)],
    )


def decode(b: Source, f: Failure) -> int:
    if f.position < b.position:
        return min(windows.candidates(b.windows, f.windows), default=b.position)
    # At the top bit in which they differ, b and f lie in neighbouring blocks.
    level = (b.position ^ f.position).bit_length() - 1
    return min(b.minima[level], f.minima[level])


def _minima_from(lows: Sequence[int], b: int) -> tuple[int, ...]:
    return tuple(min(lows[b : b - b % size + size]) for size in _block_sizes(lows))


def _minima_before(lows: Sequence[int], f: int) -> tuple[int, ...]:
    return tuple(min(lows[f - f % size : f], default=f) for size in _block_sizes(lows))


def _block_sizes(lows: Sequence[int]) -> list[int]:
    return [2**level for level in range((len(lows) - 1).bit_length())]
