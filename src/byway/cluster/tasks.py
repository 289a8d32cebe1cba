"""What workers do in a build: grow a run of hubs, pack a partition, and label its links.

A task leaves its result in the shared folder, and may be run again at any time.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from byway.cluster.shared_arrays import SharedArrays
from byway.cluster.shuffle import Partitions, Spill, read_spill, write_spill
from byway.hub.build.columns import grow_columns
from byway.hub.build.memory_estimate import COPIES
from byway.hub.build.packing import pack
from byway.hub.build.plan import Plan
from byway.hub.format import Layout
from byway.runtime.arrays import Int32s, Int64s, offsets_of
from byway.runtime.memory import MemoryBudget
from byway.scheme import LabelTable
from byway.store import parquet
from byway.store.atomic import replacing
from byway.store.label_bytes import Stamp


class Groups(NamedTuple):
    """Items by partition: those of p are ``items[first[p]:first[p + 1]]``, in ascending order."""

    first: Int64s
    items: Int64s

    @classmethod
    def by(cls, owners: Int64s, count: int) -> "Groups":
        first = offsets_of(np.bincount(owners, minlength=count))
        return cls(first, np.argsort(owners, kind="stable"))

    def of(self, part: int) -> Int64s:
        return self.items[self.first[part] : self.first[part + 1]]


class Links(NamedTuple):
    listed: parquet.LinkList
    groups: Groups
    arc_parts: Int32s
    """As in `LabelTable`."""


@dataclass(frozen=True)
class Work:
    """All that the tasks of a build share."""

    folder: Path
    plan: Plan
    partitions: Partitions
    rows: Groups
    """The rows of the table that a build on one machine would make."""
    names: parquet.Names
    description: parquet.Description
    links: Links | None
    memory_limit: float | str | None

    def stamp(self, layout: Layout) -> Stamp:
        description = self.description
        return Stamp(description.scheme, bytes.fromhex(description.build), layout.preamble())


def grow_run(hubs: tuple[int, int], shared: SharedArrays[Work]) -> Spill:
    work = shared.open()
    columns = grow_columns(work.plan, hubs, MemoryBudget.of(work.memory_limit))
    return write_spill(work.folder, work.plan, work.partitions, columns)


def pack_partition(
    task: tuple[int, list[Spill]], shared: SharedArrays[Work], layout: Layout
) -> None:
    """Write a partition's vertices, given the runs that meet it from the highest hub down."""
    (part, spills), work = task, shared.open()
    rows = work.rows.of(part)
    table = _packed(work, layout, part, spills)
    ids = work.names.ids.take(rows[rows < len(work.names.ids)])
    description = replace(work.description, part=part)
    with replacing(work.folder / parquet.VERTICES / parquet.part_name(part)) as draft:
        parquet.write_vertices(draft, description, ids, work.stamp(layout), table)
    if work.links is not None:
        with replacing(_bodies_path(work, part), durable=False) as draft, draft.open("wb") as file:
            file.write(table.offsets.data)
            file.write(table.data.data)


def label_links(part: int, shared: SharedArrays[Work], layout: Layout) -> None:
    """Write the links that leave a partition. Their ends' bodies may be in other partitions."""
    work = shared.open()
    assert work.links is not None
    links, arc_parts = work.links.listed.take(work.links.groups.of(part)), work.links.arc_parts
    arcs = np.unique(links.closing[links.closing >= 0])
    first_arc = len(work.plan.row_failure) - len(arc_parts)
    rows = np.union1d(arc_parts[arcs - first_arc], arcs)
    all_arcs = rows[rows >= first_arc]  # Opposite arcs too, which share their ends.
    table = _fetched(work, layout, rows, np.searchsorted(rows, arc_parts[all_arcs - first_arc]))
    closing = np.where(links.closing >= 0, np.searchsorted(rows, links.closing), -1)
    links, description = links._replace(closing=closing), replace(work.description, part=part)
    with replacing(work.folder / parquet.LINKS / parquet.part_name(part)) as draft:
        parquet.write_links(draft, description, work.names, links, work.stamp(layout), table)


def _packed(work: Work, layout: Layout, part: int, spills: list[Spill]) -> LabelTable:
    memory, runs, size = MemoryBudget.of(work.memory_limit), [], 0
    for spill in spills:
        columns = read_spill(work.folder, spill, work.partitions, part)
        runs.append(columns.widened() if layout.wide else columns)
        size += runs[-1].nbytes
        memory.check(COPIES * size, "One partition of the labels", "More partitions need less.")
    failures = work.plan.row_failure[work.rows.of(part)]
    return LabelTable(*pack(work.plan, layout, runs, failures, workers=1))


def _fetched(work: Work, layout: Layout, rows: Int64s, arc_parts: Int64s) -> LabelTable:
    """Return a table of these rows, from the files that `pack_partition` left."""
    bodies = [b""] * len(rows)
    owners = work.partitions.of(work.plan.row_failure[rows])
    for owner in np.unique(owners).tolist():
        owned, wanted = work.rows.of(owner), np.flatnonzero(owners == owner)
        with _bodies_path(work, owner).open("rb") as file:
            offsets = np.fromfile(file, np.int64, len(owned) + 1)
            places = np.searchsorted(owned, rows[wanted])
            starts, sizes = offsets.nbytes + offsets[places], np.diff(offsets)[places]
            for row, start, size in np.column_stack([wanted, starts, sizes]).tolist():
                file.seek(start)
                bodies[row] = file.read(size)
    parts = [layout.preamble(), *bodies]
    data = np.frombuffer(b"".join(parts), np.uint8)
    return LabelTable(data, np.cumsum([len(part) for part in parts]), arc_parts.astype(np.int32))


def _bodies_path(work: Work, part: int) -> Path:
    return work.folder / f"bodies-{part}"
