"""The simple digraph that schemes and searches work on."""

from dataclasses import dataclass

import numpy as np

from byway.graph.adjacency import Adjacency  # Pickles name it in this module.
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s, Int64s, offsets_of


@dataclass(frozen=True)
class Digraph:
    """Vertices 0 to n - 1, without loops or parallel arcs. Weights are finite and at least 0."""

    outgoing: Adjacency
    incoming: Adjacency
    terminal: Bools
    """A terminal may start or end a route, but no route passes through it."""
    coordinates: Floats | None = None
    """An (n, 2) array of x and y, NaN where unknown. Arcs may cross in this drawing."""

    @classmethod
    def from_arcs(
        cls,
        vertex_count: int,
        tails: AnyArray,
        heads: AnyArray,
        weights: AnyArray,
        terminal: Bools | None = None,
        coordinates: Floats | None = None,
    ) -> "Digraph":
        """Drop loops, and keep the lightest of parallel arcs."""
        proper = tails != heads
        tails, heads = tails[proper].astype(np.int64), heads[proper].astype(np.int64)
        weights = weights[proper].astype(np.float64)
        return cls(
            _group(vertex_count, tails, heads, weights),
            _group(vertex_count, heads, tails, weights),
            np.zeros(vertex_count, np.bool_) if terminal is None else terminal.copy(),
            coordinates,
        )

    @property
    def vertex_count(self) -> int:
        return len(self.terminal)

    @property
    def arc_count(self) -> int:
        return len(self.outgoing.neighbor)

    def arcs(self) -> tuple[Int32s, Int32s, Floats]:
        """Return tails, heads and weights, in the order of `outgoing`."""
        return self.outgoing.owners(), self.outgoing.neighbor, self.outgoing.weight

    def arc_positions(self, tails: AnyArray, heads: AnyArray) -> Int64s:
        """Return where in `outgoing` each of these arcs is. They must exist."""
        own = pair_keys(self.outgoing.owners(), self.outgoing.neighbor)
        return np.searchsorted(own, pair_keys(tails, heads))

    def find_arcs(self, tails: AnyArray, heads: AnyArray) -> Int64s:
        """As `arc_positions`, with -1 where there is no such arc."""
        found = self.arc_positions(tails, heads)
        is_there = np.append(self.outgoing.neighbor, -1)[found] == heads
        return np.where(is_there & (found < self.outgoing.first[tails + 1]), found, -1)

    def is_symmetric(self) -> bool:
        """Tell whether every arc has an opposite of the same weight."""
        return (
            np.array_equal(self.outgoing.first, self.incoming.first)
            and np.array_equal(self.outgoing.neighbor, self.incoming.neighbor)
            and np.array_equal(self.outgoing.weight, self.incoming.weight)
        )


def pair_keys(firsts: AnyArray, seconds: AnyArray) -> Int64s:
    """Return numbers that sort as the pairs do. NumPy 1 would not widen them for a wide scalar."""
    keys: Int64s = firsts.astype(np.int64, copy=False) << 32 | seconds
    return keys


def _group(vertex_count: int, owners: AnyArray, neighbors: AnyArray, weights: Floats) -> Adjacency:
    pairs = pair_keys(owners, neighbors)
    order = np.argsort(pairs, kind="stable")
    run_starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    kept = order[run_starts]
    return Adjacency(
        offsets_of(np.bincount(owners[kept], minlength=vertex_count)).astype(np.int32),
        neighbors[kept].astype(np.int32),
        np.minimum.reduceat(weights[order], run_starts),
    )
