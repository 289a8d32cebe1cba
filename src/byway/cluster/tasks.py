"""What workers do in a build: grow a batch of hubs, pack a partition, and write a part of a table.

A task leaves its result in the shared folder, and may be run again at any time.
"""

import bisect
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from byway.hub.construction import partitions
from byway.hub.construction.packing import pack
from byway.hub.construction.partitions import Batch
from byway.hub.construction.plan import Plan
from byway.hub.format import Preamble
from byway.runtime.arrays import Int64s
from byway.runtime.atomic import replacing
from byway.runtime.memory import MemoryBudget
from byway.runtime.scheduler import unseen
from byway.runtime.shared_arrays import SharedArrays
from byway.scheme import LabelTable
from byway.store import parquet
from byway.store.label_bytes import Stamp

_Content = TypeVar("_Content")


@dataclass(frozen=True)
class PackedTable(LabelTable):
    """A table whose data is only its preamble. Its bodies are in the files of `pack_partition`."""

    folder: Path = Path()
    first_rows: Int64s = field(default_factory=lambda: np.zeros(1, np.int64))
    """By partition."""

    def read(self, row: int, size: int) -> bytes:
        starts, paths = self._files
        start = self.offsets.item(row)
        partition = bisect.bisect(starts, start) - 1
        with open(paths[partition], "rb", buffering=0) as file:  # noqa: PTH123
            file.seek(start - starts[partition])
            body = file.read(size)
        if len(body) != size:
            raise OSError(f"{file.name} was cut short while the build ran; build again")
        return body

    @cached_property
    def _files(self) -> tuple[list[int], list[str]]:
        """Each one's first offset and its path, as plain values: NumPy's and pathlib's are slow."""
        paths = [str(_bodies_path(self.folder, first)) for first in self.first_rows]
        return self.offsets[self.first_rows].tolist(), paths


class Tables(NamedTuple):
    """All that the tasks that write Parquet share."""

    table: PackedTable
    stamp: Stamp
    description: parquet.Description
    names: parquet.Names
    first_vertex: Int64s
    """By part."""
    links: parquet.LinkList | None


def grow_batch(
    hubs: tuple[int, int], shared: SharedArrays[Plan], memory_limit: float | str | None
) -> Batch:
    memory = MemoryBudget.of(memory_limit)
    return partitions.grow_batch(_opened(shared), hubs, memory, shared.path.parent)


def pack_partition(
    task: tuple[tuple[int, int], list[Batch]], shared: SharedArrays[Plan], preamble: Preamble
) -> tuple[int, Int64s, Int64s]:
    """Write the bodies of a range of failures. Return the first, their sizes and end sizes."""
    failures, batches = task
    bodies = pack(_opened(shared), preamble, [batch.columns() for batch in batches], failures)
    with replacing(_bodies_path(shared.path.parent, failures[0]), durable=False) as draft:
        draft.write_bytes(bodies.data.data)
    return failures[0], bodies.sizes, bodies.end_sizes


def write_part(part: int, shared: SharedArrays[Tables]) -> None:
    """Write some vertices, and the links that leave them."""
    table, stamp, description, names, first_vertex, links = _opened(shared)
    description, vertices = replace(description, part=part), range(*first_vertex[part : part + 2])
    with replacing(table.folder / parquet.VERTICES / parquet.part_name(part)) as draft:
        parquet.write_vertices(draft, description, names, vertices, stamp, table)
    if links is not None:
        own = links.take(np.arange(*np.searchsorted(links.tail, [vertices.start, vertices.stop])))
        with replacing(table.folder / parquet.LINKS / parquet.part_name(part)) as draft:
            parquet.write_links(draft, description, names, own, stamp, table)


def _opened(shared: SharedArrays[_Content]) -> _Content:
    try:
        return shared.open()
    except FileNotFoundError:
        raise unseen(shared.path.parent, "a worker") from None


def _bodies_path(folder: Path, first_row: int) -> Path:
    return folder / f"bodies-{first_row}"
