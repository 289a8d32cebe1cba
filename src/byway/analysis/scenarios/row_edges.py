"""From rows of `Network.edges` to their edges."""

import numpy as np

from byway.analysis.scenarios.edge_graph import members
from byway.network.layer import Layer
from byway.runtime.arrays import Int64s, offsets_of


class RowEdges:
    def __init__(self, layer: Layer) -> None:
        self.row_count, row = layer.row_count, layer.row_of_edge
        self._grouped: tuple[Int64s, Int64s] | None = None
        """As `members` takes them. None if each row is the edge of the same number."""
        if not np.array_equal(row, np.arange(self.row_count, dtype=row.dtype)):
            counts = np.bincount(row, minlength=self.row_count)
            self._grouped = offsets_of(counts), np.argsort(row, kind="stable")

    def of(self, rows: Int64s) -> Int64s:
        """Return the edges of each of these rows in turn."""
        return rows if self._grouped is None else members(*self._grouped, rows)

    def counts(self, rows: Int64s) -> Int64s:
        if self._grouped is None:
            return np.ones_like(rows)
        return self._grouped[0][rows + 1] - self._grouped[0][rows]
