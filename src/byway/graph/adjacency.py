"""Arcs grouped by one end, as kernels take them."""

from typing import NamedTuple

import numpy as np

from byway.runtime.arrays import Floats, Int32s


class Neighbors(NamedTuple):
    """Arcs without weights: those of v are ``first[v]:first[v + 1]``."""

    first: Int32s
    neighbor: Int32s

    def owners(self) -> Int32s:
        """Return for each arc the end that it is grouped by."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))


class Adjacency(NamedTuple):
    """Arcs with weights: those of v are ``first[v]:first[v + 1]``, sorted by `neighbor`."""

    first: Int32s
    neighbor: Int32s
    weight: Floats

    def unweighted(self) -> Neighbors:
        return Neighbors(self.first, self.neighbor)

    def owners(self) -> Int32s:
        return self.unweighted().owners()
