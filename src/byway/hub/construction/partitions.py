"""From columns, which are by hub, to partitions, which are ranges of failures.

A batch's columns stay in memory or go to a file. A partition reads its own stretch of each batch
that reaches it, so with files no process holds more than a few batches and partitions at once.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from byway.hub.construction.columns import Columns, grow_columns
from byway.hub.construction.memory_estimate import BYTES_PER_ENTRY
from byway.hub.construction.plan import Plan
from byway.runtime.arrays import Int64s, offsets_of
from byway.runtime.memory import MemoryBudget
from byway.runtime.shared_arrays import SharedArrays, share

# Partitions are cut between cells of this many failures.
_FAILURES_PER_CELL = 64


class Batch(NamedTuple):
    """A batch's columns, and what there is to know of them without reading them."""

    hubs: tuple[int, int]
    first_node: int
    entries: int
    wide: bool
    size: int
    cells: Int64s
    cell_bytes: Int64s
    """The cells that have rules here, and the bytes of those."""
    kept: Columns | SharedArrays[Columns]

    def columns(self) -> Columns:
        return self.kept if isinstance(self.kept, Columns) else self.kept.open()

    def reaches(self, failures: tuple[int, int]) -> bool:
        first, last = np.searchsorted(self.cells * _FAILURES_PER_CELL, failures)
        return bool(first < last) or (self.first_node < failures[1] and failures[0] < self.hubs[1])


def grow_batch(
    plan: Plan, hubs: tuple[int, int], memory: MemoryBudget, folder: Path | None
) -> Batch:
    columns = grow_columns(plan, hubs, memory)
    cell_bytes = np.bincount(columns.failures // _FAILURES_PER_CELL, np.diff(columns.first_byte))
    cells = np.flatnonzero(cell_bytes)
    return Batch(
        hubs,
        int(plan.hierarchy.first[slice(*hubs)].min()),
        len(columns.length),
        columns.length.dtype == np.float64,
        sum(array.nbytes for array in columns[1:]),
        cells,
        cell_bytes[cells].astype(np.int64),
        columns if folder is None else share(columns, folder / f"batch-{hubs[0]}"),
    )


def cut_into_partitions(plan: Plan, batches: list[Batch], size: float) -> list[tuple[int, int]]:
    """Return ranges of failures whose columns take about `size` bytes each."""
    count = len(plan.failures.owner)
    cells = np.arange(len(plan.twin)) // _FAILURES_PER_CELL
    entry_bytes = (plan.hierarchy.depth + 1.0) * plan.directions * BYTES_PER_ENTRY
    weight = np.bincount(cells, entry_bytes, -(-count // _FAILURES_PER_CELL)).astype(np.int64)
    for batch in batches:
        weight[batch.cells] += batch.cell_bytes
    before = offsets_of(weight + _FAILURES_PER_CELL * BYTES_PER_ENTRY)[:-1]
    starts = (_FAILURES_PER_CELL * np.flatnonzero(np.diff(before // size, prepend=-1))).tolist()
    return list(zip(starts, [*starts[1:], count], strict=True))
