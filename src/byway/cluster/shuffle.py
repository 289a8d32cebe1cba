"""From columns, which are by hub, to partitions, which are by node, through files.

Each run of hubs is written once, already cut by partition. Each partition then reads its own piece
of every run that reaches it, so no process holds more than one run or one partition.
"""

import os
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from byway.hub.build.columns import Columns
from byway.hub.build.plan import Plan
from byway.runtime.arrays import AnyArray, Int64s, offsets_of
from byway.store.atomic import replacing

_ENTRY_FIELDS = ("length", "place")
_STEP_FIELDS = ("step_failure", "step_tree", "step_place", "step_extra")
_FIELDS = _ENTRY_FIELDS + _STEP_FIELDS


class Partitions(NamedTuple):
    """Partition p has nodes ``nodes[p]:nodes[p + 1]``, and the arcs that leave them."""

    nodes: Int64s
    arcs: Int64s
    """The same bounds for those arcs, as failures."""

    @property
    def total(self) -> int:
        return len(self.nodes) - 1

    def of(self, failures: AnyArray) -> Int64s:
        starts = np.concatenate([self.nodes[:-1], self.arcs[:-1]])
        return (np.searchsorted(starts, failures, "right") - 1) % self.total

    def meeting(self, nodes: tuple[int, int]) -> range:
        first, last = self.of(np.array([nodes[0], nodes[1] - 1]))
        return range(first, last + 1)

    def clip(self, nodes: tuple[int, int], part: int) -> tuple[int, int]:
        return max(nodes[0], int(self.nodes[part])), min(nodes[1], int(self.nodes[part + 1]))


class Spill(NamedTuple):
    """A run's columns on disk.

    The file has int64 offsets of its pieces, and then the pieces: for each partition that the run
    meets, one for each array of `Columns`.
    """

    hubs: tuple[int, int]
    nodes: tuple[int, int]
    wide: bool
    dtypes: tuple[str, ...]


def cut_into_partitions(plan: Plan, count: int) -> Partitions:
    """Return at most `count` partitions, with about equally many hub entries."""
    entries = offsets_of(plan.hierarchy.depth + 1)
    shares = np.linspace(0, entries[-1], min(count, len(plan.twin)) + 1)
    nodes = np.unique(np.searchsorted(entries, shares))
    return Partitions(nodes, len(plan.twin) + plan.forward.along.first[nodes].astype(np.int64))


def write_spill(folder: Path, plan: Plan, partitions: Partitions, columns: Columns) -> Spill:
    parts = partitions.meeting(columns.nodes)
    owners = partitions.of(columns.step_failure)
    by_owner = np.argsort(owners, kind="stable")
    step_bounds = offsets_of(np.bincount(owners, minlength=partitions.total))
    with (
        replacing(_spill_path(folder, columns.hubs), durable=False) as draft,
        draft.open("wb") as file,
    ):
        offsets = [file.seek(8 * (len(parts) * len(_FIELDS) + 1))]
        for part in parts:
            entries = _entries_of(plan, columns, partitions.clip(columns.nodes, part))
            steps = by_owner[step_bounds[part] : step_bounds[part + 1]]
            for field in _FIELDS:
                for selection in entries if field in _ENTRY_FIELDS else [steps]:
                    file.write(getattr(columns, field)[selection].data)
                offsets.append(file.tell())
        file.seek(0)
        file.write(np.array(offsets, np.int64).data)
    dtypes = tuple(getattr(columns, field).dtype.str for field in _FIELDS)
    return Spill(columns.hubs, columns.nodes, columns.wide, dtypes)


def read_spill(folder: Path, spill: Spill, partitions: Partitions, part: int) -> Columns:
    """Return a run's columns, clipped to a partition that it meets."""
    arrays = {}
    with _spill_path(folder, spill.hubs).open("rb") as file:
        file.seek(8 * len(_FIELDS) * partitions.meeting(spill.nodes).index(part))
        offsets = _read(file, 8 * (len(_FIELDS) + 1)).view(np.int64)
        file.seek(offsets[0])
        for field, dtype, size in zip(_FIELDS, spill.dtypes, np.diff(offsets), strict=True):
            arrays[field] = _read(file, size).view(dtype)
    return Columns(spill.hubs, partitions.clip(spill.nodes, part), **arrays)


def _entries_of(plan: Plan, columns: Columns, nodes: tuple[int, int]) -> list[slice]:
    """Return the stretches of a run's entries that belong to a range of nodes."""
    hubs = np.repeat(np.arange(*columns.hubs)[::-1], plan.directions)
    first, stop = plan.hierarchy.first[hubs], hubs + 1
    origins = offsets_of(stop - first)[:-1] - first
    starts, stops = origins + np.maximum(first, nodes[0]), origins + np.minimum(stop, nodes[1])
    starts, stops = starts[starts < stops], stops[starts < stops]
    # Most hubs lie wholly inside the range, and their stretches join up.
    opens, closes = ~np.isin(starts, stops), ~np.isin(stops, starts)
    return list(map(slice, starts[opens].tolist(), stops[closes].tolist()))


def _spill_path(folder: Path, hubs: tuple[int, int]) -> Path:
    return folder / f"run-{hubs[0]}"


def _read(file: BinaryIO, size: int) -> AnyArray:
    data = np.fromfile(file, np.uint8, size)
    if len(data) != size:
        raise OSError(f"{os.fspath(file.name)} was cut short while the build ran; build again")
    return data
