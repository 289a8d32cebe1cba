"""From rows of `Network.edges` to their edges."""

import numpy as np

from byway.analysis.scenarios.edge_graph import members
from byway.network.layer import Layer
from byway.runtime.arrays import Bools, Bytes, Int64s, offsets_of
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import CACHE_LINE, load, uint64
from byway.runtime.jit import inline_kernel, kernel, with_fixed_types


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

    def where(self, mask: Bools) -> Int64s:
        return self.of(_true_positions(np.ascontiguousarray(mask).view(np.uint8)))


@with_fixed_types
@kernel
def _true_positions(mask: Bytes) -> Int64s:
    """Do as `np.flatnonzero`, several times quicker where few are true."""
    found, count, start = np.empty(8 * CACHE_LINE, np.int64), 0, _next_line(mask, 0)
    while start < len(mask):
        found = with_room(found, count, count + CACHE_LINE)
        for position in range(start, min(start + CACHE_LINE, len(mask))):
            found[uint64(count)] = position
            count += mask[uint64(position)] != 0
        start = _next_line(mask, start + CACHE_LINE)
    return found[:count].copy()


@inline_kernel
def _next_line(mask: Bytes, start: int) -> int:
    """Skip whole cache lines of zeros."""
    while start + CACHE_LINE <= len(mask):
        bits = uint64(0)
        for offset in range(0, CACHE_LINE, 8):
            bits |= load(mask, start + offset, np.uint64)
        if bits:
            break
        start += CACHE_LINE
    return start
