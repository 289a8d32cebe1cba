"""The ways to leave a path and come back to it.

An *excursion* joins two vertices of a path and otherwise avoids the separator. It keeps to one side
of the separator, so two on the same side whose ends interleave must meet. All that the labels need
is, for each vertex and side, the extreme ends of its excursions.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Neighbors
from byway.planar.reach.batch import UNREACHED, Batch, flood
from byway.planar.reach.view import Paths, View
from byway.runtime.arrays import Bools, Int32s
from byway.runtime.jit import lean_kernel


class Excursions(NamedTuple):
    """By side and copy. A copy counts as an excursion to itself."""

    first_target: Int32s
    last_target: Int32s
    first_source: Int32s
    last_source: Int32s

    def mirrored(self, mirror: Int32s) -> "Excursions":
        """Return the same excursions in the other view."""
        return Excursions(*(mirror[ends.take(mirror, axis=1)] for ends in reversed(self)))


def single_arc_excursions(paths: Paths, view: View, corners: Int32s) -> Excursions:
    """Return the excursions that are chords of a path, in the forward view."""
    count = len(paths.of_copy)
    tails, heads = view.onward.owners(), view.onward.neighbor
    along = paths.of_copy[tails] == paths.of_copy[heads]
    tails, heads = tails[along], heads[along]
    side = _on_second_side(paths, corners, tails, heads)
    found = Excursions(*(np.tile(np.arange(count, dtype=np.int32), (2, 1)) for _ in range(4)))
    for extreme, ends, owners, others in (
        (np.minimum, found.first_target, tails, heads),
        (np.maximum, found.last_target, tails, heads),
        (np.minimum, found.first_source, heads, tails),
        (np.maximum, found.last_source, heads, tails),
    ):
        extreme.at(ends.reshape(-1), side * count + owners, others)
    return found


def _on_second_side(paths: Paths, corners: Int32s, tails: Int32s, heads: Int32s) -> Bools:
    """Tell which chords of paths can be drawn in the second child of their piece."""
    count, pieces = len(paths.of_copy), paths.pieces
    low, high = np.minimum(corners[:, 0], corners[:, 2]), np.maximum(corners[:, 0], corners[:, 2])
    triangles = np.flatnonzero((low >= 0) & (paths.of_copy[low] == paths.of_copy[high]))
    second_child = pieces.child[paths.piece[paths.of_copy[low[triangles]]], 1]
    triangles = triangles[triangles >= pieces.first_triangle[second_child]]
    chords = low[triangles].astype(np.int64) * count + high[triangles]
    wanted = np.minimum(tails, heads).astype(np.int64) * count + np.maximum(tails, heads)
    return np.isin(wanted, chords)


def add_longer_excursions(batch: Batch, found: Excursions) -> None:
    """Add to `found` the excursions through the sides of the batch's paths."""
    for ends, towards, away, latest in (
        (found.first_target, batch.back, batch.onward, False),
        (found.last_target, batch.back, batch.onward, True),
        (found.first_source, batch.onward, batch.back, False),
        (found.last_source, batch.onward, batch.back, True),
    ):
        _step_off_paths(batch, away, flood(batch, towards, latest, True), latest, ends)


@lean_kernel
def _step_off_paths(
    batch: Batch, arcs: Neighbors, far_end: Int32s, latest: bool, ends: Int32s
) -> None:
    for slot in batch.path_slots:
        copy = batch.copy[slot]
        for arc in range(arcs.first[slot], arcs.first[slot + 1]):
            side, end = batch.region[arcs.neighbor[arc]], far_end[arcs.neighbor[arc]]
            if side < 2 and end != UNREACHED and (end > ends[side, copy]) == latest:
                ends[side, copy] = end
