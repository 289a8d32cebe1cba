"""One scale, cut up into pieces and tracks, and its tracks into tasks."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.distance.budget import Measures
from byway.planar.distance.construction.copies import Copies, Nesting
from byway.planar.distance.scales import Scale
from byway.planar.separators.decomposition import Decomposition, decompose
from byway.planar.separators.embedding import Embedding, embed
from byway.planar.separators.layering import bounded_layers, central_first
from byway.planar.separators.leftovers import take_out
from byway.runtime.arrays import AnyArray, Bools, Int32s, Int64s, offsets_of

_COPIES_PER_TASK = 20_000
# Covers what a long sum of floats may be off by.
_MARGIN = 1.001


@dataclass(frozen=True)
class Tuning:
    """Constants that trade one part of a label against another. Any values keep the bound."""

    stride: int = 14
    """How many layers apart windows start."""
    leaf_size: int = 8
    most_listed: int = 16
    """The largest group of failures that a vertex lists by name."""
    most_plain: int = 16
    """How many further arrivals a vertex keeps before it turns to runs."""
    portals_per_level: int = 1
    """How many portals a failure keeps, for each unit of reach, before returns are used."""
    harmless: bool = True
    """False makes every failure harmful."""
    central_roots: bool = True
    """False roots each component at its first vertex."""


class Limits(NamedTuple):
    """What `Tuning` and the memory limit come to at one scale."""

    listed: int
    plain_arrivals: int
    portals: int
    repair_bytes: float


class ScaleGraph(NamedTuple):
    """All that the work on a track starts from."""

    copies: Copies
    nesting: Nesting
    measures: Measures
    limits: Limits
    symmetric: bool
    """If so, the records for failures off a track serve both ends, and IN has none."""


class Decomposer:
    """Decomposes scales from the coarsest down. Those with the same arcs share their groundwork."""

    def __init__(self, tuning: Tuning, leftover: Int32s) -> None:
        self._tuning, self._leftover = tuning, leftover
        self._known: tuple[int, Embedding, Int32s] | None = None

    def __call__(self, graph: Digraph, reach: int) -> Decomposition:
        """Take the windows from the whole graph, and the tree from its planar part."""
        tuning, (planar, leftover) = self._tuning, take_out(graph, self._leftover)
        if self._known is None or self._known[0] != graph.arc_count:
            in_order = np.arange(graph.vertex_count, dtype=np.int32)
            roots = central_first(graph) if tuning.central_roots else in_order
            self._known = graph.arc_count, embed(planar), roots
        _, embedding, roots = self._known
        tree, windows = bounded_layers(graph, roots, reach, tuning.stride)
        if len(leftover):
            tree, _ = bounded_layers(planar, roots, reach, tuning.stride)
        return decompose(
            embedding,
            tree,
            windows,
            graph.terminal,
            leftover=leftover,
            leaf_size=tuning.leaf_size,
            closed=True,
        )


def large_pieces(graph: Digraph, parts: Decomposition, scale: Scale) -> Bools:
    """Mark the pieces that could hold a route too long for the finer scales."""
    heaviest = np.zeros(graph.vertex_count)
    np.maximum.at(heaviest, graph.outgoing.owners(), graph.outgoing.weight)
    before = np.append(0, np.cumsum(heaviest[parts.vertex]))
    longest = before[parts.pieces.stop] - before[parts.pieces.start]
    return np.asarray(
        longest * _MARGIN > math.ldexp(scale.floor, -scale.exponent)
        if scale.floor >= 0
        else longest >= 0
    )


def interior_sizes(tracks: AnyArray, nesting: Nesting) -> Int64s:
    pieces = nesting.pieces[tracks["piece"]]
    return np.asarray(pieces["stop"] - pieces["start"], np.int64)


def track_ranges(sizes: Int64s) -> list[tuple[int, int]]:
    """Cut the tracks into ranges of about equal work. A large track is a range by itself."""
    large = np.flatnonzero(sizes > _COPIES_PER_TASK)
    starts = np.flatnonzero(np.diff(offsets_of(sizes)[1:] // _COPIES_PER_TASK, prepend=-1))
    return list(
        pairwise(np.unique(np.concatenate([starts, large, large + 1, [len(sizes)]])).tolist())
    )
