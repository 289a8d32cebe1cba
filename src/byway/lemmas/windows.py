"""Budgeted detours for a source after the failure (lem:partition_D, lem:labelPztoPz).

Given: a path P of length 0 in a planar graph, with its ends on one face; a budget beta; epsilon.
The labels of f < b on P give an approximate first vertex within beta in G - P[..f]. A label has
O(log^2 |P| / epsilon^4) words.

Detours within beta do not nest, since two in a row may cost 2 beta. So they are grouped by size
into *windows* barely longer than themselves, where any walk needs at most two, and then into
classes that good-cross. Within a class every walk is nearly affordable, so plain reachability,
by `nested_detours`, is enough.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count, pairwise
from typing import NamedTuple

from byway.lemmas import nested_detours
from byway.lemmas.crosses import good_cross_classes
from byway.lemmas.graph import Graph, Length, Path
from byway.lemmas.nested_detours import Detour, Stored, detours_after, slide_back

_GROWTH, _STRIDE, _WIDTH = Fraction("1.1"), Fraction("0.1"), Fraction("1.2")


class Window(NamedTuple):
    """``P[start:stop]``, for the detours of size from 1.1^scale to below 1.1^(scale + 1)."""

    scale: int
    start: int
    stop: int


class SourceInWindow(NamedTuple):
    lowest: int
    """The least vertex that one detour of the window leads to, for a failure outside it."""
    by_class: tuple[Stored, ...]


Source = dict[Window, SourceInWindow]
Failure = dict[Window, tuple[Stored, ...]]


def label(G: Graph, P: Path, beta: Length, eps: Fraction) -> tuple[list[Source], list[Failure]]:
    """Return what each vertex of P stores in each role."""
    sources: list[Source] = [{} for _ in P]
    failures: list[Failure] = [{} for _ in P]
    for window, detours in detours_by_window(detours_after(G, P, beta), len(P)).items():
        classes = partition_detours(G, P, detours, beta, eps)
        nested = [_nest(members, window) for members in classes]
        for v in range(window.start, window.stop):
            lowest = min((detour.low for detour in detours if detour.holds(v)), default=v)
            chains = tuple(nested_detours.as_source(family, v) for family in nested)
            sources[v][window] = SourceInWindow(lowest, chains)
            failures[v][window] = tuple(nested_detours.as_failure(family, v) for family in nested)
    return sources, failures


def detours_by_window(detours: Iterable[Detour], path_size: int) -> dict[Window, list[Detour]]:
    """Return the paper's sets D_{i,k} that are not empty. Windows that round alike are one."""
    filed = defaultdict(list)
    for detour in detours:
        for window in dict.fromkeys(_windows_round(detour, path_size)):
            filed[window].append(detour)
    return filed


def partition_detours(
    G: Graph, P: Path, detours: Iterable[Detour], beta: Length, eps: Fraction
) -> list[list[Detour]]:
    """Partition the detours of one window (lem:partition_D)."""

    def good_cross(later: Detour, earlier: Detour) -> bool:
        # Detours that only touch count as crossing too: they can be chained just the same.
        if not later.high > earlier.high >= later.low > earlier.low:
            return True
        chained = G.without(P[: earlier.low]).distances_to(P[earlier.low])[P[later.high]]
        return chained <= (1 + eps) * beta

    return good_cross_classes(sorted(detours, reverse=True), good_cross)


def candidates(b: Source, f: Failure) -> Iterator[int]:
    """Yield vertices that b can nearly afford. The least of them and b is the answer."""
    for window, stored in b.items():
        if window in f:
            yield from map(slide_back, stored.by_class, f[window])
        else:
            yield stored.lowest


def _windows_round(detour: Detour, path_size: int) -> Iterator[Window]:
    scale = next(i for i in count() if detour.size < _GROWTH ** (i + 1))
    stride, width = _STRIDE * _GROWTH**scale, _WIDTH * _GROWTH**scale
    first_k = max(0, math.ceil((detour.high - width) / stride))
    for k in range(first_k, math.floor(detour.low / stride) + 1):
        stop = math.floor(k * stride + width) + 1
        yield Window(scale, math.ceil(k * stride), min(stop, path_size))


def _nest(detours: Iterable[Detour], window: Window) -> list[Detour]:
    """Return the nested detours of the graph made of the window and these detours as arcs."""
    W = range(window.start, window.stop)
    H = Graph.of(W, ((u, v, 0) for u, v in [*pairwise(W), *detours]))
    return [Detour(W[u], W[v]) for u, v in detours_after(H, W)]
